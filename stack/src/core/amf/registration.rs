//! Initial, mobility and periodic registration, and its end (TS 23.502 §4.2.2, TS 24.501 §5.5).

use mayday_codec::identity::{FiveGGuti, Imsi};
use mayday_codec::nas_5gs::*;
use mayday_codec::ngap::Cause;

use super::connection::{Abort, Registration, Ue};
use super::{SLICE, authentication, context_setup, security_mode, udm};

pub async fn run(ue: &mut Ue, mut request: RegistrationRequest) -> Result<(), Abort> {
    let is_update = match request.registration_type {
        // Only a registered UE gets emergency services here, so this one should look elsewhere.
        RegistrationType::Emergency => return Err(turn_away(ue)),
        RegistrationType::Mobility | RegistrationType::Periodic => true,
        RegistrationType::Initial | RegistrationType::Other(_) => false,
    };
    if is_update && ue.registration.is_none() {
        // This cause sends a UE to register afresh (§5.5.1.3.5).
        return Err(reject(ue, MmCause::UeIdentityCannotBeDerived));
    }
    let imsi = identify(ue, &request.identity).await?;
    if !is_update || !ue.is_secure {
        request = secure(ue, &imsi, request).await?;
    }
    take_capabilities(ue, &request, is_update);
    security_mode::prepare_for_eps(ue).await?;
    let status = request.private.session_status;
    ue.sessions.keep(if is_update {
        status.unwrap_or(u16::MAX)
    } else {
        0
    });
    let registration = register(ue, imsi)?;
    accept(ue, &registration, &request).await
}

/// §5.5.2.2. A request that cannot be verified may be anyone's, and changes nothing (§4.4.4.3).
pub fn end(ue: &mut Ue, switch_off: bool) -> Abort {
    if ue.is_secure {
        ue.registration = None;
    }
    if !switch_off {
        ue.send(&Message::DeregistrationAccept);
    }
    Abort::Release(Cause::Deregister)
}

fn reject(ue: &mut Ue, cause: MmCause) -> Abort {
    ue.refuse(&Message::RegistrationReject { cause })
}

/// Cause #15 bars this tracking area alone. The usual #3, #6 or #7 would disable the device for its
/// own network too (§5.5.1.2.5).
fn turn_away(ue: &mut Ue) -> Abort {
    reject(ue, MmCause::NoSuitableCells)
}

/// A handset often comes with a 5G-GUTI from some earlier network (§5.4.3).
async fn identify(ue: &mut Ue, given: &Identity) -> Result<Imsi, Abort> {
    if ue.imsi.is_none() && !matches!(given, Identity::Suci(_)) {
        let identity_type = IdentityType::Suci;
        let request = Message::IdentityRequest { identity_type };
        let answer = ue.ask(&request, |message| match message {
            Message::IdentityResponse { identity } => Some(udm::reveal(identity)),
            _ => None,
        });
        ue.imsi = answer.await?;
    }
    let Some(imsi) = ue.imsi.clone() else {
        let text = "a SUCI cannot be read: it is not of the null scheme or under the lab's key";
        ue.amf.remark(text);
        return Err(turn_away(ue));
    };
    match ue.amf.config.guests.has_sim(imsi.digits()) {
        true => Ok(imsi),
        false => Err(turn_away(ue)),
    }
}

/// Authenticates the UE and starts NAS security. Gives the whole of its request.
async fn secure(
    ue: &mut Ue,
    imsi: &Imsi,
    request: RegistrationRequest,
) -> Result<RegistrationRequest, Abort> {
    let capability = match &request.security_capability {
        Some(given) => given.clone(),
        None => ue.security_capability.clone(),
    };
    if capability.len() < 2 {
        return Err(reject(ue, MmCause::InvalidMandatoryInformation));
    }
    let key = authentication::run(ue, imsi, request.ksi).await?;
    ue.security_capability = capability;
    let whole = security_mode::run(ue, key).await?;
    if !ue.amf.config.guests.may_hold_sim(ue.imeisv.as_deref()) {
        ue.registration = None;
        return Err(turn_away(ue));
    }
    Ok(whole.unwrap_or(request))
}

/// An update that leaves them out changes nothing.
fn take_capabilities(ue: &mut Ue, request: &RegistrationRequest, is_update: bool) {
    let private = &request.private;
    if !is_update || private.s1_mode.is_some() {
        let may_move = ue.amf.config.n26 && private.s1_mode == Some(true);
        ue.s1_capability = private.s1_capability.clone().filter(|_| may_move);
    }
    ue.radio_capability.take_if(|_| !is_update);
}

fn register(ue: &mut Ue, imsi: Imsi) -> Result<Registration, Abort> {
    let Some(subscription) = ue.amf.config.subscribers.subscription(&imsi) else {
        return Err(turn_away(ue));
    };
    let guti = FiveGGuti {
        guami: ue.amf.config.guami,
        tmsi: ue.amf.directory.borrow_mut().register(ue.id, &imsi),
    };
    let registration = Registration {
        imsi,
        guti,
        tracking_area: ue.n2.location.tai,
        subscription,
    };
    Ok(ue.registration.insert(registration).clone())
}

/// Every accept tells it all: a UE forgets the emergency numbers and features that one leaves out.
async fn accept(
    ue: &mut Ue,
    registration: &Registration,
    request: &RegistrationRequest,
) -> Result<(), Abort> {
    let (config, private) = (&ue.amf.config, &request.private);
    let accept = Message::RegistrationAccept(RegistrationAccept {
        guti: Some(registration.guti),
        tracking_areas: vec![registration.tracking_area],
        slices: vec![SLICE],
        features: Features {
            ims_voice: config.ims_voice,
            emergency_services: config.emergency_services(),
            emergency_fallback: config.emergency_fallback(),
            interworking_without_n26: !config.n26,
        },
        session_status: private.session_status.map(|_| ue.sessions.status()),
        not_reactivated: private
            .uplink_data
            .map(|asked| asked & !ue.sessions.status()),
        t3512_seconds: Some(60 * u32::from(config.update_minutes)),
        emergency_numbers: config.emergency_numbers.clone(),
    });
    let is_initial = request.registration_type == RegistrationType::Initial;
    if is_initial || request.follow_on || private.uplink_data.is_some() || ue.has_downlink_data {
        context_setup::deliver(ue, registration, &accept).await?;
    } else {
        ue.send(&accept);
    }
    let complete = |message: &Message| (*message == Message::RegistrationComplete).then_some(());
    ue.repeat_until(&accept, complete).await
}
