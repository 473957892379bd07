//! The part of the Basic Encoding Rules that TCAP and MAP need (ITU-T X.690 §8.1).

use crate::DecodeError;
use crate::octets::Reader;

pub const INTEGER: u8 = 0x02;
pub const OCTET_STRING: u8 = 0x04;
pub const OBJECT_IDENTIFIER: u8 = 0x06;
pub const ENUMERATED: u8 = 0x0a;
pub const EXTERNAL: u8 = 0x28;
pub const SEQUENCE: u8 = 0x30;

const HIGH_TAG_NUMBER: u8 = 0x1f;
const INDEFINITE: u8 = 0x80;
const END_OF_CONTENTS: [u8; 2] = [0, 0];
/// Bounds the recursion that indefinite lengths ask for.
const MAX_DEPTH: u8 = 16;

/// An element whose contents are these parts, in all less than 256 octets.
pub fn element(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    match contents.len() as u8 {
        length @ ..0x80 => [&[tag, length][..], &contents].concat(),
        length => [&[tag, 0x81, length][..], &contents].concat(),
    }
}

/// The elements side by side in some contents, each by the first octet of its tag.
pub struct Elements<'a>(pub Vec<(u8, &'a [u8])>);

impl<'a> Elements<'a> {
    pub fn parse(contents: &'a [u8]) -> Result<Self, DecodeError> {
        let (mut reader, mut elements) = (Reader::new(contents), Vec::new());
        while !reader.is_empty() {
            elements.push(read(&mut reader, 0)?);
        }
        Ok(Self(elements))
    }

    pub fn all(&self, wanted: u8) -> impl Iterator<Item = &'a [u8]> {
        self.0
            .iter()
            .filter(move |(tag, _)| *tag == wanted)
            .map(|(_, contents)| *contents)
    }

    pub fn find(&self, tag: u8) -> Option<&'a [u8]> {
        self.all(tag).next()
    }

    pub fn need(&self, tag: u8, what: &'static str) -> Result<&'a [u8], DecodeError> {
        self.find(tag).ok_or(DecodeError::Missing(what))
    }
}

fn read<'a>(reader: &mut Reader<'a>, depth: u8) -> Result<(u8, &'a [u8]), DecodeError> {
    let tag = reader.u8("tag")?;
    if tag & HIGH_TAG_NUMBER == HIGH_TAG_NUMBER {
        while reader.u8("tag")? & 0x80 != 0 {}
    }
    let length = match reader.u8("length")? {
        short @ ..INDEFINITE => short.into(),
        INDEFINITE if depth < MAX_DEPTH => {
            let start = reader.rest();
            while !reader.rest().starts_with(&END_OF_CONTENTS) {
                read(reader, depth + 1)?;
            }
            let contents = &start[..start.len() - reader.rest().len()];
            reader.take(END_OF_CONTENTS.len(), "contents")?;
            return Ok((tag, contents));
        }
        0x81 => reader.u8("length")?.into(),
        0x82 => reader.u16("length")?.into(),
        _ => return Err(DecodeError::Invalid("length")),
    };
    Ok((tag, reader.take(length, "contents")?))
}
