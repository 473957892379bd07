//! An emergency call over the IMS, on a connection of its own (TS 23.167 §7.1.1, annex H.4).

use super::Outcome;
use crate::ue::emm::{Emm, attach, detach, pdn_connectivity};
use crate::ue::handset::{SwitchedOff, attend, conclude};
use crate::ue::host::Purpose;

pub async fn run(emm: &mut Emm, category: Option<u8>) -> Result<Outcome, SwitchedOff> {
    emm.is_in_emergency = true;
    let connected = match emm.is_limited() {
        true => attach::run(emm, Purpose::Emergency).await,
        false => pdn_connectivity::connect(emm, Purpose::Emergency).await,
    };
    conclude(emm, connected).await?;
    let outcome = talk(emm, category).await?;
    if outcome == Outcome::Failed {
        emm.remark("the IMS did not take the emergency call");
    }
    // The last of the call's signalling goes before its connection does.
    emm.send_packets();
    let disconnected = match emm.is_attached_for_emergency() {
        true => detach::end_emergency_attach(emm).await,
        false => pdn_connectivity::disconnect(emm, Purpose::Emergency).await,
    };
    emm.is_in_emergency = false;
    conclude(emm, disconnected).await?;
    Ok(outcome)
}

/// Keeps the UE reachable for as long as the IMS client has the call.
async fn talk(emm: &mut Emm, category: Option<u8>) -> Result<Outcome, SwitchedOff> {
    if let Err(outcome) = super::start(&emm.user, category, emm.is_authenticated()) {
        return Ok(outcome);
    }
    while !emm.user.host.ims_call().is_finished {
        attend(emm).await?;
    }
    Ok(super::finish(&emm.user))
}
