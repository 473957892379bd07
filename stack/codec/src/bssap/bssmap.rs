//! BSSMAP (TS 48.008 §3.2), for an A interface whose speech goes over IP.

use std::net::SocketAddrV4;

use serde::Serialize;

use crate::DecodeError;
use crate::gad::Ring;
use crate::gsm::{A5, Classmark2, Classmark3};
use crate::identity::Lai;
use crate::key::Key;
use crate::octets::Reader;

/// Message types (§3.2.2.1).
mod kind {
    pub const ASSIGNMENT_REQUEST: u8 = 0x01;
    pub const ASSIGNMENT_COMPLETE: u8 = 0x02;
    pub const ASSIGNMENT_FAILURE: u8 = 0x03;
    pub const CLEAR_COMMAND: u8 = 0x20;
    pub const CLEAR_COMPLETE: u8 = 0x21;
    pub const CLEAR_REQUEST: u8 = 0x22;
    pub const PERFORM_LOCATION_REQUEST: u8 = 0x2b;
    pub const PERFORM_LOCATION_RESPONSE: u8 = 0x2d;
    pub const RESET: u8 = 0x30;
    pub const RESET_ACKNOWLEDGE: u8 = 0x31;
    pub const CIPHER_MODE_COMMAND: u8 = 0x53;
    pub const CLASSMARK_UPDATE: u8 = 0x54;
    pub const CIPHER_MODE_COMPLETE: u8 = 0x55;
    pub const QUEUING_INDICATION: u8 = 0x56;
    pub const COMPLETE_LAYER_3_INFORMATION: u8 = 0x57;
    pub const CIPHER_MODE_REJECT: u8 = 0x59;
}

/// Element identifiers (§3.2.2).
mod iei {
    pub const CIRCUIT: u8 = 0x01;
    pub const CAUSE: u8 = 0x04;
    pub const CELL: u8 = 0x05;
    pub const PRIORITY: u8 = 0x06;
    pub const ENCRYPTION: u8 = 0x0a;
    pub const CHANNEL_TYPE: u8 = 0x0b;
    pub const CLASSMARK_2: u8 = 0x12;
    pub const CLASSMARK_3: u8 = 0x13;
    pub const RR_CAUSE: u8 = 0x15;
    pub const LAYER_3: u8 = 0x17;
    pub const DOWNLINK_DTX: u8 = 0x19;
    pub const CHOSEN_CHANNEL: u8 = 0x21;
    pub const CHOSEN_CIPHER: u8 = 0x2c;
    pub const SPEECH_VERSION: u8 = 0x40;
    pub const LOCATION_TYPE: u8 = 0x44;
    pub const LOCATION_ESTIMATE: u8 = 0x45;
    pub const LCS_CLIENT_TYPE: u8 = 0x48;
    pub const TRANSPORT_ADDRESS: u8 = 0x7c;
    pub const CODEC_LIST: u8 = 0x7d;
    pub const CODEC: u8 = 0x7e;
    pub const CALL_ID: u8 = 0x7f;
    pub const CSFB_INDICATION: u8 = 0x8f;
    pub const LAST_LTE_PLMN: u8 = 0x95;

    /// The length of the value, for an element that has no length octet.
    pub fn fixed_length(iei: u8) -> Option<usize> {
        match iei {
            CSFB_INDICATION => Some(0),
            RR_CAUSE | DOWNLINK_DTX | CHOSEN_CHANNEL | CHOSEN_CIPHER | SPEECH_VERSION => Some(1),
            CIRCUIT => Some(2),
            LAST_LTE_PLMN => Some(3),
            CALL_ID => Some(4),
            _ => None,
        }
    }
}

const WHOLE_CELL_IDENTITY: u8 = 0;
/// Beside the priority level (§3.2.2.18).
const QUEUING_ALLOWED: u8 = 0x02;
/// Speech, on a full-rate channel, in version 1 (§3.2.2.11).
const FULL_RATE_SPEECH: [u8; 3] = [0x01, 0x08, 0x01];
/// Speech on one full-rate channel (§3.2.2.33).
const ONE_FULL_RATE_CHANNEL: u8 = 0x98;
/// GSM full rate, compressed, over RTP (§3.2.2.103).
const FULL_RATE_OVER_IP: u8 = 0x80;
/// A location type and a client type (TS 49.031 §10.18, §10.14).
const CURRENT_LOCATION: u8 = 0;
const EMERGENCY_SERVICES: u8 = 0x30;

