//! Follows one cell's timing and frequency by its SS/PBCH block, every 20 ms.

use crate::nr::downlink::pbch;
use crate::nr::grid::Numerology;
use crate::nr::slot::{Cell, Slot};
use crate::nr::sync::acquisition::{BlockReceiver, Measurement, Sighting};
use crate::{Cf32, Db};

/// The loops average all blocks so far, and then about this many.
const MEMORY: u32 = 4;
/// The timing moves once it is this many samples off, so that it does not dither.
const TIMING_SLACK: f32 = 0.6;
/// A block below −8 dB is taken for missing, and the cell is lost with this many in a row.
const LEAST_SNR: f32 = 0.16;
const MOST_MISSES: u32 = 5;

pub struct Tracker {
    /// The latest slot, and its first sample.
    pub slot: Slot,
    pub start: i64,
    /// Where the one after it begins.
    pub next_start: i64,
    pub cfo_hz: f64,
    numerology: Numerology,
    /// A slot that held the block, and the block's nominal offset from the receiver's tuning.
    ssb_slot: Slot,
    ssb_offset_hz: f64,
    count: u32,
    misses: u32,
    average: Measurement,
}

impl Tracker {
    /// From a block that was seen in samples which began at `origin`.
    pub fn new(
        numerology: Numerology,
        sighting: &Sighting,
        origin: i64,
        ssb_offset_hz: f64,
        cfo_hz: f64,
    ) -> Self {
        Self {
            slot: sighting.slot,
            start: origin + sighting.start,
            next_start: origin + sighting.start + numerology.slot() as i64,
            cfo_hz,
            numerology,
            ssb_slot: sighting.slot,
            ssb_offset_hz,
            count: 1,
            misses: 0,
            average: sighting.measurement,
        }
    }

    /// Lets slots go by unseen.
    pub fn skip(&mut self, slots: i64) {
        self.slot = self.slot.plus(slots as i32);
        self.next_start += slots * self.numerology.slot() as i64;
        self.start = self.next_start - self.numerology.slot() as i64;
    }

    /// Moves on to the slot whose samples these are.
    pub fn advance(&mut self, samples: &[Cf32], cell: &Cell, blocks: &mut BlockReceiver) -> Slot {
        self.skip(1);
        if self
            .slot
            .since(self.ssb_slot)
            .is_multiple_of(2 * self.numerology.spacing.slots_per_frame())
        {
            let body = self.numerology.body(pbch::first_symbol(cell.ssb_index));
            let measured =
                blocks.measure(samples, body, self.ssb_offset_hz + self.cfo_hz, cell.pci);
            match measured.filter(|measured| measured.signal > LEAST_SNR * measured.noise) {
                Some(measured) => self.steer(&measured, blocks.residual_hz(&measured, cell.ssb_hz)),
                None => self.misses += 1,
            }
        }
        self.slot
    }

    fn steer(&mut self, measured: &Measurement, residual_hz: f64) {
        (self.count, self.misses) = (MEMORY.min(self.count + 1), 0);
        let (average, gain) = (&mut self.average, (self.count as f32).recip());
        average.signal += gain * (measured.signal - average.signal);
        average.noise += gain * (measured.noise - average.noise);
        self.cfo_hz += f64::from(gain) * residual_hz;
        // A clock that is 20 ppm off slips by 0.4 µs between blocks, so the timing loop is the faster.
        average.delay += 0.5 * (measured.delay - average.delay);
        if average.delay.abs() > TIMING_SLACK {
            self.next_start += average.delay.round() as i64;
            average.delay -= average.delay.round();
        }
    }

    pub fn snr(&self) -> Db {
        Db::from_ratio((self.average.signal / self.average.noise).clamp(1e-3, 1e4))
    }

    pub fn is_lost(&self) -> bool {
        self.misses >= MOST_MISSES
    }
}
