//! Why each message is there, from `sentences.toml`, and where it is defined.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use mayday_stack::trace::Role;

use crate::profile::message_kinds;
use crate::verdict::Frame;

/// By protocol, then by message.
type Book = BTreeMap<String, BTreeMap<String, String>>;

const TEXT: &str = include_str!("sentences.toml");
static SENTENCES: LazyLock<Book> = LazyLock::new(|| toml::from_str(TEXT).expect("it is built in"));
/// An ng-eNB has the eNB's part towards the UE, and the gNB's towards the core.
static OF_NG_ENB: LazyLock<Book> = LazyLock::new(|| {
    let text = TEXT.replace(" eNB", " ng-eNB").replace(" gNB", " ng-eNB");
    toml::from_str(&text).expect("it is built in")
});

/// One sentence on a frame.
pub fn why(frame: &Frame) -> &'static str {
    let Some(layer) = frame.layer() else {
        return match frame.step() {
            Some(_) => "The lab takes a step.",
            None => "A note, and no message: it tells what only this node can know.",
        };
    };
    let ends = [frame.event.from.role, frame.event.to.role];
    let book = if ends.contains(&Role::NgEnb) {
        &OF_NG_ENB
    } else {
        &SENTENCES
    };
    let sentences = book.get(layer.protocol());
    let sentence = sentences.and_then(|all| all.get(frame.name()).or(all.get("*")));
    sentence.map_or("", String::as_str)
}

/// The clause that defines a frame's message.
pub fn clause(frame: &Frame) -> Option<&'static str> {
    let layers = [frame.layer()?];
    let found = message_kinds(&layers).find(|(_, kind)| kind.name == frame.name());
    found.map(|(_, kind)| kind.clause)
}

#[test]
fn every_protocol_has_sentences_and_each_is_on_a_real_message() {
    use mayday_codec::Layer;
    for layer in Layer::ALL {
        assert!(SENTENCES[layer.protocol()].contains_key("*"), "{layer:?}");
    }
    for (protocol, sentences) in &*SENTENCES {
        for name in sentences.keys().filter(|name| *name != "*") {
            let mut kinds = message_kinds(Layer::ALL);
            let is_known =
                kinds.any(|(layer, kind)| layer.protocol() == protocol && kind.name == name);
            assert!(is_known, "{protocol} has no {name}");
        }
    }
}
