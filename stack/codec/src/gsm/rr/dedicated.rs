//! The RR messages of a dedicated channel and its SACCH (TS 44.018 §9.1).

use serde::Serialize;

use super::lte_neighbours::{decode_cell_selection, encode_cell_selection};
use super::{ChannelDescription, FrequencyList, PADDING, Si6};
use crate::DecodeError;
use crate::gsm::optional::{Optional, lv, tlv};
use crate::gsm::{A5, Classmark2, Classmark3, MobileIdentity, RR};
use crate::identity::Lai;
use crate::octets::Reader;

/// Message types (§10.4).
pub(super) mod kind {
    pub const CHANNEL_RELEASE: u8 = 0x0d;
    pub const STATUS: u8 = 0x12;
    pub const MEASUREMENT_REPORT: u8 = 0x15;
    pub const CLASSMARK_CHANGE: u8 = 0x16;
    pub const SI_5: u8 = 0x1d;
    pub const SI_6: u8 = 0x1e;
    pub const PAGING_RESPONSE: u8 = 0x27;
    pub const ASSIGNMENT_COMPLETE: u8 = 0x29;
    pub const ASSIGNMENT_COMMAND: u8 = 0x2e;
    pub const ASSIGNMENT_FAILURE: u8 = 0x2f;
    pub const CIPHERING_MODE_COMPLETE: u8 = 0x32;
    pub const GPRS_SUSPENSION_REQUEST: u8 = 0x34;
    pub const CIPHERING_MODE_COMMAND: u8 = 0x35;
}

const CLASSMARK_3: u8 = 0x20;
const CELL_CHANNEL_DESCRIPTION: (u8, usize) = (0x62, 16);
const CHANNEL_MODE: u8 = 0x63;
const CELL_SELECTION_INDICATOR: u8 = 0x77;
const GPRS_RESUMPTION: u8 = 0xc0;
const ADDITIONAL_UPDATE_PARAMETERS: u8 = 0xc0;
const CSMT: u8 = 0x01;
/// Below the algorithm, which counts from A5/1 (§10.5.2.9).
const START_CIPHERING: u8 = 0x01;

/// Every message on the SACCH is this long.
const SACCH_MESSAGE_OCTETS: usize = 18;
const MEASUREMENTS_INVALID: u8 = 0x40;

/// One RR message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §9.1.2.
    AssignmentCommand {
        channel: ChannelDescription,
        power_level: u8,
        mode: Option<ChannelMode>,
    },
    /// §9.1.3.
    AssignmentComplete { cause: RrCause },
    /// §9.1.4.
    AssignmentFailure { cause: RrCause },
    /// §9.1.7. `earfcn` lists the LTE carriers of its cell selection indicator.
    ChannelRelease {
        cause: RrCause,
        gprs_resumed: Option<bool>,
        earfcn: Vec<u16>,
    },
    /// §9.1.9.
    CipheringModeCommand { algorithm: A5 },
    /// §9.1.10.
    CipheringModeComplete {},
    /// §9.1.29.
    Status { cause: RrCause },
    /// §9.1.11.
    ClassmarkChange {
        classmark_2: Classmark2,
        classmark_3: Option<Classmark3>,
    },
    /// §9.1.13b.
    GprsSuspensionRequest {
        tlli: u32,
        lai: Lai,
        routing_area: u8,
        cause: SuspensionCause,
    },
    /// §9.1.21: the serving cell's RXLEV and RXQUAL over all frames (TS 45.008 §8.1.4, §8.2.4).
    MeasurementReport { valid: bool, level: u8, quality: u8 },
    /// §9.1.25. `csmt` marks the call of a CS fallback (TS 24.008 §10.5.3.14).
    PagingResponse {
        key_sequence: u8,
        classmark_2: Classmark2,
        identity: MobileIdentity,
        csmt: bool,
    },
    /// §9.1.37.
    Si5 { neighbours: FrequencyList },
    /// §9.1.40.
    Si6(Si6),
}

coded! {
    /// RR Cause (§10.5.2.31).
    RrCause {
        Normal = 0 "normal",
        Unspecified = 1 "unspecified",
        TimerExpired = 3 "timer-expired",
        NoActivity = 4 "no-activity",
        ChannelModeUnacceptable = 9 "channel-mode-unacceptable",
        FrequencyNotImplemented = 10 "frequency-not-implemented",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        TypeNotImplemented = 97 "message-type-not-implemented",
        ProtocolError = 111 "protocol-error",
    }
}

