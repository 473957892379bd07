//! What the UE says that it can do (TS 36.331 §5.6.3).

use std::collections::BTreeSet;

use mayday_codec::lte_rrc::*;

use super::Config;

const GSM_BANDS: [GeranBand; 4] = [
    GeranBand::Gsm850,
    GeranBand::Gsm900e,
    GeranBand::Gsm1800,
    GeranBand::Gsm1900,
];

/// Table B.1-1: RLC UM, cell change order, handover to other carriers, event B1, periodical
/// reports, bearers with RLC UM, and measurements of GERAN and of other carriers.
const FEATURE_GROUPS: [u32; 8] = [7, 10, 13, 15, 16, 20, 23, 25];

pub fn answer(config: &Config, enquiry: &CapabilityEnquiry) -> CapabilityInformation {
    let is_asked = enquiry.ue_capability_request.contains(&RatType::Eutra);
    let mut container = CapabilityContainer::from(&eutra(config));
    let mut octets = container.container.to_vec();
    octets.resize(octets.len().max(config.habits.capability_octets.into()), 0);
    container.container = octets.into();
    CapabilityInformation {
        containers: Vec::from_iter(is_asked.then_some(container)),
        non_critical_extension: None,
    }
}

impl Config {
    /// The `UE-EUTRA-Capability`, which NR too may be asked for.
    pub fn capability(&self) -> Vec<u8> {
        CapabilityContainer::from(&eutra(self)).container.to_vec()
    }
}

fn eutra(config: &Config) -> EutraCapability {
    let bands: BTreeSet<u8> = config
        .carriers
        .iter()
        .map(|carrier| carrier.band())
        .collect();
    let gaps = NeedForGaps {
        inter_freq_band_list: vec![true; bands.len()],
        inter_rat_band_list: Some(vec![true; GSM_BANDS.len()]),
    };
    let supported = |&band_eutra| SupportedBandEutra {
        band_eutra,
        half_duplex: false,
    };
    let no_compression = PdcpParameters {
        supported_rohc_profiles: 0,
        max_number_rohc_context_sessions: None,
    };
    EutraCapability {
        access_stratum_release: AccessStratumRelease::Root(8),
        // The only category that needs no second receiver.
        ue_category: 1,
        pdcp_parameters: no_compression.into(),
        ue_tx_antenna_selection_supported: false,
        ue_specific_ref_sigs_supported: false,
        supported_band_list_eutra: bands.iter().map(supported).collect(),
        band_list_eutra: vec![gaps; bands.len()],
        feature_group_indicators: Some(FEATURE_GROUPS.iter().map(|it| 1 << (32 - it)).sum()),
        inter_rat_parameters: InterRatParameters {
            geran: Some(GeranParameters {
                supported_band_list_geran: GSM_BANDS.to_vec(),
                inter_rat_ps_ho_to_geran: false,
            }),
            ..Default::default()
        },
        non_critical_extension: None,
    }
}
