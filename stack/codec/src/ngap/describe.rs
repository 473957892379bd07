//! Any NGAP message as a named tree, with every element that the ASN.1 module knows.

use oxirush_ngap::ngap::NGAP_PDU;

use super::decode::unsupported;
use crate::application_protocol::describe_tree;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

const CAUSE: FieldKind = FieldKind("cause", Values::Text);
const SESSION: FieldKind = FieldKind("pdu_session_id", Values::Number);
const FLOW: &[FieldKind] = &[
    SESSION,
    FieldKind("five_qi", Values::Number),
    FieldKind("priority_level_arp", Values::Number),
];
const FALLBACK: &[FieldKind] = &[
    FieldKind("emergency_fallback_indicator", Values::Presence),
    FieldKind(
        "emergency_service_target_cn",
        Values::OneOf(&["five-gc", "epc"]),
    ),
    FieldKind("security_key", Values::Presence),
];
const HANDOVER_TYPE: FieldKind = FieldKind(
    "handover_type",
    Values::OneOf(&["intra5gs", "fivegs-to-eps"]),
);
const ESTABLISHMENT_CAUSES: &[&str] = &[
    "emergency",
    "high-priority-access",
    "mt-access",
    "mo-signalling",
    "mo-data",
    "mo-voice-call",
    "mo-video-call",
    "mo-sms",
    "mps-priority-access",
    "mcs-priority-access",
    "not-available",
    "mo-exception-data",
];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new("NG Setup Request", "TS 38.413 §9.2.6.1", &[]),
        MessageKind::new("NG Setup Response", "TS 38.413 §9.2.6.2", &[]),
        MessageKind::new("NG Setup Failure", "TS 38.413 §9.2.6.3", &[CAUSE]),
        MessageKind::new(
            "Initial UE Message",
            "TS 38.413 §9.2.5.1",
            &[
                FieldKind(
                    "rrc_establishment_cause",
                    Values::OneOf(ESTABLISHMENT_CAUSES),
                ),
                FieldKind("five_g_s_tmsi", Values::Presence),
            ],
        ),
        MessageKind::new("Downlink NAS Transport", "TS 38.413 §9.2.5.2", &[]),
        MessageKind::new("Uplink NAS Transport", "TS 38.413 §9.2.5.3", &[]),
        MessageKind::new(
            "Initial Context Setup Request",
            "TS 38.413 §9.2.2.1",
            FALLBACK,
        ),
        MessageKind::new("Initial Context Setup Response", "TS 38.413 §9.2.2.2", &[]),
        MessageKind::new(
            "Initial Context Setup Failure",
            "TS 38.413 §9.2.2.3",
            &[CAUSE],
        ),
        MessageKind::new(
            "UE Context Modification Request",
            "TS 38.413 §9.2.2.7",
            FALLBACK,
        ),
        MessageKind::new(
            "UE Context Modification Response",
            "TS 38.413 §9.2.2.8",
            &[],
        ),
        MessageKind::new(
            "UE Context Modification Failure",
            "TS 38.413 §9.2.2.9",
            &[CAUSE],
        ),
        MessageKind::new(
            "PDU Session Resource Setup Request",
            "TS 38.413 §9.2.1.1",
            FLOW,
        ),
        MessageKind::new(
            "PDU Session Resource Setup Response",
            "TS 38.413 §9.2.1.2",
            &[SESSION],
        ),
        MessageKind::new(
            "PDU Session Resource Modify Request",
            "TS 38.413 §9.2.1.5",
            FLOW,
        ),
        MessageKind::new(
            "PDU Session Resource Modify Response",
            "TS 38.413 §9.2.1.6",
            &[SESSION],
        ),
        MessageKind::new(
            "PDU Session Resource Release Command",
            "TS 38.413 §9.2.1.3",
            &[SESSION],
        ),
        MessageKind::new(
            "PDU Session Resource Release Response",
            "TS 38.413 §9.2.1.4",
            &[SESSION],
        ),
        MessageKind::new(
            "UE Radio Capability Info Indication",
            "TS 38.413 §9.2.13.1",
            &[],
        ),
        MessageKind::new(
            "Handover Required",
            "TS 38.413 §9.2.3.1",
            &[HANDOVER_TYPE, CAUSE],
        ),
        MessageKind::new(
            "Handover Command",
            "TS 38.413 §9.2.3.2",
            &[
                HANDOVER_TYPE,
                FieldKind("nas_security_parameters_from_ngran", Values::Presence),
            ],
        ),
        MessageKind::new(
            "Handover Preparation Failure",
            "TS 38.413 §9.2.3.3",
            &[CAUSE],
        ),
        MessageKind::new(
            "Handover Request",
            "TS 38.413 §9.2.3.4",
            &[
                HANDOVER_TYPE,
                CAUSE,
                FieldKind("next_hop_chaining_count", Values::Number),
            ],
        ),
        MessageKind::new(
            "Handover Request Acknowledge",
            "TS 38.413 §9.2.3.5",
            &[SESSION],
        ),
        MessageKind::new("Handover Failure", "TS 38.413 §9.2.3.6", &[CAUSE]),
        MessageKind::new("Handover Notify", "TS 38.413 §9.2.3.7", &[]),
        MessageKind::new("Handover Cancel", "TS 38.413 §9.2.3.11", &[CAUSE]),
        MessageKind::new("Handover Cancel Acknowledge", "TS 38.413 §9.2.3.12", &[]),
        MessageKind::new("UE Context Release Request", "TS 38.413 §9.2.2.4", &[CAUSE]),
        MessageKind::new("UE Context Release Command", "TS 38.413 §9.2.2.5", &[CAUSE]),
        MessageKind::new("UE Context Release Complete", "TS 38.413 §9.2.2.6", &[]),
        MessageKind::new("Paging", "TS 38.413 §9.2.4.1", &[]),
        MessageKind::new("Error Indication", "TS 38.413 §9.2.6.13", &[CAUSE]),
    ],
};

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    let pdu = NGAP_PDU::decode(bytes)?;
    pdu.protocol_ies()?;
    describe_tree(&pdu.to_tree().to_string()).ok_or_else(|| unsupported(&pdu))
}
