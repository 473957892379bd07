//! How long an emergency call takes to set up, by each way to its target, in lab time.

#[allow(dead_code, reason = "the other benchmarks use the rest")]
mod common;

use mayday::verdict::Verdict;

const SEEDS: u64 = 21;
const PHASES: [&str; 3] = ["dial_to_release", "release_to_target", "target_to_answer"];
/// What the manual calls each way, with its scenario and settings.
const WAYS: &[(&str, &str, &str)] = &[
    ("Blind redirect", "csfb-emergency", ""),
    (
        "Redirect with system information",
        "csfb-emergency",
        "fallback.system_information=true",
    ),
    (
        "Measured, with system information",
        "csfb-emergency-measured",
        "",
    ),
    (
        "Cell change order with system information",
        "csfb-emergency-cco",
        "",
    ),
];

/// Each phase in milliseconds, and then all of them together.
fn times(scenario: &str, settings: &str, seed: u64) -> Vec<u128> {
    let plan = common::plan(scenario, settings, seed);
    let judgement = common::run(&plan).judge(&plan);
    assert_eq!(judgement.verdict, Verdict::Pass, "{scenario}, seed {seed}");
    let time = |key| {
        let mut timings = judgement.timings.iter();
        let found = timings.find(|(timing, _)| timing.key == key);
        found.map_or(0, |(_, time)| time.as_millis())
    };
    let phases = PHASES.map(time);
    phases.into_iter().chain([phases.iter().sum()]).collect()
}

fn main() {
    println!("Median (least to greatest) of {SEEDS} seeds, in ms: {PHASES:?}, and their sum");
    for (name, scenario, settings) in WAYS {
        let runs = Vec::from_iter((1..=SEEDS).map(|seed| times(scenario, settings, seed)));
        print!("| {name} |");
        for column in 0..=PHASES.len() {
            let mut times = Vec::from_iter(runs.iter().map(|run| run[column]));
            times.sort_unstable();
            let (least, greatest) = (times[0], times[times.len() - 1]);
            print!(" {} ({least} to {greatest}) |", times[times.len() / 2]);
        }
        println!();
    }
}
