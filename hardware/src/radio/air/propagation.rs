//! What one receiver hears of one burst.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use num_complex::{Complex32, Complex64};

use crate::radio::SampleRate;

/// Carriers this close, as a fraction of their common rate, are mixed without a filter: what
/// aliases lies in the guard band.
const GUARD_FRACTION: f64 = 1.0 / 16.0;
/// A narrower overlap of two radios' bands holds only the skirts of their filters.
const MIN_OVERLAP_HZ: f64 = 100e3;
/// Zero crossings on each side of the interpolation filter.
const FILTER_LOBES: f64 = 8.0;
/// Samples that share one step of the mixer's phase recurrence.
const MIXER_SPAN: usize = 64;

/// Samples on the air.
#[derive(Debug)]
pub struct Burst {
    pub rate: SampleRate,
    pub carrier_hz: f64,
    pub delay: Duration,
    pub start: u64,
    pub samples: Vec<Complex32>,
}

impl Burst {
    pub fn ends_by(&self, time: Duration) -> bool {
        self.start + self.samples.len() as u64 <= self.rate.samples_in(time)
    }
}

/// A receiver, for one block that begins at sample `start`.
pub struct Listener {
    pub rate: SampleRate,
    pub carrier_hz: f64,
    pub delay: Duration,
    pub start: u64,
}

impl Listener {
    /// Adds to `block` the part of `burst` that falls in its time and band.
    pub fn hear(&self, burst: &Burst, block: &mut [Complex32]) {
        let shift_hz = burst.carrier_hz - self.carrier_hz;
        let delay = (self.delay + burst.delay).as_secs_f64();
        if burst.rate == self.rate && shift_hz.abs() <= self.rate.hz() * GUARD_FRACTION {
            self.hear_on_channel(burst, shift_hz, delay, block);
        } else {
            self.hear_off_channel(burst, shift_hz, delay, block);
        }
    }

    fn hear_on_channel(&self, burst: &Burst, shift_hz: f64, delay: f64, block: &mut [Complex32]) {
        let arrival = burst.start + (delay * self.rate.hz()).round() as u64;
        let first = arrival.max(self.start);
        let (Some(heard), Some(block)) = (
            burst.samples.get((first - arrival) as usize..),
            block.get_mut((first - self.start) as usize..),
        ) else {
            return;
        };
        let cycles_per_sample = shift_hz / self.rate.hz();
        mix_into(
            block,
            heard,
            cycles_per_sample * first as f64,
            cycles_per_sample,
        );
    }

    /// Interpolates the band that both radios cover, with a Hann-windowed sinc. This is slow, but
    /// only radios at different rates or on adjacent channels need it.
    fn hear_off_channel(&self, burst: &Burst, shift_hz: f64, delay: f64, block: &mut [Complex32]) {
        let (tx_rate, rx_rate) = (burst.rate.hz(), self.rate.hz());
        let low = (-tx_rate / 2.0).max(-shift_hz - rx_rate / 2.0);
        let high = (tx_rate / 2.0).min(-shift_hz + rx_rate / 2.0);
        if high - low < MIN_OVERLAP_HZ {
            return;
        }
        let (width, centre) = ((high - low) / tx_rate, (high + low) / 2.0 / tx_rate);
        let reach = FILTER_LOBES / width;
        // Energy per symbol, not power, is what the noise is set against at every rate.
        let gain = width * (tx_rate / rx_rate).sqrt();
        for (index, output) in (self.start..).zip(block) {
            let time = index as f64 / rx_rate;
            let position = (time - delay) * tx_rate - burst.start as f64;
            let first = (position - reach).ceil().max(0.0) as usize;
            let end = ((position + reach).ceil().max(0.0) as usize).min(burst.samples.len());
            let sum: Complex64 = (first..end)
                .map(|tap| {
                    let (sample, lag) = (burst.samples[tap], position - tap as f64);
                    let weight = windowed_sinc(lag * width) * phasor(centre * lag);
                    Complex64::new(sample.re.into(), sample.im.into()) * weight
                })
                .sum();
            *output += narrow(sum * gain * phasor(shift_hz * time));
        }
    }
}

fn windowed_sinc(lobes: f64) -> f64 {
    let angle = PI * lobes;
    let sinc = if angle == 0.0 {
        1.0
    } else {
        angle.sin() / angle
    };
    sinc * (0.5 + 0.5 * (angle / FILTER_LOBES).cos())
}

fn phasor(cycles: f64) -> Complex64 {
    Complex64::cis(TAU * cycles.fract())
}

fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Adds `input` to `output`, turned by a phase that starts at `cycles` and grows steadily.
fn mix_into(output: &mut [Complex32], input: &[Complex32], cycles: f64, cycles_per_sample: f64) {
    let step = phasor(cycles_per_sample);
    let mut span_step = Complex64::ONE;
    let within_span: [Complex32; MIXER_SPAN] = std::array::from_fn(|_| {
        let turn = narrow(span_step);
        span_step *= step;
        turn
    });
    let mut span_phase = phasor(cycles);
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (output, input) in output.chunks_mut(MIXER_SPAN).zip(input.chunks(MIXER_SPAN)) {
                let phase = narrow(span_phase);
                for ((output, input), turn) in output.iter_mut().zip(input).zip(&within_span) {
                    *output += input * (phase * turn);
                }
                span_phase *= span_step;
            }
        },
    );
}
