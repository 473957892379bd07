//! The S-GW and the P-GW, with one default bearer to a session (TS 23.401 §4.4.3).

mod pgw;
mod sgw;

use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, Teid};
use mayday_codec::gtpv2::{Elements, Message};

pub use self::pgw::spawn as spawn_pgw;
pub use self::sgw::spawn as spawn_sgw;
use crate::backhaul::{Backhaul, Socket, port};
use crate::trace::{Node, Trace};

/// The one host of the packet data network, which answers pings. UEs get the rest of its /16.
pub const ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 45, 0, 1);

/// What reaches a gateway.
enum Arrival {
    Control(SocketAddrV4, Box<Message>),
    Packet(Teid, Vec<u8>),
}

/// A gateway's control and user plane.
struct Tunnels {
    node: Node,
    trace: Trace,
    control: Socket,
    user: Socket,
}

impl Tunnels {
    fn bind(node: Node, backhaul: &Backhaul) -> Self {
        Self {
            node,
            trace: backhaul.trace().clone(),
            control: backhaul.bind(node, port::GTP_C, Layer::Gtpv2),
            user: backhaul.bind(node, port::GTP_U, Layer::Gtp),
        }
    }

    async fn recv(&mut self) -> Arrival {
        loop {
            let arrival = tokio::select! {
                biased;
                datagram = self.control.recv() => Message::decode(&datagram.bytes)
                    .map(|message| Arrival::Control(datagram.from, Box::new(message))),
                datagram = self.user.recv() => GPdu::decode(&datagram.bytes)
                    .map(|pdu| Arrival::Packet(pdu.teid, pdu.packet.to_vec())),
            };
            match arrival {
                Ok(arrival) => return arrival,
                Err(error) => self
                    .trace
                    .remark(self.node, format!("dropped GTP: {error}")),
            }
        }
    }

    /// Sends a message under the receiver's own identifier.
    fn send(&self, to: Endpoint, message: Message) {
        let message = Message {
            teid: to.teid,
            ..message
        };
        self.control
            .send(SocketAddrV4::new(to.address, port::GTP_C), message.encode());
    }

    /// Answers a message, if it is a request.
    fn respond(
        &self,
        to: SocketAddrV4,
        teid: Teid,
        request: &Message,
        elements: impl Into<Elements>,
    ) {
        if let Some(response) = request.response(teid, elements.into()) {
            self.control.send(to, response.encode());
        }
    }

    fn forward(&self, to: Endpoint, packet: &[u8]) {
        let pdu = GPdu {
            flow: None,
            teid: to.teid,
            packet,
        };
        self.user
            .send(SocketAddrV4::new(to.address, port::GTP_U), pdu.encode());
    }
}
