//! Which phases have moved by more than their noise.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Run;
use crate::verdict::Verdict;

/// No shift is reported that is within one radio frame.
const LEAST_NOISE_MS: f64 = 10.0;
/// So many runs on each side show their own noise.
const ENOUGH_RUNS: usize = 3;
const STANDARD_ERRORS: f64 = 3.0;

/// A phase that has moved.
#[derive(Debug, Serialize)]
pub struct Shift {
    /// Its key in `timings_ms`.
    pub timing: String,
    /// Its mean before.
    pub old_ms: f64,
    /// And now.
    pub new_ms: f64,
    /// The shift that would not have been reported.
    pub noise_ms: f64,
}

/// Over the runs that passed.
pub fn shifts(old: &[Run], new: &[Run], assumed_noise_ms: u64) -> Vec<Shift> {
    let keys = BTreeSet::from_iter(new.iter().flat_map(|(record, _)| record.timings_ms.keys()));
    let is_virtual = old
        .iter()
        .chain(new)
        .all(|(record, _)| record.radios.is_empty());
    let shift = |key: &String| {
        let [(old_seeds, before), (new_seeds, now)] = [old, new].map(|runs| samples(runs, key));
        let noise_ms = match before.len().min(now.len()) {
            0 => return None,
            // One seed gives one capture, so there is no noise.
            _ if is_virtual && old_seeds == new_seeds => 0.0,
            ENOUGH_RUNS.. => {
                STANDARD_ERRORS * (squared_error(&before) + squared_error(&now)).sqrt()
            }
            _ => assumed_noise_ms as f64,
        };
        let (old_ms, new_ms, noise_ms) = (mean(&before), mean(&now), noise_ms.max(LEAST_NOISE_MS));
        ((new_ms - old_ms).abs() > noise_ms).then(|| Shift {
            timing: key.clone(),
            old_ms,
            new_ms,
            noise_ms,
        })
    };
    keys.into_iter().filter_map(shift).collect()
}

fn samples(runs: &[Run], key: &str) -> (Vec<u64>, Vec<f64>) {
    let passed = runs
        .iter()
        .map(|run| &run.0)
        .filter(|record| record.verdict == Verdict::Pass);
    passed
        .filter_map(|record| Some((record.seed, *record.timings_ms.get(key)? as f64)))
        .unzip()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The variance of the mean.
fn squared_error(values: &[f64]) -> f64 {
    let (mean, count) = (mean(values), values.len() as f64);
    values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (count - 1.0)
        / count
}
