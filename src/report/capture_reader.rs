//! The inverse of [`super::capture`].

use std::fs::File;
use std::io::Read;
use std::net::Ipv4Addr;
use std::path::Path;

use mayday_codec::Layer;
use mayday_phy::lte::slot::{Rnti, Tti};
use mayday_stack::trace::{Body, Event, Medium, Message, Node, Note, Role};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::capture::{MAC_NR_HEURISTIC, tag};
use super::clear_copy;
use crate::verdict::Frame;

const MAX_BYTES: u64 = 256 << 20;
/// What comes before a random access response, and before a Channel Request.
const MAC_CONTEXT: usize = 10;
const MAC_NR_CONTEXT: usize = 13;
const CHANNEL_REQUIRED_HEAD: usize = 5;

/// The bytes of a capture file, unless there are too many to decode.
pub fn load(path: &Path) -> Result<Vec<u8>, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    let too_big = || {
        format!(
            "it is larger than {} MiB: cut it down with editcap",
            MAX_BYTES >> 20
        )
    };
    if file.metadata().is_ok_and(|it| it.len() > MAX_BYTES) {
        return Err(too_big());
    }
    let mut bytes = Vec::new();
    (file.take(MAX_BYTES + 1).read_to_end(&mut bytes)).map_err(|error| error.to_string())?;
    (bytes.len() as u64 <= MAX_BYTES)
        .then_some(bytes)
        .ok_or_else(too_big)
}

/// Whether its frames are exported PDUs, as Mayday writes them.
pub fn is_ours(capture: &[u8]) -> bool {
    let Ok(mut reader) = PcapNgReader::new(capture) else {
        return false;
    };
    while let Some(Ok((block, _))) = reader.next_block() {
        if let Block::InterfaceDescription(interface) = block {
            return interface.linktype == DataLink::WIRESHARK_UPPER_PDU;
        }
    }
    false
}

/// Reads a capture that Mayday wrote. Where NAS was ciphered, it gives the clear copies.
pub fn read(capture: &[u8]) -> Result<Vec<Frame>, String> {
    let mut reader =
        PcapNgReader::new(capture).map_err(|error| format!("this is no pcapng: {error}"))?;
    let mut frames = Vec::new();
    while let Some(block) = reader.next_block() {
        let number = frames.len() + 1;
        let (block, _) =
            block.map_err(|error| format!("it is damaged at frame {number}: {error}"))?;
        if let Block::EnhancedPacket(packet) = block {
            let event =
                event(&packet).ok_or_else(|| format!("frame {number} is not one of Mayday's"))?;
            frames.push(Frame::new(number, event));
        }
    }
    Ok(frames)
}

/// An exported PDU.
struct Pdu<'a> {
    tags: Vec<(u16, &'a [u8])>,
    payload: &'a [u8],
}

impl<'a> Pdu<'a> {
    fn parse(mut payload: &'a [u8]) -> Option<Self> {
        let mut tags = Vec::new();
        loop {
            let (&[a, b, c, d], rest) = payload.split_first_chunk()?;
            let (value, rest) = rest.split_at_checked(u16::from_be_bytes([c, d]).into())?;
            payload = rest;
            match u16::from_be_bytes([a, b]) {
                tag::END => return Some(Self { tags, payload }),
                tag => tags.push((tag, value)),
            }
        }
    }

    fn get(&self, wanted: u16) -> Option<&'a [u8]> {
        let found = self.tags.iter().find(|(tag, _)| *tag == wanted);
        found.map(|(_, value)| *value)
    }

    fn number(&self, tag: u16) -> Option<u32> {
        self.get(tag)?.try_into().ok().map(u32::from_be_bytes)
    }

    fn node(&self, tag: u16) -> Option<Node> {
        Node::at(Ipv4Addr::from(self.number(tag)?))
    }
}

