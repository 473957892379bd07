//! The length-31 Gold sequence (TS 36.211 §7.2), sixteen bits at a time.

use super::Llr;

/// N_c.
const DISCARDED: usize = 1600;
const WORD: usize = 16;

/// The sequence c(n), from some position on.
#[derive(Debug, Clone)]
pub struct Gold {
    /// The next 31 values of each m-sequence, the first in the lowest bit.
    x1: u32,
    x2: u32,
}

impl Gold {
    /// The sequence for this c_init, from c(0).
    pub fn new(c_init: u32) -> Self {
        let x2 = c_init & 0x7fff_ffff;
        Self { x1: 1, x2 }.skip(DISCARDED)
    }

    /// The same sequence, `count` bits on.
    pub fn skip(mut self, count: usize) -> Self {
        for _ in 0..count / WORD {
            self.take(WORD);
        }
        self.take(count % WORD);
        self
    }

    /// The next `count` bits, sixteen at most, with the first in the lowest place.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> u16 {
        debug_assert!(count <= WORD);
        let Self { x1, x2 } = *self;
        let mask = (1 << count) - 1;
        self.x1 = x1 >> count | ((x1 ^ x1 >> 3) & mask) << (31 - count);
        self.x2 = x2 >> count | ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) & mask) << (31 - count);
        ((x1 ^ x2) & mask) as u16
    }

    /// Adds the sequence to hard bits.
    pub fn scramble(&mut self, bits: &mut [u8]) {
        self.apply(bits, |bit, flip| bit ^ u8::from(flip));
    }

    /// Removes the sequence from soft bits.
    pub fn descramble(&mut self, soft: &mut [Llr]) {
        self.apply(
            soft,
            |llr, flip| if flip { llr.wrapping_neg() } else { llr },
        );
    }

    #[inline(always)]
    fn apply<T: Copy>(&mut self, values: &mut [T], flipped: impl Fn(T, bool) -> T) {
        let mut apply_word = |values: &mut [T]| {
            let word = self.take(values.len());
            for (place, value) in values.iter_mut().enumerate() {
                *value = flipped(*value, word & 1 << place != 0);
            }
        };
        let (words, rest) = values.as_chunks_mut::<WORD>();
        words.iter_mut().for_each(|word| apply_word(word));
        apply_word(rest);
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
        bits.chunks_mut(37).for_each(|part| gold.scramble(part));
        assert_eq!(bits[..], expected);
    }
}
