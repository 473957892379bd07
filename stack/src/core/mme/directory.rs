//! The MME's UE contexts, by each name that its peers have for them (TS 23.401 §5.7.2).

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddrV4;

use mayday_codec::gtpu::Teid;
use mayday_codec::identity::{Imsi, Tai};
use mayday_codec::s1ap::MmeUeId;
use rand::RngExt;

use super::connection::Input;
use crate::runtime::Rng;
use crate::sap::{self, Sap, SapSender};

/// The top two bits of an M-TMSI survive its mapping to a TLLI only if set (TS 23.003 §2.8.2.1).
const M_TMSI_RANGE: std::ops::Range<u32> = 0xc000_0000..u32::MAX;

/// Names a context. It is also the MME's TEID on S11.
pub type ContextId = Teid;

pub struct Directory {
    /// The tracking areas of each eNB that has been set up.
    pub enbs: BTreeMap<SocketAddrV4, Vec<Tai>>,
    pub contexts: BTreeMap<ContextId, Entry>,
    pub connections: BTreeMap<MmeUeId, ContextId>,
    /// The subscribers whose "VLR-Reliable" is false (TS 29.118 §5.7.3.1).
    pub lost_by_vlr: BTreeSet<Imsi>,
    last_context: u32,
    last_connection: u32,
    rng: Rng,
}

pub struct Entry {
    pub inbox: SapSender<Input>,
    /// Set once the subscriber is authenticated.
    pub imsi: Option<Imsi>,
    pub m_tmsi: Option<u32>,
    /// The S-GW's name for the UE.
    pub session: Teid,
}

impl Directory {
    pub fn new(rng: Rng) -> Self {
        Self {
            enbs: BTreeMap::new(),
            contexts: BTreeMap::new(),
            connections: BTreeMap::new(),
            lost_by_vlr: BTreeSet::new(),
            last_context: 0,
            last_connection: 0,
            rng,
        }
    }

    pub fn open(&mut self) -> (ContextId, Sap<(), Input>) {
        self.last_context += 1;
        let (id, (ours, inbox)) = (Teid(self.last_context), sap::pair());
        let entry = Entry {
            inbox: ours.sender(),
            imsi: None,
            m_tmsi: None,
            session: Teid(0),
        };
        self.contexts.insert(id, entry);
        (id, inbox)
    }

    pub fn close(&mut self, id: ContextId) {
        self.contexts.remove(&id);
        self.connections.retain(|_, context| *context != id);
    }

    pub fn connect(&mut self, id: ContextId) -> MmeUeId {
        self.last_connection += 1;
        let name = MmeUeId(self.last_connection);
        self.connections.insert(name, id);
        name
    }

    pub fn deliver(&self, id: ContextId, input: Input) {
        if let Some(entry) = self.contexts.get(&id) {
            entry.inbox.send(input);
        }
    }

    pub fn find(&self, m_tmsi: u32) -> Option<(ContextId, &Entry)> {
        let mut entries = self.contexts.iter().map(|(id, entry)| (*id, entry));
        entries.find(|(_, entry)| entry.m_tmsi == Some(m_tmsi))
    }

    /// Gives a subscriber to this context, and ends any other that it had.
    pub fn claim(&mut self, id: ContextId, imsi: &Imsi) {
        for (other, entry) in &mut self.contexts {
            if *other == id {
                entry.imsi = Some(imsi.clone());
            } else if entry.imsi.as_ref() == Some(imsi) {
                entry.m_tmsi = None;
                entry.inbox.send(Input::Superseded);
            }
        }
    }

    /// Lets nothing find a context by its subscriber or its M-TMSI any more.
    pub fn unregister(&mut self, id: ContextId) {
        let entry = self.contexts.entry(id);
        entry.and_modify(|entry| (entry.imsi, entry.m_tmsi) = (None, None));
    }

    /// Notes a context's session, and gives it an M-TMSI that no other has.
    pub fn register(&mut self, id: ContextId, session: Teid) -> u32 {
        loop {
            let m_tmsi = self.rng.random_range(M_TMSI_RANGE);
            if self.find(m_tmsi).is_none() {
                let entry = self.contexts.entry(id);
                entry.and_modify(|entry| (entry.m_tmsi, entry.session) = (Some(m_tmsi), session));
                return m_tmsi;
            }
        }
    }
}
