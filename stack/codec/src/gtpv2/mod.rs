//! GTPv2-C on S11, S5, S10 and N26 (TS 29.274).
//!
//! Nearly every element of the protocol is conditional, and an S-GW passes most of them on. So a
//! message is its [`Kind`] and one set of optional [`Elements`].

mod bearer;
mod connection;
mod elements;
mod list;
mod mm_context;
mod relocation;

use serde::Serialize;
use serde_json::Value;

pub use self::bearer::Bearer;
pub use self::connection::PdnConnection;
pub use self::elements::{Cause, Elements, FTeid, Interface};
pub use self::mm_context::{MmContext, SecurityContext};
pub use self::relocation::{Relocation, UmtsKeys};
use crate::gtpu::Teid;
use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

/// Version 2, with a TEID.
const FLAGS: u8 = 0x48;
const CAUSE: &[FieldKind] = &[FieldKind("cause", Values::OneOf(Cause::NAMES))];
const CONTEXT: &[FieldKind] = &[
    CAUSE[0],
    FieldKind("mm_context", Values::Presence),
    FieldKind("apn", Values::Text),
    QCI,
    FieldKind("imsi", Values::Text),
    UNAUTHENTICATED,
];
const RELOCATION: &[FieldKind] = &[
    FieldKind("apn", Values::Text),
    FieldKind("chaining_count", Values::Number),
    FieldKind("eutran_container", Values::Presence),
    FieldKind("utran_container", Values::Presence),
];
const TAKEN_OVER: &[FieldKind] = &[CAUSE[0], FieldKind("sgw_changed", Values::Presence)];
const UNAUTHENTICATED: FieldKind = FieldKind("unauthenticated_imsi", Values::Presence);
const QCI: FieldKind = FieldKind("qci", Values::Number);
const PRIORITY: FieldKind = FieldKind("priority", Values::Number);

