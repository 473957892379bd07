//! Building blocks for writing RRC's ASN.1 as small `rasn` types, in unaligned PER (ITU-T X.691).
//!
//! They rest on what that encoding does not distinguish: a short `BIT STRING` of fixed size and a
//! closed `ENUMERATED` are constrained integers, and a `SEQUENCE` adds no bits around its fields.

use rasn::de::Error as _;
use rasn::error::DecodeErrorKind;
use rasn::prelude::*;
use serde::{Serialize, Serializer};

use crate::DecodeError;

/// Declares `SEQUENCE` types.
macro_rules! sequences {
    ($($item:item)*) => {$(
        #[derive(rasn::AsnType, rasn::Decode, rasn::Encode)]
        #[derive(Debug, Clone, PartialEq, serde::Serialize)]
        #[rasn(automatic_tags)]
        $item
    )*};
}

/// Declares `CHOICE` types.
macro_rules! choices {
    ($($item:item)*) => {$(
        #[derive(rasn::AsnType, rasn::Decode, rasn::Encode)]
        #[derive(Debug, Clone, PartialEq, serde::Serialize)]
        #[rasn(choice, automatic_tags)]
        #[serde(rename_all = "snake_case")]
        $item
    )*};
}

/// Declares `ENUMERATED` types whose values are words.
macro_rules! enumerations {
    ($($item:item)*) => {$(
        #[derive(rasn::AsnType, rasn::Decode, rasn::Encode)]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
        #[rasn(enumerated)]
        #[serde(rename_all = "kebab-case")]
        $item
    )*};
}

/// Declares closed `ENUMERATED` types whose values are numbers: `Name("0..=last index") = [...]`.
/// Indices past the list are spare.
macro_rules! quantities {
    ($($(#[$doc:meta])* $name:ident($indices:tt) = [$($value:expr),+ $(,)?];)*) => {$(
        $(#[$doc])*
        #[derive(rasn::AsnType, rasn::Decode, rasn::Encode, Debug, Clone, Copy, PartialEq, Eq)]
        #[derive(Default)]
        #[rasn(delegate, value($indices))]
        pub struct $name(u8);

        impl $name {
            const VALUES: &[i32] = &[$($value),+];

            /// The least value that is `value` or more, or else the last.
            pub fn of(value: i32) -> Self {
                let index = Self::VALUES.iter().position(|&listed| listed >= value);
                Self(index.unwrap_or(Self::VALUES.len() - 1) as u8)
            }

            /// The number. A spare index reads as the last value.
            pub fn get(self) -> i32 {
                Self::VALUES[usize::from(self.0).min(Self::VALUES.len() - 1)]
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match Self::VALUES.get(usize::from(self.0)) {
                    Some(&$crate::per::INFINITY) => serializer.serialize_str("infinity"),
                    Some(&value) => serializer.serialize_i32(value),
                    None => serializer.serialize_str("spare"),
                }
            }
        }
    )*};
}

/// Gives the message types of logical channels their `encode` and `decode`.
macro_rules! logical_channels {
    ($($channel:ty),+) => {$(
        impl $channel {
            pub fn encode(&self) -> Vec<u8> {
                $crate::per::encode(&$crate::per::FirstClass {
                    message_class: $crate::per::FirstAlternative,
                    message: self.clone(),
                })
            }

            pub fn decode(bytes: &[u8]) -> Result<Self, $crate::DecodeError> {
                $crate::per::decode(bytes).map(|class: $crate::per::FirstClass<Self>| class.message)
            }
        }
    )+};
}

/// Wraps an extension in those that lead to it, from the inside out. They hold nothing else.
macro_rules! chain {
    ($inner:expr $(, $outer:ident)*) => {{
        let chain = $inner;
        $(let chain = $outer { non_critical_extension: Some(chain), ..Default::default() };)*
        chain
    }};
}

/// Goes down a chain of extensions, one for each name.
macro_rules! follow {
    ($outer:expr, $($name:ident)+) => {
        Some($outer)$(.and_then(|$name| $name.non_critical_extension.as_ref()))+
    };
}

pub(crate) use {chain, choices, enumerations, follow, logical_channels, quantities, sequences};

/// The value `infinity` of a quantity.
pub const INFINITY: i32 = i32::MAX;

sequences! {
    /// A `SEQUENCE` with an extension marker. Its extensions are skipped.
    #[non_exhaustive]
    #[serde(transparent)]
    #[derive(Default)]
    pub struct Extensible<T> {
        root: T,
    }

    /// A message of a channel's first class.
    pub(crate) struct FirstClass<T> {
        #[serde(skip)]
        pub message_class: FirstAlternative<1>,
        pub message: T,
    }
}

impl<T> From<T> for Extensible<T> {
    fn from(root: T) -> Self {
        Self { root }
    }
}

impl<T> std::ops::Deref for Extensible<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.root
    }
}

choices! {
    /// A feature that is configured or switched off.
    pub enum SetupRelease<T> {
        /// Off.
        Release,
        /// On, like this.
        Setup(T),
    }

    /// A configuration, or the default one of TS 36.331 §9.2.
    pub enum OrDefault<T> {
        /// This one.
        ExplicitValue(T),
        /// The default.
        DefaultValue,
    }
}

