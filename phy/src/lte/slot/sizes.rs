//! How much an allocation carries (TS 36.213 §7.1.6, §7.1.7 and §8.6).

use super::{Allocation, Bandwidth, Cell, PrbRange, Tti};
use crate::lte::tables::BLOCK_BYTES;

impl Bandwidth {
    /// P, the resource blocks in a group (TS 36.213 table 7.1.6.1-1).
    pub fn group_size(self) -> u8 {
        [1, 2, 2, 3, 4, 4][self as usize]
    }

    /// The bits in the bitmap of [`Allocation::Groups`]. The last group may be short.
    pub fn group_count(self) -> u8 {
        self.prb().div_ceil(self.group_size())
    }

    /// Subcarriers.
    pub fn subcarriers(self) -> usize {
        12 * usize::from(self.prb())
    }
}

impl PrbRange {
    /// Whether the range is not empty and lies within the band.
    pub fn fits(self, bandwidth: Bandwidth) -> bool {
        self.count > 0 && self.first.saturating_add(self.count) <= bandwidth.prb()
    }
}

impl Allocation {
    /// Its resource blocks within the band, with block 0 in the lowest bit.
    pub fn mask(self, bandwidth: Bandwidth) -> u128 {
        let holds = |prb: u8| match self {
            Self::Groups(bitmap) => {
                let group = prb / bandwidth.group_size();
                bitmap >> (bandwidth.group_count() - 1 - group) & 1 == 1
            }
            Self::Contiguous(range) => prb >= range.first && prb - range.first < range.count,
        };
        (0..bandwidth.prb())
            .filter(|&prb| holds(prb))
            .fold(0, |mask, prb| mask | 1 << prb)
    }

    /// How many resource blocks it holds.
    pub fn prb_count(self, bandwidth: Bandwidth) -> u8 {
        self.mask(bandwidth).count_ones() as u8
    }
}

impl Cell {
    /// The resource elements that carry data in a PDSCH (TS 36.211 §6.3.5).
    pub fn pdsch_elements(&self, tti: Tti, cfi: u8, allocation: Allocation) -> usize {
        let mask = allocation.mask(self.bandwidth);
        // Reference signals repeat every six subcarriers, and the central 72 subcarriers begin on
        // a multiple of six, so half blocks are the unit.
        let halves = 2 * mask.count_ones() as usize;
        let centre = usize::from(self.bandwidth.prb());
        let central_halves = (centre - 6..centre + 6)
            .filter(|half| mask >> (half / 2) & 1 == 1)
            .count();
        (self.control_symbols(cfi)..14)
            .map(|symbol| {
                let taken = is_centre_reserved(tti, symbol);
                let free_halves = halves - if taken { central_halves } else { 0 };
                free_halves * (6 - self.references_per_half_block(symbol))
            })
            .sum()
    }

    /// The reference signals of all ports among six subcarriers of a symbol.
    pub(crate) fn references_per_half_block(&self, symbol: usize) -> usize {
        match (symbol % 7, self.ports) {
            (0 | 4, 1) => 1,
            (0 | 4, _) | (1, 4) => 2,
            _ => 0,
        }
    }
}

/// Whether the synchronisation signals or the PBCH take the central 72 subcarriers of a symbol.
pub(crate) fn is_centre_reserved(tti: Tti, symbol: usize) -> bool {
    matches!((tti.subframe(), symbol), (0, 5..=10) | (5, 5..=6))
}

fn block_bytes(i_tbs: u8, prb: u8) -> Option<usize> {
    let row = BLOCK_BYTES.get(usize::from(i_tbs))?;
    let bytes = row.get(usize::from(prb).checked_sub(1)?)?;
    Some(usize::from(*bytes))
}

/// The size of a PDSCH block to a C-RNTI; none for I_MCS 29 to 31 (table 7.1.7.1-1).
///
/// Sizes grow with I_MCS, save that I_MCS 6 on one block is 41 bytes: more than QPSK can carry.
pub fn downlink_block_bytes(mcs: u8, prb: u8) -> Option<usize> {
    let i_tbs = match mcs {
        0..=9 => mcs,
        10..=16 => mcs - 1,
        _ => mcs - 2,
    };
    block_bytes(i_tbs, prb)
}

/// The size of a PDSCH block to the SI-, P- or an RA-RNTI, which is always QPSK (§7.1.7.2).
pub fn common_block_bytes(i_tbs: u8, tpc: u8) -> Option<usize> {
    block_bytes(i_tbs, 2 + (tpc & 1))
}

/// The size of a PUSCH block; none for I_MCS 29 to 31 (table 8.6.1-1).
///
/// Sizes grow with I_MCS, save that I_MCS 6 on one block is 41 bytes: more than QPSK can carry.
pub fn uplink_block_bytes(mcs: u8, prb: u8) -> Option<usize> {
    let i_tbs = match mcs {
        0..=10 => mcs,
        11..=20 => mcs - 1,
        _ => mcs - 2,
    };
    block_bytes(i_tbs, prb)
}

/// Q_m of a PDSCH to a C-RNTI (table 7.1.7.1-1).
pub fn downlink_bits_per_symbol(mcs: u8) -> u8 {
    match mcs {
        0..=9 | 29 => 2,
        10..=16 | 30 => 4,
        _ => 6,
    }
}

/// Q_m of a PUSCH without 64QAM, from the I_MCS of its first transmission (table 8.6.1-1).
pub fn uplink_bits_per_symbol(mcs: u8) -> u8 {
    if mcs <= 10 { 2 } else { 4 }
}

/// Whether a PUSCH may have this many resource blocks: 2^a 3^b 5^c (TS 36.211 §5.3.3).
pub fn is_pusch_size(prb: u8) -> bool {
    let mut rest = prb;
    for factor in [2, 3, 5] {
        while rest > 0 && rest.is_multiple_of(factor) {
            rest /= factor;
        }
    }
    rest == 1 && prb <= Bandwidth::Prb100.prb()
}
