//! The visitor location register: what the MSC knows of each subscriber (TS 23.008).

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::identity::{Imsi, Lai, PhoneNumber, Tmsi};
use rand::RngExt;

use crate::runtime::Rng;

/// TMSIs from here on are an SGSN's (TS 23.003 §2.4).
const FIRST_P_TMSI: u32 = 0xc000_0000;

/// A subscriber whom the HLR has confirmed.
#[derive(Debug, Clone, Default)]
pub struct Visitor {
    pub msisdn: Option<PhoneNumber>,
    pub tmsi: Option<Tmsi>,
    /// A new TMSI. Both hold until the mobile has acknowledged it (TS 24.008 §4.3.1.5).
    offered_tmsi: Option<Tmsi>,
    /// The MME through which it is registered, and the location area there (TS 29.118 §4.2.2).
    pub sgs_association: Option<(SocketAddrV4, Lai)>,
}

pub struct Register {
    pub visitors: BTreeMap<Imsi, Visitor>,
    rng: Rng,
}

impl Register {
    pub fn new(rng: Rng) -> Self {
        Self {
            visitors: BTreeMap::new(),
            rng,
        }
    }

    pub fn holder_of(&self, tmsi: Tmsi) -> Option<Imsi> {
        let holds = |visitor: &Visitor| [visitor.tmsi, visitor.offered_tmsi].contains(&Some(tmsi));
        let mut visitors = self.visitors.iter();
        visitors
            .find(|(_, visitor)| holds(visitor))
            .map(|(imsi, _)| imsi.clone())
    }

    pub fn owner_of(&self, number: &PhoneNumber) -> Option<Imsi> {
        let mut visitors = self.visitors.iter();
        let found = visitors.find(|(_, visitor)| visitor.msisdn.as_ref() == Some(number));
        found.map(|(imsi, _)| imsi.clone())
    }

    /// None for a stranger.
    pub fn offer_tmsi(&mut self, imsi: &Imsi) -> Option<Tmsi> {
        loop {
            let tmsi = Tmsi(self.rng.random_range(0..FIRST_P_TMSI));
            if self.holder_of(tmsi).is_none() {
                self.visitors.get_mut(imsi)?.offered_tmsi = Some(tmsi);
                return Some(tmsi);
            }
        }
    }

    pub fn confirm_tmsi(&mut self, imsi: &Imsi) {
        if let Some(visitor) = self.visitors.get_mut(imsi) {
            visitor.tmsi = visitor.offered_tmsi.take().or(visitor.tmsi);
        }
    }

    pub fn set_sgs_association(&mut self, imsi: &Imsi, association: Option<(SocketAddrV4, Lai)>) {
        if let Some(visitor) = self.visitors.get_mut(imsi) {
            visitor.sgs_association = association;
        }
    }
}
