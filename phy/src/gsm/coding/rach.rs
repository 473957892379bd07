//! The code of the RACH (TS 45.003 §4.6).

use super::{SoftBit, convolutional, pack, parity, unpack};
use crate::gsm::slot::Bsic;

/// Coded bits in an access burst.
pub const CODED_BITS: usize = 36;
const DATA_BITS: usize = 8;
const PARITY_BITS: usize = 6;

/// Codes a Channel Request for the cell with this identity.
pub fn encode(octet: u8, bsic: Bsic) -> [u8; CODED_BITS] {
    let mut bits = [0; DATA_BITS + PARITY_BITS];
    let (data, check) = bits.split_at_mut(DATA_BITS);
    unpack(&[octet], data);
    parity::RACH.write(data, check);
    colour(check, bsic);
    let mut coded = [0; CODED_BITS];
    convolutional::encode(&bits, &mut coded);
    coded
}

/// The inverse of [`encode`]. None if the burst is damaged, or meant for another cell.
pub fn decode(soft: &[SoftBit; CODED_BITS], bsic: Bsic) -> Option<u8> {
    let mut bits = [0; DATA_BITS + PARITY_BITS];
    convolutional::decode(soft, &mut bits);
    let (data, check) = bits.split_at_mut(DATA_BITS);
    colour(check, bsic);
    let [octet] = pack(data);
    parity::RACH.holds(data, check).then_some(octet)
}

fn colour(check: &mut [u8], bsic: Bsic) {
    for (power, bit) in check.iter_mut().rev().enumerate() {
        *bit ^= bsic.get() >> power & 1;
    }
}
