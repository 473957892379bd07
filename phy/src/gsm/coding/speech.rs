//! The code of full-rate speech, TCH/FS (TS 45.003 §3.1).

use super::tables::SPEECH_BIT_ORDER;
use super::{BLOCK_BITS, Decoded, SoftBit, convolutional, parity};
use crate::gsm::slot::SpeechFrame;

const FRAME_BITS: usize = 260;
/// The most important bits have a check, the next only the code, and the rest no protection.
const CLASS_1A_BITS: usize = 50;
const CLASS_1_BITS: usize = 182;
const PROTECTED_BITS: usize = CLASS_1_BITS + 3;
const PARITY_PLACES: std::ops::Range<usize> = 91..94;
const CODED_CLASS_1_BITS: usize = 378;
const SIGNATURE: u8 = 0xd0;
const SIGNATURE_BITS: usize = 4;
/// Three parity bits pass one bad frame in eight. This many corrections betray most of those.
const MAX_BIT_ERROR_RATE: f32 = 0.14;

/// The coded bits, before interleaving.
pub fn encode(frame: &SpeechFrame) -> [u8; BLOCK_BITS] {
    let by_importance = SPEECH_BIT_ORDER.map(|bit| {
        let (octet, shift) = place_in_frame(bit);
        frame[octet] >> shift & 1
    });
    let (class_1, class_2) = by_importance.split_at(CLASS_1_BITS);

    let mut protected = [0; PROTECTED_BITS];
    for (rank, &bit) in class_1.iter().enumerate() {
        protected[place_in_code(rank)] = bit;
    }
    parity::SPEECH.write(&class_1[..CLASS_1A_BITS], &mut protected[PARITY_PLACES]);

    let mut coded = [0; BLOCK_BITS];
    convolutional::encode(&protected, &mut coded[..CODED_CLASS_1_BITS]);
    coded[CODED_CLASS_1_BITS..].copy_from_slice(class_2);
    coded
}

/// The inverse of [`encode`]. A frame that passes may still have errors in its lesser bits.
pub fn decode(soft: &[SoftBit; BLOCK_BITS]) -> Decoded<SpeechFrame> {
    let (class_1, class_2) = soft.split_at(CODED_CLASS_1_BITS);
    let mut protected = [0; PROTECTED_BITS];
    let bit_error_rate = convolutional::decode(class_1, &mut protected);
    let by_importance: [u8; FRAME_BITS] =
        std::array::from_fn(|rank| match rank.checked_sub(CLASS_1_BITS) {
            None => protected[place_in_code(rank)],
            Some(index) => u8::from(class_2[index] < 0.0),
        });

    let mut frame = [0; size_of::<SpeechFrame>()];
    frame[0] = SIGNATURE;
    for (bit, value) in SPEECH_BIT_ORDER.into_iter().zip(by_importance) {
        let (octet, shift) = place_in_frame(bit);
        frame[octet] |= value << shift;
    }
    let checked = parity::SPEECH.holds(&by_importance[..CLASS_1A_BITS], &protected[PARITY_PLACES]);
    Decoded {
        block: (checked && bit_error_rate < MAX_BIT_ERROR_RATE).then_some(frame),
        bit_error_rate,
    }
}

fn place_in_frame(bit: u16) -> (usize, usize) {
    let index = SIGNATURE_BITS + usize::from(bit);
    (index / 8, 7 - index % 8)
}

/// The most important bits go to both ends, where the code is strongest (§3.1.2.1).
fn place_in_code(rank: usize) -> usize {
    match rank % 2 {
        0 => rank / 2,
        _ => PROTECTED_BITS - 1 - rank / 2,
    }
}
