//! The few operations on sixteen soft values that the decoder is built from.

pub(super) const LANES: usize = 16;

/// One trellis step of every window.
pub(super) type Row = [i16; LANES];

/// Lane-wise arithmetic, which saturates.
pub(super) trait Kernel: Copy {
    fn add(self, a: Row, b: Row) -> Row;
    fn sub(self, a: Row, b: Row) -> Row;
    fn max(self, a: Row, b: Row) -> Row;
    fn min(self, a: Row, b: Row) -> Row;
    /// a × 3/4, to the nearest.
    fn three_quarters(self, a: Row) -> Row;
    /// Lane i of the result is lane `from[i]` of `a`.
    fn permute(self, a: Row, from: Row) -> Row;
}

/// The kernel for any processor.
#[derive(Clone, Copy)]
pub(super) struct Plain;

#[inline(always)]
fn lanewise(mut a: Row, b: Row, operation: impl Fn(i16, i16) -> i16) -> Row {
    for lane in 0..LANES {
        a[lane] = operation(a[lane], b[lane]);
    }
    a
}

impl Kernel for Plain {
    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        lanewise(a, b, i16::saturating_add)
    }

    #[inline(always)]
    fn sub(self, a: Row, b: Row) -> Row {
        lanewise(a, b, i16::saturating_sub)
    }

    #[inline(always)]
    fn max(self, a: Row, b: Row) -> Row {
        lanewise(a, b, i16::max)
    }

    #[inline(always)]
    fn min(self, a: Row, b: Row) -> Row {
        lanewise(a, b, i16::min)
    }

    #[inline(always)]
    fn three_quarters(self, a: Row) -> Row {
        a.map(|value| ((3 * i32::from(value) + 2) >> 2) as i16)
    }

    #[inline(always)]
    fn permute(self, a: Row, from: Row) -> Row {
        from.map(|lane| a[lane as usize % LANES])
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Kernel, LANES, Row};
    use pulp::cast;
    use pulp::x86::V3;

    impl Kernel for V3 {
        #[inline(always)]
        fn add(self, a: Row, b: Row) -> Row {
            cast(self.avx2._mm256_adds_epi16(cast(a), cast(b)))
        }

        #[inline(always)]
        fn sub(self, a: Row, b: Row) -> Row {
            cast(self.avx2._mm256_subs_epi16(cast(a), cast(b)))
        }

        #[inline(always)]
        fn max(self, a: Row, b: Row) -> Row {
            cast(self.avx2._mm256_max_epi16(cast(a), cast(b)))
        }

        #[inline(always)]
        fn min(self, a: Row, b: Row) -> Row {
            cast(self.avx2._mm256_min_epi16(cast(a), cast(b)))
        }

        #[inline(always)]
        fn three_quarters(self, a: Row) -> Row {
            let factor: Row = [3 << 13; LANES];
            cast(self.avx2._mm256_mulhrs_epi16(cast(a), cast(factor)))
        }

        /// A byte shuffle stays within its half of the vector, so each half is shuffled in turn.
        #[inline(always)]
        fn permute(self, a: Row, from: Row) -> Row {
            let (simd, a, from) = (self.avx2, cast(a), cast(from));
            let doubled = simd._mm256_mullo_epi16(from, cast([0x0202i16; LANES]));
            let bytes = simd._mm256_add_epi16(doubled, cast([0x0100i16; LANES]));
            let low = simd._mm256_permute2x128_si256::<0x00>(a, a);
            let high = simd._mm256_permute2x128_si256::<0x11>(a, a);
            cast(simd._mm256_blendv_epi8(
                simd._mm256_shuffle_epi8(low, bytes),
                simd._mm256_shuffle_epi8(high, bytes),
                simd._mm256_cmpgt_epi16(from, cast([7i16; LANES])),
            ))
        }
    }
}
