//! The half-rate convolutional code that every channel uses (TS 45.003 §4.1.3), with its tail.

use super::{BLOCK_BITS, SoftBit};

const TAIL_BITS: usize = 4;
const STATES: usize = 1 << TAIL_BITS;
/// G0 = 1 + D³ + D⁴ and G1 = 1 + D + D³ + D⁴. Bit n is the input of n steps ago.
const GENERATORS: [usize; 2] = [0b11001, 0b11011];

const fn output(register: usize, generator: usize) -> u8 {
    (register & GENERATORS[generator]).count_ones() as u8 & 1
}

/// For each generator, its output as ±1 on the branch into each state from the lower of its two
/// predecessors. Both generators tap the oldest bit, so the other branch has the opposite signs.
const SIGNS: [[f32; STATES]; 2] = {
    let mut signs = [[0.0; STATES]; 2];
    let mut state = 0;
    while state < STATES {
        signs[0][state] = 1.0 - 2.0 * output(state, 0) as f32;
        signs[1][state] = 1.0 - 2.0 * output(state, 1) as f32;
        state += 1;
    }
    signs
};

fn outputs(data: &[u8]) -> impl Iterator<Item = u8> {
    let mut register = 0;
    data.iter().chain(&[0; TAIL_BITS]).flat_map(move |&bit| {
        register = register << 1 | usize::from(bit);
        [output(register, 0), output(register, 1)]
    })
}

/// Fills `coded` with two bits for each of `data` and of the tail.
pub fn encode(data: &[u8], coded: &mut [u8]) {
    debug_assert_eq!(coded.len(), 2 * (data.len() + TAIL_BITS));
    for (place, bit) in coded.iter_mut().zip(outputs(data)) {
        *place = bit;
    }
}

/// Finds the likeliest `data` by the Viterbi algorithm. Returns the bit error rate that it implies.
pub fn decode(soft: &[SoftBit], data: &mut [u8]) -> f32 {
    debug_assert_eq!(soft.len(), 2 * (data.len() + TAIL_BITS));
    let mut came_from_upper = [[false; STATES]; BLOCK_BITS / 2];
    let mut scores = [f32::NEG_INFINITY; STATES];
    scores[0] = 0.0;
    for (pair, choices) in soft.chunks_exact(2).zip(&mut came_from_upper) {
        let before = scores;
        for state in 0..STATES {
            let branch = SIGNS[0][state] * pair[0] + SIGNS[1][state] * pair[1];
            let lower = before[state / 2] + branch;
            let upper = before[(state + STATES) / 2] - branch;
            choices[state] = upper > lower;
            scores[state] = if upper > lower { upper } else { lower };
        }
    }

    let mut state = 0;
    for step in (0..soft.len() / 2).rev() {
        if let Some(bit) = data.get_mut(step) {
            *bit = state as u8 & 1;
        }
        state = (state + STATES * usize::from(came_from_upper[step][state])) / 2;
    }

    let half_errors = outputs(data).zip(soft).map(|(bit, &soft)| {
        let agreement = if bit == 0 { soft } else { -soft };
        u32::from(agreement < 0.0) + u32::from(agreement <= 0.0)
    });
    half_errors.sum::<u32>() as f32 / (2 * soft.len()) as f32
}
