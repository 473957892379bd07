//! The trace as pcapng. Each frame is an exported PDU, which names its own dissector, so that
//! Wireshark needs no preference to read it.

use std::collections::BTreeSet;
use std::io::{self, Write};

use mayday_codec::Layer;
use mayday_stack::trace::{Body, Event, Medium, Message, Node};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::name_resolution::{Ipv4Record, NameResolutionBlock, Record};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::{DataLink, Endianness};

use super::clear_copy::ClearCopies;
use crate::verdict::Frame;

/// Tags of an exported PDU's header.
pub(super) mod tag {
    pub const END: u16 = 0;
    pub const DISSECTOR: u16 = 12;
    pub const HEURISTIC: u16 = 13;
    pub const SOURCE_IPV4: u16 = 20;
    pub const DESTINATION_IPV4: u16 = 21;
    pub const PORT_TYPE: u16 = 24;
    pub const SOURCE_PORT: u16 = 25;
    pub const DESTINATION_PORT: u16 = 26;
    pub const PROTOCOL_COLUMN: u16 = 33;
}
/// Wireshark 4.0 has no other way to NR's MAC. Until this is enabled, it shows the PDU as data.
pub(super) const MAC_NR_HEURISTIC: &str = "mac_nr_udp";
pub(super) const IDEAL_LINK: &str = " [ideal link]";
const PORT_TYPE_SCTP: u32 = 1;
const PORT_TYPE_UDP: u32 = 3;
/// Dissectors that leave the protocol column to the layer below them.
const UNLABELLED: &[(&str, &str)] = &[
    ("lte-rrc", "LTE RRC"),
    ("nr-rrc", "NR RRC"),
    (MAC_NR_HEURISTIC, "MAC-NR"),
    ("gsm_a_", "GSM Um"),
];

/// Writes a whole capture.
pub fn write(out: impl Write, frames: &[Frame]) -> io::Result<()> {
    let cause = |error| match error {
        pcap_file::pcapng::PcapNgWriteError::Io(cause) => cause,
        other => io::Error::other(other),
    };
    let mut writer = PcapNgWriter::with_endianness(out, Endianness::Little).map_err(cause)?;
    let interface = InterfaceDescriptionBlock {
        linktype: DataLink::WIRESHARK_UPPER_PDU,
        snaplen: 0,
        options: Vec::new(),
    };
    writer.write_pcapng_block(interface).map_err(cause)?;
    writer.write_pcapng_block(names(frames)).map_err(cause)?;
    let copies = ClearCopies::new(frames);
    for frame in frames {
        writer
            .write_pcapng_block(packet(frame, &copies))
            .map_err(cause)?;
    }
    Ok(())
}

fn names(frames: &[Frame]) -> NameResolutionBlock<'static> {
    let ends = frames
        .iter()
        .flat_map(|frame| [frame.event.from, frame.event.to]);
    let record = |node: Node| {
        Record::Ipv4(Ipv4Record {
            ip_addr: node.address(),
            names: vec![node.to_string().into()],
        })
    };
    NameResolutionBlock {
        records: ends
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(record)
            .collect(),
        options: Vec::new(),
    }
}

fn packet(frame: &Frame, copies: &ClearCopies) -> EnhancedPacketBlock<'static> {
    let Event {
        time,
        from,
        to,
        body,
    } = &frame.event;
    let (dissector, payload, comment) = match body {
        Body::Note(note) => {
            let json = serde_json::to_vec(note).expect("a note is plain data");
            let name = frame.layer().map_or("note", |_| frame.name());
            ("json", json, format!("{from}: {name}"))
        }
        Body::Message(message) => {
            let mut comment = format!("{from} -> {to}: {}{}", frame.name(), whereabouts(frame));
            let copy = copies.of(*time, message);
            if let Some((_, original)) = &copy {
                comment += &format!(" [clear copy of {}]", hex::encode(original));
            }
            let bytes = copy.as_ref().map_or(&message.bytes, |(copy, _)| copy);
            let (dissector, payload) = framed(message, bytes);
            (dissector, payload, comment)
        }
    };
    let data = [header(dissector, &frame.event), payload].concat();
    EnhancedPacketBlock {
        interface_id: 0,
        timestamp: *time,
        original_len: data.len() as u32,
        data: data.into(),
        options: vec![EnhancedPacketOption::Common(CommonOption::Comment(
            comment.into(),
        ))],
    }
}

