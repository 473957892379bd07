//! An IMS with its HSS, and a gateway that can lose packets.

use std::cell::{Cell, RefCell};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::diameter::{self, Outcome, Subscription};
use mayday_codec::identity::{Plmn, Tai};
use mayday_codec::ip::Flow;
use mayday_codec::{Description, Layer};
use mayday_stack::backhaul::{Backhaul, port};
use mayday_stack::core::guest_list::GuestList;
use mayday_stack::core::hss;
use mayday_stack::ims::{self, host::Host, psap};
use mayday_stack::runtime::rng;
use mayday_stack::sap::{self, Sap, SapSender};
use mayday_stack::security::{Credentials, Key, Sqn};
use mayday_stack::speech::{self, Recordings};
use mayday_stack::trace::{Body, Event, Node, Role, Trace};
use mayday_stack::ue::access::ims::{Access, Indication, Location, Request};
use mayday_stack::ue::{self, usim::Usim};
use tokio::sync::mpsc;
use tokio::task::spawn_local;
use tokio::time::{sleep, timeout};

pub const IMSI: &str = "001010000000001";
pub const ORDINARY: Ipv4Addr = Ipv4Addr::new(10, 45, 0, 2);
pub const EMERGENCY: Ipv4Addr = Ipv4Addr::new(10, 46, 0, 2);
/// Printable, since sipp takes them as text.
pub const K: &str = "sixteen-byte-key";
pub const OP: &str = "an-operator-code";

const IMEI: &str = "001000000000017";
const LATENCY: Duration = Duration::from_millis(10);

pub fn credentials() -> Credentials {
    let key = |text: &str| Key(text.as_bytes().try_into().unwrap());
    Credentials::from_op(key(K), &key(OP))
}

pub fn seconds(count: f64) -> Duration {
    Duration::from_secs_f64(count)
}

/// The network's side.
pub struct Network {
    pub heard: Recordings,
    /// Says of each packet, either way, whether it is lost.
    pub loss: Rc<RefCell<Box<dyn FnMut() -> bool>>>,
    trace: Trace,
    reader: mpsc::UnboundedReceiver<Event>,
    events: Vec<Event>,
}

/// What the gateway hands towards the UE.
pub enum Downlink {
    Packet(Vec<u8>),
    VoiceBearer,
}

impl Network {
    pub fn spawn(change: impl FnOnce(&mut ims::Config)) -> (Self, Sap<Vec<u8>, Downlink>) {
        let (trace, reader) = Trace::new();
        let backhaul = Backhaul::new(trace.clone());
        let handset = ims::Handset {
            node: Node {
                role: Role::Ue,
                number: 2,
            },
            imsi: IMSI.parse().unwrap(),
            imei: IMEI.parse().unwrap(),
            msisdn: "5551001".parse().unwrap(),
        };
        let subscriber = hss::Subscriber {
            credentials: credentials(),
            sqn: Sqn::default(),
            subscription: Subscription::ordinary(handset.msisdn.clone()),
        };
        let subscribers = [(handset.imsi.clone(), subscriber)].into();
        let subscribers = hss::Subscribers::new(subscribers, None, rng(1, "HSS"));
        hss::spawn(
            hss::Config {
                node: Role::Hss.node(),
                plmn: Plmn::TEST,
                subscribers,
            },
            &backhaul,
        );
        let mut config = ims::Config {
            plmn: Plmn::TEST,
            hss: Role::Hss.node(),
            gateway: Role::Pgw.node(),
            psap: psap::Config {
                node: Role::Psap.node(),
                prompt: speech::prompt(),
                hang_up_after: None,
            },
            emergency_numbers: vec!["5550100".parse().unwrap()],
            guests: GuestList {
                imsis: vec![handset.imsi.clone()],
                imeis: Vec::new(),
            },
            handsets: vec![handset],
            options: ims::Options::default(),
        };
        change(&mut config);
        let network = Self {
            heard: Recordings::default(),
            loss: Rc::new(RefCell::new(Box::new(|| false))),
            trace,
            reader,
            events: Vec::new(),
        };
        ims::spawn(config, network.heard.clone(), &backhaul, rng(1, "IMS"));
        let bearer = network.spawn_gateway(&backhaul);
        (network, bearer)
    }

    fn spawn_gateway(&self, backhaul: &Backhaul) -> Sap<Vec<u8>, Downlink> {
        let (theirs, mut bearer) = sap::pair::<Vec<u8>, Downlink>();
        let mut sgi = backhaul.bind(Role::Pgw.node(), port::SGI, Layer::Ip);
        let mut rx = backhaul.bind(Role::Pgw.node(), port::DIAMETER, Layer::Diameter);
        let loss = self.loss.clone();
        spawn_local(async move {
            loop {
                tokio::select! {
                    biased;
                    packet = bearer.recv() => if !loss.borrow_mut()() {
                        let host = *Flow::of(&packet).unwrap().destination.ip();
                        sgi.send(SocketAddrV4::new(host, port::SGI), packet);
                    },
                    packet = sgi.recv() => if !loss.borrow_mut()() {
                        bearer.send(Downlink::Packet(packet.bytes));
                    },
                    datagram = rx.recv() => {
                        let request = diameter::Message::decode(&datagram.bytes).unwrap();
                        let (result, mut answer) = (Outcome::Success, request.clone());
                        answer.body = diameter::Body::SessionTerminationAnswer { result };
                        if let diameter::Body::AaRequest { .. } = request.body {
                            answer.body = diameter::Body::AaAnswer { result };
                            bearer.send(Downlink::VoiceBearer);
                        }
                        rx.send(datagram.from, answer.encode());
                    }
                }
            }
        });
        theirs
    }

