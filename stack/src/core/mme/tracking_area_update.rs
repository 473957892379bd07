//! Tracking area update within one MME, and the return from a fallback
//! (TS 23.401 §5.3.3.2; TS 23.272 §5.4.1, §6.5; TS 24.301 §5.5.3).

use mayday_codec::nas::{
    Accept, Capabilities, DetachType, EmmCause, Message, UpdateRequest, UpdateResult, UpdateType,
};
use mayday_codec::sgsap;

use super::connection::{Abort, Ue};
use super::emergency::Leniency;
use super::registration::Registration;
use super::session::Pdn;
use super::{
    authentication, bearer_deactivation, security_mode, service_request, sgs, subscription,
};
use crate::security::Kenb;

pub async fn run(
    ue: &mut Ue,
    slot: &mut Option<Registration>,
    mut request: UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    let Some(registration) = slot else {
        return Ok(());
    };
    if unverified.is_some() {
        authenticate(ue, &registration.capabilities, &mut request, unverified).await?;
    } else if has_lost_bearers(registration, &request) {
        // No UE stays registered without a bearer, and this cause has it attach again.
        return Err(expel(ue, slot, EmmCause::NoEpsBearerContextActivated).await);
    }
    let kenb = security_mode::kenb(ue)?;
    match check_subscription(ue, registration).await {
        Ok(()) => accept(ue, registration, request, kenb).await,
        Err(cause) => Err(expel(ue, slot, cause).await),
    }
}

pub fn reject(cause: EmmCause) -> Message {
    Message::TrackingAreaUpdateReject { cause }
}

/// A UE with emergency bearers alone needs none.
async fn check_subscription(ue: &Ue, registration: &mut Registration) -> Result<(), EmmCause> {
    match &registration.subscription {
        Some(known) => match subscription::check_area(ue, known) {
            Err(cause) => overlook(ue, registration, cause),
            Ok(()) => Ok(()),
        },
        None if registration.sessions.has_only_emergency() => Ok(()),
        None => fetch_subscription(ue, registration).await,
    }
}

/// For a UE that is new to this MME (§5.3.3.1 steps 12 to 17).
pub async fn fetch_subscription(ue: &Ue, registration: &mut Registration) -> Result<(), EmmCause> {
    if Leniency::of(ue, &registration.sessions.pdns).skips_checks {
        return Ok(());
    }
    let imsi = (registration.imsi.as_ref()).ok_or(EmmCause::UeIdentityCannotBeDerived)?;
    match subscription::update_location(ue, imsi, false).await {
        Ok(subscription) => registration.subscription = Some(subscription),
        Err(cause) => overlook(ue, registration, cause)?,
    }
    Ok(())
}

/// Keeps the emergency connection of a UE that is to be refused, where regulation says so
/// (§5.3.3.1 step 20).
fn overlook(ue: &Ue, registration: &mut Registration, cause: EmmCause) -> Result<(), EmmCause> {
    if !Leniency::of(ue, &registration.sessions.pdns).restriction {
        return Err(cause);
    }
    ue.mme.remark(format!(
        "the update goes on for the emergency bearers alone, despite {cause}"
    ));
    registration.subscription = None;
    Ok(())
}

/// The part that follows once the UE may stay.
pub async fn accept(
    ue: &mut Ue,
    registration: &mut Registration,
    mut request: UpdateRequest,
    kenb: Kenb,
) -> Result<(), Abort> {
    registration.tracking_area = ue.s1.tai;
    if request.new_radio_capability {
        ue.radio_capability = None;
    }
    if let Some(capabilities) = request.capabilities.take() {
        registration.capabilities = capabilities;
    }
    if !has_lost_bearers(registration, &request) {
        let is_lost = |pdn: &Pdn| is_lost(pdn, &request);
        registration.sessions.close(&ue.mme, is_lost).await;
    }
    if registration.subscription.is_none() {
        bearer_deactivation::keep_only_emergency(ue, &mut registration.sessions).await?;
    }
    if !request.active {
        registration.sessions.resume(ue).await;
    }
    let accept = Accept {
        guti: Some(registration.guti).filter(|guti| *guti != request.old_guti),
        ..update_cs_domain(ue, registration, &request).await
    };
    confirm(ue, registration, accept).await?;
    if request.active {
        service_request::restore_user_plane(ue, registration, kenb).await?;
    }
    Ok(())
}

