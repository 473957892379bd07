//! Our messages as NGAP PDUs, with the elements in the order of TS 38.413 §9.4.4.

use oxirush_ngap::ngap::*;
use oxirush_ngap::{Error, build_ngap, build_ngap_ie, helpers};

use super::elements::{Element, list_to_asn, macro_node};
use super::{self as ours, Message};
use crate::identity::{NrTai, Snssai};

const GNB_ID_BITS: u32 = 24;

/// A message of the elements that are `Some`, each with the criticality that the module gives it.
macro_rules! message {
    ($outcome:ident, $procedure:ident, $message:ident $(, $ie:ident: $value:expr)* $(,)?) => {{
        let mut fields = Vec::new();
        $(if let Some(value) = $value {
            fields.push(build_ngap_ie!($message, $ie(value))?);
        })*
        let mut pdu = build_ngap!($outcome, $procedure, $message,)?;
        pdu.set_protocol_ies(ProtocolIEContainer(fields))?;
        pdu
    }};
}

/// A message on a UE-associated connection, which opens with both its names.
macro_rules! about_ue {
    ($ids:expr, $outcome:ident, $procedure:ident, $message:ident $(, $ie:ident: $value:expr)* $(,)?) => {
        message!($outcome, $procedure, $message,
            AMF_UE_NGAP_ID: Some($ids.amf.0), RAN_UE_NGAP_ID: Some($ids.ran.0) $(, $ie: $value)*)
    };
}

/// A list of sessions that each have a transfer. An empty list is left out.
macro_rules! outcomes {
    ($sessions:expr, $list:ident, $item:ident) => {
        list($sessions, |session| {
            Ok($item::new(
                PDUSessionID(session.id),
                session.transfer()?,
                None,
            ))
        })?
        .map($list)
    };
}

macro_rules! requests {
    ($sessions:expr, $list:ident, $item:ident) => {
        list($sessions, |session| {
            let (id, transfer) = (PDUSessionID(session.id), session.transfer()?);
            let nas = session.nas.map(NASPDU::from);
            Ok($item::new(id, nas, session.slice.to_asn(), transfer, None))
        })?
        .map($list)
    };
}

