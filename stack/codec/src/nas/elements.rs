//! The structured elements of EMM (TS 24.301 §9.9.3).

use serde::Serialize;

use crate::DecodeError;
use crate::algorithm::SecurityCapabilities;
use crate::gsm::MobileIdentity;
use crate::identity::{Gummei, Guti, Imei, Imsi, PhoneNumber, Plmn, Tai, from_tbcd, to_tbcd};
use crate::octets::Reader;

/// NAS key set identifier (§9.9.3.21).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Ksi(pub u8);

impl Ksi {
    /// No key is available.
    pub const NONE: Self = Self(7);

    /// A native identifier that differs from this one.
    pub fn next(self) -> Self {
        match self.0 {
            value @ 0..6 => Self(value + 1),
            _ => Self(0),
        }
    }
}

/// EPS mobile identity (§9.9.3.12).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum EpsIdentity {
    /// The subscriber.
    Imsi(Imsi),
    /// The equipment, in an emergency attach.
    Imei(Imei),
    /// The subscriber, as an MME knows it.
    Guti(Guti),
}

const TYPE_MASK: u8 = 0x07;
const TYPE_GUTI: u8 = 6;
/// An IMEI is of type 3 here and of type 2 in TS 24.008, and otherwise the same.
const TYPE_IMEI: u8 = 3;

impl EpsIdentity {
    pub(crate) fn encode(&self) -> Vec<u8> {
        match self {
            Self::Imsi(imsi) => MobileIdentity::Imsi(imsi.clone()).encode(),
            Self::Imei(imei) => {
                let mut value = MobileIdentity::Imei(imei.clone()).encode();
                value[0] |= TYPE_IMEI;
                value
            }
            Self::Guti(Guti { gummei, m_tmsi }) => [
                &[0xf0 | TYPE_GUTI][..],
                &gummei.plmn.to_octets(),
                &gummei.mme_group.to_be_bytes(),
                &[gummei.mme_code],
                &m_tmsi.to_be_bytes(),
            ]
            .concat(),
        }
    }

    pub(crate) fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        const WHAT: &str = "EPS mobile identity";
        let mut reader = Reader::new(value);
        let first = reader.u8(WHAT)?;
        let identity = match first & TYPE_MASK {
            TYPE_GUTI => {
                let gummei = Gummei {
                    plmn: Plmn::from_octets(reader.array(WHAT)?)?,
                    mme_group: reader.u16(WHAT)?,
                    mme_code: reader.u8(WHAT)?,
                };
                let m_tmsi = reader.u32(WHAT)?;
                return Ok(Self::Guti(Guti { gummei, m_tmsi }));
            }
            TYPE_IMEI => MobileIdentity::decode(&[&[first - 1], reader.rest()].concat())?,
            _ => MobileIdentity::decode(value)?,
        };
        match identity {
            MobileIdentity::Imsi(imsi) => Ok(Self::Imsi(imsi)),
            MobileIdentity::Imei(imei) => Ok(Self::Imei(imei)),
            _ => Err(DecodeError::Invalid(WHAT)),
        }
    }

    /// The GUTI, if it is one.
    pub fn guti(&self) -> Option<Guti> {
        match self {
            Self::Guti(guti) => Some(*guti),
            _ => None,
        }
    }
}

/// What a UE says that it can do.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Capabilities {
    /// UE network capability (§9.9.3.34).
    pub ue_network: Vec<u8>,
    /// MS network capability (TS 24.008 §10.5.5.12).
    pub ms_network: Option<Vec<u8>>,
}

impl Capabilities {
    /// Its EPS algorithms.
    pub fn algorithms(&self) -> SecurityCapabilities {
        let [ciphering, integrity] = self.ue_network.first_chunk().copied().unwrap_or_default();
        SecurityCapabilities {
            ciphering,
            integrity,
        }
    }

    /// Its algorithms of every generation as a UE security capability (§9.9.3.36), which a UE
    /// compares with what it sent.
    pub fn replay(&self) -> Vec<u8> {
        let octet = |octets: &[u8], index: usize| octets.get(index).copied().unwrap_or(0);
        let [eea, eia, uea, uia] = [0, 1, 2, 3].map(|index| octet(&self.ue_network, index));
        let gprs = self.ms_network.as_deref().unwrap_or_default();
        let gea = (octet(gprs, 0) & 0x80 | octet(gprs, 1) & 0x7e) >> 1;
        // The top bit beside the UIAs is no algorithm.
        match [uea, uia & 0x7f, gea] {
            [0, 0, 0] => vec![eea, eia],
            [uea, uia, 0] => vec![eea, eia, uea, uia],
            [uea, uia, gea] => vec![eea, eia, uea, uia, gea],
        }
    }
}

