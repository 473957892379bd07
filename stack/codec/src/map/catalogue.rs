//! The MAP messages that a scenario may name.

use super::{MapError, Message, Operation, Teleservice};
use crate::{Description, Dissector, FieldKind, MessageKind, Values};

impl Operation {
    fn name(&self) -> &'static str {
        match self {
            Self::UpdateLocation { .. } => "Update Location",
            Self::UpdateLocationResult { .. } => "Update Location Result",
            Self::InsertSubscriberData { .. } => "Insert Subscriber Data",
            Self::InsertSubscriberDataResult {} => "Insert Subscriber Data Result",
            Self::CancelLocation { .. } => "Cancel Location",
            Self::CancelLocationResult {} => "Cancel Location Result",
            Self::SendAuthenticationInfo { .. } => "Send Authentication Info",
            Self::SendAuthenticationInfoResult { .. } => "Send Authentication Info Result",
            Self::SendRoutingInfoForLcs { .. } => "Send Routing Info For LCS",
            Self::SendRoutingInfoForLcsResult { .. } => "Send Routing Info For LCS Result",
            Self::ProvideSubscriberLocation { .. } => "Provide Subscriber Location",
            Self::ProvideSubscriberLocationResult { .. } => "Provide Subscriber Location Result",
            Self::Error { .. } | Self::RoutingError { .. } | Self::LocationError { .. } => {
                "Return Error"
            }
        }
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        Ok(Description::new(message.operation.name(), &message))
    },
    messages: &[
        MessageKind::new(
            "Update Location",
            "TS 29.002 §8.1.2",
            &[FieldKind("msc_number", Values::Text)],
        ),
        MessageKind::new("Update Location Result", "TS 29.002 §8.1.2", &[]),
        MessageKind::new(
            "Insert Subscriber Data",
            "TS 29.002 §8.8.1",
            &[FieldKind("teleservices", Values::OneOf(Teleservice::NAMES))],
        ),
        MessageKind::new("Insert Subscriber Data Result", "TS 29.002 §8.8.1", &[]),
        MessageKind::new(
            "Send Authentication Info",
            "TS 29.002 §8.5.2",
            &[FieldKind("resynchronization", Values::Presence)],
        ),
        MessageKind::new(
            "Send Authentication Info Result",
            "TS 29.002 §8.5.2",
            &[FieldKind("vector", Values::Presence)],
        ),
        MessageKind::new("Cancel Location", "TS 29.002 §8.1.3", &[]),
        MessageKind::new("Cancel Location Result", "TS 29.002 §8.1.3", &[]),
        MessageKind::new("Send Routing Info For LCS", "TS 29.002 §13A.1", &[]),
        MessageKind::new(
            "Send Routing Info For LCS Result",
            "TS 29.002 §13A.1",
            &[FieldKind("msc_number", Values::Text)],
        ),
        MessageKind::new("Provide Subscriber Location", "TS 29.002 §13A.2", &[]),
        MessageKind::new(
            "Provide Subscriber Location Result",
            "TS 29.002 §13A.2",
            &[],
        ),
        MessageKind::new(
            "Return Error",
            "TS 29.002 §17.6.6",
            &[FieldKind("error", Values::OneOf(MapError::NAMES))],
        ),
    ],
};
