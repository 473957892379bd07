//! What the MME holds of a UE in EMM-REGISTERED (TS 23.401 §5.7.2).

use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::diameter::Subscription;
use mayday_codec::gtpu::Teid;
use mayday_codec::identity::{Guti, Imsi, Lai, Tai};
use mayday_codec::nas::{Accept, Capabilities};
use mayday_codec::s1ap::BitRates;

use super::connection::Ue;
use super::session::Sessions;

/// The AMBR of the MME's emergency configuration data (TS 23.401 §5.7.2).
pub const EMERGENCY_BIT_RATE: BitRates = BitRates {
    uplink: 1_000_000,
    downlink: 1_000_000,
};

pub struct Registration {
    /// None for a UE with no SIM. It may be unauthenticated.
    pub imsi: Option<Imsi>,
    pub guti: Guti,
    pub tracking_area: Tai,
    /// None for a UE that is attached for emergency bearer services only.
    pub subscription: Option<Subscription>,
    pub capabilities: Capabilities,
    pub sessions: Sessions,
    /// The location area, while there is an SGs association.
    pub association: Option<Lai>,
    /// Whether that ends if the emergency fallback under way suspends the UE.
    pub awaits_sgs_null: bool,
    /// The SGSN's name for the UE, while ISR keeps it registered there too.
    pub isr: Option<Teid>,
}

impl Registration {
    /// The UE-AMBR.
    pub fn maximum_bit_rate(&self) -> BitRates {
        let subscribed = self.subscription.as_ref().map(|it| it.maximum_bit_rate);
        subscribed.unwrap_or(EMERGENCY_BIT_RATE)
    }

    /// What the eNB is to choose from. For a UE with no key, that is the null algorithms alone.
    pub fn algorithms(&self, ue: &Ue) -> SecurityCapabilities {
        match ue.is_authenticated() {
            true => self.capabilities.algorithms(),
            false => SecurityCapabilities::NULL,
        }
    }

    /// What every accept tells. A UE forgets emergency numbers and features that one leaves out.
    pub fn accept(&self, ue: &Ue) -> Accept {
        let policy = ue.mme.config.policy.get();
        Accept {
            ims_voice: policy.ims_voice,
            emergency_bearers: policy.emergency_bearers,
            t3412_minutes: Some(policy.update_minutes),
            unsecured_redirect_forbidden: policy.forbid_unsecured_redirect,
            tracking_areas: vec![self.tracking_area],
            emergency_numbers: ue.mme.config.emergency_numbers.clone(),
            ..Accept::default()
        }
    }
}
