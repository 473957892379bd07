//! Takes a scenario's steps, each until its checks hold or its time is up.

use std::time::{Duration, Instant};

use mayday_hardware::handset::Order;
use mayday_stack::core::gateway;
use mayday_stack::trace::{Note, Role};

use super::bench::Bench;
use super::presence;
use crate::profile::{Action, Check, DriverName, Need, Plan, Step, When};
use crate::verdict::{Frame, Log, SKIPPED, Verdict, judge_step};

/// The cells stay on this long after an unlisted device has shown, so that it hears its refusal.
const REFUSAL_TIME: Duration = Duration::from_secs(1);
/// Judging reads the whole trace. A step with many frames is judged less often, by a millisecond for
/// each so many, or a run's time would grow with the square of its UEs.
const FRAMES_PER_REST_MS: usize = 256;
const LEAK: &str = "an unlisted device reached the lab, so the shield leaks. If the device is \
    yours, list its IMSI and IMEI";

/// Shown each frame as it happens.
type Watch<'a> = &'a mut dyn FnMut(&Frame);

/// How far the trace has come with what a step waits for.
#[derive(Debug, PartialEq, Eq)]
enum Progress {
    /// Every check holds.
    Complete,
    /// All that is missing is what the handset may leave out.
    Sufficient,
    /// The last one holds, so the next step can be taken, though another has failed.
    Arrived,
    /// The last one does not.
    Stuck,
}

/// With no steps, keeps the lab up until it is stopped.
pub async fn take_all(plan: &Plan, bench: &mut Bench, log: &mut Log, watch: Watch<'_>) {
    if plan.scenario.steps.is_empty() {
        return serve(plan, bench, log, watch).await;
    }
    for (index, step) in plan.scenario.steps.iter().enumerate() {
        // A dial is decided on the trace as it is, so it may not wait behind another order.
        while (index == 0 || step.action == Action::Dial) && bench.user.is_busy() {
            tick(bench, log, watch).await;
            if bench.is_over() {
                return;
            }
        }
        let start = log.frames.len();
        if take(plan, step, bench, log, watch).await == Progress::Stuck {
            return;
        }
        // The rules on dialling read the whole trace.
        if !plan.guards_dialling() {
            let judge =
                |frames: &[Frame]| judge_step(step, frames, start, plan.settings.ue_count.into());
            bench.archive.take_step(&mut log.frames, index, judge);
        }
    }
}

async fn serve(plan: &Plan, bench: &mut Bench, log: &mut Log, watch: Watch<'_>) {
    if plan.settings.at_port.is_none() {
        bench.user.order(Order::Power(true));
    }
    let began = Instant::now();
    while !bench.is_over() {
        tick(bench, log, watch).await;
        bench.archive.take_some(&mut log.frames);
        if plan.radios.is_empty() {
            // The virtual air would otherwise run as fast as it can, for ever.
            std::thread::sleep(bench.now.saturating_sub(began.elapsed()));
        }
    }
}

/// A step's time counts from when the handset has taken its order.
async fn take(
    plan: &Plan,
    step: &Step,
    bench: &mut Bench,
    log: &mut Log,
    watch: Watch<'_>,
) -> Progress {
    let (start, mut began) = (log.frames.len(), bench.now);
    let duration = match act(plan, step, bench, log) {
        true => step.duration,
        false => Duration::ZERO,
    };
    let patience = match plan.driver() {
        DriverName::Emulated => Duration::ZERO,
        _ => plan.settings.handset_patience,
    };
    let shows_itself = duration.is_zero() && step.checks.iter().any(is_evidence);
    let (mut progress, mut judged_frames, mut next_look) = (Progress::Stuck, 0, Duration::ZERO);
    loop {
        let limit = match progress {
            Progress::Complete => break,
            Progress::Sufficient => step.timeout,
            Progress::Arrived | Progress::Stuck => step.timeout + patience,
        };
        if bench.now > began + duration + limit {
            break;
        }
        tick(bench, log, watch).await;
        if bench.is_over() {
            return Progress::Stuck;
        }
        if bench.user.is_busy() {
            began = bench.now;
        }
        let is_due = bench.now >= began + duration && (shows_itself || !bench.user.is_busy());
        if is_due && bench.now >= next_look && log.frames.len() > judged_frames {
            progress = assess(plan, step, &log.frames, start);
            judged_frames = log.frames.len();
            let rest = Duration::from_millis(((judged_frames - start) / FRAMES_PER_REST_MS) as u64);
            next_look = (bench.now + rest).min(began + duration + limit);
        }
    }
    bench.user.withdraw_prompt();
    progress
}

