//! The non-access stratum of EPS: mobility and session management (TS 24.301).
//!
//! A [`Pdu`] is the security envelope, and a [`Message`] is what it holds. These are the messages
//! that the nodes act on; descriptions come from `oxirush-nas`, which knows every message.

mod decode;
mod describe;
pub(crate) mod elements;
mod encode;
pub(crate) mod esm;
pub(crate) mod optional;
mod pdu;
pub(crate) mod tree;
mod values;

use serde::Serialize;

pub(crate) use self::describe::DISSECTOR;
pub use self::elements::{Capabilities, EmergencyNumber, EpsIdentity, Ksi};
pub use self::esm::{Esm, EsmBody, EsmCause, PdnType, RequestType};
pub use self::pdu::{Pdu, SecurityHeader};
pub use self::values::*;
use crate::algorithm::{Ciphering, Integrity};
use crate::gsm::MobileIdentity;
use crate::identity::{Guti, Lai, Tai};

/// Protocol discriminators (TS 24.007 §11.2.3.1.1).
const EMM: u8 = 7;
const ESM: u8 = 2;
/// In a UE status (TS 24.501 §9.11.3.56).
const N1_MODE_REGISTERED: u8 = 0x02;

/// EMM message types (table 9.8.1).
mod kind {
    pub const ATTACH_REQUEST: u8 = 0x41;
    pub const ATTACH_ACCEPT: u8 = 0x42;
    pub const ATTACH_COMPLETE: u8 = 0x43;
    pub const ATTACH_REJECT: u8 = 0x44;
    pub const DETACH_REQUEST: u8 = 0x45;
    pub const DETACH_ACCEPT: u8 = 0x46;
    pub const UPDATE_REQUEST: u8 = 0x48;
    pub const UPDATE_ACCEPT: u8 = 0x49;
    pub const UPDATE_COMPLETE: u8 = 0x4a;
    pub const UPDATE_REJECT: u8 = 0x4b;
    pub const EXTENDED_SERVICE_REQUEST: u8 = 0x4c;
    pub const SERVICE_REJECT: u8 = 0x4e;
    pub const CS_SERVICE_NOTIFICATION: u8 = 0x64;
    pub const AUTHENTICATION_REQUEST: u8 = 0x52;
    pub const AUTHENTICATION_RESPONSE: u8 = 0x53;
    pub const AUTHENTICATION_REJECT: u8 = 0x54;
    pub const IDENTITY_REQUEST: u8 = 0x55;
    pub const IDENTITY_RESPONSE: u8 = 0x56;
    pub const AUTHENTICATION_FAILURE: u8 = 0x5c;
    pub const SECURITY_MODE_COMMAND: u8 = 0x5d;
    pub const SECURITY_MODE_COMPLETE: u8 = 0x5e;
    pub const SECURITY_MODE_REJECT: u8 = 0x5f;
    pub const EMM_STATUS: u8 = 0x60;
}

/// A plain NAS message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §8.2.4.
    AttachRequest(AttachRequest),
    /// §8.2.1.
    AttachAccept {
        attach_result: AttachResult,
        accept: Accept,
        esm: Esm,
    },
    /// §8.2.2.
    AttachComplete { esm: Esm },
    /// §8.2.3.
    AttachReject { cause: EmmCause, esm: Option<Esm> },
    /// §8.2.11.1: from the UE.
    DetachRequest {
        detach_type: DetachType,
        switch_off: bool,
        ksi: Ksi,
        identity: EpsIdentity,
    },
    /// §8.2.10.
    DetachAccept,
    /// §8.2.29.
    TrackingAreaUpdateRequest(UpdateRequest),
    /// §8.2.26. Bit n of `active_bearers` stands for EPS bearer n.
    TrackingAreaUpdateAccept {
        update_result: UpdateResult,
        accept: Accept,
        active_bearers: Option<u16>,
    },
    /// §8.2.27.
    TrackingAreaUpdateComplete,
    /// §8.2.28.
    TrackingAreaUpdateReject { cause: EmmCause },
    /// §8.2.15.
    ExtendedServiceRequest {
        service_type: ServiceType,
        ksi: Ksi,
        m_tmsi: u32,
        /// Whether the user takes a mobile-terminating call (§9.9.3.5).
        csfb_accepted: Option<bool>,
    },
    /// §8.2.9.
    CsServiceNotification { paged_by_tmsi: bool },
    /// §8.2.24.
    ServiceReject { cause: EmmCause },
    /// §8.2.7.
    AuthenticationRequest {
        ksi: Ksi,
        rand: [u8; 16],
        autn: [u8; 16],
    },
    /// §8.2.8.
    AuthenticationResponse { res: Vec<u8> },
    /// §8.2.6.
    AuthenticationReject,
    /// §8.2.5.
    AuthenticationFailure {
        cause: EmmCause,
        auts: Option<[u8; 14]>,
    },
    /// §8.2.18.
    IdentityRequest { identity_type: IdentityType },
    /// §8.2.19.
    IdentityResponse { identity: MobileIdentity },
    /// §8.2.20.
    SecurityModeCommand(SecurityModeCommand),
    /// §8.2.21. `replayed` is the initial message, if its hash did not match.
    SecurityModeComplete {
        imeisv: Option<MobileIdentity>,
        replayed: Option<Vec<u8>>,
    },
    /// §8.2.22.
    SecurityModeReject { cause: EmmCause },
    /// §8.2.14.
    EmmStatus { cause: EmmCause },
    /// Session management on its own.
    Esm(Esm),
}

