//! The messages of a handover through the AMF (TS 38.413 §9.2.3).
//!
//! No node forwards data or keeps PDCP's counts, so no message names a tunnel for that.

use oxirush_ngap::ngap::{self as asn, NGAP_PDU, ProtocolIEContainer, encode_open_type};
use oxirush_ngap::{Error, NgapPduKind as Kind, build_ngap, build_ngap_ie, ie};

use super::decode::{cause, ids, key};
use super::elements::{Element, list_to_asn};
use super::encode::list;
use super::{AmfUeId, BitRates, Cause, Location, SessionSetUp, SessionToSetUp, UeIds};
use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::identity::{Guami, NrTai, Snssai, Tai};
pub use crate::s1ap::NextHop;

type Read<T> = Result<T, DecodeError>;

/// One message of a handover. Each `container` is in the terms of the target's system.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Handover {
    /// §9.2.3.1. `sessions` are those that have a user plane: at least one.
    Required {
        ids: UeIds,
        kind: HandoverType,
        cause: Cause,
        target: Target,
        sessions: Vec<u8>,
        container: Vec<u8>,
    },
    /// §9.2.3.2. The NAS security parameters are for a UE that leaves 5GS.
    Command {
        ids: UeIds,
        kind: HandoverType,
        nas_security_parameters: Option<Vec<u8>>,
        container: Vec<u8>,
    },
    /// §9.2.3.3.
    PreparationFailure { ids: UeIds, cause: Cause },
    /// §9.2.3.4.
    Request(HandoverRequest),
    /// §9.2.3.5. At least one session is admitted.
    RequestAcknowledge {
        ids: UeIds,
        sessions: Vec<SessionSetUp>,
        container: Vec<u8>,
    },
    /// §9.2.3.6.
    Failure { amf_ue_id: AmfUeId, cause: Cause },
    /// §9.2.3.7.
    Notify { ids: UeIds, location: Location },
    /// §9.2.3.11.
    Cancel { ids: UeIds, cause: Cause },
    /// §9.2.3.12.
    CancelAcknowledge { ids: UeIds },
}

/// What the target node is asked to prepare.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HandoverRequest {
    /// The AMF's name for the new connection.
    pub amf_ue_id: AmfUeId,
    /// Where the UE comes from.
    pub kind: HandoverType,
    /// Why.
    pub cause: Cause,
    /// The UE-AMBR.
    pub maximum_bit_rate: BitRates,
    /// The NR algorithms to choose from.
    pub security_capabilities: SecurityCapabilities,
    /// Those of E-UTRA.
    pub eutra_security_capabilities: SecurityCapabilities,
    /// What the new key of the access stratum is made from.
    pub next_hop: NextHop,
    /// At least one, and none with a NAS message.
    pub sessions: Vec<SessionToSetUp>,
    /// The allowed NSSAI: at least one.
    pub slices: Vec<Snssai>,
    /// An encoded [`SourceToTarget`](super::SourceToTarget).
    pub container: Vec<u8>,
    /// The AMF.
    pub guami: Guami,
}

/// §9.3.1.22.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "named as in the specification")]
pub enum HandoverType {
    Intra5gs,
    FiveGsToEps,
}

/// The Target ID (§9.3.1.25). Either is a macro node, whose identity has 20 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Target {
    /// Connected to the 5GC.
    NgEnb { enb_id: u32, tai: NrTai },
    /// Connected to the EPC.
    Enb { enb_id: u32, tai: Tai },
}

impl Handover {
    pub(super) fn ue_ids(&self) -> Option<UeIds> {
        match *self {
            Self::Required { ids, .. }
            | Self::Command { ids, .. }
            | Self::PreparationFailure { ids, .. }
            | Self::RequestAcknowledge { ids, .. }
            | Self::Notify { ids, .. }
            | Self::Cancel { ids, .. }
            | Self::CancelAcknowledge { ids } => Some(ids),
            Self::Request(_) | Self::Failure { .. } => None,
        }
    }

