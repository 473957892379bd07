//! The messages of a handover through the MME (TS 36.413 §9.1.5).
//!
//! No node forwards data or keeps PDCP's counts, so no message names a tunnel for that.

use oxirush_s1ap::s1ap::{self as asn, S1AP_PDU};
use oxirush_s1ap::{Error, S1apPduKind as Kind, build_s1ap, build_s1ap_ie, ie};
use serde::Serialize;

use super::decode::{cause, ids};
use super::elements::Element;
use super::{BearerSetUp, BearerToSetUp, BitRates, Cause, MmeUeId, UeIds, bearers};
use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::identity::{Ecgi, Lai, Tai};
use crate::key::Key;

/// One message of a handover. Each `container` is in the terms of the target's system.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Handover {
    /// §9.1.5.1.
    Required {
        ids: UeIds,
        kind: HandoverType,
        cause: Cause,
        target: Target,
        container: Vec<u8>,
    },
    /// §9.1.5.2. The NAS security parameters are for a UE that leaves E-UTRAN.
    Command {
        ids: UeIds,
        kind: HandoverType,
        nas_security_parameters: Option<Vec<u8>>,
        container: Vec<u8>,
    },
    /// §9.1.5.3.
    PreparationFailure { ids: UeIds, cause: Cause },
    /// §9.1.5.4.
    Request(HandoverRequest),
    /// §9.1.5.5. At least one bearer is admitted.
    RequestAcknowledge {
        ids: UeIds,
        bearers: Vec<BearerSetUp>,
        container: Vec<u8>,
    },
    /// §9.1.5.6.
    Failure { mme_ue_id: MmeUeId, cause: Cause },
    /// §9.1.5.7.
    Notify { ids: UeIds, tai: Tai, ecgi: Ecgi },
    /// §9.1.5.11.
    Cancel { ids: UeIds, cause: Cause },
    /// §9.1.5.12.
    CancelAcknowledge { ids: UeIds },
}

/// What the target eNB is asked to prepare.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HandoverRequest {
    /// The MME's name for the new connection.
    pub mme_ue_id: MmeUeId,
    /// Where the UE comes from.
    pub kind: HandoverType,
    /// Why.
    pub cause: Cause,
    /// The UE-AMBR.
    pub maximum_bit_rate: BitRates,
    /// At least one, and none with a NAS message.
    pub bearers: Vec<BearerToSetUp>,
    /// An encoded [`SourceToTarget`](super::SourceToTarget).
    pub container: Vec<u8>,
    /// The algorithms to choose from.
    pub security_capabilities: SecurityCapabilities,
    /// What the new K_eNB is made from.
    pub next_hop: NextHop,
}

/// A link of the chain of keys for handovers (§9.2.1.26, TS 33.401 §7.2.8).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct NextHop {
    /// NH.
    pub next_hop: Key<32>,
    /// NCC: its place in the chain, modulo 8.
    pub chaining_count: u8,
}

/// §9.2.1.13.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "named as in the specification")]
pub enum HandoverType {
    IntraLte,
    LteToUtran,
    FiveGsToEps,
}

