//! One UE's downlink: assignments and HARQ (TS 36.321 §5.3).

use mayday_phy::lte::slot::*;

use super::grid::DownlinkGrid;
use super::ue::{Stage, Ue};
use crate::link::lte::Lcid;
use crate::link::lte::mac::adaptation::{Efficiency, Format, Margin};
use crate::link::lte::mac::pdu::{Control, MacPdu};
use crate::link::lte::mac::{FEEDBACK_DELAY, HARQ_PROCESSES, next_version, power, process_of};

const MAX_TRANSMISSIONS: u8 = 4;
/// What a UE of any category can take in one subframe (TS 36.306 table 4.1-1).
const LARGEST_BLOCK: usize = 10296 / 8;
/// Assumed until the UE reports.
const CAUTIOUS_CQI: u8 = 4;
/// Blocks that are lost in a row before the link counts as failed: 0.6 s of speech.
const LOSSES_TO_FAIL: u8 = 32;

/// A block that has not been acknowledged.
struct InFlight {
    block: Vec<u8>,
    format: Format,
    rv: u8,
    transmissions: u8,
    /// Where its acknowledgement will come; none if it waits to be sent again.
    ack_resource: Option<u16>,
}

#[derive(Default)]
struct Process {
    ndi: bool,
    in_flight: Option<InFlight>,
}

pub struct Downlink {
    processes: [Process; HARQ_PROCESSES],
    pub cqi: u8,
    margin: Margin,
    losses: u8,
    pub pucch_power: power::Loop,
    pub controls: Vec<Control>,
    pub ccch: Option<Vec<u8>>,
}

impl Default for Downlink {
    fn default() -> Self {
        Self {
            processes: Default::default(),
            cqi: CAUTIOUS_CQI,
            margin: Margin::default(),
            losses: 0,
            pucch_power: power::Loop::default(),
            controls: Vec::new(),
            ccch: None,
        }
    }
}

impl Downlink {
    pub fn is_idle(&self) -> bool {
        self.ccch.is_none()
            && self
                .processes
                .iter()
                .all(|process| process.in_flight.is_none())
    }

    /// The PUCCH resource of the acknowledgement that is due in `tti`.
    pub fn ack_resource(&self, tti: Tti) -> Option<u16> {
        let process = &self.processes[process_of(tti.plus(-FEEDBACK_DELAY))];
        process.in_flight.as_ref()?.ack_resource
    }

    /// Takes the feedback of `tti`. Silence counts as a negative acknowledgement.
    pub fn take_feedback(&mut self, tti: Tti, uci: Uci) {
        self.cqi = uci.cqi.unwrap_or(self.cqi);
        let process = &mut self.processes[process_of(tti.plus(-FEEDBACK_DELAY))];
        let has_arrived = uci.ack == Some(true);
        process.in_flight.take_if(|sent| {
            if sent.ack_resource.take().is_none() {
                return false;
            }
            if sent.transmissions == 1 {
                self.margin.note(has_arrived);
            }
            let is_lost = !has_arrived && sent.transmissions == MAX_TRANSMISSIONS;
            self.losses = if has_arrived {
                0
            } else {
                self.losses.saturating_add(is_lost.into())
            };
            has_arrived || is_lost
        });
    }

    /// An unacknowledged bearer has no other way to tell that its UE has gone.
    pub fn has_failed(&self) -> bool {
        self.losses >= LOSSES_TO_FAIL
    }
}

