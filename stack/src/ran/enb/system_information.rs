//! What the cell broadcasts.

use mayday_codec::lte_rrc::*;

use mayday_phy::lte::slot::Tti;

use super::radio_config::SR_RESOURCES;
use super::{Access, Config, GeranCell};
use crate::link::lte::geran_carrier;
use crate::link::lte::mac::enb::{
    self as mac, SI_PERIOD_FRAMES, SI_WINDOW_MS, SystemInformation as Encoded,
};

/// In frames: the shortest, since a lab has no batteries to spare.
pub const PAGING_CYCLE: u16 = 32;
/// The others are kept for handovers.
pub const SHARED_PREAMBLES: u16 = 52;
/// -140 dBm: any level that can be decoded will do.
const LEAST_RX_LEVEL: i8 = -70;
/// LTE ranks above GSM, so that a UE comes back after a fallback.
const LTE_PRIORITY: u8 = 6;
const GSM_PRIORITY: u8 = 1;

pub fn encode(config: &Config) -> Encoded {
    let csfb_barring = config.access.config(Access::CsFallback);
    let mut sibs = vec![
        Sib::Sib2(Box::new(ExtendedSib2::new(sib2(config), csfb_barring))),
        Sib::Sib3(sib3().into()),
    ];
    let mut mapping = vec![SibType::Sib3];
    if let Some(carriers) = geran_carriers(&config.geran) {
        sibs.push(Sib::Sib7(sib7(carriers).into()));
        mapping.push(SibType::Sib7);
    }
    let others = SystemInformation {
        sib_type_and_info: sibs,
        non_critical_extension: None,
    };
    Encoded {
        sib1: BcchDlSch::Sib1(sib1(config, mapping)).encode(),
        messages: vec![BcchDlSch::SystemInformation(others.into()).encode()],
    }
}

pub fn geran_carriers(cells: &[GeranCell]) -> Option<CarrierFreqsGeran> {
    let (first, others) = cells.split_first()?;
    let (first, value) = (geran_carrier(first.arfcn), |it: &GeranCell| {
        geran_carrier(it.arfcn).arfcn
    });
    Some(CarrierFreqsGeran {
        starting_arfcn: first.arfcn,
        band_indicator: first.band_indicator,
        following_arfcns: FollowingArfcns::ExplicitList(others.iter().map(value).collect()),
    })
}

/// As of frame 0.
pub fn mib(config: &Config) -> Mib {
    mac::mib(&config.cell(), Tti::default())
}

pub fn sib1(config: &Config, sib_mapping_info: Vec<SibType>) -> Sib1 {
    Sib1 {
        cell_access_related_info: CellAccessRelatedInfo {
            plmn_identity_list: vec![PlmnIdentityInfo {
                plmn_identity: config.tai.plmn.into(),
                cell_reserved_for_operator_use: Reservation::NotReserved,
            }],
            tracking_area_code: config.tai.tac,
            cell_identity: config.ecgi().cell_id,
            // This bars the EPC alone (TS 36.304 §5.3.1).
            cell_barred: match config.ng_enb {
                Some(ng_enb) if !ng_enb.shares_cell => CellBarred::Barred,
                _ => CellBarred::NotBarred,
            },
            intra_freq_reselection: IntraFreqReselection::Allowed,
            csg_indication: false,
            csg_identity: None,
        },
        cell_selection_info: CellSelectionInfo {
            q_rx_lev_min: LEAST_RX_LEVEL,
            q_rx_lev_min_offset: None,
        },
        p_max: None,
        freq_band_indicator: config.earfcn.band(),
        scheduling_info_list: vec![SchedulingInfo {
            si_periodicity: SiPeriodicity::of(SI_PERIOD_FRAMES.into()),
            sib_mapping_info,
        }],
        tdd_config: None,
        si_window_length: SiWindowLength::of(SI_WINDOW_MS.into()),
        system_info_value_tag: 0,
        non_critical_extension: Sib1V890::new(
            config.ims_emergency,
            config.ng_enb.map(|it| it.tai.tac),
        ),
    }
}

pub fn sib2(config: &Config) -> Sib2 {
    let timers = UeTimers {
        t300: T300::of(1000),
        t301: T300::of(1000),
        t310: T310::of(1000),
        n310: N310::of(10),
        t311: T311::of(10000),
        n311: N311::of(1),
    };
    Sib2 {
        ac_barring_info: config.access.info(),
        radio_resource_config_common: radio_resources(config).into(),
        ue_timers_and_constants: timers.into(),
        freq_info: FreqInfo {
            ul_carrier_freq: None,
            ul_bandwidth: None,
            additional_spectrum_emission: 1,
        },
        mbsfn_subframe_config_list: None,
        time_alignment_timer_common: TimeAlignmentTimer::of(INFINITY),
    }
}

