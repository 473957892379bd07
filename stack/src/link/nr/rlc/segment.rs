//! Cutting SDUs and joining them again, as both modes do (TS 38.322 §6.2.3.4 and §6.2.3.5).

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

/// The end of an SDU whose length is not known.
pub const SDU_END: usize = usize::MAX;
/// The most that a PDU's headers take, here and in the MAC.
pub const OVERHEAD: usize = 8;
const OFFSET_SIZE: usize = 2;
/// More than this is dropped, as a full buffer would.
const QUEUE_LIMIT: usize = 1 << 20;

/// An SDU, or a part of one.
#[derive(Debug, Clone, Copy)]
pub struct Segment<'a> {
    pub offset: usize,
    pub is_last: bool,
    pub bytes: &'a [u8],
}

impl<'a> Segment<'a> {
    /// As much of these octets of an SDU as fits in `room`, with its offset.
    pub fn cut(sdu: &'a [u8], octets: Range<usize>, room: usize) -> Option<Self> {
        let room = room.checked_sub(if octets.start > 0 { OFFSET_SIZE } else { 0 })?;
        let end = octets.end.min(sdu.len()).min(octets.start + room);
        (end > octets.start).then(|| Self {
            offset: octets.start,
            is_last: end == sdu.len(),
            bytes: &sdu[octets.start..end],
        })
    }

    pub fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }

    /// The SI field.
    pub fn info(&self) -> u8 {
        u8::from(self.offset > 0) << 1 | u8::from(!self.is_last)
    }

    /// The PDU, whose header up to the offset is given.
    pub fn encode(&self, header: &[u8]) -> Vec<u8> {
        let offset = (self.offset as u16).to_be_bytes();
        [
            header,
            if self.offset > 0 { &offset } else { &[] },
            self.bytes,
        ]
        .concat()
    }

    /// Reads what follows the sequence number.
    pub fn decode(info: u8, mut reader: Reader<'a>) -> Result<Self, DecodeError> {
        let offset = if info & 2 == 0 {
            0
        } else {
            reader.u16("segment offset")?
        };
        match reader.rest() {
            [] => Err(DecodeError::Missing("data")),
            bytes => Ok(Self {
                offset: offset.into(),
                is_last: info & 1 == 0,
                bytes,
            }),
        }
    }
}

/// SDUs that wait for their first transmission.
#[derive(Debug, Default)]
pub struct Queue {
    sdus: VecDeque<Vec<u8>>,
    /// How much of the first has gone.
    pub sent: usize,
    octets: usize,
}

impl Queue {
    pub fn push(&mut self, sdu: Vec<u8>) {
        if (1..=u16::MAX.into()).contains(&sdu.len()) && self.octets < QUEUE_LIMIT {
            self.octets += sdu.len();
            self.sdus.push_back(sdu);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sdus.is_empty()
    }

    pub fn pending(&self) -> usize {
        self.octets - self.sent + OVERHEAD * self.sdus.len()
    }

    pub fn first(&self) -> Option<&[u8]> {
        self.sdus.front().map(Vec::as_slice)
    }

    /// Notes that the first SDU has gone up to `end`.
    pub fn advance(&mut self, end: usize) {
        self.sent = end;
        if self.first().is_some_and(|sdu| sdu.len() == end) {
            self.sdus.pop_front();
            (self.octets, self.sent) = (self.octets - end, 0);
        }
    }
}

/// What has come of one SDU.
#[derive(Debug, Default)]
pub struct Parts {
    /// By offset. They do not overlap.
    parts: BTreeMap<usize, Vec<u8>>,
    length: Option<usize>,
}

impl Parts {
    pub fn gaps(&self) -> Vec<Range<usize>> {
        let (mut gaps, mut reached) = (Vec::new(), 0);
        for (&offset, bytes) in &self.parts {
            gaps.extend((reached < offset).then_some(reached..offset));
            reached = offset + bytes.len();
        }
        gaps.extend((reached < self.length.unwrap_or(SDU_END)).then_some(reached..SDU_END));
        gaps
    }

    /// Whether something is missing before the last octet that has come.
    pub fn has_hole(&self) -> bool {
        self.gaps().first().is_some_and(|gap| gap.end != SDU_END)
    }

    /// Keeps the octets that are new, and tells whether there were any.
    pub fn insert(&mut self, segment: &Segment) -> bool {
        let (start, before) = (segment.offset, self.parts.len());
        for gap in self.gaps() {
            let new = gap.start.max(start)..gap.end.min(segment.end());
            if !new.is_empty() {
                let bytes = &segment.bytes[new.start - start..new.end - start];
                self.parts.insert(new.start, bytes.to_vec());
            }
        }
        self.length = self.length.or(segment.is_last.then_some(segment.end()));
        self.parts.len() > before
    }

    /// The SDU, once it is whole.
    pub fn whole(&self) -> Option<Vec<u8>> {
        (self.gaps().is_empty()).then(|| self.parts.values().flatten().copied().collect())
    }
}
