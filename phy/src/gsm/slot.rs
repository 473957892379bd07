//! The slot interface: all that the link layer sees of the PHY (in the spirit of TS 44.004).
//!
//! The PHY keeps the time. It asks the link layer for each block just before its first burst, and
//! hands each block over just after its last.

use std::fmt;

use crate::Db;

/// A signalling block: one LAPDm frame, or one broadcast or common control message.
pub type ControlBlock = [u8; 23];

/// 20 ms of full-rate speech as RTP carries it: the nibble 0xD, then 260 bits (RFC 3551 §4.5.8).
pub type SpeechFrame = [u8; 33];

/// What ciphers one normal burst: a bit for each but its stealing flags (TS 43.020 §C.1.2).
pub type Keystream = [bool; 114];

/// Which of its two directions an end asks about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// What it sends.
    Out,
    /// What it receives.
    In,
}

/// The number of a TDMA frame within the hyperframe (TS 45.002 §4.3.3).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FrameNumber(u32);

impl FrameNumber {
    /// Frames in a hyperframe.
    pub const PERIOD: u32 = 26 * 51 * 2048;

    /// Wraps `number` into the hyperframe.
    pub const fn new(number: u32) -> Self {
        Self(number % Self::PERIOD)
    }

    /// The number.
    pub const fn get(self) -> u32 {
        self.0
    }

    /// The frame so many later, or earlier if negative.
    pub fn offset(self, frames: i64) -> Self {
        Self((i64::from(self.0) + frames).rem_euclid(Self::PERIOD.into()) as u32)
    }
}

/// Base station identity code: three bits of network colour, then three of base station colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bsic(u8);

impl Bsic {
    /// None above 63.
    pub const fn new(code: u8) -> Option<Self> {
        if code < 64 { Some(Self(code)) } else { None }
    }

    /// All six bits.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The training sequence of the BCCH and CCCH: the base station colour (TS 45.002 §5.2.3).
    pub const fn training_sequence(self) -> u8 {
        self.0 & 7
    }
}

/// How many symbols early a mobile transmits (TS 45.010 §5.5).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TimingAdvance(u8);

impl TimingAdvance {
    /// The largest, for a mobile 35 km away.
    pub const MAX: Self = Self(63);

    /// The nearest advance to a round trip of so many symbols.
    pub fn nearest(symbols: f32) -> Self {
        Self((symbols.round() as u8).min(Self::MAX.0))
    }

    /// In symbols.
    pub const fn get(self) -> u8 {
        self.0
    }
}

/// A dedicated channel, with its SACCH.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Channel {
    /// SDCCH/4 on timeslot 0, by its subchannel: 0 to 3.
    Sdcch(u8),
    /// TCH/F with its FACCH, by its timeslot: 1 to 7.
    Traffic(u8),
}

impl Channel {
    /// Its timeslot.
    pub fn timeslot(self) -> u8 {
        match self {
            Self::Sdcch(_) => 0,
            Self::Traffic(timeslot) => timeslot,
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sdcch(subchannel) => write!(f, "SDCCH/4 subchannel {subchannel}"),
            Self::Traffic(timeslot) => write!(f, "TCH/F on timeslot {timeslot}"),
        }
    }
}

/// A logical channel that carries blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Logical {
    /// System information.
    Bcch,
    /// Paging and access grants.
    Ccch,
    /// An SDCCH, or a traffic channel with its FACCH.
    Main(Channel),
    /// The slow control channel beside it.
    Sacch(Channel),
}

/// What four bursts carry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Block {
    /// Signalling. On a traffic channel it steals the place of a speech frame.
    Control(ControlBlock),
    /// Speech, on a traffic channel only.
    Speech(SpeechFrame),
}

/// The outcome of one block period.
#[derive(Debug, Clone, Copy)]
pub struct Reception {
    /// Where it was received.
    pub logical: Logical,
    /// The frame of its first burst.
    pub frame: FrameNumber,
    /// None if it failed its check.
    pub block: Option<Block>,
    /// The share of its protected bits that the decoder corrected.
    pub bit_error_rate: f32,
    /// The mean over its last four bursts. None if none was detected.
    pub signal: Option<Signal>,
}

/// What the equaliser measured.
#[derive(Debug, Clone, Copy)]
pub struct Signal {
    /// Per symbol. The equaliser's linear model of GMSK limits it to about 23 dB.
    pub snr: Db,
    /// How many symbols late it came.
    pub delay: f32,
}

/// What a mobile learns from the FCCH and the SCH.
#[derive(Debug, Clone, Copy)]
pub struct Synchronisation {
    /// The cell's colour codes.
    pub bsic: Bsic,
    /// The frame of the synchronisation burst.
    pub frame: FrameNumber,
    /// How far above the receiver's centre the carrier lies.
    pub cfo_hz: f64,
}

/// The link layer of either end, as its PHY calls it.
pub trait Link {
    /// Whether the channel is in use. The PHY spends nothing on one that is not.
    fn is_open(&self, logical: Logical) -> bool;

    /// The block to send on an open channel, from `frame` on.
    fn next_block(&mut self, logical: Logical, frame: FrameNumber) -> Option<Block>;

    /// A block period has ended on an open channel.
    fn deliver(&mut self, reception: Reception);

    /// What ciphers a channel's burst in this frame. None while it is in clear.
    fn keystream(&self, _logical: Logical, _way: Way, _frame: FrameNumber) -> Option<Keystream> {
        None
    }
}

/// The link layer of a base station.
pub trait BtsLink: Link {
    /// An access burst arrived, from a mobile that needs this timing advance.
    fn random_access(&mut self, octet: u8, frame: FrameNumber, advance: TimingAdvance);
}

/// The link layer of a mobile.
pub trait MsLink: Link {
    /// The PHY has found a cell, and follows it from now on.
    fn synchronised(&mut self, cell: Synchronisation);

    /// The octet to send in this RACH slot, if any.
    fn random_access(&mut self, frame: FrameNumber) -> Option<u8>;

    /// The training sequence and timing advance of the dedicated channel, if there is one.
    fn dedicated(&self) -> Option<(u8, TimingAdvance)>;
}
