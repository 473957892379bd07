//! `junit.xml`: a test case for each scenario.

use std::io::{self, Write};

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Outcome, printable, summary};
use crate::verdict::Verdict;

/// Writes the outcomes so far. A failure is the handset's, an error the bench's.
pub fn write(out: impl Write, outcomes: &[Outcome]) -> io::Result<()> {
    let mut suite = TestSuite::new("mayday");
    suite.add_test_cases(outcomes.iter().map(test_case));
    suite.set_time(outcomes.iter().map(|outcome| outcome.wall_time).sum());
    let mut report = Report::new("mayday");
    report.add_test_suite(suite);
    report.serialize(out).map_err(io::Error::other)
}

fn test_case(outcome: &Outcome) -> TestCase {
    let Outcome {
        plan, judgement, ..
    } = outcome;
    let mut status = match judgement.verdict {
        Verdict::Pass | Verdict::NotApplicable => TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Inconclusive => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    if let Some(cause) = &judgement.cause {
        status.set_message(printable(cause));
    }
    let checks: Vec<String> = judgement.findings.iter().map(summary::line).collect();
    let mut case = TestCase::new(printable(&plan.scenario.name), status);
    case.set_classname(printable(&format!("mayday.{}", plan.lab.name)))
        .set_time(outcome.wall_time)
        .set_assertions(checks.len())
        .set_system_out(checks.join("\n"));
    case
}
