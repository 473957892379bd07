//! From a control message to the shared channel that it schedules (TS 38.214 §5.1, §6.1).

use super::{Addressee, Cell, Dci, Pdcch, PrbRange, Rnti, UplinkGrant};
use crate::fec::ldpc::BlockFormat;
use crate::nr::tables::{BLOCK_BITS, MCS, PDSCH_TIMES};

/// The highest I_MCS that names a code rate.
pub const HIGHEST_MCS: u8 = 28;

/// Q_m, and 1024 times the code rate.
pub fn modulation_and_rate(mcs: u8) -> Option<(u8, u16)> {
    MCS.get(usize::from(mcs)).copied()
}

/// A row of a time domain allocation list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimeAllocation {
    /// K0, which must be 0, or K2.
    pub delay: u8,
    /// Mapping type B, not A.
    pub is_type_b: bool,
    /// S.
    pub first_symbol: u8,
    /// L.
    pub symbols: u8,
}

impl TimeAllocation {
    /// `startSymbolAndLength`, which is formed like a resource indication value.
    pub fn sliv(&self) -> u8 {
        super::to_riv(
            PrbRange {
                first: self.first_symbol,
                count: self.symbols,
            },
            14,
        ) as u8
    }

    /// Its inverse.
    pub fn from_sliv(delay: u8, is_type_b: bool, sliv: u8) -> Option<Self> {
        let PrbRange { first, count } = super::from_riv(sliv.into(), 14)?;
        Some(Self {
            delay,
            is_type_b,
            first_symbol: first,
            symbols: count,
        })
    }

    /// A bit for each DM-RS symbol, with the `pos2` that formats 0_0 and 1_0 imply
    /// (TS 38.211 tables 6.4.1.1.3-3 and 7.4.1.1.2-3).
    fn dmrs_symbols(&self, type_a_position: u8) -> Option<u16> {
        let end = self.first_symbol + self.symbols;
        let (first, others): (u8, &[u8]) = match (self.is_type_b, end, self.symbols) {
            (_, 15.., _) | (_, _, ..2) | (true, _, 8..) => return None,
            (true, _, 5..) => (self.first_symbol, &[self.first_symbol + 4]),
            (true, ..) => (self.first_symbol, &[]),
            (false, 13.., _) => (type_a_position, &[7, 11]),
            (false, 10.., _) => (type_a_position, &[6, 9]),
            (false, 8.., _) => (type_a_position, &[7]),
            (false, ..) => (type_a_position, &[]),
        };
        let mask = others
            .iter()
            .fold(1 << first, |mask, symbol| mask | 1 << symbol);
        (self.first_symbol..end).contains(&first).then_some(mask)
    }
}

/// One PDSCH or PUSCH.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shared {
    /// It scrambles the data.
    pub rnti: Rnti,
    /// Its symbols.
    pub time: TimeAllocation,
    /// The size of its transport block.
    pub block_bytes: usize,
    /// Redundancy version.
    pub rv: u8,
    /// The physical blocks that its virtual ones lie in.
    span: PrbRange,
    blocks: PrbRange,
    /// Where they are interleaved: how far the first bundle is short of two blocks.
    interleaving: Option<u8>,
    mcs: u8,
    limiting_bits: Option<usize>,
    pub(crate) dmrs_symbols: u16,
    /// The block at which the DM-RS sequence begins.
    pub(crate) dmrs_origin: u8,
}

impl Shared {
    /// Its physical blocks, in the order in which they are filled (TS 38.211 §7.3.1.6).
    pub fn prbs(&self) -> impl Iterator<Item = u8> + Clone + use<> {
        let Self {
            span,
            blocks,
            interleaving,
            ..
        } = *self;
        (blocks.first..blocks.first + blocks.count).map(move |block| {
            let Some(short) = interleaving else {
                return span.first + block;
            };
            let (bundle, bundles) = ((block + short) / 2, (span.count + short).div_ceil(2));
            let moved = if bundle + 1 == bundles {
                bundle
            } else {
                bundle % 2 * (bundles / 2) + bundle / 2
            };
            span.first + 2 * moved + (block + short) % 2 - short
        })
    }

    /// Only in an allocation of two symbols do data and DM-RS share one (TS 38.214 §5.1.6.2).
    pub(crate) fn has_data_beside_dmrs(&self) -> bool {
        self.time.symbols == 2
    }

    pub(crate) fn format(&self) -> BlockFormat {
        let (bits_per_symbol, rate) = MCS[usize::from(self.mcs)];
        BlockFormat {
            bytes: self.block_bytes,
            rate,
            bits_per_symbol: bits_per_symbol.into(),
            rv: self.rv,
            limiting_bits: self.limiting_bits,
        }
    }

    fn sized(mut self, scaling: u8) -> Option<Self> {
        let (bits_per_symbol, rate) = modulation_and_rate(self.mcs)?;
        let overhead =
            self.dmrs_symbols.count_ones() * if self.has_data_beside_dmrs() { 6 } else { 12 };
        let elements =
            (12 * u32::from(self.time.symbols) - overhead).min(156) * u32::from(self.blocks.count);
        self.block_bytes = block_bits(elements >> scaling, bits_per_symbol, rate) / 8;
        let end = self.blocks.first.checked_add(self.blocks.count)?;
        (self.blocks.count > 0 && end <= self.span.count).then_some(self)
    }
}

