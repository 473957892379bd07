//! What the cell broadcasts (TS 38.331 §5.2.1). It keeps to what every UE must have: one bandwidth
//! part, CORESET 0, and the fallback formats of DCI.

use mayday_codec::nr_rrc::*;
use mayday_phy::nr::slot::{self as phy, Carrier, Cell, PrbRange, TimeAllocation};

use super::Config;
use crate::link::nr::mac::answer_delay;
use crate::link::nr::mac::gnb::layout;

/// In frames.
pub const PAGING_CYCLE: u16 = 32;
const ACCESS_SEARCH_SPACE: u16 = 1;
const PAGING_SEARCH_SPACE: u16 = 2;
/// Format 0 in subframe 1 of every other frame (TS 38.211 table 6.3.3.2-2). srsUE takes an index
/// above 15 for another format.
const PAIRED_PRACH: u16 = 12;
/// Format B4 in the last slot of every frame (table 6.3.3.2-3).
const UNPAIRED_PRACH: u16 = 159;
/// The most blocks that a bandwidth part can have, among which its place is given.
const WIDEST_BWP: u16 = 275;
/// Powers in dBm, about those of a small cell.
const SSB_POWER: i8 = -16;
const PREAMBLE_TARGET: i16 = -100;
const PUSCH_TARGET: i16 = -76;
const PUCCH_TARGET: i16 = -90;

pub fn sib1(config: &Config) -> Sib1 {
    let network = PlmnIdentityInfo {
        plmn_identity_list: vec![config.tai.plmn.into()],
        tracking_area_code: Some(config.tai.tac),
        ranac: None,
        cell_identity: config.ncgi().cell_id,
        cell_reserved_for_operator_use: Reservation::NotReserved,
    };
    let access = CellAccessRelatedInfo {
        plmn_identity_info_list: vec![network.into()],
        cell_reserved_for_other_use: None,
    };
    let timers = UeTimersAndConstants {
        t300: SetupTimer::of(1000),
        t301: SetupTimer::of(1000),
        t310: T310::of(1000),
        n310: N310::of(1),
        t311: T311::of(3000),
        n311: N311::of(1),
        t319: SetupTimer::of(1000),
    };
    Sib1 {
        cell_selection_info: Some(CellSelectionInfo {
            q_rx_lev_min: -70,
            ..Default::default()
        }),
        cell_access_related_info: access.into(),
        serving_cell_config_common: Some(serving_cell(config).into()),
        ue_timers_and_constants: Some(timers.into()),
        ..Sib1::default()
    }
}

fn serving_cell(config: &Config) -> ServingCellConfigCommon {
    let carrier = &config.cell.carrier;
    ServingCellConfigCommon {
        downlink_config_common: downlink(config).into(),
        uplink_config_common: Some(uplink(config)),
        supplementary_uplink: None,
        n_timing_advance_offset: Some(TimingAdvanceOffset::of(Cell::DEFAULT_TIMING_OFFSET.into())),
        ssb_positions_in_burst: SsbPositionsInBurst {
            in_one_group: Below(0x80 >> config.cell.ssb_index),
            group_presence: None,
        },
        // srsUE expects the block in every frame.
        ssb_periodicity_serving_cell: SsbPeriodicity::of(10),
        tdd_ul_dl_configuration_common: carrier.is_unpaired().then(|| tdd(carrier).into()),
        ss_pbch_block_power: SSB_POWER,
    }
}

/// Six slots down, one to turn in, and three up.
fn tdd(carrier: &Carrier) -> TddConfigCommon {
    let pattern = TddPattern {
        dl_ul_transmission_periodicity: TddPeriodicity::of(5000),
        nrof_downlink_slots: Below(6),
        nrof_downlink_symbols: Below(0),
        nrof_uplink_slots: Below(3),
        nrof_uplink_symbols: Below(0),
    };
    TddConfigCommon {
        reference_subcarrier_spacing: spacing(carrier),
        pattern1: pattern.into(),
        pattern2: None,
    }
}

