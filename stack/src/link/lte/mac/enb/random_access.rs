//! Random access at the cell: from a preamble to message 3 (TS 36.321 §5.1).

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use mayday_codec::Layer;
use mayday_codec::mac_lte::{Answer, RandomAccessResponse};
use mayday_phy::lte::slot::{PrbRange, Preamble, Rnti, Tti};

use super::Mac;
use super::grid::DownlinkGrid;
use super::ue::{Stage, Ue};
use crate::link::lte::mac::pdu::{Control, MacPdu};
use crate::link::lte::mac::{HARQ_PROCESSES, MESSAGE_3_DELAY, to_riv};
use crate::trace::Note;

/// The range of TS 36.321 table 7.1-1, but for its end.
const C_RNTIS: RangeInclusive<u16> = 0x003d..=0xefff;
/// That end, which RRC gives out.
pub const HANDOVER_RNTIS: RangeInclusive<u16> = 0xf000..=0xfff3;
/// With I_MCS 0, these carry the 56 bits of a connection request.
const MESSAGE_3_PRB: u8 = 3;
/// With this I_MCS they carry 144, enough for the message that completes a handover.
const HANDOVER_MCS: u8 = 2;
/// Subframes from a preamble to its response window.
const WINDOW_DELAY: u16 = 3;

pub struct RandomAccess {
    waiting: VecDeque<(Tti, Preamble)>,
    last_rnti: u16,
}

impl Default for RandomAccess {
    fn default() -> Self {
        Self {
            waiting: VecDeque::new(),
            last_rnti: *C_RNTIS.end(),
        }
    }
}

impl Ue {
    /// Whether a CQI report is due with any transmission of a block. UEs differ on whether one
    /// that a random access response has granted carries it.
    fn may_report_with(&self, first: Tti) -> bool {
        let mut times = (0..self.link.max_harq_tx).map(|n| first.plus(n * HARQ_PROCESSES as i32));
        times.any(|tti| self.link.cqi_at(tti).is_some())
    }
}

impl Mac {
    pub(super) fn detect_preamble(&mut self, tti: Tti, preamble: Preamble) {
        let note = Note::Preamble {
            index: preamble.index,
            timing_advance: preamble.timing_advance,
        };
        self.trace.note(self.node, note);
        self.random_access.waiting.push_back((tti, preamble));
    }

    /// Answers the oldest preamble. A UE reads on until it finds its own, so one in a subframe will
    /// do, and the narrowest cell has room for no more.
    pub(super) fn answer_preambles(&mut self, grid: &mut DownlinkGrid) {
        let window = WINDOW_DELAY + self.config.rach.ra_response_window_size.get() as u16;
        let waiting = &mut self.random_access.waiting;
        waiting.retain(|&(sent, _)| grid.tti.since(sent) < window);
        let Some(&(sent, preamble)) = waiting.front() else {
            return;
        };
        // What was granted one HARQ round earlier may yet be sent again in the same place.
        let due = grid.tti.plus(MESSAGE_3_DELAY);
        let free = (self.uplink_grid).widest(due, Some(due.plus(-(HARQ_PROCESSES as i32))));
        if free.count < MESSAGE_3_PRB {
            return;
        }
        let prbs = PrbRange {
            count: MESSAGE_3_PRB,
            ..free
        };
        let awaited = Stage::Awaited(Some(preamble.index));
        let (rnti, mcs) = match self.ues.iter().find(|ue| ue.stage == awaited) {
            Some(ue) if ue.may_report_with(due) => return,
            Some(ue) => (ue.rnti, HANDOVER_MCS),
            None => (self.next_rnti(), 0),
        };
        let response = RandomAccessResponse {
            backoff_indicator: None,
            answers: vec![Answer {
                preamble: preamble.index,
                timing_advance: preamble.timing_advance,
                hopping: false,
                allocation: to_riv(prbs, self.cell.bandwidth),
                mcs,
                tpc: 3,
                delay: false,
                cqi_request: false,
                temporary_c_rnti: rnti.0,
            }],
        }
        .encode();
        let ra_rnti = Rnti::random_access(sent);
        if grid.add_common(ra_rnti, &response, 0).is_some() {
            self.tap(Layer::MacLte, &response, Some(ra_rnti), grid.tti);
            self.random_access.waiting.pop_front();
            self.uplink_grid.take(due, prbs);
            let for_message_3 = self.config.rach.max_harq_msg3_tx.into();
            match self.ue(rnti) {
                Some(ue) => ue.expect_message_3(due, (prbs, mcs), ue.link.max_harq_tx),
                None => {
                    let mut ue = Ue::new(rnti);
                    ue.expect_message_3(due, (prbs, mcs), for_message_3);
                    self.ues.push(ue);
                }
            }
        }
    }

    fn next_rnti(&mut self) -> Rnti {
        loop {
            let next = Some(self.random_access.last_rnti + 1).filter(|n| C_RNTIS.contains(n));
            let rnti = Rnti(next.unwrap_or(*C_RNTIS.start()));
            self.random_access.last_rnti = rnti.0;
            if self.ue(rnti).is_none() {
                return rnti;
            }
        }
    }

    /// The sender of a block: a UE that has an identity already names it in message 3, and a new
    /// grant to that identity resolves the contention.
    pub(super) fn identify_sender(&mut self, rnti: Rnti, pdu: &MacPdu) -> Option<&mut Ue> {
        let named = pdu.controls.iter().find_map(|control| match control {
            Control::CRnti(named) => Some(*named),
            _ => None,
        });
        let ue = self.ue(named.unwrap_or(rnti))?;
        if named.is_some() {
            ue.uplink.request();
        }
        Some(ue)
    }
}
