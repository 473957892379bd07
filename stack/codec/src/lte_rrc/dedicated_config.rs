//! One UE's bearers, MAC and physical channels (TS 36.331 §6.3.2).

use rasn::{AsnType, Decode, Decoder, Encode};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    /// In milliseconds.
    TPollRetransmit("0..=63") = [
        5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110,
        115, 120, 125, 130, 135, 140, 145, 150, 155, 160, 165, 170, 175, 180, 185, 190, 195, 200,
        205, 210, 215, 220, 225, 230, 235, 240, 245, 250, 300, 350, 400, 450, 500, 800, 1000, 2000,
        4000,
    ];
    PollPdu("0..=7") = [4, 8, 16, 32, 64, 128, 256, INFINITY];
    /// In kilobytes.
    PollByte("0..=15") = [
        25, 50, 75, 100, 125, 250, 375, 500, 750, 1000, 1250, 1500, 2000, 3000, INFINITY,
    ];
    MaxRetxThreshold("0..=7") = [1, 2, 3, 4, 6, 8, 16, 32];
    /// In milliseconds.
    TReordering("0..=31") = [
        0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 110,
        120, 130, 140, 150, 160, 170, 180, 190, 200, 1600,
    ];
    /// In milliseconds.
    TStatusProhibit("0..=63") = [
        0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105,
        110, 115, 120, 125, 130, 135, 140, 145, 150, 155, 160, 165, 170, 175, 180, 185, 190, 195,
        200, 205, 210, 215, 220, 225, 230, 235, 240, 245, 250, 300, 350, 400, 450, 500, 800, 1000,
        1200, 1600, 2000, 2400,
    ];
    /// In bits.
    RlcSnLength("0..=1") = [5, 10];
    /// In bits.
    PdcpSnSize("0..=1") = [7, 12];
    /// In milliseconds.
    DiscardTimer("0..=7") = [50, 100, 150, 300, 500, 750, 1500, INFINITY];
    /// In milliseconds.
    BucketSizeDuration("0..=7") = [50, 100, 150, 300, 500, 1000];
    MaxHarqTx("0..=15") = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 28];
    /// In subframes.
    PeriodicBsrTimer("0..=15") = [
        5, 10, 16, 20, 32, 40, 64, 80, 128, 160, 320, 640, 1280, 2560, INFINITY,
    ];
    /// In subframes.
    RetxBsrTimer("0..=7") = [320, 640, 1280, 2560, 5120, 10240];
    /// In subframes.
    PeriodicPhrTimer("0..=7") = [10, 20, 50, 100, 200, 500, 1000, INFINITY];
    /// In subframes.
    ProhibitPhrTimer("0..=7") = [0, 10, 20, 50, 100, 200, 500, 1000];
    /// In dB.
    PathlossChange("0..=3") = [1, 3, 6, INFINITY];
    /// In hundredths of a dB.
    PdschPowerOffset("0..=7") = [-600, -477, -300, -177, 0, 100, 200, 300];
    DsrTransMax("0..=7") = [4, 8, 16, 32, 64];
    FilterCoefficient("0..=15") = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 13, 15, 17, 19];
}

enumerations! {
    pub enum PrioritisedBitRate {
        Kbps0, Kbps8, Kbps16, Kbps32, Kbps64, Kbps128, Kbps256, Infinity,
        Kbps512, Kbps1024, Kbps2048, Spare5, Spare4, Spare3, Spare2, Spare1,
    }
    pub enum AckNackFeedbackMode { Bundling, Multiplexing }
    pub enum AperiodicCqiMode { Rm12, Rm20, Rm22, Rm30, Rm31, Rm32, Rm10, Rm11 }
    pub enum AntennaSelection { ClosedLoop, OpenLoop }
}

#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[rasn(delegate, value("1..=32"))]
pub struct DrbIdentity(pub u8);

