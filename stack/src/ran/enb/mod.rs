//! An eNB with one cell: RRC towards the UEs, S1 towards the core.

mod access_control;
mod algorithms;
pub(super) mod arrival;
mod bearers;
mod connection;
mod context_setup;
mod cs_fallback;
mod dispatcher;
mod establishment;
mod handover;
mod measurement;
mod ps_handover;
pub(crate) mod radio_config;
mod reestablishment;
mod release;
pub(crate) mod system_information;
mod target;
#[cfg(test)]
pub(crate) mod tests;

use std::time::Duration;

pub use handover::{HandoverPolicy, Neighbour};
use mayday_codec::identity::{Ecgi, Plmn, Tai};
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::{Bandwidth, Cell, Pci, PhichResource};

pub use self::ps_handover::PsHandover;
pub use self::target::{GeranCell, Preference, TargetPolicy, UtranCell};
use super::ng_enb;
use crate::backhaul::Backhaul;
use crate::link::lte::CellConfig;
use crate::link::lte::mac::enb::Mac;
use crate::security::{Ciphering, Integrity};
use crate::trace::Node;
pub use access_control::{Access, AccessControl};

/// How the eNB goes about a CS fallback.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FallbackPolicy {
    /// Where each kind of call goes.
    pub targets: TargetPolicy,
    /// Whether the UE first measures the GSM cells.
    pub measures: bool,
    /// Whether it is given their system information.
    pub sends_system_information: bool,
    /// Whether it goes by a cell change order, and not by a release.
    pub orders_cell_change: bool,
    /// Which calls go to 3G by handover.
    pub ps_handover: PsHandover,
    /// Whether even a UE with only local IP access does.
    pub overlooks_local_access: bool,
}

/// What an operator decides of an eNB.
#[derive(Debug, Clone)]
pub struct Config {
    /// Its name in the lab, whose number is its eNB identity too.
    pub node: Node,
    /// Its MME.
    pub mme: Node,
    /// Its network and tracking area.
    pub tai: Tai,
    /// With this, the cell leads to the 5GC.
    pub ng_enb: Option<ng_enb::Config>,
    /// Its carrier.
    pub earfcn: Earfcn,
    /// Its physical identity.
    pub pci: Pci,
    /// Its width.
    pub bandwidth: Bandwidth,
    /// The GSM cells whose carriers SIB7 lists, and that a CS fallback may go to, all of one band.
    pub geran: Vec<GeranCell>,
    /// The 3G cell that it may go to.
    pub utran: Option<UtranCell>,
    /// How it gets there.
    pub fallback: FallbackPolicy,
    /// Whom it bars.
    pub access: AccessControl,
    /// Where its UEs may be handed over to, and how it receives those of others.
    pub handover: HandoverPolicy,
    /// Used if the UE has it.
    pub ciphering: Ciphering,
    /// Used if the UE has it.
    pub integrity: Integrity,
    /// Whether SIB1 offers IMS emergency calls in limited service, and so null integrity is allowed.
    pub ims_emergency: bool,
    /// How long a silent UE stays connected.
    pub inactivity: Duration,
}

impl Config {
    /// The identity of the one cell of this eNB.
    pub fn ecgi_of(node: Node, plmn: Plmn) -> Ecgi {
        Ecgi {
            plmn,
            cell_id: u32::from(node.number) << 8 | 1,
        }
    }

    fn cell(&self) -> Cell {
        Cell {
            pci: self.pci,
            bandwidth: self.bandwidth,
            ports: 1,
            phich_resource: PhichResource::One,
            phich_extended: false,
        }
    }

    /// Whether a place on the PUCCH is the ng-eNB's. Where both cores are served, each has every other.
    pub(super) fn is_for_5gc(&self, place: u16) -> bool {
        (self.ng_enb).is_some_and(|it| !it.shares_cell || place % 2 == 1)
    }

    pub(super) fn ecgi(&self) -> Ecgi {
        Self::ecgi_of(self.node, self.tai.plmn)
    }
}

/// Starts the eNB's procedures, and returns its MAC for the station that drives it.
pub fn spawn(config: Config, backhaul: &Backhaul) -> Mac {
    let (mut mac, sap) = Mac::new(
        config.node,
        config.cell(),
        CellConfig::from(&system_information::sib2(&config)),
        system_information::encode(&config),
        backhaul.trace().clone(),
    );
    if let Some(records) = config.access.paging_capacity {
        mac.limit_paging(records);
    }
    let for_epc = match config.ng_enb {
        Some(ng_enb) => ng_enb::spawn(ng_enb, &config, sap, backhaul),
        None => Some(sap),
    };
    if let Some(sap) = for_epc {
        tokio::task::spawn_local(dispatcher::Dispatcher::new(config, sap, backhaul).run());
    }
    mac
}
