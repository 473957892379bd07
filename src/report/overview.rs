//! What a suite leaves at the top of its folder, and prints at its end.

use std::io::Write;
use std::path::Path;

use serde_json::json;

use super::{WriteError, html, junit, printable, write};
use crate::suite::{Entry, Suite, tally};
use crate::verdict::Verdict;

/// The files.
pub const FILES: [&str; 3] = ["junit.xml", "suite.json", "index.html"];
/// The version of `suite.json`. Keys are added without changing it.
const SCHEMA: u32 = 1;

/// Writes them, as the runs stand.
pub fn save(out: &Path, suite: &Suite, entries: &[Entry]) -> Result<(), WriteError> {
    let [junit_file, json_file, index] = FILES.map(|name| out.join(name));
    write(&junit_file, |out| junit::write(out, suite, entries))?;
    let skipped = suite
        .skipped
        .iter()
        .map(|(name, reason)| json!({ "scenario": name, "reason": reason }));
    let listing = json!({
        "schema": SCHEMA,
        "version": env!("CARGO_PKG_VERSION"),
        "lab": suite.lab,
        "runs": entries,
        "skipped": Vec::from_iter(skipped),
        "statistics": tally(entries),
    });
    write(&json_file, |out| writeln!(out, "{listing:#}"))?;
    write(&index, |out| html::write_index(out, suite, entries))
}

/// Such as `3 of 4 scenarios passed`.
pub fn score(entries: &[Entry]) -> String {
    let passed = entries
        .iter()
        .filter(|entry| entry.verdict == Verdict::Pass)
        .count();
    let is_plain = entries.iter().all(|entry| entry.folder.iter().count() == 1);
    let noun = if is_plain { "scenarios" } else { "runs" };
    format!("{passed} of {} {noun} passed", entries.len())
}

/// The last lines of a suite: the rates and spreads of repeated runs, each run that did not pass,
/// and the score.
pub fn lines(entries: &[Entry]) -> Vec<String> {
    let mut lines = vec![String::new()];
    for tally in tally(entries)
        .iter()
        .filter(|it| it.runs > 1 || !it.variant.is_empty())
    {
        lines.push(format!("{}: {}", tally.name(), tally.rate()));
        for (key, it) in tally.timings_ms.iter().filter(|_| tally.runs > 1) {
            lines.push(format!(
                "  {key:<32} min {:>5}  p50 {:>5}  p90 {:>5}  p99 {:>5}  max {:>5} ms",
                it.min, it.p50, it.p90, it.p99, it.max
            ));
        }
    }
    for entry in entries
        .iter()
        .filter(|entry| entry.finished && entry.verdict != Verdict::Pass)
    {
        lines.push(format!(
            "{} {}",
            super::summary::word(entry.verdict),
            entry.name
        ));
    }
    lines.push(score(entries));
    lines.iter().map(|line| printable(line)).collect()
}
