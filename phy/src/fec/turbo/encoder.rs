//! The two constituent encoders, and bit selection.

use super::kernel::LANES;
use super::layout::{Layout, TAIL_BITS};
use super::{terminating_input, transition};

/// Encodes code blocks of any size.
#[derive(Debug, Default)]
pub struct Encoder {
    buffer: Vec<u8>,
}

impl Encoder {
    /// Appends `count` rate-matched bits of a block of [`Layout::bits`] bits to `coded`.
    pub fn encode(
        &mut self,
        layout: &Layout,
        block: &[u8],
        rv: u8,
        count: usize,
        coded: &mut Vec<u8>,
    ) {
        self.buffer.resize(layout.buffer_len(), 0);
        let (rows, tail) = self.buffer.as_chunks_mut::<LANES>();
        let (systematic, parity) = rows.split_at_mut(layout.rows);
        let (first, second) = parity.split_at_mut(layout.rows);

        let mut states = [0; 2];
        for lane in 0..layout.windows {
            for (row, bits) in systematic.iter_mut().enumerate() {
                let index = lane * layout.rows + row;
                bits[lane] = block[index / 8] >> (7 - index % 8) & 1;
            }
        }
        for lane in 0..layout.windows {
            for (row, (from_row, from_lanes)) in layout.interleave.iter().enumerate() {
                let interleaved = systematic[*from_row][from_lanes[lane] as usize];
                first[row][lane] = step(&mut states[0], systematic[row][lane]);
                second[row][lane] = step(&mut states[1], interleaved);
            }
        }
        for (mut state, tail) in states.into_iter().zip(tail.chunks_mut(TAIL_BITS / 2)) {
            for pair in tail.chunks_mut(2) {
                pair[0] = terminating_input(state) as u8;
                pair[1] = step(&mut state, pair[0]);
            }
        }

        for places in layout.selection(rv, count) {
            coded.extend(places.iter().map(|&place| self.buffer[usize::from(place)]));
        }
    }
}

#[inline(always)]
fn step(state: &mut usize, input: u8) -> u8 {
    let (next, parity) = transition(*state, input.into());
    *state = next;
    parity as u8
}