/// Where on the air a frame was, as its comment says it.
pub fn whereabouts(frame: &Frame) -> String {
    let Body::Message(message) = &frame.event.body else {
        return String::new();
    };
    match &message.medium {
        Medium::Lte { rnti, tti } => {
            let rnti = rnti.map(|rnti| format!(" [RNTI {}]", rnti.0));
            let tti = tti.map(|tti| format!(" [subframe {}.{}]", tti.sfn(), tti.subframe()));
            rnti.into_iter().chain(tti).collect()
        }
        Medium::Nr { rnti, slot } => {
            let rnti = rnti.map(|rnti| format!(" [RNTI {rnti}]"));
            let slot = slot.map(|(sfn, slot)| format!(" [slot {sfn}.{slot}]"));
            rnti.into_iter().chain(slot).collect()
        }
        Medium::Gsm {
            arfcn,
            timeslot,
            frame_number,
        } => {
            format!(" [ARFCN {arfcn}] [timeslot {timeslot}] [frame {frame_number}]")
        }
        Medium::Ideal => IDEAL_LINK.into(),
        Medium::Nas { .. } | Medium::Backhaul { .. } => String::new(),
    }
}

/// The dissector for a message, and the bytes with whatever context it expects around them.
fn framed(message: &Message, bytes: &[u8]) -> (&'static str, Vec<u8>) {
    match (message.layer, &message.medium) {
        (Layer::MacLte, Medium::Lte { rnti, tti }) => {
            // FDD, downlink, an RA-RNTI; then the tags of the RNTI, the subframe and the payload.
            let rnti = rnti.map_or(0, |rnti| rnti.0).to_be_bytes();
            let subframe = tti.map_or(0, |tti| tti.sfn() << 4 | u16::from(tti.subframe()));
            let context = [
                &[1, 1, 2, 2][..],
                &rnti,
                &[4],
                &subframe.to_be_bytes(),
                &[1],
            ];
            ("mac-lte-framed", [&context.concat(), bytes].concat())
        }
        (Layer::MacNr, Medium::Nr { rnti, .. }) => {
            // The same context, behind the name that the heuristic looks for.
            let rnti = rnti.unwrap_or(0).to_be_bytes();
            let framed = [b"mac-nr", &[1, 1, 2, 2][..], &rnti, &[1], bytes];
            (MAC_NR_HEURISTIC, framed.concat())
        }
        (Layer::Map, _) => ("sccp", bytes.to_vec()),
        (layer, medium) => {
            let frame_number = match medium {
                Medium::Gsm { frame_number, .. } => *frame_number,
                _ => 0,
            };
            mayday_codec::gsm::export(layer, bytes, frame_number)
                .unwrap_or_else(|| (layer.name(), bytes.to_vec()))
        }
    }
}

fn header(dissector: &str, event: &Event) -> Vec<u8> {
    let mut header = Vec::new();
    let mut put = |tag: u16, value: &[u8]| {
        let padded = value.len().next_multiple_of(4);
        header.extend([tag, padded as u16].map(u16::to_be_bytes).as_flattened());
        header.extend(value.iter().chain(&[0; 3]).take(padded));
    };
    match dissector {
        MAC_NR_HEURISTIC => put(tag::HEURISTIC, dissector.as_bytes()),
        _ => put(tag::DISSECTOR, dissector.as_bytes()),
    }
    let mut unlabelled = UNLABELLED.iter();
    if let Some((_, label)) = unlabelled.find(|(prefix, _)| dissector.starts_with(prefix)) {
        put(tag::PROTOCOL_COLUMN, label.as_bytes());
    }
    put(tag::SOURCE_IPV4, &event.from.address().octets());
    put(tag::DESTINATION_IPV4, &event.to.address().octets());
    if let Body::Message(Message {
        layer,
        medium: Medium::Backhaul { from_port, to_port },
        ..
    }) = event.body
    {
        let port_type = match layer {
            Layer::Gtp | Layer::Gtpv2 | Layer::Rtp | Layer::Ip | Layer::Sip => PORT_TYPE_UDP,
            _ => PORT_TYPE_SCTP,
        };
        put(tag::PORT_TYPE, &port_type.to_be_bytes());
        put(tag::SOURCE_PORT, &u32::from(from_port).to_be_bytes());
        put(tag::DESTINATION_PORT, &u32::from(to_port).to_be_bytes());
    }
    put(tag::END, &[]);
    header
}