coded! {
    /// Channel Mode (§10.5.2.6).
    ChannelMode {
        Signalling = 0 "signalling",
        SpeechVersion1 = 1 "speech-version-1",
    }
}

coded! {
    /// Suspension Cause (§10.5.2.47).
    SuspensionCause {
        OriginatingCall = 0 "originating-call",
        LocationUpdate = 1 "location-update",
        TerminatingCall = 5 "terminating-call",
        NoDtm = 6 "dtm-not-supported",
    }
}

impl Message {
    pub(in crate::gsm) fn identify(&self) -> (u8, &'static str) {
        use {Message::*, kind::*};
        match self {
            AssignmentCommand { .. } => (ASSIGNMENT_COMMAND, "Assignment Command"),
            AssignmentComplete { .. } => (ASSIGNMENT_COMPLETE, "Assignment Complete"),
            AssignmentFailure { .. } => (ASSIGNMENT_FAILURE, "Assignment Failure"),
            ChannelRelease { .. } => (CHANNEL_RELEASE, "Channel Release"),
            CipheringModeCommand { .. } => (CIPHERING_MODE_COMMAND, "Ciphering Mode Command"),
            CipheringModeComplete {} => (CIPHERING_MODE_COMPLETE, "Ciphering Mode Complete"),
            Status { .. } => (STATUS, "RR Status"),
            ClassmarkChange { .. } => (CLASSMARK_CHANGE, "Classmark Change"),
            GprsSuspensionRequest { .. } => (GPRS_SUSPENSION_REQUEST, "GPRS Suspension Request"),
            MeasurementReport { .. } => (MEASUREMENT_REPORT, "Measurement Report"),
            PagingResponse { .. } => (PAGING_RESPONSE, "Paging Response"),
            Si5 { .. } => (SI_5, "System Information Type 5"),
            Si6(_) => (SI_6, "System Information Type 6"),
        }
    }

    /// The L2 pseudo length of a message on the downlink SACCH: all but its rest octets.
    pub fn pseudo_length(&self) -> usize {
        match self {
            Self::Si6(_) => 11,
            _ => self.encode().len(),
        }
    }

