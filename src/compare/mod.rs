//! What has changed between two sets of results: verdicts, times, and where the flows part.

mod flow;
mod timing;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::flow::Parting;
pub use self::timing::Shift;
use crate::report::record::{self, Record};
use crate::report::{RESULT_FILE, folder};
use crate::verdict::Verdict;

/// A run lies in its scenario's folder, its variant's and its seed's, and perhaps in a shard's.
const DEEPEST: usize = 5;

/// A finished run, and its folder.
type Run = (Record, PathBuf);

/// What has changed for one scenario in one variant.
#[derive(Debug, Serialize)]
pub struct Change {
    /// The scenario.
    pub scenario: String,
    /// The values of the settings that were swept.
    pub variant: Vec<String>,
    /// The verdicts before.
    pub old: Score,
    /// And now.
    pub new: Score,
    /// The checks whose worst verdict differs.
    pub checks: Vec<CheckChange>,
    /// The phases that have moved by more than their noise.
    pub timings: Vec<Shift>,
    /// Where a run of each first differs from the other.
    pub flow: Option<Parting>,
}

/// How many runs had each verdict.
#[derive(Debug, Clone, Copy, Default, Serialize)]
#[allow(missing_docs)]
pub struct Score {
    pub pass: usize,
    pub fail: usize,
    pub inconclusive: usize,
}

/// A check that has come out differently.
#[derive(Debug, Serialize)]
pub struct CheckChange {
    /// Its name.
    pub name: String,
    /// Its worst verdict before.
    pub old: Verdict,
    /// And now.
    pub new: Verdict,
    /// What it says now.
    pub detail: String,
}

/// A comparison.
#[derive(Debug, Serialize)]
pub struct Comparison {
    /// How many scenarios and variants there were, on either side.
    pub compared: usize,
    /// Those that differ.
    pub changes: Vec<Change>,
}

/// Each folder is one run's, or has runs below it. `noise_ms` is for times that were measured too
/// few times to show their own.
pub fn compare(old: &Path, new: &Path, noise_ms: u64) -> Result<Comparison, String> {
    let (old, new) = (gather(old)?, gather(new)?);
    let names = BTreeSet::from_iter(old.keys().chain(new.keys()));
    let mut changes = Vec::new();
    for &name in &names {
        let [old, new] = [&old, &new].map(|runs| runs.get(name).map_or(&[][..], Vec::as_slice));
        let change = Change {
            scenario: name.0.clone(),
            variant: name.1.clone(),
            old: Score::of(old),
            new: Score::of(new),
            checks: changed_checks(old, new),
            timings: timing::shifts(old, new, noise_ms),
            flow: parting(old, new)?,
        };
        if change.has_new_verdict()
            || !change.checks.is_empty()
            || !change.timings.is_empty()
            || change.flow.is_some()
        {
            changes.push(change);
        }
    }
    Ok(Comparison {
        compared: names.len(),
        changes,
    })
}

type Runs = BTreeMap<(String, Vec<String>), Vec<Run>>;

fn gather(path: &Path) -> Result<Runs, String> {
    let top = path.parent().filter(|_| path.is_file()).unwrap_or(path);
    let (mut runs, mut unread) = (Runs::new(), vec![(top.join("."), 0)]);
    while let Some((folder, depth)) = unread.pop() {
        let entries =
            std::fs::read_dir(&folder).map_err(|error| format!("{}: {error}", top.display()))?;
        let inner = entries.flatten().map(|entry| entry.path());
        let inner =
            inner.filter(|it| depth < DEEPEST && it.is_dir() && !it.ends_with(folder::EARLIER));
        unread.extend(inner.map(|it| (it, depth + 1)));
        if folder.join(RESULT_FILE).is_file() {
            let record = record::read_result(&folder)?;
            let name = (record.scenario.clone(), record.variant.clone());
            runs.entry(name).or_default().push((record, folder));
        }
    }
    runs.values_mut()
        .for_each(|runs| runs.sort_by_key(|(record, folder)| (record.seed, folder.clone())));
    match runs.is_empty() {
        true => Err(format!(
            "{} holds no finished run: there is no {RESULT_FILE} in it",
            top.display()
        )),
        false => Ok(runs),
    }
}

impl Score {
    fn of(runs: &[Run]) -> Self {
        let with = |verdict| {
            runs.iter()
                .filter(|(record, _)| record.verdict == verdict)
                .count()
        };
        Self {
            pass: with(Verdict::Pass),
            fail: with(Verdict::Fail),
            inconclusive: with(Verdict::Inconclusive),
        }
    }

    /// How many runs there were.
    pub fn runs(self) -> usize {
        self.pass + self.fail + self.inconclusive
    }
}

impl Change {
    /// Whether the shares of the verdicts differ, or one side has no run.
    pub fn has_new_verdict(&self) -> bool {
        let (old, new) = (self.old, self.new);
        let differs = |before: usize, now: usize| before * new.runs() != now * old.runs();
        old.runs() * new.runs() == 0 || differs(old.pass, new.pass) || differs(old.fail, new.fail)
    }
}

/// Those that a failure kept from being reached say nothing new, and are left out.
fn changed_checks(old: &[Run], new: &[Run]) -> Vec<CheckChange> {
    let worst = |runs: &[Run], name: &str| {
        let checks = runs.iter().flat_map(|(record, _)| &record.checks);
        let judged = checks.filter(|it| it.name == name && it.verdict != Verdict::Inconclusive);
        judged.max_by_key(|it| it.verdict).cloned()
    };
    let mut changes: Vec<CheckChange> = Vec::new();
    for check in new.iter().take(1).flat_map(|(record, _)| &record.checks) {
        if let Some((before, now)) = worst(old, &check.name).zip(worst(new, &check.name))
            && before.verdict != now.verdict
            && changes.iter().all(|it| it.name != now.name)
        {
            changes.push(CheckChange {
                name: now.name,
                old: before.verdict,
                new: now.verdict,
                detail: now.detail,
            });
        }
    }
    changes
}

/// Of the first new run whose verdict differs from its counterpart's, or else of the first. A
/// counterpart has the same seed, if any has.
fn parting(old: &[Run], new: &[Run]) -> Result<Option<Parting>, String> {
    let counterpart = |run: &Run| {
        old.iter()
            .find(|it| it.0.seed == run.0.seed)
            .or(old.first())
    };
    let mut pairs = new.iter().filter_map(|run| Some((counterpart(run)?, run)));
    let changed = pairs
        .clone()
        .find(|(before, now)| before.0.verdict != now.0.verdict);
    let Some((before, now)) = changed.or(pairs.next()) else {
        return Ok(None);
    };
    let frames = [
        record::read_capture(&before.1)?,
        record::read_capture(&now.1)?,
    ];
    Ok(flow::parting(
        &frames[0],
        &frames[1],
        [before.0.seed, now.0.seed],
    ))
}
