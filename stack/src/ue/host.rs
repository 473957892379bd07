//! The UE's IP side: its addresses, its pings and its IMS client. It outlives a change of system.

use std::cell::RefCell;
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use mayday_codec::ip::Echo;

use super::access::ims::{Access, Ims, Indication, Location, Request};
use crate::trace::{Node, Trace};

/// How many packets may wait for a bearer.
const OUTBOX_SIZE: usize = 64;

/// What a PDN connection or PDU session is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The subscription's default network.
    Internet,
    Ims,
    Emergency,
}

/// A PDN connection or PDU session, as the applications see it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Connection {
    pub purpose: Purpose,
    pub address: Ipv4Addr,
    pub p_cscf: Option<Ipv4Addr>,
}

/// How far an emergency call over the IMS has come.
#[derive(Debug, Clone, Copy, Default)]
pub struct ImsCall {
    pub was_answered: bool,
    pub has_hung_up: bool,
    pub is_finished: bool,
}

/// Its clones are the same host.
#[derive(Clone)]
pub struct Host(Rc<RefCell<State>>);

struct State {
    node: Node,
    trace: Trace,
    ims: Ims,
    connections: Vec<Connection>,
    pings: Vec<Ipv4Addr>,
    last_ping: u16,
    outbox: Vec<Vec<u8>>,
    call: ImsCall,
}

impl Purpose {
    /// What the UE names in its request. The network chooses the other two.
    pub fn apn(self) -> Option<&'static str> {
        (self == Self::Ims).then_some("ims")
    }
}

impl Connection {
    fn access(&self) -> Option<Access> {
        let (address, p_cscf) = (self.address, self.p_cscf?);
        Some(Access { address, p_cscf })
    }
}

impl Host {
    pub fn new(node: Node, ims: Ims, trace: Trace) -> Self {
        Self(Rc::new(RefCell::new(State {
            node,
            trace,
            ims,
            connections: Vec::new(),
            pings: Vec::new(),
            last_ping: 0,
            outbox: Vec::new(),
            call: ImsCall {
                is_finished: true,
                ..ImsCall::default()
            },
        })))
    }

    /// Takes every connection that the UE now has. A new one for the IMS starts a registration.
    pub fn set_connections(&self, now: Vec<Connection>) {
        let state = &mut *self.0.borrow_mut();
        let before = std::mem::replace(&mut state.connections, now);
        for lost in before.iter().filter(|it| !state.connections.contains(it)) {
            state.ims.send(Request::Disconnected(lost.address));
        }
        let new = state.connections.iter().filter(|it| !before.contains(it));
        for access in new
            .filter(|it| it.purpose == Purpose::Ims)
            .filter_map(Connection::access)
        {
            state.ims.send(Request::Register(access));
        }
    }

    pub fn locate(&self, location: Location) {
        self.0.borrow().ims.send(Request::Locate(location));
    }

    /// Calls on the emergency connection. False if there is none that names a P-CSCF.
    pub fn call(&self, category: Option<u8>, may_register: bool) -> bool {
        let state = &mut *self.0.borrow_mut();
        let Some(access) = state.find(Purpose::Emergency).and_then(Connection::access) else {
            return false;
        };
        state.call = ImsCall::default();
        state.ims.send(Request::EmergencyCall {
            access,
            may_register,
            category,
        });
        true
    }

    /// The present call, or the last.
    pub fn ims_call(&self) -> ImsCall {
        self.0.borrow().call
    }

    /// Tells the IMS client that the network has reserved resources for speech.
    pub fn note_voice_bearer(&self) {
        self.0.borrow().ims.send(Request::VoiceBearer);
    }

    pub(super) fn hang_up(&self) {
        let state = &mut *self.0.borrow_mut();
        if !state.call.is_finished && !std::mem::replace(&mut state.call.has_hung_up, true) {
            state.ims.send(Request::HangUp);
        }
    }

    pub(super) fn ping(&self, destination: Ipv4Addr) {
        self.0.borrow_mut().pings.push(destination);
    }

    pub(super) fn switch_off(&self) {
        self.set_connections(Vec::new());
        let state = &mut *self.0.borrow_mut();
        state.pings.clear();
        state.outbox.clear();
    }

    /// Whether anything waits for the user plane.
    pub fn has_packets(&self) -> bool {
        let state = self.0.borrow();
        let can_ping = state.connections.is_empty() || state.find(Purpose::Internet).is_some();
        !state.outbox.is_empty() || (can_ping && !state.pings.is_empty())
    }

    /// What waits. A packet's source address says on which connection it goes.
    pub fn take_packets(&self) -> Vec<Vec<u8>> {
        let state = &mut *self.0.borrow_mut();
        if let Some(source) = state.find(Purpose::Internet).map(|it| it.address) {
            for destination in state.pings.drain(..) {
                state.last_ping = state.last_ping.wrapping_add(1);
                let ping = Echo::request(source, destination, state.last_ping);
                state.outbox.push(ping.encode());
            }
        }
        std::mem::take(&mut state.outbox)
    }

    /// Takes a packet from the network.
    pub fn receive(&self, packet: Vec<u8>) {
        let state = &mut *self.0.borrow_mut();
        let Ok(echo) = Echo::decode(&packet) else {
            return state.ims.send(Request::Packet(packet));
        };
        if echo.is_reply {
            state.remark(&format!(
                "ping {} is answered by {}",
                echo.sequence, echo.source
            ));
        } else if let Some(reply) =
            (state.connections.iter()).find_map(|it| echo.clone().answer(it.address))
        {
            state.queue(reply.encode());
        }
    }

    pub(super) fn poll_ims(&self, context: &mut Context) -> Poll<()> {
        let state = &mut *self.0.borrow_mut();
        match ready!(state.ims.poll_recv(context)) {
            Indication::Packet(packet) => state.queue(packet),
            Indication::Registered => state.remark("registered with the IMS"),
            Indication::Answered => {
                state.call.was_answered = true;
                state.remark("the call is answered");
            }
            Indication::Finished => state.call.is_finished = true,
        }
        Poll::Ready(())
    }
}

impl State {
    fn find(&self, purpose: Purpose) -> Option<&Connection> {
        self.connections.iter().find(|it| it.purpose == purpose)
    }

    fn queue(&mut self, packet: Vec<u8>) {
        if self.outbox.len() == OUTBOX_SIZE {
            self.outbox.remove(0);
        }
        self.outbox.push(packet);
    }

    fn remark(&self, text: &str) {
        self.trace.remark(self.node, text);
    }
}
