//! Sums over slices of samples, laid out so that the compiler can vectorise them.

use crate::Cf32;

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

/// Σ |x|².
pub fn energy(samples: &[Cf32]) -> f32 {
    let sums = weighted_sum(samples, bytemuck::cast_slice(samples));
    sums.re + sums.im
}

/// Σ a b*, over the shorter of the two.
pub fn correlate(a: &[Cf32], b: &[Cf32]) -> Cf32 {
    const ROW: usize = LANES / 2;
    let length = a.len().min(b.len());
    let (a_rows, a_rest) = a[..length].as_chunks::<ROW>();
    let (b_rows, b_rest) = b[..length].as_chunks::<ROW>();
    let mut sums = [Cf32::ZERO; ROW];
    for (a, b) in a_rows.iter().zip(b_rows) {
        for lane in 0..ROW {
            sums[lane] += a[lane] * b[lane].conj();
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj());
    rest.chain(sums).sum()
}

/// Σ x w for real weights, each given twice: once for each part of its sample.
#[inline(always)]
pub(crate) fn weighted_sum(samples: &[Cf32], doubled_weights: &[f32]) -> Cf32 {
    let parts: &[f32] = bytemuck::cast_slice(samples);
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
