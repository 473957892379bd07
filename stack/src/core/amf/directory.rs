//! The AMF's UE contexts, by each name that its peers have for them (TS 23.502 §5.2.2.2.2).

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::gtpu::Teid;
use mayday_codec::identity::{Imsi, NrTai};
use mayday_codec::ngap::{AmfUeId, RanNodeId};
use rand::RngExt;

use super::connection::Input;
use crate::runtime::Rng;
use crate::sap::SapSender;

/// Names a context. It is also the AMF's TEID on N26.
pub type ContextId = Teid;

pub struct Directory {
    /// The tracking areas of each gNB and ng-eNB that has been set up.
    pub gnbs: BTreeMap<SocketAddrV4, Vec<NrTai>>,
    /// Where each of them is.
    pub addresses: BTreeMap<RanNodeId, SocketAddrV4>,
    pub contexts: BTreeMap<ContextId, Entry>,
    pub connections: BTreeMap<AmfUeId, ContextId>,
    /// The last name that a context or a connection was given.
    last_name: u32,
    rng: Rng,
}

pub struct Entry {
    pub inbox: SapSender<Input>,
    /// The subscriber and its 5G-TMSI, once it is authenticated.
    pub subscriber: Option<(Imsi, u32)>,
}

impl Directory {
    pub fn new(rng: Rng) -> Self {
        Self {
            gnbs: BTreeMap::new(),
            addresses: BTreeMap::new(),
            contexts: BTreeMap::new(),
            connections: BTreeMap::new(),
            last_name: 0,
            rng,
        }
    }

    pub fn next_name(&mut self) -> u32 {
        self.last_name += 1;
        self.last_name
    }

    /// Tells whether there is such a context.
    pub fn deliver(&self, id: ContextId, input: Input) -> bool {
        let entry = self.contexts.get(&id);
        entry.map(|entry| entry.inbox.send(input)).is_some()
    }

    pub fn find(&self, wanted: u32) -> Option<ContextId> {
        let has_it = |entry: &Entry| matches!(entry.subscriber, Some((_, tmsi)) if tmsi == wanted);
        let found = self.contexts.iter().find(|(_, entry)| has_it(entry));
        found.map(|(id, _)| *id)
    }

    /// Gives a subscriber to this context, with a 5G-TMSI that no other has. Any other context of
    /// that subscriber ends.
    pub fn register(&mut self, id: ContextId, imsi: &Imsi) -> u32 {
        let mut tmsi = self.rng.random();
        while self.find(tmsi).is_some() {
            tmsi = self.rng.random();
        }
        for (other, Entry { inbox, subscriber }) in &mut self.contexts {
            if *other == id {
                *subscriber = Some((imsi.clone(), tmsi));
            } else if subscriber.take_if(|(held, _)| held == imsi).is_some() {
                inbox.send(Input::Superseded);
            }
        }
        tmsi
    }

    /// From now on no message finds this context.
    pub fn close(&mut self, closed: ContextId) {
        self.connections.retain(|_, id| *id != closed);
        self.contexts.remove(&closed);
    }
}
