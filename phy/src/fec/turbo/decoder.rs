//! Max-log-MAP decoding with scaled extrinsic information, all windows at once.

use super::kernel::{Kernel, LANES, Plain, Row};
use super::layout::{Layout, Permutation, TAIL_BITS};
use super::{terminating_input, transition};
use crate::fec::Llr;

const STATES: usize = 8;
/// Limits that keep the sum of two state metrics and a branch within sixteen bits.
const CHANNEL_LIMIT: i16 = 511;
const EXTRINSIC_LIMIT: i16 = 1023;
const IMPOSSIBLE: i16 = -8000;
const ZERO: Row = [0; LANES];

type Metrics = [Row; STATES];

/// Decodes code blocks of any size.
#[derive(Debug, Default, PartialEq)]
pub struct Decoder {
    /// The channel's systematic bits, the same interleaved, and the two parity streams.
    channel: [Vec<Row>; 4],
    /// The systematic bits plus the other decoder's opinion, and later the posterior.
    beliefs: Vec<Row>,
    extrinsic: Vec<Row>,
    forward: Vec<Metrics>,
    signs: Vec<[u16; LANES]>,
    block: Vec<u8>,
}

/// The state metrics at both ends of each window, carried from one iteration to the next.
struct Boundaries {
    starts: Metrics,
    ends: Metrics,
}

