//! Radio access bearers, in the lists of a relocation and of an assignment (TS 25.413 §9.2.1.3).

use std::net::{Ipv4Addr, SocketAddrV4};

use serde::Serialize;

use super::asn::{self, *};
use crate::DecodeError;
use crate::gtpu::{Endpoint, Teid};
use crate::per::Below;

const TO_RELOCATE: u16 = 47;
const RELOCATED: u16 = 48;
const ASSIGNED: u16 = 51;
const TO_ASSIGN: u16 = 53;
/// A `RAB-SetupOrModifyItemSecond` with none of its fields.
const NOTHING_MORE: u8 = 0;
const NO_ERROR_DETECTION: u16 = 2;

/// A frame of full-rate speech has 260 bits, and comes every 20 ms.
const SPEECH_BITS: u16 = 260;
const SPEECH_RATE: u32 = 13_000;
const SPEECH_DELAY_MS: u16 = 80;
const PACKET_BITS: u16 = 12_000;
const PACKET_RATE: u32 = 384_000;

/// One end of a bearer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Rab {
    /// The RAB ID.
    pub id: u8,
    /// Where that end takes the traffic.
    #[serde(flatten)]
    pub end: End,
    /// From 1, the highest, to 14. Only a request has it.
    pub priority: Option<u8>,
}

/// Where a bearer's traffic goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum End {
    /// Packets.
    Tunnel(Endpoint),
    /// Speech. The Binding ID holds the port (TS 25.414).
    Rtp(SocketAddrV4),
}

impl End {
    fn to_asn(self) -> (Address, Association) {
        let (address, association) = match self {
            Self::Tunnel(Endpoint { address, teid }) => {
                (address, Association::Teid(teid.0.to_be_bytes().into()))
            }
            Self::Rtp(rtp) => {
                let binding = (u32::from(rtp.port()) << 16).to_be_bytes();
                (*rtp.ip(), Association::BindingId(binding.into()))
            }
        };
        let address = Address {
            is_extended: false,
            bits_less_one: Below(31),
            octets: address.octets().into(),
        };
        (address, association)
    }

    fn read(
        address: Option<Address>,
        association: Option<Association>,
    ) -> Result<Self, DecodeError> {
        let address = address.filter(|it| !it.is_extended && it.bits_less_one.0 == 31);
        let address = Ipv4Addr::from(*address.ok_or(DecodeError::Missing("IPv4 address"))?.octets);
        Ok(
            match association.ok_or(DecodeError::Missing("transport association"))? {
                Association::Teid(teid) => Self::Tunnel(Endpoint {
                    address,
                    teid: Teid(u32::from_be_bytes(*teid)),
                }),
                Association::BindingId(id) => Self::Rtp(SocketAddrV4::new(
                    address,
                    u16::from_be_bytes([id[0], id[1]]),
                )),
            },
        )
    }
}

impl Rab {
    fn parameters(&self) -> RabParameters {
        let is_speech = matches!(self.end, End::Rtp(_));
        let (traffic_class, value, maximum_sdu_bits) = match is_speech {
            true => (TrafficClass::Conversational, SPEECH_RATE, SPEECH_BITS),
            false => (TrafficClass::Background, PACKET_RATE, PACKET_BITS),
        };
        let sdu = SduParameters {
            error_ratio: None,
            residual_error_ratio: ResidualErrorRatio {
                mantissa: 1,
                exponent: 5,
                extensions: None,
            },
            delivery_of_erroneous: Below(NO_ERROR_DETECTION),
            formats: None,
            extensions: None,
        };
        let retention = |priority: u8| Retention {
            priority: Below((priority & 0x0f).into()),
            may_pre_empt: priority == 1,
            is_pre_emptable: priority != 1,
            may_queue: false,
            extensions: None,
        };
        RabParameters {
            traffic_class,
            asymmetry: Asymmetry::Symmetric,
            maximum_bit_rate: vec![MaximumBitRate { value }],
            guaranteed_bit_rate: is_speech.then(|| vec![GuaranteedBitRate { value }]),
            is_unordered: !is_speech,
            maximum_sdu_bits,
            sdu_parameters: vec![sdu],
            transfer_delay: is_speech.then_some(SPEECH_DELAY_MS),
            traffic_handling_priority: None,
            retention: self.priority.map(retention),
            source_statistics: is_speech.then_some(OneOfTwo::First),
            relocation_requirement: None,
            extensions: None,
        }
    }

    fn read(id: &Byte, end: End, parameters: Option<RabParameters>) -> Self {
        let retention = parameters.and_then(|it| it.retention);
        Self {
            id: id.get(),
            end,
            priority: retention.map(|it| it.priority.0 as u8),
        }
    }
}

