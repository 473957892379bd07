//! Identities as RRC writes them (TS 36.331 §6.3.4 and §6.3.6).

use rasn::{AsnType, Decode, Decoder, Encode};
use serde::Serialize;

use crate::identity::{Plmn, STmsi};
use crate::per::sequences;

#[derive(AsnType, Decode, Encode, Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[rasn(delegate, value("0..=9"))]
pub struct Digit(pub u8);

sequences! {
    pub struct PlmnIdentity {
        #[rasn(size(3))]
        pub mcc: Option<Vec<Digit>>,
        #[rasn(size("2..=3"))]
        pub mnc: Vec<Digit>,
    }

    pub struct ShortTmsi {
        #[rasn(value("0..=255"))]
        pub mmec: u8,
        #[rasn(value("0..=4294967295"))]
        pub m_tmsi: u32,
    }

    pub struct RegisteredMme {
        pub plmn_identity: Option<PlmnIdentity>,
        #[rasn(value("0..=65535"))]
        pub mmegi: u16,
        #[rasn(value("0..=255"))]
        pub mmec: u8,
    }
}

impl From<Plmn> for PlmnIdentity {
    fn from(plmn: Plmn) -> Self {
        let digits = |code: &[u8]| code.iter().copied().map(Digit).collect();
        Self {
            mcc: Some(digits(plmn.mcc())),
            mnc: digits(plmn.mnc()),
        }
    }
}

impl PlmnIdentity {
    /// The network. An absent country code is that of the `previous` one in the list.
    pub fn resolve(&self, previous: Option<Plmn>) -> Option<Plmn> {
        let digits = |code: &[Digit]| code.iter().map(|digit| digit.0).collect::<Vec<_>>();
        let mcc = match &self.mcc {
            Some(mcc) => digits(mcc),
            None => previous?.mcc().to_vec(),
        };
        Plmn::from_digits(&mcc, &digits(&self.mnc)).ok()
    }
}

impl From<STmsi> for ShortTmsi {
    fn from(STmsi { mme_code, m_tmsi }: STmsi) -> Self {
        Self {
            mmec: mme_code,
            m_tmsi,
        }
    }
}

impl From<&ShortTmsi> for STmsi {
    fn from(&ShortTmsi { mmec, m_tmsi }: &ShortTmsi) -> Self {
        Self {
            mme_code: mmec,
            m_tmsi,
        }
    }
}
