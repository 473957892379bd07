//! Runs over many seeds, on every core.

use std::sync::Mutex;

use mayday::lab::{Controls, Run};
use mayday::profile::{Lab, Plan, Scenario};
use mayday::verdict::Verdict;

pub const MAIN_JOBS: [&str; 2] = ["csfb-emergency", "esfb-redirect"];

/// `settings` are parted by spaces.
pub fn plan(scenario: &str, settings: &str, seed: u64) -> Plan {
    let (scenario, lab) = (Scenario::find(scenario), Lab::find("virtual"));
    let settings: Vec<String> = settings.split_whitespace().map(String::from).collect();
    Plan::new(scenario.unwrap(), lab.unwrap(), &settings, seed).unwrap()
}

pub fn run(plan: &Plan) -> Run {
    mayday::lab::run(plan, None, &Controls::default(), &mut |_| {}).unwrap()
}

/// Why the run does not pass, if it does not.
pub fn failure(scenario: &str, settings: &str, seed: u64) -> Option<String> {
    let plan = plan(scenario, settings, seed);
    let judgement = run(&plan).judge(&plan);
    (judgement.verdict != Verdict::Pass).then(|| judgement.cause.unwrap_or_default())
}

/// The complaints of `try_seed` about seeds 1 to `seeds`.
pub fn sweep(seeds: u64, try_seed: impl Fn(u64) -> Option<String> + Sync) -> Vec<String> {
    let (queue, failures) = (Mutex::new(1..=seeds), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let cause = try_seed(seed).map(|cause| format!("seed {seed}: {cause}"));
                    failures.lock().unwrap().extend(cause);
                }
            });
        }
    });
    failures.into_inner().unwrap()
}

/// Prints one line, and the failures under it. Gives how many seeds passed.
pub fn report(what: &str, seeds: u64, failures: &[String]) -> u64 {
    let passed = seeds - failures.len() as u64;
    println!("{passed:>3} of {seeds:>3} pass: {what}");
    for failure in failures {
        println!("    {failure}");
    }
    passed
}
