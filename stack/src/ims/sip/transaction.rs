//! The state and the timers of one transaction (RFC 3261 clause 17, TS 24.229 table 7.7.1).

use std::time::Duration;

use mayday_codec::sip::{Message, field};
use tokio::time::Instant;

use super::Hop;
use crate::ims::host::Transport;

/// T1 and T2 between network nodes, and across the air.
const CORE_TIMERS: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(4));
const AIR_TIMERS: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(16));
/// Timer C: how long a call may ring.
const LONGEST_WAIT: Duration = Duration::from_secs(181);

/// When to send a message again: after T1, and then ever more slowly.
#[derive(Debug, Clone, Copy)]
pub struct Backoff {
    /// The next time.
    pub due: Instant,
    /// 64 T1 after the first.
    pub deadline: Instant,
    interval: Duration,
    longest: Duration,
}

impl Backoff {
    /// For a message that a network node has just sent.
    pub fn in_core() -> Self {
        Self::new(CORE_TIMERS)
    }

    fn new((t1, t2): (Duration, Duration)) -> Self {
        let now = Instant::now();
        Self {
            due: now + t1,
            deadline: now + 64 * t1,
            interval: t1,
            longest: t2,
        }
    }

    /// The message has been sent again.
    pub fn advance(&mut self) {
        self.interval = self.longest.min(2 * self.interval);
        self.due = Instant::now() + self.interval;
    }
}

/// A request, and what has become of it.
pub struct Transaction {
    /// Whether we sent the request.
    pub is_client: bool,
    pub request: Message,
    /// The latest.
    pub response: Option<Message>,
    /// Where our messages go.
    pub hop: Hop,
    timers: Backoff,
    is_repeating: bool,
}

impl Transaction {
    pub fn new(is_client: bool, request: Message, hop: Hop) -> Self {
        let mut timers = timers(hop);
        if !is_client {
            timers.deadline = Instant::now() + LONGEST_WAIT;
        }
        Self {
            is_client,
            request,
            response: None,
            hop,
            timers,
            is_repeating: is_client && is_lossy(hop),
        }
    }

    /// Whether a message is of this transaction. The ACK of a failure is (§17.1.3, §17.2.3).
    pub fn has(&self, message: &Message) -> bool {
        let ours = &self.request;
        let is_same = match message.method() {
            "ACK" => self.has_failed(),
            method => method == ours.method() && branch(message) == branch(ours),
        };
        is_same && (message.call_id(), message.sequence()) == (ours.call_id(), ours.sequence())
    }

    pub fn is_invite(&self) -> bool {
        self.request.method() == "INVITE"
    }

    pub fn is_complete(&self) -> bool {
        self.status() >= 200
    }

    /// Whether it is an INVITE whose final response needs an ACK from hop to hop.
    pub fn has_failed(&self) -> bool {
        self.is_invite() && self.status() >= 300
    }

    /// A response has come or gone.
    pub fn answer(&mut self, response: Message) {
        self.response = Some(response);
        if self.is_complete() {
            self.timers = timers(self.hop);
            self.is_repeating = !self.is_client && self.has_failed() && is_lossy(self.hop);
        } else if self.is_invite() {
            self.timers.deadline = Instant::now() + LONGEST_WAIT;
            self.is_repeating = false;
        }
    }

    pub fn acknowledge(&mut self) {
        self.is_repeating = false;
    }

    /// When it must repeat itself, or end.
    pub fn alarm(&self) -> Instant {
        match self.is_repeating {
            true => self.timers.due.min(self.timers.deadline),
            false => self.timers.deadline,
        }
    }

    /// At its alarm: what to send again, or None if its time is up.
    pub fn repeat(&mut self) -> Option<Message> {
        self.timers.advance();
        let message = if self.is_client {
            Some(&self.request)
        } else {
            self.response.as_ref()
        };
        message
            .filter(|_| Instant::now() < self.timers.deadline)
            .cloned()
    }

    /// The CANCEL or the ACK that goes with this INVITE (§9.1, §17.1.1.3).
    pub fn companion(&self, method: &str) -> Message {
        let invite = &self.request;
        let addressed = self.response.as_ref().filter(|_| method == "ACK");
        Message::request(method, invite.uri().unwrap_or_default())
            .with("Via", invite.get("Via").unwrap_or_default())
            .with_copies(invite, &["Max-Forwards", "Route", "From"])
            .with_copies(addressed.unwrap_or(invite), &["To", "Call-ID"])
            .with("CSeq", format!("{} {method}", invite.sequence()))
    }

    fn status(&self) -> u16 {
        self.response
            .as_ref()
            .and_then(Message::status)
            .unwrap_or(0)
    }
}

fn branch(message: &Message) -> Option<&str> {
    field::parameter(message.get("Via")?, "branch")
}

fn timers(hop: Hop) -> Backoff {
    Backoff::new(match hop {
        Hop::Core(_) => CORE_TIMERS,
        Hop::Access(_) => AIR_TIMERS,
    })
}

/// The backhaul loses nothing.
fn is_lossy(hop: Hop) -> bool {
    matches!(hop, Hop::Access(path) if path.transport == Transport::Udp)
}
