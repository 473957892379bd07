//! Short control messages: a masked CRC, the tail-biting convolutional code and its rate matching
//! (TS 36.212 §5.1.3.1 and §5.1.4.2).

use super::crc::CRC16;
use super::tables::CONVOLUTIONAL_COLUMNS;
use super::{LLR_STEPS_PER_NAT, Llr, agreement, bits_of};
use crate::kernel::{Kernel, LANES, Row, with_kernel};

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
/// Soft bits are scaled down to this many bits and a sign. The metrics then wrap, but stay within
/// half their range of each other.
const SOFT_BITS: u32 = 9;
/// No soft bit counts for more than this when a codeword is weighed, as interference makes them
/// overconfident.
const MOST_NATS: f32 = 6.0;
/// The scales at which soft bits are weighed again, when interference is expected.
const TRUSTS: [f32; 4] = [0.4, 0.15, 0.06, 0.02];
/// What those further tries must find beyond the usual evidence, so as to add no false messages.
const SECOND_LOOK_BITS: f32 = 8.0;

/// The sign of each coded bit on the branch from state j with input 0. Every generator taps both
/// ends of the register, so the other three branches of a butterfly are this or its opposite.
const SIGNS: [[Row; 3]; BUTTERFLIES / LANES] = {
    let mut signs = [[Row::ZERO; 3]; BUTTERFLIES / LANES];
    let mut i = 0;
    while i < 3 * BUTTERFLIES {
        let (stream, state) = (i / BUTTERFLIES, i % BUTTERFLIES);
        signs[state / LANES][stream].0[state % LANES] =
            1 - 2 * output((state as u32) << 1, stream) as i16;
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
        interleaved_order(length)
            .enumerate()
            .for_each(|(place, step)| {
                for stream in 0..3 {
                    buffer[stream * length + place] = output(registers[step], stream);
                }
            });
        buffer.into_iter().take(3 * length).cycle()
    }

    /// The likeliest message of `width` bits. The caller checks the CRC by looking at the mask.
    pub fn decode(soft: &[Llr], width: usize) -> Self {
        let length = width + CRC_BITS;
        let steps = combine(soft, length);
        let word = with_kernel!(|kernel| viterbi(kernel, &steps[..length]));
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

/// The three soft bits of each trellis step, summed over the turns of the circular buffer.
fn combine(soft: &[Llr], length: usize) -> [[i16; 3]; MAX_BITS] {
    let mut sums = [0i32; 3 * MAX_BITS];
    for turn in soft.chunks(3 * length) {
        for (sum, &llr) in sums.iter_mut().zip(turn) {
            *sum += i32::from(llr);
        }
    }
    let any = sums.iter().fold(0, |any, sum| any | sum.unsigned_abs());
    let excess = (u32::BITS - any.leading_zeros()).saturating_sub(SOFT_BITS);
    let mut steps = [[0; 3]; MAX_BITS];
    interleaved_order(length)
        .enumerate()
        .for_each(|(place, step)| {
            steps[step] = [0, 1, 2].map(|stream| (sums[stream * length + place] >> excess) as i16);
        });
    steps
}

/// Goes round the circular trellis a little more than once, and keeps the middle of the best path.
#[inline(always)]
fn viterbi(kernel: impl Kernel, steps: &[[i16; 3]]) -> u64 {
    let length = steps.len();
    let total = length + 2 * OVERLAP;
    // By step and input: a bit for each butterfly, set if the survivor came from the upper state.
    let mut decisions = [[0u32; 2]; MAX_BITS + 2 * OVERLAP];
    let mut metrics = [Row::ZERO; STATES / LANES];
    let mut place = (length - OVERLAP % length) % length;
    for decision in &mut decisions[..total] {
        let soft = steps[place];
        place = if place + 1 == length { 0 } else { place + 1 };
        let (first, leads) = butterflies(kernel, [metrics[0], metrics[2]], soft, &SIGNS[0]);
        let (second, more) = butterflies(kernel, [metrics[1], metrics[3]], soft, &SIGNS[1]);
        metrics = [first[0], first[1], second[0], second[1]];
        *decision = [
            kernel.negatives(leads[0], more[0]),
            kernel.negatives(leads[1], more[1]),
        ];
    }

    let ranked = |state: usize| {
        let metric = metrics[state / LANES].0[state % LANES].wrapping_sub(metrics[0].0[0]);
        i32::from(metric) * STATES as i32 + state as i32
    };
    let mut state = (0..STATES).map(ranked).fold(0, i32::max) as usize % STATES;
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

/// The next metrics of sixteen butterflies, and for each input by how much the lower state leads.
#[inline(always)]
fn butterflies(
    kernel: impl Kernel,
    [lower, upper]: [Row; 2],
    soft: [i16; 3],
    signs: &[Row; 3],
) -> ([Row; 2], [Row; 2]) {
    let mut branch = Row::ZERO;
    for stream in 0..3 {
        branch = kernel.add(
            branch,
            kernel.times_sign(Row::splat(soft[stream]), signs[stream]),
        );
    }
    let from_upper = [kernel.sub(upper, branch), kernel.add(upper, branch)];
    let leads = [
        kernel.sub(kernel.add(lower, branch), from_upper[0]),
        kernel.sub(kernel.sub(lower, branch), from_upper[1]),
    ];
    let zero = kernel.add(from_upper[0], kernel.max(leads[0], Row::ZERO));
    let one = kernel.add(from_upper[1], kernel.max(leads[1], Row::ZERO));
    (kernel.interleave(zero, one), leads)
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

    proptest::proptest! {
        #![proptest_config(crate::kernel::seeded(200))]

        #[test]
        fn the_vector_kernel_equals_its_plain_twin(
            soft in proptest::collection::vec(proptest::num::i16::ANY, 0..600),
            length in CRC_BITS + 1..=MAX_BITS,
        ) {
            let steps = &combine(&soft, length)[..length];
            let best = with_kernel!(|kernel| viterbi(kernel, steps));
            assert_eq!(best, viterbi(crate::kernel::Plain, steps));
        }

        #[test]
        fn no_strength_of_signal_confuses_the_metrics(payload in 0..1u64 << 27, level in 1..Llr::MAX) {
            let message = Message { payload, width: 27, mask: 0x4601 };
            let soft = message.encode().take(576).map(|bit| level * (1 - 2 * Llr::from(bit)));
            assert_eq!(Message::decode(&soft.collect::<Vec<_>>(), 27), message);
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
