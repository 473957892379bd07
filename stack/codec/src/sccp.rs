//! The part of SCCP that the A and Iu interfaces use (ITU-T Q.713 clause 4).

use serde::Serialize;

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
/// §3.4.
const ROUTE_ON_SUBSYSTEM: u8 = 0x42;
const DATA: u8 = 0x0f;
const END_OF_OPTIONS: u8 = 0;
const NO_OPTIONS: u8 = 0;
const NO_MORE_DATA: u8 = 0;
const END_USER_ORIGINATED: u8 = 0;

/// A protocol that SCCP carries.
pub trait Payload: Sized {
    /// Its subsystem number.
    const SUBSYSTEM: u8;

    /// At most 255 octets.
    fn encode(&self) -> Vec<u8>;

    /// The inverse of [`Self::encode`].
    fn decode(bytes: &[u8]) -> Result<Self, DecodeError>;
}

/// One end's name for a connection: 24 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Reference(u32);

impl Reference {
    /// From the low bits of `number`.
    pub fn new(number: u32) -> Self {
        Self(number & 0x00ff_ffff)
    }

    /// The inverse of [`Self::new`].
    pub fn get(self) -> u32 {
        self.0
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
pub enum Sccp<T> {
    /// §4.2.
    ConnectionRequest { source: Reference, data: T },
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
    Data { destination: Reference, data: T },
    /// §4.10.
    Unitdata { data: T },
}

impl<T> Sccp<T> {
    /// Its own name, or that of what it carries.
    pub(crate) fn name(&self, of_data: fn(&T) -> &'static str) -> &'static str {
        match self {
            Self::ConnectionRequest { data, .. }
            | Self::Data { data, .. }
            | Self::Unitdata { data } => of_data(data),
            Self::ConnectionConfirm { .. } => "SCCP Connection Confirm",
            Self::Released { .. } => "SCCP Released",
            Self::ReleaseComplete { .. } => "SCCP Release Complete",
        }
    }

    /// The same message with other data, unless `translate` has none for it.
    pub fn translate<U>(self, translate: impl FnOnce(T) -> Option<U>) -> Option<Sccp<U>> {
        Some(match self {
            Self::ConnectionRequest { source, data } => Sccp::ConnectionRequest {
                source,
                data: translate(data)?,
            },
            Self::Data { destination, data } => Sccp::Data {
                destination,
                data: translate(data)?,
            },
            Self::Unitdata { data } => Sccp::Unitdata {
                data: translate(data)?,
            },
            Self::ConnectionConfirm {
                destination,
                source,
            } => Sccp::ConnectionConfirm {
                destination,
                source,
            },
            Self::Released {
                destination,
                source,
            } => Sccp::Released {
                destination,
                source,
            },
            Self::ReleaseComplete {
                destination,
                source,
            } => Sccp::ReleaseComplete {
                destination,
                source,
            },
        })
    }
}

impl<T: Payload> Sccp<T> {
    /// With its length.
    const ADDRESS: [u8; 3] = [2, ROUTE_ON_SUBSYSTEM, T::SUBSYSTEM];

    /// From the message type on. A pointer counts the octets from itself to its parameter.
    pub fn encode(&self) -> Vec<u8> {
        let with_length = |data: &T| {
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
                &[CONNECTION_CLASS, 2, 1 + Self::ADDRESS.len() as u8],
                &Self::ADDRESS,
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
                let address = Self::ADDRESS.len() as u8;
                let header = [
                    UNITDATA,
                    CONNECTIONLESS_CLASS,
                    3,
                    2 + address,
                    1 + 2 * address,
                ];
                [
                    &header[..],
                    &Self::ADDRESS,
                    &Self::ADDRESS,
                    &with_length(data),
                ]
                .concat()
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
                data: T::decode(follow(reader, 1)?.length_value("data")?)?,
            },
            UNITDATA => Self::Unitdata {
                data: T::decode(follow(reader, 3)?.length_value("data")?)?,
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

fn optional_data<T: Payload>(mut options: Reader) -> Result<T, DecodeError> {
    loop {
        match options.u8("optional part")? {
            END_OF_OPTIONS => return Err(DecodeError::Missing("data")),
            DATA => return T::decode(options.length_value("data")?),
            _ => options.length_value("optional part")?,
        };
    }
}
