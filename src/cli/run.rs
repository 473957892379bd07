//! `mayday run`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::guard::Guard;
use super::{Status, Stop, attendant, screen};
use crate::lab::{Controls, radios};
use crate::profile::builtin::SCENARIOS;
use crate::profile::{Lab, Plan, Profile, Scenario};
use crate::report::flow::Flow;
use crate::report::progress::Progress;
use crate::report::{self, Outcome, WriteError, junit, printable, summary};
use crate::tui::{Ending, Job, Opening};
use crate::verdict::Verdict;

const JUNIT_FILE: &str = "junit.xml";

#[derive(clap::Args)]
pub struct Arguments {
    /// Built-in scenarios, scenario files, or folders of them
    #[arg(value_name = "NAME|FILE|DIR", required_unless_present = "all")]
    scenarios: Vec<String>,
    /// Run every built-in scenario
    #[arg(long)]
    all: bool,
    /// The bench
    #[arg(long, value_name = "NAME|FILE", default_value = "virtual")]
    lab: String,
    /// Change a setting, such as air.snr_db=10. `mayday show virtual` lists them
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Decides every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Where to write the results
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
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
}

pub fn run(arguments: &Arguments) -> Result<Status, Stop> {
    let plans = plan(arguments)?;
    let controls = Controls::default();
    let guard = match arguments.tui {
        true => screen::require("--tui").map(|()| None)?,
        false => Some(take_control(arguments, &plans, &controls)?),
    };
    let folders = prepare_folders(arguments, &plans)?;
    let hears_keys = guard.as_ref().is_some_and(Guard::hears_keys);
    if !arguments.tui {
        attendant::show_prompts(controls.operator(), hears_keys);
    }
    if hears_keys {
        say!("Armed. Any key but Enter stops transmission.");
    }
    let mut outcomes = Vec::new();
    for (plan, folder) in plans.iter().zip(&folders) {
        let run = if arguments.tui { watch_one } else { run_one };
        outcomes.push(run(arguments, plan, folder, &controls)?);
        report::write(&arguments.out.join(JUNIT_FILE), |out| {
            junit::write(out, &outcomes)
        })?;
        if controls.stop_reason().is_some() {
            break;
        }
    }
    let verdicts = outcomes.iter().map(|outcome| outcome.judgement.verdict);
    if outcomes.len() > 1 {
        let passed = verdicts.clone().filter(|&verdict| verdict == Verdict::Pass);
        say!("{} of {} scenarios passed", passed.count(), outcomes.len());
    }
    Ok(match verdicts.max() {
        Some(Verdict::Fail) => Status::Fail,
        Some(Verdict::Inconclusive) => Status::Inconclusive,
        Some(Verdict::Pass | Verdict::NotApplicable) | None => Status::Pass,
    })
}

/// Arms the radios if that was asked, and refuses now what they would refuse later.
fn take_control(arguments: &Arguments, plans: &[Plan], controls: &Controls) -> Result<Guard, Stop> {
    if arguments.arm {
        controls.arm();
    }
    let on_radios = plans.iter().find(|plan| !plan.radios.is_empty());
    if let Some(plan) = on_radios {
        radios::clear_to_transmit(plan, controls)?;
    }
    Guard::new(controls, plans.iter().any(Plan::radiates))
}

fn plan(arguments: &Arguments) -> Result<Vec<Plan>, Stop> {
    let lab = Lab::find(&arguments.lab)?;
    let mut scenarios = Vec::new();
    let builtins = SCENARIOS.iter().map(|(name, _)| *name);
    for name in builtins.clone().filter(|_| arguments.all) {
        scenarios.push(Scenario::find(name)?);
    }
    for name in &arguments.scenarios {
        // An earlier run's results may lie in a folder with a built-in scenario's name.
        if Path::new(name).is_dir() && !builtins.clone().any(|builtin| builtin == name) {
            scenarios.extend(scenarios_in(Path::new(name))?);
        } else {
            scenarios.push(Scenario::find(name)?);
        }
    }
    let plan = |scenario| Plan::new(scenario, lab.clone(), &arguments.settings, arguments.seed);
    Ok(scenarios.into_iter().map(plan).collect::<Result<_, _>>()?)
}

