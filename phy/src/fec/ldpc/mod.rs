//! The LDPC code of NR's shared channels (TS 38.212 §5.3.2).

mod decoder;
mod graph_1;
mod graph_2;
mod transport;

pub use decoder::Decoder;
pub use transport::{BlockFormat, Segmentation, SoftBuffer, TransportCoder};

const LARGEST_LIFTING: usize = 384;
/// The smallest member of each set of lifting sizes. The others are its doublings (table 5.3.2-1).
const SET_BASES: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
/// The rows that every code rate has, and the columns that are never sent.
const CORE_ROWS: usize = 4;
const PUNCTURED_COLUMNS: usize = 2;

/// A base graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Graph {
    /// For long blocks and high rates.
    One,
    /// For the rest.
    Two,
}

/// A base graph, lifted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Code {
    graph: Graph,
    lifting: usize,
    set: usize,
}

/// A circulant of the parity check matrix: check i reads bit i + `shift` of the column.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Edge {
    column: usize,
    shift: usize,
}

impl Code {
    /// The code with the smallest lifting size that is at least `least`.
    pub fn at_least(graph: Graph, least: usize) -> Option<Self> {
        let sizes = SET_BASES.iter().enumerate();
        let sizes =
            sizes.map(|(set, base)| (base * least.div_ceil(*base).next_power_of_two(), set));
        let (lifting, set) = sizes
            .min()
            .filter(|&(lifting, _)| lifting <= LARGEST_LIFTING)?;
        Some(Self {
            graph,
            lifting,
            set,
        })
    }

    /// Z_c.
    pub fn lifting(self) -> usize {
        self.lifting
    }

    /// K.
    pub fn message_bits(self) -> usize {
        self.message_columns() * self.lifting
    }

    /// N.
    pub fn coded_bits(self) -> usize {
        (self.message_columns() + self.row_count() - PUNCTURED_COLUMNS) * self.lifting
    }

    fn message_columns(self) -> usize {
        [22, 10][self.graph as usize]
    }

    fn row_count(self) -> usize {
        [46, 42][self.graph as usize]
    }

    fn rows(self) -> impl Iterator<Item = impl ExactSizeIterator<Item = Edge> + Clone> {
        let edges = [&graph_1::EDGES[..], &graph_2::EDGES[..]][self.graph as usize];
        edges.chunk_by(|a, b| a.0 == b.0).map(move |row| {
            row.iter().map(move |(_, column, shifts)| Edge {
                column: usize::from(*column),
                shift: usize::from(shifts[self.set] % self.lifting as u16),
            })
        })
    }

    /// The rows that hold a parity bit among the first `coded_bits`.
    fn rows_for(self, coded_bits: usize) -> usize {
        let columns = coded_bits.div_ceil(self.lifting) + PUNCTURED_COLUMNS;
        columns
            .saturating_sub(self.message_columns())
            .clamp(CORE_ROWS, self.row_count())
    }

    /// Extends the K bits in `word` with parity, and gives at least the first `wanted` coded bits.
    pub fn encode(self, word: &mut Vec<u8>, wanted: usize) -> &[u8] {
        let (z, first_parity, rows) = (self.lifting, self.message_columns(), self.rows_for(wanted));
        word.resize((first_parity + rows) * z, 0);

        // In the sum of the core rows, every parity circulant cancels but one of the first column.
        let (message, parity) = word.split_at_mut(first_parity * z);
        let sum = &mut [0; LARGEST_LIFTING][..z];
        let mut survivor = 0;
        for edge in self.rows().take(CORE_ROWS).flatten() {
            if edge.column < first_parity {
                add_rotated(sum, message, edge);
            } else if edge.column == first_parity {
                survivor ^= edge.shift;
            }
        }
        sum.rotate_right(survivor);
        parity[..z].copy_from_slice(sum);

        // Each other row then has one unknown column: its last, which is not rotated.
        let rows = self.rows().take(rows).enumerate();
        for (column, (_, row)) in
            (first_parity + 1..).zip(rows.filter(|(index, _)| *index != CORE_ROWS - 1))
        {
            let (known, unknown) = word.split_at_mut(column * z);
            for edge in row.filter(|edge| edge.column < column) {
                add_rotated(&mut unknown[..z], known, edge);
            }
        }
        &word[PUNCTURED_COLUMNS * z..]
    }
}

#[inline(always)]
fn add_rotated(sum: &mut [u8], word: &[u8], edge: Edge) {
    let (wrapped, head) = word[edge.column * sum.len()..][..sum.len()].split_at(edge.shift);
    let (first, second) = sum.split_at_mut(head.len());
    for (sum, bits) in [(first, head), (second, wrapped)] {
        sum.iter_mut().zip(bits).for_each(|(sum, bit)| *sum ^= *bit);
    }
}
