//! The wires between network nodes: ordered, lossless datagrams in memory, each one traced.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::Layer;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use crate::damage;
use crate::faults::{self, Fate};
use crate::trace::{Medium, Node, Trace};

/// The port of each service: the registered one, where there is one.
pub mod port {
    /// S1-MME.
    pub const S1AP: u16 = 36412;
    /// N2.
    pub const NGAP: u16 = 38412;
    /// SGi and N6, where each datagram is a whole IP packet.
    pub const SGI: u16 = 0;
    /// S6a, Cx and Rx.
    pub const DIAMETER: u16 = 3868;
    /// S11 and S5 control.
    pub const GTP_C: u16 = 2123;
    /// S1-U and S5 user plane.
    pub const GTP_U: u16 = 2152;
    /// SGs.
    pub const SGSAP: u16 = 29118;
    /// The A interface.
    pub const BSSAP: u16 = 2905;
    /// The D, Lg and Lh interfaces.
    pub const MAP: u16 = 2906;
    /// The Iu interface.
    pub const RANAP: u16 = 2908;
    /// Le.
    pub const MLP: u16 = 9210;
    /// The trunk to the PSAP.
    pub const ISUP: u16 = 2907;

    /// RTP on the A interface, for the call that a node gives this number: 12 bits.
    pub const fn access_speech(call: u16) -> u16 {
        16384 + 2 * (call & 0xfff)
    }

    /// RTP for one circuit of the trunk, at both ends: ISUP carries no address for it.
    pub const fn trunk_speech(circuit: u16) -> u16 {
        40960 + 2 * (circuit & 0xfff)
    }
}

/// Bytes from another node.
#[derive(Debug, Clone)]
pub struct Datagram {
    /// The socket that sent them.
    pub from: SocketAddrV4,
    /// One encoded message.
    pub bytes: Vec<u8>,
}

/// The network that joins the nodes.
#[derive(Debug, Clone)]
pub struct Backhaul {
    trace: Trace,
    sockets: Rc<RefCell<BTreeMap<SocketAddrV4, mpsc::UnboundedSender<Datagram>>>>,
    held: Rc<RefCell<BTreeMap<[SocketAddrV4; 2], Held>>>,
}

/// What a fault has delayed on one wire, and what came behind that, each with its time.
type Held = VecDeque<(Instant, Vec<u8>)>;

impl Backhaul {
    /// An empty network.
    pub fn new(trace: Trace) -> Self {
        Self {
            trace,
            sockets: Rc::default(),
            held: Rc::default(),
        }
    }

    /// The trace that it is tapped into.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Opens a socket that speaks `layer`, in place of any earlier one on that port.
    pub fn bind(&self, node: Node, port: u16, layer: Layer) -> Socket {
        let (sender, inbox) = mpsc::unbounded_channel();
        let mut sockets = self.sockets.borrow_mut();
        sockets.retain(|_, socket| !socket.is_closed());
        sockets.insert(SocketAddrV4::new(node.address(), port), sender);
        let backhaul = self.clone();
        Socket {
            sender: Sender {
                backhaul,
                node,
                port,
                layer,
            },
            inbox,
        }
    }
}

/// A node's end of one interface.
#[derive(Debug)]
pub struct Socket {
    sender: Sender,
    inbox: mpsc::UnboundedReceiver<Datagram>,
}

impl Socket {
    /// As [`Sender::send`].
    pub fn send(&self, to: SocketAddrV4, bytes: Vec<u8>) {
        self.sender.send(to, bytes);
    }

    /// Waits for the next datagram: for ever, if the port was taken over. Cancel safe.
    pub async fn recv(&mut self) -> Datagram {
        match self.inbox.recv().await {
            Some(datagram) => datagram,
            None => std::future::pending().await,
        }
    }

    /// A sending half for another task.
    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }
}

/// The sending half of a [`Socket`].
#[derive(Debug, Clone)]
pub struct Sender {
    backhaul: Backhaul,
    node: Node,
    port: u16,
    layer: Layer,
}

impl Sender {
    /// The address that it sends from.
    pub fn address(&self) -> SocketAddrV4 {
        SocketAddrV4::new(self.node.address(), self.port)
    }

    /// Traces and delivers one message. It is lost if nobody listens there.
    pub fn send(&self, to: SocketAddrV4, bytes: Vec<u8>) {
        let Some(receiver) = Node::at(*to.ip()) else {
            return self
                .backhaul
                .trace
                .remark(self.node, format!("no route to {to}"));
        };
        let delay = match faults::on_wire(self.node, receiver, self.layer, &bytes) {
            Some(Fate::Delay(time)) => Some(time),
            Some(_) => return self.tap(to, receiver, &bytes),
            None => None,
        };
        let mut held = self.backhaul.held.borrow_mut();
        let is_first = !held.contains_key(&[self.address(), to]);
        if is_first && delay.is_none() {
            return self.deliver(to, receiver, bytes);
        }
        let due = Instant::now() + delay.unwrap_or_default();
        held.entry([self.address(), to])
            .or_default()
            .push_back((due, bytes));
        if is_first {
            tokio::task::spawn_local(self.clone().deliver_held(to, receiver));
        }
    }

    async fn deliver_held(self, to: SocketAddrV4, receiver: Node) {
        let (held, wire) = (&self.backhaul.held, [self.address(), to]);
        let next = || held.borrow_mut().get_mut(&wire)?.pop_front();
        while let Some((due, bytes)) = next() {
            sleep_until(due).await;
            self.deliver(to, receiver, bytes);
        }
        held.borrow_mut().remove(&wire);
    }

    fn deliver(&self, to: SocketAddrV4, receiver: Node, bytes: Vec<u8>) {
        self.tap(to, receiver, &bytes);
        if let Some(socket) = self.backhaul.sockets.borrow().get(&to) {
            let _ = socket.send(Datagram {
                from: self.address(),
                bytes: damage::apply(bytes).into(),
            });
        }
    }

    fn tap(&self, to: SocketAddrV4, receiver: Node, bytes: &[u8]) {
        let medium = Medium::Backhaul {
            from_port: self.port,
            to_port: to.port(),
        };
        (self.backhaul.trace).message(self.node, receiver, self.layer, bytes, medium);
    }
}
