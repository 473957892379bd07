//! `mayday doctor`, which never transmits.

use std::path::Path;
use std::time::Duration;

use mayday_hardware::radio::device::DeviceError;
use mayday_hardware::radio::priority::Priority;
use mayday_hardware::radio::soapy;

use super::{Status, Stop};
use crate::lab::radios::listen::{Heard, listen};
use crate::lab::radios::{self, Refusal, Workload, calibration};
use crate::profile::{Enclosure, Lab, Plan, RadioPlan};
use crate::report::printable;
use crate::scan::Cell;
use crate::verdict::{fault, radio_health};

/// Where there is no lab to say which radio is meant.
const USUAL_DRIVERS: [&str; 2] = ["driver=uhd", "driver=lime"];
const REHEARSAL: Duration = Duration::from_secs(2);
/// Idle cells that take longer leave too little of a subframe for a call.
const MOST_IDLE_MICROSECONDS: usize = 500;

#[derive(clap::Args)]
pub struct Arguments {
    /// The bench. Without one, only this machine and the radios at hand are checked
    #[arg(long, value_name = "NAME|FILE", default_value = "virtual")]
    lab: String,
    /// Change a setting, such as lte.bandwidth_mhz=10
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

/// Prints the findings as they are made.
#[derive(Default)]
struct Findings {
    warnings: usize,
    faults: usize,
}

impl Findings {
    fn fine(&self, what: &str) {
        say!("ok    {}", printable(what));
    }

    fn warn(&mut self, problem: &str, remedy: &str) {
        self.warnings += 1;
        say!("warn  {}\n      {}", printable(problem), printable(remedy));
    }

    fn fail(&mut self, problem: &str, remedy: &str) {
        self.faults += 1;
        say!("FAIL  {}\n      {}", printable(problem), printable(remedy));
    }

