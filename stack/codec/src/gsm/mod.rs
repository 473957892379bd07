//! GSM layer 3 on the air (TS 44.018, TS 24.008).

pub mod cc;
pub mod gmm;
pub mod mm;
pub mod rr;

pub(crate) mod catalogue;
mod classmark;
mod mobile_identity;
mod optional;
mod status;
mod wireshark;

use serde::Serialize;

pub use classmark::{Classmark2, Classmark3};
pub use mobile_identity::MobileIdentity;
pub use status::status;
pub use wireshark::export;

use crate::DecodeError;
use crate::octets::Reader;

/// Protocol discriminators (TS 24.007 §11.2.3.1.1).
const CC: u8 = 3;
const MM: u8 = 5;
const RR: u8 = 6;
const GMM: u8 = 8;

/// A mobile numbers its MM and CC messages in the top bits of their type (TS 24.007 §11.2.3.2).
const SEQUENCE_SHIFT: u8 = 6;
const TYPE_MASK: u8 = 0x3f;

coded! {
    /// A ciphering algorithm, by its number (TS 43.020 annex C).
    A5 {
        Off = 0 "off",
        One = 1 "a5/1",
        Three = 3 "a5/3",
    }
}

/// A message on a dedicated channel.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Message {
    /// Radio resources, which end at the BSS.
    Rr(rr::Message),
    /// Mobility management.
    Mm(mm::Message),
    /// Call control.
    Cc(cc::Message),
    /// GPRS mobility management, on 3G.
    Gmm(gmm::Message),
}

impl Message {
    /// From the protocol discriminator on, with send sequence number 0.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Rr(message) => message.encode(),
            Self::Mm(message) => message.encode(),
            Self::Cc(message) => message.encode(),
            Self::Gmm(message) => message.encode(),
        }
    }

    /// The inverse of [`Self::encode`]. Unknown optional elements are skipped.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [header, kind] = reader.array("header")?;
        match header & 0x0f {
            RR => rr::Message::decode(kind, reader).map(Self::Rr),
            MM => mm::Message::decode(kind & TYPE_MASK, reader).map(Self::Mm),
            CC => cc::Message::decode(header >> 4, kind & TYPE_MASK, reader).map(Self::Cc),
            GMM => gmm::Message::decode(kind, reader).map(Self::Gmm),
            other => Err(DecodeError::Unsupported(format!("protocol {other}"))),
        }
    }

    /// The Classmark 2 of a mobile that sends this, if it has one.
    pub fn classmark(&self) -> Option<Classmark2> {
        match *self {
            Self::Mm(mm::Message::CmServiceRequest { classmark_2, .. })
            | Self::Rr(rr::Message::PagingResponse { classmark_2, .. }) => Some(classmark_2),
            _ => None,
        }
    }

    /// Its name in its specification.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Rr(message) => message.identify().1,
            Self::Mm(message) => message.identify().1,
            Self::Cc(message) => message.body.identify().1,
            Self::Gmm(message) => message.identify().1,
        }
    }
}

/// Whether an encoded message is for the BSS, which passes all others on unread.
pub fn is_radio_resource(message: &[u8]) -> bool {
    message.first().is_some_and(|header| header & 0x0f == RR)
}

/// The send sequence number of an encoded MM or CC message from a mobile.
pub fn send_sequence(message: &[u8]) -> Option<u8> {
    message.get(1).map(|kind| kind >> SEQUENCE_SHIFT)
}

/// Numbers an encoded MM or CC message, modulo 4.
pub fn set_send_sequence(message: &mut [u8], number: u8) {
    if let Some(kind) = message.get_mut(1) {
        *kind = *kind & TYPE_MASK | number << SEQUENCE_SHIFT;
    }
}