impl Message {
    /// The reject for a request that cannot be read (§5.5.1.2.7 b, §5.5.3.2.7 b, §5.6.1.7 b).
    pub fn reject_unreadable(bytes: &[u8]) -> Option<Self> {
        let cause = EmmCause::InvalidMandatoryInformation;
        match *bytes.first_chunk()? {
            [EMM, kind::ATTACH_REQUEST] => Some(Self::AttachReject { cause, esm: None }),
            [EMM, kind::UPDATE_REQUEST] => Some(Self::TrackingAreaUpdateReject { cause }),
            [EMM, kind::EXTENDED_SERVICE_REQUEST] => Some(Self::ServiceReject { cause }),
            _ => None,
        }
    }
}

/// §8.2.4.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct AttachRequest {
    /// Which domains.
    pub attach_type: AttachType,
    /// The UE's current key set.
    pub ksi: Ksi,
    /// Who it is.
    pub identity: EpsIdentity,
    /// What it can do.
    pub capabilities: Capabilities,
    /// The PDN Connectivity Request.
    pub esm: Esm,
    /// For the CS domain.
    pub circuit: CircuitInfo,
}

/// §8.2.29.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct UpdateRequest {
    /// Why, and in which domains.
    pub update_type: UpdateType,
    /// Whether the UE wants its user plane too.
    pub active: bool,
    /// The UE's current key set.
    pub ksi: Ksi,
    /// Who it is.
    pub old_guti: Guti,
    /// What it can do. Absent from a periodic update.
    pub capabilities: Option<Capabilities>,
    /// Whether the radio capabilities that the MME holds are out of date.
    pub new_radio_capability: bool,
    /// Bit n stands for EPS bearer n.
    pub active_bearers: Option<u16>,
    /// Whether it comes from N1 mode, and is registered there (§9.9.3.54).
    pub registered_in_5gs: bool,
    /// For the CS domain.
    pub circuit: CircuitInfo,
}

/// What a combined request says of the UE as a circuit-switched mobile.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct CircuitInfo {
    /// Where it was registered.
    pub old_lai: Option<Lai>,
    /// Whether it lacks a TMSI.
    pub no_tmsi: bool,
    /// TS 24.008 §10.5.1.6.
    pub classmark_2: Option<[u8; 3]>,
    /// Voice domain preference and usage setting (TS 24.008 §10.5.5.28).
    pub voice_domain: Option<u8>,
}

/// What an Attach Accept and a Tracking Area Update Accept both tell.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Accept {
    /// The period of updates, in minutes, or `None` for no updates. Coarse above 31.
    pub t3412_minutes: Option<u8>,
    /// Where the UE may move without an update.
    pub tracking_areas: Vec<Tai>,
    /// A new GUTI.
    pub guti: Option<Guti>,
    /// Where the UE is registered in the CS domain.
    pub lai: Option<Lai>,
    /// A new TMSI, or the IMSI to delete the old one.
    pub ms_identity: Option<MobileIdentity>,
    /// Why a combined request succeeded for EPS only.
    pub cause: Option<EmmCause>,
    /// The local emergency numbers: at most 48 octets in all.
    pub emergency_numbers: Vec<EmergencyNumber>,
    /// Whether the network offers IMS voice.
    pub ims_voice: bool,
    /// Whether the network offers emergency bearer services.
    pub emergency_bearers: bool,
    /// Whether the UE must refuse a redirect to GERAN that comes before AS security (§9.9.3.52).
    pub unsecured_redirect_forbidden: bool,
}

/// §8.2.20.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SecurityModeCommand {
    /// The selected algorithm.
    pub ciphering: Ciphering,
    /// The selected algorithm.
    pub integrity: Integrity,
    /// The key set to take into use.
    pub ksi: Ksi,
    /// As [`Capabilities::replay`] gives them.
    pub replayed_capabilities: Vec<u8>,
    /// Whether the UE is to give its IMEISV.
    pub imeisv_request: bool,
    /// The hash of an initial message that could not be verified (TS 33.401 annex I).
    pub hash_mme: Option<[u8; 8]>,
}
