//! A few neighbouring bins of a long Fourier transform, as a PRACH receiver needs them.
//!
//! A short filter about the band lets the samples be thinned before the transform. Its slope across
//! the band is divided out afterwards, so it need only be deaf to what thinning folds onto the band.

use super::{Aligned, Transform, phasor};
use crate::Cf32;
use crate::kernel::{Kernel, Quad, with_kernel};

/// The size of the transform after thinning. A band of 839 bins takes about a quarter of it.
const THINNED: usize = 3072;
/// Below this, the filter costs more than it saves.
const LEAST_THINNING: usize = 4;
/// The filter is so many moving averages in a row, which puts what folds 60 dB down.
const ORDER: usize = 4;

pub(crate) struct NarrowBand {
    /// Samples to each one that is kept.
    thinning: usize,
    first_bin: usize,
    /// The weights of the samples' parts in the real part of an output, and in the imaginary.
    weights: Vec<[Quad; 2]>,
    /// By bin of the band: what undoes the filter.
    corrections: Vec<Cf32>,
    /// The last samples and then the first, for the windows that wrap round.
    seam: Vec<Cf32>,
    bins: Aligned,
    transform: Transform,
}

impl NarrowBand {
    /// For `count` bins from `first_bin`, at most 839, of a forward transform of `size` samples.
    pub fn new(size: usize, first_bin: usize, count: usize) -> Self {
        let thinning = Some(size / THINNED)
            .filter(|&factor| factor >= LEAST_THINNING && size.is_multiple_of(THINNED))
            .unwrap_or(1);
        let turn = |bin: usize, lag: usize| phasor((bin * lag % size) as f64 / size as f64);
        let centre = first_bin + count / 2;
        let taps: Vec<Cf32> = (moving_averages(thinning).iter().enumerate())
            .map(|(lag, weight)| turn(centre, lag).conj() * weight)
            .collect();
        let correction = |bin: usize| {
            let terms = taps.iter().enumerate();
            thinning as f32 / terms.map(|(lag, tap)| tap * turn(bin, lag)).sum::<Cf32>()
        };
        let parts = |taps: &Quad| {
            let imaginary = taps.map(|tap| Cf32::new(tap.im, tap.re));
            [taps.map(|tap| tap.conj()), imaginary]
        };
        Self {
            thinning,
            first_bin,
            weights: taps.as_chunks().0.iter().map(parts).collect(),
            corrections: (first_bin..first_bin + count).map(correction).collect(),
            seam: vec![Cf32::ZERO; 2 * taps.len()],
            bins: Aligned::zeros(size / thinning),
            transform: Transform::forward(size / thinning),
        }
    }

    /// The band's bins, from as many samples as the long transform has.
    pub fn of(&mut self, samples: &[Cf32]) -> impl Iterator<Item = Cf32> {
        match self.thinning {
            1 => self.bins.copy_from_slice(samples),
            _ => with_kernel!(|kernel| self.thin(kernel, samples)),
        }
        self.transform.apply(&mut self.bins);
        let band = self.bins[self.first_bin % self.bins.len()..].iter();
        (band.chain(&*self.bins).zip(&self.corrections)).map(|(bin, correction)| bin * correction)
    }

    #[inline(always)]
    fn thin(&mut self, kernel: impl Kernel, samples: &[Cf32]) {
        let length = ORDER * self.thinning;
        self.seam[..length].copy_from_slice(&samples[samples.len() - length..]);
        self.seam[length..].copy_from_slice(&samples[..length]);
        let unwrapped = self.bins.len() - ORDER;
        let (early, late) = self.bins.split_at_mut(unwrapped);
        for (outputs, inputs) in [(early, samples), (late, &self.seam[..])] {
            for (index, output) in outputs.iter_mut().enumerate() {
                let window = inputs[index * self.thinning..][..length].as_chunks().0;
                let (mut re, mut im) = ([Cf32::ZERO; 4], [Cf32::ZERO; 4]);
                for (&quad, weights) in window.iter().zip(&self.weights) {
                    re = kernel.sum(re, kernel.partwise(quad, weights[0]));
                    im = kernel.sum(im, kernel.partwise(quad, weights[1]));
                }
                *output = kernel.totals(re, im);
            }
        }
    }
}

/// The impulse response of [`ORDER`] moving averages of this width, and the zeros after it.
fn moving_averages(width: usize) -> Vec<f32> {
    let mut response = vec![0.0; ORDER * width];
    response[0] = 1.0;
    for _ in 0..ORDER {
        for end in (1..=response.len()).rev() {
            let window = &response[end.saturating_sub(width)..end];
            response[end - 1] = window.iter().sum::<f32>() / width as f32;
        }
    }
    response
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{energy, gaussian};
    use rand::SeedableRng;

    #[test]
    fn the_band_is_that_of_the_long_transform_to_within_60_db() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for size in [1536, 6144, 12_288, 18_432, 24_576] {
            for first_bin in [0, 1000, size - 400] {
                let mut samples: Vec<Cf32> = (0..size).map(|_| gaussian(&mut rng)).collect();
                let band: Vec<Cf32> = NarrowBand::new(size, first_bin, 839).of(&samples).collect();
                Transform::forward(size).apply(&mut samples);
                let exact = samples.iter().cycle().skip(first_bin);
                let errors: Vec<Cf32> = band.iter().zip(exact).map(|(a, b)| a - b).collect();
                assert_eq!(errors.len(), 839);
                assert!(
                    energy(&errors) < 1e-6 * energy(&band),
                    "{size}, {first_bin}"
                );
            }
        }
    }
}