/// One BSSMAP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Bssmap {
    /// §3.2.1.32: a mobile's first message.
    CompleteLayer3Information {
        lai: Lai,
        cell_id: u16,
        #[serde(with = "hex")]
        layer_3: Vec<u8>,
    },
    /// §3.2.1.1, for full-rate speech. The priority runs from 1, the highest, to 14.
    AssignmentRequest {
        priority: Option<u8>,
        may_queue: bool,
        rtp: SocketAddrV4,
        call_id: u32,
    },
    /// §3.2.1.2.
    AssignmentComplete { rtp: SocketAddrV4 },
    /// §3.2.1.3.
    AssignmentFailure { cause: Cause },
    /// §3.2.1.33.
    QueuingIndication {},
    /// §3.2.1.30.
    CipherModeCommand { permitted: Vec<A5>, kc: Key<8> },
    /// §3.2.1.31.
    CipherModeComplete { algorithm: Option<A5> },
    /// §3.2.1.48.
    CipherModeReject { cause: Cause },
    /// §3.2.1.29.
    ClassmarkUpdate {
        classmark_2: Classmark2,
        classmark_3: Option<Classmark3>,
    },
    /// §3.2.1.71: the current position, for an emergency service.
    PerformLocationRequest {},
    /// §3.2.1.72.
    PerformLocationResponse { position: Option<Ring> },
    /// §3.2.1.20.
    ClearRequest { cause: Cause },
    /// §3.2.1.21. The indication says that the mobile came by CS fallback.
    ClearCommand { cause: Cause, csfb_indication: bool },
    /// §3.2.1.22.
    ClearComplete {},
    /// §3.2.1.23.
    Reset { cause: Cause },
    /// §3.2.1.24.
    ResetAcknowledge {},
}

coded! {
    /// §3.2.2.5.
    Cause {
        RadioMessageFailure = 0x00 "radio-interface-message-failure",
        RadioFailure = 0x01 "radio-interface-failure",
        Maintenance = 0x07 "o-and-m-intervention",
        CallControl = 0x09 "call-control",
        ReversionToOldChannel = 0x0a "reversion-to-old-channel",
        EquipmentFailure = 0x20 "equipment-failure",
        NoRadioResource = 0x21 "no-radio-resource-available",
        CipherNotSupported = 0x40 "ciphering-algorithm-not-supported",
    }
}

