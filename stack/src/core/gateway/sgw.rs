//! The serving gateway's control plane: it relays between the MME and the P-GW, and puts its own
//! tunnels in the messages (TS 23.401 §4.4.3.2, §5.3.3.1, §5.4; TS 23.272 §6.5).

use std::collections::BTreeMap;
use std::net::SocketAddrV4;

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{Bearer, Cause, Elements, Interface, Kind, Message};

use super::sgw_forwarding::Forwarding;
use super::{Arrival, Tunnels, bind};
use crate::backhaul::Backhaul;
use crate::trace::Node;

/// A control TEID is the UE's on S11. On S5 its low bits are a connection's default bearer.
const BEARER_BITS: u32 = 4;

/// Starts an S-GW.
pub fn spawn(node: Node, backhaul: &Backhaul) {
    let (tunnels, mut inbox) = bind(node, backhaul);
    let mut sgw = Sgw {
        tunnels,
        forwarding: Forwarding::new(node.address()),
        ues: BTreeMap::new(),
        last_ue: 0,
    };
    tokio::task::spawn_local(async move {
        loop {
            match inbox.recv().await {
                Arrival::Control(from, message) => sgw.control(from, *message),
                Arrival::Packet(teid, packet) => sgw.relay(teid, packet),
            }
        }
    });
}

struct Sgw {
    tunnels: Tunnels,
    forwarding: Forwarding,
    ues: BTreeMap<Teid, Ue>,
    last_ue: u32,
}

struct Ue {
    mme: Endpoint,
    /// By default bearer.
    connections: BTreeMap<u8, Connection>,
}

struct Connection {
    pgw: Endpoint,
    is_suspended: bool,
    /// Set while the P-GW is told of a connection that has moved here.
    is_moving: bool,
    /// Set until the UE has arrived by handover, and only then is the P-GW told.
    is_tentative: bool,
}

impl Sgw {
    fn control(&mut self, from: SocketAddrV4, message: Message) {
        let ue = Teid(message.teid.0 >> BEARER_BITS << BEARER_BITS);
        let on_s5 = (message.teid.0 - ue.0) as u8;
        let outcome = match message.kind {
            Kind::CreateSessionRequest => self.create(from, message.clone()),
            _ if on_s5 == 0 => self.serve_mme(from, ue, message.clone()),
            _ => self.serve_pgw(ue, on_s5, message.clone()),
        };
        if outcome.is_none() {
            (self.tunnels).respond(from, Teid(0), &message, Cause::ContextNotFound);
        }
    }

    fn create(&mut self, from: SocketAddrV4, mut request: Message) -> Option<()> {
        let elements = &mut request.elements;
        let (mme, pgw) = (elements.sender?.endpoint, elements.pgw.take()?.endpoint);
        let default = elements.bearer_id.or(Some(elements.bearers.first()?.id))?;
        if request.teid == Teid(0) {
            self.last_ue += 1;
            request.teid = Teid(self.last_ue << BEARER_BITS);
            let connections = BTreeMap::new();
            self.ues.insert(request.teid, Ue { mme, connections });
        }
        let (ue, is_moving) = (request.teid, elements.operation_indication);
        let is_tentative = pgw.teid != Teid(0) && !is_moving;
        let connection = Connection {
            pgw,
            is_suspended: false,
            is_moving,
            is_tentative,
        };
        (self.ues.get_mut(&ue)?.connections).insert(default, connection);
        self.forwarding
            .close(ue, |tunnel| tunnel.default == default);
        for bearer in &mut elements.bearers {
            let tunnel = self.forwarding.open(ue, default, bearer);
            bearer.tunnels = vec![if is_tentative {
                tunnel.s1_u
            } else {
                tunnel.s5_u
            }];
        }
        if is_tentative {
            let created =
                |it: &Bearer| Bearer::new(it.id, it.tunnels.clone()).with_cause(Cause::Accepted);
            let answer = Elements {
                sender: Some(Interface::S11Sgw.at(self.tunnels.node.address(), ue)),
                bearers: elements.bearers.iter().map(created).collect(),
                ..Cause::Accepted.into()
            };
            self.tunnels.respond(from, mme.teid, &request, answer);
            return Some(());
        }
        let here = Teid(ue.0 | u32::from(default));
        elements.sender = Some(Interface::S5cSgw.at(self.tunnels.node.address(), here));
        if is_moving {
            let moved = |bearer: &Bearer| Bearer::new(bearer.id, bearer.tunnels.clone());
            request.kind = Kind::ModifyBearerRequest;
            request.elements = Elements {
                location: elements.location,
                sender: elements.sender,
                bearers: elements.bearers.iter().map(moved).collect(),
                ..Elements::default()
            };
        }
        self.tunnels.send(pgw, request);
        Some(())
    }

