//! ISUP, for a basic call on the trunk to the PSAP (ITU-T Q.763).

use serde::Serialize;

use crate::Values::{Flag, OneOf, Text};
use crate::emlpp::Priority;
use crate::gsm::cc::Cause;
use crate::identity::{Imsi, PhoneNumber, from_tbcd, to_tbcd};
use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind};

const INITIAL_ADDRESS: u8 = 0x01;
const ADDRESS_COMPLETE: u8 = 0x06;
const ANSWER: u8 = 0x09;
const RELEASE: u8 = 0x0c;
const RELEASE_COMPLETE: u8 = 0x10;

/// No satellite or continuity check (§3.35); national, ISUP all the way, ISDN access (§3.23).
const FORWARD_INDICATORS: [u8; 3] = [0x00, 0x20, 0x01];
/// No charge, subscriber free, ordinary subscriber; ISUP all the way, ISDN access (§3.5).
const BACKWARD_INDICATORS: [u8; 2] = [0x15, 0x14];
const ORDINARY_CALLER: u8 = 0x0a;
const CALLER_WITH_PRIORITY: u8 = 0x0b;
const SPEECH: u8 = 0;
const CALLING_PARTY_NUMBER: u8 = 0x0a;
const MLPP_PRECEDENCE: u8 = 0x3a;
const GENERIC_NUMBER: u8 = 0xc0;
/// Ends the optional part. As its pointer, says that there is none.
const NO_MORE: u8 = 0;

/// The two octets before a number's digits (§3.9, §3.10): as dialled; and international, allowed
/// to be shown and provided by the network. Both are in the E.164 plan.
const CALLED_INDICATORS: [u8; 2] = [0x02, 0x10];
const CALLING_INDICATORS: [u8; 2] = [0x04, 0x13];
/// A generic number that is an additional calling party number (§3.26), in a plan for national
/// use: ISUP has none for an IMSI.
const ADDITIONAL_CALLER: u8 = 0x06;
const IMSI_INDICATORS: [u8; 2] = [0x02, 0x63];
/// After the precedence level: a network identity and a service domain, of which the lab has one
/// (§3.34).
const MLPP_DOMAIN: [u8; 5] = [0; 5];
const ODD_DIGITS: u8 = 0x80;
const LAST_OCTET: u8 = 0x80;

/// One ISUP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// The circuit identification code: 12 bits.
    pub circuit: u16,
    /// What it says.
    #[serde(flatten)]
    pub body: Body,
}

/// What a message says about its circuit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their parameters")]
pub enum Body {
    /// Table 32. An emergency call comes from a caller with priority. One whose number is not known
    /// is named by the IMSI.
    InitialAddress {
        called_number: PhoneNumber,
        calling_number: Option<PhoneNumber>,
        calling_imsi: Option<Imsi>,
        priority: bool,
        precedence: Option<Priority>,
    },
    /// Table 21.
    AddressComplete {},
    /// Table 22.
    Answer {},
    /// Table 33.
    Release { cause: Cause },
    /// Table 34.
    ReleaseComplete {},
}

impl Body {
    fn identify(&self) -> (u8, &'static str) {
        match self {
            Self::InitialAddress { .. } => (INITIAL_ADDRESS, "Initial Address"),
            Self::AddressComplete {} => (ADDRESS_COMPLETE, "Address Complete"),
            Self::Answer {} => (ANSWER, "Answer"),
            Self::Release { .. } => (RELEASE, "Release"),
            Self::ReleaseComplete {} => (RELEASE_COMPLETE, "Release Complete"),
        }
    }
}

