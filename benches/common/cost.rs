//! What one `mayday run` costs, from the start of its process to its end.
//!
//! The system tells only the peak memory of all children so far. So the benchmark starts itself
//! again for each run, and that process has the run as its one child.

use std::process::{Command, Stdio};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const ONE_RUN: &str = "--one-run";
const RSS_UNIT: f64 = if cfg!(target_os = "macos") {
    1.0
} else {
    1024.0
};

#[derive(Serialize, Deserialize)]
pub struct Cost {
    pub lab_seconds: f64,
    /// User and system.
    pub processor_seconds: f64,
    /// The largest resident set.
    pub megabytes: f64,
}

impl Cost {
    /// Times real time.
    pub fn speed(&self) -> f64 {
        self.lab_seconds / self.processor_seconds
    }
}

/// The quickest of some runs of one scenario, which must pass.
pub fn least_of(runs: usize, arguments: &[&str]) -> Cost {
    let run = |_| -> Cost {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command
            .arg(ONE_RUN)
            .args(arguments)
            .stderr(Stdio::inherit())
            .output();
        serde_json::from_slice(&output.unwrap().stdout).expect("the run gave no cost")
    };
    let quicker = |a: &Cost, b: &Cost| a.processor_seconds.total_cmp(&b.processor_seconds);
    (0..runs).map(run).min_by(quicker).unwrap()
}

/// Call it first in `main`. In a process that [`least_of`] started, it does not return.
pub fn serve_if_asked() {
    if std::env::args().nth(1).as_deref() != Some(ONE_RUN) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
    command
        .arg("run")
        .args(std::env::args().skip(2))
        .arg("--out")
        .arg(folder.path());
    let status = command.stdout(Stdio::null()).status().unwrap();
    assert!(status.success(), "{command:?} did not pass");

    let entries = std::fs::read_dir(folder.path()).unwrap().flatten();
    let mut results = entries.flat_map(|entry| std::fs::read(entry.path().join("result.json")));
    let result: Value = serde_json::from_slice(&results.next().unwrap()).unwrap();
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    let cost = Cost {
        lab_seconds: result["lab_seconds"].as_f64().unwrap(),
        processor_seconds: (usage.user_time() + usage.system_time()).num_microseconds() as f64
            / 1e6,
        megabytes: usage.max_rss() as f64 * RSS_UNIT / 1e6,
    };
    println!("{}", serde_json::to_string(&cost).unwrap());
    drop(folder);
    std::process::exit(0);
}
