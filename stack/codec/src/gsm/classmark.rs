//! What a mobile can do (TS 24.008 §10.5.1.5 to §10.5.1.7).

use serde::Serialize;

use super::A5;
use super::rr::csn1::Writer;
use crate::DecodeError;

/// In the first octet of Classmark 2, and in its last.
const NO_A5_1: u8 = 0x08;
const A5_3: u8 = 0x02;

/// Mobile Station Classmark 2. Its first octet is Classmark 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Classmark2(#[serde(with = "hex")] pub [u8; 3]);

impl Classmark2 {
    /// Release 99 or later, early classmark sending, A5/1, and a Classmark 3 to follow.
    /// The power class counts from 1.
    pub fn basic(power_class: u8) -> Self {
        const RELEASE_99: u8 = 0x40;
        const EARLY_SENDING: u8 = 0x10;
        const HAS_CLASSMARK_3: u8 = 0x80;
        let power = power_class.saturating_sub(1) & 7;
        Self([RELEASE_99 | EARLY_SENDING | power, 0, HAS_CLASSMARK_3])
    }

    /// The same, with A5/3.
    pub fn with_a5_3(mut self) -> Self {
        self.0[2] |= A5_3;
        self
    }

    /// Whether the mobile has this algorithm.
    pub fn supports(self, algorithm: A5) -> bool {
        match algorithm {
            A5::Off => true,
            A5::One => self.0[0] & NO_A5_1 == 0,
            A5::Three => self.0[2] & A5_3 != 0,
            A5::Other(_) => false,
        }
    }

    pub(crate) fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        let octets = value.first_chunk().copied();
        octets.map(Self).ok_or(DecodeError::Invalid("classmark 2"))
    }
}

/// Mobile Station Classmark 3, which the network only passes on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Classmark3(#[serde(with = "hex")] pub Vec<u8>);

impl Classmark3 {
    /// GSM 850, 900, 1800 and 1900 at their usual powers, and E-UTRA FDD with priorities.
    pub fn quad_band_with_lte() -> Self {
        let mut bits = Writer::default();
        bits.put(0b0110, 4); // Spare; DCS 1800 and E-GSM.
        bits.put(0, 4); // No A5/4 to A5/7.
        bits.put(1, 4).put(4, 4); // Their power classes.
        bits.put(0, 9); // Nothing from R-GSM to GSM 400.
        bits.flag(true).put(4, 4); // GSM 850.
        bits.flag(true).put(1, 4); // GSM 1900.
        bits.put(0, 16); // Nothing from UMTS to the multislot power profiles.
        bits.put(0, 11); // Nothing from T-GSM 400 to additional positioning.
        bits.put(0b1001, 4); // E-UTRA FDD, no TDD, no reporting, priority-based reselection.
        Self(bits.zero_padded())
    }
}
