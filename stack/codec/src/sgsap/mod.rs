//! SGsAP, between an MME and a VLR (TS 29.118 §8 and §9).

mod reset;

use serde::Serialize;

pub use self::reset::Pdu;
use crate::emlpp::Priority;
use crate::gsm::MobileIdentity;
use crate::identity::{Ecgi, Imsi, Lai, Tai, Tmsi, from_tbcd, to_tbcd};
use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values, labels};

/// Message types (§9.2).
mod kind {
    pub const PAGING_REQUEST: u8 = 0x01;
    pub const PAGING_REJECT: u8 = 0x02;
    pub const SERVICE_REQUEST: u8 = 0x06;
    pub const LOCATION_UPDATE_REQUEST: u8 = 0x09;
    pub const LOCATION_UPDATE_ACCEPT: u8 = 0x0a;
    pub const LOCATION_UPDATE_REJECT: u8 = 0x0b;
    pub const TMSI_REALLOCATION_COMPLETE: u8 = 0x0c;
    pub const EPS_DETACH_INDICATION: u8 = 0x11;
    pub const EPS_DETACH_ACK: u8 = 0x12;
    pub const IMSI_DETACH_INDICATION: u8 = 0x13;
    pub const IMSI_DETACH_ACK: u8 = 0x14;
    pub const RESET_INDICATION: u8 = 0x15;
    pub const RESET_ACK: u8 = 0x16;
}

/// Element identifiers (§9.3).
mod iei {
    pub const IMSI: u8 = 0x01;
    pub const VLR_NAME: u8 = 0x02;
    pub const TMSI: u8 = 0x03;
    pub const LAI: u8 = 0x04;
    pub const EMLPP_PRIORITY: u8 = 0x06;
    pub const TMSI_STATUS: u8 = 0x07;
    pub const SGS_CAUSE: u8 = 0x08;
    pub const MME_NAME: u8 = 0x09;
    pub const UPDATE_TYPE: u8 = 0x0a;
    pub const MOBILE_IDENTITY: u8 = 0x0e;
    pub const REJECT_CAUSE: u8 = 0x0f;
    pub const EPS_DETACH_TYPE: u8 = 0x10;
    pub const NON_EPS_DETACH_TYPE: u8 = 0x11;
    pub const IMEISV: u8 = 0x15;
    pub const LCS_INDICATOR: u8 = 0x1e;
    pub const SERVICE_INDICATOR: u8 = 0x20;
    pub const TAI: u8 = 0x23;
    pub const ECGI: u8 = 0x24;
    pub const EMM_MODE: u8 = 0x25;
}

/// The one value of an LCS indicator (§9.4.10).
const MT_LR: u8 = 1;

/// One SGsAP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// The subscriber that it is about.
    pub imsi: Imsi,
    /// What it says.
    #[serde(flatten)]
    pub body: Body,
}

/// What a message says about its subscriber.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Body {
    /// §8.11.
    LocationUpdateRequest {
        mme_name: String,
        update_type: UpdateType,
        lai: Lai,
        old_lai: Option<Lai>,
        no_tmsi: bool,
        imeisv: Option<String>,
        tai: Option<Tai>,
        ecgi: Option<Ecgi>,
    },
    /// §8.9. A new TMSI, or the IMSI to delete the old one.
    LocationUpdateAccept {
        lai: Lai,
        new_identity: Option<MobileIdentity>,
    },
    /// §8.10. The cause is that of TS 24.008 §10.5.3.6.
    LocationUpdateReject { cause: u8 },
    /// §8.19.
    TmsiReallocationComplete {},
    /// §8.6. The type is that of §9.4.7.
    EpsDetachIndication { mme_name: String, detach_type: u8 },
    /// §8.5.
    EpsDetachAck {},
    /// §8.8. The type is that of §9.4.8.
    ImsiDetachIndication { mme_name: String, detach_type: u8 },
    /// §8.7.
    ImsiDetachAck {},
    /// §8.14.
    PagingRequest {
        vlr_name: String,
        service: Service,
        tmsi: Option<Tmsi>,
        lai: Option<Lai>,
        for_location: bool,
        emlpp_priority: Option<Priority>,
    },
    /// §8.13.
    PagingReject { cause: SgsCause },
    /// §8.17.
    ServiceRequest {
        service: Service,
        emm_mode: Option<EmmMode>,
    },
}

