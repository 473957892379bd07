//! Registration at the UE, and de-registration at switch-off (TS 24.501 §5.5.1, §5.5.2.2).

use std::time::Duration;

use mayday_codec::nas_5gs::*;

use super::connection::Event;
use super::{Failure, Fgmm, Registration, security};
use crate::ue::access::nr::EstablishmentCause;
use crate::ue::emm::{self, Link, Timer};
use crate::ue::host::Purpose;

const T3510: Timer = Timer("T3510", 15);
/// §8.2.24.
const NOTIFICATION_RESPONSE: [u8; 3] = [0x7e, 0x00, 0x66];
/// How long a UE that is switched off tries to get its request out (§5.5.2.2.1).
const GRACE: Duration = Duration::from_secs(5);

pub async fn run(fgmm: &mut Fgmm, registration_type: RegistrationType) -> Result<(), Failure> {
    let request = request(fgmm, registration_type);
    let wants_more = request.follow_on;
    if let Some(registration) = &mut fgmm.registration {
        registration.open_update = Some(registration_type);
    }
    let cause = match fgmm.is_in_emergency {
        true => EstablishmentCause::Emergency,
        false => EstablishmentCause::MoSignalling,
    };
    fgmm.request(cause, &Message::RegistrationRequest(request));
    let accept = fgmm.await_outcome(T3510, |event| match event {
        Event::Mobility(message) => match &**message {
            Message::RegistrationAccept(accept) => Some(accept.clone()),
            _ => None,
        },
        _ => None,
    });
    let accept = accept.await?;
    if accept.guti.is_some() {
        fgmm.set_guti(accept.guti);
        fgmm.send(&Message::RegistrationComplete);
    }
    take_accept(fgmm, accept);
    if fgmm.config.habits.unsupported_message {
        fgmm.send_encoded(&NOTIFICATION_RESPONSE);
    }
    if !wants_more && fgmm.link == Link::Signalling {
        fgmm.await_release().await?;
    }
    Ok(())
}

/// The 5G-GUTI and the security context are kept for the next registration (§4.4.2.1.3).
pub async fn switch_off(fgmm: &mut Fgmm) {
    if fgmm.cell.is_some() && fgmm.registration.is_some() {
        let request = Message::DeregistrationRequest {
            switch_off: true,
            ksi: fgmm.security.ksi(),
            identity: fgmm.identity(IdentityType::Guti),
        };
        fgmm.request(EstablishmentCause::MoSignalling, &request);
        let _ = tokio::time::timeout(GRACE, fgmm.await_idle()).await;
    }
    fgmm.deactivate();
    fgmm.deregister();
    fgmm.is_barred = false;
}

fn request(fgmm: &mut Fgmm, registration_type: RegistrationType) -> RegistrationRequest {
    let is_initial = registration_type == RegistrationType::Initial;
    let tells_all = registration_type != RegistrationType::Periodic;
    let wants_sessions = fgmm
        .registration
        .as_ref()
        .is_none_or(|it| !it.wanted.is_empty());
    RegistrationRequest {
        registration_type,
        follow_on: wants_sessions || fgmm.is_in_emergency || fgmm.uplink_data().is_some(),
        ksi: fgmm.security.ksi(),
        identity: fgmm.identity(fgmm.guti.map_or(IdentityType::Suci, |_| IdentityType::Guti)),
        security_capability: tells_all.then(|| security::CAPABILITY.into()),
        private: PrivateElements {
            s1_mode: tells_all.then_some(true),
            s1_capability: tells_all.then(|| emm::capabilities().ue_network),
            uplink_data: fgmm.uplink_data(),
            session_status: (!is_initial).then(|| fgmm.sessions.status()),
            voice_centric: tells_all.then_some(true),
        },
        container: None,
    }
}

fn take_accept(fgmm: &mut Fgmm, accept: RegistrationAccept) {
    let ims = (accept.features.ims_voice || fgmm.config.habits.always_ims).then_some(Purpose::Ims);
    let registration = fgmm.registration.get_or_insert_with(|| Registration {
        wanted: [Purpose::Internet].into_iter().chain(ims).collect(),
        ..Registration::default()
    });
    registration.open_update = None;
    registration.features = accept.features;
    registration.emergency_numbers = accept.emergency_numbers;
    registration.t3512 = accept
        .t3512_seconds
        .map(|it| Duration::from_secs(it.into()));
    if !accept.tracking_areas.is_empty() {
        registration.tracking_areas = accept.tracking_areas;
    }
    fgmm.keep_sessions(accept.session_status.unwrap_or(u16::MAX));
}
