//! The UE's 5GS session management: its PDU sessions, and the PDN connections that they become
//! (TS 24.501 §6.1.4.1, §6.3.3, §6.4.1).

use std::collections::BTreeMap;

use mayday_codec::ip::Flow;
use mayday_codec::nas::PdnType;
use mayday_codec::nas_5gs::{FlowChange, GuaranteedFlow, SessionAccept, Sm, SmBody, SmCause};
use mayday_codec::pco;

use super::esm::Pdn;
use super::host::{Connection, Purpose};

#[derive(Default)]
pub struct Sessions {
    by_id: BTreeMap<u8, Session>,
    last_transaction: u8,
}

struct Session {
    connection: Connection,
    qfi: u8,
    eps_bearer: Option<u8>,
    further_flows: Vec<GuaranteedFlow>,
}

/// The UE has at most one session for each purpose, which therefore names it.
fn session_id(purpose: Purpose) -> u8 {
    purpose as u8 + 1
}

impl Sessions {
    pub fn connections(&self) -> Vec<Connection> {
        self.by_id.values().map(|it| it.connection).collect()
    }

    /// Bit n stands for session n.
    pub fn status(&self) -> u16 {
        self.by_id.keys().fold(0, |status, id| status | 1 << id)
    }

    /// Drops, without signalling, the sessions that are not in this status.
    pub fn keep(&mut self, status: u16) {
        self.by_id.retain(|id, _| status & 1 << id != 0);
    }

    /// The session and the QoS flow for an uplink packet.
    pub fn route(&self, packet: &[u8]) -> Option<(u8, u8)> {
        let flow = Flow::of(packet)?;
        let mut sessions = self.by_id.iter();
        let (id, session) = sessions.find(|(_, it)| it.connection.address == *flow.source.ip())?;
        let mut further = session.further_flows.iter();
        let chosen = further.find(|it| it.filters.admits_uplink(&flow));
        Some((*id, chosen.map_or(session.qfi, |it| it.qfi)))
    }

    pub fn has(&self, purpose: Purpose) -> bool {
        self.by_id.contains_key(&session_id(purpose))
    }

    pub fn establishment_request(&mut self, purpose: Purpose, session_type: PdnType) -> Sm {
        let body = SmBody::EstablishmentRequest {
            session_type: Some(session_type),
            options: (purpose != Purpose::Internet).then(pco::ask_for_p_cscf),
        };
        self.request(purpose, body)
    }

    /// Starts a transaction.
    pub fn request(&mut self, purpose: Purpose, body: SmBody) -> Sm {
        self.last_transaction = self.last_transaction % 254 + 1;
        Sm {
            session: session_id(purpose),
            transaction: self.last_transaction,
            body,
        }
    }

    pub fn establish(&mut self, purpose: Purpose, accept: &SessionAccept) {
        let session = Session {
            connection: Connection {
                purpose,
                address: accept.address,
                p_cscf: accept.options.as_deref().and_then(pco::p_cscf),
            },
            qfi: accept.qfi,
            eps_bearer: accept.eps_bearer,
            further_flows: Vec::new(),
        };
        self.by_id.insert(session_id(purpose), session);
    }

    /// Obeys a modification command (§6.3.2.3), and gives the answer.
    pub fn modify(&mut self, command: &Sm, change: &FlowChange) -> Sm {
        let Some(Session { further_flows, .. }) = self.by_id.get_mut(&command.session) else {
            let cause = SmCause::InvalidSession;
            let body = SmBody::Status { cause };
            return Sm { body, ..*command };
        };
        match change {
            FlowChange::Create(flow) => {
                further_flows.retain(|it| it.qfi != flow.qfi);
                further_flows.push(flow.clone());
            }
            FlowChange::Delete { deleted_qfi } => further_flows.retain(|it| it.qfi != *deleted_qfi),
        }
        let body = SmBody::ModificationComplete {};
        Sm { body, ..*command }
    }

    /// Obeys a release command, and gives the answer.
    pub fn release(&mut self, command: &Sm) -> Sm {
        self.by_id.remove(&command.session);
        let body = SmBody::ReleaseComplete {};
        Sm { body, ..*command }
    }

    /// Ends them all. Those with a mapped bearer live on as PDN connections.
    pub fn map_to_eps(&mut self) -> Vec<Pdn> {
        let pdn = |session: Session| {
            Some(Pdn {
                connection: session.connection,
                default_bearer: session.eps_bearer?,
                dedicated_bearers: Vec::new(),
            })
        };
        std::mem::take(&mut self.by_id)
            .into_values()
            .filter_map(pdn)
            .collect()
    }
}
