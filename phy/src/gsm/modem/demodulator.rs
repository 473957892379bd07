//! The burst receiver: filter, find the training sequence, estimate the channel, equalise, measure.

use std::f32::consts::{PI, TAU};
use std::ops::{Range, RangeInclusive};

use super::burst::{BURST_BITS, Shape};
use super::channel::{TAPS, expected};
use super::equaliser::{MAX_SYMBOLS, equalise};
use super::gmsk::{LEADING_GUARD, derotate};
use crate::Cf32;
use crate::dsp::{Rotator, energy, vectorised, weighted_sum};
use crate::gsm::coding::SoftBit;
use crate::gsm::timing::{History, SAMPLE_RATE_HZ, SAMPLES_PER_SYMBOL, SYMBOL_RATE_HZ};

/// The channel filter is a root raised cosine at the symbol rate. It rejects the neighbouring
/// carriers, and leaves the noise of successive symbols uncorrelated, as the equaliser assumes.
const FILTER_TAPS: usize = 24;
const ROLL_OFF: f32 = 0.3;
/// From the start of a slot to the filter's first input. The filter is then centred on the symbol
/// in which the burst's first bit meets the channel's first tap.
const FILTER_START: i64 = ((LEADING_GUARD - TAPS / 2) * SAMPLES_PER_SYMBOL + SAMPLES_PER_SYMBOL / 2)
    as i64
    - FILTER_TAPS as i64 / 2;

/// Where and how to look for a burst.
#[derive(Debug)]
pub struct Search {
    pub shape: &'static Shape,
    /// The sample at which its slot should begin.
    pub start: i64,
    /// By how many symbols it may be late.
    pub delays: RangeInclusive<i64>,
    /// Where its carrier should lie.
    pub cfo_hz: f64,
    /// The share of the training symbols' energy that a channel must explain, for there to be a
    /// burst at all.
    pub min_fit: f32,
}

/// A burst as received.
#[derive(Debug, Clone)]
pub struct Burst {
    /// Log-likelihood ratios.
    pub bits: [SoftBit; BURST_BITS],
    /// In symbols.
    pub delay: f32,
    /// How far above the expected carrier it lay.
    pub frequency_error_hz: f32,
    /// As a power ratio.
    pub snr: f32,
}

/// The receiver's filter and working space.
#[derive(Debug)]
pub struct Demodulator {
    /// Each tap twice, as [`weighted_sum`] wants them.
    filter: [f32; 2 * FILTER_TAPS],
    samples: Vec<Cf32>,
    symbols: Vec<Cf32>,
    /// The latest search's burst, if it found one.
    decided: Option<Decided>,
}

/// Where a burst lay among the symbols, and what the equaliser made of it.
#[derive(Debug)]
struct Decided {
    place: Range<usize>,
    taps: [Cf32; TAPS],
    soft: [SoftBit; MAX_SYMBOLS],
}

impl Default for Demodulator {
    fn default() -> Self {
        let time = |tap| (tap as f32 - (FILTER_TAPS / 2) as f32) / SAMPLES_PER_SYMBOL as f32;
        Self {
            filter: std::array::from_fn(|index| root_raised_cosine(time(index / 2))),
            samples: Vec::new(),
            symbols: Vec::new(),
            decided: None,
        }
    }
}

impl Demodulator {
    /// None if there is no such burst.
    pub fn demodulate(&mut self, history: &History, search: &Search) -> Option<Burst> {
        self.decided = None;
        let shape = search.shape;
        let earliest = *search.delays.start();
        let lags = search.delays.clone().count();
        let length = shape.length + TAPS - 1;
        let start = search.start + earliest * SAMPLES_PER_SYMBOL as i64;
        self.read_symbols(history, start, length + lags - 1, search.cfo_hz);

        let training = &shape.training;
        let lag = training.locate(&self.symbols[shape.training_start..], lags);
        let symbols = &self.symbols[lag..][..length];
        let channel = training.estimate(&symbols[shape.training_start..]);
        if channel.fit.is_nan() || channel.fit < search.min_fit {
            return None;
        }
        let soft = equalise(symbols, &channel.taps);
        let (noise, frequency_error_hz) = measure(&symbols[..shape.length], &channel.taps, &soft);
        let snr = energy(&channel.taps) / noise;
        self.decided = Some(Decided {
            place: lag..lag + shape.length,
            taps: channel.taps,
            soft,
        });
        snr.is_finite().then(|| Burst {
            bits: std::array::from_fn(|index| soft[index] / noise),
            delay: (earliest + lag as i64) as f32 + channel.centroid(),
            frequency_error_hz,
            snr,
        })
    }

