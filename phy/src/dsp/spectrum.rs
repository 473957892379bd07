//! Power spectra, by Welch's method.

use std::f32::consts::PI;

use super::Transform;
use crate::{Cf32, Db};

/// What silence is shown as.
const LEAST_POWER: f32 = 1e-10;

/// Estimates spectra at one resolution.
pub struct Spectrum {
    transform: Transform,
    /// A Hann window of unit energy.
    window: Vec<f32>,
}

impl Spectrum {
    /// For spectra of so many bins.
    pub fn new(bins: usize) -> Self {
        let scale = (8.0 / 3.0 / bins as f32).sqrt();
        let hann = |index| scale * (PI * index as f32 / bins as f32).sin().powi(2);
        Self {
            transform: Transform::forward(bins),
            window: (0..bins).map(hann).collect(),
        }
    }

    /// The level of each bin, from the lowest frequency up. White noise reads as its variance.
    pub fn of(&mut self, samples: &[Cf32]) -> Vec<Db> {
        let bins = self.window.len();
        let mut powers = vec![0.0; bins];
        let mut segment = Vec::with_capacity(bins);
        let segments = samples.windows(bins).step_by(bins / 2);
        let count = segments.len().max(1) as f32;
        for samples in segments {
            segment.clear();
            segment.extend(samples.iter().zip(&self.window).map(|(x, w)| x * w));
            self.transform.apply(&mut segment);
            for (power, bin) in powers.iter_mut().zip(&segment) {
                *power += bin.norm_sqr() / count;
            }
        }
        powers.rotate_right(bins / 2);
        let level = |power: f32| Db::from_ratio(power.max(LEAST_POWER));
        powers.into_iter().map(level).collect()
    }
}

#[test]
fn a_tone_stands_in_its_bin_above_the_variance_of_the_noise() {
    use rand::SeedableRng;
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let sample = |n| Cf32::cis(PI / 2.0 * (n % 4) as f32) + super::gaussian(&mut rng) * 0.1;
    let levels = Spectrum::new(64).of(&(0..20_000).map(sample).collect::<Vec<_>>());
    // The window is 1.5 bins wide.
    assert!((levels[48].0 - Db::from_ratio(64.0 / 1.5).0).abs() < 0.1);
    assert!(
        levels[..40]
            .iter()
            .all(|level| (level.0 + 20.0).abs() < 1.0)
    );
}
