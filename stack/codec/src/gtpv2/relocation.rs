//! The elements that pass between the radio networks of a handover (TS 29.274 §8.48 to §8.51).

use serde::Serialize;

use super::list::{List, Tag, element};
use super::{Bearer, Kind};
use crate::DecodeError;
use crate::identity::{Lai, Plmn, Tai};
use crate::key::Key;
use crate::octets::Reader;
use crate::s1ap::{self, Target};

const SET_UP_RAB: Tag = (93, 1);
const UMTS_KEYS: Tag = (106, 0);
const EUTRAN_CONTAINER: Tag = (118, 0);
const UTRAN_CONTAINER: Tag = (118, 1);
const S1AP_CAUSE: Tag = (119, 0);
const RANAP_CAUSE: Tag = (119, 1);
const TARGET: Tag = (121, 0);

/// The types of container (table 8.48-2).
const UTRAN: u8 = 1;
const EUTRAN: u8 = 3;
/// The types of target (table 8.51-1).
const RNC: u8 = 0;
const MACRO_ENB: u8 = 1;

/// What a Forward Relocation Request or Response holds besides the UE's context.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Relocation {
    /// Where the UE is to go.
    pub target: Option<Target>,
    /// From source to target or back, where the target is an eNB.
    #[serde(serialize_with = "super::elements::in_hex")]
    pub eutran_container: Option<Vec<u8>>,
    /// Likewise, where it is an RNC.
    #[serde(serialize_with = "super::elements::in_hex")]
    pub utran_container: Option<Vec<u8>>,
    /// Why the source asks, or why the target eNB refuses.
    pub s1ap_cause: Option<s1ap::Cause>,
    /// Why the target RNC refuses: 1 to 512.
    pub ranap_cause: Option<u16>,
    /// The bearers that an RNC has admitted. Those of an eNB are the message's `bearers`.
    pub set_up_rabs: Vec<Bearer>,
    /// The MM context for an SGSN.
    pub umts_keys: Option<UmtsKeys>,
}

/// An MM context of UMTS keys and no quintuplets (figure 8.38-4).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub struct UmtsKeys {
    pub ksi: u8,
    pub ck: Key<16>,
    pub ik: Key<16>,
}

impl UmtsKeys {
    fn encode(&self) -> Vec<u8> {
        const SECURITY_MODE: u8 = 3 << 5;
        // No capabilities, equipment identity, restriction or voice domain preference.
        const NOTHING_MORE: [u8; 5] = [0; 5];
        let header = [SECURITY_MODE | self.ksi & 7, 0, 0];
        [&header[..], &self.ck.0, &self.ik.0, &NOTHING_MORE].concat()
    }

    fn decode(value: &mut Reader) -> Result<Self, DecodeError> {
        Ok(Self {
            ksi: value.array::<3>("MM context")?[0] & 7,
            ck: Key(value.array("MM context")?),
            ik: Key(value.array("MM context")?),
        })
    }
}

impl Relocation {
    pub(super) fn encode(&self, kind: Kind) -> Vec<u8> {
        let container =
            |kind: u8, octets: &Option<Vec<u8>>| Some([&[kind], &octets.as_ref()?[..]].concat());
        let ranap_cause = |cause: u16| [&[0][..], &cause.to_be_bytes()].concat();
        let rab = |bearer: &Bearer| element(SET_UP_RAB, Some(bearer.encode(kind)));
        [
            self.set_up_rabs.iter().flat_map(rab).collect(),
            element(UMTS_KEYS, self.umts_keys.as_ref().map(UmtsKeys::encode)),
            element(EUTRAN_CONTAINER, container(EUTRAN, &self.eutran_container)),
            element(UTRAN_CONTAINER, container(UTRAN, &self.utran_container)),
            element(TARGET, self.target.map(encode_target)),
            element(S1AP_CAUSE, self.s1ap_cause.map(s1ap::Cause::to_octets)),
            element(RANAP_CAUSE, self.ranap_cause.map(ranap_cause)),
        ]
        .concat()
    }

    pub(super) fn decode(list: &List) -> Result<Self, DecodeError> {
        Ok(Self {
            target: list.read(TARGET, decode_target)?,
            eutran_container: list.read(EUTRAN_CONTAINER, container)?,
            utran_container: list.read(UTRAN_CONTAINER, container)?,
            s1ap_cause: list.read(S1AP_CAUSE, |value| {
                let [group, cause] = value.array("F-Cause")?;
                Ok(s1ap::Cause::from_octets([group & 0x0f, cause]))
            })?,
            ranap_cause: list.read(RANAP_CAUSE, |value| {
                value.u8("F-Cause")?;
                value.u16("F-Cause")
            })?,
            umts_keys: list.read(UMTS_KEYS, UmtsKeys::decode)?,
            set_up_rabs: list.read_all(|tag| tag == SET_UP_RAB, Bearer::decode)?,
        })
    }
}

fn container(value: &mut Reader) -> Result<Vec<u8>, DecodeError> {
    value.u8("F-Container")?;
    Ok(value.rest().to_vec())
}

fn encode_target(target: Target) -> Vec<u8> {
    match target {
        Target::Rnc { lai, rac, rnc_id } => {
            [&[RNC][..], &lai.to_octets(), &[rac], &rnc_id.to_be_bytes()].concat()
        }
        Target::Enb { enb_id, tai } => [
            &[MACRO_ENB][..],
            &tai.plmn.to_octets(),
            &enb_id.to_be_bytes()[1..],
            &tai.tac.to_be_bytes(),
        ]
        .concat(),
    }
}

fn decode_target(value: &mut Reader) -> Result<Target, DecodeError> {
    const WHAT: &str = "target identification";
    match value.u8(WHAT)? {
        RNC => Ok(Target::Rnc {
            lai: Lai::from_octets(value.array(WHAT)?)?,
            rac: value.u8(WHAT)?,
            rnc_id: value.u16(WHAT)? & 0x0fff,
        }),
        MACRO_ENB => {
            let plmn = Plmn::from_octets(value.array(WHAT)?)?;
            let [high, middle, low] = value.array(WHAT)?;
            let tac = value.u16(WHAT)?;
            Ok(Target::Enb {
                enb_id: u32::from_be_bytes([0, high & 0x0f, middle, low]),
                tai: Tai { plmn, tac },
            })
        }
        _ => Err(DecodeError::Unsupported("this kind of target".to_owned())),
    }
}