/// The Target ID (§9.2.1.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Target {
    /// A macro eNB, whose identity has 20 bits.
    Enb { enb_id: u32, tai: Tai },
    /// An RNC, whose identity has 12 bits.
    Rnc { lai: Lai, rac: u8, rnc_id: u16 },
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

    pub(super) fn pdu(self) -> Result<S1AP_PDU, Error> {
        match self {
            Self::Required {
                ids,
                kind,
                cause,
                target,
                container,
            } => about_ue!(
                ids,
                InitiatingMessage,
                HandoverPreparation,
                HandoverRequired,
                HandoverType(kind.to_asn()?),
                Cause(cause.to_asn()),
                TargetID(target.to_asn()?),
                Source_ToTarget_TransparentContainer(container)
            ),
            Self::Command {
                ids,
                kind,
                nas_security_parameters,
                container,
            } => {
                let mut pdu = about_ue!(
                    ids,
                    SuccessfulOutcome,
                    HandoverPreparation,
                    HandoverCommand,
                    HandoverType(kind.to_asn()?)
                )?;
                let opening = pdu.clone();
                let mut fields = opening.protocol_ies()?;
                if let Some(octets) = nas_security_parameters {
                    let field = build_s1ap_ie!(REJECT NASSecurityParametersfromE_UTRAN(octets));
                    fields.0.push(field?);
                }
                let field = build_s1ap_ie!(REJECT Target_ToSource_TransparentContainer(container));
                fields.0.push(field?);
                pdu.set_protocol_ies(fields)?;
                Ok(pdu)
            }
            Self::PreparationFailure { ids, cause } => about_ue!(
                ids,
                UnsuccessfulOutcome,
                HandoverPreparation,
                HandoverPreparationFailure,
                Cause(cause.to_asn())
            ),
            Self::Request(request) => request.pdu(),
            Self::RequestAcknowledge {
                ids,
                bearers,
                container,
            } => about_ue!(
                ids,
                SuccessfulOutcome,
                HandoverResourceAllocation,
                HandoverRequestAcknowledge,
                E_RABAdmittedList(bearers::list(bearers, bearers::admitted)?),
                Target_ToSource_TransparentContainer(container)
            ),
            Self::Failure { mme_ue_id, cause } => build_s1ap!(
                UnsuccessfulOutcome,
                HandoverResourceAllocation,
                HandoverFailure,
                MME_UE_S1AP_ID(mme_ue_id.0),
                Cause(cause.to_asn()),
            ),
            Self::Notify { ids, tai, ecgi } => about_ue!(
                ids,
                InitiatingMessage,
                HandoverNotification,
                HandoverNotify,
                EUTRAN_CGI(ecgi.to_asn()?),
                TAI(tai.to_asn()?)
            ),
            Self::Cancel { ids, cause } => about_ue!(
                ids,
                InitiatingMessage,
                HandoverCancel,
                HandoverCancel,
                Cause(cause.to_asn())
            ),
            Self::CancelAcknowledge { ids } => about_ue!(
                ids,
                SuccessfulOutcome,
                HandoverCancel,
                HandoverCancelAcknowledge
            ),
        }
    }

    /// `None` if the PDU is of another procedure.
    pub(super) fn read(pdu: &S1AP_PDU) -> Result<Option<Self>, DecodeError> {
        Ok(Some(match pdu.kind() {
            Kind::Initiating_HandoverPreparation => Self::Required {
                ids: ids(pdu)?,
                kind: kind(pdu)?,
                cause: cause(pdu)?,
                target: Target::from_asn(&mandatory!(pdu, TargetID))?,
                container: source_to_target(pdu)?,
            },
            Kind::Successful_HandoverPreparation => Self::Command {
                ids: ids(pdu)?,
                kind: kind(pdu)?,
                nas_security_parameters: optional!(pdu, NASSecurityParametersfromE_UTRAN)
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
                bearers: bearers::read_set_up(pdu)?,
                container: target_to_source(pdu)?,
            },
            Kind::Unsuccessful_HandoverResourceAllocation => Self::Failure {
                mme_ue_id: MmeUeId(mandatory!(pdu, MME_UE_S1AP_ID).0),
                cause: cause(pdu)?,
            },
            Kind::Initiating_HandoverNotification => Self::Notify {
                ids: ids(pdu)?,
                tai: Tai::from_asn(&mandatory!(pdu, TAI))?,
                ecgi: Ecgi::from_asn(&mandatory!(pdu, EUTRAN_CGI))?,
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
    fn pdu(self) -> Result<S1AP_PDU, Error> {
        let BitRates { uplink, downlink } = self.maximum_bit_rate;
        let (down, up) = (asn::BitRate(downlink), asn::BitRate(uplink));
        let key = asn::SecurityKey(self.next_hop.next_hop.0.into());
        let context = asn::SecurityContext::new(self.next_hop.chaining_count, key, None);
        build_s1ap!(
            InitiatingMessage,
            HandoverResourceAllocation,
            HandoverRequest,
            MME_UE_S1AP_ID(self.mme_ue_id.0),
            HandoverType(self.kind.to_asn()?),
            Cause(self.cause.to_asn()),
            uEaggregateMaximumBitrate(asn::UEAggregateMaximumBitrate::new(down, up, None)),
            E_RABToBeSetupListHOReq(bearers::list(self.bearers, bearers::to_admit)?),
            Source_ToTarget_TransparentContainer(self.container),
            UESecurityCapabilities(self.security_capabilities.to_asn()),
            SecurityContext(context),
        )
    }

    fn read(pdu: &S1AP_PDU) -> Result<Self, DecodeError> {
        let rates = mandatory!(pdu, uEaggregateMaximumBitrate);
        let context = mandatory!(pdu, SecurityContext);
        let key = context.next_hop_parameter.0.as_octets().try_into();
        let algorithms = mandatory!(pdu, UESecurityCapabilities);
        Ok(Self {
            mme_ue_id: MmeUeId(mandatory!(pdu, MME_UE_S1AP_ID).0),
            kind: kind(pdu)?,
            cause: cause(pdu)?,
            maximum_bit_rate: BitRates {
                uplink: rates.ue_aggregate_maximum_bit_rate_ul.0,
                downlink: rates.ue_aggregate_maximum_bit_rate_dl.0,
            },
            bearers: bearers::read_to_admit(pdu)?,
            container: source_to_target(pdu)?,
            security_capabilities: SecurityCapabilities::from_asn(&algorithms),
            next_hop: NextHop {
                next_hop: Key(key.or(Err(DecodeError::Invalid("next hop")))?),
                chaining_count: context.next_hop_chaining_count,
            },
        })
    }
}

fn kind(pdu: &S1AP_PDU) -> Result<HandoverType, DecodeError> {
    HandoverType::from_asn(&mandatory!(pdu, HandoverType))
}

fn source_to_target(pdu: &S1AP_PDU) -> Result<Vec<u8>, DecodeError> {
    let container = mandatory!(pdu, Source_ToTarget_TransparentContainer);
    Ok(container.0.into_vec())
}

fn target_to_source(pdu: &S1AP_PDU) -> Result<Vec<u8>, DecodeError> {
    let container = mandatory!(pdu, Target_ToSource_TransparentContainer);
    Ok(container.0.into_vec())
}
