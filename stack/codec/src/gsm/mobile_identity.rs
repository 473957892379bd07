//! The Mobile Identity element (TS 24.008 §10.5.1.4).

use serde::Serialize;

use crate::DecodeError;
use crate::identity::{Imei, Imsi, Tmsi, from_tbcd, to_tbcd};

const NO_IDENTITY: u8 = 0;
const IMSI: u8 = 1;
const IMEI: u8 = 2;
const IMEISV: u8 = 3;
const TMSI: u8 = 4;
const ODD_DIGITS: u8 = 0x08;
const NO_DIGIT: u8 = 0xf0;
const INVALID: DecodeError = DecodeError::Invalid("mobile identity");

/// Any of the identities by which a mobile goes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MobileIdentity {
    /// The subscriber.
    Imsi(Imsi),
    /// The equipment.
    Imei(Imei),
    /// The equipment and its software version: 16 digits.
    Imeisv(String),
    /// The subscriber, as a VLR knows it.
    Tmsi(Tmsi),
    /// Nobody.
    None,
}

impl MobileIdentity {
    /// The value part, without identifier or length.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Imsi(imsi) => encode_digits(IMSI, imsi.digits()),
            Self::Imei(imei) => encode_digits(IMEI, imei.digits()),
            Self::Imeisv(digits) => encode_digits(IMEISV, digits),
            Self::Tmsi(tmsi) => [&[NO_DIGIT | TMSI][..], &tmsi.0.to_be_bytes()].concat(),
            Self::None => vec![NO_DIGIT | NO_IDENTITY],
        }
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        let (&first, rest) = value.split_first().ok_or(INVALID)?;
        let digits = || Ok(from_tbcd(&[NO_DIGIT | first >> 4])? + &from_tbcd(rest)?);
        match first & 0x07 {
            NO_IDENTITY => Ok(Self::None),
            IMSI => digits()?.parse().map(Self::Imsi).or(Err(INVALID)),
            IMEI => digits()?.parse().map(Self::Imei).or(Err(INVALID)),
            IMEISV => digits().map(Self::Imeisv),
            TMSI => {
                let octets = rest.try_into().or(Err(INVALID))?;
                Ok(Self::Tmsi(Tmsi(u32::from_be_bytes(octets))))
            }
            other => Err(DecodeError::Unsupported(format!("identity type {other}"))),
        }
    }
}

fn encode_digits(kind: u8, digits: &str) -> Vec<u8> {
    let parity = if digits.len() % 2 == 1 { ODD_DIGITS } else { 0 };
    // The type takes the place of a digit before the first.
    let mut value = to_tbcd(&format!("0{digits}"));
    value[0] |= parity | kind;
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_identity_has_its_type_and_parity() {
        let imsi = |digits: &str| MobileIdentity::Imsi(digits.parse().unwrap());
        for (identity, octets) in [
            (imsi("001010123456789"), "0910101032547698"),
            (imsi("00101012345678"), "01101010325476f8"),
            (MobileIdentity::Tmsi(Tmsi(0x1234_5678)), "f412345678"),
            (MobileIdentity::None, "f0"),
        ] {
            assert_eq!(hex::encode(identity.encode()), octets);
            assert_eq!(MobileIdentity::decode(&identity.encode()), Ok(identity));
        }
    }
}
