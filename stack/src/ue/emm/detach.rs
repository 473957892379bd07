//! Detach at switch-off (TS 24.301 §5.5.2.2).

use std::time::Duration;

use mayday_codec::nas::{DetachType, EpsIdentity, Message};

use super::Emm;
use crate::ue::access::eutra::EstablishmentCause;

/// How long a UE tries to get its request out (§5.5.2.2.1).
const GRACE: Duration = Duration::from_secs(5);

/// The GUTI and the security context are kept for the next attach (§4.4.2.1).
pub async fn switch_off(emm: &mut Emm) {
    if let (Some(_), Some(_), Some(guti)) = (emm.cell, &emm.registration, emm.guti) {
        let request = Message::DetachRequest {
            detach_type: emm
                .cs_registration
                .map_or(DetachType::Eps, |_| DetachType::Combined),
            switch_off: true,
            ksi: emm.security.ksi(),
            identity: EpsIdentity::Guti(guti),
        };
        emm.request(EstablishmentCause::MoSignalling, &request);
        let _ = tokio::time::timeout(GRACE, emm.await_idle()).await;
    }
    emm.deactivate();
    emm.deregister();
    (emm.is_barred, emm.is_in_emergency) = (false, false);
    emm.emergency_numbers.clear();
}