pub(super) fn pdu(message: &Message) -> Result<NGAP_PDU, Error> {
    use Message as M;
    Ok(match message.clone() {
        M::NgSetupRequest {
            plmn,
            node,
            name,
            tracking_areas,
            slices,
            paging_cycle,
        } => {
            let node =
                match node {
                    ours::RanNodeId::Gnb(id) => GlobalRANNodeID::globalGNB_ID(
                        helpers::global_gnb_id(plmn.to_asn()?, id, GNB_ID_BITS)?,
                    ),
                    ours::RanNodeId::NgEnb(id) => {
                        GlobalRANNodeID::globalNgENB_ID(macro_node(plmn, id)?)
                    }
                };
            message!(InitiatingMessage, NGSetup, NGSetupRequest,
                GlobalRANNodeID: Some(node),
                RANNodeName: name.map(|name| RANNodeName(name.into())),
                SupportedTAList: list(tracking_areas, |tai| supported(tai, &slices))?.map(SupportedTAList),
                DefaultPagingDRX: Some(paging_drx(paging_cycle)),
            )
        }
        M::NgSetupResponse {
            name,
            guami,
            slices,
        } => {
            let served = ServedGUAMIItem::new(guami.to_asn()?, None, None);
            let network = PLMNSupportItem::new(guami.plmn.to_asn()?, slice_support(&slices), None);
            message!(SuccessfulOutcome, NGSetup, NGSetupResponse,
                AMFName: Some(AMFName(name.into())),
                ServedGUAMIList: Some(ServedGUAMIList(vec![served])),
                RelativeAMFCapacity: Some(RelativeAMFCapacity(255)),
                PLMNSupportList: Some(PLMNSupportList(vec![network])),
            )
        }
        M::NgSetupFailure { cause } => {
            message!(UnsuccessfulOutcome, NGSetup, NGSetupFailure, Cause: Some(cause.to_asn()))
        }
        M::InitialUeMessage {
            ran_ue_id,
            nas,
            location,
            cause,
            s_tmsi,
            context_requested,
        } => message!(InitiatingMessage, InitialUEMessage, InitialUEMessage,
            RAN_UE_NGAP_ID: Some(ran_ue_id.0),
            NAS_PDU: Some(nas),
            UserLocationInformation: Some(location.to_asn()?),
            RRCEstablishmentCause: Some(ours::EstablishmentCause::TWINS[cause as usize].1),
            FiveG_S_TMSI: if_present(s_tmsi)?,
            UEContextRequest: context_requested.then_some(UEContextRequest::requested),
        ),
        M::DownlinkNasTransport { ids, nas } => {
            about_ue!(ids, InitiatingMessage, DownlinkNASTransport, DownlinkNASTransport,
                NAS_PDU: Some(nas),
            )
        }
        M::UplinkNasTransport { ids, nas, location } => {
            about_ue!(ids, InitiatingMessage, UplinkNASTransport, UplinkNASTransport,
                NAS_PDU: Some(nas),
                UserLocationInformation: Some(location.to_asn()?),
            )
        }
        M::InitialContextSetupRequest { ids, context } => context_setup(ids, context)?,
        M::InitialContextSetupResponse {
            ids,
            sessions,
            failed,
        } => about_ue!(ids, SuccessfulOutcome, InitialContextSetup, InitialContextSetupResponse,
            PDUSessionResourceSetupListCxtRes: outcomes!(sessions,
                PDUSessionResourceSetupListCxtRes, PDUSessionResourceSetupItemCxtRes),
            PDUSessionResourceFailedToSetupListCxtRes: outcomes!(failed,
                PDUSessionResourceFailedToSetupListCxtRes, PDUSessionResourceFailedToSetupItemCxtRes),
        ),
        M::InitialContextSetupFailure { ids, cause } => {
            about_ue!(ids, UnsuccessfulOutcome, InitialContextSetup, InitialContextSetupFailure,
                Cause: Some(cause.to_asn()),
            )
        }
        M::UeContextModificationRequest {
            ids,
            security_key,
            emergency_fallback,
        } => about_ue!(ids, InitiatingMessage, UEContextModification, UEContextModificationRequest,
            SecurityKey: security_key.map(|key| key.0),
            EmergencyFallbackIndicator: if_present(emergency_fallback)?,
        ),
        M::UeContextModificationResponse { ids } => {
            about_ue!(
                ids,
                SuccessfulOutcome,
                UEContextModification,
                UEContextModificationResponse
            )
        }
        M::UeContextModificationFailure { ids, cause } => {
            about_ue!(ids, UnsuccessfulOutcome, UEContextModification, UEContextModificationFailure,
                Cause: Some(cause.to_asn()),
            )
        }
        M::PduSessionResourceSetupRequest {
            ids,
            sessions,
            maximum_bit_rate,
        } => {
            about_ue!(ids, InitiatingMessage, PDUSessionResourceSetup, PDUSessionResourceSetupRequest,
                PDUSessionResourceSetupListSUReq: requests!(sessions,
                    PDUSessionResourceSetupListSUReq, PDUSessionResourceSetupItemSUReq),
                UEAggregateMaximumBitRate: if_present(maximum_bit_rate)?,
            )
        }
        M::PduSessionResourceSetupResponse {
            ids,
            sessions,
            failed,
        } => {
            about_ue!(ids, SuccessfulOutcome, PDUSessionResourceSetup, PDUSessionResourceSetupResponse,
                PDUSessionResourceSetupListSURes: outcomes!(sessions,
                    PDUSessionResourceSetupListSURes, PDUSessionResourceSetupItemSURes),
                PDUSessionResourceFailedToSetupListSURes: outcomes!(failed,
                    PDUSessionResourceFailedToSetupListSURes, PDUSessionResourceFailedToSetupItemSURes),
            )
        }
        M::PduSessionResourceModifyRequest { ids, sessions } => {
            let sessions = PDUSessionResourceModifyListModReq(list_to_asn(sessions)?);
            about_ue!(ids, InitiatingMessage, PDUSessionResourceModify, PDUSessionResourceModifyRequest,
                PDUSessionResourceModifyListModReq: Some(sessions),
            )
        }
        M::PduSessionResourceModifyResponse {
            ids,
            sessions,
            failed,
        } => {
            about_ue!(ids, SuccessfulOutcome, PDUSessionResourceModify, PDUSessionResourceModifyResponse,
                PDUSessionResourceModifyListModRes:
                    list(sessions, Element::to_asn)?.map(PDUSessionResourceModifyListModRes),
                PDUSessionResourceFailedToModifyListModRes: outcomes!(failed,
                    PDUSessionResourceFailedToModifyListModRes, PDUSessionResourceFailedToModifyItemModRes),
            )
        }
        M::PduSessionResourceReleaseCommand {
            ids,
            nas,
            sessions,
            cause,
        } => {
            let transfer = PDUSessionResourceReleaseCommandTransfer::new(cause.to_asn(), None);
            let item = |id| {
                let transfer = encode_open_type(&transfer)?;
                Ok(PDUSessionResourceToReleaseItemRelCmd::new(
                    PDUSessionID(id),
                    transfer,
                    None,
                ))
            };
            about_ue!(ids, InitiatingMessage, PDUSessionResourceRelease, PDUSessionResourceReleaseCommand,
                NAS_PDU: nas,
                PDUSessionResourceToReleaseListRelCmd:
                    list(sessions, item)?.map(PDUSessionResourceToReleaseListRelCmd),
            )
        }
        M::PduSessionResourceReleaseResponse { ids, sessions } => {
            let item = |id| {
                let transfer =
                    encode_open_type(&PDUSessionResourceReleaseResponseTransfer::new(None))?;
                Ok(PDUSessionResourceReleasedItemRelRes::new(
                    PDUSessionID(id),
                    transfer,
                    None,
                ))
            };
            about_ue!(ids, SuccessfulOutcome, PDUSessionResourceRelease, PDUSessionResourceReleaseResponse,
                PDUSessionResourceReleasedListRelRes:
                    list(sessions, item)?.map(PDUSessionResourceReleasedListRelRes),
            )
        }
        M::Handover(message) => message.pdu()?,
        M::UeRadioCapabilityInfoIndication {
            ids,
            radio_capability,
        } => {
            about_ue!(ids, InitiatingMessage, UERadioCapabilityInfoIndication, UERadioCapabilityInfoIndication,
                UERadioCapability: Some(radio_capability),
            )
        }
        M::UeContextReleaseRequest {
            ids,
            sessions,
            cause,
        } => {
            let item = |id| Ok(PDUSessionResourceItemCxtRelReq::new(PDUSessionID(id), None));
            about_ue!(ids, InitiatingMessage, UEContextReleaseRequest, UEContextReleaseRequest,
                PDUSessionResourceListCxtRelReq: list(sessions, item)?.map(PDUSessionResourceListCxtRelReq),
                Cause: Some(cause.to_asn()),
            )
        }
        M::UeContextReleaseCommand {
            amf_ue_id,
            ran_ue_id,
            cause,
        } => message!(InitiatingMessage, UEContextRelease, UEContextReleaseCommand,
            UE_NGAP_IDs: Some(either_or_both(amf_ue_id, ran_ue_id)),
            Cause: Some(cause.to_asn()),
        ),
        M::UeContextReleaseComplete { ids } => {
            about_ue!(
                ids,
                SuccessfulOutcome,
                UEContextRelease,
                UEContextReleaseComplete
            )
        }
        M::Paging {
            identity,
            tracking_areas,
        } => {
            let item = |tai: NrTai| Ok(TAIListForPagingItem::new(tai.to_asn()?, None));
            message!(InitiatingMessage, Paging, Paging,
                UEPagingIdentity: Some(UEPagingIdentity::fiveG_S_TMSI(identity.to_asn()?)),
                TAIListForPaging: list(tracking_areas, item)?.map(TAIListForPaging),
            )
        }
        M::ErrorIndication {
            amf_ue_id,
            ran_ue_id,
            cause,
        } => message!(InitiatingMessage, ErrorIndication, ErrorIndication,
            AMF_UE_NGAP_ID: amf_ue_id.map(|id| id.0),
            RAN_UE_NGAP_ID: ran_ue_id.map(|id| id.0),
            Cause: cause.map(ours::Cause::to_asn),
        ),
    })
}

