//! Any NAS message as a named tree. The fields that checks test are spelled by our own types.

use oxirush_nas::nas_eps::NasEpsMessage;
use serde_json::json;

use super::*;
use crate::Values::{Flag, Number, OneOf, Presence, Text};
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, algorithm};

const CAUSE: FieldKind = FieldKind("cause", OneOf(EmmCause::NAMES));
const ESM_CAUSE: FieldKind = FieldKind("cause", OneOf(EsmCause::NAMES));
const NUMBERS: FieldKind = FieldKind("emergency_numbers", Text);
const BEARERS: FieldKind = FieldKind("emergency_bearers", Flag);
const IMS_VOICE: FieldKind = FieldKind("ims_voice", Flag);
const VOICE_DOMAIN: FieldKind = FieldKind("voice_domain", Number);
const APN: FieldKind = FieldKind("apn", Text);
const QCI: FieldKind = FieldKind("qci", Number);
const LAI: FieldKind = FieldKind("lai", Presence);

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new(
            "Attach Request",
            "TS 24.301 §8.2.4",
            &[
                FieldKind("attach_type", OneOf(AttachType::NAMES)),
                FieldKind("imsi", Text),
                FieldKind("imei", Text),
                VOICE_DOMAIN,
            ],
        ),
        MessageKind::new(
            "Attach Accept",
            "TS 24.301 §8.2.1",
            &[
                FieldKind("attach_result", OneOf(AttachResult::NAMES)),
                NUMBERS,
                BEARERS,
                IMS_VOICE,
                LAI,
                CAUSE,
                FieldKind("unsecured_redirect_forbidden", Flag),
            ],
        ),
        MessageKind::new("Attach Complete", "TS 24.301 §8.2.2", &[]),
        MessageKind::new("Attach Reject", "TS 24.301 §8.2.3", &[CAUSE]),
        MessageKind::new(
            "Detach Request",
            "TS 24.301 §8.2.11",
            &[
                FieldKind("detach_type", OneOf(DetachType::NAMES)),
                FieldKind("switch_off", Flag),
            ],
        ),
        MessageKind::new("Detach Accept", "TS 24.301 §8.2.10", &[]),
        MessageKind::new(
            "Tracking Area Update Request",
            "TS 24.301 §8.2.29",
            &[
                FieldKind("update_type", OneOf(UpdateType::NAMES)),
                FieldKind("active", Flag),
                FieldKind("registered_in_5gs", Flag),
                VOICE_DOMAIN,
            ],
        ),
        MessageKind::new(
            "Tracking Area Update Accept",
            "TS 24.301 §8.2.26",
            &[
                FieldKind("update_result", OneOf(UpdateResult::NAMES)),
                FieldKind("header", OneOf(SecurityHeader::NAMES)),
                FieldKind("active_bearers", Number),
                NUMBERS,
                BEARERS,
                IMS_VOICE,
                LAI,
                CAUSE,
            ],
        ),
        MessageKind::new("Tracking Area Update Complete", "TS 24.301 §8.2.27", &[]),
        MessageKind::new("Tracking Area Update Reject", "TS 24.301 §8.2.28", &[CAUSE]),
        MessageKind::new("Service Request", "TS 24.301 §8.2.25", &[]),
        MessageKind::new(
            "Extended Service Request",
            "TS 24.301 §8.2.15",
            &[FieldKind("service_type", OneOf(ServiceType::NAMES))],
        ),
        MessageKind::new("CS Service Notification", "TS 24.301 §8.2.9", &[]),
        MessageKind::new("Service Reject", "TS 24.301 §8.2.24", &[CAUSE]),
        MessageKind::new("Authentication Request", "TS 24.301 §8.2.7", &[]),
        MessageKind::new("Authentication Response", "TS 24.301 §8.2.8", &[]),
        MessageKind::new("Authentication Reject", "TS 24.301 §8.2.6", &[]),
        MessageKind::new("Authentication Failure", "TS 24.301 §8.2.5", &[CAUSE]),
        MessageKind::new(
            "Identity Request",
            "TS 24.301 §8.2.18",
            &[FieldKind("identity_type", OneOf(IdentityType::NAMES))],
        ),
        MessageKind::new("Identity Response", "TS 24.301 §8.2.19", &[]),
        MessageKind::new(
            "Security Mode Command",
            "TS 24.301 §8.2.20",
            &[
                FieldKind("ciphering", OneOf(algorithm::NAMES)),
                FieldKind("integrity", OneOf(algorithm::NAMES)),
            ],
        ),
        MessageKind::new("Security Mode Complete", "TS 24.301 §8.2.21", &[]),
        MessageKind::new("Security Mode Reject", "TS 24.301 §8.2.22", &[CAUSE]),
        MessageKind::new("EMM Status", "TS 24.301 §8.2.14", &[CAUSE]),
        MessageKind::new(
            "PDN Connectivity Request",
            "TS 24.301 §8.3.20",
            &[FieldKind("request_type", OneOf(RequestType::NAMES)), APN],
        ),
        MessageKind::new("PDN Connectivity Reject", "TS 24.301 §8.3.19", &[ESM_CAUSE]),
        MessageKind::new("PDN Disconnect Request", "TS 24.301 §8.3.22", &[]),
        MessageKind::new("PDN Disconnect Reject", "TS 24.301 §8.3.21", &[ESM_CAUSE]),
        MessageKind::new("ESM Status", "TS 24.301 §8.3.15", &[ESM_CAUSE]),
        MessageKind::new(
            "Activate Default EPS Bearer Context Request",
            "TS 24.301 §8.3.6",
            &[APN, QCI],
        ),
        MessageKind::new(
            "Activate Default EPS Bearer Context Accept",
            "TS 24.301 §8.3.4",
            &[],
        ),
        MessageKind::new(
            "Activate Default EPS Bearer Context Reject",
            "TS 24.301 §8.3.5",
            &[ESM_CAUSE],
        ),
        MessageKind::new(
            "Activate Dedicated EPS Bearer Context Request",
            "TS 24.301 §8.3.3",
            &[QCI],
        ),
        MessageKind::new(
            "Activate Dedicated EPS Bearer Context Accept",
            "TS 24.301 §8.3.1",
            &[],
        ),
        MessageKind::new(
            "Activate Dedicated EPS Bearer Context Reject",
            "TS 24.301 §8.3.2",
            &[ESM_CAUSE],
        ),
        MessageKind::new(
            "Deactivate EPS Bearer Context Request",
            "TS 24.301 §8.3.12",
            &[ESM_CAUSE],
        ),
        MessageKind::new(
            "Deactivate EPS Bearer Context Accept",
            "TS 24.301 §8.3.11",
            &[],
        ),
        MessageKind::new("ESM Information Request", "TS 24.301 §8.3.13", &[]),
        MessageKind::new("ESM Information Response", "TS 24.301 §8.3.14", &[]),
    ],
};

