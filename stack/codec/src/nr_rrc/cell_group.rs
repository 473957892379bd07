//! A UE's MAC and PHY in its cell group (TS 38.331 §6.3.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use super::*;
use crate::DecodeError;
use crate::per::{self, Unsupported, enumerations, quantities, sequences};

quantities! {
    /// In ms.
    SrProhibitTimer("0..=7") = [1, 2, 4, 8, 16, 32, 64, 128];
    SrTransMax("0..=7") = [4, 8, 16, 32, 64];
    /// In ms.
    PeriodicBsrTimer("0..=15") =
        [1, 5, 10, 16, 20, 32, 40, 64, 80, 128, 160, 320, 640, 1280, 2560, INFINITY];
    /// In ms.
    RetxBsrTimer("0..=15") = [10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120, 10240];
    /// In ms.
    SrDelayTimer("0..=7") = [20, 40, 64, 128, 512, 1024, 2560];
    /// In ms.
    PhrPeriodicTimer("0..=7") = [10, 20, 50, 100, 200, 500, 1000, INFINITY];
    /// In ms.
    PhrProhibitTimer("0..=7") = [0, 10, 20, 50, 100, 200, 500, 1000];
    /// In dB.
    PhrPowerChange("0..=3") = [1, 3, 6, INFINITY];
    /// In ms.
    DedicatedT310("0..=8") = [0, 50, 100, 200, 500, 1000, 2000, 4000, 6000];
}

enumerations! {
    pub enum HarqAckCodebook { SemiStatic, Dynamic }
    pub enum PhrMode { Real, Virtual }
}

/// A [`CellGroupConfig`] in an octet string. It is described too, where it can be read.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct CellGroup(Octets);

impl From<&CellGroupConfig> for CellGroup {
    fn from(config: &CellGroupConfig) -> Self {
        Self(per::encode(&Extensible::from(config.clone())).into())
    }
}

impl CellGroup {
    pub fn config(&self) -> Result<CellGroupConfig, DecodeError> {
        per::decode(&self.0).map(|config: Extensible<_>| CellGroupConfig::clone(&config))
    }
}

impl Serialize for CellGroup {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.config() {
            Ok(config) => config.serialize(serializer),
            Err(_) => self.0.serialize(serializer),
        }
    }
}

