//! A further QoS flow of a PDU session: its rule and its description (TS 24.501 §9.11.4.12,
//! §9.11.4.13).

use serde::Serialize;

use super::session::{decode_rate, encode_rate};
use super::wire::{self, iei};
use crate::DecodeError;
use crate::nas::optional::{Optional, Writer, long_value};
use crate::ngap::BitRates;
use crate::octets::Reader;
use crate::qos::Tft;

/// The operations on a rule and on a description, in the top bits of an octet.
const CREATE: u8 = 0x20;
const DELETE: u8 = 0x40;
const OPERATION: u8 = 0xe0;
const WITH_PARAMETERS: u8 = 0x40;
/// Before the default rule, which is the last.
const PRECEDENCE: u8 = 1;

/// The parameters of a description.
const FIVE_QI: u8 = 1;
const GUARANTEED_UPLINK: u8 = 2;
const GUARANTEED_DOWNLINK: u8 = 3;
const MAXIMUM_UPLINK: u8 = 4;
const MAXIMUM_DOWNLINK: u8 = 5;

/// What a PDU Session Modification Command does. A flow has one rule, of its own number.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum FlowChange {
    /// Adds a flow.
    Create(GuaranteedFlow),
    /// Takes one away.
    Delete {
        /// Its QFI.
        deleted_qfi: u8,
    },
}

/// A GBR flow.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct GuaranteedFlow {
    /// QoS flow identifier.
    pub qfi: u8,
    /// 5G QoS identifier.
    pub five_qi: u8,
    /// Its guaranteed rates, which are also its greatest. They are sent in whole units.
    pub guaranteed: BitRates,
    /// The packets that it carries.
    pub filters: Tft,
}

impl FlowChange {
    pub(super) fn encode<'a>(&self, out: &'a mut Writer) -> &'a mut Writer {
        let (qfi, rule, description) = match self {
            Self::Create(flow) => (flow.qfi, flow.rule(), flow.description()),
            Self::Delete { deleted_qfi } => (*deleted_qfi, vec![DELETE], vec![DELETE, 0]),
        };
        let mut rules = Writer(vec![qfi]);
        rules.lv_e(rule);
        let descriptions = [vec![qfi], description].concat();
        out.tlv(iei::QOS_RULES, Some(rules.0))
            .tlv(iei::FLOW_DESCRIPTIONS, Some(descriptions))
    }

    /// Reads the first rule and the first description.
    pub(super) fn decode(reader: Reader) -> Result<Self, DecodeError> {
        let optional = Optional::parse(reader, wire::IN_SESSION_ACCEPT);
        let value = |iei, what| optional.get(iei).ok_or(DecodeError::Missing(what));
        let mut rules = Reader::new(value(iei::QOS_RULES, "QoS rules")?);
        let mut description = Reader::new(value(iei::FLOW_DESCRIPTIONS, "QoS flow")?);
        let [qfi, _, _] = description.array("QoS flow")?.map(|octet| octet & 0x3f);
        rules.u8("QoS rule")?;
        let mut rule = Reader::new(long_value(&mut rules, "QoS rule")?);
        let header = rule.u8("QoS rule")?;
        match header & OPERATION {
            CREATE => {}
            DELETE => return Ok(Self::Delete { deleted_qfi: qfi }),
            _ => return Err(DecodeError::Unsupported("changing a QoS rule".to_owned())),
        }
        let parameters = Optional::parse(description, &[]);
        let rate = |parameter| parameters.array(parameter).map_or(0, decode_rate);
        Ok(Self::Create(GuaranteedFlow {
            qfi,
            five_qi: parameters.octet(FIVE_QI).unwrap_or(qfi),
            guaranteed: BitRates {
                uplink: rate(GUARANTEED_UPLINK),
                downlink: rate(GUARANTEED_DOWNLINK),
            },
            filters: Tft::of_rule(header & 0x0f, &mut rule)?,
        }))
    }
}

impl GuaranteedFlow {
    fn rule(&self) -> Vec<u8> {
        let (count, filters) = self.filters.to_rule();
        [&[CREATE | count][..], &filters, &[PRECEDENCE, self.qfi]].concat()
    }

    fn description(&self) -> Vec<u8> {
        let BitRates { uplink, downlink } = self.guaranteed;
        let mut description = Writer(vec![CREATE, WITH_PARAMETERS | 5]);
        description
            .tlv(FIVE_QI, Some([self.five_qi]))
            .tlv(GUARANTEED_UPLINK, Some(encode_rate(uplink)))
            .tlv(GUARANTEED_DOWNLINK, Some(encode_rate(downlink)))
            .tlv(MAXIMUM_UPLINK, Some(encode_rate(uplink)))
            .tlv(MAXIMUM_DOWNLINK, Some(encode_rate(downlink)));
        description.0
    }
}