/// An entry of the Emergency Number List (TS 24.008 §10.5.3.13).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EmergencyNumber {
    /// What the user dials.
    pub number: PhoneNumber,
    /// One bit each, from the lowest: police, ambulance, fire brigade, marine guard, mountain rescue.
    pub category: u8,
}

/// As the number alone, which is what a check names.
impl Serialize for EmergencyNumber {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.number.serialize(serializer)
    }
}

impl EmergencyNumber {
    /// The most octets that a list may take.
    pub const LIST_CAPACITY: usize = 48;

    /// Its entry in the list.
    pub fn encode(&self) -> Vec<u8> {
        let digits = to_tbcd(self.number.digits());
        [&[1 + digits.len() as u8, self.category & 0x1f][..], &digits].concat()
    }

    /// Skips an entry that is not all digits.
    pub(crate) fn decode_list(value: &[u8]) -> Vec<Self> {
        let mut reader = Reader::new(value);
        let entries = std::iter::from_fn(|| reader.length_value("emergency number").ok());
        let decode = |entry: &[u8]| {
            let (category, digits) = entry.split_first()?;
            Some(Self {
                number: from_tbcd(digits).ok()?.parse().ok()?,
                category: category & 0x1f,
            })
        };
        entries.filter_map(decode).collect()
    }
}

/// Types of partial tracking area identity list (§9.9.3.33).
pub(crate) const CODES_OF_ONE_PLMN: u8 = 0;
pub(crate) const CONSECUTIVE_CODES: u8 = 1;
pub(crate) const WHOLE_IDENTITIES: u8 = 2;

pub(super) fn encode_tai_list(areas: &[Tai]) -> Vec<u8> {
    let mut value = Vec::new();
    for network in areas.chunk_by(|a, b| a.plmn == b.plmn) {
        value.push(CODES_OF_ONE_PLMN << 5 | (network.len() - 1) as u8);
        value.extend(network[0].plmn.to_octets());
        value.extend(network.iter().flat_map(|tai| tai.tac.to_be_bytes()));
    }
    value
}

pub(super) fn decode_tai_list(value: &[u8]) -> Result<Vec<Tai>, DecodeError> {
    const WHAT: &str = "TAI list";
    let (mut reader, mut areas) = (Reader::new(value), Vec::new());
    while !reader.is_empty() {
        let header = reader.u8(WHAT)?;
        let mut tai = Tai::from_octets(reader.array(WHAT)?)?;
        areas.push(tai);
        for _ in 0..header & 0x1f {
            match header >> 5 & 3 {
                CODES_OF_ONE_PLMN => tai.tac = reader.u16(WHAT)?,
                CONSECUTIVE_CODES => tai.tac = tai.tac.wrapping_add(1),
                WHOLE_IDENTITIES => tai = Tai::from_octets(reader.array(WHAT)?)?,
                _ => return Err(DecodeError::Invalid(WHAT)),
            }
            areas.push(tai);
        }
    }
    Ok(areas)
}

/// The units of a GPRS timer (TS 24.008 §10.5.7.3).
const TWO_SECONDS: u8 = 0;
const MINUTES: u8 = 1;
const DECIHOURS: u8 = 2;
const DEACTIVATED: u8 = 7;

pub(super) fn encode_timer(minutes: Option<u8>) -> u8 {
    match minutes {
        None => DEACTIVATED << 5,
        Some(minutes @ ..32) => MINUTES << 5 | minutes,
        Some(minutes) => DECIHOURS << 5 | (minutes / 6).min(31),
    }
}

/// A period of zero also deactivates the timer (TS 24.301 §5.3.5).
pub(super) fn decode_timer(octet: u8) -> Option<u8> {
    match (octet >> 5, octet & 0x1f) {
        (DEACTIVATED, _) | (_, 0) => None,
        (TWO_SECONDS, value) => Some(value.div_ceil(30)),
        (DECIHOURS, value) => Some(6 * value),
        (_, value) => Some(value),
    }
}
