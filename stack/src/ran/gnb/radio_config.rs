//! The MAC and PHY configuration that a UE gets with its connection (TS 38.331 §5.3.5.5).

use mayday_codec::nr_rrc::*;
use mayday_phy::nr::slot::{Cell, Slot};

use super::system_information::search_space;
use crate::link::nr::CellConfig;
use crate::link::nr::mac::answer_delay;
use crate::link::nr::mac::gnb::layout;

/// UEs whose scheduling requests share a slot have these cyclic shifts, the furthest apart first.
const REQUEST_SHIFTS: [u16; 6] = [0, 6, 2, 8, 4, 10];
const DEDICATED_SEARCH_SPACE: u16 = 3;

/// What tells one UE's scheduling requests from another's. They recur in every frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    slot: u16,
    shift: u16,
}

/// One for each UE that the cell can hold.
pub fn places(config: &CellConfig) -> impl Iterator<Item = Place> {
    let spacing = config.cell.carrier.spacing;
    REQUEST_SHIFTS.into_iter().flat_map(move |shift| {
        let slots = 0..spacing.slots_per_frame();
        let slots =
            slots.filter(move |&slot| config.duplex.is_uplink(Slot::new(spacing, slot.into())));
        slots.map(move |slot| Place { slot, shift })
    })
}

/// Everything but the bearers.
pub fn cell_group(cell: &Cell, place: Place) -> CellGroupConfig {
    let physical = PhysicalCellGroupConfig {
        harq_ack_spatial_bundling_pucch: None,
        harq_ack_spatial_bundling_pusch: None,
        p_nr_fr1: None,
        pdsch_harq_ack_codebook: HarqAckCodebook::Dynamic,
        tpc_srs_rnti: None,
        tpc_pucch_rnti: None,
        tpc_pusch_rnti: None,
        sp_csi_rnti: None,
        cs_rnti: None,
    };
    let serving = ServingCellConfig {
        initial_downlink_bwp: Some(downlink(cell).into()),
        first_active_downlink_bwp_id: Some(Below(0)),
        uplink_config: Some(uplink(cell, place).into()),
        pdsch_serving_cell_config: set_up(PdschServingCellConfig::default()),
        csi_meas_config: set_up(tracking(cell)),
        ..Default::default()
    };
    let special = SpCellConfig {
        sp_cell_config_dedicated: Some(serving.into()),
        ..Default::default()
    };
    CellGroupConfig {
        mac_cell_group_config: Some(mac().into()),
        physical_cell_group_config: Some(physical.into()),
        sp_cell_config: Some(special.into()),
        ..Default::default()
    }
}

fn mac() -> MacCellGroupConfig {
    let request = SchedulingRequestToAddMod {
        scheduling_request_id: Below(0),
        sr_prohibit_timer: None,
        sr_trans_max: SrTransMax::of(64),
    };
    let bsr = BsrConfig {
        periodic_bsr_timer: PeriodicBsrTimer::of(10),
        retx_bsr_timer: RetxBsrTimer::of(80),
        logical_channel_sr_delay_timer: None,
    };
    let group = TimingAdvanceGroup {
        tag_id: Below(0),
        time_alignment_timer: TimeAlignmentTimer::of(INFINITY),
    };
    MacCellGroupConfig {
        scheduling_request_config: Some(SchedulingRequestConfig {
            scheduling_request_to_add_mod_list: Some(vec![request]),
            scheduling_request_to_release_list: None,
        }),
        bsr_config: Some(bsr.into()),
        tag_config: Some(TagConfig {
            tag_to_release_list: None,
            tag_to_add_mod_list: Some(vec![group.into()]),
        }),
        ..Default::default()
    }
}

/// The search space repeats that of random access: srsUE wants one of its own.
fn downlink(cell: &Cell) -> BwpDownlinkDedicated {
    let like_ssb = QclInfo {
        cell: None,
        bwp_id: None,
        reference_signal: ReferenceSignal::Ssb(Below(cell.ssb_index.into())),
        qcl_type: QclType::TypeC,
    };
    let state = TciState {
        tci_state_id: Below(0),
        qcl_type1: like_ssb.into(),
        qcl_type2: None,
    };
    BwpDownlinkDedicated {
        pdcch_config: set_up(PdcchConfig {
            search_spaces_to_add_mod_list: Some(vec![search_space(
                cell,
                DEDICATED_SEARCH_SPACE,
                None,
            )]),
            ..Default::default()
        }),
        pdsch_config: set_up(PdschConfig {
            tci_states_to_add_mod_list: Some(vec![state.into()]),
            ..Default::default()
        }),
        ..Default::default()
    }
}

