//! Random access at the UE, with and without contention (TS 36.321 §5.1).

use mayday_codec::mac_lte::{Answer, RandomAccessResponse};
use mayday_phy::lte::slot::{Rnti, Tti};
use rand::RngExt;

use crate::link::lte::CellConfig;
use crate::link::lte::mac::tables::BACKOFFS;
use crate::link::lte::timer::Timer;
use crate::runtime::Rng;

/// Subframes from a preamble to its response window.
const WINDOW_DELAY: u16 = 3;
/// From the decision to send until the PHY sends.
const LEAD: i32 = crate::link::lte::mac::FEEDBACK_DELAY;

enum Stage {
    /// Waits so many subframes, and then for a PRACH occasion.
    BackingOff(u32),
    AwaitingResponse {
        preamble: u8,
        sent: Tti,
    },
    Contending {
        temporary: Rnti,
    },
}

pub struct RandomAccess {
    stage: Stage,
    /// Runs while a response or the resolution may still come.
    timer: Timer,
    attempts: i32,
    first_preamble: Option<u8>,
    /// The preamble of every attempt, if the cell has given the UE one of its own.
    pub dedicated: Option<u8>,
    backoff: u32,
    /// Stays the same over all attempts.
    pub message_3: Option<Vec<u8>>,
}

impl RandomAccess {
    pub fn new(first_preamble: Option<u8>) -> Self {
        Self {
            stage: Stage::BackingOff(0),
            timer: Timer::new(0),
            attempts: 0,
            first_preamble,
            dedicated: None,
            backoff: 0,
            message_3: None,
        }
    }

    /// The RA-RNTI to listen for in `tti`.
    pub fn ra_rnti(&self, tti: Tti) -> Option<Rnti> {
        let Stage::AwaitingResponse { sent, .. } = self.stage else {
            return None;
        };
        let is_open = (WINDOW_DELAY..Tti::CYCLE / 2).contains(&tti.since(sent));
        is_open.then(|| Rnti::random_access(sent))
    }

    /// The temporary C-RNTI, between the response and the resolution.
    pub fn temporary_rnti(&self) -> Option<Rnti> {
        match self.stage {
            Stage::Contending { temporary } => Some(temporary),
            _ => None,
        }
    }

    /// Whether `preambleTransMax` attempts have failed.
    pub fn has_failed(&self, config: &CellConfig) -> bool {
        self.attempts > config.rach.preamble_trans_max.get()
    }

    /// Runs one subframe, and gives the preamble to send in `due`, if any.
    pub fn tick(&mut self, due: Tti, config: &CellConfig, rng: &mut Rng) -> Option<u8> {
        if self.timer.tick() {
            self.retry(rng);
        }
        let Stage::BackingOff(left) = &mut self.stage else {
            return None;
        };
        *left = left.saturating_sub(1);
        if *left > 0 || !config.uplink.is_prach_occasion(due) {
            return None;
        }
        let info = &config.rach.preamble_info;
        let group_a = info.preambles_group_a_config.as_ref();
        let choices = group_a.map_or(info.number_of_ra_preambles.get(), |group| {
            group.size_of_ra_preambles_group_a.get()
        });
        let drawn = rng.random_range(0..choices as u8);
        let preamble = (self.dedicated.or(self.first_preamble.take())).unwrap_or(drawn);
        self.attempts += 1;
        self.stage = Stage::AwaitingResponse {
            preamble,
            sent: due,
        };
        self.wait(i32::from(WINDOW_DELAY) + config.rach.ra_response_window_size.get());
        Some(preamble)
    }

    fn wait(&mut self, subframes: i32) {
        self.timer = Timer::new(LEAD + subframes);
        self.timer.start();
    }

    /// Gives up this attempt.
    pub fn retry(&mut self, rng: &mut Rng) {
        self.timer.stop();
        self.stage = Stage::BackingOff(rng.random_range(0..=self.backoff));
    }

    /// Reads a response, and gives the answer to our preamble if it holds one.
    pub fn take_response(&mut self, block: &[u8], config: &CellConfig) -> Option<Answer> {
        let Stage::AwaitingResponse { preamble, .. } = self.stage else {
            return None;
        };
        let response = RandomAccessResponse::decode(block).ok()?;
        let indicator = response
            .backoff_indicator
            .filter(|_| self.dedicated.is_none());
        self.backoff = BACKOFFS[usize::from(indicator.unwrap_or(0))];
        let answer = *(response.answers.iter()).find(|answer| answer.preamble == preamble)?;
        self.stage = Stage::Contending {
            temporary: Rnti(answer.temporary_c_rnti),
        };
        self.await_resolution(config);
        Some(answer)
    }

    /// Restarts the contention resolution timer, as each transmission of message 3 does.
    pub fn await_resolution(&mut self, config: &CellConfig) {
        self.wait(config.rach.mac_contention_resolution_timer.get());
    }
}
