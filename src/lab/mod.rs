//! The lab: nodes and radios, wired together and driven by one clock.

pub mod console;
pub mod radios;
pub mod station;

mod archive;
mod bench;
mod circuit_core;
mod controls;
mod faults;
mod handset;
mod medium;
mod network;
mod presence;
mod recorder;
mod sim_state;
mod spill;
mod steps;
mod switchboard;
mod tun;
mod umts;
mod user;

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use mayday_hardware::recording::RecordingError;
use mayday_stack::runtime;
use mayday_stack::trace::{Note, Role, Trace};

use crate::profile::Plan;
use crate::verdict::{Frame, Judgement, Log, Verdict, judge_rest};
pub use archive::Archive;
use bench::Bench;
use console::Console;
pub use controls::Controls;
use faults::Faults;
use medium::Medium;
pub use radios::Refusal;
use radios::{Radios, Workload};
pub use recorder::recording_size;
pub use spill::{SAMPLES_IN_MEMORY, Track};
pub use user::HandsetSummary;

/// What a run leaves behind.
#[derive(Debug)]
pub struct Run {
    /// The trace, but for the middle of a long one.
    pub frames: Vec<Frame>,
    /// That middle.
    pub archive: Archive,
    /// How long it took on the air.
    pub lab_time: Duration,
    /// What the PSAP heard, one call after another.
    pub psap_audio: Track,
    /// What it heard in AMR or AMR-WB: whole files, by their extensions.
    pub psap_files: BTreeMap<&'static str, Vec<u8>>,
    /// What the UEs heard, one call after another.
    pub ue_audio: Track,
    /// The handset.
    pub handset: HandsetSummary,
    /// Why the I/Q recording stopped early, if it did.
    pub recording_error: Option<RecordingError>,
    /// The time that each subframe took, on real radios.
    pub workload: Option<Workload>,
}

impl Run {
    /// What its trace says of the plan that it took.
    pub fn judge(&self, plan: &Plan) -> Judgement {
        let (ue_count, judged) = (plan.settings.ue_count.into(), &self.archive.findings);
        judge_rest(&plan.scenario, &self.frames, ue_count, judged)
    }
}

/// Takes a plan's steps, showing each frame to `watch` as it happens. The cells are recorded into
/// `iq_folder`, if there is one. Real radios need `controls` to be armed.
pub fn run(
    plan: &Plan,
    iq_folder: Option<&Path>,
    controls: &Controls,
    watch: &mut dyn FnMut(&Frame),
) -> Result<Run, Refusal> {
    run_with(plan, iq_folder, controls, watch, None)
}

/// As [`run`], under a console if there is one. That also takes the steps of a plan that has none.
pub fn run_with(
    plan: &Plan,
    iq_folder: Option<&Path>,
    controls: &Controls,
    watch: &mut dyn FnMut(&Frame),
    console: Option<Console>,
) -> Result<Run, Refusal> {
    let tun = plan.tun.as_deref().map(tun::create).transpose();
    let tun = tun.map_err(Refusal::NotAllowed)?;
    let medium = Medium::open(plan, controls)?;
    let console = console.map(Rc::new);
    let watch = &mut |frame: &Frame| {
        watch(frame);
        console.iter().for_each(|console| console.count_frame());
    };
    Ok(runtime::block_on(async {
        let (trace, events) = Trace::new();
        let faults = Faults::inject(&plan.scenario.faults, trace.clone());
        let mut bench = Bench::new(
            plan,
            medium,
            controls,
            trace.clone(),
            iq_folder,
            console.clone(),
        );
        let mut log = Log::new(events, handset::guest_list(plan));
        bench.connect(tun);
        bench.user.begin();
        match console.as_ref().filter(|_| plan.scenario.steps.is_empty()) {
            Some(console) => console.play(plan, &mut bench, &mut log, watch).await,
            None => steps::take_all(plan, &mut bench, &mut log, watch).await,
        }
        let ue_count = plan.settings.ue_count.into();
        let so_far = || {
            judge_rest(
                &plan.scenario,
                &log.frames,
                ue_count,
                &bench.archive.findings,
            )
        };
        if let Some(reason) = faults.idle().filter(|_| so_far().verdict == Verdict::Pass) {
            trace.note(Role::Lab.node(), Note::Fault { reason });
        }
        bench.finish(log, watch)
    }))
}

/// Runs idle cells on the plan's real radios for `length`, with no transmitter.
pub fn rehearse(plan: &Plan, length: Duration) -> Result<Run, Refusal> {
    let unarmed = Controls::default();
    let medium = Medium::Radios(Box::new(Radios::open(plan, &unarmed)?));
    Ok(runtime::block_on(async {
        let (trace, events) = Trace::new();
        let mut bench = Bench::new(plan, medium, &unarmed, trace, None, None);
        while bench.now < length && !bench.is_over() {
            bench.tick().await;
        }
        bench.finish(Log::new(events, handset::guest_list(plan)), &mut |_| {})
    }))
}
