//! One call at the PSAP (RFC 3261 clause 13), with reliable provisional responses (RFC 3262) and
//! preconditions (RFC 3312).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::sip::Message;
use mayday_codec::sip::sdp::{Preconditions, Session};
use tokio::sync::mpsc;
use tokio::time::Instant;

use crate::ims::host::Host;
use crate::ims::media::{Stream, Tap};
use crate::ims::psap::{ANSWER_DELAY, Config};
use crate::ims::sip::{ALLOW, Backoff, Dialog, address};
use crate::ims::until;
use crate::speech::{Codec, Recordings, choose_format};
use crate::trace::{Node, Trace};

const BEARER_PATIENCE: Duration = Duration::from_secs(32);

/// What a call is given.
pub struct Seat {
    pub config: Config,
    pub ue: Node,
    pub tag: String,
    pub host: Host,
    pub port: u16,
    pub heard: Recordings,
    pub trace: Trace,
    pub inbox: mpsc::UnboundedReceiver<Message>,
    pub outbox: mpsc::UnboundedSender<Message>,
}

pub async fn take(seat: Seat, invite: Message) {
    let offer = invite.session();
    let Some((offer, answer)) =
        offer.and_then(|offer| Some((offer.clone(), answer(&seat, &invite, offer)?)))
    else {
        seat.trace
            .remark(seat.config.node, "the caller offers none of our codecs");
        let _ = seat.outbox.send(invite.response(488).with_tag(&seat.tag));
        return;
    };
    let mut call = Call {
        seat,
        invite,
        offer,
        answer,
        reliable_responses: 0,
        unacknowledged: None,
        stream: None,
    };
    let (Ok(ending) | Err(ending)) = call.run().await;
    call.clear(ending);
}

/// Why a call is over.
enum Ending {
    /// The caller has sent CANCEL or BYE.
    ByCaller,
    /// The PSAP ends it: with this status, if it has not answered.
    ByUs(u16),
}

struct Call {
    seat: Seat,
    invite: Message,
    /// The latest of each.
    offer: Session,
    answer: Session,
    /// The latest RSeq.
    reliable_responses: u32,
    /// A response that is repeated until its PRACK or ACK.
    unacknowledged: Option<(Message, Backoff)>,
    /// There from the moment of answering.
    stream: Option<Stream>,
}

impl Call {
    async fn run(&mut self) -> Result<Ending, Ending> {
        if self.answer.preconditions.is_some() {
            self.send_reliably(183).await?;
            self.await_bearer().await?;
        }
        self.ring().await?;
        self.pick_up();
        self.serve(self.seat.config.hang_up_after, |_| false)
            .await?;
        Ok(Ending::ByUs(200))
    }

    /// The first such response carries the answer.
    async fn send_reliably(&mut self, status: u16) -> Result<(), Ending> {
        self.reliable_responses += 1;
        let mut response = self
            .response(&self.invite, status)
            .with("Require", "100rel");
        if self.reliable_responses == 1 {
            response = self.with_answer(response);
        }
        self.repeat(response.with("RSeq", self.reliable_responses));
        self.serve(None, |call| call.unacknowledged.is_none()).await
    }

    async fn await_bearer(&mut self) -> Result<(), Ending> {
        let is_ready = |call: &Self| call.answer.preconditions.is_none_or(|it| it.remote_ready);
        self.serve(Some(BEARER_PATIENCE), is_ready).await?;
        is_ready(self).then_some(()).ok_or(Ending::ByUs(580))
    }

    async fn ring(&mut self) -> Result<(), Ending> {
        match self.invite.lists("Require", "100rel") {
            true => self.send_reliably(180).await?,
            false => self.send(self.response(&self.invite, 180)),
        }
        self.serve(Some(ANSWER_DELAY), |_| false).await
    }

    fn pick_up(&mut self) {
        let success = self.response(&self.invite, 200);
        self.repeat(match self.reliable_responses {
            0 => self.with_answer(success),
            _ => success,
        });
        let Seat {
            config,
            host,
            port,
            heard,
            ..
        } = &self.seat;
        let format = &self.answer.formats[0];
        let mut stream = Stream::new(
            host,
            *port,
            self.offer.media,
            format,
            config.prompt.clone(),
            heard,
        );
        stream.tap = Some(Tap {
            trace: self.seat.trace.clone(),
            ue: self.seat.ue,
            psap: config.node,
        });
        self.stream = Some(stream);
    }

    fn clear(&self, ending: Ending) {
        match (ending, &self.stream) {
            (Ending::ByCaller, None) => self.send(self.response(&self.invite, 487)),
            (Ending::ByUs(status), None) => self.send(self.response(&self.invite, status)),
            (Ending::ByCaller, Some(_)) => {}
            (Ending::ByUs(_), Some(_)) => {
                self.send(Dialog::answering(&self.invite, &self.seat.tag).request("BYE"))
            }
        }
    }

