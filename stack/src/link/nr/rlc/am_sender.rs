//! The transmitting side of acknowledged mode (TS 38.322 §5.2.3.1, §5.3.2 and §5.3.3).

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use mayday_codec::nr_rrc::UlAmRlc;

use super::am_pdu::{DataPdu, Numbering, Status};
use super::segment::{OVERHEAD, Queue, SDU_END, Segment};
use crate::link::timer::Timer;

#[derive(Debug)]
struct Unacknowledged {
    sdu: Vec<u8>,
    /// How much of it has been sent.
    sent: usize,
    /// RETX_COUNT, once there has been a retransmission.
    retransmissions: Option<i32>,
}

#[derive(Debug)]
pub struct Sender {
    pub numbering: Numbering,
    config: UlAmRlc,
    pub queue: Queue,
    /// TX_Next: the SDU at the head of the queue.
    next_sn: u64,
    /// From TX_Next_Ack on.
    sent: BTreeMap<u64, Unacknowledged>,
    resend: VecDeque<(u64, Range<usize>)>,
    /// PDUs and octets since the last poll.
    without_poll: (i64, i64),
    is_poll_due: bool,
    poll_sn: u64,
    poll_retransmit: Timer,
    /// Whether an SDU has reached `maxRetxThreshold`.
    pub has_failed: bool,
}

impl Sender {
    pub fn new(numbering: Numbering, config: &UlAmRlc) -> Self {
        Self {
            numbering,
            config: config.clone(),
            queue: Queue::default(),
            next_sn: 0,
            sent: BTreeMap::new(),
            resend: VecDeque::new(),
            without_poll: (0, 0),
            is_poll_due: false,
            poll_sn: 0,
            poll_retransmit: Timer::new(config.t_poll_retransmit.get()),
            has_failed: false,
        }
    }

    /// Whether every SDU has been acknowledged.
    pub fn is_idle(&self) -> bool {
        self.queue.is_empty() && self.sent.is_empty()
    }

    /// TX_Next_Ack.
    fn oldest(&self) -> u64 {
        self.sent.keys().next().copied().unwrap_or(self.next_sn)
    }

    fn is_stalled(&self) -> bool {
        self.next_sn >= self.oldest() + self.numbering.window()
    }

    fn has_run_dry(&self) -> bool {
        self.is_stalled() || (self.queue.is_empty() && self.resend.is_empty())
    }

    pub fn pending(&self) -> usize {
        let resent = self
            .resend
            .iter()
            .map(|(_, octets)| OVERHEAD + octets.len());
        resent.sum::<usize>()
            + if self.is_stalled() {
                0
            } else {
                self.queue.pending()
            }
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let room = room.checked_sub(self.numbering.size())?;
        let (sn, octets) = match self.resend.is_empty() {
            true => self.next_new(room)?,
            false => self.next_resent(room)?,
        };
        let poll = self.is_poll_due || self.has_run_dry();
        if poll {
            (self.without_poll, self.is_poll_due) = ((0, 0), false);
            self.poll_sn = self.sent.keys().next_back().copied().unwrap_or(sn);
            self.poll_retransmit.start();
        }
        let segment = Segment::cut(&self.sent.get(&sn)?.sdu, octets, room)?;
        let sn = self.numbering.wrap(sn);
        Some(DataPdu { sn, poll, segment }.encode(self.numbering))
    }

    fn next_new(&mut self, room: usize) -> Option<(u64, Range<usize>)> {
        let (sn, sdu) = (
            self.next_sn,
            self.queue.first().filter(|_| !self.is_stalled())?,
        );
        let segment = Segment::cut(sdu, self.queue.sent..SDU_END, room)?;
        let octets = segment.offset..segment.end();
        let new = || Unacknowledged {
            sdu: sdu.to_vec(),
            sent: 0,
            retransmissions: None,
        };
        self.sent.entry(sn).or_insert_with(new).sent = octets.end;
        self.next_sn += u64::from(segment.is_last);
        self.queue.advance(octets.end);
        let (pdus, bytes) = &mut self.without_poll;
        (*pdus, *bytes) = (*pdus + 1, *bytes + octets.len() as i64);
        self.is_poll_due |= *pdus >= self.config.poll_pdu.get().into()
            || *bytes / 1000 >= self.config.poll_byte.get().into();
        Some((sn, octets))
    }

    fn next_resent(&mut self, room: usize) -> Option<(u64, Range<usize>)> {
        let (sn, left) = self.resend.front_mut()?;
        let end = Segment::cut(&self.sent.get(sn)?.sdu, left.clone(), room)?.end();
        let resent = (*sn, std::mem::replace(&mut left.start, end)..end);
        if end == left.end {
            self.resend.pop_front();
        }
        Some(resent)
    }

    pub fn receive(&mut self, status: &Status) {
        let oldest = self.oldest();
        let acknowledged = self.numbering.unwrap(status.ack_sn, oldest);
        if acknowledged > self.next_sn + u64::from(self.queue.sent > 0) {
            return;
        }
        if self.poll_sn < acknowledged {
            self.poll_retransmit.stop();
        }
        let mut lost = BTreeSet::new();
        for missing in &status.missing {
            let first = self.numbering.unwrap(missing.sn, oldest);
            let end = first + u64::from(missing.count);
            for sn in first..end {
                let start = if sn == first { missing.octets.start } else { 0 };
                let stop = if sn + 1 == end {
                    missing.octets.end
                } else {
                    SDU_END
                };
                self.consider_resending(sn, start..stop);
                lost.insert(sn);
            }
        }
        let acknowledged = acknowledged.min(self.next_sn);
        self.sent
            .retain(|sn, _| *sn >= acknowledged || lost.contains(sn));
        self.resend.retain(|(sn, _)| self.sent.contains_key(sn));
    }

    fn consider_resending(&mut self, sn: u64, octets: Range<usize>) {
        let Some(sdu) = self.sent.get_mut(&sn) else {
            return;
        };
        let octets = octets.start..octets.end.min(sdu.sent);
        if octets.is_empty() || self.resend.contains(&(sn, octets.clone())) {
            return;
        }
        if self.resend.iter().all(|(pending, _)| *pending != sn) {
            let count = sdu.retransmissions.map_or(0, |count| count + 1);
            sdu.retransmissions = Some(count);
            self.has_failed |= count >= self.config.max_retx_threshold.get();
        }
        self.resend.push_back((sn, octets));
    }

    pub fn tick(&mut self) {
        if self.poll_retransmit.tick() {
            self.is_poll_due = true;
            if let Some(&sn) = self.sent.keys().next_back().filter(|_| self.has_run_dry()) {
                self.consider_resending(sn, 0..SDU_END);
            }
        }
    }
}
