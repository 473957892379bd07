//! The RR connection (TS 44.018 §3.4). It follows assignments by itself.

use std::time::Duration;

use mayday_codec::gsm::rr::{self, ChannelDescription, ChannelMode, RrCause, SuspensionCause};
use mayday_codec::gsm::{A5, Classmark2, Classmark3};
use mayday_codec::identity::Guti;
use tokio::time::timeout;

use super::cell_selection::Cell;
use super::connection::Arrival;
use super::{Failure, MobileStation, utran};
use crate::link::gsm::mobile::{Assignment, Indication, Request};
use crate::link::gsm::{ChannelEvent, channel_of};
use crate::security::Key;
use crate::security::a5::BurstCipher;
use crate::ue::access::geran::{Call, Destination};

/// From the DISC to leaving the channel: time for two repetitions.
const T3110: Duration = Duration::from_millis(1500);

pub struct Channel<'a> {
    cell: &'a mut Cell,
    assignment: Assignment,
    /// The channel to fall back to, while the link on a new one is not up.
    previous: Option<Assignment>,
}

/// A handheld's power class is 4 below 1 GHz, and 1 above (TS 45.005 §4.1.1).
pub fn classmark(station: &MobileStation, cell: &Cell) -> Classmark2 {
    let basic = Classmark2::basic(if cell.arfcn.downlink_hz() < 1e9 { 4 } else { 1 });
    match station.config.habits.lacks_a5_3 {
        true => basic,
        false => basic.with_a5_3(),
    }
}

impl<'a> Channel<'a> {
    pub fn new(cell: &'a mut Cell, assignment: Assignment) -> Self {
        Self {
            cell,
            assignment,
            previous: None,
        }
    }

    /// Early classmark sending (§3.3.1.1.4.1), then GPRS suspension (§3.3.1.1.4.2).
    pub fn introduce(&self, station: &MobileStation, call: &Call) {
        let habits = station.config.habits;
        let is_due = self.cell.si3.early_classmark && !habits.skips_classmark_change;
        let classmark = is_due.then(|| rr::Message::ClassmarkChange {
            classmark_2: classmark(station, self.cell),
            classmark_3: Some(Classmark3::quad_band_with_lte()),
        });
        let cause = match call.destination {
            Destination::Caller => SuspensionCause::TerminatingCall,
            _ => SuspensionCause::OriginatingCall,
        };
        let registration = call.suspend.filter(|_| !habits.skips_suspension);
        let suspension = registration.map(|guti| suspension_request(guti, cause));
        for message in classmark.into_iter().chain(suspension) {
            station.link.send(Request::Send(message.encode()));
        }
    }

    /// Cancel safe.
    pub async fn recv(&mut self, station: &mut MobileStation) -> Result<Arrival, Failure> {
        loop {
            let Indication::Channel(event) = station.link.recv().await else {
                continue;
            };
            match event {
                ChannelEvent::Message(bytes) => return Ok(Arrival::Message(bytes)),
                ChannelEvent::Speech(frame) => return Ok(Arrival::Speech(frame)),
                ChannelEvent::Established(_) => self.previous = None,
                ChannelEvent::Released | ChannelEvent::Failed => self.revert(station)?,
            }
        }
    }

    /// §3.4.13.1.
    pub async fn disconnect(&self, station: &mut MobileStation) {
        station.link.send(Request::Release);
        let disconnect = async {
            while !matches!(
                station.link.recv().await,
                Indication::Channel(ChannelEvent::Released | ChannelEvent::Failed)
            ) {}
        };
        let _ = timeout(T3110, disconnect).await;
    }

    pub fn take(
        &mut self,
        station: &MobileStation,
        message: rr::Message,
        kc: Option<&Key<8>>,
    ) -> Result<(), Failure> {
        match message {
            rr::Message::CipheringModeCommand { algorithm } => {
                let answer = self.start_ciphering(station, algorithm, kc);
                station.link.send(Request::Send(answer.encode()));
            }
            rr::Message::AssignmentCommand {
                channel,
                power_level,
                mode,
            } => {
                if let Err(cause) = self.move_to(station, channel, power_level, mode) {
                    let failure = rr::Message::AssignmentFailure { cause };
                    station.link.send(Request::Send(failure.encode()));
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
    fn start_ciphering(
        &self,
        station: &MobileStation,
        algorithm: A5,
        kc: Option<&Key<8>>,
    ) -> rr::Message {
        let kc = kc
            .cloned()
            .filter(|_| classmark(station, self.cell).supports(algorithm));
        match kc.and_then(|kc| BurstCipher::new(algorithm, kc)) {
            Some(cipher) => station.link.send(Request::Cipher(cipher)),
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
        station: &MobileStation,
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
        station
            .link
            .send(Request::Resume(assignment, complete.encode()));
        Ok(())
    }

    /// After a failure of the link, returns to the old channel if there still is one (§3.4.3.3).
    fn revert(&mut self, station: &MobileStation) -> Result<(), Failure> {
        self.assignment = self.previous.take().ok_or(Failure::LinkLost)?;
        let failure = rr::Message::AssignmentFailure {
            cause: RrCause::ProtocolError,
        };
        station
            .link
            .send(Request::Resume(self.assignment, failure.encode()));
        Ok(())
    }
}

/// With the foreign TLLI that a GUTI maps to (TS 23.003 §2.6).
fn suspension_request(guti: Guti, cause: SuspensionCause) -> rr::Message {
    const FOREIGN_TLLI: u32 = 0b10 << 30;
    let (area, p_tmsi) = utran::mapped_identity(guti);
    rr::Message::GprsSuspensionRequest {
        tlli: FOREIGN_TLLI | p_tmsi.0 << 2 >> 2,
        lai: area.lai,
        routing_area: area.rac,
        cause,
    }
}
