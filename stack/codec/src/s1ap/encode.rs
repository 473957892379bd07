//! Our messages as S1AP PDUs, with the elements in the order of TS 36.413 §9.3.3.

use oxirush_s1ap::aper::Bits;
use oxirush_s1ap::s1ap::*;
use oxirush_s1ap::{Error, build_s1ap, build_s1ap_ie, helpers};

use super::elements::Element;
use super::{self as ours, Message, PagingIdentity, bearers as e_rab};
use crate::identity::{Gummei, Tai, to_tbcd};

type Field = ProtocolIEField<'static>;

/// A message on a UE-associated connection, which opens with both its names.
macro_rules! about_ue {
    ($ids:expr, $outcome:ident, $procedure:ident, $message:ident $(, $ie:ident($($value:tt)*))*) => {
        build_s1ap!($outcome, $procedure, $message,
            MME_UE_S1AP_ID($ids.mme.0), eNB_UE_S1AP_ID($ids.enb.0), $($ie($($value)*),)*)
    };
}

pub(super) fn pdu(message: &Message) -> Result<S1AP_PDU, Error> {
    let mut optional: Vec<Field> = Vec::new();
    let mandatory = match message.clone() {
        Message::S1SetupRequest {
            plmn,
            enb_id,
            name,
            tracking_areas,
            paging_cycle,
        } => {
            if let Some(name) = name {
                optional.push(build_s1ap_ie!(IGNORE eNBname(ENBname(name.into())))?);
            }
            optional.push(build_s1ap_ie!(REJECT SupportedTAs(supported(&tracking_areas)?))?);
            optional.push(build_s1ap_ie!(IGNORE DefaultPagingDRX(paging_drx(paging_cycle)))?);
            let enb = helpers::global_enb_id(plmn.to_asn()?, helpers::EnbKind::Macro, enb_id)?;
            build_s1ap!(
                InitiatingMessage,
                S1Setup,
                S1SetupRequest,
                Global_ENB_ID(enb)
            )
        }
        Message::S1SetupResponse { gummei } => build_s1ap!(
            SuccessfulOutcome,
            S1Setup,
            S1SetupResponse,
            ServedGUMMEIs(served(gummei)?),
            RelativeMMECapacity(RelativeMMECapacity(255)),
        ),
        Message::S1SetupFailure { cause } => {
            build_s1ap!(
                UnsuccessfulOutcome,
                S1Setup,
                S1SetupFailure,
                Cause(cause.to_asn())
            )
        }
        Message::InitialUeMessage {
            enb_ue_id,
            nas,
            tai,
            ecgi,
            cause,
            s_tmsi,
            gummei,
        } => {
            if let Some(s_tmsi) = s_tmsi {
                optional.push(build_s1ap_ie!(REJECT S_TMSI(s_tmsi.to_asn()?))?);
            }
            if let Some(gummei) = gummei {
                optional.push(build_s1ap_ie!(REJECT GUMMEI_ID(gummei.to_asn()?))?);
            }
            build_s1ap!(
                InitiatingMessage,
                initialUEMessage,
                InitialUEMessage,
                eNB_UE_S1AP_ID(enb_ue_id.0),
                NAS_PDU(nas),
                TAI(tai.to_asn()?),
                EUTRAN_CGI(ecgi.to_asn()?),
                RRC_Establishment_Cause(ours::EstablishmentCause::TWINS[cause as usize].1),
            )
        }
        Message::DownlinkNasTransport { ids, nas } => {
            about_ue!(
                ids,
                InitiatingMessage,
                downlinkNASTransport,
                DownlinkNASTransport,
                NAS_PDU(nas)
            )
        }
        Message::UplinkNasTransport {
            ids,
            nas,
            tai,
            ecgi,
        } => about_ue!(
            ids,
            InitiatingMessage,
            uplinkNASTransport,
            UplinkNASTransport,
            NAS_PDU(nas),
            EUTRAN_CGI(ecgi.to_asn()?),
            TAI(tai.to_asn()?)
        ),
        Message::InitialContextSetupRequest { ids, context } => {
            if let Some(capability) = context.radio_capability {
                optional.push(build_s1ap_ie!(IGNORE UERadioCapability(capability))?);
            }
            optional.extend(cs_fallback_fields(context.cs_fallback)?);
            let ours::BitRates { uplink, downlink } = context.maximum_bit_rate;
            let rates = UEAggregateMaximumBitrate::new(BitRate(downlink), BitRate(uplink), None);
            let bearers = e_rab::list(context.bearers, e_rab::to_set_up_with_context);
            about_ue!(
                ids,
                InitiatingMessage,
                InitialContextSetup,
                InitialContextSetupRequest,
                uEaggregateMaximumBitrate(rates),
                E_RABToBeSetupListCtxtSUReq(bearers?),
                UESecurityCapabilities(context.security_capabilities.to_asn()),
                SecurityKey(context.security_key.0)
            )
        }
        Message::InitialContextSetupResponse { ids, bearers } => {
            let bearers = e_rab::list(bearers, e_rab::set_up_with_context);
            about_ue!(
                ids,
                SuccessfulOutcome,
                InitialContextSetup,
                InitialContextSetupResponse,
                E_RABSetupListCtxtSURes(bearers?)
            )
        }
        Message::InitialContextSetupFailure {
            ids,
            cause,
            not_understood,
        } => {
            optional.extend(not_understood.map(diagnostics).transpose()?);
            about_ue!(
                ids,
                UnsuccessfulOutcome,
                InitialContextSetup,
                InitialContextSetupFailure,
                Cause(cause.to_asn())
            )
        }
        Message::ERabSetupRequest { ids, bearers } => about_ue!(
            ids,
            InitiatingMessage,
            E_RABSetup,
            ERABSetupRequest,
            E_RABToBeSetupListBearerSUReq(e_rab::list(bearers, e_rab::to_set_up)?)
        ),
        Message::ERabSetupResponse { ids, bearers } => {
            if !bearers.is_empty() {
                let list = e_rab::list(bearers, e_rab::set_up)?;
                optional.push(build_s1ap_ie!(IGNORE E_RABSetupListBearerSURes(list))?);
            }
            about_ue!(ids, SuccessfulOutcome, E_RABSetup, ERABSetupResponse)
        }
        Message::ERabReleaseCommand { ids, bearers, nas } => {
            if let Some(nas) = nas {
                optional.push(build_s1ap_ie!(IGNORE NAS_PDU(nas))?);
            }
            about_ue!(
                ids,
                InitiatingMessage,
                E_RABRelease,
                ERABReleaseCommand,
                E_RABToBeReleasedList(e_rab::list(bearers, e_rab::to_release)?)
            )
        }
        Message::ERabReleaseResponse { ids, bearers } => {
            if !bearers.is_empty() {
                let list = e_rab::list(bearers, e_rab::released)?;
                optional.push(build_s1ap_ie!(IGNORE E_RABReleaseListBearerRelComp(list))?);
            }
            about_ue!(ids, SuccessfulOutcome, E_RABRelease, ERABReleaseResponse)
        }
        Message::UeContextModificationRequest { ids, cs_fallback } => {
            optional.extend(cs_fallback_fields(cs_fallback)?);
            about_ue!(
                ids,
                InitiatingMessage,
                UEContextModification,
                UEContextModificationRequest
            )
        }
        Message::UeContextModificationResponse { ids } => {
            about_ue!(
                ids,
                SuccessfulOutcome,
                UEContextModification,
                UEContextModificationResponse
            )
        }
        Message::UeContextModificationFailure {
            ids,
            cause,
            not_understood,
        } => {
            optional.extend(not_understood.map(diagnostics).transpose()?);
            about_ue!(
                ids,
                UnsuccessfulOutcome,
                UEContextModification,
                UEContextModificationFailure,
                Cause(cause.to_asn())
            )
        }
        Message::Handover(message) => message.pdu(),
        Message::UeCapabilityInfoIndication {
            ids,
            radio_capability,
        } => {
            about_ue!(
                ids,
                InitiatingMessage,
                UECapabilityInfoIndication,
                UECapabilityInfoIndication,
                UERadioCapability(radio_capability)
            )
        }
        Message::UeContextReleaseRequest { ids, cause } => {
            about_ue!(
                ids,
                InitiatingMessage,
                UEContextReleaseRequest,
                UEContextReleaseRequest,
                Cause(cause.to_asn())
            )
        }
        Message::UeContextReleaseCommand {
            mme_ue_id,
            enb_ue_id,
            cause,
        } => build_s1ap!(
            InitiatingMessage,
            UEContextRelease,
            UEContextReleaseCommand,
            UE_S1AP_IDs(either_or_both(mme_ue_id, enb_ue_id)),
            Cause(cause.to_asn()),
        ),
        Message::UeContextReleaseComplete { ids } => {
            about_ue!(
                ids,
                SuccessfulOutcome,
                UEContextRelease,
                UEContextReleaseComplete
            )
        }
        Message::Paging {
            ue_index,
            identity,
            circuit_switched,
            tracking_areas,
            priority,
        } => {
            if let Some(level) = priority {
                optional.push(build_s1ap_ie!(IGNORE PagingPriority(paging_priority(level)))?);
            }
            paging(ue_index, identity, circuit_switched, &tracking_areas)
        }
        Message::ErrorIndication {
            mme_ue_id,
            enb_ue_id,
            cause,
        } => {
            if let Some(id) = mme_ue_id {
                optional.push(build_s1ap_ie!(IGNORE MME_UE_S1AP_ID(id.0))?);
            }
            if let Some(id) = enb_ue_id {
                optional.push(build_s1ap_ie!(IGNORE eNB_UE_S1AP_ID(id.0))?);
            }
            if let Some(cause) = cause {
                optional.push(build_s1ap_ie!(IGNORE Cause(cause.to_asn()))?);
            }
            build_s1ap!(InitiatingMessage, ErrorIndication, ErrorIndication,)
        }
    }?;
    let mut fields = mandatory.protocol_ies()?;
    fields.0.extend(optional);
    let mut pdu = mandatory.clone();
    pdu.set_protocol_ies(fields)?;
    Ok(pdu)
}

