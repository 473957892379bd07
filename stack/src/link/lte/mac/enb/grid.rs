//! Which control channel elements and resource blocks are still free.

use mayday_phy::lte::slot::*;

/// Common channels use QPSK at no more than this code rate, if the band is wide enough.
const COMMON_CODE_RATE: f32 = 0.25;
const HIGHEST_COMMON_CODE_RATE: f32 = 0.7;
/// Subframes of uplink allocations that are remembered, past and future.
const HISTORY: usize = 16;

/// The control region is fixed: narrow cells need all of it for a few UEs.
fn control_format(cell: &Cell) -> u8 {
    if cell.bandwidth <= Bandwidth::Prb25 {
        3
    } else {
        2
    }
}

fn mask(first: u8, count: u8) -> u128 {
    ((1 << count) - 1) << first
}

/// A downlink subframe that is being filled from its lowest block up.
pub struct DownlinkGrid<'a> {
    pub cell: Cell,
    pub tti: Tti,
    pub subframe: &'a mut DownlinkSubframe,
    taken_cces: u128,
    next_prb: u8,
}

impl<'a> DownlinkGrid<'a> {
    pub fn new(cell: Cell, tti: Tti, subframe: &'a mut DownlinkSubframe) -> Self {
        subframe.tti = tti;
        subframe.cfi = control_format(&cell);
        subframe.pdcch.clear();
        subframe.phich.clear();
        Self {
            cell,
            tti,
            subframe,
            taken_cces: 0,
            next_prb: 0,
        }
    }

    pub fn free_prb(&self) -> u8 {
        self.cell.bandwidth.prb() - self.next_prb
    }

    /// The next `count` free blocks.
    pub fn next_blocks(&self, count: u8) -> Allocation {
        Allocation::Contiguous(PrbRange {
            first: self.next_prb,
            count,
        })
    }

    /// The resource elements in the next `count` free blocks.
    pub fn elements(&self, count: u8) -> usize {
        (self.cell).pdsch_elements(self.tti, self.subframe.cfi, self.next_blocks(count))
    }

    fn is_free(&self, cces: &CceRange) -> bool {
        self.taken_cces & mask(cces.first, cces.count) == 0
    }

    /// A free place in a UE's search space, at the first of `levels` that has one.
    pub fn find_pdcch(&self, rnti: Rnti, levels: &[u8]) -> Option<CceRange> {
        let cfi = self.subframe.cfi;
        let candidates = |&level| self.cell.dedicated_candidates(cfi, self.tti, rnti, level);
        (levels.iter().flat_map(candidates)).find(|cces| self.is_free(cces))
    }

    /// Adds a control message, with the block that it assigns.
    pub fn add(&mut self, pdcch: Pdcch, block: Vec<u8>) {
        self.taken_cces |= mask(pdcch.cces.first, pdcch.cces.count);
        if let Dci::Downlink(assignment) = pdcch.dci {
            self.next_prb += assignment.allocation.prb_count(self.cell.bandwidth);
        }
        self.subframe.pdcch.push((pdcch, block));
    }

    /// Adds a block for the SI-, P- or an RA-RNTI, if there is room.
    pub fn add_common(&mut self, rnti: Rnti, payload: &[u8], rv: u8) -> Option<()> {
        let mut candidates = self.cell.common_candidates(self.subframe.cfi, 4);
        let cces = candidates.find(|cces| self.is_free(cces))?;
        let (bytes, mcs, tpc) = (0..=26)
            .flat_map(|i_tbs| [0, 1].map(|tpc| Some((common_block_bytes(i_tbs, tpc)?, i_tbs, tpc))))
            .flatten()
            .filter(|&(bytes, ..)| bytes >= payload.len())
            .min()?;
        let code_rate = |count| (8 * bytes + 24) as f32 / (2 * self.elements(count)) as f32;
        let count = (1..=self.free_prb())
            .find(|&count| code_rate(count) <= COMMON_CODE_RATE)
            .unwrap_or(self.free_prb());
        if code_rate(count) > HIGHEST_COMMON_CODE_RATE {
            return None;
        }
        let dci = Dci::Downlink(DownlinkAssignment {
            allocation: self.next_blocks(count),
            mcs,
            process: 0,
            ndi: false,
            rv,
            tpc,
        });
        let mut block = payload.to_vec();
        block.resize(bytes, 0);
        self.add(Pdcch { rnti, cces, dci }, block);
        Some(())
    }
}

/// The uplink subframes around the present.
pub struct UplinkGrid {
    config: UplinkConfig,
    prb: u8,
    /// Blocks at each edge that belong to the PUCCH.
    edge: u8,
    taken: [u128; HISTORY],
}

impl UplinkGrid {
    pub fn new(cell: &Cell, config: UplinkConfig) -> Self {
        let last_cce = u16::from(cell.cce_count(control_format(cell))) - 1;
        let last_resource = PucchResource::Format1a(config.pucch_ack_offset + last_cce);
        Self {
            config,
            prb: cell.bandwidth.prb(),
            edge: config.pucch_region(last_resource) as u8 / 2 + 1,
            taken: [0; HISTORY],
        }
    }

    fn slot(tti: Tti) -> usize {
        usize::from(tti.index()) % HISTORY
    }

    /// Forgets what lies half the history before `now`.
    pub fn advance(&mut self, now: Tti) {
        self.taken[Self::slot(now.plus(HISTORY as i32 / 2))] = 0;
    }

    pub fn take(&mut self, tti: Tti, prbs: PrbRange) {
        self.taken[Self::slot(tti)] |= mask(prbs.first, prbs.count);
    }

    /// The widest run of blocks that is free in `tti`, and was not granted in `also`.
    pub fn widest(&self, tti: Tti, also: Option<Tti>) -> PrbRange {
        let mut taken = self.taken[Self::slot(tti)];
        taken |= also.map_or(0, |other| self.taken[Self::slot(other)]);
        if self.config.is_prach_occasion(tti) {
            let prach = self.config.prach_prbs();
            taken |= mask(prach.first, prach.count);
        }
        let free = mask(self.edge, self.prb - 2 * self.edge) & !taken;
        let run_from = |first| PrbRange {
            first,
            count: (free >> first).trailing_ones() as u8,
        };
        let longest = (0..self.prb)
            .rev()
            .map(run_from)
            .max_by_key(|run| run.count);
        longest.unwrap_or(run_from(0))
    }
}
