//! Unacknowledged mode (TS 38.322 §5.2.2 and §6.2.2.3). Only an SDU that is cut gets a number.

use std::collections::BTreeMap;

use mayday_codec::DecodeError;
use mayday_codec::octets::Reader;

use super::segment::{Parts, Queue, SDU_END, Segment};
use crate::link::timer::Timer;

/// Both directions of one bearer.
#[derive(Debug)]
pub struct Um {
    pub(super) queue: Queue,
    send_bits: u32,
    /// TX_Next.
    next_sent: u16,
    receive_bits: u32,
    t_reassembly: i32,
    /// Each SDU that is not whole, with a timer that runs once a part of it seems lost.
    partial: BTreeMap<u16, (Parts, Timer)>,
}

impl Um {
    /// Sequence numbers have 6 or 12 bits.
    pub fn new(send_bits: u32, receive_bits: u32, t_reassembly: i32) -> Self {
        Self {
            queue: Queue::default(),
            send_bits,
            next_sent: 0,
            receive_bits,
            t_reassembly,
            partial: BTreeMap::new(),
        }
    }

    pub fn pull(&mut self, room: usize) -> Option<Vec<u8>> {
        let sdu = self.queue.first()?;
        if self.queue.sent == 0 && sdu.len() < room {
            let pdu = [&[0], sdu].concat();
            self.queue.advance(pdu.len() - 1);
            return Some(pdu);
        }
        let size = self.send_bits.div_ceil(8) as usize;
        let segment = Segment::cut(sdu, self.queue.sent..SDU_END, room.checked_sub(size)?)?;
        let header = u16::from(segment.info()) << (8 * size - 2) | self.next_sent;
        let pdu = segment.encode(&header.to_be_bytes()[2 - size..]);
        self.next_sent = (self.next_sent + u16::from(segment.is_last)) % (1 << self.send_bits);
        self.queue.advance(segment.end());
        Some(pdu)
    }

    pub fn receive(&mut self, pdu: &[u8]) -> Result<Option<Vec<u8>>, DecodeError> {
        let mut reader = Reader::new(pdu);
        let first = reader.u8("header")?;
        let sn = match (first >> 6, self.receive_bits) {
            (0, _) => return Ok(Some(Segment::decode(0, reader)?.bytes.to_vec())),
            (_, ..=8) => u16::from(first & 0x3f),
            _ => u16::from_be_bytes([first & 0xf, reader.u8("header")?]),
        };
        let segment = Segment::decode(first >> 6, reader)?;
        let new = || (Parts::default(), Timer::new(self.t_reassembly));
        let (parts, _) = self.partial.entry(sn).or_insert_with(new);
        parts.insert(&segment);
        let sdu = parts.whole();
        self.partial
            .retain(|&other, _| other != sn || sdu.is_none());
        for (&other, (parts, timer)) in &mut self.partial {
            if (other != sn || parts.has_hole()) && !timer.is_running() {
                timer.start();
            }
        }
        Ok(sdu)
    }

    pub fn tick(&mut self) {
        self.partial.retain(|_, (_, timer)| !timer.tick());
    }
}
