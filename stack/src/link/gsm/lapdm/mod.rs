//! LAPDm's acknowledged mode on SAPI 0, with its window of one frame (TS 44.006 clause 5).
//!
//! The PHY asks for a frame once in each block period, so T200 is counted in those.

mod frame;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use mayday_phy::gsm::slot::{Channel, ControlBlock};

pub use frame::{Frame, Side};
use frame::{Kind, MAX_INFORMATION};

const MODULUS: u8 = 8;
/// N200 for establishment and release (§5.8.2.1).
const MAX_MODE_RETRANSMISSIONS: u8 = 5;
/// The longest layer 3 message (§5.8.5).
const MAX_MESSAGE: usize = 251;

/// What the link tells layer 3.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    /// The link is up. The network also gets the mobile's first message, if its SABM had one.
    Established(Option<Vec<u8>>),
    /// A whole message has arrived.
    Received(Vec<u8>),
    /// A whole message has gone out, for the first time.
    Sent(Vec<u8>),
    /// Either end has disconnected.
    Released,
    /// The peer does not answer, or has answered another mobile.
    Failed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Establishing,
    Established,
    Releasing,
}

/// A command that waits for its answer.
#[derive(Debug, Clone, Copy)]
struct Outstanding {
    blocks_left: u8,
    retransmissions: u8,
}

/// One end of a data link.
#[derive(Debug)]
pub struct Lapdm {
    side: Side,
    t200_blocks: u8,
    n200: u8,
    state: State,
    /// The message in the SABM, which the UA repeats to resolve contention (§5.4.1.4).
    first_message: Vec<u8>,
    /// V(A), which with this window is also N(S) of the frame in flight, and V(R).
    sequence: u8,
    expected: u8,
    queue: VecDeque<Vec<u8>>,
    /// How much of the queue's first message has been acknowledged.
    acknowledged: usize,
    outstanding: Option<Outstanding>,
    /// A response that cannot wait, with its final bit.
    response: Option<(Kind, bool)>,
    owes_acknowledgement: bool,
    assembly: Vec<u8>,
    events: VecDeque<Event>,
}

impl Lapdm {
    /// An idle link on the main signalling channel of `channel`.
    pub fn new(side: Side, channel: Channel) -> Self {
        let (t200_blocks, n200) = match channel {
            Channel::Sdcch(_) => (2, 23),
            Channel::Traffic(_) => (9, 34),
        };
        Self {
            side,
            t200_blocks,
            n200,
            state: State::Idle,
            first_message: Vec::new(),
            sequence: 0,
            expected: 0,
            queue: VecDeque::new(),
            acknowledged: 0,
            outstanding: None,
            response: None,
            owes_acknowledgement: false,
            assembly: Vec::new(),
            events: VecDeque::new(),
        }
    }

    /// Brings the link up. A first message must fit one frame; an empty one is none.
    pub fn establish(&mut self, first_message: Vec<u8>) {
        assert!(first_message.len() <= MAX_INFORMATION);
        self.first_message = first_message;
        self.enter(State::Establishing);
    }

    /// Queues a message, to be sent once the link is up.
    pub fn send(&mut self, message: Vec<u8>) {
        self.queue.push_back(message);
    }

    /// Disconnects, dropping whatever is queued.
    pub fn release(&mut self) {
        self.enter(State::Releasing);
    }

    /// Gives up the messages that are not wholly acknowledged, for another link to resume with.
    pub fn suspend(self) -> VecDeque<Vec<u8>> {
        self.queue
    }

    /// The oldest event that has not been taken.
    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// The frame for this block period, if there is anything to say.
    pub fn next_frame(&mut self) -> Option<ControlBlock> {
        if let Some(outstanding) = &mut self.outstanding {
            outstanding.blocks_left = outstanding.blocks_left.saturating_sub(1);
        }
        if let Some((kind, is_final)) = self.response.take() {
            let repeats = kind == Kind::UnnumberedAck && self.state == State::Established;
            let information = if repeats {
                &self.first_message[..]
            } else {
                &[]
            };
            return Some(Frame::response(kind, is_final, information).encode(self.side));
        }
        let command = self.next_command();
        let owed = std::mem::take(&mut self.owes_acknowledgement);
        let ready = Kind::ReceiveReady {
            expected: self.expected,
        };
        command.or_else(|| owed.then(|| Frame::response(ready, false, &[]).encode(self.side)))
    }