impl Ue {
    /// Assigns a retransmission or a new block, and tells whether it did.
    pub(super) fn schedule_downlink(
        &mut self,
        grid: &mut DownlinkGrid,
        config: &UplinkConfig,
        fixed_width: Option<u8>,
    ) -> bool {
        let gaps = self.link.gaps;
        if gaps.deafen(grid.tti) || gaps.silence(grid.tti.plus(FEEDBACK_DELAY)) {
            return false;
        }
        let index = process_of(grid.tti);
        let is_new = self.downlink.processes[index].in_flight.is_none();
        if is_new && self.downlink_backlog() == 0 && fixed_width.is_none() {
            return false;
        }
        let Some(cces) = grid.find_pdcch(self.rnti, self.pdcch_levels()) else {
            return false;
        };
        if is_new {
            let in_flight = self.build_block(grid, fixed_width);
            let process = &mut self.downlink.processes[index];
            process.ndi ^= in_flight.is_some();
            process.in_flight = in_flight;
        }
        let process = &mut self.downlink.processes[index];
        let fits = |sent: &&mut InFlight| sent.format.prb <= grid.free_prb();
        let Some(sent) = process.in_flight.as_mut().filter(fits) else {
            return false;
        };
        let dci = Dci::Downlink(DownlinkAssignment {
            allocation: grid.next_blocks(sent.format.prb),
            mcs: sent.format.mcs,
            process: index as u8,
            ndi: process.ndi,
            rv: sent.rv,
            tpc: self.downlink.pucch_power.command(true),
        });
        let rnti = self.rnti;
        grid.add(Pdcch { rnti, cces, dci }, sent.block.clone());
        sent.rv = next_version(sent.rv);
        sent.transmissions += 1;
        // TS 36.213 §10.1.2.1.
        sent.ack_resource = Some(config.pucch_ack_offset + u16::from(cces.first));
        true
    }

    /// Octets that wait. Contention is resolved along with RRC's answer, not before.
    fn downlink_backlog(&self) -> usize {
        let downlink = &self.downlink;
        let controls = downlink.controls.iter().map(|control| control.size());
        let ccch = downlink.ccch.as_ref().map(|message| message.len() + 1);
        let pending = self
            .link
            .channels
            .iter()
            .map(|channel| channel.rlc.pending());
        let bearers = pending
            .filter(|&octets| octets > 0)
            .map(|octets| octets + 5);
        match (self.stage, ccch) {
            (Stage::Connected, _) | (_, Some(_)) => controls.chain(ccch).chain(bearers).sum(),
            _ => 0,
        }
    }

    fn build_block(&mut self, grid: &DownlinkGrid, fixed_width: Option<u8>) -> Option<InFlight> {
        let free = grid.free_prb();
        let (widths, wanted) = match fixed_width.map(|prb| prb.min(free)) {
            Some(prb @ 1..) => (prb..=prb, LARGEST_BLOCK),
            _ => (1..=free, self.downlink_backlog().min(LARGEST_BLOCK)),
        };
        let formats = widths.flat_map(|prb| {
            let elements = grid.elements(prb);
            (0..=28).filter_map(move |mcs| {
                Some(Format {
                    prb,
                    mcs,
                    bytes: downlink_block_bytes(mcs, prb).filter(|&n| n <= LARGEST_BLOCK)?,
                    elements,
                    bits_per_symbol: downlink_bits_per_symbol(mcs),
                })
            })
        });
        let efficiency = Efficiency::of_cqi(self.downlink.cqi).less(self.downlink.margin);
        let format = efficiency.choose(wanted, formats)?;

        let ccch = self.downlink.ccch.clone();
        let mut pdu = MacPdu {
            controls: self.downlink.controls.clone(),
            sdus: Vec::from_iter(ccch.map(|message| (Lcid::CCCH, message))),
        };
        // These cannot be split. The last SDU needs no length field.
        if pdu.size() - pdu.sdus.len() > format.bytes {
            return None;
        }
        self.downlink.controls.clear();
        self.downlink.ccch = None;
        self.link.fill(&mut pdu, format.bytes);
        (pdu.size() > 0 || fixed_width.is_some()).then(|| InFlight {
            block: pdu.encode(format.bytes),
            format,
            rv: 0,
            transmissions: 0,
            ack_resource: None,
        })
    }
}
