//! S1AP PDUs as our messages.

use oxirush_s1ap::s1ap::{self as asn, S1AP_PDU};
use oxirush_s1ap::{S1apPduKind as Kind, ie};

use super::elements::Element;
use super::*;
use crate::identity::from_tbcd;

type Result<T> = std::result::Result<T, DecodeError>;

pub(super) fn message(pdu: &S1AP_PDU) -> Result<Message> {
    Ok(match pdu.kind() {
        Kind::Initiating_S1Setup => s1_setup_request(pdu)?,
        Kind::Successful_S1Setup => s1_setup_response(pdu)?,
        Kind::Unsuccessful_S1Setup => Message::S1SetupFailure { cause: cause(pdu)? },
        Kind::Initiating_initialUEMessage => initial_ue_message(pdu)?,
        Kind::Initiating_downlinkNASTransport => Message::DownlinkNasTransport {
            ids: ids(pdu)?,
            nas: nas(pdu)?,
        },
        Kind::Initiating_uplinkNASTransport => Message::UplinkNasTransport {
            ids: ids(pdu)?,
            nas: nas(pdu)?,
            tai: Tai::from_asn(&mandatory!(pdu, TAI))?,
            ecgi: Ecgi::from_asn(&mandatory!(pdu, EUTRAN_CGI))?,
        },
        Kind::Initiating_InitialContextSetup => Message::InitialContextSetupRequest {
            ids: ids(pdu)?,
            context: ue_context(pdu)?,
        },
        Kind::Successful_InitialContextSetup => Message::InitialContextSetupResponse {
            ids: ids(pdu)?,
            bearers: bearers::read_set_up(pdu)?,
        },
        Kind::Unsuccessful_InitialContextSetup => Message::InitialContextSetupFailure {
            ids: ids(pdu)?,
            cause: cause(pdu)?,
            not_understood: not_understood(pdu)?,
        },
        Kind::Initiating_E_RABSetup => Message::ERabSetupRequest {
            ids: ids(pdu)?,
            bearers: bearers::read_to_set_up(pdu)?,
        },
        Kind::Successful_E_RABSetup => Message::ERabSetupResponse {
            ids: ids(pdu)?,
            bearers: bearers::read_set_up(pdu)?,
        },
        Kind::Initiating_E_RABRelease => Message::ERabReleaseCommand {
            ids: ids(pdu)?,
            bearers: bearers::read_released(pdu)?,
            nas: optional!(pdu, NAS_PDU).map(|nas| nas.0.into_vec()),
        },
        Kind::Successful_E_RABRelease => Message::ERabReleaseResponse {
            ids: ids(pdu)?,
            bearers: bearers::read_released(pdu)?,
        },
        Kind::Initiating_UEContextModification => Message::UeContextModificationRequest {
            ids: ids(pdu)?,
            cs_fallback: cs_fallback(pdu)?,
        },
        Kind::Successful_UEContextModification => {
            Message::UeContextModificationResponse { ids: ids(pdu)? }
        }
        Kind::Unsuccessful_UEContextModification => Message::UeContextModificationFailure {
            ids: ids(pdu)?,
            cause: cause(pdu)?,
            not_understood: not_understood(pdu)?,
        },
        Kind::Initiating_UECapabilityInfoIndication => Message::UeCapabilityInfoIndication {
            ids: ids(pdu)?,
            radio_capability: mandatory!(pdu, UERadioCapability).0.into_vec(),
        },
        Kind::Initiating_UEContextReleaseRequest => Message::UeContextReleaseRequest {
            ids: ids(pdu)?,
            cause: cause(pdu)?,
        },
        Kind::Initiating_UEContextRelease => release_command(pdu)?,
        Kind::Successful_UEContextRelease => Message::UeContextReleaseComplete { ids: ids(pdu)? },
        Kind::Initiating_Paging => paging(pdu)?,
        Kind::Initiating_ErrorIndication => Message::ErrorIndication {
            mme_ue_id: optional!(pdu, MME_UE_S1AP_ID).map(|id| MmeUeId(id.0)),
            enb_ue_id: optional!(pdu, eNB_UE_S1AP_ID).map(|id| EnbUeId(id.0)),
            cause: optional!(pdu, Cause).map(Cause::from_asn),
        },
        _ => {
            let unknown =
                || DecodeError::Unsupported(format!("S1AP procedure {}", pdu.procedure_code()));
            Handover::read(pdu)?.ok_or_else(unknown)?.into()
        }
    })
}

