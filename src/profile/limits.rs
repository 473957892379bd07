//! How large a profile may be. Each limit is looked at before the work that it bounds.

use std::time::Duration;

use super::document::Entry;
use super::{ProfileError, Scenario};

/// Of a profile or a file of SIMs.
pub const MOST_BYTES: u64 = 1 << 20;
pub const MOST_STEPS: usize = 1000;
pub const MOST_CHECKS: usize = 5000;
pub const MOST_FAULTS: usize = 100;
/// A subscriber has the number of its UE, which is one octet.
pub const MOST_SIMS: usize = u8::MAX as usize;
const LONGEST_RUN: Duration = Duration::from_secs(4 * 3600);

/// Counts the steps, checks and faults of a file, with those that it inherits.
pub fn admit_size(inherited: &Scenario, root: &Entry) -> Result<(), ProfileError> {
    let (steps, own) = (&inherited.steps, root.list("step"));
    let checks = steps.iter().map(|step| step.checks.len());
    let checks = checks.chain(own.iter().map(|step| step.list("check").len()));
    let faults = inherited.faults.len() + root.list("fault").len();
    for (what, count, most) in [
        ("steps", steps.len() + own.len(), MOST_STEPS),
        ("checks", checks.sum(), MOST_CHECKS),
        ("faults", faults, MOST_FAULTS),
    ] {
        if count > most {
            return Err(root.error(format!(
                "a scenario is limited to {most} {what}, and this has {count}"
            )));
        }
    }
    Ok(())
}

pub fn admit_time(scenario: &Scenario, root: &Entry) -> Result<(), ProfileError> {
    if scenario.longest() <= LONGEST_RUN {
        return Ok(());
    }
    let (most, sum) = (LONGEST_RUN.as_secs(), scenario.longest().as_secs_f64());
    Err(root.error(format!(
        "a run is limited to {most} s, and the steps' seconds and timeouts add up to {sum}"
    )))
}
