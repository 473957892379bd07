//! Fragmentation and reassembly (RFC 791 §3.2).

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use mayday_codec::ip::{HEADER_LENGTH, Packet};
use tokio::time::Instant;

use super::MTU;

const LARGEST_PART: usize = (MTU - HEADER_LENGTH) / 8 * 8;
const LARGEST_WHOLE: usize = u16::MAX as usize - HEADER_LENGTH;
const PATIENCE: Duration = Duration::from_secs(15);
const MOST_UNFINISHED: usize = 64;

/// The packet in parts that fit the MTU.
pub fn split(packet: Packet) -> impl Iterator<Item = Packet> {
    let length = packet.payload.len();
    let size = if HEADER_LENGTH + length <= MTU {
        MTU
    } else {
        LARGEST_PART
    };
    (0..)
        .step_by(size)
        .zip(packet.payload.chunks(size))
        .map(move |(offset, payload)| Packet {
            offset,
            more_fragments: offset + size < length,
            payload,
            ..packet
        })
}

/// The packets of which a part is missing, the latest first.
#[derive(Default)]
pub struct Reassembly(VecDeque<Unfinished>);

struct Unfinished {
    key: (Ipv4Addr, u8, u16),
    since: Instant,
    parts: BTreeMap<usize, Vec<u8>>,
    length: Option<usize>,
}

impl Reassembly {
    /// The whole payload, if this is its last missing part.
    pub fn add(&mut self, part: &Packet) -> Option<Vec<u8>> {
        if !part.is_fragment() {
            return Some(part.payload.to_vec());
        }
        let end = Some(part.offset + part.payload.len()).filter(|&end| end <= LARGEST_WHOLE)?;
        self.0.retain(|packet| packet.since.elapsed() < PATIENCE);
        let key = (part.source, part.protocol, part.identification);
        let known = self.0.iter().position(|packet| packet.key == key);
        let mut packet = known
            .and_then(|index| self.0.remove(index))
            .unwrap_or(Unfinished {
                key,
                since: Instant::now(),
                parts: BTreeMap::new(),
                length: None,
            });
        packet.parts.insert(part.offset, part.payload.to_vec());
        packet.length = packet.length.or((!part.more_fragments).then_some(end));
        let whole = packet.whole();
        if whole.is_none() {
            self.0.push_front(packet);
            self.0.truncate(MOST_UNFINISHED);
        }
        whole
    }
}

impl Unfinished {
    /// Parts that overlap never make a whole.
    fn whole(&self) -> Option<Vec<u8>> {
        let mut whole = Vec::with_capacity(self.length?);
        for (&offset, part) in &self.parts {
            if offset != whole.len() {
                return None;
            }
            whole.extend(part);
        }
        (Some(whole.len()) == self.length).then_some(whole)
    }
}
