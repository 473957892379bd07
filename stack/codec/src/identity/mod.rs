//! Identities of networks, areas and subscribers (TS 23.003).

mod five_g;

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::DecodeError;
pub use five_g::{FiveGGuti, FiveGSTmsi, Guami, Ncgi, NrTai, Snssai};

const FILLER: u8 = 0xf;

/// A subscriber, by whichever identity is known.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Party {
    /// By its SIM.
    Imsi(Imsi),
    /// By its number.
    Msisdn(PhoneNumber),
}

/// Text that is not the identity it should be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct IdentityError(&'static str);

/// Packs decimal digits two to an octet, low nibble first, with a filler (TS 29.002 `TBCD-STRING`).
pub fn to_tbcd(digits: &str) -> Vec<u8> {
    let octet = |pair: &[u8]| pair.get(1).map_or(FILLER, |d| d & 0xf) << 4 | pair[0] & 0xf;
    digits.as_bytes().chunks(2).map(octet).collect()
}

/// The inverse of [`to_tbcd`].
pub fn from_tbcd(octets: &[u8]) -> Result<String, DecodeError> {
    octets
        .iter()
        .flat_map(|octet| [octet & 0xf, octet >> 4])
        .take_while(|&nibble| nibble != FILLER)
        .map(|nibble| char::from_digit(nibble.into(), 10).ok_or(DecodeError::Invalid("BCD digit")))
        .collect()
}

