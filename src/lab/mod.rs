//! The lab: nodes and radios, wired together and driven by one clock.

pub mod station;

mod bench;
mod handset;
mod network;
mod recorder;
mod steps;

use std::path::Path;
use std::time::Duration;

use mayday_hardware::recording::RecordingError;
use mayday_stack::runtime;
use mayday_stack::trace::Trace;

use crate::profile::Plan;
use crate::verdict::{Frame, Log};
use bench::Bench;
pub use recorder::recording_size;

/// What a run leaves behind.
#[derive(Debug)]
pub struct Run {
    /// The trace.
    pub frames: Vec<Frame>,
    /// How long it took on the air.
    pub lab_time: Duration,
    /// What the PSAP heard, one call after another.
    pub psap_audio: Vec<i16>,
    /// What the UEs heard, likewise.
    pub ue_audio: Vec<i16>,
    /// Why the I/Q recording stopped early, if it did.
    pub recording_error: Option<RecordingError>,
}

/// Takes a plan's steps on the virtual air, showing each frame to `watch` as it happens. The cells
/// are recorded into `iq_folder`, if there is one.
pub fn run(plan: &Plan, iq_folder: Option<&Path>, watch: &mut dyn FnMut(&Frame)) -> Run {
    runtime::block_on(async {
        let (trace, events) = Trace::new();
        let mut bench = Bench::new(plan, trace, iq_folder);
        let mut log = Log::new(events);
        steps::take_all(plan, &mut bench, &mut log, watch).await;
        bench.finish(log.frames)
    })
}
