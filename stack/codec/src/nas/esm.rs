//! Session management: IPv4 connections and their bearers (TS 24.301 §8.3).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::ESM;
use super::optional::{self as iei, Optional, Writer};
use crate::octets::Reader;
use crate::qos::Tft;
use crate::s1ap::BitRates;
use crate::{DecodeError, labels};

/// Message types (table 9.8.2).
const ACTIVATE_DEFAULT_REQUEST: u8 = 0xc1;
const ACTIVATE_DEFAULT_ACCEPT: u8 = 0xc2;
const ACTIVATE_DEFAULT_REJECT: u8 = 0xc3;
const ACTIVATE_DEDICATED_REQUEST: u8 = 0xc5;
const ACTIVATE_DEDICATED_ACCEPT: u8 = 0xc6;
const ACTIVATE_DEDICATED_REJECT: u8 = 0xc7;
const DEACTIVATE_REQUEST: u8 = 0xcd;
const DEACTIVATE_ACCEPT: u8 = 0xce;
const CONNECTIVITY_REQUEST: u8 = 0xd0;
const CONNECTIVITY_REJECT: u8 = 0xd1;
const DISCONNECT_REQUEST: u8 = 0xd2;
const DISCONNECT_REJECT: u8 = 0xd3;
const INFORMATION_REQUEST: u8 = 0xd9;
const INFORMATION_RESPONSE: u8 = 0xda;
const STATUS: u8 = 0xe8;

/// An ESM message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Esm {
    /// The EPS bearer identity, or 0.
    pub bearer: u8,
    /// The procedure transaction identity, or 0.
    pub transaction: u8,
    /// What it says.
    #[serde(flatten)]
    pub body: EsmBody,
}

/// What an ESM message says. The `options` are for [`crate::pco`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum EsmBody {
    /// §8.3.20. With `information_transfer`, the UE withholds its APN until security is on.
    PdnConnectivityRequest {
        request_type: RequestType,
        pdn_type: PdnType,
        information_transfer: bool,
        apn: Option<String>,
        options: Option<Vec<u8>>,
    },
    /// §8.3.19.
    PdnConnectivityReject { cause: EsmCause },
    /// §8.3.22.
    PdnDisconnectRequest { linked_bearer: u8 },
    /// §8.3.21.
    PdnDisconnectReject { cause: EsmCause },
    /// §8.3.6.
    ActivateDefaultBearerRequest {
        qci: u8,
        apn: String,
        address: Ipv4Addr,
        cause: Option<EsmCause>,
        options: Option<Vec<u8>>,
    },
    /// §8.3.4.
    ActivateDefaultBearerAccept {},
    /// §8.3.5.
    ActivateDefaultBearerReject { cause: EsmCause },
    /// §8.3.3. The rates are coarse above 63 kbit/s, and at most 8640 kbit/s.
    ActivateDedicatedBearerRequest {
        linked_bearer: u8,
        qci: u8,
        guaranteed: Option<BitRates>,
        tft: Tft,
    },
    /// §8.3.1.
    ActivateDedicatedBearerAccept {},
    /// §8.3.2.
    ActivateDedicatedBearerReject { cause: EsmCause },
    /// §8.3.12.
    DeactivateBearerRequest { cause: EsmCause },
    /// §8.3.11.
    DeactivateBearerAccept {},
    /// §8.3.13.
    InformationRequest {},
    /// §8.3.14.
    InformationResponse {
        apn: Option<String>,
        options: Option<Vec<u8>>,
    },
    /// §8.3.15.
    Status { cause: EsmCause },
    /// Any other message, without its contents.
    Other { message_type: u8 },
}

coded! {
    /// §9.9.4.14.
    RequestType {
        Initial = 1 "initial-request",
        Handover = 2 "handover",
        Emergency = 4 "emergency",
    }
}

coded! {
    /// §9.9.4.10.
    PdnType {
        Ipv4 = 1 "ipv4",
        Ipv6 = 2 "ipv6",
        Ipv4v6 = 3 "ipv4v6",
    }
}

coded! {
    /// §9.9.4.4.
    EsmCause {
        InsufficientResources = 26 "insufficient-resources",
        UnknownApn = 27 "missing-or-unknown-apn",
        RequestRejected = 31 "request-rejected",
        ServiceOptionNotSupported = 32 "service-option-not-supported",
        RegularDeactivation = 36 "regular-deactivation",
        NetworkFailure = 38 "network-failure",
        InvalidBearer = 43 "invalid-eps-bearer-identity",
        LastPdnDisconnectionNotAllowed = 49 "last-pdn-disconnection-not-allowed",
        Ipv4OnlyAllowed = 50 "pdn-type-ipv4-only-allowed",
        InformationNotReceived = 53 "esm-information-not-received",
        MultipleConnectionsNotAllowed = 55 "multiple-pdn-connections-not-allowed",
        TooManyBearers = 65 "maximum-number-of-eps-bearers-reached",
        MessageTypeNotImplemented = 97 "message-type-not-implemented",
    }
}

