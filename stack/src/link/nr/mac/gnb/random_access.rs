//! Random access at the cell: from a preamble to message 3 (TS 38.321 §5.1, TS 38.213 §8.2, §8.3).

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use mayday_codec::Layer;
use mayday_codec::mac_nr::{Answer, RandomAccessResponse};
use mayday_phy::nr::slot::{Addressee, PrbRange, Preamble, Rnti, Slot, to_riv};

use super::Mac;
use super::grid::Grid;
use super::ue::Ue;
use crate::link::nr::mac::answer_delay;
use crate::trace::Note;

/// Above every RA-RNTI (table 7.1-1).
const C_RNTIS: RangeInclusive<u16> = 0x4601..=0xffef;
/// With I_MCS 0, these carry a CCCH message of either size.
const MESSAGE_3_PRB: u8 = 3;
/// The TPC command of a response that changes nothing.
const HOLD_POWER: u8 = 3;

#[derive(Default)]
pub struct RandomAccess {
    waiting: VecDeque<(Slot, Preamble)>,
    last_rnti: u16,
}

impl Mac {
    pub(super) fn detect_preamble(&mut self, slot: Slot, preamble: Preamble) {
        let note = Note::Preamble {
            index: preamble.index,
            timing_advance: preamble.timing_advance,
        };
        self.trace.note(self.node, note);
        self.random_access.waiting.push_back((slot, preamble));
    }

    /// Answers the oldest preamble. A UE reads on until it finds its own, so one in a slot will do.
    pub(super) fn answer_preamble(&mut self, grid: &mut Grid) -> Option<()> {
        let window = self
            .config
            .rach
            .rach_config_generic
            .ra_response_window
            .get() as u16;
        let waiting = &mut self.random_access.waiting;
        waiting.retain(|&(sent, _)| grid.slot.since(sent) <= window);
        let &(sent, preamble) = waiting.front()?;
        let (time, due) = self.message_3_time(grid.slot)?;
        let free = Some(self.free_uplink(due)).filter(|free| free.count >= MESSAGE_3_PRB)?;
        let prbs = PrbRange {
            count: MESSAGE_3_PRB,
            ..free
        };
        let rnti = self.next_rnti();
        let response = RandomAccessResponse {
            backoff_indicator: None,
            answers: vec![Answer {
                preamble: preamble.index,
                timing_advance: preamble.timing_advance,
                hopping: false,
                allocation: to_riv(prbs, self.config.cell.carrier.prb.into()),
                time,
                mcs: 0,
                tpc: HOLD_POWER,
                temporary_c_rnti: rnti.0,
            }],
        }
        .encode();
        let addressee = Addressee::RandomAccess(self.config.prach.rnti(sent));
        let space = self.config.access.at(grid.slot)?;
        grid.add_common(&self.config.cell, (space, addressee), &response)?;
        self.tap(Layer::MacNr, &response, Some(addressee), grid.slot);
        self.random_access.waiting.pop_front();
        self.random_access.last_rnti = rnti.0;
        let mut ue = Ue::new(rnti);
        ue.uplink.expect_message_3(due, prbs, time);
        self.ues.push(ue);
        Some(())
    }

    /// A row of the time domain allocation list that leads from a response to an uplink slot.
    fn message_3_time(&self, slot: Slot) -> Option<(u8, Slot)> {
        (0..)
            .zip(&self.config.cell.pusch_times)
            .find_map(|(row, time)| {
                let delay = time.delay + self.config.message_3_delay();
                let due = slot.plus(delay.into());
                let is_usable =
                    delay >= answer_delay(slot.spacing()) && self.config.duplex.is_uplink(due);
                is_usable.then_some((row, due))
            })
    }

    fn next_rnti(&self) -> Rnti {
        let later = self.random_access.last_rnti.max(C_RNTIS.start() - 1) + 1..=*C_RNTIS.end();
        let mut rntis = later.chain(C_RNTIS).map(Rnti);
        let free = rntis.find(|&rnti| self.ues.iter().all(|ue| ue.rnti != rnti));
        free.expect("a cell has fewer UEs than identities")
    }
}
