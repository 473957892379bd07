//! The kernel for x86-64 processors with AVX2.

use super::{Kernel, Quad, Row, Shuffle};
use crate::Cf32;
use pulp::cast;
use pulp::x86::V3;
use std::arch::x86_64::__m128;

macro_rules! lanewise {
    ($($name:ident = $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Row, b: Row) -> Row {
            Row(cast(self.avx2.$instruction(cast(a.0), cast(b.0))))
        }
    )*};
}

impl Kernel for V3 {
    lanewise! {
        add = _mm256_add_epi16;
        sub = _mm256_sub_epi16;
        max = _mm256_max_epi16;
        min = _mm256_min_epi16;
        and = _mm256_and_si256;
        or = _mm256_or_si256;
        xor = _mm256_xor_si256;
        equal = _mm256_cmpeq_epi16;
        greater = _mm256_cmpgt_epi16;
        times_sign = _mm256_sign_epi16;
        scale = _mm256_mulhrs_epi16;
    }

    #[inline(always)]
    fn abs(self, a: Row) -> Row {
        Row(cast(self.avx2._mm256_abs_epi16(cast(a.0))))
    }

    /// A byte shuffle stays within its half, and gives zero where an index has its top bit set.
    #[inline(always)]
    fn shuffle(self, a: Row, shuffle: &Shuffle) -> Row {
        let (simd, a) = (self.avx2, cast(a.0));
        let crossing = self.xor(shuffle.0, Row::splat(Shuffle::CROSSING as i16));
        let swapped = simd._mm256_permute2x128_si256::<0x01>(a, a);
        Row(cast(simd._mm256_or_si256(
            simd._mm256_shuffle_epi8(a, cast(shuffle.0.0)),
            simd._mm256_shuffle_epi8(swapped, cast(crossing.0)),
        )))
    }

    #[inline(always)]
    fn interleave(self, a: Row, b: Row) -> [Row; 2] {
        let (simd, a, b) = (self.avx2, cast(a.0), cast(b.0));
        let low = simd._mm256_unpacklo_epi16(a, b);
        let high = simd._mm256_unpackhi_epi16(a, b);
        [
            Row(cast(simd._mm256_permute2x128_si256::<0x20>(low, high))),
            Row(cast(simd._mm256_permute2x128_si256::<0x31>(low, high))),
        ]
    }

    #[inline(always)]
    fn negatives(self, a: Row, b: Row) -> u32 {
        let bytes = self.avx2._mm256_packs_epi16(cast(a.0), cast(b.0));
        let in_order = self.avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(bytes);
        self.avx2._mm256_movemask_epi8(in_order) as u32
    }

    #[inline(always)]
    fn sum(self, a: Quad, b: Quad) -> Quad {
        cast(self.avx._mm256_add_ps(cast(a), cast(b)))
    }

    /// A fused multiplication would round otherwise than the plain kernel does.
    #[inline(always)]
    fn product(self, a: Quad, b: Quad) -> Quad {
        let by_real = self.partwise(a, cast(self.avx._mm256_moveldup_ps(cast(b))));
        let by_imaginary = self.partwise(self.swap(a), cast(self.avx._mm256_movehdup_ps(cast(b))));
        cast(self.avx._mm256_addsub_ps(cast(by_real), cast(by_imaginary)))
    }

    #[inline(always)]
    fn partwise(self, a: Quad, b: Quad) -> Quad {
        cast(self.avx._mm256_mul_ps(cast(a), cast(b)))
    }

    #[inline(always)]
    fn swap(self, a: Quad) -> Quad {
        cast(self.avx._mm256_permute_ps::<0b10_11_00_01>(cast(a)))
    }

    #[inline(always)]
    fn totals(self, re: Quad, im: Quad) -> Cf32 {
        let (sse, [re, im]) = (self.sse, [re, im].map(cast::<_, [__m128; 2]>));
        let (re, im) = (sse._mm_add_ps(re[0], re[1]), sse._mm_add_ps(im[0], im[1]));
        let pairs = sse._mm_add_ps(sse._mm_movelh_ps(re, im), sse._mm_movehl_ps(im, re));
        let [a, b, c, d]: [f32; 4] = cast(pairs);
        Cf32::new(a + b, c + d)
    }
}
