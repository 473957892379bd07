//! What the cell's MAC knows of one UE.

use mayday_phy::Db;
use mayday_phy::nr::slot::Rnti;

use super::Indication;
use super::downlink::Downlink;
use super::uplink::Uplink;
use crate::link::nr::dedicated::Dedicated;
use crate::link::nr::{Direction, RadioBearer, SRB0};
use crate::link::timer::Timer;

/// Milliseconds for the last messages to get through.
const CLOSING_TIME: i32 = 150;
/// What a UE has unless it is told of more (TS 38.214 §5.1).
pub const HARQ_PROCESSES: usize = 8;
/// The redundancy versions of a block's transmissions, after which it is given up.
pub const VERSIONS: [u8; 4] = [0, 2, 3, 1];
/// The TPC command that changes nothing.
pub const HOLD_POWER: u8 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// A preamble was answered. RRC has not heard of the UE.
    Temporary,
    /// Message 3 came.
    Admitted,
    /// A later block came, so the UE has its dedicated configuration.
    Connected,
    /// RRC knows that the link has failed.
    Failed,
}

pub struct Ue {
    pub rnti: Rnti,
    pub stage: Stage,
    pub link: Dedicated,
    pub downlink: Downlink,
    pub uplink: Uplink,
    /// Of its recent blocks.
    pub snr: Db,
    closing: Timer,
}

impl Ue {
    pub fn new(rnti: Rnti) -> Self {
        Self {
            rnti,
            stage: Stage::Temporary,
            link: Dedicated::new(Direction::Downlink),
            downlink: Downlink::default(),
            uplink: Uplink::default(),
            snr: Db(0.0),
            closing: Timer::new(CLOSING_TIME),
        }
    }

    pub fn send(&mut self, bearer: RadioBearer, bytes: Vec<u8>) {
        match self.link.rlc(bearer) {
            Some(rlc) => rlc.send(bytes),
            None if bearer == SRB0 => self.downlink.ccch = Some(bytes),
            None => {}
        }
    }

    pub fn close(&mut self) {
        self.closing.start();
    }

    /// Runs its timers for a millisecond, and tells whether it stays.
    pub fn tick(&mut self, mut indicate: impl FnMut(Indication)) -> bool {
        self.link.tick();
        if self.link.has_failed() && self.stage != Stage::Failed {
            self.stage = Stage::Failed;
            indicate(Indication::LinkFailure);
        }
        let is_silent = self.downlink.is_idle() && self.uplink.is_idle();
        let has_drained = is_silent && self.link.channels.iter().all(|it| it.rlc.is_idle());
        if self.closing.tick() || (self.closing.is_running() && has_drained) {
            indicate(Indication::Removed);
            return false;
        }
        self.stage != Stage::Temporary || !is_silent
    }
}
