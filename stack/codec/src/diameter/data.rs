//! What an HSS hands to an MME: vectors and subscriptions (TS 29.272 §7.3.2, §7.3.18).

use serde::Serialize;

use super::avp::*;
use crate::DecodeError;
use crate::identity::{PhoneNumber, from_tbcd, to_tbcd};
use crate::key::Key;
use crate::s1ap::BitRates;

const SERVICE_GRANTED: u32 = 0;
const PACKET_AND_CIRCUIT: u32 = 0;
const ONLY_PACKET: u32 = 2;
const DEFAULT_CONTEXT: u32 = 1;
const ALL_INCLUDED: u32 = 0;
/// A bit of MPS-Priority (§7.3.131).
const MPS_CS_PRIORITY: u32 = 1;
const IPV4: u32 = 0;

/// An E-UTRAN authentication vector.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Vector {
    /// The random number.
    #[serde(with = "hex")]
    pub rand: [u8; 16],
    /// The answer to expect.
    #[serde(with = "hex")]
    pub xres: Vec<u8>,
    /// The network's proof.
    #[serde(with = "hex")]
    pub autn: [u8; 16],
    /// The key that follows.
    pub kasme: Key<32>,
}

impl Vector {
    pub(super) fn encode(&self) -> Vec<u8> {
        let members = [
            RAND.octets(self.rand),
            XRES.octets(&self.xres),
            AUTN.octets(self.autn),
            KASME.octets(self.kasme.0),
        ];
        AUTHENTICATION_INFO.octets(EUTRAN_VECTOR.group(&members))
    }

    pub(super) fn decode(answer: &Group) -> Result<Self, DecodeError> {
        let vector = answer.group(AUTHENTICATION_INFO)?.group(EUTRAN_VECTOR)?;
        Ok(Self {
            rand: vector.array(RAND)?,
            xres: vector.octets(XRES)?.to_vec(),
            autn: vector.array(AUTN)?,
            kasme: Key(vector.array(KASME)?),
        })
    }
}

/// A subscription with one APN.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Subscription {
    /// The subscriber's number.
    pub msisdn: PhoneNumber,
    /// Whether it may use the CS domain.
    pub circuit_switched: bool,
    /// The zones of its regional subscription. With none, it is served everywhere.
    pub zones: Vec<u16>,
    /// Whether its calls there have priority.
    pub mps_cs_priority: bool,
    /// The UE-AMBR and the APN-AMBR.
    pub maximum_bit_rate: BitRates,
    /// The default APN.
    pub apn: String,
    /// The QoS class of its default bearer.
    pub qci: u8,
    /// The priority level of its default bearer.
    pub priority: u8,
}

impl Subscription {
    /// Both domains, and best-effort access to the APN `internet`.
    pub fn ordinary(msisdn: PhoneNumber) -> Self {
        Self {
            msisdn,
            circuit_switched: true,
            mps_cs_priority: false,
            zones: Vec::new(),
            maximum_bit_rate: BitRates {
                uplink: 50_000_000,
                downlink: 100_000_000,
            },
            apn: "internet".to_owned(),
            qci: 9,
            priority: 8,
        }
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let rate = |avp: Avp, rate| avp.number(u32::try_from(rate).unwrap_or(u32::MAX));
        let BitRates { uplink, downlink } = self.maximum_bit_rate;
        let ambr = AMBR.group(&[rate(BANDWIDTH_UL, uplink), rate(BANDWIDTH_DL, downlink)]);
        let configuration = APN_CONFIGURATION.group(&[
            CONTEXT_IDENTIFIER.number(DEFAULT_CONTEXT),
            PDN_TYPE.number(IPV4),
            SERVICE_SELECTION.octets(&self.apn),
            QOS_PROFILE.group(&[
                QCI.number(self.qci),
                ARP.octets(PRIORITY_LEVEL.number(self.priority)),
            ]),
            ambr.clone(),
        ]);
        let mode = if self.circuit_switched {
            PACKET_AND_CIRCUIT
        } else {
            ONLY_PACKET
        };
        let zone = |code: &u16| ZONE_CODE.octets(code.to_be_bytes());
        let priority = (self.mps_cs_priority).then(|| MPS_PRIORITY.number(MPS_CS_PRIORITY));
        SUBSCRIPTION_DATA.group(&[
            SUBSCRIBER_STATUS.number(SERVICE_GRANTED),
            MSISDN.octets(to_tbcd(self.msisdn.digits())),
            NETWORK_ACCESS_MODE.number(mode),
            self.zones.iter().flat_map(zone).collect(),
            ambr,
            APN_PROFILE.group(&[
                CONTEXT_IDENTIFIER.number(DEFAULT_CONTEXT),
                ALL_APNS_INCLUDED.number(ALL_INCLUDED),
                configuration,
            ]),
            priority.unwrap_or_default(),
        ])
    }

    pub(super) fn decode(answer: &Group) -> Result<Self, DecodeError> {
        let data = answer.group(SUBSCRIPTION_DATA)?;
        let configuration = data.group(APN_PROFILE)?.group(APN_CONFIGURATION)?;
        let (ambr, qos) = (data.group(AMBR)?, configuration.group(QOS_PROFILE)?);
        let zone = |code: &[u8]| code.try_into().map(u16::from_be_bytes);
        let zones: Result<_, _> = data.all(ZONE_CODE).map(zone).collect();
        Ok(Self {
            zones: zones.or(Err(DecodeError::Invalid("zone code")))?,
            msisdn: from_tbcd(data.octets(MSISDN)?)?
                .parse()
                .or(Err(DecodeError::Invalid("MSISDN")))?,
            circuit_switched: data.number(NETWORK_ACCESS_MODE) != Ok(ONLY_PACKET),
            mps_cs_priority: (data.number::<u32>(MPS_PRIORITY))
                .is_ok_and(|bits| bits & MPS_CS_PRIORITY != 0),
            maximum_bit_rate: BitRates {
                uplink: ambr.number(BANDWIDTH_UL)?,
                downlink: ambr.number(BANDWIDTH_DL)?,
            },
            apn: configuration.text(SERVICE_SELECTION)?,
            qci: qos.number(QCI)?,
            priority: qos.group(ARP)?.number(PRIORITY_LEVEL)?,
        })
    }
}
