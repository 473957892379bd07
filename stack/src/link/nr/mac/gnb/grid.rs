//! Which control channel elements and resource blocks of a downlink slot are still free.

use mayday_phy::nr::slot::*;

use super::layout::{self, LEVEL};
use crate::link::nr::CellConfig;
use crate::link::nr::mac::answer_delay;

/// Common channels use QPSK (TS 38.214 §5.1.3.1), at a rate of about a fifth if there is room.
const COMMON_MCS: std::ops::RangeInclusive<u8> = 2..=9;

/// A downlink slot that is being filled from its lowest block up.
pub struct Grid<'a> {
    pub slot: Slot,
    contents: &'a mut DownlinkSlot,
    /// Among the blocks of CORESET 0.
    free: PrbRange,
    /// How many of the dedicated PUCCH resources are spoken for.
    pub acks: u8,
    /// Whether the common one is.
    pub has_common_ack: bool,
}

impl<'a> Grid<'a> {
    /// No block shares a slot with the SS/PBCH block or the tracking signal, which is sent only
    /// while the cell has UEs.
    pub fn new(
        config: &CellConfig,
        slot: Slot,
        contents: &'a mut DownlinkSlot,
        has_ues: bool,
    ) -> Self {
        contents.slot = slot;
        contents.pdcch.clear();
        contents.csi_rs.clear();
        (contents.csi_rs)
            .extend(layout::tracking_signals(slot, config.cell.pci.0).filter(|_| has_ues));
        let is_taken = config.cell.has_ssb(slot) || !contents.csi_rs.is_empty();
        let count = if is_taken {
            0
        } else {
            config.access.space.coreset.prbs.count
        };
        Self {
            slot,
            contents,
            free: PrbRange { first: 0, count },
            acks: 0,
            has_common_ack: false,
        }
    }

    /// The slot in which UEs answer this one.
    pub fn answer_slot(&self) -> Slot {
        self.slot.plus(answer_delay(self.slot.spacing()).into())
    }

    /// A control message in a free place of a search space.
    pub fn place(&self, space: SearchSpace, addressee: Addressee, dci: Dci) -> Option<Pdcch> {
        let is_free = |cces: &CceRange| self.contents.pdcch.iter().all(|(it, _)| it.cces != *cces);
        let cces = space
            .candidates(self.slot, addressee.rnti(), LEVEL)
            .find(is_free)?;
        Some(Pdcch {
            space,
            cces,
            addressee,
            dci,
        })
    }

    /// The assignments that the free blocks allow at one MCS, narrowest first, each with its size.
    pub fn assignments(
        &self,
        cell: &Cell,
        (space, addressee): (SearchSpace, Addressee),
        mcs: u8,
    ) -> impl Iterator<Item = (DownlinkAssignment, usize)> {
        (1..=self.free.count).map_while(move |count| {
            let assignment = DownlinkAssignment::new(PrbRange { count, ..self.free }, mcs);
            let pdcch = self.place(space, addressee, Dci::Downlink(assignment))?;
            Some((assignment, cell.pdsch(&pdcch)?.block_bytes))
        })
    }

    /// The next `count` blocks, if they are free.
    pub fn blocks(&self, count: u8) -> Option<PrbRange> {
        (count <= self.free.count).then_some(PrbRange { count, ..self.free })
    }

    /// Adds a control message, with the block that it assigns.
    pub fn add(&mut self, pdcch: Pdcch, block: Vec<u8>) {
        if let Dci::Downlink(assignment) = pdcch.dci {
            self.free.first += assignment.blocks.count;
            self.free.count -= assignment.blocks.count;
        }
        self.contents.pdcch.push((pdcch, block));
    }

    /// Adds a block for the SI-, P- or an RA-RNTI, if there is room.
    pub fn add_common(
        &mut self,
        cell: &Cell,
        to: (SearchSpace, Addressee),
        payload: &[u8],
    ) -> Option<()> {
        let (assignment, size) = COMMON_MCS
            .flat_map(|mcs| self.assignments(cell, to, mcs))
            .find(|&(_, size)| size >= payload.len())?;
        let mut block = payload.to_vec();
        block.resize(size, 0);
        self.add(self.place(to.0, to.1, Dci::Downlink(assignment))?, block);
        Some(())
    }
}
