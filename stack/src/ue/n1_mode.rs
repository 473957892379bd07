//! The top level of a UE that has N1 mode: it stays in it, and leaves it for S1 mode to make a call
//! that 5GS does not take (TS 24.501 §4.8, §4.9.2; TS 23.167 annex H.5).

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::access::geran::{Destination, Geran};
use super::call;
use super::emm::{Emm, Link, retry_time};
use super::fgmm::service_request::{self, Way};
use super::fgmm::{Failure, Fgmm, Rat, pdu_session, registration};
use super::handset::{self, SwitchedOff};
use crate::ue::Fault;

/// How long the UE looks for a cell of one technology before it turns to the next.
const SEARCH_TIME: Duration = Duration::from_secs(5);
/// How often it tries to register on LTE while a caller waits.
const ATTEMPTS: usize = 3;

pub async fn stay_on(
    fgmm: &mut Fgmm,
    emm: &mut Emm,
    geran: &mut Geran,
) -> Result<Infallible, SwitchedOff> {
    loop {
        fgmm.select_cell();
        let way = loop {
            stay_in_5gs(fgmm, emm).await?;
            if call::in_5gs::run(fgmm).await? == call::Outcome::Failed {
                let way = ask_for_fallback(fgmm).await?;
                match fgmm.move_within_5gc(way) {
                    Ok(()) => register_on_eutra(fgmm).await?,
                    Err(way) => break way,
                }
            }
        };
        if let Some(arrival) = fgmm.leave() {
            emm.arrive_from_5gs(arrival);
        }
        match way {
            Way::Search(carrier) => emm.select_cell(Vec::from_iter(carrier)),
            Way::SearchFor5gc(carrier) => emm.select_cell(vec![carrier]),
            Way::Handover(handover) => emm.follow_handover(handover).await?,
        }
        stay_on_lte(emm, geran, fgmm.is_barred).await?;
        emm.deactivate();
        fgmm.remark("N1 mode is enabled again");
    }
}

/// Lasts until there is a call to make, or 5GS has no service.
async fn stay_in_5gs(fgmm: &mut Fgmm, emm: &mut Emm) -> Result<(), SwitchedOff> {
    let (mut failures, mut not_before) = (0, Instant::now());
    while !fgmm.user.wants_call() && !fgmm.is_barred {
        if fgmm.cell.is_none() {
            let deadline = fgmm.searching_since + SEARCH_TIME;
            if Instant::now() < deadline {
                wait(fgmm, Some(deadline)).await?;
            } else if !fgmm.search_further() {
                fgmm.remark(format!("no {} cell: N1 mode is disabled", name(fgmm.rat())));
                break;
            }
        } else if emm.guti.is_some() {
            emm.leave_for_5gs();
        } else if Instant::now() < not_before {
            wait(fgmm, Some(not_before)).await?;
        } else {
            match do_what_is_due(fgmm).await {
                None if fgmm.is_due_back && fgmm.link == Link::Idle => fgmm.select_cell(),
                None => wait(fgmm, fgmm.next_update()).await?,
                Some(Ok(())) => failures = 0,
                Some(Err(Failure::SwitchedOff)) => return Err(SwitchedOff),
                Some(Err(failure)) if fgmm.recover(failure).await? => {}
                Some(Err(_)) => {
                    failures += 1;
                    not_before = retry_time(failures);
                }
            }
        }
    }
    Ok(())
}

fn name(rat: Rat) -> &'static str {
    match rat {
        Rat::Nr => "NR",
        Rat::Eutra => "E-UTRA/5GC",
    }
}

/// After a fallback within the 5GC, which as a rule is to another tracking area.
async fn register_on_eutra(fgmm: &mut Fgmm) -> Result<(), SwitchedOff> {
    let deadline = Instant::now() + SEARCH_TIME;
    while fgmm.cell.is_none() && Instant::now() < deadline {
        wait(fgmm, Some(deadline)).await?;
    }
    for _ in 0..ATTEMPTS {
        let may_try = fgmm.cell.is_some() && !fgmm.is_barred;
        let Some(kind) = fgmm.due_registration().filter(|_| may_try) else {
            break;
        };
        fgmm.is_in_emergency = true;
        let outcome = registration::run(fgmm, kind).await;
        fgmm.is_in_emergency = false;
        if let Err(failure) = outcome {
            fgmm.recover(failure).await?;
        }
    }
    Ok(())
}

