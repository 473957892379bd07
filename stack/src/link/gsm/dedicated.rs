//! What both ends keep for a dedicated channel: its data link, its speech and its supervision.

use std::collections::VecDeque;

use mayday_phy::gsm::slot::{Block, Channel, FrameNumber, Keystream, SpeechFrame, Way};

use super::lapdm::{Event, Frame, Lapdm, Side};
use super::sacch::Header;
use crate::security::Direction;
use crate::security::a5::BurstCipher;

/// Speech comes every 20 ms, but its block periods are 18.5 or 23.1 ms apart. So much is gathered
/// before any is sent.
const SPEECH_RESERVE: usize = 2;
const MAX_SPEECH_QUEUE: usize = 8;

/// What happens on a dedicated channel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ChannelEvent {
    /// The data link is up. The network also gets the mobile's first message, if there is one.
    Established(Option<Vec<u8>>),
    /// A layer 3 message.
    Message(Vec<u8>),
    /// 20 ms have passed on a traffic channel. None if their speech was lost or stolen.
    Speech(Option<SpeechFrame>),
    /// The data link was disconnected.
    Released,
    /// The data link or the radio link has failed.
    Failed,
}

impl ChannelEvent {
    /// None for what layer 3 need not hear.
    pub(super) fn of(event: Event) -> Option<Self> {
        match event {
            Event::Established(first_message) => Some(Self::Established(first_message)),
            Event::Received(message) => Some(Self::Message(message)),
            Event::Released => Some(Self::Released),
            Event::Failed => Some(Self::Failed),
            Event::Sent(_) => None,
        }
    }
}

#[derive(Debug)]
pub(super) struct Dedicated {
    pub channel: Channel,
    pub lapdm: Lapdm,
    pub header: Header,
    pub cipher: Option<BurstCipher>,
    /// A cell deciphers first, and enciphers once it has understood the mobile (TS 43.020 §4.5).
    pub only_deciphers: bool,
    side: Side,
    speech: VecDeque<SpeechFrame>,
    is_speaking: bool,
    radio_link_timeout: u8,
    radio_link_counter: u8,
}

impl Dedicated {
    pub fn new(side: Side, channel: Channel, header: Header, radio_link_timeout: u8) -> Self {
        Self {
            channel,
            lapdm: Lapdm::new(side, channel),
            header,
            cipher: None,
            only_deciphers: false,
            side,
            speech: VecDeque::with_capacity(MAX_SPEECH_QUEUE),
            is_speaking: false,
            radio_link_timeout,
            radio_link_counter: radio_link_timeout,
        }
    }

    pub fn keystream(&self, way: Way, frame: FrameNumber) -> Option<Keystream> {
        let direction = match (self.side, way) {
            (_, Way::Out) if self.only_deciphers => return None,
            (Side::Network, Way::Out) | (Side::Mobile, Way::In) => Direction::Downlink,
            (Side::Network, Way::In) | (Side::Mobile, Way::Out) => Direction::Uplink,
        };
        Some(self.cipher.as_ref()?.keystream(frame, direction))
    }

    pub fn queue_speech(&mut self, frame: SpeechFrame) {
        if self.speech.len() == MAX_SPEECH_QUEUE {
            self.speech.pop_front();
        }
        self.speech.push_back(frame);
    }

    /// Signalling, which takes a speech frame's place; or speech; or a fill frame.
    pub fn next_block(&mut self) -> Block {
        let needed = if self.is_speaking { 1 } else { SPEECH_RESERVE };
        self.is_speaking = self.speech.len() >= needed;
        let speech = self.is_speaking.then(|| self.speech.pop_front()).flatten();
        match (self.lapdm.next_frame(), speech) {
            (Some(frame), _) => Block::Control(frame),
            (None, Some(speech)) => Block::Speech(speech),
            (None, None) => Block::Control(Frame::unnumbered(&[]).encode(self.side)),
        }
    }

    /// Ends a block period of the main channel. On a traffic channel, returns its speech event.
    pub fn receive(&mut self, block: Option<Block>) -> Option<ChannelEvent> {
        self.only_deciphers &= block.is_none();
        match block {
            Some(Block::Speech(frame)) => return Some(ChannelEvent::Speech(Some(frame))),
            Some(Block::Control(frame)) => self.lapdm.receive(&frame),
            None => {}
        }
        matches!(self.channel, Channel::Traffic(_)).then_some(ChannelEvent::Speech(None))
    }

    /// Counts a SACCH block, and reports a radio link failure once (TS 45.008 §5.2).
    pub fn supervise(&mut self, was_decoded: bool) -> Option<ChannelEvent> {
        self.radio_link_counter = match self.radio_link_counter {
            0 => return None,
            counter if was_decoded => (counter + 2).min(self.radio_link_timeout),
            counter => counter - 1,
        };
        (self.radio_link_counter == 0).then_some(ChannelEvent::Failed)
    }
}
