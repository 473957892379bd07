//! A message as checks and people see it: a name and a tree of fields.

use serde_json::Value;

use crate::DecodeError;

/// One decoded message.
#[derive(Debug, Clone, PartialEq)]
pub struct Description {
    /// The message's name in its specification, such as `Extended Service Request`.
    pub name: String,
    /// Its contents. Keys are in snake case, enumerated values in kebab case, octets in hex, and
    /// identities as people write them.
    pub fields: Value,
}

impl Description {
    /// Describes a message by its serialised form.
    pub fn new(name: &str, message: &impl serde::Serialize) -> Self {
        Self {
            name: name.to_owned(),
            fields: serde_json::to_value(message).unwrap_or(Value::Null),
        }
    }
}

/// How one layer describes its messages.
#[derive(Debug, Clone, Copy)]
pub struct Dissector {
    /// Decodes one message.
    pub describe: fn(&[u8]) -> Result<Description, DecodeError>,
    /// The messages that a scenario may name.
    pub messages: &'static [MessageKind],
}

/// A message that a scenario may name.
#[derive(Debug, Clone, Copy)]
pub struct MessageKind {
    /// As in [`Description::name`].
    pub name: &'static str,
    /// Where it is defined, such as `TS 24.301 §8.2.15`.
    pub clause: &'static str,
    /// The fields that a check may test. Users' scenarios depend on these names.
    pub fields: &'static [FieldKind],
}

impl MessageKind {
    /// Lists a message.
    pub const fn new(
        name: &'static str,
        clause: &'static str,
        fields: &'static [FieldKind],
    ) -> Self {
        Self {
            name,
            clause,
            fields,
        }
    }
}

/// A field that a check may test: a key at any depth of [`Description::fields`].
///
/// A check holds if any value under such a key, or any element of a list there, is the expected
/// one. Any field can also be tested for being `present` (not null, not an empty list) or `absent`.
#[derive(Debug, Clone, Copy)]
pub struct FieldKind(pub &'static str, pub Values);

/// The values that a field takes.
#[derive(Debug, Clone, Copy)]
pub enum Values {
    /// One of these words.
    OneOf(&'static [&'static str]),
    /// True or false.
    Flag,
    /// An integer.
    Number,
    /// Any text.
    Text,
    /// A structure, which can only be present or absent.
    Presence,
}
