//! The (20, A) and (32, O) codes for channel quality reports (TS 36.212 §5.2.3.3 and §5.2.2.6.4).

use super::tables::{BASIS_20, BASIS_32};
use super::{Llr, agreement};

/// A short linear code, for messages of up to eleven bits.
#[derive(Debug, Clone, Copy)]
pub struct BlockCode {
    length: usize,
    basis: &'static [u32; 11],
}

impl BlockCode {
    /// The code of the PUCCH.
    pub const TWENTY: Self = Self {
        length: 20,
        basis: &BASIS_20,
    };
    /// The code of the PUSCH.
    pub const THIRTY_TWO: Self = Self {
        length: 32,
        basis: &BASIS_32,
    };

    /// The codeword of a message of `width` bits, repeated without end.
    pub fn encode(self, message: u16, width: usize) -> impl Iterator<Item = u8> {
        let word = super::bits_of(message.into(), width)
            .zip(self.basis)
            .fold(0, |word, (bit, basis)| word ^ (u32::from(bit) * basis));
        (0..self.length).map(move |i| (word >> i & 1) as u8).cycle()
    }

    /// The likeliest message of `width` bits.
    pub fn decode(self, soft: &[Llr], width: usize) -> u16 {
        let support = |&message: &u16| -> i32 {
            let pairs = soft.iter().zip(self.encode(message, width));
            pairs.map(|(&llr, bit)| agreement(llr, bit)).sum()
        };
        (0..1 << width).max_by_key(support).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_report_survives_three_errors() {
        for code in [BlockCode::TWENTY, BlockCode::THIRTY_TWO] {
            for message in 0..16 {
                let bits = code.encode(message, 4).take(code.length);
                let mut soft: Vec<Llr> = bits.map(|bit| 1 - 2 * Llr::from(bit)).collect();
                soft[5..8].iter_mut().for_each(|llr| *llr = -*llr);
                assert_eq!(code.decode(&soft, 4), message);
            }
        }
    }
}
