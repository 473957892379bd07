//! The settings `emergency.*` and `hss.*`.

use mayday_stack::core::hss::Fault;
use mayday_stack::policy::EmergencySupport;

use super::value::{integer, list};
use super::{Settings, choice};

/// TS 29.272 §7.3.52.
const MOST_ZONES: usize = 10;

impl Settings {
    /// Whether SIB1 offers IMS emergency calls to UEs in limited service.
    pub fn broadcasts_ims_emergency(&self) -> bool {
        let is_served = self.emergency_bearers && self.emergency.support > EmergencySupport::Valid;
        self.emergency_broadcast.unwrap_or(is_served)
    }
}

/// Reads `emergency.support`.
pub(super) fn support(text: &str) -> Result<EmergencySupport, String> {
    let choices = [
        ("valid", EmergencySupport::Valid),
        ("authenticated", EmergencySupport::Authenticated),
        ("imsi", EmergencySupport::Imsi),
        ("all", EmergencySupport::All),
    ];
    choice::pick("level", text, &choices, |(name, _)| name).map(|(_, level)| level)
}

/// Reads `hss.fault`.
pub(super) fn fault(text: &str) -> Result<Option<Fault>, String> {
    let choices = [
        ("none", None),
        ("bad-vectors", Some(Fault::BadVectors)),
        ("refusing", Some(Fault::Refusing)),
        ("silent", Some(Fault::Silent)),
    ];
    choice::pick("fault", text, &choices, |(name, _)| name).map(|(_, fault)| fault)
}

/// Reads `hss.zones`.
pub(super) fn zones(text: &str) -> Result<Vec<u16>, String> {
    let zones = list(text, |text| integer(text, 0..=u16::MAX))?;
    match zones.len() {
        0..=MOST_ZONES => Ok(zones),
        _ => Err(format!("a subscription has at most {MOST_ZONES} zones")),
    }
}
