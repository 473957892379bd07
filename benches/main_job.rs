//! The speed and the memory of the two headline scenarios. A run uses one thread.

use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use serde_json::Value;

/// Each with its least speed and its most megabytes. The smaller is first, since the peak of all
/// runs so far is all that the system tells.
const JOBS: &[(&str, f64, f64)] = &[
    ("csfb-emergency", 3.0, 150.0),
    ("esfb-redirect", 2.0, 250.0),
];
const MOST_LAB_SECONDS: f64 = 20.0;
const RUNS: usize = 5;

/// Lab time, and wall time from the start of the process to its end.
fn run_once(scenario: &str) -> (f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    let began = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
    command
        .args(["run", scenario])
        .current_dir(&folder)
        .stdout(Stdio::null());
    assert!(command.status().unwrap().success(), "the run did not pass");
    let wall_seconds = began.elapsed().as_secs_f64();
    let result = std::fs::read(
        folder
            .path()
            .join(format!("results/{scenario}/result.json")),
    )
    .unwrap();
    let result: Value = serde_json::from_slice(&result).unwrap();
    (result["lab_seconds"].as_f64().unwrap(), wall_seconds)
}

/// Tells whether it keeps its limits.
fn measure(&(scenario, least_speed, most_megabytes): &(&str, f64, f64)) -> bool {
    let mut runs: Vec<_> = (0..RUNS).map(|_| run_once(scenario)).collect();
    runs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (lab_seconds, wall_seconds) = runs[RUNS / 2];
    let speed = lab_seconds / wall_seconds;
    let unit = if cfg!(target_os = "macos") {
        1.0
    } else {
        1024.0
    };
    let megabytes = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 * unit / 1e6;

    println!("{scenario}");
    println!("lab time     {lab_seconds:5.1} s (limit {MOST_LAB_SECONDS})");
    println!("speed        {speed:5.1} times real time, median of {RUNS} (limit {least_speed})");
    println!("peak memory  {megabytes:5.1} MB (limit {most_megabytes})");
    lab_seconds < MOST_LAB_SECONDS && speed >= least_speed && megabytes < most_megabytes
}

fn main() -> ExitCode {
    let kept: Vec<bool> = JOBS.iter().map(measure).collect();
    match kept.iter().all(|is_kept| *is_kept) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}
