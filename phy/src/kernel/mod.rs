//! The operations on sixteen soft values, or four samples, that the inner loops are built from.
//!
//! An algorithm is written once, over a [`Kernel`]. [`with_kernel`] gives it the best one that the
//! processor has, and every kernel gives the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod plain;

pub(crate) use plain::Plain;

use crate::Cf32;

pub(crate) const LANES: usize = 16;
const HALF: usize = LANES / 2;

/// The values of one vector. In memory, it never straddles two cache lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(C, align(32))]
pub(crate) struct Row(pub [i16; LANES]);

impl Row {
    pub const ZERO: Self = Self::splat(0);

    #[inline(always)]
    pub const fn splat(value: i16) -> Self {
        Self([value; LANES])
    }
}

/// The samples of one vector.
pub(crate) type Quad = [Cf32; 4];

/// Which lane each lane is taken from: its two bytes within a half of the vector, with their top
/// bits set if it is in the other half.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shuffle(Row);

impl Shuffle {
    const CROSSING: u16 = 0x8080;

    pub fn new(sources: [usize; LANES]) -> Self {
        Self(Row(std::array::from_fn(|lane| {
            let crosses = sources[lane] / HALF != lane / HALF;
            let bytes = 0x0100 + 0x0202 * (sources[lane] % HALF) as u16;
            (bytes | (Self::CROSSING * u16::from(crosses))) as i16
        })))
    }

    #[inline(always)]
    fn source(&self, lane: usize) -> usize {
        let bytes = self.0.0[lane] as u16 as usize;
        ((lane / HALF) ^ (bytes >> 15)) * HALF + bytes / 2 % HALF
    }
}

/// Lane-wise arithmetic. It wraps, which takes half the time that saturation does.
pub(crate) trait Kernel: Copy {
    fn add(self, a: Row, b: Row) -> Row;
    fn sub(self, a: Row, b: Row) -> Row;
    fn max(self, a: Row, b: Row) -> Row;
    fn min(self, a: Row, b: Row) -> Row;
    fn and(self, a: Row, b: Row) -> Row;
    fn or(self, a: Row, b: Row) -> Row;
    fn xor(self, a: Row, b: Row) -> Row;
    /// All ones where the two are equal.
    fn equal(self, a: Row, b: Row) -> Row;
    /// All ones where `a` is the greater.
    fn greater(self, a: Row, b: Row) -> Row;
    fn abs(self, a: Row) -> Row;
    /// a × the sign of b, which is −1, 0 or 1.
    fn times_sign(self, a: Row, b: Row) -> Row;
    /// a × b / 2¹⁵, to the nearest.
    fn scale(self, a: Row, b: Row) -> Row;
    fn shuffle(self, a: Row, shuffle: &Shuffle) -> Row;
    /// A lane of each in turn.
    fn interleave(self, a: Row, b: Row) -> [Row; 2];
    /// A bit for each negative lane, with the first of `a` in the lowest place.
    fn negatives(self, a: Row, b: Row) -> u32;

    fn sum(self, a: Quad, b: Quad) -> Quad;
    /// Complex products, rounded as those of [`Cf32`] are.
    fn product(self, a: Quad, b: Quad) -> Quad;
    /// Real part times real part, and imaginary times imaginary.
    fn partwise(self, a: Quad, b: Quad) -> Quad;
    /// Exchanges real and imaginary parts.
    fn swap(self, a: Quad) -> Quad;
    /// The sum of the eight parts of each, as the two parts of a sample.
    fn totals(self, re: Quad, im: Quad) -> Cf32;

    #[inline(always)]
    fn clamp(self, a: Row, limit: i16) -> Row {
        self.max(self.min(a, Row::splat(limit)), Row::splat(-limit))
    }
}

/// Evaluates an expression with the best kernel, compiled for its instruction set. Only code that
/// is inlined into it gains.
macro_rules! with_kernel {
    (|$kernel:ident| $work:expr) => {
        match () {
            #[cfg(target_arch = "x86_64")]
            () if pulp::x86::V3::is_available() => {
                let $kernel = pulp::x86::V3::try_new().expect("it is available");
                $kernel.vectorize($crate::kernel::once(
                    #[inline(always)]
                    || $work,
                ))
            }
            () => {
                let $kernel = $crate::kernel::Plain;
                $work
            }
        }
    };
}
pub(crate) use with_kernel;

/// A closure that could be called twice is reached through a shim, which may not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<R, F: FnOnce() -> R>(work: F) -> F {
    work
}

/// The instruction set that the PHY uses on this processor: `avx2`, `neon` or `portable`.
pub fn instruction_set() -> &'static str {
    match () {
        #[cfg(target_arch = "x86_64")]
        () if pulp::x86::V3::is_available() => "avx2",
        () if cfg!(target_feature = "neon") => "neon",
        () => "portable",
    }
}

/// Property tests that are quick, and the same on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..Default::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::array::uniform16;
    use proptest::prelude::*;

    fn rows() -> impl Strategy<Value = Row> {
        uniform16(prop_oneof![
            any::<i16>(),
            -1i16..=1,
            Just(i16::MIN),
            Just(i16::MAX)
        ])
        .prop_map(Row)
    }

    #[inline(always)]
    fn everything(kernel: impl Kernel, a: Row, b: Row, shuffle: &Shuffle) -> (Vec<Row>, u32) {
        let mut results = vec![
            kernel.add(a, b),
            kernel.sub(a, b),
            kernel.max(a, b),
            kernel.min(a, b),
            kernel.and(a, b),
            kernel.or(a, b),
            kernel.xor(a, b),
            kernel.equal(a, b),
            kernel.greater(a, b),
            kernel.abs(a),
            kernel.times_sign(a, b),
            kernel.scale(a, b),
            kernel.shuffle(a, shuffle),
        ];
        results.extend(kernel.interleave(a, b));
        (results, kernel.negatives(a, b))
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn every_operation_on_samples_equals_its_plain_twin(parts in uniform16(-1e3f32..1e3)) {
            fn everything(kernel: impl Kernel, [a, b]: [Quad; 2]) -> [Quad; 5] {
                let totals = [kernel.totals(a, b); 4];
                [kernel.sum(a, b), kernel.product(a, b), kernel.partwise(a, b), kernel.swap(a), totals]
            }
            let quads = bytemuck::cast(parts);
            let best = with_kernel!(|kernel| everything(kernel, quads));
            prop_assert_eq!(best, everything(Plain, quads));
        }

        #[test]
        fn every_operation_on_soft_values_equals_its_plain_twin(
            a in rows(),
            b in rows(),
            sources in uniform16(0..LANES),
        ) {
            let shuffle = Shuffle::new(sources);
            prop_assert_eq!(Plain.shuffle(a, &shuffle).0, sources.map(|lane| a.0[lane]));
            let best = with_kernel!(|kernel| everything(kernel, a, b, &shuffle));
            prop_assert_eq!(best, everything(Plain, a, b, &shuffle));
        }
    }
}
