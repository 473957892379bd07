//! The settings that connect the first LTE cell to the 5GC.

use mayday_stack::core::amf;

use super::{Settings, choice};

/// What the cell is connected to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Core {
    /// It is an eNB's.
    #[default]
    Epc,
    /// It is an ng-eNB's, and barred for the EPC.
    FiveGc,
    /// It is both.
    Both,
}

/// The settings `lte.core`, `lte.emergency_services` and `network.fallback_core`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Eutra5gc {
    /// What the cell is connected to.
    pub core: Core,
    /// Whether the AMF offers emergency PDU sessions on it.
    pub emergency_services: bool,
    /// Whether the AMF names the 5GC as the target of a fallback from NR.
    pub is_fallback_target: bool,
}

impl Settings {
    /// Whether the cell has an ng-eNB.
    pub fn has_ng_enb(&self) -> bool {
        self.eutra_5gc.core != Core::Epc
    }

    /// What the AMF does with the cell.
    pub fn eutra_policy(&self) -> amf::Eutra {
        amf::Eutra {
            emergency_services: self.has_ng_enb() && self.eutra_5gc.emergency_services,
            emergency_fallback: self.emergency_fallback && self.eutra_5gc.core == Core::Both,
            is_fallback_target: self.eutra_5gc.is_fallback_target,
            takes_handovers: self.has_ng_enb() && self.nr.hands_over,
        }
    }
}

/// Reads `lte.core`.
pub(super) fn core(text: &str) -> Result<Core, String> {
    let choices = [
        ("epc", Core::Epc),
        ("5gc", Core::FiveGc),
        ("both", Core::Both),
    ];
    choice::pick("core", text, &choices, |(name, _)| name).map(|(_, core)| core)
}

/// Reads `network.fallback_core`, and tells whether it is the 5GC.
pub(super) fn fallback_core(text: &str) -> Result<bool, String> {
    let choices = [("epc", false), ("5gc", true)];
    choice::pick("core", text, &choices, |(name, _)| name).map(|(_, is_5gc)| is_5gc)
}
