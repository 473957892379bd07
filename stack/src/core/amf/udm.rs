//! Unified data management: the subscriber behind a SUCI, and its 5G vectors (TS 33.501 §6.1.3.2
//! step 1, §6.12.5). Its store is the HSS's.

use mayday_codec::diameter::Resynchronization;
use mayday_codec::identity::{Imsi, Plmn};
use mayday_codec::nas_5gs::Identity;

use crate::core::hss::{NoVector, Subscribers};
use crate::security::{Challenge, Kseaf, Purpose, suci};

/// A 5G home environment vector, with K_SEAF in place of the K_AUSF that it comes from.
pub struct Vector {
    pub challenge: Challenge,
    pub xres_star: [u8; 16],
    pub kseaf: Kseaf,
}

/// The de-concealing function.
pub fn reveal(identity: &Identity) -> Option<Imsi> {
    match identity {
        Identity::Suci(concealed) => suci::reveal(concealed),
        _ => None,
    }
}

pub fn vector(
    store: &Subscribers,
    supi: &Imsi,
    serving: Plmn,
    resynchronization: Option<Resynchronization>,
) -> Result<Vector, NoVector> {
    let vector = store.vector(supi, Purpose::Evolved, resynchronization)?;
    let (challenge, keys) = (vector.challenge, vector.keys);
    Ok(Vector {
        xres_star: keys.res_star(serving, &challenge.rand, &vector.xres),
        kseaf: keys.kseaf(serving),
        challenge,
    })
}
