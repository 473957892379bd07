//! What a direct-conversion receiver does to a signal: I/Q imbalance, a DC offset, and quantisation.

use num_complex::Complex32;

use super::vectorised::vectorised;

/// The converter's full scale over the level of a unit signal with its noise: 15 dB, as a radio
/// is set up.
const HEADROOM: f32 = 5.62;

/// The faults of every receiver. The default has none.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FrontEnd {
    /// The power of the DC offset, against that of a unit signal.
    pub dc_offset_db: Option<f64>,
    /// The gain of Q over that of I.
    pub iq_gain_db: f64,
    /// How far Q is from quadrature.
    pub iq_phase_degrees: f64,
    /// The converter's resolution. It also clips.
    pub adc_bits: Option<u8>,
}

impl FrontEnd {
    pub(super) fn apply(&self, samples: &mut [Complex32], noise_variance: f64) {
        if *self == Self::default() {
            return;
        }
        let amplitude = |db: f64| 10f32.powf(db as f32 / 20.0);
        let (sin, cos) = (self.iq_phase_degrees as f32).to_radians().sin_cos();
        let gain = amplitude(self.iq_gain_db);
        let offset = Complex32::from_polar(self.dc_offset_db.map_or(0.0, amplitude), 1.0);
        for sample in samples.iter_mut() {
            sample.im = gain * (cos * sample.im + sin * sample.re);
            *sample += offset;
        }
        let Some(bits) = self.adc_bits else { return };
        let levels = (1u32 << (bits - 1)) as f32;
        let step = HEADROOM * (1.0 + noise_variance as f32).sqrt() / levels;
        vectorised(
            #[inline(always)]
            || {
                for part in bytemuck::cast_slice_mut::<_, f32>(samples) {
                    *part = (*part / step)
                        .round_ties_even()
                        .clamp(-levels, levels - 1.0)
                        * step;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    const LENGTH: usize = 4096;

    fn tone(cycles: f32) -> Vec<Complex32> {
        let sample = |n| Complex32::cis(TAU * (cycles * n as f32 / LENGTH as f32).fract());
        (0..LENGTH).map(sample).collect()
    }

    fn level_db(samples: &[Complex32], cycles: f32) -> f32 {
        let sum: Complex32 = samples
            .iter()
            .zip(tone(cycles))
            .map(|(a, b)| a * b.conj())
            .sum();
        20.0 * (sum.norm() / LENGTH as f32).log10()
    }

    #[test]
    fn the_image_and_the_offset_have_their_textbook_levels() {
        let mut samples = tone(101.0);
        let faults = FrontEnd {
            dc_offset_db: Some(-30.0),
            iq_gain_db: 0.5,
            iq_phase_degrees: 3.0,
            adc_bits: None,
        };
        faults.apply(&mut samples, 0.0);
        let (gain, cos) = (10f32.powf(0.025), 3f32.to_radians().cos());
        let image = (1.0 - 2.0 * gain * cos + gain * gain) / (1.0 + 2.0 * gain * cos + gain * gain);
        let measured = level_db(&samples, -101.0) - level_db(&samples, 101.0);
        assert!((measured - 10.0 * image.log10()).abs() < 0.05, "{measured}");
        assert!((level_db(&samples, 0.0) + 30.0).abs() < 0.05);
    }

    #[test]
    fn twelve_bits_leave_a_twelfth_of_a_step_squared_and_clip_at_full_scale() {
        let converter = FrontEnd {
            adc_bits: Some(12),
            ..FrontEnd::default()
        };
        let mut samples = tone(101.0);
        converter.apply(&mut samples, 0.0);
        let errors = samples
            .iter()
            .zip(tone(101.0))
            .map(|(a, b)| (a - b).norm_sqr());
        let expected = 2.0 * (HEADROOM / 2048.0).powi(2) / 12.0;
        assert!((errors.sum::<f32>() / LENGTH as f32 / expected - 1.0).abs() < 0.1);
        let mut loud = [Complex32::new(-100.0, 0.0)];
        converter.apply(&mut loud, 0.0);
        assert_eq!(loud[0].re, -HEADROOM);
    }
}
