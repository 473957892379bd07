//! A cell: its carrier, its SS/PBCH block, and what the MIB and SIB1 say of it.

use std::ops::RangeInclusive;

use super::{
    Coreset, Interleaving, Pci, PrachConfig, PrbRange, SearchSpace, Slot, Spacing, TimeAllocation,
};
use crate::nr::tables::{CORESET_ZERO_15, CORESET_ZERO_30, SEARCH_SPACE_ZERO};

/// The width of an SS/PBCH block.
pub const SSB_PRB: u8 = 20;
/// The first frequency, step and number of each range of the global raster (TS 38.101-1 §5.4.2.1).
const RASTERS: [(f64, f64, u32); 2] = [(0.0, 5e3, 0), (3e9, 15e3, 600_000)];

/// The frequency of an NR-ARFCN.
pub fn arfcn_hz(arfcn: u32) -> f64 {
    let (first_hz, step, first) = RASTERS[usize::from(arfcn >= RASTERS[1].2)];
    first_hz + step * f64::from(arfcn - first)
}

/// The nearest NR-ARFCN.
pub fn arfcn_at(hz: f64) -> u32 {
    let (first_hz, step, first) = RASTERS[usize::from(hz >= RASTERS[1].0)];
    first + ((hz - first_hz) / step).round() as u32
}

/// The frequencies within `band` at which an SS/PBCH block may lie (TS 38.101-1 §5.4.3.1).
pub fn sync_raster(band: RangeInclusive<f64>) -> impl Iterator<Item = f64> {
    let low = (1..2500).flat_map(|n| [1, 3, 5].map(|m| f64::from(n) * 1.2e6 + f64::from(m) * 50e3));
    let high = (0..14757).map(|n| 3e9 + f64::from(n) * 1.44e6);
    low.chain(high).filter(move |hz| band.contains(hz))
}

/// A resource grid in each direction. Its block 0 is common resource block 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Carrier {
    /// Of every channel but a long PRACH.
    pub spacing: Spacing,
    /// Its width.
    pub prb: u8,
    /// The frequency of subcarrier 6 × `prb`.
    pub downlink_hz: f64,
    /// Likewise. On unpaired spectrum it is the same.
    pub uplink_hz: f64,
}

impl Carrier {
    /// The resource blocks in a channel of up to 20 MHz (TS 38.101-1 table 5.3.2-1).
    pub fn prb_in(spacing: Spacing, mhz: u8) -> Option<u8> {
        let widths: &[(u8, u8)] = match spacing {
            Spacing::Khz15 => &[(5, 25), (10, 52), (15, 79), (20, 106)],
            Spacing::Khz30 => &[(10, 24), (15, 38), (20, 51)],
        };
        widths
            .iter()
            .find(|width| width.0 == mhz)
            .map(|width| width.1)
    }

    /// Subcarriers in the grid.
    pub fn subcarriers(&self) -> usize {
        12 * usize::from(self.prb)
    }

    /// Samples in a symbol, at the customary rate of this many times the spacing.
    pub fn fft_size(&self) -> usize {
        (self.subcarriers() * 5 / 4).next_multiple_of(512)
    }

    /// Whether both directions share one frequency.
    pub fn is_unpaired(&self) -> bool {
        self.downlink_hz == self.uplink_hz
    }

    /// The frequency of the downlink's subcarrier 0: point A.
    pub fn point_a_hz(&self) -> f64 {
        self.downlink_hz - f64::from(self.prb) * 6.0 * self.spacing.hz()
    }
}

/// The MIB without its frame number (TS 38.331 §6.2.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mib {
    /// Of SIB1.
    pub spacing: Spacing,
    /// k_SSB, in steps of 15 kHz. Above 23, the cell has no SIB1.
    pub subcarrier_offset: u8,
    /// The first DM-RS symbol of mapping type A: 2 or 3.
    pub dmrs_position: u8,
    /// `controlResourceSetZero`.
    pub coreset_zero: u8,
    /// `searchSpaceZero`.
    pub search_space_zero: u8,
    /// `cellBarred`.
    pub is_barred: bool,
    /// `intraFreqReselection`.
    pub allows_reselection: bool,
}

impl Mib {
    /// The `BCCH-BCH-Message` of a frame. The PBCH carries the top bit of k_SSB beside it.
    pub fn encode(&self, sfn: u16) -> [u8; 3] {
        let fields = [
            ((sfn >> 4) as u8, 6),
            (self.spacing.mu(), 1),
            (self.subcarrier_offset % 16, 4),
            (self.dmrs_position - 2, 1),
            (self.coreset_zero, 4),
            (self.search_space_zero, 4),
            (u8::from(!self.is_barred), 1),
            (u8::from(!self.allows_reselection), 1),
            (0, 1),
        ];
        let word = fields.iter().fold(0u32, |word, &(value, width)| {
            word << width | u32::from(value)
        });
        let [_, bytes @ ..] = word.to_be_bytes();
        bytes
    }

