//! The serving gateway: it relays sessions and packets, and buffers for an idle UE
//! (TS 23.401 §4.4.3.2, §5.3.4.3; TS 23.272 §6.5).

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{Bearer, Cause, Elements, Interface, Kind, Message};

use super::{Arrival, Tunnels};
use crate::backhaul::Backhaul;
use crate::trace::Node;

/// Marks a session's identifier on S5-U, to tell downlink from uplink.
const FROM_PGW: u32 = 1 << 31;
/// In packets, for each session.
const BUFFER_SIZE: usize = 64;

/// Starts an S-GW.
pub fn spawn(node: Node, backhaul: &Backhaul) {
    let mut sgw = Sgw {
        tunnels: Tunnels::bind(node, backhaul),
        sessions: BTreeMap::new(),
        last_session: 0,
        last_sequence: 0,
    };
    tokio::task::spawn_local(async move {
        loop {
            match sgw.tunnels.recv().await {
                Arrival::Control(from, message) => sgw.control(from, *message),
                Arrival::Packet(teid, packet) if teid.0 & FROM_PGW == 0 => {
                    sgw.uplink(teid, &packet)
                }
                Arrival::Packet(teid, packet) => sgw.downlink(Teid(teid.0 & !FROM_PGW), packet),
            }
        }
    });
}

struct Sgw {
    tunnels: Tunnels,
    sessions: BTreeMap<Teid, Session>,
    last_session: u32,
    last_sequence: u32,
}

struct Session {
    bearer: u8,
    mme: Endpoint,
    pgw_control: Endpoint,
    pgw_user: Option<Endpoint>,
    enb: Option<Endpoint>,
    suspended: bool,
    /// Whether a tunnel to an eNB is to be expected without a further notification.
    awaiting_enb: bool,
    buffer: Vec<Vec<u8>>,
}

impl Session {
    fn modified(&self) -> Elements {
        let bearer = Bearer {
            id: self.bearer,
            cause: Some(Cause::Accepted),
            ..Bearer::default()
        };
        Elements {
            bearer: Some(bearer),
            ..Cause::Accepted.into()
        }
    }
}

impl Sgw {
    fn control(&mut self, from: SocketAddrV4, mut message: Message) {
        if message.kind == Kind::CreateSessionRequest {
            return self.create(from, message);
        }
        let (tunnels, teid) = (&self.tunnels, message.teid);
        let Some(session) = self.sessions.get_mut(&teid) else {
            return tunnels.respond(from, Teid(0), &message, Cause::ContextNotFound);
        };
        match message.kind {
            Kind::CreateSessionResponse => self.finish_creating(message),
            Kind::ModifyBearerRequest => {
                let enb = message
                    .elements
                    .bearer
                    .take()
                    .and_then(|bearer| bearer.s1_u);
                session.enb = enb.map(|enb| enb.endpoint);
                if std::mem::take(&mut session.suspended) {
                    // The P-GW takes it as an implicit resume.
                    tunnels.send(session.pgw_control, message);
                } else {
                    tunnels.respond(from, session.mme.teid, &message, session.modified());
                }
                if let Some(enb) = session.enb {
                    (session.buffer.drain(..)).for_each(|packet| tunnels.forward(enb, &packet));
                }
            }
            Kind::ModifyBearerResponse => {
                message.elements.bearer = session.modified().bearer;
                tunnels.send(session.mme, message);
            }
            Kind::ReleaseAccessBearersRequest => {
                (session.enb, session.awaiting_enb) = (None, false);
                tunnels.respond(from, session.mme.teid, &message, Cause::Accepted);
            }
            Kind::DownlinkDataFailure => {
                session.awaiting_enb = false;
                session.buffer.clear();
            }
            Kind::SuspendNotification | Kind::ResumeNotification => {
                session.suspended = message.kind == Kind::SuspendNotification;
                tunnels.send(session.pgw_control, message);
            }
            Kind::DeleteSessionRequest => tunnels.send(session.pgw_control, message),
            Kind::SuspendAcknowledge | Kind::ResumeAcknowledge => {
                tunnels.send(session.mme, message)
            }
            Kind::DeleteSessionResponse => {
                tunnels.send(session.mme, message);
                self.sessions.remove(&teid);
            }
            _ => {}
        }
    }

    fn create(&mut self, from: SocketAddrV4, mut request: Message) {
        let elements = &mut request.elements;
        let (Some(mme), Some(pgw), Some(bearer)) =
            (elements.sender, elements.pgw.take(), &mut elements.bearer)
        else {
            return self
                .tunnels
                .respond(from, Teid(0), &request, Cause::MandatoryElementMissing);
        };
        self.last_session += 1;
        let (here, teid) = (self.tunnels.node.address(), Teid(self.last_session));
        let session = Session {
            bearer: bearer.id,
            mme: mme.endpoint,
            pgw_control: pgw.endpoint,
            pgw_user: None,
            enb: None,
            suspended: false,
            awaiting_enb: true,
            buffer: Vec::new(),
        };
        self.sessions.insert(teid, session);
        bearer.s5_u = Some(Interface::S5uSgw.at(here, Teid(teid.0 | FROM_PGW)));
        elements.sender = Some(Interface::S5cSgw.at(here, teid));
        self.tunnels.send(pgw.endpoint, request);
    }

    fn finish_creating(&mut self, mut response: Message) {
        let (here, teid) = (self.tunnels.node.address(), response.teid);
        let Some(mut session) = self.sessions.remove(&teid) else {
            return;
        };
        let (mme, elements) = (session.mme, &mut response.elements);
        if let (Some(pgw), Some(bearer)) = (elements.pgw, &mut elements.bearer) {
            session.pgw_control = pgw.endpoint;
            session.pgw_user = bearer.s5_u.map(|user| user.endpoint);
            self.sessions.insert(teid, session);
            bearer.s1_u = Some(Interface::S1uSgw.at(here, teid));
            elements.sender = Some(Interface::S11Sgw.at(here, teid));
        }
        self.tunnels.send(mme, response);
    }

    fn uplink(&mut self, teid: Teid, packet: &[u8]) {
        if let Some(session) = self.sessions.get_mut(&teid)
            && let Some(pgw) = session.pgw_user
        {
            // Uplink flows before the Modify Bearer Request, and its answers need no paging.
            session.awaiting_enb = true;
            self.tunnels.forward(pgw, packet);
        }
    }

    fn downlink(&mut self, teid: Teid, packet: Vec<u8>) {
        let Some(session) = self.sessions.get_mut(&teid) else {
            return;
        };
        if let Some(enb) = session.enb {
            return self.tunnels.forward(enb, &packet);
        }
        if session.suspended || session.buffer.len() == BUFFER_SIZE {
            return;
        }
        session.buffer.push(packet);
        if !std::mem::replace(&mut session.awaiting_enb, true) {
            self.last_sequence += 1;
            let notification = Message {
                kind: Kind::DownlinkDataNotification,
                teid,
                sequence: self.last_sequence,
                elements: Elements {
                    bearer_id: Some(session.bearer),
                    ..Elements::default()
                },
            };
            self.tunnels.send(session.mme, notification);
        }
    }
}