/// Runs one procedure, if any is due.
pub async fn do_what_is_due(fgmm: &mut Fgmm) -> Option<Result<(), Failure>> {
    Some(if let Some(registration_type) = fgmm.due_registration() {
        registration::run(fgmm, registration_type).await
    } else if fgmm.link == Link::Idle && (fgmm.is_paged || fgmm.uplink_data().is_some()) {
        service_request::run(fgmm).await
    } else if let Some(&purpose) = fgmm.registration.as_ref()?.wanted.first() {
        pdu_session::establish(fgmm, purpose).await
    } else {
        fgmm.send_packets();
        return None;
    })
}

/// Waits until something has happened.
pub async fn wait(fgmm: &mut Fgmm, deadline: Option<Instant>) -> Result<(), SwitchedOff> {
    match deadline {
        Some(deadline) => timeout_at(deadline, fgmm.next())
            .await
            .unwrap_or(Ok(None))?,
        None => fgmm.next().await?,
    };
    Ok(())
}

/// Row C of table H.1: the UE asks for a fallback where that
/// is offered, and otherwise turns to LTE unaided.
async fn ask_for_fallback(fgmm: &mut Fgmm) -> Result<Way, SwitchedOff> {
    const UNAIDED: Way = Way::Search(None);
    let Some(offer) = fgmm.cell.and(fgmm.registration.as_ref()) else {
        return Ok(UNAIDED);
    };
    if !is_emergency(call::destination(&fgmm.user, &offer.emergency_numbers)) {
        return Ok(UNAIDED);
    }
    let asks_anyway = fgmm.config.habits.has(Fault::FallbackWhenNotOffered);
    if !fgmm.has(offer.features.emergency_fallback) && !asks_anyway {
        let rat = name(fgmm.rat());
        fgmm.remark(format!(
            "{rat} offers no emergency call and no fallback: looking for LTE unaided"
        ));
        return Ok(UNAIDED);
    }
    match service_request::fall_back(fgmm).await {
        Ok(Way::Search(_)) if fgmm.config.habits.has(Fault::IgnoreRedirect) => {
            fgmm.user.end_call(false);
            Ok(UNAIDED)
        }
        Ok(way) => Ok(way),
        Err(Failure::SwitchedOff) => Err(SwitchedOff),
        Err(failure) => {
            fgmm.remark(format!("no redirect ({failure}): looking for LTE unaided"));
            fgmm.take_refusal(failure);
            Ok(UNAIDED)
        }
    }
}

fn is_emergency(destination: Destination) -> bool {
    matches!(destination, Destination::Emergency { .. })
}

/// Lasts until a call is over and the UE is idle again, or for ever if NR has refused it.
async fn stay_on_lte(emm: &mut Emm, geran: &mut Geran, is_final: bool) -> Result<(), SwitchedOff> {
    (emm.failures, emm.not_before) = (0, Instant::now());
    let mut is_due_back = false;
    if emm.user.wants_call() {
        register_for_call(emm).await?;
        is_due_back = !is_final;
    }
    loop {
        if emm.user.wants_call() {
            emm.not_before = Instant::now();
            call::run(emm, geran).await?;
            is_due_back = !is_final;
        } else if is_due_back && (!await_cell(emm).await? || is_at_rest(emm)) {
            return Ok(());
        } else if !emm.user.wants_call() {
            handset::attend(emm).await?;
        }
    }
}

/// Has the UE known in EPS, if it can be, since the accept says in which domain to call.
async fn register_for_call(emm: &mut Emm) -> Result<(), SwitchedOff> {
    emm.is_in_emergency = is_emergency(call::destination(&emm.user, &emm.emergency_numbers));
    for _ in 0..ATTEMPTS {
        if !await_cell(emm).await? || emm.is_limited() || !needs_registration(emm) {
            break;
        }
        emm.not_before = Instant::now();
        handset::attend(emm).await?;
    }
    emm.is_in_emergency = false;
    Ok(())
}

/// Tells whether the UE has found an LTE cell in time.
async fn await_cell(emm: &mut Emm) -> Result<bool, SwitchedOff> {
    let deadline = Instant::now() + SEARCH_TIME;
    while emm.cell.is_none() && Instant::now() < deadline {
        handset::wait(emm, Some(deadline)).await?;
    }
    Ok(emm.cell.is_some())
}

fn needs_registration(emm: &Emm) -> bool {
    emm.registration.is_none() || emm.due_update().is_some()
}

/// Whether it is idle, with nothing to say on LTE or no way to say it.
fn is_at_rest(emm: &Emm) -> bool {
    let is_stuck = emm.is_limited() || emm.failures > 0;
    emm.link == Link::Idle && !emm.user.wants_call() && (is_stuck || !needs_registration(emm))
}