fn is_digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> bool {
    lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A network: mobile country and network codes. Written `001/01`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Plmn {
    mcc: [u8; 3],
    /// The third digit is the filler in a two-digit code.
    mnc: [u8; 3],
}

impl Plmn {
    /// The test network, 001/01.
    pub const TEST: Self = Self {
        mcc: [0, 0, 1],
        mnc: [0, 1, FILLER],
    };

    /// From three digits and two or three.
    pub fn from_digits(mcc: &[u8], mnc: &[u8]) -> Result<Self, DecodeError> {
        let decimal = mcc.iter().chain(mnc).all(|&digit| digit < 10);
        match (mcc, mnc) {
            (&[a, b, c], &[d, e]) if decimal => Ok(Self {
                mcc: [a, b, c],
                mnc: [d, e, FILLER],
            }),
            (&[a, b, c], &[d, e, f]) if decimal => Ok(Self {
                mcc: [a, b, c],
                mnc: [d, e, f],
            }),
            _ => Err(DecodeError::Invalid("PLMN identity")),
        }
    }

    /// The digits of the country code.
    pub fn mcc(&self) -> &[u8] {
        &self.mcc
    }

    /// The digits of the network code.
    pub fn mnc(&self) -> &[u8] {
        &self.mnc[..if self.mnc[2] == FILLER { 2 } else { 3 }]
    }

    /// The three octets of TS 24.008 §10.5.1.3. S1AP orders a three-digit MNC differently.
    pub fn to_octets(self) -> [u8; 3] {
        let Self { mcc, mnc } = self;
        [
            mcc[1] << 4 | mcc[0],
            mnc[2] << 4 | mcc[2],
            mnc[1] << 4 | mnc[0],
        ]
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets([a, b, c]: [u8; 3]) -> Result<Self, DecodeError> {
        let mnc = [c & 0xf, c >> 4, b >> 4];
        let mnc = mnc.strip_suffix(&[FILLER]).unwrap_or(&mnc);
        Self::from_digits(&[a & 0xf, a >> 4, b & 0xf], mnc)
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.mcc()
            .iter()
            .try_for_each(|digit| write!(f, "{digit}"))?;
        f.write_str("/")?;
        self.mnc().iter().try_for_each(|digit| write!(f, "{digit}"))
    }
}

impl FromStr for Plmn {
    type Err = IdentityError;

    fn from_str(text: &str) -> Result<Self, IdentityError> {
        let digits =
            |part: &str| -> Vec<u8> { part.bytes().map(|b| b.wrapping_sub(b'0')).collect() };
        text.split_once(['/', '-', ' '])
            .or_else(|| text.split_at_checked(3))
            .and_then(|(mcc, mnc)| Self::from_digits(&digits(mcc), &digits(mnc)).ok())
            .ok_or(IdentityError("a PLMN as MCC/MNC, such as \"001/01\""))
    }
}

impl Serialize for Plmn {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

macro_rules! digit_identity {
    ($(#[$doc:meta])* $name:ident, $lengths:expr, $expected:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
        pub struct $name(String);

        impl $name {
            /// Its decimal digits.
            pub fn digits(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = IdentityError;

            fn from_str(text: &str) -> Result<Self, IdentityError> {
                is_digits(text, $lengths)
                    .then(|| Self(text.to_owned()))
                    .ok_or(IdentityError($expected))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

digit_identity! {
    /// International mobile subscriber identity (§2.2).
    Imsi, 6..=15, "an IMSI of 6 to 15 digits"
}
digit_identity! {
    /// International mobile equipment identity, with its check digit (§6.2.1).
    Imei, 15..=15, "an IMEI of 15 digits"
}
digit_identity! {
    /// A subscriber's, a node's or a dialled number, without any `+` (§3.3).
    PhoneNumber, 1..=15, "a number of 1 to 15 digits"
}

/// Temporary mobile subscriber identity, given by a VLR (§2.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Tmsi(pub u32);

/// Location area identity (§4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Lai {
    /// The network.
    pub plmn: Plmn,
    /// Location area code.
    pub lac: u16,
}

impl Lai {
    /// The five octets of TS 24.008 §10.5.1.3.
    pub fn to_octets(self) -> [u8; 5] {
        let ([a, b, c], [d, e]) = (self.plmn.to_octets(), self.lac.to_be_bytes());
        [a, b, c, d, e]
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets([a, b, c, d, e]: [u8; 5]) -> Result<Self, DecodeError> {
        let plmn = Plmn::from_octets([a, b, c])?;
        Ok(Self {
            plmn,
            lac: u16::from_be_bytes([d, e]),
        })
    }
}

/// Tracking area identity (§19.4.2.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Tai {
    /// The network.
    pub plmn: Plmn,
    /// Tracking area code.
    pub tac: u16,
}

impl Tai {
    /// The five octets of TS 24.301 §9.9.3.32.
    pub fn to_octets(self) -> [u8; 5] {
        let Self { plmn, tac: lac } = self;
        Lai { plmn, lac }.to_octets()
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets(octets: [u8; 5]) -> Result<Self, DecodeError> {
        Lai::from_octets(octets).map(|Lai { plmn, lac: tac }| Self { plmn, tac })
    }
}

/// E-UTRAN cell global identifier (§19.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Ecgi {
    /// The network.
    pub plmn: Plmn,
    /// 28 bits: a 20-bit eNB identity, then the cell.
    pub cell_id: u32,
}

impl Ecgi {
    /// The macro eNB that the cell belongs to.
    pub fn enb_id(self) -> u32 {
        self.cell_id >> 8
    }

    /// The seven octets of TS 29.274 §8.21.5.
    pub fn to_octets(self) -> [u8; 7] {
        let ([a, b, c], [d, e, f, g]) = (self.plmn.to_octets(), self.cell_id.to_be_bytes());
        [a, b, c, d, e, f, g]
    }

    /// The inverse of [`Self::to_octets`].
    pub fn from_octets([a, b, c, d, e, f, g]: [u8; 7]) -> Result<Self, DecodeError> {
        Ok(Self {
            plmn: Plmn::from_octets([a, b, c])?,
            cell_id: u32::from_be_bytes([d & 0x0f, e, f, g]),
        })
    }
}

/// Globally unique MME identifier (§2.8.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Gummei {
    /// The network.
    pub plmn: Plmn,
    /// MME group.
    pub mme_group: u16,
    /// The MME within its group.
    pub mme_code: u8,
}

/// Globally unique temporary UE identity (§2.8.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Guti {
    /// The MME that gave it.
    pub gummei: Gummei,
    /// The UE within that MME.
    pub m_tmsi: u32,
}

impl Guti {
    /// Its short form.
    pub fn s_tmsi(self) -> STmsi {
        STmsi {
            mme_code: self.gummei.mme_code,
            m_tmsi: self.m_tmsi,
        }
    }
}

/// The short form of a GUTI, for paging and service requests (§2.9).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct STmsi {
    /// The MME within its group.
    pub mme_code: u8,
    /// The UE within that MME.
    pub m_tmsi: u32,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plmn_keeps_the_length_of_its_network_code() {
        for (text, octets) in [
            ("234/10", [0x32, 0xf4, 0x01]),
            ("310/410", [0x13, 0x00, 0x14]),
        ] {
            let plmn: Plmn = text.parse().unwrap();
            assert_eq!(plmn.to_octets(), octets);
            assert_eq!(Plmn::from_octets(octets).unwrap().to_string(), text);
        }
        assert_eq!("00101".parse(), Ok(Plmn::TEST));
        assert!("1/1".parse::<Plmn>().is_err());
    }

    #[test]
    fn an_odd_number_of_digits_ends_in_a_filler() {
        assert_eq!(to_tbcd("12345"), [0x21, 0x43, 0xf5]);
        assert_eq!(from_tbcd(&[0x21, 0x43, 0xf5]).unwrap(), "12345");
    }
}
