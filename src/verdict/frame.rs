//! The trace as numbered, decoded frames.

use std::time::Duration;

use mayday_codec::{Description, Layer};
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::trace::{Body, Event, Note, Role};
use serde_json::{Value, json};
use tokio::sync::mpsc::UnboundedReceiver;

use super::screen::Screen;
use crate::profile::{Expectation, PREAMBLE, Pattern};

/// The name of a message that its layer's decoder refuses.
pub(super) const UNDECODED: &str = "Undecoded message";

/// One event of the trace, which is one frame of the capture.
#[derive(Debug, Clone)]
pub struct Frame {
    /// Counted from 1, as Wireshark does.
    pub number: usize,
    /// What happened.
    pub event: Event,
    /// A message's layer and contents. None for a note that checks cannot name.
    pub message: Option<(Layer, Description)>,
}

impl Frame {
    /// Decodes an event.
    pub fn new(number: usize, event: Event) -> Self {
        let message = match &event.body {
            Body::Message(message) => {
                let description = message
                    .layer
                    .describe(&message.bytes)
                    .unwrap_or_else(|error| {
                        Description::new(UNDECODED, &json!({ "error": error.to_string() }))
                    });
                Some((message.layer, description))
            }
            Body::Note(note @ Note::Preamble { .. }) => {
                let layer = match event.from.role {
                    Role::Gnb => Layer::MacNr,
                    _ => Layer::MacLte,
                };
                Some((layer, Description::new(PREAMBLE.name, note)))
            }
            Body::Note(_) => None,
        };
        Self {
            number,
            event,
            message,
        }
    }

    /// The message's name, or nothing.
    pub fn name(&self) -> &str {
        self.message
            .as_ref()
            .map_or("", |(_, message)| &message.name)
    }

    /// Whether it is a message that its layer's decoder refuses.
    pub fn is_undecoded(&self) -> bool {
        self.name() == UNDECODED
    }

    /// The message's layer.
    pub fn layer(&self) -> Option<Layer> {
        self.message.as_ref().map(|(layer, _)| *layer)
    }

    /// The action, if this frame begins a step.
    pub fn step(&self) -> Option<&str> {
        match &self.event.body {
            Body::Note(Note::Step { action, .. }) => Some(action),
            _ => None,
        }
    }

    /// Every value under `key`, at any depth. A list gives its elements, a structure `present`.
    pub fn field(&self, key: &str) -> Vec<String> {
        let mut values = Vec::new();
        if let Some((_, message)) = &self.message {
            collect(&message.fields, key, false, &mut values);
        }
        values
    }

    /// Whether this is a message that the pattern stands for.
    pub fn fits(&self, pattern: &Pattern) -> bool {
        self.is_kind(pattern) && self.mismatch(pattern).is_none()
    }

    /// Whether this is the pattern's message between the pattern's nodes, whatever it holds.
    pub(super) fn is_kind(&self, pattern: &Pattern) -> bool {
        self.name() == pattern.message && self.takes_way(pattern)
    }

    /// Whether this is any message of the pattern's layers between the pattern's nodes.
    pub(super) fn takes_way(&self, pattern: &Pattern) -> bool {
        self.layer()
            .is_some_and(|layer| pattern.layers.contains(&layer))
            && pattern.from.is_none_or(|it| it.includes(self.event.from))
            && pattern.to.is_none_or(|it| it.includes(self.event.to))
    }

    /// Says which of the pattern's fields is the first to differ.
    pub(super) fn mismatch(&self, pattern: &Pattern) -> Option<String> {
        pattern.fields.iter().find_map(|(key, expected)| {
            let values = self.field(key);
            let holds = match expected {
                Expectation::Present => !values.is_empty(),
                Expectation::Absent => values.is_empty(),
                Expectation::Among(allowed) => (values.iter())
                    .any(|value| allowed.iter().any(|it| it.eq_ignore_ascii_case(value))),
            };
            let seen = if values.is_empty() {
                "absent".into()
            } else {
                values.join(", ")
            };
            (!holds).then(|| format!("{key} is {seen}, not {expected}"))
        })
    }
}

fn collect(value: &Value, key: &str, is_under_key: bool, values: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                collect(item, key, is_under_key, values);
            }
        }
        Value::Object(members) => {
            values.extend(is_under_key.then(|| "present".to_owned()));
            for (name, member) in members {
                collect(member, key, name == key, values);
            }
        }
        Value::String(text) if is_under_key => values.push(text.clone()),
        Value::Number(_) | Value::Bool(_) if is_under_key => values.push(value.to_string()),
        _ => {}
    }
}

/// The reading end of the trace.
#[derive(Debug)]
pub struct Log {
    events: UnboundedReceiver<Event>,
    screen: Screen,
    /// How many frames have been read.
    count: usize,
    /// Those frames, but for any that a long run has put aside.
    pub frames: Vec<Frame>,
}

impl Log {
    /// Nothing read yet. What names anyone but `guests` will be withheld.
    pub fn new(events: UnboundedReceiver<Event>, guests: GuestList) -> Self {
        Self {
            events,
            screen: Screen::new(guests),
            count: 0,
            frames: Vec::new(),
        }
    }

    /// Reads what has happened since the last call.
    pub fn read(&mut self) -> &[Frame] {
        let known = self.frames.len();
        while let Ok(event) = self.events.try_recv() {
            self.count += 1;
            self.frames.push(Frame::new(self.count, event));
        }
        self.screen.apply(&mut self.frames, known);
        &self.frames[known..]
    }

    /// When an unlisted device first named itself, if one has.
    pub fn stranger_since(&self) -> Option<Duration> {
        self.screen.stranger_since
    }
}
