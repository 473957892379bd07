//! The control format indicator (TS 36.211 §6.7, TS 36.212 §5.3.4).

use super::control_region::ControlRegion;
use super::equaliser::Equaliser;
use crate::dsp::Modulation;
use crate::fec::gold::Gold;
use crate::lte::grid::Grid;
use crate::lte::slot::{Pci, Tti};

const BITS: usize = 32;

/// The PHICH is scrambled with the same sequence.
pub fn scrambler(pci: Pci, tti: Tti) -> Gold {
    let identity = u32::from(pci.0);
    Gold::new((((u32::from(tti.subframe()) + 1) * (2 * identity + 1)) << 9) + identity)
}

fn scrambled_codeword(cfi: u8, mut scrambler: Gold) -> [u8; BITS] {
    let mut bits = std::array::from_fn(|i| u8::from(i % 3 + 1 != usize::from(cfi)));
    scrambler.scramble(&mut bits);
    bits
}

pub fn transmit(region: &ControlRegion, tti: Tti, cfi: u8, grid: &mut Grid) {
    let bits = scrambled_codeword(cfi.clamp(1, 3), scrambler(region.cell.pci, tti));
    grid.map(region.pcfich(), Modulation::Qpsk.modulate(&bits));
}

/// The likeliest CFI.
pub fn receive(region: &ControlRegion, subframe: &mut Equaliser) -> u8 {
    let scrambler = scrambler(region.cell.pci, subframe.tti());
    let symbols = subframe.equalise(region.pcfich(), region.cell.ports);
    let support = [1, 2, 3].map(|cfi| {
        let bits = scrambled_codeword(cfi, scrambler.clone());
        let pairs = symbols.iter().zip(Modulation::Qpsk.modulate(&bits));
        let sum: f32 = pairs
            .map(|(heard, sent)| (heard.value * sent.conj()).re)
            .sum();
        (cfi, sum)
    });
    let best = support.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or(1, |(cfi, _)| cfi)
}
