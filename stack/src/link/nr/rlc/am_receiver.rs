//! The receiving side of acknowledged mode (TS 38.322 §5.2.3.2 and §5.3.4).

use std::collections::BTreeMap;

use mayday_codec::nr_rrc::DlAmRlc;

use super::am_pdu::{DataPdu, Missing, Numbering, Status};
use super::segment::{Parts, SDU_END};
use crate::link::timer::Timer;

#[derive(Debug)]
pub struct Receiver {
    pub numbering: Numbering,
    /// RX_Next.
    next: u64,
    /// RX_Highest_Status.
    reportable: u64,
    /// RX_Next_Status_Trigger.
    trigger: u64,
    /// RX_Next_Highest.
    highest: u64,
    /// From RX_Next on. An SDU that has been delivered leaves none of its parts.
    received: BTreeMap<u64, Option<Parts>>,
    reassembly: Timer,
    status_prohibit: Timer,
    is_status_due: bool,
    /// A poll that waits for HARQ to fill the gaps before it.
    polled: Option<u64>,
}

impl Receiver {
    pub fn new(numbering: Numbering, config: &DlAmRlc) -> Self {
        Self {
            numbering,
            next: 0,
            reportable: 0,
            trigger: 0,
            highest: 0,
            received: BTreeMap::new(),
            reassembly: Timer::new(config.t_reassembly.get()),
            status_prohibit: Timer::new(config.t_status_prohibit.get()),
            is_status_due: false,
            polled: None,
        }
    }

    pub fn receive(&mut self, pdu: &DataPdu) -> Option<Vec<u8>> {
        let sn = self.numbering.unwrap(pdu.sn, self.next);
        let entry = (sn < self.next + self.numbering.window())
            .then(|| self.received.entry(sn).or_insert(Some(Parts::default())));
        let Some(entry) =
            entry.and_then(|entry| entry.as_mut()?.insert(&pdu.segment).then_some(entry))
        else {
            self.is_status_due |= pdu.poll;
            return None;
        };
        let sdu = entry.as_ref().and_then(Parts::whole);
        entry.take_if(|_| sdu.is_some());
        if pdu.poll {
            self.polled = Some(self.polled.map_or(sn, |earlier| earlier.min(sn)));
        }
        self.highest = self.highest.max(sn + 1);
        self.advance_reportable(self.reportable);
        self.next = self.first_incomplete(self.next);
        self.received = self.received.split_off(&self.next);
        if !self.has_gap(self.next, self.trigger) {
            self.reassembly.stop();
        }
        if !self.reassembly.is_running() {
            self.await_reassembly(self.next);
        }
        sdu
    }

    pub fn tick(&mut self) {
        self.status_prohibit.tick();
        if self.reassembly.tick() {
            self.advance_reportable(self.trigger);
            self.await_reassembly(self.reportable);
            self.is_status_due = true;
        }
    }

    fn first_incomplete(&self, from: u64) -> u64 {
        let is_complete = |sn: &u64| matches!(self.received.get(sn), Some(None));
        from + (from..).take_while(is_complete).count() as u64
    }

    /// Whether something seems lost between the incomplete SDU `sn` and the one before `end`.
    fn has_gap(&self, sn: u64, end: u64) -> bool {
        let has_hole = matches!(self.received.get(&sn), Some(Some(parts)) if parts.has_hole());
        end > sn + 1 || (end == sn + 1 && has_hole)
    }

    fn advance_reportable(&mut self, from: u64) {
        self.reportable = self.first_incomplete(from.max(self.reportable));
        self.is_status_due |= self.polled.take_if(|sn| *sn < self.reportable).is_some();
    }

    fn await_reassembly(&mut self, sn: u64) {
        if self.has_gap(sn, self.highest) {
            self.reassembly.start();
            self.trigger = self.highest;
        }
    }

    /// The report that is due, cut to `room` octets.
    fn status(&self, room: usize) -> Option<Status> {
        if !self.is_status_due || self.status_prohibit.is_running() {
            return None;
        }
        let mut free = room.checked_sub(Status::FIXED_SIZE)?;
        let mut missing = Vec::new();
        for count in self.next..self.reportable {
            let gaps = match self.received.get(&count) {
                Some(parts) => parts.iter().flat_map(Parts::gaps).collect(),
                None => Vec::from_iter(Some(0..SDU_END)),
            };
            let sn = self.numbering.wrap(count);
            let gaps = gaps.into_iter().map(|octets| Missing {
                sn,
                count: 1,
                octets,
            });
            let size = gaps.clone().map(|gap| gap.size(self.numbering)).sum();
            let Some(left) = free.checked_sub(size) else {
                return Some(Status {
                    ack_sn: sn,
                    missing,
                });
            };
            free = left;
            missing.extend(gaps);
        }
        let ack_sn = self.numbering.wrap(self.reportable);
        Some(Status { ack_sn, missing })
    }

    /// The size of the status report that is due, if any.
    pub fn pending(&self) -> usize {
        let status = self.status(u16::MAX.into());
        status.map_or(0, |status| status.encode(self.numbering).len())
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let status = self.status(room)?;
        self.is_status_due = false;
        self.status_prohibit.start();
        Some(status.encode(self.numbering))
    }
}
