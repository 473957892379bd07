//! The serving gateway's user plane: a pair of tunnels for each bearer, and a buffer for each idle
//! UE (TS 23.401 §4.4.3.2, §5.3.4.3).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{Bearer, Cause, Elements, FTeid, Interface};

use super::{BUFFER_SIZE, Tunnels};

/// Marks a bearer's identifier on S5-U, to tell downlink from uplink.
const FROM_PGW: u32 = 1 << 31;

pub struct Forwarding {
    address: Ipv4Addr,
    /// By the identifier on S1-U.
    tunnels: BTreeMap<Teid, Tunnel>,
    /// The packets of each UE whose eNB is to be expected without a further notification.
    buffers: BTreeMap<Teid, Vec<(Teid, Vec<u8>)>>,
    last_tunnel: u32,
}

pub struct Tunnel {
    ue: Teid,
    /// The default bearer of its connection.
    pub default: u8,
    pub bearer: u8,
    pub s1_u: FTeid,
    pub s5_u: FTeid,
    pgw: Option<Endpoint>,
    enb: Option<Endpoint>,
}

impl Forwarding {
    pub fn new(address: Ipv4Addr) -> Self {
        Self {
            address,
            tunnels: BTreeMap::new(),
            buffers: BTreeMap::new(),
            last_tunnel: 0,
        }
    }

    pub fn open(&mut self, ue: Teid, default: u8, bearer: &Bearer) -> &Tunnel {
        self.last_tunnel += 1;
        let teid = Teid(self.last_tunnel);
        if bearer.id == default {
            self.buffers.entry(ue).or_default();
        }
        self.tunnels.entry(teid).or_insert(Tunnel {
            ue,
            default,
            bearer: bearer.id,
            s1_u: Interface::S1uSgw.at(self.address, teid),
            s5_u: Interface::S5uSgw.at(self.address, Teid(teid.0 | FROM_PGW)),
            pgw: bearer.endpoint(Interface::S5uPgw),
            enb: bearer.endpoint(Interface::S1uEnb),
        })
    }

    pub fn close(&mut self, ue: Teid, is_closed: impl Fn(&Tunnel) -> bool) {
        (self.tunnels).retain(|_, tunnel| tunnel.ue != ue || !is_closed(tunnel));
        if !self.tunnels.values().any(|tunnel| tunnel.ue == ue) {
            self.discard(ue);
        }
    }

    fn find(&mut self, ue: Teid, bearer: u8) -> Option<&mut Tunnel> {
        (self.tunnels.values_mut()).find(|tunnel| (tunnel.ue, tunnel.bearer) == (ue, bearer))
    }

    /// The default bearer of the connection that a message from the MME is about.
    pub fn connection_of(&mut self, ue: Teid, elements: &Elements) -> Option<u8> {
        let Some(bearer) = elements.bearers.first() else {
            return elements.bearer_id;
        };
        match bearer.endpoint(Interface::S1uSgw) {
            Some(ours) => Some(self.tunnels.get(&ours.teid)?.default),
            None => Some(self.find(ue, bearer.id)?.default),
        }
    }

    /// Takes the P-GW's answer for a bearer of a new connection, and readies it for the MME.
    pub fn complete(&mut self, ue: Teid, bearer: &mut Bearer) {
        if let Some(tunnel) = self.find(ue, bearer.id) {
            tunnel.pgw = bearer.endpoint(Interface::S5uPgw).or(tunnel.pgw);
            bearer.tunnels.insert(0, tunnel.s1_u);
        }
    }

    /// Takes the MME's answer for a dedicated bearer, and readies it for the P-GW.
    pub fn confirm(&mut self, bearer: &mut Bearer) {
        let teid = bearer.endpoint(Interface::S1uSgw).map(|ours| ours.teid);
        let Some(mut tunnel) = teid.and_then(|teid| self.tunnels.remove(&teid)) else {
            return;
        };
        (tunnel.bearer, tunnel.enb) = (bearer.id, bearer.endpoint(Interface::S1uEnb));
        let pgw = (tunnel.pgw).map(|pgw| Interface::S5uPgw.at(pgw.address, pgw.teid));
        bearer.tunnels = [tunnel.s5_u].into_iter().chain(pgw).collect();
        if bearer.cause == Some(Cause::Accepted) {
            self.tunnels.insert(tunnel.s1_u.endpoint.teid, tunnel);
        }
    }

    /// Points bearers at the eNB that they name, and gives the outcome for each.
    pub fn connect(&mut self, ue: Teid, bearers: &[Bearer]) -> Vec<Bearer> {
        let connect = |bearer: &Bearer| match self.find(ue, bearer.id) {
            Some(tunnel) => {
                tunnel.enb = bearer.endpoint(Interface::S1uEnb);
                Bearer::new(bearer.id, [tunnel.s1_u]).with_cause(Cause::Accepted)
            }
            None => Bearer::new(bearer.id, []).with_cause(Cause::ContextNotFound),
        };
        bearers.iter().map(connect).collect()
    }

    /// Where the P-GW is to send a connection's packets.
    pub fn for_pgw(&self, ue: Teid, default: u8) -> Vec<Bearer> {
        let tunnels = self
            .tunnels
            .values()
            .filter(|it| (it.ue, it.default) == (ue, default));
        tunnels
            .map(|it| Bearer::new(it.bearer, [it.s5_u]))
            .collect()
    }

    /// Sends what has waited for the bearers that now have an eNB.
    pub fn flush(&mut self, ue: Teid, out: &Tunnels) {
        if let Some(buffer) = self.buffers.get_mut(&ue) {
            buffer.retain(|(teid, packet)| {
                let enb = self.tunnels.get(teid).and_then(|tunnel| tunnel.enb);
                enb.inspect(|enb| out.forward(*enb, packet)).is_none()
            });
        }
    }

    pub fn disconnect(&mut self, ue: Teid) {
        let tunnels = self.tunnels.values_mut().filter(|tunnel| tunnel.ue == ue);
        tunnels.for_each(|tunnel| tunnel.enb = None);
        self.discard(ue);
    }

    pub fn discard(&mut self, ue: Teid) {
        self.buffers.remove(&ue);
    }

    /// Forwards or keeps a packet. Gives the UE and bearer if the MME must hear of it.
    pub fn relay(&mut self, teid: Teid, packet: Vec<u8>, out: &Tunnels) -> Option<(Teid, u8)> {
        let name = Teid(teid.0 & !FROM_PGW);
        let tunnel = self.tunnels.get(&name)?;
        if teid == name {
            // Uplink flows before the Modify Bearer Request, and its answers need no paging.
            self.buffers.entry(tunnel.ue).or_default();
            out.forward(tunnel.pgw?, &packet);
            return None;
        }
        if let Some(enb) = tunnel.enb {
            out.forward(enb, &packet);
            return None;
        }
        let is_first = !self.buffers.contains_key(&tunnel.ue);
        let buffer = self.buffers.entry(tunnel.ue).or_default();
        if buffer.len() < BUFFER_SIZE {
            buffer.push((name, packet));
        }
        is_first.then_some((tunnel.ue, tunnel.bearer))
    }
}
