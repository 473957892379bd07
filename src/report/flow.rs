//! The call flow as lines of text.

use std::collections::BTreeMap;
use std::time::Duration;

use mayday_codec::{FieldKind, Layer, Values};
use mayday_stack::trace::{Body, Node, Note};

use super::printable;
use crate::verdict::Frame;

/// Messages that only carry another, which has its own line.
pub const CARRIERS: &[&str] = &[
    "DL Information Transfer",
    "UL Information Transfer",
    "Downlink NAS Transport",
    "Uplink NAS Transport",
    "Direct Transfer",
    "UDP Datagram",
    "TCP Segment",
    "ESP Packet",
    "IP Fragment",
];
/// Layers that repeat themselves. Each of their messages is shown again only after a pause.
const STREAMS: &[Layer] = &[Layer::Rtp, Layer::Gtp, Layer::GsmSacch];
const PAUSE: Duration = Duration::from_secs(2);

/// Turns frames into lines, leaving out those that say nothing new.
#[derive(Debug, Default)]
pub struct Flow {
    last_seen: BTreeMap<(Node, Node, String), Duration>,
}

impl Flow {
    /// The line for the next frame.
    pub fn line(&mut self, frame: &Frame) -> Option<String> {
        let (from, to, name) = (frame.event.from, frame.event.to, frame.name());
        let text = match (frame.layer(), &frame.event.body) {
            (Some(layer), _) => {
                if self.is_filler(frame) {
                    return None;
                }
                let route = if from == to {
                    format!("at {to}")
                } else {
                    format!("{from} -> {to}")
                };
                let words = highlights(frame, layer);
                let colon = if words.is_empty() { "" } else { ": " };
                let start = format!("{route:<13} {}", layer.protocol());
                format!("{start:<25} {name}{colon}{words}")
            }
            (None, Body::Note(Note::Step { action, detail })) => {
                format!("== {action} {detail}")
            }
            (None, Body::Note(Note::Late { bursts })) => format!("{bursts} late bursts so far"),
            (None, Body::Note(Note::Health(health))) => health.to_string(),
            (None, Body::Note(Note::Fault { reason })) => format!("!! {reason}"),
            (None, Body::Note(Note::Remark { text })) => format!("{from:<25} ({text})"),
            (None, _) => return None,
        };
        let seconds = frame.event.time.as_secs_f64();
        Some(printable(format!("{seconds:7.3}  {text}").trim_end()))
    }

    /// Whether the next frame only carries another message, or repeats a stream.
    pub fn is_filler(&mut self, frame: &Frame) -> bool {
        let is_stream = frame.layer().is_some_and(|layer| STREAMS.contains(&layer));
        (is_stream && self.is_repeat(frame)) || CARRIERS.contains(&frame.name())
    }

    fn is_repeat(&mut self, frame: &Frame) -> bool {
        let event = &frame.event;
        let stream = (event.from, event.to, frame.name().to_owned());
        let before = self.last_seen.insert(stream, event.time);
        before.is_some_and(|before| event.time - before < PAUSE)
    }
}

/// The values of those fields of the message that are words.
pub fn highlights(frame: &Frame, layer: Layer) -> String {
    let kinds = layer.dissector().messages.iter();
    let fields = kinds
        .filter(|kind| kind.name == frame.name())
        .flat_map(|kind| kind.fields);
    let words = fields.filter(|FieldKind(_, values)| matches!(values, Values::OneOf(_)));
    let mut words: Vec<String> = words
        .flat_map(|FieldKind(key, _)| frame.field(key))
        .collect();
    words.dedup();
    words.join(", ")
}
