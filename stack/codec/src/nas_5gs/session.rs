//! Session management: IPv4 PDU sessions, each with its default QoS flow (TS 24.501 §8.3).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::elements::{decode_slice, encode_slice};
use super::wire::{self, iei};
use super::{FlowChange, SmCause};
use crate::identity::Snssai;
use crate::nas::PdnType;
use crate::nas::optional::{Optional, Writer, long_value};
use crate::ngap::BitRates;
use crate::octets::Reader;
use crate::{DecodeError, labels};

/// Message types (table 9.7.2).
const ESTABLISHMENT_REQUEST: u8 = 0xc1;
const ESTABLISHMENT_ACCEPT: u8 = 0xc2;
const ESTABLISHMENT_REJECT: u8 = 0xc3;
const MODIFICATION_REQUEST: u8 = 0xc9;
const MODIFICATION_REJECT: u8 = 0xca;
const MODIFICATION_COMMAND: u8 = 0xcb;
const MODIFICATION_COMPLETE: u8 = 0xcc;
const RELEASE_REQUEST: u8 = 0xd1;
const RELEASE_REJECT: u8 = 0xd2;
const RELEASE_COMMAND: u8 = 0xd3;
const RELEASE_COMPLETE: u8 = 0xd4;
const STATUS: u8 = 0xd6;

/// Integrity protection at the full data rate, both ways (§9.11.4.7).
const FULL_DATA_RATE: [u8; 2] = [0xff, 0xff];
/// The session keeps its anchor, and so its address (§9.11.4.16).
const SSC_MODE_1: u8 = 1;

/// Parameters of a QoS flow description (§9.11.4.12) and of a mapped bearer (§9.11.4.8).
const FIVE_QI: u8 = 1;
const EPS_BEARER_IDENTITY: u8 = 7;
const MAPPED_EPS_QOS: u8 = 1;

/// A 5GSM message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Sm {
    /// The PDU session identity.
    pub session: u8,
    /// The procedure transaction identity, or 0.
    pub transaction: u8,
    /// What it says.
    #[serde(flatten)]
    pub body: SmBody,
}

/// What a 5GSM message says. The `options` are for [`crate::pco`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum SmBody {
    /// §8.3.1. The types of IP session have the codes of the PDN types.
    EstablishmentRequest {
        session_type: Option<PdnType>,
        options: Option<Vec<u8>>,
    },
    /// §8.3.2.
    EstablishmentAccept(SessionAccept),
    /// §8.3.3.
    EstablishmentReject { cause: SmCause },
    /// §8.3.7, without its contents.
    ModificationRequest {},
    /// §8.3.8.
    ModificationReject { cause: SmCause },
    /// §8.3.9.
    ModificationCommand(FlowChange),
    /// §8.3.10.
    ModificationComplete {},
    /// §8.3.12.
    ReleaseRequest {},
    /// §8.3.13.
    ReleaseReject { cause: SmCause },
    /// §8.3.14.
    ReleaseCommand { cause: SmCause },
    /// §8.3.15.
    ReleaseComplete {},
    /// §8.3.16.
    Status { cause: SmCause },
    /// Any other message, without its contents.
    Other { message_type: u8 },
}

/// §8.3.2.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SessionAccept {
    /// The UE's address.
    pub address: Ipv4Addr,
    /// The data network.
    pub dnn: String,
    /// The slice.
    pub slice: Snssai,
    /// The session AMBR, which is sent in whole units.
    pub maximum_bit_rate: BitRates,
    /// The flow of the default QoS rule, which matches every packet.
    pub qfi: u8,
    /// Its 5QI, and the QCI of its bearer.
    pub five_qi: u8,
    /// The default bearer that the session becomes in EPS.
    pub eps_bearer: Option<u8>,
    /// Why it is of another type than was asked for.
    pub cause: Option<SmCause>,
    /// For [`crate::pco`].
    pub options: Option<Vec<u8>>,
}

