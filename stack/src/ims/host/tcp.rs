//! TCP connections, run by smoltcp on lab time.

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use mayday_codec::ip::Packet;
use smoltcp::iface::{Config, Interface, SocketHandle, SocketSet};
use smoltcp::phy::{Device, DeviceCapabilities, Medium, RxToken, TxToken};
use smoltcp::socket::tcp::{Socket, SocketBuffer, State};
use smoltcp::wire::{HardwareAddress, IpCidr, TcpPacket};
use tokio::time::Instant;

use super::{MTU, Path, Transport, esp};

const BUFFER: usize = 16 * 1024;
/// A connection ends when what it has sent stays unacknowledged for so long.
const PATIENCE: Duration = Duration::from_secs(128);

/// A host's connections.
pub struct Tcp {
    start: Instant,
    wire: Wire,
    interface: Interface,
    sockets: SocketSet<'static>,
    connections: BTreeMap<Path, Connection>,
}

struct Connection {
    socket: SocketHandle,
    unsent: Vec<u8>,
    waiting_since: Option<Instant>,
}

/// What a turn has brought.
pub struct Work {
    pub received: Vec<(Path, Vec<u8>)>,
    pub packets: Vec<Vec<u8>>,
    /// When the next is due.
    pub next: Option<Instant>,
}

impl Tcp {
    pub fn new(address: Ipv4Addr, seed: u64) -> Self {
        let (mut config, mut wire) = (Config::new(HardwareAddress::Ip), Wire::default());
        config.random_seed = seed;
        let mut interface = Interface::new(config, &mut wire, smoltcp::time::Instant::ZERO);
        interface.update_ip_addrs(|addresses| addresses.extend([IpCidr::new(address.into(), 0)]));
        Self {
            start: Instant::now(),
            wire,
            interface,
            sockets: SocketSet::new(Vec::new()),
            connections: BTreeMap::new(),
        }
    }

    /// Takes a segment. On an open port, a SYN begins a connection.
    pub fn receive(&mut self, packet: &Packet, is_open: bool) {
        let flow = packet.flow();
        let path = Path {
            transport: Transport::Tcp,
            port: flow.destination.port(),
            peer: flow.source,
        };
        let is_syn = TcpPacket::new_checked(packet.payload).is_ok_and(|it| it.syn() && !it.ack());
        if is_open && is_syn {
            // A peer that has restarted may come from the same port.
            let known = self.connections.get(&path).map(|known| known.socket);
            if known
                .is_none_or(|known| self.sockets.get::<Socket>(known).state() != State::SynReceived)
            {
                self.forget(|known| known == path);
                let mut socket = socket();
                let _ = socket.listen(path.port);
                self.add(path, socket);
            }
        }
        self.wire.incoming.push_back(packet.encode());
    }

    pub fn send(&mut self, path: Path, bytes: &[u8]) {
        if !self.connections.contains_key(&path) {
            let mut socket = socket();
            // A socket that cannot connect stays closed, and the next turn removes it.
            let _ = socket.connect(self.interface.context(), path.peer, path.port);
            self.add(path, socket);
        }
        self.connections
            .entry(path)
            .and_modify(|it| it.unsent.extend(bytes));
    }

    /// Drops connections without a word to their peers.
    pub fn forget(&mut self, pick: impl Fn(Path) -> bool) {
        self.connections.retain(|&path, connection| {
            if pick(path) {
                self.sockets.remove(connection.socket);
            }
            !pick(path)
        });
    }

    pub fn run(&mut self) -> Work {
        let now = smoltcp::time::Instant::from_micros(self.start.elapsed().as_micros() as i64);
        let (mut received, mut ended) = (Vec::new(), Vec::new());
        self.interface.poll(now, &mut self.wire, &mut self.sockets);
        for (&path, connection) in &mut self.connections {
            let socket: &mut Socket = self.sockets.get_mut(connection.socket);
            while let Ok(bytes @ [_, ..]) = socket
                .recv(|bytes| (bytes.len(), bytes.to_vec()))
                .as_deref()
            {
                received.push((path, bytes.to_vec()));
            }
            connection
                .unsent
                .drain(..socket.send_slice(&connection.unsent).unwrap_or(0));
            if socket.send_queue() == 0 && socket.state() == State::Established {
                connection.waiting_since = None;
            } else if connection
                .waiting_since
                .get_or_insert(Instant::now())
                .elapsed()
                > PATIENCE
            {
                socket.abort();
            }
            match socket.state() {
                State::CloseWait => socket.close(),
                State::Closed | State::Listen => ended.push(path),
                _ => {}
            }
        }
        self.interface.poll(now, &mut self.wire, &mut self.sockets);
        self.forget(|path| ended.contains(&path));
        let delay = self
            .interface
            .poll_delay(now, &self.sockets)
            .map(Duration::from);
        Work {
            received,
            packets: std::mem::take(&mut self.wire.outgoing),
            next: delay.map(|delay| Instant::now() + delay.max(Duration::from_millis(1))),
        }
    }

    fn add(&mut self, path: Path, socket: Socket<'static>) {
        let connection = Connection {
            socket: self.sockets.add(socket),
            unsent: Vec::new(),
            waiting_since: None,
        };
        self.connections.insert(path, connection);
    }
}

fn socket() -> Socket<'static> {
    let buffer = || SocketBuffer::new(vec![0; BUFFER]);
    let mut socket = Socket::new(buffer(), buffer());
    socket.set_nagle_enabled(false);
    socket
}

/// What smoltcp takes for a network card.
#[derive(Default)]
struct Wire {
    incoming: VecDeque<Vec<u8>>,
    outgoing: Vec<Vec<u8>>,
}

struct Arrival(Vec<u8>);
struct Departure<'a>(&'a mut Vec<Vec<u8>>);

impl Device for Wire {
    type RxToken<'a> = Arrival;
    type TxToken<'a> = Departure<'a>;

    fn receive(&mut self, _: smoltcp::time::Instant) -> Option<(Arrival, Departure<'_>)> {
        Some((
            Arrival(self.incoming.pop_front()?),
            Departure(&mut self.outgoing),
        ))
    }

    fn transmit(&mut self, _: smoltcp::time::Instant) -> Option<Departure<'_>> {
        Some(Departure(&mut self.outgoing))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        capabilities.medium = Medium::Ip;
        capabilities.max_transmission_unit = MTU - esp::LARGEST_OVERHEAD;
        capabilities
    }
}

impl RxToken for Arrival {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(&self.0)
    }
}

impl TxToken for Departure<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let mut packet = vec![0; length];
        let outcome = write(&mut packet);
        self.0.push(packet);
        outcome
    }
}
