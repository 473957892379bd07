//! Every built-in scenario over seeds, bandwidths, ciphers and a poor channel.

use std::process::ExitCode;
use std::sync::Mutex;

use mayday::lab::Controls;
use mayday::profile::builtin::SCENARIOS;
use mayday::profile::{Lab, Plan, Scenario};
use mayday::verdict::{Verdict, judge};

const POOR_AIR: &str = "air.snr_db=10 air.cfo_hz=2000 air.delay_us=20";
/// Settings, and how many seeds each gets.
const CASES: &[(&str, u64)] = &[
    ("", 20),
    (POOR_AIR, 20),
    ("lte.bandwidth_mhz=1.4", 3),
    ("lte.bandwidth_mhz=3", 3),
    ("lte.bandwidth_mhz=10", 3),
    ("lte.bandwidth_mhz=15", 3),
    ("lte.bandwidth_mhz=20", 3),
    ("security.ciphering=snow3g security.integrity=snow3g", 3),
    ("security.ciphering=aes", 3),
    ("security.ciphering=zuc security.integrity=zuc", 3),
    ("ue.count=4", 3),
];

/// Those of the fallbacks from NR, which take the same LTE and GSM paths as the others.
const FROM_NR: &[(&str, u64)] = &[("", 5)];
const HEADLINE_FROM_NR: &[(&str, u64)] = &[("", 5), ("nr.band=n78", 5), ("ue.count=3", 1)];

/// Runs one case, and says why it did not pass.
fn failure(scenario: &str, settings: &str, seed: u64) -> Option<String> {
    let (scenario, lab) = (
        Scenario::find(scenario).unwrap(),
        Lab::find("virtual").unwrap(),
    );
    let settings: Vec<String> = settings.split_whitespace().map(String::from).collect();
    let plan = Plan::new(scenario, lab, &settings, seed).unwrap();
    let run = mayday::lab::run(&plan, None, &Controls::default(), &mut |_| {}).unwrap();
    let judgement = judge(&plan.scenario, &run.frames, plan.settings.ue_count.into());
    (judgement.verdict != Verdict::Pass).then(|| judgement.cause.unwrap_or_default())
}

/// The failures among seeds 1 to `seeds`, on every core.
fn sweep(scenario: &str, settings: &str, seeds: u64) -> Vec<String> {
    let (queue, failures) = (Mutex::new(1..=seeds), Mutex::new(Vec::new()));
    let next = || queue.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let cause = failure(scenario, settings, seed);
                    failures
                        .lock()
                        .unwrap()
                        .extend(cause.map(|cause| format!("seed {seed}: {cause}")));
                }
            });
        }
    });
    failures.into_inner().unwrap()
}

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    // `cargo bench --bench sweep -- esfb` sweeps the scenarios whose names begin so.
    let prefix = std::env::args().skip(1).find(|it| !it.starts_with('-'));
    let is_chosen = |name: &str| name.starts_with(prefix.as_deref().unwrap_or_default());
    for (scenario, _) in SCENARIOS.iter().filter(|(name, _)| is_chosen(name)) {
        let cases = match *scenario {
            "esfb-redirect" => HEADLINE_FROM_NR,
            name if name.starts_with("esfb-") => FROM_NR,
            _ => CASES,
        };
        for &(settings, seeds) in cases {
            let failures = sweep(scenario, settings, seeds);
            let passed = seeds - failures.len() as u64;
            println!("{passed:>2} of {seeds:>2} pass: {scenario} {settings}");
            for failure in failures {
                println!("    {failure}");
                status = ExitCode::FAILURE;
            }
        }
    }
    status
}
