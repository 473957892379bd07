//! The Iu interface: RANAP (TS 25.413) in SCCP, as far as a CS fallback needs it.

mod asn;
mod bearers;
mod catalogue;
mod containers;
mod wire;

use serde::Serialize;

pub use self::bearers::{End, Rab};
pub(crate) use self::catalogue::DISSECTOR;
pub use self::containers::{
    CsfbInformation, HandoverToUtran, SourceToTarget, unwrap_command, wrap_command,
};
use crate::identity::{Imsi, Lai};

/// An SCCP message of the Iu interface.
pub type Sccp = crate::sccp::Sccp<Ranap>;

/// One RANAP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Ranap {
    /// §9.1.3, for one bearer.
    RabAssignmentRequest { rab: Rab },
    /// §9.1.4.
    RabAssignmentResponse { rab: Rab },
    /// §9.1.6.
    IuReleaseRequest { cause: Cause },
    /// §9.1.7.
    IuReleaseCommand { cause: Cause, end_of_csfb: bool },
    /// §9.1.8.
    IuReleaseComplete {},
    /// §9.1.10, from the PS domain, with at least one bearer.
    RelocationRequest {
        imsi: Imsi,
        cause: Cause,
        container: SourceToTarget,
        rabs: Vec<Rab>,
        connection: u32,
    },
    /// §9.1.11.
    RelocationRequestAcknowledge {
        #[serde(with = "hex")]
        container: Vec<u8>,
        rabs: Vec<Rab>,
    },
    /// §9.1.14.
    RelocationComplete {},
    /// §9.1.16.
    RelocationFailure { cause: Cause },
    /// §9.1.23, from the PS domain.
    Paging { imsi: Imsi },
    /// §9.1.33. It has a routing area if it is for the PS domain.
    InitialUeMessage {
        lai: Lai,
        rac: Option<u8>,
        rnc_id: u16,
        connection: u32,
        #[serde(with = "hex")]
        nas: Vec<u8>,
    },
    /// §9.1.34.
    DirectTransfer {
        #[serde(with = "hex")]
        nas: Vec<u8>,
    },
}

coded! {
    /// §9.2.1.4.
    Cause {
        RelocationCancelled = 10 "relocation-cancelled",
        TimeCriticalRelocation = 17 "time-critical-relocation",
        RadioConnectionLost = 46 "radio-connection-with-ue-lost",
        NoRadioResources = 53 "no-radio-resources-available-in-target-cell",
        NormalRelease = 83 "normal-release",
    }
}
