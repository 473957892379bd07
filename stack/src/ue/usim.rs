//! The software USIM: it answers fresh, genuine challenges (TS 33.102 §6.3.3, TS 33.401 §6.1.1).

use mayday_codec::identity::Plmn;

use crate::security::{Challenge, Credentials, Response, Sqn};

pub struct Usim {
    credentials: Credentials,
    highest: Sqn,
}

/// Why a challenge gets no answer.
pub enum Refusal {
    /// It was not made with this USIM's secrets.
    Forged,
    /// It was made for another kind of network.
    NotForEps,
    /// Its sequence number has been used. The token tells the highest so far.
    Stale([u8; 14]),
}

impl Usim {
    pub fn new(credentials: Credentials) -> Self {
        Self {
            credentials,
            highest: Sqn::default(),
        }
    }

    pub fn authenticate(
        &mut self,
        challenge: &Challenge,
        serving: Plmn,
    ) -> Result<Response, Refusal> {
        let response = self
            .credentials
            .respond(challenge, serving)
            .ok_or(Refusal::Forged)?;
        if !response.separation_bit {
            return Err(Refusal::NotForEps);
        }
        if response.sqn <= self.highest {
            return Err(Refusal::Stale(
                self.credentials.auts(&challenge.rand, self.highest),
            ));
        }
        self.highest = response.sqn;
        Ok(response)
    }
}
