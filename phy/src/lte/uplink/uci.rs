//! Where control information goes among the data of a PUSCH (TS 36.212 §5.2.2.6 to §5.2.2.8).
//!
//! The interleaver is a matrix with a column for each data symbol. The CQI and then the data fill
//! it row by row, the HARQ-ACK overwrites it from the bottom, and it is sent column by column.

use crate::fec::transport::Segmentation;
use crate::lte::grid::PRB_SUBCARRIERS;
use crate::lte::slot::PuschFormat;

/// A wideband CQI for one antenna port.
pub const CQI_BITS: usize = 4;
pub const COLUMNS: usize = 12;

/// In the order of their use (table 5.2.2.8-2).
const ACK_COLUMNS: [usize; 4] = [2, 9, 8, 3];
/// β_offset in eighths (TS 36.213 tables 8.6.3-1 and 8.6.3-3). Reserved CQI indices get the least.
const ACK_OFFSETS: [usize; 16] = [
    16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8,
];
const CQI_OFFSETS: [usize; 16] = [9, 9, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50];

/// The interleaver of one transmission. Sizes are in modulation symbols.
#[derive(Debug, Clone, Copy)]
pub struct Multiplex {
    pub rows: usize,
    /// Q′ of each.
    pub ack: usize,
    pub cqi: usize,
}

impl Multiplex {
    pub fn new(format: &PuschFormat, segmentation: Segmentation, ack: bool, cqi: bool) -> Self {
        let rows = PRB_SUBCARRIERS * usize::from(format.prbs.count);
        let initial = PRB_SUBCARRIERS * usize::from(format.initial_prb) * COLUMNS;
        let symbols = |bits: usize, offsets: [usize; 16], index: u8| {
            (bits * initial * offsets[usize::from(index % 16)])
                .div_ceil(8 * segmentation.code_block_bits())
        };
        let offsets = format.uci_offsets;
        Self {
            rows,
            ack: symbols(ack.into(), ACK_OFFSETS, offsets.ack).min(ACK_COLUMNS.len() * rows),
            cqi: symbols(CQI_BITS * usize::from(cqi), CQI_OFFSETS, offsets.cqi).min(COLUMNS * rows),
        }
    }

    /// Puts symbols of `width` bits from the order of the code into that on the air.
    pub fn interleave<T: Copy>(self, width: usize, coded: &[T], on_air: &mut [T]) {
        transpose(width, COLUMNS, coded, on_air);
    }

    /// The reverse.
    pub fn deinterleave<T: Copy>(self, width: usize, on_air: &[T], coded: &mut [T]) {
        transpose(width, self.rows, on_air, coded);
    }

    /// The places on the air that the HARQ-ACK takes.
    pub fn ack_places(self) -> impl Iterator<Item = usize> {
        (0..self.ack).map(move |i| ACK_COLUMNS[i % 4] * self.rows + self.rows - 1 - i / 4)
    }
}

/// Of a matrix with so many columns, whose entries are `width` values.
fn transpose<T: Copy>(width: usize, columns: usize, from: &[T], to: &mut [T]) {
    fn entries<T: Copy>(columns: usize, from: &[T], to: &mut [T]) {
        let rows = from.len() / columns;
        if columns < rows {
            for (row, from) in from.chunks_exact(columns).enumerate() {
                (to.chunks_exact_mut(rows).zip(from)).for_each(|(to, from)| to[row] = *from);
            }
        } else {
            for (column, to) in to.chunks_exact_mut(rows).enumerate() {
                (to.iter_mut().zip(from.chunks_exact(columns)))
                    .for_each(|(to, from)| *to = from[column]);
            }
        }
    }
    match width {
        2 => entries(columns, from.as_chunks::<2>().0, to.as_chunks_mut().0),
        4 => entries(columns, from.as_chunks::<4>().0, to.as_chunks_mut().0),
        _ => entries(columns, from.as_chunks::<6>().0, to.as_chunks_mut().0),
    }
}
