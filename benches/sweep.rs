//! Every built-in scenario over seeds, and the chief ones over bandwidths, ciphers and a poor channel.

mod common;

use std::process::ExitCode;

use common::{MAIN_JOBS, failure, report, sweep};
use mayday::profile::builtin::SCENARIOS;

const SEEDS: u64 = 5;
const LTE: &[&str] = &["lte-attach", "csfb-emergency"];
const NR: &[&str] = &["esfb-redirect"];
/// Scenarios, settings, and how many seeds each gets.
const CASES: &[(&[&str], &str, u64)] = &[
    (LTE, "", 20),
    (LTE, "air.snr_db=10 air.cfo_hz=2000 air.delay_us=20", 20),
    (LTE, "lte.bandwidth_mhz=1.4", 2),
    (LTE, "lte.bandwidth_mhz=3", 2),
    (LTE, "lte.bandwidth_mhz=10", 2),
    (LTE, "lte.bandwidth_mhz=15", 2),
    (LTE, "lte.bandwidth_mhz=20", 2),
    (LTE, "ue.count=16", 2),
    (NR, "nr.band=n78", 5),
    (NR, "nr.band=n78 nr.bandwidth_mhz=20", 2),
    (NR, "nr.bandwidth_mhz=5", 2),
    (NR, "nr.bandwidth_mhz=20", 2),
    (
        &MAIN_JOBS,
        "security.ciphering=snow3g security.integrity=snow3g",
        2,
    ),
    (&MAIN_JOBS, "security.ciphering=aes", 2),
    (
        &MAIN_JOBS,
        "security.ciphering=zuc security.integrity=zuc",
        2,
    ),
];

fn main() -> ExitCode {
    let plain = SCENARIOS.iter().map(|&(scenario, _)| (scenario, "", SEEDS));
    let varied = CASES.iter().flat_map(|&(scenarios, settings, seeds)| {
        scenarios.iter().map(move |&it| (it, settings, seeds))
    });
    let mut status = ExitCode::SUCCESS;
    for (scenario, settings, seeds) in plain.chain(varied) {
        let failures = sweep(seeds, |seed| failure(scenario, settings, seed));
        if report(&format!("{scenario} {settings}"), seeds, &failures) < seeds {
            status = ExitCode::FAILURE;
        }
    }
    status
}
