//! `mayday run`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::guard::Guard;
use super::{Status, Stop, attendant, screen};
use crate::lab::{Controls, radios};
use crate::profile::Plan;
use crate::report::flow::Flow;
use crate::report::journal::Journal;
use crate::report::progress::Progress;
use crate::report::{self, Outcome, WriteError, overview, printable, summary};
use crate::suite::{Entry, Selection, Suite, workers};
use crate::tui::{Ending, Job, Opening};

/// A suite of many short runs does not rewrite its overview more often.
const OVERVIEW_INTERVAL: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Where to write the results
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Delete the results that these replace, and do not move them to DIR/earlier
    #[arg(long)]
    overwrite: bool,
    /// How many runs to take at once on the virtual air. 0 is one for each core
    #[arg(long, short, value_name = "N", default_value_t = 1, conflicts_with = "tui", value_parser = clap::value_parser!(u16).range(..=256))]
    jobs: u16,
    /// Record each cell's downlink and uplink as SigMF
    #[arg(long)]
    record_iq: bool,
    /// Allow the lab's real radios to transmit
    #[arg(long)]
    arm: bool,
    /// Watch each run in the terminal UI
    #[arg(long)]
    tui: bool,
    /// Print the verdicts without the call flow
    #[arg(long, short)]
    quiet: bool,
    /// Print the names of the runs, and take none
    #[arg(long)]
    list: bool,
}

/// What every run of a suite shares.
struct Runner<'a> {
    arguments: &'a Arguments,
    controls: Controls,
    /// Whether a run has the terminal to itself, and so can show its flow.
    is_alone: bool,
}

pub fn run(arguments: &Arguments) -> Result<Status, Stop> {
    let suite = arguments.selection.suite().map_err(Stop::usage)?;
    if arguments.list {
        (suite.cases.iter()).for_each(|case| say!("{}", printable(&case.name)));
        return Ok(Status::Pass);
    }
    let controls = Controls::default();
    let guard = match arguments.tui {
        true => screen::require("--tui").map(|()| None)?,
        false => Some(take_control(arguments, &suite, &controls)?),
    };
    let _claim = prepare_folders(arguments, &suite)?;
    let hears_keys = guard.as_ref().is_some_and(Guard::hears_keys);
    if !arguments.tui {
        attendant::show_prompts(controls.operator(), hears_keys);
    }
    if hears_keys {
        say!("Armed. Any key but Enter stops transmission.");
    }
    for (name, reason) in &suite.skipped {
        say!("{}", printable(&format!("SKIP {name}: {reason}")));
    }
    let jobs = jobs(arguments, &suite);
    let runner = Runner {
        arguments,
        controls,
        is_alone: jobs == 1,
    };
    let entries = runner.take_all(&suite, jobs)?;
    if entries.len() != 1 {
        say!("{}", overview::lines(&entries).join("\n"));
    }
    Ok(entries
        .iter()
        .map(|entry| entry.verdict)
        .max()
        .map_or(Status::Pass, Status::from))
}

fn jobs(arguments: &Arguments, suite: &Suite) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = if arguments.jobs == 0 {
        cores()
    } else {
        arguments.jobs.into()
    };
    if wanted > 1 && suite.needs_the_bench() {
        say!("The lab has one bench, so its runs go one at a time.");
        return 1;
    }
    wanted.min(suite.cases.len()).max(1)
}

/// Arms the radios if that was asked, and refuses now what they would refuse later.
fn take_control(arguments: &Arguments, suite: &Suite, controls: &Controls) -> Result<Guard, Stop> {
    if arguments.arm {
        controls.arm();
    }
    if let Some(plan) = suite.plans().find(|plan| !plan.radios.is_empty()) {
        radios::clear_to_transmit(plan, controls)?;
    }
    Guard::new(controls, suite.plans().any(Plan::radiates))
}

/// Makes a folder for each run, once the disk is known to have room for the recordings.
fn prepare_folders(arguments: &Arguments, suite: &Suite) -> Result<std::fs::File, Stop> {
    let out = &arguments.out;
    let refuse = |error| Stop::usage(format!("--out {}: {error}", out.display()));
    std::fs::create_dir_all(out).map_err(refuse)?;
    if arguments.record_iq {
        let needed: u64 = suite.plans().map(crate::lab::recording_size).sum();
        let free = fs4::available_space(out).map_err(refuse)?;
        if needed > free {
            return Err(Stop::usage(format!(
                "--record-iq may take {} MB, and {} has {} MB free: \
                 limit it with record.cells or record.seconds",
                needed / 1_000_000,
                out.display(),
                free / 1_000_000
            )));
        }
    }
    let claim = report::folder::claim(out).map_err(refuse)?;
    let folders = Vec::from_iter(suite.cases.iter().map(|case| case.folder.clone()));
    super::make_room(out, &folders, &overview::FILES, arguments.overwrite)?;
    Ok(claim)
}

