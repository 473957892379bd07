//! The part of GPRS mobility management that a fallback to 3G needs (TS 24.008 §9.4).

use serde::Serialize;

use super::optional::{Optional, lv, tlv};
use super::{GMM, MobileIdentity};
use crate::DecodeError;
use crate::identity::Lai;
use crate::octets::Reader;

/// Message types (§10.4).
mod kind {
    pub const DETACH_REQUEST: u8 = 0x05;
    pub const DETACH_ACCEPT: u8 = 0x06;
    pub const UPDATE_REQUEST: u8 = 0x08;
    pub const UPDATE_ACCEPT: u8 = 0x09;
    pub const UPDATE_COMPLETE: u8 = 0x0a;
    pub const SERVICE_REQUEST: u8 = 0x0c;
}

const P_TMSI: u8 = 0x18;
/// With no key, an update of the routing area alone (§10.5.5.18); and a paging response (§10.5.5.20).
const NORMAL_UPDATE: u8 = 0x70;
const PAGING_RESPONSE: u8 = 0x27;
/// E-GSM at power class 4, of Release 99, and UMTS FDD (§10.5.5.12a).
const RADIO_CAPABILITY: [u8; 4] = [0x11, 0xf1, 0x03, 0x00];
/// In the update result (§10.5.5.17).
const ISR_ACTIVATED: u8 = 0x40;
const TIMER_DEACTIVATED: u8 = 0xe0;

/// A routing area (§10.5.5.15).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[allow(missing_docs)]
pub struct Rai {
    pub lai: Lai,
    pub rac: u8,
}

/// One GMM message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §9.4.14.
    RoutingAreaUpdateRequest {
        old_area: Rai,
        p_tmsi: MobileIdentity,
    },
    /// §9.4.15.
    RoutingAreaUpdateAccept {
        area: Rai,
        p_tmsi: MobileIdentity,
        isr_activated: bool,
    },
    /// §9.4.16.
    RoutingAreaUpdateComplete {},
    /// §9.4.20, as the answer to paging.
    ServiceRequest { p_tmsi: MobileIdentity },
    /// §9.4.5.1, from the network.
    DetachRequest { detach_type: DetachType },
    /// §9.4.6.1.
    DetachAccept {},
}

coded! {
    /// As the network sends it (§10.5.5.5).
    DetachType {
        ReattachRequired = 1 "re-attach-required",
        ReattachNotRequired = 2 "re-attach-not-required",
        Imsi = 3 "imsi-detach",
    }
}

impl Rai {
    fn to_octets(self) -> Vec<u8> {
        [&self.lai.to_octets()[..], &[self.rac]].concat()
    }

    fn read(reader: &mut Reader) -> Result<Self, DecodeError> {
        Ok(Self {
            lai: Lai::from_octets(reader.array("routing area")?)?,
            rac: reader.u8("routing area")?,
        })
    }
}

impl Message {
    pub(super) fn identify(&self) -> (u8, &'static str) {
        use {Message::*, kind::*};
        match self {
            RoutingAreaUpdateRequest { .. } => (UPDATE_REQUEST, "Routing Area Update Request"),
            RoutingAreaUpdateAccept { .. } => (UPDATE_ACCEPT, "Routing Area Update Accept"),
            RoutingAreaUpdateComplete {} => (UPDATE_COMPLETE, "Routing Area Update Complete"),
            ServiceRequest { .. } => (SERVICE_REQUEST, "GMM Service Request"),
            DetachRequest { .. } => (DETACH_REQUEST, "GMM Detach Request"),
            DetachAccept {} => (DETACH_ACCEPT, "GMM Detach Accept"),
        }
    }

    /// From the protocol discriminator on.
    pub fn encode(&self) -> Vec<u8> {
        let parts = match self {
            Self::RoutingAreaUpdateRequest { old_area, p_tmsi } => vec![
                vec![NORMAL_UPDATE],
                old_area.to_octets(),
                lv(&RADIO_CAPABILITY),
                tlv(P_TMSI, &p_tmsi.encode()),
            ],
            Self::RoutingAreaUpdateAccept {
                area,
                p_tmsi,
                isr_activated,
            } => vec![
                vec![u8::from(*isr_activated) * ISR_ACTIVATED, TIMER_DEACTIVATED],
                area.to_octets(),
                tlv(P_TMSI, &p_tmsi.encode()),
            ],
            Self::ServiceRequest { p_tmsi } => vec![vec![PAGING_RESPONSE], lv(&p_tmsi.encode())],
            Self::DetachRequest { detach_type } => vec![vec![detach_type.code()]],
            Self::RoutingAreaUpdateComplete {} | Self::DetachAccept {} => Vec::new(),
        };
        [vec![GMM, self.identify().0], parts.concat()].concat()
    }

    pub(super) fn decode(kind: u8, mut reader: Reader) -> Result<Self, DecodeError> {
        Ok(match kind {
            kind::UPDATE_REQUEST => {
                reader.u8("update type")?;
                let old_area = Rai::read(&mut reader)?;
                reader.length_value("radio access capability")?;
                Self::RoutingAreaUpdateRequest {
                    old_area,
                    p_tmsi: optional_p_tmsi(reader)?,
                }
            }
            kind::UPDATE_ACCEPT => {
                let [result, _timer] = reader.array("update result")?;
                Self::RoutingAreaUpdateAccept {
                    isr_activated: result & ISR_ACTIVATED != 0,
                    area: Rai::read(&mut reader)?,
                    p_tmsi: optional_p_tmsi(reader)?,
                }
            }
            kind::UPDATE_COMPLETE => Self::RoutingAreaUpdateComplete {},
            kind::SERVICE_REQUEST => {
                reader.u8("service type")?;
                Self::ServiceRequest {
                    p_tmsi: MobileIdentity::decode(reader.length_value("P-TMSI")?)?,
                }
            }
            kind::DETACH_REQUEST => Self::DetachRequest {
                detach_type: DetachType::from_code(reader.u8("detach type")? & 7),
            },
            kind::DETACH_ACCEPT => Self::DetachAccept {},
            _ => return Err(DecodeError::Unsupported(format!("GMM message {kind:#04x}"))),
        })
    }
}

fn optional_p_tmsi(optional_part: Reader) -> Result<MobileIdentity, DecodeError> {
    let identity = Optional::parse(optional_part, &[]).get(P_TMSI);
    identity.map_or(Ok(MobileIdentity::None), MobileIdentity::decode)
}
