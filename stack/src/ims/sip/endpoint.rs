//! A node's transactions (RFC 3261 clause 17). Above it, a request comes once and is answered
//! once, and a request that nobody answers gets a 408.

use mayday_codec::Layer;
use mayday_codec::sip::{Message, PORT, Start};
use rand::RngExt;
use tokio::time::Instant;

use super::transaction::Transaction;
use super::{Access, address};
use crate::backhaul::{Backhaul, Socket};
use crate::ims::host::Path;
use crate::ims::until;
use crate::runtime::Rng;
use crate::trace::Node;

const MAX_FORWARDS: u8 = 70;

/// A neighbour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hop {
    /// On the backhaul.
    Core(Node),
    /// Across the user plane.
    Access(Path),
}

/// Sends and receives on the backhaul, on the user plane, or on both.
pub struct Endpoint {
    core: Option<Socket>,
    access: Option<Access>,
    transactions: Vec<Transaction>,
    rng: Rng,
}

impl Endpoint {
    /// A network node's. The P-CSCF has an `access` too.
    pub fn of_node(node: Node, backhaul: &Backhaul, access: Option<Access>, rng: Rng) -> Self {
        let core = Some(backhaul.bind(node, PORT, Layer::Sip));
        Self {
            core,
            access,
            transactions: Vec::new(),
            rng,
        }
    }

    /// A UE's.
    pub fn of_ue(access: Access, rng: Rng) -> Self {
        Self {
            core: None,
            access: Some(access),
            transactions: Vec::new(),
            rng,
        }
    }

    /// Its side on the user plane. Only a UE and a P-CSCF may ask.
    pub fn access(&self) -> &Access {
        self.access
            .as_ref()
            .expect("only a node with an access has paths")
    }

    /// A new tag, branch or Call-ID.
    pub fn token(&mut self) -> String {
        format!("{:012x}", self.rng.random::<u64>() >> 16)
    }

    /// Adds our Via to a request, and sends it.
    pub fn request(&mut self, mut request: Message, hop: Hop) {
        let via = match (hop, &self.core) {
            (Hop::Access(path), _) => self.access().via(path),
            (Hop::Core(_), Some(core)) => format!("SIP/2.0/UDP {}", core.sender().address()),
            (Hop::Core(_), None) => return,
        };
        if request.get("Max-Forwards").is_none() {
            request.push("Max-Forwards", MAX_FORWARDS.to_string());
        }
        request.push("Via", format!("{via};branch=z9hG4bK{}", self.token()));
        self.begin(request, hop);
    }

    /// Sends a response the way that its request came.
    pub fn respond(&mut self, response: Message) {
        if let Some(transaction) = self.find(false, &response) {
            transaction.answer(response.clone());
            let hop = transaction.hop;
            self.send(&response, hop);
        }
    }

    /// Gives a request a bare response, unless it is an ACK.
    pub fn reply(&mut self, request: &Message, status: u16) {
        let response = match status {
            100 => request.response(status),
            405 => self.tagged(request, status).with("Allow", super::ALLOW),
            _ => self.tagged(request, status),
        };
        if request.method() != "ACK" {
            self.respond(response);
        }
    }

    /// A response whose To has a tag.
    pub fn tagged(&mut self, request: &Message, status: u16) -> Message {
        request.response(status).with_tag(&self.token())
    }

    /// Cancels our INVITE in this call. False if there is none left to cancel.
    pub fn cancel(&mut self, call_id: &str) -> bool {
        let pending = self.transactions.iter().find(|it| {
            it.is_client && it.is_invite() && !it.is_complete() && it.request.call_id() == call_id
        });
        let cancel = pending.map(|invite| (invite.companion("CANCEL"), invite.hop));
        cancel
            .map(|(cancel, hop)| self.begin(cancel, hop))
            .is_some()
    }

    /// Passes a request on, as a proxy does (§16.6, §16.10).
    pub fn forward(&mut self, mut request: Message, hop: Hop) {
        let hops = request
            .get("Max-Forwards")
            .and_then(|hops| hops.parse().ok());
        let Some(hops) = hops.unwrap_or(MAX_FORWARDS).checked_sub(1) else {
            return self.reply(&request, 483);
        };
        match request.method() {
            "CANCEL" => {
                self.reply(&request, 200);
                self.cancel(request.call_id());
                return;
            }
            "INVITE" => self.reply(&request, 100),
            _ => {}
        }
        request.set("Max-Forwards", hops.to_string());
        self.request(request, hop);
    }

