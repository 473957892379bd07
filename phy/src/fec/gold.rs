//! The length-31 Gold sequence (TS 36.211 §7.2), many bits at a time.
//!
//! An m-sequence also obeys the square of its polynomial, whose taps lie twice as far apart. With
//! 62 values in hand, up to 56 more therefore follow in one step.

use super::Llr;
use crate::kernel::{Kernel, LANES, Row, with_kernel};

/// N_c.
const DISCARDED: usize = 1600;
const DEGREE: usize = 31;
const WORD: usize = 48;

/// The state at c(0) for each bit of c_init alone. The second sequence is linear in them.
static STARTS: [Gold; DEGREE] = {
    let mut starts = [const { Gold { x1: 0, x2: 0 } }; DEGREE];
    let mut bit = 0;
    while bit < DEGREE {
        let (mut x1, mut x2, mut n) = (1u64, 1u64 << bit, 0);
        while n < DEGREE {
            x1 |= ((x1 ^ x1 >> 3) >> n & 1) << (n + DEGREE);
            x2 |= ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) >> n & 1) << (n + DEGREE);
            n += 1;
        }
        starts[bit] = Gold { x1, x2 }.skip(DISCARDED);
        bit += 1;
    }
    starts
};

/// The bits of each byte, least significant first.
static FLIPS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut index = 0;
    while index < 8 * 256 {
        table[index / 8][index % 8] = (index / 8) as u8 >> (index % 8) & 1;
        index += 1;
    }
    table
};

/// The sequence c(n), from some position on.
#[derive(Debug, Clone)]
pub struct Gold {
    /// The next 62 values of each m-sequence, the first in the lowest bit.
    x1: u64,
    x2: u64,
}

impl Gold {
    /// The sequence for this c_init, from c(0).
    pub fn new(c_init: u32) -> Self {
        let parts = STARTS.iter().enumerate();
        let x2 = parts.fold(0, |x2, (bit, start)| {
            x2 ^ (start.x2 * u64::from(c_init >> bit & 1))
        });
        Self { x2, ..STARTS[0] }
    }

    /// The same sequence, `count` bits on.
    pub const fn skip(mut self, mut count: usize) -> Self {
        while count > WORD {
            self.advance(WORD);
            count -= WORD;
        }
        self.advance(count);
        self
    }

    /// The next `count` bits, sixteen at most, with the first in the lowest place.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> u16 {
        debug_assert!(count <= 16);
        self.advance(count) as u16
    }

    #[inline(always)]
    const fn advance(&mut self, count: usize) -> u64 {
        let Self { x1, x2 } = *self;
        let (mask, kept) = ((1 << count) - 1, 2 * DEGREE - count);
        let pairs = x2 ^ x2 >> 2;
        self.x1 = x1 >> count | ((x1 ^ x1 >> 6) & mask) << kept;
        self.x2 = x2 >> count | ((pairs ^ pairs >> 4) & mask) << kept;
        (x1 ^ x2) & mask
    }

    /// Adds the sequence to hard bits.
    pub fn scramble(&mut self, bits: &mut [u8]) {
        let (words, rest) = bits.as_chunks_mut::<WORD>();
        let mut gold = self.clone();
        for bits in words {
            let flips = gold.advance(WORD).to_le_bytes();
            for (bits, byte) in bits.as_chunks_mut::<8>().0.iter_mut().zip(flips) {
                let flips = u64::from_ne_bytes(FLIPS[usize::from(byte)]);
                *bits = (u64::from_ne_bytes(*bits) ^ flips).to_ne_bytes();
            }
        }
        let flips = gold.advance(rest.len());
        for (place, bit) in rest.iter_mut().enumerate() {
            *bit ^= (flips >> place & 1) as u8;
        }
        *self = gold;
    }

    /// Removes the sequence from soft bits.
    pub fn descramble(&mut self, soft: &mut [Llr]) {
        let (words, rest) = soft.as_chunks_mut::<WORD>();
        *self = with_kernel!(|kernel| self.clone().negate(kernel, words));
        let flips = self.advance(rest.len());
        for (place, llr) in rest.iter_mut().enumerate() {
            *llr = llr.wrapping_mul(1 - 2 * (flips >> place & 1) as Llr);
        }
    }

    #[inline(always)]
    fn negate(mut self, kernel: impl Kernel, words: &mut [[Llr; WORD]]) -> Self {
        let places = Row(std::array::from_fn(|lane| 1 << lane));
        for soft in words {
            let mut flips = self.advance(WORD);
            for soft in soft.as_chunks_mut::<LANES>().0 {
                let ones = kernel.equal(kernel.and(Row::splat(flips as i16), places), places);
                *soft = kernel.sub(kernel.xor(Row(*soft), ones), ones).0;
                flips >>= LANES;
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_follow_the_bitwise_definition() {
        let c_init = 0x1234_5677;
        let mut x1: Vec<u8> = (0..31).map(|n| u8::from(n == 0)).collect();
        let mut x2: Vec<u8> = (0..31).map(|n| (c_init >> n & 1) as u8).collect();
        for n in 0..2000 {
            x1.push(x1[n + 3] ^ x1[n]);
            x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
        }
        let expected: Vec<u8> = (1621..1921).map(|n| x1[n] ^ x2[n]).collect();
        let mut bits = [0; 300];
        let mut gold = Gold::new(c_init).skip(21);
        bits.chunks_mut(107).for_each(|part| gold.scramble(part));
        assert_eq!(bits[..], expected);

        let mut soft = [5; 300];
        let mut gold = Gold::new(c_init).skip(21);
        soft.chunks_mut(107).for_each(|part| gold.descramble(part));
        assert_eq!(soft, bits.map(|bit| 5 - 10 * Llr::from(bit)));
    }
}
