//! The subset of RANAP's ASN.1 that is used, for aligned PER (TS 25.413 §9.3).

use rasn::prelude::*;

use crate::DecodeError;
use crate::per::{Below, Octets, Unsupported};

macro_rules! types {
    ($kind:meta: $($item:item)*) => {$(
        #[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq)]
        #[$kind]
        $item
    )*};
}

types! { rasn(enumerated):
    #[derive(Copy)]
    pub enum Criticality { Reject, Ignore, Notify }

    #[derive(Copy)]
    #[non_exhaustive]
    pub enum TrafficClass { Conversational, Streaming, Interactive, Background }

    #[derive(Copy)]
    #[non_exhaustive]
    pub enum Asymmetry { Symmetric, Downlink, Uplink, Asymmetric }

    /// Any extensible enumeration of two values.
    #[derive(Copy)]
    #[non_exhaustive]
    pub enum OneOfTwo { First, Second }

    #[derive(Copy)]
    #[non_exhaustive]
    pub enum PdpType { Empty, Ppp, OspIhoss, Ipv4, Ipv6 }
}

types! { rasn(choice, automatic_tags):
    #[non_exhaustive]
    pub enum Pdu {
        InitiatingMessage(Procedure),
        SuccessfulOutcome(Procedure),
        UnsuccessfulOutcome(Procedure),
        Outcome(Procedure),
    }

    #[non_exhaustive]
    pub enum Cause {
        #[rasn(value("1..=64"))]
        RadioNetwork(u8),
        #[rasn(value("65..=80"))]
        TransmissionNetwork(u8),
        #[rasn(value("81..=96"))]
        Nas(u8),
        #[rasn(value("97..=112"))]
        Protocol(u8),
        #[rasn(value("113..=128"))]
        Misc(u8),
        NonStandard(Unsupported),
    }

    #[non_exhaustive]
    pub enum PermanentId {
        #[rasn(size("3..=8"))]
        Imsi(OctetString),
    }

    #[non_exhaustive]
    pub enum Association {
        Teid(FixedOctetString<4>),
        BindingId(FixedOctetString<4>),
    }
}

