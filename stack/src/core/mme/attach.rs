//! Attach, for EPS alone or combined (TS 23.401 §5.3.2.1, TS 23.272 §5.2, TS 24.301 §5.5.1).

use mayday_codec::diameter::{Body, Subscription};
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Guti, Imsi};
use mayday_codec::nas::*;
use mayday_codec::sgsap;

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::session::Sessions;
use super::{authentication, pdn_connectivity, security_mode, service_request, sgs};
use crate::security::Kenb;

pub async fn run(
    ue: &mut Ue,
    mut request: AttachRequest,
    unverified: Option<Vec<u8>>,
) -> Result<Registration, Abort> {
    if request.attach_type == AttachType::Emergency {
        // No emergency bearers are offered here, so the UE should look for another cell.
        return Err(ue.refuse(&reject(EmmCause::NoSuitableCells)));
    }
    let imsi = identify(ue).await?;
    if !ue.mme.config.guests.has_sim(imsi.digits()) {
        return Err(turn_away(ue));
    }
    let key = authentication::run(ue, &imsi, request.ksi, reject).await?;
    let (kenb, replayed) = security_mode::run(ue, key, &request.capabilities, unverified).await?;
    if !ue.mme.config.guests.may_hold_sim(ue.imeisv.as_deref()) {
        return Err(turn_away(ue));
    }
    if let Some(Message::AttachRequest(genuine)) = replayed {
        request = genuine;
    }
    ue.mme.directory.borrow_mut().claim(ue.id, &imsi);
    let wish = pdn_connectivity::learn_wish(ue, &request.esm).await?;
    let subscription = update_location(ue, &imsi, reject).await?;
    let mut sessions = Sessions::default();
    let bearer = pdn_connectivity::create(ue, &mut sessions, (&imsi, &subscription), &wish).await;
    let bearer = bearer.map_err(|cause| wish.refuse_attach(ue, cause))?;

    let mut registration = register(
        ue,
        imsi,
        subscription,
        request.capabilities.clone(),
        sessions,
    );
    if let Err(abort) = accept(ue, &mut registration, &request, bearer, kenb).await {
        registration.sessions.delete(&ue.mme).await;
        ue.has_user_plane = false;
        return Err(abort);
    }
    Ok(registration)
}

fn reject(cause: EmmCause) -> Message {
    Message::AttachReject { cause, esm: None }
}

/// Cause #15 bars this tracking area alone. The usual #6 or #8 would disable the device for its
/// own network too (TS 24.301 §5.5.1.2.5).
fn turn_away(ue: &mut Ue) -> Abort {
    ue.refuse(&reject(EmmCause::NoSuitableCells))
}

/// A handset usually comes with a GUTI from some earlier network (TS 24.301 §5.4.4).
async fn identify(ue: &mut Ue) -> Result<Imsi, Abort> {
    if let Some(imsi) = &ue.imsi {
        return Ok(imsi.clone());
    }
    let request = Message::IdentityRequest {
        identity_type: IdentityType::Imsi,
    };
    let answer = ue.ask(&request, |message| match message {
        Message::IdentityResponse { identity } => Some(identity.clone()),
        _ => None,
    });
    match answer.await? {
        MobileIdentity::Imsi(imsi) => Ok(ue.imsi.insert(imsi).clone()),
        _ => Err(turn_away(ue)),
    }
}

/// Fetches the subscription. `reject` refuses the UE's request.
pub async fn update_location(
    ue: &mut Ue,
    imsi: &Imsi,
    reject: fn(EmmCause) -> Message,
) -> Result<Subscription, Abort> {
    let request = Body::UpdateLocationRequest {
        imsi: imsi.clone(),
        visited_plmn: ue.s1.tai.plmn,
    };
    match ue.mme.ask_hss(request).await {
        Some(Body::UpdateLocationAnswer {
            subscription: Some(subscription),
            ..
        }) => Ok(subscription),
        _ => Err(ue.refuse(&reject(EmmCause::NetworkFailure))),
    }
}

pub fn register(
    ue: &Ue,
    imsi: Imsi,
    subscription: Subscription,
    capabilities: Capabilities,
    sessions: Sessions,
) -> Registration {
    let m_tmsi = ue.mme.directory.borrow_mut().register(ue.id, sessions.teid);
    let guti = Guti {
        gummei: ue.mme.config.gummei,
        m_tmsi,
    };
    Registration {
        imsi,
        guti,
        tracking_area: ue.s1.tai,
        subscription,
        capabilities,
        sessions,
        association: None,
        awaits_sgs_null: false,
    }
}

async fn accept(
    ue: &mut Ue,
    registration: &mut Registration,
    request: &AttachRequest,
    esm: Esm,
    kenb: Kenb,
) -> Result<(), Abort> {
    let mut accept = Accept {
        guti: Some(registration.guti),
        ..registration.accept(ue)
    };
    if request.attach_type == AttachType::Combined {
        let update_type = sgsap::UpdateType::ImsiAttach;
        sgs::update_location(ue, registration, update_type, &request.circuit, &mut accept).await;
    }
    let attach_result = accept
        .lai
        .map_or(AttachResult::EpsOnly, |_| AttachResult::Combined);
    let gives_tmsi = sgs::gives_tmsi(&accept);
    let message = Message::AttachAccept {
        attach_result,
        accept,
        esm,
    };

    let nas = Some(ue.protect(&message));
    let enb = service_request::set_up_context(ue, registration, kenb, nas, None).await??;
    let is_complete = |message: &Message| matches!(message, Message::AttachComplete { .. });
    ue.await_answer(&message, |message| is_complete(message).then_some(()))
        .await?;
    if gives_tmsi {
        sgs::confirm_tmsi(ue, registration);
    }
    registration.sessions.connect(ue, &enb).await
}
