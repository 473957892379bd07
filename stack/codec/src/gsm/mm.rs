//! Mobility management (TS 24.008 §9.2).

use serde::Serialize;

use super::optional::{Optional, lv, tlv};
use super::{Classmark2, MM, MobileIdentity};
use crate::DecodeError;
use crate::identity::Lai;
use crate::octets::Reader;

/// Message types (§10.4).
mod kind {
    pub const LOCATION_UPDATING_ACCEPT: u8 = 0x02;
    pub const LOCATION_UPDATING_REJECT: u8 = 0x04;
    pub const LOCATION_UPDATING_REQUEST: u8 = 0x08;
    pub const AUTHENTICATION_REJECT: u8 = 0x11;
    pub const AUTHENTICATION_REQUEST: u8 = 0x12;
    pub const AUTHENTICATION_RESPONSE: u8 = 0x14;
    pub const IDENTITY_REQUEST: u8 = 0x18;
    pub const IDENTITY_RESPONSE: u8 = 0x19;
    pub const TMSI_REALLOCATION_COMMAND: u8 = 0x1a;
    pub const TMSI_REALLOCATION_COMPLETE: u8 = 0x1b;
    pub const AUTHENTICATION_FAILURE: u8 = 0x1c;
    pub const CM_SERVICE_ACCEPT: u8 = 0x21;
    pub const CM_SERVICE_REJECT: u8 = 0x22;
    pub const CM_SERVICE_REQUEST: u8 = 0x24;
    pub const STATUS: u8 = 0x31;
}

pub(super) use kind::STATUS;

const MOBILE_IDENTITY: u8 = 0x17;
const AUTN: u8 = 0x20;
const RESPONSE_EXTENSION: u8 = 0x21;
const AUTS: u8 = 0x22;
/// So much of a response is in its mandatory element (§10.5.3.2).
const SRES_OCTETS: usize = 4;
const FOLLOW_ON_PROCEED: u8 = 0xa1;
const ADDITIONAL_UPDATE_PARAMETERS: u8 = 0xc0;
const CSMO: u8 = 0x02;
const FOLLOW_ON_REQUEST: u8 = 0x08;
/// A proposal. The published §10.5.3.5 has this bit spare.
const PENDING_EMERGENCY_CALL: u8 = 0x04;

/// The ciphering key sequence number of a mobile that has no key (§10.5.1.2).
pub const NO_KEY: u8 = 7;

/// One MM message. `csmo` marks the call of a CS fallback (§10.5.3.14).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §9.2.15.
    LocationUpdatingRequest {
        update_type: UpdateType,
        follow_on: bool,
        proposed_pending_emergency_call: bool,
        key_sequence: u8,
        old_lai: Lai,
        classmark_1: u8,
        identity: MobileIdentity,
        csmo: bool,
    },
    /// §9.2.13. A new TMSI, or the IMSI to delete the old one.
    LocationUpdatingAccept {
        lai: Lai,
        new_identity: Option<MobileIdentity>,
        follow_on: bool,
    },
    /// §9.2.14.
    LocationUpdatingReject { cause: RejectCause },
    /// §9.2.10.
    IdentityRequest { identity_type: IdentityType },
    /// §9.2.11.
    IdentityResponse { identity: MobileIdentity },
    /// §9.2.2. It is a UMTS challenge if it has an AUTN.
    AuthenticationRequest {
        key_sequence: u8,
        #[serde(with = "hex")]
        rand: [u8; 16],
        #[serde(serialize_with = "optional_hex")]
        autn: Option<[u8; 16]>,
    },
    /// §9.2.3.
    AuthenticationResponse {
        #[serde(with = "hex")]
        res: Vec<u8>,
    },
    /// §9.2.3a.
    AuthenticationFailure {
        cause: RejectCause,
        #[serde(serialize_with = "optional_hex")]
        auts: Option<[u8; 14]>,
    },
    /// §9.2.1.
    AuthenticationReject {},
    /// §9.2.17.
    TmsiReallocationCommand { lai: Lai, identity: MobileIdentity },
    /// §9.2.18.
    TmsiReallocationComplete {},
    /// §9.2.9.
    CmServiceRequest {
        service_type: ServiceType,
        key_sequence: u8,
        classmark_2: Classmark2,
        identity: MobileIdentity,
        csmo: bool,
    },
    /// §9.2.5.
    CmServiceAccept {},
    /// §9.2.6.
    CmServiceReject { cause: RejectCause },
    /// §9.2.16.
    Status { cause: RejectCause },
}

