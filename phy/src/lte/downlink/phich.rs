//! The HARQ indicator (TS 36.211 §6.9, TS 36.213 §9.1.2).

use super::control_region::{ControlRegion, PHICH_ELEMENTS};
use super::equaliser::Equaliser;
use super::pcfich;
use crate::Cf32;
use crate::lte::grid::Grid;
use crate::lte::slot::{Cell, PhichIndex, Tti};
use std::f32::consts::FRAC_1_SQRT_2;

const SPREADING: usize = 4;

/// The group of an indicator, and the symbols that acknowledge on it.
fn acknowledgement(cell: Cell, tti: Tti, index: PhichIndex) -> (usize, [Cf32; PHICH_ELEMENTS]) {
    let (prb, shift) = (usize::from(index.lowest_prb), usize::from(index.dmrs_shift));
    let group = (prb + shift) % cell.phich_groups();
    let sequence = (prb / cell.phich_groups() + shift) % (2 * SPREADING);
    // Table 6.9.1-2 is the Walsh sequences, and then the same in quadrature.
    let axis = if sequence < SPREADING {
        Cf32::ONE
    } else {
        Cf32::I
    };
    let one = -Cf32::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2) * axis;
    let scrambling = pcfich::scrambler(cell.pci, tti).take(PHICH_ELEMENTS);
    let symbols = std::array::from_fn(|i| {
        let flips = (sequence & (i % SPREADING)).count_ones() + u32::from(scrambling >> i & 1);
        if flips.is_multiple_of(2) { one } else { -one }
    });
    (group, symbols)
}

/// Adds one indicator to the others of its group.
pub fn transmit(region: &ControlRegion, tti: Tti, index: PhichIndex, ack: bool, grid: &mut Grid) {
    let (group, symbols) = acknowledgement(region.cell, tti, index);
    for (&element, symbol) in region.phich(group).iter().zip(symbols) {
        grid[element] += if ack { symbol } else { -symbol };
    }
}

/// Whether the indicator acknowledges.
pub fn receive(region: &ControlRegion, index: PhichIndex, subframe: &mut Equaliser) -> bool {
    let (group, symbols) = acknowledgement(region.cell, subframe.tti(), index);
    let pairs = region.phich(group).chunks(2).zip(symbols.chunks(2));
    let mut support = 0.0;
    for (pair, (elements, sent)) in pairs.enumerate() {
        // Four ports take turns by quadruplet here, not by pair (§6.9.2).
        let heard = subframe.equalise_from(elements, region.cell.ports, group + pair / 2);
        support += (heard[0].value * sent[0].conj() + heard[1].value * sent[1].conj()).re;
    }
    support > 0.0
}
