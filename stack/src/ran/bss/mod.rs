//! A GSM base station system with one cell: RR towards the mobiles (TS 44.018), and BSSAP towards
//! the MSC (TS 48.008).
//!
//! Each Channel Request starts a task, which lives as long as its RR connection.

mod assignment;
mod ciphering;
mod connection;
mod dispatcher;
mod establishment;
mod positioning;
mod queue;
mod release;
mod resources;
mod system_information;

use std::rc::Rc;

use mayday_codec::Layer;
use mayday_codec::gad::Point;
use mayday_codec::identity::Lai;
use mayday_phy::carrier::{Arfcn, Earfcn};
use mayday_phy::gsm::slot::Bsic;

use crate::backhaul::{Backhaul, port};
use crate::link::gsm::CellLink;
use crate::policy::SharedPolicy;
use crate::trace::Node;
use resources::Bss;

/// How many calls the cell carries at once: one on each timeslot but the first.
pub const TRAFFIC_CHANNELS: u8 = 7;

/// What a BSS is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// Its MSC.
    pub msc: Node,
    /// The cell's one carrier.
    pub arfcn: Arfcn,
    /// Its colour codes.
    pub bsic: Bsic,
    /// Its location area.
    pub lai: Lai,
    /// Its identity there.
    pub cell_id: u16,
    /// Where its antenna stands.
    pub site: Point,
    /// The LTE carriers that it broadcasts. It has room for three.
    pub lte_neighbours: Vec<Earfcn>,
    /// Says whether a Channel Release names them too.
    pub policy: SharedPolicy,
}

impl Config {
    /// What a mobile needs before it may access the cell, as another system would pass it on:
    /// types 1 and 3, without their first two octets (TS 36.331 §6.3.4).
    pub fn access_information(&self) -> Vec<Vec<u8>> {
        let [si1, _, si3, ..] = system_information::cell(self).bcch;
        vec![si1[2..].to_vec(), si3[2..].to_vec()]
    }
}

/// Starts a BSS on [`port::BSSAP`]. Returns its cell's link layer, for a PHY to drive.
pub fn spawn(config: Config, backhaul: &Backhaul) -> CellLink {
    let cell = system_information::cell(&config);
    let (link, controller) = CellLink::new(cell, backhaul.trace().clone());
    let socket = backhaul.bind(config.node, port::BSSAP, Layer::Bssap);
    let bss = Bss::new(
        config,
        backhaul.clone(),
        controller.sender(),
        socket.sender(),
    );
    tokio::task::spawn_local(dispatcher::run(Rc::new(bss), controller, socket));
    link
}
