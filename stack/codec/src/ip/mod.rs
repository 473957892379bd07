//! IPv4 (RFC 791), as the user plane carries it.

mod echo;
mod udp;

use std::net::{Ipv4Addr, SocketAddrV4};

use serde::Serialize;
use serde_json::json;

pub use self::echo::Echo;
pub use self::udp::Udp;
use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

/// The numbers of the protocols above IP.
pub mod protocol {
    /// RFC 792.
    pub const ICMP: u8 = 1;
    /// RFC 9293.
    pub const TCP: u8 = 6;
    /// RFC 768.
    pub const UDP: u8 = 17;
    /// RFC 4303.
    pub const ESP: u8 = 50;
}

/// A header without options.
pub const HEADER_LENGTH: usize = 20;

const VERSION: u8 = 4;
const MORE_FRAGMENTS: u16 = 0x2000;
const OFFSET: u16 = 0x1fff;
const TIME_TO_LIVE: u8 = 64;

/// A packet, or a fragment of one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packet<'a> {
    /// The sender.
    pub source: Ipv4Addr,
    /// The receiver.
    pub destination: Ipv4Addr,
    /// One of [`protocol`].
    pub protocol: u8,
    /// What the fragments of one packet share.
    pub identification: u16,
    /// Where in the whole this payload lies, in octets: a multiple of 8.
    pub offset: usize,
    /// Whether more of the whole follows.
    pub more_fragments: bool,
    /// What it carries.
    pub payload: &'a [u8],
}

impl<'a> Packet<'a> {
    /// A whole packet.
    pub fn new(source: Ipv4Addr, destination: Ipv4Addr, protocol: u8, payload: &'a [u8]) -> Self {
        Self {
            source,
            destination,
            protocol,
            identification: 0,
            offset: 0,
            more_fragments: false,
            payload,
        }
    }

    /// Whether it is only a part.
    pub fn is_fragment(&self) -> bool {
        self.more_fragments || self.offset > 0
    }

    /// The header, then the payload.
    pub fn encode(&self) -> Vec<u8> {
        let more = if self.more_fragments {
            MORE_FRAGMENTS
        } else {
            0
        };
        let mut header = [
            &[VERSION << 4 | (HEADER_LENGTH / 4) as u8, 0][..],
            &((HEADER_LENGTH + self.payload.len()) as u16).to_be_bytes(),
            &self.identification.to_be_bytes(),
            &(more | (self.offset / 8) as u16).to_be_bytes(),
            &[TIME_TO_LIVE, self.protocol, 0, 0],
            &self.source.octets(),
            &self.destination.octets(),
        ]
        .concat();
        let sum = checksum(&header);
        header[10..12].copy_from_slice(&sum);
        [&header, self.payload].concat()
    }

    /// Verifies the header's checksum, and skips its options.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [first, _] = reader.array("IP header")?;
        let mut word = || reader.u16("IP header");
        let [length, identification, fragment] = [word()?, word()?, word()?];
        let [_, protocol, _, _] = reader.array("IP header")?;
        let (source, destination) = (reader.u32("IP header")?, reader.u32("IP header")?);
        let mut whole = Reader::new(Reader::new(bytes).take(length.into(), "IP payload")?);
        let header = whole.take(4 * usize::from(first & 0x0f), "IP header")?;
        if first >> 4 != VERSION || header.len() < HEADER_LENGTH || checksum(header) != [0, 0] {
            return Err(DecodeError::Invalid("IPv4 header"));
        }
        Ok(Self {
            source: source.into(),
            destination: destination.into(),
            protocol,
            identification,
            offset: 8 * usize::from(fragment & OFFSET),
            more_fragments: fragment & MORE_FRAGMENTS != 0,
            payload: whole.rest(),
        })
    }

    /// Whose it is.
    pub fn flow(&self) -> Flow {
        let has_ports = matches!(self.protocol, protocol::UDP | protocol::TCP) && self.offset == 0;
        let ports = self.payload.first_chunk().filter(|_| has_ports);
        let [a, b, c, d] = ports.copied().unwrap_or_default();
        Flow {
            protocol: self.protocol,
            source: SocketAddrV4::new(self.source, u16::from_be_bytes([a, b])),
            destination: SocketAddrV4::new(self.destination, u16::from_be_bytes([c, d])),
        }
    }
}

/// What routes and packet filters look at. A port is 0 where a packet shows none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Flow {
    /// One of [`protocol`].
    pub protocol: u8,
    /// The sender.
    pub source: SocketAddrV4,
    /// The receiver.
    pub destination: SocketAddrV4,
}

impl Flow {
    /// None, unless this is an IPv4 packet.
    pub fn of(packet: &[u8]) -> Option<Self> {
        Packet::decode(packet).ok().map(|packet| packet.flow())
    }
}

/// RFC 1071.
fn checksum(bytes: &[u8]) -> [u8; 2] {
    let words = bytes
        .chunks(2)
        .map(|pair| u16::from_be_bytes([pair[0], *pair.get(1).unwrap_or(&0)]));
    let sum = words.fold(0u16, |sum, word| {
        let (sum, carry) = sum.overflowing_add(word);
        sum + u16::from(carry)
    });
    (!sum).to_be_bytes()
}

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    if let Ok(echo) = Echo::decode(bytes) {
        let name = if echo.is_reply {
            "Echo Reply"
        } else {
            "Echo Request"
        };
        return Ok(Description::new(name, &echo));
    }
    let packet = Packet::decode(bytes)?;
    let mut fields = json!({
        "source": packet.source,
        "destination": packet.destination,
        "protocol": packet.protocol,
        "length": packet.payload.len(),
    });
    let mut payload = Reader::new(packet.payload);
    let name = match packet.protocol {
        _ if packet.is_fragment() => {
            fields["offset"] = packet.offset.into();
            "IP Fragment"
        }
        protocol::UDP | protocol::TCP => {
            fields["source_port"] = payload.u16("ports")?.into();
            fields["destination_port"] = payload.u16("ports")?.into();
            match packet.protocol {
                protocol::UDP => "UDP Datagram",
                _ => "TCP Segment",
            }
        }
        protocol::ESP => {
            fields["spi"] = payload.u32("ESP header")?.into();
            fields["sequence"] = payload.u32("ESP header")?.into();
            "ESP Packet"
        }
        _ => "IP Packet",
    };
    Ok(Description::new(name, &fields))
}

const PORT: &[FieldKind] = &[
    FieldKind("source", Values::Text),
    FieldKind("destination_port", Values::Number),
];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new("Echo Request", "RFC 792", &[]),
        MessageKind::new("Echo Reply", "RFC 792", &[]),
        MessageKind::new("UDP Datagram", "RFC 768", PORT),
        MessageKind::new("TCP Segment", "RFC 9293 §3.1", PORT),
        MessageKind::new("ESP Packet", "RFC 4303 §2", &[]),
        MessageKind::new("IP Fragment", "RFC 791 §3.2", &[]),
        MessageKind::new("IP Packet", "RFC 791 §3.1", &[]),
    ],
};
