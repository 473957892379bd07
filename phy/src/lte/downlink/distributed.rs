//! Virtual resource blocks of distributed type (TS 36.211 §6.2.3.2).

use crate::lte::slot::{Bandwidth, PrbRange};

/// N_gap,1 and N_gap,2 by bandwidth (table 6.2.3.2-1).
const GAPS: [(u8, Option<u8>); 6] = [
    (3, None),
    (8, None),
    (12, None),
    (27, Some(9)),
    (32, Some(16)),
    (48, Some(16)),
];

/// How far a block hops between the slots.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    bandwidth: Bandwidth,
    gap: u8,
    /// The blocks that are interleaved together, and how many such units there are.
    unit: u8,
    units: u8,
}

impl Gap {
    /// Whether there is a choice of two.
    pub fn is_signalled(bandwidth: Bandwidth) -> bool {
        GAPS[bandwidth as usize].1.is_some()
    }

    pub fn new(bandwidth: Bandwidth, second: bool) -> Self {
        let prb = bandwidth.prb();
        let (gap, unit, units) = match GAPS[bandwidth as usize] {
            (_, Some(gap)) if second => (gap, 2 * gap, prb / (2 * gap)),
            (gap, _) => (gap, 2 * gap.min(prb - gap), 1),
        };
        Self {
            bandwidth,
            gap,
            unit,
            units,
        }
    }

    /// N_VRB.
    pub fn virtual_blocks(self) -> u8 {
        self.unit * self.units
    }

    /// The physical blocks in each slot, if the virtual ones exist.
    pub fn physical_blocks(self, range: PrbRange) -> Option<[u128; 2]> {
        let blocks = range.first..range.first + range.count;
        let mask = |slot| {
            blocks
                .clone()
                .fold(0, |mask, block| mask | 1 << self.physical(block, slot))
        };
        (blocks.end <= self.virtual_blocks()).then(|| [mask(0), mask(1)])
    }

    fn physical(self, block: u8, slot: u8) -> u8 {
        let Self { unit, gap, .. } = self;
        let group = self.bandwidth.group_size();
        let rows = unit.div_ceil(4 * group) * group;
        let nulls = 4 * rows - unit;
        let n = block % unit;
        let interleaved = if nulls > 0 && n >= unit - nulls {
            2 * rows * (n % 2) + n / 2 + (1 - n % 2) * (nulls / 2) - rows
        } else {
            rows * (n % 4) + n / 4 - (n % 4 / 2) * (nulls / 2)
        };
        let hopped = (interleaved + slot * (unit / 2)) % unit + block / unit * unit;
        if hopped < unit / 2 {
            hopped
        } else {
            hopped + gap - unit / 2
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The clause also defines the mapping in words: a matrix with nulls, read by columns.
    #[test]
    fn the_formulas_agree_with_the_matrix() {
        for bandwidth in Bandwidth::ALL {
            for gap in [false, true].map(|second| Gap::new(bandwidth, second)) {
                let rows = gap.unit.div_ceil(4 * bandwidth.group_size()) * bandwidth.group_size();
                let full_rows = rows - (4 * rows - gap.unit) / 2;
                let cells = (0..rows).flat_map(|row| (0..4).map(move |column| (column, row)));
                let written = cells.filter(|&(column, row)| row < full_rows || column % 2 == 0);
                let mut read: Vec<_> = written.zip(0..).collect();
                read.sort_unstable();
                for (place, (_, block)) in (0..).zip(read) {
                    let jump = if place < gap.unit / 2 {
                        0
                    } else {
                        gap.gap - gap.unit / 2
                    };
                    assert_eq!(gap.physical(block, 0), place + jump);
                    assert_eq!(gap.physical(block, 1).abs_diff(place + jump), gap.gap);
                }
            }
        }
    }
}
