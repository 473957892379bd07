//! The settings `handover.*`: when a UE is handed over to an LTE cell, and how that receives it.

/// The settings `handover.*`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HandoverSettings {
    /// Whether each of two LTE cells hands its UEs over to the other.
    pub between_lte_cells: bool,
    /// By how much the other must be the stronger.
    pub offset_db: i8,
    /// Whether a target takes the UE.
    pub admit: bool,
    /// Whether it gives it a preamble of its own.
    pub dedicated_preamble: bool,
}

impl Default for HandoverSettings {
    fn default() -> Self {
        Self {
            between_lte_cells: false,
            offset_db: 3,
            admit: true,
            dedicated_preamble: true,
        }
    }
}
