//! The UE's top level: which procedure is due next (TS 24.301 §5.2).

use std::convert::Infallible;

use tokio::time::{Instant, timeout_at};

use super::access::geran::Geran;
use super::emm::{
    Emm, Failure, Link, attach, detach, pdn_connectivity, retry_time, service_request,
    tracking_area_update,
};
use super::fgmm::{self, Fgmm};
use super::host::Purpose;
use super::{call, n1_mode};

/// The user has switched the UE off.
pub struct SwitchedOff;

pub async fn run(mut fgmm: Option<Fgmm>, mut emm: Emm, mut geran: Geran) {
    loop {
        emm.user.await_power().await;
        if let Some(category) = emm.config.habits.ecall_category {
            let Err(SwitchedOff) = call::ecall::stay_on(&mut emm, &mut geran, category).await;
        } else if let Some(fgmm) = &mut fgmm {
            let Err(SwitchedOff) = n1_mode::stay_on(fgmm, &mut emm, &mut geran).await;
            fgmm::registration::switch_off(fgmm).await;
        } else {
            emm.select_cell(Vec::new());
            let Err(SwitchedOff) = stay_on(&mut emm, &mut geran).await;
        }
        detach::switch_off(&mut emm).await;
    }
}

async fn stay_on(emm: &mut Emm, geran: &mut Geran) -> Result<Infallible, SwitchedOff> {
    (emm.failures, emm.not_before) = (0, Instant::now());
    loop {
        if emm.user.wants_call() {
            emm.not_before = Instant::now();
            call::run(emm, geran).await?;
        } else {
            attend(emm).await?;
        }
    }
}

/// Runs the procedure that is due, or else waits until something has happened.
pub async fn attend(emm: &mut Emm) -> Result<(), SwitchedOff> {
    if Instant::now() < emm.not_before {
        return wait(emm, Some(emm.not_before)).await;
    }
    match do_what_is_due(emm).await {
        None => wait(emm, emm.next_update()).await,
        Some(outcome) => conclude(emm, outcome).await,
    }
}

/// Clears up after a procedure that failed, and puts off the next.
pub async fn conclude(emm: &mut Emm, outcome: Result<(), Failure>) -> Result<(), SwitchedOff> {
    match outcome {
        Ok(()) => emm.failures = 0,
        Err(Failure::SwitchedOff) => return Err(SwitchedOff),
        Err(failure) => {
            // A call in progress cannot wait (TS 24.301 §5.5.3.2.6).
            if !emm.recover(failure).await? && !emm.is_in_emergency {
                emm.failures += 1;
                emm.not_before = retry_time(emm.failures);
            }
        }
    }
    Ok(())
}

/// Runs one procedure, if any is due.
async fn do_what_is_due(emm: &mut Emm) -> Option<Result<(), Failure>> {
    if emm.cell.is_none() || (emm.is_limited() && emm.sessions.find(Purpose::Emergency).is_none()) {
        return None;
    }
    Some(if emm.registration.is_none() {
        attach::run(emm, Purpose::Internet).await
    } else if let Some(update_type) = emm.due_update() {
        tracking_area_update::run(emm, update_type).await
    } else if emm.link == Link::Idle && (emm.is_paged || emm.user.host.has_packets()) {
        service_request::run(emm).await
    } else if takes_up_ims(emm) {
        pdn_connectivity::connect(emm, Purpose::Ims).await
    } else {
        emm.send_packets();
        return None;
    })
}

/// Whether this is the moment to ask for the IMS connection, which follows the offer of IMS voice.
fn takes_up_ims(emm: &mut Emm) -> bool {
    let is_wanted = !emm.is_in_emergency && emm.sessions.find(Purpose::Ims).is_none();
    let is_eager = emm.config.habits.always_ims;
    emm.registration.as_mut().is_some_and(|registration| {
        is_wanted
            && (registration.ims_voice || is_eager)
            && !std::mem::replace(&mut registration.has_asked_for_ims, true)
    })
}

/// Waits until something has happened.
pub async fn wait(emm: &mut Emm, deadline: Option<Instant>) -> Result<(), SwitchedOff> {
    match deadline.filter(|deadline| *deadline > Instant::now()) {
        Some(deadline) => timeout_at(deadline, emm.next())
            .await
            .ok()
            .transpose()
            .map(drop),
        None => emm.next().await.map(drop),
    }
}
