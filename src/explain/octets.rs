//! A message's octets, without its keys.
//!
//! No decoder shows a key, so a key is a run of octets that can change without changing what the
//! decoder shows. That finds it in any protocol, with no second list of where keys lie.

use std::ops::Range;

use mayday_stack::trace::{Body, Medium};
use serde_json::Value;

use crate::verdict::Frame;

/// Kc, of 64 bits.
const SHORTEST_KEY: usize = 8;

/// The octets of a frame, with None in place of each that may be part of a key.
pub fn shown_octets(frame: &Frame) -> Vec<Option<u8>> {
    let (Body::Message(message), Some((layer, description))) = (&frame.event.body, &frame.message)
    else {
        return Vec::new();
    };
    let bytes = &message.bytes;
    let mut shown: Vec<_> = bytes.iter().copied().map(Some).collect();
    let is_wire = matches!(message.medium, Medium::Backhaul { .. });
    if is_wire && frame.is_undecoded() {
        shown.fill(None);
    } else if holds_key(&description.fields) {
        let is_unseen = |run: Range<usize>| {
            let mut changed = bytes.clone();
            changed[run].iter_mut().for_each(|octet| *octet ^= 0xff);
            layer
                .describe(&changed)
                .is_ok_and(|seen| seen == *description)
        };
        let places: Vec<usize> = (0..bytes.len()).collect();
        for probe in (0..bytes.len()).step_by(SHORTEST_KEY) {
            if shown[probe].is_none() || !is_unseen(probe..probe + 1) {
                continue;
            }
            let start = places[..probe].partition_point(|&first| !is_unseen(first..probe + 1));
            let end = probe + places[probe..].partition_point(|&last| is_unseen(probe..last + 1));
            if end - start >= SHORTEST_KEY {
                shown[start..end].fill(None);
            }
        }
    }
    shown
}

fn holds_key(value: &Value) -> bool {
    match value {
        Value::Object(members) => members.values().any(holds_key),
        Value::Array(items) => items.iter().any(holds_key),
        _ => *value == serde_json::json!(mayday_stack::security::Key([0; 0])),
    }
}

/// Lines of `width` octets, each after its offset.
pub fn hex_lines(octets: &[Option<u8>], width: usize) -> Vec<String> {
    let spell = |octet: &Option<u8>| octet.map_or(" ··".into(), |octet| format!(" {octet:02x}"));
    let line = |(row, octets): (usize, &[Option<u8>])| {
        format!(
            "{:04x} {}",
            row * width,
            octets.iter().map(spell).collect::<String>()
        )
    };
    octets.chunks(width).enumerate().map(line).collect()
}
