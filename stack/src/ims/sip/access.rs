//! SIP between a UE and its P-CSCF, over UDP and TCP (RFC 3261 clause 18, TS 33.203 §7.1).

use std::collections::{BTreeMap, VecDeque};
use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::sip::{Message, PORT, field};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout_at};

use crate::faults::{self, Fate};
use crate::ims::host::{Host, Inbox, Path, Transport};
use crate::ims::{Handset, SOME_UE, sender};
use crate::trace::{Medium, Node, Role, Trace};

const LONGEST_MESSAGE: usize = 65_535;

/// A host's SIP ports.
pub struct Access {
    /// The host.
    pub host: Host,
    sender: Inbox,
    inbox: mpsc::UnboundedReceiver<(Path, Vec<u8>)>,
    /// What each connection has brought of its next message.
    streams: BTreeMap<Path, Vec<u8>>,
    whole: VecDeque<(Path, Vec<u8>)>,
    /// What a fault has delayed, and until when.
    held: VecDeque<(Instant, (Message, Path))>,
    tap: Option<Tap>,
}

impl Access {
    /// Opens the unprotected port.
    pub fn new(host: Host, tap: Option<Tap>) -> Self {
        let (sender, inbox) = mpsc::unbounded_channel();
        host.listen(PORT, sender.clone());
        Self {
            host,
            sender,
            inbox,
            streams: BTreeMap::new(),
            whole: VecDeque::new(),
            held: VecDeque::new(),
            tap,
        }
    }

    /// Opens one more.
    pub fn listen(&self, port: u16) {
        self.host.listen(port, self.sender.clone());
    }

    /// Where the peer on this path finds us: what Via, Contact and Record-Route say.
    pub fn address_on(&self, path: Path) -> SocketAddrV4 {
        let association = self.host.association(path);
        let port = association.map_or(path.port, |association| association.ours.port_s);
        SocketAddrV4::new(self.host.address(), port)
    }

    pub(super) fn via(&self, path: Path) -> String {
        let address = self.address_on(path);
        match (path.transport, self.host.association(path)) {
            (Transport::Tcp, _) => format!("SIP/2.0/TCP {address}"),
            (Transport::Udp, Some(_)) => format!("SIP/2.0/UDP {address}"),
            (Transport::Udp, None) => format!("SIP/2.0/UDP {address};rport"),
        }
    }

    /// The way for the responses to a request that came by `path` (§18.2.2, RFC 3581).
    pub fn way_back(&self, request: &Message, mut path: Path) -> Path {
        let via = request.get("Via").unwrap_or_default();
        match (path.transport, self.host.association(path)) {
            (Transport::Udp, Some(association)) => path = association.path(Transport::Udp),
            (Transport::Udp, None) if field::parameter(via, "rport").is_none() => {
                path.peer.set_port(field::via_port(via).unwrap_or(PORT));
            }
            _ => {}
        }
        path
    }

    pub(super) fn send(&self, message: &Message, path: Path) {
        let bytes = message.encode();
        match self.tap.as_ref().and_then(|tap| tap.sent(path, &bytes)) {
            None => self.host.send(path, &bytes),
            Some(Fate::Delay(time)) => {
                let host = self.host.clone();
                tokio::task::spawn_local(async move {
                    sleep(time).await;
                    host.send(path, &bytes);
                });
            }
            Some(_) => {}
        }
    }

    /// Cancel safe.
    pub(super) async fn recv(&mut self) -> (Message, Path) {
        loop {
            let Some((path, bytes)) = self.whole.pop_front() else {
                let input = match self.held.front() {
                    Some(&(due, _)) => timeout_at(due, self.inbox.recv()).await.ok().flatten(),
                    None => self.inbox.recv().await,
                };
                match input {
                    Some((path, bytes)) => self.frame(path, bytes),
                    None => return self.held.pop_front().expect("we hold a sender").1,
                }
                continue;
            };
            let message = Message::decode(&bytes);
            let fate = self
                .tap
                .as_mut()
                .and_then(|tap| tap.received(path, &bytes, message.as_ref()));
            let Ok(mut message) = message else { continue };
            note_source(&mut message, path.peer);
            match fate {
                None => return (message, path),
                Some(Fate::Drop) => {}
                Some(Fate::Delay(time)) => self
                    .held
                    .push_back((Instant::now() + time, (message, path))),
                Some(Fate::Reject(status)) => {
                    self.send(&refusal(&message, status), self.way_back(&message, path))
                }
            }
        }
    }

