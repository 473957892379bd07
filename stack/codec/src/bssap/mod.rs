//! The A interface: BSSMAP and DTAP (TS 48.006 clause 9, TS 48.008) in SCCP (ITU-T Q.713).

mod bssmap;

use serde::Serialize;

pub use bssmap::{Bssmap, Cause};

use crate::Values::{Flag, Number, OneOf, Presence};
use crate::gsm::A5;
use crate::octets::Reader;
use crate::sccp::Payload;
pub use crate::sccp::Reference;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind};

const BSSMAP: u8 = 0;
const DTAP: u8 = 1;
/// The data link connection: SAPI 0, on whichever channel there is.
const MAIN_SIGNALLING_LINK: u8 = 0;

/// An SCCP message of the A interface.
pub type Sccp = crate::sccp::Sccp<Bssap>;

/// What SCCP carries between a BSS and an MSC.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Bssap {
    /// For the BSS or the MSC itself.
    Management(Bssmap),
    /// An MM or CC message, which the BSS relays.
    DirectTransfer {
        /// As it is on the air.
        #[serde(with = "hex")]
        layer_3: Vec<u8>,
    },
}

impl Payload for Bssap {
    const SUBSYSTEM: u8 = 254;

    fn encode(&self) -> Vec<u8> {
        let (header, body): (&[u8], _) = match self {
            Self::Management(message) => (&[BSSMAP], message.encode()),
            Self::DirectTransfer { layer_3 } => (&[DTAP, MAIN_SIGNALLING_LINK], layer_3.clone()),
        };
        [header, &[body.len() as u8], &body].concat()
    }

    fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        match reader.u8("BSSAP header")? {
            BSSMAP => Bssmap::decode(reader.length_value("BSSMAP message")?).map(Self::Management),
            DTAP => {
                reader.u8("data link connection")?;
                let layer_3 = reader.length_value("layer 3 message")?.to_vec();
                Ok(Self::DirectTransfer { layer_3 })
            }
            _ => Err(DecodeError::Invalid("BSSAP discriminator")),
        }
    }
}

impl Bssap {
    fn name(&self) -> &'static str {
        match self {
            Self::Management(message) => message.identify().1,
            Self::DirectTransfer { .. } => "Direct Transfer",
        }
    }
}

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    let message = Sccp::decode(bytes)?;
    Ok(Description::new(message.name(Bssap::name), &message))
}

const CAUSE: FieldKind = FieldKind("cause", OneOf(Cause::NAMES));

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new(
            "Complete Layer 3 Information",
            "TS 48.008 §3.2.1.32",
            &[FieldKind("lac", Number)],
        ),
        MessageKind::new(
            "Assignment Request",
            "TS 48.008 §3.2.1.1",
            &[FieldKind("priority", Number)],
        ),
        MessageKind::new("Assignment Complete", "TS 48.008 §3.2.1.2", &[]),
        MessageKind::new("Assignment Failure", "TS 48.008 §3.2.1.3", &[CAUSE]),
        MessageKind::new("Queuing Indication", "TS 48.008 §3.2.1.33", &[]),
        MessageKind::new(
            "Cipher Mode Command",
            "TS 48.008 §3.2.1.30",
            &[FieldKind("permitted", OneOf(A5::NAMES))],
        ),
        MessageKind::new(
            "Cipher Mode Complete",
            "TS 48.008 §3.2.1.31",
            &[FieldKind("algorithm", OneOf(A5::NAMES))],
        ),
        MessageKind::new("Cipher Mode Reject", "TS 48.008 §3.2.1.48", &[CAUSE]),
        MessageKind::new("Classmark Update", "TS 48.008 §3.2.1.29", &[]),
        MessageKind::new("Perform Location Request", "TS 48.008 §3.2.1.71", &[]),
        MessageKind::new(
            "Perform Location Response",
            "TS 48.008 §3.2.1.72",
            &[FieldKind("position", Presence)],
        ),
        MessageKind::new("Clear Request", "TS 48.008 §3.2.1.20", &[CAUSE]),
        MessageKind::new(
            "Clear Command",
            "TS 48.008 §3.2.1.21",
            &[CAUSE, FieldKind("csfb_indication", Flag)],
        ),
        MessageKind::new("Clear Complete", "TS 48.008 §3.2.1.22", &[]),
        MessageKind::new("Reset", "TS 48.008 §3.2.1.23", &[]),
        MessageKind::new("Reset Acknowledge", "TS 48.008 §3.2.1.24", &[]),
        MessageKind::new("Direct Transfer", "TS 48.006 §9.3.2", &[]),
        MessageKind::new("SCCP Connection Confirm", "ITU-T Q.713 §4.3", &[]),
        MessageKind::new("SCCP Released", "ITU-T Q.713 §4.5", &[]),
        MessageKind::new("SCCP Release Complete", "ITU-T Q.713 §4.6", &[]),
    ],
};
