//! The UE asks for a further PDN connection, or gives one up (TS 24.301 §6.5.1, §6.5.2).

use mayday_codec::nas::{Esm, EsmBody, Message};

use super::connection::{Event, Timer};
use super::{Emm, Failure, Link, service_request};
use crate::ue::host::Purpose;

const T3482: Timer = Timer("T3482", 8);
const T3492: Timer = Timer("T3492", 6);

pub async fn connect(emm: &mut Emm, purpose: Purpose) -> Result<(), Failure> {
    await_user_plane(emm).await?;
    let request = emm
        .sessions
        .connectivity_request(purpose, &emm.config.habits);
    ask(emm, T3482, request).await
}

/// Whatever the network answers, the UE has no more use for the connection.
pub async fn disconnect(emm: &mut Emm, purpose: Purpose) -> Result<(), Failure> {
    let Some(linked_bearer) = emm.sessions.find(purpose).map(|pdn| pdn.default_bearer) else {
        return Ok(());
    };
    let outcome = async {
        await_user_plane(emm).await?;
        let request = (emm.sessions).request(EsmBody::PdnDisconnectRequest { linked_bearer });
        ask(emm, T3492, request).await
    };
    let outcome = outcome.await;
    emm.keep_bearers(!(1 << linked_bearer));
    outcome
}

async fn await_user_plane(emm: &mut Emm) -> Result<(), Failure> {
    if emm.link == Link::Signalling {
        emm.release_locally().await?;
    }
    match emm.link {
        Link::UserPlane => Ok(()),
        _ => service_request::run(emm).await,
    }
}

/// The network's answer has been obeyed by the time that this returns.
async fn ask(emm: &mut Emm, timer: Timer, request: Esm) -> Result<(), Failure> {
    let transaction = request.transaction;
    emm.send(&Message::Esm(request));
    let answer = emm.await_outcome(timer, |event| match event {
        Event::Nas(message) => match &**message {
            Message::Esm(answer) if answer.transaction == transaction => Some(answer.body.clone()),
            _ => None,
        },
        _ => None,
    });
    match answer.await? {
        EsmBody::PdnConnectivityReject { cause }
        | EsmBody::PdnDisconnectReject { cause }
        | EsmBody::Status { cause } => Err(Failure::SessionRejected(cause)),
        _ => Ok(()),
    }
}