/// The tracking reference signal, which a connected UE expects (TS 38.214 §5.1.6.1.1).
fn tracking(cell: &Cell) -> CsiMeasConfig {
    let band = CsiFrequencyOccupation {
        starting_rb: Below(0),
        nrof_rbs: u16::from(cell.carrier.prb).next_multiple_of(4),
    };
    let resource = |id: u16| {
        let mapping = CsiRsResourceMapping {
            frequency_domain_allocation: FrequencyDomainAllocation::Row1(Below(1)),
            nrof_ports: Ports::of(1),
            first_ofdm_symbol_in_time_domain: Below(
                layout::TRACKING_SYMBOLS[usize::from(id % 2)].into(),
            ),
            first_ofdm_symbol_in_time_domain2: None,
            cdm_type: CdmType::NoCdm,
            density: Density::Three,
            freq_band: band.clone().into(),
        };
        let period = layout::tracking_period(cell.carrier.spacing);
        Extensible::from(NzpCsiRsResource {
            nzp_csi_rs_resource_id: Below(id),
            resource_mapping: mapping.into(),
            power_control_offset: 0,
            power_control_offset_ss: Some(PowerControlOffsetSs::of(0)),
            scrambling_id: Below(cell.pci.0),
            periodicity_and_offset: CsiSlots::of(period, layout::TRACKING_SLOT + id / 2),
            qcl_info_periodic_csi_rs: Some(Below(0)),
        })
    };
    let set = NzpCsiRsResourceSet {
        nzp_csi_rs_resources: (0..4).map(Below).collect(),
        trs_info: Some(Present),
        ..Default::default()
    };
    let config = CsiResourceConfig {
        csi_resource_config_id: Below(0),
        csi_rs_resource_set_list: CsiResourceSets::NzpCsiRsSsb(NzpCsiRsSsb {
            nzp_csi_rs_resource_set_list: Some(vec![set.nzp_csi_resource_set_id]),
            csi_ssb_resource_set: None,
        }),
        bwp_id: Below(0),
        resource_type: ResourceType::Periodic,
    };
    CsiMeasConfig {
        nzp_csi_rs_resource_to_add_mod_list: Some((0..4).map(resource).collect()),
        nzp_csi_rs_resource_set_to_add_mod_list: Some(vec![set.into()]),
        csi_resource_config_to_add_mod_list: Some(vec![config.into()]),
        ..Default::default()
    }
}

fn uplink(cell: &Cell, place: Place) -> UplinkConfig {
    let bwp = BwpUplinkDedicated {
        pucch_config: set_up(pucch(cell, place)),
        pusch_config: set_up(PuschConfig::default()),
        ..Default::default()
    };
    UplinkConfig {
        initial_uplink_bwp: Some(bwp.into()),
        first_active_uplink_bwp_id: Some(Below(0)),
        ..Default::default()
    }
}

fn pucch(cell: &Cell, place: Place) -> PucchConfig {
    let resource = |id, prb: u8, shift| PucchResource {
        pucch_resource_id: Below(id),
        starting_prb: Below(prb.into()),
        intra_slot_frequency_hopping: None,
        second_hop_prb: None,
        format: PucchFormat::Format1(PucchFormat1 {
            initial_cyclic_shift: Below(shift),
            nrof_symbols: 14,
            starting_symbol_index: Below(0),
            time_domain_occ: Below(0),
        }),
    };
    let (spacing, [low, high]) = (cell.carrier.spacing, layout::ack_prbs(&cell.carrier));
    PucchConfig {
        resource_set_to_add_mod_list: Some(vec![PucchResourceSet {
            pucch_resource_set_id: Below(0),
            resource_list: vec![Below(0), Below(1)],
            max_payload_size: None,
        }]),
        resource_to_add_mod_list: Some(vec![
            resource(0, low, 0),
            resource(1, high, 0),
            resource(2, layout::REQUEST_PRB, place.shift),
        ]),
        format1: Some(SetupRelease::Setup(PucchFormatConfig::default())),
        // No resource has this format, but srsUE refuses a configuration without it.
        format2: Some(SetupRelease::Setup(PucchFormatConfig {
            max_code_rate: Some(MaxCodeRate::of(25)),
            ..Default::default()
        })),
        scheduling_request_resource_to_add_mod_list: Some(vec![SchedulingRequestResource {
            scheduling_request_resource_id: 1,
            scheduling_request_id: Below(0),
            periodicity_and_offset: RequestSlots::of(spacing.slots_per_frame(), place.slot),
            resource: Some(Below(2)),
        }]),
        dl_data_to_ul_ack: Some(vec![Below(answer_delay(spacing).into())]),
        ..Default::default()
    }
}
