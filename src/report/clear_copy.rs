//! Puts NAS messages in clear into the messages that carried them ciphered.
//!
//! Wireshark would take ciphered EPS octets for a message, and now and then for a malformed one. In
//! 5GS it goes by the header, and without a preference shows nothing that may be ciphered.

use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::nas_5gs::{self, Pdu, SecurityHeader};
use mayday_stack::trace::{Body, Medium, Message};

use crate::verdict::Frame;

/// A NAS message is traced within this long of its carriers.
const NEARBY: Duration = Duration::from_secs(10);
const CARRIERS: &[&str] = &["lte-rrc", "nr-rrc", "s1ap", "ngap"];

/// The NAS messages of a trace that Wireshark cannot read: when, as sent, and as it can.
pub struct ClearCopies<'a>(Vec<(Duration, &'a [u8], Vec<u8>)>);

impl<'a> ClearCopies<'a> {
    pub fn new(frames: &'a [Frame]) -> Self {
        let pairs = frames.iter().filter_map(|frame| {
            let Body::Message(message) = &frame.event.body else {
                return None;
            };
            let (sent, clear) = (as_sent(message)?, relabelled(message));
            (sent != clear).then_some((frame.event.time, sent, clear))
        });
        Self(pairs.collect())
    }

    /// What to write in place of a message, and what that stands for.
    pub fn of<'m>(&self, time: Duration, message: &'m Message) -> Option<(Vec<u8>, &'m [u8])> {
        if let Some(sent) = as_sent(message) {
            let copy = unwrapped(message).unwrap_or(&message.bytes);
            return (copy != sent).then(|| (copy.to_vec(), sent));
        }
        if !CARRIERS.contains(&message.layer.protocol()) {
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
        (copy != message.bytes).then_some((copy, &message.bytes))
    }
}

/// The inverse of [`ClearCopies::of`] for a NAS message: its clear bytes, and how it travelled.
pub fn restore(copy: &[u8], sent: Option<Vec<u8>>) -> (Vec<u8>, Medium) {
    let header = sent
        .as_ref()
        .map(|it| &it[..it.len().saturating_sub(copy.len())]);
    let bytes = [header.unwrap_or_default(), copy].concat();
    let ciphered = sent.filter(|sent| *sent != bytes);
    (bytes, Medium::Nas { ciphered })
}

/// A NAS message as it travelled.
fn as_sent(message: &Message) -> Option<&[u8]> {
    match &message.medium {
        Medium::Nas { ciphered } => Some(ciphered.as_ref().unwrap_or(&message.bytes)),
        _ => None,
    }
}

/// In clear and of the same length. In 5GS, the header says that it is only integrity protected.
fn relabelled(message: &Message) -> Vec<u8> {
    let mut pdu = Pdu::decode(&message.bytes);
    if let (Layer::Nas5gs, Ok(Pdu::Protected { header, .. })) = (message.layer, &mut pdu) {
        *header = match *header {
            SecurityHeader::Ciphered => SecurityHeader::Integrity,
            SecurityHeader::CipheredNewContext => SecurityHeader::IntegrityNewContext,
            clear => clear,
        };
    }
    let copy = pdu.ok().filter(|_| is_readable_5gs(message));
    copy.map_or_else(|| message.bytes.clone(), |pdu| pdu.encode())
}

/// A 5GS message without its header, which would hide it or the container in it.
fn unwrapped(message: &Message) -> Option<&[u8]> {
    let pdu = Pdu::decode(&message.bytes)
        .ok()
        .filter(|_| is_readable_5gs(message))?;
    let mut inner = nas_5gs::Message::decode(pdu.payload()).ok();
    let container = inner.as_mut().and_then(|it| it.container_mut()?.take());
    let is_deciphered = container.is_some_and(|it| nas_5gs::Message::decode(&it).is_ok());
    (pdu.readable().is_none() || is_deciphered).then_some(pdu.payload())
}

/// What failed its integrity check was never deciphered, and stays as it is.
fn is_readable_5gs(message: &Message) -> bool {
    let payload = Pdu::decode(&message.bytes).map(|pdu| pdu.payload());
    message.layer == Layer::Nas5gs && payload.is_ok_and(nas_5gs::is_plain_message)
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
