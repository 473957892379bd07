//! A small IPv4 host on lab time, for both ends of the user plane. It opens no socket of the
//! system's: whole packets go in and come out.
//!
//! ```text
//! UDP, TCP, ping  <->  ESP, on protected ports  <->  fragments  <->  packets
//! ```

mod esp;
mod fragments;
mod tcp;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::rc::{Rc, Weak};

use mayday_codec::Layer;
use mayday_codec::ip::{Echo, Packet, Udp, protocol};
use rand::RngExt;
use tokio::sync::{mpsc, watch};
use tokio::task::spawn_local;
use tokio::time::Instant;

pub use self::esp::Association;
use self::esp::Ipsec;
use self::fragments::Reassembly;
use self::tcp::Tcp;
use super::until;
use crate::backhaul::{Backhaul, port};
use crate::runtime::Rng;
use crate::trace::Node;

/// The largest packet on a bearer (TS 23.060 annex C).
pub const MTU: usize = 1358;

/// What carries SIP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transport {
    /// Datagrams.
    Udp,
    /// A connection, which is opened at its first use.
    Tcp,
}

impl Transport {
    /// Each of them.
    pub const ALL: [Self; 2] = [Self::Udp, Self::Tcp];

    /// Its name in a profile.
    pub fn name(self) -> &'static str {
        match self {
            Self::Udp => "udp",
            Self::Tcp => "tcp",
        }
    }
}

/// The way between a port of this host and one of another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path {
    /// Its protocol.
    pub transport: Transport,
    /// Our port.
    pub port: u16,
    /// The other end.
    pub peer: SocketAddrV4,
}

/// Takes a datagram, or the next part of a stream.
pub type Inbox = mpsc::UnboundedSender<(Path, Vec<u8>)>;

/// One host. Its clones are the same host, which ends with the last.
#[derive(Clone)]
pub struct Host(Rc<RefCell<State>>);

struct State {
    address: Ipv4Addr,
    output: Box<dyn Fn(Vec<u8>)>,
    ports: BTreeMap<u16, Inbox>,
    identification: u16,
    reassembly: Reassembly,
    ipsec: Ipsec,
    tcp: Tcp,
    /// When TCP next has work.
    alarm: watch::Sender<Option<Instant>>,
    rng: Rng,
}

impl Host {
    /// A host that hands its packets to `output`.
    pub fn new(address: Ipv4Addr, mut rng: Rng, output: impl Fn(Vec<u8>) + 'static) -> Self {
        let (alarm, clock) = watch::channel(None);
        let state = Rc::new(RefCell::new(State {
            address,
            output: Box::new(output),
            ports: BTreeMap::new(),
            identification: rng.random(),
            reassembly: Reassembly::default(),
            ipsec: Ipsec::default(),
            tcp: Tcp::new(address, rng.random()),
            alarm,
            rng,
        }));
        spawn_local(keep_time(Rc::downgrade(&state), clock));
        Self(state)
    }

    /// A node's host on SGi, behind `gateway`.
    pub fn on_sgi(node: Node, gateway: Node, backhaul: &Backhaul, rng: Rng) -> Self {
        let mut socket = backhaul.bind(node, port::SGI, Layer::Ip);
        let (sender, gateway) = (
            socket.sender(),
            SocketAddrV4::new(gateway.address(), port::SGI),
        );
        let host = Self::new(node.address(), rng, move |packet| {
            sender.send(gateway, packet)
        });
        let receiver = host.clone();
        spawn_local(async move {
            loop {
                receiver.input(&socket.recv().await.bytes);
            }
        });
        host
    }

    /// Its address.
    pub fn address(&self) -> Ipv4Addr {
        self.0.borrow().address
    }

    /// Takes a packet. One that is damaged, forged or for a closed port is dropped.
    pub fn input(&self, packet: &[u8]) {
        self.0.borrow_mut().input(packet);
    }

    /// Opens a port for UDP and TCP, for as long as the inbox is read.
    pub fn listen(&self, port: u16, inbox: Inbox) {
        let ports = &mut self.0.borrow_mut().ports;
        ports.retain(|_, inbox| !inbox.is_closed());
        ports.insert(port, inbox);
    }

