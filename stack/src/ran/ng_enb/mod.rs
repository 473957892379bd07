//! An ng-eNB: an LTE cell's way to the 5GC (TS 36.300 §24). It has the eNB's cell, MAC and RLC
//! beneath the procedures of NG-RAN.

mod arrival;
mod bearers;
mod cell;

use mayday_codec::identity::NrTai;
use mayday_codec::lte_rrc::{CoreRequest, UlCcch};
use mayday_codec::ngap::{Cgi, Location, RanNodeId};

use super::{enb, ng_ran};
use crate::backhaul::Backhaul;
use crate::link::lte::Lcid;
use crate::link::lte::mac::enb::{Indication, MacSap};
use crate::sap;
use crate::trace::Node;

/// What an operator decides of an ng-eNB, beyond its cell.
#[derive(Debug, Clone, Copy)]
pub struct Config {
    /// Its name in the lab.
    pub node: Node,
    /// Its AMF.
    pub amf: Node,
    /// Its tracking area in 5GS, which is of the cell's network.
    pub tai: NrTai,
    /// Whether the cell serves the EPC too.
    pub shares_cell: bool,
}

/// Starts the ng-eNB on a cell's MAC. If it shares the cell, returns the MAC as the eNB is to see it.
pub(super) fn spawn(
    config: Config,
    cell: &enb::Config,
    mac: MacSap,
    backhaul: &Backhaul,
) -> Option<MacSap> {
    let (ours, theirs) = match config.shares_cell {
        true => share(mac),
        false => (mac, None),
    };
    let node = ng_ran::Config {
        node: config.node,
        id: RanNodeId::NgEnb(cell.ecgi().enb_id()),
        amf: config.amf,
        location: Location {
            tai: config.tai,
            cell: Cgi::Eutra(cell.ecgi()),
        },
        paging_cycle: enb::system_information::PAGING_CYCLE,
        eutra: cell.earfcn,
        redirect_before_security: false,
        ciphering: cell.ciphering,
        integrity: cell.integrity,
        inactivity: cell.inactivity,
    };
    let cell = cell::EutraCell {
        config: cell.clone(),
        mac: ours.sender(),
    };
    ng_ran::spawn(node, cell, ours, backhaul);
    theirs
}

/// Puts both nodes on one MAC. A UE's first message says which it wants. Both hear all the rest,
/// and each ignores the UEs that are not its own.
fn share(mut mac: MacSap) -> (MacSap, Option<MacSap>) {
    let ((for_5gc, mut ng_enb), (for_epc, mut enb)) = (sap::pair(), sap::pair());
    tokio::task::spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                request = enb.recv() => mac.send(request),
                request = ng_enb.recv() => mac.send(request),
                news = mac.recv() => match &news.1 {
                    Indication::Received(Lcid::CCCH, bytes) => match UlCcch::decode(bytes) {
                        Ok(UlCcch::Request(CoreRequest::FiveGc(_))) => ng_enb.send(news),
                        _ => enb.send(news),
                    },
                    _ => {
                        enb.send(news.clone());
                        ng_enb.send(news);
                    }
                },
            }
        }
    });
    (for_5gc, Some(for_epc))
}
