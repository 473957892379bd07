//! A burst through a channel that is more than a whole delay: fading, or a clock that drifts.
//!
//! The channel is held still for a short span, in which it is one filter.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};

use super::fading::Channel;
use super::vectorised::vectorised;

/// Samples on each side of a path that its interpolation uses.
const REACH: i64 = 4;
/// What may change within a span: a ray's phase in radians, and the delay in samples.
const PHASE_STEP: f64 = 0.02;
const DELAY_STEP: f64 = 0.004;
const SPANS: std::ops::RangeInclusive<f64> = 64.0..=4096.0;
/// Outputs that are summed side by side.
const ROW: usize = 16;

/// Room to work in, kept between blocks.
#[derive(Debug, Default)]
pub struct Multipath {
    /// The longest path first.
    weights: Vec<Complex32>,
    input: Vec<Complex32>,
    output: Vec<Complex32>,
}

/// For how many samples a channel can be held still. `drift` is the clocks' relative difference.
pub fn span(channel: Option<&Channel>, drift: f64, rate_hz: f64) -> u64 {
    let turning = TAU * channel.map_or(0.0, |channel| channel.doppler_hz) / rate_hz;
    let samples = (PHASE_STEP / turning).min(DELAY_STEP / drift.abs());
    samples.clamp(*SPANS.start(), *SPANS.end()) as u64
}

/// How many samples a burst is heard before it begins, and after it ends.
pub fn spread(channel: Option<&Channel>, rate_hz: f64) -> (i64, i64) {
    let last = channel.and_then(|channel| channel.taps.last());
    let longest = last.map_or(0.0, |tap| tap.delay_seconds * rate_hz);
    (REACH + 1, REACH + 1 + longest.ceil() as i64)
}

impl Multipath {
    /// `length` outputs, of which the first takes its direct path from `position` in the burst.
    pub fn filter(
        &mut self,
        burst: &[Complex32],
        (position, length): (f64, usize),
        channel: Option<&Channel>,
        (seconds, rate_hz): (f64, f64),
    ) -> &[Complex32] {
        let (before, after) = spread(channel, rate_hz);
        let first = position.floor() as i64 - after;
        self.weights.clear();
        self.weights
            .resize((before + after) as usize, Complex32::ZERO);
        let direct = position - first as f64;
        match channel {
            None => self.add_path(direct, Complex64::ONE),
            Some(channel) => channel.taps.iter().for_each(|tap| {
                self.add_path(direct - tap.delay_seconds * rate_hz, tap.gain(seconds));
            }),
        }
        let rows = length.next_multiple_of(ROW);
        self.load(burst, first, rows + self.weights.len());
        self.output.resize(rows, Complex32::ZERO);
        convolve(&self.input, &self.weights, &mut self.output);
        &self.output[..length]
    }

    /// Interpolates with a sinc under a Hamming window, which is flat where a carrier has power.
    fn add_path(&mut self, place: f64, gain: Complex64) {
        let nearest = place.floor() as i64;
        let first = nearest + 1 - REACH;
        // From one weight to the next, the sine changes sign and the window's angle takes a step.
        let mut sine = (PI * (place - first as f64)).sin();
        let mut window = Complex64::cis(PI * (place - first as f64) / REACH as f64);
        for index in first..=nearest + REACH {
            let angle = PI * (place - index as f64);
            let sinc = if angle.abs() < 1e-6 {
                1.0
            } else {
                sine / angle
            };
            let weight = gain * sinc * (0.54 + 0.46 * window.re);
            (sine, window) = (-sine, window * Complex64::cis(-PI / REACH as f64));
            self.weights[index as usize] += Complex32::new(weight.re as f32, weight.im as f32);
        }
    }

    /// Copies a stretch of the burst, with silence where it has no samples.
    fn load(&mut self, burst: &[Complex32], first: i64, length: usize) {
        let within = |index: i64| index.clamp(0, burst.len() as i64) as usize;
        self.input.clear();
        self.input
            .resize((-first).clamp(0, length as i64) as usize, Complex32::ZERO);
        self.input
            .extend(&burst[within(first)..within(first + length as i64)]);
        self.input.resize(length, Complex32::ZERO);
    }
}

/// The weights' two parts are summed apart, so that the inner loop is over plain floats.
fn convolve(input: &[Complex32], weights: &[Complex32], output: &mut [Complex32]) {
    let parts: &[f32] = bytemuck::cast_slice(input);
    vectorised(
        #[inline(always)]
        || {
            for (row, output) in output.as_chunks_mut::<ROW>().0.iter_mut().enumerate() {
                let (mut by_real, mut by_imaginary) = ([0.0; 2 * ROW], [0.0; 2 * ROW]);
                for (lag, weight) in weights.iter().enumerate() {
                    let window = &parts[2 * (row * ROW + lag)..][..2 * ROW];
                    for lane in 0..2 * ROW {
                        by_real[lane] += weight.re * window[lane];
                        by_imaginary[lane] += weight.im * window[lane];
                    }
                }
                for (index, output) in output.iter_mut().enumerate() {
                    output.re = by_real[2 * index] - by_imaginary[2 * index + 1];
                    output.im = by_real[2 * index + 1] + by_imaginary[2 * index];
                }
            }
        },
    );
}
