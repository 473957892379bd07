//! The UE's service requests: for a connection, or for an emergency services fallback
//! (TS 24.501 §5.6.1, TS 23.502 §4.13.4.2).

use mayday_codec::nas_5gs::{Message, ServiceRequest, ServiceType};
use mayday_phy::carrier::Earfcn;

use super::connection::Event;
use super::{Failure, Fgmm};
use crate::ue::Fault;
use crate::ue::access::nr::{CoreType, EstablishmentCause, Handover, Release};
use crate::ue::emm::{Link, Timer};

const T3517: Timer = Timer("T3517", 15);

/// Gets a connection, and the user plane of the sessions, from idle mode.
pub async fn run(fgmm: &mut Fgmm) -> Result<(), Failure> {
    let uplink_data = fgmm.uplink_data();
    let (service_type, cause) = match (fgmm.is_paged, uplink_data) {
        _ if fgmm.is_in_emergency => (ServiceType::Emergency, EstablishmentCause::Emergency),
        (true, _) => (ServiceType::MobileTerminated, EstablishmentCause::MtAccess),
        (false, Some(_)) => (ServiceType::Data, EstablishmentCause::MoData),
        (false, None) => (ServiceType::Signalling, EstablishmentCause::MoSignalling),
    };
    let request = ServiceRequest {
        uplink_data,
        session_status: Some(fgmm.sessions.status()),
        ..request(fgmm, service_type)?
    };
    fgmm.request(cause, &Message::ServiceRequest(request));
    let status = fgmm.await_outcome(T3517, |event| match event {
        Event::Mobility(message) => match **message {
            Message::ServiceAccept { session_status, .. } => Some(session_status),
            _ => None,
        },
        _ => None,
    });
    let status = status.await?;
    fgmm.keep_sessions(status.unwrap_or(u16::MAX));
    Ok(())
}

/// How a UE gets to LTE.
pub enum Way {
    /// It searches, on this carrier first.
    Search(Option<Earfcn>),
    /// The same, for a cell of the 5GC.
    SearchFor5gc(Earfcn),
    Handover(Handover),
}

/// Asks to be sent where emergency services are.
pub async fn fall_back(fgmm: &mut Fgmm) -> Result<Way, Failure> {
    let request = match fgmm.config.habits.has(Fault::OrdinaryServiceType) {
        true => request(fgmm, ServiceType::Signalling)?,
        false => request(fgmm, ServiceType::EmergencyFallback)?,
    };
    let was_connected = fgmm.link != Link::Idle;
    fgmm.request(
        EstablishmentCause::Emergency,
        &Message::ServiceRequest(request),
    );
    let redirect = fgmm.await_outcome(T3517, |event| match event {
        Event::Released(Release::RedirectToEutra {
            carrier,
            core: None | Some(CoreType::Epc),
        }) => Some(Way::Search(Some(*carrier))),
        Event::Released(Release::RedirectToEutra { carrier, .. }) => {
            Some(Way::SearchFor5gc(*carrier))
        }
        Event::Released(Release::HandoverToEutra(it)) => Some(Way::Handover(it.clone())),
        _ => None,
    });
    match redirect.await {
        // The request crossed a release, and may never have left (§5.6.1.7).
        Err(Failure::Released) if was_connected => Box::pin(fall_back(fgmm)).await,
        outcome => outcome,
    }
}

fn request(fgmm: &Fgmm, service_type: ServiceType) -> Result<ServiceRequest, Failure> {
    Ok(ServiceRequest {
        service_type,
        ksi: fgmm.security.ksi(),
        s_tmsi: fgmm.guti.ok_or(Failure::NotRegistered)?.s_tmsi(),
        uplink_data: None,
        session_status: None,
        container: None,
    })
}
