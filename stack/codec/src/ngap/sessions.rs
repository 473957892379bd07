//! PDU session resources, and the transfers that an SMF and a gNB exchange (TS 38.413 §9.3.4).

use oxirush_ngap::ngap::{self as asn, decode_open_type, encode_open_type};
use oxirush_ngap::{Error, Octets, build_ngap_ie, ie};

use super::elements::{Element, list_from_asn, list_to_asn};
use super::{BitRates, Cause};
use crate::DecodeError;
use crate::gtpu::Endpoint;
use crate::identity::Snssai;

/// An IPv4 PDU session that the SMF asks for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SessionToSetUp {
    /// The PDU session identity.
    pub id: u8,
    /// Its slice.
    pub slice: Snssai,
    /// The session AMBR.
    pub maximum_bit_rate: Option<BitRates>,
    /// Where to send uplink packets.
    pub upf: Endpoint,
    /// At least one.
    pub flows: Vec<QosFlow>,
    /// A NAS message to deliver with the radio bearer.
    pub nas: Option<Vec<u8>>,
}

/// A QoS flow with a standardised 5QI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct QosFlow {
    /// QoS flow identifier.
    pub qfi: u8,
    /// 5G QoS identifier.
    pub five_qi: u8,
    /// The priority level of the ARP.
    pub priority: u8,
    /// Whether it may take another's resources. If not, others may take its own.
    pub pre_emptive: bool,
    /// The guaranteed and maximum bit rates of a GBR flow.
    pub guaranteed: Option<BitRates>,
    /// The EPS bearer that the flow becomes in EPS.
    pub e_rab_id: Option<u8>,
}

/// A PDU session that the gNB has set up.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SessionSetUp {
    /// The PDU session identity.
    pub id: u8,
    /// Where to send downlink packets.
    pub gnb: Endpoint,
    /// The QFIs that it carries: at least one.
    pub flows: Vec<u8>,
}

/// A PDU session that the gNB could not set up or modify.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SessionFailure {
    /// The PDU session identity.
    pub id: u8,
    /// Why.
    pub cause: Cause,
}

/// A change to the flows of a PDU session.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SessionToModify {
    /// The PDU session identity.
    pub id: u8,
    /// The flows to add or change.
    pub flows: Vec<QosFlow>,
    /// The QFIs to release.
    pub released: Vec<u8>,
    /// A NAS message to deliver with the change.
    pub nas: Option<Vec<u8>>,
}

/// A PDU session that the gNB has modified.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SessionModified {
    /// The PDU session identity.
    pub id: u8,
    /// The QFIs that it has added or changed.
    pub flows: Vec<u8>,
}

impl SessionToSetUp {
    /// §9.3.4.1.
    pub(super) fn transfer(&self) -> Result<Octets<'static>, Error> {
        let mut fields = Vec::new();
        if let Some(BitRates { uplink, downlink }) = self.maximum_bit_rate {
            let (down, up) = (asn::BitRate(downlink), asn::BitRate(uplink));
            let rates = asn::PDUSessionAggregateMaximumBitRate::new(down, up, None);
            fields.push(build_ngap_ie!(REJECT PDUSessionAggregateMaximumBitRate(rates))?);
        }
        let flows = asn::QosFlowSetupRequestList(list_to_asn(self.flows.clone())?);
        fields.extend([
            build_ngap_ie!(REJECT UL_NGU_UP_TNLInformation(Element::to_asn(self.upf)?))?,
            build_ngap_ie!(REJECT PDUSessionType(asn::PDUSessionType::ipv4))?,
            build_ngap_ie!(REJECT QosFlowSetupRequestList(flows))?,
        ]);
        let fields = asn::ProtocolIEContainer(fields);
        encode_open_type(&asn::PDUSessionResourceSetupRequestTransfer::new(fields))
    }

    pub(super) fn of_transfer(
        id: asn::PDUSessionID,
        nas: Option<asn::NASPDU>,
        slice: &asn::SNSSAI,
        transfer: &[u8],
    ) -> Result<Self, DecodeError> {
        let transfer: asn::PDUSessionResourceSetupRequestTransfer = decode_open_type(transfer)?;
        let rates = optional!(transfer, PDUSessionAggregateMaximumBitRate);
        Ok(Self {
            id: id.0,
            slice: Snssai::from_asn(slice),
            maximum_bit_rate: rates.map(|rates| BitRates {
                uplink: rates.pdu_session_aggregate_maximum_bit_rate_ul.0,
                downlink: rates.pdu_session_aggregate_maximum_bit_rate_dl.0,
            }),
            upf: Element::from_asn(&mandatory!(transfer, UL_NGU_UP_TNLInformation))?,
            flows: list_from_asn(&mandatory!(transfer, QosFlowSetupRequestList).0)?,
            nas: nas.map(|nas| nas.0.into_vec()),
        })
    }
}

