//! The one octet of an access burst (TS 44.018 §9.1.8), in a cell that does not set NECI.

use serde::Serialize;

use crate::DecodeError;

const REFERENCE_BITS: u8 = 5;

/// A mobile's request for a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct ChannelRequest {
    /// What it is for.
    pub cause: EstablishmentCause,
    /// Five random bits, to tell it from another mobile's.
    pub random_reference: u8,
}

coded! {
    /// The top three bits (table 9.1.8.1).
    EstablishmentCause {
        LocationUpdating = 0b000 "location-updating",
        PacketAccess = 0b011 "packet-access",
        AnswerToPaging = 0b100 "answer-to-paging",
        Emergency = 0b101 "emergency",
        CallReestablishment = 0b110 "call-re-establishment",
        OriginatingCall = 0b111 "originating-call",
    }
}

impl ChannelRequest {
    /// The octet. Higher bits of the reference are dropped.
    pub fn to_octet(self) -> u8 {
        (self.cause.code() << REFERENCE_BITS) | (self.random_reference % (1 << REFERENCE_BITS))
    }

    /// The inverse of [`Self::to_octet`].
    pub fn from_octet(octet: u8) -> Self {
        Self {
            cause: EstablishmentCause::from_code(octet >> REFERENCE_BITS),
            random_reference: octet % (1 << REFERENCE_BITS),
        }
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        match bytes {
            [octet] => Ok(Self::from_octet(*octet)),
            _ => Err(DecodeError::Invalid("length of the Channel Request")),
        }
    }
}
