//! The messages of connection control (TS 38.331 §6.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use super::*;
use crate::Layer;
use crate::algorithm::{Ciphering, Integrity};
use crate::lte_rrc::ReestablishmentCause;
use crate::per::{Unsupported, choices, enumerations, sequences};

enumerations! {
    pub enum EstablishmentCause {
        Emergency, HighPriorityAccess, MtAccess, MoSignalling, MoData, MoVoiceCall, MoVideoCall,
        MoSms, MpsPriorityAccess, McsPriorityAccess, Spare6, Spare5, Spare4, Spare3, Spare2, Spare1,
    }

    pub enum GuamiType { Native, Mapped }

    pub enum CnType {
        Epc,
        #[serde(rename = "5gc")]
        FiveGc,
    }

    #[non_exhaustive]
    pub enum CipheringAlgorithm { Nea0, Nea1, Nea2, Nea3, Spare4, Spare3, Spare2, Spare1 }

    #[non_exhaustive]
    pub enum IntegrityAlgorithm { Nia0, Nia1, Nia2, Nia3, Spare4, Spare3, Spare2, Spare1 }
}

/// A NAS message, which is described too where it is in clear.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct DedicatedNas(pub Octets);

impl From<Vec<u8>> for DedicatedNas {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes.into())
    }
}

impl Serialize for DedicatedNas {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match Layer::Nas5gs.describe(&self.0) {
            Ok(nas) => serializer.collect_map([(nas.name, nas.fields)]),
            Err(_) => self.0.serialize(serializer),
        }
    }
}

