//! S1AP, between an eNB and an MME (TS 36.413).
//!
//! [`Message`] holds what the nodes act on. The ASN.1 types of `oxirush-s1ap` stay in this module.

mod bearers;
mod cause;
mod containers;
mod decode;
mod describe;
mod elements;
#[macro_use]
mod encode;
mod handover;
mod proposal;

pub use cause::Cause;
pub(crate) use containers::LONGEST_STAY;
pub use containers::{SourceToTarget, TargetToSource, VisitedCell};
pub(crate) use describe::DISSECTOR;
pub use handover::{Handover, HandoverRequest, HandoverType, NextHop, Target};

use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::gtpu::Endpoint;
use crate::identity::{Ecgi, Gummei, Imsi, Lai, Plmn, STmsi, Tai};
use crate::key::Key;
use crate::qos::Qos;

/// One S1AP message.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §9.1.8.4. `enb_id` has 20 bits, and `paging_cycle` is 32, 64, 128 or 256 radio frames.
    S1SetupRequest {
        plmn: Plmn,
        enb_id: u32,
        name: Option<String>,
        tracking_areas: Vec<Tai>,
        paging_cycle: u16,
    },
    /// §9.1.8.5.
    S1SetupResponse { gummei: Gummei },
    /// §9.1.8.6.
    S1SetupFailure { cause: Cause },
    /// §9.1.7.1.
    InitialUeMessage {
        enb_ue_id: EnbUeId,
        nas: Vec<u8>,
        tai: Tai,
        ecgi: Ecgi,
        cause: EstablishmentCause,
        s_tmsi: Option<STmsi>,
        gummei: Option<Gummei>,
    },
    /// §9.1.7.2.
    DownlinkNasTransport { ids: UeIds, nas: Vec<u8> },
    /// §9.1.7.3.
    UplinkNasTransport {
        ids: UeIds,
        nas: Vec<u8>,
        tai: Tai,
        ecgi: Ecgi,
    },
    /// §9.1.4.1.
    InitialContextSetupRequest { ids: UeIds, context: UeContext },
    /// §9.1.4.3.
    InitialContextSetupResponse {
        ids: UeIds,
        bearers: Vec<BearerSetUp>,
    },
    /// §9.1.4.4. The Criticality Diagnostics name an element that was `not_understood`.
    InitialContextSetupFailure {
        ids: UeIds,
        cause: Cause,
        not_understood: Option<u16>,
    },
    /// §9.1.3.1.
    ERabSetupRequest {
        ids: UeIds,
        bearers: Vec<BearerToSetUp>,
    },
    /// §9.1.3.2. Those that are left out have failed.
    ERabSetupResponse {
        ids: UeIds,
        bearers: Vec<BearerSetUp>,
    },
    /// §9.1.3.5.
    ERabReleaseCommand {
        ids: UeIds,
        bearers: Vec<u8>,
        nas: Option<Vec<u8>>,
    },
    /// §9.1.3.6.
    ERabReleaseResponse { ids: UeIds, bearers: Vec<u8> },
    /// §9.1.4.8.
    UeContextModificationRequest {
        ids: UeIds,
        cs_fallback: Option<CsFallback>,
    },
    /// §9.1.4.9.
    UeContextModificationResponse { ids: UeIds },
    /// §9.1.4.10, likewise.
    UeContextModificationFailure {
        ids: UeIds,
        cause: Cause,
        not_understood: Option<u16>,
    },
    /// §9.1.5.
    Handover(Handover),
    /// §9.1.10. The capability is an RRC `UERadioAccessCapabilityInformation`.
    UeCapabilityInfoIndication {
        ids: UeIds,
        radio_capability: Vec<u8>,
    },
    /// §9.1.4.5.
    UeContextReleaseRequest { ids: UeIds, cause: Cause },
    /// §9.1.4.6.
    UeContextReleaseCommand {
        mme_ue_id: MmeUeId,
        enb_ue_id: Option<EnbUeId>,
        cause: Cause,
    },
    /// §9.1.4.7.
    UeContextReleaseComplete { ids: UeIds },
    /// §9.1.6. `ue_index` is the IMSI modulo 1024, and `priority` runs from 1, the highest, to 8.
    Paging {
        ue_index: u16,
        identity: PagingIdentity,
        circuit_switched: bool,
        tracking_areas: Vec<Tai>,
        priority: Option<u8>,
    },
    /// §9.1.8.3.
    ErrorIndication {
        mme_ue_id: Option<MmeUeId>,
        enb_ue_id: Option<EnbUeId>,
        cause: Option<Cause>,
    },
}

impl Message {
    /// In aligned PER.
    ///
    /// # Panics
    /// If a list is empty, a name is not printable or an identity is wider than its element.
    pub fn encode(&self) -> Vec<u8> {
        let octets = encode::pdu(self).and_then(|pdu| pdu.encode());
        octets.expect("the values are within their constraints")
    }

