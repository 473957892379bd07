//! Call control (TS 24.008 §9.3).

use serde::Serialize;

use super::CC;
use super::optional::{Optional, lv, tlv};
use crate::DecodeError;
use crate::identity::{PhoneNumber, from_tbcd, to_tbcd};
use crate::octets::Reader;

/// Message types (§10.4).
mod kind {
    pub const ALERTING: u8 = 0x01;
    pub const CALL_PROCEEDING: u8 = 0x02;
    pub const SETUP: u8 = 0x05;
    pub const CONNECT: u8 = 0x07;
    pub const CALL_CONFIRMED: u8 = 0x08;
    pub const EMERGENCY_SETUP: u8 = 0x0e;
    pub const CONNECT_ACKNOWLEDGE: u8 = 0x0f;
    pub const DISCONNECT: u8 = 0x25;
    pub const RELEASE_COMPLETE: u8 = 0x2a;
    pub const RELEASE: u8 = 0x2d;
    pub const STATUS_ENQUIRY: u8 = 0x34;
    pub const STATUS: u8 = 0x3d;
}

pub(super) use kind::STATUS;

const BEARER_CAPABILITY: u8 = 0x04;
const CAUSE: u8 = 0x08;
const EMERGENCY_CATEGORY: u8 = 0x2e;
const SIGNAL: u8 = 0x34;
const CALLING_PARTY: u8 = 0x5c;
const CALLED_PARTY: u8 = 0x5e;

/// Speech, from a mobile that has only the full-rate codec (§10.5.4.5).
const FULL_RATE_SPEECH: u8 = 0xa0;
/// A number as dialled, in the E.164 plan (§10.5.4.7).
const UNKNOWN_E164: u8 = 0x81;
const LAST_OCTET: u8 = 0x80;
const GSM_CODING: u8 = 0x60;
/// In a transaction identifier: the sender did not begin the transaction (TS 24.007 §11.2.3.1.3).
pub(super) const RESPONDER: u8 = 0x8;

/// The state of a side that has no call (§10.5.4.6).
pub const NULL_STATE: u8 = 0;
const STATE_MASK: u8 = 0x3f;

/// One CC message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// Which call: 0 to 6.
    pub transaction: u8,
    /// Whether it comes from the side that began the call.
    pub from_originator: bool,
    /// What it says.
    #[serde(flatten)]
    pub body: Body,
}

/// What a message says about its call.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Body {
    /// §9.3.23.2.
    Setup { called_number: PhoneNumber },
    /// §9.3.23.1: a Setup that names no called party, as the network sends it.
    IncomingSetup { calling_number: Option<PhoneNumber> },
    /// §9.3.2.
    CallConfirmed {},
    /// §9.3.8. The category is that of §10.5.4.33.
    EmergencySetup { category: Option<u8> },
    /// §9.3.3.
    CallProceeding {},
    /// §9.3.1.
    Alerting {},
    /// §9.3.5.
    Connect {},
    /// §9.3.6.
    ConnectAcknowledge {},
    /// §9.3.7.
    Disconnect { cause: Cause },
    /// §9.3.18.
    Release { cause: Option<Cause> },
    /// §9.3.19.
    ReleaseComplete { cause: Option<Cause> },
    /// §9.3.28.
    StatusEnquiry {},
    /// §9.3.27.
    Status { cause: Cause, call_state: u8 },
}

coded! {
    /// Why a call ends (§10.5.4.11). ISUP has the same values (ITU-T Q.850).
    Cause {
        UnassignedNumber = 1 "unassigned-number",
        NormalClearing = 16 "normal-clearing",
        UserBusy = 17 "user-busy",
        NoUserResponding = 18 "no-user-responding",
        SubscriberAbsent = 20 "subscriber-absent",
        StatusEnquiry = 30 "response-to-status-enquiry",
        NoCircuitAvailable = 34 "no-circuit-available",
        TemporaryFailure = 41 "temporary-failure",
        ServiceNotAvailable = 63 "service-not-available",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        TypeNotImplemented = 97 "message-type-not-implemented",
        TimerExpiry = 102 "timer-expiry",
    }
}

