//! The base sequences of the uplink, and how a cell hops among them (TS 36.211 §5.5.1).

use crate::Cf32;
use crate::dsp::phasor;
use crate::fec::gold::Gold;
use crate::lte::grid::{PRB_SUBCARRIERS, SLOT_SYMBOLS};
use crate::lte::slot::{Pci, UplinkConfig};
use crate::lte::tables::{PHASES_12, PHASES_24};
use num_complex::Complex64;
use std::array::from_fn;
use std::f64::consts::TAU;

const SLOTS: usize = 20;
const GROUPS: usize = 30;
/// n_DMRS^(1) by `cyclicShift`, and n_DMRS^(2) by the grant's field (tables 5.5.2.1.1-2 and -1).
const CELL_SHIFTS: [usize; 8] = [0, 2, 3, 4, 6, 8, 9, 10];
const GRANT_SHIFTS: [usize; 8] = [0, 6, 3, 4, 2, 8, 10, 9];

/// One cell's choice of sequence and cyclic shift, by slot of the frame.
pub struct Sequences {
    /// exp(j 2π n / 12).
    twelfths: [Cf32; PRB_SUBCARRIERS],
    pucch_bases: [[Cf32; PRB_SUBCARRIERS]; SLOTS],
    /// n_cs^cell.
    pucch_shifts: [[usize; SLOT_SYMBOLS]; SLOTS],
    /// u, v, and the cell's part of the cyclic shift.
    pusch: [(usize, usize, usize); SLOTS],
}

impl Sequences {
    pub fn new(pci: Pci, config: &UplinkConfig) -> Self {
        let pci = usize::from(pci.0);
        let mut hopping = Gold::new((pci / GROUPS) as u32);
        let hops: [usize; SLOTS] =
            from_fn(|_| usize::from(config.group_hopping) * usize::from(hopping.take(8)));
        let pusch_group = (pci + usize::from(config.group_assignment)) % GROUPS;
        let pusch_gold = Gold::new((pci / GROUPS * 32 + pusch_group) as u32);
        let draw = |position: usize, bits: usize| {
            usize::from(pusch_gold.clone().skip(position).take(bits))
        };
        let hops_sequence = config.sequence_hopping && !config.group_hopping;
        let cell_shift = CELL_SHIFTS[usize::from(config.dmrs_cyclic_shift % 8)];
        let mut pucch_gold = Gold::new(pci as u32);
        Self {
            twelfths: from_fn(|n| phasor(n as f64 / 12.0)),
            pucch_bases: hops.map(|hop| PHASES_12[(hop + pci) % GROUPS].map(eighths)),
            pucch_shifts: from_fn(|_| from_fn(|_| pucch_gold.take(8).into())),
            pusch: from_fn(|slot| {
                (
                    (hops[slot] + pusch_group) % GROUPS,
                    usize::from(hops_sequence) * draw(slot, 1),
                    cell_shift + draw(8 * SLOT_SYMBOLS * slot, 8),
                )
            }),
        }
    }

    /// exp(j 2π n / 12).
    pub fn twelfth(&self, n: usize) -> Cf32 {
        self.twelfths[n % PRB_SUBCARRIERS]
    }

    /// The sequence of a PUCCH symbol, at `shift` beyond the cell's own cyclic shift.
    pub fn pucch(&self, slot: usize, symbol: usize, shift: usize) -> [Cf32; PRB_SUBCARRIERS] {
        let shift = shift + self.pucch_shifts[slot][symbol];
        from_fn(|n| self.pucch_bases[slot][n] * self.twelfth(shift * n))
    }

    /// Fills `sequence` with the reference signal of a PUSCH (§5.5.2.1.1).
    pub fn pusch(&self, slot: usize, grant_shift: u8, sequence: &mut [Cf32]) {
        let (group, number, shift) = self.pusch[slot];
        let shift = shift + GRANT_SHIFTS[usize::from(grant_shift % 8)];
        match sequence.len() / PRB_SUBCARRIERS {
            1 => sequence.copy_from_slice(&PHASES_12[group].map(eighths)),
            2 => sequence.copy_from_slice(&PHASES_24[group].map(eighths)),
            3..6 => extended_zadoff_chu(group, 0, sequence),
            _ => extended_zadoff_chu(group, number, sequence),
        }
        let turns: [Cf32; PRB_SUBCARRIERS] = from_fn(|n| self.twelfth(shift * n));
        for block in sequence.chunks_exact_mut(PRB_SUBCARRIERS) {
            block
                .iter_mut()
                .zip(turns)
                .for_each(|(value, turn)| *value *= turn);
        }
    }
}

fn eighths(phase: i8) -> Cf32 {
    phasor(f64::from(phase) / 8.0)
}

/// §5.5.1.1.
fn extended_zadoff_chu(group: usize, number: usize, sequence: &mut [Cf32]) {
    let is_prime = |&n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
    let length = (2..sequence.len()).rfind(is_prime).unwrap_or(1);
    let twice_mean = 2 * length * (group + 1) / 31;
    let nearest = twice_mean.div_ceil(2);
    let root = if twice_mean.is_multiple_of(2) {
        nearest + number
    } else {
        nearest - number
    };
    // Each element is a little further round from the one before, and the second half mirrors
    // the first.
    let growth = Complex64::cis(-TAU * root as f64 / length as f64);
    let (mut value, mut step) = (Complex64::ONE, growth);
    for n in 0..=length / 2 {
        sequence[n] = Cf32::new(value.re as f32, value.im as f32);
        sequence[length - 1 - n] = sequence[n];
        (value, step) = (value * step, step * growth);
    }
    sequence.copy_within(..sequence.len() - length, length);
}
