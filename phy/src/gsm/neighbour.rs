//! What a UE on another radio technology can learn of a BCCH carrier in a few milliseconds: its
//! level, and its BSIC if a synchronisation burst happens to lie there (TS 36.133 §8.1.2.4.5).

use super::coding::sch;
use super::modem::burst::{self, Shape};
use super::modem::demodulator::{Demodulator, Search};
use super::slot::Bsic;
use super::timing::{History, SAMPLES_PER_SYMBOL, SLOT_SAMPLES};
use crate::{Cf32, Db};

const MIN_FIT: f32 = 0.5;

/// Looks at short stretches of GSM carriers.
#[derive(Debug, Default)]
pub struct NeighbourMeter {
    demodulator: Demodulator,
}

impl NeighbourMeter {
    /// The power in the channel, against a symbol of unit energy, and the BSIC of any
    /// synchronisation burst. With no FCCH to go by, the carrier must lie near `cfo_hz`.
    /// None for less than a timeslot of samples.
    pub fn measure(&mut self, samples: &[Cf32], cfo_hz: f64) -> Option<(Db, Option<Bsic>)> {
        let latest = samples.len().checked_sub(SLOT_SAMPLES)? / SAMPLES_PER_SYMBOL;
        let mut history = History::default();
        history.push(0, samples);
        let search = Search {
            shape: Shape::synchronisation(),
            start: 0,
            delays: 0..=latest as i64,
            cfo_hz,
            min_fit: MIN_FIT,
        };
        let received = self.demodulator.demodulate(&history, &search);
        let decoded = received.and_then(|burst| sch::decode(&burst::payload(&burst.bits)));
        let level = Db::from_ratio(self.demodulator.power().max(f32::MIN_POSITIVE));
        Some((level, decoded.map(|(bsic, _)| bsic)))
    }
}