    /// Blank lines between messages keep a path alive (RFC 5626 §3.5.1).
    fn frame(&mut self, path: Path, bytes: Vec<u8>) {
        if path.transport == Transport::Udp {
            let is_blank = bytes.trim_ascii().is_empty();
            return self.whole.extend((!is_blank).then_some((path, bytes)));
        }
        let stream = [self.streams.remove(&path).unwrap_or_default(), bytes].concat();
        let mut rest = stream.trim_ascii_start();
        while !rest.is_empty() {
            let length = match Message::length_in(rest) {
                Ok(None) if rest.len() < LONGEST_MESSAGE => {
                    self.streams.insert(path, rest.to_vec());
                    return;
                }
                Ok(Some(length)) => length,
                _ => rest.len(),
            };
            self.whole.push_back((path, rest[..length].to_vec()));
            rest = rest[length..].trim_ascii_start();
        }
    }
}

/// A response that needs no transaction (§8.2.7).
fn refusal(request: &Message, status: u16) -> Message {
    let (mut response, to) = (
        request.response(status),
        request.get("To").unwrap_or_default(),
    );
    if field::parameter(to, "tag").is_none() {
        response.set("To", format!("{to};tag=refused"));
    }
    response
}

/// §18.2.1, RFC 3581 clause 4.
fn note_source(message: &mut Message, source: SocketAddrV4) {
    let via = message.get("Via").unwrap_or_default();
    if message.uri().is_some() && field::parameter(via, "rport").is_some() {
        let (rest, address, port) = (field::without(via, "rport"), source.ip(), source.port());
        message.set("Via", format!("{rest};received={address};rport={port}"));
    }
}

/// Traces each message at the P-CSCF, in clear.
pub struct Tap {
    trace: Trace,
    handsets: Vec<Handset>,
    owners: BTreeMap<Ipv4Addr, Node>,
}

impl Tap {
    /// It learns whose an address is from the requests that come from there.
    pub fn new(trace: Trace, handsets: Vec<Handset>) -> Self {
        Self {
            trace,
            handsets,
            owners: BTreeMap::new(),
        }
    }

    fn received(
        &mut self,
        path: Path,
        bytes: &[u8],
        message: Result<&Message, &mayday_codec::DecodeError>,
    ) -> Option<Fate> {
        let pcscf = Role::Pcscf.node();
        let report = |error: &_| self.trace.remark(pcscf, format!("dropped SIP: {error}"));
        let message = message.inspect_err(report).ok()?;
        let owner = sender(&self.handsets, message);
        self.owners
            .extend(owner.map(|owner| (*path.peer.ip(), owner)));
        let medium = Medium::Backhaul {
            from_port: path.peer.port(),
            to_port: path.port,
        };
        self.trace
            .message(self.ue(path), pcscf, Layer::Sip, bytes, medium);
        faults::fate(self.ue(path), pcscf, Layer::Sip, bytes)
    }

    fn sent(&self, path: Path, bytes: &[u8]) -> Option<Fate> {
        let medium = Medium::Backhaul {
            from_port: path.port,
            to_port: path.peer.port(),
        };
        self.trace
            .message(Role::Pcscf.node(), self.ue(path), Layer::Sip, bytes, medium);
        faults::fate(Role::Pcscf.node(), self.ue(path), Layer::Sip, bytes)
    }

    fn ue(&self, path: Path) -> Node {
        self.owners.get(path.peer.ip()).copied().unwrap_or(SOME_UE)
    }
}