pub(super) fn ids(pdu: &S1AP_PDU) -> Result<UeIds> {
    Ok(UeIds {
        mme: MmeUeId(mandatory!(pdu, MME_UE_S1AP_ID).0),
        enb: EnbUeId(mandatory!(pdu, eNB_UE_S1AP_ID).0),
    })
}

pub(super) fn cause(pdu: &S1AP_PDU) -> Result<Cause> {
    Ok(Cause::from_asn(mandatory!(pdu, Cause)))
}

fn nas(pdu: &S1AP_PDU) -> Result<Vec<u8>> {
    Ok(mandatory!(pdu, NAS_PDU).0.into_vec())
}

fn if_present<T: Element>(value: Option<T::Asn>) -> Result<Option<T>> {
    value.as_ref().map(T::from_asn).transpose()
}

fn s1_setup_request(pdu: &S1AP_PDU) -> Result<Message> {
    use asn::ENBID::*;
    let enb = mandatory!(pdu, Global_ENB_ID);
    let (macroENB_ID(id) | homeENB_ID(id) | short_macroENB_ID(id) | long_macroENB_ID(id)) =
        enb.enb_id
    else {
        return Err(DecodeError::Invalid("eNB identity"));
    };
    let mut tracking_areas = Vec::new();
    for area in mandatory!(pdu, SupportedTAs).0 {
        for plmn in &area.broadcast_plmns.0 {
            tracking_areas.push(Tai {
                plmn: Plmn::from_asn(plmn)?,
                tac: u16::from_be_bytes(area.tac.0),
            });
        }
    }
    // Some eNBs put characters in their name that a PrintableString lacks.
    let name = pdu.ie::<ie::eNBname>().and_then(|name| name.ok());
    Ok(Message::S1SetupRequest {
        plmn: Plmn::from_asn(&enb.plmn_identity)?,
        enb_id: id.value() as u32,
        name: name.map(|name| name.0.into_owned()),
        tracking_areas,
        paging_cycle: 32 << mandatory!(pdu, DefaultPagingDRX) as u8,
    })
}

fn s1_setup_response(pdu: &S1AP_PDU) -> Result<Message> {
    let served = mandatory!(pdu, ServedGUMMEIs);
    let first = served.0.first().and_then(|item| {
        let plmn = *item.served_plmns.0.first()?;
        let (group, code) = (
            item.served_group_ids.0.first()?,
            item.served_mmecs.0.first()?,
        );
        Some(asn::GUMMEI::new(plmn, *group, *code, None))
    });
    let gummei = if_present(first)?.ok_or(DecodeError::Missing("served GUMMEI"))?;
    Ok(Message::S1SetupResponse { gummei })
}

fn initial_ue_message(pdu: &S1AP_PDU) -> Result<Message> {
    let cause = mandatory!(pdu, RRC_Establishment_Cause);
    let twin = EstablishmentCause::TWINS
        .into_iter()
        .find(|twin| twin.1 == cause);
    Ok(Message::InitialUeMessage {
        enb_ue_id: EnbUeId(mandatory!(pdu, eNB_UE_S1AP_ID).0),
        nas: nas(pdu)?,
        tai: Tai::from_asn(&mandatory!(pdu, TAI))?,
        ecgi: Ecgi::from_asn(&mandatory!(pdu, EUTRAN_CGI))?,
        cause: twin.ok_or(DecodeError::Invalid("establishment cause"))?.0,
        s_tmsi: if_present(optional!(pdu, S_TMSI))?,
        gummei: if_present(optional!(pdu, GUMMEI_ID))?,
    })
}

