//! The non-access stratum of 5GS: mobility and session management (TS 24.501).
//!
//! A [`Pdu`] is the security envelope, a [`Message`] is the 5GMM message that it holds, and an
//! [`Sm`] is a 5GSM message inside a NAS transport. Descriptions come from `oxirush-nas`, which
//! knows every message.

mod decode;
mod describe;
mod elements;
mod encode;
mod flows;
mod pdu;
mod session;
mod values;
mod wire;

use serde::Serialize;

pub(crate) use self::describe::DISSECTOR;
pub use self::describe::is_plain_message;
pub use self::elements::{Features, Identity, Suci};
pub use self::flows::{FlowChange, GuaranteedFlow};
pub use self::pdu::Pdu;
pub use self::session::{SessionAccept, Sm, SmBody};
pub use self::values::*;
use crate::algorithm::{Ciphering, Integrity};
use crate::identity::{FiveGGuti, FiveGSTmsi, NrTai, Snssai};
pub use crate::nas::{EmergencyNumber, Ksi, SecurityHeader};

/// A plain 5GMM message. In every bitmap of sessions, bit n stands for PDU session n.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Message {
    /// §8.2.6.
    RegistrationRequest(RegistrationRequest),
    /// §8.2.7.
    RegistrationAccept(RegistrationAccept),
    /// §8.2.8.
    RegistrationComplete,
    /// §8.2.9.
    RegistrationReject { cause: MmCause },
    /// §8.2.12: from the UE, for 3GPP access.
    DeregistrationRequest {
        switch_off: bool,
        ksi: Ksi,
        identity: Identity,
    },
    /// §8.2.13.
    DeregistrationAccept,
    /// §8.2.16.
    ServiceRequest(ServiceRequest),
    /// §8.2.17. `not_reactivated` are the sessions that were asked for and have no user plane.
    ServiceAccept {
        session_status: Option<u16>,
        not_reactivated: Option<u16>,
    },
    /// §8.2.18.
    ServiceReject { cause: MmCause },
    /// §8.2.1, for 5G AKA.
    AuthenticationRequest {
        ksi: Ksi,
        abba: Vec<u8>,
        rand: [u8; 16],
        autn: [u8; 16],
    },
    /// §8.2.2.
    AuthenticationResponse { res_star: Option<[u8; 16]> },
    /// §8.2.5.
    AuthenticationReject,
    /// §8.2.4.
    AuthenticationFailure {
        cause: MmCause,
        auts: Option<[u8; 14]>,
    },
    /// §8.2.21.
    IdentityRequest { identity_type: IdentityType },
    /// §8.2.22.
    IdentityResponse { identity: Identity },
    /// §8.2.25.
    SecurityModeCommand(SecurityModeCommand),
    /// §8.2.26. The `container` is the whole initial message.
    SecurityModeComplete {
        imeisv: Option<Identity>,
        container: Option<Vec<u8>>,
    },
    /// §8.2.27.
    SecurityModeReject { cause: MmCause },
    /// §8.2.29.
    Status { cause: MmCause },
    /// §8.2.10.
    UlNasTransport(UplinkTransport),
    /// §8.2.11. With a `cause`, it returns a payload that was not forwarded.
    DlNasTransport {
        payload_type: PayloadType,
        payload: Vec<u8>,
        session: Option<u8>,
        cause: Option<MmCause>,
    },
}

impl Message {
    /// The NAS message container of an initial message, whose value is ciphered (§4.4.6).
    pub fn container_mut(&mut self) -> Option<&mut Option<Vec<u8>>> {
        match self {
            Self::RegistrationRequest(request) => Some(&mut request.container),
            Self::ServiceRequest(request) => Some(&mut request.container),
            _ => None,
        }
    }

    /// An initial message with only the elements that may travel in clear (§4.4.6).
    pub fn cleartext(&self) -> Self {
        match self.clone() {
            Self::RegistrationRequest(request) => Self::RegistrationRequest(RegistrationRequest {
                private: PrivateElements::default(),
                ..request
            }),
            Self::ServiceRequest(request) => Self::ServiceRequest(ServiceRequest {
                uplink_data: None,
                session_status: None,
                ..request
            }),
            other => other,
        }
    }

