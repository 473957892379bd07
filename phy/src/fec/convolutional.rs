//! Short control messages: a masked CRC, the tail-biting convolutional code and its rate matching
//! (TS 36.212 §5.1.3.1 and §5.1.4.2).

use super::crc::CRC16;
use super::tables::CONVOLUTIONAL_COLUMNS;
use super::{LLR_STEPS_PER_NAT, Llr, agreement, bits_of};
use crate::dsp::vectorised;

/// The longest payload. With its CRC it fills a word.
pub const MAX_PAYLOAD_BITS: usize = 48;
const CRC_BITS: usize = 16;
const MAX_BITS: usize = MAX_PAYLOAD_BITS + CRC_BITS;

/// 133, 171 and 165 in octal, reversed so that the newest input is the lowest bit.
const GENERATORS: [u32; 3] = [0b110_1101, 0b100_1111, 0b101_0111];
const STATES: usize = 64;
const BUTTERFLIES: usize = STATES / 2;
/// Trellis steps before and after the message, for the unknown start state to be forgotten.
const OVERLAP: usize = 36;
/// No soft bit counts for more than this when a codeword is weighed, as interference makes them
/// overconfident.
const MOST_NATS: f32 = 6.0;
/// The scales at which soft bits are weighed again, when interference is expected.
const TRUSTS: [f32; 4] = [0.4, 0.15, 0.06, 0.02];
/// What those further tries must find beyond the usual evidence, so as to add no false messages.
const SECOND_LOOK_BITS: f32 = 8.0;

/// The sign of each coded bit on the branch from state j with input 0. Every generator taps both
/// ends of the register, so the other three branches of a butterfly are this or its opposite.
const SIGNS: [[i32; BUTTERFLIES]; 3] = {
    let mut signs = [[0; BUTTERFLIES]; 3];
    let mut i = 0;
    while i < 3 * BUTTERFLIES {
        let (stream, state) = (i / BUTTERFLIES, i % BUTTERFLIES);
        signs[stream][state] = 1 - 2 * output((state as u32) << 1, stream) as i32;
        i += 1;
    }
    signs
};

const fn output(register: u32, stream: usize) -> u8 {
    ((register & GENERATORS[stream]).count_ones() & 1) as u8
}

/// A payload with the mask on its CRC: an RNTI, or the number of antenna ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Message {
    /// The bits, the last in the lowest place.
    pub payload: u64,
    /// How many: 1 to [`MAX_PAYLOAD_BITS`].
    pub width: usize,
    /// What is added to the CRC.
    pub mask: u16,
}

impl Message {
    /// The rate-matched codeword, repeated without end.
    pub fn encode(self) -> impl Iterator<Item = u8> {
        let word =
            self.payload << CRC_BITS | u64::from(parity(self.payload, self.width) ^ self.mask);
        let length = self.width + CRC_BITS;
        let mut registers = [0; MAX_BITS];
        let mut register = word as u32;
        for (slot, bit) in registers.iter_mut().zip(bits_of(word, length)) {
            register = register << 1 | u32::from(bit);
            *slot = register;
        }
        let mut buffer = [0; 3 * MAX_BITS];
        for (bit, (stream, step)) in buffer.iter_mut().zip(circular_buffer(length)) {
            *bit = output(registers[step], stream);
        }
        buffer.into_iter().take(3 * length).cycle()
    }

    /// The likeliest message of `width` bits. The caller checks the CRC by looking at the mask.
    pub fn decode(soft: &[Llr], width: usize) -> Self {
        let length = width + CRC_BITS;
        let mut steps = [[0; 3]; MAX_BITS];
        for (start, (stream, step)) in circular_buffer(length).enumerate() {
            let repeats = soft.iter().skip(start).step_by(3 * length);
            steps[step][stream] = repeats.map(|&llr| i32::from(llr)).sum();
        }
        let word = vectorised(
            #[inline(always)]
            || viterbi(&steps[..length]),
        );
        let payload = word >> CRC_BITS;
        Self {
            payload,
            width,
            mask: parity(payload, width) ^ word as u16,
        }
    }

    /// Whether the soft bits are so much likelier from this message than from random bits that
    /// chance, with every payload and CRC to choose from, does not explain it.
    pub fn explains(self, soft: &[Llr]) -> bool {
        self.spare_evidence(soft, 1.0) > 0.0
    }

