//! What the cell's MAC knows of one UE.

use mayday_phy::lte::slot::Rnti;

use super::Indication;
use super::downlink::Downlink;
use super::uplink::Uplink;
use crate::link::lte::dedicated::Dedicated;
use crate::link::lte::timer::Timer;
use crate::link::lte::{Direction, Lcid};

/// Subframes for the last messages to get through.
const CLOSING_TIME: i32 = 150;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// A preamble was answered. RRC has not heard of the UE.
    Temporary,
    /// A handover has announced the UE, which may have this preamble to itself.
    Awaited(Option<u8>),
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
            closing: Timer::new(CLOSING_TIME),
        }
    }

    pub fn awaited(rnti: Rnti, preamble: Option<u8>) -> Self {
        Self {
            stage: Stage::Awaited(preamble),
            ..Self::new(rnti)
        }
    }

    /// Whether no block has come from it yet.
    pub fn is_unheard(&self) -> bool {
        matches!(self.stage, Stage::Temporary | Stage::Awaited(_))
    }

    pub fn send(&mut self, lcid: Lcid, bytes: Vec<u8>) {
        match self.link.rlc(lcid) {
            Some(rlc) => rlc.send(bytes),
            None if lcid == Lcid::CCCH => self.downlink.ccch = Some(bytes),
            None => {}
        }
    }

    pub fn close(&mut self) {
        self.closing.start();
    }

    pub fn is_closing(&self) -> bool {
        self.closing.is_running()
    }

    /// The aggregation levels for its control messages, the best first.
    pub fn pdcch_levels(&self) -> &'static [u8] {
        match self.downlink.cqi {
            7.. => &[2, 4, 8],
            3.. => &[4, 8, 2],
            _ => &[8, 4, 2],
        }
    }

    /// Runs its timers for one subframe, and tells whether it stays.
    pub fn tick(&mut self, mut indicate: impl FnMut(Indication)) -> bool {
        (self.link).tick(|lcid, sdu| indicate(Indication::Received(lcid, sdu)));
        if (self.link.has_failed() || self.downlink.has_failed()) && self.stage != Stage::Failed {
            self.stage = Stage::Failed;
            indicate(Indication::LinkFailure);
        }
        if self.closing.tick() || (self.closing.is_running() && self.has_drained()) {
            indicate(Indication::Removed);
            return false;
        }
        self.stage != Stage::Temporary || !self.uplink.is_idle()
    }

    fn has_drained(&self) -> bool {
        let mut channels = self.link.channels.iter();
        channels.all(|channel| channel.rlc.is_idle())
            && self.downlink.is_idle()
            && self.uplink.is_idle()
    }
}
