//! Reference signals for tracking and channel state (TS 38.211 §7.4.1.5).

use crate::nr::grid::{Grid, SYMBOLS, reference};
use crate::nr::slot::CsiRs;

pub fn transmit(signal: &CsiRs, grid: &mut Grid) {
    let symbol = usize::from(signal.symbol) % SYMBOLS;
    let time = SYMBOLS as u32 * u32::from(grid.slot.in_frame()) + symbol as u32;
    let identity = u32::from(signal.scrambling);
    let sequence = reference((((time + 1) * (2 * identity + 1)) << 10) + identity, 0);
    let elements = grid
        .symbol_mut(symbol)
        .iter_mut()
        .skip(signal.subcarrier.into());
    elements
        .step_by(signal.step())
        .zip(sequence)
        .for_each(|(element, value)| *element = value);
}
