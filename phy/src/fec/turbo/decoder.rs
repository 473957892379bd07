//! Max-log-MAP decoding with scaled extrinsic information, all windows at once.

use super::layout::{Layout, TAIL_BITS};
use super::trellis::{
    Boundaries, CHANNEL_LIMIT, EXTRINSIC_LIMIT, Metrics, NORMALISATION_PERIOD, STATES, normalise,
    step_backward, step_forward,
};
use crate::fec::Llr;
use crate::kernel::{Kernel, LANES, Row, with_kernel};

const THREE_QUARTERS: Row = Row::splat(3 << 13);
/// Steps of its neighbours that a window looks at before the very first pass.
const RUN_UP: usize = 40;
const ZERO: Row = Row::ZERO;

/// Decodes code blocks of any size.
#[derive(Debug, Default, PartialEq)]
pub struct Decoder {
    /// The channel's systematic bits, the same interleaved, and the two parity streams.
    channel: [Vec<Row>; 4],
    /// The systematic bits plus the other decoder's opinion.
    beliefs: Vec<Row>,
    extrinsic: Vec<Row>,
    forward: Vec<Metrics>,
    signs: Vec<Row>,
    block: Vec<u8>,
}

impl Decoder {
    /// Iterates on a soft buffer until `accept` takes the decoded block, and returns that block.
    /// It is asked after each half of an iteration.
    pub fn decode(
        &mut self,
        layout: &Layout,
        buffer: &[Llr],
        iterations: usize,
        accept: impl Fn(&[u8]) -> bool,
    ) -> Option<&[u8]> {
        self.run(layout, buffer, 2 * iterations, 0, &accept)
            .then_some(&self.block)
    }

    /// The block after so many iterations, with no early stop.
    pub fn decode_fully(&mut self, layout: &Layout, buffer: &[Llr], iterations: usize) -> &[u8] {
        let passes = 2 * iterations.max(1);
        self.run(layout, buffer, passes, passes - 1, &|_| true);
        &self.block
    }

    fn run(
        &mut self,
        layout: &Layout,
        buffer: &[Llr],
        passes: usize,
        unchecked: usize,
        accept: &dyn Fn(&[u8]) -> bool,
    ) -> bool {
        with_kernel!(|kernel| self.iterate(kernel, layout, buffer, passes, unchecked, accept))
    }

    /// Makes passes over each code in turn. The first `unchecked` give no block.
    #[inline(always)]
    pub(super) fn iterate(
        &mut self,
        kernel: impl Kernel,
        layout: &Layout,
        buffer: &[Llr],
        passes: usize,
        unchecked: usize,
        accept: &dyn Fn(&[u8]) -> bool,
    ) -> bool {
        let (rows, tail) = buffer.as_chunks::<LANES>();
        let (first_tail, second_tail) = tail.split_at(TAIL_BITS / 2);
        let mut boundaries = [first_tail, second_tail].map(|tail| Boundaries::new(layout, tail));
        for pass in 0..passes {
            let code = pass % 2;
            // The first pass often suffices, so each code's input is loaded only when needed.
            if pass == code {
                self.load(kernel, layout, code, rows);
            }
            if pass == 0 {
                self.beliefs.clone_from(&self.channel[0]);
                self.run_up(kernel, layout.windows, &mut boundaries[0]);
            } else {
                self.exchange(kernel, layout, code);
            }
            self.sweep(kernel, code, layout.windows, &mut boundaries[code]);
            if pass >= unchecked {
                self.decide(kernel, layout, code);
                if accept(&self.block) {
                    return true;
                }
            }
        }
        false
    }

    #[inline(always)]
    fn load(&mut self, kernel: impl Kernel, layout: &Layout, code: usize, rows: &[[Llr; LANES]]) {
        let [systematic, interleaved, parities @ ..] = &mut self.channel;
        let stream = |index: usize| &rows[index * layout.rows..][..layout.rows];
        load_stream(kernel, stream(code + 1), &mut parities[code]);
        if code == 0 {
            load_stream(kernel, stream(0), systematic);
            self.extrinsic.resize(layout.rows, ZERO);
            self.forward.resize(layout.rows, [ZERO; STATES]);
        } else {
            interleaved.resize(layout.rows, ZERO);
            layout.interleave.apply(kernel, systematic, interleaved);
        }
    }

