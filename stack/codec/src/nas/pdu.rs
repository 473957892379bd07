//! The security envelope of a NAS message (TS 24.301 §9.1, §9.3.1).

use super::{EMM, Ksi};
use crate::DecodeError;
use crate::octets::Reader;

const SERVICE_REQUEST: u8 = 12;

/// How a message is protected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum SecurityHeader {
    /// An initial message.
    Integrity = 1,
    /// Any later message.
    Ciphered = 2,
    /// A Security Mode Command.
    IntegrityNewContext = 3,
    /// A Security Mode Complete.
    CipheredNewContext = 4,
}

impl SecurityHeader {
    /// The words that describe them.
    pub const NAMES: &[&str] = &[
        "integrity",
        "ciphered",
        "integrity-new-context",
        "ciphered-new-context",
    ];

    /// Whether the payload has been through the ciphering algorithm, which may be the null one.
    pub fn is_ciphered(self) -> bool {
        matches!(self, Self::Ciphered | Self::CipheredNewContext)
    }
}

/// A NAS message as it travels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Pdu<'a> {
    /// Without protection.
    Plain(&'a [u8]),
    /// §8.2.23. `sequence` is the low eight bits of the NAS COUNT.
    Protected {
        header: SecurityHeader,
        mac: [u8; 4],
        sequence: u8,
        payload: &'a [u8],
    },
    /// §8.2.25: all header. `sequence` is the low five bits of the NAS COUNT.
    ServiceRequest {
        ksi: Ksi,
        sequence: u8,
        short_mac: [u8; 2],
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
            } => [&[(header as u8) << 4 | EMM][..], &mac, &[sequence], payload].concat(),
            Self::ServiceRequest {
                ksi,
                sequence,
                short_mac: [high, low],
            } => {
                vec![
                    SERVICE_REQUEST << 4 | EMM,
                    ksi.0 << 5 | sequence & 0x1f,
                    high,
                    low,
                ]
            }
        }
    }

    /// Reads the header, and leaves the payload as it is.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let first = reader.u8("protocol discriminator")?;
        let header = match (first & 0x0f, first >> 4) {
            (EMM, 1) => SecurityHeader::Integrity,
            (EMM, 2) => SecurityHeader::Ciphered,
            (EMM, 3) => SecurityHeader::IntegrityNewContext,
            (EMM, 4) => SecurityHeader::CipheredNewContext,
            (EMM, SERVICE_REQUEST..) => {
                let octet = reader.u8("sequence number")?;
                return Ok(Self::ServiceRequest {
                    ksi: Ksi(octet >> 5),
                    sequence: octet & 0x1f,
                    short_mac: reader.array("short MAC")?,
                });
            }
            (EMM, other @ 5..) => {
                return Err(DecodeError::Unsupported(format!(
                    "security header type {other}"
                )));
            }
            _ => return Ok(Self::Plain(bytes)),
        };
        Ok(Self::Protected {
            header,
            mac: reader.array("MAC")?,
            sequence: reader.u8("sequence number")?,
            payload: reader.rest(),
        })
    }

    /// The message inside, if it can be read without a key.
    pub fn readable(&self) -> Option<&'a [u8]> {
        match *self {
            Self::Plain(message) => Some(message),
            Self::Protected {
                header, payload, ..
            } if !header.is_ciphered() => Some(payload),
            _ => None,
        }
    }
}
