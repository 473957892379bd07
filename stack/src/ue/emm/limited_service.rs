//! Limited service, in which a UE gets emergency calls and nothing else
//! (TS 23.122 §3.5; TS 24.301 §5.3.2, §5.5.1.2.5).

use mayday_codec::identity::{Imsi, Tai};
use mayday_codec::nas::EmmCause;

use super::{Emm, Failure};
use crate::ue::host::Purpose;

/// What refusals have taken away, until the UE is switched off.
#[derive(Default)]
pub struct Bars {
    is_usim_invalid: bool,
    is_network_forbidden: bool,
    forbidden_areas: Vec<Tai>,
}

impl Bars {
    /// Notes a failure in this tracking area. Tells whether it bars anything.
    pub fn note(&mut self, failure: Failure, area: Option<Tai>) -> bool {
        use EmmCause::*;
        match failure {
            Failure::NotAuthenticated
            | Failure::Rejected(
                IllegalUe | IllegalMe | EpsServicesNotAllowed | EpsAndNonEpsServicesNotAllowed,
            ) => self.is_usim_invalid = true,
            Failure::Rejected(PlmnNotAllowed | EpsServicesNotAllowedInPlmn) => {
                self.is_network_forbidden = true
            }
            Failure::Rejected(TrackingAreaNotAllowed | RoamingNotAllowed | NoSuitableCells) => {
                self.forbidden_areas.retain(|known| Some(*known) != area);
                self.forbidden_areas.extend(area);
            }
            _ => return false,
        }
        true
    }
}

impl Emm {
    /// The IMSI, unless there is no SIM or the network has declared it invalid.
    pub(super) fn valid_imsi(&self) -> Option<Imsi> {
        let is_valid = !self.config.habits.lacks_sim && !self.bars.is_usim_invalid;
        is_valid.then(|| self.config.imsi.clone())
    }

    /// Whether normal service cannot be had where the UE is.
    pub fn is_limited(&self) -> bool {
        self.valid_imsi().is_none()
            || self.bars.is_network_forbidden
            || self
                .cell
                .is_some_and(|tai| self.bars.forbidden_areas.contains(&tai))
    }

    /// Whether the emergency connection is the only one (§5.5.3.2.4, §6.4.4.3).
    pub fn is_attached_for_emergency(&self) -> bool {
        self.sessions.pdns.len() == 1 && self.sessions.find(Purpose::Emergency).is_some()
    }

    /// Whether it shares a key with the network.
    pub fn is_authenticated(&self) -> bool {
        self.security
            .current
            .as_ref()
            .is_some_and(|it| !it.is_null())
    }
}