/// Whether the UE has dropped every connection without telling.
pub fn has_lost_bearers(registration: &Registration, request: &UpdateRequest) -> bool {
    (registration.sessions.pdns.iter()).all(|pdn| is_lost(pdn, request))
}

fn is_lost(pdn: &Pdn, request: &UpdateRequest) -> bool {
    let kept = request.active_bearers;
    kept.is_some_and(|bearers| bearers & 1 << pdn.default_bearer() == 0)
}

/// Refuses the update, and ends the registration (TS 24.301 §5.5.3.2.5).
pub async fn expel(ue: &mut Ue, registration: &mut Option<Registration>, cause: EmmCause) -> Abort {
    if let Some(mut ended) = registration.take() {
        sgs::detach(ue, &mut ended, DetachType::Eps);
        ended.sessions.delete(&ue.mme).await;
    }
    ue.refuse(&reject(cause))
}

/// Starts security afresh, for a request that could not be verified (TS 24.301 §4.4.4.3).
pub async fn authenticate(
    ue: &mut Ue,
    known: &Capabilities,
    request: &mut UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    let Some(imsi) = ue.imsi.clone() else {
        return Err(ue.refuse(&reject(EmmCause::UeIdentityCannotBeDerived)));
    };
    let key = authentication::attempt(ue, &imsi, request.ksi).await?;
    let key = key.map_err(|doubt| doubt.refuse(ue, reject))?;
    let capabilities = request.capabilities.as_ref().unwrap_or(known);
    let (_, replayed) = security_mode::run(ue, Some(key), capabilities, unverified).await?;
    if let Some(Message::TrackingAreaUpdateRequest(genuine)) = replayed {
        *request = genuine;
    }
    Ok(())
}

async fn update_cs_domain(
    ue: &Ue,
    registration: &mut Registration,
    request: &UpdateRequest,
) -> Accept {
    let mut accept = registration.accept(ue);
    let update_type = match request.update_type {
        UpdateType::Combined if sgs::is_up_to_date(ue, registration) => {
            accept.lai = registration.association;
            return accept;
        }
        UpdateType::Combined => sgsap::UpdateType::Normal,
        UpdateType::CombinedWithImsiAttach => sgsap::UpdateType::ImsiAttach,
        UpdateType::Periodic if sgs::is_lost(ue, registration) => sgsap::UpdateType::Normal,
        UpdateType::Periodic => return accept,
        UpdateType::Normal | UpdateType::Other(_) => {
            sgs::detach(ue, registration, DetachType::Imsi);
            return accept;
        }
    };
    sgs::update_location(ue, registration, update_type, &request.circuit, &mut accept).await;
    accept
}

/// Only a new GUTI or TMSI calls for a Tracking Area Update Complete.
async fn confirm(ue: &mut Ue, registration: &Registration, accept: Accept) -> Result<(), Abort> {
    let (gives_guti, gives_tmsi) = (accept.guti.is_some(), sgs::gives_tmsi(&accept));
    let message = Message::TrackingAreaUpdateAccept {
        update_result: match (accept.lai, registration.isr) {
            (None, None) => UpdateResult::EpsOnly,
            (Some(_), None) => UpdateResult::Combined,
            (None, Some(_)) => UpdateResult::EpsOnlyWithIsr,
            (Some(_), Some(_)) => UpdateResult::CombinedWithIsr,
        },
        accept,
        active_bearers: Some(registration.sessions.status()),
    };
    ue.send(&message);
    if gives_guti || gives_tmsi {
        let complete =
            |message: &Message| (*message == Message::TrackingAreaUpdateComplete).then_some(());
        ue.await_answer(&message, complete).await?;
    }
    if gives_tmsi {
        sgs::confirm_tmsi(ue, registration);
    }
    Ok(())
}
