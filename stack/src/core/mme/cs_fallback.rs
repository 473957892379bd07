//! CS fallback at the MME, from idle or connected mode (TS 23.272 §4.6, §6.3, §6.4, §7.2, §7.4).
//!
//! The eNB's release request follows, and with it the suspension: see `release`.

use mayday_codec::nas::{self, EmmCause, ServiceType};
use mayday_codec::s1ap::{
    AdditionalCsFallbackIndicator, Cause, CsFallback, CsFallbackIndicator, Message,
};

use super::connection::{Abort, Ue};
use super::cs_paging;
use super::registration::Registration;
use super::service_request::{self, Refusal};
use super::{security_mode, sgs_null};

const UNAVAILABLE: nas::Message = nas::Message::ServiceReject {
    cause: EmmCause::CsDomainNotAvailable,
};

/// Serves an Extended Service Request, in which the user may have declined a call.
pub async fn run(
    ue: &mut Ue,
    registration: &mut Registration,
    service: ServiceType,
    is_accepted: bool,
) -> Result<(), Abort> {
    if service == ServiceType::PacketServices {
        return service_request::run(ue, registration).await;
    }
    if let (ServiceType::MtCsFallback, Some(imsi)) = (service, &registration.imsi) {
        cs_paging::report_answer(ue, imsi, is_accepted);
        if !is_accepted {
            return Ok(());
        }
    }
    let is_granted = ue.mme.config.policy.get().cs_fallback;
    let Some(order) = order(ue, registration, service).filter(|_| is_granted) else {
        return Err(ue.refuse(&UNAVAILABLE));
    };
    if service == ServiceType::MoCsFallbackEmergency {
        sgs_null::at_request(ue, registration);
    }
    let mut outcome = request(ue, registration, propose(ue, order, service)).await?;
    // An eNB that lacks the proposal has done nothing (TS 36.413 §10.3.4.2), and the call is urgent.
    if let Err(Refusal(Cause::AbstractSyntaxErrorReject)) = outcome {
        outcome = request(ue, registration, order).await?;
    }
    outcome.map_err(|Refusal(cause)| {
        ue.mme
            .remark(format!("the eNB cannot fall back: {cause:?}"));
        ue.refuse(&UNAVAILABLE)
    })
}

/// An emergency call needs no registration in the CS domain. Any other does.
fn order(ue: &Ue, registration: &Registration, service: ServiceType) -> Option<CsFallback> {
    let registered_lai = registration.association;
    // TS 23.272 §4.7: the caller's priority counts, and that of whoever is called does not.
    let has_priority = match service {
        ServiceType::MtCsFallback => ue.call_priority.is_some(),
        _ => (registration.subscription.as_ref()).is_some_and(|it| it.mps_cs_priority),
    };
    let (indicator, additional) = match service {
        ServiceType::MoCsFallbackEmergency => (
            CsFallbackIndicator::HighPriority,
            Some(AdditionalCsFallbackIndicator::NoRestriction),
        ),
        _ if registered_lai.is_none() => return None,
        _ if has_priority => (
            CsFallbackIndicator::HighPriority,
            Some(AdditionalCsFallbackIndicator::Restriction),
        ),
        _ => (CsFallbackIndicator::Required, None),
    };
    Some(CsFallback {
        indicator,
        additional,
        registered_lai,
    })
}

/// Proposal: an emergency call has an indicator of its own.
fn propose(ue: &Ue, order: CsFallback, service: ServiceType) -> CsFallback {
    let is_proposed = ue.mme.config.policy.get().emergency_indicator;
    match service {
        ServiceType::MoCsFallbackEmergency if is_proposed => CsFallback {
            indicator: CsFallbackIndicator::EmergencyCall,
            additional: None,
            ..order
        },
        _ => order,
    }
}

async fn request(
    ue: &mut Ue,
    registration: &mut Registration,
    order: CsFallback,
) -> Result<Result<(), Refusal>, Abort> {
    match ue.has_user_plane {
        true => modify_context(ue, order).await,
        false => set_up_context(ue, registration, order).await,
    }
}

async fn set_up_context(
    ue: &mut Ue,
    registration: &mut Registration,
    order: CsFallback,
) -> Result<Result<(), Refusal>, Abort> {
    let kenb = security_mode::kenb(ue)?;
    match service_request::set_up_context(ue, registration, kenb, None, Some(order)).await? {
        Ok(enb) => registration.sessions.connect(ue, &enb).await.map(Ok),
        Err(refusal) => Ok(Err(refusal)),
    }
}

async fn modify_context(ue: &mut Ue, order: CsFallback) -> Result<Result<(), Refusal>, Abort> {
    ue.tell_enb(&Message::UeContextModificationRequest {
        ids: ue.s1.ids,
        cs_fallback: Some(order),
    });
    let answer = ue.await_enb(|message| match message {
        Message::UeContextModificationResponse { .. } => Some(Ok(())),
        Message::UeContextModificationFailure { cause, .. } => Some(Err(Refusal(cause))),
        _ => None,
    });
    answer.await
}