coded! {
    /// Service indicator (§9.4.17).
    Service {
        Call = 1 "cs-call",
        ShortMessage = 2 "sms",
    }
}

coded! {
    /// SGs cause (§9.4.18).
    SgsCause {
        ImsiUnknown = 3 "imsi-unknown",
        DetachedForNonEps = 4 "imsi-detached-for-non-eps-services",
        RejectedByUser = 13 "rejected-by-the-user",
    }
}

coded! {
    /// UE EMM mode (§9.4.21c).
    EmmMode {
        Idle = 0 "idle",
        Connected = 1 "connected",
    }
}

coded! {
    /// EPS location update type (§9.4.2).
    UpdateType {
        ImsiAttach = 1 "imsi-attach",
        Normal = 2 "normal",
    }
}

impl Message {
    /// The message type, then its elements.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![self.body.identify().0];
        let mut put =
            |iei: u8, value: &[u8]| bytes.extend([&[iei, value.len() as u8], value].concat());
        put(iei::IMSI, &MobileIdentity::Imsi(self.imsi.clone()).encode());
        match &self.body {
            Body::LocationUpdateRequest {
                mme_name,
                update_type,
                lai,
                old_lai,
                no_tmsi,
                imeisv,
                tai,
                ecgi,
            } => {
                put(iei::MME_NAME, &labels::encode(mme_name));
                put(iei::UPDATE_TYPE, &[update_type.code()]);
                put(iei::LAI, &lai.to_octets());
                if let Some(old_lai) = old_lai {
                    put(iei::LAI, &old_lai.to_octets());
                }
                if *no_tmsi {
                    put(iei::TMSI_STATUS, &[0]);
                }
                if let Some(imeisv) = imeisv {
                    put(iei::IMEISV, &to_tbcd(imeisv));
                }
                if let Some(tai) = tai {
                    put(iei::TAI, &tai.to_octets());
                }
                if let Some(ecgi) = ecgi {
                    put(iei::ECGI, &ecgi.to_octets());
                }
            }
            Body::LocationUpdateAccept { lai, new_identity } => {
                put(iei::LAI, &lai.to_octets());
                if let Some(identity) = new_identity {
                    put(iei::MOBILE_IDENTITY, &identity.encode());
                }
            }
            Body::LocationUpdateReject { cause } => put(iei::REJECT_CAUSE, &[*cause]),
            Body::EpsDetachIndication {
                mme_name,
                detach_type,
            } => {
                put(iei::MME_NAME, &labels::encode(mme_name));
                put(iei::EPS_DETACH_TYPE, &[*detach_type]);
            }
            Body::ImsiDetachIndication {
                mme_name,
                detach_type,
            } => {
                put(iei::MME_NAME, &labels::encode(mme_name));
                put(iei::NON_EPS_DETACH_TYPE, &[*detach_type]);
            }
            Body::PagingRequest {
                vlr_name,
                service,
                tmsi,
                lai,
                for_location,
                emlpp_priority,
            } => {
                put(iei::VLR_NAME, &labels::encode(vlr_name));
                put(iei::SERVICE_INDICATOR, &[service.code()]);
                if let Some(tmsi) = tmsi {
                    put(iei::TMSI, &tmsi.0.to_be_bytes());
                }
                if let Some(lai) = lai {
                    put(iei::LAI, &lai.to_octets());
                }
                if *for_location {
                    put(iei::LCS_INDICATOR, &[MT_LR]);
                }
                if let Some(priority) = emlpp_priority {
                    put(iei::EMLPP_PRIORITY, &[priority.code()]);
                }
            }
            Body::PagingReject { cause } => put(iei::SGS_CAUSE, &[cause.code()]),
            Body::ServiceRequest { service, emm_mode } => {
                put(iei::SERVICE_INDICATOR, &[service.code()]);
                if let Some(mode) = emm_mode {
                    put(iei::EMM_MODE, &[mode.code()]);
                }
            }
            Body::TmsiReallocationComplete {} | Body::EpsDetachAck {} | Body::ImsiDetachAck {} => {}
        }
        bytes
    }

    /// Skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let kind = reader.u8("message type")?;
        let elements = elements(reader.rest())?;
        let all = |wanted| {
            elements
                .iter()
                .filter(move |(iei, _)| *iei == wanted)
                .map(|(_, value)| Reader::new(value))
        };
        let find = |wanted| all(wanted).next();
        let need = |iei, what| find(iei).ok_or(DecodeError::Missing(what));
        let octet = |iei, what| need(iei, what)?.u8(what);
        let lai = || Lai::from_octets(need(iei::LAI, "LAI")?.array("LAI")?);
        let mme_name = || labels::decode(need(iei::MME_NAME, "MME name")?.rest());
        let service = || octet(iei::SERVICE_INDICATOR, "service indicator").map(Service::from_code);

        let body = match kind {
            kind::LOCATION_UPDATE_REQUEST => Body::LocationUpdateRequest {
                mme_name: mme_name()?,
                update_type: UpdateType::from_code(octet(iei::UPDATE_TYPE, "update type")?),
                lai: lai()?,
                old_lai: all(iei::LAI)
                    .nth(1)
                    .map(|mut value| Lai::from_octets(value.array("old LAI")?))
                    .transpose()?,
                no_tmsi: octet(iei::TMSI_STATUS, "TMSI status").is_ok_and(|status| status & 1 == 0),
                imeisv: find(iei::IMEISV)
                    .map(|value| from_tbcd(value.rest()))
                    .transpose()?,
                tai: find(iei::TAI)
                    .map(|mut value| Tai::from_octets(value.array("TAI")?))
                    .transpose()?,
                ecgi: find(iei::ECGI)
                    .map(|mut value| Ecgi::from_octets(value.array("ECGI")?))
                    .transpose()?,
            },
            kind::LOCATION_UPDATE_ACCEPT => Body::LocationUpdateAccept {
                lai: lai()?,
                new_identity: find(iei::MOBILE_IDENTITY)
                    .map(|value| MobileIdentity::decode(value.rest()))
                    .transpose()?,
            },
            kind::LOCATION_UPDATE_REJECT => Body::LocationUpdateReject {
                cause: octet(iei::REJECT_CAUSE, "reject cause")?,
            },
            kind::TMSI_REALLOCATION_COMPLETE => Body::TmsiReallocationComplete {},
            kind::EPS_DETACH_INDICATION => Body::EpsDetachIndication {
                mme_name: mme_name()?,
                detach_type: octet(iei::EPS_DETACH_TYPE, "detach type")?,
            },
            kind::EPS_DETACH_ACK => Body::EpsDetachAck {},
            kind::IMSI_DETACH_INDICATION => Body::ImsiDetachIndication {
                mme_name: mme_name()?,
                detach_type: octet(iei::NON_EPS_DETACH_TYPE, "detach type")?,
            },
            kind::IMSI_DETACH_ACK => Body::ImsiDetachAck {},
            kind::PAGING_REQUEST => Body::PagingRequest {
                vlr_name: labels::decode(need(iei::VLR_NAME, "VLR name")?.rest())?,
                service: service()?,
                tmsi: find(iei::TMSI)
                    .and_then(|mut value| value.array("TMSI").ok())
                    .map(|octets| Tmsi(u32::from_be_bytes(octets))),
                lai: lai().ok(),
                for_location: find(iei::LCS_INDICATOR).is_some(),
                emlpp_priority: octet(iei::EMLPP_PRIORITY, "eMLPP priority")
                    .ok()
                    .and_then(Priority::of_code),
            },
            kind::PAGING_REJECT => Body::PagingReject {
                cause: SgsCause::from_code(octet(iei::SGS_CAUSE, "SGs cause")?),
            },
            kind::SERVICE_REQUEST => Body::ServiceRequest {
                service: service()?,
                emm_mode: octet(iei::EMM_MODE, "EMM mode")
                    .ok()
                    .map(EmmMode::from_code),
            },
            _ => {
                return Err(DecodeError::Unsupported(format!(
                    "SGsAP message type {kind}"
                )));
            }
        };
        match MobileIdentity::decode(need(iei::IMSI, "IMSI")?.rest())? {
            MobileIdentity::Imsi(imsi) => Ok(Self { imsi, body }),
            _ => Err(DecodeError::Invalid("IMSI")),
        }
    }
}

