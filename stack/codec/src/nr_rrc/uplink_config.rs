//! One UE's uplink in its serving cell (TS 38.331 §6.3.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::per::{Unsupported, choices, enumerations, quantities, sequences};

pub type PucchResourceId = Below<128>;

quantities! {
    /// In percent.
    MaxCodeRate("0..=6") = [8, 15, 25, 35, 45, 60, 80];
    /// In percent.
    UciScaling("0..=3") = [50, 65, 80, 100];
}

enumerations! {
    pub enum TxConfig { Codebook, NonCodebook }
    pub enum TransformPrecoder { Enabled, Disabled }
    pub enum CodebookSubset { FullyCoherent, PartiallyCoherent, NonCoherent }
}

sequences! {
    #[derive(Default)]
    pub struct UplinkConfig {
        pub initial_uplink_bwp: Option<Extensible<BwpUplinkDedicated>>,
        pub uplink_bwp_to_release_list: Option<Unsupported>,
        pub uplink_bwp_to_add_mod_list: Option<Unsupported>,
        pub first_active_uplink_bwp_id: Option<Below<5>>,
        pub pusch_serving_cell_config: Option<Feature<PuschServingCellConfig>>,
        pub carrier_switching: Option<Unsupported>,
    }

    #[derive(Default)]
    pub struct PuschServingCellConfig {
        pub code_block_group_transmission: Option<Unsupported>,
        pub limited_buffer_rate_matching: Option<Present>,
        pub x_overhead: Option<XOverhead>,
    }

    #[derive(Default)]
    pub struct BwpUplinkDedicated {
        pub pucch_config: Option<Feature<PucchConfig>>,
        pub pusch_config: Option<Feature<PuschConfig>>,
        pub configured_grant_config: Option<Unsupported>,
        pub srs_config: Option<Unsupported>,
        pub beam_failure_recovery_config: Option<Unsupported>,
    }

    #[derive(Default)]
    pub struct PucchConfig {
        #[rasn(size("1..=4"))]
        pub resource_set_to_add_mod_list: Option<Vec<PucchResourceSet>>,
        pub resource_set_to_release_list: Option<Unsupported>,
        #[rasn(size("1..=128"))]
        pub resource_to_add_mod_list: Option<Vec<PucchResource>>,
        pub resource_to_release_list: Option<Unsupported>,
        pub format1: Option<SetupRelease<PucchFormatConfig>>,
        pub format2: Option<SetupRelease<PucchFormatConfig>>,
        pub format3: Option<SetupRelease<PucchFormatConfig>>,
        pub format4: Option<SetupRelease<PucchFormatConfig>>,
        #[rasn(size("1..=8"))]
        pub scheduling_request_resource_to_add_mod_list: Option<Vec<SchedulingRequestResource>>,
        pub scheduling_request_resource_to_release_list: Option<Unsupported>,
        pub multi_csi_pucch_resource_list: Option<Unsupported>,
        #[rasn(size("1..=8"))]
        pub dl_data_to_ul_ack: Option<Vec<Below<16>>>,
        pub spatial_relation_info_to_add_mod_list: Option<Unsupported>,
        pub spatial_relation_info_to_release_list: Option<Unsupported>,
        pub pucch_power_control: Option<Unsupported>,
    }

    pub struct PucchResourceSet {
        pub pucch_resource_set_id: Below<4>,
        #[rasn(size("1..=32"))]
        pub resource_list: Vec<PucchResourceId>,
        #[rasn(value("4..=256"))]
        pub max_payload_size: Option<u16>,
    }

    pub struct PucchResource {
        pub pucch_resource_id: PucchResourceId,
        pub starting_prb: Below<275>,
        pub intra_slot_frequency_hopping: Option<Present>,
        pub second_hop_prb: Option<Below<275>>,
        pub format: PucchFormat,
    }

    pub struct PucchFormat0 {
        pub initial_cyclic_shift: Below<12>,
        #[rasn(value("1..=2"))]
        pub nrof_symbols: u8,
        pub starting_symbol_index: Below<14>,
    }

    pub struct PucchFormat1 {
        pub initial_cyclic_shift: Below<12>,
        #[rasn(value("4..=14"))]
        pub nrof_symbols: u8,
        pub starting_symbol_index: Below<11>,
        pub time_domain_occ: Below<7>,
    }

    pub struct PucchFormat2 {
        #[rasn(value("1..=16"))]
        pub nrof_prbs: u8,
        #[rasn(value("1..=2"))]
        pub nrof_symbols: u8,
        pub starting_symbol_index: Below<14>,
    }

    #[derive(Default)]
    pub struct PucchFormatConfig {
        pub interslot_frequency_hopping: Option<Present>,
        pub additional_dmrs: Option<Present>,
        pub max_code_rate: Option<MaxCodeRate>,
        pub nrof_slots: Option<AggregationFactor>,
        pub pi2_bpsk: Option<Present>,
        pub simultaneous_harq_ack_csi: Option<Present>,
    }

    pub struct SchedulingRequestResource {
        #[rasn(value("1..=8"))]
        pub scheduling_request_resource_id: u8,
        pub scheduling_request_id: Below<8>,
        pub periodicity_and_offset: Option<RequestSlots>,
        pub resource: Option<PucchResourceId>,
    }

    pub struct PuschConfig {
        pub data_scrambling_identity_pusch: Option<Below<1024>>,
        pub tx_config: Option<TxConfig>,
        pub dmrs_uplink_for_mapping_type_a: Option<Feature<DmrsUplinkConfig>>,
        pub dmrs_uplink_for_mapping_type_b: Option<Feature<DmrsUplinkConfig>>,
        pub pusch_power_control: Option<Unsupported>,
        pub frequency_hopping: Option<Unsupported>,
        pub frequency_hopping_offset_lists: Option<Unsupported>,
        pub resource_allocation: ResourceAllocation,
        pub pusch_time_domain_allocation_list: Option<Unsupported>,
        pub pusch_aggregation_factor: Option<AggregationFactor>,
        pub mcs_table: Option<McsTable>,
        pub mcs_table_transform_precoder: Option<McsTable>,
        pub transform_precoder: Option<TransformPrecoder>,
        pub codebook_subset: Option<CodebookSubset>,
        #[rasn(value("1..=4"))]
        pub max_rank: Option<u8>,
        pub rbg_size_config2: Option<Present>,
        pub uci_on_pusch: Option<SetupRelease<UciOnPusch>>,
        pub tp_pi2_bpsk: Option<Present>,
    }

    #[derive(Default)]
    pub struct DmrsUplinkConfig {
        pub dmrs_type_2: Option<Present>,
        pub dmrs_additional_position: Option<DmrsAdditionalPosition>,
        pub phase_tracking_rs: Option<Unsupported>,
        pub max_length_2: Option<Present>,
        pub transform_precoding_disabled: Option<Unsupported>,
        pub transform_precoding_enabled: Option<Unsupported>,
    }

    pub struct UciOnPusch {
        pub beta_offsets: Option<BetaOffsetsKind>,
        pub scaling: UciScaling,
    }

    #[derive(Default)]
    pub struct BetaOffsets {
        pub ack_index1: Option<Below<32>>,
        pub ack_index2: Option<Below<32>>,
        pub ack_index3: Option<Below<32>>,
        pub csi_part1_index1: Option<Below<32>>,
        pub csi_part1_index2: Option<Below<32>>,
        pub csi_part2_index1: Option<Below<32>>,
        pub csi_part2_index2: Option<Below<32>>,
    }
}

