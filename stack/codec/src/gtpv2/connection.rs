//! A PDN connection, as one node hands it to another (TS 29.274 §8.39, table 7.3.6-2).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::elements::{
    AMBR, APN, BEARER_CONTEXT, BEARER_ID, bearer_id, decode_rates, encode_rates,
};
use super::list::{List, Tag, element};
use super::{Bearer, FTeid, Kind};
use crate::octets::Reader;
use crate::s1ap::BitRates;
use crate::{DecodeError, labels};

const IPV4_ADDRESS: Tag = (74, 0);
const PGW: Tag = (87, 0);

/// An IPv4 PDN connection, or a PDU session in its terms.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct PdnConnection {
    /// The packet data network.
    pub apn: String,
    /// The UE's address.
    pub address: Ipv4Addr,
    /// Which of its bearers is the default one.
    pub default_bearer: u8,
    /// The P-GW's end of the control tunnel.
    pub pgw: FTeid,
    /// Each with its QoS, and the P-GW's end of its tunnel.
    pub bearers: Vec<Bearer>,
    /// The APN-AMBR, in whole kbit/s.
    pub maximum_bit_rate: BitRates,
}

impl PdnConnection {
    pub(super) fn encode(&self, kind: Kind) -> Vec<u8> {
        let context = |bearer: &Bearer| element(BEARER_CONTEXT, Some(bearer.encode(kind)));
        [
            element(APN, Some(labels::encode(&self.apn))),
            element(IPV4_ADDRESS, Some(self.address.octets())),
            element(BEARER_ID, Some([self.default_bearer])),
            element(PGW, Some(self.pgw.encode())),
            self.bearers.iter().flat_map(context).collect(),
            element(AMBR, Some(encode_rates(self.maximum_bit_rate))),
        ]
        .concat()
    }

    pub(super) fn decode(value: &mut Reader) -> Result<Self, DecodeError> {
        use DecodeError::Missing;
        let list = List::parse(value.rest())?;
        let apn = list.read(APN, |value| labels::decode(value.rest()))?;
        let address = list.read(IPV4_ADDRESS, |value| value.u32("IPv4 address"))?;
        Ok(Self {
            apn: apn.ok_or(Missing("APN"))?,
            address: address.ok_or(Missing("IPv4 address"))?.into(),
            default_bearer: list
                .read(BEARER_ID, bearer_id)?
                .ok_or(Missing("linked bearer"))?,
            pgw: list.read(PGW, FTeid::decode)?.ok_or(Missing("P-GW"))?,
            bearers: list.read_all(|tag| tag == BEARER_CONTEXT, Bearer::decode)?,
            maximum_bit_rate: list.read(AMBR, decode_rates)?.ok_or(Missing("APN-AMBR"))?,
        })
    }
}
