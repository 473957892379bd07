//! The MME's requests on S6a, S11, S10, S3, N26 and SGs, each matched with its answer.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::gtpu::Teid;
use mayday_codec::identity::Imsi;
use mayday_codec::{diameter, gtpv2, s1ap, sgsap};
use tokio::sync::oneshot;

use super::Mme;
use crate::backhaul::{Sender, port};
use crate::trace::{Node, Role};

/// For the HSS and the S-GW. The backhaul loses nothing, so no request is repeated.
const ANSWER_TIME: Duration = Duration::from_secs(3);
/// Ts6-1 at its lowest (TS 29.118 §10.1), so that the UE hears from us before its own timer ends.
const VLR_ANSWER_TIME: Duration = Duration::from_secs(10);

pub struct Peers {
    pub s1: Sender,
    pub s6a: Peer<u32, diameter::Body>,
    pub s11: Peer<u32, gtpv2::Elements>,
    /// And S10.
    pub n26: Peer<u32, gtpv2::Message>,
    /// By context.
    pub s3: Peer<Teid, gtpv2::Message>,
    /// What the other end of a handover says, by context.
    pub relocations: Peer<Teid, gtpv2::Message>,
    pub sgs: Peer<Imsi, sgsap::Body>,
    pub last_request: Cell<u32>,
}

/// An interface on which answers are awaited, each under a key.
pub struct Peer<Key, Answer> {
    sender: Sender,
    waiting: RefCell<BTreeMap<Key, oneshot::Sender<Answer>>>,
}

impl<Key: Ord, Answer> Peer<Key, Answer> {
    pub fn new(sender: Sender) -> Self {
        Self {
            sender,
            waiting: RefCell::default(),
        }
    }

    /// Hands an answer to the procedure that waits for it, if any does.
    pub fn deliver(&self, key: &Key, answer: Answer) {
        if let Some(procedure) = self.waiting.borrow_mut().remove(key) {
            let _ = procedure.send(answer);
        }
    }

    fn send(&self, to: Node, port: u16, bytes: Vec<u8>) {
        self.sender
            .send(SocketAddrV4::new(to.address(), port), bytes);
    }

    async fn answer(&self, key: Key, limit: Duration) -> Option<Answer> {
        let (sender, answer) = oneshot::channel();
        self.waiting
            .borrow_mut()
            .retain(|_, procedure| !procedure.is_closed());
        self.waiting.borrow_mut().insert(key, sender);
        tokio::time::timeout(limit, answer).await.ok()?.ok()
    }
}

impl Mme {
    pub fn tell_enb(&self, enb: SocketAddrV4, message: &s1ap::Message) {
        self.peers.s1.send(enb, message.encode());
    }

    pub async fn ask_hss(&self, body: diameter::Body) -> Option<diameter::Body> {
        let (id, origin_host) = (self.next_request(), self.name());
        let session = format!("{origin_host};1;{id}");
        let realm = diameter::realm(self.config.gummei.plmn);
        let request = diameter::Message {
            id,
            session,
            origin_host,
            realm,
            body,
        };
        self.peers
            .s6a
            .send(self.config.hss, port::DIAMETER, request.encode());
        let answer = self.peers.s6a.answer(id, ANSWER_TIME).await;
        self.note_silence(self.config.hss, answer)
    }

    pub fn tell_sgw(&self, message: &gtpv2::Message) {
        self.peers
            .s11
            .send(self.config.sgw, port::GTP_C, message.encode());
    }

    /// The response, if the request was accepted.
    pub async fn ask_sgw(
        &self,
        kind: gtpv2::Kind,
        teid: Teid,
        elements: gtpv2::Elements,
    ) -> Option<gtpv2::Elements> {
        let sequence = self.next_request();
        self.tell_sgw(&gtpv2::Message {
            kind,
            teid,
            sequence,
            elements,
        });
        let answer = self.peers.s11.answer(sequence, ANSWER_TIME).await;
        self.note_silence(self.config.sgw, answer)
            .filter(|response| response.cause == Some(gtpv2::Cause::Accepted))
    }