/// The transparent mode, in version 1.
fn user_plane() -> UserPlane {
    UserPlane {
        mode: OneOfTwo::First,
        later_versions: 0.into(),
        first_versions: 1.into(),
        extensions: None,
    }
}

fn list(id: u16, criticality: Criticality, items: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let item = |value| RabItem {
        fields: vec![Field::new(id, criticality, value)],
    };
    asn::encode(&RabList {
        items: items.map(item).collect(),
    })
}

fn items<T: rasn::Decode>(bytes: &[u8], id: u16) -> Result<Vec<T>, DecodeError> {
    let list: RabList = asn::decode(bytes, "list of RABs")?;
    let values = list.items.iter().filter_map(|item| find(&item.fields, id));
    values.map(|value| asn::decode(value, "RAB")).collect()
}

pub fn encode_to_relocate(rabs: &[Rab]) -> Vec<u8> {
    let item = |rab: &Rab| {
        let (address, association) = rab.end.to_asn();
        asn::encode(&RabToRelocate {
            id: rab.id.into(),
            synchronisation: None,
            parameters: rab.parameters(),
            volume_reporting: None,
            pdp_types: Some(vec![PdpType::Ipv4]),
            user_plane: user_plane(),
            address,
            association,
            service_handover: None,
            extensions: None,
        })
    };
    list(TO_RELOCATE, Criticality::Reject, rabs.iter().map(item))
}

pub fn decode_to_relocate(bytes: &[u8]) -> Result<Vec<Rab>, DecodeError> {
    let read = |it: RabToRelocate| {
        let end = End::read(Some(it.address), Some(it.association))?;
        Ok(Rab::read(&it.id, end, Some(it.parameters)))
    };
    items(bytes, TO_RELOCATE)?.into_iter().map(read).collect()
}

pub fn encode_relocated(rabs: &[Rab]) -> Vec<u8> {
    let item = |rab: &Rab| {
        let (address, association) = Some(rab.end.to_asn()).unzip();
        asn::encode(&RabRelocated {
            id: rab.id.into(),
            address,
            association,
            extensions: None,
        })
    };
    list(RELOCATED, Criticality::Reject, rabs.iter().map(item))
}

pub fn decode_relocated(bytes: &[u8]) -> Result<Vec<Rab>, DecodeError> {
    let read = |it: RabRelocated| {
        Ok(Rab::read(
            &it.id,
            End::read(it.address, it.association)?,
            None,
        ))
    };
    items(bytes, RELOCATED)?.into_iter().map(read).collect()
}

pub fn encode_to_assign(rab: &Rab) -> Vec<u8> {
    let (address, association) = rab.end.to_asn();
    let first = RabToAssign {
        id: rab.id.into(),
        synchronisation: None,
        parameters: Some(rab.parameters()),
        user_plane: Some(user_plane()),
        transport: Some(Transport {
            address,
            association,
            extensions: None,
        }),
        service_handover: None,
        extensions: None,
    };
    let pairs = vec![FieldPair {
        first: Field::new(TO_ASSIGN, Criticality::Reject, asn::encode(&first)),
        second_criticality: Criticality::Ignore,
        second: vec![NOTHING_MORE].into(),
    }];
    asn::encode(&RabPairList {
        items: vec![RabPairItem { pairs }],
    })
}

pub fn decode_to_assign(bytes: &[u8]) -> Result<Rab, DecodeError> {
    let list: RabPairList = asn::decode(bytes, "list of RABs")?;
    let pair = list.items.iter().flat_map(|item| &item.pairs).next();
    let it: RabToAssign =
        asn::decode(&pair.ok_or(DecodeError::Missing("RAB"))?.first.value, "RAB")?;
    let (address, association) = it.transport.map(|it| (it.address, it.association)).unzip();
    Ok(Rab::read(
        &it.id,
        End::read(address, association)?,
        it.parameters,
    ))
}

pub fn encode_assigned(rab: &Rab) -> Vec<u8> {
    let (address, association) = Some(rab.end.to_asn()).unzip();
    let item = RabAssigned {
        id: rab.id.into(),
        address,
        association,
        volumes: None,
        extensions: None,
    };
    list(
        ASSIGNED,
        Criticality::Ignore,
        [asn::encode(&item)].into_iter(),
    )
}

pub fn decode_assigned(bytes: &[u8]) -> Result<Rab, DecodeError> {
    let it: RabAssigned = items(bytes, ASSIGNED)?
        .pop()
        .ok_or(DecodeError::Missing("RAB"))?;
    Ok(Rab::read(
        &it.id,
        End::read(it.address, it.association)?,
        None,
    ))
}
