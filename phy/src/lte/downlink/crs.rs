//! Cell-specific reference signals (TS 36.211 §6.10.1).

use crate::Cf32;
use crate::dsp::{Comb, Modulation};
use crate::fec::gold::Gold;
use crate::lte::grid::{Grid, SLOT_SYMBOLS, SYMBOLS};
use crate::lte::slot::{Bandwidth, Pci, Tti};

/// N_RB^max,DL, on whose centre every cell's sequence is centred.
const WIDEST_PRB: usize = 110;
/// Subcarriers between one port's reference signals in a symbol.
const SPACING: usize = 6;

/// The reference signals of a whole frame.
pub struct ReferenceSignals {
    pci: Pci,
    /// By symbol of the frame; empty where there are none.
    sequences: Vec<Vec<Cf32>>,
}

impl ReferenceSignals {
    pub fn new(pci: Pci, bandwidth: Bandwidth) -> Self {
        let (prb, identity) = (usize::from(bandwidth.prb()), 2 * u32::from(pci.0) + 1);
        let sequence = |index: usize| {
            let (slot, symbol) = (index / SLOT_SYMBOLS, index % SLOT_SYMBOLS);
            if !matches!(symbol, 0 | 1 | 4) {
                return Vec::new();
            }
            let c_init = (((7 * (slot + 1) + symbol + 1) as u32 * identity) << 10) + identity;
            let mut bits = vec![0; 4 * prb];
            Gold::new(c_init)
                .skip(2 * (WIDEST_PRB - prb))
                .scramble(&mut bits);
            Modulation::Qpsk.modulate(&bits).collect()
        };
        Self {
            pci,
            sequences: (0..10 * SYMBOLS).map(sequence).collect(),
        }
    }

    /// The symbols of a port, in two pairs that each cover every third subcarrier.
    pub fn symbol_pairs(port: usize) -> [[usize; 2]; 2] {
        if port < 2 {
            [[0, 4], [7, 11]]
        } else {
            [[1, 8]; 2]
        }
    }

    /// The subcarriers that a pair of symbols covers.
    pub fn comb(&self) -> Comb {
        Comb {
            first: usize::from(self.pci.0) % 3,
            spacing: 3,
        }
    }

    /// Writes the signals of port 0.
    pub fn transmit(&self, tti: Tti, grid: &mut Grid) {
        for &symbol in Self::symbol_pairs(0).as_flattened() {
            let row = &mut grid.symbol_mut(symbol)[first_subcarrier(self.pci, 0, symbol)..];
            for (element, value) in row
                .iter_mut()
                .step_by(SPACING)
                .zip(self.sequence(tti, symbol))
            {
                *element = *value;
            }
        }
    }

    /// Writes what one symbol shows of a port's channel, times `turn`, to its half of the comb.
    pub fn observe(
        &self,
        tti: Tti,
        grid: &Grid,
        port: usize,
        symbol: usize,
        turn: Cf32,
        comb: &mut [Cf32],
    ) {
        let first = first_subcarrier(self.pci, port, symbol);
        let blocks = grid.symbol(symbol).as_chunks::<SPACING>().0;
        let teeth = comb.as_chunks_mut::<2>().0;
        for ((teeth, block), sent) in teeth.iter_mut().zip(blocks).zip(self.sequence(tti, symbol)) {
            teeth[first / 3] = block[first] * sent.conj() * turn;
        }
    }

    fn sequence(&self, tti: Tti, symbol: usize) -> &[Cf32] {
        &self.sequences[usize::from(tti.subframe()) * SYMBOLS + symbol]
    }
}

/// The lowest subcarrier of a port's signals in one of its symbols.
pub fn first_subcarrier(pci: Pci, port: usize, symbol: usize) -> usize {
    let staggered = matches!(symbol, 4 | 8 | 11);
    (usize::from(pci.0) + 3 * (port + usize::from(staggered))) % SPACING
}

/// Whether port 0 or 1 has a signal on this subcarrier in some symbol. So have ports 2 and 3.
pub fn is_on_comb(pci: Pci, subcarrier: usize) -> bool {
    subcarrier % 3 == usize::from(pci.0) % 3
}
