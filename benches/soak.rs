//! An hour of lab time with an emergency call every 30 s. Each must pass, and memory stay flat.

#[expect(dead_code, reason = "there is one seed")]
mod common;

use std::process::ExitCode;
use std::time::Duration;

use mayday::lab::{self, Controls};
use mayday::profile::{Action, Step};
use mayday::verdict::Verdict;
use nix::sys::resource::{UsageWho, getrusage};

const CALLS: usize = 120;
/// With the call and the ping after it, this makes 30 s.
const PAUSE: Duration = Duration::from_millis(24_100);
/// By then the part of a run that is kept in memory is full.
const SETTLED: Duration = Duration::from_secs(600);
const MOST_GROWTH: f64 = 1.1;

fn peak_memory() -> f64 {
    getrusage(UsageWho::RUSAGE_SELF).unwrap().max_rss() as f64
}

fn main() -> ExitCode {
    let mut plan = common::plan(common::MAIN_JOBS[0], "", 1);
    let steps = &mut plan.scenario.steps;
    let dial = steps.iter().position(|step| step.action == Action::Dial);
    let mut call = steps.split_off(dial.unwrap());
    call.push(Step {
        duration: PAUSE,
        ..Step::of(Action::Wait)
    });
    steps.extend(std::iter::repeat_n(call, CALLS).flatten());

    let (mut settled, mut end) = (0.0, Duration::ZERO);
    let run = lab::run(&plan, None, &Controls::default(), &mut |frame| {
        end = frame.event.time;
        if end < SETTLED {
            settled = peak_memory();
        }
    });
    let growth = peak_memory() / settled;
    let judgement = run.unwrap().judge(&plan);
    let (checks, cause) = (
        judgement.findings.len(),
        judgement.cause.unwrap_or_default(),
    );
    println!(
        "{CALLS} calls in {} s, {checks} checks: {:?} {cause}",
        end.as_secs(),
        judgement.verdict
    );
    println!("peak memory is {growth:.3} times that of the first 10 minutes (limit {MOST_GROWTH})");
    match judgement.verdict == Verdict::Pass && growth < MOST_GROWTH {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}
