//! The messages of the Iu interface that a scenario may name.

use super::{Cause, CsfbInformation, Ranap, Sccp};
use crate::Values::{Flag, Number, OneOf};
use crate::{Description, Dissector, FieldKind, MessageKind};

const CAUSE: FieldKind = FieldKind("cause", OneOf(Cause::NAMES));

fn name(message: &Ranap) -> &'static str {
    match message {
        Ranap::RabAssignmentRequest { .. } => "RAB Assignment Request",
        Ranap::RabAssignmentResponse { .. } => "RAB Assignment Response",
        Ranap::IuReleaseRequest { .. } => "Iu Release Request",
        Ranap::IuReleaseCommand { .. } => "Iu Release Command",
        Ranap::IuReleaseComplete {} => "Iu Release Complete",
        Ranap::RelocationRequest { .. } => "Relocation Request",
        Ranap::RelocationRequestAcknowledge { .. } => "Relocation Request Acknowledge",
        Ranap::RelocationComplete {} => "Relocation Complete",
        Ranap::RelocationFailure { .. } => "Relocation Failure",
        Ranap::Paging { .. } => "Paging",
        Ranap::InitialUeMessage { .. } => "Initial UE Message",
        Ranap::DirectTransfer { .. } => "Direct Transfer",
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Sccp::decode(bytes)?;
        Ok(Description::new(message.name(name), &message))
    },
    messages: &[
        MessageKind::new(
            "RAB Assignment Request",
            "TS 25.413 §9.1.3",
            &[FieldKind("priority", Number)],
        ),
        MessageKind::new("RAB Assignment Response", "TS 25.413 §9.1.4", &[]),
        MessageKind::new("Iu Release Request", "TS 25.413 §9.1.6", &[CAUSE]),
        MessageKind::new(
            "Iu Release Command",
            "TS 25.413 §9.1.7",
            &[CAUSE, FieldKind("end_of_csfb", Flag)],
        ),
        MessageKind::new("Iu Release Complete", "TS 25.413 §9.1.8", &[]),
        MessageKind::new(
            "Relocation Request",
            "TS 25.413 §9.1.10",
            &[FieldKind("csfb_information", OneOf(CsfbInformation::NAMES))],
        ),
        MessageKind::new("Relocation Request Acknowledge", "TS 25.413 §9.1.11", &[]),
        MessageKind::new("Relocation Complete", "TS 25.413 §9.1.14", &[]),
        MessageKind::new("Relocation Failure", "TS 25.413 §9.1.16", &[CAUSE]),
        MessageKind::new("Paging", "TS 25.413 §9.1.23", &[]),
        MessageKind::new("Initial UE Message", "TS 25.413 §9.1.33", &[]),
        MessageKind::new("Direct Transfer", "TS 25.413 §9.1.34", &[]),
        MessageKind::new("SCCP Connection Confirm", "ITU-T Q.713 §4.3", &[]),
        MessageKind::new("SCCP Released", "ITU-T Q.713 §4.5", &[]),
        MessageKind::new("SCCP Release Complete", "ITU-T Q.713 §4.6", &[]),
    ],
};