impl Cause {
    /// Reads the value of a cause element, in CC or in ISUP.
    pub(crate) fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        match value {
            [first, cause, ..] if first & LAST_OCTET != 0 => Ok(cause),
            [_, _recommendation, cause, ..] => Ok(cause),
            _ => Err(DecodeError::Truncated("cause")),
        }
        .map(|cause| Self::from_code(cause & !LAST_OCTET))
    }
}

impl Body {
    /// Whether it is one of the three messages that clear a call (§5.4).
    pub fn clears(&self) -> bool {
        matches!(
            self,
            Self::Disconnect { .. } | Self::Release { .. } | Self::ReleaseComplete { .. }
        )
    }

    /// The number of the state that a call enters with this message, if it changes (§5.1.2).
    pub fn next_state(&self, is_from_mobile: bool) -> Option<u8> {
        Some(match (self, is_from_mobile) {
            (Self::Setup { .. } | Self::EmergencySetup { .. }, _) => 1,
            (Self::CallProceeding {}, _) => 3,
            (Self::Alerting {}, false) => 4,
            (Self::IncomingSetup { .. }, _) => 6,
            (Self::Alerting {}, true) => 7,
            (Self::Connect {}, true) => 8,
            (Self::CallConfirmed {}, _) => 9,
            (Self::ConnectAcknowledge {}, _) => 10,
            (Self::Disconnect { .. }, true) => 11,
            (Self::Disconnect { .. }, false) => 12,
            (Self::Release { .. }, _) => 19,
            (Self::Connect {}, false) => 28,
            (Self::ReleaseComplete { .. }, _) => NULL_STATE,
            (Self::StatusEnquiry {} | Self::Status { .. }, _) => return None,
        })
    }

    pub(super) fn identify(&self) -> (u8, &'static str) {
        match self {
            Self::Setup { .. } | Self::IncomingSetup { .. } => (kind::SETUP, "Setup"),
            Self::CallConfirmed {} => (kind::CALL_CONFIRMED, "Call Confirmed"),
            Self::EmergencySetup { .. } => (kind::EMERGENCY_SETUP, "Emergency Setup"),
            Self::CallProceeding {} => (kind::CALL_PROCEEDING, "Call Proceeding"),
            Self::Alerting {} => (kind::ALERTING, "Alerting"),
            Self::Connect {} => (kind::CONNECT, "Connect"),
            Self::ConnectAcknowledge {} => (kind::CONNECT_ACKNOWLEDGE, "Connect Acknowledge"),
            Self::Disconnect { .. } => (kind::DISCONNECT, "Disconnect"),
            Self::Release { .. } => (kind::RELEASE, "Release"),
            Self::ReleaseComplete { .. } => (kind::RELEASE_COMPLETE, "Release Complete"),
            Self::StatusEnquiry {} => (kind::STATUS_ENQUIRY, "Status Enquiry"),
            Self::Status { .. } => (kind::STATUS, "Status"),
        }
    }
}

impl Message {
    /// The Status that answers this, if it is a Status Enquiry (§5.5.3.1).
    pub fn answer_to_enquiry(&self, call_state: u8) -> Option<Self> {
        (self.body == Body::StatusEnquiry {}).then_some(Self {
            transaction: self.transaction,
            from_originator: !self.from_originator,
            body: Body::Status {
                cause: Cause::StatusEnquiry,
                call_state,
            },
        })
    }

