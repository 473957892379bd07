//! Handover from NR to another radio technology (TS 38.331 §6.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use super::*;
use crate::Layer;
use crate::per::{enumerations, sequences};

enumerations! {
    #[non_exhaustive]
    pub enum TargetRatType { Eutra, UtraFdd, Spare2, Spare1 }
}

/// What the target wrote for the UE, which is described too where it is LTE's.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct TargetMessage(pub Octets);

impl Serialize for TargetMessage {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match Layer::LteRrcDlDcch.describe(&self.0) {
            Ok(message) => serializer.collect_map([(message.name, message.fields)]),
            Err(_) => self.0.serialize(serializer),
        }
    }
}

sequences! {
    pub struct MobilityFromNr {
        pub target_rat_type: TargetRatType,
        pub target_rat_message_container: TargetMessage,
        /// For a handover to the EPC (TS 24.501 §9.11.2.7).
        pub nas_security_param_from_nr: Option<Octets>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }
}

impl MobilityFromNr {
    /// Carries an RRC Connection Reconfiguration.
    pub fn to_eutra(message: Vec<u8>, nas_security_parameters: Option<Vec<u8>>) -> Self {
        Self {
            target_rat_type: TargetRatType::Eutra,
            target_rat_message_container: TargetMessage(message.into()),
            nas_security_param_from_nr: nas_security_parameters.map(Octets::from),
            late_non_critical_extension: None,
            non_critical_extension: None,
        }
    }
}
