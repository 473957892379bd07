//! Pass rates and percentiles, over the runs that differ only in their seeds.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Entry;
use crate::verdict::Verdict;

/// The runs of one scenario in one variant.
#[derive(Debug, Clone, Serialize)]
pub struct Tally<'a> {
    /// The scenario.
    pub scenario: &'a str,
    /// The values of the settings that are swept.
    pub variant: &'a [String],
    /// How many there were.
    pub runs: usize,
    /// How many passed.
    pub passed: usize,
    /// How many failed. The rest were inconclusive.
    pub failed: usize,
    /// Each phase, over the runs that passed.
    pub timings_ms: BTreeMap<&'static str, Spread>,
    /// The runs.
    #[serde(skip)]
    pub entries: &'a [Entry],
}

/// Percentiles by nearest rank, so each is a value that was measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[allow(missing_docs)]
pub struct Spread {
    pub min: u64,
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub max: u64,
}

impl Spread {
    /// None for no values.
    pub fn of(mut values: Vec<u64>) -> Option<Self> {
        values.sort_unstable();
        let min = *values.first()?;
        let [p50, p90, p99, max] =
            [50, 90, 99, 100].map(|percent| values[(values.len() * percent).div_ceil(100) - 1]);
        Some(Self {
            min,
            p50,
            p90,
            p99,
            max,
        })
    }
}

impl Tally<'_> {
    /// The scenario, and its variant if it has one.
    pub fn name(&self) -> String {
        let words = [self.scenario]
            .into_iter()
            .chain(self.variant.iter().map(String::as_str));
        Vec::from_iter(words).join(" ")
    }

    /// Such as `9 of 10 passed (90%)`. It says 100% only if all did.
    pub fn rate(&self) -> String {
        format!(
            "{} of {} passed ({}%)",
            self.passed,
            self.runs,
            self.passed * 100 / self.runs
        )
    }
}

/// In the suite's order.
pub fn tally(entries: &[Entry]) -> Vec<Tally<'_>> {
    let groups = entries
        .chunk_by(|a, b| a.scenario == b.scenario && a.variant == b.variant && a.seed != b.seed);
    let with =
        |entries: &[Entry], verdict| entries.iter().filter(|it| it.verdict == verdict).count();
    let tallies = groups.map(|entries| {
        let mut times: BTreeMap<&str, Vec<u64>> = BTreeMap::new();
        let passes = entries
            .iter()
            .filter(|entry| entry.verdict == Verdict::Pass);
        for (&key, &time) in passes.flat_map(|entry| &entry.timings_ms) {
            times.entry(key).or_default().push(time);
        }
        Tally {
            scenario: &entries[0].scenario,
            variant: &entries[0].variant,
            runs: entries.len(),
            passed: with(entries, Verdict::Pass),
            failed: with(entries, Verdict::Fail),
            timings_ms: (times.into_iter())
                .filter_map(|(key, times)| Some((key, Spread::of(times)?)))
                .collect(),
            entries,
        }
    });
    tallies.collect()
}

#[test]
fn a_percentile_is_the_least_value_that_so_many_do_not_exceed() {
    let spread = |values: &[u64]| {
        Spread::of(values.to_vec()).map(|it| [it.min, it.p50, it.p90, it.p99, it.max])
    };
    assert_eq!(
        spread(&Vec::from_iter((1..=200).rev())),
        Some([1, 100, 180, 198, 200])
    );
    assert_eq!(spread(&[30, 10, 20]), Some([10, 20, 30, 30, 30]));
    assert_eq!(spread(&[]), None);
}
