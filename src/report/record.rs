//! A finished run, read back from its folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::result::SCHEMA;
use super::{CAPTURE_FILE, RESULT_FILE, capture_reader};
use crate::profile::{Scenario, Step};
use crate::verdict::{Finding, Frame, Verdict};

/// A step, and how many of the checks are its own.
#[derive(Debug, Clone, Deserialize, serde::Serialize)]
pub struct Heading {
    /// Its action.
    #[serde(rename = "do")]
    pub action: String,
    /// They follow those of the steps before.
    pub checks: usize,
}

impl Heading {
    /// One for each step.
    pub fn all(scenario: &Scenario) -> Vec<Self> {
        let heading = |step: &Step| Self {
            action: step.action.name().into(),
            checks: step.checks.len(),
        };
        scenario.steps.iter().map(heading).collect()
    }
}

/// What `result.json` says of a run.
#[derive(Debug, Deserialize)]
pub struct Record {
    schema: u32,
    /// The scenario's name.
    pub scenario: String,
    /// The lab's.
    pub lab: String,
    /// The seed.
    pub seed: u64,
    /// The outcome.
    pub verdict: Verdict,
    /// Why it is not a pass.
    pub cause: Option<String>,
    /// What to try.
    pub advice: Option<String>,
    /// Every check.
    pub checks: Vec<Finding>,
    /// The values of the settings that a sweep varied.
    #[serde(default)]
    pub variant: Vec<String>,
    /// The phases.
    #[serde(default)]
    pub timings_ms: BTreeMap<String, u64>,
    /// The counts of each real radio.
    #[serde(default)]
    pub radios: Vec<serde_json::Value>,
    /// Every step.
    #[serde(default)]
    pub steps: Vec<Heading>,
}

/// Reads the run in `path`: its own folder, a file in that, or a folder that holds just one run.
pub fn read(path: &Path) -> Result<(Record, Vec<Frame>), String> {
    let folder = locate(path)?;
    Ok((read_result(&folder)?, read_capture(&folder)?))
}

/// Reads `result.json` in a run's folder.
pub fn read_result(folder: &Path) -> Result<Record, String> {
    let path = folder.join(RESULT_FILE);
    let blame = |problem: String| format!("{}: {problem}", path.display());
    let bytes = std::fs::read(&path).map_err(|error| blame(error.to_string()))?;
    let record: Record =
        serde_json::from_slice(&bytes).map_err(|error| blame(error.to_string()))?;
    match record.schema {
        ..=SCHEMA => Ok(record),
        schema => Err(blame(format!("schema {schema} needs a newer Mayday"))),
    }
}

/// Reads the capture there.
pub fn read_capture(folder: &Path) -> Result<Vec<Frame>, String> {
    let path = folder.join(CAPTURE_FILE);
    let frames = capture_reader::load(&path).and_then(|bytes| capture_reader::read(&bytes));
    frames.map_err(|problem| format!("{}: {problem}", path.display()))
}

fn locate(path: &Path) -> Result<PathBuf, String> {
    let is_run = |folder: &Path| folder.join("result.json").is_file();
    let folder = path.parent().filter(|_| path.is_file()).unwrap_or(path);
    if is_run(folder) {
        return Ok(folder.to_owned());
    }
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut runs: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    runs.retain(|run| is_run(run));
    runs.sort();
    match &runs[..] {
        [only] => Ok(only.clone()),
        [] => Err(format!(
            "{} holds no run: it has no result.json. Try results/csfb-emergency",
            path.display()
        )),
        several => {
            let names: Vec<_> = several
                .iter()
                .map(|run| run.display().to_string())
                .collect();
            Err(format!(
                "{} holds several runs. Name one of: {}",
                path.display(),
                names.join(", ")
            ))
        }
    }
}
