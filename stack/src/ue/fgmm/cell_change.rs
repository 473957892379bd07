//! The radio technologies of N1 mode, and the UE's moves between them (TS 23.502 §4.13.4.2 step 5a).

use mayday_codec::identity::NrTai;
use mayday_codec::nas_5gs::Offer;
use tokio::time::Instant;

use super::Fgmm;
use super::service_request::Way;
use crate::ue::access::ims::Location;
use crate::ue::access::nr::{Nr, Request};
use crate::ue::emm::Link;

/// A radio technology that can be connected to the 5GC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rat {
    /// With a gNB.
    Nr,
    /// With an ng-eNB.
    Eutra,
}

impl Fgmm {
    pub fn rat(&self) -> Rat {
        self.mode.access[self.rat].0
    }

    /// Whether an offer holds on the technology that is in use.
    pub fn has(&self, offer: Offer) -> bool {
        match self.rat() {
            Rat::Nr => offer.on_nr(),
            Rat::Eutra => offer.on_eutra(),
        }
    }

    /// Searches the technology that the UE prefers.
    pub fn select_cell(&mut self) {
        self.switch_to(0, Request::SelectCell);
    }

    /// Searches the next, if there is one.
    pub fn search_further(&mut self) -> bool {
        let next = self.rat + 1;
        if next < self.mode.access.len() {
            self.switch_to(next, Request::SelectCell);
        }
        self.rat == next
    }

    /// Goes from NR to E-UTRA and stays in N1 mode, unless that is not where the way leads or the
    /// UE cannot. Then it gives the way back.
    pub fn move_within_5gc(&mut self, way: Way) -> Result<(), Way> {
        let eutra = self.mode.access.iter().position(|it| it.0 == Rat::Eutra);
        let Some(eutra) = eutra.filter(|_| self.rat() == Rat::Nr) else {
            return Err(way);
        };
        match (way, self.key_chain.take()) {
            (Way::SearchFor5gc(carrier), _) => {
                self.switch_to(eutra, Request::FollowRedirect(carrier))
            }
            (Way::Handover(it), Some(keys)) if it.nas_sequence_number.is_none() => {
                self.switch_to(eutra, Request::FollowHandover(it.command, Box::new(keys)));
                // The N1 NAS signalling connection goes on.
                (self.link, self.security.is_secure) = (Link::Signalling, true);
            }
            (way, _) => return Err(way),
        }
        self.is_due_back = true;
        Ok(())
    }

    pub(super) fn rrc(&self) -> &Nr {
        &self.mode.access[self.rat].1
    }

    pub(super) fn location(&self, tai: NrTai, cell_id: u64, is_tdd: bool) -> Location {
        match self.rat() {
            Rat::Nr => Location::Nr {
                tai,
                cell_id,
                is_tdd,
            },
            Rat::Eutra => Location::Eutra5gc { tai, cell_id },
        }
    }

    fn switch_to(&mut self, rat: usize, start: Request) {
        if rat != self.rat {
            self.deactivate();
        }
        (self.rat, self.is_due_back) = (rat, false);
        // Whatever is waiting is about the cell that was left.
        while self.mode.access[rat].1.try_recv().is_some() {}
        self.set_guti(self.guti);
        self.searching_since = Instant::now();
        self.rrc().send(start);
    }
}