    /// Sends a datagram, or adds to a stream.
    pub fn send(&self, path: Path, payload: &[u8]) {
        let mut state = self.0.borrow_mut();
        match path.transport {
            Transport::Udp => {
                let source = SocketAddrV4::new(state.address, path.port);
                let datagram = Udp {
                    source,
                    destination: path.peer,
                    payload,
                };
                state.transmit(*path.peer.ip(), protocol::UDP, &datagram.encode());
            }
            Transport::Tcp => {
                state.tcp.send(path, payload);
                state.run_tcp();
            }
        }
    }

    /// From now on, the association's ports carry nothing but ESP.
    pub fn protect(&self, association: Association) {
        self.0.borrow_mut().ipsec.add(association);
    }

    /// Deletes the association that receives under this index, and its connections.
    pub fn unprotect(&self, spi: u32) {
        let state = &mut *self.0.borrow_mut();
        if let Some(association) = state.ipsec.remove(spi) {
            state
                .tcp
                .forget(|path| association.covers(path.port, path.peer));
        }
    }

    /// The association that protects a path.
    pub fn association(&self, path: Path) -> Option<Association> {
        self.0
            .borrow()
            .ipsec
            .covering(path.port, path.peer)
            .cloned()
    }
}

impl State {
    fn input(&mut self, bytes: &[u8]) -> Option<()> {
        let part = Packet::decode(bytes)
            .ok()
            .filter(|packet| packet.destination == self.address)?;
        let whole = self.reassembly.add(&part)?;
        let outer = Packet::new(part.source, part.destination, part.protocol, &whole);
        let (protocol, payload) = self.ipsec.open(&outer)?;
        let packet = Packet {
            protocol,
            payload: &payload,
            ..outer
        };
        match protocol {
            protocol::ICMP => {
                let reply = Echo::decode(&packet.encode())
                    .ok()?
                    .answer(self.address)?
                    .encode();
                self.transmit(
                    packet.source,
                    protocol,
                    Packet::decode(&reply).ok()?.payload,
                );
            }
            protocol::UDP => {
                let Udp {
                    source,
                    destination,
                    payload,
                } = Udp::decode(&packet).ok()?;
                let path = Path {
                    transport: Transport::Udp,
                    port: destination.port(),
                    peer: source,
                };
                self.deliver(path, payload.to_vec());
            }
            protocol::TCP => {
                let is_open = self.ports.contains_key(&packet.flow().destination.port());
                self.tcp.receive(&packet, is_open);
                self.run_tcp();
            }
            _ => {}
        }
        Some(())
    }

    fn deliver(&self, path: Path, bytes: Vec<u8>) {
        if let Some(inbox) = self.ports.get(&path.port) {
            let _ = inbox.send((path, bytes));
        }
    }

    fn run_tcp(&mut self) {
        let work = self.tcp.run();
        for (path, bytes) in work.received {
            self.deliver(path, bytes);
        }
        for packet in work
            .packets
            .iter()
            .filter_map(|bytes| Packet::decode(bytes).ok())
        {
            self.transmit(packet.destination, packet.protocol, packet.payload);
        }
        self.alarm.send_replace(work.next);
    }

    fn transmit(&mut self, destination: Ipv4Addr, protocol: u8, payload: &[u8]) {
        let mut packet = Packet::new(self.address, destination, protocol, payload);
        let sealed = self.ipsec.seal(&packet, &mut self.rng);
        if let Some(sealed) = &sealed {
            (packet.protocol, packet.payload) = (protocol::ESP, sealed);
        }
        self.identification = self.identification.wrapping_add(1);
        packet.identification = self.identification;
        fragments::split(packet).for_each(|part| (self.output)(part.encode()));
    }
}

async fn keep_time(
    host: Weak<RefCell<State>>,
    mut alarm: watch::Receiver<Option<Instant>>,
) -> Option<()> {
    loop {
        let next = *alarm.borrow_and_update();
        tokio::select! {
            biased;
            changed = alarm.changed() => changed.ok()?,
            () = until(next) => host.upgrade()?.borrow_mut().run_tcp(),
        }
    }
}
