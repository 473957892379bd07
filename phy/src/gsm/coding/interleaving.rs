//! Interleaving, and mapping onto bursts (TS 45.003 §3.1.3, §3.1.4, §4.1.4, §4.1.5, §4.2.5).
//!
//! A block goes over four bursts of its own, or on a traffic channel over half of each of eight.

use super::{BLOCK_BITS, SoftBit};

/// What a normal burst carries: 57 bits, two stealing flags, and 57 bits.
pub const PAYLOAD_BITS: usize = 116;
const HALF: usize = 57;
/// The flags for the odd and the even bits of a burst.
const ODD_FLAG: usize = HALF;
const EVEN_FLAG: usize = HALF + 1;

/// Writes a block into four bursts or eight, and leaves other blocks' bits alone.
pub fn interleave(coded: &[u8; BLOCK_BITS], signalling: bool, bursts: &mut [[u8; PAYLOAD_BITS]]) {
    let depth = bursts.len();
    for (index, &bit) in coded.iter().enumerate() {
        bursts[index % depth][position(index)] = bit;
    }
    for (burst, flag) in flags(depth) {
        bursts[burst][flag] = signalling.into();
    }
}

/// The inverse of [`interleave`].
pub fn deinterleave(bursts: &[[SoftBit; PAYLOAD_BITS]]) -> [SoftBit; BLOCK_BITS] {
    std::array::from_fn(|index| bursts[index % bursts.len()][position(index)])
}

/// Whether the block's eight stealing flags, taken together, say that it is signalling.
pub fn is_stolen(bursts: &[[SoftBit; PAYLOAD_BITS]]) -> bool {
    let votes = flags(bursts.len()).map(|(burst, flag)| bursts[burst][flag]);
    votes.sum::<SoftBit>() < 0.0
}

/// The bits of a burst that are not stealing flags, in order.
pub fn data_bits<T>(burst: &mut [T; PAYLOAD_BITS]) -> impl Iterator<Item = &mut T> {
    let (first, rest) = burst.split_at_mut(HALF);
    first.iter_mut().chain(&mut rest[2..])
}

fn position(index: usize) -> usize {
    let interleaved = 2 * (49 * index % HALF) + index % 8 / 4;
    interleaved + if interleaved < HALF { 0 } else { 2 }
}

fn flags(depth: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..8).map(move |half| (half % depth, if half < 4 { EVEN_FLAG } else { ODD_FLAG }))
}
