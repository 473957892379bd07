//! One UE's uplink: grants, HARQ, buffer status and timing advance (TS 38.321 §5.2 and §5.4).

use mayday_phy::Db;
use mayday_phy::nr::slot::*;

use super::adaptation::Adaptation;
use super::grid::Grid;
use super::ue::{HARQ_PROCESSES, HOLD_POWER, Stage, Ue, VERSIONS};
use super::{Mac, layout};
use crate::link::nr::CellConfig;
use crate::link::nr::mac::pdu::Control;

/// Granted to a UE whose backlog is unknown: enough for most signalling.
const BLIND_GRANT: usize = 128;
/// Octets of a block that go to headers and a buffer status report.
const OVERHEAD: usize = 12;
/// The weight of the latest block in the average SNR.
const SMOOTHING: f32 = 0.25;
/// Below this the MCS is the lowest. A block that was never sent counts as no worse.
const LEAST_SNR_DB: f32 = -5.0;
/// Blocks that are averaged for one timing advance command.
const TIMING_SAMPLES: usize = 8;

/// A granted block that has not come yet.
#[derive(Clone, Copy)]
pub struct Expected {
    pub grant: UplinkGrant,
    /// Counting the one that is due.
    pub transmissions: usize,
    /// None while it waits for another grant.
    due: Option<Slot>,
    payload: usize,
}

#[derive(Default)]
pub struct Uplink {
    processes: [Option<Expected>; HARQ_PROCESSES],
    ndi: [bool; HARQ_PROCESSES],
    adaptation: Adaptation,
    /// Octets that the UE is thought to hold, beyond what has been granted.
    backlog: usize,
    timing_errors: Vec<f32>,
}

fn first_grant(prbs: PrbRange, mcs: u8) -> UplinkGrant {
    UplinkGrant {
        prbs,
        time: 0,
        mcs,
        ndi: false,
        rv: 0,
        process: 0,
        tpc: HOLD_POWER,
    }
}

impl Uplink {
    pub fn is_idle(&self) -> bool {
        self.processes.iter().all(Option::is_none)
    }

    pub fn due(&self, slot: Slot) -> Option<&Expected> {
        self.processes
            .iter()
            .flatten()
            .find(|expected| expected.due == Some(slot))
    }

    pub fn expect_message_3(&mut self, due: Slot, prbs: PrbRange, time: u8) {
        self.processes[0] = Some(Expected {
            grant: UplinkGrant {
                time,
                ..first_grant(prbs, 0)
            },
            transmissions: 1,
            due: Some(due),
            payload: 0,
        });
    }

    /// Notes that the UE wants a grant.
    pub fn request(&mut self) {
        self.backlog = self.backlog.max(BLIND_GRANT);
    }

    /// Takes a buffer status report, which knows nothing of the grants that are yet to be used.
    pub fn report(&mut self, octets: usize) {
        let granted = self
            .processes
            .iter()
            .flatten()
            .filter(|it| it.transmissions == 1);
        self.backlog = octets.saturating_sub(granted.map(|it| it.payload).sum());
    }

    /// Averages a block's timing error, and now and then gives a correction.
    fn track_timing(&mut self, error: f32) -> Option<Control> {
        self.timing_errors.push(error);
        if self.timing_errors.len() < TIMING_SAMPLES {
            return None;
        }
        let mean = self.timing_errors.drain(..).sum::<f32>() / TIMING_SAMPLES as f32;
        (mean.abs() >= 1.0).then(|| Control::TimingAdvance(mean.round().clamp(-31.0, 32.0) as i8))
    }
}

