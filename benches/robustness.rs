//! Whole runs in which nodes receive damaged messages. They may fail, but no node may panic or flood.

#[expect(dead_code, reason = "no verdict is asked for")]
mod common;

use std::process::ExitCode;

use common::{MAIN_JOBS, plan, report, run, sweep};
use mayday_stack::damage;

const SEEDS: u64 = 60;
/// One message in so many is damaged. With the rarer ones a run gets further.
const RARITIES: [u32; 3] = [20, 100, 300];
const MOST_FRAMES: usize = 10_000;

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for scenario in MAIN_JOBS {
        let failures = sweep(SEEDS, |seed| {
            let one_in = RARITIES[seed as usize % RARITIES.len()];
            let (run, _) = damage::during(seed, one_in, || run(&plan(scenario, "", seed)));
            let frames = run.frames.last().map_or(0, |frame| frame.number);
            (frames > MOST_FRAMES).then(|| format!("{frames} frames"))
        });
        if report(&format!("{scenario}, damaged"), SEEDS, &failures) < SEEDS {
            status = ExitCode::FAILURE;
        }
    }
    status
}
