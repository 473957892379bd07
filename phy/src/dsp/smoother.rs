//! Takes the noise out of slowly varying values by local polynomial fits (Savitzky–Golay filters).

use super::vector::{energy, weighted_sum};
use crate::Cf32;
use crate::kernel::{Kernel, with_kernel};
use std::sync::LazyLock;

/// The width and degree of each filter, from the smoothest. On pilots 45 kHz apart, the last
/// follows echoes as long as the LTE cyclic prefix.
const SHAPES: [(usize, usize); 6] = [(23, 1), (11, 1), (15, 3), (9, 3), (11, 5), (7, 5)];
/// The standard errors by which a measurement of the noise is doubted. Without this, a filter that
/// leaves few degrees of freedom would often win by luck.
const DOUBT: f32 = 3.0;
const LEAST_FREEDOM: f32 = 8.0;
/// Neighbouring fits that are worked out together, in registers.
const RUN: usize = 24;

static FILTERS: LazyLock<[Filter; SHAPES.len()]> =
    LazyLock::new(|| SHAPES.map(|(width, degree)| Filter::new(width, degree)));

/// The least-squares fit of a polynomial to a window.
#[derive(Debug)]
pub(super) struct Filter {
    width: usize,
    degree: usize,
    /// For each place in the window, the weights that give the fit there, each given twice.
    weights: Vec<f32>,
}

impl Filter {
    fn new(width: usize, degree: usize) -> Self {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for power in 0..=degree as i32 {
            let mut next: Vec<f64> = (0..width)
                .map(|x| (x as f64 - (width / 2) as f64).powi(power))
                .collect();
            for earlier in &basis {
                let overlap = dot(&next, earlier);
                next.iter_mut()
                    .zip(earlier)
                    .for_each(|(next, earlier)| *next -= overlap * earlier);
            }
            let norm = dot(&next, &next).sqrt();
            basis.push(next.iter().map(|value| value / norm).collect());
        }
        let weight = |index: usize| {
            let terms = basis
                .iter()
                .map(|vector| vector[index / width] * vector[index % width]);
            [terms.sum::<f64>() as f32; 2]
        };
        Self {
            width,
            degree,
            weights: (0..width * width).flat_map(weight).collect(),
        }
    }

    fn weights_at(&self, place: usize) -> &[f32] {
        &self.weights[2 * self.width * place..][..2 * self.width]
    }

    /// The share of the noise in `count` values that the fit keeps: its trace, over `count`.
    fn kept_share(&self, count: usize) -> f32 {
        let half = self.width / 2;
        let middle = self.weights_at(half)[2 * half];
        ((self.degree + 1) as f32 + middle * (count - self.width) as f32) / count as f32
    }

    /// The window slides, save at each end, where one fit serves its outer half.
    #[inline(always)]
    fn apply(&self, kernel: impl Kernel, raw: &[Cf32], smooth: &mut [Cf32]) {
        let (half, last) = (self.width / 2, raw.len() - self.width);
        for place in 0..half {
            smooth[place] = weighted_sum(&raw[..self.width], self.weights_at(place));
            let mirrored = self.width - 1 - place;
            smooth[last + mirrored] = weighted_sum(&raw[last..], self.weights_at(mirrored));
        }
        let weights = self.weights_at(half);
        let middle = &mut smooth[half..=half + last];
        let Some(last_run) = middle.len().checked_sub(RUN) else {
            for (value, window) in middle.iter_mut().zip(raw.windows(self.width)) {
                *value = weighted_sum(window, weights);
            }
            return;
        };
        // The last run overlaps the one before it.
        for start in (0..=last).step_by(RUN).map(|start| start.min(last_run)) {
            let mut sums = [[Cf32::ZERO; 4]; RUN / 4];
            for (window, &[weight, _]) in raw[start..].windows(RUN).zip(weights.as_chunks().0) {
                let weight = [Cf32::new(weight, weight); 4];
                for (sum, &quad) in sums.iter_mut().zip(window.as_chunks().0) {
                    *sum = kernel.sum(*sum, kernel.partwise(quad, weight));
                }
            }
            middle[start..][..RUN].copy_from_slice(sums.as_flattened());
        }
    }
}

/// The variance of the noise in the raw values, and of what remains of it in the smooth ones.
#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    pub raw: f32,
    pub kept: f32,
}

/// Smooths at least twelve values.
#[derive(Debug, Default)]
pub(super) struct Smoother {
    pub raw: Vec<Cf32>,
    pub smooth: Vec<Cf32>,
    residual: Vec<Cf32>,
}

impl Smoother {
    /// The filter that would best predict the same values under fresh noise.
    pub fn choose(&mut self) -> &'static Filter {
        let count = self.raw.len();
        let mut best = (&FILTERS[1], f32::INFINITY);
        for filter in FILTERS.iter().filter(|filter| filter.width <= count) {
            let freedom = count as f32 * (1.0 - filter.kept_share(count));
            if freedom < LEAST_FREEDOM {
                continue;
            }
            let noise = self.smooth_with(filter);
            let error = (noise.raw + noise.kept) * (1.0 + DOUBT / freedom.sqrt()).powi(2);
            if error < best.1 {
                best = (filter, error);
            }
        }
        best.0
    }

    /// Fills `smooth`.
    pub fn smooth_with(&mut self, filter: &Filter) -> Noise {
        let count = self.raw.len();
        self.smooth.resize(count, Cf32::ZERO);
        self.residual.resize(count, Cf32::ZERO);
        with_kernel!(|kernel| {
            filter.apply(kernel, &self.raw, &mut self.smooth);
            for (residual, (raw, smooth)) in self
                .residual
                .iter_mut()
                .zip(self.raw.iter().zip(&self.smooth))
            {
                *residual = raw - smooth;
            }
        });
        let share = filter.kept_share(count);
        let raw = energy(&self.residual) / (count as f32 * (1.0 - share));
        Noise {
            raw,
            kept: raw * share,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_filter_leaves_a_polynomial_of_its_degree_alone() {
        for filter in FILTERS.iter() {
            let value =
                |x: i32| Cf32::new(1.0, -2.0) * (x as f32 / 20.0).powi(filter.degree as i32) + 0.5;
            let mut smoother = Smoother {
                raw: (-15..20).map(value).collect(),
                ..Smoother::default()
            };
            assert!(smoother.smooth_with(filter).raw < 1e-10, "{}", filter.width);
        }
    }
}
