//! The UE's service requests: for its bearers, or for a CS fallback (TS 24.301 §5.6.1, annex D).

use mayday_codec::nas::{Message, ServiceType};

use super::connection::{Event, Link, Timer};
use super::{Emm, Failure};
use crate::ue::Fault;
use crate::ue::access::eutra::{EstablishmentCause, Release};
use crate::ue::access::geran::{Destination, Redirection};

const T3417: Timer = Timer("T3417", 5);
const T3417_EXT: Timer = Timer("T3417ext", 10);

/// Gets the bearers back, from idle mode.
pub async fn run(emm: &mut Emm) -> Result<(), Failure> {
    let cause = match emm.is_paged {
        true => EstablishmentCause::MtAccess,
        false => EstablishmentCause::MoData,
    };
    let context = emm
        .security
        .current
        .as_mut()
        .ok_or(Failure::NotRegistered)?;
    let nas = context.service_request();
    emm.open(emm.cause_or_emergency(cause), nas);
    await_user_plane(emm).await
}

pub(super) async fn await_user_plane(emm: &mut Emm) -> Result<(), Failure> {
    emm.await_outcome(T3417, |event| {
        matches!(event, Event::UserPlane).then_some(())
    })
    .await
}

/// Asks to be sent to GSM, and gives where to.
pub async fn fall_back(emm: &mut Emm, destination: &Destination) -> Result<Redirection, Failure> {
    let (Some(_), Some(_), Some(_), Some(guti)) =
        (emm.cell, &emm.registration, emm.cs_registration, emm.guti)
    else {
        return Err(Failure::NotRegistered);
    };
    let (service_type, cause) = match destination {
        Destination::Emergency { .. } if emm.config.habits.has(Fault::OrdinaryServiceType) => {
            (ServiceType::MoCsFallback, EstablishmentCause::Emergency)
        }
        Destination::Emergency { .. } => (
            ServiceType::MoCsFallbackEmergency,
            EstablishmentCause::Emergency,
        ),
        Destination::Number(_) => (ServiceType::MoCsFallback, EstablishmentCause::MoCsFallback),
        Destination::Caller => (ServiceType::MtCsFallback, EstablishmentCause::MtAccess),
    };
    let request = Message::ExtendedServiceRequest {
        service_type,
        ksi: emm.security.ksi(),
        m_tmsi: guti.m_tmsi,
        csfb_accepted: (*destination == Destination::Caller).then_some(true),
    };
    let was_connected = emm.link != Link::Idle;
    emm.request(cause, &request);
    let redirect = emm.await_outcome(T3417_EXT, |event| match event {
        Event::Released(Release::RedirectToGeran(target)) => Some(target.clone()),
        _ => None,
    });
    match redirect.await {
        // The request crossed a release, and may never have left (§5.6.1.6).
        Err(Failure::Released) if was_connected => Box::pin(fall_back(emm, destination)).await,
        outcome => outcome,
    }
}
