//! `mayday calibrate`.

use super::guard::Guard;
use super::{Status, Stop};
use crate::lab::Controls;
use crate::lab::radios::{self, calibration, loopback};
use crate::profile::{Lab, Plan};
use crate::report::printable;

#[derive(clap::Args)]
pub struct Arguments {
    /// The bench, with each radio's TX port cabled to its RX port through attenuators
    #[arg(long, value_name = "NAME|FILE")]
    lab: String,
    /// Change a setting, such as lte.bandwidth_mhz=10. The delay depends on the sample rate
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Allow the radios to transmit
    #[arg(long)]
    arm: bool,
}

pub fn calibrate(arguments: &Arguments) -> Result<Status, Stop> {
    let plan = Plan::for_bench(Lab::find(&arguments.lab)?, &arguments.settings)?;
    super::refuse_zeromq(&plan)?;
    if plan.radios.is_empty() {
        let lab = &plan.lab.name;
        return Err(Stop::usage(format!(
            "lab {lab} has no [[radio]] to measure"
        )));
    }
    let controls = Controls::default();
    if arguments.arm {
        controls.arm();
    }
    radios::clear_to_transmit(&plan, &controls)?;
    let _guard = Guard::new(&controls, true)?;
    for radio in &plan.radios {
        let delay = loopback::measure(&plan, radio, &controls)?;
        let path = calibration::save(radio, &radios::find(radio)?, delay)?;
        let msps = radio.config.rate_hz / 1e6;
        say!(
            "{}: a delay of {delay} samples ({:.1} µs) at {msps} Msps, stored in {}",
            radio.name,
            delay as f64 / msps,
            printable(&path.to_string_lossy())
        );
    }
    Ok(Status::Pass)
}
