//! The PRACH, the PUCCH, and control information on the PUSCH.

use super::{Carrier, Cell, Pdcch, PrbRange, Rnti, Shared, Slot, Spacing};
use crate::nr::tables::{COMMON_PUCCH, PAIRED_PRACH, UNPAIRED_PRACH};

/// The most bits of one kind of control information: what the block codes carry.
pub const MOST_UCI_BITS: u8 = 11;

/// `RACH-ConfigCommon`, as far as the PHY needs it. The set is unrestricted, and `msg1-FDM` is 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PrachConfig {
    /// `prach-ConfigurationIndex`: of format 0 at 15 kHz, or of B4 at the carrier's spacing.
    pub index: u8,
    /// `prach-RootSequenceIndex`.
    pub root_sequence: u16,
    /// `zeroCorrelationZoneConfig`.
    pub zero_correlation_zone: u8,
    /// `msg1-FrequencyStart`.
    pub first_prb: u8,
}

/// When and where preambles are sent (TS 38.211 §6.3.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PrachOccasions {
    /// Format B4, not 0.
    pub is_short: bool,
    /// The blocks that they take.
    pub prbs: PrbRange,
    /// The symbol at which they begin.
    pub first_symbol: u8,
    period_frames: u16,
    frame: u16,
    subframes: u16,
    has_both_slots: bool,
}

impl PrachConfig {
    /// None for another format, or where the preambles do not fit the carrier.
    pub fn occasions(&self, carrier: &Carrier) -> Option<PrachOccasions> {
        let rows = if carrier.is_unpaired() {
            UNPAIRED_PRACH
        } else {
            PAIRED_PRACH
        };
        let &(_, is_short, period, frame, subframes, first_symbol, has_both_slots) =
            rows.iter().find(|row| row.0 == self.index)?;
        let prbs = PrbRange {
            first: self.first_prb,
            count: if is_short { 12 } else { 6 },
        };
        let fits = prbs.first.checked_add(prbs.count)? <= carrier.prb;
        (fits && (is_short || carrier.spacing == Spacing::Khz15)).then_some(PrachOccasions {
            is_short,
            prbs,
            first_symbol,
            period_frames: period.into(),
            frame: frame.into(),
            subframes,
            has_both_slots,
        })
    }
}

impl PrachOccasions {
    /// Whether there is one in this slot.
    pub fn include(&self, slot: Slot) -> bool {
        let mu = slot.spacing().mu();
        slot.sfn() % self.period_frames == self.frame
            && self.subframes >> (slot.in_frame() >> mu) & 1 == 1
            && (mu == 0 || self.has_both_slots || slot.in_frame() % 2 == 1)
    }

    /// The RA-RNTI of the one in this slot (TS 38.321 §5.1.3).
    pub fn rnti(&self, slot: Slot) -> Rnti {
        Rnti(1 + u16::from(self.first_symbol) + 14 * slot.in_frame())
    }
}

/// A PUCCH format, with what tells its users apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PucchFormat {
    /// One or two symbols, for up to two bits and a scheduling request.
    Zero {
        /// `initialCyclicShift`.
        shift: u8,
    },
    /// Four to fourteen symbols, for up to two bits.
    One {
        /// `initialCyclicShift`.
        shift: u8,
        /// `timeDomainOCC`.
        cover: u8,
    },
    /// One or two symbols, for three bits or more.
    Two {
        /// Its width.
        prbs: u8,
    },
}

/// A PUCCH resource. `pucch-GroupHopping` is `neither`, and there is no `hoppingId`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PucchResource {
    /// Its format.
    pub format: PucchFormat,
    /// Its first block.
    pub prb: u8,
    /// That of its second half, if it hops.
    pub second_hop: Option<u8>,
    /// Where it begins in the slot.
    pub first_symbol: u8,
    /// How long it is.
    pub symbols: u8,
}

impl Cell {
    /// Where a UE with no dedicated resources acknowledges an assignment, by `pucch-ResourceCommon`
    /// and the assignment's indicator (TS 38.213 §9.2.1).
    pub fn common_pucch(&self, row: u8, pdcch: &Pdcch, indicator: u8) -> Option<PucchResource> {
        let last = (1, 0, 14, self.carrier.prb / 4, 4);
        let (format, first_symbol, symbols, offset, shifts) =
            *COMMON_PUCCH.get(usize::from(row)).unwrap_or(&last);
        let index =
            (2 * pdcch.cces.first).checked_div(pdcch.space.coreset.cce_count())? + 2 * indicator;
        let low = offset + index % 8 / shifts;
        let high = self.carrier.prb.checked_sub(1 + low)?;
        let shift = index % 8 % shifts * if row == 0 { 3 } else { 12 / shifts };
        let (prb, second) = if index < 8 { (low, high) } else { (high, low) };
        Some(PucchResource {
            format: if format == 0 {
                PucchFormat::Zero { shift }
            } else {
                PucchFormat::One { shift, cover: 0 }
            },
            prb,
            second_hop: Some(second),
            first_symbol,
            symbols,
        })
    }
}

/// A PUCCH in one slot, as both ends expect it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pucch {
    /// It scrambles format 2.
    pub rnti: Rnti,
    /// Where it is.
    pub resource: PucchResource,
    /// How many bits it carries. With none, it is a scheduling request.
    pub bits: u8,
    /// Format 0 alone: a scheduling request may come with the bits (TS 38.213 §9.2.5.1).
    pub may_request: bool,
}

/// What a PUCCH carries.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PucchContent {
    /// Its bits, the first in the highest place. A 1 acknowledges.
    pub bits: u16,
    /// A scheduling request that came with the bits of format 0.
    pub request: bool,
}

/// The control information that a PUSCH has room for. `scaling` is 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct UciFormat {
    /// HARQ-ACK bits.
    pub ack_bits: u8,
    /// The index of their β offset. It counts even with none, if there is CSI.
    pub ack_offset: u8,
    /// Bits of CSI part 1.
    pub csi_bits: u8,
    /// The index of their β offset.
    pub csi_offset: u8,
}

/// Control information on a PUSCH. Each has its first bit in the highest place.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Uci {
    /// HARQ-ACK.
    pub ack: Option<u16>,
    /// CSI part 1.
    pub csi: Option<u16>,
}

/// A PUSCH in one slot, as both ends expect it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pusch {
    /// From [`Cell::pusch`].
    pub shared: Shared,
    /// What it carries besides its block.
    pub uci: UciFormat,
}
