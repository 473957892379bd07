//! The UE's top level: which procedure is due next (TS 24.301 §5.2).

use std::convert::Infallible;

use tokio::time::{Instant, timeout_at};

use super::access::geran::Geran;
use super::call;
use super::emm::{
    Emm, Failure, Link, attach, detach, retry_time, service_request, tracking_area_update,
};

/// The user has switched the UE off.
pub struct SwitchedOff;

pub async fn run(mut emm: Emm, mut geran: Geran) {
    loop {
        emm.await_power().await;
        emm.select_cell(Vec::new());
        let Err(SwitchedOff) = stay_on(&mut emm, &mut geran).await;
        detach::switch_off(&mut emm).await;
    }
}

async fn stay_on(emm: &mut Emm, geran: &mut Geran) -> Result<Infallible, SwitchedOff> {
    let (mut failures, mut not_before) = (0, Instant::now());
    loop {
        if emm.user.wants_call() {
            call::run(emm, geran).await?;
            not_before = Instant::now();
        } else if Instant::now() < not_before {
            wait(emm, Some(not_before)).await?;
        } else {
            match do_what_is_due(emm).await {
                None => wait(emm, emm.next_update()).await?,
                Some(Ok(())) => failures = 0,
                Some(Err(Failure::SwitchedOff)) => return Err(SwitchedOff),
                Some(Err(failure)) => {
                    if !emm.recover(failure).await? {
                        failures += 1;
                        not_before = retry_time(failures);
                    }
                }
            }
        }
    }
}

/// Runs one procedure, if any is due.
async fn do_what_is_due(emm: &mut Emm) -> Option<Result<(), Failure>> {
    if emm.cell.is_none() || emm.is_barred {
        return None;
    }
    Some(if emm.registration.is_none() {
        attach::run(emm).await
    } else if let Some(update_type) = emm.due_update() {
        tracking_area_update::run(emm, update_type).await
    } else if emm.link == Link::Idle && (emm.is_paged || !emm.user.pings.is_empty()) {
        service_request::run(emm).await
    } else {
        emm.send_pings();
        return None;
    })
}

/// Waits until something has happened.
async fn wait(emm: &mut Emm, deadline: Option<Instant>) -> Result<(), SwitchedOff> {
    match deadline.filter(|deadline| *deadline > Instant::now()) {
        Some(deadline) => timeout_at(deadline, emm.next())
            .await
            .ok()
            .transpose()
            .map(drop),
        None => emm.next().await.map(drop),
    }
}