    /// The reject for a request that cannot be read (§5.5.1.2.8 b, §5.6.1.8 b).
    pub fn reject_unreadable(bytes: &[u8]) -> Option<Self> {
        let cause = MmCause::InvalidMandatoryInformation;
        match *bytes.first_chunk()? {
            [wire::MM, _, wire::REGISTRATION_REQUEST] => Some(Self::RegistrationReject { cause }),
            [wire::MM, _, wire::SERVICE_REQUEST] => Some(Self::ServiceReject { cause }),
            _ => None,
        }
    }
}

/// §8.2.6.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct RegistrationRequest {
    /// Why.
    pub registration_type: RegistrationType,
    /// Whether the UE has more to ask on this connection.
    pub follow_on: bool,
    /// The UE's current key set.
    pub ksi: Ksi,
    /// Who it is.
    pub identity: Identity,
    /// Its algorithms for 5GS, then any for EPS (§9.11.3.54). Absent from a periodic update.
    pub security_capability: Option<Vec<u8>>,
    /// What is never sent in clear.
    #[serde(flatten)]
    pub private: PrivateElements,
    /// The whole message, ciphered.
    pub container: Option<Vec<u8>>,
}

/// The elements of a Registration Request that are not cleartext ones.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct PrivateElements {
    /// Whether the UE has S1 mode, from its 5GMM capability (§9.11.3.1).
    pub s1_mode: Option<bool>,
    /// Its UE network capability for S1 mode (§9.11.3.48).
    pub s1_capability: Option<Vec<u8>>,
    /// The sessions that have packets waiting.
    pub uplink_data: Option<u16>,
    /// The sessions that it has.
    pub session_status: Option<u16>,
    /// Whether it leaves a network that has no voice (§9.11.3.55).
    pub voice_centric: Option<bool>,
}

/// §8.2.7, for 3GPP access.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct RegistrationAccept {
    /// A new 5G-GUTI.
    pub guti: Option<FiveGGuti>,
    /// Where the UE may move without an update.
    pub tracking_areas: Vec<NrTai>,
    /// The allowed NSSAI.
    pub slices: Vec<Snssai>,
    /// What the network offers.
    #[serde(flatten)]
    pub features: Features,
    /// The sessions that the network has.
    pub session_status: Option<u16>,
    /// The sessions that were asked for and have no user plane.
    pub not_reactivated: Option<u16>,
    /// The period of updates, in seconds, or `None` for no updates.
    pub t3512_seconds: Option<u32>,
    /// The local emergency numbers: at most 48 octets in all.
    pub emergency_numbers: Vec<EmergencyNumber>,
}

/// §8.2.16.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ServiceRequest {
    /// What for.
    pub service_type: ServiceType,
    /// The UE's current key set.
    pub ksi: Ksi,
    /// Who it is.
    pub s_tmsi: FiveGSTmsi,
    /// The sessions that have packets waiting.
    pub uplink_data: Option<u16>,
    /// The sessions that it has.
    pub session_status: Option<u16>,
    /// The whole message, ciphered.
    pub container: Option<Vec<u8>>,
}

/// §8.2.25.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SecurityModeCommand {
    /// The selected algorithm.
    pub ciphering: Ciphering,
    /// The selected algorithm.
    pub integrity: Integrity,
    /// The key set to take into use.
    pub ksi: Ksi,
    /// The UE security capability, as the AMF received it.
    pub replayed_capability: Vec<u8>,
    /// Whether the UE is to give its IMEISV.
    pub imeisv_request: bool,
    /// The algorithms of a context that is mapped to EPS (§9.11.3.25).
    pub eps_algorithms: Option<(Ciphering, Integrity)>,
    /// Whether the UE is to send its initial message again (§9.11.3.12).
    pub retransmission_request: bool,
    /// The UE's algorithms for S1 mode, as the AMF received them (§9.11.3.48A).
    pub replayed_s1_capability: Option<Vec<u8>>,
}

/// §8.2.10.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct UplinkTransport {
    /// What it carries.
    pub payload_type: PayloadType,
    /// For [`Sm::decode`], if it is session management.
    pub payload: Vec<u8>,
    /// The PDU session that it is about.
    pub session: Option<u8>,
    /// Set when it asks for a session.
    pub request_type: Option<RequestType>,
    /// The data network of that session.
    pub dnn: Option<String>,
}
