//! The PDUs of acknowledged mode (TS 38.322 §6.2.2.4 and §6.2.2.5).

use std::ops::Range;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

use super::segment::{SDU_END, Segment};

const DATA: u8 = 0x80;
const POLL: u8 = 0x40;
/// The SOend that reaches to the end of an SDU.
const TO_THE_END: u16 = 0xffff;
/// The flags that follow a NACK_SN: E1, E2 and E3.
const MORE: u32 = 4;
const HAS_OFFSETS: u32 = 2;
const HAS_RANGE: u32 = 1;

/// Sequence numbers of 12 or 18 bits. An entity counts on without wrapping.
#[derive(Debug, Clone, Copy)]
pub struct Numbering(pub u32);

impl Numbering {
    /// The octets of a data PDU's header, and of a NACK_SN with its flags.
    pub fn size(self) -> usize {
        self.0.div_ceil(8) as usize
    }

    pub fn window(self) -> u64 {
        1 << (self.0 - 1)
    }

    pub fn wrap(self, count: u64) -> u32 {
        (count % (1 << self.0)) as u32
    }

    /// The first count from `base` on that has this number.
    pub fn unwrap(self, sn: u32, base: u64) -> u64 {
        base + u64::from(self.wrap(u64::from(sn).wrapping_sub(base)))
    }

    /// The bits that follow a NACK_SN in its last octet.
    fn spare(self) -> u32 {
        8 * self.size() as u32 - self.0
    }
}

fn read_word(reader: &mut Reader, size: usize) -> Result<u32, DecodeError> {
    (0..size).try_fold(0, |word, _| Ok(word << 8 | u32::from(reader.u8("header")?)))
}

pub enum Pdu<'a> {
    Data(DataPdu<'a>),
    Status(Status),
}

impl<'a> Pdu<'a> {
    /// Data is numbered as this end `receives`, and a status as it `sends`.
    pub fn decode(
        bytes: &'a [u8],
        receives: Numbering,
        sends: Numbering,
    ) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        match bytes.first() {
            Some(first) if first & DATA != 0 => Ok(Self::Data(DataPdu {
                sn: receives.wrap(read_word(&mut reader, receives.size())?.into()),
                poll: first & POLL != 0,
                segment: Segment::decode(first >> 4 & 3, reader)?,
            })),
            Some(0x10..) => Err(DecodeError::Invalid("control PDU type")),
            _ => Status::decode(reader, sends).map(Self::Status),
        }
    }
}

pub struct DataPdu<'a> {
    pub sn: u32,
    pub poll: bool,
    pub segment: Segment<'a>,
}

impl DataPdu<'_> {
    pub fn encode(&self, numbering: Numbering) -> Vec<u8> {
        let header = &mut self.sn.to_be_bytes()[4 - numbering.size()..];
        header[0] |= DATA | if self.poll { POLL } else { 0 } | self.segment.info() << 4;
        self.segment.encode(header)
    }
}

/// Consecutive SDUs that have not come, from an octet of the first to an octet of the last.
#[derive(Debug, Clone, PartialEq)]
pub struct Missing {
    pub sn: u32,
    pub count: u8,
    pub octets: Range<usize>,
}

impl Missing {
    fn flags(&self) -> u32 {
        let offsets = if self.octets == (0..SDU_END) {
            0
        } else {
            HAS_OFFSETS
        };
        offsets | if self.count > 1 { HAS_RANGE } else { 0 }
    }

    pub fn size(&self, numbering: Numbering) -> usize {
        let offsets = if self.flags() & HAS_OFFSETS == 0 {
            0
        } else {
            4
        };
        numbering.size() + offsets + usize::from(self.count > 1)
    }
}

#[derive(Debug, PartialEq)]
pub struct Status {
    pub ack_sn: u32,
    pub missing: Vec<Missing>,
}

impl Status {
    pub const FIXED_SIZE: usize = 3;

    pub fn encode(&self, numbering: Numbering) -> Vec<u8> {
        let head = (self.ack_sn << 1 | u32::from(!self.missing.is_empty())) << (19 - numbering.0);
        let mut pdu = head.to_be_bytes()[1..].to_vec();
        for (index, missing) in self.missing.iter().enumerate() {
            let flags = missing.flags()
                | if index + 1 < self.missing.len() {
                    MORE
                } else {
                    0
                };
            let word = (missing.sn << 3 | flags) << (numbering.spare() - 3);
            pdu.extend(&word.to_be_bytes()[4 - numbering.size()..]);
            if flags & HAS_OFFSETS != 0 {
                let last = u16::try_from(missing.octets.end - 1).unwrap_or(TO_THE_END);
                pdu.extend(
                    [missing.octets.start as u16, last]
                        .map(u16::to_be_bytes)
                        .as_flattened(),
                );
            }
            pdu.extend((flags & HAS_RANGE != 0).then_some(missing.count));
        }
        pdu
    }

    fn decode(mut reader: Reader, numbering: Numbering) -> Result<Self, DecodeError> {
        let head = read_word(&mut reader, Self::FIXED_SIZE)? >> (19 - numbering.0);
        let (mut missing, mut has_more) = (Vec::new(), head & 1 == 1);
        while has_more {
            let word = read_word(&mut reader, numbering.size())? >> (numbering.spare() - 3);
            let octets = match word & HAS_OFFSETS {
                0 => 0..SDU_END,
                _ => match (reader.u16("SOstart")?, reader.u16("SOend")?) {
                    (start, TO_THE_END) => start.into()..SDU_END,
                    (start, last) => start.into()..usize::from(last) + 1,
                },
            };
            let count = if word & HAS_RANGE == 0 {
                1
            } else {
                reader.u8("NACK range")?
            };
            missing.push(Missing {
                sn: word >> 3,
                count,
                octets,
            });
            has_more = word & MORE != 0;
        }
        Ok(Self {
            ack_sn: head >> 1,
            missing,
        })
    }
}
