//! The elements of a PDSCH, as stretches of neighbouring subcarriers (TS 36.211 §6.3.5).

use super::crs;
use crate::lte::grid::{Element, PRB_SUBCARRIERS, SLOT_SYMBOLS, SYMBOLS};
use crate::lte::slot::{Cell, Tti, is_centre_reserved};
use std::ops::Range;

/// The reference signals and the reserved centre both go by half blocks.
const HALF_BLOCK: usize = PRB_SUBCARRIERS / 2;

/// Whole half blocks of one symbol.
#[derive(Debug, Clone)]
pub struct Stretch {
    pub symbol: usize,
    pub subcarriers: Range<usize>,
    /// The first `free` are the places in each half block that no reference signal takes.
    places: [usize; HALF_BLOCK],
    free: usize,
}

impl Stretch {
    /// How many of its elements carry data.
    pub fn len(&self) -> usize {
        self.subcarriers.len() / HALF_BLOCK * self.free
    }

    pub fn elements(&self) -> impl Iterator<Item = Element> {
        let halves = self.subcarriers.clone().step_by(HALF_BLOCK);
        halves.flat_map(move |first| {
            let places = self.places[..self.free].iter();
            places.map(move |place| Element::new(self.symbol, first + place))
        })
    }

    /// Puts values on the data elements, among those of all its subcarriers.
    pub fn spread<T: Copy>(&self, values: &[T], row: &mut [T]) {
        for (index, &place) in self.places[..self.free].iter().enumerate() {
            let halves = row.as_chunks_mut::<HALF_BLOCK>().0.iter_mut();
            for (half, values) in halves.zip(values.chunks_exact(self.free)) {
                half[place] = values[index];
            }
        }
    }

    /// The reverse, in place.
    pub fn gather<'a, T: Copy>(&self, row: &'a mut [T]) -> &'a [T] {
        if self.free < HALF_BLOCK {
            for half in 0..row.len() / HALF_BLOCK {
                for (index, place) in self.places.iter().enumerate().take(self.free) {
                    row[half * self.free + index] = row[half * HALF_BLOCK + place];
                }
            }
        }
        &row[..self.len()]
    }
}

/// Replaces `stretches` with those of these resource blocks in each slot, in the order of mapping.
pub fn list_stretches(
    cell: Cell,
    tti: Tti,
    cfi: u8,
    blocks: [u128; 2],
    stretches: &mut Vec<Stretch>,
) {
    let width = cell.bandwidth.subcarriers();
    stretches.clear();
    for symbol in cell.control_symbols(cfi)..SYMBOLS {
        let reference = crs::first_subcarrier(cell.pci, 0, symbol);
        let taken = match cell.references_per_half_block(symbol) {
            0 => 0,
            1 => 1 << reference,
            _ => 0b1001 << (reference % 3),
        };
        let (mut places, mut free) = ([0; HALF_BLOCK], 0);
        for place in (0..HALF_BLOCK).filter(|place| taken >> place & 1 == 0) {
            places[free] = place;
            free += 1;
        }
        let reserved = 3 * PRB_SUBCARRIERS * usize::from(is_centre_reserved(tti, symbol));
        let usable = match reserved {
            0 => [0..width, 0..0],
            _ => [0..width / 2 - reserved, width / 2 + reserved..width],
        };
        for run in runs(blocks[symbol / SLOT_SYMBOLS]) {
            let parts = usable.iter().map(|usable| Stretch {
                symbol,
                subcarriers: usable.start.max(run.start)..usable.end.min(run.end),
                places,
                free,
            });
            stretches.extend(parts.filter(|part| !part.subcarriers.is_empty()));
        }
    }
}

/// The subcarriers of each run of neighbouring blocks.
fn runs(mut blocks: u128) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let first = blocks.trailing_zeros();
        let end = first + blocks.checked_shr(first)?.trailing_ones();
        blocks &= u128::MAX.checked_shl(end).unwrap_or(0);
        Some(PRB_SUBCARRIERS * first as usize..PRB_SUBCARRIERS * end as usize)
    })
}
