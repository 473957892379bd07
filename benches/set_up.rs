//! How long an emergency call takes to set up, by each way to its target, in lab time.

#[allow(dead_code, reason = "the other benchmarks use the rest")]
mod common;

use mayday::suite::Spread;

const SEEDS: u64 = 21;
const PHASES: [&str; 4] = [
    "dial_to_release",
    "release_to_target",
    "target_to_answer",
    "dial_to_answer",
];
/// What the manual calls each way, with its scenario and settings.
const WAYS: &[[&str; 3]] = &[
    ["Blind redirect", "csfb-emergency", ""],
    [
        "Redirect with system information",
        "csfb-emergency",
        "fallback.system_information=true",
    ],
    [
        "Measured, with system information",
        "csfb-emergency-measured",
        "",
    ],
    [
        "Cell change order with system information",
        "csfb-emergency-cco",
        "",
    ],
    [
        "Blind, to another MSC, with no location update",
        "csfb-emergency",
        "gsm.msc=2",
    ],
    [
        "The same with a location update first",
        "csfb-emergency",
        "gsm.msc=2 ue.update_before_emergency=true",
    ],
    ["eCall", "ecall-legacy", ""],
    [
        "eCall, behind a backlog of 3 s",
        "ecall-legacy",
        "msc.request_ms=100 msc.backlog=30",
    ],
    [
        "The same with the proposed bit",
        "ecall-legacy",
        "msc.request_ms=100 msc.backlog=30 proposal.ue_pending_emergency_call=true proposal.msc_pending_emergency_call=true",
    ],
];

/// Each phase that the call has, in milliseconds. Every call must be answered.
fn times(scenario: &str, settings: &str, seed: u64) -> [Option<u64>; 4] {
    let plan = common::plan(scenario, settings, seed);
    let timings = common::run(&plan).judge(&plan).timings;
    let time = |key| {
        timings
            .iter()
            .find(|(timing, _)| timing.key == key)
            .map(|(_, time)| time.as_millis() as u64)
    };
    assert!(
        time("dial_to_answer").is_some(),
        "{scenario} {settings}, seed {seed}"
    );
    PHASES.map(time)
}

fn main() {
    println!("Median (least to greatest) of {SEEDS} seeds, in ms: {PHASES:?}");
    for [name, scenario, settings] in WAYS {
        let runs = Vec::from_iter((1..=SEEDS).map(|seed| times(scenario, settings, seed)));
        print!("| {name} |");
        for column in 0..PHASES.len() {
            match Spread::of(runs.iter().filter_map(|run| run[column]).collect()) {
                Some(it) => print!(" {} ({} to {}) |", it.p50, it.min, it.max),
                None => print!(" |"),
            }
        }
        println!();
    }
}