impl SessionSetUp {
    /// §9.3.4.2.
    pub(super) fn transfer(&self) -> Result<Octets<'static>, Error> {
        let item = |&flow| asn::AssociatedQosFlowItem::new(qfi(flow), None, None);
        let flows = asn::AssociatedQosFlowList(self.flows.iter().map(item).collect());
        let tunnel = asn::QosFlowPerTNLInformation::new(Element::to_asn(self.gnb)?, flows, None);
        encode_open_type(&asn::PDUSessionResourceSetupResponseTransfer::new(
            tunnel, None, None, None, None,
        ))
    }

    pub(super) fn of_transfer(id: asn::PDUSessionID, transfer: &[u8]) -> Result<Self, DecodeError> {
        let transfer: asn::PDUSessionResourceSetupResponseTransfer = decode_open_type(transfer)?;
        let tunnel = transfer.dl_qos_flow_per_tnl_information;
        let flows = tunnel.associated_qos_flow_list.0.iter();
        Ok(Self {
            id: id.0,
            gnb: Element::from_asn(&tunnel.up_transport_layer_information)?,
            flows: flows.map(|flow| flow.qos_flow_identifier.0 as u8).collect(),
        })
    }
}

/// As the target of a handover admits it (§9.3.4.11).
impl Element for SessionSetUp {
    type Asn<'a> = asn::PDUSessionResourceAdmittedItem<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let item = |flow| asn::QosFlowItemWithDataForwarding::new(qfi(flow), None, None);
        let flows = asn::QosFlowListWithDataForwarding(self.flows.into_iter().map(item).collect());
        let tunnel = Element::to_asn(self.gnb)?;
        let transfer = asn::HandoverRequestAcknowledgeTransfer::new(
            tunnel, None, None, flows, None, None, None,
        );
        let (id, transfer) = (asn::PDUSessionID(self.id), encode_open_type(&transfer)?);
        Ok(asn::PDUSessionResourceAdmittedItem::new(id, transfer, None))
    }

    fn from_asn(item: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let transfer: asn::HandoverRequestAcknowledgeTransfer =
            decode_open_type(&item.handover_request_acknowledge_transfer)?;
        let flows = transfer.qos_flow_setup_response_list.0.iter();
        Ok(Self {
            id: item.pdu_session_id.0,
            gnb: Element::from_asn(&transfer.dl_ngu_up_tnl_information)?,
            flows: flows.map(|flow| flow.qos_flow_identifier.0 as u8).collect(),
        })
    }
}

impl SessionFailure {
    /// The unsuccessful transfers of set-up and of modification are alike (§9.3.4.16, §9.3.4.17).
    pub(super) fn transfer(&self) -> Result<Octets<'static>, Error> {
        let cause = self.cause.to_asn();
        encode_open_type(&asn::PDUSessionResourceSetupUnsuccessfulTransfer::new(
            cause, None, None,
        ))
    }

    pub(super) fn of_transfer(id: asn::PDUSessionID, transfer: &[u8]) -> Result<Self, DecodeError> {
        let transfer: asn::PDUSessionResourceSetupUnsuccessfulTransfer =
            decode_open_type(transfer)?;
        Ok(Self {
            id: id.0,
            cause: Cause::from_asn(transfer.cause),
        })
    }
}

/// §9.3.4.3.
impl Element for SessionToModify {
    type Asn<'a> = asn::PDUSessionResourceModifyItemModReq<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let mut fields = Vec::new();
        if !self.flows.is_empty() {
            let change = |flow: asn::QosFlowSetupRequestItem| {
                let (qfi, qos) = (flow.qos_flow_identifier, flow.qos_flow_level_qos_parameters);
                asn::QosFlowAddOrModifyRequestItem::new(qfi, Some(qos), flow.e_rab_id, None)
            };
            let flows = list_to_asn(self.flows)?.into_iter().map(change).collect();
            let flows = asn::QosFlowAddOrModifyRequestList(flows);
            fields.push(build_ngap_ie!(REJECT QosFlowAddOrModifyRequestList(flows))?);
        }
        if !self.released.is_empty() {
            let item = |flow| {
                asn::QosFlowWithCauseItem::new(qfi(flow), Cause::NormalRelease.to_asn(), None)
            };
            let flows = asn::QosFlowListWithCause(self.released.into_iter().map(item).collect());
            fields.push(build_ngap_ie!(REJECT QosFlowToReleaseList(flows))?);
        }
        let transfer =
            asn::PDUSessionResourceModifyRequestTransfer::new(asn::ProtocolIEContainer(fields));
        Ok(asn::PDUSessionResourceModifyItemModReq::new(
            asn::PDUSessionID(self.id),
            self.nas.map(asn::NASPDU::from),
            encode_open_type(&transfer)?,
            None,
        ))
    }

    fn from_asn(item: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let transfer: asn::PDUSessionResourceModifyRequestTransfer =
            decode_open_type(&item.pdu_session_resource_modify_request_transfer)?;
        let changes = optional!(transfer, QosFlowAddOrModifyRequestList);
        let flows = changes
            .into_iter()
            .flat_map(|list| list.0)
            .filter_map(|flow| {
                let (qfi, qos) = (
                    flow.qos_flow_identifier,
                    flow.qos_flow_level_qos_parameters?,
                );
                Some(asn::QosFlowSetupRequestItem::new(
                    qfi,
                    qos,
                    flow.e_rab_id,
                    None,
                ))
            });
        let released = optional!(transfer, QosFlowToReleaseList);
        Ok(Self {
            id: item.pdu_session_id.0,
            flows: list_from_asn(&flows.collect::<Vec<_>>())?,
            released: (released.into_iter().flat_map(|list| list.0))
                .map(|flow| flow.qos_flow_identifier.0 as u8)
                .collect(),
            nas: item.nas_pdu.as_ref().map(|nas| nas.0.to_vec()),
        })
    }
}

