//! The software USIM: it answers fresh, genuine challenges (TS 33.102 §6.3.3, TS 33.401 §6.1.1).

use std::cell::Cell;
use std::rc::Rc;

use crate::security::{Challenge, Credentials, Purpose, Response, Sqn};

/// One card. Its clones are the same card, as EPS, 5GS and the IMS each hold it.
#[derive(Debug, Clone)]
pub struct Usim {
    credentials: Credentials,
    highest: Rc<Cell<Sqn>>,
}

/// Why a challenge gets no answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// It was not made with this USIM's secrets.
    Forged,
    /// EPS or 5GS used a vector that was made for another kind of network.
    NotSeparated,
    /// Its sequence number has been used. The token tells the highest so far.
    Stale([u8; 14]),
}

impl Usim {
    /// A card that has answered nothing yet.
    pub fn new(credentials: Credentials) -> Self {
        Self {
            credentials,
            highest: Rc::default(),
        }
    }

    /// The same card after a life elsewhere, in which it has seen this sequence number.
    pub fn used_until(self, highest: Sqn) -> Self {
        self.highest.set(highest);
        self
    }

    /// Answers a challenge, once.
    pub fn authenticate(
        &self,
        challenge: &Challenge,
        purpose: Purpose,
    ) -> Result<Response, Refusal> {
        let response = self.credentials.respond(challenge).ok_or(Refusal::Forged)?;
        if purpose == Purpose::Evolved && response.purpose != purpose {
            return Err(Refusal::NotSeparated);
        }
        let highest = self.highest.get();
        if response.sqn <= highest {
            return Err(Refusal::Stale(
                self.credentials.auts(&challenge.rand, highest),
            ));
        }
        self.highest.set(response.sqn);
        Ok(response)
    }
}