sequences! {
    #[derive(Default)]
    pub struct CellGroupConfig {
        pub cell_group_id: Below<4>,
        #[rasn(size("1..=32"))]
        pub rlc_bearer_to_add_mod_list: Option<Vec<Extensible<RlcBearerConfig>>>,
        #[rasn(size("1..=32"))]
        pub rlc_bearer_to_release_list: Option<Vec<Identity>>,
        pub mac_cell_group_config: Option<Extensible<MacCellGroupConfig>>,
        pub physical_cell_group_config: Option<Extensible<PhysicalCellGroupConfig>>,
        pub sp_cell_config: Option<Extensible<SpCellConfig>>,
        pub s_cell_to_add_mod_list: Option<Unsupported>,
        pub s_cell_to_release_list: Option<Unsupported>,
    }

    #[derive(Default)]
    pub struct MacCellGroupConfig {
        pub drx_config: Option<Unsupported>,
        pub scheduling_request_config: Option<SchedulingRequestConfig>,
        pub bsr_config: Option<Extensible<BsrConfig>>,
        pub tag_config: Option<TagConfig>,
        pub phr_config: Option<Feature<PhrConfig>>,
        pub skip_uplink_tx_dynamic: bool,
    }

    pub struct SchedulingRequestConfig {
        #[rasn(size("1..=8"))]
        pub scheduling_request_to_add_mod_list: Option<Vec<SchedulingRequestToAddMod>>,
        pub scheduling_request_to_release_list: Option<Unsupported>,
    }

    pub struct SchedulingRequestToAddMod {
        pub scheduling_request_id: Below<8>,
        pub sr_prohibit_timer: Option<SrProhibitTimer>,
        pub sr_trans_max: SrTransMax,
    }

    pub struct BsrConfig {
        pub periodic_bsr_timer: PeriodicBsrTimer,
        pub retx_bsr_timer: RetxBsrTimer,
        pub logical_channel_sr_delay_timer: Option<SrDelayTimer>,
    }

    pub struct TagConfig {
        pub tag_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=4"))]
        pub tag_to_add_mod_list: Option<Vec<Extensible<TimingAdvanceGroup>>>,
    }

    pub struct TimingAdvanceGroup {
        pub tag_id: Below<4>,
        pub time_alignment_timer: TimeAlignmentTimer,
    }

    pub struct PhrConfig {
        pub phr_periodic_timer: PhrPeriodicTimer,
        pub phr_prohibit_timer: PhrProhibitTimer,
        pub phr_tx_power_factor_change: PhrPowerChange,
        pub multiple_phr: bool,
        #[serde(skip)]
        pub dummy: bool,
        pub phr_type2_other_cell: bool,
        pub phr_mode_other_cg: PhrMode,
    }

    pub struct PhysicalCellGroupConfig {
        pub harq_ack_spatial_bundling_pucch: Option<Present>,
        pub harq_ack_spatial_bundling_pusch: Option<Present>,
        #[rasn(value("-30..=33"))]
        pub p_nr_fr1: Option<i8>,
        pub pdsch_harq_ack_codebook: HarqAckCodebook,
        pub tpc_srs_rnti: Option<Unsupported>,
        pub tpc_pucch_rnti: Option<Unsupported>,
        pub tpc_pusch_rnti: Option<Unsupported>,
        pub sp_csi_rnti: Option<Unsupported>,
        pub cs_rnti: Option<Unsupported>,
    }

    #[derive(Default)]
    pub struct SpCellConfig {
        pub serv_cell_index: Option<Below<32>>,
        pub reconfiguration_with_sync: Option<Unsupported>,
        pub rlf_timers_and_constants: Option<Feature<RlfTimersAndConstants>>,
        pub rlm_in_sync_out_of_sync_threshold: Option<Present>,
        pub sp_cell_config_dedicated: Option<Extensible<ServingCellConfig>>,
    }

    pub struct RlfTimersAndConstants {
        pub t310: DedicatedT310,
        pub n310: N310,
        pub n311: N311,
    }

    #[derive(Default)]
    pub struct ServingCellConfig {
        pub tdd_ul_dl_configuration_dedicated: Option<Unsupported>,
        pub initial_downlink_bwp: Option<Extensible<BwpDownlinkDedicated>>,
        pub downlink_bwp_to_release_list: Option<Unsupported>,
        pub downlink_bwp_to_add_mod_list: Option<Unsupported>,
        pub first_active_downlink_bwp_id: Option<Below<5>>,
        pub bwp_inactivity_timer: Option<Unsupported>,
        pub default_downlink_bwp_id: Option<Below<5>>,
        pub uplink_config: Option<Extensible<UplinkConfig>>,
        pub supplementary_uplink: Option<Unsupported>,
        pub pdcch_serving_cell_config: Option<Feature<PdcchServingCellConfig>>,
        pub pdsch_serving_cell_config: Option<Feature<PdschServingCellConfig>>,
        pub csi_meas_config: Option<Feature<CsiMeasConfig>>,
        pub s_cell_deactivation_timer: Option<Present>,
        pub cross_carrier_scheduling_config: Option<Present>,
        /// Not shown: it lies behind CSI reports, which are not read.
        #[serde(skip)]
        pub tag_id: Below<4>,
        #[serde(skip)]
        pub dummy: Option<Present>,
        pub pathloss_reference_linking: Option<Present>,
        pub serving_cell_mo: Option<Present>,
    }
}

impl CellGroupConfig {
    /// The dedicated configuration of the one serving cell.
    pub fn serving_cell(&self) -> Option<&ServingCellConfig> {
        self.sp_cell_config
            .as_ref()?
            .sp_cell_config_dedicated
            .as_deref()
    }
}
