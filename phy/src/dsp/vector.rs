//! Sums over slices of samples, laid out so that the compiler can vectorise them.

use crate::Cf32;
use crate::kernel::{Kernel, with_kernel};
use bytemuck::cast_slice;

/// Floats in the widest vector that the sums are laid out for.
pub(crate) const LANES: usize = 8;

/// Runs `work` compiled for the best instruction set that this processor has. Only code that is
/// inlined into it gains, so mark the closure `#[inline(always)]`. The results are the same on
/// every instruction set, as Rust neither reorders nor fuses floating-point operations.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The unit phasor at this fraction of a turn.
pub fn phasor(turns: f64) -> Cf32 {
    let (sin, cos) = ((turns.fract() * std::f64::consts::TAU) as f32).sin_cos();
    Cf32::new(cos, sin)
}

/// Element n of the Zadoff–Chu sequence with this root and odd length.
pub fn zadoff_chu(root: usize, length: usize, n: usize) -> Cf32 {
    phasor(-((n * (n + 1) / 2 * root % length) as f64) / length as f64)
}

/// Σ x.
pub(crate) fn sum(values: &[f32]) -> f32 {
    let (rows, rest) = values.as_chunks::<{ 2 * LANES }>();
    let mut sums = [0.0; 2 * LANES];
    for row in rows {
        for lane in 0..2 * LANES {
            sums[lane] += row[lane];
        }
    }
    rest.iter().chain(&sums).sum()
}

/// Σ |x|².
pub fn energy(samples: &[Cf32]) -> f32 {
    correlate(samples, samples).re
}

/// Whether any sample has more than this power. With no early exit, the search vectorises.
pub(crate) fn exceeds(samples: &[Cf32], power: f32) -> bool {
    vectorised(
        #[inline(always)]
        || (samples.iter()).fold(false, |any, sample| any | (sample.norm_sqr() > power)),
    )
}

/// Σ a b*, over the shorter of the two.
pub fn correlate(a: &[Cf32], b: &[Cf32]) -> Cf32 {
    with_kernel!(|kernel| correlate_with(kernel, a, b))
}

/// Several vectors of sums hide the time that an addition takes.
#[inline(always)]
fn correlate_with(kernel: impl Kernel, a: &[Cf32], b: &[Cf32]) -> Cf32 {
    const WAYS: usize = 3;
    let length = a.len().min(b.len());
    let (a_runs, a_rest) = a[..length].as_chunks::<{ 4 * WAYS }>();
    let (b_runs, b_rest) = b[..length].as_chunks::<{ 4 * WAYS }>();
    let mut sums = [[[Cf32::ZERO; 4]; WAYS]; 2];
    for (a, b) in a_runs.iter().zip(b_runs) {
        for (way, (&a, &b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
            sums[0][way] = kernel.sum(sums[0][way], kernel.partwise(a, b));
            sums[1][way] = kernel.sum(sums[1][way], kernel.partwise(a, kernel.swap(b)));
        }
    }
    let mut totals = [Cf32::ZERO; 2];
    for (total, [first, second, third]) in totals.iter_mut().zip(sums) {
        let [a, b, c, d] = kernel.sum(kernel.sum(first, second), third);
        *total = (a + c) + (b + d);
    }
    let [straight, crossed] = totals;
    let rest: Cf32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj()).sum();
    rest + Cf32::new(straight.re + straight.im, crossed.im - crossed.re)
}

/// The products of `a` and `b`, element by element, over the shortest of the three.
pub(crate) fn multiply(a: &[Cf32], b: &[Cf32], products: &mut [Cf32]) {
    let length = a.len().min(b.len()).min(products.len());
    let (quads, rest) = products[..length].as_chunks_mut();
    let done = length - rest.len();
    with_kernel!(|kernel| {
        for (product, (&a, &b)) in quads
            .iter_mut()
            .zip(a.as_chunks().0.iter().zip(b.as_chunks().0))
        {
            *product = kernel.product(a, b);
        }
    });
    for (product, (a, b)) in rest.iter_mut().zip(a[done..].iter().zip(&b[done..])) {
        *product = a * b;
    }
}

/// Fills `products` with the first of `samples`, each times `factor`.
pub(crate) fn scale(samples: &[Cf32], factor: Cf32, products: &mut [Cf32]) {
    let (inputs, last_inputs) = samples[..products.len()].as_chunks();
    let (quads, rest) = products.as_chunks_mut();
    with_kernel!(|kernel| {
        for (product, &input) in quads.iter_mut().zip(inputs) {
            *product = kernel.product(input, [factor; 4]);
        }
    });
    for (product, input) in rest.iter_mut().zip(last_inputs) {
        *product = input * factor;
    }
}

/// Σ x w for real weights, each given twice: once for each part of its sample.
#[inline(always)]
pub(crate) fn weighted_sum(samples: &[Cf32], doubled_weights: &[f32]) -> Cf32 {
    let parts: &[f32] = cast_slice(samples);
    let (part_rows, last_parts) = parts.as_chunks::<LANES>();
    let (weight_rows, last_weights) = doubled_weights.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (parts, weights) in part_rows.iter().zip(weight_rows) {
        for lane in 0..LANES {
            sums[lane] += parts[lane] * weights[lane];
        }
    }
    let mut sum = Cf32::new(
        (sums[0] + sums[4]) + (sums[2] + sums[6]),
        (sums[1] + sums[5]) + (sums[3] + sums[7]),
    );
    for (parts, weights) in last_parts.chunks_exact(2).zip(last_weights.chunks_exact(2)) {
        sum += Cf32::new(parts[0] * weights[0], parts[1] * weights[1]);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::kernel::seeded(200))]

        #[test]
        fn the_sums_follow_their_definitions_in_every_build(
            parts in prop::collection::vec([-1f32..1.0, -1f32..1.0, -1f32..1.0, -1f32..1.0], 0..200),
        ) {
            let pair = |&[a, b, c, d]: &[f32; 4]| (Cf32::new(a, b), Cf32::new(c, d));
            let (a, b): (Vec<_>, Vec<_>) = parts.iter().map(pair).unzip();
            let defined: Cf32 = a.iter().zip(&b).map(|(a, b)| a * b.conj()).sum();
            prop_assert!((correlate(&a, &b) - defined).norm() < 1e-4);
            prop_assert!((energy(&a) - a.iter().map(Cf32::norm_sqr).sum::<f32>()).abs() < 1e-3);
            prop_assert_eq!(correlate(&a, &b), correlate_with(crate::kernel::Plain, &a, &b));

            let mut products = vec![Cf32::ZERO; a.len()];
            multiply(&a, &b, &mut products);
            prop_assert!(a.iter().zip(&b).map(|(a, b)| a * b).eq(products.clone()));
            scale(&a, defined, &mut products);
            prop_assert!(a.iter().map(|a| a * defined).eq(products));
        }
    }
}
