//! A bearer context (TS 29.274 §8.28), with its QoS (§8.15).

use serde::Serialize;

use super::elements::{BEARER_ID, CAUSE, bearer_id, cause};
use super::list::{List, Tag, element};
use super::{Cause, FTeid, Interface, Kind};
use crate::DecodeError;
use crate::gtpu::Endpoint;
use crate::octets::Reader;
use crate::qos::{Qos, Tft};
use crate::s1ap::BitRates;

const QOS: Tag = (80, 0);
const TFT: Tag = (84, 0);
const F_TEID: u8 = 87;

/// Each flag of the ARP is set to disable.
const CANNOT_PRE_EMPT: u8 = 0x40;
const CANNOT_BE_PRE_EMPTED: u8 = 0x01;

/// A bearer context.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Bearer {
    /// The EPS bearer identity: 0 until the MME has chosen it.
    pub id: u8,
    /// The outcome.
    pub cause: Option<Cause>,
    /// Ends of its tunnels.
    pub tunnels: Vec<FTeid>,
    /// Its treatment.
    pub qos: Option<Qos>,
    /// The packets of a dedicated bearer.
    pub tft: Option<Tft>,
}

impl Bearer {
    /// A context that tells only of tunnels.
    pub fn new(id: u8, tunnels: impl Into<Vec<FTeid>>) -> Self {
        Self {
            id,
            tunnels: tunnels.into(),
            ..Self::default()
        }
    }

    /// The same, as an answer.
    pub fn with_cause(self, cause: Cause) -> Self {
        let cause = Some(cause);
        Self { cause, ..self }
    }

    /// That end of a tunnel, if it is named.
    pub fn endpoint(&self, interface: Interface) -> Option<Endpoint> {
        let tunnel = self.tunnels.iter().find(|end| end.interface == interface);
        tunnel.map(|end| end.endpoint)
    }

    pub(super) fn encode(&self, kind: Kind) -> Vec<u8> {
        let tunnel = |end: &FTeid| {
            let tag = (F_TEID, instance(kind, end.interface));
            element(tag, Some(end.encode()))
        };
        [
            element(BEARER_ID, Some([self.id])),
            element(CAUSE, self.cause.map(|cause| [cause.code(), 0])),
            element(TFT, self.tft.as_ref().map(Tft::encode)),
            self.tunnels.iter().flat_map(tunnel).collect(),
            element(QOS, self.qos.map(encode_qos)),
        ]
        .concat()
    }

    pub(super) fn decode(value: &mut Reader) -> Result<Self, DecodeError> {
        let list = List::parse(value.rest())?;
        let id = list.read(BEARER_ID, bearer_id)?;
        Ok(Self {
            id: id.ok_or(DecodeError::Missing("bearer identity"))?,
            cause: list.read(CAUSE, cause)?,
            tunnels: list.read_all(|(kind, _)| kind == F_TEID, FTeid::decode)?,
            qos: list.read(QOS, decode_qos)?,
            tft: list.read(TFT, |value| Tft::decode(value.rest()))?,
        })
    }
}

/// Each message numbers the tunnels its own way (tables 7.2.1-2 to 7.2.7-2, and 7.3.6-3).
fn instance(kind: Kind, interface: Interface) -> u8 {
    use Interface::{S1uSgw, S5uPgw, S5uSgw};
    match (kind, interface) {
        (Kind::CreateSessionRequest | Kind::CreateBearerResponse, S5uSgw) => 2,
        (Kind::CreateSessionRequest | Kind::CreateBearerResponse, S5uPgw) => 3,
        (Kind::CreateSessionResponse, S5uPgw) => 2,
        (Kind::CreateBearerResponse, S1uSgw) | (_, S5uSgw | S5uPgw) => 1,
        _ => 0,
    }
}

/// The ARP, the class, and four rates of five octets in kbit/s.
fn encode_qos(qos: Qos) -> Vec<u8> {
    let flags = match qos.pre_emptive {
        true => CANNOT_BE_PRE_EMPTED,
        false => CANNOT_PRE_EMPT,
    };
    let (uplink, downlink) =
        (qos.guaranteed).map_or((0, 0), |rates| (rates.uplink, rates.downlink));
    let mut value = vec![flags | qos.priority << 2, qos.qci];
    for rate in [uplink, downlink, uplink, downlink] {
        value.extend(&rate.div_ceil(1000).to_be_bytes()[3..]);
    }
    value
}

fn decode_qos(value: &mut Reader) -> Result<Qos, DecodeError> {
    const WHAT: &str = "bearer QoS";
    let [arp, qci] = value.array(WHAT)?;
    value.take(10, WHAT)?;
    let mut rate = || {
        let [a, b, c, d, e] = value.array(WHAT)?;
        Ok::<_, DecodeError>(1000 * u64::from_be_bytes([0, 0, 0, a, b, c, d, e]))
    };
    let (uplink, downlink) = (rate()?, rate()?);
    Ok(Qos {
        qci,
        priority: arp >> 2 & 0x0f,
        pre_emptive: arp & CANNOT_PRE_EMPT == 0,
        guaranteed: (uplink + downlink > 0).then_some(BitRates { uplink, downlink }),
    })
}
