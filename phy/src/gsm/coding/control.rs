//! The code of the BCCH, CCCH, SDCCH, SACCH and FACCH (TS 45.003 §4.1).

use super::{BLOCK_BITS, Decoded, SoftBit, convolutional, pack, parity, unpack};
use crate::gsm::slot::ControlBlock;

const DATA_BITS: usize = 184;
const PARITY_BITS: usize = 40;

/// The coded bits, before interleaving.
pub fn encode(block: &ControlBlock) -> [u8; BLOCK_BITS] {
    let mut bits = [0; DATA_BITS + PARITY_BITS];
    let (data, check) = bits.split_at_mut(DATA_BITS);
    unpack(block, data);
    parity::CONTROL.write(data, check);
    let mut coded = [0; BLOCK_BITS];
    convolutional::encode(&bits, &mut coded);
    coded
}

/// The inverse of [`encode`]. The Fire code only detects errors.
pub fn decode(soft: &[SoftBit; BLOCK_BITS]) -> Decoded<ControlBlock> {
    let mut bits = [0; DATA_BITS + PARITY_BITS];
    let bit_error_rate = convolutional::decode(soft, &mut bits);
    let (data, check) = bits.split_at(DATA_BITS);
    Decoded {
        block: parity::CONTROL.holds(data, check).then(|| pack(data)),
        bit_error_rate,
    }
}
