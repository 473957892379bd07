//! The UE's IMS client (TS 24.229 §5.1). Each of the UE's addresses has an IP host and one task:
//! the ordinary registration on one, and an emergency call on another.

mod agent;
mod call;
mod registration;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::rc::Rc;

use mayday_codec::identity::{Imei, Imsi, Plmn};
use mayday_codec::ip::Flow;
use mayday_codec::sip::identity::service_urn;
use rand::SeedableRng;
use tokio::task::{JoinHandle, spawn_local};

use self::agent::Agent;
use self::call::{Order, Progress};
use super::access::ims::{Access, Ims, Indication, Location, Request};
use super::usim::Usim;
use crate::ims::host::{Host, Transport};
use crate::runtime::Rng;
use crate::sap::{self, Sap};
use crate::speech::{Audio, Codec, Recordings};
use crate::trace::{Node, Trace};
use crate::ue::Fault;

/// What a client is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is in.
    pub node: Node,
    /// The subscriber.
    pub imsi: Imsi,
    /// The network whose IMS it registers with.
    pub home: Plmn,
    /// The equipment.
    pub imei: Imei,
    /// The card.
    pub usim: Usim,
    /// What the caller says, over and over.
    pub voice: Audio,
    /// Where it records the PSAP.
    pub heard: Recordings,
    /// What its maker has chosen.
    pub options: Options,
    /// What it does wrong.
    pub fault: Option<Fault>,
}

/// A client's choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Options {
    /// What carries its SIP.
    pub transport: Transport,
    /// What it offers.
    pub codec: Codec,
    /// Whether it asks for IPsec.
    pub ipsec: bool,
    /// Whether a call waits for its voice bearer before it rings.
    pub preconditions: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            transport: Transport::Udp,
            codec: Codec::Pcmu,
            ipsec: true,
            preconditions: true,
        }
    }
}

/// Starts a client.
pub fn spawn(config: Config, trace: Trace, rng: Rng) -> Ims {
    let (ims, top) = sap::pair();
    let client = Client {
        config,
        trace,
        rng,
        top,
        location: Rc::default(),
        connections: BTreeMap::new(),
        call: None,
    };
    spawn_local(client.run());
    ims
}

struct Client {
    config: Config,
    trace: Trace,
    rng: Rng,
    top: Sap<Indication, Request>,
    location: Rc<Cell<Option<Location>>>,
    connections: BTreeMap<Ipv4Addr, Connection>,
    /// The call in progress, and the address that it uses.
    call: Option<(Ipv4Addr, Sap<Order, Progress>)>,
}

struct Connection {
    host: Host,
    task: JoinHandle<()>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Client {
    async fn run(mut self) {
        loop {
            tokio::select! {
                biased;
                progress = progress_of(&mut self.call) => match progress {
                    Progress::Answered => self.top.send(Indication::Answered),
                    Progress::Finished => self.finish_call(),
                },
                request = self.top.recv() => self.obey(request),
            }
        }
    }

    fn obey(&mut self, request: Request) {
        match request {
            Request::Locate(location) => self.location.set(Some(location)),
            Request::Register(access) => {
                let top = self.top.sender();
                self.connect(access, |agent| registration::maintain(agent, top));
            }
            Request::EmergencyCall {
                access,
                may_register,
                category,
            } => {
                let (ours, theirs) = sap::pair();
                let urn = service_urn(category);
                self.connect(access, |agent| {
                    call::place(agent, urn, may_register, theirs)
                });
                self.call = Some((access.address, ours));
            }
            Request::VoiceBearer => self.order(Order::VoiceBearer),
            Request::HangUp => self.order(Order::HangUp),
            Request::Disconnected(address) => self.disconnect(address),
            Request::Packet(packet) => {
                let flow = Flow::of(&packet);
                if let Some(connection) =
                    flow.and_then(|it| self.connections.get(it.destination.ip()))
                {
                    connection.host.input(&packet);
                }
            }
        }
    }

    fn connect<Task: Future<Output = ()> + 'static>(
        &mut self,
        access: Access,
        task: impl FnOnce(Agent) -> Task,
    ) {
        self.disconnect(access.address);
        let top = self.top.sender();
        let output = move |packet| top.send(Indication::Packet(packet));
        let host = Host::new(access.address, Rng::from_rng(&mut self.rng), output);
        let agent = Agent::new(
            self.config.clone(),
            host.clone(),
            access.p_cscf,
            self.location.clone(),
            self.trace.clone(),
            Rng::from_rng(&mut self.rng),
        );
        let task = spawn_local(task(agent));
        self.connections
            .insert(access.address, Connection { host, task });
    }

    fn disconnect(&mut self, address: Ipv4Addr) {
        self.connections.remove(&address);
        if self.call.as_ref().is_some_and(|(used, _)| *used == address) {
            self.finish_call();
        }
    }

    fn order(&self, order: Order) {
        if let Some((_, call)) = &self.call {
            call.send(order);
        }
    }

    fn finish_call(&mut self) {
        self.call = None;
        self.top.send(Indication::Finished);
    }
}

async fn progress_of(call: &mut Option<(Ipv4Addr, Sap<Order, Progress>)>) -> Progress {
    match call {
        Some((_, call)) => call.recv().await,
        None => std::future::pending().await,
    }
}
