//! A UE's context at the AMF, and the waits on its N2 connection (TS 24.501 §5.3.1).

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::diameter::Subscription;
use mayday_codec::gtpv2;
use mayday_codec::identity::{FiveGGuti, Imsi, NrTai};
use mayday_codec::nas_5gs::{Message, Offer};
use mayday_codec::ngap::{self, Cause, Location, UeIds};
use tokio::time::timeout;

use super::directory::ContextId;
use super::smf::Sessions;
use super::{Amf, context_transfer};
use crate::core::gateway::Notice;
use crate::sap::Sap;
use crate::security::{KeyChain, NasSecurity5gs};

/// T3550, T3560 and T3570 (§10.2).
const ANSWER_TIME: Duration = Duration::from_secs(6);
/// A procedure is given up when its timer expires for the fifth time.
const RETRANSMISSIONS: usize = 4;
/// How many messages may wait for a procedure to end.
const BACKLOG: usize = 16;

/// What reaches a UE's task.
pub enum Input {
    /// A new connection, with its initial NAS message.
    Connected(N2, Vec<u8>),
    N2(Box<ngap::Message>),
    /// A message from this MME.
    N26(SocketAddrV4, Box<gtpv2::Message>),
    /// The UPF has news of this PDU session.
    Session(u8, Notice),
    /// The subscriber has registered again, in another context.
    Superseded,
}

/// What starts a procedure.
pub enum Request {
    Ue(Box<Message>),
    Session(u8, Notice),
    /// The gNB wants the UE at this target, and has this container for it.
    Handover(ngap::Target, Vec<u8>),
}

/// What a procedure may be waiting for.
pub enum Event {
    Gnb(Box<ngap::Message>),
    Mme(Box<gtpv2::Message>),
    /// A message of a handover that is not of the present connection.
    Target(Box<ngap::Handover>),
}

/// A UE-associated N2 connection, and where it came from.
#[derive(Debug, Clone, Copy)]
pub struct N2 {
    pub gnb: SocketAddrV4,
    pub ids: UeIds,
    pub location: Location,
}

/// What ends a procedure, or idle mode.
pub enum Abort {
    /// The connection is to be released.
    Release(Cause),
    /// The UE has come on another connection, with this initial message.
    Reconnected(N2, Vec<u8>),
    /// A Deregistration Request is next in line.
    Overtaken,
    /// An MME has taken the UE over, and the gNB is to be given this cause.
    MovedToEps(Cause),
    /// The context is to be deleted.
    Superseded,
}

/// What holds in 5GMM-REGISTERED.
#[derive(Clone)]
pub struct Registration {
    pub imsi: Imsi,
    pub guti: FiveGGuti,
    pub tracking_area: NrTai,
    pub subscription: Subscription,
}

/// What the AMF holds of a UE.
pub struct Ue {
    pub amf: Rc<Amf>,
    pub id: ContextId,
    pub inbox: Sap<(), Input>,
    /// The present connection, or in idle mode the last.
    pub n2: N2,
    /// Who it claims to be.
    pub imsi: Option<Imsi>,
    pub imeisv: Option<String>,
    /// Its UE security capability (§9.11.3.54).
    pub security_capability: Vec<u8>,
    /// Its UE network capability for S1 mode, if it has that mode and we have N26.
    pub s1_capability: Option<Vec<u8>>,
    pub radio_capability: Option<Vec<u8>>,
    pub security: Option<NasSecurity5gs>,
    /// For the handovers of the present connection.
    pub key_chain: Option<KeyChain>,
    pub registration: Option<Registration>,
    pub sessions: Sessions,
    /// Whether secure exchange is established on this connection.
    pub is_secure: bool,
    /// Whether the gNB has a context, with AS security.
    pub has_gnb_context: bool,
    /// Whether the UPF holds packets for it.
    pub has_downlink_data: bool,
    /// A fault has dropped a message. If that opened the connection, the UE's timer is to end it.
    pub has_lost_request: bool,
    /// The messages that no procedure has taken yet.
    pub backlog: VecDeque<Message>,
    /// What others want done, which waits for the gNB to have a context.
    pub errands: VecDeque<Request>,
}

impl Ue {
    pub fn new(
        amf: Rc<Amf>,
        id: ContextId,
        inbox: Sap<(), Input>,
        n2: N2,
        imsi: Option<Imsi>,
    ) -> Self {
        Self {
            sessions: Sessions::new(amf.config.anchor.clone()),
            amf,
            id,
            inbox,
            n2,
            imsi,
            imeisv: None,
            security_capability: Vec::new(),
            s1_capability: None,
            radio_capability: None,
            security: None,
            key_chain: None,
            registration: None,
            is_secure: false,
            has_gnb_context: false,
            has_downlink_data: false,
            has_lost_request: false,
            backlog: VecDeque::new(),
            errands: VecDeque::new(),
        }
    }

    pub fn is_on_nr(&self) -> bool {
        matches!(self.n2.location.cell, ngap::Cgi::Nr(_))
    }

    /// Whether an offer holds in its cell.
    pub fn has(&self, offer: Offer) -> bool {
        if self.is_on_nr() {
            offer.on_nr()
        } else {
            offer.on_eutra()
        }
    }

