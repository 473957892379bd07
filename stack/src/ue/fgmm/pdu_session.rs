//! PDU session establishment and release at the UE, in NAS transports (TS 24.501 §5.4.5, §6.4.1,
//! §6.4.3).

use mayday_codec::nas_5gs::*;

use super::connection::Event;
use super::{Failure, Fgmm, service_request};
use crate::ue::Fault;
use crate::ue::emm::{Link, Timer};
use crate::ue::host::Purpose;

const T3580: Timer = Timer("T3580", 16);
const T3582: Timer = Timer("T3582", 16);

pub async fn establish(fgmm: &mut Fgmm, purpose: Purpose) -> Result<(), Failure> {
    if fgmm.link == Link::Idle {
        service_request::run(fgmm).await?;
    }
    let request = fgmm
        .sessions
        .establishment_request(purpose, fgmm.config.habits.pdn_type());
    let stated = match purpose {
        Purpose::Emergency if fgmm.config.habits.has(Fault::OrdinaryPdn) => Purpose::Internet,
        _ => purpose,
    };
    fgmm.send(&transport(&request, Some(stated)));
    let answer = fgmm.await_outcome(T3580, |event| match event {
        Event::Session(answer) if answer.transaction == request.transaction => match &answer.body {
            SmBody::EstablishmentAccept(accept) => Some(Ok(accept.clone())),
            SmBody::EstablishmentReject { cause } | SmBody::Status { cause } => Some(Err(*cause)),
            _ => None,
        },
        _ => None,
    });
    let answer = answer.await?;
    if let Some(registration) = &mut fgmm.registration {
        registration.wanted.retain(|wanted| *wanted != purpose);
    }
    let accept = answer.map_err(Failure::SessionRejected)?;
    fgmm.remark(format!(
        "has a session on {}, with the address {}",
        accept.dnn, accept.address
    ));
    fgmm.sessions.establish(purpose, &accept);
    fgmm.keep_sessions(u16::MAX);
    Ok(())
}

/// Whatever the network answers, the UE has no more use for the session.
pub async fn release(fgmm: &mut Fgmm, purpose: Purpose) -> Result<(), Failure> {
    if !fgmm.sessions.has(purpose) {
        return Ok(());
    }
    let request = fgmm.sessions.request(purpose, SmBody::ReleaseRequest {});
    let outcome = async {
        if fgmm.link == Link::Idle {
            service_request::run(fgmm).await?;
        }
        fgmm.send(&transport(&request, None));
        let answer = fgmm.await_outcome(T3582, |event| {
            matches!(event, Event::Session(it) if it.transaction == request.transaction)
                .then_some(())
        });
        answer.await
    };
    let outcome = outcome.await;
    fgmm.keep_sessions(!(1 << request.session));
    outcome
}

/// A request for a new session says what that is for.
pub(super) fn transport(message: &Sm, new: Option<Purpose>) -> Message {
    Message::UlNasTransport(UplinkTransport {
        payload_type: PayloadType::SessionManagement,
        payload: message.encode(),
        session: Some(message.session),
        request_type: new.map(|purpose| match purpose {
            Purpose::Emergency => RequestType::InitialEmergency,
            _ => RequestType::Initial,
        }),
        dnn: new.and_then(Purpose::apn).map(str::to_owned),
    })
}
