//! The receiving side of acknowledged mode (TS 36.322 §5.1.3.2 and §5.2.3).

use std::collections::BTreeMap;
use std::ops::Range;

use mayday_codec::lte_rrc::AmConfig;

use super::am_pdu::{DataPdu, Missing, PDU_END, Status, WINDOW, unwrap, wrap};
use super::data::{Data, Reassembler};
use crate::link::lte::timer::Timer;

/// What has come of one PDU.
#[derive(Debug, Default)]
struct Segments {
    /// By offset. They do not overlap.
    parts: BTreeMap<usize, Data>,
    length: Option<usize>,
}

impl Segments {
    fn gaps(&self) -> Vec<Range<usize>> {
        let mut gaps = Vec::new();
        let mut reached = 0;
        for (&offset, data) in &self.parts {
            gaps.extend((reached < offset).then_some(reached..offset));
            reached = offset + data.len();
        }
        let is_whole = reached >= self.length.unwrap_or(PDU_END);
        gaps.extend((!is_whole).then_some(reached..PDU_END));
        gaps
    }

    /// Keeps the octets that are new, and tells whether there were any.
    fn insert(&mut self, pdu: &DataPdu) -> bool {
        let (start, end) = (pdu.offset, pdu.offset + pdu.data.len());
        let before = self.parts.len();
        for gap in self.gaps() {
            let new = gap.start.max(start)..gap.end.min(end);
            if !new.is_empty() {
                let data = pdu.data.slice(new.start - start..new.end - start);
                self.parts.insert(new.start, data);
            }
        }
        self.length = self.length.or(pdu.last.then_some(end));
        self.parts.len() > before
    }
}

#[derive(Debug)]
pub struct Receiver {
    /// VR(R). This and the next three count on, without wrapping.
    next_expected: u64,
    /// VR(MS).
    reportable: u64,
    /// VR(X).
    reordering_trigger: u64,
    /// VR(H).
    highest: u64,
    received: BTreeMap<u64, Segments>,
    reassembler: Reassembler,
    reordering: Timer,
    status_prohibit: Timer,
    status_due: bool,
    /// A poll that waits for HARQ reordering.
    polled: Option<u64>,
}

impl Receiver {
    pub fn new(config: &AmConfig) -> Self {
        Self {
            next_expected: 0,
            reportable: 0,
            reordering_trigger: 0,
            highest: 0,
            received: BTreeMap::new(),
            reassembler: Reassembler::default(),
            reordering: Timer::new(config.t_reordering.get()),
            status_prohibit: Timer::new(config.t_status_prohibit.get()),
            status_due: false,
            polled: None,
        }
    }

    pub fn receive(&mut self, pdu: &DataPdu, deliver: &mut impl FnMut(Vec<u8>)) {
        let sn = unwrap(pdu.sn, self.next_expected);
        let in_window = sn < self.next_expected + WINDOW;
        if !(in_window && self.received.entry(sn).or_default().insert(pdu)) {
            self.status_due |= pdu.poll;
            return;
        }
        if pdu.poll {
            self.polled = Some(self.polled.map_or(sn, |earlier| earlier.min(sn)));
        }
        self.highest = self.highest.max(sn + 1);
        self.advance_reportable(self.reportable);
        for sn in self.next_expected..self.first_incomplete(self.next_expected) {
            for data in self.received.remove(&sn).unwrap_or_default().parts.values() {
                self.reassembler.push(data, deliver);
            }
            self.next_expected = sn + 1;
        }
        if self.reordering_trigger <= self.next_expected {
            self.reordering.stop();
        }
        if !self.reordering.is_running() {
            self.await_reordering(self.next_expected);
        }
    }

    pub fn tick(&mut self) {
        self.status_prohibit.tick();
        if self.reordering.tick() {
            self.advance_reportable(self.reordering_trigger);
            self.await_reordering(self.reportable);
            self.status_due = true;
        }
    }

    fn first_incomplete(&self, from: u64) -> u64 {
        let is_complete = |sn: &u64| {
            self.received
                .get(sn)
                .is_some_and(|pdu| pdu.gaps().is_empty())
        };
        from + (from..).take_while(is_complete).count() as u64
    }

    fn advance_reportable(&mut self, from: u64) {
        self.reportable = self.first_incomplete(from);
        self.status_due |= self.polled.take_if(|sn| *sn < self.reportable).is_some();
    }

    fn await_reordering(&mut self, settled: u64) {
        if self.highest > settled {
            self.reordering.start();
            self.reordering_trigger = self.highest;
        }
    }

    fn may_report(&self) -> bool {
        self.status_due && !self.status_prohibit.is_running()
    }

    fn missing(&self) -> impl Iterator<Item = Missing> {
        (self.next_expected..self.reportable).flat_map(|sn| {
            let gaps = self
                .received
                .get(&sn)
                .unwrap_or(&Segments::default())
                .gaps();
            gaps.into_iter().map(move |octets| Missing {
                sn: wrap(sn),
                octets,
            })
        })
    }

    /// The size of the status report that is due, if any.
    pub fn pending(&self) -> usize {
        if !self.may_report() {
            return 0;
        }
        let bits: usize = self.missing().map(|missing| missing.bits()).sum();
        (Status::FIXED_BITS + bits).div_ceil(8)
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let mut free_bits = (8 * room).checked_sub(Status::FIXED_BITS)?;
        if !self.may_report() {
            return None;
        }
        let mut status = Status {
            ack_sn: wrap(self.reportable),
            missing: Vec::new(),
        };
        for missing in self.missing() {
            let Some(left) = free_bits.checked_sub(missing.bits()) else {
                status.ack_sn = missing.sn;
                status.missing.retain(|listed| listed.sn != missing.sn);
                break;
            };
            free_bits = left;
            status.missing.push(missing);
        }
        self.status_due = false;
        self.status_prohibit.start();
        Some(status.encode())
    }
}
