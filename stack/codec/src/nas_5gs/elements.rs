//! The structured elements of 5GMM (TS 24.501 §9.11.3).

use serde::Serialize;

use super::{IdentityType, Offer};
use crate::DecodeError;
use crate::gsm::MobileIdentity;
use crate::identity::{FiveGGuti, FiveGSTmsi, Imei, Imsi, NrTai, Plmn, Snssai, from_tbcd};
use crate::nas::EpsIdentity;
use crate::nas::elements::{CODES_OF_ONE_PLMN, CONSECUTIVE_CODES, WHOLE_IDENTITIES};
use crate::octets::Reader;

/// 5GS mobile identity (§9.11.3.4).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Identity {
    /// None, or one that is not for 3GPP access.
    None,
    /// The subscriber.
    Suci(Suci),
    /// The subscriber, as an AMF knows it.
    Guti(FiveGGuti),
    /// The short form of that.
    STmsi(FiveGSTmsi),
    /// The equipment.
    Imei(Imei),
    /// The equipment and its software: 16 digits.
    Imeisv(String),
}

const TYPE_MASK: u8 = 0x07;

impl Identity {
    /// But for their types, most are laid out as in TS 24.008 or TS 24.301.
    pub(super) fn encode(&self) -> Vec<u8> {
        let (kind, value) = match self {
            Self::None => return vec![0],
            Self::Suci(suci) => return suci.0.clone(),
            Self::Guti(guti) => (
                IdentityType::Guti,
                EpsIdentity::Guti(guti.to_eps()).encode(),
            ),
            Self::STmsi(s_tmsi) => (
                IdentityType::STmsi,
                [&[0xf0][..], &s_tmsi.to_octets()].concat(),
            ),
            Self::Imei(imei) => (
                IdentityType::Imei,
                MobileIdentity::Imei(imei.clone()).encode(),
            ),
            Self::Imeisv(digits) => (
                IdentityType::Imeisv,
                MobileIdentity::Imeisv(digits.clone()).encode(),
            ),
        };
        retyped(&value, kind.code())
    }

    pub(super) fn decode(value: &[u8]) -> Result<Self, DecodeError> {
        const WHAT: &str = "5GS mobile identity";
        const EPS_GUTI: u8 = 6;
        const GSM_IMEI: u8 = 2;
        const GSM_IMEISV: u8 = 3;
        let mut reader = Reader::new(value);
        let equipment = match IdentityType::from_code(reader.u8(WHAT)? & TYPE_MASK) {
            IdentityType::Other(_) => return Ok(Self::None),
            IdentityType::Suci => return Ok(Self::Suci(Suci(value.to_vec()))),
            IdentityType::STmsi => {
                return Ok(Self::STmsi(FiveGSTmsi::from_octets(reader.array(WHAT)?)));
            }
            IdentityType::Guti => {
                let guti = EpsIdentity::decode(&retyped(value, EPS_GUTI))?.guti();
                return Ok(guti.map(FiveGGuti::from_eps).map_or(Self::None, Self::Guti));
            }
            IdentityType::Imei => GSM_IMEI,
            IdentityType::Imeisv => GSM_IMEISV,
        };
        match MobileIdentity::decode(&retyped(value, equipment))? {
            MobileIdentity::Imei(imei) => Ok(Self::Imei(imei)),
            MobileIdentity::Imeisv(digits) => Ok(Self::Imeisv(digits)),
            _ => Err(DecodeError::Invalid(WHAT)),
        }
    }

    /// The 5G-GUTI, if it is one.
    pub fn guti(&self) -> Option<FiveGGuti> {
        match self {
            Self::Guti(guti) => Some(*guti),
            _ => None,
        }
    }
}

fn retyped(value: &[u8], kind: u8) -> Vec<u8> {
    [&[value[0] & !TYPE_MASK | kind], &value[1..]].concat()
}

/// A subscription concealed identifier, as the value of its element (TS 23.003 §2.2B).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Suci(#[serde(with = "hex")] pub Vec<u8>);

impl Suci {
    /// The protection scheme that hides nothing (TS 33.501 §C.1).
    pub const NULL_SCHEME: u8 = 0;
    /// ECIES on Curve25519.
    pub const PROFILE_A: u8 = 1;
    /// The names of the schemes, by identifier.
    pub const SCHEMES: &[&str] = &["null", "profile-a", "profile-b"];
    /// That of a USIM that has none.
    const ROUTING_INDICATOR: [u8; 2] = [0xf0, 0xff];

    /// That of an IMSI, whose MSIN a scheme has turned into `output`.
    pub fn new(home: Plmn, scheme: u8, key_id: u8, output: &[u8]) -> Self {
        let (kind, routing) = ([IdentityType::Suci.code()], Self::ROUTING_INDICATOR);
        Self(
            [
                &kind[..],
                &home.to_octets(),
                &routing,
                &[scheme, key_id],
                output,
            ]
            .concat(),
        )
    }

