//! Session management: a default bearer with an IPv4 address (TS 24.301 §8.3).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::ESM;
use super::optional::{self as iei, Optional, Writer};
use crate::octets::Reader;
use crate::{DecodeError, labels};

/// Message types (table 9.8.2).
const ACTIVATE_DEFAULT_REQUEST: u8 = 0xc1;
const ACTIVATE_DEFAULT_ACCEPT: u8 = 0xc2;
const CONNECTIVITY_REQUEST: u8 = 0xd0;
const CONNECTIVITY_REJECT: u8 = 0xd1;
const INFORMATION_REQUEST: u8 = 0xd9;
const INFORMATION_RESPONSE: u8 = 0xda;

const INITIAL_REQUEST: u8 = 1;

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

/// What an ESM message says.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum EsmBody {
    /// §8.3.20. With `information_transfer`, the UE withholds its APN until security is on.
    PdnConnectivityRequest {
        pdn_type: PdnType,
        information_transfer: bool,
        apn: Option<String>,
    },
    /// §8.3.19.
    PdnConnectivityReject { cause: EsmCause },
    /// §8.3.6.
    ActivateDefaultBearerRequest {
        qci: u8,
        apn: String,
        address: Ipv4Addr,
        cause: Option<EsmCause>,
    },
    /// §8.3.4.
    ActivateDefaultBearerAccept {},
    /// §8.3.13.
    InformationRequest {},
    /// §8.3.14.
    InformationResponse { apn: Option<String> },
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
        ServiceOptionNotSupported = 32 "service-option-not-supported",
        NetworkFailure = 38 "network-failure",
        Ipv4OnlyAllowed = 50 "pdn-type-ipv4-only-allowed",
        InformationNotReceived = 53 "esm-information-not-received",
    }
}

impl Esm {
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.v([self.bearer << 4 | ESM, self.transaction]);
        match &self.body {
            EsmBody::PdnConnectivityRequest {
                pdn_type,
                information_transfer,
                apn,
            } => out
                .v([CONNECTIVITY_REQUEST, pdn_type.code() << 4 | INITIAL_REQUEST])
                .half(iei::INFORMATION_TRANSFER, information_transfer.then_some(1))
                .tlv(iei::APN, apn.as_deref().map(labels::encode)),
            EsmBody::PdnConnectivityReject { cause } => out.v([CONNECTIVITY_REJECT, cause.code()]),
            EsmBody::ActivateDefaultBearerRequest {
                qci,
                apn,
                address,
                cause,
            } => out
                .v([ACTIVATE_DEFAULT_REQUEST])
                .lv([*qci])
                .lv(labels::encode(apn))
                .lv([&[PdnType::Ipv4.code()][..], &address.octets()].concat())
                .tv(iei::ESM_CAUSE, cause.map(|cause| [cause.code()])),
            EsmBody::ActivateDefaultBearerAccept {} => out.v([ACTIVATE_DEFAULT_ACCEPT]),
            EsmBody::InformationRequest {} => out.v([INFORMATION_REQUEST]),
            EsmBody::InformationResponse { apn } => out
                .v([INFORMATION_RESPONSE])
                .tlv(iei::APN, apn.as_deref().map(labels::encode)),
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
        let body = match kind {
            CONNECTIVITY_REQUEST => {
                let pdn_type = PdnType::from_code(reader.u8("PDN type")? >> 4 & 7);
                let optional = Optional::parse(reader, &[]);
                EsmBody::PdnConnectivityRequest {
                    pdn_type,
                    information_transfer: optional.flag(iei::INFORMATION_TRANSFER),
                    apn: apn(&optional),
                }
            }
            CONNECTIVITY_REJECT => EsmBody::PdnConnectivityReject {
                cause: EsmCause::from_code(reader.u8("ESM cause")?),
            },
            ACTIVATE_DEFAULT_REQUEST => EsmBody::ActivateDefaultBearerRequest {
                qci: Reader::new(reader.length_value("EPS QoS")?).u8("EPS QoS")?,
                apn: labels::decode(reader.length_value("APN")?)?,
                address: ipv4_address(reader.length_value("PDN address")?)?,
                cause: Optional::parse(reader, iei::IN_BEARER_REQUEST)
                    .octet(iei::ESM_CAUSE)
                    .map(EsmCause::from_code),
            },
            ACTIVATE_DEFAULT_ACCEPT => EsmBody::ActivateDefaultBearerAccept {},
            INFORMATION_REQUEST => EsmBody::InformationRequest {},
            INFORMATION_RESPONSE => EsmBody::InformationResponse {
                apn: apn(&Optional::parse(reader, &[])),
            },
            _ => {
                return Err(DecodeError::Unsupported(format!(
                    "ESM message type {kind:#04x}"
                )));
            }
        };
        Ok(Self {
            bearer: first >> 4,
            transaction,
            body,
        })
    }
}

/// An IPv4 address stands alone, or after an IPv6 interface identifier (§9.9.4.9).
fn ipv4_address(value: &[u8]) -> Result<Ipv4Addr, DecodeError> {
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