fn spacing(carrier: &Carrier) -> SubcarrierSpacing {
    SubcarrierSpacing::of(15 << carrier.spacing.mu())
}

fn bands(config: &Config) -> Vec<MultiBandInfo> {
    vec![MultiBandInfo {
        freq_band_indicator_nr: Some(config.band),
        ns_pmax_list: None,
    }]
}

fn grids(carrier: &Carrier) -> Vec<Extensible<SpecificCarrier>> {
    let grid = SpecificCarrier {
        offset_to_carrier: Below(0),
        subcarrier_spacing: spacing(carrier),
        carrier_bandwidth: carrier.prb.into(),
    };
    vec![grid.into()]
}

fn whole_bwp(carrier: &Carrier) -> Bwp {
    let prbs = PrbRange {
        first: 0,
        count: carrier.prb,
    };
    Bwp {
        location_and_bandwidth: Below(phy::to_riv(prbs, WIDEST_BWP)),
        subcarrier_spacing: spacing(carrier),
        cyclic_prefix: None,
    }
}

/// From a symbol to the end of the slot.
fn time_allocation(delay: u8, first_symbol: u8) -> TimeDomainAllocation {
    let time = TimeAllocation {
        delay,
        is_type_b: false,
        first_symbol,
        symbols: 14 - first_symbol,
    };
    TimeDomainAllocation {
        k: (delay > 0).then_some(Below(delay.into())),
        mapping_type: MappingType::TypeA,
        start_symbol_and_length: Below(time.sliv().into()),
    }
}

/// A common search space that covers CORESET 0 at the scheduler's aggregation level.
pub fn search_space(cell: &Cell, id: u16, slots: Option<MonitoringSlots>) -> SearchSpace {
    let places = cell
        .coreset_zero()
        .map_or(0, |it| it.cce_count() / layout::LEVEL);
    let count = |level| {
        Candidates::of(if level == layout::LEVEL {
            places.into()
        } else {
            0
        })
    };
    SearchSpace {
        search_space_id: Below(id),
        control_resource_set_id: Some(Below(0)),
        monitoring_slot_periodicity_and_offset: slots.or(Some(MonitoringSlots::Sl1)),
        duration: None,
        monitoring_symbols_within_slot: Some(Below(1 << 13)),
        nrof_candidates: Some([1, 2, 4, 8, 16].map(count).to_vec()),
        search_space_type: Some(SearchSpaceType::Common(CommonFormats {
            dci_format_0_0_and_1_0: Some(Extensible::default()),
            ..Default::default()
        })),
    }
}

fn downlink(config: &Config) -> DownlinkConfigCommon {
    let (cell, carrier) = (&config.cell, &config.cell.carrier);
    let paging_slots = MonitoringSlots::of(carrier.spacing.slots_per_frame(), layout::PAGING_SLOT);
    let pdcch = PdcchConfigCommon {
        common_search_space_list: Some(vec![
            search_space(cell, ACCESS_SEARCH_SPACE, None),
            search_space(cell, PAGING_SEARCH_SPACE, paging_slots),
        ]),
        search_space_sib1: Some(Below(0)),
        search_space_other_system_information: Some(Below(ACCESS_SEARCH_SPACE)),
        paging_search_space: Some(Below(PAGING_SEARCH_SPACE)),
        ra_search_space: Some(Below(ACCESS_SEARCH_SPACE)),
        ..Default::default()
    };
    let bwp = BwpDownlinkCommon {
        generic_parameters: whole_bwp(carrier),
        pdcch_config_common: set_up(pdcch),
        pdsch_config_common: set_up(PdschConfigCommon {
            pdsch_time_domain_allocation_list: Some(vec![time_allocation(0, 2)]),
        }),
    };
    let pcch = PcchConfig {
        default_paging_cycle: PagingCycle::of(PAGING_CYCLE.into()),
        n_and_paging_frame_offset: PagingFrames::OneT,
        ns: PagingOccasions::One,
        first_pdcch_monitoring_occasion_of_po: None,
    };
    DownlinkConfigCommon {
        frequency_info_dl: FrequencyInfoDl {
            frequency_band_list: bands(config),
            offset_to_point_a: Below(cell.offset_to_point_a()),
            scs_specific_carrier_list: grids(carrier),
        },
        initial_downlink_bwp: bwp.into(),
        modification_period_coeff: ModificationPeriodCoeff::of(4).into(),
        pcch_config: pcch.into(),
    }
}

