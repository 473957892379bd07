//! Full-rate speech as an RTP stream (RFC 3551 §4.5.8).

use std::net::SocketAddrV4;

use mayday_codec::rtp::{GSM_FULL_RATE, Packet};
use mayday_phy::gsm::slot::SpeechFrame;
use oxideav_gsm::FRAME_SAMPLES;

use crate::backhaul::Sender;

const FRAME_TICKS: u32 = FRAME_SAMPLES as u32;
/// A longer step of the timestamp, in frames, is a new start and not a gap.
const MAX_GAP: u32 = 500;

/// The sending end.
#[derive(Debug)]
pub struct RtpSender {
    socket: Sender,
    peer: SocketAddrV4,
    sequence: u16,
    timestamp: u32,
    has_begun: bool,
}

impl RtpSender {
    /// A stream from `socket` to `peer`.
    pub fn new(socket: Sender, peer: SocketAddrV4) -> Self {
        Self {
            socket,
            peer,
            sequence: 0,
            timestamp: 0,
            has_begun: false,
        }
    }

    /// Sends the next 20 ms. Without a frame, only the timestamp moves.
    pub fn send(&mut self, frame: Option<SpeechFrame>) {
        if let Some(frame) = frame {
            let source = self.socket.address();
            let packet = Packet {
                marker: !std::mem::replace(&mut self.has_begun, true),
                payload_type: GSM_FULL_RATE,
                sequence: self.sequence,
                timestamp: self.timestamp,
                ssrc: source.ip().to_bits() << 16 | u32::from(source.port()),
                payload: frame.to_vec(),
            };
            self.socket.send(self.peer, packet.encode());
            self.sequence = self.sequence.wrapping_add(1);
        }
        self.timestamp = self.timestamp.wrapping_add(FRAME_TICKS);
    }
}

/// The receiving end, on a path that keeps the order.
#[derive(Debug, Default)]
pub struct RtpReceiver {
    next_timestamp: Option<u32>,
}

impl RtpReceiver {
    /// A packet's frame, after a `None` for each that is missing before it. Nothing, if the packet
    /// is not full-rate speech.
    pub fn receive(&mut self, bytes: &[u8]) -> impl Iterator<Item = Option<SpeechFrame>> + use<> {
        self.unpack(bytes)
            .into_iter()
            .flat_map(|(missing, frame)| (0..missing).map(|_| None).chain([Some(frame)]))
    }

    fn unpack(&mut self, bytes: &[u8]) -> Option<(u32, SpeechFrame)> {
        let packet = Packet::decode(bytes)
            .ok()
            .filter(|packet| packet.payload_type == GSM_FULL_RATE)?;
        let frame = packet.payload.try_into().ok()?;
        let expected = self
            .next_timestamp
            .replace(packet.timestamp.wrapping_add(FRAME_TICKS));
        let gap = expected.map(|expected| packet.timestamp.wrapping_sub(expected) / FRAME_TICKS);
        Some((gap.filter(|&gap| gap <= MAX_GAP).unwrap_or(0), frame))
    }
}