    /// To an AMF or another MME.
    pub fn tell_peer(&self, peer: Node, message: &gtpv2::Message) {
        self.peers.n26.send(peer, port::GTP_C, message.encode());
    }

    pub fn answer_gtp(&self, to: SocketAddrV4, response: &gtpv2::Message) {
        self.peers.n26.sender.send(to, response.encode());
    }

    /// The next message for this context from the other end of its handover.
    pub async fn hear_of_relocation(&self, context: Teid) -> Option<gtpv2::Message> {
        self.peers.relocations.answer(context, Duration::MAX).await
    }

    pub fn answer_hss(&self, request: diameter::Message, body: diameter::Body) {
        let answer = diameter::Message {
            origin_host: self.name(),
            body,
            ..request
        };
        (self.peers.s6a).send(self.config.hss, port::DIAMETER, answer.encode());
    }

    /// The Context Response, whatever its cause.
    pub async fn ask_for_context(
        &self,
        old: Node,
        elements: gtpv2::Elements,
    ) -> Option<gtpv2::Message> {
        let sequence = self.next_request();
        let request = gtpv2::Message {
            kind: gtpv2::Kind::ContextRequest,
            teid: Teid(0),
            sequence,
            elements,
        };
        self.tell_peer(old, &request);
        let answer = self.peers.n26.answer(sequence, ANSWER_TIME).await;
        self.note_silence(old, answer)
    }

    pub fn tell_sgsn(&self, kind: gtpv2::Kind, teid: Teid, elements: gtpv2::Elements) {
        let sequence = self.next_request();
        self.send_to_sgsn(&gtpv2::Message {
            kind,
            teid,
            sequence,
            elements,
        });
    }

    /// A lab has one SGSN.
    pub fn send_to_sgsn(&self, message: &gtpv2::Message) {
        self.peers
            .s3
            .send(Role::Sgsn.node(), port::GTP_C, message.encode());
    }

    /// Its next message for this context.
    pub async fn hear_sgsn(&self, context: Teid, limit: Duration) -> Option<gtpv2::Message> {
        self.peers.s3.answer(context, limit).await
    }

    pub fn tell_vlr(&self, imsi: &Imsi, body: sgsap::Body) {
        let imsi = imsi.clone();
        self.send_to_vlr(&sgsap::Pdu::Subscriber(sgsap::Message { imsi, body }));
    }

    pub fn send_to_vlr(&self, pdu: &sgsap::Pdu) {
        if let Some(vlr) = self.config.vlr {
            self.peers.sgs.send(vlr.node, port::SGSAP, pdu.encode());
        }
    }

    pub async fn ask_vlr(&self, imsi: &Imsi, body: sgsap::Body) -> Option<sgsap::Body> {
        let vlr = self.config.vlr?;
        self.tell_vlr(imsi, body);
        let answer = self.peers.sgs.answer(imsi.clone(), VLR_ANSWER_TIME).await;
        self.note_silence(vlr.node, answer)
    }

    /// Its node name (TS 23.003 §19.4.2.4).
    pub fn name(&self) -> String {
        let gummei = self.config.gummei;
        let (code, group, realm) = (
            gummei.mme_code,
            gummei.mme_group,
            diameter::realm(gummei.plmn),
        );
        format!("mmec{code:02x}.mmegi{group:04x}.mme.{realm}")
    }

    /// Of 23 bits, as GTP needs (TS 29.274 §7.6).
    pub fn next_request(&self) -> u32 {
        let last = &self.peers.last_request;
        last.set((last.get() + 1) % (1 << 23));
        last.get()
    }

    fn note_silence<T>(&self, peer: Node, answer: Option<T>) -> Option<T> {
        if answer.is_none() {
            self.remark(format!("the {peer} did not answer"));
        }
        answer
    }
}
