//! The S-GW, and the P-GW that is also the 5GS's UPF (TS 23.401 §4.4.3, TS 23.501 §4.3.1).

mod anchor;
mod pcrf;
mod pgw;
mod routing;
mod sgw;
mod sgw_forwarding;

use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, Teid};
use mayday_codec::gtpv2::{Elements, Kind, Message};

pub use self::anchor::{Anchor, Notice, PduSession, PduSessionRequest, spawn as spawn_pgw};
pub use self::sgw::spawn as spawn_sgw;
use crate::backhaul::{Backhaul, Sender, Socket, port};
use crate::trace::{Node, Trace};

/// The one host of the packet data network, which answers pings. UEs get the rest of its prefix.
pub const ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 45, 0, 1);
/// The length of that network's prefix.
pub const PREFIX: u8 = 16;
/// It leaves room for every tunnel (TS 23.060 annex C).
pub const MTU: u16 = 1358;
/// The APN and DNN of emergency connections, which lead to the IMS and nowhere else.
pub const EMERGENCY_APN: &str = "sos";
/// In packets, for each idle UE.
const BUFFER_SIZE: usize = 64;

/// What reaches a gateway.
enum Arrival {
    Control(SocketAddrV4, Box<Message>),
    Packet(Teid, Vec<u8>),
}

/// The receiving end of a gateway's control and user plane.
struct Inbox {
    node: Node,
    trace: Trace,
    control: Socket,
    user: Socket,
}

/// The sending end.
struct Tunnels {
    node: Node,
    control: Sender,
    user: Sender,
    last_sequence: u32,
}

fn bind(node: Node, backhaul: &Backhaul) -> (Tunnels, Inbox) {
    let inbox = Inbox {
        node,
        trace: backhaul.trace().clone(),
        control: backhaul.bind(node, port::GTP_C, Layer::Gtpv2),
        user: backhaul.bind(node, port::GTP_U, Layer::Gtp),
    };
    let tunnels = Tunnels {
        node,
        control: inbox.control.sender(),
        user: inbox.user.sender(),
        last_sequence: 0,
    };
    (tunnels, inbox)
}

impl Inbox {
    /// Cancel safe.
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
}

impl Tunnels {
    /// Starts an exchange of the gateway's own.
    fn request(&mut self, to: Endpoint, kind: Kind, elements: Elements) {
        self.last_sequence = (self.last_sequence + 1) % (1 << 23);
        let request = Message {
            kind,
            teid: to.teid,
            sequence: self.last_sequence,
            elements,
        };
        self.send(to, request);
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
