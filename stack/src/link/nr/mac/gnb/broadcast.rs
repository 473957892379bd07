//! SIB1 and paging (TS 38.331 §5.2.1 and §5.3.2). The PHY sends the MIB by itself.

use mayday_codec::Layer;
use mayday_codec::nr_rrc::{Paging, PagingIdentity, PagingRecord, Pcch};
use mayday_phy::nr::slot::{Addressee, Slot};

use super::Mac;
use super::grid::Grid;
use super::layout::SIB1_SLOT;
use crate::trace::{Medium, Role};

/// As many as the narrowest cell can carry.
const RECORDS_PER_PAGING: usize = 16;

pub struct Broadcast {
    sib1: Vec<u8>,
    pages: Vec<u64>,
    /// The MIB and SIB1 are traced once, in that order.
    is_mib_traced: bool,
    is_sib1_traced: bool,
}

impl Broadcast {
    pub fn new(sib1: Vec<u8>) -> Self {
        Self {
            sib1,
            pages: Vec::new(),
            is_mib_traced: false,
            is_sib1_traced: false,
        }
    }

    pub fn page(&mut self, s_tmsi: u64) {
        if !self.pages.contains(&s_tmsi) {
            self.pages.push(s_tmsi);
        }
    }
}

impl Mac {
    pub(super) fn schedule_broadcast(&mut self, grid: &mut Grid) {
        let (slot, cell) = (grid.slot, &self.config.cell);
        if cell.has_ssb(slot) && !std::mem::replace(&mut self.broadcast.is_mib_traced, true) {
            self.tap(
                Layer::NrRrcBcchBch,
                &cell.mib.encode(slot.sfn()),
                None,
                slot,
            );
        }
        let addressee = Addressee::SystemInformation;
        if slot.in_frame() == SIB1_SLOT
            && let Some(space) = cell
                .search_space_zero()
                .filter(|_| cell.has_search_space_zero(slot))
            && grid
                .add_common(cell, (space, addressee), &self.broadcast.sib1)
                .is_some()
            && self.broadcast.is_mib_traced
            && !std::mem::replace(&mut self.broadcast.is_sib1_traced, true)
        {
            self.tap(
                Layer::NrRrcBcchDlSch,
                &self.broadcast.sib1,
                Some(addressee),
                slot,
            );
        }
        self.schedule_paging(grid);
    }

    fn schedule_paging(&mut self, grid: &mut Grid) {
        let is_due = |s_tmsi: &mut u64| self.config.is_paging_occasion(*s_tmsi, grid.slot);
        let due = self.broadcast.pages.extract_if(.., is_due);
        let due: Vec<u64> = due.take(RECORDS_PER_PAGING).collect();
        if due.is_empty() {
            return;
        }
        let record = |&s_tmsi| PagingRecord {
            ue_identity: PagingIdentity::STmsi(s_tmsi),
            access_type: None,
        };
        let paging = Pcch::Paging(Paging {
            paging_record_list: Some(due.iter().map(record).map(Into::into).collect()),
            ..Paging::default()
        })
        .encode();
        let to = (self.config.paging.space, Addressee::Paging);
        match grid.add_common(&self.config.cell, to, &paging) {
            Some(()) => self.tap(Layer::NrRrcPcch, &paging, Some(to.1), grid.slot),
            None => self.broadcast.pages.extend(due),
        }
    }

    /// Traces a message of the common channels.
    pub(super) fn tap(&self, layer: Layer, bytes: &[u8], to: Option<Addressee>, slot: Slot) {
        let medium = Medium::Nr {
            rnti: to.map(|addressee| addressee.rnti().0),
            slot: Some((slot.sfn(), slot.in_frame())),
        };
        self.trace
            .message(self.node, Role::Ue.node(), layer, bytes, medium);
    }
}
