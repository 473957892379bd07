//! A frequency shift that keeps its phase from block to block.

use crate::Cf32;
use crate::kernel::{Kernel, with_kernel};
use num_complex::Complex64;

/// Samples that are turned from one exact phase.
const RUN: usize = 32;

/// Multiplies a stream by exp(j 2π f t).
#[derive(Debug, Clone)]
pub struct Rotator {
    /// The turn of each sample of a run, from the run's first.
    within_run: [Cf32; RUN],
    per_run: Complex64,
    per_sample: Complex64,
    phase: Complex64,
}

impl Rotator {
    /// Moves a signal up by `shift_hz`, starting from phase zero.
    pub fn new(shift_hz: f64, rate_hz: f64) -> Self {
        let per_sample = Complex64::cis(std::f64::consts::TAU * shift_hz / rate_hz);
        let mut per_run = Complex64::ONE;
        let mut within_run = [Cf32::ONE; RUN];
        for turn in &mut within_run {
            *turn = narrow(per_run);
            per_run *= per_sample;
        }
        Self {
            within_run,
            per_run,
            per_sample,
            phase: Complex64::ONE,
        }
    }

    /// Sets the phase of the next sample, in turns.
    pub fn set_phase(&mut self, turns: f64) {
        self.phase = Complex64::cis(std::f64::consts::TAU * turns);
    }

    /// Shifts the next samples of the stream in place.
    pub fn process(&mut self, samples: &mut [Cf32]) {
        let (runs, rest) = samples.as_chunks_mut::<RUN>();
        let (within_run, per_run) = (self.within_run, self.per_run);
        let mut phase = self.phase;
        with_kernel!(|kernel| {
            for run in runs {
                let start = [narrow(phase); 4];
                for (quad, &turns) in run
                    .as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(within_run.as_chunks().0)
                {
                    *quad = kernel.product(*quad, kernel.product(turns, start));
                }
                phase *= per_run;
            }
        });
        for sample in rest {
            *sample *= narrow(phase);
            phase *= self.per_sample;
        }
        self.phase = phase / phase.norm_sqr().sqrt();
    }
}

#[inline(always)]
fn narrow(value: Complex64) -> Cf32 {
    Cf32::new(value.re as f32, value.im as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::phasor;

    #[test]
    fn the_phase_runs_on_across_uneven_blocks() {
        let mut samples = vec![Cf32::ONE; 200_000];
        let mut rotator = Rotator::new(-41_234.5, 1.92e6);
        samples
            .chunks_mut(777)
            .for_each(|block| rotator.process(block));
        for (n, sample) in samples.iter().enumerate() {
            assert!((sample - phasor(-41_234.5 / 1.92e6 * n as f64)).norm() < 1e-5);
        }
    }
}
