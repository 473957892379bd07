//! The trees of `oxirush-nas` as descriptions, for EPS and 5GS alike.

use serde_json::{Map, Value, json};

use super::SecurityHeader;
use crate::naming::snake_case;
use crate::{DecodeError, Description, Dissector, FieldKind};

type Fields = Map<String, Value>;

/// A message's name and its elements, from its tree in JSON.
pub fn named(json: &str) -> Result<(String, Fields), DecodeError> {
    let Value::Object(mut fields) = respell(json.parse().unwrap_or_default()) else {
        return Err(DecodeError::Invalid("NAS message"));
    };
    let Some(Value::String(name)) = fields.shift_remove("message_type") else {
        return Err(DecodeError::Invalid("message type"));
    };
    Ok((title(&name), fields))
}

/// Puts the catalogue's fields first, from our own `typed` form of the message. Each pair in
/// `restated` is an element, and the field of ours that takes its place.
pub fn with_checked_fields(
    catalogue: &Dissector,
    name: &str,
    typed: &Value,
    restated: &[(&str, &str)],
    elements: Fields,
) -> Fields {
    let kind = catalogue.messages.iter().find(|kind| kind.name == name);
    let mut fields = Map::new();
    for &FieldKind(key, _) in kind.map_or(&[][..], |kind| kind.fields) {
        let places = [typed, &typed["accept"], &typed["circuit"]];
        let value = places.into_iter().find_map(|place| place.get(key));
        if let Some(value) = value.filter(|value| !value.is_null()) {
            fields.insert(key.to_owned(), value.clone());
        }
    }
    for (element, value) in elements {
        let ours = restated.iter().find(|(theirs, _)| *theirs == element);
        if !fields.contains_key(ours.map_or(element.as_str(), |(_, ours)| ours)) {
            fields.insert(element, value);
        }
    }
    fields
}

/// Adds the security header to what was made of the payload.
pub fn protected(
    inner: Result<Description, DecodeError>,
    looks_plain: bool,
    header: SecurityHeader,
    mac: [u8; 4],
    sequence: u8,
    payload: &[u8],
) -> Result<Description, DecodeError> {
    // The header does not tell the null algorithm from a real one.
    let mut description = match inner {
        Err(_) if header.is_ciphered() && !looks_plain => Description::new(
            "Security Protected NAS Message",
            &json!({ "ciphered": hex::encode(payload) }),
        ),
        outcome => outcome?,
    };
    description.fields["security"] =
        json!({ "header": header, "mac": hex::encode(mac), "sequence_number": sequence });
    Ok(description)
}

fn respell(value: Value) -> Value {
    match value {
        Value::Object(members) => {
            let member = |(key, value): (String, Value)| match (key.as_str(), value) {
                ("plmn", Value::String(plmn)) => (key, plmn.replace('-', "/").into()),
                (_, value) => (snake_case(&key), respell(value)),
            };
            members.into_iter().map(member).collect()
        }
        Value::Array(items) => items.into_iter().map(respell).collect(),
        other => other,
    }
}

/// `esm-information-request` as `ESM Information Request`.
fn title(name: &str) -> String {
    let ends = ["-from-ue", "-to-ue", "-ue-originating", "-ue-terminated"];
    let name = (ends.iter().find_map(|end| name.strip_suffix(end))).unwrap_or(name);
    let word = |word: &str| match word {
        "cs" | "dl" | "emm" | "eps" | "esm" | "guti" | "nas" | "pdn" | "pdu" | "ue" | "ul"
        | "5gmm" | "5gsm" => word.to_uppercase(),
        _ => {
            let (first, rest) = word.split_at_checked(1).unwrap_or_default();
            first.to_uppercase() + rest
        }
    };
    name.split('-').map(word).collect::<Vec<_>>().join(" ")
}
