//! Maximum-likelihood sequence estimation with soft output: the max-log BCJR algorithm.
//!
//! A branch is the last five bits, with the newest as bit 0. It leaves the state that is its upper
//! four bits, and enters the state that is its lower four.

use super::burst::BURST_BITS;
use super::channel::{TAPS, expected};
use crate::Cf32;
use crate::dsp::vectorised;
use crate::gsm::coding::SoftBit;

const BRANCHES: usize = 1 << TAPS;
const STATES: usize = BRANCHES / 2;
/// The channel stretches a burst to this many symbols.
pub const MAX_SYMBOLS: usize = BURST_BITS + TAPS - 1;

/// For each symbol, by how much squared distance the best path with a 0 as its newest bit beats
/// the best path with a 1.
pub fn equalise(symbols: &[Cf32], taps: &[Cf32; TAPS]) -> [SoftBit; MAX_SYMBOLS] {
    let points: [Cf32; BRANCHES] = std::array::from_fn(|branch| {
        let signs: [f32; TAPS] =
            std::array::from_fn(|n| 1.0 - 2.0 * (branch >> (TAPS - 1 - n) & 1) as f32);
        expected(taps, &signs)
    });
    let trellis = Trellis {
        re: points.map(|point| point.re),
        im: points.map(|point| point.im),
    };
    vectorised(
        #[inline(always)]
        || trellis.run(symbols),
    )
}

/// The symbol that each branch would give without noise.
struct Trellis {
    re: [f32; BRANCHES],
    im: [f32; BRANCHES],
}

impl Trellis {
    #[inline(always)]
    fn run(&self, symbols: &[Cf32]) -> [SoftBit; MAX_SYMBOLS] {
        let mut forward = [[0.0; STATES]; MAX_SYMBOLS + 1];
        for (step, &symbol) in symbols.iter().enumerate() {
            let (before, distances) = (forward[step], self.distances(symbol));
            for (state, cost) in forward[step + 1].iter_mut().enumerate() {
                let via = |branch: usize| before[branch / 2] + distances[branch];
                *cost = least(via(state), via(state + STATES));
            }
        }

        let mut soft = [0.0; MAX_SYMBOLS];
        let mut backward = [0.0; STATES];
        for (step, &symbol) in symbols.iter().enumerate().rev() {
            let mut best = [f32::INFINITY; 2];
            for state in 0..STATES {
                best[state % 2] =
                    least(best[state % 2], forward[step + 1][state] + backward[state]);
            }
            soft[step] = best[1] - best[0];

            let (after, distances) = (backward, self.distances(symbol));
            for (state, cost) in backward.iter_mut().enumerate() {
                let via = |branch: usize| after[branch % STATES] + distances[branch];
                *cost = least(via(2 * state), via(2 * state + 1));
            }
        }
        soft
    }

    #[inline(always)]
    fn distances(&self, symbol: Cf32) -> [f32; BRANCHES] {
        let mut distances = [0.0; BRANCHES];
        for (branch, distance) in distances.iter_mut().enumerate() {
            let (re, im) = (symbol.re - self.re[branch], symbol.im - self.im[branch]);
            *distance = re * re + im * im;
        }
        distances
    }
}

/// One instruction, unlike `f32::min`, which must also look for NaN.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
