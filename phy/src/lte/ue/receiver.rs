//! What a UE does with one downlink subframe (TS 36.213 §7.1 and §9.1).

use crate::fec::transport::SoftBuffer;
use crate::lte::downlink::control_region::ControlRegion;
use crate::lte::downlink::dci::{self, Format};
use crate::lte::downlink::equaliser::Equaliser;
use crate::lte::downlink::pdcch::BlindSearch;
use crate::lte::downlink::pdsch::{Pdsch, PdschFormat};
use crate::lte::downlink::{pcfich, phich};
use crate::lte::slot::{
    Cell, Dci, DownlinkAssignment, DownlinkReport, Monitor, Pdcch, Reception, Rnti,
    common_block_bytes, downlink_block_bytes,
};

/// One downlink HARQ process (TS 36.321 §5.3.2.2).
#[derive(Default)]
struct Process {
    /// The RNTI, new data indicator and size of the block in hand.
    block: Option<(Rnti, bool, usize)>,
    is_delivered: bool,
    buffer: SoftBuffer,
}

pub struct Receiver {
    region: ControlRegion,
    search: BlindSearch,
    pdsch: Pdsch,
    processes: [Process; 8],
    common_buffer: SoftBuffer,
}

impl Receiver {
    pub fn new(cell: Cell) -> Self {
        Self {
            region: ControlRegion::new(cell),
            search: BlindSearch::default(),
            pdsch: Pdsch::new(cell),
            processes: Default::default(),
            common_buffer: SoftBuffer::default(),
        }
    }

    pub fn cell(&self) -> Cell {
        self.region.cell
    }

    pub fn reset_harq(&mut self) {
        self.processes
            .iter_mut()
            .for_each(|process| process.block = None);
    }

    pub fn receive(
        &mut self,
        subframe: &mut Equaliser,
        monitor: &Monitor,
        report: &mut DownlinkReport,
    ) {
        report.phich = monitor
            .phich
            .map(|index| phich::receive(&self.region, index, subframe));
        let wanted = [
            monitor.system_information.then_some(Rnti::SI),
            monitor.paging.then_some(Rnti::PAGING),
            monitor.random_access,
            monitor.dedicated,
        ];
        if wanted == [None; 4] {
            return;
        }
        let (cell, tti) = (self.cell(), subframe.tti());
        let cfi = pcfich::receive(&self.region, subframe);
        self.search.load(&self.region, cfi, subframe);
        for level in [8, 4, 2, 1] {
            let common = cell
                .common_candidates(cfi, level)
                .map(|cces| (cces, Format::ZeroOr1A, &wanted[..]));
            let dedicated = (monitor.dedicated.into_iter())
                .flat_map(|rnti| cell.dedicated_candidates(cfi, tti, rnti, level))
                .flat_map(|cces| {
                    [Format::ZeroOr1A, Format::One].map(|format| (cces, format, &wanted[3..]))
                });
            for (cces, format, wanted) in common.chain(dedicated) {
                let is_wanted = |rnti| wanted.contains(&Some(rnti));
                if let Some((rnti, payload)) =
                    self.search.attempt(cces, format, cell.bandwidth, is_wanted)
                    && let Some(dci) = dci::unpack(payload, format, rnti, cell.bandwidth)
                {
                    report.pdcch.push((Pdcch { rnti, cces, dci }, None));
                }
            }
        }
        report.pdcch.sort_by_key(|(message, _)| message.cces.first);
        for (message, reception) in &mut report.pdcch {
            if let Dci::Downlink(assignment) = message.dci {
                let outcome = if message.rnti.is_common() {
                    self.receive_common(subframe, cfi, message.rnti, assignment)
                } else {
                    self.receive_dedicated(subframe, cfi, message.rnti, assignment)
                };
                *reception = Some(outcome.unwrap_or(Reception::Failed));
            }
        }
    }

    fn receive_common(
        &mut self,
        subframe: &mut Equaliser,
        cfi: u8,
        rnti: Rnti,
        assignment: DownlinkAssignment,
    ) -> Option<Reception> {
        let bytes = common_block_bytes(assignment.mcs, assignment.tpc)?;
        let format = PdschFormat::new(self.cell(), cfi, rnti, assignment, bytes);
        self.common_buffer.clear();
        let block = self
            .pdsch
            .receive(format, subframe, &mut self.common_buffer)?;
        Some(Reception::Decoded(block))
    }

    fn receive_dedicated(
        &mut self,
        subframe: &mut Equaliser,
        cfi: u8,
        rnti: Rnti,
        assignment: DownlinkAssignment,
    ) -> Option<Reception> {
        let cell = self.cell();
        let process = &mut self.processes[usize::from(assignment.process)];
        let held = process
            .block
            .filter(|&(owner, ndi, _)| (owner, ndi) == (rnti, assignment.ndi));
        let signalled = downlink_block_bytes(
            assignment.mcs,
            assignment.allocation.prb_count(cell.bandwidth),
        );
        let bytes = signalled.or(held.map(|(.., bytes)| bytes))?;
        let block = Some((rnti, assignment.ndi, bytes));
        if process.block != block {
            process.block = block;
            process.is_delivered = false;
            process.buffer.clear();
        }
        if process.is_delivered {
            return Some(Reception::Duplicate);
        }
        let format = PdschFormat::new(cell, cfi, rnti, assignment, bytes);
        let block = self.pdsch.receive(format, subframe, &mut process.buffer)?;
        process.is_delivered = true;
        Some(Reception::Decoded(block))
    }
}
