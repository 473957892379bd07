//! One UE's downlink in its serving cell (TS 38.331 §6.3.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

quantities! {
    DmrsAdditionalPosition("0..=2") = [0, 1, 3];
    AggregationFactor("0..=2") = [2, 4, 8];
    XOverhead("0..=2") = [6, 12, 18];
    HarqProcesses("0..=5") = [2, 4, 6, 10, 12, 16];
}

enumerations! {
    pub enum ResourceAllocation { Type0, Type1, DynamicSwitch }
    pub enum McsTable { Qam256, Qam64LowSe }
    pub enum RbgSize { Config1, Config2 }
    pub enum BundleSize { N4, Wideband }
    pub enum QclType { TypeA, TypeB, TypeC, TypeD }
}

sequences! {
    #[derive(Default)]
    pub struct BwpDownlinkDedicated {
        pub pdcch_config: Option<Feature<PdcchConfig>>,
        pub pdsch_config: Option<Feature<PdschConfig>>,
        pub sps_config: Option<Unsupported>,
        pub radio_link_monitoring_config: Option<Unsupported>,
    }

    pub struct PdschConfig {
        pub data_scrambling_identity_pdsch: Option<Below<1024>>,
        pub dmrs_downlink_for_mapping_type_a: Option<Feature<DmrsDownlinkConfig>>,
        pub dmrs_downlink_for_mapping_type_b: Option<Feature<DmrsDownlinkConfig>>,
        #[rasn(size("1..=128"))]
        pub tci_states_to_add_mod_list: Option<Vec<Extensible<TciState>>>,
        pub tci_states_to_release_list: Option<Unsupported>,
        pub vrb_to_prb_interleaver: Option<Below<2>>,
        pub resource_allocation: ResourceAllocation,
        pub pdsch_time_domain_allocation_list: Option<Unsupported>,
        pub pdsch_aggregation_factor: Option<AggregationFactor>,
        pub rate_match_pattern_to_add_mod_list: Option<Unsupported>,
        pub rate_match_pattern_to_release_list: Option<Unsupported>,
        pub rate_match_pattern_group1: Option<Unsupported>,
        pub rate_match_pattern_group2: Option<Unsupported>,
        pub rbg_size: RbgSize,
        pub mcs_table: Option<McsTable>,
        #[rasn(value("1..=2"))]
        pub max_nrof_code_words_scheduled_by_dci: Option<u8>,
        pub prb_bundling_type: PrbBundling,
        #[rasn(size("1..=32"))]
        pub zp_csi_rs_resource_to_add_mod_list: Option<Vec<Extensible<ZpCsiRsResource>>>,
        pub zp_csi_rs_resource_to_release_list: Option<Unsupported>,
        pub aperiodic_zp_csi_rs_sets_to_add_mod_list: Option<Unsupported>,
        pub aperiodic_zp_csi_rs_sets_to_release_list: Option<Unsupported>,
        pub sp_zp_csi_rs_sets_to_add_mod_list: Option<Unsupported>,
        pub sp_zp_csi_rs_sets_to_release_list: Option<Unsupported>,
        pub p_zp_csi_rs_resource_set: Option<Feature<ZpCsiRsResourceSet>>,
    }

    #[derive(Default)]
    pub struct DmrsDownlinkConfig {
        pub dmrs_type_2: Option<Present>,
        pub dmrs_additional_position: Option<DmrsAdditionalPosition>,
        pub max_length_2: Option<Present>,
        #[rasn(value("0..=65535"))]
        pub scrambling_id0: Option<u16>,
        #[rasn(value("0..=65535"))]
        pub scrambling_id1: Option<u16>,
        pub phase_tracking_rs: Option<Unsupported>,
    }

    pub struct TciState {
        pub tci_state_id: Below<128>,
        pub qcl_type1: Extensible<QclInfo>,
        pub qcl_type2: Option<Extensible<QclInfo>>,
    }

    pub struct QclInfo {
        pub cell: Option<Below<32>>,
        pub bwp_id: Option<Below<5>>,
        pub reference_signal: ReferenceSignal,
        pub qcl_type: QclType,
    }

    pub struct StaticBundling {
        pub bundle_size: Option<BundleSize>,
    }

    pub struct DynamicBundling {
        pub bundle_size_set1: Option<Below<4>>,
        pub bundle_size_set2: Option<BundleSize>,
    }

    #[derive(Default)]
    pub struct PdcchServingCellConfig {
        pub slot_format_indicator: Option<Unsupported>,
    }

    #[derive(Default)]
    pub struct PdschServingCellConfig {
        pub code_block_group_transmission: Option<Unsupported>,
        pub x_overhead: Option<XOverhead>,
        pub nrof_harq_processes_for_pdsch: Option<HarqProcesses>,
        pub pucch_cell: Option<Below<32>>,
    }
}

choices! {
    pub enum ReferenceSignal {
        CsiRs(NzpCsiRsId),
        Ssb(Below<64>),
    }

    pub enum PrbBundling {
        Static(StaticBundling),
        Dynamic(DynamicBundling),
    }
}

impl Default for PdschConfig {
    /// What DCI format 1_0 implies.
    fn default() -> Self {
        Self {
            data_scrambling_identity_pdsch: None,
            dmrs_downlink_for_mapping_type_a: set_up(DmrsDownlinkConfig::default()),
            dmrs_downlink_for_mapping_type_b: None,
            tci_states_to_add_mod_list: None,
            tci_states_to_release_list: None,
            vrb_to_prb_interleaver: None,
            resource_allocation: ResourceAllocation::Type1,
            pdsch_time_domain_allocation_list: None,
            pdsch_aggregation_factor: None,
            rate_match_pattern_to_add_mod_list: None,
            rate_match_pattern_to_release_list: None,
            rate_match_pattern_group1: None,
            rate_match_pattern_group2: None,
            rbg_size: RbgSize::Config1,
            mcs_table: None,
            max_nrof_code_words_scheduled_by_dci: None,
            prb_bundling_type: PrbBundling::Static(StaticBundling { bundle_size: None }),
            zp_csi_rs_resource_to_add_mod_list: None,
            zp_csi_rs_resource_to_release_list: None,
            aperiodic_zp_csi_rs_sets_to_add_mod_list: None,
            aperiodic_zp_csi_rs_sets_to_release_list: None,
            sp_zp_csi_rs_sets_to_add_mod_list: None,
            sp_zp_csi_rs_sets_to_release_list: None,
            p_zp_csi_rs_resource_set: None,
        }
    }
}