/// The transport block size for one layer (TS 38.214 §5.1.3.2).
fn block_bits(elements: u32, bits_per_symbol: u8, rate: u16) -> usize {
    let exact = f64::from(elements) * f64::from(bits_per_symbol) * f64::from(rate) / 1024.0;
    if exact <= 3824.0 {
        let step = (exact.log2().floor() - 6.0).max(3.0).exp2();
        let least = step * (exact / step).floor();
        return BLOCK_BITS[BLOCK_BITS.partition_point(|&bits| f64::from(bits) < least)].into();
    }
    let step = ((exact - 24.0).log2().floor() - 5.0).exp2();
    let quantised = ((step * ((exact - 24.0) / step).round()) as usize).max(3840);
    let blocks = match quantised {
        _ if rate <= 256 => (quantised + 24).div_ceil(3816),
        8425.. => (quantised + 24).div_ceil(8424),
        _ => 1,
    };
    (quantised + 24).next_multiple_of(8 * blocks) - 24
}

impl Cell {
    /// The blocks that format 1_0 can name: in a common search space, as many as CORESET 0 has.
    pub fn downlink_span(&self, space: &super::SearchSpace) -> Option<PrbRange> {
        let span = match space.is_dedicated {
            true => PrbRange {
                first: 0,
                count: self.carrier.prb,
            },
            false => PrbRange {
                first: space.coreset.prbs.first,
                count: self.coreset_zero()?.prbs.count,
            },
        };
        (span.first.checked_add(span.count)? <= self.carrier.prb).then_some(span)
    }

    /// The PDSCH that a control message assigns. None for a grant, or for what cannot be sent.
    pub fn pdsch(&self, pdcch: &Pdcch) -> Option<Shared> {
        let Dci::Downlink(assignment) = pdcch.dci else {
            return None;
        };
        let is_sib1 =
            pdcch.addressee == Addressee::SystemInformation && !assignment.is_other_information;
        let row = usize::from(assignment.time);
        let time = if is_sib1 || self.pdsch_times.is_empty() {
            let (is_type_b, by_position) = *PDSCH_TIMES.get(row)?;
            let (first_symbol, symbols) = by_position[usize::from(self.mib.dmrs_position == 3)];
            TimeAllocation {
                delay: 0,
                is_type_b,
                first_symbol,
                symbols,
            }
        } else {
            *self.pdsch_times.get(row).filter(|time| time.delay == 0)?
        };
        let span = self.downlink_span(&pdcch.space)?;
        let dmrs_origin = if is_sib1 { span.first } else { 0 };
        // TS 38.212 table 5.4.2.1-1.
        let limiting_prb = [32, 66, 107, 135, 162, 217]
            .into_iter()
            .find(|&prb| self.carrier.prb <= prb);
        let shared = Shared {
            rnti: pdcch.addressee.rnti(),
            time,
            block_bytes: 0,
            rv: assignment.rv,
            span,
            blocks: assignment.blocks,
            interleaving: assignment
                .is_interleaved
                .then_some((span.first - dmrs_origin) % 2),
            mcs: assignment.mcs,
            limiting_bits: Some(block_bits(
                156 * limiting_prb.map_or(273, u32::from),
                6,
                948,
            )),
            dmrs_symbols: time.dmrs_symbols(self.mib.dmrs_position)?,
            dmrs_origin,
        };
        shared.sized(assignment.scaling)
    }

    /// The PUSCH that a grant allows, `time.delay` slots on. Message 3 comes `2 + μ` later still.
    pub fn pusch(&self, rnti: Rnti, grant: &UplinkGrant) -> Option<Shared> {
        let time = *self.pusch_times.get(usize::from(grant.time))?;
        let shared = Shared {
            rnti,
            time,
            block_bytes: 0,
            rv: grant.rv,
            span: PrbRange {
                first: 0,
                count: self.carrier.prb,
            },
            blocks: grant.prbs,
            interleaving: None,
            mcs: grant.mcs,
            limiting_bits: None,
            dmrs_symbols: time.dmrs_symbols(self.mib.dmrs_position)?,
            dmrs_origin: 0,
        };
        shared.sized(0)
    }
}

/// A single-port CSI-RS across the carrier, which a PDSCH in its slot flows around
/// (TS 38.211 table 7.4.1.5.3-1, rows 1 and 2). Four of row 1 make a tracking signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CsiRs {
    /// Its symbol.
    pub symbol: u8,
    /// Its first subcarrier in each block.
    pub subcarrier: u8,
    /// Three elements in a block, not one.
    pub is_dense: bool,
    /// `scramblingID`.
    pub scrambling: u16,
}

impl CsiRs {
    pub(crate) fn step(&self) -> usize {
        if self.is_dense { 4 } else { 12 }
    }
}
