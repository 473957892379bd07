//! The elements that follow a message's mandatory part (TS 24.007 §11.2.4).

use crate::octets::Reader;

/// An identifier with this bit shares one octet with its value, if it has one.
const SINGLE_OCTET: u8 = 0x80;

/// A message's optional elements. One that is cut short counts as absent (TS 24.008 §8.7.1).
pub struct Optional<'a>(Vec<(u8, &'a [u8])>);

impl<'a> Optional<'a> {
    /// `fixed` lists the message's elements that have no length octet, with their values' lengths.
    pub fn parse(mut reader: Reader<'a>, fixed: &[(u8, usize)]) -> Self {
        let next = || {
            let iei = reader.u8("element").ok()?;
            let value = match fixed.iter().find(|(known, _)| *known == iei) {
                _ if iei & SINGLE_OCTET != 0 => Ok(&[][..]),
                Some(&(_, length)) => reader.take(length, "element"),
                None => reader.length_value("element"),
            };
            Some((iei, value.ok()?))
        };
        Self(std::iter::from_fn(next).collect())
    }

    /// The value of the first element with this identifier.
    pub fn get(&self, iei: u8) -> Option<&'a [u8]> {
        let found = self.0.iter().find(|(found, _)| *found == iei);
        found.map(|(_, value)| *value)
    }

    /// The first octet of that value.
    pub fn octet(&self, iei: u8) -> Option<u8> {
        self.get(iei)?.first().copied()
    }

    /// The value of an element whose identifier is the high nibble of `iei`.
    pub fn nibble(&self, iei: u8) -> Option<u8> {
        let found = self.0.iter().find(|(found, _)| found & 0xf0 == iei);
        found.map(|(octet, _)| octet & 0x0f)
    }
}

/// A value after its length.
pub fn lv(value: &[u8]) -> Vec<u8> {
    [&[value.len() as u8], value].concat()
}

/// A value after its identifier and length.
pub fn tlv(iei: u8, value: &[u8]) -> Vec<u8> {
    [&[iei, value.len() as u8], value].concat()
}
