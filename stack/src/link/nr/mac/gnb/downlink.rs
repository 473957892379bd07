//! One UE's downlink: assignments and HARQ (TS 38.321 §5.3, TS 38.213 §9.2.1 and §9.2.3).
//!
//! Each slot's block is acknowledged in a slot of its own, so the HARQ-ACK codebook is one bit.

use mayday_phy::nr::slot::*;

use super::adaptation::Adaptation;
use super::grid::Grid;
use super::ue::{HARQ_PROCESSES, HOLD_POWER, Stage, Ue, VERSIONS};
use crate::link::nr::mac::pdu::{CCCH, Control, MacPdu};
use crate::link::nr::{CellConfig, Direction};

/// A block that has not been acknowledged.
struct InFlight {
    block: Vec<u8>,
    assignment: DownlinkAssignment,
    transmissions: usize,
    /// The transmissions that the UE is known to have seen.
    seen: usize,
    /// When and where its acknowledgement will come. None while it waits to be sent again.
    ack: Option<(Slot, PucchResource)>,
}

#[derive(Default)]
pub struct Downlink {
    processes: [Option<InFlight>; HARQ_PROCESSES],
    ndi: [bool; HARQ_PROCESSES],
    adaptation: Adaptation,
    pub controls: Vec<Control>,
    pub ccch: Option<Vec<u8>>,
}

impl Downlink {
    pub fn is_idle(&self) -> bool {
        self.ccch.is_none() && self.processes.iter().all(Option::is_none)
    }

    /// The PUCCH resource of the acknowledgement that is due in a slot.
    pub fn ack_resource(&self, slot: Slot) -> Option<PucchResource> {
        let mut acks = self.processes.iter().flatten().filter_map(|sent| sent.ack);
        acks.find(|&(due, _)| due == slot)
            .map(|(_, resource)| resource)
    }

    /// Takes the feedback of a slot, or its absence.
    pub fn take_feedback(&mut self, slot: Slot, ack: Option<bool>) {
        for process in &mut self.processes {
            process.take_if(|sent| {
                if sent.ack.take_if(|(due, _)| *due == slot).is_none() {
                    return false;
                }
                if sent.transmissions == 1 {
                    self.adaptation.learn(ack == Some(true));
                }
                sent.seen += usize::from(ack.is_some());
                ack == Some(true) || sent.transmissions == VERSIONS.len()
            });
        }
    }
}

impl Ue {
    /// Assigns a retransmission or a new block, if there is one and there is room.
    pub(super) fn schedule_downlink(&mut self, config: &CellConfig, grid: &mut Grid) -> Option<()> {
        let to = (config.access.at(grid.slot)?, Addressee::Ue(self.rnti));
        // Until the UE has its own PUCCH resources, it uses SIB1's.
        let is_common = self.stage == Stage::Admitted;
        let dedicated = self.link.ack_resources.get(usize::from(grid.acks)).copied();
        if if is_common {
            grid.has_common_ack
        } else {
            dedicated.is_none()
        } {
            return None;
        }
        let waits =
            |process: &Option<InFlight>| process.as_ref().is_some_and(|it| it.ack.is_none());
        let index = match self.downlink.processes.iter().position(waits) {
            Some(index) => index,
            None => self.start_block(&config.cell, grid, to)?,
        };
        let (sent, due) = (self.downlink.processes[index].as_mut()?, grid.answer_slot());
        let assignment = DownlinkAssignment {
            blocks: grid.blocks(sent.assignment.blocks.count)?,
            ndi: self.downlink.ndi[index],
            rv: VERSIONS[sent.seen],
            process: index as u8,
            tpc: HOLD_POWER,
            pucch_resource: if is_common { 0 } else { grid.acks },
            feedback: due.since(grid.slot) as u8 - 1,
            ..sent.assignment
        };
        let pdcch = grid.place(to.0, to.1, Dci::Downlink(assignment))?;
        let resource = match is_common {
            true => config.cell.common_pucch(config.common_pucch, &pdcch, 0),
            false => dedicated,
        };
        sent.ack = Some((due, resource?));
        sent.transmissions += 1;
        grid.has_common_ack |= is_common;
        grid.acks += u8::from(!is_common);
        grid.add(pdcch, sent.block.clone());
        Some(())
    }

    /// Fills a free process with a new block. Contention is resolved along with RRC's answer.
    fn start_block(
        &mut self,
        cell: &Cell,
        grid: &Grid,
        to: (SearchSpace, Addressee),
    ) -> Option<usize> {
        let downlink = &mut self.downlink;
        let index = downlink.processes.iter().position(Option::is_none)?;
        if self.stage != Stage::Connected && downlink.ccch.is_none() {
            return None;
        }
        let mut pdu = MacPdu {
            controls: downlink.controls.clone(),
            sdus: Vec::from_iter(downlink.ccch.clone().map(|message| (CCCH, message))),
        };
        let pending = self
            .link
            .channels
            .iter()
            .map(|channel| channel.rlc.pending());
        let bearers: usize = pending
            .filter(|&octets| octets > 0)
            .map(|octets| octets + 3)
            .sum();
        let (least, wanted) = (pdu.size(), pdu.size() + bearers);
        if wanted == 0 {
            return None;
        }
        // What cannot be split goes at a higher rate, if the whole width is too little for it.
        let (assignment, size) =
            (downlink.adaptation.mcs(self.snr)..HIGHEST_MCS).find_map(|mcs| {
                let enough = grid
                    .assignments(cell, to, mcs)
                    .find(|&(_, size)| size >= wanted);
                let best = enough.or_else(|| grid.assignments(cell, to, mcs).last())?;
                let is_widest = best.0.blocks.first == 0;
                (best.1 >= least || !is_widest).then_some(best)
            })?;
        if size < least {
            return None;
        }
        self.link.fill(&mut pdu, size);
        (downlink.controls, downlink.ccch) = (Vec::new(), None);
        downlink.ndi[index] ^= pdu.size() > 0;
        downlink.processes[index] = (pdu.size() > 0).then(|| InFlight {
            block: pdu.encode(Direction::Downlink, size),
            assignment,
            transmissions: 0,
            seen: 0,
            ack: None,
        });
        Some(index)
    }
}
