//! Whole runs in which nodes receive damaged messages. They may fail, but no node may panic or flood.

#[expect(dead_code, reason = "no verdict is asked for")]
mod common;

use std::process::ExitCode;

use common::{MAIN_JOBS, plan, report, run, sweep};
use mayday::profile::builtin::SCENARIOS;
use mayday_stack::damage;

const SEEDS_OF_MAIN_JOBS: u64 = 60;
const SEEDS_OF_OTHERS: u64 = 3;
/// One message in so many is damaged. With the rarer ones a run gets further.
const RARITIES: [u32; 3] = [20, 100, 300];
const MOST_FRAMES: usize = 10_000;
/// A call over the IMS that is never cleared rightly makes more: about 500 a second.
const MOST_FRAMES_A_SECOND: usize = 600;

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for &(scenario, _) in SCENARIOS {
        let seeds = match MAIN_JOBS.contains(&scenario) {
            true => SEEDS_OF_MAIN_JOBS,
            false => SEEDS_OF_OTHERS,
        };
        let failures = sweep(seeds, |seed| {
            let one_in = RARITIES[seed as usize % RARITIES.len()];
            let (run, _) = damage::during(seed, one_in, || run(&plan(scenario, "", seed)));
            let last = run.frames.last()?;
            let (frames, seconds) = (last.number, last.event.time.as_secs() as usize);
            (frames > MOST_FRAMES.max(MOST_FRAMES_A_SECOND * seconds))
                .then(|| format!("{frames} frames in {seconds} s"))
        });
        if report(&format!("{scenario}, damaged"), seeds, &failures) < seeds {
            status = ExitCode::FAILURE;
        }
    }
    status
}
