//! ICMP echo in IPv4, the one kind of user traffic (RFC 791, RFC 792).

use std::net::Ipv4Addr;

use serde::Serialize;

use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, MessageKind};

const VERSION: u8 = 4;
const HEADER_LENGTH: usize = 20;
const DONT_FRAGMENT: u8 = 0x40;
const TIME_TO_LIVE: u8 = 64;
const ICMP: u8 = 1;
const ECHO_REPLY: u8 = 0;
const ECHO_REQUEST: u8 = 8;

/// A ping or its answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Echo {
    /// The sender.
    pub source: Ipv4Addr,
    /// The receiver.
    pub destination: Ipv4Addr,
    /// Whether it is the answer.
    #[serde(skip)]
    pub is_reply: bool,
    /// Tells one sender's series from another.
    pub identifier: u16,
    /// Its number in the series.
    pub sequence: u16,
    /// What the answer repeats.
    #[serde(with = "hex")]
    pub data: Vec<u8>,
}

impl Echo {
    /// A ping with 32 octets of data.
    pub fn request(source: Ipv4Addr, destination: Ipv4Addr, sequence: u16) -> Self {
        Self {
            source,
            destination,
            is_reply: false,
            identifier: 1,
            sequence,
            data: (b'A'..).take(32).collect(),
        }
    }

    /// The answer of the host at `address`, if this is a ping for it.
    pub fn answer(self, address: Ipv4Addr) -> Option<Self> {
        (!self.is_reply && self.destination == address).then_some(Self {
            source: address,
            destination: self.source,
            is_reply: true,
            ..self
        })
    }

    /// The whole packet.
    pub fn encode(&self) -> Vec<u8> {
        let kind = if self.is_reply {
            ECHO_REPLY
        } else {
            ECHO_REQUEST
        };
        let (identifier, sequence) = (self.identifier.to_be_bytes(), self.sequence.to_be_bytes());
        let mut icmp = [&[kind, 0, 0, 0][..], &identifier, &sequence, &self.data].concat();
        let sum = checksum(&icmp);
        icmp[2..4].copy_from_slice(&sum);

        let [high, low] = ((HEADER_LENGTH + icmp.len()) as u16).to_be_bytes();
        let mut header = [
            [VERSION << 4 | (HEADER_LENGTH / 4) as u8, 0, high, low],
            [0, 0, DONT_FRAGMENT, 0],
            [TIME_TO_LIVE, ICMP, 0, 0],
            self.source.octets(),
            self.destination.octets(),
        ]
        .concat();
        let sum = checksum(&header);
        header[10..12].copy_from_slice(&sum);
        [header, icmp].concat()
    }

    /// Verifies both checksums.
    pub fn decode(packet: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(packet);
        let [first, _, high, low, _, _, _, _, _, protocol, _, _] = reader.array("IP header")?;
        let (source, destination) = (
            reader.u32("IP header")?.into(),
            reader.u32("IP header")?.into(),
        );
        let mut whole = Reader::new(
            Reader::new(packet).take(u16::from_be_bytes([high, low]).into(), "IP payload")?,
        );
        let header = whole.take(4 * usize::from(first & 0x0f), "IP header")?;
        if first >> 4 != VERSION || header.len() < HEADER_LENGTH || checksum(header) != [0, 0] {
            return Err(DecodeError::Invalid("IPv4 header"));
        }
        if protocol != ICMP {
            return Err(DecodeError::Unsupported(format!("IP protocol {protocol}")));
        }
        if checksum(whole.rest()) != [0, 0] {
            return Err(DecodeError::Invalid("ICMP checksum"));
        }
        let is_reply = match whole.array("ICMP header")? {
            [ECHO_REPLY, _, _, _] => true,
            [ECHO_REQUEST, ..] => false,
            [kind, ..] => return Err(DecodeError::Unsupported(format!("ICMP type {kind}"))),
        };
        Ok(Self {
            source,
            destination,
            is_reply,
            identifier: whole.u16("ICMP header")?,
            sequence: whole.u16("ICMP header")?,
            data: whole.rest().to_vec(),
        })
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

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let echo = Echo::decode(bytes)?;
        let name = if echo.is_reply {
            "Echo Reply"
        } else {
            "Echo Request"
        };
        Ok(Description::new(name, &echo))
    },
    messages: &[
        MessageKind::new("Echo Request", "RFC 792", &[]),
        MessageKind::new("Echo Reply", "RFC 792", &[]),
    ],
};
