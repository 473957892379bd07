//! What the tasks of an MSC share.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::bssap::{Bssap, Reference};
use mayday_codec::identity::Imsi;
use mayday_codec::{isup, map};
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::task::JoinSet;

use super::Config;
use super::location::Enquiry;
use super::paging::Reply;
use super::queue::Queue;
use super::register::Register;
use crate::backhaul::{Backhaul, Sender};

pub struct Msc {
    pub config: Config,
    pub backhaul: Backhaul,
    pub register: RefCell<Register>,
    pub a_interface: Sender,
    pub iu: Sender,
    pub sgs: Sender,
    pub map: Sender,
    pub isup: Sender,
    pub connections: Routes<Reference, Bssap>,
    pub dialogues: Routes<u32, map::Message>,
    pub circuits: Routes<u16, isup::Body>,
    /// The subscribers who are being paged or are in a call.
    pub parties: Routes<Imsi, Reply>,
    /// The subscribers who are in a call, where their position can be asked.
    pub enquiries: Routes<Imsi, Enquiry>,
    pub queue: Rc<Queue>,
    /// The MMEs that have yet to acknowledge a reset.
    pub resets: Routes<SocketAddrV4, ()>,
    /// The peers that it has heard from. Like a configuration, they outlast a restart.
    pub base_stations: RefCell<BTreeSet<SocketAddrV4>>,
    pub mmes: RefCell<BTreeSet<SocketAddrV4>>,
    pub tasks: RefCell<JoinSet<()>>,
}

impl Msc {
    /// Starts a procedure, which a restart ends.
    pub fn spawn(&self, procedure: impl Future<Output = ()> + 'static) {
        let mut tasks = self.tasks.borrow_mut();
        while tasks.try_join_next().is_some() {}
        tasks.spawn_local(procedure);
    }

    pub fn vlr_name(&self) -> String {
        format!("vlr{}.mayday.invalid", self.config.node.number)
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.backhaul.trace().remark(self.config.node, text);
    }
}

/// Which task waits for the messages under each key. A key is free once its receiver is dropped.
pub struct Routes<K, T>(RefCell<BTreeMap<K, UnboundedSender<T>>>);

impl<K: Ord + Clone, T> Routes<K, T> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    /// Takes the first of `keys` that is free.
    pub fn open(&self, mut keys: impl Iterator<Item = K>) -> Option<(K, Inbox<T>)> {
        let mut routes = self.0.borrow_mut();
        routes.retain(|_, route| !route.is_closed());
        let key = keys.find(|key| !routes.contains_key(key))?;
        let (sender, receiver) = mpsc::unbounded_channel();
        routes.insert(key.clone(), sender);
        Some((key, Inbox(receiver)))
    }

    pub fn is_open(&self, key: &K) -> bool {
        self.0
            .borrow()
            .get(key)
            .is_some_and(|route| !route.is_closed())
    }

    /// A message that nobody waits for is dropped.
    pub fn deliver(&self, key: K, message: T) {
        if let Some(route) = self.0.borrow().get(&key) {
            let _ = route.send(message);
        }
    }
}

pub struct Inbox<T>(UnboundedReceiver<T>);

impl<T> Inbox<T> {
    /// Cancel safe.
    pub async fn recv(&mut self) -> T {
        self.0
            .recv()
            .await
            .expect("a route stays while its inbox does")
    }
}
