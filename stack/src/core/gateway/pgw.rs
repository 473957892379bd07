//! The PDN gateway: addresses, and a network of one host (TS 23.401 §4.4.3.3, §5.3.1).

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{Bearer, Cause, Elements, Interface, Kind, Message};
use mayday_codec::ip::Echo;
use mayday_codec::pco;

use super::{ADDRESS, Arrival, Tunnels};
use crate::backhaul::Backhaul;
use crate::trace::{Medium, Node, Role};

/// The addresses between the host's and the broadcast address.
const POOL_SIZE: u32 = 0xfffd;

/// A handset may give up a connection that names no name server, so one is named, though it
/// resolves nothing. The MTU leaves room for every tunnel (TS 23.060 annex C).
const LINK: pco::Link = pco::Link {
    dns: ADDRESS,
    mtu: 1358,
};

/// Starts a P-GW. Its SGi side is traced as packets to and from the lab.
pub fn spawn(node: Node, backhaul: &Backhaul) {
    let mut pgw = Pgw {
        tunnels: Tunnels::bind(node, backhaul),
        sessions: BTreeMap::new(),
    };
    tokio::task::spawn_local(async move {
        loop {
            match pgw.tunnels.recv().await {
                Arrival::Control(from, request) => pgw.control(from, &request),
                Arrival::Packet(teid, packet) => pgw.uplink(teid, &packet),
            }
        }
    });
}

struct Pgw {
    tunnels: Tunnels,
    sessions: BTreeMap<Teid, Session>,
}

struct Session {
    sgw_control: Teid,
    sgw_user: Endpoint,
    suspended: bool,
}

/// A session's identifier is also its place in the pool.
fn address_of(session: Teid) -> Ipv4Addr {
    Ipv4Addr::from_bits(ADDRESS.to_bits() + session.0)
}

impl Pgw {
    fn control(&mut self, from: SocketAddrV4, request: &Message) {
        if request.kind == Kind::CreateSessionRequest {
            let sender = request.elements.sender.map(|sender| sender.endpoint.teid);
            let answer = self
                .create(&request.elements)
                .unwrap_or_else(Elements::from);
            return self
                .tunnels
                .respond(from, sender.unwrap_or_default(), request, answer);
        }
        let Some(session) = self.sessions.get_mut(&request.teid) else {
            return self
                .tunnels
                .respond(from, Teid(0), request, Cause::ContextNotFound);
        };
        self.tunnels
            .respond(from, session.sgw_control, request, Cause::Accepted);
        match request.kind {
            Kind::SuspendNotification => session.suspended = true,
            Kind::ResumeNotification | Kind::ModifyBearerRequest => session.suspended = false,
            Kind::DeleteSessionRequest => drop(self.sessions.remove(&request.teid)),
            _ => {}
        }
    }

    fn create(&mut self, request: &Elements) -> Result<Elements, Cause> {
        let (
            Some(sender),
            Some(Bearer {
                id,
                s5_u: Some(user),
                ..
            }),
        ) = (request.sender, &request.bearer)
        else {
            return Err(Cause::MandatoryElementMissing);
        };
        let free = (1..=POOL_SIZE)
            .map(Teid)
            .find(|teid| !self.sessions.contains_key(teid));
        let teid = free.ok_or(Cause::AddressesOccupied)?;
        let session = Session {
            sgw_control: sender.endpoint.teid,
            sgw_user: user.endpoint,
            suspended: false,
        };
        self.sessions.insert(teid, session);
        let here = self.tunnels.node.address();
        Ok(Elements {
            pgw: Some(Interface::S5cPgw.at(here, teid)),
            address: Some(address_of(teid)),
            options: request
                .options
                .as_ref()
                .and_then(|asked| LINK.answer(asked)),
            bearer: Some(Bearer {
                id: *id,
                cause: Some(Cause::Accepted),
                s5_u: Some(Interface::S5uPgw.at(here, teid)),
                ..Bearer::default()
            }),
            ..Cause::Accepted.into()
        })
    }

    /// There is no route to anywhere else, so whatever else a handset sends ends here.
    fn uplink(&self, teid: Teid, packet: &[u8]) {
        let (Some(session), Ok(echo)) = (self.sessions.get(&teid), Echo::decode(packet)) else {
            return;
        };
        if session.suspended || echo.source != address_of(teid) {
            return;
        }
        let (here, host) = (self.tunnels.node, Role::Lab.node());
        self.tap(here, host, packet);
        if let Some(reply) = echo.answer(ADDRESS).as_ref().map(Echo::encode) {
            self.tap(host, here, &reply);
            self.tunnels.forward(session.sgw_user, &reply);
        }
    }

    fn tap(&self, from: Node, to: Node, packet: &[u8]) {
        let sgi = Medium::Backhaul {
            from_port: 0,
            to_port: 0,
        };
        self.tunnels.trace.message(from, to, Layer::Ip, packet, sgi);
    }
}