impl Runner<'_> {
    /// The overview is there from the start, and calls each run inconclusive until it has ended.
    fn take_all(&self, suite: &Suite, jobs: usize) -> Result<Vec<Entry>, Stop> {
        let (out, pending) = (&self.arguments.out, suite.pending());
        overview::save(out, suite, &pending)?;
        let (mut entries, mut trouble, mut saved) = (pending.clone(), None, Instant::now());
        let work = |index: usize| {
            let is_wanted = index == 0 || self.controls.stop_reason().is_none();
            let (plan, entry) = (suite.plan(&suite.cases[index]), pending[index].clone());
            is_wanted.then(|| {
                self.take(&plan, entry)
                    .inspect_err(|Stop(_, why)| self.controls.stop(why))
            })
        };
        workers::share(pending.len(), jobs, work, |index, outcome| {
            match outcome {
                Ok(entry) => entries[index] = entry,
                Err(stop) => {
                    entries[index].cause = Some(stop.1.replace(super::REMEDY, " "));
                    trouble.get_or_insert(stop);
                }
            }
            if saved.elapsed() > OVERVIEW_INTERVAL && overview::save(out, suite, &entries).is_ok() {
                saved = Instant::now();
            }
        });
        let saved = overview::save(out, suite, &entries);
        trouble.map_or(Ok(()), Err)?;
        Ok(saved.map(|()| entries)?)
    }

    fn take(&self, plan: &Plan, mut entry: Entry) -> Result<Entry, Stop> {
        let folder = self.arguments.out.join(&entry.folder);
        let (outcome, saved) = match self.arguments.tui {
            true => self.watch(plan, &folder)?,
            false => self.follow(plan, &entry.name, &folder)?,
        };
        let mut lines = summary::lines(&outcome, &entry.name);
        if !self.is_alone {
            lines.retain(|line| !line.ends_with(" ms"));
        } else if saved.is_ok() {
            say!("\nResults are in {}", printable(&folder.to_string_lossy()));
        }
        // A verdict whose evidence is lost is not to be printed as a pass.
        saved?;
        say!("{}", lines.join("\n"));
        entry.finish(&outcome);
        Ok(entry)
    }

    fn follow<'p>(&self, plan: &'p Plan, name: &str, folder: &Path) -> Result<Ended<'p>, Stop> {
        if self.is_alone {
            say!(
                "{}",
                printable(&format!(
                    "{name} on lab {}, seed {}",
                    plan.lab.name, plan.seed
                ))
            );
        }
        let began = Instant::now();
        let mut flow = (self.is_alone && !self.arguments.quiet).then(Flow::default);
        let iq_folder = self.arguments.record_iq.then_some(folder);
        let progress = self.is_alone.then(|| Progress::new(&plan.scenario));
        let journal = Journal::start(folder, &self.controls);
        let run = crate::lab::run(plan, iq_folder, &self.controls, &mut |frame| {
            journal.add(frame);
            let Some(progress) = &progress else { return };
            progress.advance(frame);
            if let Some(line) = flow.as_mut().and_then(|flow| flow.line(frame)) {
                progress.above(|| say!("{line}"));
            }
        })?;
        drop((progress, journal));
        let outcome = Outcome::of(plan, &run, began.elapsed());
        let saved = report::save(folder, &outcome, &run);
        Ok((outcome, saved))
    }

    /// The UI has controls of its own. Ours only hear that no further run is wanted.
    fn watch<'p>(&self, plan: &'p Plan, folder: &Path) -> Result<Ended<'p>, Stop> {
        let job = Job {
            plan: plan.clone(),
            folder: folder.to_owned(),
            record_iq: self.arguments.record_iq,
            is_armed: self.arguments.arm,
        };
        let exit = screen::show(Opening::Run(Box::new(job)))?;
        if exit.has_quit {
            self.controls.stop("the user quit");
        }
        match (exit.ending, exit.interruption) {
            (
                Some(Ending::Ran {
                    run,
                    wall_time,
                    saved,
                }),
                _,
            ) => Ok((Outcome::of(plan, &run, wall_time), saved)),
            (Some(Ending::Refused(refusal)), _) => Err(refusal.into()),
            (None, Some(why)) => Err(Stop(Status::Inconclusive, why)),
            (None, None) => Err(Stop::usage(
                "the run was not armed, and nothing was transmitted",
            )),
        }
    }
}

/// A run's outcome, and whether its files are written.
type Ended<'p> = (Outcome<'p>, Result<(), WriteError>);
