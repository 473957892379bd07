//! What the MME holds of a UE in EMM-REGISTERED (TS 23.401 §5.7.2).

use mayday_codec::diameter::Subscription;
use mayday_codec::identity::{Guti, Imsi, Lai, Tai};
use mayday_codec::nas::{Accept, Capabilities};

use super::connection::Ue;
use super::session::Sessions;

pub struct Registration {
    pub imsi: Imsi,
    pub guti: Guti,
    pub tracking_area: Tai,
    pub subscription: Subscription,
    pub capabilities: Capabilities,
    pub sessions: Sessions,
    /// The location area, while there is an SGs association.
    pub association: Option<Lai>,
    /// Whether that ends if the emergency fallback under way suspends the UE.
    pub awaits_sgs_null: bool,
}

impl Registration {
    /// The sessions, and whose they are.
    pub fn split(&mut self) -> (&mut Sessions, (&Imsi, &Subscription)) {
        (&mut self.sessions, (&self.imsi, &self.subscription))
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
