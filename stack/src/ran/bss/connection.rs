//! One RR connection with its SCCP connection: the relay between a mobile and the MSC.

use std::collections::VecDeque;
use std::rc::Rc;

use mayday_codec::bssap::{Bssap, Bssmap, Cause, Reference, Sccp};
use mayday_codec::gsm::rr::{self, RequestReference};
use mayday_codec::gsm::{self, A5, Classmark2, Message, cc};
use mayday_phy::gsm::slot::TimingAdvance;
use tokio::sync::mpsc;
use tokio::time::timeout_at;

use super::assignment::{self, Waiting};
use super::establishment::establish;
use super::release::{clear, release_channel, request_clearing};
use super::resources::{Bss, Input, Lease};
use super::{ciphering, positioning};
use crate::backhaul::Socket;
use crate::link::gsm::ChannelEvent;
use crate::link::gsm::cell::Request;
use crate::security::a5::BurstCipher;
use crate::speech::{RtpReceiver, RtpSender};

/// The life of a connection, from its Channel Request.
pub async fn serve(bss: Rc<Bss>, request: RequestReference, advance: TimingAdvance) {
    let Some(mut connection) = establish(bss, request, advance).await else {
        return;
    };
    let ending = connection.relay().await;
    connection.waiting = None;
    match ending {
        Ending::Reset => release_channel(connection, false).await,
        Ending::Cleared { csfb_indication } => clear(connection, csfb_indication).await,
        Ending::Lost(cause) => request_clearing(connection, cause).await,
    }
}

/// Why a connection ends.
pub enum Ending {
    /// The MSC has sent a Clear Command.
    Cleared { csfb_indication: bool },
    /// The mobile is gone.
    Lost(Cause),
    /// The MSC has restarted, and knows the connection no more (TS 48.008 §3.1.4.1.2).
    Reset,
}

pub struct Connection {
    pub bss: Rc<Bss>,
    pub inbox: Inbox,
    /// The channel that the mobile is on.
    pub lease: Lease,
    pub advance: TimingAdvance,
    pub speech: Option<SpeechPath>,
    pub waiting: Option<Waiting>,
    /// What the mobile last said that it can do.
    pub classmark: Option<Classmark2>,
    pub ciphering: Option<(A5, BurstCipher)>,
    /// Whether the mobile has asked to suspend its packet service.
    pub is_suspended: bool,
    msc_reference: Reference,
}

/// The call's speech on the A interface.
pub struct SpeechPath {
    pub socket: Socket,
    pub uplink: RtpSender,
    pub downlink: RtpReceiver,
}

impl Connection {
    pub fn new(
        bss: Rc<Bss>,
        inbox: Inbox,
        lease: Lease,
        advance: TimingAdvance,
        classmark: Option<Classmark2>,
        msc_reference: Reference,
    ) -> Self {
        Self {
            bss,
            inbox,
            lease,
            advance,
            speech: None,
            waiting: None,
            classmark,
            ciphering: None,
            is_suspended: false,
            msc_reference,
        }
    }

    pub fn send_to_mobile(&self, layer_3: Vec<u8>) {
        self.bss
            .cell
            .send(Request::Send(self.lease.channel, layer_3));
    }

    pub fn send_to_msc(&self, message: Bssmap) {
        self.send_data(Bssap::Management(message));
    }

    /// Passes a mobile's message on, or returns it if it is for an RR procedure.
    pub fn take_uplink(&mut self, layer_3: Vec<u8>) -> Option<rr::Message> {
        if !gsm::is_radio_resource(&layer_3) {
            self.send_data(Bssap::DirectTransfer { layer_3 });
            return None;
        }
        match Message::decode(&layer_3) {
            Ok(Message::Rr(rr::Message::ClassmarkChange {
                classmark_2,
                classmark_3,
            })) => {
                self.classmark = Some(classmark_2);
                self.send_to_msc(Bssmap::ClassmarkUpdate {
                    classmark_2,
                    classmark_3,
                });
            }
            // There is no SGSN to tell (TS 23.060 §16.2.1).
            Ok(Message::Rr(rr::Message::GprsSuspensionRequest { .. })) => self.is_suspended = true,
            Ok(Message::Rr(rr::Message::CipheringModeComplete {})) => ciphering::complete(self),
            Ok(Message::Rr(message)) => return Some(message),
            Ok(_) => {}
            Err(error) => {
                self.bss.remark(format!("refused an RR message: {error}"));
                if let Some(status) = gsm::status(&layer_3, &error, cc::NULL_STATE) {
                    self.send_to_mobile(status.encode());
                }
            }
        }
        None
    }