    pub(super) fn pdu(self) -> Result<NGAP_PDU, Error> {
        Ok(match self {
            Self::Required {
                ids,
                kind,
                cause,
                target,
                sessions,
                container,
            } => {
                let item = |id| {
                    let transfer =
                        encode_open_type(&asn::HandoverRequiredTransfer::new(None, None));
                    let id = asn::PDUSessionID(id);
                    Ok(asn::PDUSessionResourceItemHORqd::new(id, transfer?, None))
                };
                about_ue!(ids, InitiatingMessage, HandoverPreparation, HandoverRequired,
                    HandoverType: Some(kind.to_asn()?),
                    Cause: Some(cause.to_asn()),
                    TargetID: Some(target.to_asn()?),
                    PDUSessionResourceListHORqd: list(sessions, item)?.map(asn::PDUSessionResourceListHORqd),
                    SourceToTarget_TransparentContainer: Some(container),
                )
            }
            Self::Command {
                ids,
                kind,
                nas_security_parameters,
                container,
            } => about_ue!(ids, SuccessfulOutcome, HandoverPreparation, HandoverCommand,
                HandoverType: Some(kind.to_asn()?),
                NASSecurityParametersFromNGRAN: nas_security_parameters,
                TargetToSource_TransparentContainer: Some(container),
            ),
            Self::PreparationFailure { ids, cause } => {
                about_ue!(ids, UnsuccessfulOutcome, HandoverPreparation, HandoverPreparationFailure,
                    Cause: Some(cause.to_asn()),
                )
            }
            Self::Request(request) => request.pdu()?,
            Self::RequestAcknowledge {
                ids,
                sessions,
                container,
            } => {
                let sessions = asn::PDUSessionResourceAdmittedList(list_to_asn(sessions)?);
                about_ue!(ids, SuccessfulOutcome, HandoverResourceAllocation, HandoverRequestAcknowledge,
                    PDUSessionResourceAdmittedList: Some(sessions),
                    TargetToSource_TransparentContainer: Some(container),
                )
            }
            Self::Failure { amf_ue_id, cause } => {
                message!(UnsuccessfulOutcome, HandoverResourceAllocation, HandoverFailure,
                    AMF_UE_NGAP_ID: Some(amf_ue_id.0),
                    Cause: Some(cause.to_asn()),
                )
            }
            Self::Notify { ids, location } => {
                about_ue!(ids, InitiatingMessage, HandoverNotification, HandoverNotify,
                    UserLocationInformation: Some(location.to_asn()?),
                )
            }
            Self::Cancel { ids, cause } => {
                about_ue!(ids, InitiatingMessage, HandoverCancel, HandoverCancel,
                    Cause: Some(cause.to_asn()),
                )
            }
            Self::CancelAcknowledge { ids } => {
                about_ue!(
                    ids,
                    SuccessfulOutcome,
                    HandoverCancel,
                    HandoverCancelAcknowledge
                )
            }
        })
    }

    /// `None` if the PDU is of another procedure.
    pub(super) fn read(pdu: &NGAP_PDU) -> Read<Option<Self>> {
        Ok(Some(match pdu.kind() {
            Kind::Initiating_HandoverPreparation => Self::Required {
                ids: ids(pdu)?,
                kind: kind(pdu)?,
                cause: cause(pdu)?,
                target: Target::from_asn(&mandatory!(pdu, TargetID))?,
                sessions: (mandatory!(pdu, PDUSessionResourceListHORqd).0.iter())
                    .map(|item| item.pdu_session_id.0)
                    .collect(),
                container: source_to_target(pdu)?,
            },
            Kind::Successful_HandoverPreparation => Self::Command {
                ids: ids(pdu)?,
                kind: kind(pdu)?,
                nas_security_parameters: optional!(pdu, NASSecurityParametersFromNGRAN)
                    .map(|octets| octets.0.into_vec()),
                container: target_to_source(pdu)?,
            },
            Kind::Unsuccessful_HandoverPreparation => Self::PreparationFailure {
                ids: ids(pdu)?,
                cause: cause(pdu)?,
            },
            Kind::Initiating_HandoverResourceAllocation => {
                Self::Request(HandoverRequest::read(pdu)?)
            }
            Kind::Successful_HandoverResourceAllocation => Self::RequestAcknowledge {
                ids: ids(pdu)?,
                sessions: (mandatory!(pdu, PDUSessionResourceAdmittedList).0.iter())
                    .map(SessionSetUp::from_asn)
                    .collect::<Read<_>>()?,
                container: target_to_source(pdu)?,
            },
            Kind::Unsuccessful_HandoverResourceAllocation => Self::Failure {
                amf_ue_id: AmfUeId(mandatory!(pdu, AMF_UE_NGAP_ID).0),
                cause: cause(pdu)?,
            },
            Kind::Initiating_HandoverNotification => Self::Notify {
                ids: ids(pdu)?,
                location: Location::from_asn(&mandatory!(pdu, UserLocationInformation))?,
            },
            Kind::Initiating_HandoverCancel => Self::Cancel {
                ids: ids(pdu)?,
                cause: cause(pdu)?,
            },
            Kind::Successful_HandoverCancel => Self::CancelAcknowledge { ids: ids(pdu)? },
            _ => return Ok(None),
        }))
    }
}

