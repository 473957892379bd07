//! NGAP PDUs as our messages.

use oxirush_ngap::ngap::{self as asn, NGAP_PDU, decode_open_type};
use oxirush_ngap::{NgapPduKind as Kind, ie};

use super::elements::Element;
use super::*;

type Result<T> = std::result::Result<T, DecodeError>;

/// Reads each item of a list, which is empty if it is absent.
macro_rules! each {
    ($pdu:expr, $ie:ident, |$item:ident| $read:expr) => {
        (optional!($pdu, $ie).into_iter().flat_map(|list| list.0))
            .map(|$item| $read)
            .collect::<Result<Vec<_>>>()?
    };
}

/// A list of sessions that each have a transfer.
macro_rules! outcomes {
    ($pdu:expr, $ie:ident, $outcome:ident, $transfer:ident) => {
        each!($pdu, $ie, |item| $outcome::of_transfer(
            item.pdu_session_id,
            &item.$transfer
        ))
    };
}

macro_rules! requests {
    ($pdu:expr, $ie:ident, $nas:ident) => {
        each!($pdu, $ie, |item| SessionToSetUp::of_transfer(
            item.pdu_session_id,
            item.$nas,
            &item.s_nssai,
            &item.pdu_session_resource_setup_request_transfer
        ))
    };
}

pub(super) fn message(pdu: &NGAP_PDU) -> Result<Message> {
    Ok(match pdu.kind() {
        Kind::Initiating_NGSetup => ng_setup_request(pdu)?,
        Kind::Successful_NGSetup => ng_setup_response(pdu)?,
        Kind::Unsuccessful_NGSetup => Message::NgSetupFailure { cause: cause(pdu)? },
        Kind::Initiating_InitialUEMessage => initial_ue_message(pdu)?,
        Kind::Initiating_DownlinkNASTransport => Message::DownlinkNasTransport {
            ids: ids(pdu)?,
            nas: nas(pdu)?,
        },
        Kind::Initiating_UplinkNASTransport => Message::UplinkNasTransport {
            ids: ids(pdu)?,
            nas: nas(pdu)?,
            location: Location::from_asn(&mandatory!(pdu, UserLocationInformation))?,
        },
        Kind::Initiating_InitialContextSetup => Message::InitialContextSetupRequest {
            ids: ids(pdu)?,
            context: ue_context(pdu)?,
        },
        Kind::Successful_InitialContextSetup => Message::InitialContextSetupResponse {
            ids: ids(pdu)?,
            sessions: outcomes!(
                pdu,
                PDUSessionResourceSetupListCxtRes,
                SessionSetUp,
                pdu_session_resource_setup_response_transfer
            ),
            failed: outcomes!(
                pdu,
                PDUSessionResourceFailedToSetupListCxtRes,
                SessionFailure,
                pdu_session_resource_setup_unsuccessful_transfer
            ),
        },
        Kind::Unsuccessful_InitialContextSetup => Message::InitialContextSetupFailure {
            ids: ids(pdu)?,
            cause: cause(pdu)?,
        },
        Kind::Initiating_UEContextModification => Message::UeContextModificationRequest {
            ids: ids(pdu)?,
            security_key: optional!(pdu, SecurityKey).map(key).transpose()?,
            emergency_fallback: if_present(optional!(pdu, EmergencyFallbackIndicator))?,
        },
        Kind::Successful_UEContextModification => {
            Message::UeContextModificationResponse { ids: ids(pdu)? }
        }
        Kind::Unsuccessful_UEContextModification => Message::UeContextModificationFailure {
            ids: ids(pdu)?,
            cause: cause(pdu)?,
        },
        Kind::Initiating_PDUSessionResourceSetup => Message::PduSessionResourceSetupRequest {
            ids: ids(pdu)?,
            sessions: requests!(pdu, PDUSessionResourceSetupListSUReq, pdu_session_nas_pdu),
            maximum_bit_rate: if_present(optional!(pdu, UEAggregateMaximumBitRate))?,
        },
        Kind::Successful_PDUSessionResourceSetup => Message::PduSessionResourceSetupResponse {
            ids: ids(pdu)?,
            sessions: outcomes!(
                pdu,
                PDUSessionResourceSetupListSURes,
                SessionSetUp,
                pdu_session_resource_setup_response_transfer
            ),
            failed: outcomes!(
                pdu,
                PDUSessionResourceFailedToSetupListSURes,
                SessionFailure,
                pdu_session_resource_setup_unsuccessful_transfer
            ),
        },
        Kind::Initiating_PDUSessionResourceModify => Message::PduSessionResourceModifyRequest {
            ids: ids(pdu)?,
            sessions: each!(pdu, PDUSessionResourceModifyListModReq, |item| {
                Element::from_asn(&item)
            }),
        },
        Kind::Successful_PDUSessionResourceModify => Message::PduSessionResourceModifyResponse {
            ids: ids(pdu)?,
            sessions: each!(pdu, PDUSessionResourceModifyListModRes, |item| {
                Element::from_asn(&item)
            }),
            failed: outcomes!(
                pdu,
                PDUSessionResourceFailedToModifyListModRes,
                SessionFailure,
                pdu_session_resource_modify_unsuccessful_transfer
            ),
        },
        Kind::Initiating_PDUSessionResourceRelease => session_release_command(pdu)?,
        Kind::Successful_PDUSessionResourceRelease => Message::PduSessionResourceReleaseResponse {
            ids: ids(pdu)?,
            sessions: each!(pdu, PDUSessionResourceReleasedListRelRes, |item| Ok(item
                .pdu_session_id
                .0)),
        },
        Kind::Initiating_UERadioCapabilityInfoIndication => {
            Message::UeRadioCapabilityInfoIndication {
                ids: ids(pdu)?,
                radio_capability: mandatory!(pdu, UERadioCapability).0.into_vec(),
            }
        }
        Kind::Initiating_UEContextReleaseRequest => Message::UeContextReleaseRequest {
            ids: ids(pdu)?,
            sessions: each!(pdu, PDUSessionResourceListCxtRelReq, |item| Ok(item
                .pdu_session_id
                .0)),
            cause: cause(pdu)?,
        },
        Kind::Initiating_UEContextRelease => release_command(pdu)?,
        Kind::Successful_UEContextRelease => Message::UeContextReleaseComplete { ids: ids(pdu)? },
        Kind::Initiating_Paging => paging(pdu)?,
        Kind::Initiating_ErrorIndication => Message::ErrorIndication {
            amf_ue_id: optional!(pdu, AMF_UE_NGAP_ID).map(|id| AmfUeId(id.0)),
            ran_ue_id: optional!(pdu, RAN_UE_NGAP_ID).map(|id| RanUeId(id.0)),
            cause: optional!(pdu, Cause).map(Cause::from_asn),
        },
        _ => Handover::read(pdu)?.ok_or_else(|| unsupported(pdu))?.into(),
    })
}

