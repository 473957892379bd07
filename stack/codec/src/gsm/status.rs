//! The answer to a message that cannot be read (TS 24.008 §8.4, §8.5; TS 44.018 §8.4, §8.5).

use super::{CC, MM, Message, RR, TYPE_MASK, cc, mm, rr};
use crate::DecodeError;

/// RR, MM and CC number these causes alike.
const INVALID_MANDATORY_INFORMATION: u8 = 96;
const TYPE_NOT_IMPLEMENTED: u8 = 97;

/// The Status for a `message` that was refused with `error`. None for a Status, which is never
/// answered, for another protocol, and for what is too short to have a type (§8.2).
pub fn status(message: &[u8], error: &DecodeError, call_state: u8) -> Option<Message> {
    let [header, kind] = *message.first_chunk()?;
    let cause = match error {
        DecodeError::Unsupported(_) => TYPE_NOT_IMPLEMENTED,
        _ => INVALID_MANDATORY_INFORMATION,
    };
    match header & 0x0f {
        RR if kind != rr::STATUS => Some(Message::Rr(rr::Message::Status {
            cause: rr::RrCause::from_code(cause),
        })),
        MM if kind & TYPE_MASK != mm::STATUS => Some(Message::Mm(mm::Message::Status {
            cause: mm::RejectCause::from_code(cause),
        })),
        CC if kind & TYPE_MASK != cc::STATUS => Some(Message::Cc(cc::Message {
            transaction: header >> 4 & !cc::RESPONDER,
            from_originator: header >> 4 & cc::RESPONDER != 0,
            body: cc::Body::Status {
                cause: cc::Cause::from_code(cause),
                call_state,
            },
        })),
        _ => None,
    }
}