impl Sm {
    /// As the payload of a NAS transport.
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Writer(vec![wire::SM, self.session, self.transaction]);
        match &self.body {
            SmBody::EstablishmentRequest {
                session_type,
                options,
            } => out
                .v([ESTABLISHMENT_REQUEST])
                .v(FULL_DATA_RATE)
                .half(iei::SESSION_TYPE, session_type.map(PdnType::code))
                .tlv(iei::CONFIGURATION_OPTIONS, options.as_ref()),
            SmBody::EstablishmentAccept(accept) => accept.encode(&mut out),
            SmBody::EstablishmentReject { cause } => out.v([ESTABLISHMENT_REJECT, cause.code()]),
            SmBody::ModificationRequest {} => out.v([MODIFICATION_REQUEST]),
            SmBody::ModificationReject { cause } => out.v([MODIFICATION_REJECT, cause.code()]),
            SmBody::ModificationCommand(change) => change.encode(out.v([MODIFICATION_COMMAND])),
            SmBody::ModificationComplete {} => out.v([MODIFICATION_COMPLETE]),
            SmBody::ReleaseRequest {} => out.v([RELEASE_REQUEST]),
            SmBody::ReleaseReject { cause } => out.v([RELEASE_REJECT, cause.code()]),
            SmBody::ReleaseCommand { cause } => out.v([RELEASE_COMMAND, cause.code()]),
            SmBody::ReleaseComplete {} => out.v([RELEASE_COMPLETE]),
            SmBody::Status { cause } => out.v([STATUS, cause.code()]),
            SmBody::Other { message_type } => out.v([*message_type]),
        };
        out.0
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [wire::SM, session, transaction, kind] = reader.array("5GSM header")? else {
            return Err(DecodeError::Invalid("protocol discriminator"));
        };
        let cause = { reader }.u8("5GSM cause").map(SmCause::from_code);
        let body = match kind {
            ESTABLISHMENT_REQUEST => {
                reader.take(FULL_DATA_RATE.len(), "maximum data rate")?;
                let optional = Optional::parse(reader, wire::IN_SESSION_REQUEST);
                SmBody::EstablishmentRequest {
                    session_type: optional
                        .octet(iei::SESSION_TYPE)
                        .map(|octet| PdnType::from_code(octet & 7)),
                    options: optional.get(iei::CONFIGURATION_OPTIONS).map(Vec::from),
                }
            }
            ESTABLISHMENT_ACCEPT => SmBody::EstablishmentAccept(SessionAccept::decode(reader)?),
            ESTABLISHMENT_REJECT => SmBody::EstablishmentReject { cause: cause? },
            MODIFICATION_REQUEST => SmBody::ModificationRequest {},
            MODIFICATION_REJECT => SmBody::ModificationReject { cause: cause? },
            MODIFICATION_COMMAND => SmBody::ModificationCommand(FlowChange::decode(reader)?),
            MODIFICATION_COMPLETE => SmBody::ModificationComplete {},
            RELEASE_REQUEST => SmBody::ReleaseRequest {},
            RELEASE_REJECT => SmBody::ReleaseReject { cause: cause? },
            RELEASE_COMMAND => SmBody::ReleaseCommand { cause: cause? },
            RELEASE_COMPLETE => SmBody::ReleaseComplete {},
            STATUS => SmBody::Status { cause: cause? },
            message_type => SmBody::Other { message_type },
        };
        Ok(Self {
            session,
            transaction,
            body,
        })
    }
}

