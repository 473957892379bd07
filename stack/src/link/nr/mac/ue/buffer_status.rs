//! Buffer status reports and scheduling requests, and the blocks that carry the former
//! (TS 38.321 §5.4.3 to §5.4.5).

use crate::link::nr::Direction;
use crate::link::nr::dedicated::Dedicated;
use crate::link::nr::mac::pdu::{Control, MacPdu};
use crate::link::timer::Timer;

pub struct BufferStatus {
    /// The priority of the most urgent data when the buffers were last looked at.
    known_priority: Option<u8>,
    is_report_due: bool,
    periodic: Timer,
    retransmission: Timer,
    /// The scheduling requests sent, while one is pending.
    pub requests: Option<i32>,
}

fn highest_priority(link: &Dedicated) -> Option<u8> {
    let mut channels = link.channels.iter();
    Some(channels.find(|channel| channel.rlc.pending() > 0)?.priority)
}

fn report(link: &Dedicated) -> Control {
    let mut octets = [0; 8];
    for channel in &link.channels {
        octets[usize::from(channel.group)] += channel.rlc.pending();
    }
    Control::BufferStatus(octets)
}

fn started(milliseconds: i32) -> Timer {
    let mut timer = Timer::new(milliseconds);
    timer.start();
    timer
}

impl BufferStatus {
    pub fn new() -> Self {
        Self {
            known_priority: None,
            is_report_due: false,
            periodic: Timer::new(0),
            retransmission: Timer::new(0),
            requests: None,
        }
    }

    /// Looks for the triggers of a report, once a millisecond.
    pub fn tick(&mut self, link: &Dedicated) {
        let before = std::mem::replace(&mut self.known_priority, highest_priority(link));
        let has_waited = self.retransmission.tick();
        let is_regular = (self.known_priority)
            .is_some_and(|now| has_waited || before.is_none_or(|before| now < before));
        self.requests = self.requests.or(is_regular.then_some(0));
        self.is_report_due |= self.periodic.tick() || is_regular;
    }

    /// Fills a block of `size` octets that starts as `pdu`.
    pub fn assemble(&mut self, link: &mut Dedicated, mut pdu: MacPdu, size: usize) -> Vec<u8> {
        // A report tells what is left after its block, so its place is held while that is filled.
        let held = if self.is_report_due {
            report(link).size()
        } else {
            0
        };
        link.fill(&mut pdu, size.saturating_sub(held));
        let report = report(link);
        if pdu.size() + report.size() <= size {
            pdu.controls.push(report);
            (self.is_report_due, self.requests) = (false, None);
            self.periodic = started(link.periodic_bsr_timer);
        }
        self.retransmission = started(link.retx_bsr_timer);
        self.known_priority = highest_priority(link);
        pdu.encode(Direction::Uplink, size)
    }
}
