//! The security envelope of a 5GS NAS message (TS 24.501 §9.1.1, §9.3).

use super::SecurityHeader;
use super::wire::MM;
use crate::DecodeError;
use crate::octets::Reader;

/// A NAS message as it travels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Pdu<'a> {
    /// Without protection.
    Plain(&'a [u8]),
    /// §8.2.28. `sequence` is the low eight bits of the NAS COUNT.
    Protected {
        header: SecurityHeader,
        mac: [u8; 4],
        sequence: u8,
        payload: &'a [u8],
    },
}

impl<'a> Pdu<'a> {
    /// The header, then the payload.
    pub fn encode(&self) -> Vec<u8> {
        match *self {
            Self::Plain(message) => message.to_vec(),
            Self::Protected {
                header,
                mac,
                sequence,
                payload,
            } => [&[MM, header as u8][..], &mac, &[sequence], payload].concat(),
        }
    }

    /// Reads the header, and leaves the payload as it is.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [protocol, second] = reader.array("header")?;
        let header = match (protocol, second & 0x0f) {
            (MM, 1) => SecurityHeader::Integrity,
            (MM, 2) => SecurityHeader::Ciphered,
            (MM, 3) => SecurityHeader::IntegrityNewContext,
            (MM, 4) => SecurityHeader::CipheredNewContext,
            (MM, 5..) => return Err(DecodeError::Invalid("security header type")),
            _ => return Ok(Self::Plain(bytes)),
        };
        Ok(Self::Protected {
            header,
            mac: reader.array("MAC")?,
            sequence: reader.u8("sequence number")?,
            payload: reader.rest(),
        })
    }

    /// What follows the header, ciphered or not.
    pub fn payload(&self) -> &'a [u8] {
        match *self {
            Self::Plain(payload) | Self::Protected { payload, .. } => payload,
        }
    }

    /// The message inside, if it can be read without a key.
    pub fn readable(&self) -> Option<&'a [u8]> {
        match self {
            Self::Protected { header, .. } if header.is_ciphered() => None,
            _ => Some(self.payload()),
        }
    }
}
