//! A public safety answering point on an ISUP trunk (ITU-T Q.764 clause 2). It answers every
//! call, plays a prompt and records the caller. It can also call back. Its side on SIP is in
//! `answering`.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::emlpp::Priority;
use mayday_codec::gsm::cc::Cause;
use mayday_codec::identity::{Party, PhoneNumber};
use mayday_codec::isup::{Body, Message};
use tokio::task::{JoinHandle, spawn_local};
use tokio::time::{sleep, timeout};

use super::locator::Callers;
use crate::backhaul::{Backhaul, Sender, port};
use crate::sap::{self, SapSender};
use crate::speech::{Audio, Recordings, RtpReceiver, RtpSender, Talker};
use crate::trace::Node;

/// How long it rings.
pub(super) const ANSWER_DELAY: Duration = Duration::from_millis(200);
/// The exchange seizes circuits from the lowest up, so it never takes one of these as well.
const OWN_CIRCUITS: std::ops::RangeInclusive<u16> = 0x800..=0xfff;

/// What a PSAP is given.
#[derive(Debug, Clone)]
pub struct Config {
    /// Which node it is.
    pub node: Node,
    /// What it says, over and over.
    pub prompt: Audio,
    /// How long after answering it clears a call. None leaves that to the caller.
    pub hang_up_after: Option<Duration>,
}

/// The PSAP calls a number back (TS 23.167 §4.1).
#[derive(Debug, Clone)]
pub struct CallBack {
    /// The exchange that takes the call.
    pub exchange: Node,
    /// Whom it calls.
    pub called_number: PhoneNumber,
    /// What it presents as its own number.
    pub calling_number: PhoneNumber,
    /// The priority that it asks for.
    pub precedence: Option<Priority>,
}

/// A running PSAP.
#[derive(Debug)]
pub struct Psap {
    /// What it hears.
    pub heard: Recordings,
    /// Whom it can ask the position of.
    pub callers: Callers,
    /// Places its calls.
    pub desk: SapSender<CallBack>,
}

/// Starts a PSAP on [`port::ISUP`].
pub fn spawn(config: Config, backhaul: &Backhaul) -> Psap {
    let heard = Recordings::default();
    let (desk, mut call_backs) = sap::pair::<CallBack, ()>();
    let mut trunk = backhaul.bind(config.node, port::ISUP, Layer::Isup);
    let callers = Callers::default();
    let (backhaul, recordings, known) = (backhaul.clone(), heard.clone(), callers.clone());
    spawn_local(async move {
        let mut calls: BTreeMap<(SocketAddrV4, u16), JoinHandle<()>> = BTreeMap::new();
        let mut own_circuits = OWN_CIRCUITS.cycle();
        loop {
            let datagram = tokio::select! {
                biased;
                datagram = trunk.recv() => datagram,
                call = call_backs.recv() => {
                    let circuit = own_circuits.next().expect("it goes round");
                    call_back(call, trunk.sender(), circuit);
                    continue;
                }
            };
            let Ok(Message { circuit, body }) = Message::decode(&datagram.bytes) else {
                backhaul
                    .trace()
                    .remark(config.node, "dropped an unreadable ISUP message");
                continue;
            };
            let line = Line {
                trunk: trunk.sender(),
                exchange: datagram.from,
                circuit,
            };
            let key = (datagram.from, circuit);
            let ended = match body {
                Body::InitialAddress {
                    calling_number,
                    calling_imsi,
                    ..
                } => {
                    let mut known = known.borrow_mut();
                    known.retain(|_| !calls.is_empty());
                    let caller = calling_number
                        .map(Party::Msisdn)
                        .or(calling_imsi.map(Party::Imsi));
                    known.retain(|earlier| Some(earlier) != caller.as_ref());
                    known.extend(caller);
                    let call =
                        take_call(line, config.clone(), backhaul.clone(), recordings.clone());
                    calls.insert(key, spawn_local(call))
                }
                Body::Release { .. } => {
                    line.send(Body::ReleaseComplete {});
                    calls.remove(&key)
                }
                Body::ReleaseComplete {} => calls.remove(&key),
                Body::Answer {} => {
                    let call = talk(line, config.clone(), backhaul.clone(), recordings.clone());
                    calls.insert(key, spawn_local(call))
                }
                Body::AddressComplete {} => None,
            };
            if let Some(call) = ended {
                call.abort();
            }
        }
    });
    Psap {
        heard,
        callers,
        desk: desk.sender(),
    }
}

/// One circuit of a trunk.
struct Line {
    trunk: Sender,
    exchange: SocketAddrV4,
    circuit: u16,
}

impl Line {
    fn send(&self, body: Body) {
        let circuit = self.circuit;
        self.trunk
            .send(self.exchange, Message { circuit, body }.encode());
    }
}

async fn take_call(line: Line, config: Config, backhaul: Backhaul, recordings: Recordings) {
    line.send(Body::AddressComplete {});
    sleep(ANSWER_DELAY).await;
    line.send(Body::Answer {});
    talk(line, config, backhaul, recordings).await;
}

fn call_back(call: CallBack, trunk: Sender, circuit: u16) {
    let exchange = SocketAddrV4::new(call.exchange.address(), port::ISUP);
    Line {
        trunk,
        exchange,
        circuit,
    }
    .send(Body::InitialAddress {
        called_number: call.called_number,
        calling_number: Some(call.calling_number),
        calling_imsi: None,
        priority: false,
        precedence: call.precedence,
    });
}

async fn talk(line: Line, config: Config, backhaul: Backhaul, recordings: Recordings) {
    let conversation = converse(&line, &config, &backhaul, &recordings);
    match config.hang_up_after {
        Some(limit) => _ = timeout(limit, conversation).await,
        None => conversation.await,
    }
    line.send(Body::Release {
        cause: Cause::NormalClearing,
    });
}

/// Never ends of itself.
async fn converse(line: &Line, config: &Config, backhaul: &Backhaul, recordings: &Recordings) {
    let port = port::trunk_speech(line.circuit);
    let mut socket = backhaul.bind(config.node, port, Layer::Rtp);
    let mut outgoing = RtpSender::new(
        socket.sender(),
        SocketAddrV4::new(*line.exchange.ip(), port),
    );
    let mut incoming = RtpReceiver::default();
    let mut talker = Talker::new(config.prompt.clone());
    let mut listener = recordings.listen();
    loop {
        tokio::select! {
            biased;
            packet = socket.recv() => {
                incoming.receive(&packet.bytes).for_each(|frame| listener.hear(frame));
            }
            frame = talker.next_frame() => outgoing.send(Some(frame)),
        }
    }
}