coded! {
    /// Location updating type (§10.5.3.5).
    UpdateType {
        Normal = 0 "normal",
        Periodic = 1 "periodic",
        ImsiAttach = 2 "imsi-attach",
    }
}

coded! {
    /// CM service type (§10.5.3.3).
    ServiceType {
        OriginatingCall = 1 "originating-call",
        EmergencyCall = 2 "emergency-call",
        ShortMessage = 4 "short-message",
        SupplementaryService = 8 "supplementary-service",
    }
}

coded! {
    /// Identity type (§10.5.3.4).
    IdentityType {
        Imsi = 1 "imsi",
        Imei = 2 "imei",
        Imeisv = 3 "imeisv",
        Tmsi = 4 "tmsi",
    }
}

coded! {
    /// Reject cause (§10.5.3.6).
    RejectCause {
        ImsiUnknownInHlr = 2 "imsi-unknown-in-hlr",
        ImsiUnknownInVlr = 4 "imsi-unknown-in-vlr",
        ImeiNotAccepted = 5 "imei-not-accepted",
        PlmnNotAllowed = 11 "plmn-not-allowed",
        NetworkFailure = 17 "network-failure",
        MacFailure = 20 "mac-failure",
        SynchFailure = 21 "synch-failure",
        Congestion = 22 "congestion",
        GsmAuthenticationUnacceptable = 23 "gsm-authentication-unacceptable",
        ServiceOptionNotSupported = 32 "service-option-not-supported",
        InvalidMandatoryInformation = 96 "invalid-mandatory-information",
        TypeNotImplemented = 97 "message-type-not-implemented",
    }
}

impl Message {
    pub(super) fn identify(&self) -> (u8, &'static str) {
        use {Message::*, kind::*};
        match self {
            LocationUpdatingRequest { .. } => {
                (LOCATION_UPDATING_REQUEST, "Location Updating Request")
            }
            LocationUpdatingAccept { .. } => (LOCATION_UPDATING_ACCEPT, "Location Updating Accept"),
            LocationUpdatingReject { .. } => (LOCATION_UPDATING_REJECT, "Location Updating Reject"),
            IdentityRequest { .. } => (IDENTITY_REQUEST, "Identity Request"),
            IdentityResponse { .. } => (IDENTITY_RESPONSE, "Identity Response"),
            TmsiReallocationComplete {} => {
                (TMSI_REALLOCATION_COMPLETE, "TMSI Reallocation Complete")
            }
            CmServiceRequest { .. } => (CM_SERVICE_REQUEST, "CM Service Request"),
            CmServiceAccept {} => (CM_SERVICE_ACCEPT, "CM Service Accept"),
            CmServiceReject { .. } => (CM_SERVICE_REJECT, "CM Service Reject"),
            AuthenticationRequest { .. } => (AUTHENTICATION_REQUEST, "Authentication Request"),
            AuthenticationResponse { .. } => (AUTHENTICATION_RESPONSE, "Authentication Response"),
            AuthenticationFailure { .. } => (AUTHENTICATION_FAILURE, "Authentication Failure"),
            AuthenticationReject {} => (AUTHENTICATION_REJECT, "Authentication Reject"),
            TmsiReallocationCommand { .. } => {
                (TMSI_REALLOCATION_COMMAND, "TMSI Reallocation Command")
            }
            Status { .. } => (kind::STATUS, "MM Status"),
        }
    }

