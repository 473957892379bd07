//! The authentication server: the home network gives up the anchor key only for the right answer
//! (TS 33.501 §6.1.3.2).

use mayday_codec::diameter::Resynchronization;
use mayday_codec::identity::{Imsi, Plmn};

use super::udm;
use crate::core::hss::{NoVector, Subscribers};
use crate::security::{Challenge, Kseaf};

/// One run of 5G AKA.
pub struct Authentication(udm::Vector);

impl Authentication {
    /// Steps 1 to 5.
    pub fn start(
        store: &Subscribers,
        supi: &Imsi,
        serving: Plmn,
        resynchronization: Option<Resynchronization>,
    ) -> Result<Self, NoVector> {
        udm::vector(store, supi, serving, resynchronization).map(Self)
    }

    pub fn challenge(&self) -> &Challenge {
        &self.0.challenge
    }

    /// Steps 10 to 12.
    pub fn confirm(self, res_star: Option<[u8; 16]>) -> Option<Kseaf> {
        (res_star == Some(self.0.xres_star)).then_some(self.0.kseaf)
    }
}
