//! Contention-based random access at the UE (TS 38.321 §5.1). Its timers count slots.

use mayday_codec::mac_nr::{Answer, RandomAccessResponse};
use mayday_codec::nr_rrc::SsbPerRachOccasion;
use mayday_phy::nr::slot::{Addressee, Rnti, Slot};
use rand::RngExt;

use crate::link::nr::CellConfig;
use crate::link::nr::mac::answer_delay;
use crate::link::nr::mac::tables::BACKOFFS;
use crate::link::timer::Timer;
use crate::runtime::Rng;

enum Stage {
    /// Waits so many slots, and then for a PRACH occasion.
    BackingOff(i32),
    AwaitingResponse {
        preamble: u8,
        ra_rnti: Rnti,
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
    backoff: i32,
    /// Stays the same over all attempts.
    pub message_3: Option<Vec<u8>>,
}

impl RandomAccess {
    pub fn new() -> Self {
        Self {
            stage: Stage::BackingOff(0),
            timer: Timer::new(0),
            attempts: 0,
            backoff: 0,
            message_3: None,
        }
    }

    /// Whose control messages to look for.
    pub fn addressee(&self) -> Option<Addressee> {
        match self.stage {
            Stage::BackingOff(_) => None,
            Stage::AwaitingResponse { ra_rnti, .. } => Some(Addressee::RandomAccess(ra_rnti)),
            Stage::Contending { temporary } => Some(Addressee::Ue(temporary)),
        }
    }

    /// Whether `preambleTransMax` attempts have failed.
    pub fn has_failed(&self, config: &CellConfig) -> bool {
        self.attempts > config.rach.rach_config_generic.preamble_trans_max.get()
    }

    /// Runs one slot, and gives the preamble to send in `due`, if any.
    pub fn tick(&mut self, due: Slot, config: &CellConfig, rng: &mut Rng) -> Option<u8> {
        if self.timer.tick() {
            self.retry(rng);
        }
        let Stage::BackingOff(left) = &mut self.stage else {
            return None;
        };
        *left -= 1;
        if *left > 0 || !config.prach.include(due) {
            return None;
        }
        let choices = match config.rach.ssb_per_rach_occasion {
            Some(SsbPerRachOccasion::One(preambles)) => preambles.get() as u8,
            _ => 4,
        };
        let (preamble, ra_rnti) = (rng.random_range(0..choices), config.prach.rnti(due));
        self.attempts += 1;
        self.stage = Stage::AwaitingResponse { preamble, ra_rnti };
        self.wait(
            due,
            config.rach.rach_config_generic.ra_response_window.get(),
        );
        Some(preamble)
    }

    /// Waits until so many slots after `due`.
    fn wait(&mut self, due: Slot, slots: i32) {
        self.timer = Timer::new(i32::from(answer_delay(due.spacing())) + slots);
        self.timer.start();
    }

    /// Gives up this attempt.
    pub fn retry(&mut self, rng: &mut Rng) {
        self.timer.stop();
        self.stage = Stage::BackingOff(rng.random_range(0..=self.backoff));
    }

    /// Reads a response, and gives the answer to our preamble if it holds one.
    pub fn take_response(
        &mut self,
        slot: Slot,
        block: &[u8],
        config: &CellConfig,
    ) -> Option<Answer> {
        let Stage::AwaitingResponse { preamble, .. } = self.stage else {
            return None;
        };
        let response = RandomAccessResponse::decode(block).ok()?;
        let backoff = response
            .backoff_indicator
            .and_then(|it| BACKOFFS.get(usize::from(it)));
        self.backoff = config.slots_in(backoff.map_or(0, |&longest| longest.into()));
        let answer = *response.answers.iter().find(|it| it.preamble == preamble)?;
        self.stage = Stage::Contending {
            temporary: Rnti(answer.temporary_c_rnti),
        };
        self.await_resolution(slot, config);
        Some(answer)
    }

    /// Restarts the contention resolution timer, as each transmission of message 3 does.
    pub fn await_resolution(&mut self, due: Slot, config: &CellConfig) {
        self.wait(
            due,
            config.slots_in(config.rach.ra_contention_resolution_timer.get()),
        );
    }
}
