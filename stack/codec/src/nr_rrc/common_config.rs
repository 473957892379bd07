//! What SIB1 says of a cell's carriers and channels (TS 38.331 §6.3.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In kHz.
    SubcarrierSpacing("0..=7") = [15, 30, 60, 120, 240, 480, 960];
    /// In units of T_c.
    TimingAdvanceOffset("0..=2") = [0, 25600, 39936];
    /// In ms.
    SsbPeriodicity("0..=5") = [5, 10, 20, 40, 80, 160];
    ModificationPeriodCoeff("0..=3") = [2, 4, 8, 16];
    /// In frames.
    PagingCycle("0..=3") = [32, 64, 128, 256];
    /// In ms.
    TimeAlignmentTimer("0..=7") = [500, 750, 1280, 1920, 2560, 5120, 10240, INFINITY];
    /// In µs.
    TddPeriodicity("0..=7") = [500, 625, 1000, 1250, 2000, 2500, 5000, 10000];
    Msg1Fdm("0..=3") = [1, 2, 4, 8];
    PreambleTransMax("0..=10") = [3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 200];
    /// In dB.
    PowerRampingStep("0..=3") = [0, 2, 4, 6];
    /// In slots.
    ResponseWindow("0..=7") = [1, 2, 4, 8, 10, 20, 40, 80];
    /// In ms.
    ContentionResolutionTimer("0..=7") = [8, 16, 24, 32, 40, 48, 56, 64];
    Preambles("0..=15") = [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64];
}

enumerations! {
    pub enum PagingOccasions { Four, Two, One }
    pub enum MappingType { TypeA, TypeB }
    pub enum RestrictedSet { Unrestricted, TypeA, TypeB }
    pub enum GroupHopping { Neither, Enable, Disable }
}

