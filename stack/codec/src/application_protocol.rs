//! What S1AP and NGAP share: a message is a list of elements, each found by its name.
//!
//! The macros use the `asn` and `ie` modules of the protocol that calls them.

use serde_json::{Map, Value};

use crate::algorithm::SecurityCapabilities;
use crate::gtpu::{Endpoint, Teid};
use crate::naming::{kebab_case, snake_case, title_case};
use crate::{DecodeError, Description, key};

macro_rules! causes {
    ($($name:ident = $group:ident($value:path),)*) => {
        /// The causes that the nodes give or act on. Any other reads as `Unspecified`.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
        #[serde(rename_all = "kebab-case")]
        #[allow(missing_docs, reason = "named as in the specification")]
        pub enum Cause {
            $($name,)*
        }

        impl Cause {
            /// Every one of them.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub(super) fn to_asn(self) -> asn::Cause {
                match self {
                    $(Self::$name => asn::Cause::$group($value),)*
                }
            }

            pub(super) fn from_asn(cause: asn::Cause) -> Self {
                match cause {
                    $(asn::Cause::$group($value) => Self::$name,)*
                    _ => Self::Unspecified,
                }
            }
        }
    };
}

macro_rules! optional {
    ($pdu:expr, $ie:ident) => {
        $pdu.ie::<ie::$ie>().transpose()?
    };
}

macro_rules! mandatory {
    ($pdu:expr, $ie:ident) => {
        optional!($pdu, $ie).ok_or(DecodeError::Missing(stringify!($ie)))?
    };
}

impl SecurityCapabilities {
    /// From bitmaps that start at algorithm 1: every UE has algorithm 0.
    pub(crate) fn of_bit_strings(ciphering: &[u8], integrity: &[u8]) -> Self {
        let bitmap = |octets: &[u8]| 0x80 | octets.first().map_or(0, |top| top >> 1);
        Self {
            ciphering: bitmap(ciphering),
            integrity: bitmap(integrity),
        }
    }
}

impl Endpoint {
    /// An IPv4 address stands alone, or before an IPv6 one (TS 36.414 §5.3).
    pub(crate) fn of_transport_layer(address: &[u8], teid: [u8; 4]) -> Result<Self, DecodeError> {
        match *address {
            [a, b, c, d, ref ipv6 @ ..] if matches!(ipv6.len(), 0 | 16) => Ok(Self {
                address: [a, b, c, d].into(),
                teid: Teid(u32::from_be_bytes(teid)),
            }),
            _ => Err(DecodeError::Unsupported("a tunnel without IPv4".to_owned())),
        }
    }
}

/// Describes a message from its tree in JSON, unless the ASN.1 module lacks its procedure.
pub(crate) fn describe_tree(json: &str) -> Option<Description> {
    let tree: Value = json.parse().ok()?;
    Some(Description {
        name: title_case(tree["message"].as_str()?),
        fields: respell_elements(&tree["ies"]),
    })
}

fn respell_elements(list: &Value) -> Value {
    let elements = list.as_array().into_iter().flatten();
    let members = elements.filter_map(Value::as_object).flatten();
    respell_members(members.filter(|(key, _)| *key != "criticality"))
}

fn respell_members<'a>(members: impl Iterator<Item = (&'a String, &'a Value)>) -> Value {
    let mut fields = Map::new();
    for (name, value) in members {
        let name = snake_case(name);
        let choice = value.as_object().and_then(|choice| choice.iter().next());
        let value = match (name.as_str(), choice) {
            ("cause", Some((group, cause))) => {
                fields.insert("cause_group".to_owned(), kebab_case(group).into());
                respell(cause)
            }
            ("security_key" | "next_hop_parameter" | "next_hop_nh", _) => key::MASK.into(),
            (name, _) if name.ends_with("name") => value.clone(),
            _ => respell(value),
        };
        fields.insert(name, value);
    }
    fields.into()
}

fn respell(value: &Value) -> Value {
    match value {
        Value::Object(members) => respell_members(members.iter()),
        Value::Array(items) => items.iter().map(respell).collect(),
        Value::String(text) if text.contains(char::is_uppercase) => kebab_case(text).into(),
        Value::String(text) if text.chars().nth(3) == Some('-') => {
            let plmn = text.parse::<crate::identity::Plmn>();
            plmn.map_or_else(|_| value.clone(), |plmn| plmn.to_string().into())
        }
        _ => value.clone(),
    }
}
