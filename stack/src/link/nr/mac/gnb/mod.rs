//! The MAC of one cell.
//!
//! When uplink slot n has been received, downlink slot n + k is scheduled, with k the
//! [`answer_delay`](super::answer_delay). Its acknowledgements and granted blocks come in n + 2k.
//! On unpaired spectrum, a UE is served only in the slots from which that is an uplink slot.

mod adaptation;
mod broadcast;
mod downlink;
mod grid;
pub mod layout;
mod random_access;
mod reception;
mod ue;
mod uplink;

use mayday_codec::nr_rrc::CellGroupConfig;
use mayday_phy::nr::slot::{DownlinkSlot, Rnti, Slot};

use super::begins_subframe;
use crate::link::nr::{CellConfig, RadioBearer};
use crate::sap::Sap;
use crate::trace::{Node, Trace};
use grid::Grid;
use ue::Ue;

/// From RRC.
#[derive(Debug)]
pub enum Request {
    /// Adds and removes bearers, and changes a UE's configuration.
    Configure(Rnti, Box<CellGroupConfig>),
    /// Sends an RRC message on SRB0, or a PDCP PDU on another bearer.
    Send(Rnti, RadioBearer, Vec<u8>),
    /// Forgets a UE, once what was sent to it has arrived or has had time to.
    Remove(Rnti),
    /// Pages the UE with this 5G-S-TMSI.
    Page(u64),
}

/// To RRC.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// An RRC message on SRB0 from a new UE, or a PDCP PDU on another bearer.
    Received(RadioBearer, Vec<u8>),
    /// The UE does not answer.
    LinkFailure,
    /// Answers `Remove`.
    Removed,
}

/// RRC's end.
pub type MacSap = Sap<Request, (Rnti, Indication)>;

/// The MAC and RLC of one cell.
pub struct Mac {
    node: Node,
    trace: Trace,
    rrc: Sap<(Rnti, Indication), Request>,
    config: CellConfig,
    broadcast: broadcast::Broadcast,
    random_access: random_access::RandomAccess,
    /// Whoever was served last goes to the back.
    ues: Vec<Ue>,
    released: Vec<Rnti>,
}

impl Mac {
    /// A cell with no UE yet, and RRC's end of it.
    pub fn new(node: Node, config: CellConfig, sib1: Vec<u8>, trace: Trace) -> (Self, MacSap) {
        let (rrc, sap) = crate::sap::pair();
        let mac = Self {
            node,
            trace,
            rrc,
            config,
            broadcast: broadcast::Broadcast::new(sib1),
            random_access: random_access::RandomAccess::default(),
            ues: Vec::new(),
            released: Vec::new(),
        };
        (mac, sap)
    }

    /// What its MIB and SIB1 say.
    pub fn config(&self) -> &CellConfig {
        &self.config
    }

    /// The UEs that have gone since the last call, whose soft buffers can go too.
    pub fn take_released(&mut self) -> impl Iterator<Item = Rnti> {
        self.released.drain(..)
    }

    /// Decides what a downlink slot carries.
    pub fn schedule(&mut self, slot: Slot, contents: &mut DownlinkSlot) {
        self.serve_rrc();
        if begins_subframe(slot) {
            self.run_timers();
        }
        let mut grid = Grid::new(&self.config, slot, contents, !self.ues.is_empty());
        if !self.config.duplex.is_downlink(slot) {
            return;
        }
        self.schedule_broadcast(&mut grid);
        self.answer_preamble(&mut grid);
        let due = grid.answer_slot();
        if self.ues.is_empty() || !self.config.duplex.is_uplink(due) {
            return;
        }
        let mut free = self.free_uplink(due);
        let mut served = None;
        for (index, ue) in self.ues.iter_mut().enumerate() {
            let down = ue.schedule_downlink(&self.config, &mut grid);
            let up = ue.schedule_uplink(&self.config, &mut grid, &mut free);
            served = down.or(up).map(|()| index).or(served);
        }
        self.ues.rotate_left(served.map_or(0, |index| index + 1));
    }

    fn serve_rrc(&mut self) {
        while let Some(request) = self.rrc.try_recv() {
            let rnti = match request {
                Request::Page(s_tmsi) => {
                    self.broadcast.page(s_tmsi);
                    continue;
                }
                Request::Configure(rnti, _) | Request::Send(rnti, ..) | Request::Remove(rnti) => {
                    rnti
                }
            };
            match (self.ues.iter_mut().find(|ue| ue.rnti == rnti), request) {
                (Some(ue), Request::Configure(_, config)) => {
                    ue.link.apply(&config, &self.config.cell)
                }
                (Some(ue), Request::Send(_, bearer, bytes)) => ue.send(bearer, bytes),
                (Some(ue), Request::Remove(_)) => ue.close(),
                _ => {}
            }
        }
    }

    fn run_timers(&mut self) {
        self.ues.retain_mut(|ue| {
            let rnti = ue.rnti;
            let stays = ue.tick(|indication| self.rrc.send((rnti, indication)));
            self.released.extend((!stays).then_some(rnti));
            stays
        });
    }
}