    /// Passes a response back, as a proxy does (§16.7).
    pub fn relay(&mut self, mut response: Message) {
        response.pop("Via");
        if response.status() != Some(100) {
            self.respond(response);
        }
    }

    /// Waits for a message that is news, and says where it came from. Cancel safe.
    pub async fn recv(&mut self) -> (Message, Hop) {
        loop {
            let alarm = self.transactions.iter().map(Transaction::alarm).min();
            let news = tokio::select! {
                biased;
                (message, hop) = from_core(&mut self.core) => self.take(message, hop),
                (message, hop) = from_access(&mut self.access) => self.take(message, hop),
                () = until(alarm) => self.ring(),
            };
            if let Some(news) = news {
                return news;
            }
        }
    }

    fn take(&mut self, message: Message, hop: Hop) -> Option<(Message, Hop)> {
        let is_news = match message.start {
            Start::Request { .. } => self.take_request(&message, hop),
            Start::Response { status, .. } => self.take_response(&message, status),
        };
        is_news.then_some((message, hop))
    }

    fn take_request(&mut self, request: &Message, hop: Hop) -> bool {
        let is_ack = request.method() == "ACK";
        if let Some(known) = self.find(false, request) {
            if is_ack {
                known.acknowledge();
            } else if let (Some(response), hop) = (known.response.clone(), known.hop) {
                self.send(&response, hop);
            }
            return false;
        }
        if !is_ack {
            let back = match hop {
                Hop::Access(path) => Hop::Access(self.access().way_back(request, path)),
                core => core,
            };
            self.transactions
                .push(Transaction::new(false, request.clone(), back));
        }
        true
    }

    fn take_response(&mut self, response: &Message, status: u16) -> bool {
        let Some(transaction) = self.find(true, response) else {
            return false;
        };
        let is_first = !transaction.is_complete();
        if is_first {
            transaction.answer(response.clone());
        }
        // The ACK of a success is the caller's business, each time that the success comes.
        let is_success = transaction.is_invite() && (200..300).contains(&status);
        if transaction.has_failed() {
            let (ack, hop) = (transaction.companion("ACK"), transaction.hop);
            self.send(&ack, hop);
        }
        is_first || is_success
    }

    fn ring(&mut self) -> Option<(Message, Hop)> {
        let index = self
            .transactions
            .iter()
            .position(|it| it.alarm() <= Instant::now())?;
        let hop = self.transactions[index].hop;
        if let Some(message) = self.transactions[index].repeat() {
            self.send(&message, hop);
            return None;
        }
        let ended = self.transactions.remove(index);
        (ended.is_client && !ended.is_complete()).then(|| (self.tagged(&ended.request, 408), hop))
    }

    fn begin(&mut self, request: Message, hop: Hop) {
        self.send(&request, hop);
        if request.method() != "ACK" {
            self.transactions.push(Transaction::new(true, request, hop));
        }
    }

    fn find(&mut self, is_client: bool, message: &Message) -> Option<&mut Transaction> {
        self.transactions
            .iter_mut()
            .find(|it| it.is_client == is_client && it.has(message))
    }

    fn send(&self, message: &Message, hop: Hop) {
        match (hop, &self.core) {
            (Hop::Access(path), _) => self.access().send(message, path),
            (Hop::Core(node), Some(core)) => core.send(address(node), message.encode()),
            (Hop::Core(_), None) => {}
        }
    }
}

async fn from_core(socket: &mut Option<Socket>) -> (Message, Hop) {
    while let Some(socket) = socket {
        let datagram = socket.recv().await;
        if let (Ok(message), Some(node)) = (
            Message::decode(&datagram.bytes),
            Node::at(*datagram.from.ip()),
        ) {
            return (message, Hop::Core(node));
        }
    }
    std::future::pending().await
}

async fn from_access(access: &mut Option<Access>) -> (Message, Hop) {
    let Some(access) = access else {
        return std::future::pending().await;
    };
    let (message, path) = access.recv().await;
    (message, Hop::Access(path))
}
