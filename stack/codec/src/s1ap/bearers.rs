//! The lists of E-RABs, both ways (TS 36.413 §9.1.3, §9.1.4.1, §9.2.1.15).

use oxirush_s1ap::s1ap::*;
use oxirush_s1ap::{Error, build_s1ap_ie, ie};

use super::{BearerSetUp, BearerToSetUp, BitRates};
use crate::DecodeError;
use crate::gtpu::{Endpoint, Teid};
use crate::qos::Qos;

type Field = ProtocolIEField<'static>;

const CORRELATION_ID: u16 = 156;

fn extensions(bearer: &BearerToSetUp) -> Option<ProtocolExtensionContainer<'static>> {
    let octets = bearer.correlation_id?.0.to_be_bytes().to_vec().into();
    let field = ProtocolExtensionField::new(CORRELATION_ID, Criticality::ignore, octets);
    Some(ProtocolExtensionContainer(vec![field]))
}

fn correlation_id(extensions: &Option<ProtocolExtensionContainer>) -> Option<Teid> {
    let field = extensions
        .as_ref()?
        .0
        .iter()
        .find(|field| field.id.0 == CORRELATION_ID)?;
    Some(Teid(u32::from_be_bytes(
        field.extension_value.as_slice().try_into().ok()?,
    )))
}

/// The items of a list.
pub(super) fn list<T>(
    bearers: Vec<T>,
    item: fn(T) -> Result<Field, Error>,
) -> Result<Vec<Field>, Error> {
    bearers.into_iter().map(item).collect()
}

pub(super) fn to_set_up_with_context(bearer: BearerToSetUp) -> Result<Field, Error> {
    let (id, (address, teid)) = (ERABID(bearer.id.into()), bearer.gateway.to_asn());
    let extensions = extensions(&bearer);
    let (qos, nas) = (encode_qos(bearer.qos), bearer.nas.map(NASPDU::from));
    let item = ERABToBeSetupItemCtxtSUReq::new(id, qos, address, teid, nas, extensions);
    build_s1ap_ie!(REJECT E_RABToBeSetupItemCtxtSUReq(item))
}

pub(super) fn to_set_up(bearer: BearerToSetUp) -> Result<Field, Error> {
    let (id, (address, teid)) = (ERABID(bearer.id.into()), bearer.gateway.to_asn());
    let extensions = extensions(&bearer);
    let (qos, nas) = (encode_qos(bearer.qos), bearer.nas.unwrap_or_default());
    let item = ERABToBeSetupItemBearerSUReq::new(id, qos, address, teid, nas.into(), extensions);
    build_s1ap_ie!(REJECT E_RABToBeSetupItemBearerSUReq(item))
}

pub(super) fn set_up_with_context(bearer: BearerSetUp) -> Result<Field, Error> {
    let (address, teid) = bearer.enb.to_asn();
    let item = ERABSetupItemCtxtSURes::new(ERABID(bearer.id.into()), address, teid, None);
    build_s1ap_ie!(IGNORE E_RABSetupItemCtxtSURes(item))
}

pub(super) fn set_up(bearer: BearerSetUp) -> Result<Field, Error> {
    let (address, teid) = bearer.enb.to_asn();
    let item = ERABSetupItemBearerSURes::new(ERABID(bearer.id.into()), address, teid, None);
    build_s1ap_ie!(IGNORE E_RABSetupItemBearerSURes(item))
}

pub(super) fn to_admit(bearer: BearerToSetUp) -> Result<Field, Error> {
    let (id, (address, teid)) = (ERABID(bearer.id.into()), bearer.gateway.to_asn());
    let item = ERABToBeSetupItemHOReq::new(id, address, teid, encode_qos(bearer.qos), None);
    build_s1ap_ie!(REJECT E_RABToBeSetupItemHOReq(item))
}

pub(super) fn admitted(bearer: BearerSetUp) -> Result<Field, Error> {
    let (id, (address, teid)) = (ERABID(bearer.id.into()), bearer.enb.to_asn());
    let item = ERABAdmittedItem::new(id, address, teid, None, None, None, None, None);
    build_s1ap_ie!(IGNORE E_RABAdmittedItem(item))
}

pub(super) fn to_release(id: u8) -> Result<Field, Error> {
    let cause = super::Cause::NormalRelease.to_asn();
    build_s1ap_ie!(IGNORE E_RABItem(ERABItem::new(ERABID(id.into()), cause, None)))
}

pub(super) fn released(id: u8) -> Result<Field, Error> {
    let item = ERABReleaseItemBearerRelComp::new(ERABID(id.into()), None);
    build_s1ap_ie!(IGNORE E_RABReleaseItemBearerRelComp(item))
}

