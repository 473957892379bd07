//! The operator's choices that may change while the network runs.

use std::cell::Cell;
use std::rc::Rc;

use mayday_codec::gsm::A5;

/// What the nodes look up each time that they decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Policy {
    /// Whether the MME grants a CS fallback, or answers that the CS domain is not available.
    pub cs_fallback: bool,
    /// Proposal: whether it gives an emergency call a CS Fallback Indicator of its own.
    pub emergency_indicator: bool,
    /// Whether the Channel Release after a CS fallback names the LTE carriers (TS 23.272 §6.5).
    pub release_to_lte: bool,
    /// Whether the MSC authenticates even where it does not cipher.
    pub gsm_authentication: bool,
    /// The strongest algorithm that it permits.
    pub gsm_ciphering: A5,
    /// Whether it gives a new TMSI in every call.
    pub tmsi_reallocation: bool,
    /// Whether the MME tells UEs to ignore a redirect to GERAN before AS security (TS 24.301 §9.9.3.52).
    pub forbid_unsecured_redirect: bool,
    /// Whether the MME announces IMS voice (TS 23.401 §4.3.5.8).
    pub ims_voice: bool,
    /// Whether the MME announces and grants emergency bearer services (TS 23.401 §4.3.12).
    pub emergency_bearers: bool,
    /// T3412 and T3512: how often an idle UE must show itself.
    pub update_minutes: u8,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            cs_fallback: true,
            emergency_indicator: false,
            release_to_lte: true,
            gsm_authentication: false,
            gsm_ciphering: A5::Off,
            tmsi_reallocation: false,
            forbid_unsecured_redirect: false,
            ims_voice: false,
            emergency_bearers: false,
            // The default of TS 24.301 §10.2.
            update_minutes: 54,
        }
    }
}

/// One policy, shared by the nodes and whoever operates them.
pub type SharedPolicy = Rc<Cell<Policy>>;