    fn serve_mme(&mut self, from: SocketAddrV4, id: Teid, mut message: Message) -> Option<()> {
        let (ue, forwarding) = (self.ues.get_mut(&id)?, &mut self.forwarding);
        let elements = &mut message.elements;
        if let Some(mme) = elements.sender.take() {
            ue.mme = mme.endpoint;
        }
        let (mme, named) = (ue.mme.teid, forwarding.connection_of(id, elements));
        let connection = named.and_then(|default| ue.connections.get_mut(&default));
        match (message.kind, connection) {
            (Kind::ModifyBearerRequest, Some(connection)) => {
                let modified = forwarding.connect(id, &elements.bearers);
                if std::mem::take(&mut connection.is_tentative) {
                    let here = Teid(id.0 | u32::from(named?));
                    elements.sender = Some(Interface::S5cSgw.at(self.tunnels.node.address(), here));
                    elements.bearers = forwarding.for_pgw(id, named?);
                    self.tunnels.send(connection.pgw, message);
                } else if std::mem::take(&mut connection.is_suspended) {
                    // The P-GW takes it as an implicit resume.
                    elements.bearers.clear();
                    self.tunnels.send(connection.pgw, message);
                } else {
                    let answer = Elements {
                        bearers: modified,
                        ..Cause::Accepted.into()
                    };
                    self.tunnels.respond(from, mme, &message, answer);
                }
                forwarding.flush(id, &self.tunnels);
            }
            (Kind::CreateBearerResponse, Some(connection)) => {
                (elements.bearers.iter_mut()).for_each(|bearer| forwarding.confirm(bearer));
                self.tunnels.send(connection.pgw, message);
            }
            (Kind::DeleteBearerResponse, Some(connection)) => {
                let is_named = |id| elements.bearers.iter().any(|bearer| bearer.id == id);
                forwarding.close(id, |tunnel| is_named(tunnel.bearer));
                self.tunnels.send(connection.pgw, message);
            }
            (Kind::DeleteBearerCommand, Some(connection)) => {
                self.tunnels.send(connection.pgw, message)
            }
            (Kind::SuspendNotification | Kind::ResumeNotification, Some(connection)) => {
                connection.is_suspended = message.kind == Kind::SuspendNotification;
                self.tunnels.send(connection.pgw, message);
            }
            (Kind::DeleteSessionRequest, Some(connection)) if elements.operation_indication => {
                self.tunnels.send(connection.pgw, message);
            }
            (Kind::DeleteSessionRequest, Some(_)) => {
                self.tunnels.respond(from, mme, &message, Cause::Accepted);
                self.forget(id, named?);
            }
            (Kind::ReleaseAccessBearersRequest, _) => {
                forwarding.disconnect(id);
                self.tunnels.respond(from, mme, &message, Cause::Accepted);
            }
            (Kind::DownlinkDataFailure, _) => forwarding.discard(id),
            _ => return None,
        }
        Some(())
    }

    fn serve_pgw(&mut self, id: Teid, default: u8, mut message: Message) -> Option<()> {
        let ue = self.ues.get_mut(&id)?;
        let (mme, connection) = (ue.mme, ue.connections.get_mut(&default)?);
        let elements = &mut message.elements;
        let mut has_ended = message.kind == Kind::DeleteSessionResponse;
        if message.kind == Kind::ModifyBearerResponse && std::mem::take(&mut connection.is_moving) {
            message.kind = Kind::CreateSessionResponse;
        }
        match message.kind {
            Kind::CreateSessionResponse if elements.cause == Some(Cause::Accepted) => {
                connection.pgw = elements.pgw.map_or(connection.pgw, |pgw| pgw.endpoint);
                elements.sender = Some(Interface::S11Sgw.at(self.tunnels.node.address(), id));
                for bearer in &mut elements.bearers {
                    self.forwarding.complete(id, bearer);
                }
            }
            Kind::CreateSessionResponse => has_ended = true,
            Kind::CreateBearerRequest => {
                for bearer in &mut elements.bearers {
                    let s1_u = self.forwarding.open(id, default, bearer).s1_u;
                    bearer.tunnels.insert(0, s1_u);
                }
            }
            _ => {}
        }
        self.tunnels.send(mme, message);
        if has_ended {
            self.forget(id, default);
        }
        Some(())
    }

    fn forget(&mut self, id: Teid, default: u8) {
        self.forwarding
            .close(id, |tunnel| tunnel.default == default);
        if let Some(ue) = self.ues.get_mut(&id) {
            ue.connections.remove(&default);
        }
        self.ues.retain(|_, ue| !ue.connections.is_empty());
    }

    /// The first packet for an idle UE has it paged, unless it is suspended (TS 23.401 §5.3.4.3).
    fn relay(&mut self, teid: Teid, packet: Vec<u8>) {
        if let Some((id, bearer)) = self.forwarding.relay(teid, packet, &self.tunnels)
            && let Some(ue) = self.ues.get(&id)
        {
            if ue.connections.values().any(|it| it.is_suspended) {
                return self.forwarding.discard(id);
            }
            let elements = Elements {
                bearer_id: Some(bearer),
                ..Elements::default()
            };
            (self.tunnels).request(ue.mme, Kind::DownlinkDataNotification, elements);
        }
    }
}
