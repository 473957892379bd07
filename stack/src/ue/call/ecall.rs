//! A UE that is for eCall only: it says nothing until it is triggered (TS 24.008 §4.4.7).

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::Instant;

use super::circuit;
use crate::ue::access::geran::{Destination, Geran};
use crate::ue::emm::Emm;
use crate::ue::handset::SwitchedOff;

/// How long it stays registered after a call (§11.2).
const T3242: Duration = Duration::from_secs(12 * 3600);

/// It has a button and no keypad, so whatever is dialled triggers it.
pub async fn stay_on(
    emm: &mut Emm,
    geran: &mut Geran,
    category: u8,
) -> Result<Infallible, SwitchedOff> {
    emm.remark("eCall only: inactive until it is triggered");
    let mut registered_until = Instant::now();
    loop {
        while !emm.user.wants_call() {
            emm.user.next().await?;
        }
        emm.cs_registration
            .take_if(|_| Instant::now() >= registered_until);
        let destination = Destination::Emergency {
            category: Some(category),
        };
        let visit = circuit::talk(emm, geran, destination, Default::default()).await?;
        (emm.cs_registration, registered_until) = (visit.registration, Instant::now() + T3242);
    }
}
