//! A gNB with one cell: NR RRC beneath the procedures of NG-RAN.

mod bearers;
mod cell;
mod handover;
pub(crate) mod radio_config;
pub(crate) mod system_information;
#[cfg(test)]
pub(crate) mod tests;

use std::time::Duration;

use mayday_codec::identity::{Ncgi, NrTai};
use mayday_codec::ngap::{Cgi, Location, RanNodeId};
use mayday_codec::nr_rrc::BcchDlSch;
use mayday_phy::carrier::Earfcn;
use mayday_phy::nr::slot::Cell;

pub use self::handover::EutranCell;
use super::ng_ran;
use crate::backhaul::Backhaul;
use crate::link::nr::CellConfig;
use crate::link::nr::mac::gnb::Mac;
use crate::security::{Ciphering, Integrity};
use crate::trace::Node;

/// The bits of a cell identity below the gNB's own 24.
const CELL_BITS: u32 = 12;

/// What an operator decides of a gNB.
#[derive(Debug, Clone)]
pub struct Config {
    /// Its name in the lab, whose number is its gNB identity too.
    pub node: Node,
    /// Its AMF.
    pub amf: Node,
    /// Its network and tracking area.
    pub tai: NrTai,
    /// Its operating band.
    pub band: u16,
    /// Its identity, carrier and SS/PBCH block, from [`Cell::plan`].
    pub cell: Cell,
    /// The LTE carrier that an emergency services fallback is redirected to.
    pub eutra: Earfcn,
    /// With this, such a fallback is a handover wherever one can be prepared.
    pub handover_target: Option<EutranCell>,
    /// Sends the redirect without starting AS security, which a UE must not follow.
    pub redirect_before_security: bool,
    /// Used if the UE has it.
    pub ciphering: Ciphering,
    /// Used if the UE has it.
    pub integrity: Integrity,
    /// How long a silent UE stays connected.
    pub inactivity: Duration,
}

impl Config {
    fn ncgi(&self) -> Ncgi {
        Ncgi {
            plmn: self.tai.plmn,
            cell_id: u64::from(self.node.number) << CELL_BITS | 1,
        }
    }
}

/// Starts the gNB's procedures, and returns its MAC for the station that drives it.
pub fn spawn(config: Config, backhaul: &Backhaul) -> Mac {
    let sib1 = system_information::sib1(&config);
    let cell = CellConfig::new(&config.cell, &sib1).expect("the gNB can follow its own SIB1");
    let sib1 = BcchDlSch::Sib1(sib1.into()).encode();
    let (mac, sap) = Mac::new(config.node, cell.clone(), sib1, backhaul.trace().clone());
    let node = ng_ran::Config {
        node: config.node,
        id: RanNodeId::Gnb(config.node.number.into()),
        amf: config.amf,
        location: Location {
            tai: config.tai,
            cell: Cgi::Nr(config.ncgi()),
        },
        paging_cycle: system_information::PAGING_CYCLE,
        eutra: config.eutra,
        redirect_before_security: config.redirect_before_security,
        ciphering: config.ciphering,
        integrity: config.integrity,
        inactivity: config.inactivity,
    };
    let cell = cell::NrCell {
        config,
        common: cell,
        mac: sap.sender(),
    };
    ng_ran::spawn(node, cell, sap, backhaul);
    mac
}
