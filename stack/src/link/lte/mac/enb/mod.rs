//! The MAC of one cell.
//!
//! When uplink subframe n has been received, downlink subframe n + 4 is scheduled, and with it the
//! uplink of n + 8. Each HARQ process thus comes round every eight subframes, in both directions.

mod broadcast;
mod downlink;
mod fixed_load;
mod grid;
mod paging_queue;
mod random_access;
mod reception;
#[cfg(test)]
mod tests;
mod ue;
mod uplink;

use mayday_codec::lte_rrc::RadioResourceConfigDedicated;
use mayday_phy::lte::slot::{Cell, DownlinkSubframe, PhichIndex, Rnti, Tti};

use crate::link::lte::{CellConfig, Gaps, Lcid};
use crate::sap::Sap;
use crate::trace::{Node, Trace};
pub use broadcast::{SI_PERIOD_FRAMES, SI_WINDOW_MS, SystemInformation, mib};
use grid::{DownlinkGrid, UplinkGrid};
pub use paging_queue::{MOST_PAGING_RECORDS, Page};
pub use random_access::HANDOVER_RNTIS;
use ue::Ue;

/// From RRC.
#[derive(Debug)]
pub enum Request {
    /// Readies the cell for a UE that a handover sends, with one of [`HANDOVER_RNTIS`] and perhaps
    /// a preamble of its own.
    Expect(Rnti, Option<u8>),
    /// Adds bearers, and changes a UE's configuration.
    Configure(Rnti, Box<RadioResourceConfigDedicated>),
    /// Keeps a UE's measurement gaps free from now on.
    Gaps(Rnti, Gaps),
    /// Sends an RRC message on the CCCH, or a PDCP PDU on a bearer.
    Send(Rnti, Lcid, Vec<u8>),
    /// Forgets a UE, once what was sent to it has arrived or has had time to.
    Remove(Rnti),
    /// Pages a UE.
    Page(Page),
}

/// To RRC.
#[derive(Debug, Clone, PartialEq)]
pub enum Indication {
    /// An RRC message on the CCCH from a new UE, or a PDCP PDU on a bearer.
    Received(Lcid, Vec<u8>),
    /// The UE does not answer.
    LinkFailure,
    /// The UE has won a grant by random access, so it has given up its PUCCH resources.
    Resynchronised,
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
    cell: Cell,
    config: CellConfig,
    broadcast: broadcast::Broadcast,
    random_access: random_access::RandomAccess,
    uplink_grid: UplinkGrid,
    /// Whoever was served last goes to the back.
    ues: Vec<Ue>,
    indicators: Vec<(PhichIndex, bool)>,
    released: Vec<Rnti>,
    fixed_load: fixed_load::FixedLoad,
}

impl Mac {
    /// A cell with no UE yet, and RRC's end of it.
    pub fn new(
        node: Node,
        cell: Cell,
        config: CellConfig,
        information: SystemInformation,
        trace: Trace,
    ) -> (Self, MacSap) {
        let (rrc, sap) = crate::sap::pair();
        let mac = Self {
            node,
            trace,
            rrc,
            cell,
            uplink_grid: UplinkGrid::new(&cell, config.uplink),
            config,
            broadcast: broadcast::Broadcast::new(information),
            random_access: random_access::RandomAccess::default(),
            ues: Vec::new(),
            indicators: Vec::new(),
            released: Vec::new(),
            fixed_load: fixed_load::FixedLoad::default(),
        };
        (mac, sap)
    }

    /// The cell's identity and width.
    pub fn cell(&self) -> Cell {
        self.cell
    }

    /// What its SIB2 says.
    pub fn config(&self) -> &CellConfig {
        &self.config
    }

    /// The UEs that have gone since the last call, whose soft buffers can go too.
    pub fn take_released(&mut self) -> impl Iterator<Item = Rnti> {
        self.released.drain(..)
    }

    /// Decides what downlink subframe `tti` carries.
    pub fn schedule(&mut self, tti: Tti, subframe: &mut DownlinkSubframe) {
        self.serve_rrc();
        self.run_timers();
        self.uplink_grid.advance(tti);

        let mut grid = DownlinkGrid::new(self.cell, tti, subframe);
        grid.subframe.phich.append(&mut self.indicators);
        self.schedule_broadcast(&mut grid);
        self.answer_preambles(&mut grid);
        let mut served = None;
        for (index, ue) in self.ues.iter_mut().enumerate() {
            let width = self.fixed_load.width_for(ue);
            let down = ue.schedule_downlink(&mut grid, &self.config.uplink, width);
            let up = ue.schedule_uplink(&mut grid, &mut self.uplink_grid, width);
            served = if down || up { Some(index) } else { served };
        }
        self.ues.rotate_left(served.map_or(0, |index| index + 1));
    }

    fn ue(&mut self, rnti: Rnti) -> Option<&mut Ue> {
        self.ues.iter_mut().find(|ue| ue.rnti == rnti)
    }

    fn serve_rrc(&mut self) {
        while let Some(request) = self.rrc.try_recv() {
            let rnti = match request {
                Request::Page(page) => {
                    self.broadcast.pages.push(page);
                    continue;
                }
                Request::Expect(rnti, preamble) => {
                    self.ues.push(Ue::awaited(rnti, preamble));
                    continue;
                }
                Request::Configure(rnti, _)
                | Request::Gaps(rnti, _)
                | Request::Send(rnti, ..)
                | Request::Remove(rnti) => rnti,
            };
            match (self.ue(rnti), request) {
                (Some(ue), Request::Configure(_, config)) => ue.link.apply(&config),
                (Some(ue), Request::Gaps(_, gaps)) => ue.link.gaps = gaps,
                (Some(ue), Request::Send(_, lcid, bytes)) => ue.send(lcid, bytes),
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
