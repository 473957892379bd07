//! Detach at switch-off, and after an emergency attach (TS 24.301 §5.5.2.2).

use std::time::Duration;

use mayday_codec::nas::{DetachType, EpsIdentity, Message};

use super::connection::{Event, Timer};
use super::limited_service::Bars;
use super::{Emm, Failure};
use crate::ue::access::eutra::EstablishmentCause;

const T3421: Timer = Timer("T3421", 15);
/// How long a UE tries to get its request out (§5.5.2.2.1).
const GRACE: Duration = Duration::from_secs(5);

/// The GUTI and the security context are kept for the next attach (§4.4.2.1).
pub async fn switch_off(emm: &mut Emm) {
    if request(emm, true) {
        let _ = tokio::time::timeout(GRACE, emm.await_idle()).await;
    }
    emm.deactivate();
    emm.deregister();
    (emm.bars, emm.is_in_emergency) = (Bars::default(), false);
    emm.emergency_numbers.clear();
}

/// Frees the UE to attach for normal service, where it may (TS 23.401 §4.3.12.3).
pub async fn end_emergency_attach(emm: &mut Emm) -> Result<(), Failure> {
    let mut outcome = Ok(());
    if request(emm, false) {
        let accept = emm.await_outcome(T3421, |event| {
            matches!(event, Event::Nas(message) if **message == Message::DetachAccept).then_some(())
        });
        outcome = accept.await;
    }
    match emm.is_authenticated() {
        true => emm.deregister(),
        false => emm.forget_identity(),
    }
    outcome?;
    Ok(emm.await_release().await?)
}

/// Tells whether there was a registration to end, and a cell to say so on.
fn request(emm: &mut Emm, switch_off: bool) -> bool {
    let (Some(_), Some(_), Some(guti)) = (emm.cell, &emm.registration, emm.guti) else {
        return false;
    };
    let request = Message::DetachRequest {
        detach_type: emm
            .cs_registration
            .map_or(DetachType::Eps, |_| DetachType::Combined),
        switch_off,
        ksi: emm.security.ksi(),
        identity: EpsIdentity::Guti(guti),
    };
    emm.request(EstablishmentCause::MoSignalling, &request);
    true
}