    /// The same, for soft bits that may be far too sure of themselves. A neighbour cell makes them
    /// so when it hits the message and spares the reference signals.
    pub fn explains_despite_interference(self, soft: &[Llr]) -> bool {
        self.explains(soft)
            || (TRUSTS.iter()).any(|&trust| self.spare_evidence(soft, trust) > SECOND_LOOK_BITS)
    }

    /// In bits, with each soft bit scaled by `trust`.
    fn spare_evidence(self, soft: &[Llr], trust: f32) -> f32 {
        let bits_of_evidence = |(&llr, bit): (&Llr, u8)| {
            let nats = agreement(llr, bit) as f32 * trust / LLR_STEPS_PER_NAT;
            if nats >= MOST_NATS {
                1.0
            } else {
                1.0 - (1.0 + (-nats).min(MOST_NATS).exp()).log2()
            }
        };
        let evidence: f32 = soft.iter().zip(self.encode()).map(bits_of_evidence).sum();
        evidence - (self.width + CRC_BITS) as f32
    }
}

fn parity(payload: u64, width: usize) -> u16 {
    CRC16.of_bits(bits_of(payload, width)) as u16
}

/// The order in which the sub-block interleaver reads out `length` items.
pub fn interleaved_order(length: usize) -> impl Iterator<Item = usize> {
    let padded = length.next_multiple_of(32);
    CONVOLUTIONAL_COLUMNS
        .iter()
        .flat_map(move |&column| (usize::from(column)..padded).step_by(32))
        .filter_map(move |place| place.checked_sub(padded - length))
}

/// The stream and trellis step of each bit in the circular buffer.
fn circular_buffer(length: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..3).flat_map(move |stream| interleaved_order(length).map(move |step| (stream, step)))
}

/// Goes round the circular trellis a little more than once, and keeps the middle of the best path.
#[inline(always)]
fn viterbi(steps: &[[i32; 3]]) -> u64 {
    let length = steps.len();
    let total = length + 2 * OVERLAP;
    // By step and input: a bit for each butterfly, set if the survivor came from the upper state.
    let mut decisions = [[0u32; 2]; MAX_BITS + 2 * OVERLAP];
    let mut metrics = [0i32; STATES];
    let mut place = (length - OVERLAP % length) % length;
    for decision in &mut decisions[..total] {
        let [a, b, c] = steps[place];
        place = if place + 1 == length { 0 } else { place + 1 };
        let mut next = [0; STATES];
        let (mut zeros, mut ones) = (0, 0);
        for j in 0..BUTTERFLIES {
            let branch = a * SIGNS[0][j] + b * SIGNS[1][j] + c * SIGNS[2][j];
            let (lower, upper) = (metrics[j], metrics[j + BUTTERFLIES]);
            next[2 * j] = (lower + branch).max(upper - branch);
            next[2 * j + 1] = (lower - branch).max(upper + branch);
            zeros |= u32::from(upper - branch > lower + branch) << j;
            ones |= u32::from(upper + branch > lower - branch) << j;
        }
        *decision = [zeros, ones];
        metrics = next;
    }

    let mut state = (0..STATES).max_by_key(|&s| metrics[s]).unwrap_or(0);
    let mut word = 0;
    for step in (OVERLAP..total).rev() {
        let (input, butterfly) = (state & 1, state >> 1);
        if step < OVERLAP + length {
            word |= (input as u64) << (OVERLAP + length - 1 - step);
        }
        state = butterfly + BUTTERFLIES * (decisions[step][input] >> butterfly & 1) as usize;
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Db;
    use crate::fec::through_noise;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    #[test]
    fn messages_of_every_width_survive_noise() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for width in 8..=MAX_PAYLOAD_BITS {
            let message = Message {
                payload: rng.random::<u64>() >> (64 - width),
                width,
                mask: rng.random(),
            };
            let bits: Vec<u8> = message.encode().take(288).collect();
            let soft = through_noise(&bits, Db(-2.0), &mut rng);
            assert_eq!(Message::decode(&soft, width), message);
            assert!(message.explains(&soft));
        }
    }

    #[test]
    fn no_message_explains_random_bits_or_silence() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for _ in 0..500 {
            let bits: Vec<u8> = (0..72).map(|_| rng.random_range(0..2)).collect();
            let soft = through_noise(&bits, Db(7.0), &mut rng);
            assert!(!Message::decode(&soft, 25).explains_despite_interference(&soft));
        }
        assert!(!Message::decode(&[0; 72], 25).explains(&[0; 72]));
    }
}
