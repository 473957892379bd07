//! The elements that name a channel and the request that it answers.

use serde::Serialize;

use crate::DecodeError;

/// Channel Description (TS 44.018 §10.5.2.5), without frequency hopping.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct ChannelDescription {
    /// Its type.
    pub kind: ChannelKind,
    /// Which of those that share the timeslot.
    pub subchannel: u8,
    /// 0 to 7.
    pub timeslot: u8,
    /// 0 to 7.
    pub training_sequence: u8,
    /// The carrier.
    pub arfcn: u16,
}

coded! {
    /// A type of dedicated channel. Its code is also how many of them share a timeslot.
    ChannelKind {
        FullRate = 1 "tch-f",
        HalfRate = 2 "tch-h",
        Sdcch4 = 4 "sdcch-4",
        Sdcch8 = 8 "sdcch-8",
    }
}

impl ChannelDescription {
    pub(super) fn to_octets(self) -> [u8; 3] {
        let [high, low] = self.arfcn.to_be_bytes();
        [
            (self.kind.code() | self.subchannel) << 3 | self.timeslot,
            self.training_sequence << 5 | high,
            low,
        ]
    }

    pub(super) fn from_octets([first, second, third]: [u8; 3]) -> Result<Self, DecodeError> {
        const HOPPING: u8 = 0x10;
        if second & HOPPING != 0 {
            return Err(DecodeError::Unsupported("frequency hopping".to_owned()));
        }
        let leading_one = (first >> 3).checked_ilog2();
        let kind = 1 << leading_one.ok_or(DecodeError::Invalid("channel type"))?;
        Ok(Self {
            kind: ChannelKind::from_code(kind),
            subchannel: first >> 3 ^ kind,
            timeslot: first & 7,
            training_sequence: second >> 5,
            arfcn: u16::from_be_bytes([second & 3, third]),
        })
    }
}

/// Request Reference (§10.5.2.30): a Channel Request, and when it was heard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct RequestReference {
    /// The Channel Request.
    pub random_access: u8,
    /// The frame number, as its counters T1′, T3 and T2.
    pub time: u16,
}

impl RequestReference {
    /// For the octet that was sent in this frame.
    pub fn new(random_access: u8, frame_number: u32) -> Self {
        let (t1, t2, t3) = (
            frame_number / (26 * 51) % 32,
            frame_number % 26,
            frame_number % 51,
        );
        Self {
            random_access,
            time: (t1 << 11 | t3 << 5 | t2) as u16,
        }
    }

    pub(crate) fn to_octets(self) -> [u8; 3] {
        let [high, low] = self.time.to_be_bytes();
        [self.random_access, high, low]
    }

    pub(super) fn from_octets([random_access, high, low]: [u8; 3]) -> Self {
        Self {
            random_access,
            time: u16::from_be_bytes([high, low]),
        }
    }
}