fn encode_qos(qos: Qos) -> ERABLevelQoSParameters {
    let (capability, vulnerability) = match qos.pre_emptive {
        true => (
            PreEmptionCapability::may_trigger_pre_emption,
            PreEmptionVulnerability::not_pre_emptable,
        ),
        false => (
            PreEmptionCapability::shall_not_trigger_pre_emption,
            PreEmptionVulnerability::pre_emptable,
        ),
    };
    let level = PriorityLevel(qos.priority);
    let priority = AllocationAndRetentionPriority::new(level, capability, vulnerability, None);
    let rates = qos.guaranteed.map(|rates| {
        let (down, up) = (BitRate(rates.downlink), BitRate(rates.uplink));
        GBRQosInformation::new(down, up, down, up, None)
    });
    ERABLevelQoSParameters::new(QCI(qos.qci), priority, rates, None)
}

fn decode_qos(qos: &ERABLevelQoSParameters) -> Qos {
    let arp = &qos.allocation_retention_priority;
    Qos {
        qci: qos.qci.0,
        priority: arp.priority_level.0,
        pre_emptive: arp.pre_emption_capability == PreEmptionCapability::may_trigger_pre_emption,
        guaranteed: qos.gbr_qos_information.as_ref().map(|rates| BitRates {
            uplink: rates.e_rab_guaranteed_bitrate_ul.0,
            downlink: rates.e_rab_guaranteed_bitrate_dl.0,
        }),
    }
}

/// Reads whichever list of bearers to set up the message has.
pub(super) fn read_to_set_up(pdu: &S1AP_PDU) -> Result<Vec<BearerToSetUp>, DecodeError> {
    macro_rules! read {
        ($list:ident) => {
            pdu.items::<ie::$list>().map(|item| {
                let item = item?;
                Ok(BearerToSetUp {
                    id: identity(&item.e_rab_id)?,
                    qos: decode_qos(&item.e_rab_level_qos_parameters),
                    gateway: Endpoint::from_asn(&item.transport_layer_address, &item.gtp_teid)?,
                    correlation_id: correlation_id(&item.ie_extensions),
                    nas: Option::<NASPDU>::from(item.nas_pdu).map(|nas| nas.0.into_vec()),
                })
            })
        };
    }
    (read!(E_RABToBeSetupListCtxtSUReq).chain(read!(E_RABToBeSetupListBearerSUReq))).collect()
}

/// Reads the bearers of a Handover Request.
pub(super) fn read_to_admit(pdu: &S1AP_PDU) -> Result<Vec<BearerToSetUp>, DecodeError> {
    let items = pdu.items::<ie::E_RABToBeSetupListHOReq>();
    let bearers = items.map(|item| {
        let item = item?;
        Ok(BearerToSetUp {
            id: identity(&item.e_rab_id)?,
            qos: decode_qos(&item.e_rab_level_qos_parameters),
            gateway: Endpoint::from_asn(&item.transport_layer_address, &item.gtp_teid)?,
            nas: None,
            correlation_id: None,
        })
    });
    bearers.collect()
}

/// Reads whichever list of bearers that were set up the message has.
pub(super) fn read_set_up(pdu: &S1AP_PDU) -> Result<Vec<BearerSetUp>, DecodeError> {
    macro_rules! read {
        ($list:ident) => {
            pdu.items::<ie::$list>().map(|item| {
                let item = item?;
                Ok(BearerSetUp {
                    id: identity(&item.e_rab_id)?,
                    enb: Endpoint::from_asn(&item.transport_layer_address, &item.gtp_teid)?,
                })
            })
        };
    }
    (read!(E_RABSetupListCtxtSURes).chain(read!(E_RABSetupListBearerSURes)))
        .chain(read!(E_RABAdmittedList))
        .collect()
}

/// Reads the bearers of a release command or of its response.
pub(super) fn read_released(pdu: &S1AP_PDU) -> Result<Vec<u8>, DecodeError> {
    let ordered = pdu.items::<ie::E_RABToBeReleasedList>();
    let released = pdu.items::<ie::E_RABReleaseListBearerRelComp>();
    (ordered.map(|item| identity(&item?.e_rab_id)))
        .chain(released.map(|item| identity(&item?.e_rab_id)))
        .collect()
}

fn identity(id: &ERABID) -> Result<u8, DecodeError> {
    let id = u8::try_from(id.0).ok().filter(|id| *id < 16);
    id.ok_or(DecodeError::Invalid("E-RAB identity"))
}
