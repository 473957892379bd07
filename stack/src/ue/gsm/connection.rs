//! The RR connection (TS 44.018 §3.4). It follows assignments by itself, and gives MM and CC the rest.

use std::time::Duration;

use mayday_codec::gsm::rr::{self, ChannelDescription, ChannelMode, RrCause, SuspensionCause};
use mayday_codec::gsm::{self, A5, Classmark2, Classmark3, Message, cc};
use mayday_codec::identity::{Guti, Lai};
use mayday_phy::gsm::slot::SpeechFrame;
use tokio::time::timeout;

use super::cell_selection::Cell;
use super::{Failure, MobileStation, common_procedures};
use crate::link::gsm::mobile::{Assignment, Indication, Request};
use crate::link::gsm::{ChannelEvent, channel_of};
use crate::security::Key;
use crate::security::a5::BurstCipher;
use crate::speech::Listener;
use crate::ue::access::geran::{Call, Destination};

/// How long MM waits for the network to release a connection that is of no more use.
const T3240: Duration = Duration::from_secs(10);
/// From the DISC to leaving the channel: time for two repetitions.
const T3110: Duration = Duration::from_millis(1500);

/// An Application Information, an MM message of a type that is not assigned, and a Hold.
const UNSUPPORTED_RR: [u8; 4] = [0x06, 0x38, 0x00, 0x00];
const UNSUPPORTED_MM: [u8; 2] = [0x05, 0x3f];
const UNSUPPORTED_CC: [u8; 2] = [0x03, 0x18];

pub struct Connection<'a> {
    pub station: &'a mut MobileStation,
    pub cell: &'a mut Cell,
    pub call: &'a mut Call,
    /// From the last authentication. No key outlasts its connection.
    pub kc: Option<Key<8>>,
    /// Where received speech goes, once the user is attached.
    pub listener: Option<Listener>,
    assignment: Assignment,
    /// The channel to fall back to, while the link on a new one is not up.
    previous: Option<Assignment>,
    /// V(SD). The first message took 0, unless it was one of RR (TS 24.007 §11.2.3.2).
    send_sequence: u8,
    /// What a Status reports.
    call_state: u8,
}

/// A handheld's power class is 4 below 1 GHz, and 1 above (TS 45.005 §4.1.1).
pub fn classmark(station: &MobileStation, cell: &Cell) -> Classmark2 {
    let basic = Classmark2::basic(if cell.arfcn.downlink_hz() < 1e9 { 4 } else { 1 });
    match station.config.habits.lacks_a5_3 {
        true => basic,
        false => basic.with_a5_3(),
    }
}

impl<'a> Connection<'a> {
    pub fn new(
        station: &'a mut MobileStation,
        cell: &'a mut Cell,
        call: &'a mut Call,
        assignment: Assignment,
        first: &Message,
    ) -> Self {
        Self {
            station,
            cell,
            listener: None,
            call,
            kc: None,
            call_state: cc::NULL_STATE,
            assignment,
            previous: None,
            send_sequence: u8::from(!matches!(first, Message::Rr(_))),
        }
    }

    pub fn area(&self) -> Lai {
        self.cell.si3.lai
    }

    pub fn classmark(&self) -> Classmark2 {
        classmark(self.station, self.cell)
    }

    /// Early classmark sending (§3.3.1.1.4.1), then GPRS suspension (§3.3.1.1.4.2).
    pub fn introduce(&self) {
        let habits = self.station.config.habits;
        let is_due = self.cell.si3.early_classmark && !habits.skips_classmark_change;
        let classmark = is_due.then(|| rr::Message::ClassmarkChange {
            classmark_2: self.classmark(),
            classmark_3: Some(Classmark3::quad_band_with_lte()),
        });
        let cause = match self.call.destination {
            Destination::Caller => SuspensionCause::TerminatingCall,
            _ => SuspensionCause::OriginatingCall,
        };
        let registration = self.call.suspend.filter(|_| !habits.skips_suspension);
        let suspension = registration.map(|guti| suspension_request(guti, cause));
        for message in classmark.into_iter().chain(suspension) {
            self.station.link.send(Request::Send(message.encode()));
        }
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
        self.station.link.send(Request::Send(bytes));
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
        self.station.link.send(Request::Speech(frame));
    }

