//! White Gaussian noise, by the Box-Muller transform of a hashed counter.
//!
//! No sample depends on the one before and no step calls the maths library, so the loop
//! vectorises, and gives the same bits at every vector width.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};
use std::slice::ChunksMut;

use num_complex::Complex32;

use super::vectorised::vectorised;

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
const BATCH: usize = 128;
const MANTISSA_BITS: u32 = 23;
const TWO_TO_THE_31: f32 = 2_147_483_648.0;

/// One receiver's noise.
#[derive(Debug)]
pub struct Noise {
    state: u64,
    variance: f32,
}

impl Noise {
    pub fn new(seed: u64, stream: u64, variance: f64) -> Self {
        Self {
            state: split_mix(split_mix(seed) ^ stream),
            variance: variance as f32,
        }
    }

    pub fn set_variance(&mut self, variance: f64) {
        self.variance = variance as f32;
    }

    pub fn fill(&mut self, block: &mut [Complex32]) {
        self.state = self.state.wrapping_add(GOLDEN_RATIO);
        let key = split_mix(self.state);
        let (variance, batches) = (self.variance, block.chunks_mut(BATCH));
        vectorised(
            #[inline(always)]
            || generate(key, variance, batches),
        );
    }
}

/// One long chain of steps would leave the processor waiting, so each stage has a loop of its own.
#[inline(always)]
fn generate(key: u64, variance: f32, batches: ChunksMut<Complex32>) {
    let (mut next, high_key) = (key as u32, (key >> 32) as u32);
    let (mut counters, mut radii) = ([0; BATCH], [0.0; BATCH]);
    for samples in batches {
        for (index, (counter, radius)) in (0u32..).zip(counters.iter_mut().zip(&mut radii)) {
            *counter = hash(index.wrapping_add(next));
            *radius = open_unit(hash(*counter ^ high_key));
        }
        for radius in &mut radii {
            *radius = -variance * ln(*radius);
        }
        for (sample, (&counter, power)) in samples.iter_mut().zip(counters.iter().zip(&radii)) {
            *sample = direction(counter) * power.abs().sqrt();
        }
        next = next.wrapping_add(BATCH as u32);
    }
}

/// The output function of SplitMix64.
pub fn split_mix(mut x: u64) -> u64 {
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The finaliser of MurmurHash3.
#[inline(always)]
fn hash(mut x: u32) -> u32 {
    x = (x ^ x >> 16).wrapping_mul(0x85eb_ca6b);
    x = (x ^ x >> 13).wrapping_mul(0xc2b2_ae35);
    x ^ x >> 16
}

/// Uniform in (0, 1].
#[inline(always)]
fn open_unit(bits: u32) -> f32 {
    ((bits >> 1) | 1) as i32 as f32 / TWO_TO_THE_31
}

/// The natural logarithm, as a power of two and 2 artanh((m - 1) / (m + 1)) of what remains.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> MANTISSA_BITS;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let z2 = z * z;
    exponent as f32 * LN_2 + z * (2.0 + z2 * (2.0 / 3.0 + z2 * (2.0 / 5.0)))
}

/// A point uniform on the unit circle: Taylor series over one half, and a bit to choose the half.
#[inline(always)]
fn direction(bits: u32) -> Complex32 {
    let angle = bits as i32 as f32 * (FRAC_PI_2 / TWO_TO_THE_31);
    let a2 = angle * angle;
    let sin = angle * (1.0 - a2 * (1.0 / 6.0 - a2 * (1.0 / 120.0 - a2 * (1.0 / 5040.0))));
    let cos = 1.0 - a2 * (0.5 - a2 * (1.0 / 24.0 - a2 * (1.0 / 720.0 - a2 * (1.0 / 40320.0))));
    Complex32::new(f32::from_bits(cos.to_bits() ^ bits << 31), sin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_match_the_maths_library() {
        for bits in (0..u32::MAX).step_by(1_000_003) {
            let uniform = open_unit(bits);
            assert!((ln(uniform) - uniform.ln()).abs() < 1e-5, "ln {uniform}");
            assert!(
                (direction(bits).norm() - 1.0).abs() < 1e-3,
                "direction {bits}"
            );
        }
    }

    #[test]
    fn the_vectorised_build_equals_the_plain_one() {
        let mut noise = Noise::new(1, 0, 0.25);
        for length in (0..1000).step_by(37) {
            let (mut wide, mut plain) =
                (vec![Complex32::ZERO; length], vec![Complex32::ONE; length]);
            noise.fill(&mut wide);
            generate(split_mix(noise.state), 0.25, plain.chunks_mut(BATCH));
            assert_eq!(wide, plain);
        }
    }

    #[test]
    fn noise_is_white_circular_and_gaussian() {
        let mut samples = vec![Complex32::ZERO; 1 << 20];
        let mut noise = Noise::new(1, 0, 0.25);
        samples.chunks_mut(4096).for_each(|block| noise.fill(block));
        let mean = |term: &dyn Fn(usize) -> Complex32| {
            let count = samples.len() - 4096;
            (0..count).map(term).sum::<Complex32>() / count as f32
        };
        assert!((mean(&|i| samples[i].norm_sqr().into()).re - 0.25).abs() < 0.002);
        assert!(mean(&|i| samples[i]).norm() < 0.002);
        assert!(mean(&|i| samples[i] * samples[i]).norm() < 0.002);
        for lag in [1, 2, 64, 4096] {
            assert!(
                mean(&|i| samples[i] * samples[i + lag].conj()).norm() < 0.002,
                "lag {lag}"
            );
        }
        // The power of complex Gaussian noise is exponential: e^-6 of it exceeds 6 times the mean.
        let tail = samples
            .iter()
            .filter(|sample| sample.norm_sqr() > 1.5)
            .count();
        let expected = samples.len() as f64 * (-6f64).exp();
        assert!(
            (tail as f64 / expected - 1.0).abs() < 0.08,
            "{tail} against {expected}"
        );
    }
}