fn context_setup(ids: ours::UeIds, context: ours::UeContext) -> Result<NGAP_PDU, Error> {
    let allowed = |slice: Snssai| Ok(AllowedNSSAIItem::new(slice.to_asn(), None));
    let algorithms = [
        context.security_capabilities,
        context.eutra_security_capabilities,
    ];
    Ok(
        about_ue!(ids, InitiatingMessage, InitialContextSetup, InitialContextSetupRequest,
            UEAggregateMaximumBitRate: if_present(context.maximum_bit_rate)?,
            GUAMI: Some(context.guami.to_asn()?),
            PDUSessionResourceSetupListCxtReq: requests!(context.sessions,
                PDUSessionResourceSetupListCxtReq, PDUSessionResourceSetupItemCxtReq),
            AllowedNSSAI: list(context.slices, allowed)?.map(AllowedNSSAI),
            UESecurityCapabilities: Some(algorithms.to_asn()?),
            SecurityKey: Some(context.security_key.0),
            UERadioCapability: context.radio_capability,
            NAS_PDU: context.nas,
            EmergencyFallbackIndicator: if_present(context.emergency_fallback)?,
        ),
    )
}

fn if_present<T: Element>(value: Option<T>) -> Result<Option<T::Asn<'static>>, Error> {
    value.map(T::to_asn).transpose()
}

