//! The two constituent encoders, and bit selection.
//!
//! The code blocks of a transport block all have one size, so up to sixteen are encoded at once:
//! a word holds the same bit of each, and one pass through the interleavers moves them all.

use super::layout::{Layout, TAIL_BITS};
use crate::fec::BITS_OF_BYTE;
use crate::kernel::{Kernel, LANES, Row, with_kernel};

/// With no input, the register repeats after this many steps.
const PERIOD: usize = 7;

/// The register of a constituent encoder in every window, with its newest bit first.
type Register = [Row; 3];

/// Encodes code blocks of any size.
#[derive(Debug, Default)]
pub struct Encoder {
    /// The input in its own order, in the decoder's layout, and interleaved.
    words: Vec<[i16; 8]>,
    systematic: Vec<Row>,
    interleaved: Vec<Row>,
    /// The codewords, laid out as a soft buffer is.
    buffer: Vec<i16>,
    selected: Vec<i16>,
}

impl Encoder {
    /// `blocks` are code blocks of [`Layout::bits`] bits, end to end. Appends to `coded` as many
    /// rate-matched bits of each as `counts` says.
    pub fn encode(
        &mut self,
        layout: &Layout,
        blocks: &[u8],
        rv: u8,
        mut counts: impl Iterator<Item = usize> + Clone,
        coded: &mut Vec<u8>,
    ) {
        let bytes = layout.bits() / 8;
        for blocks in blocks.chunks(i16::BITS as usize * bytes) {
            let most = counts.clone().max().unwrap_or(0);
            with_kernel!(|kernel| {
                self.load(layout, blocks);
                self.encode_words(kernel, layout);
                self.select(layout, rv, most);
                for (block, count) in (0..blocks.len() / bytes).zip(&mut counts) {
                    let start = coded.len();
                    coded.resize(start + count, 0);
                    for (bit, word) in coded[start..].iter_mut().zip(&self.selected) {
                        *bit = u8::from(word & 1 << block != 0);
                    }
                }
            });
        }
    }

    #[inline(always)]
    fn load(&mut self, layout: &Layout, blocks: &[u8]) {
        self.words.clear();
        self.words.resize(layout.bits() / 8, [0; 8]);
        for block in blocks.rchunks(self.words.len()) {
            for (words, &byte) in self.words.iter_mut().zip(block) {
                let mut shifted = *words;
                for (word, bit) in shifted.iter_mut().zip(BITS_OF_BYTE[usize::from(byte)]) {
                    *word = *word << 1 | bit;
                }
                *words = shifted;
            }
        }
        self.systematic.resize(layout.rows, Row::ZERO);
        for (lane, window) in (0..LANES).zip(self.words.as_flattened().chunks(layout.rows)) {
            for (row, &word) in self.systematic.iter_mut().zip(window) {
                row.0[lane] = word;
            }
        }
    }

    #[inline(always)]
    fn encode_words(&mut self, kernel: impl Kernel, layout: &Layout) {
        self.interleaved.resize(layout.rows, Row::ZERO);
        (layout.interleave).apply(kernel, &self.systematic, &mut self.interleaved);
        self.buffer.resize(layout.buffer_len(), 0);
        let (rows, tails) = self.buffer.as_chunks_mut::<LANES>();
        for (row, input) in rows.iter_mut().zip(&self.systematic) {
            *row = input.0;
        }
        for (code, inputs) in [&self.systematic, &self.interleaved]
            .into_iter()
            .enumerate()
        {
            let mut register = window_starts(kernel, inputs, layout.windows);
            for (parity, &input) in rows[(code + 1) * layout.rows..].iter_mut().zip(inputs) {
                *parity = step(kernel, &mut register, input).0;
            }
            for pair in tails[code * TAIL_BITS / 2..].chunks_mut(2).take(3) {
                let input = kernel.xor(register[1], register[2]);
                pair[0] = input.0[layout.windows - 1];
                pair[1] = step(kernel, &mut register, input).0[layout.windows - 1];
            }
        }
    }

    #[inline(always)]
    fn select(&mut self, layout: &Layout, rv: u8, count: usize) {
        let buffer = &self.buffer[..];
        self.selected.clear();
        for places in layout.selection(rv, count) {
            (self.selected).extend(places.iter().map(|&place| buffer[usize::from(place)]));
        }
    }
}

/// The code is linear. A window therefore ends where its input takes an empty register, plus where
/// its start goes with no input.
#[inline(always)]
fn window_starts(kernel: impl Kernel, inputs: &[Row], windows: usize) -> Register {
    let mut driven = [Row::ZERO; 3];
    for &input in inputs {
        step(kernel, &mut driven, input);
    }
    let mut starts = [Row::ZERO; 3];
    for window in 1..windows {
        let mut free = starts;
        for _ in 0..inputs.len() % PERIOD {
            step(kernel, &mut free, Row::ZERO);
        }
        for bit in 0..3 {
            starts[bit].0[window] = driven[bit].0[window - 1] ^ free[bit].0[window - 1];
        }
    }
    starts
}

/// Gives the parity.
#[inline(always)]
fn step(kernel: impl Kernel, register: &mut Register, input: Row) -> Row {
    let [first, second, third] = *register;
    let feedback = kernel.xor(input, kernel.xor(second, third));
    *register = [feedback, first, second];
    kernel.xor(feedback, kernel.xor(first, third))
}
