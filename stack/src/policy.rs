//! The operator's choices that may change while the network runs.

use std::cell::Cell;
use std::rc::Rc;

/// What the nodes look up each time that they decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Policy {
    /// Whether the MME grants a CS fallback, or answers that the CS domain is not available.
    pub cs_fallback: bool,
    /// Whether the Channel Release after a CS fallback names the LTE carriers (TS 23.272 §6.5).
    pub release_to_lte: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            cs_fallback: true,
            release_to_lte: true,
        }
    }
}

/// One policy, shared by the nodes and whoever operates them.
pub type SharedPolicy = Rc<Cell<Policy>>;