/// `None` for no items, since no list may be empty.
pub(super) fn list<T, U>(
    items: Vec<T>,
    item: impl Fn(T) -> Result<U, Error>,
) -> Result<Option<Vec<U>>, Error> {
    let items: Vec<U> = items.into_iter().map(item).collect::<Result<_, _>>()?;
    Ok((!items.is_empty()).then_some(items))
}

fn supported(tai: NrTai, slices: &[Snssai]) -> Result<SupportedTAItem, Error> {
    let tai = tai.to_asn()?;
    let network = BroadcastPLMNItem::new(tai.plmn_identity, slice_support(slices), None);
    Ok(SupportedTAItem::new(
        tai.tac,
        BroadcastPLMNList(vec![network]),
        None,
    ))
}

fn slice_support(slices: &[Snssai]) -> SliceSupportList {
    let item = |slice: &Snssai| SliceSupportItem::new(slice.to_asn(), None);
    SliceSupportList(slices.iter().map(item).collect())
}

fn paging_drx(frames: u16) -> PagingDRX {
    match frames {
        ..=32 => PagingDRX::v32,
        33..=64 => PagingDRX::v64,
        65..=128 => PagingDRX::v128,
        _ => PagingDRX::v256,
    }
}

fn either_or_both(amf: ours::AmfUeId, ran: Option<ours::RanUeId>) -> UENGAPIDs {
    let amf = AMFUENGAPID(amf.0);
    match ran {
        Some(ran) => UENGAPIDs::uE_NGAP_ID_pair(UENGAPIDPair::new(amf, RANUENGAPID(ran.0), None)),
        None => UENGAPIDs::aMF_UE_NGAP_ID(amf),
    }
}
