//! The chain of extensions of the RRC Connection Reconfiguration, as far as a handover needs it
//! (TS 36.331 §6.2.2).

use rasn::Decoder;

use super::*;
use crate::per::{Unsupported, sequences};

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
        pub nr_radio_bearer_config1: Option<Octets>,
        pub nr_radio_bearer_config2: Option<Octets>,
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

impl ReconfigurationV890 {
    /// Says that the message holds the UE's whole configuration, with what Release 15 adds to it.
    pub fn full_config(release_15: Option<ReconfigurationV1510>) -> Self {
        macro_rules! within {
            ($inner:expr $(, $outer:ident)*) => {{
                let chain = $inner;
                $(let chain = $outer { non_critical_extension: Some(chain), ..Default::default() };)*
                chain
            }};
        }
        let later = release_15.map(|inner| {
            within!(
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
            full_config: Some(Present),
            non_critical_extension: later,
        };
        within!(release_9, Self)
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
        let v1020 = self.release_9()?.non_critical_extension.as_ref()?;
        let v1130 = v1020.non_critical_extension.as_ref()?;
        let v1250 = v1130.non_critical_extension.as_ref()?;
        let v1310 = v1250.non_critical_extension.as_ref()?;
        let v1430 = v1310.non_critical_extension.as_ref()?;
        v1430.non_critical_extension.as_ref()
    }

    pub fn security_config_ho_v1530(&self) -> Option<&SecurityConfigHoV1530> {
        let v1530 = self.release_15()?.non_critical_extension.as_ref()?;
        v1530.security_config_ho_v1530.as_deref()
    }
}