fn elements(bytes: &[u8]) -> Result<Vec<(u8, &[u8])>, DecodeError> {
    let (mut reader, mut elements) = (Reader::new(bytes), Vec::new());
    while !reader.is_empty() {
        elements.push((reader.u8("element")?, reader.length_value("element")?));
    }
    Ok(elements)
}

impl Body {
    fn identify(&self) -> (u8, &'static str) {
        match self {
            Self::LocationUpdateRequest { .. } => {
                (kind::LOCATION_UPDATE_REQUEST, "Location Update Request")
            }
            Self::LocationUpdateAccept { .. } => {
                (kind::LOCATION_UPDATE_ACCEPT, "Location Update Accept")
            }
            Self::LocationUpdateReject { .. } => {
                (kind::LOCATION_UPDATE_REJECT, "Location Update Reject")
            }
            Self::TmsiReallocationComplete {} => (
                kind::TMSI_REALLOCATION_COMPLETE,
                "TMSI Reallocation Complete",
            ),
            Self::EpsDetachIndication { .. } => {
                (kind::EPS_DETACH_INDICATION, "EPS Detach Indication")
            }
            Self::EpsDetachAck {} => (kind::EPS_DETACH_ACK, "EPS Detach Ack"),
            Self::ImsiDetachIndication { .. } => {
                (kind::IMSI_DETACH_INDICATION, "IMSI Detach Indication")
            }
            Self::ImsiDetachAck {} => (kind::IMSI_DETACH_ACK, "IMSI Detach Ack"),
            Self::PagingRequest { .. } => (kind::PAGING_REQUEST, "Paging Request"),
            Self::PagingReject { .. } => (kind::PAGING_REJECT, "Paging Reject"),
            Self::ServiceRequest { .. } => (kind::SERVICE_REQUEST, "Service Request"),
        }
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Pdu::decode(bytes)?;
        Ok(Description::new(message.name(), &message))
    },
    messages: &[
        MessageKind::new(
            "Location Update Request",
            "TS 29.118 §8.11",
            &[
                FieldKind("update_type", Values::OneOf(UpdateType::NAMES)),
                FieldKind("lac", Values::Number),
            ],
        ),
        MessageKind::new(
            "Location Update Accept",
            "TS 29.118 §8.9",
            &[
                FieldKind("lac", Values::Number),
                FieldKind("new_identity", Values::Presence),
            ],
        ),
        MessageKind::new(
            "Location Update Reject",
            "TS 29.118 §8.10",
            &[FieldKind("cause", Values::Number)],
        ),
        MessageKind::new("TMSI Reallocation Complete", "TS 29.118 §8.19", &[]),
        MessageKind::new("EPS Detach Indication", "TS 29.118 §8.6", &[]),
        MessageKind::new("EPS Detach Ack", "TS 29.118 §8.5", &[]),
        MessageKind::new("IMSI Detach Indication", "TS 29.118 §8.8", &[]),
        MessageKind::new("IMSI Detach Ack", "TS 29.118 §8.7", &[]),
        MessageKind::new("Reset Indication", "TS 29.118 §8.16", &[]),
        MessageKind::new("Reset Ack", "TS 29.118 §8.15", &[]),
        MessageKind::new(
            "Paging Request",
            "TS 29.118 §8.14",
            &[
                FieldKind("service", Values::OneOf(Service::NAMES)),
                FieldKind("emlpp_priority", Values::OneOf(Priority::NAMES)),
            ],
        ),
        MessageKind::new(
            "Paging Reject",
            "TS 29.118 §8.13",
            &[FieldKind("cause", Values::OneOf(SgsCause::NAMES))],
        ),
        MessageKind::new(
            "Service Request",
            "TS 29.118 §8.17",
            &[FieldKind("emm_mode", Values::OneOf(EmmMode::NAMES))],
        ),
    ],
};