    /// Finds the states at the windows' ends. Without this, a punctured bit near an end would need
    /// a second pass however clean the signal.
    #[inline(always)]
    fn run_up(&self, kernel: impl Kernel, windows: usize, edges: &mut Boundaries) {
        let (rows, parities) = (self.beliefs.len(), &self.channel[2]);
        let (mut alpha, mut beta) = ([ZERO; STATES], [ZERO; STATES]);
        let steps = if windows > 1 { RUN_UP } else { 0 };
        for (&belief, &parity) in self.beliefs.iter().zip(parities).skip(rows - steps) {
            alpha = normalise(kernel, step_forward(kernel, &alpha, belief, parity));
        }
        for row in (0..steps).rev() {
            let (earlier, _) =
                step_backward(kernel, &beta, &beta, self.beliefs[row], parities[row]);
            beta = normalise(kernel, earlier);
        }
        edges.pass_on(windows, alpha, beta);
    }

    /// Hands the other code's extrinsic information to this one.
    #[inline(always)]
    fn exchange(&mut self, kernel: impl Kernel, layout: &Layout, code: usize) {
        let permutation = [&layout.deinterleave, &layout.interleave][code];
        let sources = permutation.rows.iter().zip(&permutation.lanes);
        let (inputs, extrinsic) = (self.channel[code].iter().zip(sources), &self.extrinsic[..]);
        for (belief, (&systematic, (&row, lanes))) in self.beliefs.iter_mut().zip(inputs) {
            let news = kernel.shuffle(extrinsic[usize::from(row)], lanes);
            let trusted = kernel.clamp(kernel.scale(news, THREE_QUARTERS), EXTRINSIC_LIMIT);
            *belief = kernel.add(systematic, trusted);
        }
    }

    /// One forward and one backward pass over a constituent code.
    #[inline(always)]
    fn sweep(&mut self, kernel: impl Kernel, code: usize, windows: usize, edges: &mut Boundaries) {
        let rows = self.beliefs.len();
        let (beliefs, parities) = (&self.beliefs[..], &self.channel[2 + code][..rows]);
        let (forward, extrinsic) = (&mut self.forward[..rows], &mut self.extrinsic[..rows]);

        let mut alpha = edges.starts;
        for row in 0..rows {
            forward[row] = alpha;
            alpha = step_forward(kernel, &alpha, beliefs[row], parities[row]);
            if row % NORMALISATION_PERIOD == NORMALISATION_PERIOD - 1 {
                alpha = normalise(kernel, alpha);
            }
        }
        let alpha = normalise(kernel, alpha);

        let mut beta = edges.ends;
        for row in (0..rows).rev() {
            (beta, extrinsic[row]) =
                step_backward(kernel, &forward[row], &beta, beliefs[row], parities[row]);
            if row % NORMALISATION_PERIOD == 0 {
                beta = normalise(kernel, beta);
            }
        }
        edges.pass_on(windows, alpha, beta);
    }

    /// Packs the signs of the posterior into bytes. A tie counts as a one, because the block of
    /// zeros that silence would otherwise give has a valid CRC.
    #[inline(always)]
    fn decide(&mut self, kernel: impl Kernel, layout: &Layout, code: usize) {
        let (beliefs, extrinsic) = (&self.beliefs[..], &self.extrinsic[..]);
        self.signs.clear();
        for first in (0..layout.rows).step_by(16) {
            let mut words = ZERO;
            for row in first..layout.rows.min(first + 16) {
                let posterior = if code == 0 {
                    kernel.add(beliefs[row], extrinsic[row])
                } else {
                    let from = usize::from(layout.deinterleave.rows[row]);
                    let posterior = kernel.add(beliefs[from], extrinsic[from]);
                    kernel.shuffle(posterior, &layout.deinterleave.lanes[row])
                };
                let ones = kernel.greater(Row::splat(1), posterior);
                words = kernel.sub(kernel.add(words, words), ones);
            }
            self.signs.push(words);
        }

        // Each word is written with the bits left over before it, and then partly overwritten.
        self.block.resize(layout.bits() / 8 + size_of::<u32>(), 0);
        let (block, mut pending, mut done) = (&mut self.block[..], 0u32, 0);
        for lane in 0..layout.windows.min(LANES) {
            for (index, words) in self.signs.iter().enumerate() {
                let width = (layout.rows - 16 * index).min(16);
                pending = pending << width | u32::from(words.0[lane] as u16);
                let bytes = (pending << (32 - done % 8 - width)).to_be_bytes();
                block[done / 8..done / 8 + bytes.len()].copy_from_slice(&bytes);
                done += width;
            }
        }
        self.block.truncate(layout.bits() / 8);
    }
}

#[inline(always)]
fn load_stream(kernel: impl Kernel, soft: &[[Llr; LANES]], rows: &mut Vec<Row>) {
    rows.resize(soft.len(), ZERO);
    for (row, &soft) in rows.iter_mut().zip(soft) {
        *row = kernel.clamp(Row(soft), CHANNEL_LIMIT);
    }
}
