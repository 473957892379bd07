//! Channel coding and interleaving (TS 45.003). Each channel's encoder is beside its decoder.
//!
//! A bit is a `u8` that holds 0 or 1.

pub mod control;
pub mod interleaving;
pub mod rach;
pub mod sch;
pub mod speech;

mod convolutional;
mod parity;
mod tables;

/// A soft bit: positive for 0, negative for 1, and zero if nothing is known.
pub type SoftBit = f32;

/// Coded bits in a control block or a speech frame.
pub const BLOCK_BITS: usize = 456;

/// What a block decoder made of its soft bits.
#[derive(Debug, Clone, Copy)]
pub struct Decoded<T> {
    /// None if the block failed its check.
    pub block: Option<T>,
    /// The share of the protected bits that were corrected. An erased bit counts as half.
    pub bit_error_rate: f32,
}

/// Spreads octets over `bits`, least significant bit first (TS 44.004 clause 7).
fn unpack(octets: &[u8], bits: &mut [u8]) {
    for (index, bit) in bits.iter_mut().enumerate() {
        *bit = octets[index / 8] >> (index % 8) & 1;
    }
}

/// The inverse of [`unpack`].
fn pack<const N: usize>(bits: &[u8]) -> [u8; N] {
    let mut octets = [0; N];
    for (index, bit) in bits.iter().enumerate() {
        octets[index / 8] |= bit << (index % 8);
    }
    octets
}
