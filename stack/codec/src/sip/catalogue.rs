//! The messages and fields that checks may name. A response is named by its status.

use serde_json::{Map, Value, json};

use super::security::{Encryption, Integrity};
use super::{Message, Start, field};
use crate::key::MASK;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

const METHOD: FieldKind = FieldKind(
    "method",
    Values::OneOf(&[
        "REGISTER",
        "INVITE",
        "PRACK",
        "UPDATE",
        "CANCEL",
        "BYE",
        "SUBSCRIBE",
        "NOTIFY",
        "OPTIONS",
    ]),
);
const CALL_ID: FieldKind = FieldKind("call_id", Values::Text);
const EVENT: FieldKind = FieldKind("event", Values::Text);
const CODEC: FieldKind = FieldKind("codec", Values::Text);
const LOCAL_READY: FieldKind = FieldKind("local_ready", Values::Flag);
const TRANSPORT: FieldKind = FieldKind("transport", Values::Text);

const REGISTER: &[FieldKind] = &[
    FieldKind(
        "registration",
        Values::OneOf(&["ordinary", "emergency", "removal"]),
    ),
    FieldKind("security_client", Values::Presence),
    FieldKind("security_verify", Values::Presence),
    FieldKind("auts", Values::Presence),
    TRANSPORT,
];
const INVITE: &[FieldKind] = &[
    CALL_ID,
    FieldKind("request_uri", Values::Text),
    FieldKind("service", Values::OneOf(&["emergency", "other"])),
    FieldKind("anonymous", Values::Flag),
    FieldKind("access_network_info", Values::Presence),
    FieldKind("access_type", Values::Text),
    FieldKind("cell_identity", Values::Text),
    FieldKind("asserted_identity", Values::Text),
    FieldKind("imei", Values::Text),
    FieldKind("preconditions", Values::Presence),
    CODEC,
    TRANSPORT,
];
const ANSWER: &[FieldKind] = &[METHOD, CODEC];
const CHALLENGE: &[FieldKind] = &[
    METHOD,
    FieldKind(
        "integrity",
        Values::OneOf(&[Integrity::HmacSha1.name(), Integrity::HmacMd5.name()]),
    ),
    FieldKind(
        "encryption",
        Values::OneOf(&[Encryption::Null.name(), Encryption::AesCbc.name()]),
    ),
];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe,
    messages: &[
        MessageKind::new("REGISTER", "RFC 3261 §10", REGISTER),
        MessageKind::new("INVITE", "RFC 3261 §13", INVITE),
        MessageKind::new("ACK", "RFC 3261 §13.2.2.4", &[]),
        MessageKind::new("PRACK", "RFC 3262 §7.1", &[]),
        MessageKind::new("UPDATE", "RFC 3311 §5", &[LOCAL_READY]),
        MessageKind::new("CANCEL", "RFC 3261 §9", &[]),
        MessageKind::new("BYE", "RFC 3261 §15", &[CALL_ID]),
        MessageKind::new("SUBSCRIBE", "RFC 6665 §4.1.2", &[EVENT]),
        MessageKind::new("NOTIFY", "RFC 6665 §4.2.2", &[EVENT]),
        MessageKind::new("OPTIONS", "RFC 3261 §11", &[]),
        MessageKind::new("100 Trying", "RFC 3261 §21.1.1", &[METHOD]),
        MessageKind::new("180 Ringing", "RFC 3261 §21.1.2", &[METHOD]),
        MessageKind::new("183 Session Progress", "RFC 3261 §21.1.5", ANSWER),
        MessageKind::new("200 OK", "RFC 3261 §21.2.1", ANSWER),
        MessageKind::new("380 Alternative Service", "RFC 3261 §21.3.5", &[METHOD]),
        MessageKind::new("400 Bad Request", "RFC 3261 §21.4.1", &[METHOD]),
        MessageKind::new("401 Unauthorized", "RFC 3261 §21.4.2", CHALLENGE),
        MessageKind::new("403 Forbidden", "RFC 3261 §21.4.4", &[METHOD]),
        MessageKind::new("404 Not Found", "RFC 3261 §21.4.5", &[METHOD]),
        MessageKind::new("405 Method Not Allowed", "RFC 3261 §21.4.6", &[METHOD]),
        MessageKind::new("408 Request Timeout", "RFC 3261 §21.4.9", &[METHOD]),
        MessageKind::new(
            "480 Temporarily Unavailable",
            "RFC 3261 §21.4.18",
            &[METHOD],
        ),
        MessageKind::new(
            "481 Call/Transaction Does Not Exist",
            "RFC 3261 §21.4.19",
            &[METHOD],
        ),
        MessageKind::new("483 Too Many Hops", "RFC 3261 §21.4.21", &[METHOD]),
        MessageKind::new("486 Busy Here", "RFC 3261 §21.4.24", &[METHOD]),
        MessageKind::new("487 Request Terminated", "RFC 3261 §21.4.25", &[METHOD]),
        MessageKind::new("488 Not Acceptable Here", "RFC 3261 §21.4.26", &[METHOD]),
        MessageKind::new("489 Bad Event", "RFC 6665 §8.3.2", &[METHOD]),
        MessageKind::new(
            "494 Security Agreement Required",
            "RFC 3329 §2.3.1",
            &[METHOD],
        ),
        MessageKind::new("500 Server Internal Error", "RFC 3261 §21.5.1", &[METHOD]),
        MessageKind::new("503 Service Unavailable", "RFC 3261 §21.5.4", &[METHOD]),
        MessageKind::new("504 Server Time-out", "RFC 3261 §21.5.5", &[METHOD]),
        MessageKind::new("580 Precondition Failure", "RFC 3312 §8", &[METHOD]),
        MessageKind::new("600 Busy Everywhere", "RFC 3261 §21.6.1", &[METHOD]),
        MessageKind::new("603 Decline", "RFC 3261 §21.6.2", &[METHOD]),
    ],
};