    /// From the protocol discriminator on.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![RR, self.identify().0];
        match self {
            Self::AssignmentCommand {
                channel,
                power_level,
                mode,
            } => {
                bytes.extend(channel.to_octets());
                bytes.push(*power_level);
                bytes.extend(mode.iter().flat_map(|mode| [CHANNEL_MODE, mode.code()]));
            }
            Self::CipheringModeCommand { algorithm } => {
                let index = algorithm.code().checked_sub(1);
                bytes.push(index.map_or(0, |index| index << 1 | START_CIPHERING));
            }
            Self::CipheringModeComplete {} => {}
            Self::AssignmentComplete { cause }
            | Self::AssignmentFailure { cause }
            | Self::Status { cause } => {
                bytes.push(cause.code());
            }
            Self::ChannelRelease {
                cause,
                gprs_resumed,
                earfcn,
            } => {
                bytes.push(cause.code());
                bytes.extend(gprs_resumed.map(|resumed| GPRS_RESUMPTION | u8::from(resumed)));
                if !earfcn.is_empty() {
                    bytes.extend(tlv(
                        CELL_SELECTION_INDICATOR,
                        &encode_cell_selection(earfcn),
                    ));
                }
            }
            Self::ClassmarkChange {
                classmark_2,
                classmark_3,
            } => {
                bytes.extend(lv(&classmark_2.0));
                if let Some(classmark) = classmark_3 {
                    bytes.extend(tlv(CLASSMARK_3, &classmark.0));
                }
            }
            Self::GprsSuspensionRequest {
                tlli,
                lai,
                routing_area,
                cause,
            } => {
                bytes.extend(tlli.to_be_bytes());
                bytes.extend(lai.to_octets());
                bytes.extend([*routing_area, cause.code()]);
            }
            Self::MeasurementReport {
                valid,
                level,
                quality,
            } => {
                // Without DTX, the subset of frames measures the same. No neighbours follow.
                let invalid = if *valid { 0 } else { MEASUREMENTS_INVALID };
                bytes.extend([*level, invalid | level, quality << 4 | quality << 1]);
                bytes.resize(SACCH_MESSAGE_OCTETS, 0);
            }
            Self::PagingResponse {
                key_sequence,
                classmark_2,
                identity,
                csmt,
            } => {
                bytes.push(*key_sequence);
                bytes.extend(lv(&classmark_2.0));
                bytes.extend(lv(&identity.encode()));
                bytes.extend(csmt.then_some(ADDITIONAL_UPDATE_PARAMETERS | CSMT));
            }
            Self::Si5 { neighbours } => bytes.extend(neighbours.to_octets()),
            Self::Si6(message) => {
                bytes.extend(message.encode());
                bytes.resize(SACCH_MESSAGE_OCTETS, PADDING);
            }
        }
        bytes
    }

    pub(in crate::gsm) fn decode(kind: u8, mut reader: Reader) -> Result<Self, DecodeError> {
        let cause = |reader: &mut Reader| reader.u8("RR cause").map(RrCause::from_code);
        let optional = |rest| Optional::parse(rest, &[CELL_CHANNEL_DESCRIPTION, (CHANNEL_MODE, 1)]);
        Ok(match kind {
            kind::ASSIGNMENT_COMMAND => Self::AssignmentCommand {
                channel: ChannelDescription::from_octets(reader.array("channel description")?)?,
                power_level: reader.u8("power command")? & 0x1f,
                mode: optional(reader)
                    .octet(CHANNEL_MODE)
                    .map(ChannelMode::from_code),
            },
            kind::ASSIGNMENT_COMPLETE => Self::AssignmentComplete {
                cause: cause(&mut reader)?,
            },
            kind::ASSIGNMENT_FAILURE => Self::AssignmentFailure {
                cause: cause(&mut reader)?,
            },
            kind::CIPHERING_MODE_COMMAND => Self::CipheringModeCommand {
                algorithm: match reader.u8("cipher mode setting")? {
                    setting if setting & START_CIPHERING == 0 => A5::Off,
                    setting => A5::from_code((setting >> 1 & 7) + 1),
                },
            },
            kind::CIPHERING_MODE_COMPLETE => Self::CipheringModeComplete {},
            kind::STATUS => Self::Status {
                cause: cause(&mut reader)?,
            },
            kind::CHANNEL_RELEASE => {
                let (cause, optional) = (cause(&mut reader)?, optional(reader));
                let indicator = optional.get(CELL_SELECTION_INDICATOR).unwrap_or_default();
                Self::ChannelRelease {
                    cause,
                    gprs_resumed: optional.nibble(GPRS_RESUMPTION).map(|bits| bits & 1 == 1),
                    earfcn: decode_cell_selection(indicator).unwrap_or_default(),
                }
            }
            kind::PAGING_RESPONSE => Self::PagingResponse {
                key_sequence: reader.u8("key sequence number")? & 7,
                classmark_2: Classmark2::decode(reader.length_value("classmark 2")?)?,
                identity: MobileIdentity::decode(reader.length_value("mobile identity")?)?,
                csmt: optional(reader)
                    .nibble(ADDITIONAL_UPDATE_PARAMETERS)
                    .is_some_and(|bits| bits & CSMT != 0),
            },
            kind::CLASSMARK_CHANGE => Self::ClassmarkChange {
                classmark_2: Classmark2::decode(reader.length_value("classmark 2")?)?,
                classmark_3: optional(reader)
                    .get(CLASSMARK_3)
                    .map(|value| Classmark3(value.to_vec())),
            },
            kind::GPRS_SUSPENSION_REQUEST => Self::GprsSuspensionRequest {
                tlli: reader.u32("TLLI")?,
                lai: Lai::from_octets(reader.array("routing area")?)?,
                routing_area: reader.u8("routing area")?,
                cause: SuspensionCause::from_code(reader.u8("suspension cause")?),
            },
            kind::MEASUREMENT_REPORT => {
                let [full, subset, qualities] = reader.array("measurement results")?;
                Self::MeasurementReport {
                    valid: subset & MEASUREMENTS_INVALID == 0,
                    level: full & 0x3f,
                    quality: qualities >> 4 & 7,
                }
            }
            kind::SI_5 => Self::Si5 {
                neighbours: FrequencyList::from_octets(reader.array("neighbour cell description")?),
            },
            kind::SI_6 => Self::Si6(Si6::decode(reader)?),
            _ => return Err(DecodeError::Unsupported(format!("RR message {kind:#04x}"))),
        })
    }
}
