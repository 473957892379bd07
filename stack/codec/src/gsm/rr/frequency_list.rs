//! A set of carriers in 16 octets (TS 44.018 §10.5.2.1b, §10.5.2.13, §10.5.2.22).

use serde::Serialize;

/// The format identifiers, each with the mask that picks it out of the 128 bits.
const BIT_MAP_0: (u128, u128) = (0, 0xc0 << 120);
const VARIABLE_BIT_MAP: (u128, u128) = (0x8e << 120, 0xce << 120);
const BIT_MAP_0_CARRIERS: std::ops::RangeInclusive<u16> = 1..=124;
/// The variable bit map has its origin above one bit for each of the next 111 carriers.
const ORIGIN_SHIFT: u16 = 111;
const ARFCNS: u16 = 1024;

/// A Cell Channel Description or a Neighbour Cell Description.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FrequencyList(u128);

impl FrequencyList {
    /// None unless the carriers all lie in P-GSM, or within 112 channels.
    pub fn of(arfcns: &[u16]) -> Option<Self> {
        if arfcns
            .iter()
            .all(|arfcn| BIT_MAP_0_CARRIERS.contains(arfcn))
        {
            return Some(Self(
                arfcns.iter().fold(0, |map, arfcn| map | 1 << (arfcn - 1)),
            ));
        }
        let origin = *arfcns.iter().min().filter(|&&origin| origin < ARFCNS)?;
        let mut map = VARIABLE_BIT_MAP.0 | u128::from(origin) << ORIGIN_SHIFT;
        for arfcn in arfcns.iter().filter(|&&arfcn| arfcn != origin) {
            map |= 1 << ORIGIN_SHIFT.checked_sub(arfcn - origin)?;
        }
        Some(Self(map))
    }

    /// The carriers. None if they are in one of the range formats.
    pub fn arfcns(self) -> Option<Vec<u16>> {
        let is = |(format, mask)| self.0 & mask == format;
        let has = |bit: u16| self.0 >> bit & 1 == 1;
        if is(BIT_MAP_0) {
            return Some(BIT_MAP_0_CARRIERS.filter(|arfcn| has(arfcn - 1)).collect());
        }
        let origin = (self.0 >> ORIGIN_SHIFT) as u16 % ARFCNS;
        let steps = (0..=ORIGIN_SHIFT).filter(|&step| step == 0 || has(ORIGIN_SHIFT - step));
        is(VARIABLE_BIT_MAP).then(|| steps.map(|step| (origin + step) % ARFCNS).collect())
    }

    pub(super) fn to_octets(self) -> [u8; 16] {
        self.0.to_be_bytes()
    }

    pub(super) fn from_octets(octets: [u8; 16]) -> Self {
        Self(u128::from_be_bytes(octets))
    }
}

impl Serialize for FrequencyList {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.arfcns() {
            Some(arfcns) => arfcns.serialize(serializer),
            None => hex::serialize(self.to_octets(), serializer),
        }
    }
}