fn uplink(config: &Config) -> UplinkConfigCommon {
    let carrier = &config.cell.carrier;
    let is_paired = !carrier.is_unpaired();
    let point_a_hz = carrier.point_a_hz() + carrier.uplink_hz - carrier.downlink_hz;
    let frequency = FrequencyInfoUl {
        frequency_band_list: is_paired.then(|| bands(config)),
        absolute_frequency_point_a: is_paired.then(|| phy::arfcn_at(point_a_hz)),
        scs_specific_carrier_list: grids(carrier),
        ..Default::default()
    };
    // On unpaired spectrum, message 3 needs a row of its own to reach an uplink slot.
    let delay = answer_delay(carrier.spacing);
    let delays = [delay].into_iter().chain((!is_paired).then_some(delay - 3));
    let bwp = BwpUplinkCommon {
        generic_parameters: whole_bwp(carrier),
        rach_config_common: set_up(random_access(carrier)),
        pusch_config_common: set_up(PuschConfigCommon {
            group_hopping_enabled_transform_precoding: None,
            pusch_time_domain_allocation_list: Some(
                delays.map(|k2| time_allocation(k2, 0)).collect(),
            ),
            msg3_delta_preamble: Some(6),
            p0_nominal_with_grant: Some(PUSCH_TARGET),
        }),
        pucch_config_common: set_up(PucchConfigCommon {
            pucch_resource_common: Some(Below(layout::COMMON_PUCCH)),
            pucch_group_hopping: GroupHopping::Neither,
            hopping_id: None,
            p0_nominal: Some(PUCCH_TARGET),
        }),
    };
    UplinkConfigCommon {
        frequency_info_ul: frequency.into(),
        initial_uplink_bwp: bwp.into(),
        time_alignment_timer_common: TimeAlignmentTimer::of(INFINITY),
    }
}

fn random_access(carrier: &Carrier) -> RachConfigCommon {
    // Each zone holds a round trip of 113 µs, or the whole of a short sequence, which is 33 µs.
    let (index, root, zone) = match carrier.is_unpaired() {
        true => (UNPAIRED_PRACH, RootSequenceIndex::L139(Below(1)), 0),
        false => (PAIRED_PRACH, RootSequenceIndex::L839(Below(1)), 12),
    };
    let generic = RachConfigGeneric {
        prach_configuration_index: Below(index),
        msg1_fdm: Msg1Fdm::of(1),
        msg1_frequency_start: Below(layout::shared_prbs(carrier).first.into()),
        zero_correlation_zone_config: Below(zone),
        preamble_received_target_power: PREAMBLE_TARGET,
        preamble_trans_max: PreambleTransMax::of(10),
        power_ramping_step: PowerRampingStep::of(4),
        ra_response_window: ResponseWindow::of(carrier.spacing.slots_per_frame().into()),
    };
    RachConfigCommon {
        rach_config_generic: generic.into(),
        total_number_of_ra_preambles: None,
        ssb_per_rach_occasion: Some(SsbPerRachOccasion::One(Preambles::of(64))),
        group_b_configured: None,
        ra_contention_resolution_timer: ContentionResolutionTimer::of(64),
        rsrp_threshold_ssb: None,
        rsrp_threshold_ssb_sul: None,
        prach_root_sequence_index: root,
        msg1_subcarrier_spacing: carrier.is_unpaired().then(|| spacing(carrier)),
        restricted_set_config: RestrictedSet::Unrestricted,
        msg3_transform_precoder: None,
    }
}