    /// The next message, which has been dealt with if it may come at any time. Cancel safe.
    pub async fn recv(&mut self) -> Result<Message, Failure> {
        loop {
            let Indication::Channel(event) = self.station.link.recv().await else {
                continue;
            };
            match event {
                ChannelEvent::Message(bytes) => match Message::decode(&bytes) {
                    Ok(message) => return self.take(&message).map(|()| message),
                    Err(error) => {
                        self.station
                            .remark(format!("refused a GSM message: {error}"));
                        if let Some(status) = gsm::status(&bytes, &error, self.call_state) {
                            self.send(status);
                        }
                    }
                },
                ChannelEvent::Speech(frame) => {
                    if let Some(listener) = &mut self.listener {
                        listener.hear(frame);
                    }
                }
                ChannelEvent::Established(_) => self.previous = None,
                ChannelEvent::Released | ChannelEvent::Failed => self.revert()?,
            }
        }
    }

    /// Ends the connection after its call, which may have ended with `failure` (§3.4.13.1).
    pub async fn close(mut self, failure: Option<&Failure>) {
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
        if ending == Failure::LinkLost {
            return;
        }
        self.station.link.send(Request::Release);
        let disconnect = async {
            while !matches!(
                self.station.link.recv().await,
                Indication::Channel(ChannelEvent::Released | ChannelEvent::Failed)
            ) {}
        };
        let _ = timeout(T3110, disconnect).await;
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
            Message::Rr(message) => self.take_rr(message.clone()),
            Message::Mm(message) => common_procedures::answer(self, message),
            Message::Cc(message) => {
                if let Some(status) = message.answer_to_enquiry(self.call_state) {
                    self.send(Message::Cc(status));
                }
                Ok(())
            }
        }
    }

    fn take_rr(&mut self, message: rr::Message) -> Result<(), Failure> {
        match message {
            rr::Message::CipheringModeCommand { algorithm } => {
                let answer = self.start_ciphering(algorithm);
                self.send(Message::Rr(answer));
            }
            rr::Message::AssignmentCommand {
                channel,
                power_level,
                mode,
            } => {
                if let Err(cause) = self.move_to(channel, power_level, mode) {
                    let failure = rr::Message::AssignmentFailure { cause };
                    self.station.link.send(Request::Send(failure.encode()));
                }
            }
            rr::Message::ChannelRelease { earfcn, .. } => {
                if !earfcn.is_empty() {
                    self.cell.lte_carriers = Some(earfcn);
                }
                return Err(Failure::Released);
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives the answer, which is the first message to be ciphered (§3.4.7.2).
    fn start_ciphering(&self, algorithm: A5) -> rr::Message {
        let kc = self
            .kc
            .clone()
            .filter(|_| self.classmark().supports(algorithm));
        match kc.and_then(|kc| BurstCipher::new(algorithm, kc)) {
            Some(cipher) => self.station.link.send(Request::Cipher(cipher)),
            None if algorithm == A5::Off => {}
            None => {
                return rr::Message::Status {
                    cause: RrCause::ProtocolError,
                };
            }
        }
        rr::Message::CipheringModeComplete {}
    }

    /// §3.4.3.2.
    fn move_to(
        &mut self,
        description: ChannelDescription,
        power_level: u8,
        mode: Option<ChannelMode>,
    ) -> Result<(), RrCause> {
        if let Some(ChannelMode::Other(_)) = mode {
            return Err(RrCause::ChannelModeUnacceptable);
        }
        let assignment = Assignment {
            channel: channel_of(description, self.cell.arfcn)
                .ok_or(RrCause::FrequencyNotImplemented)?,
            training_sequence: description.training_sequence,
            power_level,
        };
        self.previous = Some(std::mem::replace(&mut self.assignment, assignment));
        let complete = rr::Message::AssignmentComplete {
            cause: RrCause::Normal,
        };
        self.station
            .link
            .send(Request::Resume(assignment, complete.encode()));
        Ok(())
    }

    /// After a failure of the link, returns to the old channel if there still is one (§3.4.3.3).
    fn revert(&mut self) -> Result<(), Failure> {
        self.assignment = self.previous.take().ok_or(Failure::LinkLost)?;
        let failure = rr::Message::AssignmentFailure {
            cause: RrCause::ProtocolError,
        };
        self.station
            .link
            .send(Request::Resume(self.assignment, failure.encode()));
        Ok(())
    }
}

/// With the routing area and the foreign TLLI that a GUTI maps to (TS 23.003 §2.6, §2.8.2.1.2).
fn suspension_request(Guti { gummei, m_tmsi }: Guti, cause: SuspensionCause) -> rr::Message {
    const FOREIGN_TLLI: u32 = 0b10 << 30;
    const KEPT_BITS: u32 = 0x3f00_ffff;
    rr::Message::GprsSuspensionRequest {
        tlli: FOREIGN_TLLI | m_tmsi & KEPT_BITS | u32::from(gummei.mme_code) << 16,
        lai: Lai {
            plmn: gummei.plmn,
            lac: gummei.mme_group,
        },
        routing_area: gummei.mme_code,
        cause,
    }
}