choices! {
    pub enum PucchFormat {
        Format0(PucchFormat0),
        Format1(PucchFormat1),
        Format2(PucchFormat2),
        Format3(Unsupported),
        Format4(Unsupported),
    }

    pub enum BetaOffsetsKind {
        Dynamic(Unsupported),
        SemiStatic(BetaOffsets),
    }
}

impl Default for PuschConfig {
    /// What DCI format 0_0 implies, with the default β offsets spelt out.
    fn default() -> Self {
        Self {
            data_scrambling_identity_pusch: None,
            tx_config: None,
            dmrs_uplink_for_mapping_type_a: set_up(DmrsUplinkConfig::default()),
            dmrs_uplink_for_mapping_type_b: None,
            pusch_power_control: None,
            frequency_hopping: None,
            frequency_hopping_offset_lists: None,
            resource_allocation: ResourceAllocation::Type1,
            pusch_time_domain_allocation_list: None,
            pusch_aggregation_factor: None,
            mcs_table: None,
            mcs_table_transform_precoder: None,
            transform_precoder: None,
            codebook_subset: None,
            max_rank: None,
            rbg_size_config2: None,
            uci_on_pusch: Some(SetupRelease::Setup(UciOnPusch {
                beta_offsets: Some(BetaOffsetsKind::SemiStatic(BetaOffsets::default())),
                scaling: UciScaling::of(100),
            })),
            tp_pi2_bpsk: None,
        }
    }
}
