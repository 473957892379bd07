//! Channel coding (TS 36.212 §5.1, TS 38.212 §5) and scrambling. A hard bit is a `u8` that is 0 or 1.

pub mod block;
pub mod convolutional;
pub mod crc;
pub mod gold;
pub mod ldpc;
pub mod polar;
mod tables;
pub mod transport;
pub mod turbo;

/// A soft bit: ln(P(0) / P(1)), in steps of 1 / [`LLR_STEPS_PER_NAT`].
pub type Llr = i16;

/// The resolution of an [`Llr`].
pub const LLR_STEPS_PER_NAT: f32 = 8.0;

/// The bits of each byte, most significant first.
static BITS_OF_BYTE: [[i16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut index = 0;
    while index < 8 * 256 {
        table[index / 8][index % 8] = (index as i16 / 8) >> (7 - index % 8) & 1;
        index += 1;
    }
    table
};

/// The `count` low bits of `value`, most significant first.
pub fn bits_of(value: u64, count: usize) -> impl Iterator<Item = u8> {
    (0..count).rev().map(move |bit| (value >> bit & 1) as u8)
}

/// The number that these bits spell, most significant first.
pub fn value_of(bits: &[u8]) -> u64 {
    bits.iter()
        .fold(0, |value, &bit| value << 1 | u64::from(bit))
}

/// A soft bit's support for a hard one: negative where they disagree.
#[inline(always)]
fn agreement(soft: Llr, bit: u8) -> i32 {
    i32::from(soft) * (1 - 2 * i32::from(bit))
}

/// Soft bits of antipodal signalling through Gaussian noise, at this E_s/N_0.
#[cfg(test)]
fn through_noise(bits: &[u8], snr: crate::Db, rng: &mut impl rand::Rng) -> Vec<Llr> {
    let snr = snr.ratio();
    let soft = |&bit: &u8| {
        let received = 1.0 - 2.0 * f32::from(bit) + crate::dsp::gaussian(rng).re / snr.sqrt();
        (4.0 * snr * received * LLR_STEPS_PER_NAT).round() as Llr
    };
    bits.iter().map(soft).collect()
}