    pub fn tell_gnb(&self, message: &ngap::Message) {
        self.amf.tell_gnb(self.n2.gnb, message);
    }

    /// Sends a message until `pick` accepts an answer.
    pub async fn ask<T>(
        &mut self,
        message: &Message,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<T, Abort> {
        self.send(message);
        self.repeat_until(message, pick).await
    }

    /// As [`Self::ask`], for a message that has been sent once.
    pub async fn repeat_until<T>(
        &mut self,
        message: &Message,
        pick: impl Fn(&Message) -> Option<T>,
    ) -> Result<T, Abort> {
        let mut retransmissions = 0..RETRANSMISSIONS;
        loop {
            match timeout(ANSWER_TIME, self.await_nas(&pick)).await {
                Ok(outcome) => return outcome,
                Err(_) if retransmissions.next().is_some() => self.send(message),
                Err(_) => break,
            }
        }
        let handset = self.handset();
        self.amf.remark(format!("{handset} does not answer"));
        Err(Abort::Release(Cause::NasUnspecified))
    }

    /// Sends an NGAP request, and waits for the answer that `pick` accepts.
    pub async fn ask_gnb<T>(
        &mut self,
        request: &ngap::Message,
        pick: impl Fn(ngap::Message) -> Option<T>,
    ) -> Result<T, Abort> {
        self.tell_gnb(request);
        let answer = timeout(ANSWER_TIME, async {
            loop {
                self.yield_to_deregistration()?;
                if let Some(Event::Gnb(message)) = self.next().await?
                    && let Some(answer) = pick(*message)
                {
                    return Ok(answer);
                }
            }
        });
        (answer.await).unwrap_or(Err(Abort::Release(Cause::Unspecified)))
    }

    /// The next request that no procedure has taken.
    pub async fn next_request(&mut self) -> Result<Request, Abort> {
        loop {
            if let Some(message) = self.backlog.pop_front() {
                return Ok(Request::Ue(Box::new(message)));
            }
            if let Some(errand) = self.errands.pop_front() {
                return Ok(errand);
            }
            self.next().await?;
        }
    }

    /// Cancel safe.
    async fn await_nas<T>(&mut self, pick: impl Fn(&Message) -> Option<T>) -> Result<T, Abort> {
        loop {
            // A repetition of the request in hand is dropped (§5.5.1.2.8 e).
            self.backlog
                .retain(|message| !matches!(message, Message::RegistrationRequest(_)));
            let place = self.backlog.iter().position(|it| pick(it).is_some());
            if let Some(answer) = place.and_then(|place| pick(&self.backlog.remove(place)?)) {
                return Ok(answer);
            }
            self.yield_to_deregistration()?;
            self.next().await?;
        }
    }

    fn yield_to_deregistration(&mut self) -> Result<(), Abort> {
        if let Some(Message::DeregistrationRequest { .. }) = self.backlog.back() {
            self.backlog.rotate_right(1);
            return Err(Abort::Overtaken);
        }
        Ok(())
    }

    /// Takes in one input. Gives it if a procedure may be waiting for it. Cancel safe.
    pub async fn next(&mut self) -> Result<Option<Event>, Abort> {
        let input = self.inbox.recv().await;
        let message = match self.take(input)? {
            Some(Event::Gnb(message)) if message.ue_ids() == Some(self.n2.ids) => message,
            Some(Event::Gnb(message)) => match *message {
                ngap::Message::Handover(it) => return Ok(Some(Event::Target(Box::new(it)))),
                _ => return Ok(None),
            },
            other => return Ok(other),
        };
        match *message {
            ngap::Message::UplinkNasTransport { nas, location, .. } => {
                self.n2.location = location;
                let message = self.open(&nas).filter(|_| self.backlog.len() < BACKLOG);
                self.backlog.extend(message);
            }
            ngap::Message::UeRadioCapabilityInfoIndication {
                radio_capability, ..
            } => self.radio_capability = Some(radio_capability),
            ngap::Message::UeContextReleaseRequest { cause, .. } => {
                return Err(Abort::Release(cause));
            }
            ngap::Message::Handover(ngap::Handover::Required {
                target, container, ..
            }) => self
                .errands
                .push_front(Request::Handover(target, container)),
            _ => return Ok(Some(Event::Gnb(message))),
        }
        Ok(None)
    }

    /// Deals with what means the same in idle and in connected mode, and leaves the rest.
    pub fn take(&mut self, input: Input) -> Result<Option<Event>, Abort> {
        match input {
            Input::N2(message) => return Ok(Some(Event::Gnb(message))),
            Input::Connected(n2, nas) => return Err(Abort::Reconnected(n2, nas)),
            Input::Superseded => return Err(Abort::Superseded),
            Input::N26(mme, message) => {
                context_transfer::take(self, mme, &message)?;
                return Ok(Some(Event::Mme(message)));
            }
            Input::Session(_, Notice::DownlinkData) => {
                self.has_downlink_data = !self.has_gnb_context
            }
            Input::Session(id, notice) => self.errands.push_back(Request::Session(id, notice)),
        }
        Ok(None)
    }
}
