//! LAPDm frames for SAPI 0 (TS 44.006 clauses 2 and 3).

use mayday_codec::gsm::rr::PADDING;

/// N201: the most information in a frame on an SDCCH or a FACCH (§5.8.3).
pub const MAX_INFORMATION: usize = 20;

const HEADER_OCTETS: usize = 3;
/// Ends the address field, and the length field.
const LAST_OCTET: u8 = 0x01;
const COMMAND_RESPONSE: u8 = 0x02;
/// The SAPI and the link protocol discriminator.
const OTHER_LINKS: u8 = 0x7c;
const MORE: u8 = 0x02;
const POLL_FINAL: u8 = 0x10;

/// The control field, without its sequence numbers and its P/F bit (§3.8.1).
mod code {
    pub const RR: u8 = 0x01;
    pub const REJ: u8 = 0x09;
    pub const SABM: u8 = 0x2f;
    pub const DM: u8 = 0x0f;
    pub const UI: u8 = 0x03;
    pub const DISC: u8 = 0x43;
    pub const UA: u8 = 0x63;
}

/// An end of the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Mobile,
    Network,
}

impl Side {
    pub fn peer(self) -> Self {
        match self {
            Self::Mobile => Self::Network,
            Self::Network => Self::Mobile,
        }
    }
}

/// A frame's type, with its sequence numbers N(S) and N(R).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Information { sent: u8, expected: u8, more: bool },
    ReceiveReady { expected: u8 },
    Reject { expected: u8 },
    Sabm,
    DisconnectedMode,
    UnnumberedInformation,
    Disconnect,
    UnnumberedAck,
}

/// A frame of format A or B.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    pub kind: Kind,
    pub is_command: bool,
    /// The poll bit of a command, or the final bit of a response.
    pub poll_final: bool,
    pub information: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Without information, this is the fill frame of §5.4.2.3.
    pub fn unnumbered(information: &'a [u8]) -> Self {
        Self::command(Kind::UnnumberedInformation, false, information)
    }

    pub fn command(kind: Kind, poll: bool, information: &'a [u8]) -> Self {
        Self {
            kind,
            is_command: true,
            poll_final: poll,
            information,
        }
    }

    pub fn response(kind: Kind, is_final: bool, information: &'a [u8]) -> Self {
        Self {
            kind,
            is_command: false,
            poll_final: is_final,
            information,
        }
    }

    /// Fills a block, which must have room for the information.
    pub fn encode<const N: usize>(&self, sender: Side) -> [u8; N] {
        let control = match self.kind {
            Kind::Information { sent, expected, .. } => expected << 5 | sent << 1,
            Kind::ReceiveReady { expected } => expected << 5 | code::RR,
            Kind::Reject { expected } => expected << 5 | code::REJ,
            Kind::Sabm => code::SABM,
            Kind::DisconnectedMode => code::DM,
            Kind::UnnumberedInformation => code::UI,
            Kind::Disconnect => code::DISC,
            Kind::UnnumberedAck => code::UA,
        };
        let bit = |mask: u8, is_set: bool| if is_set { mask } else { 0 };
        let more = matches!(self.kind, Kind::Information { more: true, .. });
        let mut block = [PADDING; N];
        block[0] = bit(
            COMMAND_RESPONSE,
            self.is_command == (sender == Side::Network),
        ) | LAST_OCTET;
        block[1] = control | bit(POLL_FINAL, self.poll_final);
        block[2] = (self.information.len() as u8) << 2 | bit(MORE, more) | LAST_OCTET;
        block[HEADER_OCTETS..][..self.information.len()].copy_from_slice(self.information);
        block
    }

    /// None for a frame that is to be ignored: an invalid one (annex G), one for another SAPI, or
    /// Receive Not Ready, which SAPI 0 does without (clause 6).
    pub fn decode(block: &'a [u8], sender: Side) -> Option<Self> {
        let (&[address, control, length], rest) = block.split_first_chunk()?;
        if address & length & LAST_OCTET == 0 || address & OTHER_LINKS != 0 {
            return None;
        }
        let (sent, expected) = (control >> 1 & 7, control >> 5);
        let more = length & MORE != 0;
        let kind = match (control & 0x0f, control & !POLL_FINAL) {
            _ if control & 1 == 0 => Kind::Information {
                sent,
                expected,
                more,
            },
            (code::RR, _) => Kind::ReceiveReady { expected },
            (code::REJ, _) => Kind::Reject { expected },
            (_, code::SABM) => Kind::Sabm,
            (_, code::DM) => Kind::DisconnectedMode,
            (_, code::UI) => Kind::UnnumberedInformation,
            (_, code::DISC) => Kind::Disconnect,
            (_, code::UA) => Kind::UnnumberedAck,
            _ => return None,
        };
        Some(Self {
            kind,
            is_command: (address & COMMAND_RESPONSE != 0) == (sender == Side::Network),
            poll_final: control & POLL_FINAL != 0,
            information: rest.get(..usize::from(length >> 2))?,
        })
    }
}