/// The folder's scenario files, by name. Labs and hidden files among them are passed over.
fn scenarios_in(folder: &Path) -> Result<Vec<Scenario>, Stop> {
    let refuse = |problem: &str| Stop::usage(format!("{}: {problem}", folder.display()));
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .map_err(|error| refuse(&error.to_string()))?;
    paths.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.to_lowercase().ends_with(".toml") && !name.starts_with('.')
    });
    paths.sort();
    let mut scenarios = Vec::new();
    for path in paths {
        if let Profile::Scenario(scenario) = Profile::load(&path)? {
            scenarios.push(scenario);
        }
    }
    if scenarios.is_empty() {
        return Err(refuse("this folder has no scenario in a .toml file"));
    }
    Ok(scenarios)
}

/// Makes a folder for each run, once the disk is known to have room for the recordings.
fn prepare_folders(arguments: &Arguments, plans: &[Plan]) -> Result<Vec<PathBuf>, Stop> {
    let out = &arguments.out;
    let refuse = |error| Stop::usage(format!("--out {}: {error}", out.display()));
    std::fs::create_dir_all(out).map_err(refuse)?;
    if arguments.record_iq {
        let needed: u64 = plans.iter().map(crate::lab::recording_size).sum();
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
    let mut taken = vec![JUNIT_FILE.to_owned()];
    let mut folders = Vec::new();
    for plan in plans {
        let name = report::folder_name(&plan.scenario.name, &taken);
        let folder = out.join(&name);
        std::fs::create_dir_all(&folder).map_err(refuse)?;
        taken.push(name.to_lowercase());
        folders.push(folder);
    }
    Ok(folders)
}

fn run_one<'a>(
    arguments: &Arguments,
    plan: &'a Plan,
    folder: &Path,
    controls: &Controls,
) -> Result<Outcome<'a>, Stop> {
    let Plan {
        scenario,
        lab,
        seed,
        ..
    } = plan;
    say!(
        "{}",
        printable(&format!(
            "{} on lab {}, seed {seed}",
            scenario.name, lab.name
        ))
    );
    let began = Instant::now();
    let mut flow = Flow::default();
    let iq_folder = arguments.record_iq.then_some(folder);
    let progress = Progress::new(scenario);
    let run = crate::lab::run(plan, iq_folder, controls, &mut |frame| {
        progress.advance(frame);
        if let Some(line) = flow.line(frame).filter(|_| !arguments.quiet) {
            progress.above(|| say!("{line}"));
        }
    })?;
    drop(progress);
    let outcome = Outcome::of(plan, &run, began.elapsed());
    let saved = report::save(folder, &outcome, &run);
    conclude(outcome, folder, saved)
}

/// The UI has controls of its own. `controls` only hears that no further run is wanted.
fn watch_one<'a>(
    arguments: &Arguments,
    plan: &'a Plan,
    folder: &Path,
    controls: &Controls,
) -> Result<Outcome<'a>, Stop> {
    let job = Job {
        plan: plan.clone(),
        folder: folder.to_owned(),
        record_iq: arguments.record_iq,
        is_armed: arguments.arm,
    };
    let exit = screen::show(Opening::Run(Box::new(job)))?;
    if exit.has_quit {
        controls.stop("the user quit");
    }
    match (exit.ending, exit.interruption) {
        (
            Some(Ending::Ran {
                run,
                wall_time,
                saved,
            }),
            _,
        ) => conclude(Outcome::of(plan, &run, wall_time), folder, saved),
        (Some(Ending::Refused(refusal)), _) => Err(refusal.into()),
        (None, Some(why)) => Err(Stop(Status::Inconclusive, why)),
        (None, None) => Err(Stop::usage(
            "the run was not armed, and nothing was transmitted",
        )),
    }
}

fn conclude<'a>(
    outcome: Outcome<'a>,
    folder: &Path,
    saved: Result<(), WriteError>,
) -> Result<Outcome<'a>, Stop> {
    if saved.is_ok() {
        say!("\nResults are in {}", printable(&folder.to_string_lossy()));
    }
    say!("{}", summary::lines(&outcome).join("\n"));
    saved?;
    Ok(outcome)
}
