//! Reference signals for tracking and channel state (TS 38.331 §6.3.2). Reports are not read.

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

pub type NzpCsiRsId = Below<192>;

quantities! {
    Ports("0..=7") = [1, 2, 4, 8, 12, 16, 24, 32];
    /// In dB.
    PowerControlOffsetSs("0..=3") = [-3, 0, 3, 6];
}

enumerations! {
    pub enum CdmType { NoCdm, FdCdm2, Cdm4, Cdm8 }
    pub enum ResourceType { Aperiodic, SemiPersistent, Periodic }
}

sequences! {
    #[derive(Default)]
    pub struct CsiMeasConfig {
        #[rasn(size("1..=192"))]
        pub nzp_csi_rs_resource_to_add_mod_list: Option<Vec<Extensible<NzpCsiRsResource>>>,
        pub nzp_csi_rs_resource_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=64"))]
        pub nzp_csi_rs_resource_set_to_add_mod_list: Option<Vec<Extensible<NzpCsiRsResourceSet>>>,
        pub nzp_csi_rs_resource_set_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=32"))]
        pub csi_im_resource_to_add_mod_list: Option<Vec<Extensible<CsiImResource>>>,
        pub csi_im_resource_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=64"))]
        pub csi_im_resource_set_to_add_mod_list: Option<Vec<Extensible<CsiImResourceSet>>>,
        pub csi_im_resource_set_to_release_list: Option<Unsupported>,
        pub csi_ssb_resource_set_to_add_mod_list: Option<Unsupported>,
        pub csi_ssb_resource_set_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=112"))]
        pub csi_resource_config_to_add_mod_list: Option<Vec<Extensible<CsiResourceConfig>>>,
        pub csi_resource_config_to_release_list: Option<Unsupported>,
        pub csi_report_config_to_add_mod_list: Option<Present>,
        pub csi_report_config_to_release_list: Option<Present>,
        pub report_trigger_size: Option<Present>,
        pub aperiodic_trigger_state_list: Option<Present>,
        pub semi_persistent_on_pusch_trigger_state_list: Option<Present>,
    }

    pub struct NzpCsiRsResource {
        pub nzp_csi_rs_resource_id: NzpCsiRsId,
        pub resource_mapping: Extensible<CsiRsResourceMapping>,
        #[rasn(value("-8..=15"))]
        pub power_control_offset: i8,
        pub power_control_offset_ss: Option<PowerControlOffsetSs>,
        pub scrambling_id: Below<1024>,
        pub periodicity_and_offset: Option<CsiSlots>,
        pub qcl_info_periodic_csi_rs: Option<Below<128>>,
    }

    #[derive(Default)]
    pub struct NzpCsiRsResourceSet {
        pub nzp_csi_resource_set_id: Below<64>,
        #[rasn(size("1..=64"))]
        pub nzp_csi_rs_resources: Vec<NzpCsiRsId>,
        pub repetition: Option<Below<2>>,
        pub aperiodic_triggering_offset: Option<Below<7>>,
        pub trs_info: Option<Present>,
    }

    pub struct ZpCsiRsResource {
        pub zp_csi_rs_resource_id: Below<32>,
        pub resource_mapping: Extensible<CsiRsResourceMapping>,
        pub periodicity_and_offset: Option<CsiSlots>,
    }

    pub struct ZpCsiRsResourceSet {
        pub zp_csi_rs_resource_set_id: Below<16>,
        #[rasn(size("1..=16"))]
        pub zp_csi_rs_resource_id_list: Vec<Below<32>>,
    }

    pub struct CsiRsResourceMapping {
        pub frequency_domain_allocation: FrequencyDomainAllocation,
        pub nrof_ports: Ports,
        pub first_ofdm_symbol_in_time_domain: Below<14>,
        #[rasn(value("2..=12"))]
        pub first_ofdm_symbol_in_time_domain2: Option<u8>,
        pub cdm_type: CdmType,
        pub density: Density,
        pub freq_band: Extensible<CsiFrequencyOccupation>,
    }

    pub struct CsiFrequencyOccupation {
        pub starting_rb: Below<275>,
        #[rasn(value("24..=276"))]
        pub nrof_rbs: u16,
    }

    pub struct CsiImResource {
        pub csi_im_resource_id: Below<32>,
        pub csi_im_resource_element_pattern: Option<CsiImPattern>,
        pub freq_band: Option<Extensible<CsiFrequencyOccupation>>,
        pub periodicity_and_offset: Option<CsiSlots>,
    }

    pub struct CsiImLocation<const SUBCARRIERS: u16, const SYMBOLS: u16> {
        pub subcarrier_location: Below<SUBCARRIERS>,
        pub symbol_location: Below<SYMBOLS>,
    }

    pub struct CsiImResourceSet {
        pub csi_im_resource_set_id: Below<64>,
        #[rasn(size("1..=8"))]
        pub csi_im_resources: Vec<Below<32>>,
    }

    pub struct CsiResourceConfig {
        pub csi_resource_config_id: Below<112>,
        pub csi_rs_resource_set_list: CsiResourceSets,
        pub bwp_id: Below<5>,
        pub resource_type: ResourceType,
    }

    pub struct NzpCsiRsSsb {
        #[rasn(size("1..=16"))]
        pub nzp_csi_rs_resource_set_list: Option<Vec<Below<64>>>,
        pub csi_ssb_resource_set: Option<Below<64>>,
    }
}

choices! {
    pub enum FrequencyDomainAllocation {
        Row1(Below<16>),
        Row2(Below<4096>),
        Row4(Below<8>),
        Other(Below<64>),
    }

    pub enum Density {
        Dot5(Below<2>),
        One,
        Three,
        Spare,
    }

    pub enum CsiImPattern {
        Pattern0(CsiImLocation<6, 13>),
        Pattern1(CsiImLocation<3, 14>),
    }

    pub enum CsiResourceSets {
        NzpCsiRsSsb(NzpCsiRsSsb),
        #[rasn(size("1..=16"))]
        CsiImResourceSetList(Vec<Below<64>>),
    }
}
