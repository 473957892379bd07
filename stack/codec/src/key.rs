//! Secret octets, which no log or description shows.

use std::fmt;
use std::str::FromStr;

/// A key of `N` octets. Neither `Debug` nor `Serialize` gives its value.
#[derive(Clone, PartialEq, Eq)]
pub struct Key<const N: usize>(pub [u8; N]);

/// Text that is not a key. It does not repeat the text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected a key of {0} hexadecimal digits")]
pub struct KeyError(usize);

impl<const N: usize> FromStr for Key<N> {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let mut octets = [0; N];
        hex::decode_to_slice(text, &mut octets).or(Err(KeyError(2 * N)))?;
        Ok(Self(octets))
    }
}

impl<const N: usize> fmt::Debug for Key<N> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(MASK)
    }
}

impl<const N: usize> serde::Serialize for Key<N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(MASK)
    }
}

/// What stands in place of a key.
pub(crate) const MASK: &str = "(masked)";
