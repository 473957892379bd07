//! The first message or element in which two flows differ.
//!
//! Messages that cross in time would differ from run to run, so each direction of each interface is
//! held against its like. So would identities, keys and measurements, which are not compared.

use std::collections::{BTreeMap, BTreeSet};

use mayday_codec::Layer;
use mayday_stack::trace::Node;
use serde::Serialize;
use serde_json::Value;

use crate::profile::message_kinds;
use crate::report::flow::CARRIERS;
use crate::verdict::Frame;

/// Streams, and what is sent again whenever the air has lost it.
const UNSTEADY: &[Layer] = &[
    Layer::Rtp,
    Layer::Gtp,
    Layer::Ip,
    Layer::GsmSacch,
    Layer::GsmCcch,
    Layer::MacLte,
    Layer::MacNr,
];
/// What follows the seed or the air, though checks can name it or it is a word.
const MEASURED: &[&str] = &[
    "timing_advance",
    "inner_radius_m",
    "outer_radius_m",
    "level",
    "quality",
    "rssi",
    "rsrp_result",
    "rsrq_result",
    "system_frame_number",
    "ssrc",
    "ue_identity",
    "call_id",
    "header",
];

/// Where two flows part.
#[derive(Debug, Serialize)]
pub struct Parting {
    /// The sender and the receiver.
    pub route: String,
    /// What the old run has there, if anything.
    pub old: Option<Sighting>,
    /// And the new.
    pub new: Option<Sighting>,
    /// The path of the element that differs, if the message is the same.
    pub element: Option<String>,
}

/// One side of that.
#[derive(Debug, Serialize)]
pub struct Sighting {
    /// The run's seed.
    pub seed: u64,
    /// The frame of its capture.
    pub frame: usize,
    /// The message.
    pub message: String,
    /// The element's value.
    pub value: Option<String>,
}

type Route = (Node, Node, &'static str);

pub fn parting(old: &[Frame], new: &[Frame], seeds: [u64; 2]) -> Option<Parting> {
    let sides = [old, new].map(by_route);
    let routes = BTreeSet::from_iter(sides.iter().flat_map(BTreeMap::keys));
    let first_in = |route: &Route| {
        let lists = sides
            .each_ref()
            .map(|side| side.get(route).map_or(&[][..], Vec::as_slice));
        (0..lists[0].len().max(lists[1].len())).find_map(|at| {
            let pair = lists.map(|list| list.get(at).copied());
            let element = match pair {
                [Some(a), Some(b)] if a.name() == b.name() => Some(difference(a, b)?),
                _ => None,
            };
            Some((pair, element))
        })
    };
    // A message that both runs have is placed by its time, and one that a run lacks by its own.
    let place = |pair: &[Option<&Frame>; 2]| {
        pair.iter()
            .flatten()
            .map(|it| (it.event.time, it.number))
            .min()
    };
    let (pair, element) = routes
        .into_iter()
        .filter_map(first_in)
        .min_by_key(|(pair, _)| place(pair))?;
    let event = &pair.iter().flatten().next()?.event;
    let [old, new] = [0, 1].map(|side| {
        pair[side].map(|frame| Sighting {
            seed: seeds[side],
            frame: frame.number,
            message: frame.name().to_owned(),
            value: element.as_ref().map(|(_, values)| values[side].clone()),
        })
    });
    Some(Parting {
        route: format!("{} -> {}", event.from, event.to),
        old,
        new,
        element: element.map(|(path, _)| path),
    })
}

fn by_route(frames: &[Frame]) -> BTreeMap<Route, Vec<&Frame>> {
    let mut routes: BTreeMap<Route, Vec<&Frame>> = BTreeMap::new();
    for frame in frames
        .iter()
        .filter(|frame| !CARRIERS.contains(&frame.name()))
    {
        if let Some(layer) = frame.layer().filter(|layer| !UNSTEADY.contains(layer)) {
            // A cell's broadcast comes round in an order that its timing decides.
            let channel = match layer.name().contains("bcch") {
                true => message_kinds(&[layer])
                    .map(|(_, kind)| kind.name)
                    .find(|name| *name == frame.name()),
                false => None,
            };
            let route = (
                frame.event.from,
                frame.event.to,
                channel.unwrap_or(layer.protocol()),
            );
            routes.entry(route).or_default().push(frame);
        }
    }
    routes
}

/// The path of the first element that differs, and its two values.
fn difference(old: &Frame, new: &Frame) -> Option<(String, [String; 2])> {
    let (layers, name) = ([old.layer()?], old.name());
    let kinds = message_kinds(&layers).filter(|(_, kind)| kind.name == name);
    let checkable = Vec::from_iter(kinds.flat_map(|(_, kind)| kind.fields).map(|field| field.0));
    let fields = [old, new].map(|frame| frame.message.as_ref().map(|(_, message)| &message.fields));
    descend("", fields, &checkable)
}

fn descend(
    path: &str,
    pair: [Option<&Value>; 2],
    checkable: &[&str],
) -> Option<(String, [String; 2])> {
    let key = path
        .rsplit('.')
        .find(|part| part.parse::<usize>().is_err())
        .unwrap_or_default();
    let inner = |part: &str| [path, part].join(".").trim_start_matches('.').to_owned();
    let pair = pair.map(|value| value.filter(|it| !it.is_null()));
    let differs = match pair {
        _ if MEASURED.contains(&key) => false,
        [Some(Value::Object(a)), Some(Value::Object(b))] => {
            let mut keys = a.keys().chain(b.keys());
            return keys.find_map(|key| descend(&inner(key), [a.get(key), b.get(key)], checkable));
        }
        [Some(Value::Array(a)), Some(Value::Array(b))]
            if a.iter().chain(b).any(Value::is_number) && !checkable.contains(&key) =>
        {
            false
        }
        [Some(Value::Array(a)), Some(Value::Array(b))] => {
            let mut places = 0..a.len().max(b.len());
            return places.find_map(|at| {
                descend(&inner(&at.to_string()), [a.get(at), b.get(at)], checkable)
            });
        }
        [Some(Value::String(a)), Some(Value::String(b))] => a != b && is_word(a) && is_word(b),
        [Some(a @ Value::Number(_)), Some(b)] => a != b && checkable.contains(&key),
        [a, b] => a != b,
    };
    differs.then(|| (path.to_owned(), pair.map(shown)))
}

/// An enumerated value, as against octets, a number or a token.
fn is_word(text: &str) -> bool {
    let is_plain = text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "-/ ".contains(c));
    let digits = text.chars().filter(char::is_ascii_digit).count();
    is_plain && digits < 4 && !text.chars().all(|c| c.is_ascii_hexdigit())
}

/// Anything but a word or a number may be a key or an identity, so it is only said to be there.
fn shown(value: Option<&Value>) -> String {
    match value {
        None => "absent".into(),
        Some(Value::String(text)) if is_word(text) => text.clone(),
        Some(value @ (Value::Bool(_) | Value::Number(_))) => value.to_string(),
        Some(_) => "present".into(),
    }
}
