//! One step through the trellis of a constituent code, in every window at once.

use super::layout::Layout;
use super::{terminating_input, transition};
use crate::fec::Llr;
use crate::kernel::{Kernel, Row};

pub const STATES: usize = 8;
/// With these limits a branch is within 2045, and states are within three branches of each other.
/// Between two normalisations, the sum of two state metrics and a branch then fits sixteen bits.
pub const CHANNEL_LIMIT: i16 = 511;
pub const EXTRINSIC_LIMIT: i16 = 1023;
const IMPOSSIBLE: i16 = -8000;
pub const NORMALISATION_PERIOD: usize = 4;
const ZERO: Row = Row::ZERO;

pub type Metrics = [Row; STATES];

/// The state metrics at both ends of each window, carried from one iteration to the next.
pub struct Boundaries {
    pub starts: Metrics,
    pub ends: Metrics,
}

impl Boundaries {
    /// The first window starts in state zero, and the last ends where its tail says.
    pub fn new(layout: &Layout, tail: &[Llr]) -> Self {
        let (mut starts, mut ends) = ([ZERO; STATES], [ZERO; STATES]);
        for first in 1..STATES {
            starts[first].0[0] = IMPOSSIBLE;
            let mut state = first;
            for pair in tail.chunks(2) {
                let input = terminating_input(state);
                let (next, parity) = transition(state, input);
                for (llr, bit) in pair.iter().zip([input, parity]) {
                    let cost = bit as i16 * llr.clamp(&-CHANNEL_LIMIT, &CHANNEL_LIMIT);
                    ends[first].0[layout.windows - 1] -= cost;
                }
                state = next;
            }
        }
        Self { starts, ends }
    }

    /// Each window starts next time where its neighbour ended this time.
    pub fn pass_on(&mut self, windows: usize, alpha: Metrics, beta: Metrics) {
        for state in 0..STATES {
            self.starts[state].0[1..windows].copy_from_slice(&alpha[state].0[..windows - 1]);
            self.ends[state].0[..windows - 1].copy_from_slice(&beta[state].0[1..windows]);
        }
    }
}

/// Adds a soft bit to a path on which that bit is zero.
#[inline(always)]
fn credit(kernel: impl Kernel, metric: Row, soft: Row, bit: usize) -> Row {
    if bit == 0 {
        kernel.add(metric, soft)
    } else {
        metric
    }
}

/// Adds the metric of a branch. `soft` is the systematic bit, the parity bit and their sum.
#[inline(always)]
fn branch(kernel: impl Kernel, metric: Row, soft: &[Row; 3], input: usize, parity: usize) -> Row {
    match (input, parity) {
        (0, 0) => kernel.add(metric, soft[2]),
        (0, _) => kernel.add(metric, soft[0]),
        _ => credit(kernel, metric, soft[1], parity),
    }
}

#[inline(always)]
pub fn step_forward(kernel: impl Kernel, alpha: &Metrics, belief: Row, parity: Row) -> Metrics {
    let soft = [belief, parity, kernel.add(belief, parity)];
    let mut arrivals = [[ZERO; STATES]; 2];
    for (state, &metric) in alpha.iter().enumerate() {
        for (input, arrivals) in arrivals.iter_mut().enumerate() {
            let (next, bit) = transition(state, input);
            arrivals[next] = branch(kernel, metric, &soft, input, bit);
        }
    }
    let [mut best, others] = arrivals;
    for state in 0..STATES {
        best[state] = kernel.max(best[state], others[state]);
    }
    best
}

/// The backward metrics one step earlier, and what the code says of this step's input.
#[inline(always)]
pub fn step_backward(
    kernel: impl Kernel,
    alpha: &Metrics,
    beta: &Metrics,
    belief: Row,
    parity: Row,
) -> (Metrics, Row) {
    let mut earlier = [ZERO; STATES];
    let (mut best_zero, mut best_one) = (Row::splat(i16::MIN), Row::splat(i16::MIN));
    for state in 0..STATES {
        let (next, bit) = transition(state, 0);
        let zero = credit(kernel, beta[next], parity, bit);
        let (next, bit) = transition(state, 1);
        let one = credit(kernel, beta[next], parity, bit);
        earlier[state] = kernel.max(kernel.add(zero, belief), one);
        best_zero = kernel.max(best_zero, kernel.add(alpha[state], zero));
        best_one = kernel.max(best_one, kernel.add(alpha[state], one));
    }
    (earlier, kernel.sub(best_zero, best_one))
}

#[inline(always)]
pub fn normalise(kernel: impl Kernel, mut metrics: Metrics) -> Metrics {
    let reference = std::mem::replace(&mut metrics[0], ZERO);
    for metric in &mut metrics[1..] {
        *metric = kernel.sub(*metric, reference);
    }
    metrics
}