pub(super) fn unsupported(pdu: &NGAP_PDU) -> DecodeError {
    DecodeError::Unsupported(format!("NGAP procedure {}", pdu.procedure_code()))
}

pub(super) fn ids(pdu: &NGAP_PDU) -> Result<UeIds> {
    Ok(UeIds {
        amf: AmfUeId(mandatory!(pdu, AMF_UE_NGAP_ID).0),
        ran: RanUeId(mandatory!(pdu, RAN_UE_NGAP_ID).0),
    })
}

pub(super) fn cause(pdu: &NGAP_PDU) -> Result<Cause> {
    Ok(Cause::from_asn(mandatory!(pdu, Cause)))
}

fn nas(pdu: &NGAP_PDU) -> Result<Vec<u8>> {
    Ok(mandatory!(pdu, NAS_PDU).0.into_vec())
}

pub(super) fn key(value: asn::SecurityKey) -> Result<Key<32>> {
    let octets = value.0.as_octets().try_into();
    octets
        .map(Key)
        .or(Err(DecodeError::Invalid("security key")))
}

fn if_present<T: Element>(value: Option<T::Asn<'_>>) -> Result<Option<T>> {
    value.as_ref().map(T::from_asn).transpose()
}

fn slices(list: &asn::SliceSupportList) -> Vec<Snssai> {
    let items = list.0.iter();
    items.map(|item| Snssai::from_asn(&item.s_nssai)).collect()
}

fn ng_setup_request(pdu: &NGAP_PDU) -> Result<Message> {
    let (plmn_identity, node) = match mandatory!(pdu, GlobalRANNodeID) {
        asn::GlobalRANNodeID::globalGNB_ID(asn::GlobalGNBID {
            plmn_identity,
            gnb_id: asn::GNBID::gNB_ID(id),
            ..
        }) => (plmn_identity, super::RanNodeId::Gnb(id.value() as u32)),
        asn::GlobalRANNodeID::globalNgENB_ID(asn::GlobalNgENBID {
            plmn_identity,
            ng_enb_id: asn::NgENBID::macroNgENB_ID(id),
            ..
        }) => (plmn_identity, super::RanNodeId::NgEnb(id.value() as u32)),
        _ => {
            let what = "a node other than a gNB or a macro ng-eNB";
            return Err(DecodeError::Unsupported(what.to_owned()));
        }
    };
    let (mut tracking_areas, mut supported) = (Vec::new(), Vec::new());
    for area in mandatory!(pdu, SupportedTAList).0 {
        for network in &area.broadcast_plmn_list.0 {
            let tai = asn::TAI::new(network.plmn_identity, area.tac, None);
            tracking_areas.push(NrTai::from_asn(&tai)?);
            supported.extend(slices(&network.tai_slice_support_list));
        }
    }
    supported.sort();
    supported.dedup();
    // Some gNBs put characters in their name that a PrintableString lacks.
    let name = pdu.ie::<ie::RANNodeName>().and_then(|name| name.ok());
    Ok(Message::NgSetupRequest {
        plmn: Plmn::from_asn(&plmn_identity)?,
        node,
        name: name.map(|name| name.0.into_owned()),
        tracking_areas,
        slices: supported,
        paging_cycle: 32 << mandatory!(pdu, DefaultPagingDRX) as u8,
    })
}

