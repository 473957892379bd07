//! The end of a run as text: what failed, the phases, and the verdict.

use super::{Outcome, printable};
use crate::verdict::{Finding, Verdict};

/// More failures than this are mostly what follows from the first.
const FAILURES_SHOWN: usize = 3;

/// One check on one line.
pub fn line(finding: &Finding) -> String {
    let Finding {
        name, spec, detail, ..
    } = finding;
    let frame = finding.frame.map(|number| format!(" (frame {number})"));
    let frame = frame.or(finding
        .after_frame
        .map(|number| format!(" (after frame {number})")));
    let (verdict, frame) = (word(finding.verdict), frame.unwrap_or_default());
    printable(&format!("{verdict}  {name} [{spec}]: {detail}{frame}"))
}

/// The lines that end a run. The last has the verdict.
pub fn lines(outcome: &Outcome, name: &str) -> Vec<String> {
    let judgement = &outcome.judgement;
    let with = |verdict| {
        judgement
            .findings
            .iter()
            .filter(move |finding| finding.verdict == verdict)
    };
    let failures = with(Verdict::Fail).take(FAILURES_SHOWN);
    let mut lines: Vec<String> = failures
        .map(|finding| format!("  {}", line(finding)))
        .collect();
    if let more @ 1.. = with(Verdict::Fail).count() - lines.len() {
        lines.push(format!("  and {more} more"));
    }
    for (timing, time) in &judgement.timings {
        lines.push(format!("  {:<42}{:>6} ms", timing.label, time.as_millis()));
    }
    lines.extend(judgement.radios.iter().map(|radio| format!("  {radio}")));
    lines.extend(judgement.advice.iter().map(|advice| format!("  {advice}")));
    let inapplicable = match with(Verdict::NotApplicable).count() {
        0 => String::new(),
        count => format!(" and {count} did not apply"),
    };
    let passed = format!(
        "{} of {} checks passed{inapplicable}, in {:.1} s of lab time ({:.1} s here)",
        with(Verdict::Pass).count(),
        judgement.findings.len(),
        outcome.lab_time.as_secs_f64(),
        outcome.wall_time.as_secs_f64(),
    );
    let cause = judgement.cause.as_ref().map(|cause| format!("{cause}. "));
    let verdict = word(judgement.verdict);
    lines.push(printable(&format!(
        "{verdict} {name}: {}{passed}",
        cause.unwrap_or_default()
    )));
    lines
}

/// A verdict in one character.
pub fn mark(verdict: Verdict) -> char {
    match verdict {
        Verdict::Pass => '✓',
        Verdict::Fail => '✗',
        Verdict::Inconclusive | Verdict::NotObserved => '?',
        Verdict::NotApplicable => '–',
    }
}

/// A verdict in capitals.
pub fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::NotApplicable => "N/A",
        Verdict::Pass => "PASS",
        Verdict::NotObserved => "NOT OBSERVED",
        Verdict::Inconclusive => "INCONCLUSIVE",
        Verdict::Fail => "FAIL",
    }
}
