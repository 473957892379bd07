//! Judges a capture in which no steps are marked, and which may lack whole interfaces.

use std::collections::BTreeSet;

use mayday_codec::Layer;

use super::{Finding, Frame, Verdict, judge_step};
use crate::profile::{Check, Scenario, Step, When};

/// Each step begins after the last message that the one before has found, and lasts until the first
/// that a later one finds. Some messages of the `ciphered` layers could not be read.
pub fn judge_unscripted(
    scenario: &Scenario,
    frames: &[Frame],
    ue_count: usize,
    ciphered: &BTreeSet<Layer>,
) -> Vec<Finding> {
    let present = BTreeSet::from_iter(
        frames
            .iter()
            .filter_map(|frame| Some(frame.layer()?.protocol())),
    );
    let mut spans: Vec<(usize, Option<usize>)> = Vec::new();
    let mut start = 0;
    for step in &scenario.steps {
        let found = evidence(step, frames, start, ue_count);
        spans.push((start, found.first().map(|number| number - 1)));
        start = found.last().copied().unwrap_or(start);
    }
    let mut findings = Vec::new();
    for (index, step) in scenario.steps.iter().enumerate() {
        let end = spans[index + 1..].iter().find_map(|span| span.1);
        let judged = judge_step(
            step,
            &frames[..end.unwrap_or(frames.len())],
            spans[index].0,
            ue_count,
        );
        let checks = step.checks.iter().zip(judged);
        findings.extend(checks.map(|(check, finding)| doubt(check, finding, &present, ciphered)));
    }
    findings
}

/// The numbers of the frames that a step's checks find from `start` on.
fn evidence(step: &Step, frames: &[Frame], start: usize, ue_count: usize) -> BTreeSet<usize> {
    let findings = step
        .checks
        .iter()
        .zip(judge_step(step, frames, start, ue_count));
    let own = findings.filter(|(check, _)| matches!(check.when, When::InOrder | When::InStep));
    let passed = own.filter(|(_, finding)| finding.verdict == Verdict::Pass);
    passed.filter_map(|(_, finding)| finding.frame).collect()
}

/// That a message did not come is known only where it could have been seen.
fn doubt(
    check: &Check,
    finding: Finding,
    present: &BTreeSet<&str>,
    ciphered: &BTreeSet<Layer>,
) -> Finding {
    let layers = &check.pattern.layers;
    let protocols = BTreeSet::from_iter(layers.iter().map(|layer| layer.protocol()));
    let protocol = Vec::from_iter(protocols.iter().copied()).join(" or ");
    let detail = match finding.frame {
        Some(_) => return finding,
        None if protocols.is_disjoint(present) => format!("the capture has no {protocol}"),
        None if layers.iter().any(|layer| ciphered.contains(layer)) => {
            format!("some of the capture's {protocol} is ciphered")
        }
        None => return finding,
    };
    Finding {
        verdict: Verdict::NotObserved,
        detail,
        after_frame: None,
        ..finding
    }
}