    fn refused(&mut self, refusal: &Refusal) {
        let DeviceError { problem, remedy } = refusal.error();
        self.fail(problem, remedy);
    }
}

pub fn doctor(arguments: &Arguments) -> Result<Status, Stop> {
    let plan = Plan::for_bench(Lab::find(&arguments.lab)?, &arguments.settings)?;
    super::refuse_zeromq(&plan)?;
    let mut findings = Findings::default();
    check_scheduling(&mut findings);
    match (soapy::modules(), plan.radios.is_empty()) {
        (Err(error), true) => findings.warn(&error.problem, &error.remedy),
        (Err(error), false) => findings.fail(&error.problem, &error.remedy),
        (Ok(modules), is_virtual) => {
            list_modules(&modules, &mut findings);
            match is_virtual {
                true => list_radios(&mut findings),
                false => check_bench(&plan, &mut findings),
            }
        }
    }
    let Findings { warnings, faults } = findings;
    let lab = printable(&plan.lab.name);
    say!("\nLab {lab}: faults {faults}, warnings {warnings}. Nothing was transmitted.");
    Ok(match faults {
        0 => Status::Pass,
        _ => Status::Inconclusive,
    })
}

fn check_scheduling(findings: &mut Findings) {
    let attempt = std::thread::spawn(|| Priority::Streaming.assume()).join();
    match attempt {
        Ok(Ok(())) => findings.fine("real-time scheduling is allowed"),
        _ => findings.warn(
            "real-time scheduling is not allowed, so other programs can make a radio late",
            "Put `USER - rtprio 49` and `USER - memlock unlimited` in \
             /etc/security/limits.d/mayday.conf, and log in again.",
        ),
    }
}

fn list_modules(paths: &[String], findings: &mut Findings) {
    let names = paths.iter().filter_map(|path| Path::new(path).file_name());
    let names: Vec<_> = names.map(|name| name.to_string_lossy()).collect();
    match names.is_empty() {
        false => findings.fine(&format!("SoapySDR's modules: {}", names.join(", "))),
        true => findings.warn(
            "SoapySDR has no driver module",
            "sudo apt install soapysdr-module-uhd uhd-host, or soapysdr-module-lms7",
        ),
    }
}

fn list_radios(findings: &mut Findings) {
    let found = USUAL_DRIVERS
        .into_iter()
        .flat_map(soapy::find_all)
        .flatten();
    let labels: Vec<_> = found.map(|radio| radio.label).collect();
    match labels.is_empty() {
        false => findings.fine(&format!("radios at hand: {}", labels.join("; "))),
        true => findings.warn(
            "no USRP or LimeSDR was found; the virtual air needs none",
            "To check a bench, plug its radios in and name it: mayday doctor --lab b210",
        ),
    }
}

fn check_bench(plan: &Plan, findings: &mut Findings) {
    match plan.lab.enclosure {
        Enclosure::None => findings.fail(
            "the lab declares no enclosure, so it will not transmit",
            "Once no signal can get in or out, set `enclosure` to `cabled` or `shielded`.",
        ),
        enclosure => findings.fine(&format!("the lab is declared {}", enclosure.name())),
    }
    let mut all_work = true;
    for radio in &plan.radios {
        if let Err(refusal) = check_radio(plan, radio, findings) {
            findings.refused(&refusal);
            all_work = false;
        }
    }
    if all_work && let Err(refusal) = check_headroom(plan, findings) {
        findings.refused(&refusal);
    }
}

fn check_radio(plan: &Plan, radio: &RadioPlan, findings: &mut Findings) -> Result<(), Refusal> {
    let (name, found) = (&radio.name, radios::find(radio)?);
    findings.fine(&format!("{name} is {}", found.label));
    let heard = listen(plan, radio)?;
    let (msps, reference) = (radio.config.rate_hz / 1e6, radio.config.reference.name());
    findings.fine(&format!(
        "{name} runs at {msps} Msps, on the {reference} reference"
    ));
    match calibration::load(radio, &found)? {
        Some(delay) => findings.fine(&format!("{name} has a measured delay of {delay} samples")),
        None => findings.warn(
            &format!("{name} has no measured delay at this rate, so the lab's guess is used"),
            "Cable TX to RX through the attenuators, and run `mayday calibrate` with this lab.",
        ),
    }
    report_leaks(name, &heard, findings);
    Ok(())
}

fn report_leaks(name: &str, heard: &Heard, findings: &mut Findings) {
    const REMEDY: &str = "The shield leaks, and a handset could call a real PSAP: close the box, \
        tighten every connector, and terminate unused ports.";
    for cell in &heard.cells {
        findings.fail(&format!("{name} hears {}", describe(cell)), REMEDY);
    }
    let megahertz = |hz: f64| (hz / 1e6).round().to_string();
    if !heard.signals_hz.is_empty() {
        let mut places: Vec<_> = heard.signals_hz.iter().copied().map(megahertz).collect();
        places.dedup();
        findings.warn(
            &format!("{name} hears signals at {} MHz", places.join(", ")),
            "If they go when its RX port is terminated, they are from outside: mend the shield.",
        );
    } else if heard.cells.is_empty() {
        let (low, high) = (megahertz(heard.swept_hz.0), megahertz(heard.swept_hz.1));
        findings.fine(&format!("{name} hears nothing from {low} to {high} MHz"));
    }
}

fn describe(cell: &Cell) -> String {
    let identity = match (cell.pci, cell.bsic) {
        (Some(pci), _) => format!("PCI {pci}"),
        (None, bsic) => format!("BSIC {}", bsic.unwrap_or_default()),
    };
    let (rat, hz) = (cell.rat.name().to_uppercase(), cell.frequency_hz);
    let mhz = hz.unwrap_or_default() / 1e6;
    format!("a foreign {rat} cell, {identity}, at {mhz:.1} MHz")
}

fn check_headroom(plan: &Plan, findings: &mut Findings) -> Result<(), Refusal> {
    const REMEDY: &str = "Use USB 3 or a direct link, choose the `performance` governor, close \
        other programs, or lower lte.bandwidth_mhz.";
    let run = crate::lab::rehearse(plan, REHEARSAL)?;
    let lost_ms: u64 = radio_health(&run.frames)
        .iter()
        .map(|radio| radio.lost_ms)
        .sum();
    if let Some(reason) = fault(&run.frames) {
        findings.fail(reason, REMEDY);
    } else if lost_ms > 0 {
        findings.warn(&format!("{lost_ms} ms of samples were lost"), REMEDY);
    }
    if let Some(Workload { median, p99_9, .. }) = run.workload {
        let times = format!("an idle subframe takes {median} µs (99.9%: {p99_9} µs) of 1000");
        let lead = plan.settings.transmit_lead.as_micros() as usize;
        match median <= MOST_IDLE_MICROSECONDS && p99_9 < lead {
            true => findings.fine(&times),
            false => findings.warn(&format!("{times}, which is too slow"), REMEDY),
        }
    }
    Ok(())
}
