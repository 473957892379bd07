//! Runs the binary in a folder of its own.

use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

/// The main job with its defaults, run once for all the tests that read its outputs.
pub static MAIN_JOB: LazyLock<Run> = LazyLock::new(|| Run::passing("csfb-emergency", &[]));

/// Every built-in scenario, likewise.
pub static CATALOGUE: LazyLock<Run> =
    LazyLock::new(|| Run::new(Desk::new(), "--all", &["--seed", "2", "--jobs", "2"]));

/// A working directory.
pub struct Desk(TempDir);

/// What a command printed, and its exit status.
#[derive(Debug)]
pub struct Reply {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    /// One that is not in the checkout.
    pub fn outside() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `line` is split at its spaces.
    pub fn enter(&self, line: &str) -> Reply {
        self.mayday(&Vec::from_iter(line.split_whitespace()))
    }

    pub fn mayday(&self, arguments: &[&str]) -> Reply {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mayday"));
        let output = command
            .args(arguments)
            .current_dir(&self.0)
            .output()
            .unwrap();
        Reply::of(output)
    }
}

impl Reply {
    pub fn of(output: Output) -> Self {
        Self {
            status: output.status.code().expect("no signal ended it"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn complains(&self, phrases: &[&str]) {
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no {phrase:?} in: {}", self.err);
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// A finished `mayday run` of one scenario.
pub struct Run {
    pub desk: Desk,
    pub reply: Reply,
    scenario: String,
}

impl Run {
    pub fn new(desk: Desk, scenario: &str, options: &[&str]) -> Self {
        Self {
            reply: desk.mayday(&[&["run", scenario], options].concat()),
            desk,
            scenario: scenario.trim_end_matches(".toml").into(),
        }
    }

    /// With each of `settings` given to `--set`.
    pub fn with(scenario: &str, settings: &[&str]) -> Self {
        let options: Vec<_> = settings
            .iter()
            .flat_map(|setting| ["--set", setting])
            .collect();
        Self::new(Desk::new(), scenario, &options)
    }

    #[track_caller]
    pub fn passing(scenario: &str, settings: &[&str]) -> Self {
        Self::with(scenario, settings).exits(0)
    }

    #[track_caller]
    pub fn exits(mut self, status: i32) -> Self {
        self.reply = self.reply.exits(status);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.desk.path("results").join(&self.scenario).join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The name of the first check that failed, in a run that has.
    #[track_caller]
    pub fn first_failure(&self) -> String {
        assert_eq!(self.reply.status, 1, "{}{}", self.reply.out, self.reply.err);
        let result = self.result();
        let mut checks = result["checks"].as_array().unwrap().iter();
        let failed = checks.find(|check| check["verdict"] == "fail").unwrap();
        failed["name"].as_str().unwrap().to_owned()
    }

    pub fn result(&self) -> Value {
        serde_json::from_slice(&self.read("result.json")).unwrap()
    }
}
