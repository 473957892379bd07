//! A change of sample rate by any ratio, through a polyphase Kaiser-windowed sinc.

use super::vector::{LANES, vectorised, weighted_sum};
use crate::Cf32;
use std::f64::consts::{PI, TAU};

const STOPBAND_DB: f64 = 60.0;
/// Filter phases per sample of the lower rate. Taking the nearest errs by less than −55 dB.
const PHASES: f64 = 512.0;
/// The passband's edge over the lower rate: by default, and at most.
const USUAL_PASSBAND: f64 = 0.4;
const WIDEST_PASSBAND: f64 = 0.48;

/// Resamples a stream at unit gain. Output n is the signal at input time n × input rate / output
/// rate: the filter shifts nothing, but holds its last outputs back until more input comes.
#[derive(Debug, Clone)]
pub struct Resampler {
    /// Input samples per output sample.
    step: f64,
    taps: usize,
    phases: usize,
    /// `phases + 1` filters, for delays from zero to one sample, with every tap given twice.
    filters: Vec<f32>,
    pending: Vec<Cf32>,
    /// Where in `pending` the next output's filter starts.
    position: f64,
}

impl Resampler {
    /// A resampler that is flat, and free of aliases, over 80% of the lower rate.
    ///
    /// # Panics
    /// If a rate is not positive and finite.
    pub fn new(input_hz: f64, output_hz: f64) -> Self {
        Self::with_passband(
            input_hz,
            output_hz,
            USUAL_PASSBAND * input_hz.min(output_hz),
        )
    }

    /// A resampler that is flat, and free of aliases, within ±`passband_hz`. A narrow passband
    /// makes a short filter.
    ///
    /// # Panics
    /// If a rate is not positive and finite.
    pub fn with_passband(input_hz: f64, output_hz: f64, passband_hz: f64) -> Self {
        let step = input_hz / output_hz;
        assert!(
            input_hz > 0.0 && step > 0.0 && step.is_finite(),
            "rates must be positive"
        );
        let lower_hz = input_hz.min(output_hz);
        let width = lower_hz / input_hz;
        let transition = width * (1.0 - 2.0 * (passband_hz / lower_hz).clamp(0.0, WIDEST_PASSBAND));
        // Kaiser's estimate of the length.
        let length = (STOPBAND_DB - 8.0) / (2.285 * TAU * transition);
        let taps = (length as usize + 2).next_multiple_of(LANES / 2);
        let phases = if step.fract() == 0.0 {
            1
        } else {
            (PHASES * width).ceil() as usize
        };

        let mut filters = Vec::with_capacity(2 * taps * (phases + 1));
        for phase in 0..=phases {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / phases as f64;
            for tap in 0..taps {
                let time = tap as f64 - centre;
                let weight = width * sinc(width * time) * kaiser(2.0 * time / taps as f64);
                filters.extend([weight as f32; 2]);
            }
        }
        let mut resampler = Self {
            step,
            taps,
            phases,
            filters,
            pending: Vec::new(),
            position: 0.0,
        };
        resampler.reset();
        resampler
    }

    /// Forgets the stream so far.
    pub fn reset(&mut self) {
        self.pending.clear();
        self.pending.resize(self.taps / 2 - 1, Cf32::ZERO);
        self.position = 0.0;
    }

    /// Takes the next samples, and appends to `output` all that they complete.
    pub fn process(&mut self, input: &[Cf32], output: &mut Vec<Cf32>) {
        self.pending.extend_from_slice(input);
        vectorised(
            #[inline(always)]
            || loop {
                let first = self.position as usize;
                let Some(window) = self.pending.get(first..first + self.taps) else {
                    break;
                };
                let phase = ((self.position - first as f64) * self.phases as f64 + 0.5) as usize;
                let filter = &self.filters[2 * self.taps * phase..][..2 * self.taps];
                output.push(weighted_sum(window, filter));
                self.position += self.step;
            },
        );
        let used = (self.position as usize).min(self.pending.len());
        self.pending.drain(..used);
        self.position -= used as f64;
    }

    /// Ends the stream: appends the outputs that were held back, and resets.
    pub fn finish(&mut self, output: &mut Vec<Cf32>) {
        self.pending
            .resize(self.pending.len() + self.taps / 2, Cf32::ZERO);
        self.process(&[], output);
        self.reset();
    }
}

/// sin(πx) / πx.
pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    }
}

/// The Kaiser window, for x from −1 to 1.
fn kaiser(x: f64) -> f64 {
    let beta = 0.1102 * (STOPBAND_DB - 8.7);
    bessel_i0(beta * (1.0 - x * x).max(0.0).sqrt()) / bessel_i0(beta)
}

fn bessel_i0(x: f64) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for k in 1..16 {
        term *= (x / (2.0 * f64::from(k))).powi(2);
        sum += term;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{energy, phasor};

    fn resample_tone(tone_hz: f64, input_hz: f64, output_hz: f64) -> Vec<Cf32> {
        let input: Vec<Cf32> = (0..20_000)
            .map(|n| phasor(tone_hz / input_hz * f64::from(n)))
            .collect();
        let mut resampler = Resampler::new(input_hz, output_hz);
        let mut output = Vec::new();
        input
            .chunks(313)
            .for_each(|block| resampler.process(block, &mut output));
        resampler.finish(&mut output);
        assert!((output.len() as f64 - 20_000.0 * output_hz / input_hz).abs() <= 1.0);
        output
    }

    #[test]
    fn a_tone_in_the_passband_keeps_its_level_and_phase() {
        for input_hz in [1.0e6, 1.92e6, 2.048e6, 7.68e6, 10e6] {
            let output = resample_tone(-390e3, input_hz, 1.92e6);
            for (n, sample) in output.iter().enumerate().take(3000).skip(100) {
                let error = (sample - phasor(-390e3 / 1.92e6 * n as f64)).norm();
                assert!(error < 5e-3, "{input_hz} Hz: {error}");
            }
        }
    }

    #[test]
    fn a_tone_that_would_alias_is_removed() {
        let output = resample_tone(1.2e6, 10e6, 1.92e6);
        assert!(energy(&output[100..3100]) / 3000.0 < 2e-6);
    }
}