sequences! {
    /// The contents of a message that says nothing but its name.
    #[derive(Default)]
    pub struct Empty {
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SetupRequest {
        pub ue_identity: InitialUeIdentity,
        pub establishment_cause: EstablishmentCause,
        #[serde(skip)]
        pub spare: bool,
    }

    pub struct ReestablishmentRequest {
        #[rasn(value("0..=65535"))]
        pub c_rnti: u16,
        pub phys_cell_id: Below<1008>,
        #[rasn(value("0..=65535"))]
        pub short_mac_i: u16,
        pub reestablishment_cause: ReestablishmentCause,
        #[serde(skip)]
        pub spare: bool,
    }

    #[derive(Default)]
    pub struct Reject {
        /// In seconds.
        #[rasn(value("1..=16"))]
        pub wait_time: Option<u8>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct Setup {
        pub radio_bearer_config: Extensible<RadioBearerConfig>,
        pub master_cell_group: CellGroup,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SetupComplete {
        #[rasn(value("1..=12"))]
        pub selected_plmn_identity: u8,
        pub registered_amf: Option<RegisteredAmf>,
        pub guami_type: Option<GuamiType>,
        #[rasn(size("1..=8"))]
        pub s_nssai_list: Option<Vec<SNssai>>,
        pub dedicated_nas_message: DedicatedNas,
        pub s_tmsi_value: Option<STmsiValue>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct RegisteredAmf {
        pub plmn_identity: Option<PlmnIdentity>,
        /// Region, set and pointer.
        #[rasn(value("0..=16777215"))]
        pub amf_identifier: u32,
    }

    #[derive(Default)]
    pub struct InformationTransfer {
        pub dedicated_nas_message: Option<DedicatedNas>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SecurityModeCommand {
        pub security_config_smc: Extensible<Extensible<SecurityAlgorithmConfig>>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SecurityAlgorithmConfig {
        pub ciphering_algorithm: CipheringAlgorithm,
        pub integrity_algorithm: Option<IntegrityAlgorithm>,
    }

    #[derive(Default)]
    pub struct Reconfiguration {
        pub radio_bearer_config: Option<Extensible<RadioBearerConfig>>,
        pub secondary_cell_group: Option<CellGroup>,
        pub meas_config: Option<Unsupported>,
        pub late_non_critical_extension: Option<Octets>,
        pub v1530: Option<ReconfigurationV1530>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1530 {
        pub master_cell_group: Option<CellGroup>,
        pub full_config: Option<Present>,
        #[rasn(size("1..=29"))]
        pub dedicated_nas_message_list: Option<Vec<DedicatedNas>>,
        pub master_key_update: Option<Present>,
        pub dedicated_sib1_delivery: Option<Present>,
        pub dedicated_system_information_delivery: Option<Present>,
        pub other_config: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    #[derive(Default)]
    pub struct Release {
        pub redirected_carrier_info: Option<RedirectedCarrier>,
        pub cell_reselection_priorities: Option<Present>,
        pub suspend_config: Option<Present>,
        pub deprioritisation_req: Option<Present>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct CarrierInfoNr {
        #[rasn(value("0..=3279165"))]
        pub carrier_freq: u32,
        pub ssb_subcarrier_spacing: SubcarrierSpacing,
        pub smtc: Option<Unsupported>,
    }

    pub struct CarrierInfoEutra {
        #[rasn(value("0..=262143"))]
        pub eutra_frequency: u32,
        pub cn_type: Option<CnType>,
    }
}

choices! {
    pub enum InitialUeIdentity {
        /// The lowest 39 bits of the 5G-S-TMSI.
        #[rasn(value("0..=549755813887"))]
        STmsiPart1(u64),
        #[rasn(value("0..=549755813887"))]
        RandomValue(u64),
    }

    pub enum STmsiValue {
        #[rasn(value("0..=281474976710655"))]
        STmsi(u64),
        /// Its highest 9 bits.
        STmsiPart2(Below<512>),
    }

    pub enum SNssai {
        Sst(Below<256>),
        #[rasn(value("0..=4294967295"))]
        SstSd(u32),
    }

    #[non_exhaustive]
    pub enum RedirectedCarrier {
        Nr(Extensible<CarrierInfoNr>),
        Eutra(CarrierInfoEutra),
    }
}

/// The bits of a 5G-S-TMSI that an RRC Setup Request holds.
pub const S_TMSI_PART_1_BITS: u32 = 39;

impl SetupComplete {
    /// The 48 bits of the UE's 5G-S-TMSI, with what its request held of them.
    pub fn s_tmsi(&self, request: Option<&SetupRequest>) -> Option<u64> {
        match (
            self.s_tmsi_value.as_ref()?,
            request.map(|it| &it.ue_identity),
        ) {
            (STmsiValue::STmsi(whole), _) => Some(*whole),
            (STmsiValue::STmsiPart2(high), Some(InitialUeIdentity::STmsiPart1(low))) => {
                Some(u64::from(high.0) << S_TMSI_PART_1_BITS | low)
            }
            _ => None,
        }
    }
}

impl InformationTransfer {
    /// Carries a NAS message.
    pub fn nas(bytes: Vec<u8>) -> Self {
        Self {
            dedicated_nas_message: Some(bytes.into()),
            ..Self::default()
        }
    }

    /// The NAS message that it carries.
    pub fn into_nas(self) -> Option<Vec<u8>> {
        self.dedicated_nas_message.map(|nas| nas.0.to_vec())
    }
}

impl SecurityModeCommand {
    pub fn new(ciphering: Ciphering, integrity: Integrity) -> Self {
        use CipheringAlgorithm::*;
        use IntegrityAlgorithm::*;
        let algorithms = SecurityAlgorithmConfig {
            ciphering_algorithm: [Nea0, Nea1, Nea2, Nea3][ciphering as usize],
            integrity_algorithm: Some([Nia0, Nia1, Nia2, Nia3][integrity as usize]),
        };
        Self {
            security_config_smc: Extensible::from(Extensible::from(algorithms)),
            late_non_critical_extension: None,
            non_critical_extension: None,
        }
    }

    /// The algorithms, unless one is spare or absent.
    pub fn algorithms(&self) -> Option<(Ciphering, Integrity)> {
        let config = &self.security_config_smc;
        let ciphering = Ciphering::from_identity(config.ciphering_algorithm as u8).ok();
        ciphering.zip(Integrity::from_identity(config.integrity_algorithm? as u8).ok())
    }
}

impl RegisteredAmf {
    /// The network is left out if it is the `selected` one.
    pub fn new(amf: crate::identity::Guami, selected: crate::identity::Plmn) -> Self {
        Self {
            plmn_identity: (amf.plmn != selected).then(|| amf.plmn.into()),
            amf_identifier: u32::from(amf.amf_region) << 16
                | u32::from(amf.amf_set) << 6
                | u32::from(amf.amf_pointer),
        }
    }
}
