//! A UE's signalling connection at the MME: S1 transport, NAS security and repetition
//! (TS 24.301 §4.4.4.3, §5.3.1).

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::emlpp::Priority;
use mayday_codec::identity::{Ecgi, Imsi, Tai};
use mayday_codec::nas::{EmmCause, Message, Pdu, SecurityHeader};
use mayday_codec::s1ap::{self, Cause, UeIds};
use mayday_codec::{DecodeError, Layer, gtpv2};
use tokio::time::timeout;

use super::departure::{self, FromPeer};
use super::directory::ContextId;
use super::{Mme, cs_paging};
use crate::faults::{self, Fate};
use crate::sap::Sap;
use crate::security::{KeyChain, NasSecurity};
use crate::trace::{Medium, Node, Role};

/// T3450, T3460 and T3470 (§10.2).
pub const ANSWER_TIME: Duration = Duration::from_secs(6);
/// A procedure is given up when its timer expires for the fifth time.
const TRANSMISSIONS: usize = 5;
/// How many messages may wait for a procedure to end.
const BACKLOG: usize = 16;

/// What reaches a UE's task.
pub enum Input {
    /// A new connection, with its initial NAS message.
    Connected(S1, Vec<u8>),
    S1(Box<s1ap::Message>),
    DownlinkData,
    /// The P-GW wants a bearer created or deleted.
    Gateway(Box<gtpv2::Message>),
    /// Another MME wants the context, or has taken it.
    Peer(Box<FromPeer>),
    /// The VLR has a call for the subscriber, perhaps of this high priority.
    Call(Option<Priority>),
    /// The subscriber has attached again, in another context.
    Superseded,
}

/// A UE-associated S1 connection, and where it came from.
#[derive(Debug, Clone, Copy)]
pub struct S1 {
    pub enb: SocketAddrV4,
    pub ids: UeIds,
    pub tai: Tai,
    pub ecgi: Ecgi,
}

/// What ends a procedure early.
pub enum Abort {
    /// The connection is to be released.
    Release(Cause),
    /// The UE has come back on another connection, with this initial message.
    Reconnected(S1, Vec<u8>),
    /// A Detach Request, or another MME's request, is next in line.
    Overtaken,
    /// The context is to be deleted.
    Superseded,
    /// Another MME has taken the UE over. The eNB is given this cause.
    Moved { sgw_changed: bool, cause: Cause },
}

/// What a UE sent.
pub struct Uplink {
    /// `None` for a Service Request, which has no contents.
    pub message: Option<Message>,
    /// The message as it was encoded, if its integrity could not be verified.
    pub unverified: Option<Vec<u8>>,
}

/// What starts a procedure.
pub enum Request {
    Ue(Box<Uplink>),
    Gateway(Box<gtpv2::Message>),
    Peer(Box<FromPeer>),
    Handover(Box<s1ap::Handover>),
}

enum Event {
    /// A request of another node's has been queued.
    Queued,
    /// So has one that shows the UE to be with another MME.
    Left,
    Nas(Box<Uplink>),
    S1(Box<s1ap::Message>),
}

/// What the MME holds of a UE whether or not it is registered.
pub struct Ue {
    pub mme: Rc<Mme>,
    pub id: ContextId,
    pub inbox: Sap<(), Input>,
    /// The present connection, or in idle mode the last.
    pub s1: S1,
    /// Who it claims to be.
    pub imsi: Option<Imsi>,
    pub imeisv: Option<String>,
    pub security: Option<NasSecurity>,
    /// At the link that was last given to an eNB, or made for one.
    pub keys: Option<KeyChain>,
    /// Whether secure exchange is established on this connection.
    pub is_secure: bool,
    /// Whether the eNB has a context, with AS security and the bearer.
    pub has_user_plane: bool,
    /// Whether the S-GW holds packets for it.
    pub has_downlink_data: bool,
    /// Whether the VLR waits to hear that a paged UE has answered.
    pub is_paged_for_call: bool,
    /// That of the last call that the VLR announced, if it was high.
    pub call_priority: Option<Priority>,
    pub radio_capability: Option<Vec<u8>>,
    /// The P-GW's requests, which wait for the user plane and for the procedure in hand.
    pub gateway_requests: VecDeque<Box<gtpv2::Message>>,
    /// Those of other MMEs.
    pub peer_requests: VecDeque<Box<FromPeer>>,
    /// What opened the connection, as it came.
    pub initial_message: Vec<u8>,
    /// A fault has dropped a message. If that opened the connection, the UE's timer is to end it.
    has_lost_request: bool,
    backlog: VecDeque<Uplink>,
}