impl<T> SetupRelease<T> {
    /// The configuration in a field, if it sets one up.
    pub fn of(field: &Option<Self>) -> Option<&T> {
        match field {
            Some(Self::Setup(config)) => Some(config),
            _ => None,
        }
    }
}

/// An `INTEGER (0..N-1)`: an identity or an offset.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Below<const N: u16>(pub u16);

impl<const N: u16> AsnType for Below<N> {
    const TAG: Tag = Tag::INTEGER;
    const CONSTRAINTS: Constraints = rasn::constraints!(rasn::value_constraint!(0, N as i128 - 1));
}

impl<const N: u16> Encode for Below<N> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        identifier: Identifier,
    ) -> Result<(), E::Error> {
        encoder
            .encode_integer(tag, &Self::CONSTRAINTS, &self.0, identifier)
            .map(drop)
    }
}

impl<const N: u16> Decode for Below<N> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        decoder.decode_integer(tag, &Self::CONSTRAINTS).map(Self)
    }
}

/// An `OCTET STRING`, shown in hex.
#[derive(AsnType, Decode, Encode, Debug, Clone, PartialEq, Eq)]
#[rasn(delegate)]
pub struct Octets(OctetString);

impl From<Vec<u8>> for Octets {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes.into())
    }
}

impl std::ops::Deref for Octets {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Serialize for Octets {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(&self.0))
    }
}

/// What is there but is not read: an `ENUMERATED {true}`, or anything that ends its message, such
/// as the additions of later releases.
#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Present;

impl Serialize for Present {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("present")
    }
}

/// Extensions that end their message. If they hold what Mayday cannot read, they are skipped whole.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct IfReadable<T>(pub Option<T>);

impl<T> From<T> for IfReadable<T> {
    fn from(extensions: T) -> Self {
        Self(Some(extensions))
    }
}

impl<T: AsnType> AsnType for IfReadable<T> {
    const TAG: Tag = T::TAG;
}

impl<T: Encode + Default> Encode for IfReadable<T> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        constraints: &Constraints,
        identifier: Identifier,
    ) -> Result<(), E::Error> {
        let empty = T::default();
        let extensions = self.0.as_ref().unwrap_or(&empty);
        extensions.encode_with_tag_and_constraints(encoder, tag, constraints, identifier)
    }
}

impl<T: Decode> Decode for IfReadable<T> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        constraints: &Constraints,
    ) -> Result<Self, D::Error> {
        let extensions = T::decode_with_tag_and_constraints(decoder, tag, constraints);
        Ok(Self(extensions.ok()))
    }
}

/// The `BITS` zero bits that pick the first alternative of nested choices, as every message does
/// on its way to its Release 8 contents. Any other alternative is refused.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FirstAlternative<const BITS: u8>;

impl<const BITS: u8> AsnType for FirstAlternative<BITS> {
    const TAG: Tag = Tag::INTEGER;
    const CONSTRAINTS: Constraints =
        rasn::constraints!(rasn::value_constraint!(0, (1 << BITS) - 1));
}

impl<const BITS: u8> Encode for FirstAlternative<BITS> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        identifier: Identifier,
    ) -> Result<(), E::Error> {
        encoder
            .encode_integer(tag, &Self::CONSTRAINTS, &0u8, identifier)
            .map(drop)
    }
}

impl<const BITS: u8> Decode for FirstAlternative<BITS> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        match decoder.decode_integer::<u8>(tag, &Self::CONSTRAINTS)? {
            0 => Ok(Self),
            _ => Err(D::Error::custom(UNSUPPORTED, decoder.codec())),
        }
    }
}

/// An element that Mayday neither reads nor can skip. A message that holds one is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Unsupported {}

const UNSUPPORTED: &str = "unsupported";

impl AsnType for Unsupported {
    const TAG: Tag = Tag::NULL;
}

impl Encode for Unsupported {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        _: &mut E,
        _: Tag,
        _: &Constraints,
        _: Identifier,
    ) -> Result<(), E::Error> {
        match *self {}
    }
}

impl Decode for Unsupported {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        _: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        Err(D::Error::custom(UNSUPPORTED, decoder.codec()))
    }
}

/// Encodes a value, padded to whole octets.
///
/// Panics if a field is outside its range, which only a bug in the caller can cause.
pub fn encode<T: Encode>(value: &T) -> Vec<u8> {
    rasn::uper::encode(value).expect("every field is within its range")
}

/// Decodes a value from the start of `bytes`. What follows is padding, or a later release's.
pub fn decode<T: Decode>(bytes: &[u8]) -> Result<T, DecodeError> {
    rasn::uper::decode_with_remainder(bytes)
        .map(|(value, _)| value)
        .map_err(|error| explain(&error, "message"))
}

/// Reduces a chain of errors to its cause and the innermost field.
fn explain(error: &rasn::error::DecodeError, field: &'static str) -> DecodeError {
    match &*error.kind {
        DecodeErrorKind::FieldError { name, nested } => {
            let name = name.rsplit('.').next().unwrap_or(name);
            let wrapper = ["root", "contents", "message"].contains(&name);
            explain(nested, if wrapper { field } else { name })
        }
        DecodeErrorKind::Custom { msg } if msg == UNSUPPORTED => {
            DecodeError::Unsupported(format!("this kind of {field}"))
        }
        DecodeErrorKind::Incomplete { .. } => DecodeError::Truncated(field),
        _ => DecodeError::Invalid(field),
    }
}
