//! `result.json`, which `docs/outputs.md` describes.

use std::io::{self, Write};

use serde_json::{Map, json};

use super::Outcome;
use super::record::Heading;
use crate::lab::Run;

/// The version of the format. Keys are added without changing it.
pub const SCHEMA: u32 = 1;

pub fn write(mut out: impl Write, outcome: &Outcome, run: &Run) -> io::Result<()> {
    let Outcome {
        plan, judgement, ..
    } = outcome;
    let timings = judgement.timings.iter();
    let timings = timings.map(|(timing, time)| (timing.key.to_owned(), json!(time.as_millis())));
    let result = json!({
        "schema": SCHEMA,
        "version": env!("CARGO_PKG_VERSION"),
        "scenario": plan.scenario.name,
        "lab": plan.lab.name,
        "verdict": judgement.verdict,
        "cause": judgement.cause,
        "advice": judgement.advice,
        "notice": plan.notice(),
        "handset": run.handset,
        "variant": plan.variant,
        "seed": plan.seed,
        "lab_seconds": outcome.lab_time.as_secs_f64(),
        "wall_seconds": outcome.wall_time.as_secs_f64(),
        "checks": judgement.findings,
        "steps": Heading::all(&plan.scenario),
        "command": plan.command(),
        "timings_ms": timings.collect::<Map<_, _>>(),
        "radios": judgement.radios,
        "subframe_us": run.workload,
    });
    writeln!(out, "{result:#}")
}
