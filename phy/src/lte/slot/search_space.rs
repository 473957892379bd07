//! The size of the control region, and where in it a UE looks (TS 36.213 §9.1.1).

use super::{Bandwidth, CceRange, Cell, PhichResource, Rnti, Tti};

const PCFICH_REGS: usize = 4;
const REGS_PER_CCE: usize = 9;
const HASH_MULTIPLIER: u64 = 39827;
const HASH_MODULUS: u64 = 65537;

impl Cell {
    /// OFDM symbols in the control region (TS 36.211 table 6.7-1).
    pub fn control_symbols(&self, cfi: u8) -> usize {
        let symbols = usize::from(cfi.clamp(1, 3)) + usize::from(self.bandwidth == Bandwidth::Prb6);
        symbols.max(if self.phich_extended { 3 } else { 1 })
    }

    /// PHICH groups (TS 36.211 §6.9).
    pub fn phich_groups(&self) -> usize {
        let sixths = match self.phich_resource {
            PhichResource::OneSixth => 1,
            PhichResource::Half => 3,
            PhichResource::One => 6,
            PhichResource::Two => 12,
        };
        (sixths * usize::from(self.bandwidth.prb())).div_ceil(6 * 8)
    }

    /// The subcarriers that a resource element group spans in a symbol (TS 36.211 §6.2.4).
    pub(crate) fn reg_width(&self, symbol: usize) -> usize {
        if self.references_per_half_block(symbol) > 0 {
            6
        } else {
            4
        }
    }

    /// Control channel elements in a subframe (TS 36.211 §6.8.1).
    pub fn cce_count(&self, cfi: u8) -> u8 {
        let regs: usize = (0..self.control_symbols(cfi))
            .map(|symbol| self.bandwidth.subcarriers() / self.reg_width(symbol))
            .sum();
        ((regs - PCFICH_REGS - 3 * self.phich_groups()) / REGS_PER_CCE) as u8
    }

    /// The distinct candidates of the common search space at aggregation level 4 or 8.
    pub fn common_candidates(&self, cfi: u8, level: u8) -> impl Iterator<Item = CceRange> + use<> {
        let count = match level {
            4 => 4,
            8 => 2,
            _ => 0,
        };
        candidates(self.cce_count(cfi), level, count, 0)
    }

    /// The distinct candidates of a UE's own search space at aggregation level 1, 2, 4 or 8.
    pub fn dedicated_candidates(
        &self,
        cfi: u8,
        tti: Tti,
        rnti: Rnti,
        level: u8,
    ) -> impl Iterator<Item = CceRange> + use<> {
        let count = match level {
            1 | 2 => 6,
            4 | 8 => 2,
            _ => 0,
        };
        let hash =
            (0..=tti.subframe()).fold(u64::from(rnti.0), |y, _| y * HASH_MULTIPLIER % HASH_MODULUS);
        candidates(self.cce_count(cfi), level, count, hash)
    }
}

fn candidates(cces: u8, level: u8, count: u8, hash: u64) -> impl Iterator<Item = CceRange> {
    let places = cces.checked_div(level).unwrap_or(0);
    (0..count.min(places)).map(move |m| CceRange {
        first: level * ((hash + u64::from(m)) % u64::from(places)) as u8,
        count: level,
    })
}