impl Bssmap {
    pub(super) fn identify(&self) -> (u8, &'static str) {
        use {Bssmap::*, kind::*};
        match self {
            CompleteLayer3Information { .. } => {
                (COMPLETE_LAYER_3_INFORMATION, "Complete Layer 3 Information")
            }
            AssignmentRequest { .. } => (ASSIGNMENT_REQUEST, "Assignment Request"),
            AssignmentComplete { .. } => (ASSIGNMENT_COMPLETE, "Assignment Complete"),
            AssignmentFailure { .. } => (ASSIGNMENT_FAILURE, "Assignment Failure"),
            QueuingIndication {} => (QUEUING_INDICATION, "Queuing Indication"),
            CipherModeCommand { .. } => (CIPHER_MODE_COMMAND, "Cipher Mode Command"),
            CipherModeComplete { .. } => (CIPHER_MODE_COMPLETE, "Cipher Mode Complete"),
            CipherModeReject { .. } => (CIPHER_MODE_REJECT, "Cipher Mode Reject"),
            ClassmarkUpdate { .. } => (CLASSMARK_UPDATE, "Classmark Update"),
            PerformLocationRequest {} => (PERFORM_LOCATION_REQUEST, "Perform Location Request"),
            PerformLocationResponse { .. } => {
                (PERFORM_LOCATION_RESPONSE, "Perform Location Response")
            }
            ClearRequest { .. } => (CLEAR_REQUEST, "Clear Request"),
            ClearCommand { .. } => (CLEAR_COMMAND, "Clear Command"),
            ClearComplete {} => (CLEAR_COMPLETE, "Clear Complete"),
            Reset { .. } => (RESET, "Reset"),
            ResetAcknowledge {} => (RESET_ACKNOWLEDGE, "Reset Acknowledge"),
        }
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![self.identify().0];
        let mut put = |iei: u8, value: &[u8]| {
            bytes.push(iei);
            bytes.extend(
                iei::fixed_length(iei)
                    .is_none()
                    .then_some(value.len() as u8),
            );
            bytes.extend(value);
        };
        let address =
            |rtp: &SocketAddrV4| [&rtp.ip().octets()[..], &rtp.port().to_be_bytes()].concat();
        match self {
            Self::CompleteLayer3Information {
                lai,
                cell_id,
                layer_3,
            } => {
                let cell = [
                    &[WHOLE_CELL_IDENTITY][..],
                    &lai.to_octets(),
                    &cell_id.to_be_bytes(),
                ];
                put(iei::CELL, &cell.concat());
                put(iei::LAYER_3, layer_3);
                put(iei::CODEC_LIST, &[FULL_RATE_OVER_IP]);
            }
            Self::AssignmentRequest {
                priority,
                may_queue,
                rtp,
                call_id,
            } => {
                put(iei::CHANNEL_TYPE, &FULL_RATE_SPEECH);
                if let Some(level) = priority {
                    let queuing = if *may_queue { QUEUING_ALLOWED } else { 0 };
                    put(iei::PRIORITY, &[level << 2 | queuing]);
                }
                put(iei::TRANSPORT_ADDRESS, &address(rtp));
                put(iei::CODEC_LIST, &[FULL_RATE_OVER_IP]);
                put(iei::CALL_ID, &call_id.to_le_bytes());
            }
            Self::AssignmentComplete { rtp } => {
                put(iei::CHOSEN_CHANNEL, &[ONE_FULL_RATE_CHANNEL]);
                put(iei::TRANSPORT_ADDRESS, &address(rtp));
                put(iei::CODEC, &[FULL_RATE_OVER_IP]);
            }
            Self::ClassmarkUpdate {
                classmark_2,
                classmark_3,
            } => {
                put(iei::CLASSMARK_2, &classmark_2.0);
                if let Some(classmark) = classmark_3 {
                    put(iei::CLASSMARK_3, &classmark.0);
                }
            }
            Self::ClearCommand {
                cause,
                csfb_indication,
            } => {
                put(iei::CAUSE, &[cause.code()]);
                if *csfb_indication {
                    put(iei::CSFB_INDICATION, &[]);
                }
            }
            Self::CipherModeCommand { permitted, kc } => {
                let bits = permitted
                    .iter()
                    .fold(0, |bits, algorithm| bits | 1 << (algorithm.code() & 7));
                put(iei::ENCRYPTION, &[&[bits][..], &kc.0].concat());
            }
            Self::CipherModeComplete { algorithm } => {
                if let Some(algorithm) = algorithm {
                    put(iei::CHOSEN_CIPHER, &[algorithm.code().wrapping_add(1)]);
                }
            }
            Self::PerformLocationRequest {} => {
                put(iei::LOCATION_TYPE, &[CURRENT_LOCATION]);
                put(iei::LCS_CLIENT_TYPE, &[EMERGENCY_SERVICES]);
            }
            Self::PerformLocationResponse { position } => {
                if let Some(ring) = position {
                    put(iei::LOCATION_ESTIMATE, &ring.encode());
                }
            }
            Self::AssignmentFailure { cause }
            | Self::CipherModeReject { cause }
            | Self::ClearRequest { cause }
            | Self::Reset { cause } => put(iei::CAUSE, &[cause.code()]),
            Self::ClearComplete {} | Self::ResetAcknowledge {} | Self::QueuingIndication {} => {}
        }
        bytes
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let kind = reader.u8("BSSMAP message type")?;
        let elements = Elements::parse(reader);
        Ok(match kind {
            kind::COMPLETE_LAYER_3_INFORMATION => {
                let [WHOLE_CELL_IDENTITY, lai @ .., high, low] =
                    elements.array::<8>(iei::CELL, "cell identifier")?
                else {
                    return Err(DecodeError::Unsupported(
                        "a partial cell identifier".to_owned(),
                    ));
                };
                Self::CompleteLayer3Information {
                    lai: Lai::from_octets(lai)?,
                    cell_id: u16::from_be_bytes([high, low]),
                    layer_3: elements.need(iei::LAYER_3, "layer 3 information")?.to_vec(),
                }
            }
            kind::ASSIGNMENT_REQUEST => Self::AssignmentRequest {
                priority: elements.octet(iei::PRIORITY).map(|octet| octet >> 2 & 0x0f),
                may_queue: elements
                    .octet(iei::PRIORITY)
                    .is_some_and(|octet| octet & QUEUING_ALLOWED != 0),
                rtp: elements.address()?,
                call_id: u32::from_le_bytes(elements.array(iei::CALL_ID, "call identifier")?),
            },
            kind::ASSIGNMENT_COMPLETE => Self::AssignmentComplete {
                rtp: elements.address()?,
            },
            kind::ASSIGNMENT_FAILURE => Self::AssignmentFailure {
                cause: elements.cause()?,
            },
            kind::QUEUING_INDICATION => Self::QueuingIndication {},
            kind::CIPHER_MODE_COMMAND => {
                let [bits, kc @ ..] =
                    elements.array::<9>(iei::ENCRYPTION, "encryption information")?;
                let numbers = (0..8).filter(|number| bits >> number & 1 == 1);
                Self::CipherModeCommand {
                    permitted: numbers.map(A5::from_code).collect(),
                    kc: Key(kc),
                }
            }
            kind::CIPHER_MODE_COMPLETE => Self::CipherModeComplete {
                algorithm: elements
                    .octet(iei::CHOSEN_CIPHER)
                    .map(|chosen| A5::from_code(chosen.wrapping_sub(1))),
            },
            kind::CIPHER_MODE_REJECT => Self::CipherModeReject {
                cause: elements.cause()?,
            },
            kind::CLASSMARK_UPDATE => Self::ClassmarkUpdate {
                classmark_2: Classmark2(elements.array(iei::CLASSMARK_2, "classmark 2")?),
                classmark_3: elements
                    .get(iei::CLASSMARK_3)
                    .map(|value| Classmark3(value.to_vec())),
            },
            kind::PERFORM_LOCATION_REQUEST => Self::PerformLocationRequest {},
            kind::PERFORM_LOCATION_RESPONSE => Self::PerformLocationResponse {
                position: elements
                    .get(iei::LOCATION_ESTIMATE)
                    .map(Ring::decode)
                    .transpose()?,
            },
            kind::CLEAR_REQUEST => Self::ClearRequest {
                cause: elements.cause()?,
            },
            kind::CLEAR_COMMAND => Self::ClearCommand {
                cause: elements.cause()?,
                csfb_indication: elements.get(iei::CSFB_INDICATION).is_some(),
            },
            kind::CLEAR_COMPLETE => Self::ClearComplete {},
            kind::RESET => Self::Reset {
                cause: elements.cause()?,
            },
            kind::RESET_ACKNOWLEDGE => Self::ResetAcknowledge {},
            _ => {
                return Err(DecodeError::Unsupported(format!(
                    "BSSMAP message {kind:#04x}"
                )));
            }
        })
    }
}

