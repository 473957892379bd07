//! The block cipher KASUMI (TS 35.202 clause 4).

use super::tables::{KEY_MODIFIERS, S7, S9};

pub fn encrypt(key: u128, block: u64) -> u64 {
    let (mut left, mut right) = ((block >> 32) as u32, block as u32);
    for number in 0..8 {
        let round = Round { key, number };
        let mixed = match number % 2 {
            0 => round.fo(round.fl(left)),
            _ => round.fl(round.fo(left)),
        };
        (left, right) = (right ^ mixed, left);
    }
    u64::from(left) << 32 | u64::from(right)
}

/// Each round takes its subkeys from the key's eight words, starting one further on.
struct Round {
    key: u128,
    number: usize,
}

impl Round {
    fn word(&self, ahead: usize) -> u16 {
        (self.key >> (16 * (7 - (self.number + ahead) % 8))) as u16
    }

    fn modified_word(&self, ahead: usize) -> u16 {
        self.word(ahead) ^ KEY_MODIFIERS[(self.number + ahead) % 8]
    }

    fn fl(&self, input: u32) -> u32 {
        let (mut left, mut right) = ((input >> 16) as u16, input as u16);
        right ^= (left & self.word(0).rotate_left(1)).rotate_left(1);
        left ^= (right | self.modified_word(2)).rotate_left(1);
        u32::from(left) << 16 | u32::from(right)
    }

    fn fo(&self, input: u32) -> u32 {
        let (mut left, mut right) = ((input >> 16) as u16, input as u16);
        for (outer, rotation, inner) in [(1, 5, 4), (5, 8, 3), (6, 13, 7)] {
            let keyed = left ^ self.word(outer).rotate_left(rotation);
            (left, right) = (right, fi(keyed, self.modified_word(inner)) ^ right);
        }
        u32::from(left) << 16 | u32::from(right)
    }
}

fn fi(input: u16, key: u16) -> u16 {
    let substitute = |nine: u16, seven: u16| {
        let nine = S9[usize::from(nine)] ^ seven;
        (nine, S7[usize::from(seven)] ^ nine & 0x7f)
    };
    let (nine, seven) = substitute(input >> 7, input & 0x7f);
    let (nine, seven) = substitute(nine ^ key & 0x1ff, seven ^ key >> 9);
    seven << 9 | nine
}
