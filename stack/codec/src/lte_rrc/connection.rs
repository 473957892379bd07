//! The messages of connection control (TS 36.331 §6.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use super::*;
use crate::Layer;
use crate::algorithm::{Ciphering, Integrity};
use crate::per::{choices, enumerations, sequences};

/// No EPS message begins with it (TS 24.007 §11.2.3.1.1A).
const DISCRIMINATOR_5GMM: u8 = 0x7e;

enumerations! {
    pub enum EstablishmentCause {
        Emergency, HighPriorityAccess, MtAccess, MoSignalling,
        MoData, DelayTolerantAccess, MoVoiceCall, Spare1,
    }
    pub enum ReestablishmentCause { ReconfigurationFailure, HandoverFailure, OtherFailure, Spare1 }
    pub enum ReleaseCause { LoadBalancingTauRequired, Other, CsFallbackHighPriority, RrcSuspend }

    #[non_exhaustive]
    pub enum CipheringAlgorithm { Eea0, Eea1, Eea2, Eea3, Spare4, Spare3, Spare2, Spare1 }

    #[non_exhaustive]
    pub enum IntegrityAlgorithm { Eia0, Eia1, Eia2, Eia3, Spare4, Spare3, Spare2, Spare1 }
}

/// A NAS message, which is described too where it is in clear.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct DedicatedInfoNas(pub Octets);

impl From<Vec<u8>> for DedicatedInfoNas {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes.into())
    }
}

impl Serialize for DedicatedInfoNas {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let layer = match self.0.first() {
            Some(&DISCRIMINATOR_5GMM) => Layer::Nas5gs,
            _ => Layer::NasEps,
        };
        match layer.describe(&self.0) {
            Ok(nas) => serializer.collect_map([(nas.name, nas.fields)]),
            Err(_) => self.0.serialize(serializer),
        }
    }
}

sequences! {
    /// The contents of a message that says nothing but its name.
    #[derive(Default)]
    pub struct Empty {
        pub non_critical_extension: Option<Present>,
    }

    pub struct ConnectionRequest {
        pub ue_identity: InitialUeIdentity,
        pub establishment_cause: EstablishmentCause,
        #[serde(skip)]
        pub spare: bool,
    }

    pub struct ReestablishmentRequest {
        #[rasn(value("0..=65535"))]
        pub c_rnti: u16,
        #[rasn(value("0..=503"))]
        pub phys_cell_id: u16,
        #[rasn(value("0..=65535"))]
        pub short_mac_i: u16,
        pub reestablishment_cause: ReestablishmentCause,
        #[rasn(value("0..=3"))]
        #[serde(skip)]
        pub spare: u8,
    }

    /// `VarShortMAC-Input`: the target cell, and the connection's cell and identity (§7.1).
    pub struct ShortMacInput {
        #[rasn(value("0..=268435455"))]
        pub cell_identity: u32,
        #[rasn(value("0..=503"))]
        pub phys_cell_id: u16,
        #[rasn(value("0..=65535"))]
        pub c_rnti: u16,
    }

    pub struct Reestablishment {
        pub radio_resource_config_dedicated: Extensible<RadioResourceConfigDedicated>,
        #[rasn(value("0..=7"))]
        pub next_hop_chaining_count: u8,
        pub non_critical_extension: Option<Present>,
    }

    pub struct ConnectionReject {
        /// In seconds.
        #[rasn(value("1..=16"))]
        pub wait_time: u8,
        pub non_critical_extension: Option<Present>,
    }

    pub struct ConnectionSetup {
        pub radio_resource_config_dedicated: Extensible<RadioResourceConfigDedicated>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SetupComplete {
        #[rasn(value("1..=6"))]
        pub selected_plmn_identity: u8,
        pub registered_mme: Option<RegisteredMme>,
        pub dedicated_info_nas: DedicatedInfoNas,
        #[serde(flatten)]
        pub non_critical_extension: Option<IfReadable<Box<SetupCompleteV8a0>>>,
    }

    pub struct InformationTransfer {
        pub dedicated_info_type: DedicatedInfo,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SecurityModeCommand {
        pub security_config_smc: Extensible<SecurityAlgorithmConfig>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct SecurityAlgorithmConfig {
        pub ciphering_algorithm: CipheringAlgorithm,
        pub integrity_algorithm: IntegrityAlgorithm,
    }

    #[derive(Default)]
    pub struct Reconfiguration {
        pub meas_config: Option<Extensible<MeasConfig>>,
        pub mobility_control_info: Option<Extensible<MobilityControlInfo>>,
        #[rasn(size("1..=11"))]
        pub dedicated_info_nas_list: Option<Vec<DedicatedInfoNas>>,
        pub radio_resource_config_dedicated: Option<Extensible<RadioResourceConfigDedicated>>,
        pub security_config_ho: Option<Extensible<SecurityConfigHo>>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV890>,
    }

    pub struct ConnectionRelease {
        pub release_cause: ReleaseCause,
        pub redirected_carrier_info: Option<RedirectedCarrier>,
        pub idle_mode_mobility_control_info: Option<Box<Extensible<IdleModePriorities>>>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReleaseV890>,
    }
}

choices! {
    pub enum InitialUeIdentity {
        STmsi(ShortTmsi),
        #[rasn(value("0..=1099511627775"))]
        RandomValue(u64),
    }

    pub enum DedicatedInfo {
        DedicatedInfoNas(DedicatedInfoNas),
        Cdma2000OneX(Octets),
        Cdma2000Hrpd(Octets),
    }
}

impl ShortMacInput {
    pub fn encode(&self) -> Vec<u8> {
        crate::per::encode(self)
    }
}

impl InformationTransfer {
    /// Carries a NAS message.
    pub fn nas(bytes: Vec<u8>) -> Self {
        Self {
            dedicated_info_type: DedicatedInfo::DedicatedInfoNas(bytes.into()),
            non_critical_extension: None,
        }
    }

    /// The NAS message that it carries.
    pub fn into_nas(self) -> Option<Vec<u8>> {
        match self.dedicated_info_type {
            DedicatedInfo::DedicatedInfoNas(nas) => Some(nas.0.to_vec()),
            _ => None,
        }
    }
}

impl SecurityAlgorithmConfig {
    pub fn new(ciphering: Ciphering, integrity: Integrity) -> Self {
        use CipheringAlgorithm::*;
        use IntegrityAlgorithm::*;
        Self {
            ciphering_algorithm: [Eea0, Eea1, Eea2, Eea3][ciphering as usize],
            integrity_algorithm: [Eia0, Eia1, Eia2, Eia3][integrity as usize],
        }
    }

    /// The algorithms, unless one is spare.
    pub fn algorithms(&self) -> Option<(Ciphering, Integrity)> {
        let ciphering = Ciphering::from_identity(self.ciphering_algorithm as u8).ok();
        ciphering.zip(Integrity::from_identity(self.integrity_algorithm as u8).ok())
    }
}

impl SecurityModeCommand {
    pub fn new(ciphering: Ciphering, integrity: Integrity) -> Self {
        Self {
            security_config_smc: SecurityAlgorithmConfig::new(ciphering, integrity).into(),
            non_critical_extension: None,
        }
    }

    /// The algorithms, unless one is spare.
    pub fn algorithms(&self) -> Option<(Ciphering, Integrity)> {
        self.security_config_smc.algorithms()
    }
}
