//! The RR connection (TS 44.018 §3.4). It follows assignments by itself, and gives MM and CC the rest.

use std::time::Duration;

use mayday_codec::gsm::rr::{self, ChannelDescription, ChannelMode, RrCause, SuspensionCause};
use mayday_codec::gsm::{self, Classmark2, Classmark3, Message};
use mayday_codec::identity::{Guti, Lai};
use mayday_phy::carrier::Arfcn;
use mayday_phy::gsm::slot::SpeechFrame;
use tokio::time::timeout;

use super::cell_selection::Cell;
use super::{Failure, MobileStation};
use crate::link::gsm::mobile::{Assignment, Indication, Request};
use crate::link::gsm::{ChannelEvent, channel_of};
use crate::speech::Listener;
use crate::ue::access::geran::{Call, Destination};

/// How long MM waits for the network to release a connection that is of no more use.
const T3240: Duration = Duration::from_secs(10);
/// From the DISC to leaving the channel: time for two repetitions.
const T3110: Duration = Duration::from_millis(1500);

pub struct Connection<'a> {
    pub station: &'a mut MobileStation,
    pub cell: &'a mut Cell,
    /// Where received speech goes, once the user is attached.
    pub listener: Option<Listener>,
    assignment: Assignment,
    /// The channel to fall back to, while the link on a new one is not up.
    previous: Option<Assignment>,
    /// V(SD). The first message took 0, unless it was one of RR (TS 24.007 §11.2.3.2).
    send_sequence: u8,
}

/// A handheld's power class is 4 below 1 GHz, and 1 above (TS 45.005 §4.1.1).
pub fn classmark(arfcn: Arfcn) -> Classmark2 {
    Classmark2::basic(if arfcn.downlink_hz() < 1e9 { 4 } else { 1 })
}

impl<'a> Connection<'a> {
    pub fn new(
        station: &'a mut MobileStation,
        cell: &'a mut Cell,
        assignment: Assignment,
        first: &Message,
    ) -> Self {
        Self {
            station,
            cell,
            listener: None,
            assignment,
            previous: None,
            send_sequence: u8::from(!matches!(first, Message::Rr(_))),
        }
    }

    /// Early classmark sending (§3.3.1.1.4.1), then GPRS suspension (§3.3.1.1.4.2).
    pub fn introduce(&self, call: &Call) {
        let classmark = self
            .cell
            .si3
            .early_classmark
            .then(|| rr::Message::ClassmarkChange {
                classmark_2: classmark(self.cell.arfcn),
                classmark_3: Some(Classmark3::quad_band_with_lte()),
            });
        let cause = match call.destination {
            Destination::Caller => SuspensionCause::TerminatingCall,
            _ => SuspensionCause::OriginatingCall,
        };
        let suspension = call.suspend.map(|guti| suspension_request(guti, cause));
        for message in classmark.into_iter().chain(suspension) {
            self.station.link.send(Request::Send(message.encode()));
        }
    }

    /// Numbers and sends an MM or CC message.
    pub fn send(&mut self, message: Message) {
        let mut bytes = message.encode();
        gsm::set_send_sequence(&mut bytes, self.send_sequence);
        self.send_sequence = (self.send_sequence + 1) % 4;
        self.station.link.send(Request::Send(bytes));
    }

    pub fn send_speech(&self, frame: SpeechFrame) {
        self.station.link.send(Request::Speech(frame));
    }

    /// The next MM or CC message. Cancel safe.
    pub async fn recv(&mut self) -> Result<Message, Failure> {
        loop {
            let Indication::Channel(event) = self.station.link.recv().await else {
                continue;
            };
            match event {
                ChannelEvent::Message(bytes) => match Message::decode(&bytes) {
                    Ok(Message::Rr(message)) => self.take(message)?,
                    Ok(message) => return Ok(message),
                    Err(error) => self
                        .station
                        .remark(format!("dropped a GSM message: {error}")),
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
            None | Some(Failure::Rejected(_)) => self.await_release().await,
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

    fn take(&mut self, message: rr::Message) -> Result<(), Failure> {
        match message {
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
