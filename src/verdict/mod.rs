//! Verdicts, which read the trace and nothing else.

mod advice;
mod frame;
mod recall;
mod screen;
mod step;
#[cfg(test)]
mod tests;
mod timings;
mod unscripted;

use std::collections::BTreeMap;
use std::time::Duration;

use mayday_stack::trace::{Body, Note, RadioHealth};
use serde::{Deserialize, Serialize};

use crate::profile::Scenario;
pub use advice::advise;
pub use frame::{Frame, Log};
pub use recall::Recall;
pub use screen::{is_withheld, withhold_introductions};
pub use step::{SKIPPED, judge_step};
pub use timings::Timing;
pub use unscripted::judge_unscripted;

/// The outcome of a check or a run, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The handset had a choice, or could not be made to take the step. Never a run's outcome.
    NotApplicable,
    /// The trace shows it.
    Pass,
    /// A capture from elsewhere lacks the interface, or has it ciphered. Never a run's outcome.
    NotObserved,
    /// Nothing can be said: the bench was at fault, or the run ended before the check's step.
    Inconclusive,
    /// The trace shows otherwise.
    Fail,
}

/// A check with its outcome.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Finding {
    /// The check's name.
    pub name: String,
    /// Its clause.
    pub spec: String,
    /// Its outcome.
    pub verdict: Verdict,
    /// The frame of the capture that decided it, if one did.
    pub frame: Option<usize>,
    /// If it failed for want of a message, the frame from which that was awaited.
    #[serde(default)]
    pub after_frame: Option<usize>,
    /// What was seen.
    pub detail: String,
}

/// All that a trace says of a scenario.
#[derive(Debug, Clone)]
pub struct Judgement {
    /// The outcome.
    pub verdict: Verdict,
    /// Why it is not a pass.
    pub cause: Option<String>,
    /// What to try, if the handset never connected.
    pub advice: Option<String>,
    /// One for each check.
    pub findings: Vec<Finding>,
    /// The phases of a fallback, as far as there was one.
    pub timings: Vec<(Timing, Duration)>,
    /// The counts of each real radio.
    pub radios: Vec<RadioHealth>,
}

/// Judges a whole trace, in which `ue_count` UEs took each step.
pub fn judge(scenario: &Scenario, frames: &[Frame], ue_count: usize) -> Judgement {
    judge_rest(scenario, frames, ue_count, &BTreeMap::new())
}

/// The same, where some steps have been `judged` already, and their frames, but for the first, may
/// be gone.
pub fn judge_rest(
    scenario: &Scenario,
    frames: &[Frame],
    ue_count: usize,
    judged: &BTreeMap<usize, Vec<Finding>>,
) -> Judgement {
    let mut bounds: Vec<usize> = (0..frames.len())
        .filter(|&at| frames[at].step().is_some())
        .collect();
    bounds.push(frames.len());
    let (mut findings, mut spans) = (Vec::new(), bounds.windows(2));
    for (index, step) in scenario.steps.iter().enumerate() {
        let span = spans.next();
        if let Some(earlier) = judged.get(&index) {
            findings.extend_from_slice(earlier);
            continue;
        }
        match span {
            Some(&[start, end]) => {
                findings.extend(judge_step(step, &frames[..end], start, ue_count))
            }
            _ => findings.extend(step.checks.iter().map(|check| Finding {
                name: check.name.clone(),
                spec: check.spec.clone(),
                verdict: Verdict::Inconclusive,
                frame: None,
                after_frame: None,
                detail: "the run ended before this step".into(),
            })),
        }
    }
    if fault(frames).is_some() {
        // A faulty bench may have cut a step short, or withheld its messages.
        for finding in &mut findings {
            finding.verdict = finding.verdict.min(Verdict::Inconclusive);
        }
    }
    let first = findings
        .iter()
        .find(|finding| finding.verdict > Verdict::Pass);
    let fault = fault(frames).map(str::to_owned);
    let (verdict, cause) = match (first, late_bursts(frames)) {
        _ if fault.is_some() => (Verdict::Inconclusive, fault),
        (None, _) => (Verdict::Pass, None),
        (Some(first), None) => (
            first.verdict,
            Some(format!("{}: {}", first.name, first.detail)),
        ),
        (Some(_), Some(bursts)) => {
            let cause = format!("the radios dropped {bursts} bursts that missed the transmit lead");
            (Verdict::Inconclusive, Some(cause))
        }
    };
    Judgement {
        verdict,
        cause,
        advice: advise(frames).filter(|_| verdict == Verdict::Fail),
        findings,
        timings: timings::measure(unbroken(frames)),
        radios: radio_health(frames),
    }
}

/// The frames before the first that is gone.
fn unbroken(frames: &[Frame]) -> &[Frame] {
    let mut runs = frames.chunk_by(|a, b| b.number <= a.number + 1);
    runs.next().unwrap_or_default()
}

/// The first thing that was wrong with the bench, if anything was.
pub fn fault(frames: &[Frame]) -> Option<&str> {
    frames.iter().find_map(|frame| match &frame.event.body {
        Body::Note(Note::Fault { reason }) => Some(reason.as_str()),
        _ => None,
    })
}

/// The last counts of each real radio.
pub fn radio_health(frames: &[Frame]) -> Vec<RadioHealth> {
    let mut radios: Vec<RadioHealth> = Vec::new();
    for frame in frames {
        if let Body::Note(Note::Health(health)) = &frame.event.body {
            radios.retain(|earlier| earlier.radio != health.radio);
            radios.push(health.clone());
        }
    }
    radios.sort_by(|a, b| a.radio.cmp(&b.radio));
    radios
}

fn late_bursts(frames: &[Frame]) -> Option<u64> {
    frames
        .iter()
        .rev()
        .find_map(|frame| match frame.event.body {
            Body::Note(Note::Late { bursts }) => Some(bursts),
            _ => None,
        })
}