types! { rasn(automatic_tags):
    /// An open type is encoded as an octet string is.
    pub struct Procedure {
        pub code: u8,
        pub criticality: Criticality,
        pub value: Octets,
    }

    pub struct Field {
        pub id: u16,
        pub criticality: Criticality,
        pub value: Octets,
    }

    #[non_exhaustive]
    pub struct Body {
        #[rasn(size("0..=65535"))]
        pub fields: Vec<Field>,
        #[rasn(size("1..=65535"))]
        pub extensions: Option<Vec<Field>>,
    }

    /// A `RAB-IE-ContainerList`.
    pub struct RabList {
        #[rasn(size("1..=256"))]
        pub items: Vec<RabItem>,
    }

    pub struct RabItem {
        #[rasn(size("0..=65535"))]
        pub fields: Vec<Field>,
    }

    /// A `RAB-IE-ContainerPairList`.
    pub struct RabPairList {
        #[rasn(size("1..=256"))]
        pub items: Vec<RabPairItem>,
    }

    pub struct RabPairItem {
        #[rasn(size("0..=65535"))]
        pub pairs: Vec<FieldPair>,
    }

    pub struct FieldPair {
        pub first: Field,
        pub second_criticality: Criticality,
        pub second: Octets,
    }

    pub struct Lai {
        pub plmn: FixedOctetString<3>,
        pub lac: u16,
        pub extensions: Option<Unsupported>,
    }

    pub struct Sai {
        pub plmn: FixedOctetString<3>,
        pub lac: u16,
        pub sac: u16,
        pub extensions: Option<Unsupported>,
    }

    pub struct GlobalRncId {
        pub plmn: FixedOctetString<3>,
        pub rnc_id: Below<4096>,
    }

    /// A `BIT STRING` of eight bits, which is not aligned.
    pub struct Byte {
        pub high: Below<16>,
        pub low: Below<16>,
    }

    /// A `TransportLayerAddress` of IPv4: not extended, and 32 bits long.
    pub struct Address {
        pub is_extended: bool,
        pub bits_less_one: Below<160>,
        pub octets: FixedOctetString<4>,
    }

    #[non_exhaustive]
    pub struct RabParameters {
        pub traffic_class: TrafficClass,
        pub asymmetry: Asymmetry,
        #[rasn(size("1..=2"))]
        pub maximum_bit_rate: Vec<MaximumBitRate>,
        #[rasn(size("1..=2"))]
        pub guaranteed_bit_rate: Option<Vec<GuaranteedBitRate>>,
        pub is_unordered: bool,
        #[rasn(value("0..=32768"))]
        pub maximum_sdu_bits: u16,
        #[rasn(size("1..=7"))]
        pub sdu_parameters: Vec<SduParameters>,
        pub transfer_delay: Option<u16>,
        pub traffic_handling_priority: Option<Below<16>>,
        pub retention: Option<Retention>,
        pub source_statistics: Option<OneOfTwo>,
        pub relocation_requirement: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }

    pub struct MaximumBitRate {
        #[rasn(value("1..=16000000"))]
        pub value: u32,
    }

    pub struct GuaranteedBitRate {
        #[rasn(value("0..=16000000"))]
        pub value: u32,
    }

    #[non_exhaustive]
    pub struct SduParameters {
        pub error_ratio: Option<Unsupported>,
        pub residual_error_ratio: ResidualErrorRatio,
        pub delivery_of_erroneous: Below<3>,
        pub formats: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }

    pub struct ResidualErrorRatio {
        #[rasn(value("1..=9"))]
        pub mantissa: u8,
        #[rasn(value("1..=8"))]
        pub exponent: u8,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct Retention {
        pub priority: Below<16>,
        pub may_pre_empt: bool,
        pub is_pre_emptable: bool,
        pub may_queue: bool,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct UserPlane {
        pub mode: OneOfTwo,
        pub later_versions: Byte,
        pub first_versions: Byte,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct RabToRelocate {
        pub id: Byte,
        pub synchronisation: Option<Unsupported>,
        pub parameters: RabParameters,
        pub volume_reporting: Option<Unsupported>,
        #[rasn(size("1..=2"))]
        pub pdp_types: Option<Vec<PdpType>>,
        pub user_plane: UserPlane,
        pub address: Address,
        pub association: Association,
        pub service_handover: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct RabRelocated {
        pub id: Byte,
        pub address: Option<Address>,
        pub association: Option<Association>,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct RabToAssign {
        pub id: Byte,
        pub synchronisation: Option<Unsupported>,
        pub parameters: Option<RabParameters>,
        pub user_plane: Option<UserPlane>,
        pub transport: Option<Transport>,
        pub service_handover: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct Transport {
        pub address: Address,
        pub association: Association,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct RabAssigned {
        pub id: Byte,
        pub address: Option<Address>,
        pub association: Option<Association>,
        pub volumes: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }

    #[non_exhaustive]
    pub struct SourceToTarget {
        pub rrc_container: Octets,
        pub has_two_iu_instances: bool,
        pub relocation_type: OneOfTwo,
        pub integrity_algorithm: Option<Unsupported>,
        pub integrity_key: Option<Unsupported>,
        pub signalling_algorithm: Option<Unsupported>,
        pub ciphering_key: Option<Unsupported>,
        pub cs_algorithm: Option<Unsupported>,
        pub ps_algorithm: Option<Unsupported>,
        pub d_rnti: Option<Unsupported>,
        #[rasn(value("0..=268435455"))]
        pub target_cell: Option<u32>,
        pub channel_mapping: Option<Unsupported>,
        #[rasn(size("1..=65535"))]
        pub extensions: Option<Vec<Field>>,
    }

    #[non_exhaustive]
    pub struct TargetToSource {
        pub rrc_container: Octets,
        pub d_rnti: Option<Unsupported>,
        pub extensions: Option<Unsupported>,
    }
}

pub fn encode<T: Encode>(value: &T) -> Vec<u8> {
    rasn::aper::encode(value).expect("every field is within its range")
}

pub fn decode<T: Decode>(bytes: &[u8], what: &'static str) -> Result<T, DecodeError> {
    rasn::aper::decode(bytes).or(Err(DecodeError::Invalid(what)))
}

impl Field {
    pub fn new(id: u16, criticality: Criticality, value: Vec<u8>) -> Self {
        let value = value.into();
        Self {
            id,
            criticality,
            value,
        }
    }
}

/// The value of the field with this identity.
pub fn find(fields: &[Field], id: u16) -> Option<&[u8]> {
    let found = fields.iter().find(|field| field.id == id);
    found.map(|field| &field.value[..])
}

impl From<u8> for Byte {
    fn from(octet: u8) -> Self {
        let [high, low] = [octet >> 4, octet & 0x0f].map(|nibble| Below(nibble.into()));
        Self { high, low }
    }
}

impl Byte {
    pub fn get(&self) -> u8 {
        (self.high.0 << 4 | self.low.0) as u8
    }
}
