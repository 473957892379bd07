//! Records each cell's two carriers as they are transmitted.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use mayday_hardware::radio::{Radio, SampleRate};
use mayday_hardware::recording::{RecordingError, SigmfWriter};

use super::medium::Medium;
use super::station::{bts, enb, gnb};
use crate::profile::{CellName, Plan, Side};

/// The most bytes that the recordings of a run can take.
pub fn recording_size(plan: &Plan) -> u64 {
    let span = span(plan);
    let length = span
        .end
        .min(plan.scenario.longest())
        .saturating_sub(span.start);
    let samples = carriers(plan).map(|carrier| carrier.rate.samples_in(length));
    samples.sum::<u64>() * SigmfWriter::SAMPLE_SIZE
}

fn span(plan: &Plan) -> Range<Duration> {
    let from = plan.settings.record_from;
    from..from + plan.settings.record_for
}

struct Carrier {
    cell: CellName,
    sender: Side,
    name: String,
    rate: SampleRate,
    hz: f64,
}

fn carriers(plan: &Plan) -> impl Iterator<Item = Carrier> {
    let settings = &plan.settings;
    let cells = CellName::ALL.iter();
    let cells = cells.filter(|cell| plan.has(**cell) && settings.record_cells.contains(cell));
    cells.flat_map(move |cell| {
        let (earfcn, arfcn) = (
            settings.lte_cell(*cell).earfcn,
            settings.gsm_cell(*cell).arfcn,
        );
        let (rate, down, up) = match cell {
            CellName::Lte | CellName::Lte2 => (
                enb::sample_rate(settings.bandwidth),
                earfcn.downlink_hz(),
                earfcn.uplink_hz(),
            ),
            CellName::Nr => {
                let carrier = settings.nr.cell().carrier;
                (
                    gnb::sample_rate(&carrier),
                    carrier.downlink_hz,
                    carrier.uplink_hz,
                )
            }
            CellName::Gsm | CellName::Gsm2 => {
                (bts::SAMPLE_RATE, arfcn.downlink_hz(), arfcn.uplink_hz())
            }
        };
        [("dl", Side::Network, down), ("ul", Side::Ue, up)].map(|(direction, sender, hz)| Carrier {
            sender,
            cell: *cell,
            name: format!("{}-{direction}", cell.name()),
            rate,
            hz,
        })
    })
}

/// The recordings in progress. The first error ends them all, and the run goes on.
#[derive(Default)]
pub struct Recorder {
    tracks: Vec<(Box<dyn Radio>, SigmfWriter)>,
    span: Range<Duration>,
    error: Option<RecordingError>,
}

impl Recorder {
    pub fn new(plan: &Plan, medium: &mut Medium, folder: &Path) -> Self {
        let span = span(plan);
        let tracks = carriers(plan).map(|carrier| {
            let Carrier {
                cell,
                sender,
                name,
                rate,
                hz,
            } = carrier;
            let (scenario, seconds) = (&plan.scenario.name, span.start.as_secs_f64());
            let description = format!("{name} of {scenario}, from lab time {seconds} s");
            let writer = SigmfWriter::create(folder, &name, rate.hz(), hz, description)?;
            Ok((medium.probe(cell, sender, rate, hz), writer))
        });
        let (tracks, error) = match tracks.collect() {
            Ok(tracks) => (tracks, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        Self {
            tracks,
            span,
            error,
        }
    }

    /// Takes what was on the air in the turn that ended at `now`.
    pub fn record(&mut self, now: Duration) {
        let is_wanted = self.span.start < now && now <= self.span.end && self.error.is_none();
        for (probe, writer) in &mut self.tracks {
            let samples = probe.receive().samples;
            if is_wanted && let Err(error) = writer.write(samples) {
                self.error = Some(error);
            }
        }
    }

    /// Removes the recordings, from which nothing can be withheld.
    pub fn discard(self) -> Result<(), RecordingError> {
        let outcomes = self.tracks.into_iter().map(|(_, writer)| writer.discard());
        outcomes.fold(Ok(()), Result::and)
    }

    pub fn finish(self) -> Result<(), RecordingError> {
        let finished = self
            .tracks
            .into_iter()
            .try_for_each(|(_, writer)| writer.finish());
        self.error.map_or(finished, Err)
    }
}
