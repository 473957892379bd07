//! Link adaptation. UEs report no channel state, so both directions start from the uplink's SNR,
//! and each corrects it by the fate of its first transmissions.

use mayday_phy::Db;
use mayday_phy::nr::slot::{HIGHEST_MCS, modulation_and_rate};

/// How far a real code and channel estimate stay from Shannon's bound, with a margin.
const GAP_DB: f32 = 5.5;
/// The correction after a failure. A success undoes a tenth, which aims at one failure in eleven.
const STEP_DB: f32 = 1.0;
const LARGEST_CORRECTION_DB: f32 = 30.0;

/// One direction of one UE's link.
#[derive(Debug, Default)]
pub struct Adaptation {
    correction: f32,
}

impl Adaptation {
    pub fn mcs(&self, snr: Db) -> u8 {
        let capacity = (1.0 + Db(snr.0 - GAP_DB - self.correction).ratio()).log2();
        let fits = |(bits, rate): (u8, u16)| f32::from(bits) * f32::from(rate) <= 1024.0 * capacity;
        let fits = |&mcs: &u8| modulation_and_rate(mcs).is_some_and(fits);
        (0..HIGHEST_MCS).rev().find(fits).unwrap_or(0)
    }

    pub fn learn(&mut self, got_through: bool) {
        let step = if got_through {
            -STEP_DB / 10.0
        } else {
            STEP_DB
        };
        self.correction = (self.correction + step).clamp(0.0, LARGEST_CORRECTION_DB);
    }
}
