//! Whom a lab serves. Any other device has come through a leak in the shield.

use mayday_codec::identity::{Imei, Imsi};

/// The type allocation code and the serial number. The rest is a check digit, which is not sent,
/// or the software version (TS 23.003 §6.2).
const EQUIPMENT_DIGITS: usize = 14;

/// The listed SIMs and equipment.
#[derive(Debug, Clone, Default)]
pub struct GuestList {
    /// The SIMs.
    pub imsis: Vec<Imsi>,
    /// The equipment. With none, a listed SIM may be in any, and nothing is served without one.
    pub imeis: Vec<Imei>,
}

impl GuestList {
    /// Whether this IMSI is listed.
    pub fn has_sim(&self, imsi: &str) -> bool {
        self.imsis.iter().any(|listed| listed.digits() == imsi)
    }

    /// Whether this IMEI or IMEISV is listed.
    pub fn has_equipment(&self, imei: &str) -> bool {
        let mut listed = self.imeis.iter().map(Imei::digits);
        listed.any(|listed| listed.get(..EQUIPMENT_DIGITS) == imei.get(..EQUIPMENT_DIGITS))
    }

    /// Whether a listed SIM is served in this equipment, or in one that has not named itself.
    pub fn may_hold_sim(&self, imei: Option<&str>) -> bool {
        self.imeis.is_empty() || imei.is_some_and(|imei| self.has_equipment(imei))
    }
}
