//! Handover to an E-UTRA cell: what the UE is told (TS 36.331 §6.2.2, §6.3.4), and what source and
//! target tell each other (§10.2.2).

use rasn::{AsnType, Decoder};

use super::*;
use crate::DecodeError;
use crate::per::{self, Unsupported, choices, quantities, sequences};

quantities! {
    /// In milliseconds.
    HandoverTime("0..=7") = [50, 100, 150, 200, 500, 1000, 2000, 10_000];
    /// In resource blocks.
    TargetBandwidth("0..=15") = [6, 15, 25, 50, 75, 100];
    AntennaPorts("0..=3") = [1, 2, 4];
}

sequences! {
    pub struct MobilityControlInfo {
        #[rasn(value("0..=503"))]
        pub target_phys_cell_id: u16,
        pub carrier_freq: Option<CarrierFreqEutra>,
        pub carrier_bandwidth: Option<CarrierBandwidthEutra>,
        #[rasn(value("1..=32"))]
        pub additional_spectrum_emission: Option<u8>,
        pub t304: HandoverTime,
        #[rasn(value("0..=65535"))]
        pub new_ue_identity: u16,
        pub radio_resource_config_common: Extensible<TargetConfigCommon>,
        pub rach_config_dedicated: Option<RachConfigDedicated>,
    }

    pub struct CarrierFreqEutra {
        #[rasn(value("0..=65535"))]
        pub dl_carrier_freq: u16,
        #[rasn(value("0..=65535"))]
        pub ul_carrier_freq: Option<u16>,
    }

    pub struct CarrierBandwidthEutra {
        pub dl_bandwidth: TargetBandwidth,
        pub ul_bandwidth: Option<TargetBandwidth>,
    }

    /// `RadioResourceConfigCommon`: what a UE needs of the target's MIB and SIB2.
    pub struct TargetConfigCommon {
        pub rach_config_common: Option<Extensible<RachConfigCommon>>,
        pub prach_config: TargetPrachConfig,
        pub pdsch_config_common: Option<PdschConfigCommon>,
        pub pusch_config_common: PuschConfigCommon,
        pub phich_config: Option<PhichConfig>,
        pub pucch_config_common: Option<PucchConfigCommon>,
        pub sounding_rs_ul_config_common: Option<SetupRelease<SoundingConfigCommon>>,
        pub uplink_power_control_common: Option<UplinkPowerControlCommon>,
        pub antenna_ports_count: Option<AntennaPorts>,
        #[rasn(value("-30..=33"))]
        pub p_max: Option<i8>,
        pub tdd_config: Option<TddConfig>,
        pub ul_cyclic_prefix_length: CyclicPrefix,
    }

    /// In the target's terms, the part after the root sequence is optional. It must be there.
    pub struct TargetPrachConfig {
        #[serde(skip)]
        pub has_config_info: bool,
        #[serde(flatten)]
        pub config: PrachConfig,
    }

    pub struct PdschConfigCommon {
        #[rasn(value("-60..=50"))]
        pub reference_signal_power: i8,
        #[rasn(value("0..=3"))]
        pub p_b: u8,
    }

    pub struct PhichConfig {
        pub phich_duration: PhichDuration,
        pub phich_resource: PhichResource,
    }

    pub struct RachConfigDedicated {
        #[rasn(value("0..=63"))]
        pub ra_preamble_index: u8,
        /// 0 for any occasion.
        #[rasn(value("0..=15"))]
        pub ra_prach_mask_index: u8,
    }

    /// `HandoverPreparationInformation`.
    pub struct HandoverPreparation {
        #[rasn(size("0..=8"))]
        pub ue_radio_access_capability_info: Vec<CapabilityContainer>,
        /// From a source in E-UTRA.
        pub as_config: Option<Extensible<AsConfig>>,
        pub rrm_config: Option<Unsupported>,
        /// Likewise.
        pub as_context: Option<AsContext>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct AsConfig {
        pub source_meas_config: Extensible<MeasConfig>,
        pub source_radio_resource_config: Extensible<RadioResourceConfigDedicated>,
        pub source_security_algorithm_config: SecurityAlgorithmConfig,
        #[rasn(value("0..=65535"))]
        pub source_ue_identity: u16,
        pub source_master_information_block: Mib,
        /// Without its extensions.
        pub source_system_information_block_type1: Sib1,
        pub source_system_information_block_type2: ExtendedSib2,
        pub antenna_ports_count: AntennaPorts,
        #[rasn(value("0..=65535"))]
        pub source_dl_carrier_freq: u16,
    }

    pub struct AsContext {
        pub reestablishment_info: Option<Extensible<ReestablishmentInfo>>,
    }

    pub struct ReestablishmentInfo {
        #[rasn(value("0..=503"))]
        pub source_phys_cell_id: u16,
        #[rasn(value("0..=65535"))]
        pub target_cell_short_mac_i: u16,
        pub additional_reestab_info_list: Option<Unsupported>,
    }

    pub struct HandoverCommand {
        /// A DL-DCCH message, which the source passes on as it is.
        pub handover_command_message: Octets,
        pub non_critical_extension: Option<Present>,
    }

    pub struct WithinEutra {
        pub security_algorithm_config: Option<SecurityAlgorithmConfig>,
        pub key_change_indicator: bool,
        pub next_hop_chaining_count: Below<8>,
    }

    pub struct Within5gc {
        pub security_algorithm_config: Option<SecurityAlgorithmConfig>,
        pub key_change_indicator: bool,
        pub next_hop_chaining_count: Below<8>,
        pub nas_container: Option<Octets>,
    }

    pub struct FiveGcToEpc {
        pub security_algorithm_config: SecurityAlgorithmConfig,
        pub next_hop_chaining_count: Below<8>,
    }
}

choices! {
    pub enum SecurityConfigHo {
        IntraLte(WithinEutra),
        InterRat(Unsupported),
    }

    /// Takes its place where the source or the target is connected to the 5GC.
    pub enum SecurityConfigHoV1530 {
        #[serde(rename = "intra_5gc")]
        Intra5gc(Within5gc),
        FivegcToEpc(FiveGcToEpc),
        EpcTo5gc(Unsupported),
    }
}

impl TargetConfigCommon {
    /// All that the target's broadcast says.
    pub fn new(sib2: &RadioResourceConfigCommon, phich: PhichConfig, ports: AntennaPorts) -> Self {
        let sib2 = sib2.clone();
        Self {
            rach_config_common: Some(sib2.rach_config_common),
            prach_config: TargetPrachConfig {
                has_config_info: true,
                config: sib2.prach_config,
            },
            pdsch_config_common: Some(PdschConfigCommon {
                reference_signal_power: sib2.reference_signal_power,
                p_b: sib2.p_b,
            }),
            pusch_config_common: sib2.pusch_config_common,
            phich_config: Some(phich),
            pucch_config_common: Some(sib2.pucch_config_common),
            sounding_rs_ul_config_common: Some(sib2.sounding_rs_ul_config_common),
            uplink_power_control_common: Some(sib2.uplink_power_control_common),
            antenna_ports_count: Some(ports),
            p_max: None,
            tdd_config: None,
            ul_cyclic_prefix_length: sib2.ul_cyclic_prefix_length,
        }
    }
}

impl HandoverPreparation {
    /// As a source in another radio technology gives it.
    pub fn new(capabilities: Vec<CapabilityContainer>) -> Self {
        Self {
            ue_radio_access_capability_info: capabilities,
            as_config: None,
            rrm_config: None,
            as_context: None,
            non_critical_extension: None,
        }
    }

    pub fn encode(self) -> Vec<u8> {
        per::encode(&Release8::<4, _>::from(self))
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        per::decode(bytes).map(|it: Release8<4, Self>| it.contents)
    }
}

impl HandoverCommand {
    pub fn encode(message: &DlDcch) -> Vec<u8> {
        per::encode(&Release8::<4, _>::from(Self {
            handover_command_message: message.encode().into(),
            non_critical_extension: None,
        }))
    }

    /// The message for the UE, still encoded.
    pub fn decode(bytes: &[u8]) -> Result<Vec<u8>, DecodeError> {
        per::decode(bytes)
            .map(|it: Release8<4, Self>| it.contents.handover_command_message.to_vec())
    }
}