    /// Skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        decode::message(&oxirush_s1ap::s1ap::S1AP_PDU::decode(bytes)?)
    }

    /// The UE-associated connection that it travels on, if it names both ends.
    pub fn ue_ids(&self) -> Option<UeIds> {
        match *self {
            Self::DownlinkNasTransport { ids, .. }
            | Self::UplinkNasTransport { ids, .. }
            | Self::InitialContextSetupRequest { ids, .. }
            | Self::InitialContextSetupResponse { ids, .. }
            | Self::InitialContextSetupFailure { ids, .. }
            | Self::ERabSetupRequest { ids, .. }
            | Self::ERabSetupResponse { ids, .. }
            | Self::ERabReleaseCommand { ids, .. }
            | Self::ERabReleaseResponse { ids, .. }
            | Self::UeContextModificationRequest { ids, .. }
            | Self::UeContextModificationResponse { ids }
            | Self::UeContextModificationFailure { ids, .. }
            | Self::UeCapabilityInfoIndication { ids, .. }
            | Self::UeContextReleaseRequest { ids, .. }
            | Self::UeContextReleaseComplete { ids } => Some(ids),
            Self::UeContextReleaseCommand {
                mme_ue_id: mme,
                enb_ue_id: Some(enb),
                ..
            }
            | Self::ErrorIndication {
                mme_ue_id: Some(mme),
                enb_ue_id: Some(enb),
                ..
            } => Some(UeIds { mme, enb }),
            Self::Handover(ref message) => message.ue_ids(),
            _ => None,
        }
    }
}

impl From<oxirush_s1ap::Error> for DecodeError {
    fn from(error: oxirush_s1ap::Error) -> Self {
        Self::Malformed(error.to_string())
    }
}

/// The MME's name for a UE-associated connection (§9.2.3.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MmeUeId(pub u32);

/// The eNB's name for a UE-associated connection: 24 bits (§9.2.3.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EnbUeId(pub u32);

/// Both names of a UE-associated connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UeIds {
    /// The MME's.
    pub mme: MmeUeId,
    /// The eNB's.
    pub enb: EnbUeId,
}

/// What an Initial Context Setup Request gives the eNB.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UeContext {
    /// The UE-AMBR.
    pub maximum_bit_rate: BitRates,
    /// At least one.
    pub bearers: Vec<BearerToSetUp>,
    /// The algorithms to choose from.
    pub security_capabilities: SecurityCapabilities,
    /// K_eNB.
    pub security_key: Key<32>,
    /// What an eNB reported earlier.
    pub radio_capability: Option<Vec<u8>>,
    /// Set if the UE is to be sent to the CS domain.
    pub cs_fallback: Option<CsFallback>,
}

/// A limit in each direction, in bit/s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct BitRates {
    /// From the UE.
    pub uplink: u64,
    /// To the UE.
    pub downlink: u64,
}

/// An E-RAB that the MME asks for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BearerToSetUp {
    /// The E-RAB and EPS bearer identity.
    pub id: u8,
    /// Its treatment.
    pub qos: Qos,
    /// Where to send uplink packets.
    pub gateway: Endpoint,
    /// A NAS message to deliver with the radio bearer.
    pub nas: Option<Vec<u8>>,
    /// The local gateway's tunnel, if the bearer is one of local IP access (§9.2.1.80).
    pub correlation_id: Option<crate::gtpu::Teid>,
}

/// An E-RAB that the eNB has set up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BearerSetUp {
    /// The E-RAB and EPS bearer identity.
    pub id: u8,
    /// Where to send downlink packets.
    pub enb: Endpoint,
}

/// The elements that order a CS fallback.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CsFallback {
    /// §9.2.3.21.
    pub indicator: CsFallbackIndicator,
    /// §9.2.3.37: present with high priority.
    pub additional: Option<AdditionalCsFallbackIndicator>,
    /// Where the UE is registered in the CS domain.
    pub registered_lai: Option<Lai>,
}

/// §9.2.3.21.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CsFallbackIndicator {
    /// An ordinary call.
    Required,
    /// An emergency or priority call.
    HighPriority,
    /// An emergency call. This is a proposal, which the specification does not have.
    EmergencyCall,
}

impl CsFallbackIndicator {
    /// The element's identifier (§9.3.6).
    pub const ELEMENT: u16 = 108;
}

/// Whether the Handover Restriction List binds a high-priority fallback (§9.2.3.37).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AdditionalCsFallbackIndicator {
    /// It does not: an emergency call.
    NoRestriction,
    /// It does.
    Restriction,
}

/// Why the RRC connection was set up (§9.2.1.3a).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "named as in the specification")]
pub enum EstablishmentCause {
    Emergency,
    HighPriorityAccess,
    MtAccess,
    MoSignalling,
    MoData,
    DelayTolerantAccess,
    MoVoiceCall,
    MoExceptionData,
}

/// By what a UE is paged (§9.2.3.13).
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PagingIdentity {
    /// Normally.
    STmsi(STmsi),
    /// After the network has lost its context.
    Imsi(Imsi),
}
