//! SIB2: the radio configuration that all UEs of a cell share (TS 36.331 §6.3.1 and §6.3.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{enumerations, quantities, sequences};

quantities! {
    /// In per cent.
    BarringFactor("0..=15") = [0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95];
    /// In seconds.
    BarringTime("0..=7") = [4, 8, 16, 32, 64, 128, 256, 512];
    PreambleCount("0..=15") = [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64];
    GroupASize("0..=14") = [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];
    /// In bits.
    MessageSizeGroupA("0..=3") = [56, 144, 208, 256];
    /// In dB.
    PowerRampingStep("0..=3") = [0, 2, 4, 6];
    /// In dBm.
    PreambleTargetPower("0..=15") = [
        -120, -118, -116, -114, -112, -110, -108, -106, -104, -102, -100, -98, -96, -94, -92, -90,
    ];
    PreambleTransMax("0..=10") = [3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 200];
    /// In subframes.
    ResponseWindowSize("0..=7") = [2, 3, 4, 5, 6, 7, 8, 10];
    /// In subframes.
    ContentionResolutionTimer("0..=7") = [8, 16, 24, 32, 40, 48, 56, 64];
    ModificationPeriodCoeff("0..=3") = [2, 4, 8, 16];
    /// In radio frames.
    PagingCycle("0..=3") = [32, 64, 128, 256];
    /// In tenths.
    Alpha("0..=7") = [0, 4, 5, 6, 7, 8, 9, 10];
    /// In dB.
    DeltaF("0..=2") = [-2, 0, 2];
    /// In dB.
    DeltaF1b("0..=2") = [1, 3, 5];
    /// In dB.
    DeltaF2("0..=3") = [-2, 0, 1, 2];
    /// In milliseconds.
    T300("0..=7") = [100, 200, 300, 400, 600, 1000, 1500, 2000];
    /// In milliseconds.
    T310("0..=6") = [0, 50, 100, 200, 500, 1000, 2000];
    N310("0..=7") = [1, 2, 3, 4, 6, 8, 10, 20];
    /// In milliseconds.
    T311("0..=6") = [1000, 3000, 5000, 10000, 15000, 20000, 30000];
    N311("0..=7") = [1, 2, 3, 4, 5, 6, 8, 10];
    /// In subframes.
    TimeAlignmentTimer("0..=7") = [500, 750, 1280, 1920, 2560, 5120, 10240, INFINITY];
    /// In radio frames.
    MbsfnPeriod("0..=5") = [1, 2, 4, 8, 16, 32];
}

enumerations! {
    pub enum GroupBPowerOffset { MinusInfinity, Db0, Db5, Db8, Db10, Db12, Db15, Db18 }
    pub enum PagingDensity {
        FourT, TwoT, OneT, HalfT, QuarterT, OneEighthT, OneSixteenthT, OneThirtySecondT,
    }
    pub enum HoppingMode { InterSubFrame, IntraAndInterSubFrame }
    pub enum CyclicPrefix { Normal, Extended }
}