impl Ue {
    pub fn new(
        mme: Rc<Mme>,
        id: ContextId,
        inbox: Sap<(), Input>,
        s1: S1,
        imsi: Option<Imsi>,
    ) -> Self {
        Self {
            mme,
            id,
            inbox,
            s1,
            imsi,
            imeisv: None,
            security: None,
            keys: None,
            is_secure: false,
            has_user_plane: false,
            has_downlink_data: false,
            is_paged_for_call: false,
            call_priority: None,
            radio_capability: None,
            gateway_requests: VecDeque::new(),
            peer_requests: VecDeque::new(),
            initial_message: Vec::new(),
            has_lost_request: false,
            backlog: VecDeque::new(),
        }
    }

    /// Starts on a new connection. Tells whether its initial message can be acted on.
    pub fn begin(&mut self, s1: S1, nas: &[u8]) -> bool {
        (self.s1, self.is_secure) = (s1, false);
        self.initial_message = nas.to_vec();
        self.has_lost_request = false;
        self.backlog = self.open(nas).into_iter().collect();
        self.has_lost_request || !self.backlog.is_empty()
    }

    /// Whether it shares a key with the network. An emergency call may do without.
    pub fn is_authenticated(&self) -> bool {
        self.security.as_ref().is_some_and(|it| !it.is_null())
    }

    pub fn tell_enb(&self, message: &s1ap::Message) {
        self.mme.tell_enb(self.s1.enb, message);
    }

    pub fn send(&mut self, message: &Message) {
        let (ids, nas) = (self.s1.ids, self.protect(message));
        self.tell_enb(&s1ap::Message::DownlinkNasTransport { ids, nas });
    }

    /// Sends a refusal, after which the connection has no purpose.
    pub fn refuse(&mut self, message: &Message) -> Abort {
        self.send(message);
        Abort::Release(Cause::NormalRelease)
    }

    /// Readies a message for the UE, and traces it.
    pub fn protect(&mut self, message: &Message) -> Vec<u8> {
        let plain = message.encode();
        let bytes = match (&mut self.security, message) {
            (Some(security), Message::SecurityModeCommand(_)) => {
                security.protect(SecurityHeader::IntegrityNewContext, &plain)
            }
            (Some(security), _) if self.is_secure => {
                security.protect(SecurityHeader::Ciphered, &plain)
            }
            _ => plain.clone(),
        };
        let (from, to) = (self.mme.config.node, self.handset());
        faults::send_nas(
            from,
            to,
            Layer::NasEps,
            &self.tap(from, to, &bytes, &plain),
            &bytes,
        );
        bytes
    }

