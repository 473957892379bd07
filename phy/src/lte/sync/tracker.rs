//! Follows one cell's timing and frequency from its reference signals.

use crate::lte::downlink::equaliser::{Equaliser, Measurement};
use crate::lte::grid::Numerology;
use crate::lte::slot::{Bandwidth, Pci, Tti};
use crate::{Cf32, Db};

/// The loops average all subframes so far, and then about this many.
const LOOP_MEMORY: u32 = 8;
const QUALITY_MEMORY: u32 = 32;
/// No subframe counts for more than this many times the average power, or a burst of interference
/// would linger in the averages.
const MOST_RISE: f32 = 10.0;
/// The timing moves once it is this many samples off, so that it does not dither.
const TIMING_SLACK: f32 = 0.6;
/// Below this coherence, which is −9.5 dB, the cell is lost.
const LEAST_COHERENCE: f32 = 0.1;
const WORST_SNR: f32 = 1e-3;

/// Where a subframe is in a stream.
#[derive(Debug, Clone, Copy)]
pub struct Lock {
    pub tti: Tti,
    /// Its first sample.
    pub start: i64,
    pub cfo_hz: f64,
}

impl Lock {
    /// The same lock on the stream at another rate.
    pub fn resampled(self, from: Numerology, to: Numerology) -> Self {
        let start = self.start * to.0 as i64 / from.0 as i64;
        Self { start, ..self }
    }

    /// The lock some subframes later or earlier.
    pub fn plus(self, subframes: i64, numerology: Numerology) -> Self {
        Self {
            tti: self.tti.plus((subframes % i64::from(Tti::CYCLE)) as i32),
            start: self.start + subframes * numerology.subframe() as i64,
            ..self
        }
    }
}

pub struct Tracker {
    /// The latest subframe.
    pub subframe: Equaliser,
    /// The one after it.
    pub next: Lock,
    numerology: Numerology,
    count: u32,
    /// Averages of the measurements, but for the frequency.
    average: Measurement,
}

impl Tracker {
    pub fn new(pci: Pci, bandwidth: Bandwidth, numerology: Numerology, first: Lock) -> Self {
        Self {
            subframe: Equaliser::new(pci, bandwidth, numerology),
            next: first,
            numerology,
            count: 0,
            average: Measurement::default(),
        }
    }

    /// Moves on to the next subframe, if it is in these samples, which begin at `origin`.
    pub fn advance(&mut self, samples: &[Cf32], origin: i64) -> Option<Tti> {
        let Lock { tti, start, cfo_hz } = self.next;
        let first = usize::try_from(start - origin).ok()?;
        let samples = samples.get(first..first + self.numerology.subframe())?;
        let measured = self.subframe.load(tti, samples, cfo_hz);
        let is_finite = (measured.coherence + measured.delay + measured.noise).is_finite();
        self.next = self.next.plus(1, self.numerology);
        self.steer(if is_finite {
            measured
        } else {
            Measurement::default()
        });
        Some(tti)
    }

    fn steer(&mut self, measured: Measurement) {
        self.count = self.count.saturating_add(1);
        let average = &mut self.average;
        let weight = (self.count.min(QUALITY_MEMORY) as f32).recip();
        average.coherence += weight * (measured.coherence - average.coherence);
        let power = average.signal + average.noise;
        let most = if self.count > LOOP_MEMORY && power > 0.0 {
            MOST_RISE * power
        } else {
            f32::INFINITY
        };
        average.signal += weight * (measured.signal.min(most) - average.signal);
        average.noise += weight * (measured.noise.min(most) - average.noise);

        // In a fade the measurements are noise, and the loops coast.
        let trust = (2.0 * measured.signal / (measured.signal + measured.noise)).min(1.0);
        let gain = trust / self.count.min(LOOP_MEMORY) as f32;
        self.next.cfo_hz += f64::from(gain * measured.cfo_hz);
        let reach = self.numerology.samples(144) as f32 / 2.0;
        average.delay += gain * (measured.delay.clamp(-reach, reach) - average.delay);
        if average.delay.abs() > TIMING_SLACK {
            self.next.start += average.delay.round() as i64;
            average.delay -= average.delay.round();
        }
    }

    /// Subframes so far.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// [`Measurement::coherence`] over recent subframes.
    pub fn coherence(&self) -> f32 {
        self.average.coherence
    }

    /// The power of a reference signal.
    pub fn level(&self) -> f32 {
        self.average.signal
    }

    pub fn snr(&self) -> Db {
        Db::from_ratio((self.average.signal / self.average.noise).max(WORST_SNR))
    }

    pub fn is_lost(&self) -> bool {
        self.count >= QUALITY_MEMORY && self.average.coherence < LEAST_COHERENCE
    }
}
