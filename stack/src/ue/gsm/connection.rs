//! What MM and CC see of a connection, on GSM or on 3G: numbered messages, and speech.

use std::time::Duration;

use mayday_codec::gsm::{self, Classmark2, Message, cc};
use mayday_codec::identity::Lai;
use mayday_phy::gsm::slot::SpeechFrame;
use tokio::time::timeout;

use super::channel::Channel;
use super::mobility::{self, Opening};
use super::utran::Utran;
use super::{Failure, Hook, MobileStation, call_control, common_procedures};
use crate::link::gsm::mobile::Request;
use crate::security::Key;
use crate::speech::Listener;
use crate::ue::access::geran::Call;

/// How long MM waits for the network to release a connection that is of no more use.
const T3240: Duration = Duration::from_secs(10);

/// An Application Information, an MM message of a type that is not assigned, and a Hold.
const UNSUPPORTED_RR: [u8; 4] = [0x06, 0x38, 0x00, 0x00];
const UNSUPPORTED_MM: [u8; 2] = [0x05, 0x3f];
const UNSUPPORTED_CC: [u8; 2] = [0x03, 0x18];

/// What carries a connection.
pub enum Bearer<'a> {
    Geran(Channel<'a>),
    Utran(Utran<'a>),
}

/// What that brings.
pub enum Arrival {
    Message(Vec<u8>),
    /// 20 ms have passed. None if their speech was lost.
    Speech(Option<SpeechFrame>),
}

pub struct Connection<'a> {
    pub station: &'a mut MobileStation,
    pub call: &'a mut Call,
    pub area: Lai,
    pub classmark: Classmark2,
    /// From the last authentication. No key outlasts its connection.
    pub kc: Option<Key<8>>,
    /// Where received speech goes, once the user is attached.
    pub listener: Option<Listener>,
    bearer: Bearer<'a>,
    /// V(SD). The first message took 0, unless it was one of RR (TS 24.007 §11.2.3.2).
    send_sequence: u8,
    /// What a Status reports.
    call_state: u8,
}

impl<'a> Connection<'a> {
    /// A connection on which the `first` message has been sent.
    pub fn new(
        station: &'a mut MobileStation,
        call: &'a mut Call,
        bearer: Bearer<'a>,
        (area, classmark): (Lai, Classmark2),
        first: &Message,
    ) -> Self {
        Self {
            station,
            call,
            area,
            classmark,
            kc: None,
            listener: None,
            bearer,
            send_sequence: u8::from(!matches!(first, Message::Rr(_))),
            call_state: cc::NULL_STATE,
        }
    }

    /// From that message to the release.
    pub async fn run(mut self, opening: Opening, hook: &mut Hook) -> Result<(), Failure> {
        let destination = self.call.destination.clone();
        let outcome = async {
            hook.guard(mobility::establish(&mut self, opening)).await?;
            call_control::run(&mut self, &destination, hook).await
        }
        .await;
        self.close(outcome.as_ref().err()).await;
        outcome
    }

    pub fn send(&mut self, message: Message) {
        self.follow_call(&message, true);
        self.send_encoded(message.encode());
    }

    /// Sends what handsets may send and our network does not implement.
    pub fn send_unsupported(&mut self) {
        for message in [&UNSUPPORTED_RR[..], &UNSUPPORTED_MM, &UNSUPPORTED_CC] {
            self.send_encoded(message.to_vec());
        }
    }

    /// Those of MM and CC are numbered.
    fn send_encoded(&mut self, mut bytes: Vec<u8>) {
        if !gsm::is_radio_resource(&bytes) {
            gsm::set_send_sequence(&mut bytes, self.send_sequence);
            self.send_sequence = (self.send_sequence + 1) % 4;
        }
        match &self.bearer {
            Bearer::Geran(_) => self.station.link.send(Request::Send(bytes)),
            Bearer::Utran(utran) => utran.send(bytes),
        }
    }

    fn follow_call(&mut self, message: &Message, is_from_mobile: bool) {
        if let Message::Cc(message) = message {
            self.call_state = message
                .body
                .next_state(is_from_mobile)
                .unwrap_or(self.call_state);
        }
    }

    pub fn send_speech(&self, frame: SpeechFrame) {
        match &self.bearer {
            Bearer::Geran(_) => self.station.link.send(Request::Speech(frame)),
            Bearer::Utran(utran) => utran.send_speech(frame),
        }
    }

    /// The next message, which has been dealt with if it may come at any time. Cancel safe.
    pub async fn recv(&mut self) -> Result<Message, Failure> {
        loop {
            let arrival = match &mut self.bearer {
                Bearer::Geran(channel) => channel.recv(self.station).await?,
                Bearer::Utran(utran) => utran.recv(self.call).await?,
            };
            match arrival {
                Arrival::Message(bytes) => match Message::decode(&bytes) {
                    Ok(message) => return self.take(&message).map(|()| message),
                    Err(error) => {
                        self.station
                            .remark(format!("refused a GSM message: {error}"));
                        if let Some(status) = gsm::status(&bytes, &error, self.call_state) {
                            self.send(status);
                        }
                    }
                },
                Arrival::Speech(frame) => {
                    if let Some(listener) = &mut self.listener {
                        listener.hear(frame);
                    }
                }
            }
        }
    }

    /// Ends the connection after its call, which may have ended with `failure`.
    async fn close(mut self, failure: Option<&Failure>) {
        self.listener = None;
        let ending = match failure {
            None
            | Some(
                Failure::Rejected(_)
                | Failure::NotUpdated(_)
                | Failure::NoFollowOn
                | Failure::NotAuthenticated,
            ) => self.await_release().await,
            Some(failure) => failure.clone(),
        };
        if let (Bearer::Geran(channel), false) = (&self.bearer, ending == Failure::LinkLost) {
            channel.disconnect(self.station).await;
        }
    }

    async fn await_release(&mut self) -> Failure {
        let listen = async {
            loop {
                if let Err(ending) = self.recv().await {
                    return ending;
                }
            }
        };
        timeout(T3240, listen)
            .await
            .unwrap_or(Failure::Expired("T3240"))
    }

    fn take(&mut self, message: &Message) -> Result<(), Failure> {
        self.follow_call(message, false);
        match message {
            Message::Rr(message) => match &mut self.bearer {
                Bearer::Geran(channel) => {
                    channel.take(self.station, message.clone(), self.kc.as_ref())
                }
                Bearer::Utran(_) => Ok(()),
            },
            Message::Gmm(_) => Ok(()),
            Message::Mm(message) => common_procedures::answer(self, message),
            Message::Cc(message) => {
                if let Some(status) = message.answer_to_enquiry(self.call_state) {
                    self.send(Message::Cc(status));
                }
                Ok(())
            }
        }
    }
}
