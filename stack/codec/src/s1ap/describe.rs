//! Any S1AP message as a named tree, with every element that the ASN.1 module knows.

use oxirush_s1ap::s1ap::S1AP_PDU;

use super::proposal;
use crate::application_protocol::describe_tree;
use crate::ranap::{CsfbInformation, SourceToTarget};
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

const CAUSE: FieldKind = FieldKind("cause", Values::Text);
const DIAGNOSTICS: FieldKind = FieldKind("criticality_diagnostics", Values::Presence);
const FALLBACK: &[FieldKind] = &[
    FieldKind(
        "cs_fallback_indicator",
        Values::OneOf(&[
            "cs-fallback-required",
            "cs-fallback-high-priority",
            proposal::NAME,
        ]),
    ),
    FieldKind(
        "additional_cs_fallback_indicator",
        Values::OneOf(&["no-restriction", "restriction"]),
    ),
    FieldKind("registered_lai", Values::Presence),
];
const CONTEXT_SETUP: &[FieldKind] = &[
    FALLBACK[0],
    FALLBACK[1],
    FALLBACK[2],
    FieldKind("correlation_id", Values::Text),
];
const HANDOVER_TYPE: FieldKind = FieldKind(
    "handover_type",
    Values::OneOf(&["intralte", "ltetoutran", "fivegs-to-eps"]),
);
const PAGING_PRIORITIES: &[&str] = &[
    "priolevel1",
    "priolevel2",
    "priolevel3",
    "priolevel4",
    "priolevel5",
    "priolevel6",
    "priolevel7",
    "priolevel8",
];
const ESTABLISHMENT_CAUSES: &[&str] = &[
    "emergency",
    "high-priority-access",
    "mt-access",
    "mo-signalling",
    "mo-data",
    "delay-tolerant-access",
    "mo-voice-call",
    "mo-exception-data",
];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new("S1 Setup Request", "TS 36.413 §9.1.8.4", &[]),
        MessageKind::new("S1 Setup Response", "TS 36.413 §9.1.8.5", &[]),
        MessageKind::new("S1 Setup Failure", "TS 36.413 §9.1.8.6", &[CAUSE]),
        MessageKind::new(
            "Initial UE Message",
            "TS 36.413 §9.1.7.1",
            &[
                FieldKind(
                    "rrc_establishment_cause",
                    Values::OneOf(ESTABLISHMENT_CAUSES),
                ),
                FieldKind("s_tmsi", Values::Presence),
            ],
        ),
        MessageKind::new("Downlink NAS Transport", "TS 36.413 §9.1.7.2", &[]),
        MessageKind::new("Uplink NAS Transport", "TS 36.413 §9.1.7.3", &[]),
        MessageKind::new(
            "Initial Context Setup Request",
            "TS 36.413 §9.1.4.1",
            CONTEXT_SETUP,
        ),
        MessageKind::new("Initial Context Setup Response", "TS 36.413 §9.1.4.3", &[]),
        MessageKind::new(
            "Initial Context Setup Failure",
            "TS 36.413 §9.1.4.4",
            &[CAUSE, DIAGNOSTICS],
        ),
        MessageKind::new(
            "UE Context Modification Request",
            "TS 36.413 §9.1.4.8",
            FALLBACK,
        ),
        MessageKind::new(
            "UE Context Modification Response",
            "TS 36.413 §9.1.4.9",
            &[],
        ),
        MessageKind::new(
            "UE Context Modification Failure",
            "TS 36.413 §9.1.4.10",
            &[CAUSE, DIAGNOSTICS],
        ),
        MessageKind::new(
            "E-RAB Setup Request",
            "TS 36.413 §9.1.3.1",
            &[
                FieldKind("qci", Values::Number),
                FieldKind("priority_level", Values::Number),
                FieldKind(
                    "pre_emption_capability",
                    Values::OneOf(&["shall-not-trigger-pre-emption", "may-trigger-pre-emption"]),
                ),
            ],
        ),
        MessageKind::new("E-RAB Setup Response", "TS 36.413 §9.1.3.2", &[]),
        MessageKind::new("E-RAB Release Command", "TS 36.413 §9.1.3.5", &[]),
        MessageKind::new("E-RAB Release Response", "TS 36.413 §9.1.3.6", &[]),
        MessageKind::new(
            "Handover Required",
            "TS 36.413 §9.1.5.1",
            &[
                HANDOVER_TYPE,
                CAUSE,
                FieldKind("csfb_information", Values::OneOf(CsfbInformation::NAMES)),
            ],
        ),
        MessageKind::new("Handover Command", "TS 36.413 §9.1.5.2", &[HANDOVER_TYPE]),
        MessageKind::new(
            "Handover Preparation Failure",
            "TS 36.413 §9.1.5.3",
            &[CAUSE],
        ),
        MessageKind::new(
            "Handover Request",
            "TS 36.413 §9.1.5.4",
            &[
                HANDOVER_TYPE,
                CAUSE,
                FieldKind("next_hop_chaining_count", Values::Number),
                FieldKind("qci", Values::Number),
            ],
        ),
        MessageKind::new("Handover Request Acknowledge", "TS 36.413 §9.1.5.5", &[]),
        MessageKind::new("Handover Failure", "TS 36.413 §9.1.5.6", &[CAUSE]),
        MessageKind::new("Handover Notify", "TS 36.413 §9.1.5.7", &[]),
        MessageKind::new("Handover Cancel", "TS 36.413 §9.1.5.11", &[CAUSE]),
        MessageKind::new("Handover Cancel Acknowledge", "TS 36.413 §9.1.5.12", &[]),
        MessageKind::new("UE Capability Info Indication", "TS 36.413 §9.1.10", &[]),
        MessageKind::new("UE Context Release Request", "TS 36.413 §9.1.4.5", &[CAUSE]),
        MessageKind::new("UE Context Release Command", "TS 36.413 §9.1.4.6", &[CAUSE]),
        MessageKind::new("UE Context Release Complete", "TS 36.413 §9.1.4.7", &[]),
        MessageKind::new(
            "Paging",
            "TS 36.413 §9.1.6",
            &[
                FieldKind("cn_domain", Values::OneOf(&["ps", "cs"])),
                FieldKind("paging_priority", Values::OneOf(PAGING_PRIORITIES)),
            ],
        ),
        MessageKind::new("Error Indication", "TS 36.413 §9.1.8.3", &[CAUSE]),
    ],
};

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    let pdu = S1AP_PDU::decode(bytes)?;
    pdu.protocol_ies()?;
    let unknown = || DecodeError::Unsupported(format!("S1AP procedure {}", pdu.procedure_code()));
    let mut description = describe_tree(&pdu.to_tree().to_string()).ok_or_else(unknown)?;
    if proposal::is_in(&pdu) {
        description.fields["cs_fallback_indicator"] = proposal::NAME.into();
    }
    if let Some(information) = csfb_information(bytes) {
        description.fields["csfb_information"] = information.to_string().into();
    }
    Ok(description)
}

/// What a Handover Required tells an RNC of a CS fallback.
fn csfb_information(bytes: &[u8]) -> Option<CsfbInformation> {
    use super::{Handover, HandoverType, Message};
    const HANDOVER_REQUIRED: [u8; 2] = [0, 0];
    let message = bytes
        .starts_with(&HANDOVER_REQUIRED)
        .then(|| Message::decode(bytes));
    match message?.ok()? {
        Message::Handover(Handover::Required {
            kind: HandoverType::LteToUtran,
            container,
            ..
        }) => SourceToTarget::decode(&container).ok()?.csfb_information,
        _ => None,
    }
}
