//! A 3G radio network controller: RANAP towards the MSC and the SGSN (TS 25.413), and an
//! [ideal link](crate::link::ideal) towards the UEs.
//!
//! Each UE has a task, from its Relocation Request or its access until its release.

mod admission;
mod connection;
mod relocation;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::Layer;
use mayday_codec::gsm::gmm::Rai;
use mayday_codec::ranap::{Ranap, Sccp};
use mayday_phy::carrier::Earfcn;
use tokio::task::spawn_local;

use self::admission::Channels;
use self::connection::{Connection, Input};
use crate::backhaul::{Backhaul, Sender, port};
use crate::link::ideal::{self, Access, Domain, Purpose};
use crate::sap::{self, SapSender};
use crate::trace::Node;

/// An S-RNTI has ten bits in a handover command.
const NAMES: u16 = 1 << 10;

/// What an RNC is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is. Its number is its identity.
    pub node: Node,
    /// Its MSC.
    pub msc: Node,
    /// Its SGSN.
    pub sgsn: Node,
    /// Its cell's downlink carrier.
    pub uarfcn: u16,
    /// That cell's routing area.
    pub area: Rai,
    /// How many UEs the cell has room for.
    pub channels: u8,
    /// How many of those places are taken by users whom the lab does not play.
    pub load: u8,
    /// A proposal: whether it knows the CSFB Information for an emergency call.
    pub knows_emergency_information: bool,
    /// Where it sends a UE whose fallback is over.
    pub lte_neighbours: Vec<Earfcn>,
}

struct Rnc {
    config: Config,
    backhaul: Backhaul,
    iu: Sender,
    channels: Rc<Channels>,
    /// By S-RNTI.
    ues: RefCell<BTreeMap<u16, SapSender<Input>>>,
    last_name: Cell<u16>,
}

/// Starts an RNC on [`port::RANAP`]. Returns its cell, for the UEs in its range.
pub fn spawn(config: Config, backhaul: &Backhaul) -> ideal::Cell {
    let (door, mut accesses) = sap::pair::<Access, ()>();
    let mut iu = backhaul.bind(config.node, port::RANAP, Layer::Ranap);
    let cell = ideal::Cell {
        uarfcn: config.uarfcn,
        area: config.area,
        rnc: door.sender(),
    };
    let rnc = Rc::new(Rnc {
        channels: Channels::new(config.channels, config.load),
        config,
        backhaul: backhaul.clone(),
        iu: iu.sender(),
        ues: RefCell::default(),
        last_name: Cell::new(0),
    });
    spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                access = accesses.recv() => from_ue(&rnc, access),
                datagram = iu.recv() => match Sccp::decode(&datagram.bytes) {
                    Ok(message) => from_core(&rnc, datagram.from, message),
                    Err(error) => rnc.remark(format!("dropped RANAP: {error}")),
                },
            }
        }
    });
    cell
}

fn from_ue(rnc: &Rc<Rnc>, access: Access) {
    match access.purpose {
        Purpose::Handover(s_rnti) => rnc.deliver(s_rnti, Input::Arrived(access)),
        _ => _ = spawn_local(connection::serve(Connection::open(rnc), access)),
    }
}

fn from_core(rnc: &Rc<Rnc>, peer: SocketAddrV4, message: Sccp) {
    match message {
        Sccp::ConnectionRequest { source, data } => {
            spawn_local(relocation::run(Connection::open(rnc), source, data));
        }
        Sccp::ConnectionConfirm {
            destination,
            source,
        } => {
            let (s_rnti, domain) = connection::owner(destination);
            rnc.deliver(s_rnti, Input::Confirmed(domain, source));
        }
        Sccp::Data { destination, data } => {
            let (s_rnti, domain) = connection::owner(destination);
            rnc.deliver(s_rnti, Input::Core(domain, data));
        }
        Sccp::Released {
            destination,
            source,
        } => {
            let answer = Sccp::ReleaseComplete {
                destination: source,
                source: destination,
            };
            rnc.iu.send(peer, answer.encode());
        }
        Sccp::Unitdata {
            data: Ranap::Paging { imsi },
        } => {
            (rnc.ues.borrow().values()).for_each(|ue| ue.send(Input::Paging(imsi.clone())));
        }
        Sccp::Unitdata { .. } | Sccp::ReleaseComplete { .. } => {}
    }
}

impl Rnc {
    fn deliver(&self, s_rnti: u16, input: Input) {
        if let Some(ue) = self.ues.borrow().get(&s_rnti) {
            ue.send(input);
        }
    }

    fn send(&self, domain: Domain, message: Sccp) {
        let peer = match domain {
            Domain::Circuit => self.config.msc,
            Domain::Packet => self.config.sgsn,
        };
        self.iu.send(
            SocketAddrV4::new(peer.address(), port::RANAP),
            message.encode(),
        );
    }

    fn next_name(&self) -> u16 {
        self.last_name.set((self.last_name.get() + 1) % NAMES);
        self.last_name.get()
    }

    fn remark(&self, text: impl Into<String>) {
        self.backhaul.trace().remark(self.config.node, text);
    }
}