sequences! {
    pub struct Sib2 {
        pub ac_barring_info: Option<BarringInfo>,
        pub radio_resource_config_common: Extensible<RadioResourceConfigCommon>,
        pub ue_timers_and_constants: Extensible<UeTimers>,
        pub freq_info: FreqInfo,
        #[rasn(size("1..=8"))]
        pub mbsfn_subframe_config_list: Option<Vec<MbsfnSubframeConfig>>,
        pub time_alignment_timer_common: TimeAlignmentTimer,
    }

    pub struct BarringInfo {
        pub ac_barring_for_emergency: bool,
        pub ac_barring_for_mo_signalling: Option<BarringConfig>,
        pub ac_barring_for_mo_data: Option<BarringConfig>,
    }

    pub struct BarringConfig {
        pub ac_barring_factor: BarringFactor,
        pub ac_barring_time: BarringTime,
        #[rasn(value("0..=31"))]
        pub ac_barring_for_special_ac: u8,
    }

    pub struct RadioResourceConfigCommon {
        pub rach_config_common: Extensible<RachConfigCommon>,
        pub modification_period_coeff: ModificationPeriodCoeff,
        pub default_paging_cycle: PagingCycle,
        pub nb: PagingDensity,
        pub prach_config: PrachConfig,
        #[rasn(value("-60..=50"))]
        pub reference_signal_power: i8,
        #[rasn(value("0..=3"))]
        pub p_b: u8,
        pub pusch_config_common: PuschConfigCommon,
        pub pucch_config_common: PucchConfigCommon,
        pub sounding_rs_ul_config_common: SetupRelease<SoundingConfigCommon>,
        pub uplink_power_control_common: UplinkPowerControlCommon,
        pub ul_cyclic_prefix_length: CyclicPrefix,
    }

    pub struct RachConfigCommon {
        pub preamble_info: PreambleInfo,
        pub power_ramping_step: PowerRampingStep,
        pub preamble_initial_received_target_power: PreambleTargetPower,
        pub preamble_trans_max: PreambleTransMax,
        pub ra_response_window_size: ResponseWindowSize,
        pub mac_contention_resolution_timer: ContentionResolutionTimer,
        #[rasn(value("1..=8"))]
        pub max_harq_msg3_tx: u8,
    }

    pub struct PreambleInfo {
        pub number_of_ra_preambles: PreambleCount,
        pub preambles_group_a_config: Option<Extensible<PreamblesGroupA>>,
    }

    pub struct PreamblesGroupA {
        pub size_of_ra_preambles_group_a: GroupASize,
        pub message_size_group_a: MessageSizeGroupA,
        pub message_power_offset_group_b: GroupBPowerOffset,
    }

    pub struct PrachConfig {
        #[rasn(value("0..=837"))]
        pub root_sequence_index: u16,
        #[rasn(value("0..=63"))]
        pub prach_config_index: u8,
        pub high_speed_flag: bool,
        #[rasn(value("0..=15"))]
        pub zero_correlation_zone_config: u8,
        #[rasn(value("0..=94"))]
        pub prach_freq_offset: u8,
    }

    pub struct PuschConfigCommon {
        #[rasn(value("1..=4"))]
        pub n_sb: u8,
        pub hopping_mode: HoppingMode,
        #[rasn(value("0..=98"))]
        pub pusch_hopping_offset: u8,
        pub enable_64qam: bool,
        pub group_hopping_enabled: bool,
        #[rasn(value("0..=29"))]
        pub group_assignment_pusch: u8,
        pub sequence_hopping_enabled: bool,
        #[rasn(value("0..=7"))]
        pub cyclic_shift: u8,
    }

    pub struct PucchConfigCommon {
        #[rasn(value("1..=3"))]
        pub delta_pucch_shift: u8,
        #[rasn(value("0..=98"))]
        pub n_rb_cqi: u8,
        #[rasn(value("0..=7"))]
        pub n_cs_an: u8,
        #[rasn(value("0..=2047"))]
        pub n1_pucch_an: u16,
    }

    pub struct SoundingConfigCommon {
        #[rasn(value("0..=7"))]
        pub srs_bandwidth_config: u8,
        #[rasn(value("0..=15"))]
        pub srs_subframe_config: u8,
        pub ack_nack_srs_simultaneous_transmission: bool,
        pub srs_max_up_pts: Option<Present>,
    }

    pub struct UplinkPowerControlCommon {
        #[rasn(value("-126..=24"))]
        pub p0_nominal_pusch: i8,
        pub alpha: Alpha,
        #[rasn(value("-127..=-96"))]
        pub p0_nominal_pucch: i8,
        pub delta_f_pucch_format1: DeltaF,
        pub delta_f_pucch_format1b: DeltaF1b,
        pub delta_f_pucch_format2: DeltaF2,
        pub delta_f_pucch_format2a: DeltaF,
        pub delta_f_pucch_format2b: DeltaF,
        #[rasn(value("-1..=6"))]
        pub delta_preamble_msg3: i8,
    }

    pub struct UeTimers {
        pub t300: T300,
        pub t301: T300,
        pub t310: T310,
        pub n310: N310,
        pub t311: T311,
        pub n311: N311,
    }

    pub struct FreqInfo {
        #[rasn(value("0..=65535"))]
        pub ul_carrier_freq: Option<u16>,
        pub ul_bandwidth: Option<Bandwidth>,
        #[rasn(value("1..=32"))]
        pub additional_spectrum_emission: u8,
    }

    pub struct MbsfnSubframeConfig {
        pub radioframe_allocation_period: MbsfnPeriod,
        #[rasn(value("0..=7"))]
        pub radioframe_allocation_offset: u8,
        pub subframe_allocation: MbsfnAllocation,
    }
}

crate::per::choices! {
    pub enum MbsfnAllocation {
        #[rasn(value("0..=63"))]
        OneFrame(u8),
        #[rasn(value("0..=16777215"))]
        FourFrames(u32),
    }
}
