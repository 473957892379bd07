//! UDP (RFC 768).

use std::net::SocketAddrV4;

use super::{Packet, checksum, protocol};
use crate::DecodeError;
use crate::octets::Reader;

const HEADER_LENGTH: usize = 8;

/// One datagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Udp<'a> {
    /// The sender.
    pub source: SocketAddrV4,
    /// The receiver.
    pub destination: SocketAddrV4,
    /// What it carries.
    pub payload: &'a [u8],
}

impl<'a> Udp<'a> {
    /// The payload of an IP packet.
    pub fn encode(&self) -> Vec<u8> {
        let length = (HEADER_LENGTH + self.payload.len()) as u16;
        let header = [self.source.port(), self.destination.port(), length, 0];
        let mut bytes = [header.map(u16::to_be_bytes).as_flattened(), self.payload].concat();
        let sum = match self.checksum(&bytes) {
            [0, 0] => [0xff, 0xff],
            sum => sum,
        };
        bytes[6..8].copy_from_slice(&sum);
        bytes
    }

    /// The datagram in a whole packet. Verifies its checksum, if it has one.
    pub fn decode(packet: &Packet<'a>) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(packet.payload);
        let mut word = || reader.u16("UDP header");
        let [source, destination, length, sum] = [word()?, word()?, word()?, word()?];
        let bytes = Reader::new(packet.payload).take(length.into(), "UDP payload")?;
        let datagram = Self {
            source: SocketAddrV4::new(packet.source, source),
            destination: SocketAddrV4::new(packet.destination, destination),
            payload: bytes
                .get(HEADER_LENGTH..)
                .ok_or(DecodeError::Invalid("UDP length"))?,
        };
        match sum == 0 || datagram.checksum(bytes) == [0, 0] {
            true => Ok(datagram),
            false => Err(DecodeError::Invalid("UDP checksum")),
        }
    }

    fn checksum(&self, bytes: &[u8]) -> [u8; 2] {
        let [high, low] = (bytes.len() as u16).to_be_bytes();
        let pseudo_header = [
            self.source.ip().octets(),
            self.destination.ip().octets(),
            [0, protocol::UDP, high, low],
        ];
        checksum(&[pseudo_header.as_flattened(), bytes].concat())
    }
}
