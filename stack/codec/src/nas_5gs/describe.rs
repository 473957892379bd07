//! Any 5GS NAS message as a named tree. The fields that checks test are spelled by our own types.

use oxirush_nas::nas_5gs::Nas5gsMessage;
use serde_json::{Value, json};

use super::*;
use crate::Values::{Flag, Number, OneOf, Presence, Text};
use crate::nas::tree;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, algorithm};

const CAUSE: FieldKind = FieldKind("cause", OneOf(MmCause::NAMES));
const SM_CAUSE: FieldKind = FieldKind("cause", OneOf(SmCause::NAMES));
const SCHEME: FieldKind = FieldKind("suci_scheme", OneOf(Suci::SCHEMES));

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new(
            "Registration Request",
            "TS 24.501 §8.2.6",
            &[
                FieldKind("registration_type", OneOf(RegistrationType::NAMES)),
                FieldKind("follow_on", Flag),
                FieldKind("suci", Presence),
                SCHEME,
            ],
        ),
        MessageKind::new(
            "Registration Accept",
            "TS 24.501 §8.2.7",
            &[
                FieldKind("emergency_numbers", Text),
                FieldKind("ims_voice", Flag),
                FieldKind("emergency_services", OneOf(Offer::NAMES)),
                FieldKind("emergency_fallback", OneOf(Offer::NAMES)),
                FieldKind("interworking_without_n26", Flag),
            ],
        ),
        MessageKind::new("Registration Complete", "TS 24.501 §8.2.8", &[]),
        MessageKind::new("Registration Reject", "TS 24.501 §8.2.9", &[CAUSE]),
        MessageKind::new(
            "Deregistration Request",
            "TS 24.501 §8.2.12",
            &[FieldKind("switch_off", Flag)],
        ),
        MessageKind::new("Deregistration Accept", "TS 24.501 §8.2.13", &[]),
        MessageKind::new(
            "Service Request",
            "TS 24.501 §8.2.16",
            &[FieldKind("service_type", OneOf(ServiceType::NAMES))],
        ),
        MessageKind::new("Service Accept", "TS 24.501 §8.2.17", &[]),
        MessageKind::new("Service Reject", "TS 24.501 §8.2.18", &[CAUSE]),
        MessageKind::new("Authentication Request", "TS 24.501 §8.2.1", &[]),
        MessageKind::new("Authentication Response", "TS 24.501 §8.2.2", &[]),
        MessageKind::new("Authentication Reject", "TS 24.501 §8.2.5", &[]),
        MessageKind::new("Authentication Failure", "TS 24.501 §8.2.4", &[CAUSE]),
        MessageKind::new(
            "Identity Request",
            "TS 24.501 §8.2.21",
            &[FieldKind("identity_type", OneOf(IdentityType::NAMES))],
        ),
        MessageKind::new("Identity Response", "TS 24.501 §8.2.22", &[SCHEME]),
        MessageKind::new(
            "Security Mode Command",
            "TS 24.501 §8.2.25",
            &[
                FieldKind("ciphering", OneOf(algorithm::NAMES)),
                FieldKind("integrity", OneOf(algorithm::NAMES)),
                FieldKind("eps_algorithms", Presence),
            ],
        ),
        MessageKind::new("Security Mode Complete", "TS 24.501 §8.2.26", &[]),
        MessageKind::new("Security Mode Reject", "TS 24.501 §8.2.27", &[CAUSE]),
        MessageKind::new("5GMM Status", "TS 24.501 §8.2.29", &[CAUSE]),
        MessageKind::new(
            "UL NAS Transport",
            "TS 24.501 §8.2.10",
            &[
                FieldKind("dnn", Text),
                FieldKind("request_type", OneOf(RequestType::NAMES)),
            ],
        ),
        MessageKind::new("DL NAS Transport", "TS 24.501 §8.2.11", &[CAUSE]),
        MessageKind::new("PDU Session Establishment Request", "TS 24.501 §8.3.1", &[]),
        MessageKind::new(
            "PDU Session Establishment Accept",
            "TS 24.501 §8.3.2",
            &[
                FieldKind("dnn", Text),
                FieldKind("address", Text),
                FieldKind("eps_bearer", Number),
                SM_CAUSE,
            ],
        ),
        MessageKind::new(
            "PDU Session Establishment Reject",
            "TS 24.501 §8.3.3",
            &[SM_CAUSE],
        ),
        MessageKind::new("PDU Session Modification Request", "TS 24.501 §8.3.7", &[]),
        MessageKind::new(
            "PDU Session Modification Reject",
            "TS 24.501 §8.3.8",
            &[SM_CAUSE],
        ),
        MessageKind::new(
            "PDU Session Modification Command",
            "TS 24.501 §8.3.9",
            &[
                FieldKind("five_qi", Number),
                FieldKind("deleted_qfi", Number),
            ],
        ),
        MessageKind::new(
            "PDU Session Modification Complete",
            "TS 24.501 §8.3.10",
            &[],
        ),
        MessageKind::new("PDU Session Release Request", "TS 24.501 §8.3.12", &[]),
        MessageKind::new(
            "PDU Session Release Reject",
            "TS 24.501 §8.3.13",
            &[SM_CAUSE],
        ),
        MessageKind::new(
            "PDU Session Release Command",
            "TS 24.501 §8.3.14",
            &[SM_CAUSE],
        ),
        MessageKind::new("PDU Session Release Complete", "TS 24.501 §8.3.15", &[]),
        MessageKind::new("5GSM Status", "TS 24.501 §8.3.16", &[SM_CAUSE]),
    ],
};

