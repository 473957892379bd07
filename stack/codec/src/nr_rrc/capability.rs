//! UE capability transfer (TS 38.331 §6.2.2, §6.3.3 and §11.2.2).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;
use serde::ser::SerializeStruct;

use super::*;
use crate::lte_rrc::Release8;
use crate::per::{self, FirstAlternative, Unsupported, choices, enumerations, sequences};

enumerations! {
    #[non_exhaustive]
    pub enum RatType { Nr, EutraNr, Eutra, UtraFdd }

    #[non_exhaustive]
    pub enum AccessStratumRelease { Rel15, Rel16, Rel17, Rel18, Spare4, Spare3, Spare2, Spare1 }
}

sequences! {
    pub struct CapabilityEnquiry {
        #[rasn(size("1..=8"))]
        pub rat_request_list: Vec<Extensible<RatRequest>>,
        pub late_non_critical_extension: Option<Present>,
        pub capability_enquiry_ext: Option<Present>,
    }

    pub struct RatRequest {
        pub rat_type: RatType,
        pub capability_request_filter: Option<Octets>,
    }

    struct RequestFilter {
        #[rasn(size("1..=1280"))]
        frequency_band_list_filter: Option<Vec<BandInformation>>,
        non_critical_extension: Option<Present>,
    }

    struct BandInformationNr {
        /// The limits on bandwidth and carriers, of which none is asked for.
        #[serde(skip)]
        limits: FirstAlternative<4>,
        #[rasn(value("1..=1024"))]
        band: u16,
    }

    #[derive(Default)]
    pub struct CapabilityInformation {
        pub rat_container_list: Option<RatContainerList>,
        pub late_non_critical_extension: Option<Present>,
        pub non_critical_extension: Option<Present>,
    }

    #[derive(Default)]
    pub struct RatContainerList {
        #[rasn(size("0..=8"))]
        pub containers: Vec<RatContainer>,
    }

    struct StoredCapability {
        ue_radio_access_capability_info: Octets,
        non_critical_extension: Option<Present>,
    }

    /// A `UE-NR-Capability` with nothing optional.
    struct NrCapability {
        /// A bit for each that is there.
        optional_parts: Below<2048>,
        access_stratum_release: AccessStratumRelease,
        pdcp_parameters: Extensible<PdcpParameters>,
        #[serde(skip)]
        phy_parameters: FirstAlternative<5>,
        rf_parameters: Extensible<RfParameters>,
    }

    #[derive(Default)]
    struct PdcpParameters {
        supported_rohc_profiles: Below<1024>,
        max_number_rohc_context_sessions: Below<16>,
        uplink_only_rohc_profiles: Option<Present>,
        continue_rohc_context: Option<Present>,
        out_of_order_delivery: Option<Present>,
        short_sn: Option<Present>,
        pdcp_duplication_srb: Option<Present>,
        pdcp_duplication_drb: Option<Present>,
    }

    struct RfParameters {
        #[rasn(size("1..=1024"))]
        supported_band_list_nr: Vec<Extensible<BandNr>>,
        supported_band_combination_list: Option<Unsupported>,
        applied_freq_band_list_filter: Option<Unsupported>,
    }

    struct BandNr {
        /// A bit for each optional feature that follows.
        features: Below<16384>,
        #[rasn(value("1..=1024"))]
        band: u16,
    }
}

choices! {
    enum BandInformation {
        Eutra(Unsupported),
        Nr(BandInformationNr),
    }
}

impl CapabilityEnquiry {
    /// Asks for what the UE can do in one NR band. Without that filter the answer can be very long.
    pub fn for_band(band: u16) -> Self {
        let limits = FirstAlternative;
        let filter = RequestFilter {
            frequency_band_list_filter: Some(vec![BandInformation::Nr(BandInformationNr {
                limits,
                band,
            })]),
            non_critical_extension: None,
        };
        let request = RatRequest {
            rat_type: RatType::Nr,
            capability_request_filter: Some(per::encode(&filter).into()),
        };
        Self {
            rat_request_list: vec![request.into()],
            late_non_critical_extension: None,
            capability_enquiry_ext: None,
        }
    }

    /// Also asks what it can do in E-UTRA, which the target of a handover must be told.
    pub fn and_eutra(mut self) -> Self {
        let request = RatRequest {
            rat_type: RatType::Eutra,
            capability_request_filter: None,
        };
        self.rat_request_list.push(request.into());
        self
    }
}

#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq)]
#[rasn(automatic_tags)]
pub struct RatContainer {
    pub rat_type: RatType,
    pub container: Octets,
}

impl Serialize for RatContainer {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("RatContainer", 3)?;
        fields.serialize_field("rat_type", &self.rat_type)?;
        fields.serialize_field("supported_band_list_nr", &self.nr_bands())?;
        fields.serialize_field("container", &self.container)?;
        fields.end()
    }
}

impl RatContainer {
    /// The bands in an NR container.
    pub fn nr_bands(&self) -> Option<Vec<u16>> {
        (self.rat_type == RatType::Nr).then(|| bands::supported_bands(&self.container))?
    }

    /// The capability of a Release 15 UE that has these bands, and no optional feature.
    pub fn plain_nr(bands: impl Iterator<Item = u16>) -> Self {
        let features = Below(0);
        let rf_parameters = RfParameters {
            supported_band_list_nr: bands.map(|band| BandNr { features, band }.into()).collect(),
            supported_band_combination_list: None,
            applied_freq_band_list_filter: None,
        };
        let capability = NrCapability {
            optional_parts: Below(0),
            access_stratum_release: AccessStratumRelease::Rel15,
            pdcp_parameters: Extensible::default(),
            phy_parameters: FirstAlternative,
            rf_parameters: rf_parameters.into(),
        };
        Self {
            rat_type: RatType::Nr,
            container: per::encode(&capability).into(),
        }
    }
}

impl CapabilityInformation {
    /// The `UERadioAccessCapabilityInformation` that the AMF keeps.
    pub fn to_stored(&self) -> Vec<u8> {
        let list = self.rat_container_list.clone().unwrap_or_default();
        per::encode(&Release8::<4, _>::from(StoredCapability {
            ue_radio_access_capability_info: per::encode(&list).into(),
            non_critical_extension: None,
        }))
    }
}

impl RatContainerList {
    /// The inverse of [`CapabilityInformation::to_stored`].
    pub fn from_stored(bytes: &[u8]) -> Result<Self, crate::DecodeError> {
        let stored: Release8<4, StoredCapability> = per::decode(bytes)?;
        per::decode(&stored.contents.ue_radio_access_capability_info)
    }
}