impl Message {
    /// From the circuit code on. A pointer counts the octets from itself to its parameter.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = self.circuit.to_le_bytes().to_vec();
        bytes.push(self.body.identify().0);
        match &self.body {
            Body::InitialAddress {
                called_number,
                calling_number,
                calling_imsi,
                priority,
                precedence,
            } => {
                let category = if *priority {
                    CALLER_WITH_PRIORITY
                } else {
                    ORDINARY_CALLER
                };
                let called = encode_number(CALLED_INDICATORS, called_number.digits());
                let mut options = Vec::new();
                if let Some(number) = calling_number {
                    options.push(CALLING_PARTY_NUMBER);
                    options.extend(encode_number(CALLING_INDICATORS, number.digits()));
                }
                if let Some(imsi) = calling_imsi {
                    let number = encode_number(IMSI_INDICATORS, imsi.digits());
                    options.extend([GENERIC_NUMBER, number[0] + 1, ADDITIONAL_CALLER]);
                    options.extend(&number[1..]);
                }
                if let Some(level) = precedence {
                    options.extend([MLPP_PRECEDENCE, 6, level.precedence()]);
                    options.extend(MLPP_DOMAIN);
                }
                let to_options = options.first().map_or(NO_MORE, |_| 1 + called.len() as u8);
                options.extend(options.first().map(|_| NO_MORE));
                bytes.extend(FORWARD_INDICATORS);
                bytes.extend([category, SPEECH, 2, to_options]);
                bytes.extend([called, options].concat());
            }
            Body::AddressComplete {} => {
                bytes.extend([&BACKWARD_INDICATORS[..], &[NO_MORE]].concat())
            }
            Body::Release { cause } => {
                bytes.extend([2, NO_MORE, 2, LAST_OCTET, LAST_OCTET | cause.code()])
            }
            Body::Answer {} | Body::ReleaseComplete {} => bytes.push(NO_MORE),
        }
        bytes
    }

    /// The inverse of [`Self::encode`]. Unknown optional parameters are skipped.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [low, high, kind] = reader.array("header")?;
        let body = match kind {
            INITIAL_ADDRESS => {
                let [.., category, _medium] = reader.array::<5>("fixed part")?;
                let called_number = decode_number(follow(&mut reader)?.length_value("number")?)?;
                let options = follow(&mut reader).ok();
                let option = |name| optional(options?, name);
                Body::InitialAddress {
                    called_number,
                    calling_number: option(CALLING_PARTY_NUMBER)
                        .and_then(|it| decode_number(it).ok()),
                    calling_imsi: option(GENERIC_NUMBER)
                        .and_then(|it| it.strip_prefix(&[ADDITIONAL_CALLER]))
                        .filter(|it| it.get(1) == Some(&IMSI_INDICATORS[1]))
                        .and_then(|it| decode_number(it).ok()),
                    priority: category == CALLER_WITH_PRIORITY,
                    precedence: option(MLPP_PRECEDENCE)
                        .and_then(|it| Priority::of_precedence(it.first()? & 0xf)),
                }
            }
            ADDRESS_COMPLETE => Body::AddressComplete {},
            ANSWER => Body::Answer {},
            RELEASE => Body::Release {
                cause: Cause::decode(follow(&mut reader)?.length_value("cause")?)?,
            },
            RELEASE_COMPLETE => Body::ReleaseComplete {},
            _ => {
                return Err(DecodeError::Unsupported(format!(
                    "ISUP message {kind:#04x}"
                )));
            }
        };
        let circuit = u16::from_le_bytes([low, high & 0x0f]);
        Ok(Self { circuit, body })
    }
}

/// Reads a pointer, and returns what it points to.
fn follow<'a>(reader: &mut Reader<'a>) -> Result<Reader<'a>, DecodeError> {
    let distance = reader.u8("pointer")?.checked_sub(1);
    let mut target = *reader;
    target.take(
        distance.ok_or(DecodeError::Missing("parameter"))?.into(),
        "variable part",
    )?;
    Ok(target)
}

fn optional<'a>(mut options: Reader<'a>, wanted: u8) -> Option<&'a [u8]> {
    loop {
        let name = options
            .u8("parameter")
            .ok()
            .filter(|&name| name != NO_MORE)?;
        let value = options.length_value("parameter").ok()?;
        if name == wanted {
            return Some(value);
        }
    }
}

/// With its length. Unlike in GSM, a flag marks an odd number of digits, and the filler is zero.
fn encode_number([nature, plan]: [u8; 2], number: &str) -> Vec<u8> {
    let (odd, filler) = match number.len() % 2 {
        1 => (ODD_DIGITS, "0"),
        _ => (0, ""),
    };
    let digits = to_tbcd(&format!("{number}{filler}"));
    [vec![2 + digits.len() as u8, odd | nature, plan], digits].concat()
}

fn decode_number<T: std::str::FromStr>(value: &[u8]) -> Result<T, DecodeError> {
    let [nature, _plan, octets @ ..] = value else {
        return Err(DecodeError::Truncated("number"));
    };
    let mut digits = from_tbcd(octets)?;
    digits.truncate((2 * octets.len()).saturating_sub(usize::from(nature & ODD_DIGITS != 0)));
    digits.parse().or(Err(DecodeError::Invalid("number")))
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        Ok(Description::new(message.body.identify().1, &message))
    },
    messages: &[
        MessageKind::new(
            "Initial Address",
            "ITU-T Q.763 table 32",
            &[
                FieldKind("called_number", Text),
                FieldKind("calling_number", Text),
                FieldKind("calling_imsi", Text),
                FieldKind("priority", Flag),
                FieldKind("precedence", OneOf(Priority::NAMES)),
            ],
        ),
        MessageKind::new("Address Complete", "ITU-T Q.763 table 21", &[]),
        MessageKind::new("Answer", "ITU-T Q.763 table 22", &[]),
        MessageKind::new(
            "Release",
            "ITU-T Q.763 table 33",
            &[FieldKind("cause", OneOf(Cause::NAMES))],
        ),
        MessageKind::new("Release Complete", "ITU-T Q.763 table 34", &[]),
    ],
};