impl Mac {
    /// The blocks of an uplink slot that lie above all that are taken.
    pub(super) fn free_uplink(&self, slot: Slot) -> PrbRange {
        let all = layout::shared_prbs(&self.config.cell.carrier);
        let granted = self
            .ues
            .iter()
            .filter_map(|ue| Some(ue.uplink.due(slot)?.grant.prbs));
        let prach = self
            .config
            .prach
            .include(slot)
            .then_some(self.config.prach.prbs);
        let ends = granted.chain(prach).map(|prbs| prbs.first + prbs.count);
        let first = ends.fold(all.first, u8::max);
        let count = (all.first + all.count).saturating_sub(first);
        PrbRange { first, count }
    }
}

impl Ue {
    /// Grants a retransmission or a new block among the `free` blocks, and takes them.
    pub(super) fn schedule_uplink(
        &mut self,
        config: &CellConfig,
        grid: &mut Grid,
        free: &mut PrbRange,
    ) -> Option<()> {
        let due = grid.answer_slot();
        if self.uplink.due(due).is_some() {
            return None;
        }
        let mut waiting = self.uplink.processes.iter().flatten();
        let mut expected = match waiting.find(|expected| expected.due.is_none()) {
            Some(&expected) => expected,
            None => self.new_block(&config.cell, *free)?,
        };
        let grant = &mut expected.grant;
        let count = Some(grant.prbs.count).filter(|&count| count <= free.count)?;
        (grant.prbs.first, grant.time, grant.rv) =
            (free.first, 0, VERSIONS[expected.transmissions]);
        let space = config.access.at(grid.slot)?;
        grid.add(
            grid.place(space, Addressee::Ue(self.rnti), Dci::Uplink(*grant))?,
            Vec::new(),
        );
        (free.first, free.count) = (free.first + count, free.count - count);

        let (uplink, index) = (&mut self.uplink, usize::from(grant.process));
        uplink.ndi[index] = grant.ndi;
        if expected.transmissions == 0 {
            uplink.backlog = uplink.backlog.saturating_sub(expected.payload);
        }
        (expected.transmissions, expected.due) = (expected.transmissions + 1, Some(due));
        uplink.processes[index] = Some(expected);
        Some(())
    }

    /// The narrowest grant that carries the backlog, or else the widest.
    fn new_block(&self, cell: &Cell, free: PrbRange) -> Option<Expected> {
        let uplink = Some(&self.uplink).filter(|uplink| uplink.backlog > 0)?;
        let index = uplink.processes.iter().position(Option::is_none)?;
        let mcs = uplink.adaptation.mcs(self.snr);
        let mut blocks = (1..=free.count).filter_map(|count| {
            let grant = UplinkGrant {
                ndi: !uplink.ndi[index],
                process: index as u8,
                ..first_grant(PrbRange { count, ..free }, mcs)
            };
            Some(Expected {
                grant,
                transmissions: 0,
                due: None,
                payload: cell
                    .pusch(self.rnti, &grant)?
                    .block_bytes
                    .checked_sub(OVERHEAD)?,
            })
        });
        let widest = blocks.clone().next_back();
        blocks
            .find(|block| block.payload >= uplink.backlog)
            .or(widest)
    }

    /// Ends the HARQ process of a PUSCH, or lets it wait for another grant.
    pub(super) fn conclude_pusch(&mut self, process: u8, result: &PuschResult) {
        let uplink = &mut self.uplink;
        let Some(expected) = uplink.processes[usize::from(process)].take() else {
            return;
        };
        let is_message_3 = self.stage == Stage::Temporary;
        if expected.transmissions == 1 && !is_message_3 {
            uplink.adaptation.learn(result.block.is_some());
        }
        // A block that failed counts too, or a sudden fade would never show.
        let weight = if is_message_3 { 1.0 } else { SMOOTHING };
        self.snr = Db(self.snr.0 + weight * (result.snr.0.max(LEAST_SNR_DB) - self.snr.0));
        if result.block.is_some() {
            (self.downlink.controls).extend(uplink.track_timing(result.timing_error));
        } else if expected.transmissions < VERSIONS.len() {
            uplink.processes[usize::from(process)] = Some(Expected {
                due: None,
                ..expected
            });
        }
    }
}
