//! Puts NAS messages in clear into the RRC and S1AP messages that carried them ciphered.
//!
//! Wireshark would take the ciphered octets for a message, and now and then for a malformed one.

use std::time::Duration;

use mayday_codec::Layer;
use mayday_stack::trace::{Body, Medium, Message};

use crate::verdict::Frame;

/// A NAS message is traced within this long of its carriers.
const NEARBY: Duration = Duration::from_secs(10);

/// The ciphered NAS messages of a trace: when, as sent, and in clear.
pub struct ClearCopies<'a>(Vec<(Duration, &'a [u8], &'a [u8])>);

impl<'a> ClearCopies<'a> {
    pub fn new(frames: &'a [Frame]) -> Self {
        let pairs = frames.iter().filter_map(|frame| match &frame.event.body {
            Body::Message(Message {
                bytes,
                medium:
                    Medium::Nas {
                        ciphered: Some(ciphered),
                    },
                ..
            }) => Some((frame.event.time, &ciphered[..], &bytes[..])),
            _ => None,
        });
        Self(pairs.collect())
    }

    /// The message with its NAS in clear, if it carried any that was ciphered.
    pub fn of(&self, time: Duration, message: &Message) -> Option<Vec<u8>> {
        use Layer::{LteRrcDlDcch, LteRrcUlDcch, S1ap};
        if !matches!(message.layer, LteRrcDlDcch | LteRrcUlDcch | S1ap) {
            return None;
        }
        let first = self
            .0
            .partition_point(|&(traced, ..)| traced + NEARBY < time);
        let nearby = self.0[first..]
            .iter()
            .take_while(|(traced, ..)| *traced <= time + NEARBY);
        let mut copy = message.bytes.clone();
        for (_, ciphered, clear) in nearby {
            replace(&mut copy, ciphered, clear);
        }
        (copy != message.bytes).then_some(copy)
    }
}

/// Replaces `old` at any bit offset, as unaligned PER has it. Its MAC makes a false match unlikely.
fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    let octet_at = |bit: usize| {
        let pair = [bytes[bit / 8], bytes.get(bit / 8 + 1).copied().unwrap_or(0)];
        (u16::from_be_bytes(pair) << (bit % 8) >> 8) as u8
    };
    let Some(slack) = bytes.len().checked_sub(old.len()) else {
        return;
    };
    let is_at = |&bit: &usize| {
        (bit..)
            .step_by(8)
            .zip(old)
            .all(|(bit, &octet)| octet_at(bit) == octet)
    };
    let Some(start) = (0..=8 * slack).find(is_at) else {
        return;
    };
    for (index, (old, new)) in (start / 8..).zip(old.iter().zip(new)) {
        let [high, low] = (u16::from(old ^ new) << 8 >> (start % 8)).to_be_bytes();
        bytes[index] ^= high;
        if low != 0 {
            bytes[index + 1] ^= low;
        }
    }
}

#[test]
fn octets_are_replaced_at_any_bit_offset() {
    for shift in 0..=8 {
        let around = |inner: u32| (!(0xffff << shift) & 0xa5_a5a5 | inner << shift).to_be_bytes();
        let mut bytes = around(0x1234);
        replace(&mut bytes[1..], &[0x12, 0x34], &[0xfe, 0x01]);
        assert_eq!(bytes, around(0xfe01));
    }
}