    /// Takes a block from the peer.
    pub fn receive(&mut self, block: &ControlBlock) {
        let block = crate::damage::apply(&block[..]);
        let block = block[..].try_into().ok();
        let Some(frame) = block.and_then(|it| Frame::decode(it, self.side.peer())) else {
            return;
        };
        match (self.state, frame.kind) {
            (State::Idle | State::Established, Kind::Sabm) if self.side == Side::Network => {
                self.accept(frame);
            }
            (State::Idle, Kind::Disconnect) => {
                self.response = Some((Kind::DisconnectedMode, frame.poll_final));
            }
            (_, Kind::Disconnect) => {
                self.end(Event::Released);
                self.response = Some((Kind::UnnumberedAck, frame.poll_final));
            }
            (State::Establishing, Kind::UnnumberedAck)
                if frame.information == self.first_message =>
            {
                self.enter(State::Established);
                self.events.push_back(Event::Established(None));
            }
            (State::Establishing, Kind::UnnumberedAck | Kind::DisconnectedMode) => {
                self.end(Event::Failed);
            }
            (State::Releasing, Kind::UnnumberedAck | Kind::DisconnectedMode) => {
                self.end(Event::Released);
            }
            (
                State::Established,
                Kind::Information {
                    sent,
                    expected,
                    more,
                },
            ) => {
                self.take_acknowledgement(expected);
                self.take_segment(frame, sent, more);
            }
            (State::Established, Kind::ReceiveReady { expected } | Kind::Reject { expected }) => {
                self.take_acknowledgement(expected);
                if frame.is_command && frame.poll_final {
                    self.response = Some((
                        Kind::ReceiveReady {
                            expected: self.expected,
                        },
                        true,
                    ));
                }
            }
            _ => {}
        }
    }

    /// A new command, or the outstanding one again once T200 has expired (§5.5.7).
    fn next_command(&mut self) -> Option<ControlBlock> {
        let retransmissions = match self.outstanding {
            None => 0,
            Some(outstanding) if outstanding.blocks_left == 0 => outstanding.retransmissions + 1,
            Some(_) => return None,
        };
        let limit = match self.state {
            State::Established => self.n200,
            _ => MAX_MODE_RETRANSMISSIONS,
        };
        if retransmissions > limit {
            self.end(Event::Failed);
            return None;
        }
        let frame = match self.state {
            State::Idle => return None,
            State::Establishing => Frame::command(Kind::Sabm, true, &self.first_message),
            State::Releasing => Frame::command(Kind::Disconnect, true, &[]),
            State::Established => {
                let message = self.queue.front()?;
                let rest = &message[self.acknowledged..];
                let more = rest.len() > MAX_INFORMATION;
                if !more && retransmissions == 0 {
                    self.events.push_back(Event::Sent(message.clone()));
                }
                let kind = Kind::Information {
                    sent: self.sequence,
                    expected: self.expected,
                    more,
                };
                Frame::command(
                    kind,
                    retransmissions > 0,
                    &rest[..rest.len().min(MAX_INFORMATION)],
                )
            }
        };
        self.outstanding = Some(Outstanding {
            blocks_left: self.t200_blocks,
            retransmissions,
        });
        Some(frame.encode(self.side))
    }

    /// Answers a SABM (§5.4.1.2, §5.4.1.4).
    fn accept(&mut self, sabm: Frame) {
        let contends = !sabm.information.is_empty();
        if self.state == State::Established && contends {
            // The winner has missed our UA. Any other mobile is ignored.
            if sabm.information == self.first_message {
                self.response = Some((Kind::UnnumberedAck, sabm.poll_final));
            }
            return;
        }
        self.queue.clear();
        self.enter(State::Established);
        self.first_message = sabm.information.to_vec();
        self.response = Some((Kind::UnnumberedAck, sabm.poll_final));
        let first_message = contends.then(|| self.first_message.clone());
        self.events.push_back(Event::Established(first_message));
    }

    /// §5.5.3.
    fn take_acknowledgement(&mut self, expected: u8) {
        let next = (self.sequence + 1) % MODULUS;
        if expected != next || self.outstanding.take().is_none() {
            return;
        }
        self.sequence = next;
        self.acknowledged += MAX_INFORMATION;
        if self
            .queue
            .front()
            .is_some_and(|message| message.len() <= self.acknowledged)
        {
            self.queue.pop_front();
            self.acknowledged = 0;
        }
    }

    /// §5.5.2, and §5.7.1 for a frame out of sequence.
    fn take_segment(&mut self, frame: Frame, sent: u8, more: bool) {
        if sent != self.expected {
            self.response = Some((
                Kind::Reject {
                    expected: self.expected,
                },
                frame.poll_final,
            ));
            return;
        }
        self.expected = (self.expected + 1) % MODULUS;
        if frame.poll_final {
            self.response = Some((
                Kind::ReceiveReady {
                    expected: self.expected,
                },
                true,
            ));
        } else {
            self.owes_acknowledgement = true;
        }
        self.assembly.extend_from_slice(frame.information);
        if self.assembly.len() > MAX_MESSAGE {
            self.end(Event::Failed);
        } else if !more {
            let message = std::mem::take(&mut self.assembly);
            self.events.push_back(Event::Received(message));
        }
    }

    fn enter(&mut self, state: State) {
        self.state = state;
        (self.sequence, self.expected, self.acknowledged) = (0, 0, 0);
        (self.outstanding, self.response) = (None, None);
        self.owes_acknowledgement = false;
        self.assembly.clear();
    }

    fn end(&mut self, event: Event) {
        self.enter(State::Idle);
        self.events.push_back(event);
    }
}
