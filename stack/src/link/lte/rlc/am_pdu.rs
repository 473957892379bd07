//! The PDUs of acknowledged mode (TS 36.322 §6.2.1.4 to §6.2.1.6).

use std::ops::Range;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

use super::data::Data;

pub const HEADER_SIZE: usize = 2;
pub const SEGMENT_HEADER_SIZE: usize = 4;
/// AM_Window_Size.
pub const WINDOW: u64 = 512;
/// A range of octets that ends here reaches the end of its PDU.
pub const PDU_END: usize = 0x8000;

const MODULUS: u64 = 1024;

/// The first count from `base` on whose low bits are `sn`.
pub fn unwrap(sn: u16, base: u64) -> u64 {
    base + u64::from(sn).wrapping_sub(base) % MODULUS
}

/// The low bits of a count.
pub fn wrap(count: u64) -> u16 {
    (count % MODULUS) as u16
}

pub enum Pdu {
    Data(DataPdu),
    Status(Status),
}

/// A whole PDU, or a segment of one.
pub struct DataPdu {
    pub sn: u16,
    pub poll: bool,
    /// Where the data lies in the whole PDU.
    pub offset: usize,
    /// Whether it reaches the end of the whole PDU.
    pub last: bool,
    pub data: Data,
}

/// Acknowledges every PDU before `ack_sn`, except what is `missing`.
pub struct Status {
    pub ack_sn: u16,
    pub missing: Vec<Missing>,
}

pub struct Missing {
    pub sn: u16,
    pub octets: Range<usize>,
}

impl Pdu {
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let header = reader.u16("header")?;
        if header >> 15 == 0 {
            return Status::decode(bytes).map(Self::Status);
        }
        let segment = match header >> 14 & 1 {
            0 => 1 << 15,
            _ => reader.u16("segment offset")?,
        };
        Ok(Self::Data(DataPdu {
            sn: header & 0x3ff,
            poll: header >> 13 & 1 == 1,
            offset: usize::from(segment & 0x7fff),
            last: segment >> 15 == 1,
            data: Data::read((header >> 10) as u8 & 7, reader)?,
        }))
    }
}

impl DataPdu {
    pub fn encode(&self) -> Vec<u8> {
        let is_segment = self.offset > 0 || !self.last;
        let header = 1 << 15
            | u16::from(is_segment) << 14
            | u16::from(self.poll) << 13
            | u16::from(self.data.framing()) << 10
            | self.sn;
        let mut pdu = header.to_be_bytes().to_vec();
        if is_segment {
            pdu.extend((u16::from(self.last) << 15 | self.offset as u16).to_be_bytes());
        }
        self.data.write(&mut pdu);
        pdu
    }
}

impl Missing {
    fn is_part(&self) -> bool {
        self.octets != (0..PDU_END)
    }

    pub fn bits(&self) -> usize {
        if self.is_part() { 42 } else { 12 }
    }
}

impl Status {
    /// Bits before the first NACK_SN.
    pub const FIXED_BITS: usize = 15;

    pub fn encode(&self) -> Vec<u8> {
        let mut bits = Vec::new();
        let mut put = |value: usize, width| bits.extend((0..width).rev().map(|n| value >> n & 1));
        put(self.ack_sn.into(), 14);
        put((!self.missing.is_empty()).into(), 1);
        for (index, missing) in self.missing.iter().enumerate() {
            put(missing.sn.into(), 10);
            put((index + 1 < self.missing.len()).into(), 1);
            put(missing.is_part().into(), 1);
            if missing.is_part() {
                put(missing.octets.start, 15);
                put(missing.octets.end - 1, 15);
            }
        }
        bits.resize(bits.len().next_multiple_of(8), 0);
        let octet = |bits: &[usize]| bits.iter().fold(0, |sum, &bit| sum << 1 | bit as u8);
        bits.chunks(8).map(octet).collect()
    }

    fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let bits_of = |&octet: &u8| (0..8).rev().map(move |n| usize::from(octet >> n & 1));
        let mut bits = bytes.iter().flat_map(bits_of);
        let mut take = |width| {
            (0..width)
                .try_fold(0, |value, _| Some(value << 1 | bits.next()?))
                .ok_or(DecodeError::Truncated("status report"))
        };
        if take(4)? != 0 {
            return Err(DecodeError::Invalid("control PDU type"));
        }
        let ack_sn = take(10)? as u16;
        let mut missing = Vec::new();
        let mut more = take(1)? == 1;
        while more {
            let sn = take(10)? as u16;
            more = take(1)? == 1;
            let octets = match take(1)? {
                0 => 0..PDU_END,
                _ => take(15)?..take(15)? + 1,
            };
            missing.push(Missing { sn, octets });
        }
        Ok(Self { ack_sn, missing })
    }
}
