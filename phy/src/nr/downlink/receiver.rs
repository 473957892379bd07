//! Reads a downlink slot whose timing is known: control messages, and the blocks that they assign.

use super::pdcch::ControlChannel;
use crate::Cf32;
use crate::fec::ldpc::SoftBuffer;
use crate::nr::grid::{Demodulator, Numerology};
use crate::nr::shared::{Layout, SharedChannel};
use crate::nr::slot::{Addressee, Cell, Dci, DownlinkReport, Monitor, Pdcch, Reception, UciFormat};

const HARQ_PROCESSES: usize = 16;

#[derive(Default)]
struct Process {
    /// The new data indicator and the size of its block.
    block: Option<(bool, usize)>,
    is_delivered: bool,
    buffer: SoftBuffer,
}

pub struct Receiver {
    pub cell: Cell,
    pub demodulator: Demodulator,
    control: ControlChannel,
    shared: SharedChannel,
    processes: [Process; HARQ_PROCESSES],
    /// For broadcast, which is not combined.
    broadcast: SoftBuffer,
}

impl Receiver {
    pub fn new(cell: Cell, numerology: Numerology) -> Self {
        Self {
            demodulator: Demodulator::new(numerology, cell.carrier.subcarriers()),
            cell,
            control: ControlChannel::default(),
            shared: SharedChannel::default(),
            processes: Default::default(),
            broadcast: SoftBuffer::default(),
        }
    }

    pub fn reset_harq(&mut self) {
        self.processes
            .iter_mut()
            .for_each(|process| process.block = None);
    }

    /// Fills the report's messages from the samples of its slot.
    pub fn receive(&mut self, samples: &[Cf32], monitor: &Monitor, report: &mut DownlinkReport) {
        self.demodulator.grid.clear(report.slot);
        report.pdcch.clear();
        for (space, addressee) in &monitor.searches {
            let grid = self
                .demodulator
                .load(samples, space.first_symbol, space.coreset.symbols);
            self.control
                .search(&self.cell, space, *addressee, grid, |pdcch| {
                    // Where candidates of two search spaces coincide, the first has it.
                    let is_same = |(other, _): &(Pdcch, _)| {
                        (other.space.coreset, other.cces) == (space.coreset, pdcch.cces)
                    };
                    if !report.pdcch.iter().any(is_same) {
                        report.pdcch.push((pdcch, None));
                    }
                });
        }
        for (pdcch, reception) in &mut report.pdcch {
            *reception = self.receive_block(samples, monitor, pdcch);
        }
    }

    fn receive_block(
        &mut self,
        samples: &[Cf32],
        monitor: &Monitor,
        pdcch: &Pdcch,
    ) -> Option<Reception> {
        let Dci::Downlink(assignment) = pdcch.dci else {
            return None;
        };
        let Some(shared) = self.cell.pdsch(pdcch) else {
            return Some(Reception::Failed);
        };
        let mut process = None;
        if let Addressee::Ue(_) = pdcch.addressee {
            let process = process
                .insert(&mut self.processes[usize::from(assignment.process) % HARQ_PROCESSES]);
            let block = (assignment.ndi, shared.block_bytes);
            if process.block.replace(block) != Some(block) {
                process.is_delivered = false;
                process.buffer.clear();
            } else if process.is_delivered {
                return Some(Reception::Duplicate);
            }
        }
        let layout = Layout {
            pci: self.cell.pci,
            shared: &shared,
            csi_rs: if process.is_some() {
                &monitor.csi_rs
            } else {
                &[]
            },
            uci: UciFormat::default(),
        };
        self.broadcast.clear();
        let buffer = process
            .as_mut()
            .map_or(&mut self.broadcast, |process| &mut process.buffer);
        let grid = self
            .demodulator
            .load(samples, shared.time.first_symbol, shared.time.symbols);
        let (block, _) = self.shared.receive(&layout, grid, buffer);
        if let Some(process) = process {
            process.is_delivered = block.is_some();
        }
        Some(block.map_or(Reception::Failed, Reception::Decoded))
    }
}