sequences! {
    /// `ServingCellConfigCommonSIB`.
    pub struct ServingCellConfigCommon {
        pub downlink_config_common: Extensible<DownlinkConfigCommon>,
        pub uplink_config_common: Option<UplinkConfigCommon>,
        pub supplementary_uplink: Option<Unsupported>,
        pub n_timing_advance_offset: Option<TimingAdvanceOffset>,
        pub ssb_positions_in_burst: SsbPositionsInBurst,
        pub ssb_periodicity_serving_cell: SsbPeriodicity,
        pub tdd_ul_dl_configuration_common: Option<Extensible<TddConfigCommon>>,
        #[rasn(value("-60..=50"))]
        pub ss_pbch_block_power: i8,
    }

    pub struct SsbPositionsInBurst {
        pub in_one_group: Below<256>,
        pub group_presence: Option<Below<256>>,
    }

    pub struct TddConfigCommon {
        pub reference_subcarrier_spacing: SubcarrierSpacing,
        pub pattern1: Extensible<TddPattern>,
        pub pattern2: Option<Extensible<TddPattern>>,
    }

    pub struct TddPattern {
        pub dl_ul_transmission_periodicity: TddPeriodicity,
        pub nrof_downlink_slots: Below<321>,
        pub nrof_downlink_symbols: Below<14>,
        pub nrof_uplink_slots: Below<321>,
        pub nrof_uplink_symbols: Below<14>,
    }

    pub struct DownlinkConfigCommon {
        pub frequency_info_dl: FrequencyInfoDl,
        pub initial_downlink_bwp: Extensible<BwpDownlinkCommon>,
        pub modification_period_coeff: Extensible<ModificationPeriodCoeff>,
        pub pcch_config: Extensible<PcchConfig>,
    }

    pub struct FrequencyInfoDl {
        #[rasn(size("1..=8"))]
        pub frequency_band_list: Vec<MultiBandInfo>,
        pub offset_to_point_a: Below<2200>,
        #[rasn(size("1..=5"))]
        pub scs_specific_carrier_list: Vec<Extensible<SpecificCarrier>>,
    }

    pub struct MultiBandInfo {
        #[rasn(value("1..=1024"))]
        pub freq_band_indicator_nr: Option<u16>,
        #[rasn(size("1..=8"))]
        pub ns_pmax_list: Option<Vec<NsPmaxValue>>,
    }

    pub struct NsPmaxValue {
        #[rasn(value("-30..=33"))]
        pub additional_pmax: Option<i8>,
        pub additional_spectrum_emission: Below<8>,
    }

    pub struct SpecificCarrier {
        pub offset_to_carrier: Below<2200>,
        pub subcarrier_spacing: SubcarrierSpacing,
        #[rasn(value("1..=275"))]
        pub carrier_bandwidth: u16,
    }

    pub struct Bwp {
        pub location_and_bandwidth: Below<37950>,
        pub subcarrier_spacing: SubcarrierSpacing,
        pub cyclic_prefix: Option<Present>,
    }

    pub struct BwpDownlinkCommon {
        pub generic_parameters: Bwp,
        pub pdcch_config_common: Option<Feature<PdcchConfigCommon>>,
        pub pdsch_config_common: Option<Feature<PdschConfigCommon>>,
    }

    pub struct PdschConfigCommon {
        #[rasn(size("1..=16"))]
        pub pdsch_time_domain_allocation_list: Option<Vec<TimeDomainAllocation>>,
    }

    pub struct TimeDomainAllocation {
        /// K0 or K2.
        pub k: Option<Below<33>>,
        pub mapping_type: MappingType,
        pub start_symbol_and_length: Below<128>,
    }

    pub struct PcchConfig {
        pub default_paging_cycle: PagingCycle,
        pub n_and_paging_frame_offset: PagingFrames,
        pub ns: PagingOccasions,
        pub first_pdcch_monitoring_occasion_of_po: Option<FirstMonitoringOccasions>,
    }

    pub struct UplinkConfigCommon {
        pub frequency_info_ul: Extensible<FrequencyInfoUl>,
        pub initial_uplink_bwp: Extensible<BwpUplinkCommon>,
        pub time_alignment_timer_common: TimeAlignmentTimer,
    }

    #[derive(Default)]
    pub struct FrequencyInfoUl {
        #[rasn(size("1..=8"))]
        pub frequency_band_list: Option<Vec<MultiBandInfo>>,
        #[rasn(value("0..=3279165"))]
        pub absolute_frequency_point_a: Option<u32>,
        #[rasn(size("1..=5"))]
        pub scs_specific_carrier_list: Vec<Extensible<SpecificCarrier>>,
        #[rasn(value("-30..=33"))]
        pub p_max: Option<i8>,
        pub frequency_shift_7p5khz: Option<Present>,
    }

    pub struct BwpUplinkCommon {
        pub generic_parameters: Bwp,
        pub rach_config_common: Option<Feature<RachConfigCommon>>,
        pub pusch_config_common: Option<Feature<PuschConfigCommon>>,
        pub pucch_config_common: Option<Feature<PucchConfigCommon>>,
    }

    pub struct RachConfigCommon {
        pub rach_config_generic: Extensible<RachConfigGeneric>,
        #[rasn(value("1..=63"))]
        pub total_number_of_ra_preambles: Option<u8>,
        pub ssb_per_rach_occasion: Option<SsbPerRachOccasion>,
        pub group_b_configured: Option<GroupB>,
        pub ra_contention_resolution_timer: ContentionResolutionTimer,
        pub rsrp_threshold_ssb: Option<Below<128>>,
        pub rsrp_threshold_ssb_sul: Option<Below<128>>,
        pub prach_root_sequence_index: RootSequenceIndex,
        pub msg1_subcarrier_spacing: Option<SubcarrierSpacing>,
        pub restricted_set_config: RestrictedSet,
        pub msg3_transform_precoder: Option<Present>,
    }

    pub struct GroupB {
        pub ra_msg3_size_group_a: Below<16>,
        pub message_power_offset_group_b: Below<8>,
        #[rasn(value("1..=64"))]
        pub number_of_ra_preambles_group_a: u8,
    }

    pub struct RachConfigGeneric {
        pub prach_configuration_index: Below<256>,
        pub msg1_fdm: Msg1Fdm,
        pub msg1_frequency_start: Below<275>,
        pub zero_correlation_zone_config: Below<16>,
        #[rasn(value("-202..=-60"))]
        pub preamble_received_target_power: i16,
        pub preamble_trans_max: PreambleTransMax,
        pub power_ramping_step: PowerRampingStep,
        pub ra_response_window: ResponseWindow,
    }

    pub struct PuschConfigCommon {
        pub group_hopping_enabled_transform_precoding: Option<Present>,
        #[rasn(size("1..=16"))]
        pub pusch_time_domain_allocation_list: Option<Vec<TimeDomainAllocation>>,
        #[rasn(value("-1..=6"))]
        pub msg3_delta_preamble: Option<i8>,
        #[rasn(value("-202..=24"))]
        pub p0_nominal_with_grant: Option<i16>,
    }

    pub struct PucchConfigCommon {
        pub pucch_resource_common: Option<Below<16>>,
        pub pucch_group_hopping: GroupHopping,
        pub hopping_id: Option<Below<1024>>,
        #[rasn(value("-202..=24"))]
        pub p0_nominal: Option<i16>,
    }
}

choices! {
    pub enum PagingFrames {
        OneT,
        HalfT(Below<2>),
        QuarterT(Below<4>),
        OneEighthT(Below<8>),
        OneSixteenthT(Below<16>),
    }

    /// By the number of symbols between paging frames.
    pub enum FirstMonitoringOccasions {
        #[rasn(size("1..=4"))]
        Of140(Vec<Below<140>>),
        #[rasn(size("1..=4"))]
        Of280(Vec<Below<280>>),
        #[rasn(size("1..=4"))]
        Of560(Vec<Below<560>>),
        #[rasn(size("1..=4"))]
        Of1120(Vec<Below<1120>>),
        #[rasn(size("1..=4"))]
        Of2240(Vec<Below<2240>>),
        #[rasn(size("1..=4"))]
        Of4480(Vec<Below<4480>>),
        #[rasn(size("1..=4"))]
        Of8960(Vec<Below<8960>>),
        #[rasn(size("1..=4"))]
        Of17920(Vec<Below<17920>>),
    }

    /// With the contention-based preambles of each block.
    pub enum SsbPerRachOccasion {
        OneEighth(Preambles),
        OneFourth(Preambles),
        OneHalf(Preambles),
        One(Preambles),
        Two(Below<8>),
        #[rasn(value("1..=16"))]
        Four(u8),
        #[rasn(value("1..=8"))]
        Eight(u8),
        #[rasn(value("1..=4"))]
        Sixteen(u8),
    }

    pub enum RootSequenceIndex {
        L839(Below<838>),
        L139(Below<138>),
    }
}