/// §9.3.4.4.
impl Element for SessionModified {
    type Asn<'a> = asn::PDUSessionResourceModifyItemModRes<'a>;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let item = |&flow| asn::QosFlowAddOrModifyResponseItem::new(qfi(flow), None);
        let flows = (!self.flows.is_empty())
            .then(|| asn::QosFlowAddOrModifyResponseList(self.flows.iter().map(item).collect()));
        let transfer =
            asn::PDUSessionResourceModifyResponseTransfer::new(None, None, flows, None, None, None);
        Ok(asn::PDUSessionResourceModifyItemModRes::new(
            asn::PDUSessionID(self.id),
            encode_open_type(&transfer)?,
            None,
        ))
    }

    fn from_asn(item: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let transfer: asn::PDUSessionResourceModifyResponseTransfer =
            decode_open_type(&item.pdu_session_resource_modify_response_transfer)?;
        let flows = transfer.qos_flow_add_or_modify_response_list.into_iter();
        Ok(Self {
            id: item.pdu_session_id.0,
            flows: (flows.flat_map(|list| list.0))
                .map(|flow| flow.qos_flow_identifier.0 as u8)
                .collect(),
        })
    }
}

impl Element for QosFlow {
    type Asn<'a> = asn::QosFlowSetupRequestItem;

    fn to_asn(self) -> Result<Self::Asn<'static>, Error> {
        let five_qi = asn::FiveQI(self.five_qi.into());
        let class = asn::NonDynamic5QIDescriptor::new(five_qi, None, None, None, None);
        let (capability, vulnerability) = match self.pre_emptive {
            true => (
                asn::PreEmptionCapability::may_trigger_pre_emption,
                asn::PreEmptionVulnerability::not_pre_emptable,
            ),
            false => (
                asn::PreEmptionCapability::shall_not_trigger_pre_emption,
                asn::PreEmptionVulnerability::pre_emptable,
            ),
        };
        let priority = asn::AllocationAndRetentionPriority::new(
            asn::PriorityLevelARP(self.priority),
            capability,
            vulnerability,
            None,
        );
        let guaranteed = self.guaranteed.map(|rates| {
            let (down, up) = (asn::BitRate(rates.downlink), asn::BitRate(rates.uplink));
            asn::GBRQosInformation::new(down, up, down, up, None, None, None, None)
        });
        let class = asn::QosCharacteristics::nonDynamic5QI(class);
        let qos =
            asn::QosFlowLevelQosParameters::new(class, priority, guaranteed, None, None, None);
        let e_rab = self.e_rab_id.map(|id| asn::ERABID(id.into()));
        Ok(asn::QosFlowSetupRequestItem::new(
            qfi(self.qfi),
            qos,
            e_rab,
            None,
        ))
    }

    fn from_asn(item: &Self::Asn<'_>) -> Result<Self, DecodeError> {
        let qos = &item.qos_flow_level_qos_parameters;
        let asn::QosCharacteristics::nonDynamic5QI(class) = &qos.qos_characteristics else {
            return Err(DecodeError::Unsupported("a dynamic 5QI".to_owned()));
        };
        let arp = &qos.allocation_and_retention_priority;
        Ok(Self {
            qfi: item.qos_flow_identifier.0 as u8,
            five_qi: class.five_qi.0 as u8,
            priority: arp.priority_level_arp.0,
            pre_emptive: arp.pre_emption_capability
                == asn::PreEmptionCapability::may_trigger_pre_emption,
            guaranteed: qos.gbr_qos_information.as_ref().map(|rates| BitRates {
                uplink: rates.guaranteed_flow_bit_rate_ul.0,
                downlink: rates.guaranteed_flow_bit_rate_dl.0,
            }),
            e_rab_id: item.e_rab_id.map(|id| id.0 as u8),
        })
    }
}

fn qfi(value: u8) -> asn::QosFlowIdentifier {
    asn::QosFlowIdentifier(value.into())
}
