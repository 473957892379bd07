//! How the time and the memory of `csfb-emergency` grow with bandwidth, with UEs and with length.

#[path = "common/cost.rs"]
mod cost;

const SCENARIO: &str = "csfb-emergency";
const RUNS: usize = 2;
/// Speech that makes the whole run ten times as long.
const LONG_CALL: &str = r#"
format = 1
title = "An emergency call that lasts a minute"
extends = "csfb-emergency"
insert_before = "hang-up"

[[step]]
do = "wait"
seconds = 60
"#;

fn row(label: &str, arguments: &[&str]) {
    let cost = cost::least_of(RUNS, arguments);
    println!(
        "| {label} | {:.1} s | {:.2} s | {:.1} | {:.0} MB |",
        cost.lab_seconds,
        cost.processor_seconds,
        cost.speed(),
        cost.megabytes
    );
}

fn main() {
    cost::serve_if_asked();
    println!(
        "| Run | Lab time | Processor time | Times real time | Memory |\n|---|---|---|---|---|"
    );
    for mhz in ["1.4", "3", "5", "10", "15", "20"] {
        let setting = format!("lte.bandwidth_mhz={mhz}");
        row(&format!("{mhz} MHz"), &[SCENARIO, "--set", &setting]);
    }
    for count in [2, 4, 8, 16, 32] {
        let setting = format!("ue.count={count}");
        row(&format!("{count} UEs"), &[SCENARIO, "--set", &setting]);
    }
    row("EVA fading", &[SCENARIO, "--set", "air.fading=eva"]);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("long-call.toml");
    std::fs::write(&file, LONG_CALL).unwrap();
    row("A long call", &[file.to_str().unwrap()]);
}