impl From<Handover> for super::Message {
    fn from(message: Handover) -> Self {
        Self::Handover(message)
    }
}

impl HandoverRequest {
    fn pdu(self) -> Result<NGAP_PDU, Error> {
        let session = |session: SessionToSetUp| {
            Ok(asn::PDUSessionResourceSetupItemHOReq::new(
                asn::PDUSessionID(session.id),
                session.slice.to_asn(),
                session.transfer()?,
                None,
            ))
        };
        let allowed = |slice: Snssai| Ok(asn::AllowedNSSAIItem::new(slice.to_asn(), None));
        let algorithms = [self.security_capabilities, self.eutra_security_capabilities];
        let count = asn::NextHopChainingCount(self.next_hop.chaining_count);
        let key = asn::SecurityKey(self.next_hop.next_hop.0.into());
        Ok(
            message!(InitiatingMessage, HandoverResourceAllocation, HandoverRequest,
                AMF_UE_NGAP_ID: Some(self.amf_ue_id.0),
                HandoverType: Some(self.kind.to_asn()?),
                Cause: Some(self.cause.to_asn()),
                UEAggregateMaximumBitRate: Some(self.maximum_bit_rate.to_asn()?),
                UESecurityCapabilities: Some(algorithms.to_asn()?),
                SecurityContext: Some(asn::SecurityContext::new(count, key, None)),
                PDUSessionResourceSetupListHOReq:
                    list(self.sessions, session)?.map(asn::PDUSessionResourceSetupListHOReq),
                AllowedNSSAI: list(self.slices, allowed)?.map(asn::AllowedNSSAI),
                SourceToTarget_TransparentContainer: Some(self.container),
                GUAMI: Some(self.guami.to_asn()?),
            ),
        )
    }

    fn read(pdu: &NGAP_PDU) -> Read<Self> {
        let [nr, eutra]: [SecurityCapabilities; 2] =
            Element::from_asn(&mandatory!(pdu, UESecurityCapabilities))?;
        let context = mandatory!(pdu, SecurityContext);
        let sessions = mandatory!(pdu, PDUSessionResourceSetupListHOReq).0;
        let sessions = sessions.into_iter().map(|item| {
            let transfer = &item.handover_request_transfer;
            SessionToSetUp::of_transfer(item.pdu_session_id, None, &item.s_nssai, transfer)
        });
        Ok(Self {
            amf_ue_id: AmfUeId(mandatory!(pdu, AMF_UE_NGAP_ID).0),
            kind: kind(pdu)?,
            cause: cause(pdu)?,
            maximum_bit_rate: Element::from_asn(&mandatory!(pdu, UEAggregateMaximumBitRate))?,
            security_capabilities: nr,
            eutra_security_capabilities: eutra,
            next_hop: NextHop {
                chaining_count: context.next_hop_chaining_count.0,
                next_hop: key(context.next_hop_nh)?,
            },
            sessions: sessions.collect::<Read<_>>()?,
            slices: (mandatory!(pdu, AllowedNSSAI).0.iter())
                .map(|item| Snssai::from_asn(&item.s_nssai))
                .collect(),
            container: source_to_target(pdu)?,
            guami: Guami::from_asn(&mandatory!(pdu, GUAMI))?,
        })
    }
}

fn kind(pdu: &NGAP_PDU) -> Read<HandoverType> {
    HandoverType::from_asn(&mandatory!(pdu, HandoverType))
}

fn source_to_target(pdu: &NGAP_PDU) -> Read<Vec<u8>> {
    let container = mandatory!(pdu, SourceToTarget_TransparentContainer);
    Ok(container.0.into_vec())
}

fn target_to_source(pdu: &NGAP_PDU) -> Read<Vec<u8>> {
    let container = mandatory!(pdu, TargetToSource_TransparentContainer);
    Ok(container.0.into_vec())
}