    /// The mean power behind the channel filter, over all that the latest search looked at.
    pub fn power(&self) -> f32 {
        let filter_energy = self.filter.iter().map(|tap| tap * tap).sum::<f32>() / 2.0;
        energy(&self.symbols) / self.symbols.len() as f32 / filter_energy
    }

    /// The latest burst with the interference of the decided bits taken out, which leaves ±1.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        self.decided
            .iter()
            .flat_map(|Decided { place, taps, soft }| {
                let symbols = &self.symbols[place.clone()][TAPS - 1..];
                let gain = energy(taps).sqrt();
                symbols
                    .iter()
                    .zip(soft.windows(TAPS))
                    .map(move |(symbol, soft)| {
                        let signs: [f32; TAPS] = std::array::from_fn(|tap| soft[tap].signum());
                        (symbol - expected(taps, &signs)) / gain + signs[TAPS / 2]
                    })
            })
    }

    fn read_symbols(&mut self, history: &History, slot_start: i64, count: usize, cfo_hz: f64) {
        let length = (count - 1) * SAMPLES_PER_SYMBOL + FILTER_TAPS;
        self.samples.resize(length, Cf32::ZERO);
        history.read(slot_start + FILTER_START, &mut self.samples);
        if cfo_hz != 0.0 {
            Rotator::new(-cfo_hz, SAMPLE_RATE_HZ).process(&mut self.samples);
        }
        self.symbols.resize(count, Cf32::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for (index, symbol) in self.symbols.iter_mut().enumerate() {
                    let window = &self.samples[index * SAMPLES_PER_SYMBOL..][..FILTER_TAPS];
                    *symbol = derotate(weighted_sum(window, &self.filter), index);
                }
            },
        );
    }
}

/// Compares the symbols with what the decided bits should have given. Returns the noise variance,
/// and the frequency error that turns the second half of the burst against the first.
fn measure(symbols: &[Cf32], taps: &[Cf32; TAPS], soft: &[SoftBit; MAX_SYMBOLS]) -> (f32, f32) {
    let signs = soft.map(f32::signum);
    let symbols = &symbols[TAPS - 1..];
    let half = symbols.len().div_ceil(2);
    let mut error = 0.0;
    let mut halves = [Cf32::ZERO; 2];
    for (index, (symbol, signs)) in symbols.iter().zip(signs.windows(TAPS)).enumerate() {
        let model = expected(taps, signs);
        error += (symbol - model).norm_sqr();
        halves[usize::from(index >= half)] += symbol * model.conj();
    }
    let turns_per_symbol = (halves[1] * halves[0].conj()).arg() / TAU / half as f32;
    (
        error / symbols.len() as f32,
        turns_per_symbol * SYMBOL_RATE_HZ as f32,
    )
}

/// `time` is in symbols. No tap falls on the formula's other singularity, at 1 / (4 × roll-off).
fn root_raised_cosine(time: f32) -> f32 {
    if time == 0.0 {
        return 1.0 - ROLL_OFF + 4.0 * ROLL_OFF / PI;
    }
    let (angle, scaled) = (PI * time, 4.0 * ROLL_OFF * time);
    let numerator = (angle * (1.0 - ROLL_OFF)).sin() + scaled * (angle * (1.0 + ROLL_OFF)).cos();
    numerator / (angle * (1.0 - scaled * scaled))
}