    /// From the protocol discriminator on.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![MM, self.identify().0];
        match self {
            Self::LocationUpdatingRequest {
                update_type,
                follow_on,
                proposed_pending_emergency_call: is_pending,
                key_sequence,
                old_lai,
                classmark_1,
                identity,
                csmo,
            } => {
                let follow_on = if *follow_on { FOLLOW_ON_REQUEST } else { 0 };
                let pending = if *is_pending {
                    PENDING_EMERGENCY_CALL
                } else {
                    0
                };
                bytes.push(key_sequence << 4 | follow_on | pending | update_type.code());
                bytes.extend(old_lai.to_octets());
                bytes.push(*classmark_1);
                bytes.extend(lv(&identity.encode()));
                bytes.extend(csmo.then_some(ADDITIONAL_UPDATE_PARAMETERS | CSMO));
            }
            Self::LocationUpdatingAccept {
                lai,
                new_identity,
                follow_on,
            } => {
                bytes.extend(lai.to_octets());
                if let Some(identity) = new_identity {
                    bytes.extend(tlv(MOBILE_IDENTITY, &identity.encode()));
                }
                bytes.extend(follow_on.then_some(FOLLOW_ON_PROCEED));
            }
            Self::CmServiceRequest {
                service_type,
                key_sequence,
                classmark_2,
                identity,
                csmo,
            } => {
                bytes.push(key_sequence << 4 | service_type.code());
                bytes.extend(lv(&classmark_2.0));
                bytes.extend(lv(&identity.encode()));
                bytes.extend(csmo.then_some(ADDITIONAL_UPDATE_PARAMETERS | CSMO));
            }
            Self::LocationUpdatingReject { cause }
            | Self::CmServiceReject { cause }
            | Self::Status { cause } => {
                bytes.push(cause.code());
            }
            Self::IdentityRequest { identity_type } => bytes.push(identity_type.code()),
            Self::IdentityResponse { identity } => bytes.extend(lv(&identity.encode())),
            Self::AuthenticationRequest {
                key_sequence,
                rand,
                autn,
            } => {
                bytes.push(*key_sequence);
                bytes.extend(rand);
                bytes.extend(autn.iter().flat_map(|autn| tlv(AUTN, autn)));
            }
            Self::AuthenticationResponse { res } => {
                let (first, rest) = res.split_at(res.len().min(SRES_OCTETS));
                bytes.extend(first);
                if !rest.is_empty() {
                    bytes.extend(tlv(RESPONSE_EXTENSION, rest));
                }
            }
            Self::AuthenticationFailure { cause, auts } => {
                bytes.push(cause.code());
                bytes.extend(auts.iter().flat_map(|auts| tlv(AUTS, auts)));
            }
            Self::TmsiReallocationCommand { lai, identity } => {
                bytes.extend(lai.to_octets());
                bytes.extend(lv(&identity.encode()));
            }
            Self::TmsiReallocationComplete {}
            | Self::CmServiceAccept {}
            | Self::AuthenticationReject {} => {}
        }
        bytes
    }

    pub(super) fn decode(kind: u8, mut reader: Reader) -> Result<Self, DecodeError> {
        Ok(match kind {
            kind::LOCATION_UPDATING_REQUEST => {
                let types = reader.u8("location updating type")?;
                Self::LocationUpdatingRequest {
                    update_type: UpdateType::from_code(types & 3),
                    follow_on: types & FOLLOW_ON_REQUEST != 0,
                    proposed_pending_emergency_call: types & PENDING_EMERGENCY_CALL != 0,
                    key_sequence: types >> 4 & 7,
                    old_lai: Lai::from_octets(reader.array("location area")?)?,
                    classmark_1: reader.u8("classmark 1")?,
                    identity: identity(&mut reader)?,
                    csmo: csmo(reader),
                }
            }
            kind::LOCATION_UPDATING_ACCEPT => {
                let lai = Lai::from_octets(reader.array("location area")?)?;
                let optional = Optional::parse(reader, &[]);
                let new_identity = optional.get(MOBILE_IDENTITY).map(MobileIdentity::decode);
                Self::LocationUpdatingAccept {
                    lai,
                    new_identity: new_identity.and_then(Result::ok),
                    follow_on: optional.get(FOLLOW_ON_PROCEED).is_some(),
                }
            }
            kind::CM_SERVICE_REQUEST => {
                let types = reader.u8("service type")?;
                Self::CmServiceRequest {
                    service_type: ServiceType::from_code(types & 0x0f),
                    key_sequence: types >> 4 & 7,
                    classmark_2: Classmark2::decode(reader.length_value("classmark 2")?)?,
                    identity: identity(&mut reader)?,
                    csmo: csmo(reader),
                }
            }
            kind::LOCATION_UPDATING_REJECT => Self::LocationUpdatingReject {
                cause: RejectCause::from_code(reader.u8("reject cause")?),
            },
            kind::CM_SERVICE_REJECT => Self::CmServiceReject {
                cause: RejectCause::from_code(reader.u8("reject cause")?),
            },
            kind::IDENTITY_REQUEST => Self::IdentityRequest {
                identity_type: IdentityType::from_code(reader.u8("identity type")? & 7),
            },
            kind::IDENTITY_RESPONSE => Self::IdentityResponse {
                identity: identity(&mut reader)?,
            },
            kind::TMSI_REALLOCATION_COMPLETE => Self::TmsiReallocationComplete {},
            kind::CM_SERVICE_ACCEPT => Self::CmServiceAccept {},
            kind::AUTHENTICATION_REQUEST => Self::AuthenticationRequest {
                key_sequence: reader.u8("key sequence number")? & 7,
                rand: reader.array("RAND")?,
                autn: optional_array(reader, AUTN),
            },
            kind::AUTHENTICATION_RESPONSE => {
                let first = reader.take(SRES_OCTETS, "response")?;
                let rest = Optional::parse(reader, &[]).get(RESPONSE_EXTENSION);
                Self::AuthenticationResponse {
                    res: [first, rest.unwrap_or_default()].concat(),
                }
            }
            kind::AUTHENTICATION_FAILURE => Self::AuthenticationFailure {
                cause: RejectCause::from_code(reader.u8("reject cause")?),
                auts: optional_array(reader, AUTS),
            },
            kind::AUTHENTICATION_REJECT => Self::AuthenticationReject {},
            kind::TMSI_REALLOCATION_COMMAND => Self::TmsiReallocationCommand {
                lai: Lai::from_octets(reader.array("location area")?)?,
                identity: identity(&mut reader)?,
            },
            kind::STATUS => Self::Status {
                cause: RejectCause::from_code(reader.u8("reject cause")?),
            },
            _ => return Err(DecodeError::Unsupported(format!("MM message {kind:#04x}"))),
        })
    }
}

fn identity(reader: &mut Reader) -> Result<MobileIdentity, DecodeError> {
    MobileIdentity::decode(reader.length_value("mobile identity")?)
}

fn csmo(optional_part: Reader) -> bool {
    let parameters = Optional::parse(optional_part, &[]).nibble(ADDITIONAL_UPDATE_PARAMETERS);
    parameters.is_some_and(|bits| bits & CSMO != 0)
}

fn optional_array<const N: usize>(optional_part: Reader, iei: u8) -> Option<[u8; N]> {
    Optional::parse(optional_part, &[])
        .get(iei)?
        .try_into()
        .ok()
}

fn optional_hex<S: serde::Serializer, const N: usize>(
    octets: &Option<[u8; N]>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    octets.map(hex::encode).serialize(serializer)
}