sequences! {
    #[derive(Default)]
    pub struct RadioResourceConfigDedicated {
        #[rasn(size("1..=2"))]
        pub srb_to_add_mod_list: Option<Vec<Extensible<SrbToAddMod>>>,
        #[rasn(size("1..=11"))]
        pub drb_to_add_mod_list: Option<Vec<Extensible<DrbToAddMod>>>,
        #[rasn(size("1..=11"))]
        pub drb_to_release_list: Option<Vec<DrbIdentity>>,
        pub mac_main_config: Option<OrDefault<Extensible<MacMainConfig>>>,
        pub sps_config: Option<Unsupported>,
        pub physical_config_dedicated: Option<Extensible<PhysicalConfigDedicated>>,
    }

    pub struct SrbToAddMod {
        #[rasn(value("1..=2"))]
        pub srb_identity: u8,
        pub rlc_config: Option<OrDefault<RlcConfig>>,
        pub logical_channel_config: Option<OrDefault<Extensible<LogicalChannelConfig>>>,
    }

    pub struct DrbToAddMod {
        #[rasn(value("0..=15"))]
        pub eps_bearer_identity: Option<u8>,
        pub drb_identity: DrbIdentity,
        pub pdcp_config: Option<Extensible<PdcpConfig>>,
        pub rlc_config: Option<RlcConfig>,
        #[rasn(value("3..=10"))]
        pub logical_channel_identity: Option<u8>,
        pub logical_channel_config: Option<Extensible<LogicalChannelConfig>>,
    }

    pub struct AmConfig {
        pub t_poll_retransmit: TPollRetransmit,
        pub poll_pdu: PollPdu,
        pub poll_byte: PollByte,
        pub max_retx_threshold: MaxRetxThreshold,
        pub t_reordering: TReordering,
        pub t_status_prohibit: TStatusProhibit,
    }

    pub struct UmConfig {
        pub ul_sn_field_length: RlcSnLength,
        pub dl_sn_field_length: RlcSnLength,
        pub t_reordering: TReordering,
    }

    pub struct PdcpConfig {
        pub discard_timer: Option<DiscardTimer>,
        /// Present for RLC AM.
        pub status_report_required: Option<bool>,
        /// Present for RLC UM.
        pub pdcp_sn_size: Option<PdcpSnSize>,
        pub header_compression: SetupRelease<Unsupported>,
    }

    pub struct LogicalChannelConfig {
        pub ul_specific_parameters: Option<UlSpecificParameters>,
    }

    pub struct UlSpecificParameters {
        #[rasn(value("1..=16"))]
        pub priority: u8,
        pub prioritised_bit_rate: PrioritisedBitRate,
        pub bucket_size_duration: BucketSizeDuration,
        #[rasn(value("0..=3"))]
        pub logical_channel_group: Option<u8>,
    }

    pub struct MacMainConfig {
        pub ul_sch_config: Option<UlSchConfig>,
        pub drx_config: Option<SetupRelease<Unsupported>>,
        pub time_alignment_timer_dedicated: TimeAlignmentTimer,
        pub phr_config: Option<SetupRelease<PhrConfig>>,
    }

    pub struct UlSchConfig {
        pub max_harq_tx: Option<MaxHarqTx>,
        pub periodic_bsr_timer: Option<PeriodicBsrTimer>,
        pub retx_bsr_timer: RetxBsrTimer,
        pub tti_bundling: bool,
    }

    pub struct PhrConfig {
        pub periodic_phr_timer: PeriodicPhrTimer,
        pub prohibit_phr_timer: ProhibitPhrTimer,
        pub dl_pathloss_change: PathlossChange,
    }

    #[derive(Default)]
    pub struct PhysicalConfigDedicated {
        pub p_a: Option<PdschPowerOffset>,
        pub pucch_config_dedicated: Option<PucchConfigDedicated>,
        pub pusch_config_dedicated: Option<PuschConfigDedicated>,
        pub uplink_power_control_dedicated: Option<UplinkPowerControlDedicated>,
        pub tpc_pdcch_config_pucch: Option<SetupRelease<Unsupported>>,
        pub tpc_pdcch_config_pusch: Option<SetupRelease<Unsupported>>,
        pub cqi_report_config: Option<CqiReportConfig>,
        pub sounding_rs_ul_config_dedicated: Option<SetupRelease<Unsupported>>,
        pub antenna_info: Option<OrDefault<AntennaInfo>>,
        pub scheduling_request_config: Option<SetupRelease<SchedulingRequestConfig>>,
    }

    pub struct PucchConfigDedicated {
        pub ack_nack_repetition: SetupRelease<Unsupported>,
        pub tdd_ack_nack_feedback_mode: Option<AckNackFeedbackMode>,
    }

    pub struct PuschConfigDedicated {
        #[rasn(value("0..=15"))]
        pub beta_offset_ack_index: u8,
        #[rasn(value("0..=15"))]
        pub beta_offset_ri_index: u8,
        #[rasn(value("0..=15"))]
        pub beta_offset_cqi_index: u8,
    }

    pub struct UplinkPowerControlDedicated {
        #[rasn(value("-8..=7"))]
        pub p0_ue_pusch: i8,
        pub delta_mcs_enabled: bool,
        pub accumulation_enabled: bool,
        #[rasn(value("-8..=7"))]
        pub p0_ue_pucch: i8,
        #[rasn(value("0..=15"))]
        pub p_srs_offset: u8,
        /// 4 if absent.
        pub filter_coefficient: Option<Extensible<FilterCoefficient>>,
    }

    pub struct CqiReportConfig {
        pub cqi_report_mode_aperiodic: Option<AperiodicCqiMode>,
        #[rasn(value("-1..=6"))]
        pub nom_pdsch_rs_epre_offset: i8,
        pub cqi_report_periodic: Option<SetupRelease<CqiReportPeriodic>>,
    }

    pub struct CqiReportPeriodic {
        #[rasn(value("0..=1185"))]
        pub cqi_pucch_resource_index: u16,
        #[rasn(value("0..=1023"))]
        pub cqi_pmi_config_index: u16,
        pub cqi_format_indicator_periodic: CqiFormat,
        #[rasn(value("0..=1023"))]
        pub ri_config_index: Option<u16>,
        pub simultaneous_ack_nack_and_cqi: bool,
    }

    pub struct AntennaInfo {
        #[rasn(value("1..=8"))]
        pub transmission_mode: u8,
        pub codebook_subset_restriction: Option<Unsupported>,
        pub ue_transmit_antenna_selection: SetupRelease<AntennaSelection>,
    }

    pub struct SchedulingRequestConfig {
        #[rasn(value("0..=2047"))]
        pub sr_pucch_resource_index: u16,
        #[rasn(value("0..=157"))]
        pub sr_config_index: u8,
        pub dsr_trans_max: DsrTransMax,
    }
}

choices! {
    #[non_exhaustive]
    pub enum RlcConfig {
        Am(AmConfig),
        UmBiDirectional(UmConfig),
        UmUniDirectionalUl(Unsupported),
        UmUniDirectionalDl(Unsupported),
    }

    pub enum CqiFormat {
        Wideband,
        #[rasn(value("1..=4"))]
        Subband(u8),
    }
}
