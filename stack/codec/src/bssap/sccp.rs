//! The part of SCCP that the A interface uses (ITU-T Q.713 clause 4).

use serde::Serialize;

use super::Bssap;
use crate::DecodeError;
use crate::octets::Reader;

const CONNECTION_REQUEST: u8 = 0x01;
const CONNECTION_CONFIRM: u8 = 0x02;
const RELEASED: u8 = 0x04;
const RELEASE_COMPLETE: u8 = 0x05;
const DATA_FORM_1: u8 = 0x06;
const UNITDATA: u8 = 0x09;

const CONNECTIONLESS_CLASS: u8 = 0;
const CONNECTION_CLASS: u8 = 2;
/// With its length: route on the subsystem number, which is that of BSSAP (§3.4).
const ADDRESS: [u8; 3] = [2, 0x42, 254];
const DATA: u8 = 0x0f;
const END_OF_OPTIONS: u8 = 0;
const NO_OPTIONS: u8 = 0;
const NO_MORE_DATA: u8 = 0;
const END_USER_ORIGINATED: u8 = 0;

/// One end's name for a connection: 24 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Reference(u32);

impl Reference {
    /// From the low bits of `number`.
    pub fn new(number: u32) -> Self {
        Self(number & 0x00ff_ffff)
    }

    fn octets(self) -> [u8; 3] {
        let [low, middle, high, _] = self.0.to_le_bytes();
        [low, middle, high]
    }

    fn read(reader: &mut Reader) -> Result<Self, DecodeError> {
        let [low, middle, high] = reader.array("local reference")?;
        Ok(Self(u32::from_le_bytes([low, middle, high, 0])))
    }
}

/// One SCCP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Sccp {
    /// §4.2.
    ConnectionRequest { source: Reference, data: Bssap },
    /// §4.3.
    ConnectionConfirm {
        destination: Reference,
        source: Reference,
    },
    /// §4.5.
    Released {
        destination: Reference,
        source: Reference,
    },
    /// §4.6.
    ReleaseComplete {
        destination: Reference,
        source: Reference,
    },
    /// §4.7.
    Data { destination: Reference, data: Bssap },
    /// §4.10.
    Unitdata { data: Bssap },
}

impl Sccp {
    /// From the message type on. A pointer counts the octets from itself to its parameter.
    pub fn encode(&self) -> Vec<u8> {
        let with_length = |data: &Bssap| {
            let bytes = data.encode();
            [vec![bytes.len() as u8], bytes].concat()
        };
        let between = |kind, destination: &Reference, source: &Reference, rest: &[u8]| {
            [&[kind][..], &destination.octets(), &source.octets(), rest].concat()
        };
        match self {
            Self::ConnectionRequest { source, data } => [
                &[CONNECTION_REQUEST][..],
                &source.octets(),
                &[CONNECTION_CLASS, 2, 1 + ADDRESS.len() as u8],
                &ADDRESS,
                &[DATA],
                &with_length(data),
                &[END_OF_OPTIONS],
            ]
            .concat(),
            Self::ConnectionConfirm {
                destination,
                source,
            } => between(
                CONNECTION_CONFIRM,
                destination,
                source,
                &[CONNECTION_CLASS, NO_OPTIONS],
            ),
            Self::Released {
                destination,
                source,
            } => between(
                RELEASED,
                destination,
                source,
                &[END_USER_ORIGINATED, NO_OPTIONS],
            ),
            Self::ReleaseComplete {
                destination,
                source,
            } => between(RELEASE_COMPLETE, destination, source, &[]),
            Self::Data { destination, data } => [
                &[DATA_FORM_1][..],
                &destination.octets(),
                &[NO_MORE_DATA, 1],
                &with_length(data),
            ]
            .concat(),
            Self::Unitdata { data } => {
                let address = ADDRESS.len() as u8;
                let header = [
                    UNITDATA,
                    CONNECTIONLESS_CLASS,
                    3,
                    2 + address,
                    1 + 2 * address,
                ];
                [&header[..], &ADDRESS, &ADDRESS, &with_length(data)].concat()
            }
        }
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let kind = reader.u8("SCCP message type")?;
        let mut reference = || Reference::read(&mut reader);
        Ok(match kind {
            CONNECTION_REQUEST => Self::ConnectionRequest {
                source: reference()?,
                data: optional_data(follow(reader, 2)?)?,
            },
            CONNECTION_CONFIRM => Self::ConnectionConfirm {
                destination: reference()?,
                source: reference()?,
            },
            RELEASED => Self::Released {
                destination: reference()?,
                source: reference()?,
            },
            RELEASE_COMPLETE => Self::ReleaseComplete {
                destination: reference()?,
                source: reference()?,
            },
            DATA_FORM_1 => Self::Data {
                destination: reference()?,
                data: Bssap::decode(follow(reader, 1)?.length_value("data")?)?,
            },
            UNITDATA => Self::Unitdata {
                data: Bssap::decode(follow(reader, 3)?.length_value("data")?)?,
            },
            _ => {
                return Err(DecodeError::Unsupported(format!(
                    "SCCP message {kind:#04x}"
                )));
            }
        })
    }
}

/// Follows the pointer that lies so many octets ahead.
fn follow(mut reader: Reader, ahead: usize) -> Result<Reader, DecodeError> {
    reader.take(ahead, "SCCP header")?;
    let distance = reader.u8("pointer")?.checked_sub(1);
    reader.take(
        distance.ok_or(DecodeError::Missing("data"))?.into(),
        "SCCP header",
    )?;
    Ok(reader)
}

fn optional_data(mut options: Reader) -> Result<Bssap, DecodeError> {
    loop {
        match options.u8("optional part")? {
            END_OF_OPTIONS => return Err(DecodeError::Missing("data")),
            DATA => return Bssap::decode(options.length_value("data")?),
            _ => options.length_value("optional part")?,
        };
    }
}
