//! The speed and the memory of the two headline scenarios. A run uses one thread.

#[path = "common/cost.rs"]
mod cost;

use std::process::ExitCode;

/// Each with its least speed and its most megabytes.
const JOBS: &[(&str, f64, f64)] = &[
    ("csfb-emergency", 10.0, 100.0),
    ("esfb-redirect", 5.0, 150.0),
];
const MOST_LAB_SECONDS: f64 = 20.0;
const RUNS: usize = 5;

/// Tells whether it keeps its limits.
fn measure(&(scenario, least_speed, most_megabytes): &(&str, f64, f64)) -> bool {
    let cost = cost::least_of(RUNS, &[scenario]);
    let (lab_seconds, speed, megabytes) = (cost.lab_seconds, cost.speed(), cost.megabytes);

    println!("{scenario}");
    println!("lab time     {lab_seconds:5.1} s (limit {MOST_LAB_SECONDS})");
    println!("speed        {speed:5.1} times real time, best of {RUNS} (limit {least_speed})");
    println!("peak memory  {megabytes:5.1} MB (limit {most_megabytes})");
    lab_seconds < MOST_LAB_SECONDS && speed >= least_speed && megabytes < most_megabytes
}

fn main() -> ExitCode {
    cost::serve_if_asked();
    let kept: Vec<bool> = JOBS.iter().map(measure).collect();
    match kept.iter().all(|is_kept| *is_kept) {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    }
}
