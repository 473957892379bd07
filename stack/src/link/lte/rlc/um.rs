//! Unacknowledged mode (TS 36.322 §5.1.2 and §6.2.1.3).

use std::collections::BTreeMap;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

use super::data::{Data, Reassembler, Segmenter};
use crate::link::lte::timer::Timer;

const SHORT_SN_BITS: i32 = 5;

/// Both directions of one bearer.
#[derive(Debug)]
pub struct Um {
    pub(super) queue: Segmenter,
    send_bits: i32,
    /// VT(US).
    next_sent: u16,
    receive_bits: i32,
    /// VR(UR). This and the next two count on, without wrapping.
    next_expected: i64,
    /// VR(UX).
    reordering_trigger: i64,
    /// VR(UH).
    highest: i64,
    reordering: Timer,
    received: BTreeMap<i64, Data>,
    reassembler: Reassembler,
}

impl Um {
    /// Sequence numbers have 5 or 10 bits.
    pub fn new(send_bits: i32, receive_bits: i32, t_reordering: i32) -> Self {
        Self {
            queue: Segmenter::default(),
            send_bits,
            next_sent: 0,
            receive_bits,
            next_expected: 0,
            reordering_trigger: 0,
            highest: 0,
            reordering: Timer::new(t_reordering),
            received: BTreeMap::new(),
            reassembler: Reassembler::default(),
        }
    }

    fn header_size(&self) -> usize {
        if self.send_bits == SHORT_SN_BITS {
            1
        } else {
            2
        }
    }

    pub fn pending(&self) -> usize {
        self.queue.pending(self.header_size())
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let data = self.queue.take(room.checked_sub(self.header_size())?)?;
        let header = u16::from(data.framing()) << self.send_bits | self.next_sent;
        self.next_sent = (self.next_sent + 1) % (1 << self.send_bits);
        let mut pdu = header.to_be_bytes()[2 - self.header_size()..].to_vec();
        data.write(&mut pdu);
        Some(pdu)
    }

    pub fn receive(
        &mut self,
        pdu: &[u8],
        deliver: &mut impl FnMut(Vec<u8>),
    ) -> Result<(), DecodeError> {
        let mut reader = Reader::new(pdu);
        let header = match self.receive_bits {
            SHORT_SN_BITS => reader.u8("header")?.into(),
            _ => reader.u16("header")?,
        };
        let data = Data::read((header >> self.receive_bits) as u8 & 7, reader)?;

        let modulus = 1 << self.receive_bits;
        let base = self.highest - modulus / 2;
        let sn = base + (i64::from(header) - base).rem_euclid(modulus);
        if sn < self.next_expected {
            return Ok(());
        }
        self.received.entry(sn).or_insert(data);
        self.highest = self.highest.max(sn + 1);
        self.advance(self.highest - modulus / 2, deliver);
        Ok(())
    }

    pub fn tick(&mut self, deliver: &mut impl FnMut(Vec<u8>)) {
        if self.reordering.tick() {
            self.advance(self.reordering_trigger, deliver);
        }
    }

    /// Gives up on every PDU before `sn`, and delivers all that is then in order.
    fn advance(&mut self, sn: i64, deliver: &mut impl FnMut(Vec<u8>)) {
        loop {
            match self.received.remove(&self.next_expected) {
                Some(data) => self.reassembler.push(&data, deliver),
                None if self.next_expected < sn => self.reassembler.skip(),
                None => break,
            }
            self.next_expected += 1;
        }
        if self.reordering_trigger <= self.next_expected {
            self.reordering.stop();
        }
        if !self.reordering.is_running() && self.highest > self.next_expected {
            self.reordering.start();
            self.reordering_trigger = self.highest;
        }
    }
}
