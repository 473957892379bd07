//! The end of a dedicated bearer at the P-GW's wish, and of a connection at the UE's
//! (TS 23.401 §5.4.4.1, §5.10.3; TS 24.301 §6.4.4, §6.5.2).

use mayday_codec::gtpv2::{self, Cause};
use mayday_codec::nas::{Esm, EsmBody, EsmCause, Message};
use mayday_codec::s1ap;

use super::connection::{Abort, Ue};
use super::session::Sessions;
use super::{Mme, bearer_activation};

/// Serves a Delete Bearer Request.
pub async fn run(
    ue: &mut Ue,
    sessions: &mut Sessions,
    request: &gtpv2::Message,
) -> Result<(), Abort> {
    let mut outcome = Ok(());
    for &id in &request.elements.dedicated_bearer_ids {
        if outcome.is_ok() && sessions.status() & 1 << id != 0 {
            outcome = release(ue, vec![id], Some(deactivation(id, 0))).await;
        }
    }
    delete_locally(&ue.mme, sessions, request);
    outcome
}

/// An idle UE is not told: it finds the bearer missing when it next connects.
pub fn delete_locally(mme: &Mme, sessions: &mut Sessions, request: &gtpv2::Message) {
    let ids = &request.elements.dedicated_bearer_ids;
    for pdn in &mut sessions.pdns {
        let default = pdn.default_bearer();
        (pdn.bearers).retain(|bearer| bearer.id == default || !ids.contains(&bearer.id));
    }
    let contexts = ids.iter().map(|id| gtpv2::Bearer::new(*id, [])).collect();
    bearer_activation::answer(mme, sessions, request, Cause::Accepted, contexts);
}

/// Serves a PDN Disconnect Request.
pub async fn disconnect(
    ue: &mut Ue,
    sessions: &mut Sessions,
    transaction: u8,
    linked_bearer: u8,
) -> Result<(), Abort> {
    let is_last = sessions.pdns.len() == 1;
    let cause = match sessions.find(linked_bearer) {
        None => EsmCause::InvalidBearer,
        Some(_) if is_last => EsmCause::LastPdnDisconnectionNotAllowed,
        Some(_) => {
            let notice = Some(deactivation(linked_bearer, transaction));
            return release_connection(ue, sessions, linked_bearer, notice).await;
        }
    };
    ue.send(&Message::Esm(Esm {
        bearer: 0,
        transaction,
        body: EsmBody::PdnDisconnectReject { cause },
    }));
    Ok(())
}

/// Ends the other connections in a tracking area update. A UE that was idle learns of it from the
/// accept (TS 24.301 §5.5.3.2.4).
pub async fn keep_only_emergency(ue: &mut Ue, sessions: &mut Sessions) -> Result<(), Abort> {
    while let Some(other) = sessions.pdns.iter().find(|pdn| !pdn.is_emergency) {
        let id = other.default_bearer();
        let notice = ue.has_user_plane.then(|| deactivation(id, 0));
        release_connection(ue, sessions, id, notice).await?;
    }
    Ok(())
}

/// Ends a connection everywhere. The UE is told with the `notice`, if there is one.
pub async fn release_connection(
    ue: &mut Ue,
    sessions: &mut Sessions,
    default_bearer: u8,
    notice: Option<Esm>,
) -> Result<(), Abort> {
    let bearers = sessions.find(default_bearer).into_iter();
    let ids = bearers
        .flat_map(|pdn| &pdn.bearers)
        .map(|it| it.id)
        .collect();
    (sessions.close(&ue.mme, |pdn| pdn.default_bearer() == default_bearer)).await;
    release(ue, ids, notice).await
}

/// Takes bearers from the eNB, if it has them, and with a `notice` from the UE too.
pub async fn release(ue: &mut Ue, bearers: Vec<u8>, notice: Option<Esm>) -> Result<(), Abort> {
    let notice = notice.map(Message::Esm);
    if ue.has_user_plane {
        let (ids, nas) = (ue.s1.ids, notice.as_ref().map(|notice| ue.protect(notice)));
        ue.tell_enb(&s1ap::Message::ERabReleaseCommand { ids, bearers, nas });
        let is_done = |message| matches!(message, s1ap::Message::ERabReleaseResponse { .. });
        ue.await_enb(|message| is_done(message).then_some(()))
            .await?;
    } else if let Some(notice) = &notice {
        ue.send(notice);
    }
    let Some(notice) = notice else { return Ok(()) };
    let accept = ue.await_answer(&notice, |message| match message {
        Message::Esm(answer) if matches!(answer.body, EsmBody::DeactivateBearerAccept {}) => {
            Some(())
        }
        _ => None,
    });
    accept.await
}

fn deactivation(bearer: u8, transaction: u8) -> Esm {
    let cause = EsmCause::RegularDeactivation;
    Esm {
        bearer,
        transaction,
        body: EsmBody::DeactivateBearerRequest { cause },
    }
}
