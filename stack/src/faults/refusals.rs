//! The requests that a fault can reject, and the answer to each.

use mayday_codec::gsm::{self, cc, mm};
use mayday_codec::nas::{self, EmmCause, Esm, EsmBody, EsmCause};
use mayday_codec::{Layer, nas_5gs};

/// What a refusal can give as its reason.
#[derive(Debug, Clone, Copy)]
pub enum Causes {
    /// Nothing.
    None,
    /// An octet, which this names.
    Coded(fn(u8) -> String),
    /// The status of a SIP response.
    Status,
}

/// None for a message that cannot be rejected.
pub fn causes(layer: Layer, request: &str) -> Option<Causes> {
    let words: fn(u8) -> String = match (layer, request) {
        (Layer::LteRrcUlCcch, "RRC Connection Request")
        | (Layer::NrRrcUlCcch, "RRC Setup Request") => {
            return Some(Causes::None);
        }
        (Layer::Sip, "REGISTER" | "INVITE" | "UPDATE" | "PRACK" | "BYE") => {
            return Some(Causes::Status);
        }
        (
            Layer::NasEps,
            "Attach Request"
            | "Tracking Area Update Request"
            | "Service Request"
            | "Extended Service Request",
        ) => |code| EmmCause::from_code(code).to_string(),
        (Layer::NasEps, "PDN Connectivity Request") => |code| EsmCause::from_code(code).to_string(),
        (Layer::Nas5gs, "Registration Request" | "Service Request") => {
            |code| nas_5gs::MmCause::from_code(code).to_string()
        }
        (Layer::GsmDtap, "Location Updating Request" | "CM Service Request") => {
            |code| mm::RejectCause::from_code(code).to_string()
        }
        (Layer::GsmDtap, "Setup" | "Emergency Setup") => {
            |code| cc::Cause::from_code(code).to_string()
        }
        _ => return None,
    };
    Some(Causes::Coded(words))
}

/// A Service Request has no `request`.
pub(crate) fn refuse_eps(request: Option<&nas::Message>, code: u16) -> nas::Message {
    use nas::Message::{
        AttachReject, AttachRequest, ServiceReject, TrackingAreaUpdateReject,
        TrackingAreaUpdateRequest,
    };
    let cause = EmmCause::from_code(code as u8);
    match request {
        Some(AttachRequest(_)) => AttachReject { cause, esm: None },
        Some(TrackingAreaUpdateRequest(_)) => TrackingAreaUpdateReject { cause },
        Some(nas::Message::Esm(request)) => nas::Message::Esm(Esm {
            bearer: 0,
            transaction: request.transaction,
            body: EsmBody::PdnConnectivityReject {
                cause: EsmCause::from_code(code as u8),
            },
        }),
        _ => ServiceReject { cause },
    }
}

pub(crate) fn refuse_5gs(request: &nas_5gs::Message, code: u16) -> nas_5gs::Message {
    let cause = nas_5gs::MmCause::from_code(code as u8);
    match request {
        nas_5gs::Message::RegistrationRequest(_) => nas_5gs::Message::RegistrationReject { cause },
        _ => nas_5gs::Message::ServiceReject { cause },
    }
}

pub(crate) fn refuse_cs(request: &gsm::Message, code: u16) -> gsm::Message {
    let cause = mm::RejectCause::from_code(code as u8);
    match request {
        gsm::Message::Cc(setup) => gsm::Message::Cc(cc::Message {
            transaction: setup.transaction,
            from_originator: false,
            body: cc::Body::ReleaseComplete {
                cause: Some(cc::Cause::from_code(code as u8)),
            },
        }),
        gsm::Message::Mm(mm::Message::LocationUpdatingRequest { .. }) => {
            gsm::Message::Mm(mm::Message::LocationUpdatingReject { cause })
        }
        _ => gsm::Message::Mm(mm::Message::CmServiceReject { cause }),
    }
}
