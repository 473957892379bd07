//! The change from N1 mode to S1 mode and back, in idle mode and with one registration
//! (TS 24.501 §4.8.2.3, TS 24.301 §5.5.3.2.2 z).

use mayday_codec::identity::FiveGGuti;
use mayday_codec::nas::{EmergencyNumber, UpdateType};

use super::{Emm, Registration};
use crate::security::NasSecurity5gs;
use crate::ue::esm::Pdn;

/// What a UE brings from N1 mode.
pub struct Arrival {
    pub emergency_numbers: Vec<EmergencyNumber>,
    /// Without it, the UE attaches.
    pub context: Option<Context>,
}

/// What an MME can fetch from the AMF.
pub struct Context {
    pub guti: FiveGGuti,
    pub security: NasSecurity5gs,
    pub pdns: Vec<Pdn>,
}

impl Emm {
    /// Makes a tracking area update due, or else an attach.
    pub fn arrive_from_5gs(&mut self, arrival: Arrival) {
        self.emergency_numbers = arrival.emergency_numbers;
        if let Some(Context {
            guti,
            security,
            pdns,
        }) = arrival.context
        {
            self.guti = Some(guti.to_eps());
            self.security.from_5gs = Some(security);
            self.sessions.pdns = pdns;
            self.registration = Some(Registration::default());
            self.require_update(UpdateType::CombinedWithImsiAttach);
        }
        self.keep_bearers(u16::MAX);
    }

    /// Gives up, without signalling, all that the UE has in EPS.
    pub fn leave_for_5gs(&mut self) {
        self.cs_registration = None;
        self.forget_identity();
    }
}