    /// The identifier of its protection scheme, if it stands for an IMSI.
    pub fn scheme(&self) -> Option<u8> {
        let [kind, .., scheme, _key_id] = *self.0.first_chunk::<8>()?;
        (kind & 0x70 == 0).then_some(scheme & 0x0f)
    }

    /// The IMSI, if the scheme is the null one.
    pub fn clear_imsi(&self) -> Option<Imsi> {
        let (&[_, a, b, c, ..], msin) = self.0.split_first_chunk::<8>()?;
        let home = Plmn::from_octets([a, b, c]).ok()?.to_string();
        let digits = home.replace('/', "") + &from_tbcd(msin).ok()?;
        (self.scheme()? == Self::NULL_SCHEME).then(|| digits.parse().ok())?
    }
}

/// 5GS network feature support (§9.11.3.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Features {
    /// IMS voice over 3GPP access.
    pub ims_voice: bool,
    /// Emergency PDU sessions.
    pub emergency_services: Offer,
    /// Emergency services fallback.
    pub emergency_fallback: Offer,
    /// Set if the AMF has no N26, so that no context follows the UE to EPS.
    pub interworking_without_n26: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self::decode(0)
    }
}

impl Features {
    pub(super) fn encode(self) -> [u8; 2] {
        let first = u8::from(self.interworking_without_n26) << 6
            | self.emergency_fallback.code() << 4
            | self.emergency_services.code() << 2
            | u8::from(self.ims_voice);
        [first, 0]
    }

    pub(super) fn decode(first: u8) -> Self {
        Self {
            ims_voice: first & 1 != 0,
            emergency_services: Offer::from_code(first >> 2 & 3),
            emergency_fallback: Offer::from_code(first >> 4 & 3),
            interworking_without_n26: first & 0x40 != 0,
        }
    }
}

/// §9.11.2.8.
pub(super) fn encode_slice(slice: Snssai) -> Vec<u8> {
    let differentiator = slice.sd.into_iter().flatten();
    [slice.sst].into_iter().chain(differentiator).collect()
}

/// Leaves out any slice of the home network that it maps to.
pub(super) fn decode_slice(value: &[u8]) -> Option<Snssai> {
    let (&sst, rest) = value.split_first()?;
    Some(Snssai {
        sst,
        sd: rest.first_chunk().copied(),
    })
}

/// §9.11.3.9.
pub(super) fn encode_tai_list(areas: &[NrTai]) -> Vec<u8> {
    let mut value = Vec::new();
    for network in areas.chunk_by(|a, b| a.plmn == b.plmn) {
        value.push(CODES_OF_ONE_PLMN << 5 | (network.len() - 1) as u8);
        value.extend(network[0].plmn.to_octets());
        value.extend(
            network
                .iter()
                .flat_map(|tai| tai.to_octets().into_iter().skip(3)),
        );
    }
    value
}

pub(super) fn decode_tai_list(value: &[u8]) -> Result<Vec<NrTai>, DecodeError> {
    const WHAT: &str = "TAI list";
    let (mut reader, mut areas) = (Reader::new(value), Vec::new());
    while !reader.is_empty() {
        let header = reader.u8(WHAT)?;
        let mut tai = NrTai::from_octets(reader.array(WHAT)?)?;
        areas.push(tai);
        for _ in 0..header & 0x1f {
            match header >> 5 & 3 {
                CODES_OF_ONE_PLMN => {
                    let [a, b, c] = reader.array(WHAT)?;
                    tai.tac = u32::from_be_bytes([0, a, b, c]);
                }
                CONSECUTIVE_CODES => tai.tac += 1,
                WHOLE_IDENTITIES => tai = NrTai::from_octets(reader.array(WHAT)?)?,
                _ => return Err(DecodeError::Invalid(WHAT)),
            }
            areas.push(tai);
        }
    }
    Ok(areas)
}

/// The units of a GPRS timer 3, each with its seconds, from the finest (TS 24.008 §10.5.7.4a).
const TIMER_UNITS: [(u8, u32); 6] = [(3, 2), (4, 30), (5, 60), (0, 600), (1, 3600), (2, 36_000)];
const DEACTIVATED: u8 = 7 << 5;

/// Rounds down, in the finest unit that reaches.
pub(super) fn encode_timer(seconds: Option<u32>) -> u8 {
    let fit = |(unit, step): (u8, u32)| {
        let steps = seconds? / step;
        (steps < 32).then_some(unit << 5 | steps as u8)
    };
    TIMER_UNITS.into_iter().find_map(fit).unwrap_or(DEACTIVATED)
}

/// A period of zero also deactivates the timer (§5.3.7).
pub(super) fn decode_timer(octet: u8) -> Option<u32> {
    let (_, step) = TIMER_UNITS.iter().find(|(unit, _)| *unit == octet >> 5)?;
    Some(step * u32::from(octet & 0x1f)).filter(|seconds| *seconds > 0)
}