    fn send_data(&self, data: Bssap) {
        self.bss.send_to_msc(Sccp::Data {
            destination: self.msc_reference,
            data,
        });
    }

    async fn relay(&mut self) -> Ending {
        loop {
            self.inbox.recall_deferred();
            let input = match self.waiting.as_ref().map(|waiting| waiting.t11) {
                Some(t11) => timeout_at(t11, self.next_input()).await,
                None => Ok(self.next_input().await),
            };
            let Ok(input) = input else {
                self.bss.remark("T11 expired: no traffic channel came free");
                assignment::refuse(self);
                continue;
            };
            let outcome = match input {
                Input::Vacancy => assignment::take_turn(self).await,
                Input::Radio(channel, event) if channel == self.lease.channel => {
                    self.take_event(event)
                }
                Input::Network(Bssap::DirectTransfer { layer_3 }) => {
                    self.send_to_mobile(layer_3);
                    Ok(())
                }
                Input::Network(Bssap::Management(Bssmap::AssignmentRequest {
                    priority,
                    may_queue,
                    rtp,
                    ..
                })) => assignment::request(self, priority, may_queue, rtp).await,
                Input::Network(Bssap::Management(Bssmap::CipherModeCommand { permitted, kc })) => {
                    ciphering::start(self, &permitted, &kc);
                    Ok(())
                }
                Input::Network(Bssap::Management(Bssmap::PerformLocationRequest {})) => {
                    positioning::answer(self);
                    Ok(())
                }
                Input::Advance(advance) => {
                    self.advance = advance;
                    Ok(())
                }
                Input::Network(Bssap::Management(Bssmap::Reset { .. })) => Err(Ending::Reset),
                Input::Network(Bssap::Management(Bssmap::ClearCommand {
                    csfb_indication, ..
                })) => Err(Ending::Cleared { csfb_indication }),
                _ => Ok(()),
            };
            if let Err(ending) = outcome {
                return ending;
            }
        }
    }

    /// Carries the downlink's speech while it waits.
    async fn next_input(&mut self) -> Input {
        let Some(speech) = &mut self.speech else {
            return self.inbox.recv().await;
        };
        loop {
            tokio::select! {
                biased;
                input = self.inbox.recv() => return input,
                packet = speech.socket.recv() => {
                    for frame in speech.downlink.receive(&packet.bytes).flatten() {
                        self.bss.cell.send(Request::Speech(self.lease.channel, frame));
                    }
                }
            }
        }
    }

    fn take_event(&mut self, event: ChannelEvent) -> Result<(), Ending> {
        match (event, &mut self.speech) {
            (ChannelEvent::Message(layer_3), _) => _ = self.take_uplink(layer_3),
            (ChannelEvent::Speech(frame), Some(speech)) => speech.uplink.send(frame),
            (ChannelEvent::Speech(_) | ChannelEvent::Established(_), _) => {}
            (ChannelEvent::Released, _) => return Err(Ending::Lost(Cause::RadioMessageFailure)),
            (ChannelEvent::Failed, _) => return Err(Ending::Lost(Cause::RadioFailure)),
        }
        Ok(())
    }
}

/// A connection's inputs, of which a procedure may put some aside until it is over.
pub struct Inbox {
    pub sender: mpsc::UnboundedSender<Input>,
    receiver: mpsc::UnboundedReceiver<Input>,
    deferred: VecDeque<Input>,
    recalled: VecDeque<Input>,
}

impl Inbox {
    pub fn new() -> Self {
        let (sender, receiver) = mpsc::unbounded_channel();
        Self {
            sender,
            receiver,
            deferred: VecDeque::new(),
            recalled: VecDeque::new(),
        }
    }

    /// Cancel safe.
    pub async fn recv(&mut self) -> Input {
        match self.recalled.pop_front() {
            Some(input) => input,
            None => self
                .receiver
                .recv()
                .await
                .expect("it holds a sender itself"),
        }
    }

    pub fn defer(&mut self, input: Input) {
        self.deferred.push_back(input);
    }

    pub fn recall_deferred(&mut self) {
        self.recalled.append(&mut self.deferred);
    }
}