/// A message's elements, up to any that is cut short.
struct Elements<'a>(Vec<(u8, &'a [u8])>);

impl<'a> Elements<'a> {
    fn parse(mut reader: Reader<'a>) -> Self {
        let next = || {
            let iei = reader.u8("element").ok()?;
            let value = match iei::fixed_length(iei) {
                Some(length) => reader.take(length, "element"),
                None => reader.length_value("element"),
            };
            Some((iei, value.ok()?))
        };
        Self(std::iter::from_fn(next).collect())
    }

    fn get(&self, iei: u8) -> Option<&'a [u8]> {
        let found = self.0.iter().find(|(found, _)| *found == iei);
        found.map(|(_, value)| *value)
    }

    fn octet(&self, iei: u8) -> Option<u8> {
        self.get(iei)?.first().copied()
    }

    fn need(&self, iei: u8, what: &'static str) -> Result<&'a [u8], DecodeError> {
        self.get(iei).ok_or(DecodeError::Missing(what))
    }

    fn array<const N: usize>(&self, iei: u8, what: &'static str) -> Result<[u8; N], DecodeError> {
        self.need(iei, what)?
            .try_into()
            .or(Err(DecodeError::Invalid(what)))
    }

    fn cause(&self) -> Result<Cause, DecodeError> {
        let code = Reader::new(self.need(iei::CAUSE, "cause")?).u8("cause")?;
        Ok(Cause::from_code(code))
    }

    fn address(&self) -> Result<SocketAddrV4, DecodeError> {
        let [ip @ .., high, low] =
            self.array::<6>(iei::TRANSPORT_ADDRESS, "IPv4 transport address")?;
        Ok(SocketAddrV4::new(
            ip.into(),
            u16::from_be_bytes([high, low]),
        ))
    }
}
