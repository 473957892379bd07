//! NGAP, between a gNB or an ng-eNB and an AMF (TS 38.413).
//!
//! [`Message`] holds what the nodes act on. The ASN.1 types of `oxirush-ngap` stay in this module.

mod cause;
mod containers;
mod decode;
mod describe;
mod elements;
#[macro_use]
mod encode;
mod handover;
mod sessions;

pub use cause::Cause;
pub use containers::{SourceToTarget, TargetToSource, VisitedCell};
pub(crate) use describe::DISSECTOR;
pub use handover::{Handover, HandoverRequest, HandoverType, NextHop, Target};
pub use sessions::{
    QosFlow, SessionFailure, SessionModified, SessionSetUp, SessionToModify, SessionToSetUp,
};

use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::identity::{Ecgi, FiveGSTmsi, Guami, Ncgi, NrTai, Plmn, Snssai};
use crate::key::Key;
pub use crate::s1ap::BitRates;

/// One NGAP message.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §9.2.6.1. `paging_cycle` is 32, 64, 128 or 256 radio frames.
    NgSetupRequest {
        plmn: Plmn,
        node: RanNodeId,
        name: Option<String>,
        tracking_areas: Vec<NrTai>,
        slices: Vec<Snssai>,
        paging_cycle: u16,
    },
    /// §9.2.6.2.
    NgSetupResponse {
        name: String,
        guami: Guami,
        slices: Vec<Snssai>,
    },
    /// §9.2.6.3.
    NgSetupFailure { cause: Cause },
    /// §9.2.5.1. `context_requested` asks for an Initial Context Setup.
    InitialUeMessage {
        ran_ue_id: RanUeId,
        nas: Vec<u8>,
        location: Location,
        cause: EstablishmentCause,
        s_tmsi: Option<FiveGSTmsi>,
        context_requested: bool,
    },
    /// §9.2.5.2.
    DownlinkNasTransport { ids: UeIds, nas: Vec<u8> },
    /// §9.2.5.3.
    UplinkNasTransport {
        ids: UeIds,
        nas: Vec<u8>,
        location: Location,
    },
    /// §9.2.2.1.
    InitialContextSetupRequest { ids: UeIds, context: UeContext },
    /// §9.2.2.2.
    InitialContextSetupResponse {
        ids: UeIds,
        sessions: Vec<SessionSetUp>,
        failed: Vec<SessionFailure>,
    },
    /// §9.2.2.3.
    InitialContextSetupFailure { ids: UeIds, cause: Cause },
    /// §9.2.2.7. A `security_key` orders a change of keys.
    UeContextModificationRequest {
        ids: UeIds,
        security_key: Option<Key<32>>,
        emergency_fallback: Option<EmergencyFallback>,
    },
    /// §9.2.2.8.
    UeContextModificationResponse { ids: UeIds },
    /// §9.2.2.9.
    UeContextModificationFailure { ids: UeIds, cause: Cause },
    /// §9.2.1.1.
    PduSessionResourceSetupRequest {
        ids: UeIds,
        sessions: Vec<SessionToSetUp>,
        maximum_bit_rate: Option<BitRates>,
    },
    /// §9.2.1.2.
    PduSessionResourceSetupResponse {
        ids: UeIds,
        sessions: Vec<SessionSetUp>,
        failed: Vec<SessionFailure>,
    },
    /// §9.2.1.5.
    PduSessionResourceModifyRequest {
        ids: UeIds,
        sessions: Vec<SessionToModify>,
    },
    /// §9.2.1.6.
    PduSessionResourceModifyResponse {
        ids: UeIds,
        sessions: Vec<SessionModified>,
        failed: Vec<SessionFailure>,
    },
    /// §9.2.1.3. `sessions` are PDU session identities.
    PduSessionResourceReleaseCommand {
        ids: UeIds,
        nas: Option<Vec<u8>>,
        sessions: Vec<u8>,
        cause: Cause,
    },
    /// §9.2.1.4.
    PduSessionResourceReleaseResponse { ids: UeIds, sessions: Vec<u8> },
    /// §9.2.3.
    Handover(Handover),
    /// §9.2.13.1. The capability is an RRC `UERadioAccessCapabilityInformation`.
    UeRadioCapabilityInfoIndication {
        ids: UeIds,
        radio_capability: Vec<u8>,
    },
    /// §9.2.2.4. `sessions` are those that have a user plane.
    UeContextReleaseRequest {
        ids: UeIds,
        sessions: Vec<u8>,
        cause: Cause,
    },
    /// §9.2.2.5.
    UeContextReleaseCommand {
        amf_ue_id: AmfUeId,
        ran_ue_id: Option<RanUeId>,
        cause: Cause,
    },
    /// §9.2.2.6.
    UeContextReleaseComplete { ids: UeIds },
    /// §9.2.4.1.
    Paging {
        identity: FiveGSTmsi,
        tracking_areas: Vec<NrTai>,
    },
    /// §9.2.6.13.
    ErrorIndication {
        amf_ue_id: Option<AmfUeId>,
        ran_ue_id: Option<RanUeId>,
        cause: Option<Cause>,
    },
}

