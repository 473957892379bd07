//! What one receiver hears of one burst.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::time::Duration;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::{Complex32, Complex64};

use super::fading::Channel;
use super::multipath::{self, Multipath};
use super::vectorised::vectorised;
use crate::radio::SampleRate;

/// Carriers this close, as a fraction of their common rate, are mixed without a filter: what
/// aliases lies in the guard band.
const GUARD_FRACTION: f64 = 1.0 / 16.0;
/// A narrower overlap of two radios' bands holds only the skirts of their filters.
const MIN_OVERLAP_HZ: f64 = 100e3;
/// Zero crossings on each side of the interpolation filter.
const FILTER_LOBES: f64 = 8.0;
/// The places between two samples at which that filter can be centred.
const FILTER_PHASES: i64 = 4096;
/// Samples that share one step of the mixer's phase recurrence.
const MIXER_SPAN: usize = 64;

/// Samples on the air.
#[derive(Debug)]
pub struct Burst {
    pub rate: SampleRate,
    pub carrier_hz: f64,
    pub delay: Duration,
    /// How fast its sender's samples come, against their nominal rate.
    pub clock: f64,
    pub start: u64,
    pub samples: Vec<Complex32>,
}

impl Burst {
    pub fn ends_by(&self, time: Duration) -> bool {
        self.start + self.samples.len() as u64 <= samples_by(self.rate, self.clock, time)
    }
}

/// How many samples a clock has made by this time.
pub fn samples_by(rate: SampleRate, clock: f64, time: Duration) -> u64 {
    let nominal = rate.samples_in(time);
    nominal.saturating_add_signed((nominal as f64 * (clock - 1.0)).floor() as i64)
}

/// A receiver, for one block that begins at sample `start`.
pub struct Listener {
    pub rate: SampleRate,
    pub carrier_hz: f64,
    pub delay: Duration,
    pub clock: f64,
    pub start: u64,
}

/// What lies between one sender and a receiver.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub amplitude: f64,
    pub channel: Option<&'a Channel>,
}

impl Listener {
    /// Adds to `block` the part of `burst` that falls in its time and band.
    pub fn hear(&self, burst: &Burst, path: Path, work: &mut Multipath, block: &mut [Complex32]) {
        let shift_hz = burst.carrier_hz - self.carrier_hz;
        let delay = (self.delay + burst.delay).as_secs_f64();
        if burst.rate != self.rate || shift_hz.abs() > self.rate.hz() * GUARD_FRACTION {
            return self.hear_off_channel(burst, path.amplitude, shift_hz, delay, block);
        }
        let mixer = Mixer {
            amplitude: path.amplitude,
            cycles_per_sample: shift_hz / (self.rate.hz() * self.clock),
        };
        match path.channel.is_none() && burst.clock == self.clock {
            true => self.hear_directly(burst, mixer, delay, block),
            false => self.hear_filtered(burst, (mixer, delay), path.channel, work, block),
        }
    }

    fn hear_directly(&self, burst: &Burst, mixer: Mixer, delay: f64, block: &mut [Complex32]) {
        let arrival = burst.start + (delay * self.rate.hz()).round() as u64;
        let first = arrival.max(self.start);
        if let (Some(heard), Some(block)) = (
            burst.samples.get((first - arrival) as usize..),
            block.get_mut((first - self.start) as usize..),
        ) {
            mixer.add(block, heard, first);
        }
    }

    /// Spans lie on the receiver's own count, so that consecutive bursts meet the same filter.
    fn hear_filtered(
        &self,
        burst: &Burst,
        (mixer, delay): (Mixer, f64),
        channel: Option<&Channel>,
        work: &mut Multipath,
        block: &mut [Complex32],
    ) {
        let (rate_hz, drift) = (self.rate.hz(), burst.clock / self.clock - 1.0);
        // From an index of the receiver's to a position in the burst.
        let offset = |index: u64| index as f64 * drift - delay * rate_hz - burst.start as f64;
        let arrival = -offset(self.start) as i64;
        let (before, after) = multipath::spread(channel, rate_hz);
        let within =
            |index: i64| (index.max(0) as u64).clamp(self.start, self.start + block.len() as u64);
        let (mut next, end) = (
            within(arrival - before),
            within(arrival + burst.samples.len() as i64 + after),
        );
        let span = multipath::span(channel, drift, rate_hz);
        while next < end {
            let middle = next / span * span + span / 2;
            let length = ((next / span + 1) * span).min(end) - next;
            let stretch = (next as f64 + offset(middle), length as usize);
            let heard = work.filter(
                &burst.samples,
                stretch,
                channel,
                (middle as f64 / rate_hz, rate_hz),
            );
            mixer.add(&mut block[(next - self.start) as usize..], heard, next);
            next += length;
        }
    }

