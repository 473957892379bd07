//! What the eNB knows of GSM.

use mayday_phy::carrier::Arfcn;

use super::choice;

/// So many channels from the cell's, a carrier is well outside a receiver's filter.
const SILENT_DISTANCE: i16 = 10;

/// The carrier that the eNB broadcasts, and redirects to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FallbackTarget {
    /// The GSM cell's.
    Gsm,
    /// Another, with no cell on it.
    Silent,
    /// It knows none.
    None,
}

impl FallbackTarget {
    pub(super) fn named(word: &str) -> Result<Self, String> {
        let choices = [
            ("gsm", Self::Gsm),
            ("silent", Self::Silent),
            ("none", Self::None),
        ];
        choice::pick("target", word, &choices, |(name, _)| name).map(|(_, target)| target)
    }

    /// Given the GSM cell's carrier.
    pub fn carrier(self, cell: Arfcn) -> Option<Arfcn> {
        let beside =
            |distance| Arfcn::new(cell.number().checked_add_signed(distance)?, cell.pcs_1900());
        match self {
            Self::Gsm => Some(cell),
            Self::Silent => beside(-SILENT_DISTANCE).or(beside(SILENT_DISTANCE)),
            Self::None => None,
        }
    }
}
