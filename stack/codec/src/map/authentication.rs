//! The argument and the result of Send Authentication Info, version 3 (TS 29.002 §17.7.1).

use serde::Serialize;

use super::ber::{Elements, INTEGER, OCTET_STRING, SEQUENCE, element};
use crate::DecodeError;
use crate::diameter::Resynchronization;
use crate::identity::{Imsi, from_tbcd, to_tbcd};
use crate::key::Key;

const IMSI: u8 = 0x80;
pub const RESULT: u8 = 0xa3;
const QUINTUPLET_LIST: u8 = 0xa1;

/// A UMTS authentication vector (TS 33.102 §6.3.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Quintuplet {
    /// The challenge.
    #[serde(with = "hex")]
    pub rand: [u8; 16],
    /// The answer to expect.
    #[serde(with = "hex")]
    pub xres: Vec<u8>,
    /// Cipher key.
    pub ck: Key<16>,
    /// Integrity key.
    pub ik: Key<16>,
    /// The network's proof.
    #[serde(with = "hex")]
    pub autn: [u8; 16],
}

/// Asks for one vector.
pub fn encode_argument(imsi: &Imsi, resynchronization: Option<Resynchronization>) -> Vec<u8> {
    let imsi = element(IMSI, &[&to_tbcd(imsi.digits())]);
    let token = resynchronization.map(|token| strings(&[&token.rand, &token.auts]));
    element(
        SEQUENCE,
        &[
            &imsi,
            &element(INTEGER, &[&[1]]),
            &token.unwrap_or_default(),
        ],
    )
}

pub fn decode_argument(
    argument: &Elements,
) -> Result<(Imsi, Option<Resynchronization>), DecodeError> {
    let digits = from_tbcd(argument.need(IMSI, "IMSI")?)?;
    let token = |contents| {
        let parts = Elements::parse(contents)?;
        Ok::<_, DecodeError>(Resynchronization {
            rand: nth(&parts, 0, "RAND")?,
            auts: nth(&parts, 1, "AUTS")?,
        })
    };
    Ok((
        digits.parse().or(Err(DecodeError::Invalid("IMSI")))?,
        argument.find(SEQUENCE).map(token).transpose()?,
    ))
}

pub fn encode_result(vector: Option<&Quintuplet>) -> Vec<u8> {
    let list = vector.map(
        |Quintuplet {
             rand,
             xres,
             ck,
             ik,
             autn,
         }| {
            element(
                QUINTUPLET_LIST,
                &[&strings(&[rand, xres, &ck.0, &ik.0, autn])],
            )
        },
    );
    element(RESULT, &[&list.unwrap_or_default()])
}

/// The first quintuplet, if there is any.
pub fn decode_result(contents: &[u8]) -> Result<Option<Quintuplet>, DecodeError> {
    let Some(list) = Elements::parse(contents)?.find(QUINTUPLET_LIST) else {
        return Ok(None);
    };
    let parts = Elements::parse(Elements::parse(list)?.need(SEQUENCE, "quintuplet")?)?;
    let xres = parts.all(OCTET_STRING).nth(1);
    Ok(Some(Quintuplet {
        rand: nth(&parts, 0, "RAND")?,
        xres: xres.ok_or(DecodeError::Missing("XRES"))?.to_vec(),
        ck: Key(nth(&parts, 2, "CK")?),
        ik: Key(nth(&parts, 3, "IK")?),
        autn: nth(&parts, 4, "AUTN")?,
    }))
}

fn strings(values: &[&[u8]]) -> Vec<u8> {
    let parts = values
        .iter()
        .flat_map(|value| element(OCTET_STRING, &[value]));
    element(SEQUENCE, &[&parts.collect::<Vec<u8>>()])
}

fn nth<const N: usize>(
    parts: &Elements,
    index: usize,
    what: &'static str,
) -> Result<[u8; N], DecodeError> {
    let value = parts
        .all(OCTET_STRING)
        .nth(index)
        .ok_or(DecodeError::Missing(what))?;
    value.try_into().or(Err(DecodeError::Invalid(what)))
}
