//! Buffer status reports and scheduling requests, and the blocks that carry the former
//! (TS 36.321 §5.4.3 to §5.4.5).

use crate::link::lte::dedicated::{Channel, Dedicated};
use crate::link::lte::mac::pdu::{Control, MacPdu};
use crate::link::lte::mac::tables::BUFFER_SIZES;
use crate::link::lte::timer::Timer;

const LONG_REPORT: Control = Control::LongBsr([0; 4]);

pub struct BufferStatus {
    /// The priority of the most urgent data when the buffers were last looked at.
    known_priority: Option<u8>,
    report_due: bool,
    periodic: Timer,
    retransmission: Timer,
    /// The scheduling requests sent, while one is pending.
    pub requests: Option<i32>,
}

fn most_urgent(link: &Dedicated) -> Option<&Channel> {
    (link.channels.iter()).find(|channel| channel.rlc.pending() > 0)
}

/// The report that says most in `room` octets.
fn report(link: &Dedicated, room: usize) -> Option<Control> {
    let mut octets = [0; 4];
    for channel in &link.channels {
        octets[usize::from(channel.group)] += channel.rlc.pending();
    }
    let indices = octets.map(|n| BUFFER_SIZES.partition_point(|&most| most < n).min(63) as u8);
    if room >= LONG_REPORT.size() {
        return Some(Control::LongBsr(indices));
    }
    let group = most_urgent(link).map_or(0, |channel| channel.group);
    let short = Control::ShortBsr {
        group,
        index: indices[usize::from(group)],
        truncated: has_several_groups(link),
    };
    (short.size() <= room).then_some(short)
}

fn has_several_groups(link: &Dedicated) -> bool {
    let first = most_urgent(link).map(|channel| channel.group);
    (link.channels.iter()).any(|channel| Some(channel.group) != first && channel.rlc.pending() > 0)
}

impl BufferStatus {
    pub fn new() -> Self {
        Self {
            known_priority: None,
            report_due: false,
            periodic: Timer::new(0),
            retransmission: Timer::new(0),
            requests: None,
        }
    }

    /// Looks for the triggers of a report, once a subframe.
    pub fn tick(&mut self, link: &Dedicated) {
        let priority = most_urgent(link).map(|channel| channel.priority);
        let is_news = priority.is_some_and(|now| self.known_priority.is_none_or(|was| now < was));
        let is_overdue = self.retransmission.tick() && priority.is_some();
        self.known_priority = priority;
        if is_news || is_overdue {
            self.requests.get_or_insert(0);
        }
        self.report_due |= self.periodic.tick() || is_news || is_overdue;
    }

    /// Fills a block of `size` octets that starts as `pdu`.
    pub fn assemble(&mut self, link: &mut Dedicated, mut pdu: MacPdu, size: usize) -> Vec<u8> {
        // A report tells what is left after its block, so its place is held while that is filled.
        let wanted = LONG_REPORT.size() - if has_several_groups(link) { 0 } else { 2 };
        let held = report(link, wanted.min(pdu.spare(size))).filter(|_| self.report_due);
        pdu.controls.extend(held);
        link.fill(&mut pdu, size);
        let room = match held.and_then(|_| pdu.controls.pop()) {
            Some(held) => held.size(),
            None => pdu.spare(size),
        };
        if let Some(report) = report(link, room) {
            pdu.controls.push(report);
            (self.report_due, self.requests) = (false, None);
            self.periodic = Timer::new(link.periodic_bsr_timer);
            self.periodic.start();
        }
        self.retransmission = Timer::new(link.retx_bsr_timer);
        self.retransmission.start();
        self.known_priority = most_urgent(link).map(|channel| channel.priority);
        pdu.encode(size)
    }
}