fn radio_resources(config: &Config) -> RadioResourceConfigCommon {
    let rach = RachConfigCommon {
        preamble_info: PreambleInfo {
            number_of_ra_preambles: PreambleCount::of(SHARED_PREAMBLES.into()),
            preambles_group_a_config: None,
        },
        power_ramping_step: PowerRampingStep::of(4),
        preamble_initial_received_target_power: PreambleTargetPower::of(-104),
        preamble_trans_max: PreambleTransMax::of(10),
        ra_response_window_size: ResponseWindowSize::of(10),
        mac_contention_resolution_timer: ContentionResolutionTimer::of(64),
        max_harq_msg3_tx: 4,
    };
    RadioResourceConfigCommon {
        rach_config_common: rach.into(),
        modification_period_coeff: ModificationPeriodCoeff::of(2),
        default_paging_cycle: PagingCycle::of(PAGING_CYCLE.into()),
        nb: match config.access.paging_capacity {
            Some(_) => PagingDensity::OneThirtySecondT,
            None => PagingDensity::OneT,
        },
        prach_config: PrachConfig {
            root_sequence_index: 128,
            // Subframe 1 of every frame.
            prach_config_index: 3,
            high_speed_flag: false,
            // N_CS = 119: round trips to about 110 µs, which is all that the cyclic prefix covers.
            zero_correlation_zone_config: 12,
            // Just inside the PUCCH, where the band has room.
            prach_freq_offset: (config.bandwidth.prb() - 6).min(4),
        },
        reference_signal_power: 0,
        p_b: 0,
        pusch_config_common: PuschConfigCommon {
            n_sb: 1,
            hopping_mode: HoppingMode::InterSubFrame,
            pusch_hopping_offset: 0,
            enable_64qam: false,
            group_hopping_enabled: false,
            group_assignment_pusch: 0,
            sequence_hopping_enabled: false,
            cyclic_shift: 0,
        },
        pucch_config_common: PucchConfigCommon {
            delta_pucch_shift: 2,
            n_rb_cqi: 1,
            n_cs_an: 0,
            n1_pucch_an: SR_RESOURCES,
        },
        sounding_rs_ul_config_common: SetupRelease::Release,
        uplink_power_control_common: UplinkPowerControlCommon {
            p0_nominal_pusch: -85,
            alpha: Alpha::of(7),
            p0_nominal_pucch: -107,
            delta_f_pucch_format1: DeltaF::of(0),
            delta_f_pucch_format1b: DeltaF1b::of(3),
            delta_f_pucch_format2: DeltaF2::of(1),
            delta_f_pucch_format2a: DeltaF::of(2),
            delta_f_pucch_format2b: DeltaF::of(2),
            delta_preamble_msg3: 6,
        },
        ul_cyclic_prefix_length: CyclicPrefix::Normal,
    }
}

fn sib3() -> Sib3 {
    Sib3 {
        cell_reselection_info_common: ReselectionInfoCommon {
            q_hyst: QHyst::of(2),
            speed_state_reselection_pars: None,
        },
        cell_reselection_serving_freq_info: ServingFreqInfo {
            s_non_intra_search: Some(2),
            thresh_serving_low: 2,
            cell_reselection_priority: LTE_PRIORITY,
        },
        intra_freq_cell_reselection_info: IntraFreqInfo {
            q_rx_lev_min: LEAST_RX_LEVEL,
            p_max: None,
            s_intra_search: None,
            allowed_meas_bandwidth: None,
            presence_antenna_port1: false,
            // No neighbour has MBSFN subframes.
            neigh_cell_config: 1,
            t_reselection_eutra: 1,
            t_reselection_eutra_sf: None,
        },
    }
}

fn sib7(carrier_freqs: CarrierFreqsGeran) -> Sib7 {
    let group = CarrierFreqsInfoGeran {
        carrier_freqs,
        common_info: CommonInfoGeran {
            cell_reselection_priority: Some(GSM_PRIORITY),
            ncc_permitted: 0xff,
            q_rx_lev_min: 0,
            p_max_geran: None,
            thresh_x_high: 2,
            thresh_x_low: 2,
        },
    };
    Sib7 {
        t_reselection_geran: 1,
        t_reselection_geran_sf: None,
        carrier_freqs_info_list: Some(vec![group.into()]),
    }
}
