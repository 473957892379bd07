//! Where timeslots lie in a stream of samples (TS 45.010 §5), and the stream's recent past.

use super::slot::FrameNumber;
use crate::Cf32;

/// The sample rate as a fraction: so many samples in so many seconds.
pub const SAMPLE_RATE: (u64, u64) = (3_250_000, 3);
/// Four samples for each symbol of 48/13 µs.
pub const SAMPLE_RATE_HZ: f64 = SAMPLE_RATE.0 as f64 / SAMPLE_RATE.1 as f64;

pub const SAMPLES_PER_SYMBOL: usize = 4;
pub const SYMBOL_RATE_HZ: f64 = SAMPLE_RATE_HZ / SAMPLES_PER_SYMBOL as f64;
/// 156.25 symbols.
pub const SLOT_SAMPLES: usize = 625;
pub const SLOTS_PER_FRAME: usize = 8;
pub const FRAME_SAMPLES: usize = SLOT_SAMPLES * SLOTS_PER_FRAME;
/// The uplink runs three timeslots behind the downlink.
pub const UPLINK_LAG: i64 = 3 * SLOT_SAMPLES as i64;
/// A slot can be demodulated once this much has arrived: itself, and what a late burst overhangs.
pub const SLOT_WITH_OVERHANG: i64 = SLOT_SAMPLES as i64 + 64;

/// Ties a cell's frames to a radio's samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CellTiming {
    /// Any frame.
    pub frame: FrameNumber,
    /// The sample at which that frame begins on the downlink.
    pub start: i64,
}

/// One timeslot of one frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub frame: FrameNumber,
    pub timeslot: u8,
    /// Its first sample on the downlink.
    pub start: i64,
}

impl CellTiming {
    /// The slot so many after the first of [`Self::frame`].
    pub(super) fn slot(self, index: i64) -> Slot {
        Slot {
            frame: self.frame.offset(index.div_euclid(SLOTS_PER_FRAME as i64)),
            timeslot: index.rem_euclid(SLOTS_PER_FRAME as i64) as u8,
            start: self.start + index * SLOT_SAMPLES as i64,
        }
    }

    /// The index of the first slot that begins at `time` or later.
    pub(super) fn first_slot_from(self, time: i64) -> i64 {
        -(self.start - time).div_euclid(SLOT_SAMPLES as i64)
    }
}

/// The received samples that may still be needed.
#[derive(Debug, Default)]
pub struct History {
    start: i64,
    samples: Vec<Cf32>,
}

impl History {
    /// Appends samples. After a gap, what came before it is forgotten.
    pub fn push(&mut self, start: i64, samples: &[Cf32]) {
        if start != self.end() {
            self.samples.clear();
            self.start = start;
        }
        self.samples.extend_from_slice(samples);
    }

    /// The time just after the last sample.
    pub fn end(&self) -> i64 {
        self.start + self.samples.len() as i64
    }

    /// Fills `window` from time `start`, with zeros where nothing was received.
    pub fn read(&self, start: i64, window: &mut [Cf32]) {
        window.fill(Cf32::ZERO);
        let first = start.max(self.start);
        let end = (start + window.len() as i64).min(self.end());
        if first < end {
            let held = &self.samples[(first - self.start) as usize..(end - self.start) as usize];
            window[(first - start) as usize..][..held.len()].copy_from_slice(held);
        }
    }

    /// Keeps at least one slot before `time`. It frees by frames, so that little is moved.
    pub fn forget_before(&mut self, time: i64) {
        let stale = time.min(self.end()) - SLOT_SAMPLES as i64 - self.start;
        if stale >= FRAME_SAMPLES as i64 {
            self.samples.drain(..stale as usize);
            self.start += stale;
        }
    }
}