    pub(crate) fn decode([a, b, c]: [u8; 3], offset_top_bit: u8) -> Self {
        Self {
            spacing: [Spacing::Khz15, Spacing::Khz30][usize::from(a & 1)],
            subcarrier_offset: offset_top_bit << 4 | b >> 4,
            dmrs_position: 2 + (b >> 3 & 1),
            coreset_zero: (b & 7) << 1 | c >> 7,
            search_space_zero: c >> 3 & 15,
            is_barred: c & 4 == 0,
            allows_reselection: c & 2 == 0,
        }
    }

    /// CORESET 0's blocks, symbols, and blocks below the SS/PBCH block.
    fn coreset_row(&self) -> Option<(u8, u8, u8)> {
        let rows = [CORESET_ZERO_15, CORESET_ZERO_30][usize::from(self.spacing.mu())];
        rows.get(usize::from(self.coreset_zero))
            .copied()
            .filter(|_| self.subcarrier_offset < 24)
    }

    /// From the centre of the SS/PBCH block down to CORESET 0's first subcarrier.
    fn coreset_distance_hz(&self) -> Option<f64> {
        let (_, _, offset) = self.coreset_row()?;
        let blocks = f64::from(SSB_PRB / 2 + offset);
        Some(12.0 * blocks * self.spacing.hz() + 15e3 * f64::from(self.subcarrier_offset))
    }
}

/// What both ends know of a cell.
#[derive(Debug, Clone, PartialEq)]
pub struct Cell {
    /// It scrambles every channel.
    pub pci: Pci,
    /// The grid. Until SIB1 is read, only CORESET 0's blocks.
    pub carrier: Carrier,
    /// The centre of the SS/PBCH block.
    pub ssb_hz: f64,
    /// Which candidate of the half frame it is.
    pub ssb_index: u8,
    /// Its period. A searching UE expects it at least every two frames.
    pub ssb_frames: u8,
    /// Its contents.
    pub mib: Mib,
    /// `pdsch-TimeDomainAllocationList`. Empty, the default one holds.
    pub pdsch_times: Vec<TimeAllocation>,
    /// `pusch-TimeDomainAllocationList`.
    pub pusch_times: Vec<TimeAllocation>,
    /// Random access, once SIB1 is read.
    pub prach: Option<PrachConfig>,
    /// N_TA,offset in units of T_c: how long the uplink's frames begin before the downlink's.
    pub timing_offset: u16,
}

impl Cell {
    /// N_TA,offset where SIB1 names none (TS 38.133 table 7.1.2-2).
    pub const DEFAULT_TIMING_OFFSET: u16 = 25600;

    /// A cell on a carrier, with its SS/PBCH block on the raster and the widest CORESET 0 that fits
    /// around it, as near the centre as can be. None if no point of the raster will do.
    pub fn plan(pci: Pci, carrier: Carrier) -> Option<Self> {
        let (spacing, point_a) = (carrier.spacing, carrier.point_a_hz());
        let half = f64::from(SSB_PRB) * 6.0 * spacing.hz();
        let raster = sync_raster(point_a + half..=2.0 * carrier.downlink_hz - point_a - half);
        let on_grid = raster.filter(|hz| (hz - point_a) % spacing.hz() == 0.0);
        let cells = on_grid.flat_map(|ssb_hz| {
            (0..16).rev().map(move |coreset_zero| {
                let mib = Mib {
                    spacing,
                    subcarrier_offset: ((ssb_hz - point_a) % (12.0 * spacing.hz()) / 15e3) as u8,
                    dmrs_position: 2,
                    coreset_zero,
                    search_space_zero: 0,
                    is_barred: false,
                    allows_reselection: true,
                };
                Self::new(pci, carrier, ssb_hz, 0, mib)
            })
        });
        let usable = cells.filter_map(|cell| Some((cell.coreset_zero()?, cell)));
        let usable = usable.filter(|(coreset, _)| coreset.symbols <= 2 && coreset.prbs.count <= 48);
        usable
            .min_by_key(|(coreset, cell)| {
                let off_centre = (cell.ssb_hz - carrier.downlink_hz).abs() as u64;
                (std::cmp::Reverse(coreset.cce_count()), off_centre)
            })
            .map(|(_, cell)| cell)
    }