impl SessionAccept {
    fn encode<'a>(&self, out: &'a mut Writer) -> &'a mut Writer {
        let ipv4 = PdnType::Ipv4.code();
        let BitRates { uplink, downlink } = self.maximum_bit_rate;
        out.v([ESTABLISHMENT_ACCEPT, SSC_MODE_1 << 4 | ipv4])
            .lv_e(self.default_rule())
            .lv([downlink, uplink].map(encode_rate).as_flattened())
            .tv(iei::SM_CAUSE, self.cause.map(|cause| [cause.code()]))
            .tlv(
                iei::PDU_ADDRESS,
                Some([&[ipv4][..], &self.address.octets()].concat()),
            )
            .tlv(iei::SLICE, Some(encode_slice(self.slice)))
            .tlv(iei::MAPPED_BEARERS, self.mapped_bearer())
            .tlv(iei::FLOW_DESCRIPTIONS, Some(self.flow_description()))
            .tlv(iei::CONFIGURATION_OPTIONS, self.options.as_ref())
            .tlv(iei::DNN, Some(labels::encode(&self.dnn)))
    }

    /// §9.11.4.13.
    fn default_rule(&self) -> Vec<u8> {
        const CREATE_DEFAULT_WITH_ONE_FILTER: u8 = 0x31;
        const FIRST_FILTER_BOTH_WAYS: u8 = 0x31;
        const MATCH_ALL: u8 = 1;
        const LAST_PRECEDENCE: u8 = 255;
        let mut rule = Writer(vec![CREATE_DEFAULT_WITH_ONE_FILTER, FIRST_FILTER_BOTH_WAYS]);
        rule.lv([MATCH_ALL]).v([LAST_PRECEDENCE, self.qfi]);
        let mut rules = Writer(vec![1]);
        rules.lv_e(rule.0);
        rules.0
    }

    /// §9.11.4.12.
    fn flow_description(&self) -> Vec<u8> {
        const CREATE: u8 = 0x20;
        const WITH_PARAMETERS: u8 = 0x40;
        let count = 1 + u8::from(self.eps_bearer.is_some());
        let mut flow = Writer(vec![self.qfi, CREATE, WITH_PARAMETERS | count]);
        flow.tlv(FIVE_QI, Some([self.five_qi]))
            .tlv(EPS_BEARER_IDENTITY, self.eps_bearer.map(|id| [id << 4]));
        flow.0
    }

    /// §9.11.4.8.
    fn mapped_bearer(&self) -> Option<Vec<u8>> {
        const CREATE_WITH_ONE_PARAMETER: u8 = 0x51;
        let mut context = Writer(vec![self.eps_bearer? << 4]);
        context.lv_e([CREATE_WITH_ONE_PARAMETER, MAPPED_EPS_QOS, 1, self.five_qi]);
        Some(context.0)
    }

    /// Reads the first rule and the first flow as the default ones.
    fn decode(mut reader: Reader) -> Result<Self, DecodeError> {
        reader.u8("PDU session type")?;
        let mut rules = Reader::new(long_value(&mut reader, "QoS rules")?);
        rules.u8("QoS rule")?;
        let qfi = long_value(&mut rules, "QoS rule")?.last();
        let mut rates = Reader::new(reader.length_value("session AMBR")?);
        let downlink = decode_rate(rates.array("session AMBR")?);
        let uplink = decode_rate(rates.array("session AMBR")?);
        let optional = Optional::parse(reader, wire::IN_SESSION_ACCEPT);
        let value = |iei| optional.get(iei).unwrap_or_default();
        let parameters = value(iei::FLOW_DESCRIPTIONS).get(3..).unwrap_or_default();
        let parameters = Optional::parse(Reader::new(parameters), &[]);
        let qfi = qfi.ok_or(DecodeError::Missing("default QoS rule"))? & 0x3f;
        Ok(Self {
            address: crate::nas::esm::ipv4_address(value(iei::PDU_ADDRESS))?,
            dnn: labels::decode(value(iei::DNN))?,
            slice: decode_slice(value(iei::SLICE)).unwrap_or(Snssai::EMBB),
            maximum_bit_rate: BitRates { uplink, downlink },
            qfi,
            five_qi: parameters.octet(FIVE_QI).unwrap_or(qfi),
            eps_bearer: optional.octet(iei::MAPPED_BEARERS).map(|octet| octet >> 4),
            cause: optional.octet(iei::SM_CAUSE).map(SmCause::from_code),
            options: optional.get(iei::CONFIGURATION_OPTIONS).map(Vec::from),
        })
    }
}

/// The units of §9.11.4.14 run 1, 4, 16, 64 and 256 kbit/s, then the same in Mbit/s, and so on.
fn rate_unit(code: u8) -> u64 {
    let step = u32::from(code.clamp(1, 25) - 1);
    1000u64.pow(1 + step / 5) << (2 * (step % 5))
}

pub(super) fn encode_rate(bits_per_second: u64) -> [u8; 3] {
    let fit = |code| Some((code, u16::try_from(bits_per_second / rate_unit(code)).ok()?));
    let (code, units) = (1..).find_map(fit).expect("the largest unit is above 2^57");
    let [high, low] = units.to_be_bytes();
    [code, high, low]
}

pub(super) fn decode_rate([code, high, low]: [u8; 3]) -> u64 {
    rate_unit(code).saturating_mul(u16::from_be_bytes([high, low]).into())
}
