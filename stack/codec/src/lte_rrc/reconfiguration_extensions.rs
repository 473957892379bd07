//! The chain of extensions of the RRC Connection Reconfiguration, as far as a handover needs it
//! (TS 36.331 §6.2.2).

use rasn::Decoder;

use rasn::{AsnType, Decode, Encode};
use serde::Serialize;

use super::*;
use crate::nr_rrc::RadioBearerConfig;
use crate::per::{Unsupported, chain, follow, sequences};

sequences! {
    #[derive(Default)]
    pub struct ReconfigurationV890 {
        pub late_non_critical_extension: Option<Octets>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV920>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV920 {
        pub other_config: Option<Unsupported>,
        pub full_config: Option<Present>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1020>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1020 {
        pub scell_to_release_list: Option<Unsupported>,
        pub scell_to_add_mod_list: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1130>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1130 {
        pub sib1_dedicated: Option<Octets>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1250>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1250 {
        pub wlan_offload_info: Option<Unsupported>,
        pub scg_configuration: Option<Unsupported>,
        pub sl_sync_tx_control: Option<Unsupported>,
        pub sl_disc_config: Option<Unsupported>,
        pub sl_comm_config: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1310>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1310 {
        pub scell_to_release_list_ext: Option<Unsupported>,
        pub scell_to_add_mod_list_ext: Option<Unsupported>,
        pub lwa_configuration: Option<Unsupported>,
        pub lwip_configuration: Option<Unsupported>,
        pub rclwi_configuration: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1430>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1430 {
        pub sl_v2x_config_dedicated: Option<Unsupported>,
        pub scell_to_add_mod_list_ext_v1430: Option<Unsupported>,
        pub per_cc_gap_indication_request: Option<Present>,
        pub sib2_dedicated: Option<Octets>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1510>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1510 {
        pub nr_config: Option<Unsupported>,
        pub sk_counter: Option<Unsupported>,
        pub nr_radio_bearer_config1: Option<NrBearers>,
        pub nr_radio_bearer_config2: Option<NrBearers>,
        pub tdm_pattern_config: Option<Unsupported>,
        #[serde(flatten)]
        pub non_critical_extension: Option<ReconfigurationV1530>,
    }

    #[derive(Default)]
    pub struct ReconfigurationV1530 {
        pub security_config_ho_v1530: Option<Extensible<SecurityConfigHoV1530>>,
        pub scell_group_to_release_list: Option<Unsupported>,
        pub scell_group_to_add_mod_list: Option<Unsupported>,
        pub dedicated_info_nas_list_r15: Option<Unsupported>,
        pub p_max_ue_fr1: Option<Unsupported>,
        pub smtc: Option<Unsupported>,
        pub non_critical_extension: Option<Present>,
    }
}

/// An NR `RadioBearerConfig`, for bearers that have NR PDCP.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct NrBearers(Octets);

impl From<RadioBearerConfig> for NrBearers {
    fn from(config: RadioBearerConfig) -> Self {
        Self(crate::per::encode(&Extensible::from(config)).into())
    }
}

impl NrBearers {
    pub fn config(&self) -> Result<Extensible<RadioBearerConfig>, crate::DecodeError> {
        crate::per::decode(&self.0)
    }
}

impl Serialize for NrBearers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.config().ok().serialize(serializer)
    }
}

impl ReconfigurationV890 {
    /// Says that the message holds the UE's whole configuration, with what Release 15 adds to it.
    pub fn full_config(release_15: Option<ReconfigurationV1510>) -> Self {
        Self::new(Some(Present), release_15)
    }

    pub fn new(full_config: Option<Present>, release_15: Option<ReconfigurationV1510>) -> Self {
        let later = release_15.map(|inner| {
            chain!(
                inner,
                ReconfigurationV1430,
                ReconfigurationV1310,
                ReconfigurationV1250,
                ReconfigurationV1130,
                ReconfigurationV1020
            )
        });
        let release_9 = ReconfigurationV920 {
            other_config: None,
            full_config,
            non_critical_extension: later,
        };
        chain!(release_9, Self)
    }
}

impl From<SecurityConfigHoV1530> for ReconfigurationV1510 {
    fn from(security: SecurityConfigHoV1530) -> Self {
        Self {
            non_critical_extension: Some(ReconfigurationV1530 {
                security_config_ho_v1530: Some(security.into()),
                ..Default::default()
            }),
            ..Default::default()
        }
    }
}

impl Reconfiguration {
    fn release_9(&self) -> Option<&ReconfigurationV920> {
        let first = self.non_critical_extension.as_ref()?;
        first.non_critical_extension.as_ref()
    }

    pub fn is_full_config(&self) -> bool {
        self.release_9().is_some_and(|it| it.full_config.is_some())
    }

    pub fn release_15(&self) -> Option<&ReconfigurationV1510> {
        follow!(self.release_9()?, v1020 v1130 v1250 v1310 v1430 v1510)
    }

    pub fn nr_bearers(&self) -> Option<&NrBearers> {
        self.release_15()?.nr_radio_bearer_config1.as_ref()
    }

    pub fn security_config_ho_v1530(&self) -> Option<&SecurityConfigHoV1530> {
        let v1530 = self.release_15()?.non_critical_extension.as_ref()?;
        v1530.security_config_ho_v1530.as_deref()
    }
}
