//! The P-GW's user plane. A UE reaches the lab's host, the P-CSCF and the PSAP: there is no route
//! to anywhere else (TS 23.401 §4.3.12.7, §4.4.3.3).

use std::net::SocketAddrV4;

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, QosFlow, Teid};
use mayday_codec::ip::{Echo, Flow};

use super::pcrf::VOICE_TUNNEL;
use super::pgw::{Path, Pgw, address_of, session_at};
use super::{ADDRESS, BUFFER_SIZE};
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
            self.serve_host(packet);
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
                gnb: Some(gnb),
                ..
            } => send_on_n3(&self.n3, *gnb, *qfi, packet),
            Path::FiveGs {
                buffer,
                awaits_gnb,
                on_downlink_data,
                ..
            } => {
                if buffer.len() < BUFFER_SIZE {
                    buffer.push(packet.to_vec());
                }
                if !std::mem::replace(awaits_gnb, true) {
                    on_downlink_data();
                }
            }
        }
        Some(())
    }

    /// Has the lab's host ping every session that is not for the IMS.
    pub fn ping_sessions(&mut self) {
        let sessions = self.sessions.iter();
        let ordinary =
            sessions.filter(|(_, s)| s.qos.qci != mayday_codec::qos::Qos::IMS_SIGNALLING);
        for teid in ordinary.map(|(teid, _)| *teid).collect::<Vec<_>>() {
            self.last_ping = self.last_ping.wrapping_add(1);
            self.send_from_host(&Echo::request(ADDRESS, address_of(teid), self.last_ping));
        }
    }

    /// The host answers pings, and whatever else a handset sends ends here.
    fn serve_host(&mut self, packet: &[u8]) {
        let Ok(echo) = Echo::decode(packet) else {
            return;
        };
        self.tap(self.tunnels.node, Role::Lab.node(), packet);
        if let Some(reply) = echo.answer(ADDRESS) {
            self.send_from_host(&reply);
        }
    }

    fn send_from_host(&mut self, echo: &Echo) {
        let packet = echo.encode();
        self.tap(Role::Lab.node(), self.tunnels.node, &packet);
        self.downlink(&packet);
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
