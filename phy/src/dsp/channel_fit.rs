//! A smooth channel from noisy pilots: two looks in time at an even comb of subcarriers.
//!
//! The common turn between the looks and the mean delay are taken out first. What is left varies
//! slowly, and is smoothed across frequency by the filter that predicts the pilots best, so
//! neither the delay spread nor the noise need be known.

use super::smoother::Smoother;
use super::{Rotator, correlate, energy};
use crate::Cf32;
use std::f64::consts::TAU;
use std::ops::Range;

/// The second, finer, measurement of the delay compares pilots this far apart.
const FINE_LAG: usize = 4;
/// No estimate claims a better signal-to-noise ratio than this.
const BEST_SNR: f32 = 1e4;

/// Where the pilots lie among the subcarriers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Comb {
    pub first: usize,
    pub spacing: usize,
}

/// The channel of one antenna port through one subframe.
#[derive(Debug, Default)]
pub(crate) struct ChannelFit {
    /// By subcarrier, midway between the looks.
    pub mean: Vec<Cf32>,
    /// By subcarrier, the change from there to the second look, besides the common turn.
    pub drift: Vec<Cf32>,
    /// The delay, as radians lost from one subcarrier to the next.
    pub lag: f32,
    /// Power per element.
    pub signal: f32,
    /// Power per element, with whatever the fit cannot follow. Never zero.
    pub noise: f32,
    sum: Smoother,
    difference: Smoother,
}

impl ChannelFit {
    /// Fits two looks, of at least twelve pilots, from which the common turn has been removed.
    pub fn fit(&mut self, looks: [&[Cf32]; 2], comb: Comb) {
        let pairs = || looks[0].iter().zip(looks[1]);
        self.sum.raw.clear();
        self.sum.raw.extend(pairs().map(|(a, b)| (a + b) * 0.5));
        let slope = phase_slope(&self.sum.raw);
        self.difference.raw.clear();
        (self.difference.raw).extend(pairs().map(|(a, b)| (b - a) * 0.5));
        let mut unslope = Rotator::new((-slope).into(), TAU);
        unslope.clone().process(&mut self.sum.raw);
        unslope.process(&mut self.difference.raw);

        let count = self.sum.raw.len() as f32;
        let filter = self.sum.choose();
        let sum_noise = self.sum.smooth_with(filter);
        let difference_noise = self.difference.smooth_with(filter);
        let power = (energy(looks[0]) + energy(looks[1])) / (2.0 * count);
        let least = (power / BEST_SNR).max(f32::MIN_POSITIVE);
        self.noise = (sum_noise.raw + difference_noise.raw).max(least);
        self.signal = (power - self.noise).max(0.0);
        self.lag = -slope / comb.spacing as f32;

        // A change that is little more than its own noise is better ignored.
        let change = energy(&self.difference.smooth) / count;
        let trust = (1.0 - 2.0 * difference_noise.kept / change).max(0.0);
        spread(&self.sum.smooth, comb, self.lag, 1.0, &mut self.mean);
        spread(
            &self.difference.smooth,
            comb,
            self.lag,
            trust,
            &mut self.drift,
        );
    }

    /// The channel on a subcarrier at a time that is −1 at the first look and 1 at the second.
    #[inline(always)]
    pub fn at(&self, subcarrier: usize, time: f32) -> Cf32 {
        self.mean[subcarrier] + self.drift[subcarrier] * time
    }

    /// The same on neighbouring subcarriers.
    #[inline(always)]
    pub fn over(&self, subcarriers: Range<usize>, time: f32) -> impl Iterator<Item = Cf32> {
        let pairs = self.mean[subcarriers.clone()]
            .iter()
            .zip(&self.drift[subcarriers]);
        pairs.map(move |(mean, drift)| mean + drift * time)
    }
}

/// Radians gained from one value to the next.
fn phase_slope(values: &[Cf32]) -> f32 {
    let coarse = correlate(&values[1..], values);
    let fine = correlate(&values[FINE_LAG..], values) * Cf32::cis(-coarse.arg() * FINE_LAG as f32);
    // Long echoes spoil the finer measurement, and show themselves by shrinking it.
    let trust = (4.0 * (fine.norm() / coarse.norm()).min(0.75) - 2.0).max(0.0);
    coarse.arg() + trust * fine.arg() / FINE_LAG as f32
}

/// Interpolates from the comb to every subcarrier by cubics, and puts the delay back.
fn spread(pilots: &[Cf32], comb: Comb, lag: f32, scale: f32, subcarriers: &mut Vec<Cf32>) {
    subcarriers.clear();
    subcarriers.resize(pilots.len() * comb.spacing, Cf32::ZERO);
    if scale == 0.0 {
        return;
    }
    let last = pilots.len() - 4;
    let place = |subcarrier: usize| (subcarrier as f32 - comb.first as f32) / comb.spacing as f32;
    let (head, rest) = subcarriers.split_at_mut(comb.first + comb.spacing);
    let (middle, tail) = rest.split_at_mut((last + 1) * comb.spacing);
    for offset in 0..comb.spacing {
        let weights = cubic_weights(place(head.len() + offset)).map(|weight| weight * scale);
        for (values, four) in middle.chunks_exact_mut(comb.spacing).zip(pilots.windows(4)) {
            values[offset] = (four[0] * weights[0] + four[1] * weights[1])
                + (four[2] * weights[2] + four[3] * weights[3]);
        }
    }
    // A cubic would magnify the noise beyond the last pilots, so the ends are straight.
    for (subcarrier, value) in head.iter_mut().enumerate() {
        *value = (pilots[0] + (pilots[1] - pilots[0]) * place(subcarrier)) * scale;
    }
    for (offset, value) in tail.iter_mut().enumerate() {
        let rise = (pilots[last + 3] - pilots[last + 2]) * place(comb.first + offset);
        *value = (pilots[last + 2] + rise) * scale;
    }
    let mut delay = Rotator::new((-lag).into(), TAU);
    delay.set_phase(f64::from(lag) * comb.first as f64 / TAU);
    delay.process(subcarriers);
}

/// Lagrange's weights for a point `x` among values at 0, 1, 2 and 3.
fn cubic_weights(x: f32) -> [f32; 4] {
    let [a, b, c, d] = [x, x - 1.0, x - 2.0, x - 3.0];
    [
        -b * c * d / 6.0,
        a * c * d / 2.0,
        -a * b * d / 2.0,
        a * b * c / 6.0,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::gaussian;
    use rand::SeedableRng;

    #[test]
    fn the_fit_follows_two_paths_and_measures_the_noise() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let truth = |k: usize| Cf32::cis(-0.05 * k as f32) + Cf32::cis(-0.15 * k as f32) * 0.5;
        let looks = [(); 2].map(|()| {
            let pilot = |i: usize| truth(3 * i + 1) + gaussian(&mut rng) * 0.1;
            (0..200).map(pilot).collect::<Vec<_>>()
        });
        let mut fit = ChannelFit::default();
        fit.fit(
            [&looks[0], &looks[1]],
            Comb {
                first: 1,
                spacing: 3,
            },
        );
        let error: f32 = (0..600)
            .map(|k| (fit.at(k, 1.0) - truth(k)).norm_sqr())
            .sum();
        assert!(error / 600.0 < 0.003, "{error}");
        assert!((0.008..0.013).contains(&fit.noise), "{}", fit.noise);
    }
}
