//! Tracking area update within one MME, and the return from a fallback
//! (TS 23.401 §5.3.3.2; TS 23.272 §5.4.1, §6.5; TS 24.301 §5.5.3).

use mayday_codec::identity::Imsi;
use mayday_codec::nas::{
    Accept, Capabilities, DetachType, EmmCause, Message, UpdateRequest, UpdateResult, UpdateType,
};
use mayday_codec::sgsap;

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::session::Pdn;
use super::{authentication, security_mode, service_request, sgs};

pub async fn run(
    ue: &mut Ue,
    registration: &mut Registration,
    mut request: UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    if unverified.is_some() {
        let (imsi, known) = (&registration.imsi, &registration.capabilities);
        authenticate(ue, imsi, known, &mut request, unverified).await?;
    }
    accept(ue, registration, request).await
}

/// The part that follows once the request is known to be the UE's.
pub async fn accept(
    ue: &mut Ue,
    registration: &mut Registration,
    mut request: UpdateRequest,
) -> Result<(), Abort> {
    let kenb = security_mode::kenb(ue)?;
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
    if !request.active {
        registration
            .sessions
            .resume(&ue.mme, &registration.imsi)
            .await;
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

/// No UE stays registered without a bearer, and this cause has it attach again (TS 24.301 §5.5.3.2.5).
pub async fn refuse_without_bearer(ue: &mut Ue, registration: &mut Option<Registration>) -> Abort {
    if let Some(mut ended) = registration.take() {
        sgs::detach(ue, &mut ended, DetachType::Eps);
        ended.sessions.delete(&ue.mme).await;
    }
    ue.refuse(&Message::TrackingAreaUpdateReject {
        cause: EmmCause::NoEpsBearerContextActivated,
    })
}

/// Starts security afresh, for a request that could not be verified (TS 24.301 §4.4.4.3).
pub async fn authenticate(
    ue: &mut Ue,
    imsi: &Imsi,
    known: &Capabilities,
    request: &mut UpdateRequest,
    unverified: Option<Vec<u8>>,
) -> Result<(), Abort> {
    let reject = |cause| Message::TrackingAreaUpdateReject { cause };
    let key = authentication::run(ue, imsi, request.ksi, reject).await?;
    let capabilities = request.capabilities.as_ref().unwrap_or(known);
    let (_, replayed) = security_mode::run(ue, key, capabilities, unverified).await?;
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
        update_result: accept
            .lai
            .map_or(UpdateResult::EpsOnly, |_| UpdateResult::Combined),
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