fn supported(areas: &[Tai]) -> Result<SupportedTAs, Error> {
    let item = |tai: &Tai| {
        let networks = BPLMNs(vec![tai.plmn.to_asn()?]);
        Ok(SupportedTAsItem::new(
            TAC(tai.tac.to_be_bytes()),
            networks,
            None,
        ))
    };
    areas
        .iter()
        .map(item)
        .collect::<Result<_, _>>()
        .map(SupportedTAs)
}

fn paging_drx(frames: u16) -> PagingDRX {
    match frames {
        ..=32 => PagingDRX::v32,
        33..=64 => PagingDRX::v64,
        65..=128 => PagingDRX::v128,
        _ => PagingDRX::v256,
    }
}

fn served(gummei: Gummei) -> Result<ServedGUMMEIs, Error> {
    let gummei = gummei.to_asn()?;
    Ok(ServedGUMMEIs(vec![ServedGUMMEIsItem::new(
        ServedPLMNs(vec![gummei.plmn_identity]),
        ServedGroupIDs(vec![gummei.mme_group_id]),
        ServedMMECs(vec![gummei.mme_code]),
        None,
    )]))
}

fn either_or_both(mme: ours::MmeUeId, enb: Option<ours::EnbUeId>) -> UES1APIDs {
    let mme = MMEUES1APID(mme.0);
    match enb {
        Some(enb) => UES1APIDs::uE_S1AP_ID_pair(UES1APIDPair::new(mme, ENBUES1APID(enb.0), None)),
        None => UES1APIDs::mME_UE_S1AP_ID(mme),
    }
}

