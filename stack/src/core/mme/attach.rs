//! Attach: for EPS alone, combined, or for emergency bearer services (TS 23.401 §5.3.2.1,
//! TS 23.272 §5.2, TS 24.301 §5.5.1).

use mayday_codec::diameter::Subscription;
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Guti, Imsi};
use mayday_codec::nas::*;
use mayday_codec::sgsap;

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::session::Sessions;
use super::{
    authentication, emergency, pdn_connectivity, security_mode, service_request, sgs, subscription,
};
use crate::policy::EmergencySupport;
use crate::security::{Kasme, Kenb};

pub async fn run(
    ue: &mut Ue,
    mut request: AttachRequest,
    unverified: Option<Vec<u8>>,
) -> Result<Registration, Abort> {
    // Decided once: what the UE repeats under null security cannot widen it.
    let is_emergency = request.attach_type == AttachType::Emergency;
    let key = match is_emergency {
        true => admit_for_emergency(ue, &request).await?,
        false => authenticate(ue, request.ksi, false).await?,
    };
    let (kenb, replayed) = security_mode::run(ue, key, &request.capabilities, unverified).await?;
    if !ue.mme.config.guests.may_hold_sim(ue.imeisv.as_deref()) {
        return Err(turn_away(ue));
    }
    if let Some(Message::AttachRequest(genuine)) = replayed {
        request = genuine;
    }
    claim(ue);
    let wish = pdn_connectivity::learn_wish(ue, &request.esm).await?;
    let subscription = update_location(ue, is_emergency).await?;
    let mut sessions = Sessions::default();
    let bearer = pdn_connectivity::create(ue, &mut sessions, subscription.as_ref(), &wish).await;
    let bearer = bearer.map_err(|cause| wish.refuse_attach(ue, cause))?;

    let mut registration = register(ue, subscription, request.capabilities.clone(), sessions);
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

/// Gives the new key, unless the UE is to be served without one.
async fn admit_for_emergency(
    ue: &mut Ue,
    request: &AttachRequest,
) -> Result<Option<(Ksi, Kasme)>, Abort> {
    let config = &ue.mme.config;
    let serves_limited = config.policy.get().serves(EmergencySupport::Authenticated);
    match &request.identity {
        // The UE should look for another cell.
        _ if !serves_limited => Err(turn_away(ue)),
        EpsIdentity::Imei(imei) if !config.guests.has_equipment(imei.digits()) => {
            Err(turn_away(ue))
        }
        EpsIdentity::Imei(_) => {
            ue.imsi = None;
            match emergency::serves_unauthenticated(ue) {
                true => Ok(None),
                false => Err(ue.refuse(&reject(EmmCause::ImeiNotAccepted))),
            }
        }
        _ => authenticate(ue, request.ksi, true).await,
    }
}

async fn authenticate(
    ue: &mut Ue,
    in_use: Ksi,
    is_emergency: bool,
) -> Result<Option<(Ksi, Kasme)>, Abort> {
    let imsi = identify(ue).await?;
    if !ue.mme.config.guests.has_sim(imsi.digits()) {
        return Err(turn_away(ue));
    }
    match authentication::attempt(ue, &imsi, in_use).await? {
        Ok(key) => Ok(Some(key)),
        Err(_) if is_emergency && emergency::serves_unauthenticated(ue) => Ok(None),
        Err(doubt) => Err(doubt.refuse(ue, reject)),
    }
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

/// An emergency attach takes nothing from the subscription, and goes on without the HSS (step 11).
async fn update_location(ue: &mut Ue, is_emergency: bool) -> Result<Option<Subscription>, Abort> {
    let Some(imsi) = ue.imsi.as_ref().filter(|_| ue.is_authenticated()) else {
        return Ok(None);
    };
    match subscription::update_location(ue, imsi, true).await {
        _ if is_emergency => Ok(None),
        Ok(subscription) => Ok(Some(subscription)),
        Err(cause) => Err(ue.refuse(&reject(cause))),
    }
}

/// Ends the subscriber's other contexts. An IMSI that is only claimed ends none.
pub fn claim(ue: &Ue) {
    if let Some(imsi) = ue.imsi.as_ref().filter(|_| ue.is_authenticated()) {
        ue.mme.directory.borrow_mut().claim(ue.id, imsi);
    }
}

pub fn register(
    ue: &Ue,
    subscription: Option<Subscription>,
    capabilities: Capabilities,
    sessions: Sessions,
) -> Registration {
    let m_tmsi = ue.mme.directory.borrow_mut().register(ue.id, sessions.teid);
    let guti = Guti {
        gummei: ue.mme.config.gummei,
        m_tmsi,
    };
    Registration {
        imsi: ue.imsi.clone(),
        guti,
        tracking_area: ue.s1.tai,
        subscription,
        capabilities,
        sessions,
        association: None,
        awaits_sgs_null: false,
        isr: None,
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
