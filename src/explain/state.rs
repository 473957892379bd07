//! A UE's states as the network's side of the trace shows them, by the rules of `states.toml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::report::printable;
use crate::verdict::Frame;

#[derive(Deserialize)]
struct Book {
    /// Each with its first value.
    topics: Vec<(String, String)>,
    /// By protocol, then by message and condition: a value for some topics.
    rules: BTreeMap<String, BTreeMap<String, BTreeMap<String, String>>>,
}

static BOOK: LazyLock<Book> =
    LazyLock::new(|| toml::from_str(include_str!("states.toml")).expect("it is built in"));

/// The name of each state, in the order of [`States`].
pub fn topics() -> impl Iterator<Item = &'static str> {
    BOOK.topics.iter().map(|(name, _)| name.as_str())
}

/// How a state is to be taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    /// At rest.
    Quiet,
    /// On its way.
    Busy,
    /// Up.
    Good,
    /// Wrong.
    Bad,
}

/// The value of one state.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fact {
    /// Printable.
    pub text: String,
    /// How it is to be taken.
    pub tone: Tone,
}

impl Fact {
    fn new(template: &str, field: impl Fn(&str) -> Option<String>) -> Self {
        let tone = match template.chars().next() {
            Some('+') => Tone::Good,
            Some('~') => Tone::Busy,
            Some('!') => Tone::Bad,
            _ => Tone::Quiet,
        };
        let pieces = template
            .trim_start_matches(['+', '~', '!'])
            .split(['{', '}']);
        let fill = |(index, piece): (usize, &str)| match index % 2 {
            0 => piece.to_owned(),
            _ => printable(&field(piece).unwrap_or("?".into())),
        };
        Self {
            text: pieces.enumerate().map(fill).collect(),
            tone,
        }
    }
}

/// A value for each of the [`topics`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct States(pub Vec<Fact>);

impl States {
    pub(super) fn initial() -> &'static Self {
        static INITIAL: LazyLock<States> = LazyLock::new(|| {
            let values = BOOK.topics.iter();
            States(
                values
                    .map(|(_, value)| Fact::new(value, |_| None))
                    .collect(),
            )
        });
        &INITIAL
    }

    /// The value of one topic.
    pub fn get(&self, topic: &str) -> Option<&Fact> {
        self.0.get(topics().position(|name| name == topic)?)
    }

    /// None if the frame changes nothing.
    pub(super) fn after(&self, frame: &Frame) -> Option<Self> {
        let (protocol, name) = match frame.layer() {
            Some(layer) => (layer.protocol(), frame.name()),
            None => ("step", frame.step()?),
        };
        let rules = BOOK.rules.get(protocol)?.iter();
        let mut next = None;
        for (_, values) in rules.filter(|(key, _)| applies(key, name, frame)) {
            let facts = &mut next.get_or_insert_with(|| self.clone()).0;
            for (fact, topic) in facts.iter_mut().zip(topics()) {
                if let Some(template) = values.get(topic) {
                    *fact = Fact::new(template, |key| frame.field(key).into_iter().next());
                }
            }
        }
        next.filter(|next| next != self)
    }
}

fn applies(key: &str, name: &str, frame: &Frame) -> bool {
    let Some(rest) = key.strip_prefix(name) else {
        return false;
    };
    let Some(condition) = rest.strip_prefix(" ? ") else {
        return rest.is_empty();
    };
    match condition.split_once('=') {
        Some(("to", node)) => frame.event.to.to_string() == node,
        Some((field, value)) => frame.field(field).iter().any(|seen| seen == value),
        None => !frame.field(condition).is_empty(),
    }
}

#[test]
fn every_rule_names_a_real_message_and_real_topics() {
    use crate::profile::{Action, message_kinds};
    for (protocol, rules) in &BOOK.rules {
        for (key, values) in rules {
            let name = key.split(" ? ").next().unwrap();
            let mut kinds = message_kinds(mayday_codec::Layer::ALL);
            let is_known = match protocol.as_str() {
                "step" => Action::ALL.iter().any(|action| action.name() == name),
                _ => kinds.any(|(layer, kind)| layer.protocol() == protocol && kind.name == name),
            };
            assert!(is_known, "{protocol} has no {name}");
            assert!(
                values
                    .keys()
                    .all(|topic| topics().any(|known| known == topic)),
                "{key}"
            );
        }
    }
}
