//! Bit strings in CSN.1 (TS 24.007 annex B), most significant bit first.
//!
//! Besides 0 and 1 there are L and H: the bit that padding would have in that place, and its
//! opposite. So padding reads as "nothing more is present".

use super::PADDING;
use crate::DecodeError;

fn padding_bit(position: usize) -> bool {
    PADDING >> (7 - position % 8) & 1 == 1
}

/// A bit string being built, from an octet boundary.
#[derive(Default)]
pub struct Writer(Vec<bool>);

impl Writer {
    pub fn put(&mut self, value: u16, width: u32) -> &mut Self {
        self.0
            .extend((0..width).rev().map(|bit| value >> bit & 1 == 1));
        self
    }

    pub fn flag(&mut self, set: bool) -> &mut Self {
        self.0.push(set);
        self
    }

    /// `{ 0 | 1 <value> }`.
    pub fn optional(&mut self, value: Option<u8>, width: u32) -> &mut Self {
        match value {
            Some(value) => self.flag(true).put(value.into(), width),
            None => self.flag(false),
        }
    }

    /// H if `high`, and L if not.
    pub fn high(&mut self, high: bool) -> &mut Self {
        self.flag(padding_bit(self.0.len()) != high)
    }

    /// Whole octets, ending in spare padding.
    pub fn padded(&self) -> Vec<u8> {
        self.octets(padding_bit)
    }

    /// Whole octets, ending in spare bits.
    pub fn zero_padded(&self) -> Vec<u8> {
        self.octets(|_| false)
    }

    fn octets(&self, fill: fn(usize) -> bool) -> Vec<u8> {
        let bit = |position: usize| self.0.get(position).copied().unwrap_or(fill(position));
        let octet = |first| (first..first + 8).fold(0, |octet, n| octet << 1 | u8::from(bit(n)));
        (0..self.0.len()).step_by(8).map(octet).collect()
    }
}

/// A bit string being read.
pub struct Bits<'a> {
    octets: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub fn new(octets: &'a [u8]) -> Self {
        Self {
            octets,
            position: 0,
        }
    }

    pub fn flag(&mut self) -> Result<bool, DecodeError> {
        let octet = self.octets.get(self.position / 8);
        let bit = octet.ok_or(DecodeError::Truncated("bit string"))? >> (7 - self.position % 8);
        self.position += 1;
        Ok(bit & 1 == 1)
    }

    /// Of a field wider than 16 bits, the last 16.
    pub fn take(&mut self, width: u32) -> Result<u16, DecodeError> {
        (0..width).try_fold(0, |value, _| Ok(value << 1 | u16::from(self.flag()?)))
    }

    /// `{ 0 | 1 <value> }`.
    pub fn optional(&mut self, width: u32) -> Result<Option<u16>, DecodeError> {
        self.flag()?.then(|| self.take(width)).transpose()
    }

    /// Skips so many of `{ 0 | 1 <value> }`, of these widths.
    pub fn skip_optional(&mut self, widths: &[u32]) -> Result<(), DecodeError> {
        widths
            .iter()
            .try_for_each(|&width| self.optional(width).map(drop))
    }

    /// Whether the next bit is H. Past the end, all are L.
    pub fn high(&mut self) -> bool {
        let low = padding_bit(self.position);
        self.flag().is_ok_and(|bit| bit != low)
    }

    /// `{ L | H <value> }`.
    pub fn if_high(&mut self, width: u32) -> Option<u16> {
        self.high().then(|| self.take(width).ok()).flatten()
    }
}
