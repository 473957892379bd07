//! What an MME lets pass for an emergency call, and for nothing else
//! (TS 23.401 §4.3.12.1, §4.3.12.3, §5.3.3.1 steps 6, 12 and 20).

use super::connection::Ue;
use super::session::Pdn;
use crate::policy::EmergencySupport;

/// What may be overlooked in one UE's tracking area update.
#[derive(Debug, Clone, Copy)]
pub struct Leniency {
    /// A restricted area, or an Update Location that fails.
    pub restriction: bool,
    /// An authentication that fails.
    pub authentication: bool,
    /// Neither is even tried.
    pub skips_checks: bool,
}

impl Leniency {
    /// For a UE with these connections.
    pub fn of(ue: &Ue, pdns: &[Pdn]) -> Self {
        let policy = ue.mme.config.policy.get();
        let applies = policy.emergency.regulation && pdns.iter().any(|pdn| pdn.is_emergency);
        let restriction = applies && policy.serves(EmergencySupport::Authenticated);
        Self {
            restriction,
            authentication: applies && serves_unauthenticated(ue),
            skips_checks: restriction
                && policy.emergency.skip_checks
                && pdns.iter().all(|pdn| pdn.is_emergency),
        }
    }
}

/// Whether this UE gets emergency bearers without proof of who it is.
pub fn serves_unauthenticated(ue: &Ue) -> bool {
    ue.mme.config.policy.get().serves(match ue.imsi {
        Some(_) => EmergencySupport::Imsi,
        None => EmergencySupport::All,
    })
}
