//! `mayday compare`.

use std::path::PathBuf;

use serde_json::json;

use super::{Status, Stop};
use crate::compare::{Change, Parting, Score};
use crate::report::{printable, summary};

/// The version of `--json`.
const SCHEMA: u32 = 1;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of an earlier run or suite
    old: PathBuf,
    /// That of a later one
    new: PathBuf,
    /// The noise of a time that has fewer than three runs on a side. A GSM cell's broadcast can take a second to read
    #[arg(long, value_name = "MS", default_value_t = 1000)]
    noise_ms: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn compare(arguments: &Arguments) -> Result<Status, Stop> {
    let comparison = crate::compare::compare(&arguments.old, &arguments.new, arguments.noise_ms)
        .map_err(Stop::usage)?;
    let (compared, changes) = (comparison.compared, &comparison.changes);
    if arguments.json {
        say!(
            "{:#}",
            json!({ "schema": SCHEMA, "compared": compared, "changes": changes })
        );
    } else {
        (changes.iter().flat_map(lines)).for_each(|line| say!("{}", printable(&line)));
        say!("{} of {compared} changed", changes.len());
    }
    Ok(if changes.is_empty() {
        Status::Pass
    } else {
        Status::Fail
    })
}

fn lines(change: &Change) -> Vec<String> {
    let name = [std::slice::from_ref(&change.scenario), &change.variant]
        .concat()
        .join(" ");
    let mut lines = vec![match change.has_new_verdict() {
        true => format!("{name}: {} -> {}", score(change.old), score(change.new)),
        false => format!("{name}: still {}", score(change.new)),
    }];
    for check in &change.checks {
        let (old, new) = (summary::word(check.old), summary::word(check.new));
        lines.push(format!(
            "  {old} -> {new}  {}: {}",
            check.name, check.detail
        ));
    }
    for it in &change.timings {
        lines.push(format!(
            "  {}: {:.0} -> {:.0} ms ({:+.0}, against a noise of {:.0})",
            it.timing,
            it.old_ms,
            it.new_ms,
            it.new_ms - it.old_ms,
            it.noise_ms
        ));
    }
    lines.extend(change.flow.as_ref().map(parting));
    lines
}

fn score(score: Score) -> String {
    match (score.runs(), score.pass, score.fail) {
        (0, ..) => "no result".into(),
        (1, 1, _) => "PASS".into(),
        (1, _, 1) => "FAIL".into(),
        (1, ..) => "INCONCLUSIVE".into(),
        (runs, passed, _) => format!("{passed} of {runs} passed"),
    }
}

fn parting(parting: &Parting) -> String {
    let [old, new] = [&parting.old, &parting.new].map(|side| match side {
        Some(it) => format!(
            "{} (seed {}, frame {})",
            it.value.as_ref().unwrap_or(&it.message),
            it.seed,
            it.frame
        ),
        None => "nothing".into(),
    });
    let subject = match parting.element.as_ref().zip(parting.new.as_ref()) {
        Some((element, it)) => format!("{element} in the {}", it.message),
        None => "the next message".into(),
    };
    format!(
        "  The flows part on {}: {subject} was {old}, and is {new}",
        parting.route
    )
}
