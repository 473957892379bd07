//! `mayday serve`.

use std::path::PathBuf;

use super::guard::{Guard, STOPPED_BY};
use super::{Status, Stop};
use crate::lab::{self, Controls, radios};
use crate::profile::{DriverName, Lab, Plan, Side};
use crate::report::flow::Flow;
use crate::report::journal::Journal;
use crate::report::{self, printable};
use crate::verdict;

const FOLDER: &str = "serve";

#[derive(clap::Args)]
pub struct Arguments {
    /// The bench
    #[arg(long, value_name = "NAME|FILE", default_value = "virtual")]
    lab: String,
    /// Change a setting, such as lte.pci=7. `mayday show virtual` lists them
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Where to write the capture
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Allow the lab's real radios to transmit
    #[arg(long)]
    arm: bool,
    /// Give UEs an interface to this machine, which is then 10.45.0.1
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "mayday0")]
    tun: Option<String>,
    /// Do not print the call flow
    #[arg(long, short)]
    quiet: bool,
}

pub fn serve(arguments: &Arguments) -> Result<Status, Stop> {
    let mut plan = Plan::for_bench(Lab::find(&arguments.lab)?, &arguments.settings)?;
    if plan.driver() != DriverName::Emulated {
        plan.settings.driver = Some(DriverName::None);
    }
    if arguments.tun.is_some() && !plan.plays(Side::Network) {
        return Err(Stop::usage("--tun needs a lab that plays the network"));
    }
    plan.tun.clone_from(&arguments.tun);
    let controls = Controls::default();
    if arguments.arm {
        controls.arm();
    }
    if !plan.radios.is_empty() {
        radios::clear_to_transmit(&plan, &controls)?;
    }
    let guard = Guard::new(&controls, plan.radiates())?;
    let folder = arguments.out.join(FOLDER);
    super::make_room(&arguments.out, &[FOLDER.into()], &[], false)?;
    let stopper = match guard.hears_keys() {
        true => "any key but Enter",
        false => "Ctrl-C",
    };
    say!("Serving lab {} until {stopper}.", printable(&plan.lab.name));

    let mut flow = Flow::default();
    let journal = Journal::start(&folder, &controls);
    let run = lab::run(&plan, None, &controls, &mut |frame| {
        journal.add(frame);
        if let Some(line) = flow.line(frame).filter(|_| !arguments.quiet) {
            say!("{line}");
        }
    })?;
    drop(journal);
    report::save_recordings(&folder, &run)?;
    say!("The capture is in {}", printable(&folder.to_string_lossy()));
    if let Some(advice) = verdict::advise(&run.frames) {
        say!("{advice}");
    }
    match verdict::fault(&run.frames).filter(|fault| !fault.starts_with(STOPPED_BY)) {
        Some(fault) => Err(Stop(Status::Inconclusive, fault.to_owned())),
        None => Ok(Status::Pass),
    }
}
