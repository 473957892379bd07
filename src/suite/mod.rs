//! A suite: the runs that one command stands for, and what came of each.

mod selection;
mod statistics;
pub mod workers;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

pub use self::selection::{Selection, Shard, Sweep};
pub use self::statistics::{Spread, Tally, tally};
use crate::profile::{DriverName, Plan};
use crate::report::{Outcome, summary};
use crate::verdict::Verdict;

/// The most runs that one command may stand for.
pub const MAX_RUNS: usize = 10_000;
const NOT_RUN: &str = "it did not run to its end";

/// The runs of one command, in order.
#[derive(Debug, Default)]
pub struct Suite {
    /// The lab's name.
    pub lab: String,
    /// Each scenario with each variant of a sweep.
    plans: Vec<Plan>,
    /// Each of those with each seed.
    pub cases: Vec<Case>,
    /// The built-in scenarios that the lab cannot run, each with the reason.
    pub skipped: Vec<(String, String)>,
}

/// One run.
#[derive(Debug, Clone)]
pub struct Case {
    plan: usize,
    seed: u64,
    /// No other case of the suite has it, in any shard.
    pub name: String,
    /// Its place in the output folder.
    pub folder: PathBuf,
}

/// What is kept of a run.
#[derive(Debug, Clone, Serialize)]
pub struct Entry {
    /// The case's.
    pub name: String,
    /// The scenario's.
    pub scenario: String,
    /// The values of the settings that are swept.
    pub variant: Vec<String>,
    /// Its seed.
    pub seed: u64,
    /// Its place in the output folder.
    pub folder: PathBuf,
    /// Whether it has left a result there.
    pub finished: bool,
    /// Its outcome.
    pub verdict: Verdict,
    /// Why that is no pass.
    pub cause: Option<String>,
    /// How long it took on this machine.
    pub wall_seconds: f64,
    /// Its phases.
    pub timings_ms: BTreeMap<&'static str, u64>,
    /// Its checks, a line for each.
    #[serde(skip)]
    pub checks: Vec<String>,
}

impl Suite {
    /// What a case is to do.
    pub fn plan(&self, case: &Case) -> Plan {
        Plan {
            seed: case.seed,
            ..self.plans[case.plan].clone()
        }
    }

    /// What each case is to do, but for its seed.
    pub fn plans(&self) -> impl Iterator<Item = &Plan> + Clone {
        self.cases.iter().map(|case| &self.plans[case.plan])
    }

    /// Whether its runs need something of which there is only one: a radio, a handset or a port.
    pub fn needs_the_bench(&self) -> bool {
        self.plans().any(|plan| {
            !plan.radios.is_empty()
                || plan.driver() != DriverName::Emulated
                || plan.settings.at_port.is_some()
        })
    }

    /// An entry for each case, as it stands until the case has ended.
    pub fn pending(&self) -> Vec<Entry> {
        let entry = |(case, plan): (&Case, &Plan)| Entry {
            name: case.name.clone(),
            scenario: plan.scenario.name.clone(),
            variant: plan.variant.clone(),
            seed: case.seed,
            folder: case.folder.clone(),
            finished: false,
            verdict: Verdict::Inconclusive,
            cause: Some(NOT_RUN.into()),
            wall_seconds: 0.0,
            timings_ms: BTreeMap::new(),
            checks: Vec::new(),
        };
        self.cases.iter().zip(self.plans()).map(entry).collect()
    }
}

impl Entry {
    /// Takes the outcome of a run whose files are written.
    pub fn finish(&mut self, outcome: &Outcome) {
        let judgement = &outcome.judgement;
        (self.finished, self.verdict) = (true, judgement.verdict);
        self.cause.clone_from(&judgement.cause);
        self.wall_seconds = outcome.wall_time.as_secs_f64();
        let timings = judgement.timings.iter();
        self.timings_ms = timings
            .map(|(timing, time)| (timing.key, time.as_millis() as u64))
            .collect();
        self.checks = judgement.findings.iter().map(summary::line).collect();
    }
}
