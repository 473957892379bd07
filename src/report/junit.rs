//! `junit.xml`: a test case for each run.

use std::io::{self, Write};
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::printable;
use crate::suite::{Entry, Suite};
use crate::verdict::Verdict;

/// A failure is the handset's. An error is the bench's, or a run that has not ended.
pub fn write(mut out: impl Write, suite: &Suite, entries: &[Entry]) -> io::Result<()> {
    let skipped = suite.skipped.iter().map(|(name, reason)| {
        let mut status = TestCaseStatus::skipped();
        status.set_message(printable(reason));
        TestCase::new(printable(name), status)
    });
    let mut tests = TestSuite::new("mayday");
    for mut case in entries.iter().map(test_case).chain(skipped) {
        case.set_classname(printable(&format!("mayday.{}", suite.lab)));
        tests.add_test_case(case);
    }
    tests.set_time(Duration::from_secs_f64(
        entries.iter().map(|entry| entry.wall_seconds).sum(),
    ));
    let mut report = Report::new("mayday");
    report.add_test_suite(tests);
    let text = report.to_string().map_err(io::Error::other)?;
    // The schema of Jenkins's xUnit plugin has this count on a suite, and not on the root.
    let count = format!(r#" skipped="{}""#, suite.skipped.len());
    out.write_all(text.replacen(&count, "", 1).as_bytes())
}

fn test_case(entry: &Entry) -> TestCase {
    let mut status = match entry.verdict {
        Verdict::Pass => TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        _ => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    if let Some(cause) = &entry.cause {
        // GitLab shows the text of a failure, and Jenkins its message.
        status
            .set_message(printable(cause))
            .set_description(printable(cause));
    }
    let mut case = TestCase::new(printable(&entry.name), status);
    case.set_time(Duration::from_secs_f64(entry.wall_seconds))
        .set_system_out(entry.checks.join("\n"));
    case
}