    /// Interpolates the band that both radios cover, with a Hann-windowed sinc. This is slow, but
    /// only radios at different rates or on adjacent channels need it. It does not fade.
    fn hear_off_channel(
        &self,
        burst: &Burst,
        amplitude: f64,
        shift_hz: f64,
        delay: f64,
        block: &mut [Complex32],
    ) {
        let (tx_rate, rx_rate) = (burst.rate.hz(), self.rate.hz());
        let low = (-tx_rate / 2.0).max(-shift_hz - rx_rate / 2.0);
        let high = (tx_rate / 2.0).min(-shift_hz + rx_rate / 2.0);
        if high - low < MIN_OVERLAP_HZ {
            return;
        }
        let (width, centre) = ((high - low) / tx_rate, (high + low) / 2.0 / tx_rate);
        let reach = FILTER_LOBES / width;
        // Energy per symbol, not power, is what the noise is set against at every rate.
        let gain = amplitude * width * (tx_rate / rx_rate).sqrt();
        // Rates in a simple ratio meet only a few of the filter's phases.
        let (half, mut filters) = (reach.ceil() as i64, BTreeMap::new());
        let filter = |phase: i64| -> Vec<Complex32> {
            let lags = (-half..=half).map(|tap| phase as f64 / FILTER_PHASES as f64 - tap as f64);
            let weight = |lag: f64| gain * windowed_sinc(lag * width) * phasor(centre * lag);
            lags.map(weight).map(narrow).collect()
        };
        for (index, output) in (self.start..).zip(block) {
            let time = index as f64 / (rx_rate * self.clock);
            let position = (time - delay) * tx_rate * burst.clock - burst.start as f64;
            let position = (position * FILTER_PHASES as f64).round() as i64;
            let (first, phase) = (
                position.div_euclid(FILTER_PHASES) - half,
                position.rem_euclid(FILTER_PHASES),
            );
            if (-2 * half..burst.samples.len() as i64).contains(&first) {
                let weights = &filters.entry(phase).or_insert_with(|| filter(phase))
                    [(-first).max(0) as usize..];
                let terms = burst.samples[first.max(0) as usize..].iter().zip(weights);
                let sum: Complex32 = terms.map(|(sample, weight)| sample * weight).sum();
                *output += sum * narrow(phasor(shift_hz * time));
            }
        }
    }
}

fn windowed_sinc(lobes: f64) -> f64 {
    let angle = PI * lobes.clamp(-FILTER_LOBES, FILTER_LOBES);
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

/// A gain, and a phase that grows steadily with the receiver's count.
#[derive(Clone, Copy)]
struct Mixer {
    amplitude: f64,
    cycles_per_sample: f64,
}

impl Mixer {
    /// Adds `input` to `output`, which begins at sample `first`.
    fn add(self, output: &mut [Complex32], input: &[Complex32], first: u64) {
        let cycles_per_sample = self.cycles_per_sample;
        if output.is_empty() || input.is_empty() {
            return;
        } else if cycles_per_sample == 0.0 {
            return add_scaled(output, input, self.amplitude as f32);
        }
        let step = phasor(cycles_per_sample);
        let mut span_step = Complex64::ONE;
        let within_span: [Complex32; MIXER_SPAN] = std::array::from_fn(|_| {
            let turn = narrow(span_step);
            span_step *= step;
            turn
        });
        let mut span_phase = self.amplitude * phasor(cycles_per_sample * first as f64);
        vectorised(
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
}

fn add_scaled(output: &mut [Complex32], input: &[Complex32], gain: f32) {
    let parts = cast_slice_mut::<_, f32>(output)
        .iter_mut()
        .zip(cast_slice::<_, f32>(input));
    vectorised(
        #[inline(always)]
        || {
            for (output, input) in parts {
                *output += input * gain;
            }
        },
    );
}
