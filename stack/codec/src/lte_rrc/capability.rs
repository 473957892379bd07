//! What a UE can do (TS 36.331 §6.3.6 and §10.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;
use serde::ser::SerializeStruct;

use super::*;
use crate::DecodeError;
use crate::per::{self, choices, enumerations, quantities, sequences};

quantities! {
    RohcSessions("0..=15") = [2, 4, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 1024, 16384];
}

enumerations! {
    #[non_exhaustive]
    pub enum RatType { Eutra, Utra, GeranCs, GeranPs, Cdma2000OneX, Nr, EutraNr, Spare1 }

    #[non_exhaustive]
    pub enum GeranBand {
        Gsm450, Gsm480, Gsm710, Gsm750, Gsm810, Gsm850, Gsm900p, Gsm900e,
        Gsm900r, Gsm1800, Gsm1900, Spare5, Spare4, Spare3, Spare2, Spare1,
    }
}

choices! {
    /// An open enumeration: a flag, then an index in the root or, in seven bits, beyond it.
    #[serde(untagged)]
    pub enum AccessStratumRelease {
        #[rasn(value("8..=15"))]
        Root(u8),
        #[rasn(value("16..=143"))]
        Later(u8),
    }

    /// Likewise.
    #[serde(untagged)]
    pub enum UtraBand {
        #[rasn(value("1..=16"))]
        Root(u8),
        #[rasn(value("17..=144"))]
        Later(u8),
    }
}

sequences! {
    pub struct CapabilityEnquiry {
        #[rasn(size("1..=8"))]
        pub ue_capability_request: Vec<RatType>,
        pub non_critical_extension: Option<Present>,
    }

    pub struct CapabilityInformation {
        #[rasn(size("0..=8"))]
        pub containers: Vec<CapabilityContainer>,
        pub non_critical_extension: Option<Present>,
    }

    struct RadioAccessCapability {
        information: Octets,
        non_critical_extension: Option<Present>,
    }

    pub struct EutraCapability {
        pub access_stratum_release: AccessStratumRelease,
        #[rasn(value("1..=5"))]
        pub ue_category: u8,
        pub pdcp_parameters: Extensible<PdcpParameters>,
        pub ue_tx_antenna_selection_supported: bool,
        pub ue_specific_ref_sigs_supported: bool,
        #[rasn(size("1..=64"))]
        pub supported_band_list_eutra: Vec<SupportedBandEutra>,
        #[rasn(size("1..=64"))]
        #[serde(skip)]
        pub band_list_eutra: Vec<NeedForGaps>,
        #[rasn(value("0..=4294967295"))]
        pub feature_group_indicators: Option<u32>,
        pub inter_rat_parameters: InterRatParameters,
        pub non_critical_extension: Option<Present>,
    }

    pub struct PdcpParameters {
        #[rasn(value("0..=511"))]
        pub supported_rohc_profiles: u16,
        /// 16 if absent.
        pub max_number_rohc_context_sessions: Option<RohcSessions>,
    }

    pub struct SupportedBandEutra {
        #[rasn(value("1..=64"))]
        pub band_eutra: u8,
        pub half_duplex: bool,
    }

    pub struct NeedForGaps {
        #[rasn(size("1..=64"))]
        pub inter_freq_band_list: Vec<bool>,
        #[rasn(size("1..=64"))]
        pub inter_rat_band_list: Option<Vec<bool>>,
    }

    #[derive(Default)]
    pub struct InterRatParameters {
        #[rasn(size("1..=64"))]
        pub utra_fdd: Option<Vec<UtraBand>>,
        #[rasn(size("1..=64"))]
        pub utra_tdd128: Option<Vec<UtraBand>>,
        #[rasn(size("1..=64"))]
        pub utra_tdd384: Option<Vec<UtraBand>>,
        #[rasn(size("1..=64"))]
        pub utra_tdd768: Option<Vec<UtraBand>>,
        pub geran: Option<GeranParameters>,
        pub cdma2000_hrpd: Option<Present>,
        pub cdma2000_1xrtt: Option<Present>,
    }

    pub struct GeranParameters {
        #[rasn(size("1..=64"))]
        pub supported_band_list_geran: Vec<GeranBand>,
        pub inter_rat_ps_ho_to_geran: bool,
    }
}

#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq)]
#[rasn(automatic_tags)]
pub struct CapabilityContainer {
    pub rat_type: RatType,
    pub container: Octets,
}

impl CapabilityContainer {
    /// The contents of an E-UTRA container.
    pub fn eutra(&self) -> Option<EutraCapability> {
        (self.rat_type == RatType::Eutra).then(|| per::decode(&self.container).ok())?
    }
}

impl From<&EutraCapability> for CapabilityContainer {
    fn from(capability: &EutraCapability) -> Self {
        Self {
            rat_type: RatType::Eutra,
            container: per::encode(capability).into(),
        }
    }
}

impl Serialize for CapabilityContainer {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("CapabilityContainer", 2)?;
        fields.serialize_field("rat_type", &self.rat_type)?;
        match self.eutra() {
            Some(capability) => fields.serialize_field("container", &capability)?,
            None => fields.serialize_field("container", &self.container)?,
        }
        fields.end()
    }
}

impl CapabilityInformation {
    /// As the MME stores it: `UERadioAccessCapabilityInformation`.
    pub fn to_stored(&self) -> Vec<u8> {
        let information = per::encode(&Transaction::<4, _>::new(0, self.clone())).into();
        per::encode(&Release8::<4, _>::from(RadioAccessCapability {
            information,
            non_critical_extension: None,
        }))
    }

    /// The inverse of [`Self::to_stored`].
    pub fn from_stored(bytes: &[u8]) -> Result<Self, DecodeError> {
        let stored: Release8<4, RadioAccessCapability> = per::decode(bytes)?;
        per::decode(&stored.contents.information).map(|inner: Transaction<4, Self>| inner.contents)
    }
}