fn cs_fallback_fields(fallback: Option<ours::CsFallback>) -> Result<Vec<Field>, Error> {
    use ours::AdditionalCsFallbackIndicator as Additional;
    let Some(fallback) = fallback else {
        return Ok(Vec::new());
    };
    let listed = |value| build_s1ap_ie!(REJECT CSFallbackIndicator(value));
    let mut fields = vec![match fallback.indicator {
        ours::CsFallbackIndicator::Required => listed(CSFallbackIndicator::cs_fallback_required)?,
        ours::CsFallbackIndicator::HighPriority => {
            listed(CSFallbackIndicator::cs_fallback_high_priority)?
        }
        ours::CsFallbackIndicator::EmergencyCall => ours::proposal::field(),
    }];
    if let Some(lai) = fallback.registered_lai {
        fields.push(build_s1ap_ie!(IGNORE RegisteredLAI(lai.to_asn()?))?);
    }
    if let Some(additional) = fallback.additional {
        let value = match additional {
            Additional::NoRestriction => AdditionalCSFallbackIndicator::no_restriction,
            Additional::Restriction => AdditionalCSFallbackIndicator::restriction,
        };
        fields.push(build_s1ap_ie!(IGNORE AdditionalCSFallbackIndicator(value))?);
    }
    Ok(fields)
}

/// For an element whose criticality is to reject (§9.2.1.21).
fn diagnostics(element: u16) -> Result<Field, Error> {
    let (criticality, error) = (Criticality::reject, TypeOfError::not_understood);
    let item = CriticalityDiagnosticsIEItem::new(criticality, element.into(), error, None);
    let list = Some(CriticalityDiagnosticsIEList(vec![item]));
    let diagnostics = CriticalityDiagnostics::new(None, None, None, list, None);
    build_s1ap_ie!(IGNORE CriticalityDiagnostics(diagnostics))
}

fn paging_priority(level: u8) -> PagingPriority {
    match level {
        ..=1 => PagingPriority::priolevel1,
        2 => PagingPriority::priolevel2,
        3 => PagingPriority::priolevel3,
        4 => PagingPriority::priolevel4,
        5 => PagingPriority::priolevel5,
        6 => PagingPriority::priolevel6,
        7 => PagingPriority::priolevel7,
        _ => PagingPriority::priolevel8,
    }
}

fn paging(
    ue_index: u16,
    identity: PagingIdentity,
    circuit_switched: bool,
    areas: &[Tai],
) -> Result<S1AP_PDU, Error> {
    let identity = match identity {
        PagingIdentity::STmsi(s_tmsi) => UEPagingID::s_TMSI(s_tmsi.to_asn()?),
        PagingIdentity::Imsi(imsi) => UEPagingID::iMSI(IMSI(to_tbcd(imsi.digits()).into())),
    };
    let domain = if circuit_switched {
        CNDomain::cs
    } else {
        CNDomain::ps
    };
    let mut list = Vec::new();
    for tai in areas {
        list.push(build_s1ap_ie!(IGNORE TAIItem(TAIItem::new(tai.to_asn()?, None)))?);
    }
    build_s1ap!(
        InitiatingMessage,
        Paging,
        Paging,
        UEIdentityIndexValue(UEIdentityIndexValue(Bits::new(ue_index.into(), 10)?)),
        UEPagingID(identity),
        CNDomain(domain),
        TAIList(list),
    )
}