/// Our fields that say all that an element says, and so take its place.
const RESTATED: &[(&str, &str)] = &[
    ("5gs_registration_type", "registration_type"),
    ("5gmm_cause", "cause"),
    ("5gsm_cause", "cause"),
    ("selected_eps_nas_security_algorithms", "eps_algorithms"),
    ("selected_nas_security_algorithms", "ciphering"),
];

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    match Pdu::decode(bytes)? {
        Pdu::Plain(message) => describe_plain(message),
        Pdu::Protected {
            header,
            mac,
            sequence,
            payload,
        } => {
            let looks_plain = matches!(payload, [] | [_] | [wire::MM, 0, ..]);
            tree::protected(
                describe_plain(payload),
                looks_plain,
                header,
                mac,
                sequence,
                payload,
            )
        }
    }
}

/// Whether the bytes are a message with no security header, at a fraction of a description's cost.
pub fn is_plain_message(bytes: &[u8]) -> bool {
    matches!(Pdu::decode(bytes), Ok(Pdu::Plain(_))) && Nas5gsMessage::decode_lenient(bytes).is_ok()
}

fn describe_plain(bytes: &[u8]) -> Result<Description, DecodeError> {
    let (message, _skipped) = Nas5gsMessage::decode_lenient(bytes)
        .map_err(|error| DecodeError::Malformed(error.to_string()))?;
    let (name, elements) = tree::named(&message.to_tree().to_string())?;
    let message = Message::decode(bytes).ok();
    let mut typed = Sm::decode(bytes).map_or_else(|_| json!(message), |sm| json!(sm));
    let suci = message.as_ref().and_then(suci);
    if let Some(scheme) = suci.and_then(Suci::scheme) {
        typed["suci_scheme"] = json!(Suci::SCHEMES.get(usize::from(scheme)));
    }
    let mut fields = tree::with_checked_fields(&DISSECTOR, &name, &typed, RESTATED, elements);
    // Whoever screens the trace finds every identity under these keys.
    for (key, value) in [
        ("suci", json!(suci)),
        ("imsi", json!(suci.and_then(Suci::clear_imsi))),
        ("imei", typed["identity"]["imei"].clone()),
        ("imeisv", typed["identity"]["imeisv"].clone()),
        ("imeisv", typed["imeisv"]["imeisv"].clone()),
    ] {
        if !value.is_null() {
            fields.insert(key.to_owned(), value);
        }
    }
    Ok(Description {
        name,
        fields: Value::Object(fields),
    })
}

fn suci(message: &Message) -> Option<&Suci> {
    match message {
        Message::RegistrationRequest(RegistrationRequest {
            identity: Identity::Suci(suci),
            ..
        })
        | Message::DeregistrationRequest {
            identity: Identity::Suci(suci),
            ..
        }
        | Message::IdentityResponse {
            identity: Identity::Suci(suci),
        } => Some(suci),
        _ => None,
    }
}

#[test]
fn a_plain_message_is_one_that_can_be_described() {
    let mut count = 0;
    for kind in 0..=u8::MAX {
        for bytes in [[wire::MM, 0, kind, 3, 0], [wire::SM, 1, 1, kind, 26]] {
            assert_eq!(
                is_plain_message(&bytes),
                describe(&bytes).is_ok(),
                "{bytes:x?}"
            );
            count += u32::from(is_plain_message(&bytes));
        }
    }
    assert!(count > 10, "{count}");
}
