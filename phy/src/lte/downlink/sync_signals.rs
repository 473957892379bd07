//! The primary and secondary synchronisation signals (TS 36.211 §6.11).

use crate::Cf32;
use crate::dsp::{phasor, weighted_sum};
use crate::lte::grid::Grid;
use crate::lte::slot::{Pci, Tti};

pub const LENGTH: usize = 62;
pub const PSS_SYMBOL: usize = 6;
pub const SSS_SYMBOL: usize = 5;
/// The values of N_ID^(2), which the PSS carries, and of N_ID^(1), which the SSS does.
pub const SECTORS: u16 = 3;
pub const GROUPS: u16 = 168;

const ROOTS: [usize; SECTORS as usize] = [25, 29, 34];
/// s̃, c̃ and z̃, by the taps of their recursions.
const S: [f32; 31] = m_sequence(0b0_0101);
const C: [f32; 31] = m_sequence(0b0_1001);
const Z: [f32; 31] = m_sequence(0b1_0111);

const fn m_sequence(taps: u32) -> [f32; 31] {
    let (mut signs, mut register) = ([0.0; 31], 0b1_0000u32);
    let mut i = 0;
    while i < 31 {
        signs[i] = 1.0 - 2.0 * (register & 1) as f32;
        register = register >> 1 | ((register & taps).count_ones() & 1) << 4;
        i += 1;
    }
    signs
}

pub fn pss(sector: u16) -> [Cf32; LENGTH] {
    std::array::from_fn(|index| {
        let n = index + index / 31;
        phasor(-((ROOTS[usize::from(sector)] * n * (n + 1)) as f64) / 126.0)
    })
}

/// The SSS of subframe 0, or of subframe 5 in the `second_half` of a frame.
pub fn sss(pci: Pci, second_half: bool) -> [f32; LENGTH] {
    let (group, sector) = (usize::from(pci.0 / SECTORS), usize::from(pci.0 % SECTORS));
    let q_prime = group / 30;
    let q = (group + q_prime * (q_prime + 1) / 2) / 30;
    let m_prime = group + q * (q + 1) / 2;
    let m0 = m_prime % 31;
    let m1 = (m0 + m_prime / 31 + 1) % 31;
    let (even, odd) = if second_half { (m1, m0) } else { (m0, m1) };
    std::array::from_fn(|index| {
        let at = |sequence: &[f32; 31], shift: usize| sequence[(index / 2 + shift) % 31];
        if index % 2 == 0 {
            at(&S, even) * at(&C, sector)
        } else {
            at(&S, odd) * at(&C, sector + 3) * at(&Z, even % 8)
        }
    })
}

/// Writes both signals, if this subframe has them.
pub fn transmit(pci: Pci, tti: Tti, grid: &mut Grid) {
    if !tti.subframe().is_multiple_of(5) {
        return;
    }
    let secondary = sss(pci, tti.subframe() == 5).map(Cf32::from);
    for (symbol, sequence) in [(PSS_SYMBOL, pss(pci.0 % SECTORS)), (SSS_SYMBOL, secondary)] {
        let row = grid.symbol_mut(symbol);
        let first = (row.len() - LENGTH) / 2;
        row[first..][..LENGTH].copy_from_slice(&sequence);
    }
}

/// Tells which SSS was received, among those that go with one PSS.
pub struct SssDetector {
    sector: u16,
    /// By group and half frame, with each value given twice.
    sequences: Vec<[[[f32; 2]; LENGTH]; 2]>,
}

/// The SSS that fits best.
#[derive(Debug, Clone, Copy)]
pub struct SssMatch {
    pub pci: Pci,
    /// Whether the first of the half frames was the second of its frame.
    pub second_half: bool,
    /// Its correlation with what was received.
    pub correlation: Cf32,
}

impl SssDetector {
    pub fn new(sector: u16) -> Self {
        let both = |group| {
            [false, true].map(|half| sss(Pci(SECTORS * group + sector), half).map(|sign| [sign; 2]))
        };
        Self {
            sector,
            sequences: (0..GROUPS).map(both).collect(),
        }
    }

    /// `received` is the equalised SSS, summed over the even half frames and over the odd ones.
    pub fn detect(&self, received: &[[Cf32; LENGTH]; 2]) -> Option<SssMatch> {
        let fit = |(group, second_half): (u16, bool)| {
            let sequences = &self.sequences[usize::from(group)];
            let half = |index: usize| -> Cf32 {
                let sent = &sequences[index ^ usize::from(second_half)];
                weighted_sum(&received[index], sent.as_flattened())
            };
            SssMatch {
                pci: Pci(SECTORS * group + self.sector),
                second_half,
                correlation: half(0) + half(1),
            }
        };
        (0..GROUPS)
            .flat_map(|group| [(group, false), (group, true)])
            .map(fit)
            .max_by(|a, b| {
                a.correlation
                    .norm_sqr()
                    .total_cmp(&b.correlation.norm_sqr())
            })
    }
}
