//! Blocks of the slow associated control channel: a layer 1 header (TS 44.004 §7.1, §7.2), then an
//! unnumbered frame.

use mayday_codec::gsm::rr;
use mayday_phy::gsm::slot::{ControlBlock, TimingAdvance};

use super::lapdm::{Frame, Side};

const HEADER_OCTETS: usize = 2;
const FRAME_OCTETS: usize = size_of::<ControlBlock>() - HEADER_OCTETS;
/// Where format B4 has a message's pseudo length in place of the frame's length (TS 44.006 §2.1).
const PSEUDO_LENGTH: usize = HEADER_OCTETS + 2;

/// What a cell orders, and what a mobile says that it uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub power_level: u8,
    pub advance: TimingAdvance,
}

impl Header {
    /// None if the block has no valid timing advance.
    pub fn of(block: &ControlBlock) -> Option<Self> {
        let advance = block[1] & 0x7f;
        (advance <= TimingAdvance::MAX.get()).then(|| Self {
            power_level: block[0] & 0x1f,
            advance: TimingAdvance::nearest(advance.into()),
        })
    }
}

/// A block with one of the messages that are made for this channel.
pub fn encode(sender: Side, header: Header, message: &rr::Message) -> ControlBlock {
    let frame: [u8; FRAME_OCTETS] = Frame::unnumbered(&message.encode()).encode(sender);
    let mut block = ControlBlock::default();
    block[..HEADER_OCTETS].copy_from_slice(&[header.power_level, header.advance.get()]);
    block[HEADER_OCTETS..].copy_from_slice(&frame);
    if sender == Side::Network {
        block[PSEUDO_LENGTH] = (message.pseudo_length() as u8) << 2 | 1;
    }
    block
}

/// The message in a mobile's block, if it has one.
pub fn uplink_message(block: &ControlBlock) -> Option<&[u8]> {
    let frame = Frame::decode(&block[HEADER_OCTETS..], Side::Mobile)?;
    (!frame.information.is_empty()).then_some(frame.information)
}
