//! The SCH: its contents (TS 44.018 §9.1.30) and its code (TS 45.003 §4.7).

use super::{SoftBit, convolutional, pack, parity, unpack};
use crate::gsm::slot::{Bsic, FrameNumber};

/// Coded bits in a synchronisation burst.
pub const CODED_BITS: usize = 78;
const DATA_BITS: usize = 25;
const PARITY_BITS: usize = 10;
const SUPERFRAME: u32 = 26 * 51;

/// Codes the burst of `frame`, which must be one that carries the SCH.
pub fn encode(bsic: Bsic, frame: FrameNumber) -> [u8; CODED_BITS] {
    let number = frame.get();
    let (t1, t2, t3_reduced) = (number / SUPERFRAME, number % 26, number % 51 / 10);
    let fields = u32::from(bsic.get()) << 19 | t1 << 8 | t2 << 3 | t3_reduced;
    // The fields run down three octets from the top. Their last bit is bit 1 of a fourth.
    let [_, first, second, third] = (fields >> 1).to_be_bytes();

    let mut bits = [0; DATA_BITS + PARITY_BITS];
    let (data, check) = bits.split_at_mut(DATA_BITS);
    unpack(&[first, second, third, fields as u8 & 1], data);
    parity::SCH.write(data, check);
    let mut coded = [0; CODED_BITS];
    convolutional::encode(&bits, &mut coded);
    coded
}

/// The inverse of [`encode`].
pub fn decode(soft: &[SoftBit; CODED_BITS]) -> Option<(Bsic, FrameNumber)> {
    let mut bits = [0; DATA_BITS + PARITY_BITS];
    convolutional::decode(soft, &mut bits);
    let (data, check) = bits.split_at(DATA_BITS);
    let [first, second, third, last] = pack(data);
    let fields = u32::from_be_bytes([0, first, second, third]) << 1 | u32::from(last);
    let (t1, t2, t3) = (fields >> 8 & 0x7ff, fields >> 3 & 31, 10 * (fields & 7) + 1);
    if !parity::SCH.holds(data, check) || t2 >= 26 || t3 >= 51 {
        return None;
    }
    // TS 45.010 §3.2.
    let number = SUPERFRAME * t1 + 51 * ((t3 + 26 - t2) % 26) + t3;
    Some((Bsic::new(first >> 2)?, FrameNumber::new(number)))
}
