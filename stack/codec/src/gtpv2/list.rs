//! The format that every element has (TS 29.274 §8.2).

use crate::DecodeError;
use crate::octets::Reader;

/// An element's type (table 8.1-1) and its instance in the message.
pub type Tag = (u8, u8);

/// Nothing, if there is no value.
pub fn element((kind, instance): Tag, value: Option<impl AsRef<[u8]>>) -> Vec<u8> {
    value.map_or_else(Vec::new, |value| {
        let [high, low] = (value.as_ref().len() as u16).to_be_bytes();
        [&[kind, high, low, instance], value.as_ref()].concat()
    })
}

pub struct List<'a>(Vec<(Tag, &'a [u8])>);

impl<'a> List<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, DecodeError> {
        let (mut reader, mut elements) = (Reader::new(bytes), Vec::new());
        while !reader.is_empty() {
            let [kind, high, low, instance] = reader.array("element")?;
            let value = reader.take(u16::from_be_bytes([high, low]).into(), "element")?;
            elements.push(((kind, instance & 0x0f), value));
        }
        Ok(Self(elements))
    }

    pub fn read<T>(
        &self,
        wanted: Tag,
        decode: fn(&mut Reader) -> Result<T, DecodeError>,
    ) -> Result<Option<T>, DecodeError> {
        let element = self.0.iter().find(|(tag, _)| *tag == wanted);
        element
            .map(|(_, value)| decode(&mut Reader::new(value)))
            .transpose()
    }

    /// Every element that `is_wanted`, in order.
    pub fn read_all<T>(
        &self,
        is_wanted: impl Fn(Tag) -> bool,
        decode: fn(&mut Reader) -> Result<T, DecodeError>,
    ) -> Result<Vec<T>, DecodeError> {
        let elements = self.0.iter().filter(|(tag, _)| is_wanted(*tag));
        elements
            .map(|(_, value)| decode(&mut Reader::new(value)))
            .collect()
    }
}
