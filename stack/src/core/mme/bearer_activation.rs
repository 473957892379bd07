//! A bearer for a UE that is connected: a dedicated one that the P-GW asks for, or the default one
//! of a further connection (TS 23.401 §5.4.1, §5.10.2; TS 24.301 §6.4.1, §6.4.2).

use mayday_codec::gtpv2::{self, Cause, Elements, Interface};
use mayday_codec::nas::{Esm, EsmBody, Message};
use mayday_codec::s1ap::{self, BearerSetUp};

use super::connection::{Abort, Ue};
use super::session::{Bearer, Sessions};
use super::{Mme, bearer_deactivation};

/// Serves a Create Bearer Request.
pub async fn run(
    ue: &mut Ue,
    sessions: &mut Sessions,
    request: &gtpv2::Message,
) -> Result<(), Abort> {
    let Some((bearer, linked_bearer, activation)) = plan(sessions, &request.elements) else {
        refuse(&ue.mme, sessions, request, Cause::NoResources);
        return Ok(());
    };
    match set_up(ue, &bearer, activation).await {
        Ok(Some(BearerSetUp { id, enb })) => {
            let tunnels = [
                Interface::S1uEnb.at(enb.address, enb.teid),
                Interface::S1uSgw.at(bearer.sgw.address, bearer.sgw.teid),
            ];
            let context = gtpv2::Bearer::new(id, tunnels);
            if let Some(pdn) = sessions.find(linked_bearer) {
                pdn.bearers.push(bearer);
            }
            answer(&ue.mme, sessions, request, Cause::Accepted, vec![context]);
            Ok(())
        }
        outcome => {
            refuse(&ue.mme, sessions, request, Cause::UeRefuses);
            outcome.map(drop)
        }
    }
}

/// The new bearer, the default one that it is linked to, and the message that gives it to the UE.
fn plan(sessions: &mut Sessions, request: &Elements) -> Option<(Bearer, u8, Esm)> {
    let asked = request.bearers.first()?;
    let linked_bearer = sessions.find(request.bearer_id?)?.default_bearer();
    let bearer = Bearer {
        is_local: false,
        id: sessions.free_bearer()?,
        qos: asked.qos?,
        tft: asked.tft.clone(),
        sgw: asked.endpoint(Interface::S1uSgw)?,
        pgw: asked.endpoint(Interface::S5uPgw)?,
    };
    let activation = Esm {
        bearer: bearer.id,
        transaction: 0,
        body: EsmBody::ActivateDedicatedBearerRequest {
            linked_bearer,
            qci: bearer.qos.qci,
            guaranteed: bearer.qos.guaranteed,
            tft: asked.tft.clone()?,
        },
    };
    Some((bearer, linked_bearer, activation))
}

/// Gives a bearer to the eNB and to the UE. If either refuses it, neither keeps it.
pub async fn set_up(
    ue: &mut Ue,
    bearer: &Bearer,
    activation: Esm,
) -> Result<Option<BearerSetUp>, Abort> {
    let activation = Message::Esm(activation);
    let bearers = vec![bearer.to_set_up(Some(ue.protect(&activation)))];
    let ids = ue.s1.ids;
    ue.tell_enb(&s1ap::Message::ERabSetupRequest { ids, bearers });
    let set_up = ue.await_enb(|message| match message {
        s1ap::Message::ERabSetupResponse { bearers, .. } => Some(bearers.first().copied()),
        _ => None,
    });
    let Some(set_up) = set_up.await? else {
        return Ok(None);
    };
    let is_accepted = ue.await_answer(&activation, |message| match message {
        Message::Esm(answer) if answer.bearer == bearer.id => match answer.body {
            EsmBody::ActivateDefaultBearerAccept {} => Some(true),
            EsmBody::ActivateDedicatedBearerAccept {} => Some(true),
            EsmBody::ActivateDefaultBearerReject { .. } => Some(false),
            EsmBody::ActivateDedicatedBearerReject { .. } => Some(false),
            _ => None,
        },
        _ => None,
    });
    if is_accepted.await? {
        return Ok(Some(set_up));
    }
    bearer_deactivation::release(ue, vec![bearer.id], None).await?;
    Ok(None)
}

/// Answers a request of the P-GW's that cannot be met.
pub fn refuse(mme: &Mme, sessions: &Sessions, request: &gtpv2::Message, cause: Cause) {
    let refused = |asked: &gtpv2::Bearer| {
        let is_sgws = |end: &&gtpv2::FTeid| end.interface == Interface::S1uSgw;
        let tunnels: Vec<_> = asked.tunnels.iter().filter(is_sgws).copied().collect();
        gtpv2::Bearer::new(asked.id, tunnels)
    };
    let contexts = request.elements.bearers.iter().map(refused).collect();
    answer(mme, sessions, request, cause, contexts);
}

/// Answers a request of the P-GW's, with one cause for all its bearers.
pub fn answer(
    mme: &Mme,
    sessions: &Sessions,
    request: &gtpv2::Message,
    cause: Cause,
    contexts: Vec<gtpv2::Bearer>,
) {
    let elements = Elements {
        bearers: contexts
            .into_iter()
            .map(|it| it.with_cause(cause))
            .collect(),
        ..cause.into()
    };
    if let Some(response) = request.response(sessions.teid, elements) {
        mme.tell_sgw(&response);
    }
}
