//! The P-GW's user plane. A UE reaches the lab's host, the P-CSCF and the PSAP: there is no route
//! to anywhere else (TS 23.401 §4.3.12.7, §4.4.3.3).

use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, QosFlow, Teid};
use mayday_codec::ip::{Echo, Flow};
use mayday_codec::qos::Qos;

use super::pcrf::VOICE_TUNNEL;
use super::pgw::{Path, Pgw, address_of, session_at};
use super::{ADDRESS, BUFFER_SIZE, Notice};
use crate::backhaul::{Sender, port};
use crate::trace::{Medium, Node, Role};

impl Pgw {
    pub fn uplink(&mut self, teid: Teid, packet: &[u8]) {
        let teid = Teid(teid.0 & !VOICE_TUNNEL);
        let (Some(session), Some(flow)) = (self.sessions.get_mut(&teid), Flow::of(packet)) else {
            return;
        };
        match &mut session.path {
            Path::Eps { is_suspended, .. } if *is_suspended => return,
            Path::Eps { .. } => {}
            // Uplink flows before the gNB's tunnel is known, and its answers need no paging.
            Path::FiveGs { awaits_gnb, .. } => *awaits_gnb = true,
        }
        if *flow.source.ip() != address_of(teid) {
            return;
        }
        let destination = *flow.destination.ip();
        if matches!(Node::at(destination), Some(host) if matches!(host.role, Role::Pcscf | Role::Psap))
        {
            (self.sgi).send(SocketAddrV4::new(destination, port::SGI), packet.to_vec());
        } else if !session.is_emergency {
            self.serve_host(destination, packet);
        }
    }

    pub fn downlink(&mut self, packet: &[u8]) -> Option<()> {
        let flow = Flow::of(packet)?;
        let session = self.sessions.get_mut(&session_at(*flow.destination.ip()))?;
        let voice = (session.voice.as_ref()).filter(|voice| voice.tft.admits_downlink(&flow));
        match &mut session.path {
            Path::Eps { is_suspended, .. } if *is_suspended => {}
            Path::Eps { sgw_user, .. } => {
                let dedicated = voice.and_then(|voice| voice.bearer).map(|(_, sgw)| sgw);
                self.tunnels.forward(dedicated.unwrap_or(*sgw_user), packet);
            }
            Path::FiveGs {
                qfi,
                voice_qfi,
                gnb: Some(gnb),
                ..
            } => send_on_n3(
                &self.n3,
                *gnb,
                voice.and(*voice_qfi).unwrap_or(*qfi),
                packet,
            ),
            Path::FiveGs {
                buffer,
                awaits_gnb,
                notify,
                ..
            } => {
                if buffer.len() < BUFFER_SIZE {
                    buffer.push(packet.to_vec());
                }
                if !std::mem::replace(awaits_gnb, true) {
                    notify(Notice::DownlinkData);
                }
            }
        }
        Some(())
    }

    /// Has the lab's host ping every session that is not for the IMS.
    pub fn ping_sessions(&mut self) {
        let sessions = self.sessions.iter();
        let ordinary = sessions.filter(|(_, s)| s.qos.qci != Qos::IMS_SIGNALLING);
        for teid in ordinary.map(|(teid, _)| *teid).collect::<Vec<_>>() {
            self.last_ping = self.last_ping.wrapping_add(1);
            self.send_from_host(&Echo::request(ADDRESS, address_of(teid), self.last_ping).encode());
        }
    }

    /// Our own host answers pings. Whatever else a handset sends ends here.
    fn serve_host(&mut self, destination: Ipv4Addr, packet: &[u8]) {
        let (here, host) = (self.tunnels.node, Role::Lab.node());
        if let Some(outside) = self
            .outside_host
            .as_ref()
            .filter(|_| destination == ADDRESS)
        {
            self.tap(here, host, packet);
            outside.send(packet.to_vec());
        } else if let Ok(echo) = Echo::decode(packet) {
            self.tap(here, host, packet);
            if let Some(reply) = echo.answer(ADDRESS) {
                self.send_from_host(&reply.encode());
            }
        }
    }

    /// The host can neither forward for others nor reach an emergency connection.
    pub fn send_from_host(&mut self, packet: &[u8]) {
        let flow = Flow::of(packet).filter(|flow| *flow.source.ip() == ADDRESS);
        let session = flow.and_then(|flow| self.sessions.get(&session_at(*flow.destination.ip())));
        if session.is_some_and(|session| !session.is_emergency) {
            self.tap(Role::Lab.node(), self.tunnels.node, packet);
            self.downlink(packet);
        }
    }

    fn tap(&self, from: Node, to: Node, packet: &[u8]) {
        let sgi = Medium::Backhaul {
            from_port: port::SGI,
            to_port: port::SGI,
        };
        self.trace.message(from, to, Layer::Ip, packet, sgi);
    }
}

pub fn send_on_n3(n3: &Sender, gnb: Endpoint, qfi: u8, packet: &[u8]) {
    let is_uplink = false;
    let pdu = GPdu {
        teid: gnb.teid,
        flow: Some(QosFlow { qfi, is_uplink }),
        packet,
    };
    n3.send(SocketAddrV4::new(gnb.address, port::GTP_U), pdu.encode());
}
