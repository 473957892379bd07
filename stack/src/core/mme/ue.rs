//! The life of a UE's context: from connection to connection, and from request to procedure
//! (TS 23.401 §4.6).

use std::convert::Infallible;

use mayday_codec::gtpv2;
use mayday_codec::nas::{EmmCause, Esm, EsmBody, EsmCause, Message};
use mayday_codec::s1ap::{Cause, Handover, Target};

use super::connection::{Abort, Request, Ue, Uplink};
use super::registration::Registration;
use super::session::Sessions;
use super::{
    arrival, attach, bearer_activation, bearer_deactivation, cs_fallback, departure, detach,
    handover, paging, pdn_connectivity, ps_handover, release, service_request,
    tracking_area_update, voice_hold,
};

/// Serves a UE from its first message, or from a handover, until it is neither connected nor
/// registered.
pub async fn run(mut ue: Ue, mut registration: Option<Registration>, mut nas: Option<Vec<u8>>) {
    let mut s1 = ue.s1;
    let end = loop {
        let Err(mut abort) = match nas.is_none_or(|nas| ue.begin(s1, &nas)) {
            true => serve_connection(&mut ue, &mut registration).await,
            false => Err(Abort::Release(Cause::NasUnspecified)),
        };
        let cause = match abort {
            Abort::Release(cause) | Abort::Moved { cause, .. } => cause,
            _ => Cause::NormalRelease,
        };
        release::run(&mut ue, registration.as_mut(), cause).await;
        if let (Abort::Release(_), Some(registered)) = (&abort, &mut registration) {
            let hold_until = voice_hold::deadline(&ue.mme, cause);
            abort = paging::idle(&mut ue, registered, hold_until).await;
        }
        match abort {
            Abort::Reconnected(connection, initial) => (s1, nas) = (connection, Some(initial)),
            end => break end,
        }
    };
    match (end, registration) {
        (Abort::Moved { sgw_changed, .. }, Some(left)) => {
            departure::finish(&ue, left, sgw_changed).await
        }
        (_, Some(registered)) => registered.sessions.delete(&ue.mme).await,
        (_, None) => {}
    }
}

async fn serve_connection(
    ue: &mut Ue,
    registration: &mut Option<Registration>,
) -> Result<Infallible, Abort> {
    loop {
        let outcome = match (ue.next_request().await?, registration.as_mut()) {
            (Request::Ue(request), _) => serve_request(ue, registration, *request).await,
            (Request::Gateway(request), Some(registered)) => {
                serve_gateway(ue, &mut registered.sessions, &request).await
            }
            (Request::Gateway(_), None) => Ok(()),
            (Request::Handover(request), _) => serve_handover(ue, registration, *request).await,
            (Request::Peer(request), registered) => {
                departure::serve(ue, registered.as_deref(), &request)
            }
        };
        match outcome {
            Ok(()) | Err(Abort::Overtaken) => {}
            Err(abort) => return Err(abort),
        }
        if !ue.has_user_plane && !ue.has_backlog() {
            return Err(Abort::Release(Cause::NormalRelease));
        }
    }
}

async fn serve_request(
    ue: &mut Ue,
    registration: &mut Option<Registration>,
    request: Uplink,
) -> Result<(), Abort> {
    let Uplink {
        message,
        unverified,
    } = request;
    // This cause sends a UE to attach afresh.
    let cause = EmmCause::UeIdentityCannotBeDerived;
    match (message, registration.as_mut()) {
        (Some(Message::AttachRequest(request)), _) => {
            if let Some(earlier) = registration.take() {
                earlier.sessions.delete(&ue.mme).await;
            }
            *registration = Some(attach::run(ue, request, unverified).await?);
            Ok(())
        }
        (
            Some(Message::DetachRequest {
                detach_type,
                switch_off,
                ..
            }),
            _,
        ) => detach::run(ue, registration, detach_type, switch_off).await,
        (Some(Message::TrackingAreaUpdateRequest(request)), Some(_)) => {
            tracking_area_update::run(ue, registration, request, unverified).await
        }
        (Some(Message::TrackingAreaUpdateRequest(request)), None) => {
            match arrival::source(ue, &request) {
                Some(old) => arrival::run(ue, registration, old, request, unverified).await,
                None => Err(ue.refuse(&Message::TrackingAreaUpdateReject { cause })),
            }
        }
        (None, Some(registered)) if ue.is_secure => service_request::run(ue, registered).await,
        (
            Some(Message::ExtendedServiceRequest {
                service_type,
                csfb_accepted,
                ..
            }),
            Some(registered),
        ) if ue.is_secure => {
            cs_fallback::run(ue, registered, service_type, csfb_accepted != Some(false)).await
        }
        (None | Some(Message::ExtendedServiceRequest { .. }), _) => {
            Err(ue.refuse(&Message::ServiceReject { cause }))
        }
        (Some(Message::Esm(request)), Some(registered)) => serve_esm(ue, registered, request).await,
        _ => Ok(()),
    }
}

/// Left without an answer, a handset would ask five times (TS 24.301 §6.5, §7.4).
async fn serve_esm(
    ue: &mut Ue,
    registration: &mut Registration,
    request: Esm,
) -> Result<(), Abort> {
    match request.body {
        EsmBody::PdnConnectivityRequest { .. } => {
            pdn_connectivity::run(ue, registration, &request).await
        }
        EsmBody::PdnDisconnectRequest { linked_bearer } => {
            let sessions = &mut registration.sessions;
            bearer_deactivation::disconnect(ue, sessions, request.transaction, linked_bearer).await
        }
        EsmBody::Other { .. } => {
            let cause = EsmCause::MessageTypeNotImplemented;
            let body = EsmBody::Status { cause };
            ue.send(&Message::Esm(Esm { body, ..request }));
            Ok(())
        }
        _ => Ok(()),
    }
}

async fn serve_handover(
    ue: &mut Ue,
    registration: &mut Option<Registration>,
    request: Handover,
) -> Result<(), Abort> {
    match request {
        Handover::Required {
            target: target @ Target::Rnc { .. },
            container,
            ..
        } => ps_handover::run(ue, registration, target, container).await,
        Handover::Required {
            target: target @ Target::Enb { .. },
            cause,
            container,
            ..
        } => {
            let relocation = gtpv2::Relocation {
                target: Some(target),
                eutran_container: Some(container),
                s1ap_cause: Some(cause),
                ..Default::default()
            };
            handover::run(ue, registration.as_ref(), relocation).await
        }
        // Its request came during another procedure, and was dropped.
        Handover::Cancel { ids, .. } => {
            ue.tell_enb(&Handover::CancelAcknowledge { ids }.into());
            Ok(())
        }
        _ => Ok(()),
    }
}

async fn serve_gateway(
    ue: &mut Ue,
    sessions: &mut Sessions,
    request: &gtpv2::Message,
) -> Result<(), Abort> {
    match request.kind {
        gtpv2::Kind::CreateBearerRequest => bearer_activation::run(ue, sessions, request).await,
        _ => bearer_deactivation::run(ue, sessions, request).await,
    }
}