/// The usual phrase for a status.
pub(super) fn reason(status: u16) -> &'static str {
    let code = format!("{status} ");
    let mut kinds = DISSECTOR.messages.iter();
    kinds
        .find_map(|kind| kind.name.strip_prefix(&code))
        .unwrap_or("Response")
}

fn describe(bytes: &[u8]) -> Result<Description, DecodeError> {
    let mut message = Message::decode(bytes)?;
    // The S-CSCF hands CK and IK to the P-CSCF in its challenge (TS 24.229 §7.2A.1).
    let mut keys = Map::new();
    for key in ["ck", "ik"] {
        if message.digest("WWW-Authenticate", key).is_some() {
            message.set_digest("WWW-Authenticate", key, Some(MASK));
            keys.insert(key.to_owned(), MASK.into());
        }
    }
    let (name, mut fields) = match &message.start {
        Start::Request { method, uri } => (method.clone(), request(&message, uri)),
        Start::Response { status, .. } => {
            (format!("{status} {}", reason(*status)), response(&message))
        }
    };
    if !keys.is_empty() {
        fields["keys"] = keys.into();
    }
    fields["call_id"] = message.call_id().into();
    fields["sdp"] = json!(message.session());
    fields["header"] = header(&message);
    if fields["sdp"].is_null() && !message.body.is_empty() {
        fields["body"] = message.text().into();
    }
    Ok(Description::new(&name, &fields))
}

fn request(message: &Message, uri: &str) -> Value {
    let present = |name| message.get(name).map(|_| true);
    let access = message.get("P-Access-Network-Info").map(|info| {
        json!({
            "access_type": field::head(info),
            "cell_identity": field::parameter(info, "utran-cell-id-3gpp"),
        })
    });
    // As in `SIP/2.0/UDP host`.
    let protocol = message
        .get("Via")
        .and_then(|via| via.split(['/', ' ']).nth(2));
    let imsis = message.imsis();
    let mut fields = json!({
        "request_uri": uri,
        "transport": protocol.map(str::to_ascii_lowercase),
        "imsi": (!imsis.is_empty()).then_some(imsis),
        "imei": message.imei(),
        "asserted_identity": message.get("P-Asserted-Identity").map(field::uri),
        "access_network_info": access,
        "event": message.get("Event").map(field::head),
        "security_client": present("Security-Client"),
        "security_verify": present("Security-Verify"),
        "auts": message.digest("Authorization", "auts"),
    });
    match message.method() {
        "REGISTER" if message.expires() == Some(0) => fields["registration"] = "removal".into(),
        "REGISTER" if message.has_sos_contact() => fields["registration"] = "emergency".into(),
        "REGISTER" => fields["registration"] = "ordinary".into(),
        "INVITE" if message.tag("To").is_none() => {
            let from = message.get("From").unwrap_or_default().to_ascii_lowercase();
            let is_sos = super::identity::is_sos(uri);
            fields["service"] = if is_sos { "emergency" } else { "other" }.into();
            fields["anonymous"] = from.contains("anonymous").into();
        }
        _ => {}
    }
    fields
}

fn response(message: &Message) -> Value {
    let chosen = message.mechanisms("Security-Server").first().copied();
    json!({
        "method": message.method(),
        "integrity": chosen.map(|chosen| chosen.integrity.name()),
        "encryption": chosen.map(|chosen| chosen.encryption.name()),
    })
}

/// Each name starts with a capital, so that no sender can pass one off as a field for checks.
fn header(message: &Message) -> Value {
    let mut header = Map::new();
    for (name, value) in &message.fields {
        let mut name = name.clone();
        if let Some(initial) = name.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
        if let Value::Array(values) = header.entry(name).or_insert(json!([])) {
            values.push(value.as_str().into());
        }
    }
    header.into()
}