    /// Loses everything for a while.
    pub async fn interrupt(&self, time: Duration) {
        *self.loss.borrow_mut() = Box::new(|| true);
        sleep(time).await;
        *self.loss.borrow_mut() = Box::new(|| false);
    }

    /// Each message of this layer so far.
    pub fn messages(&mut self, layer: Layer) -> Vec<(&Event, &[u8])> {
        self.events
            .extend(std::iter::from_fn(|| self.reader.try_recv().ok()));
        let events = self.events.iter();
        events
            .filter_map(|event| match &event.body {
                Body::Message(message) if message.layer == layer => {
                    Some((event, &message.bytes[..]))
                }
                _ => None,
            })
            .collect()
    }

    /// Those that one kind of node sent or received, decoded.
    pub fn seen_by(&mut self, role: Role, layer: Layer) -> Vec<Description> {
        let messages = self.messages(layer).into_iter();
        let own = messages.filter(|(event, _)| [event.from.role, event.to.role].contains(&role));
        own.map(|(_, bytes)| layer.describe(bytes).unwrap())
            .collect()
    }

    /// The SIP to and from the UE: each method, and each status.
    pub fn dialogue(&mut self) -> String {
        let messages = self.seen_by(Role::Ue, Layer::Sip);
        let words = messages
            .iter()
            .filter_map(|message| message.name.split(' ').next());
        words.collect::<Vec<_>>().join(" ")
    }

    /// The fields of the first SIP message of this name at a node.
    pub fn first(&mut self, role: Role, name: &str) -> serde_json::Value {
        let mut messages = self.seen_by(role, Layer::Sip).into_iter();
        messages
            .find(|message| message.name == name)
            .expect(name)
            .fields
    }
}

/// A client on such a network.
pub struct Rig {
    pub network: Network,
    pub heard: Recordings,
    pub client: SapSender<Request>,
    pub usim: Usim,
    /// Whether the client is told of its voice bearer.
    pub grants_bearer: Rc<Cell<bool>>,
    indications: mpsc::UnboundedReceiver<Indication>,
}

impl Rig {
    pub fn new(
        network: impl FnOnce(&mut ims::Config),
        client: impl FnOnce(&mut ue::ims::Config),
    ) -> Self {
        let (network, mut bearer) = Network::spawn(network);
        let mut config = ue::ims::Config {
            fault: None,
            node: Node {
                role: Role::Ue,
                number: 2,
            },
            imsi: IMSI.parse().unwrap(),
            home: Plmn::TEST,
            imei: IMEI.parse().unwrap(),
            usim: Usim::new(credentials()),
            voice: speech::caller(),
            heard: Recordings::default(),
            options: ue::ims::Options::default(),
        };
        client(&mut config);
        let (heard, usim) = (config.heard.clone(), config.usim.clone());
        let mut ims = ue::ims::spawn(config, network.trace.clone(), rng(1, "UE"));
        let tai = Tai {
            plmn: Plmn::TEST,
            tac: 7,
        };
        ims.send(Request::Locate(Location::Eutra {
            tai,
            cell_id: 0x19b01,
        }));
        let (sender, indications) = mpsc::unbounded_channel();
        let (client, grants_bearer) = (ims.sender(), Rc::new(Cell::new(true)));
        let is_granted = grants_bearer.clone();
        spawn_local(async move {
            loop {
                tokio::select! {
                    biased;
                    indication = ims.recv() => match indication {
                        Indication::Packet(packet) => delay(bearer.sender(), packet),
                        other => _ = sender.send(other),
                    },
                    downlink = bearer.recv() => match downlink {
                        Downlink::Packet(packet) => delay(ims.sender(), Request::Packet(packet)),
                        Downlink::VoiceBearer if is_granted.get() => delay(ims.sender(), Request::VoiceBearer),
                        Downlink::VoiceBearer => {}
                    },
                }
            }
        });
        Self {
            network,
            heard,
            client,
            usim,
            grants_bearer,
            indications,
        }
    }

    pub fn register(&self) {
        self.client.send(Request::Register(access(ORDINARY)));
    }

    pub fn dial(&self, may_register: bool) {
        self.client.send(Request::EmergencyCall {
            access: access(EMERGENCY),
            may_register,
            category: None,
        });
    }

    #[track_caller]
    pub fn expect(&mut self, expected: Indication) -> impl Future<Output = ()> {
        let caller = std::panic::Location::caller();
        async move {
            let next = timeout(seconds(60.0), self.indications.recv()).await;
            assert_eq!(
                next,
                Ok(Some(expected)),
                "at {caller}, after {}",
                self.network.dialogue()
            );
        }
    }

    /// Waits for the answer, talks for a little over three seconds, and hangs up.
    pub async fn converse(&mut self) {
        self.expect(Indication::Answered).await;
        sleep(seconds(3.2)).await;
        self.client.send(Request::HangUp);
        self.expect(Indication::Finished).await;
    }
}

/// A bare IP host at the UE's end of a bearer.
pub fn host(address: Ipv4Addr, mut bearer: Sap<Vec<u8>, Downlink>) -> Host {
    let uplink = bearer.sender();
    let host = Host::new(address, rng(1, "host"), move |packet| uplink.send(packet));
    let receiver = host.clone();
    spawn_local(async move {
        loop {
            if let Downlink::Packet(packet) = bearer.recv().await {
                receiver.input(&packet);
            }
        }
    });
    host
}

fn access(address: Ipv4Addr) -> Access {
    Access {
        address,
        p_cscf: Role::Pcscf.node().address(),
    }
}

fn delay<T: 'static>(to: SapSender<T>, item: T) {
    spawn_local(async move {
        sleep(LATENCY).await;
        to.send(item);
    });
}