fn event(packet: &EnhancedPacketBlock) -> Option<Event> {
    let pdu = Pdu::parse(&packet.data)?;
    let (from, to) = (
        pdu.node(tag::SOURCE_IPV4)?,
        pdu.node(tag::DESTINATION_IPV4)?,
    );
    let dissector = str::from_utf8(pdu.get(tag::DISSECTOR).or(pdu.get(tag::HEURISTIC))?)
        .ok()?
        .trim_end_matches('\0');
    let comment = packet.options.iter().find_map(|option| match option {
        EnhancedPacketOption::Common(CommonOption::Comment(text)) => Some(&**text),
        _ => None,
    });
    let body = match dissector {
        "json" => {
            Body::Note(
                serde_json::from_slice(pdu.payload).unwrap_or_else(|_| Note::Remark {
                    text: String::from_utf8_lossy(pdu.payload).into(),
                }),
            )
        }
        _ => {
            let (layer, bytes) = unframed(dissector, pdu.payload, [from.role, to.role])?;
            let (bytes, medium) = match medium(layer, &pdu, comment.unwrap_or_default()) {
                Medium::Nas { ciphered: sent } => clear_copy::restore(bytes, sent),
                medium => (bytes.to_vec(), medium),
            };
            Body::Message(Message {
                layer,
                bytes,
                medium,
            })
        }
    };
    Some(Event {
        time: packet.timestamp,
        from,
        to,
        body,
    })
}

fn unframed<'a>(dissector: &str, payload: &'a [u8], ends: [Role; 2]) -> Option<(Layer, &'a [u8])> {
    let layer = match dissector {
        "mac-lte-framed" => return Some((Layer::MacLte, payload.get(MAC_CONTEXT..)?)),
        MAC_NR_HEURISTIC => return Some((Layer::MacNr, payload.get(MAC_NR_CONTEXT..)?)),
        "gsm_abis_rsl" => {
            return Some((
                Layer::GsmRach,
                payload.get(CHANNEL_REQUIRED_HEAD..)?.get(..1)?,
            ));
        }
        "sccp" if ends.contains(&Role::Bss) => Layer::Bssap,
        "sccp" if ends.contains(&Role::Rnc) => Layer::Ranap,
        "sccp" => Layer::Map,
        "gsm_a_dtap" if is_of_sacch(payload) => Layer::GsmSacch,
        name => *Layer::ALL.iter().find(|layer| layer.name() == name)?,
    };
    Some((layer, payload))
}

fn is_of_sacch(bytes: &[u8]) -> bool {
    let kinds = Layer::GsmSacch.dissector().messages;
    let message = Layer::GsmSacch.describe(bytes);
    message.is_ok_and(|message| kinds.iter().any(|kind| kind.name == message.name))
}

fn medium(layer: Layer, pdu: &Pdu, comment: &str) -> Medium {
    let said = |label: &str| {
        Some(
            comment
                .split_once(&format!("[{label} "))?
                .1
                .split_once(']')?
                .0,
        )
    };
    if comment.ends_with(super::capture::IDEAL_LINK) {
        return Medium::Ideal;
    }
    let number = |label| said(label)?.parse::<u32>().ok();
    if let (Some(from), Some(to)) = (
        pdu.number(tag::SOURCE_PORT),
        pdu.number(tag::DESTINATION_PORT),
    ) {
        return Medium::Backhaul {
            from_port: from as u16,
            to_port: to as u16,
        };
    }
    if let (Some(arfcn), Some(timeslot), Some(frame_number)) =
        (number("ARFCN"), number("timeslot"), number("frame"))
    {
        return Medium::Gsm {
            arfcn: arfcn as u16,
            timeslot: timeslot as u8,
            frame_number,
        };
    }
    if matches!(layer, Layer::NasEps | Layer::Nas5gs) {
        return Medium::Nas {
            ciphered: said("clear copy of").and_then(|text| hex::decode(text).ok()),
        };
    }
    if ["mac-nr", "nr-rrc"].contains(&layer.protocol()) {
        let slot = said("slot").and_then(|text| text.split_once('.'));
        return Medium::Nr {
            rnti: number("RNTI").map(|rnti| rnti as u16),
            slot: slot.and_then(|(sfn, slot)| sfn.parse().ok().zip(slot.parse().ok())),
        };
    }
    Medium::Lte {
        rnti: number("RNTI").map(|rnti| Rnti(rnti as u16)),
        tti: said("subframe")
            .and_then(|text| text.replace('.', "").parse().ok())
            .map(Tti::new),
    }
}