    /// Answers the caller's requests until the time is up or the condition holds.
    async fn serve(
        &mut self,
        limit: Option<Duration>,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), Ending> {
        let end = limit.map(|limit| Instant::now() + limit);
        while !is_done(self) {
            let again = self.unacknowledged.as_ref().map(|(_, timers)| timers.due);
            tokio::select! {
                biased;
                Some(request) = self.seat.inbox.recv() => self.take_request(&request)?,
                () = until(end) => break,
                () = until(again) => self.retransmit()?,
                () = Stream::run_any(&mut self.stream) => {
                    self.seat.trace.remark(self.seat.config.node, "the caller's speech has stopped");
                    return Err(Ending::ByUs(408));
                }
            }
        }
        Ok(())
    }

    fn take_request(&mut self, request: &Message) -> Result<(), Ending> {
        match request.method() {
            "ACK" => {
                _ = self
                    .unacknowledged
                    .take_if(|(response, _)| response.sequence() == request.sequence())
            }
            "PRACK" => {
                let rseq = request.get("RAck").and_then(|it| it.split(' ').next());
                match self
                    .unacknowledged
                    .take_if(|(response, _)| rseq.is_some() && response.get("RSeq") == rseq)
                {
                    Some(_) => self.renegotiate(request),
                    None => self.send(self.response(request, 481)),
                }
            }
            "UPDATE" | "INVITE" => self.renegotiate(request),
            // A CANCEL that has crossed our answer ends nothing (RFC 3261 §9.2).
            "CANCEL" if self.stream.is_some() => self.send(self.response(request, 200)),
            "CANCEL" | "BYE" => {
                self.send(self.response(request, 200));
                return Err(Ending::ByCaller);
            }
            "OPTIONS" => self.send(self.response(request, 200).with("Allow", ALLOW)),
            _ => self.send(self.response(request, 405).with("Allow", ALLOW)),
        }
        Ok(())
    }

    /// A later offer may move the stream or meet the preconditions, and must keep the codec.
    fn renegotiate(&mut self, request: &Message) {
        if let Some(mut offer) = request.session() {
            let agreed = &self.answer.formats[0];
            offer
                .formats
                .retain(|it| (it.payload_type, &it.codec) == (agreed.payload_type, &agreed.codec));
            let Some(answer) = answer(&self.seat, &self.invite, offer.clone()) else {
                return self.send(self.response(request, 488));
            };
            self.answer = Session {
                version: self.answer.version + 1,
                ..answer
            };
            if let Some(stream) = &mut self.stream {
                stream.redirect(offer.media);
            }
            self.offer = offer;
        }
        let success = self.response(request, 200);
        match request.method() {
            "INVITE" => self.repeat(self.with_answer(success)),
            _ if request.session().is_some() => self.send(self.with_answer(success)),
            _ => self.send(success),
        }
    }

    fn response(&self, request: &Message, status: u16) -> Message {
        let response = request.response(status).with_tag(&self.seat.tag);
        let contact = format!("<sip:psap@{}>", address(self.seat.config.node));
        match request.method() {
            "INVITE" | "UPDATE" if status < 300 => response
                .with_copies(request, &["Record-Route"])
                .with("Contact", contact)
                .with("Allow", ALLOW),
            _ => response,
        }
    }

    fn with_answer(&self, mut response: Message) -> Message {
        if self.answer.preconditions.is_some() {
            response = response.with("Require", "precondition");
        }
        response.with_session(&self.answer)
    }

    fn repeat(&mut self, response: Message) {
        self.send(response.clone());
        self.unacknowledged = Some((response, Backoff::in_core()));
    }

    fn retransmit(&mut self) -> Result<(), Ending> {
        if let Some((response, timers)) = &mut self.unacknowledged {
            if Instant::now() >= timers.deadline {
                return Err(Ending::ByUs(504));
            }
            timers.advance();
            let _ = self.seat.outbox.send(response.clone());
        }
        Ok(())
    }

    fn send(&self, message: Message) {
        let _ = self.seat.outbox.send(message);
    }
}

/// The answer to an offer (RFC 3264 clause 6). The PSAP needs no bearer, so it is always ready.
fn answer(seat: &Seat, invite: &Message, offer: Session) -> Option<Session> {
    let format = choose_format(&offer.formats)?.clone();
    let is_reliable = invite.lists("Supported", "100rel") || invite.lists("Require", "100rel");
    let preconditions = offer
        .preconditions
        .filter(|_| is_reliable)
        .map(|theirs| Preconditions {
            local_ready: true,
            remote_ready: theirs.local_ready,
            wants_confirmation: !theirs.local_ready,
        });
    Some(Session {
        version: 1,
        media: SocketAddrV4::new(seat.host.address(), seat.port),
        kilobits: Codec::of(&format).map(Codec::kilobits).or(offer.kilobits),
        formats: vec![format],
        preconditions,
        declined: offer.declined,
    })
}
