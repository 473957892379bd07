//! The transmitting side of acknowledged mode (TS 36.322 §5.1.3.1, §5.2.1 and §5.2.2).

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use mayday_codec::lte_rrc::AmConfig;

use super::am_pdu::{DataPdu, HEADER_SIZE, SEGMENT_HEADER_SIZE, Status, WINDOW, unwrap, wrap};
use super::data::{Data, Segmenter};
use crate::link::lte::timer::Timer;

#[derive(Debug)]
struct Unacknowledged {
    data: Data,
    /// RETX_COUNT, once there has been a retransmission.
    retransmissions: Option<i32>,
}

#[derive(Debug)]
pub struct Sender {
    config: AmConfig,
    pub(super) queue: Segmenter,
    /// VT(S), without wrapping.
    next_sn: u64,
    /// From VT(A) on.
    sent: BTreeMap<u64, Unacknowledged>,
    resend: VecDeque<(u64, Range<usize>)>,
    pdus_without_poll: i64,
    bytes_without_poll: i64,
    poll_due: bool,
    poll_sn: u64,
    poll_retransmit: Timer,
    has_failed: bool,
}

impl Sender {
    pub fn new(config: &AmConfig) -> Self {
        Self {
            config: config.clone(),
            queue: Segmenter::default(),
            next_sn: 0,
            sent: BTreeMap::new(),
            resend: VecDeque::new(),
            pdus_without_poll: 0,
            bytes_without_poll: 0,
            poll_due: false,
            poll_sn: 0,
            poll_retransmit: Timer::new(config.t_poll_retransmit.get()),
            has_failed: false,
        }
    }

    /// Whether a PDU has reached `maxRetxThreshold`.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Whether every SDU has been acknowledged.
    pub fn is_idle(&self) -> bool {
        self.queue.is_empty() && self.sent.is_empty()
    }

    /// VT(A).
    fn oldest(&self) -> u64 {
        self.sent.keys().next().copied().unwrap_or(self.next_sn)
    }

    fn is_stalled(&self) -> bool {
        self.next_sn >= self.oldest() + WINDOW
    }

    fn has_run_dry(&self) -> bool {
        self.is_stalled() || (self.queue.is_empty() && self.resend.is_empty())
    }

    pub fn pending(&self) -> usize {
        let resent = |(sn, _): &(u64, _)| SEGMENT_HEADER_SIZE + self.sent[sn].data.size();
        let new = if self.is_stalled() {
            0
        } else {
            self.queue.pending(HEADER_SIZE)
        };
        new + self.resend.iter().map(resent).sum::<usize>()
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let mut pdu = if self.resend.is_empty() {
            self.next_new(room)?
        } else {
            self.next_resent(room)?
        };
        pdu.poll = self.poll_due || self.has_run_dry();
        if pdu.poll {
            (self.pdus_without_poll, self.bytes_without_poll) = (0, 0);
            self.poll_due = false;
            self.poll_sn = self.next_sn - 1;
            self.poll_retransmit.start();
        }
        Some(pdu.encode())
    }

    fn next_new(&mut self, room: usize) -> Option<DataPdu> {
        if self.is_stalled() {
            return None;
        }
        let data = self.queue.take(room.checked_sub(HEADER_SIZE)?)?;
        self.pdus_without_poll += 1;
        self.bytes_without_poll += data.len() as i64;
        self.poll_due |= self.pdus_without_poll >= self.config.poll_pdu.get().into()
            || self.bytes_without_poll / 1000 >= self.config.poll_byte.get().into();

        let sn = self.next_sn;
        self.next_sn += 1;
        let unacknowledged = Unacknowledged {
            data: data.clone(),
            retransmissions: None,
        };
        self.sent.insert(sn, unacknowledged);
        Some(DataPdu {
            sn: wrap(sn),
            poll: false,
            offset: 0,
            last: true,
            data,
        })
    }

    fn next_resent(&mut self, room: usize) -> Option<DataPdu> {
        let (sn, octets) = self.resend.front_mut()?;
        let whole = &self.sent[sn].data;
        let data = if octets.len() == whole.len() && HEADER_SIZE + whole.size() <= room {
            whole.clone()
        } else if room > SEGMENT_HEADER_SIZE {
            whole.slice_to_fit(octets.clone(), room - SEGMENT_HEADER_SIZE)
        } else {
            return None;
        };
        let offset = octets.start;
        octets.start += data.len();
        let pdu = DataPdu {
            sn: wrap(*sn),
            poll: false,
            offset,
            last: octets.start == whole.len(),
            data,
        };
        if octets.start == octets.end {
            self.resend.pop_front();
        }
        Some(pdu)
    }

    pub fn receive(&mut self, status: &Status) {
        let oldest = self.oldest();
        let acknowledged = unwrap(status.ack_sn, oldest);
        if acknowledged > self.next_sn {
            return;
        }
        if self.poll_sn < acknowledged {
            self.poll_retransmit.stop();
        }
        let is_missing = |sn| status.missing.iter().any(|missing| missing.sn == wrap(sn));
        self.sent
            .retain(|&sn, _| sn >= acknowledged || is_missing(sn));
        self.resend.retain(|(sn, _)| self.sent.contains_key(sn));
        for missing in &status.missing {
            self.consider_resending(unwrap(missing.sn, oldest), missing.octets.clone());
        }
    }

    fn consider_resending(&mut self, sn: u64, octets: Range<usize>) {
        let Some(pdu) = self.sent.get_mut(&sn) else {
            return;
        };
        let octets = octets.start..octets.end.min(pdu.data.len());
        if octets.is_empty() || self.resend.contains(&(sn, octets.clone())) {
            return;
        }
        if self.resend.iter().all(|(pending, _)| *pending != sn) {
            let count = pdu.retransmissions.map_or(0, |count| count + 1);
            pdu.retransmissions = Some(count);
            self.has_failed |= count >= self.config.max_retx_threshold.get();
        }
        self.resend.push_back((sn, octets));
    }

    pub fn tick(&mut self) {
        if self.poll_retransmit.tick() {
            self.poll_due = true;
            if let Some(&sn) = self.sent.keys().next_back().filter(|_| self.has_run_dry()) {
                self.consider_resending(sn, 0..usize::MAX);
            }
        }
    }
}
