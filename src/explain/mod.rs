//! The trace as people read it: what each message is for, whose it is, and what it changes.
//!
//! The terminal UI and the report both show a [`Story`]. It is derived from the trace alone, so it
//! is the same for a live run, a saved one and a real handset.

pub mod appearance;
mod octets;
mod owner;
mod sentences;
mod state;
mod tree;

use std::collections::BTreeMap;

use mayday_stack::trace::{Body, Node, Note, Role};

use crate::report::flow::{Flow, highlights};
use crate::report::printable;
use crate::verdict::Frame;
pub use appearance::{Domain, protocol};
pub use octets::{hex_lines, shown_octets};
pub use sentences::{clause, why};
pub use state::{Fact, States, Tone, topics};
pub use tree::{Branch, tree};

/// What sort of line a frame is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The lab's step.
    Step,
    /// A message that says something new.
    Message,
    /// One that only carries another, or repeats a stream.
    Filler,
    /// Any other note.
    Remark,
}

/// One frame as a line of the ladder. Its text is printable.
#[derive(Debug, Clone)]
pub struct Line {
    /// What sort.
    pub kind: Kind,
    /// The message's name, or the note.
    pub title: String,
    /// The values that matter most.
    pub highlights: String,
    /// The UE that it concerns, where the trace tells.
    pub ue: Option<u8>,
}

/// A trace, explained.
#[derive(Debug)]
pub struct Story {
    /// The trace.
    pub frames: Vec<Frame>,
    /// One for each frame.
    pub lines: Vec<Line>,
    /// The nodes so far, from left to right. All UEs share one.
    pub columns: Vec<Node>,
    /// The protocols so far, by domain.
    pub protocols: Vec<(&'static str, Domain)>,
    /// How many UEs the run has.
    pub ue_count: u8,
    flow: Flow,
    owners: owner::Owners,
    /// For each UE, its states after each frame that changed them.
    timelines: BTreeMap<u8, Vec<(usize, States)>>,
}

impl Story {
    /// Nothing has happened yet.
    pub fn new(ue_count: u8) -> Self {
        Self {
            frames: Vec::new(),
            lines: Vec::new(),
            columns: vec![Role::Ue.node()],
            protocols: Vec::new(),
            ue_count,
            flow: Flow::default(),
            owners: owner::Owners::default(),
            timelines: BTreeMap::new(),
        }
    }

    /// Takes the next frame. Returns the first line that is new or has changed.
    pub fn push(&mut self, frame: Frame) -> usize {
        let index = self.frames.len();
        let line = self.line_of(&frame);
        if let Some(layer) = frame.layer() {
            let entry = (protocol(layer), Domain::of(layer));
            if !self.protocols.contains(&entry) {
                self.protocols.push(entry);
                let place = |domain| Domain::ALL.iter().position(|known| *known == domain);
                self.protocols.sort_by_key(|&(_, domain)| place(domain));
            }
        }
        if line.kind != Kind::Step {
            self.add_column(frame.event.from);
            self.add_column(frame.event.to);
        }
        let settled = match (line.kind, self.ue_count) {
            (Kind::Step, count) => (1..=count).map(|ue| (index, ue)).collect(),
            (_, 1) => vec![(index, 1)],
            _ => self.owners.settle(index, &frame),
        };
        self.frames.push(frame);
        self.lines.push(line);
        for &(index, ue) in &settled {
            self.attribute(index, ue);
        }
        settled.first().map_or(index, |(first, _)| *first)
    }

    /// The column that a node is drawn in.
    pub fn column_of(&self, node: Node) -> Option<usize> {
        let is_its =
            |column: &Node| *column == node || (column.role, node.role) == (Role::Ue, Role::Ue);
        self.columns.iter().position(is_its)
    }

    /// A UE's states once the frame at `index` had passed.
    pub fn states(&self, ue: u8, index: usize) -> &States {
        let timeline = self.timeline(ue);
        let passed = timeline.partition_point(|(changed, _)| *changed <= index);
        timeline[..passed]
            .last()
            .map_or(States::initial(), |(_, states)| states)
    }

    /// A UE's states after each frame that changed them.
    pub fn timeline(&self, ue: u8) -> &[(usize, States)] {
        self.timelines.get(&ue).map_or(&[], Vec::as_slice)
    }

    fn attribute(&mut self, index: usize, ue: u8) {
        if self.lines[index].kind != Kind::Step {
            self.lines[index].ue = Some(ue);
        }
        let timeline = self.timelines.entry(ue).or_default();
        let (latest, states) = timeline
            .last()
            .map_or((0, States::initial()), |(at, states)| (*at, states));
        if let Some(states) = states.after(&self.frames[index]) {
            timeline.push((index.max(latest), states));
        }
    }

    fn add_column(&mut self, node: Node) {
        if self.column_of(node).is_none() {
            self.columns.push(node);
            self.columns
                .sort_by_key(|node| (appearance::place(node.role), node.number));
        }
    }

    fn line_of(&mut self, frame: &Frame) -> Line {
        let (kind, title, highlights) = match (frame.layer(), &frame.event.body) {
            (Some(layer), _) => {
                let kind = if self.flow.is_filler(frame) {
                    Kind::Filler
                } else {
                    Kind::Message
                };
                let mut words = highlights(frame, layer);
                if let Some(target) = redirection(frame) {
                    words = format!("to {}, {words}", target.to_uppercase());
                }
                (kind, frame.name().to_owned(), words)
            }
            (None, Body::Note(Note::Step { action, detail })) => {
                (Kind::Step, action.clone(), detail.clone())
            }
            (None, Body::Note(Note::Remark { text })) => {
                (Kind::Remark, text.clone(), String::new())
            }
            (None, Body::Note(Note::Health(health))) => {
                (Kind::Remark, health.to_string(), String::new())
            }
            (None, Body::Note(Note::Fault { reason })) => {
                (Kind::Remark, reason.clone(), String::new())
            }
            (None, _) => {
                let mut leaves = tree(frame).into_iter();
                let title = leaves
                    .next()
                    .and_then(|first| first.value)
                    .unwrap_or_default();
                let facts = leaves.filter_map(|leaf| Some(format!("{} {}", leaf.key, leaf.value?)));
                (Kind::Remark, title, facts.collect::<Vec<_>>().join(", "))
            }
        };
        Line {
            kind,
            title: printable(&title),
            highlights: printable(&highlights),
            ue: None,
        }
    }
}

/// The technology that a release sends its UE to.
fn redirection(frame: &Frame) -> Option<&String> {
    let (_, message) = frame.message.as_ref()?;
    message
        .fields
        .get("redirected_carrier_info")?
        .as_object()?
        .keys()
        .next()
}