macro_rules! kinds {
    ($($variant:ident = $code:literal, $name:literal, $clause:literal, $fields:expr;)*) => {
        /// A message type (table 6.1-1).
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Kind {
            $(#[doc = concat!("§", $clause, ".")] $variant = $code,)*
        }

        impl Kind {
            /// Every message type that is implemented.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in the specification.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        const CATALOGUE: &[MessageKind] =
            &[$(MessageKind::new($name, concat!("TS 29.274 §", $clause), $fields)),*];
    };
}

kinds! {
    CreateSessionRequest = 32, "Create Session Request", "7.2.1", &[FieldKind("apn", Values::Text), QCI, PRIORITY, FieldKind("imsi", Values::Text), FieldKind("equipment", Values::Text), UNAUTHENTICATED];
    CreateSessionResponse = 33, "Create Session Response", "7.2.2", CAUSE;
    ModifyBearerRequest = 34, "Modify Bearer Request", "7.2.7", &[FieldKind("sender", Values::Presence)];
    ModifyBearerResponse = 35, "Modify Bearer Response", "7.2.8", CAUSE;
    DeleteSessionRequest = 36, "Delete Session Request", "7.2.9.1", &[FieldKind("operation_indication", Values::Presence)];
    DeleteSessionResponse = 37, "Delete Session Response", "7.2.10.1", CAUSE;
    DeleteBearerCommand = 66, "Delete Bearer Command", "7.2.17.1", &[];
    DownlinkDataFailure = 70, "Downlink Data Notification Failure Indication", "7.2.11.3", CAUSE;
    CreateBearerRequest = 95, "Create Bearer Request", "7.2.3", &[QCI, PRIORITY];
    CreateBearerResponse = 96, "Create Bearer Response", "7.2.4", CAUSE;
    DeleteBearerRequest = 99, "Delete Bearer Request", "7.2.9.2", &[];
    DeleteBearerResponse = 100, "Delete Bearer Response", "7.2.10.2", CAUSE;
    ContextRequest = 130, "Context Request", "7.3.5", &[FieldKind("update_request", Values::Presence), FieldKind("ue_validated", Values::Flag)];
    ContextResponse = 131, "Context Response", "7.3.6", CONTEXT;
    ContextAcknowledge = 132, "Context Acknowledge", "7.3.7", TAKEN_OVER;
    ForwardRelocationRequest = 133, "Forward Relocation Request", "7.3.1", RELOCATION;
    ForwardRelocationResponse = 134, "Forward Relocation Response", "7.3.2", CAUSE;
    ForwardRelocationCompleteNotification = 135, "Forward Relocation Complete Notification", "7.3.3", &[FieldKind("isr_activated", Values::Flag)];
    ForwardRelocationCompleteAcknowledge = 136, "Forward Relocation Complete Acknowledge", "7.3.4", CAUSE;
    RelocationCancelRequest = 139, "Relocation Cancel Request", "7.3.16", &[];
    RelocationCancelResponse = 140, "Relocation Cancel Response", "7.3.17", CAUSE;
    DetachNotification = 149, "Detach Notification", "7.3.12", CAUSE;
    DetachAcknowledge = 150, "Detach Acknowledge", "7.3.13", CAUSE;
    SuspendNotification = 162, "Suspend Notification", "7.4.1", &[];
    SuspendAcknowledge = 163, "Suspend Acknowledge", "7.4.2", CAUSE;
    ResumeNotification = 164, "Resume Notification", "7.4.3", &[];
    ResumeAcknowledge = 165, "Resume Acknowledge", "7.4.4", CAUSE;
    ReleaseAccessBearersRequest = 170, "Release Access Bearers Request", "7.2.21", &[];
    ReleaseAccessBearersResponse = 171, "Release Access Bearers Response", "7.2.22", CAUSE;
    DownlinkDataNotification = 176, "Downlink Data Notification", "7.2.11.1", &[];
    DownlinkDataAcknowledge = 177, "Downlink Data Notification Acknowledge", "7.2.11.2", CAUSE;
}

impl Kind {
    fn from_code(code: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| *kind as u8 == code)
    }

    /// What answers it, if it is a request or a notification: the next code.
    pub fn response(self) -> Option<Self> {
        let name = self.name();
        let is_answered = name.ends_with("Request") || name.ends_with("Notification");
        Self::from_code(self as u8 + 1).filter(|_| is_answered)
    }
}

/// One GTPv2-C message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// What it is.
    #[serde(skip)]
    pub kind: Kind,
    /// The receiver's name for the session, or 0 before it has one.
    pub teid: Teid,
    /// 24 bits, which a response repeats.
    pub sequence: u32,
    /// What it says.
    #[serde(flatten)]
    pub elements: Elements,
}

impl Message {
    /// The response to this request, for the session that its sender calls `teid`.
    pub fn response(&self, teid: Teid, elements: Elements) -> Option<Self> {
        Some(Self {
            kind: self.kind.response()?,
            teid,
            sequence: self.sequence,
            elements,
        })
    }

    /// The header, then the elements.
    pub fn encode(&self) -> Vec<u8> {
        let elements = self.elements.encode(self.kind);
        let length = (8 + elements.len() as u16).to_be_bytes();
        let (teid, sequence) = (
            self.teid.0.to_be_bytes(),
            (self.sequence << 8).to_be_bytes(),
        );
        [
            &[FLAGS, self.kind as u8][..],
            &length,
            &teid,
            &sequence,
            &elements,
        ]
        .concat()
    }

    /// Skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [flags, code] = reader.array("header")?;
        let unknown = || DecodeError::Unsupported(format!("GTPv2 message type {code}"));
        let kind = Kind::from_code(code).ok_or_else(unknown)?;
        if flags & 0xe8 != FLAGS {
            return Err(DecodeError::Invalid("GTPv2 header"));
        }
        let length = reader.u16("header")?;
        let mut body = Reader::new(reader.take(length.into(), "elements")?);
        Ok(Self {
            kind,
            teid: Teid(body.u32("header")?),
            sequence: body.u32("header")? >> 8,
            elements: Elements::decode(body.rest())?,
        })
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        let mut description = Description::new(message.kind.name(), &message);
        if let Some(fields) = description.fields.as_object_mut() {
            let is_empty = |value: &Value| value.as_array().is_some_and(Vec::is_empty);
            fields.retain(|_, value| !(value.is_null() || *value == false || is_empty(value)));
        }
        Ok(description)
    },
    messages: CATALOGUE,
};
