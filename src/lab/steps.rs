//! Takes a scenario's steps, each until its checks hold or its time is up.

use mayday_stack::core::gateway;
use mayday_stack::trace::{Note, Role};
use mayday_stack::ue::Command;

use super::bench::Bench;
use crate::profile::{Action, Plan, Step, When};
use crate::verdict::{Frame, Log, Verdict, judge_step};

/// How far the trace has come with what a step waits for.
#[derive(Debug, PartialEq, Eq)]
enum Progress {
    /// Every check holds.
    Complete,
    /// The last one does, so the next step can be taken, though another has failed.
    Arrived,
    /// The last one does not.
    Stuck,
}

pub async fn take_all(
    plan: &Plan,
    bench: &mut Bench,
    log: &mut Log,
    watch: &mut dyn FnMut(&Frame),
) {
    for step in &plan.scenario.steps {
        let (start, began) = (log.frames.len(), bench.now);
        act(plan, step, bench);
        let (mut progress, mut judged_frames) = (Progress::Stuck, 0);
        while progress != Progress::Complete && bench.now <= began + step.duration + step.timeout {
            bench.tick().await;
            log.read().iter().for_each(&mut *watch);
            if bench.is_over() {
                return;
            }
            if bench.now >= began + step.duration && log.frames.len() > judged_frames {
                progress = assess(plan, step, &log.frames, start);
                judged_frames = log.frames.len();
            }
        }
        if progress == Progress::Stuck {
            return;
        }
    }
}

pub fn act(plan: &Plan, step: &Step, bench: &mut Bench) {
    let number = step
        .number
        .as_ref()
        .unwrap_or(&plan.settings.emergency_numbers[0]);
    let (command, detail) = match step.action {
        Action::PowerOn => (Some(Command::PowerOn), String::new()),
        Action::PowerOff => (Some(Command::PowerOff), String::new()),
        Action::Dial => (Some(Command::Dial(number.clone())), number.to_string()),
        Action::Answer => (Some(Command::Answer), String::new()),
        Action::HangUp => (Some(Command::HangUp), String::new()),
        Action::Ping => (
            Some(Command::Ping(gateway::ADDRESS)),
            gateway::ADDRESS.to_string(),
        ),
        Action::Wait if step.duration.is_zero() => (None, String::new()),
        Action::Wait => (None, format!("{} s", step.duration.as_secs_f64())),
        Action::CallBack | Action::CellOff | Action::CellOn | Action::Set => {
            (None, bench.operate(step))
        }
    };
    let action = step.action.name().to_owned();
    bench
        .trace
        .note(Role::Lab.node(), Note::Step { action, detail });
    if let Some(command) = command {
        bench.command(&command);
    }
}

fn assess(plan: &Plan, step: &Step, frames: &[Frame], start: usize) -> Progress {
    let findings = judge_step(step, frames, start, plan.settings.ue_count.into());
    let awaited = step
        .checks
        .iter()
        .zip(findings)
        .filter(|(check, _)| check.when != When::Never);
    let met: Vec<bool> = awaited
        .map(|(_, finding)| finding.verdict == Verdict::Pass)
        .collect();
    match (met.contains(&false), met.last()) {
        (false, _) => Progress::Complete,
        (true, Some(true)) => Progress::Arrived,
        (true, _) => Progress::Stuck,
    }
}
