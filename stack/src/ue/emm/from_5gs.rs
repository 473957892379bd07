//! The change from N1 mode to S1 mode and back, with one registration
//! (TS 24.501 §4.8.2.3, TS 24.301 §5.5.3.2.2 z).

use mayday_codec::identity::FiveGGuti;
use mayday_codec::nas::{EmergencyNumber, UpdateType};

use super::{Emm, Link, Registration};
use crate::security::{Direction, Kasme, KeyChain, NasSecurity, NasSecurity5gs};
use crate::ue::access::eutra::Request;
use crate::ue::access::nr::Handover;
use crate::ue::esm::Pdn;
use crate::ue::handset::SwitchedOff;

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

    /// Switches LTE on in connected mode, under a mapped context (TS 33.501 §8.3.2 step 8). If that
    /// fails, the UE goes on as after a redirect.
    pub async fn follow_handover(&mut self, handover: Handover) -> Result<(), SwitchedOff> {
        let both = (self.security.from_5gs.as_mut()).zip(handover.nas_sequence_number);
        let Some(mapped) = both.and_then(|(native, number)| native.follow_handover(number)) else {
            self.select_cell(Vec::new());
            return Ok(());
        };
        self.switch_on(Request::HandOver {
            command: handover.command,
            keys: KeyChain::after_mapping(Kasme(mapped.kasme.clone())),
        });
        self.security.current = Some(NasSecurity::resume(&mapped, Direction::Uplink));
        self.link = Link::Signalling;
        while self.link == Link::Signalling {
            self.next().await?;
        }
        Ok(())
    }

    /// Gives up, without signalling, all that the UE has in EPS.
    pub fn leave_for_5gs(&mut self) {
        self.cs_registration = None;
        self.forget_identity();
    }
}