impl Esm {
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.v([self.bearer << 4 | ESM, self.transaction]);
        match &self.body {
            EsmBody::PdnConnectivityRequest {
                request_type,
                pdn_type,
                information_transfer,
                apn,
                options,
            } => out
                .v([
                    CONNECTIVITY_REQUEST,
                    pdn_type.code() << 4 | request_type.code(),
                ])
                .half(iei::INFORMATION_TRANSFER, information_transfer.then_some(1))
                .tlv(iei::APN, apn.as_deref().map(labels::encode))
                .tlv(iei::CONFIGURATION_OPTIONS, options.as_ref()),
            EsmBody::PdnDisconnectRequest { linked_bearer } => {
                out.v([DISCONNECT_REQUEST, *linked_bearer])
            }
            EsmBody::PdnDisconnectReject { cause } => out.v([DISCONNECT_REJECT, cause.code()]),
            EsmBody::PdnConnectivityReject { cause } => out.v([CONNECTIVITY_REJECT, cause.code()]),
            EsmBody::ActivateDefaultBearerRequest {
                qci,
                apn,
                address,
                cause,
                options,
            } => out
                .v([ACTIVATE_DEFAULT_REQUEST])
                .lv([*qci])
                .lv(labels::encode(apn))
                .lv([&[PdnType::Ipv4.code()][..], &address.octets()].concat())
                .tv(iei::ESM_CAUSE, cause.map(|cause| [cause.code()]))
                .tlv(iei::CONFIGURATION_OPTIONS, options.as_ref()),
            EsmBody::ActivateDefaultBearerAccept {} => out.v([ACTIVATE_DEFAULT_ACCEPT]),
            EsmBody::ActivateDefaultBearerReject { cause } => {
                out.v([ACTIVATE_DEFAULT_REJECT, cause.code()])
            }
            EsmBody::ActivateDedicatedBearerRequest {
                linked_bearer,
                qci,
                guaranteed,
                tft,
            } => out
                .v([ACTIVATE_DEDICATED_REQUEST, *linked_bearer])
                .lv(encode_qos(*qci, *guaranteed))
                .lv(tft.encode()),
            EsmBody::ActivateDedicatedBearerAccept {} => out.v([ACTIVATE_DEDICATED_ACCEPT]),
            EsmBody::ActivateDedicatedBearerReject { cause } => {
                out.v([ACTIVATE_DEDICATED_REJECT, cause.code()])
            }
            EsmBody::DeactivateBearerRequest { cause } => out.v([DEACTIVATE_REQUEST, cause.code()]),
            EsmBody::DeactivateBearerAccept {} => out.v([DEACTIVATE_ACCEPT]),
            EsmBody::InformationRequest {} => out.v([INFORMATION_REQUEST]),
            EsmBody::InformationResponse { apn, options } => out
                .v([INFORMATION_RESPONSE])
                .tlv(iei::APN, apn.as_deref().map(labels::encode))
                .tlv(iei::CONFIGURATION_OPTIONS, options.as_ref()),
            EsmBody::Status { cause } => out.v([STATUS, cause.code()]),
            EsmBody::Other { message_type } => out.v([*message_type]),
        };
        out.0
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [first, transaction, kind] = reader.array("ESM header")?;
        if first & 0x0f != ESM {
            return Err(DecodeError::Invalid("protocol discriminator"));
        }
        let apn = |optional: &Optional| labels::decode(optional.get(iei::APN)?).ok();
        let options = |optional: &Optional| optional.get(iei::CONFIGURATION_OPTIONS).map(Vec::from);
        let cause = |reader: &mut Reader| reader.u8("ESM cause").map(EsmCause::from_code);
        let body = match kind {
            CONNECTIVITY_REQUEST => {
                let types = reader.u8("PDN type")?;
                let optional = Optional::parse(reader, &[]);
                EsmBody::PdnConnectivityRequest {
                    request_type: RequestType::from_code(types & 7),
                    pdn_type: PdnType::from_code(types >> 4 & 7),
                    information_transfer: optional.flag(iei::INFORMATION_TRANSFER),
                    apn: apn(&optional),
                    options: options(&optional),
                }
            }
            CONNECTIVITY_REJECT => EsmBody::PdnConnectivityReject {
                cause: cause(&mut reader)?,
            },
            DISCONNECT_REQUEST => EsmBody::PdnDisconnectRequest {
                linked_bearer: reader.u8("linked bearer")? & 0x0f,
            },
            DISCONNECT_REJECT => EsmBody::PdnDisconnectReject {
                cause: cause(&mut reader)?,
            },
            ACTIVATE_DEFAULT_REQUEST => {
                let (qci, _) = decode_qos(reader.length_value("EPS QoS")?)?;
                let apn = labels::decode(reader.length_value("APN")?)?;
                let address = ipv4_address(reader.length_value("PDN address")?)?;
                let optional = Optional::parse(reader, iei::IN_BEARER_REQUEST);
                EsmBody::ActivateDefaultBearerRequest {
                    qci,
                    apn,
                    address,
                    cause: optional.octet(iei::ESM_CAUSE).map(EsmCause::from_code),
                    options: options(&optional),
                }
            }
            ACTIVATE_DEFAULT_ACCEPT => EsmBody::ActivateDefaultBearerAccept {},
            ACTIVATE_DEFAULT_REJECT => EsmBody::ActivateDefaultBearerReject {
                cause: cause(&mut reader)?,
            },
            ACTIVATE_DEDICATED_REQUEST => {
                let linked_bearer = reader.u8("linked bearer")? & 0x0f;
                let (qci, guaranteed) = decode_qos(reader.length_value("EPS QoS")?)?;
                EsmBody::ActivateDedicatedBearerRequest {
                    linked_bearer,
                    qci,
                    guaranteed,
                    tft: Tft::decode(reader.length_value("TFT")?)?,
                }
            }
            ACTIVATE_DEDICATED_ACCEPT => EsmBody::ActivateDedicatedBearerAccept {},
            ACTIVATE_DEDICATED_REJECT => EsmBody::ActivateDedicatedBearerReject {
                cause: cause(&mut reader)?,
            },
            DEACTIVATE_REQUEST => EsmBody::DeactivateBearerRequest {
                cause: cause(&mut reader)?,
            },
            DEACTIVATE_ACCEPT => EsmBody::DeactivateBearerAccept {},
            INFORMATION_REQUEST => EsmBody::InformationRequest {},
            INFORMATION_RESPONSE => {
                let optional = Optional::parse(reader, &[]);
                EsmBody::InformationResponse {
                    apn: apn(&optional),
                    options: options(&optional),
                }
            }
            STATUS => EsmBody::Status {
                cause: cause(&mut reader)?,
            },
            message_type => EsmBody::Other { message_type },
        };
        Ok(Self {
            bearer: first >> 4,
            transaction,
            body,
        })
    }
}

