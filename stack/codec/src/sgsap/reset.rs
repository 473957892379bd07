//! The two messages that are about a node and no subscriber (TS 29.118 §8.15, §8.16).

use serde::Serialize;

use super::{Message, elements, iei, kind};
use crate::{DecodeError, labels};

/// Any SGsAP message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Pdu {
    /// About one subscriber.
    Subscriber(Message),
    /// A VLR has lost its register.
    ResetIndication { vlr_name: String },
    /// An MME has noted that.
    ResetAck { mme_name: String },
}

impl Pdu {
    /// The message type, then its elements.
    pub fn encode(&self) -> Vec<u8> {
        let (kind, iei, name) = match self {
            Self::Subscriber(message) => return message.encode(),
            Self::ResetIndication { vlr_name } => (kind::RESET_INDICATION, iei::VLR_NAME, vlr_name),
            Self::ResetAck { mme_name } => (kind::RESET_ACK, iei::MME_NAME, mme_name),
        };
        let name = labels::encode(name);
        [&[kind, iei, name.len() as u8][..], &name].concat()
    }

    /// Skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let name = |wanted, what| {
            let found = elements(&bytes[1..])?
                .into_iter()
                .find(|(iei, _)| *iei == wanted);
            labels::decode(found.ok_or(DecodeError::Missing(what))?.1)
        };
        Ok(match bytes.first() {
            Some(&kind::RESET_INDICATION) => Self::ResetIndication {
                vlr_name: name(iei::VLR_NAME, "VLR name")?,
            },
            Some(&kind::RESET_ACK) => Self::ResetAck {
                mme_name: name(iei::MME_NAME, "MME name")?,
            },
            _ => Self::Subscriber(Message::decode(bytes)?),
        })
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Subscriber(message) => message.body.identify().1,
            Self::ResetIndication { .. } => "Reset Indication",
            Self::ResetAck { .. } => "Reset Ack",
        }
    }
}
