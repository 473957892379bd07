//! What the MAC of either end takes from SIB1.

use mayday_codec::nr_rrc::{self as rrc, SetupRelease, Sib1};
use mayday_phy::nr::slot::*;

/// Which slots go which way (TS 38.213 §11.1). A slot that changes direction is left unused.
#[derive(Debug, Clone, Copy)]
pub struct Duplex {
    period: u16,
    downlink: u16,
    uplink: u16,
}

impl Duplex {
    const PAIRED: Self = Self {
        period: 1,
        downlink: 1,
        uplink: 1,
    };

    fn new(config: &rrc::TddConfigCommon, spacing: Spacing) -> Option<Self> {
        let pattern = &config.pattern1;
        let period = ((pattern.dl_ul_transmission_periodicity.get() << spacing.mu()) / 1000) as u16;
        (period > 0 && config.pattern2.is_none()).then_some(Self {
            period,
            downlink: pattern.nrof_downlink_slots.0,
            uplink: pattern.nrof_uplink_slots.0,
        })
    }

    /// Whether the cell may send throughout a slot.
    pub fn is_downlink(self, slot: Slot) -> bool {
        slot.index() % self.period < self.downlink
    }

    /// Whether UEs may.
    pub fn is_uplink(self, slot: Slot) -> bool {
        slot.index() % self.period + self.uplink >= self.period
    }
}

/// A search space in CORESET 0, with the slots in which it is monitored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Monitored {
    pub space: SearchSpace,
    period: u16,
    offset: u16,
}

impl Monitored {
    pub fn new(config: &rrc::SearchSpace, cell: &Cell) -> Option<Self> {
        let (period, offset) = config
            .monitoring_slot_periodicity_and_offset
            .as_ref()?
            .get();
        let symbols = config.monitoring_symbols_within_slot?.0;
        let candidates: Vec<u8> = (config.nrof_candidates.iter().flatten())
            .map(|count| count.get() as u8)
            .collect();
        let space = SearchSpace {
            coreset: cell.coreset_zero()?,
            first_symbol: (symbols << 2).leading_zeros() as u8,
            candidates: candidates.try_into().ok()?,
            is_dedicated: matches!(
                config.search_space_type,
                Some(rrc::SearchSpaceType::UeSpecific(_))
            ),
        };
        let fits = space.first_symbol + space.coreset.symbols <= 14;
        (fits && config.control_resource_set_id?.0 == 0).then_some(Self {
            space,
            period,
            offset,
        })
    }

    pub fn at(&self, slot: Slot) -> Option<SearchSpace> {
        (slot.index() % self.period == self.offset).then_some(self.space)
    }
}

/// The configuration that a cell's UEs share.
#[derive(Debug, Clone)]
pub struct CellConfig {
    /// For the PHY.
    pub cell: Cell,
    /// Its slots' directions.
    pub duplex: Duplex,
    pub(super) rach: rrc::RachConfigCommon,
    pub(super) prach: PrachOccasions,
    /// Where random access is answered, and a C-RNTI is addressed too.
    pub(super) access: Monitored,
    pub(super) paging: Monitored,
    /// `pucch-ResourceCommon`.
    pub(super) common_pucch: u8,
    pcch: rrc::PcchConfig,
}

impl CellConfig {
    /// Completes what the MIB told. None for a cell that needs more than this stack has.
    pub fn new(announced: &Cell, sib1: &Sib1) -> Option<Self> {
        let common = sib1.serving_cell_config_common.as_ref()?;
        let downlink = &common.downlink_config_common;
        let uplink = &common.uplink_config_common.as_ref()?.initial_uplink_bwp;
        let rach = SetupRelease::of(&uplink.rach_config_common)?;
        let cell = complete(announced, common)?;
        let pdcch = SetupRelease::of(&downlink.initial_downlink_bwp.pdcch_config_common)?;
        let search_space = |id| {
            let mut listed = pdcch.common_search_space_list.iter().flatten();
            Monitored::new(
                listed.find(|space| Some(space.search_space_id) == id)?,
                &cell,
            )
        };
        let access = search_space(pdcch.ra_search_space)?;
        Some(Self {
            duplex: match &common.tdd_ul_dl_configuration_common {
                Some(tdd) => Duplex::new(tdd, cell.carrier.spacing)?,
                None => Duplex::PAIRED,
            },
            rach: rrc::RachConfigCommon::clone(rach),
            prach: cell.prach?.occasions(&cell.carrier)?,
            access,
            paging: search_space(pdcch.paging_search_space).unwrap_or(access),
            common_pucch: SetupRelease::of(&uplink.pucch_config_common)?
                .pucch_resource_common?
                .0 as u8,
            pcch: rrc::PcchConfig::clone(&downlink.pcch_config),
            cell,
        })
    }

