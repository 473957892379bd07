//! The MM Context of a UE that moves between an AMF and an MME (TS 29.274 §8.38, figure 8.38-5).

use serde::Serialize;

use crate::DecodeError;
use crate::algorithm::{Ciphering, Integrity};
use crate::identity::{from_tbcd, to_tbcd};
use crate::key::Key;
use crate::nas::Ksi;
use crate::nas::optional::{Writer, long_value};
use crate::octets::Reader;
use crate::s1ap::NextHop;

/// The security mode: an EPS security context and quadruplets (table 8.38-1).
const EPS_SECURITY: u8 = 4;
const HAS_NEXT_HOP: u8 = 0x10;
/// The types of context (table 8.38-6), and the flag that tells them apart in a NAS identifier.
const NATIVE: u8 = 1;
const MAPPED: u8 = 2;
const MAPPED_FLAG: u8 = 0x08;
/// The size of each length field between the voice domain preference and the type of context.
const UNUSED_FIELDS: [usize; 8] = [1, 2, 1, 1, 1, 2, 1, 1];

/// What a node knows of a UE, apart from its sessions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct MmContext {
    /// Its current security context.
    #[serde(flatten)]
    pub security: SecurityContext,
    /// For the target of a handover.
    pub next_hop: Option<NextHop>,
    /// Its UE network capability (TS 24.301 §9.9.3.34).
    pub ue_network_capability: Vec<u8>,
    /// Its IMEISV.
    pub equipment: Option<String>,
}

/// An EPS NAS security context.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SecurityContext {
    /// The name of its key, with its type.
    pub ksi: Ksi,
    /// K_ASME.
    pub kasme: Key<32>,
    /// The algorithm in use.
    pub ciphering: Ciphering,
    /// The algorithm in use.
    pub integrity: Integrity,
    /// The largest that has been verified.
    pub uplink_count: u32,
    /// That of the next message.
    pub downlink_count: u32,
}

impl MmContext {
    /// With no vectors or bit rates.
    pub(super) fn encode(&self) -> Vec<u8> {
        let security = &self.security;
        let algorithms = (security.integrity as u8) << 4 | security.ciphering as u8;
        let mut out = Writer(vec![EPS_SECURITY << 5 | security.ksi.0 & 7, 0, algorithms]);
        let (no_ms_capability, no_restriction) = ([], [0]);
        let is_mapped = security.ksi.0 & MAPPED_FLAG != 0;
        out.v(&security.downlink_count.to_be_bytes()[1..])
            .v(&security.uplink_count.to_be_bytes()[1..])
            .v(security.kasme.0);
        if let Some(hop) = &self.next_hop {
            out.0[0] |= HAS_NEXT_HOP;
            out.v(hop.next_hop.0).v([hop.chaining_count]);
        }
        out.lv(&self.ue_network_capability)
            .lv(no_ms_capability)
            .lv(to_tbcd(self.equipment.as_deref().unwrap_or_default()))
            .v(no_restriction)
            .v(vec![0; UNUSED_FIELDS.iter().sum()])
            .v([if is_mapped { MAPPED } else { NATIVE }]);
        out.0
    }

    pub(super) fn decode(value: &mut Reader) -> Result<Self, DecodeError> {
        const WHAT: &str = "MM context";
        let [first, vectors, algorithms] = value.array(WHAT)?;
        if ((first & !HAS_NEXT_HOP) >> 3, vectors, algorithms >> 7) != (EPS_SECURITY << 2, 0, 0) {
            let what = "an MM context with more than its current keys";
            return Err(DecodeError::Unsupported(what.to_owned()));
        }
        let mut count = || {
            value
                .array(WHAT)
                .map(|[a, b, c]| u32::from_be_bytes([0, a, b, c]))
        };
        let (downlink_count, uplink_count) = (count()?, count()?);
        let kasme = Key(value.array(WHAT)?);
        let next_hop = match first & HAS_NEXT_HOP {
            0 => None,
            _ => Some(NextHop {
                next_hop: Key(value.array(WHAT)?),
                chaining_count: value.u8(WHAT)? & 7,
            }),
        };
        let ue_network_capability = value.length_value(WHAT)?.to_vec();
        value.length_value(WHAT)?;
        let equipment = Some(from_tbcd(value.length_value(WHAT)?)?);
        let is_mapped = context_type(value) == Ok(MAPPED);
        Ok(Self {
            security: SecurityContext {
                ksi: Ksi(first & 7 | if is_mapped { MAPPED_FLAG } else { 0 }),
                kasme,
                ciphering: Ciphering::from_identity(algorithms & 0x0f)?,
                integrity: Integrity::from_identity(algorithms >> 4)?,
                uplink_count,
                downlink_count,
            },
            next_hop,
            ue_network_capability,
            equipment: equipment.filter(|digits| !digits.is_empty()),
        })
    }
}

/// A sender of an earlier release stops short of it.
fn context_type(value: &mut Reader) -> Result<u8, DecodeError> {
    value.u8("access restriction")?;
    for size in UNUSED_FIELDS {
        match size {
            1 => value.length_value("MM context")?,
            _ => long_value(value, "MM context")?,
        };
    }
    Ok(value.u8("context type")? & 3)
}
