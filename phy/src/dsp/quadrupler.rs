//! Raises the rate of a narrow signal four times, by cubic interpolation.
//!
//! It makes four samples in one vector step, where a resampler makes one.

use super::vector::vectorised;
use crate::Cf32;

/// The floats of four output samples.
type Row = [f32; 8];

/// Output n is the signal at input time n / 4. The last two inputs' are held back.
#[derive(Debug, Clone)]
pub struct Quadrupler {
    /// For each of four inputs, its weight in each output.
    weights: [Row; 4],
    pending: Vec<Cf32>,
}

impl Quadrupler {
    /// The images of a signal that is at most this share of the input rate wide are 60 dB down.
    pub const WIDEST_SHARE: f64 = 0.16;

    pub fn new() -> Self {
        let nodes = [-1.0, 0.0, 1.0, 2.0];
        let lagrange = |node: f32, time: f32| {
            let others = nodes.into_iter().filter(|&other| other != node);
            others
                .map(|other| (time - other) / (node - other))
                .product()
        };
        let row = |node| std::array::from_fn(|part| lagrange(node, (part / 2) as f32 / 4.0));
        Self {
            weights: nodes.map(row),
            pending: vec![Cf32::ZERO],
        }
    }

    /// Takes the next samples, and appends to `output` all that they complete.
    pub fn process(&mut self, input: &[Cf32], output: &mut Vec<Cf32>) {
        self.pending.extend_from_slice(input);
        let (count, before) = (self.pending.len().saturating_sub(3), output.len());
        output.resize(before + 4 * count, Cf32::ZERO);
        let rows: &mut [Row] = bytemuck::cast_slice_mut(&mut output[before..]);
        let (weights, pending) = (self.weights, &self.pending);
        vectorised(
            #[inline(always)]
            || {
                for (row, window) in rows.iter_mut().zip(pending.windows(4)) {
                    let mut sums: Row = [0.0; 8];
                    for tap in 0..4 {
                        let parts: Row = bytemuck::cast([window[tap]; 4]);
                        for lane in 0..8 {
                            sums[lane] += parts[lane] * weights[tap][lane];
                        }
                    }
                    *row = sums;
                }
            },
        );
        self.pending.drain(..count);
    }
}
