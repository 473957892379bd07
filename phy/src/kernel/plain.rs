//! The kernel for any processor, in loops that the compiler can vectorise.

use super::{HALF, Kernel, LANES, Quad, Row, Shuffle};
use crate::Cf32;

#[derive(Clone, Copy)]
pub(crate) struct Plain;

macro_rules! lanewise {
    ($($name:ident($a:ident, $b:ident) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, mut a: Row, b: Row) -> Row {
            for lane in 0..LANES {
                let ($a, $b) = (a.0[lane], b.0[lane]);
                a.0[lane] = $value;
            }
            a
        }
    )*};
}

impl Kernel for Plain {
    lanewise! {
        add(a, b) = a.wrapping_add(b);
        sub(a, b) = a.wrapping_sub(b);
        max(a, b) = a.max(b);
        min(a, b) = a.min(b);
        and(a, b) = a & b;
        or(a, b) = a | b;
        xor(a, b) = a ^ b;
        equal(a, b) = -i16::from(a == b);
        greater(a, b) = -i16::from(a > b);
        times_sign(a, b) = a.wrapping_mul(b.signum());
        scale(a, b) = ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
    }

    #[inline(always)]
    fn abs(self, a: Row) -> Row {
        Row(a.0.map(i16::wrapping_abs))
    }

    #[inline(always)]
    fn shuffle(self, a: Row, shuffle: &Shuffle) -> Row {
        Row(std::array::from_fn(|lane| a.0[shuffle.source(lane)]))
    }

    #[inline(always)]
    fn interleave(self, a: Row, b: Row) -> [Row; 2] {
        let mut rows = [Row::ZERO; 2];
        for lane in 0..LANES {
            rows[lane / HALF].0[2 * (lane % HALF)] = a.0[lane];
            rows[lane / HALF].0[2 * (lane % HALF) + 1] = b.0[lane];
        }
        rows
    }

    #[inline(always)]
    fn negatives(self, a: Row, b: Row) -> u32 {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u32::from(a.0[lane] < 0) << lane | u32::from(b.0[lane] < 0) << (LANES + lane);
        }
        bits
    }

    #[inline(always)]
    fn sum(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|n| a[n] + b[n])
    }

    #[inline(always)]
    fn product(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|n| a[n] * b[n])
    }

    #[inline(always)]
    fn partwise(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|n| Cf32::new(a[n].re * b[n].re, a[n].im * b[n].im))
    }

    #[inline(always)]
    fn swap(self, a: Quad) -> Quad {
        a.map(|sample| Cf32::new(sample.im, sample.re))
    }

    #[inline(always)]
    fn totals(self, re: Quad, im: Quad) -> Cf32 {
        let [re, im] = [re, im].map(|[a, b, c, d]| (a + c) + (b + d));
        Cf32::new(re.re + re.im, im.re + im.im)
    }
}
