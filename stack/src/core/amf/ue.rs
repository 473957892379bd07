//! The life of a UE's context: from connection to connection, and from request to procedure
//! (TS 23.501 §5.3.2, §5.3.3).

use std::convert::Infallible;
use std::time::Duration;

use mayday_codec::nas_5gs::Message;
use mayday_codec::ngap::{self, Cause};

use super::connection::{Abort, Request, Ue};
use super::{
    handover, n2_handover, paging, pdu_session, registration, service_request, voice_flow,
};
use crate::core::gateway::Notice;

/// How long an MME has to move the sessions (TS 23.502 §4.11.1.3.2 step 6).
const GUARD_TIME: Duration = Duration::from_secs(10);

/// Serves a UE from its first message until it is neither connected nor registered.
pub async fn run(mut ue: Ue, mut nas: Vec<u8>) {
    let last = loop {
        let Err(mut end) = serve_connection(&mut ue, &nas).await;
        release(&mut ue, &end);
        if let (Abort::Release(_), Some(registration)) = (&end, ue.registration.clone()) {
            Err(end) = paging::idle(&mut ue, &registration).await;
        }
        match end {
            Abort::Reconnected(n2, initial) => (ue.n2, nas) = (n2, initial),
            end => break end,
        }
    };
    ue.amf.directory.borrow_mut().close(ue.id);
    if let Abort::MovedToEps(_) = last {
        tokio::time::sleep(GUARD_TIME).await;
    }
    ue.sessions.keep(0);
}

async fn serve_connection(ue: &mut Ue, initial: &[u8]) -> Result<Infallible, Abort> {
    (ue.is_secure, ue.has_lost_request) = (false, false);
    ue.backlog = ue.open(initial).into_iter().collect();
    while ue.has_gnb_context || ue.has_lost_request || !ue.backlog.is_empty() {
        let outcome = match ue.next_request().await? {
            Request::Ue(request) => serve_request(ue, *request).await,
            Request::Session(id, Notice::VoiceStarts(filters, rates)) => {
                voice_flow::start(ue, id, filters, rates).await
            }
            Request::Handover(ngap::Target::NgEnb { enb_id, .. }, container) => {
                n2_handover::run(ue, enb_id, container).await
            }
            Request::Handover(target, container) => handover::run(ue, target, container).await,
            Request::Session(id, _) => voice_flow::end(ue, id).await,
        };
        match outcome {
            Ok(()) | Err(Abort::Overtaken) => {}
            Err(abort) => return Err(abort),
        }
    }
    Err(Abort::Release(Cause::NormalRelease))
}

async fn serve_request(ue: &mut Ue, request: Message) -> Result<(), Abort> {
    match request {
        Message::RegistrationRequest(request) => registration::run(ue, request).await,
        Message::DeregistrationRequest { switch_off, .. } => Err(registration::end(ue, switch_off)),
        Message::ServiceRequest(request) => service_request::run(ue, &request).await,
        Message::UlNasTransport(transport) => pdu_session::run(ue, transport).await,
        _ => Ok(()),
    }
}

/// TS 23.502 §4.2.6.
fn release(ue: &mut Ue, end: &Abort) {
    if std::mem::take(&mut ue.has_gnb_context) {
        ue.sessions.deactivate();
    }
    (ue.errands).retain(|errand| !matches!(errand, Request::Handover(..)));
    ue.tell_gnb(&ngap::Message::UeContextReleaseCommand {
        amf_ue_id: ue.n2.ids.amf,
        ran_ue_id: Some(ue.n2.ids.ran),
        cause: match end {
            Abort::Release(cause) | Abort::MovedToEps(cause) => *cause,
            _ => Cause::CnDetectedMobility,
        },
    });
}
