//! What the connections of a BSS share: its channels, and the ways to its cell and its MSC.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::bssap::{Bssap, Reference, Sccp};
use mayday_codec::gsm::rr::ChannelDescription;
use mayday_phy::gsm::slot::{Channel, TimingAdvance};
use tokio::sync::mpsc::UnboundedSender;

use super::Config;
use super::queue::Queue;
use crate::backhaul::{Backhaul, Sender, port};
use crate::link::gsm::cell::Request;
use crate::link::gsm::{self, ChannelEvent};
use crate::sap::SapSender;
use crate::security::a5::BurstCipher;

/// What comes for one connection.
#[derive(Debug)]
pub enum Input {
    Radio(Channel, ChannelEvent),
    /// The mobile has moved, and has been ordered this timing advance.
    Advance(TimingAdvance),
    /// The MSC has accepted the SCCP connection, under this reference of its own.
    Confirmed(Reference),
    Network(Bssap),
    /// The connection is first in the queue, and a traffic channel may be free.
    Vacancy,
}

pub struct Bss {
    pub config: Config,
    pub backhaul: Backhaul,
    pub cell: SapSender<Request>,
    a_interface: Sender,
    /// Who holds each channel that is in use, and each SCCP connection.
    pub channels: RefCell<BTreeMap<Channel, UnboundedSender<Input>>>,
    pub connections: RefCell<BTreeMap<Reference, UnboundedSender<Input>>>,
    pub queue: Rc<Queue>,
    last_reference: Cell<u32>,
}

impl Bss {
    pub fn new(
        config: Config,
        backhaul: Backhaul,
        cell: SapSender<Request>,
        a_interface: Sender,
    ) -> Self {
        Self {
            config,
            backhaul,
            cell,
            a_interface,
            channels: RefCell::default(),
            connections: RefCell::default(),
            queue: Rc::default(),
            last_reference: Cell::new(0),
        }
    }

    pub fn send_to_msc(&self, message: Sccp) {
        let msc = SocketAddrV4::new(self.config.msc.address(), port::BSSAP);
        self.a_interface.send(msc, message.encode());
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.backhaul.trace().remark(self.config.node, text);
    }

    /// Our reference for a new SCCP connection, whose messages go to `holder`.
    pub fn open_connection(&self, holder: &UnboundedSender<Input>) -> Reference {
        self.last_reference
            .set(self.last_reference.get().wrapping_add(1));
        let reference = Reference::new(self.last_reference.get());
        let mut connections = self.connections.borrow_mut();
        connections.retain(|_, holder| !holder.is_closed());
        connections.insert(reference, holder.clone());
        reference
    }

    /// Activates the first of `candidates` that is free. Its events go to `holder`.
    pub fn lease(
        self: &Rc<Self>,
        mut candidates: impl Iterator<Item = Channel>,
        advance: TimingAdvance,
        cipher: Option<BurstCipher>,
        holder: &UnboundedSender<Input>,
    ) -> Option<Lease> {
        let mut channels = self.channels.borrow_mut();
        let channel = candidates.find(|channel| !channels.contains_key(channel))?;
        channels.insert(channel, holder.clone());
        self.cell.send(Request::Activate(channel, advance, cipher));
        Some(Lease {
            bss: Rc::clone(self),
            channel,
        })
    }
}

/// An active channel, which is freed when this is dropped.
pub struct Lease {
    bss: Rc<Bss>,
    pub channel: Channel,
}

impl Lease {
    pub fn description(&self) -> ChannelDescription {
        gsm::describe(self.channel, self.bss.config.arfcn, self.bss.config.bsic)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.bss.channels.borrow_mut().remove(&self.channel);
        self.bss.cell.send(Request::Deactivate(self.channel));
        self.bss.queue.wake_first();
    }
}