impl Message {
    /// In aligned PER.
    ///
    /// # Panics
    /// If a mandatory list is empty, a name is not printable or an identity is wider than its element.
    pub fn encode(&self) -> Vec<u8> {
        let octets = encode::pdu(self).and_then(|pdu| pdu.encode());
        octets.expect("the values are within their constraints")
    }

    /// Skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        decode::message(&oxirush_ngap::ngap::NGAP_PDU::decode(bytes)?)
    }

    /// The UE-associated connection that it travels on, if it names both ends.
    pub fn ue_ids(&self) -> Option<UeIds> {
        match *self {
            Self::DownlinkNasTransport { ids, .. }
            | Self::UplinkNasTransport { ids, .. }
            | Self::InitialContextSetupRequest { ids, .. }
            | Self::InitialContextSetupResponse { ids, .. }
            | Self::InitialContextSetupFailure { ids, .. }
            | Self::UeContextModificationRequest { ids, .. }
            | Self::UeContextModificationResponse { ids }
            | Self::UeContextModificationFailure { ids, .. }
            | Self::PduSessionResourceSetupRequest { ids, .. }
            | Self::PduSessionResourceSetupResponse { ids, .. }
            | Self::PduSessionResourceModifyRequest { ids, .. }
            | Self::PduSessionResourceModifyResponse { ids, .. }
            | Self::PduSessionResourceReleaseCommand { ids, .. }
            | Self::PduSessionResourceReleaseResponse { ids, .. }
            | Self::UeRadioCapabilityInfoIndication { ids, .. }
            | Self::UeContextReleaseRequest { ids, .. }
            | Self::UeContextReleaseComplete { ids } => Some(ids),
            Self::UeContextReleaseCommand {
                amf_ue_id: amf,
                ran_ue_id: Some(ran),
                ..
            }
            | Self::ErrorIndication {
                amf_ue_id: Some(amf),
                ran_ue_id: Some(ran),
                ..
            } => Some(UeIds { amf, ran }),
            Self::Handover(ref message) => message.ue_ids(),
            _ => None,
        }
    }
}

/// The AMF's name for a UE-associated connection: 40 bits (§9.3.3.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AmfUeId(pub u64);

/// The gNB's name for a UE-associated connection (§9.3.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RanUeId(pub u32);

/// Both names of a UE-associated connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UeIds {
    /// The AMF's.
    pub amf: AmfUeId,
    /// The gNB's.
    pub ran: RanUeId,
}

/// A node's identity within its network (§9.3.1.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RanNodeId {
    /// It is sent in 24 bits.
    Gnb(u32),
    /// A macro node, with 20 bits.
    NgEnb(u32),
}

/// A cell of NG-RAN (§9.3.1.73).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cgi {
    /// A gNB's.
    Nr(Ncgi),
    /// An ng-eNB's.
    Eutra(Ecgi),
}

/// Where a UE is (§9.3.1.16).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Location {
    /// Its tracking area.
    pub tai: NrTai,
    /// Its cell.
    pub cell: Cgi,
}

/// What an Initial Context Setup Request gives the gNB.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UeContext {
    /// The AMF.
    pub guami: Guami,
    /// The UE-AMBR: present with any session.
    pub maximum_bit_rate: Option<BitRates>,
    /// There may be none.
    pub sessions: Vec<SessionToSetUp>,
    /// The allowed NSSAI: at least one.
    pub slices: Vec<Snssai>,
    /// The NR algorithms to choose from.
    pub security_capabilities: SecurityCapabilities,
    /// Those for a handover to E-UTRA.
    pub eutra_security_capabilities: SecurityCapabilities,
    /// K_gNB.
    pub security_key: Key<32>,
    /// What a gNB reported earlier.
    pub radio_capability: Option<Vec<u8>>,
    /// A NAS message to deliver once AS security is on.
    pub nas: Option<Vec<u8>>,
    /// Set if the UE is to be sent where it can make an emergency call.
    pub emergency_fallback: Option<EmergencyFallback>,
}

/// The Emergency Fallback Indicator (§9.3.1.26).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EmergencyFallback {
    /// The core network that has emergency services. Without it, the gNB chooses.
    pub target: Option<TargetCn>,
}

/// The Emergency Service Target CN.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TargetCn {
    /// E-UTRA connected to the 5GC.
    FiveGc,
    /// E-UTRAN.
    Epc,
}

/// Why the RRC connection was set up (§9.3.1.111).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "named as in the specification")]
pub enum EstablishmentCause {
    Emergency,
    HighPriorityAccess,
    MtAccess,
    MoSignalling,
    MoData,
    MoVoiceCall,
    MoVideoCall,
    MoSms,
    MpsPriorityAccess,
    McsPriorityAccess,
    NotAvailable,
    MoExceptionData,
}
