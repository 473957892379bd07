//! Domain names as length-prefixed labels, as in an APN or an MME's name (TS 23.003 §9.1).

use crate::DecodeError;
use crate::octets::Reader;

pub(crate) fn encode(name: &str) -> Vec<u8> {
    let label = |text: &str| [&[text.len() as u8], text.as_bytes()].concat();
    name.split('.').flat_map(label).collect()
}

pub(crate) fn decode(octets: &[u8]) -> Result<String, DecodeError> {
    let (mut reader, mut labels) = (Reader::new(octets), Vec::new());
    while !reader.is_empty() {
        let label = str::from_utf8(reader.length_value("domain name")?);
        labels.push(label.or(Err(DecodeError::Invalid("domain name")))?);
    }
    Ok(labels.join("."))
}