fn ue_context(pdu: &S1AP_PDU) -> Result<UeContext> {
    let rates = mandatory!(pdu, uEaggregateMaximumBitrate);
    let key = mandatory!(pdu, SecurityKey).0.as_octets().try_into();
    Ok(UeContext {
        maximum_bit_rate: BitRates {
            uplink: rates.ue_aggregate_maximum_bit_rate_ul.0,
            downlink: rates.ue_aggregate_maximum_bit_rate_dl.0,
        },
        bearers: bearers::read_to_set_up(pdu)?,
        security_capabilities: SecurityCapabilities::from_asn(&mandatory!(
            pdu,
            UESecurityCapabilities
        )),
        security_key: Key(key.or(Err(DecodeError::Invalid("security key")))?),
        radio_capability: optional!(pdu, UERadioCapability).map(|octets| octets.0.into_vec()),
        cs_fallback: cs_fallback(pdu)?,
    })
}

fn cs_fallback(pdu: &S1AP_PDU) -> Result<Option<CsFallback>> {
    use asn::{AdditionalCSFallbackIndicator as Additional, CSFallbackIndicator as Indicator};
    let indicator = match proposal::is_in(pdu) {
        true => CsFallbackIndicator::EmergencyCall,
        false => match optional!(pdu, CSFallbackIndicator) {
            Some(Indicator::cs_fallback_high_priority) => CsFallbackIndicator::HighPriority,
            Some(_) => CsFallbackIndicator::Required,
            None => return Ok(None),
        },
    };
    let additional = optional!(pdu, AdditionalCSFallbackIndicator).map(|value| match value {
        Additional::no_restriction => AdditionalCsFallbackIndicator::NoRestriction,
        _ => AdditionalCsFallbackIndicator::Restriction,
    });
    let registered_lai = if_present(optional!(pdu, RegisteredLAI))?;
    Ok(Some(CsFallback {
        indicator,
        additional,
        registered_lai,
    }))
}

fn not_understood(pdu: &S1AP_PDU) -> Result<Option<u16>> {
    let list = optional!(pdu, CriticalityDiagnostics).and_then(|it| it.ies_criticality_diagnostics);
    let mut items = list.into_iter().flat_map(|list| list.0);
    let item = items.find(|item| item.type_of_error == asn::TypeOfError::not_understood);
    Ok(item.map(|item| item.ie_id.0))
}

fn release_command(pdu: &S1AP_PDU) -> Result<Message> {
    let (mme, enb) = match mandatory!(pdu, UE_S1AP_IDs) {
        asn::UES1APIDs::uE_S1AP_ID_pair(pair) => (pair.mme_ue_s1ap_id, Some(pair.enb_ue_s1ap_id)),
        asn::UES1APIDs::mME_UE_S1AP_ID(mme) => (mme, None),
        _ => return Err(DecodeError::Invalid("UE S1AP identities")),
    };
    Ok(Message::UeContextReleaseCommand {
        mme_ue_id: MmeUeId(mme.0),
        enb_ue_id: enb.map(|id| EnbUeId(id.0)),
        cause: cause(pdu)?,
    })
}

fn paging(pdu: &S1AP_PDU) -> Result<Message> {
    let identity = match mandatory!(pdu, UEPagingID) {
        asn::UEPagingID::s_TMSI(s_tmsi) => PagingIdentity::STmsi(STmsi::from_asn(&s_tmsi)?),
        asn::UEPagingID::iMSI(imsi) => {
            let imsi = from_tbcd(imsi.0.as_slice())?.parse();
            PagingIdentity::Imsi(imsi.or(Err(DecodeError::Invalid("IMSI")))?)
        }
        _ => return Err(DecodeError::Invalid("paging identity")),
    };
    let areas = pdu
        .items::<ie::TAIList>()
        .map(|item| Tai::from_asn(&item?.tai));
    Ok(Message::Paging {
        ue_index: mandatory!(pdu, UEIdentityIndexValue).0.value() as u16,
        identity,
        circuit_switched: mandatory!(pdu, CNDomain) == asn::CNDomain::cs,
        tracking_areas: areas.collect::<Result<_>>()?,
        priority: optional!(pdu, PagingPriority).map(|level| level as u8 + 1),
    })
}
