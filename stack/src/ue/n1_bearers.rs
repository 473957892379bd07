//! The UE's radio bearers above RLC in N1 mode: SDAP and NR PDCP, on NR and on E-UTRA alike
//! (TS 38.331 §5.3.5.6).

use std::collections::BTreeSet;

use mayday_codec::nr_rrc::{RadioBearer, RadioBearerConfig};

use crate::link::nr::pdcp::{Dropped, Pdcp, Protection};
use crate::link::nr::sdap::{Flow, Sdap};
use crate::link::nr::{Direction, SRB1};

/// A PDCP PDU, and its bearer.
pub type Pdu = (RadioBearer, Vec<u8>);

/// What has come in order.
pub enum Delivery {
    Rrc(Vec<u8>),
    Packet(Vec<u8>),
}

pub struct Bearers {
    pub pdcp: Pdcp,
    sdap: Sdap,
}

impl Bearers {
    pub fn new() -> Self {
        Self {
            pdcp: Pdcp::new(Direction::Uplink),
            sdap: Sdap::new(Direction::Uplink),
        }
    }

    pub fn is_secured(&self) -> bool {
        self.pdcp.receiving == Protection::Full
    }

    /// Gives the PDU sessions that had no bearer before.
    pub fn configure(&mut self, config: &RadioBearerConfig) -> Result<Vec<u8>, &'static str> {
        if config.drb_to_add_mod_list.is_some() && !self.is_secured() {
            return Err("bearers were set up before security");
        }
        let before = self.sessions();
        self.pdcp.configure(config);
        self.sdap.configure(config);
        Ok(self.sessions().difference(&before).copied().collect())
    }

    pub fn message(&mut self, bytes: &[u8], carries_nas: bool) -> Option<Pdu> {
        let bearer = if carries_nas {
            self.pdcp.nas_bearer()
        } else {
            SRB1
        };
        Some((bearer, self.pdcp.protect(bearer, bytes)?))
    }

    pub fn packet(&mut self, flow: Flow, packet: &[u8]) -> Option<Pdu> {
        let (bearer, sdu) = self.sdap.pack(flow, packet)?;
        Some((bearer, self.pdcp.protect(bearer, &sdu)?))
    }

    /// Starts security under the keys just set, with the message that confirms it. None if the
    /// command was not signed with them.
    pub fn start_security(&mut self, complete: &[u8]) -> Option<Pdu> {
        self.pdcp.verify_last().then_some(())?;
        self.pdcp.sending = Protection::Integrity;
        let pdu = self.message(complete, false);
        (self.pdcp.sending, self.pdcp.receiving) = (Protection::Full, Protection::Full);
        pdu
    }

    pub fn deliver(&mut self) -> Result<Option<Delivery>, Dropped> {
        while let Some((bearer, sdu)) = self.pdcp.deliver().transpose()? {
            let RadioBearer::Drb(drb) = bearer else {
                return Ok(Some(Delivery::Rrc(sdu)));
            };
            if let Some((_, packet)) = self.sdap.unpack(drb, &sdu) {
                return Ok(Some(Delivery::Packet(packet.to_vec())));
            }
        }
        Ok(None)
    }

    fn sessions(&self) -> BTreeSet<u8> {
        self.sdap.flows().map(|(flow, _)| flow.session).collect()
    }
}