/// Our fields that say all that an element says, and so take its place.
const RESTATED: &[(&str, &str)] = &[
    ("eps_attach_type", "attach_type"),
    ("eps_attach_result", "attach_result"),
    ("eps_update_type", "update_type"),
    ("eps_update_result", "update_result"),
    ("access_point_name", "apn"),
    ("emm_cause", "cause"),
    ("esm_cause", "cause"),
    ("location_area_identification", "lai"),
    ("selected_nas_security_algorithms", "ciphering"),
];

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    match Pdu::decode(bytes)? {
        Pdu::Plain(message) => describe_plain(message),
        Pdu::ServiceRequest {
            ksi,
            sequence,
            short_mac,
        } => Ok(Description::new(
            "Service Request",
            &json!({ "ksi": ksi, "sequence_number": sequence, "short_mac": hex::encode(short_mac) }),
        )),
        Pdu::Protected {
            header,
            mac,
            sequence,
            payload,
        } => {
            let description = describe_plain(payload);
            tree::protected(
                description,
                looks_plain(payload),
                header,
                mac,
                sequence,
                payload,
            )
        }
    }
}

fn looks_plain(payload: &[u8]) -> bool {
    matches!(payload, [] | [_] | [EMM, 0x41..=0x69, ..])
}

fn describe_plain(bytes: &[u8]) -> Result<Description, DecodeError> {
    let (message, _skipped) = NasEpsMessage::decode_lenient(bytes)
        .map_err(|error| DecodeError::Malformed(error.to_string()))?;
    let (name, elements) = tree::named(&message.to_tree().to_string())?;
    let typed = json!(Message::decode(bytes).ok());
    let fields = tree::with_checked_fields(&DISSECTOR, &name, &typed, RESTATED, elements).into();
    Ok(Description { name, fields })
}