/// An IPv4 address stands alone, or after an IPv6 interface identifier (§9.9.4.9).
pub(crate) fn ipv4_address(value: &[u8]) -> Result<Ipv4Addr, DecodeError> {
    match (
        value.first().map(|octet| PdnType::from_code(octet & 7)),
        value,
    ) {
        (Some(PdnType::Ipv4 | PdnType::Ipv4v6), &[_, .., a, b, c, d]) => {
            Ok(Ipv4Addr::new(a, b, c, d))
        }
        _ => Err(DecodeError::Unsupported(
            "a PDN address without IPv4".to_owned(),
        )),
    }
}

/// The class, then the greatest rates and the guaranteed ones, each rounded up (§9.9.4.3).
fn encode_qos(qci: u8, guaranteed: Option<BitRates>) -> Vec<u8> {
    let code = |rate: u64| match rate.div_ceil(1000) {
        0 => 0xff,
        kbit @ 1..64 => kbit as u8,
        kbit @ 64..=568 => 0x40 + (kbit - 64).div_ceil(8) as u8,
        kbit => 0x80 + kbit.saturating_sub(576).div_ceil(64).min(126) as u8,
    };
    let rates = guaranteed.map(|rates| [code(rates.uplink), code(rates.downlink)].repeat(2));
    [vec![qci], rates.unwrap_or_default()].concat()
}

fn decode_qos(value: &[u8]) -> Result<(u8, Option<BitRates>), DecodeError> {
    let rate = |code: u8| match u64::from(code) {
        0xff => 0,
        code @ 0x80.. => 1000 * (576 + 64 * (code - 0x80)),
        code @ 0x40.. => 1000 * (64 + 8 * (code - 0x40)),
        code => 1000 * code,
    };
    match *value {
        [qci, _, _, uplink, downlink, ..] => {
            let (uplink, downlink) = (rate(uplink), rate(downlink));
            Ok((qci, Some(BitRates { uplink, downlink })))
        }
        [qci, ..] => Ok((qci, None)),
        [] => Err(DecodeError::Truncated("EPS QoS")),
    }
}