    /// Whether the UE with this 5G-S-TMSI is paged in a slot (TS 38.304 §7.1).
    pub(super) fn is_paging_occasion(&self, s_tmsi: u64, slot: Slot) -> bool {
        let (spacing, offset) = match self.pcch.n_and_paging_frame_offset {
            rrc::PagingFrames::OneT => (1, 0),
            rrc::PagingFrames::HalfT(offset) => (2, offset.0),
            rrc::PagingFrames::QuarterT(offset) => (4, offset.0),
            rrc::PagingFrames::OneEighthT(offset) => (8, offset.0),
            rrc::PagingFrames::OneSixteenthT(offset) => (16, offset.0),
        };
        let (ue_id, cycle) = (
            (s_tmsi % 1024) as u16,
            self.pcch.default_paging_cycle.get() as u16,
        );
        let frames = cycle / spacing;
        let occasion = ue_id / frames % (4 >> self.pcch.ns as u8);
        self.paging.at(slot).is_some()
            && (slot.sfn() + offset) % cycle == spacing * (ue_id % frames)
            && slot.in_frame() / self.paging.period == occasion
    }

    /// The slots from a random access response to the message 3 that it grants, beyond K2
    /// (TS 38.214 table 6.1.2.1.1-5).
    pub(super) fn message_3_delay(&self) -> u8 {
        2 + self.cell.carrier.spacing.mu()
    }

    /// So many milliseconds, in slots.
    pub(super) fn slots_in(&self, milliseconds: i32) -> i32 {
        milliseconds << self.cell.carrier.spacing.mu()
    }
}

fn complete(announced: &Cell, common: &rrc::ServingCellConfigCommon) -> Option<Cell> {
    let (downlink, uplink) = (
        &common.downlink_config_common,
        common.uplink_config_common.as_ref()?,
    );
    let (frequency, bwp) = (&downlink.frequency_info_dl, &uplink.initial_uplink_bwp);
    let grid = frequency.scs_specific_carrier_list.first();
    let grid = grid.filter(|grid| grid.offset_to_carrier.0 == 0)?;
    let carrier = announced.described_carrier(
        frequency.offset_to_point_a.0,
        u8::try_from(grid.carrier_bandwidth).ok()?,
        (uplink.frequency_info_ul.absolute_frequency_point_a).map(arfcn_hz),
    );
    let rach = SetupRelease::of(&bwp.rach_config_common)?;
    let pdsch = SetupRelease::of(&downlink.initial_downlink_bwp.pdsch_config_common)?;
    let pusch = SetupRelease::of(&bwp.pusch_config_common)?;
    Some(Cell {
        carrier,
        ssb_frames: (common.ssb_periodicity_serving_cell.get() / 10).max(1) as u8,
        pdsch_times: times(&pdsch.pdsch_time_domain_allocation_list, 0)?,
        pusch_times: times(&pusch.pusch_time_domain_allocation_list, 1)?,
        prach: Some(PrachConfig {
            index: rach.rach_config_generic.prach_configuration_index.0 as u8,
            root_sequence: match rach.prach_root_sequence_index {
                rrc::RootSequenceIndex::L839(root) => root.0,
                rrc::RootSequenceIndex::L139(root) => root.0,
            },
            zero_correlation_zone: rach.rach_config_generic.zero_correlation_zone_config.0 as u8,
            first_prb: u8::try_from(rach.rach_config_generic.msg1_frequency_start.0).ok()?,
        }),
        timing_offset: (common.n_timing_advance_offset)
            .map_or(Cell::DEFAULT_TIMING_OFFSET, |offset| offset.get() as u16),
        ..announced.clone()
    })
}

fn times(
    rows: &Option<Vec<rrc::TimeDomainAllocation>>,
    default_k: u8,
) -> Option<Vec<TimeAllocation>> {
    let time = |row: &rrc::TimeDomainAllocation| {
        TimeAllocation::from_sliv(
            row.k.map_or(default_k, |k| k.0 as u8),
            row.mapping_type == rrc::MappingType::TypeB,
            row.start_symbol_and_length.0 as u8,
        )
    };
    rows.iter().flatten().map(time).collect()
}