impl Decoder {
    /// Iterates on a soft buffer until `accept` takes the decoded block, and returns that block.
    pub fn decode(
        &mut self,
        layout: &Layout,
        buffer: &[Llr],
        iterations: usize,
        accept: impl Fn(&[u8]) -> bool,
    ) -> Option<&[u8]> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            let accepted = avx2.vectorize(
                #[inline(always)]
                || self.iterate(avx2, layout, buffer, iterations, accept),
            );
            return accepted.then_some(&self.block);
        }
        self.iterate(Plain, layout, buffer, iterations, accept)
            .then_some(&self.block)
    }

    #[inline(always)]
    pub(super) fn iterate(
        &mut self,
        kernel: impl Kernel,
        layout: &Layout,
        buffer: &[Llr],
        iterations: usize,
        accept: impl Fn(&[u8]) -> bool,
    ) -> bool {
        let (rows, tail) = buffer.as_chunks::<LANES>();
        self.load(kernel, layout, rows);
        let (first_tail, second_tail) = tail.split_at(TAIL_BITS / 2);
        let mut boundaries = [first_tail, second_tail].map(|tail| Boundaries::new(layout, tail));
        for _ in 0..iterations {
            // The second code goes first, so that an iteration ends in the block's own order.
            for (code, permutation) in [(1, &layout.interleave), (0, &layout.deinterleave)] {
                self.exchange(kernel, code, permutation);
                self.sweep(kernel, code, layout.windows, &mut boundaries[code]);
            }
            self.decide(layout);
            if accept(&self.block) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn load(&mut self, kernel: impl Kernel, layout: &Layout, rows: &[Row]) {
        for (stream, rows) in [0, 2, 3].into_iter().zip(rows.chunks(layout.rows)) {
            self.channel[stream].clear();
            for &row in rows {
                self.channel[stream].push(clamp(kernel, row, CHANNEL_LIMIT));
            }
        }
        let [systematic, interleaved, ..] = &mut self.channel;
        interleaved.clear();
        for &(row, lanes) in &layout.interleave {
            interleaved.push(kernel.permute(systematic[row], lanes));
        }
        self.extrinsic.clear();
        self.extrinsic.resize(layout.rows, ZERO);
        self.beliefs.resize(layout.rows, ZERO);
        self.forward.resize(layout.rows, [ZERO; STATES]);
    }

    /// Hands the other code's extrinsic information to this one.
    #[inline(always)]
    fn exchange(&mut self, kernel: impl Kernel, code: usize, permutation: &Permutation) {
        let inputs = self.channel[code].iter().zip(permutation);
        for (belief, (&systematic, &(row, lanes))) in self.beliefs.iter_mut().zip(inputs) {
            *belief = kernel.add(systematic, kernel.permute(self.extrinsic[row], lanes));
        }
    }

    /// One forward and one backward pass over a constituent code.
    #[inline(always)]
    fn sweep(&mut self, kernel: impl Kernel, code: usize, windows: usize, edges: &mut Boundaries) {
        let rows = self.beliefs.len();
        let (beliefs, parities) = (&mut self.beliefs[..], &self.channel[2 + code][..rows]);
        let (forward, extrinsic) = (&mut self.forward[..rows], &mut self.extrinsic[..rows]);

        let mut alpha = edges.starts;
        for row in 0..rows {
            forward[row] = alpha;
            alpha = step_forward(kernel, &alpha, beliefs[row], parities[row]);
            if row % 2 == 0 {
                alpha = normalise(kernel, alpha);
            }
        }

        let mut beta = edges.ends;
        for row in (0..rows).rev() {
            let (earlier, news) =
                step_backward(kernel, &forward[row], &beta, beliefs[row], parities[row]);
            beta = earlier;
            if row % 2 == 0 {
                beta = normalise(kernel, beta);
            }
            beliefs[row] = kernel.add(beliefs[row], news);
            extrinsic[row] = clamp(kernel, kernel.three_quarters(news), EXTRINSIC_LIMIT);
        }
        edges.pass_on(windows, normalise(kernel, alpha), beta);
    }

    /// Packs the signs of the posterior into bytes. A tie counts as a one, because the block of
    /// zeros that silence would otherwise give has a valid CRC.
    #[inline(always)]
    fn decide(&mut self, layout: &Layout) {
        self.signs.clear();
        for rows in self.beliefs.chunks(16) {
            let mut words = [0u16; LANES];
            for row in rows {
                for lane in 0..LANES {
                    words[lane] = words[lane] << 1 | u16::from(row[lane] <= 0);
                }
            }
            self.signs.push(words);
        }
        self.block.clear();
        let (mut pending, mut count) = (0u32, 0);
        for lane in 0..layout.windows {
            for (index, words) in self.signs.iter().enumerate() {
                let width = (layout.rows - 16 * index).min(16);
                pending = pending << width | u32::from(words[lane]);
                count += width;
                while count >= 8 {
                    count -= 8;
                    self.block.push((pending >> count) as u8);
                }
            }
        }
    }
}

impl Boundaries {
    /// The first window starts in state zero, and the last ends where its tail says.
    fn new(layout: &Layout, tail: &[Llr]) -> Self {
        let (mut starts, mut ends) = ([ZERO; STATES], [ZERO; STATES]);
        for first in 1..STATES {
            starts[first][0] = IMPOSSIBLE;
            let mut state = first;
            for pair in tail.chunks(2) {
                let input = terminating_input(state);
                let (next, parity) = transition(state, input);
                for (llr, bit) in pair.iter().zip([input, parity]) {
                    let cost = bit as i16 * llr.clamp(&-CHANNEL_LIMIT, &CHANNEL_LIMIT);
                    ends[first][layout.windows - 1] -= cost;
                }
                state = next;
            }
        }
        Self { starts, ends }
    }

    /// Each window starts next time where its neighbour ended this time.
    fn pass_on(&mut self, windows: usize, alpha: Metrics, beta: Metrics) {
        for state in 0..STATES {
            self.starts[state][1..windows].copy_from_slice(&alpha[state][..windows - 1]);
            self.ends[state][..windows - 1].copy_from_slice(&beta[state][1..windows]);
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
fn step_forward(kernel: impl Kernel, alpha: &Metrics, belief: Row, parity: Row) -> Metrics {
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
fn step_backward(
    kernel: impl Kernel,
    alpha: &Metrics,
    beta: &Metrics,
    belief: Row,
    parity: Row,
) -> (Metrics, Row) {
    let mut earlier = [ZERO; STATES];
    let (mut best_zero, mut best_one) = ([i16::MIN; LANES], [i16::MIN; LANES]);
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
fn normalise(kernel: impl Kernel, mut metrics: Metrics) -> Metrics {
    let reference = std::mem::replace(&mut metrics[0], ZERO);
    for metric in &mut metrics[1..] {
        *metric = kernel.sub(*metric, reference);
    }
    metrics
}

#[inline(always)]
fn clamp(kernel: impl Kernel, row: Row, limit: i16) -> Row {
    kernel.max(kernel.min(row, [limit; LANES]), [-limit; LANES])
}
