//! The MIB, system information and paging (TS 36.331 §5.2.1 and §5.2.3, TS 36.321 §5.3.1).

use mayday_codec::Layer;
use mayday_codec::lte_rrc::{self as rrc, Mib, Paging};
use mayday_phy::lte::slot::{Cell, PhichResource, Rnti, Tti};

use super::Mac;
use super::grid::DownlinkGrid;
use super::paging_queue::PagingQueue;
use crate::trace::{Medium, Role};

/// How often each system information message is sent, as SIB1 must announce.
pub const SI_PERIOD_FRAMES: u16 = 8;
/// The window of each, as SIB1 must announce.
pub const SI_WINDOW_MS: u16 = 10;
/// The subframe of the window that is used: one that has redundancy version 0, and no PBCH.
const SI_SUBFRAME: u8 = 4;

/// The encoded messages of the BCCH.
#[derive(Debug, Clone)]
pub struct SystemInformation {
    /// SIB1.
    pub sib1: Vec<u8>,
    /// The others, in the order of SIB1's scheduling list.
    pub messages: Vec<Vec<u8>>,
}

pub struct Broadcast {
    information: SystemInformation,
    pub pages: PagingQueue,
    /// How many of the MIB, SIB1 and the other messages are in the trace. Each is traced once.
    traced: usize,
}

impl Broadcast {
    pub fn new(information: SystemInformation) -> Self {
        Self {
            information,
            pages: PagingQueue::default(),
            traced: 0,
        }
    }

    /// The message due in `tti`: its place among the broadcasts, and its redundancy version.
    fn due(&self, tti: Tti) -> Option<(usize, &[u8], u8)> {
        match tti.subframe() {
            5 if tti.sfn().is_multiple_of(2) => {
                let rv = (3 * (tti.sfn() / 2 % 4)).div_ceil(2) % 4;
                Some((1, &self.information.sib1, rv as u8))
            }
            SI_SUBFRAME => {
                let window = usize::from(tti.sfn() % SI_PERIOD_FRAMES);
                Some((2 + window, self.information.messages.get(window)?, 0))
            }
            _ => None,
        }
    }
}

/// What the cell broadcasts in this subframe's frame.
pub fn mib(cell: &Cell, tti: Tti) -> Mib {
    Mib {
        dl_bandwidth: rrc::Bandwidth::of(cell.bandwidth.prb().into()),
        phich_duration: match cell.phich_extended {
            false => rrc::PhichDuration::Normal,
            true => rrc::PhichDuration::Extended,
        },
        phich_resource: match cell.phich_resource {
            PhichResource::OneSixth => rrc::PhichResource::OneSixth,
            PhichResource::Half => rrc::PhichResource::Half,
            PhichResource::One => rrc::PhichResource::One,
            PhichResource::Two => rrc::PhichResource::Two,
        },
        system_frame_number: (tti.sfn() / 4) as u8,
        spare: 0,
    }
}

impl Mac {
    pub(super) fn schedule_broadcast(&mut self, grid: &mut DownlinkGrid) {
        let tti = grid.tti;
        if tti.subframe() == 0 {
            grid.subframe.mib = mib(&self.cell, tti).encode();
            if self.broadcast.traced == 0 {
                self.tap(Layer::LteRrcBcchBch, &grid.subframe.mib, None, tti);
                self.broadcast.traced += 1;
            }
        }
        if let Some((place, message, rv)) = self.broadcast.due(tti)
            && grid.add_common(Rnti::SI, message, rv).is_some()
            && self.broadcast.traced == place
        {
            self.tap(Layer::LteRrcBcchDlSch, message, Some(Rnti::SI), tti);
            self.broadcast.traced += 1;
        }
        self.schedule_paging(grid);
    }

    fn schedule_paging(&mut self, grid: &mut DownlinkGrid) {
        let listens = |ue_id| self.config.is_paging_occasion(ue_id, grid.tti);
        let due = self.broadcast.pages.next(listens);
        if due.is_empty() {
            return;
        }
        let paging = Paging {
            paging_record_list: Some(due.iter().cloned().map(Into::into).collect()),
            system_info_modification: None,
            etws_indication: None,
            non_critical_extension: None,
        }
        .encode();
        if grid.add_common(Rnti::PAGING, &paging, 0).is_some() {
            self.broadcast.pages.remove(&due);
            self.tap(Layer::LteRrcPcch, &paging, Some(Rnti::PAGING), grid.tti);
        }
    }

    /// Has each paging message hold no more than this.
    pub fn limit_paging(&mut self, records: u8) {
        self.broadcast.pages.capacity = records;
    }

    /// Traces a message of the common channels.
    pub(super) fn tap(&self, layer: Layer, bytes: &[u8], rnti: Option<Rnti>, tti: Tti) {
        let tti = Some(tti);
        (self.trace).message(
            self.node,
            Role::Ue.node(),
            layer,
            bytes,
            Medium::Lte { rnti, tti },
        );
    }
}
