//! The commands and fields that checks may name.

use super::{Assignment, Body, Message};
use crate::{Description, Dissector, FieldKind, MessageKind, Values};

const RESULT: &[FieldKind] = &[FieldKind(
    "result",
    Values::OneOf(&[
        "success",
        "user-unknown",
        "authentication-data-unavailable",
        "rat-not-allowed",
        "unable-to-comply",
    ]),
)];

const SUBSCRIPTION: &[FieldKind] = &[
    RESULT[0],
    FieldKind("mps_cs_priority", Values::Flag),
    FieldKind("zones", Values::Number),
];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        let name = match message.body {
            Body::AuthenticationInformationRequest { .. } => "Authentication Information Request",
            Body::AuthenticationInformationAnswer { .. } => "Authentication Information Answer",
            Body::UpdateLocationRequest { .. } => "Update Location Request",
            Body::UpdateLocationAnswer { .. } => "Update Location Answer",
            Body::CancelLocationRequest { .. } => "Cancel Location Request",
            Body::CancelLocationAnswer { .. } => "Cancel Location Answer",
            Body::MultimediaAuthRequest { .. } => "Multimedia Auth Request",
            Body::MultimediaAuthAnswer { .. } => "Multimedia Auth Answer",
            Body::ServerAssignmentRequest { .. } => "Server Assignment Request",
            Body::ServerAssignmentAnswer { .. } => "Server Assignment Answer",
            Body::AaRequest { .. } => "AA Request",
            Body::AaAnswer { .. } => "AA Answer",
            Body::SessionTerminationRequest { .. } => "Session Termination Request",
            Body::SessionTerminationAnswer { .. } => "Session Termination Answer",
        };
        Ok(Description::new(name, &message))
    },
    messages: &[
        MessageKind::new(
            "Authentication Information Request",
            "TS 29.272 §7.2.5",
            &[FieldKind("resynchronization", Values::Presence)],
        ),
        MessageKind::new(
            "Authentication Information Answer",
            "TS 29.272 §7.2.6",
            RESULT,
        ),
        MessageKind::new("Update Location Request", "TS 29.272 §7.2.3", &[]),
        MessageKind::new("Update Location Answer", "TS 29.272 §7.2.4", SUBSCRIPTION),
        MessageKind::new("Cancel Location Request", "TS 29.272 §7.2.7", &[]),
        MessageKind::new("Cancel Location Answer", "TS 29.272 §7.2.8", RESULT),
        MessageKind::new(
            "Multimedia Auth Request",
            "TS 29.229 §6.1.7",
            &[FieldKind("resynchronization", Values::Presence)],
        ),
        MessageKind::new("Multimedia Auth Answer", "TS 29.229 §6.1.8", RESULT),
        MessageKind::new(
            "Server Assignment Request",
            "TS 29.229 §6.1.3",
            &[FieldKind("assignment", Values::OneOf(Assignment::NAMES))],
        ),
        MessageKind::new("Server Assignment Answer", "TS 29.229 §6.1.4", RESULT),
        MessageKind::new(
            "AA Request",
            "TS 29.214 §5.6.1",
            &[
                FieldKind("service_urn", Values::Text),
                FieldKind("media", Values::Presence),
            ],
        ),
        MessageKind::new("AA Answer", "TS 29.214 §5.6.2", RESULT),
        MessageKind::new("Session Termination Request", "TS 29.214 §5.6.5", &[]),
        MessageKind::new("Session Termination Answer", "TS 29.214 §5.6.6", RESULT),
    ],
};
