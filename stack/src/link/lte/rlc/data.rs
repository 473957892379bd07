//! The data field of a PDU: segmentation, concatenation and reassembly (TS 36.322 §6.2.2).

use std::collections::VecDeque;
use std::ops::Range;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

/// The most that an 11-bit length indicator can say.
const LONGEST_DELIMITED: usize = 2047;
/// The largest PDCP PDU (TS 36.323 §4.3.1), with its header and MAC-I.
const LONGEST_SDU: usize = 8188 + 6;
/// SDUs beyond this backlog are dropped.
const LONGEST_QUEUE: usize = 1 << 20;

/// Pieces of consecutive SDUs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Data {
    /// The first piece is not the start of its SDU.
    continues: bool,
    /// The last piece is not the end of its SDU.
    unfinished: bool,
    /// Where each piece but the first begins.
    boundaries: Vec<usize>,
    bytes: Vec<u8>,
}

/// Octets taken by so many length indicators.
fn indicator_size(count: usize) -> usize {
    (3 * count).div_ceil(2)
}

impl Data {
    /// Octets of SDUs.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Octets on the air, with the length indicators.
    pub fn size(&self) -> usize {
        indicator_size(self.boundaries.len()) + self.len()
    }

    /// The FI and E fields, which every header holds side by side.
    pub fn framing(&self) -> u8 {
        u8::from(self.continues) << 2
            | u8::from(self.unfinished) << 1
            | u8::from(!self.boundaries.is_empty())
    }

    /// Appends the length indicators and the data to a fixed header.
    pub fn write(&self, pdu: &mut Vec<u8>) {
        let mut start = 0;
        for (index, &end) in self.boundaries.iter().enumerate() {
            let more = index + 1 < self.boundaries.len();
            let field = u16::from(more) << 11 | (end - start) as u16;
            match pdu.last_mut() {
                Some(shared) if index % 2 == 1 => {
                    *shared |= (field >> 8) as u8;
                    pdu.push(field as u8);
                }
                _ => pdu.extend((field << 4).to_be_bytes()),
            }
            start = end;
        }
        pdu.extend(&self.bytes);
    }

    /// Reads what follows a fixed header with this `framing`.
    pub fn read(framing: u8, mut reader: Reader) -> Result<Self, DecodeError> {
        const WHAT: &str = "length indicator";
        let mut boundaries = Vec::new();
        let (mut more, mut end, mut shared) = (framing & 1 == 1, 0, None);
        while more {
            let field = match shared.take() {
                Some(nibble) => nibble << 8 | u16::from(reader.u8(WHAT)?),
                None => {
                    let word = reader.u16(WHAT)?;
                    shared = Some(word & 0xf);
                    word >> 4
                }
            };
            if field & 0x7ff == 0 {
                return Err(DecodeError::Invalid(WHAT));
            }
            end += usize::from(field & 0x7ff);
            boundaries.push(end);
            more = field >> 11 == 1;
        }
        if end >= reader.rest().len() {
            return Err(DecodeError::Truncated("data field"));
        }
        Ok(Self {
            continues: framing & 4 != 0,
            unfinished: framing & 2 != 0,
            boundaries,
            bytes: reader.rest().to_vec(),
        })
    }

    /// The octets in a range that is not empty, framed afresh.
    pub fn slice(&self, Range { start, end }: Range<usize>) -> Self {
        let inside = self.boundaries.iter().filter(|&&at| start < at && at < end);
        Self {
            continues: match start {
                0 => self.continues,
                _ => !self.boundaries.contains(&start),
            },
            unfinished: if end == self.len() {
                self.unfinished
            } else {
                !self.boundaries.contains(&end)
            },
            boundaries: inside.map(|at| at - start).collect(),
            bytes: self.bytes[start..end].to_vec(),
        }
    }

    /// The longest start of `range` whose size is at most `room`, which is at least 1.
    pub fn slice_to_fit(&self, range: Range<usize>, room: usize) -> Self {
        let mut end = range.end.min(range.start + room);
        let inside = self.boundaries.iter().filter(|&&at| at > range.start);
        for (index, &at) in inside.enumerate() {
            if at >= end {
                break;
            }
            let limit = range.start + room.saturating_sub(indicator_size(index + 1));
            end = end.min(limit.max(at));
        }
        self.slice(range.start..end)
    }
}

/// SDUs that wait to be sent.
#[derive(Debug, Default)]
pub struct Segmenter {
    sdus: VecDeque<Vec<u8>>,
    /// How much of the first has been sent.
    sent: usize,
    waiting: usize,
}

impl Segmenter {
    pub fn push(&mut self, sdu: Vec<u8>) {
        if !sdu.is_empty() && self.waiting < LONGEST_QUEUE {
            self.waiting += sdu.len();
            self.sdus.push_back(sdu);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sdus.is_empty()
    }

    /// The size of a PDU with this fixed header that would carry everything; 0 if nothing waits.
    pub fn pending(&self, header: usize) -> usize {
        match self.sdus.len() {
            0 => 0,
            count => header + indicator_size(count - 1) + self.waiting,
        }
    }

    /// As much as fits in `room` octets.
    pub fn take(&mut self, room: usize) -> Option<Data> {
        let mut data = Data {
            continues: self.sent > 0,
            ..Data::default()
        };
        let mut pieces = 0;
        while let Some(sdu) = self.sdus.front() {
            let free = room.saturating_sub(indicator_size(pieces) + data.len());
            let piece = &sdu[self.sent..sdu.len().min(self.sent + free)];
            if piece.is_empty() {
                break;
            }
            if pieces > 0 {
                data.boundaries.push(data.len());
            }
            pieces += 1;
            data.bytes.extend(piece);
            self.sent += piece.len();
            let must_be_last = piece.len() > LONGEST_DELIMITED;
            data.unfinished = self.sent < sdu.len();
            if !data.unfinished {
                self.sdus.pop_front();
                self.sent = 0;
            }
            if must_be_last {
                break;
            }
        }
        self.waiting -= data.len();
        (pieces > 0).then_some(data)
    }
}

/// Joins pieces that come in order.
#[derive(Debug, Default)]
pub struct Reassembler {
    partial: Option<Vec<u8>>,
}

impl Reassembler {
    /// Drops the SDU that a lost PDU has broken.
    pub fn skip(&mut self) {
        self.partial = None;
    }

    pub fn push(&mut self, data: &Data, deliver: &mut impl FnMut(Vec<u8>)) {
        let mut start = 0;
        for &end in data.boundaries.iter().chain([&data.len()]) {
            if start > 0 || !data.continues {
                self.partial = Some(Vec::new());
            }
            self.partial
                .take_if(|sdu| sdu.len() + end - start > LONGEST_SDU);
            if let Some(sdu) = &mut self.partial {
                sdu.extend(&data.bytes[start..end]);
            }
            let finished = end < data.len() || !data.unfinished;
            if let Some(sdu) = self.partial.take_if(|_| finished) {
                deliver(sdu);
            }
            start = end;
        }
    }
}