    /// As much as a MIB tells. None if it points to no SIB1 in the block's own numerology.
    pub(crate) fn announced(
        pci: Pci,
        spacing: Spacing,
        ssb_hz: f64,
        ssb_index: u8,
        mib: Mib,
    ) -> Option<Self> {
        let (prb, ..) = mib.coreset_row().filter(|_| mib.spacing == spacing)?;
        let centre = ssb_hz - mib.coreset_distance_hz()? + f64::from(prb) * 6.0 * spacing.hz();
        let carrier = Carrier {
            spacing,
            prb,
            downlink_hz: centre,
            uplink_hz: centre,
        };
        Some(Self::new(pci, carrier, ssb_hz, ssb_index, mib))
    }

    fn new(pci: Pci, carrier: Carrier, ssb_hz: f64, ssb_index: u8, mib: Mib) -> Self {
        Self {
            pci,
            carrier,
            ssb_hz,
            ssb_index,
            ssb_frames: 2,
            mib,
            pdsch_times: Vec::new(),
            pusch_times: Vec::new(),
            prach: None,
            timing_offset: Self::DEFAULT_TIMING_OFFSET,
        }
    }

    /// The grid's subcarrier at which the SS/PBCH block begins.
    pub fn ssb_subcarrier(&self) -> usize {
        let centre = (self.ssb_hz - self.carrier.point_a_hz()) / self.carrier.spacing.hz();
        (centre.round() as usize).saturating_sub(6 * usize::from(SSB_PRB))
    }

    /// The blocks that it touches. A PDSCH in its slot must keep clear of them.
    pub fn ssb_prbs(&self) -> PrbRange {
        let first = self.ssb_subcarrier();
        PrbRange {
            first: (first / 12) as u8,
            count: SSB_PRB + u8::from(!first.is_multiple_of(12)),
        }
    }

    /// The `offsetToPointA` of SIB1, in blocks of 15 kHz.
    pub fn offset_to_point_a(&self) -> u16 {
        u16::from(self.ssb_prbs().first) << self.carrier.spacing.mu()
    }

    /// The carrier that SIB1 describes by `offsetToPointA` and a width, with its uplink's point A.
    pub fn described_carrier(
        &self,
        offset_to_point_a: u16,
        prb: u8,
        uplink_point_a_hz: Option<f64>,
    ) -> Carrier {
        let spacing = self.carrier.spacing;
        let below = 12.0 * f64::from(offset_to_point_a) + f64::from(self.mib.subcarrier_offset);
        let point_a = self.ssb_hz - f64::from(SSB_PRB) * 6.0 * spacing.hz() - below * 15e3;
        let half = f64::from(prb) * 6.0 * spacing.hz();
        Carrier {
            spacing,
            prb,
            downlink_hz: point_a + half,
            uplink_hz: uplink_point_a_hz.unwrap_or(point_a) + half,
        }
    }

    /// Whether this slot has the SS/PBCH block, which we send in the first half of a frame.
    pub fn has_ssb(&self, slot: Slot) -> bool {
        slot.sfn().is_multiple_of(self.ssb_frames.into())
            && slot.in_frame() == u16::from(self.ssb_index / 2)
    }

    /// CORESET 0 (TS 38.213 §13, TS 38.211 §7.3.2.2). None if it lies outside the grid.
    pub fn coreset_zero(&self) -> Option<Coreset> {
        let (count, symbols, _) = self.mib.coreset_row()?;
        let above = self.ssb_hz - self.mib.coreset_distance_hz()? - self.carrier.point_a_hz();
        let first = (above / (12.0 * self.carrier.spacing.hz())).round();
        (first >= 0.0 && first + f64::from(count) <= f64::from(self.carrier.prb)).then_some(
            Coreset {
                id: 0,
                prbs: PrbRange {
                    first: first as u8,
                    count,
                },
                symbols,
                interleaving: Some(Interleaving {
                    bundle: 6,
                    rows: 2,
                    shift: self.pci.0,
                }),
            },
        )
    }

    /// Search space zero (TS 38.213 tables 10.1-1 and 13-11).
    pub fn search_space_zero(&self) -> Option<SearchSpace> {
        let coreset = self.coreset_zero()?;
        let (_, twice_m, first_symbol) =
            SEARCH_SPACE_ZERO[usize::from(self.mib.search_space_zero % 16)];
        let is_second = twice_m == 1 && self.ssb_index % 2 == 1;
        Some(SearchSpace {
            coreset,
            first_symbol: if is_second {
                coreset.symbols
            } else {
                first_symbol
            },
            candidates: [0, 0, 4, 2, 1],
            is_dedicated: false,
        })
    }

    /// Whether this is one of the two slots in 20 ms in which it is monitored.
    pub fn has_search_space_zero(&self, slot: Slot) -> bool {
        let (offset, twice_m, _) = SEARCH_SPACE_ZERO[usize::from(self.mib.search_space_zero % 16)];
        let first = (offset << slot.spacing().mu()) + self.ssb_index * twice_m / 2;
        slot.plus(-i32::from(first)).index() % (2 * slot.spacing().slots_per_frame()) < 2
    }
}
