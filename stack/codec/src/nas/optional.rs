//! The formats of elements (TS 24.007 §11.2), and the identifiers of the optional ones.

use crate::DecodeError;
use crate::octets::Reader;

pub const MS_CLASSMARK_2: u8 = 0x11;
pub const LAI: u8 = 0x13;
pub const MS_IDENTITY: u8 = 0x23;
pub const CONFIGURATION_OPTIONS: u8 = 0x27;
pub const APN: u8 = 0x28;
pub const AUTS: u8 = 0x30;
pub const MS_NETWORK_CAPABILITY: u8 = 0x31;
pub const EMERGENCY_NUMBERS: u8 = 0x34;
pub const HASH_MME: u8 = 0x4f;
pub const GUTI: u8 = 0x50;
pub const EMM_CAUSE: u8 = 0x53;
pub const TAI_LIST: u8 = 0x54;
pub const BEARER_STATUS: u8 = 0x57;
pub const UE_NETWORK_CAPABILITY: u8 = 0x58;
pub const ESM_CAUSE: u8 = 0x58;
pub const T3412: u8 = 0x5a;
pub const VOICE_DOMAIN: u8 = 0x5d;
pub const FEATURE_SUPPORT: u8 = 0x64;
pub const UE_STATUS: u8 = 0x6d;
pub const ESM_CONTAINER: u8 = 0x78;
pub const REPLAYED_MESSAGE: u8 = 0x79;
pub const TMSI_STATUS: u8 = 0x90;
pub const RADIO_CAPABILITY_UPDATE: u8 = 0xa0;
pub const CSFB_RESPONSE: u8 = 0xb0;
pub const IMEISV_REQUEST: u8 = 0xc0;
pub const NETWORK_POLICY: u8 = 0xc0;
pub const INFORMATION_TRANSFER: u8 = 0xd0;
pub const OLD_GUTI_TYPE: u8 = 0xe0;

/// The elements of a message that have no length octet, with the size of each one's value.
pub type Fixed = &'static [(u8, usize)];

pub const IN_REQUEST: Fixed = &[
    (0x13, 5),
    (0x17, 1),
    (0x19, 3),
    (0x52, 5),
    (0x55, 4),
    (0x5c, 2),
];
pub const IN_ACCEPT: Fixed = &[(0x13, 5), (0x17, 1), (0x53, 1), (0x59, 1), (0x5a, 1)];
pub const IN_SECURITY_MODE_COMMAND: Fixed = &[(0x55, 4), (0x56, 4)];
pub const IN_BEARER_REQUEST: Fixed = &[(0x32, 1), (0x58, 1)];

/// The optional part of a message.
pub struct Optional<'a>(Vec<(u8, &'a [u8])>);

impl<'a> Optional<'a> {
    /// An element that is cut short counts as absent (TS 24.301 §7.7.1).
    pub fn parse(mut reader: Reader<'a>, fixed: Fixed) -> Self {
        let mut next = || {
            let start = reader.rest();
            let iei = reader.u8("element").ok()?;
            let value = match fixed.iter().find(|(known, _)| *known == iei) {
                Some(&(_, size)) => reader.take(size, "element"),
                None if iei >= 0x80 => return Some((iei & 0xf0, &start[..1])),
                None if iei >= 0x70 => long_value(&mut reader, "element"),
                None => reader.length_value("element"),
            };
            Some((iei, value.ok()?))
        };
        Self(std::iter::from_fn(&mut next).collect())
    }

    pub fn get(&self, wanted: u8) -> Option<&'a [u8]> {
        self.0
            .iter()
            .find(|(iei, _)| *iei == wanted)
            .map(|(_, value)| *value)
    }

    pub fn array<const N: usize>(&self, iei: u8) -> Option<[u8; N]> {
        self.get(iei)?.first_chunk().copied()
    }

    /// The first octet of the value. That of a half-octet element includes its identifier.
    pub fn octet(&self, iei: u8) -> Option<u8> {
        self.get(iei)?.first().copied()
    }

    /// Whether the element is there, with its lowest bit set.
    pub fn flag(&self, iei: u8) -> bool {
        self.octet(iei).is_some_and(|octet| octet & 1 == 1)
    }
}

/// A value that follows its two-octet length.
pub fn long_value<'a>(
    reader: &mut Reader<'a>,
    what: &'static str,
) -> Result<&'a [u8], DecodeError> {
    let length = reader.u16(what)?;
    reader.take(length.into(), what)
}

/// A message being written. The methods are named after the formats, and skip an absent value.
#[derive(Default)]
pub struct Writer(pub Vec<u8>);

impl Writer {
    pub fn v(&mut self, value: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend(value.as_ref());
        self
    }

    pub fn lv(&mut self, value: impl AsRef<[u8]>) -> &mut Self {
        self.v([value.as_ref().len() as u8]).v(value)
    }

    pub fn lv_e(&mut self, value: impl AsRef<[u8]>) -> &mut Self {
        self.v((value.as_ref().len() as u16).to_be_bytes()).v(value)
    }

    pub fn half(&mut self, iei: u8, value: Option<u8>) -> &mut Self {
        self.0.extend(value.map(|value| iei | value));
        self
    }

    pub fn tv(&mut self, iei: u8, value: Option<impl AsRef<[u8]>>) -> &mut Self {
        match value {
            Some(value) => self.v([iei]).v(value),
            None => self,
        }
    }

    pub fn tlv(&mut self, iei: u8, value: Option<impl AsRef<[u8]>>) -> &mut Self {
        match value {
            Some(value) if iei >= 0x70 => self.v([iei]).lv_e(value),
            Some(value) => self.v([iei]).lv(value),
            None => self,
        }
    }
}
