//! An emergency call over the IMS in 5GS, in a PDU session of its own (TS 23.167 annex H.5,
//! TS 23.501 §5.16.4).

use super::{Outcome, destination};
use crate::ue::access::geran::Destination;
use crate::ue::fgmm::{Failure, Fgmm, pdu_session};
use crate::ue::handset::SwitchedOff;
use crate::ue::host::Purpose;
use crate::ue::n1_mode::{do_what_is_due, wait};

/// Fails at once unless an emergency number was dialled where the AMF offers emergency services.
pub async fn run(fgmm: &mut Fgmm) -> Result<Outcome, SwitchedOff> {
    let offer = fgmm.cell.and(fgmm.registration.as_ref());
    let offer = offer.filter(|offer| fgmm.has(offer.features.emergency_services));
    let wish = offer.map(|offer| destination(&fgmm.user, &offer.emergency_numbers));
    let Some(Destination::Emergency { category }) = wish else {
        return Ok(Outcome::Failed);
    };
    fgmm.is_in_emergency = true;
    let outcome = call(fgmm, category).await;
    fgmm.is_in_emergency = false;
    outcome
}

async fn call(fgmm: &mut Fgmm, category: Option<u8>) -> Result<Outcome, SwitchedOff> {
    let established = pdu_session::establish(fgmm, Purpose::Emergency).await;
    conclude(fgmm, established).await?;
    let outcome = talk(fgmm, category).await?;
    if outcome == Outcome::Failed {
        fgmm.remark("the emergency call has failed in 5GS");
    }
    // The last of the call's signalling goes before its session does.
    fgmm.send_packets();
    if fgmm.cell.is_some() {
        let released = pdu_session::release(fgmm, Purpose::Emergency).await;
        conclude(fgmm, released).await?;
    }
    Ok(outcome)
}

/// Keeps the UE reachable for as long as the IMS client has the call.
async fn talk(fgmm: &mut Fgmm, category: Option<u8>) -> Result<Outcome, SwitchedOff> {
    if let Err(outcome) = super::start(&fgmm.user, category, true) {
        return Ok(outcome);
    }
    while !fgmm.user.host.ims_call().is_finished {
        let procedure = match fgmm.cell {
            Some(_) if !fgmm.is_barred => do_what_is_due(fgmm).await,
            _ => None,
        };
        match procedure {
            Some(outcome) => conclude(fgmm, outcome).await?,
            None => wait(fgmm, None).await?,
        }
    }
    Ok(super::finish(&fgmm.user))
}

async fn conclude(fgmm: &mut Fgmm, outcome: Result<(), Failure>) -> Result<(), SwitchedOff> {
    match outcome {
        Ok(()) => Ok(()),
        Err(failure) => fgmm.recover(failure).await.map(drop),
    }
}
