//! Where each coded bit of a block lies in memory, in the interleaver and in the circular buffer.

use crate::fec::Llr;
use crate::fec::tables::{INTERLEAVERS, TURBO_COLUMNS};
use crate::kernel::{Kernel, LANES, Row, Shuffle};
use bytemuck::cast;
use std::sync::OnceLock;

/// Shorter windows cost coding gain, as each starts from its neighbour's previous iteration.
const SHORTEST_WINDOW: usize = 48;
/// Soft bits that are put in their places together.
const BATCH: usize = 16;
/// The termination bits of both encoders: x and z in turn, three times each.
pub(super) const TAIL_BITS: usize = 12;

/// For each row, the row that it comes from and the lane that each of its lanes comes from.
#[derive(Debug)]
pub(super) struct Permutation {
    pub rows: Vec<u16>,
    pub lanes: Vec<Shuffle>,
}

impl Permutation {
    /// From pairs of a bit's new place and its old one, which must take whole rows to whole rows.
    fn new(rows: usize, moves: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut sources = vec![(0, std::array::from_fn(|lane| lane)); rows];
        for (to, from) in moves {
            sources[to % rows].0 = (from % rows) as u16;
            sources[to % rows].1[to / rows] = from / rows;
        }
        let (rows, lanes) = (sources.into_iter())
            .map(|(row, lanes)| (row, Shuffle::new(lanes)))
            .unzip();
        Self { rows, lanes }
    }

    /// Fills `to` with the permuted rows.
    #[inline(always)]
    pub fn apply(&self, kernel: impl Kernel, from: &[Row], to: &mut [Row]) {
        for (to, (&row, lanes)) in to.iter_mut().zip(self.rows.iter().zip(&self.lanes)) {
            *to = kernel.shuffle(from[usize::from(row)], lanes);
        }
    }
}

/// The tables for one block size.
///
/// A buffer holds the systematic stream, the two parity streams and then the tail. In a stream,
/// bit i is in row i mod `rows`, lane i / `rows`.
#[derive(Debug)]
pub struct Layout {
    pub(super) rows: usize,
    pub(super) windows: usize,
    pub(super) interleave: Permutation,
    pub(super) deinterleave: Permutation,
    /// The place in a buffer of each bit of the circular buffer, without the dummy bits.
    circle: Vec<u16>,
    /// Where in `circle` each redundancy version starts.
    starts: [usize; 4],
}

impl Layout {
    /// The layout for blocks of K bits, if the code has that size.
    pub fn of(bits: usize) -> Option<&'static Self> {
        static LAYOUTS: [OnceLock<Layout>; INTERLEAVERS.len()] =
            [const { OnceLock::new() }; INTERLEAVERS.len()];
        let index = INTERLEAVERS
            .binary_search_by_key(&bits, |&(k, ..)| k.into())
            .ok()?;
        let (_, f1, f2) = INTERLEAVERS[index];
        Some(LAYOUTS[index].get_or_init(|| Self::new(bits, f1.into(), f2.into())))
    }

    fn new(bits: usize, f1: usize, f2: usize) -> Self {
        let windows = (1..=LANES.min(bits / SHORTEST_WINDOW))
            .rfind(|&count| bits.is_multiple_of(count))
            .unwrap_or(1);
        let rows = bits / windows;
        // A quadratic permutation is free of contention: it takes whole rows to whole rows.
        let moves = (0..bits).map(|to| (to, (f1 + f2 * to) % bits * to % bits));
        let mut layout = Self {
            rows,
            windows,
            interleave: Permutation::new(rows, moves.clone()),
            deinterleave: Permutation::new(rows, moves.map(|(to, from)| (from, to))),
            circle: Vec::new(),
            starts: [0; 4],
        };
        layout.lay_circle();
        layout
    }

    /// §5.1.4.1.1 and §5.1.4.1.2, for a soft buffer that holds whole codewords.
    fn lay_circle(&mut self) {
        let length = self.bits() + TAIL_BITS / 3;
        let matrix_rows = length.div_ceil(32);
        let padded = 32 * matrix_rows;
        let place = |stream: usize, k: usize| {
            let column = usize::from(TURBO_COLUMNS[k / matrix_rows]);
            let read = (column + 32 * (k % matrix_rows) + stream / 2) % padded;
            Some(self.place(stream, read.checked_sub(padded - length)?) as u16)
        };
        let systematic = (0..padded).map(|k| place(0, k));
        let parity = (0..padded).flat_map(|k| [place(1, k), place(2, k)]);
        let with_dummies: Vec<Option<u16>> = systematic.chain(parity).collect();
        self.starts = std::array::from_fn(|rv| {
            let before = &with_dummies[..matrix_rows * (24 * rv + 2)];
            before.iter().flatten().count()
        });
        self.circle = with_dummies.into_iter().flatten().collect();
    }

    fn place(&self, stream: usize, index: usize) -> usize {
        match index.checked_sub(self.bits()) {
            None => (stream * self.rows + index % self.rows) * LANES + index / self.rows,
            Some(beyond) => 3 * self.rows * LANES + 3 * beyond + stream,
        }
    }

    /// K.
    pub fn bits(&self) -> usize {
        self.rows * self.windows
    }

    /// The length of a soft buffer.
    pub fn buffer_len(&self) -> usize {
        3 * self.rows * LANES + TAIL_BITS
    }

    /// Adds one transmission to a soft buffer.
    pub fn combine(&self, mut soft: &[Llr], rv: u8, buffer: &mut [Llr]) {
        for places in self.selection(rv, soft.len()) {
            for (&place, &llr) in places.iter().zip(soft) {
                let sum = &mut buffer[usize::from(place)];
                *sum = sum.saturating_add(llr);
            }
            soft = &soft[places.len()..];
        }
    }

    /// Replaces what a soft buffer holds with one transmission.
    pub fn start(&self, soft: &[Llr], rv: u8, buffer: &mut Vec<Llr>) {
        buffer.clear();
        buffer.resize(self.buffer_len(), 0);
        let buffer = &mut buffer[..];
        let (mut first_turn, repeats) = soft.split_at(soft.len().min(self.circle.len()));
        for places in self.selection(rv, first_turn.len()) {
            // Loads wait for the address of any store before them, so a batch is loaded first.
            let (batches, rest) = places.as_chunks::<BATCH>();
            for (places, soft) in batches.iter().zip(first_turn.as_chunks::<BATCH>().0) {
                let [places, soft]: [[u64; BATCH / 4]; 2] = [cast(*places), cast(*soft)];
                for (places, soft) in places.into_iter().zip(soft) {
                    for shift in [0, 16, 32, 48] {
                        buffer[usize::from((places >> shift) as u16)] = (soft >> shift) as Llr;
                    }
                }
            }
            for (&place, &llr) in rest.iter().zip(&first_turn[BATCH * batches.len()..]) {
                buffer[usize::from(place)] = llr;
            }
            first_turn = &first_turn[places.len()..];
        }
        self.combine(repeats, rv, buffer);
    }

    /// The places of the `count` bits that a redundancy version sends, in runs.
    pub(super) fn selection(&self, rv: u8, mut count: usize) -> impl Iterator<Item = &[u16]> {
        let mut start = self.starts[usize::from(rv % 4)];
        std::iter::from_fn(move || {
            let rest = &self.circle[std::mem::take(&mut start)..];
            let run = &rest[..count.min(rest.len())];
            count -= run.len();
            (!run.is_empty()).then_some(run)
        })
    }
}