    /// From the protocol discriminator on.
    pub fn encode(&self) -> Vec<u8> {
        const USER: u8 = 0;
        const LOCAL_PUBLIC_NETWORK: u8 = 2;
        let (flag, location) = match self.from_originator {
            true => (0, USER),
            false => (RESPONDER, LOCAL_PUBLIC_NETWORK),
        };
        let value = |cause: &Cause| {
            [
                LAST_OCTET | GSM_CODING | location,
                LAST_OCTET | cause.code(),
            ]
        };
        let party = |number: &PhoneNumber| [vec![UNKNOWN_E164], to_tbcd(number.digits())].concat();
        let mut bytes = vec![(flag | self.transaction) << 4 | CC, self.body.identify().0];
        match &self.body {
            Body::Setup { called_number } => {
                bytes.extend(tlv(BEARER_CAPABILITY, &[FULL_RATE_SPEECH]));
                bytes.extend(tlv(CALLED_PARTY, &party(called_number)));
            }
            Body::IncomingSetup { calling_number } => {
                bytes.extend(tlv(BEARER_CAPABILITY, &[FULL_RATE_SPEECH]));
                if let Some(number) = calling_number {
                    bytes.extend(tlv(CALLING_PARTY, &party(number)));
                }
            }
            Body::EmergencySetup { category } => {
                bytes.extend(tlv(BEARER_CAPABILITY, &[FULL_RATE_SPEECH]));
                if let Some(category) = category {
                    bytes.extend(tlv(EMERGENCY_CATEGORY, &[*category]));
                }
            }
            Body::Disconnect { cause } => bytes.extend(lv(&value(cause))),
            Body::Status { cause, call_state } => {
                bytes.extend(lv(&value(cause)));
                bytes.push(GSM_CODING << 1 | call_state);
            }
            Body::Release { cause: Some(cause) } | Body::ReleaseComplete { cause: Some(cause) } => {
                bytes.extend(tlv(CAUSE, &value(cause)));
            }
            _ => {}
        }
        bytes
    }

    pub(super) fn decode(
        identifier: u8,
        kind: u8,
        mut reader: Reader,
    ) -> Result<Self, DecodeError> {
        let optional = Optional::parse(reader, &[(SIGNAL, 1)]);
        let cause = optional
            .get(CAUSE)
            .and_then(|value| Cause::decode(value).ok());
        let body = match kind {
            kind::SETUP => match optional.get(CALLED_PARTY) {
                Some(value) => Body::Setup {
                    called_number: number(value)?,
                },
                None => Body::IncomingSetup {
                    calling_number: optional
                        .get(CALLING_PARTY)
                        .and_then(|value| number(value).ok()),
                },
            },
            kind::CALL_CONFIRMED => Body::CallConfirmed {},
            kind::EMERGENCY_SETUP => Body::EmergencySetup {
                category: optional.octet(EMERGENCY_CATEGORY),
            },
            kind::CALL_PROCEEDING => Body::CallProceeding {},
            kind::ALERTING => Body::Alerting {},
            kind::CONNECT => Body::Connect {},
            kind::CONNECT_ACKNOWLEDGE => Body::ConnectAcknowledge {},
            kind::DISCONNECT => Body::Disconnect {
                cause: Cause::decode(reader.length_value("cause")?)?,
            },
            kind::RELEASE => Body::Release { cause },
            kind::RELEASE_COMPLETE => Body::ReleaseComplete { cause },
            kind::STATUS_ENQUIRY => Body::StatusEnquiry {},
            kind::STATUS => Body::Status {
                cause: Cause::decode(reader.length_value("cause")?)?,
                call_state: reader.u8("call state")? & STATE_MASK,
            },
            _ => return Err(DecodeError::Unsupported(format!("CC message {kind:#04x}"))),
        };
        Ok(Self {
            transaction: identifier & !RESPONDER,
            from_originator: identifier & RESPONDER == 0,
            body,
        })
    }
}

/// The digits follow the type of number, and a calling party's presentation (§10.5.4.9).
fn number(value: &[u8]) -> Result<PhoneNumber, DecodeError> {
    const WHAT: &str = "party number";
    let header = value.iter().position(|octet| octet & LAST_OCTET != 0);
    let digits = &value[header.ok_or(DecodeError::Truncated(WHAT))? + 1..];
    from_tbcd(digits)?
        .parse()
        .or(Err(DecodeError::Invalid(WHAT)))
}