    /// Sends a message until `pick` accepts an answer.
    pub async fn ask<T>(
        &mut self,
        message: &Message,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<T, Abort> {
        self.send(message);
        self.await_answer(message, pick).await
    }

    /// As [`Self::ask`], for a message that has been sent once.
    pub async fn await_answer<T>(
        &mut self,
        message: &Message,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<T, Abort> {
        for transmission in 1..=TRANSMISSIONS {
            if let Ok(outcome) = timeout(ANSWER_TIME, self.await_nas(&pick)).await {
                return outcome;
            }
            if transmission < TRANSMISSIONS {
                self.send(message);
            }
        }
        self.mme
            .remark(format!("{} does not answer", self.handset()));
        Err(Abort::Release(Cause::NasUnspecified))
    }

    /// Waits for the NAS message that `pick` accepts. Cancel safe.
    pub async fn await_nas<T>(&mut self, pick: impl Fn(&Message) -> Option<T>) -> Result<T, Abort> {
        loop {
            let mut waiting = self.backlog.iter().enumerate();
            if let Some((place, answer)) =
                waiting.find_map(|(place, uplink)| Some((place, pick(uplink.message.as_ref()?)?)))
            {
                self.backlog.remove(place);
                return Ok(answer);
            }
            match self.next().await? {
                Event::Nas(uplink) => self.defer(*uplink)?,
                Event::Left => return Err(Abort::Overtaken),
                Event::Queued | Event::S1(_) => {}
            }
        }
    }

    /// Waits for the S1AP message that `pick` accepts.
    pub async fn await_enb<T>(
        &mut self,
        pick: impl Fn(s1ap::Message) -> Option<T>,
    ) -> Result<T, Abort> {
        let answer = async {
            loop {
                match self.next().await? {
                    Event::Nas(uplink) => self.defer(*uplink)?,
                    Event::Left => return Err(Abort::Overtaken),
                    Event::Queued => {}
                    Event::S1(message) => {
                        if let Some(answer) = pick(*message) {
                            return Ok(answer);
                        }
                    }
                }
            }
        };
        let silence = Abort::Release(Cause::Unspecified);
        timeout(ANSWER_TIME, answer).await.unwrap_or(Err(silence))
    }

    /// The next message that no procedure has taken.
    pub async fn next_request(&mut self) -> Result<Request, Abort> {
        if let Some(uplink) = self.backlog.pop_front() {
            return Ok(Request::Ue(Box::new(uplink)));
        }
        loop {
            if let Some(request) = self.peer_requests.pop_front() {
                return Ok(Request::Peer(request));
            }
            if self.has_user_plane
                && let Some(request) = self.gateway_requests.pop_front()
            {
                return Ok(Request::Gateway(request));
            }
            match self.next().await? {
                Event::Nas(uplink) => return Ok(Request::Ue(uplink)),
                Event::S1(message) => {
                    if let s1ap::Message::Handover(handover) = *message {
                        return Ok(Request::Handover(Box::new(handover)));
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether a message waits for the present procedure to end.
    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    fn defer(&mut self, uplink: Uplink) -> Result<(), Abort> {
        match uplink.message {
            Some(Message::DetachRequest { .. }) => {
                self.backlog.push_front(uplink);
                return Err(Abort::Overtaken);
            }
            // A repetition of the request in hand (§5.5.1.2.7 e, §5.5.3.2.7 e).
            Some(Message::AttachRequest(_) | Message::TrackingAreaUpdateRequest(_)) => {}
            _ if self.backlog.len() < BACKLOG => self.backlog.push_back(uplink),
            _ => {}
        }
        Ok(())
    }

    async fn next(&mut self) -> Result<Event, Abort> {
        loop {
            match self.inbox.recv().await {
                Input::Connected(s1, nas) => return Err(Abort::Reconnected(s1, nas)),
                Input::Superseded => return Err(Abort::Superseded),
                Input::DownlinkData => self.has_downlink_data = !self.has_user_plane,
                Input::Gateway(request) => {
                    self.gateway_requests.push_back(request);
                    return Ok(Event::Queued);
                }
                Input::Peer(request) => {
                    let has_left = departure::is_proof(self, &request);
                    self.peer_requests.push_back(request);
                    return Ok(if has_left { Event::Left } else { Event::Queued });
                }
                Input::Call(priority) => cs_paging::notify(self, priority),
                Input::S1(message) if message.ue_ids() != Some(self.s1.ids) => {}
                Input::S1(message) => match *message {
                    s1ap::Message::UplinkNasTransport { nas, tai, ecgi, .. } => {
                        (self.s1.tai, self.s1.ecgi) = (tai, ecgi);
                        if let Some(uplink) = self.open(&nas) {
                            return Ok(Event::Nas(Box::new(uplink)));
                        }
                    }
                    s1ap::Message::UeCapabilityInfoIndication {
                        radio_capability, ..
                    } => self.radio_capability = Some(radio_capability),
                    s1ap::Message::UeContextReleaseRequest { cause, .. } => {
                        return Err(Abort::Release(cause));
                    }
                    _ => return Ok(Event::S1(message)),
                },
            }
        }
    }

    /// Traces what a UE sent, and reads it if its protection allows.
    fn open(&mut self, bytes: &[u8]) -> Option<Uplink> {
        let pdu = Pdu::decode(bytes);
        let recovered = self
            .security
            .as_mut()
            .zip(pdu.clone().ok())
            .and_then(|(security, pdu)| security.recover(pdu));
        let (from, to) = (self.handset(), self.mme.config.node);
        let clear = self.tap(from, to, bytes, recovered.as_deref().unwrap_or_default());
        let is_verified = recovered.is_some();
        self.is_secure |= is_verified;

        let pdu = pdu.ok()?;
        let plain = recovered.unwrap_or_else(|| match pdu {
            Pdu::Plain(payload) | Pdu::Protected { payload, .. } => payload.to_vec(),
            Pdu::ServiceRequest { .. } => Vec::new(),
        });
        let message = match pdu {
            Pdu::ServiceRequest { .. } => None,
            _ => Some(
                Message::decode(&plain)
                    .inspect_err(|error| self.report(error, &plain, is_verified))
                    .ok()?,
            ),
        };
        if !is_verified && (self.is_secure || !message.as_ref().is_none_or(may_be_unverified)) {
            self.mme.remark("a NAS message failed its integrity check");
            return None;
        }
        if let Some(fate) = faults::receive_nas(to, faults::fate(from, to, Layer::NasEps, &clear)) {
            match fate {
                Fate::Reject(cause) => self.send(&faults::refuse_eps(message.as_ref(), cause)),
                _ => self.has_lost_request = true,
            }
            return None;
        }
        Some(Uplink {
            message,
            unverified: (!is_verified).then_some(plain),
        })
    }

    /// §7.4 and §7.5.
    fn report(&mut self, error: &DecodeError, plain: &[u8], is_verified: bool) {
        self.mme
            .remark(format!("a NAS message was ignored: {error}"));
        let cause = match error {
            DecodeError::Unsupported(_) => EmmCause::MessageTypeNotImplemented,
            _ => EmmCause::InvalidMandatoryInformation,
        };
        match Message::reject_unreadable(plain) {
            Some(reject) if is_verified || !self.is_secure => self.send(&reject),
            None if is_verified => self.send(&Message::EmmStatus { cause }),
            _ => {}
        }
    }

    /// Traces a PDU with `plain` in place of its last octets, and returns that.
    fn tap(&self, from: Node, to: Node, bytes: &[u8], plain: &[u8]) -> Vec<u8> {
        let clear = [&bytes[..bytes.len() - plain.len()], plain].concat();
        let ciphered = (clear != bytes).then(|| bytes.to_vec());
        self.mme
            .trace
            .message(from, to, Layer::NasEps, &clear, Medium::Nas { ciphered });
        clear
    }

    fn handset(&self) -> Node {
        let named = self
            .imsi
            .as_ref()
            .and_then(|imsi| self.mme.config.handsets.get(imsi));
        named.copied().unwrap_or(Role::Ue.node())
    }
}

/// A UE may protect these with a context that the network has lost (§4.4.4.3).
fn may_be_unverified(message: &Message) -> bool {
    matches!(
        message,
        Message::AttachRequest(_)
            | Message::IdentityResponse { .. }
            | Message::AuthenticationResponse { .. }
            | Message::AuthenticationFailure { .. }
            | Message::SecurityModeReject { .. }
            | Message::DetachRequest { .. }
            | Message::TrackingAreaUpdateRequest(_)
            | Message::ExtendedServiceRequest { .. }
    )
}
