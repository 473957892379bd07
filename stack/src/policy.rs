//! The operator's choices that may change while the network runs.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::gsm::A5;

/// What the nodes look up each time that they decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Policy {
    /// Whether the MME grants a CS fallback, or answers that the CS domain is not available.
    pub cs_fallback: bool,
    /// Proposal: whether it gives an emergency call a CS Fallback Indicator of its own.
    pub emergency_indicator: bool,
    /// Whether it tells the eNB of the priority of a call that it pages for.
    pub paging_priority: bool,
    /// How often it pages others than the lab's UEs. It looks this up once, as it starts.
    pub pages_per_second: u8,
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
    /// What it does for an emergency call that it would otherwise refuse.
    pub emergency: EmergencyPolicy,
    /// T3412 and T3512: how often an idle UE must show itself.
    pub update_minutes: u8,
    /// How the CS domain treats a caller whom it does not expect, and a rush of requests.
    pub circuit: Circuit,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            cs_fallback: true,
            emergency_indicator: false,
            paging_priority: true,
            pages_per_second: 0,
            release_to_lte: true,
            gsm_authentication: false,
            gsm_ciphering: A5::Off,
            tmsi_reallocation: false,
            forbid_unsecured_redirect: false,
            ims_voice: false,
            emergency_bearers: false,
            emergency: EmergencyPolicy::default(),
            // The default of TS 24.301 §10.2.
            update_minutes: 54,
            circuit: Circuit::default(),
        }
    }
}

/// The choices of the MSCs, and of the MME in a CS fallback.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Circuit {
    /// Whether an MSC takes an emergency call from a SIM that has made no location update there.
    pub serves_lauless: bool,
    /// Whether it then updates the HLR on the UE's behalf.
    pub msc_update: bool,
    /// Whether the MME drops the SGs association at an emergency fallback.
    pub sgs_null: bool,
    /// Whether those two remedies are as in TS 23.272 §4.6.2, and not as first worded.
    pub is_published: bool,
    /// Whether every combined update goes to the VLR, and not just those of TS 29.118 §5.2.2.2.1.
    pub always_updates_vlr: bool,
    /// How long an MSC works on each request. Without that, none ever waits.
    pub request_time: Duration,
    /// How many requests from other cells it always has in hand.
    pub backlog: u8,
    /// How many can wait.
    pub queue_places: u8,
    /// A proposal: whether it knows the Pending Emergency Call bit.
    pub knows_pending_call: bool,
    /// Whether the MME keeps a UE registered beside an SGSN (TS 23.401 §4.3.5.6).
    pub isr: bool,
    /// Whether it gives a UE local IP access for its default connection (TS 23.401 §4.3.16).
    pub lipa: bool,
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            serves_lauless: true,
            msc_update: false,
            sgs_null: false,
            is_published: false,
            always_updates_vlr: true,
            request_time: Duration::ZERO,
            backlog: 0,
            queue_places: 64,
            knows_pending_call: false,
            isr: true,
            lipa: false,
        }
    }
}

impl Policy {
    /// Whether UEs of this kind get emergency bearer services.
    pub fn serves(&self, kind: EmergencySupport) -> bool {
        self.emergency_bearers && self.emergency.support >= kind
    }
}

/// Who gets emergency bearer services: each level adds to the one before (TS 23.401 §4.3.12.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EmergencySupport {
    /// UEs in normal service.
    Valid,
    /// UEs in limited service that can be authenticated.
    Authenticated,
    /// UEs with an IMSI that cannot.
    Imsi,
    /// UEs with only an IMEI.
    All,
}

/// An MME's choices for UEs with emergency bearers (TS 23.401 §4.3.12, §5.3.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EmergencyPolicy {
    /// Whom it serves.
    pub support: EmergencySupport,
    /// Whether local regulation has an update go on despite a restriction or a failed check.
    pub regulation: bool,
    /// Whether a new MME leaves out authentication and Update Location for a UE that has nothing
    /// but emergency bearers.
    pub skip_checks: bool,
    /// Whether a new MME authenticates even a UE whose request the old one has verified.
    pub reauthenticate: bool,
    /// How long a voice bearer outlives its radio link (TS 23.401 §5.3.5 note 4).
    pub voice_hold: Duration,
}

impl Default for EmergencyPolicy {
    fn default() -> Self {
        Self {
            support: EmergencySupport::Valid,
            regulation: true,
            skip_checks: false,
            reauthenticate: false,
            voice_hold: Duration::from_secs(5),
        }
    }
}

/// One policy, shared by the nodes and whoever operates them.
pub type SharedPolicy = Rc<Cell<Policy>>;
