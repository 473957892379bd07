//! A smooth channel from noisy pilots: two looks in time at an even comb of subcarriers.
//!
//! The common turn between the looks and the mean delay are taken out first. What is left varies
//! slowly, and is averaged across frequency over the width that predicts the pilots best, so
//! neither the delay spread nor the noise need be known.

use super::{correlate, energy};
use crate::Cf32;

/// Averaging widths, in pilots.
const WIDTHS: [usize; 4] = [31, 15, 7, 3];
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
        let (step, mut turn) = (Cf32::cis(-slope), Cf32::ONE);
        for (sum, (a, b)) in self.sum.raw.iter_mut().zip(pairs()) {
            *sum *= turn;
            self.difference.raw.push((b - a) * 0.5 * turn);
            turn *= step;
        }

        let count = self.sum.raw.len() as f32;
        let (sum_noise, _) = self.sum.smooth();
        let (difference_noise, kept_noise) = self.difference.smooth();
        let power = (energy(looks[0]) + energy(looks[1])) / (2.0 * count);
        let least = (power / BEST_SNR).max(f32::MIN_POSITIVE);
        self.noise = (sum_noise + difference_noise).max(least);
        self.signal = (power - self.noise).max(0.0);
        self.lag = -slope / comb.spacing as f32;

        // A change that is little more than its own noise is better ignored.
        let change = energy(&self.difference.smooth) / count;
        let trust = (1.0 - 2.0 * kept_noise / change).max(0.0);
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
}

/// Radians gained from one value to the next.
fn phase_slope(values: &[Cf32]) -> f32 {
    let coarse = correlate(&values[1..], values).arg();
    let fine = correlate(&values[FINE_LAG..], values) * Cf32::cis(-coarse * FINE_LAG as f32);
    coarse + fine.arg() / FINE_LAG as f32
}

/// Interpolates from the comb to every subcarrier, and puts the delay back.
fn spread(pilots: &[Cf32], comb: Comb, lag: f32, scale: f32, subcarriers: &mut Vec<Cf32>) {
    let total = pilots.len() * comb.spacing;
    subcarriers.clear();
    if scale == 0.0 {
        return subcarriers.resize(total, Cf32::ZERO);
    }
    let (step, mut turn) = (Cf32::cis(-lag), Cf32::cis(lag * comb.first as f32) * scale);
    let mut emit = |value: Cf32| {
        subcarriers.push(value * turn);
        turn *= step;
    };
    (0..comb.first).for_each(|_| emit(pilots[0]));
    for pair in pilots.windows(2) {
        let rise = (pair[1] - pair[0]) * (comb.spacing as f32).recip();
        (0..comb.spacing).for_each(|offset| emit(pair[0] + rise * offset as f32));
    }
    (comb.first..comb.spacing).for_each(|_| emit(pilots[pilots.len() - 1]));
}

/// A moving average that continues as a straight line at each end.
#[derive(Debug, Default)]
struct Smoother {
    raw: Vec<Cf32>,
    smooth: Vec<Cf32>,
    trial: Vec<Cf32>,
    running_sums: Vec<Cf32>,
}

impl Smoother {
    /// Narrows the average while generalised cross-validation improves. Returns the variance of
    /// the noise in the raw values, and of what remains of it in the smooth ones.
    fn smooth(&mut self) -> (f32, f32) {
        let count = self.raw.len();
        self.running_sums.clear();
        self.running_sums.push(Cf32::ZERO);
        self.running_sums
            .extend(self.raw.iter().scan(Cf32::ZERO, |sum, value| {
                *sum += value;
                Some(*sum)
            }));
        let mut best: Option<(f32, f32, f32)> = None;
        for width in WIDTHS.map(|width| width.min((count - 1) | 1)) {
            self.average(width);
            let pairs = self.raw.iter().zip(&self.trial);
            let residual: f32 = pairs.map(|(raw, fit)| (raw - fit).norm_sqr()).sum();
            let kept = 1.0 / width as f32 + 1.0 / count as f32;
            let noise = residual / count as f32 / (1.0 - kept);
            let prediction_error = noise / (1.0 - kept);
            if best.is_some_and(|(error, ..)| prediction_error > error) {
                break;
            }
            best = Some((prediction_error, noise, noise * kept));
            std::mem::swap(&mut self.smooth, &mut self.trial);
        }
        best.map_or((0.0, 0.0), |(_, noise, kept)| (noise, kept))
    }

    /// Fills `trial` with the average over an odd width.
    fn average(&mut self, width: usize) {
        let (half, count) = (width / 2, self.raw.len());
        let line = |values: &[Cf32]| {
            let offsets = (0..width).map(|index| index as f32 - half as f32);
            let moment: Cf32 = values.iter().zip(offsets).map(|(v, x)| v * x).sum();
            let mean = values.iter().sum::<Cf32>() / width as f32;
            (mean, moment * (12.0 / (width * (width * width - 1)) as f32))
        };
        let (first, first_rise) = line(&self.raw[..width]);
        let (last, last_rise) = line(&self.raw[count - width..]);
        let spans = self.running_sums[width..].iter().zip(&self.running_sums);
        let weight = (width as f32).recip();
        self.trial.clear();
        self.trial
            .extend((1..=half).rev().map(|x| first - first_rise * x as f32));
        self.trial
            .extend(spans.map(|(end, start)| (end - start) * weight));
        self.trial
            .extend((1..=half).map(|x| last + last_rise * x as f32));
    }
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