/// Whether this check can hold only once the step has been taken.
fn is_evidence(check: &Check) -> bool {
    matches!(check.when, When::InOrder | When::InStep) && check.need == Need::Always
}

/// Lets a millisecond pass, and reads the trace. An unlisted device ends the run.
pub async fn tick(bench: &mut Bench, log: &mut Log, watch: Watch<'_>) {
    loop {
        bench.tick().await;
        log.read().iter().for_each(&mut *watch);
        match log.stranger_since() {
            Some(since) if bench.now < since + REFUSAL_TIME && !bench.is_over() => {}
            Some(_) => return bench.stop(LEAK),
            None => return,
        }
    }
}

/// Begins a step. Tells whether the handset could be made to take it.
pub fn act(plan: &Plan, step: &Step, bench: &mut Bench, log: &Log) -> bool {
    let order = match step.action {
        Action::PowerOn => Some(Order::Power(true)),
        Action::PowerOff => Some(Order::Power(false)),
        Action::FlightModeOn => Some(Order::FlightMode(true)),
        Action::FlightModeOff => Some(Order::FlightMode(false)),
        Action::Answer => Some(Order::Answer),
        Action::HangUp => Some(Order::HangUp),
        _ => None,
    };
    let detail = match step.action {
        Action::Dial => match dial(plan, step, bench, log) {
            Ok(()) => plan.number(step).to_string(),
            Err(doubt) => {
                bench.stop(&format!("nothing was dialled: {doubt}"));
                return false;
            }
        },
        Action::Ping if bench.user.ping() => gateway::ADDRESS.to_string(),
        Action::Ping => SKIPPED.into(),
        Action::Wait if !step.duration.is_zero() => format!("{} s", step.duration.as_secs_f64()),
        Action::CallBack
        | Action::Locate
        | Action::PingUe
        | Action::CellOff
        | Action::CellOn
        | Action::Move
        | Action::Restart
        | Action::Set => bench.operate(step),
        _ => String::new(),
    };
    let (action, is_taken) = (step.action.name().to_owned(), detail != SKIPPED);
    bench
        .trace
        .note(Role::Lab.node(), Note::Step { action, detail });
    if let Some(order) = order {
        bench.user.order(order);
    }
    is_taken
}

fn dial(plan: &Plan, step: &Step, bench: &mut Bench, log: &Log) -> Result<(), String> {
    let number = plan.number(step);
    if plan.guards_dialling() {
        if step.is_limited_service {
            return bench.user.have_dialled_by_hand(number);
        }
        let since = bench.now.saturating_sub(plan.settings.heard_within);
        let doubt = || presence::doubt(&log.frames, number, since).map(str::to_owned);
        if let Some(doubt) = plan.refusal_to_dial(number).or_else(doubt) {
            return Err(doubt);
        }
    }
    let digits = number.digits().parse().expect("digits");
    bench.user.order(Order::Dial(digits));
    Ok(())
}

fn assess(plan: &Plan, step: &Step, frames: &[Frame], start: usize) -> Progress {
    let findings = judge_step(step, frames, start, plan.settings.ue_count.into());
    let is_awaited = |check: &Check| check.when != When::Never && check.need != Need::Optional;
    let awaited = step.checks.iter().zip(findings);
    let verdicts: Vec<Verdict> = awaited
        .filter(|(check, finding)| is_awaited(check) && finding.detail != SKIPPED)
        .map(|(_, finding)| finding.verdict)
        .collect();
    match (verdicts.contains(&Verdict::Fail), verdicts.last()) {
        (false, _) if verdicts.contains(&Verdict::NotApplicable) => Progress::Sufficient,
        (false, _) => Progress::Complete,
        (true, Some(Verdict::Fail)) => Progress::Stuck,
        (true, _) => Progress::Arrived,
    }
}
