//! ICMP echo (RFC 792).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::{Packet, checksum, protocol};
use crate::DecodeError;
use crate::octets::Reader;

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
        Packet::new(self.source, self.destination, protocol::ICMP, &icmp).encode()
    }

    /// Verifies both checksums.
    pub fn decode(packet: &[u8]) -> Result<Self, DecodeError> {
        let Packet {
            source,
            destination,
            protocol,
            payload,
            ..
        } = Packet::decode(packet)?;
        let mut whole = Reader::new(payload);
        if protocol != protocol::ICMP {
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