fn ng_setup_response(pdu: &NGAP_PDU) -> Result<Message> {
    let served = mandatory!(pdu, ServedGUAMIList).0.into_iter().next();
    let networks = mandatory!(pdu, PLMNSupportList).0;
    Ok(Message::NgSetupResponse {
        name: mandatory!(pdu, AMFName).0.into_owned(),
        guami: if_present(served.map(|item| item.guami))?
            .ok_or(DecodeError::Missing("served GUAMI"))?,
        slices: networks
            .iter()
            .flat_map(|network| slices(&network.slice_support_list))
            .collect(),
    })
}

fn initial_ue_message(pdu: &NGAP_PDU) -> Result<Message> {
    let cause = mandatory!(pdu, RRCEstablishmentCause);
    let mut twins = EstablishmentCause::TWINS.into_iter();
    let twin = twins.find(|twin| twin.1 == cause);
    Ok(Message::InitialUeMessage {
        ran_ue_id: RanUeId(mandatory!(pdu, RAN_UE_NGAP_ID).0),
        nas: nas(pdu)?,
        location: Location::from_asn(&mandatory!(pdu, UserLocationInformation))?,
        cause: twin.ok_or(DecodeError::Invalid("establishment cause"))?.0,
        s_tmsi: if_present(optional!(pdu, FiveG_S_TMSI))?,
        context_requested: optional!(pdu, UEContextRequest).is_some(),
    })
}

fn ue_context(pdu: &NGAP_PDU) -> Result<UeContext> {
    let [nr, eutra]: [SecurityCapabilities; 2] =
        Element::from_asn(&mandatory!(pdu, UESecurityCapabilities))?;
    Ok(UeContext {
        guami: Guami::from_asn(&mandatory!(pdu, GUAMI))?,
        maximum_bit_rate: if_present(optional!(pdu, UEAggregateMaximumBitRate))?,
        sessions: requests!(pdu, PDUSessionResourceSetupListCxtReq, nas_pdu),
        slices: each!(pdu, AllowedNSSAI, |item| Ok(Snssai::from_asn(
            &item.s_nssai
        ))),
        security_capabilities: nr,
        eutra_security_capabilities: eutra,
        security_key: key(mandatory!(pdu, SecurityKey))?,
        radio_capability: optional!(pdu, UERadioCapability).map(|octets| octets.0.into_vec()),
        nas: optional!(pdu, NAS_PDU).map(|nas| nas.0.into_vec()),
        emergency_fallback: if_present(optional!(pdu, EmergencyFallbackIndicator))?,
    })
}

fn session_release_command(pdu: &NGAP_PDU) -> Result<Message> {
    let (mut sessions, mut cause) = (Vec::new(), Cause::Unspecified);
    for item in mandatory!(pdu, PDUSessionResourceToReleaseListRelCmd).0 {
        let transfer: asn::PDUSessionResourceReleaseCommandTransfer =
            decode_open_type(&item.pdu_session_resource_release_command_transfer)?;
        sessions.push(item.pdu_session_id.0);
        cause = Cause::from_asn(transfer.cause);
    }
    Ok(Message::PduSessionResourceReleaseCommand {
        ids: ids(pdu)?,
        nas: optional!(pdu, NAS_PDU).map(|nas| nas.0.into_vec()),
        sessions,
        cause,
    })
}

fn release_command(pdu: &NGAP_PDU) -> Result<Message> {
    let (amf, ran) = match mandatory!(pdu, UE_NGAP_IDs) {
        asn::UENGAPIDs::uE_NGAP_ID_pair(pair) => (pair.amf_ue_ngap_id, Some(pair.ran_ue_ngap_id)),
        asn::UENGAPIDs::aMF_UE_NGAP_ID(amf) => (amf, None),
        _ => return Err(DecodeError::Invalid("UE NGAP identities")),
    };
    Ok(Message::UeContextReleaseCommand {
        amf_ue_id: AmfUeId(amf.0),
        ran_ue_id: ran.map(|id| RanUeId(id.0)),
        cause: cause(pdu)?,
    })
}

fn paging(pdu: &NGAP_PDU) -> Result<Message> {
    let asn::UEPagingIdentity::fiveG_S_TMSI(identity) = mandatory!(pdu, UEPagingIdentity) else {
        return Err(DecodeError::Invalid("paging identity"));
    };
    Ok(Message::Paging {
        identity: FiveGSTmsi::from_asn(&identity)?,
        tracking_areas: each!(pdu, TAIListForPaging, |item| NrTai::from_asn(&item.tai)),
    })
}
