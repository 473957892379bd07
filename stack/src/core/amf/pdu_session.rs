//! PDU session establishment and release at the UE's request (TS 23.502 §4.3.2.2, §4.3.4.2;
//! TS 24.501 §5.4.5, §6.4).

use mayday_codec::nas_5gs::*;
use mayday_codec::ngap::{self, Cause};

use super::connection::{Abort, Input, Ue};
use super::smf::{SESSION_IDS, Wish};
use crate::security::Direction;

pub async fn run(ue: &mut Ue, transport: UplinkTransport) -> Result<(), Abort> {
    let Some(request) = open(ue, &transport) else {
        return Ok(());
    };
    let exists =
        SESSION_IDS.contains(&request.session) && ue.sessions.status() & 1 << request.session != 0;
    let refusal = match &request.body {
        SmBody::EstablishmentRequest {
            session_type,
            options,
        } => {
            let wish = Wish {
                is_emergency: transport.request_type == Some(RequestType::InitialEmergency),
                dnn: transport.dnn.as_deref(),
                session_type: *session_type,
                options: options.as_deref(),
                may_move: ue.s1_capability.is_some(),
            };
            if exists {
                release(ue, request.session, None).await?;
            }
            // A UE that asks for a second emergency session has lost the first (§6.4.1.7 a).
            if let Some(stale) = ue.sessions.emergency().filter(|_| wish.is_emergency) {
                release(ue, stale, None).await?;
            }
            match create(ue, request.session, transport.request_type, &wish) {
                Ok(accept) => return establish(ue, &request, accept).await,
                Err(cause) => SmBody::EstablishmentReject { cause },
            }
        }
        SmBody::ReleaseRequest {} if exists => {
            let cause = SmCause::RegularDeactivation;
            let command = answer(ue, &request, SmBody::ReleaseCommand { cause });
            return release(ue, request.session, Some(command)).await;
        }
        SmBody::ReleaseRequest {} => SmBody::ReleaseReject {
            cause: SmCause::InvalidSession,
        },
        SmBody::ModificationRequest {} => SmBody::ModificationReject {
            cause: SmCause::ServiceOptionNotSupported,
        },
        SmBody::ModificationComplete {} | SmBody::ReleaseComplete {} | SmBody::Status { .. } => {
            return Ok(());
        }
        _ => SmBody::Status {
            cause: SmCause::MessageTypeNotImplemented,
        },
    };
    refuse(ue, &request, refusal);
    Ok(())
}

/// Traces and reads the 5GSM message in a transport. Any other payload goes back (§5.4.5.2.5).
fn open(ue: &mut Ue, transport: &UplinkTransport) -> Option<Sm> {
    if transport.payload_type == PayloadType::SessionManagement && ue.has_gnb_context {
        ue.tap(Direction::Uplink, &transport.payload, &[]);
        if let Ok(message) = Sm::decode(&transport.payload) {
            return Some(message);
        }
    }
    ue.send(&Message::DlNasTransport {
        payload_type: transport.payload_type,
        payload: transport.payload.clone(),
        session: transport.session,
        cause: Some(MmCause::PayloadNotForwarded),
    });
    None
}

fn answer(ue: &mut Ue, request: &Sm, body: SmBody) -> Vec<u8> {
    wrap(ue, &Sm { body, ..*request })
}

/// A message of the SMF's, traced, and wrapped and protected by the AMF.
pub fn wrap(ue: &mut Ue, message: &Sm) -> Vec<u8> {
    let payload = message.encode();
    ue.tap(Direction::Downlink, &payload, &[]);
    ue.protect(&Message::DlNasTransport {
        payload_type: PayloadType::SessionManagement,
        payload,
        session: Some(message.session),
        cause: None,
    })
}

fn refuse(ue: &mut Ue, request: &Sm, refusal: SmBody) {
    let (ids, nas) = (ue.n2.ids, answer(ue, request, refusal));
    ue.tell_gnb(&ngap::Message::DownlinkNasTransport { ids, nas });
}

fn create(
    ue: &mut Ue,
    id: u8,
    request_type: Option<RequestType>,
    wish: &Wish,
) -> Result<SessionAccept, SmCause> {
    let subscription = match (&ue.registration, request_type) {
        _ if !SESSION_IDS.contains(&id) => return Err(SmCause::InvalidSession),
        (Some(registration), None | Some(RequestType::Initial)) => &registration.subscription,
        (Some(registration), _)
            if wish.is_emergency && ue.has(ue.amf.config.emergency_services()) =>
        {
            &registration.subscription
        }
        (_, Some(RequestType::Existing | RequestType::ExistingEmergency)) => {
            return Err(SmCause::SessionDoesNotExist);
        }
        _ => return Err(SmCause::ServiceOptionNotSupported),
    };
    let inbox = ue.amf.directory.borrow().contexts[&ue.id].inbox.clone();
    let notify = Box::new(move |notice| inbox.send(Input::Session(id, notice)));
    ue.sessions.create(id, wish, subscription, notify)
}

async fn establish(ue: &mut Ue, request: &Sm, accept: SessionAccept) -> Result<(), Abort> {
    let maximum_bit_rate = Some(accept.maximum_bit_rate);
    let mut sessions = ue.sessions.resources();
    sessions.retain(|session| session.id == request.session);
    sessions[0].nas = Some(answer(ue, request, SmBody::EstablishmentAccept(accept)));
    let ids = ue.n2.ids;
    let order = ngap::Message::PduSessionResourceSetupRequest {
        ids,
        sessions,
        maximum_bit_rate,
    };
    let set_up = ue.ask_gnb(&order, |message| match message {
        ngap::Message::PduSessionResourceSetupResponse { sessions, .. } => Some(sessions),
        _ => None,
    });
    let set_up = set_up.await;
    if let Some(sessions) = set_up.as_ref().ok().filter(|it| !it.is_empty()) {
        ue.sessions.activate(sessions);
        return Ok(());
    }
    ue.sessions.keep(!(1 << request.session));
    set_up?;
    // A gNB that fails a session has not delivered its accept (TS 38.413 §8.2.1.2).
    let cause = SmCause::InsufficientResources;
    refuse(ue, request, SmBody::EstablishmentReject { cause });
    Ok(())
}

async fn release(ue: &mut Ue, id: u8, nas: Option<Vec<u8>>) -> Result<(), Abort> {
    ue.sessions.keep(!(1 << id));
    let command = ngap::Message::PduSessionResourceReleaseCommand {
        ids: ue.n2.ids,
        nas,
        sessions: vec![id],
        cause: Cause::NormalRelease,
    };
    let is_done = |message| {
        matches!(
            message,
            ngap::Message::PduSessionResourceReleaseResponse { .. }
        )
        .then_some(())
    };
    ue.ask_gnb(&command, is_done).await
}
