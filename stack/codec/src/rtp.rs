//! RTP (RFC 3550 §5.1).

use serde::Serialize;

use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

/// The payload type of GSM full-rate speech (RFC 3551 clause 6).
pub const GSM_FULL_RATE: u8 = 3;

const VERSION_2: u8 = 0x80;
const VERSION: u8 = 0xc0;
const PADDED: u8 = 0x20;
const EXTENDED: u8 = 0x10;
const MARKER: u8 = 0x80;

/// One packet.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Packet {
    /// Set at the start of a talkspurt.
    pub marker: bool,
    /// The codec.
    pub payload_type: u8,
    /// Counts packets.
    pub sequence: u16,
    /// Counts samples, those of missing frames too.
    pub timestamp: u32,
    /// Names the stream.
    pub ssrc: u32,
    /// The codec's frame.
    #[serde(with = "hex")]
    pub payload: Vec<u8>,
}

impl Packet {
    /// The header, then the payload.
    pub fn encode(&self) -> Vec<u8> {
        let marker = if self.marker { MARKER } else { 0 };
        [
            &[VERSION_2, marker | self.payload_type][..],
            &self.sequence.to_be_bytes(),
            &self.timestamp.to_be_bytes(),
            &self.ssrc.to_be_bytes(),
            &self.payload,
        ]
        .concat()
    }

    /// The inverse of [`Self::encode`]. Contributing sources, an extension and padding are skipped.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let [flags, kind] = reader.array("header")?;
        if flags & VERSION != VERSION_2 {
            return Err(DecodeError::Invalid("RTP version"));
        }
        let sequence = reader.u16("header")?;
        let (timestamp, ssrc) = (reader.u32("header")?, reader.u32("header")?);
        reader.take(4 * usize::from(flags & 0x0f), "contributing sources")?;
        if flags & EXTENDED != 0 {
            let words = reader.u32("extension")? & 0xffff;
            reader.take(4 * words as usize, "extension")?;
        }
        let rest = reader.rest();
        let padding = rest.last().filter(|_| flags & PADDED != 0);
        let length = rest
            .len()
            .checked_sub(padding.map_or(0, |&count| count.into()));
        Ok(Self {
            marker: kind & MARKER != 0,
            payload_type: kind & !MARKER,
            sequence,
            timestamp,
            ssrc,
            payload: rest[..length.ok_or(DecodeError::Invalid("padding"))?].to_vec(),
        })
    }
}

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| Ok(Description::new("Speech", &Packet::decode(bytes)?)),
    messages: &[MessageKind::new(
        "Speech",
        "RFC 3550 §5.1",
        &[
            FieldKind("payload_type", Values::Number),
            FieldKind("ssrc", Values::Number),
        ],
    )],
};
