//! The UE's NAS signalling connection (TS 24.301 §5.3.1).

use std::time::Duration;

use mayday_codec::identity::Guti;
use mayday_codec::nas::{Esm, EsmBody, Message};
use mayday_codec::qos::Qos;
use tokio::time::{Instant, timeout};

use super::{Emm, Failure};
use crate::ue::Fault;
use crate::ue::access::eutra::{EstablishmentCause, Indication, Release, Request};
use crate::ue::access::ims::Location;
use crate::ue::handset::SwitchedOff;

/// How long the network has to release a connection that has done its job.
const T3440: Duration = Duration::from_secs(10);

/// How long a call waits for RRC to claim the connection that a failed cell change left.
const REVERSION_TIME: Duration = Duration::from_secs(1);

/// A timer of §10.2: its name, and its seconds.
pub struct Timer(pub &'static str, pub u64);

/// How much of a connection there is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    Idle,
    /// From the moment that it is asked for.
    Signalling,
    UserPlane,
}

/// What a procedure may be waiting for.
pub enum Event {
    Nas(Box<Message>),
    UserPlane,
    Released(Release),
}

impl Emm {
    /// Sends the request that starts a procedure, on a new connection if there is none.
    pub(super) fn request(&mut self, cause: EstablishmentCause, message: &Message) {
        let plain = message.encode();
        let nas = match message {
            Message::TrackingAreaUpdateRequest(_) => self.security.protect_update(&plain),
            _ => self.security.protect(&plain),
        };
        self.security.request = plain;
        self.open(cause, nas);
    }

    /// As [`Self::request`], for a message that is already protected.
    pub(super) fn open(&mut self, cause: EstablishmentCause, nas: Vec<u8>) {
        if self.link != Link::UserPlane {
            self.give_kenb();
        }
        if self.link != Link::Idle {
            return self.eutra.send(Request::SendNas(nas));
        }
        let areas = self
            .registration
            .as_ref()
            .map(|registration| &registration.tracking_areas);
        let is_registered_here = areas
            .zip(self.cell)
            .is_some_and(|(areas, tai)| areas.contains(&tai));
        let (here, elsewhere) = if is_registered_here {
            (self.guti, None)
        } else {
            (None, self.guti)
        };
        self.eutra.send(Request::Connect {
            cause: match cause {
                EstablishmentCause::Emergency
                    if self.config.habits.has(Fault::NoEmergencyCause) =>
                {
                    EstablishmentCause::MoData
                }
                cause => cause,
            },
            s_tmsi: here.map(Guti::s_tmsi),
            registered_mme: elsewhere.map(|guti| guti.gummei),
            nas,
        });
        (self.link, self.is_paged) = (Link::Signalling, false);
    }

    pub(super) fn send(&mut self, message: &Message) {
        self.send_encoded(&message.encode());
    }

    pub(super) fn send_encoded(&mut self, plain: &[u8]) {
        let nas = self.security.protect(plain);
        self.eutra.send(Request::SendNas(nas));
    }

    pub(super) fn give_kenb(&self) {
        match &self.security.current {
            Some(context) if context.is_null() => self.eutra.send(Request::NullSecurity),
            Some(context) => self
                .eutra
                .send(Request::SecurityKey(context.key_chain(context.kenb()))),
            None => {}
        }
    }

    /// Waits for the event that `pick` accepts. A reject, a release or the timer ends the wait.
    pub(super) async fn await_outcome<T>(
        &mut self,
        Timer(name, seconds): Timer,
        pick: impl Fn(&Event) -> Option<T>,
    ) -> Result<T, Failure> {
        let outcome = async {
            loop {
                // Speech does not wait for the update that follows a handover.
                if self.is_in_emergency && self.due_update().is_some() {
                    self.send_packets();
                }
                let Some(event) = self.next().await? else {
                    continue;
                };
                if let Some(outcome) = pick(&event).map(Ok).or_else(|| failure(&event).map(Err)) {
                    return outcome;
                }
            }
        };
        let outcome = timeout(Duration::from_secs(seconds), outcome).await;
        outcome.unwrap_or(Err(Failure::Expired(name)))
    }

    /// Leaves the release to the network, for a while (§5.3.1.2).
    pub(super) async fn await_release(&mut self) -> Result<(), SwitchedOff> {
        match timeout(T3440, self.await_idle()).await {
            Ok(outcome) => outcome,
            Err(_) => self.release_locally().await,
        }
    }

    pub(super) async fn release_locally(&mut self) -> Result<(), SwitchedOff> {
        if self.link != Link::Idle {
            self.eutra.send(Request::ReleaseLocally);
        }
        self.await_idle().await
    }

    /// Lets RRC go back to the cell after a failed cell change, so that the eNB learns of it.
    pub async fn revert(&mut self) -> Result<(), SwitchedOff> {
        self.eutra.send(Request::Revert);
        self.link = Link::Signalling;
        (timeout(REVERSION_TIME, self.await_idle()).await).unwrap_or(Ok(()))
    }

    pub(super) async fn await_idle(&mut self) -> Result<(), SwitchedOff> {
        while self.link != Link::Idle {
            self.next().await?;
        }
        Ok(())
    }

    pub(super) fn enter_idle(&mut self) {
        (self.link, self.idle_since) = (Link::Idle, Instant::now());
        self.security.is_secure = false;
    }

    /// Takes in one command or indication. Cancel safe.
    pub async fn next(&mut self) -> Result<Option<Event>, SwitchedOff> {
        tokio::select! {
            biased;
            indication = self.eutra.recv() => Ok(self.take(indication)),
            outcome = self.user.next() => outcome.map(|()| None),
        }
    }

    fn take(&mut self, indication: Indication) -> Option<Event> {
        match indication {
            Indication::Camped {
                tai,
                cell_id,
                ims_emergency,
            } => {
                (self.cell, self.cell_offers_emergency) = (Some(tai), ims_emergency);
                self.user.host.locate(Location::Eutra { tai, cell_id });
            }
            Indication::CellLost => self.cell = None,
            Indication::Paged { circuit_switched } => {
                if circuit_switched && self.cs_registration.is_some() {
                    self.user.ring();
                }
                self.is_paged |= !circuit_switched && self.link == Link::Idle
            }
            Indication::Connected => {}
            Indication::Packet { packet, .. } => self.user.host.receive(packet),
            Indication::Nas(bytes) => match self.take_nas(&bytes)? {
                Message::CsServiceNotification { .. } => self.user.ring(),
                Message::Esm(request) => {
                    if let Some(answer) = self.obey(&request) {
                        self.send(&Message::Esm(answer));
                    }
                    return Some(Event::Nas(Box::new(Message::Esm(request))));
                }
                message => return Some(Event::Nas(Box::new(message))),
            },
            Indication::BearersEstablished(_) if self.link == Link::UserPlane => {}
            Indication::BearersEstablished(bearers) => {
                self.keep_bearers(bearers.iter().fold(0, |status, id| status | 1 << id));
                // AS security has proved that the network holds the context (§4.4.2.3).
                (self.link, self.security.is_secure) = (Link::UserPlane, true);
                return Some(Event::UserPlane);
            }
            Indication::Released(release) => {
                self.enter_idle();
                return Some(Event::Released(release));
            }
        }
        None
    }

    /// Obeys an ESM request, tells the applications what has changed, and gives the answer.
    pub(super) fn obey(&mut self, request: &Esm) -> Option<Esm> {
        let answer = self.sessions.obey(request)?;
        self.user.host.set_connections(self.sessions.connections());
        if let EsmBody::ActivateDedicatedBearerRequest {
            qci: Qos::VOICE, ..
        } = request.body
        {
            self.user.host.note_voice_bearer();
        }
        Some(answer)
    }

    /// Any connection that an emergency call needs has that as its cause (annex D).
    pub(super) fn cause_or_emergency(&self, cause: EstablishmentCause) -> EstablishmentCause {
        match self.is_in_emergency {
            true => EstablishmentCause::Emergency,
            false => cause,
        }
    }
}

fn failure(event: &Event) -> Option<Failure> {
    match event {
        Event::Released(Release::CsFallbackBarred) => Some(Failure::CsFallbackBarred),
        Event::Released(_) => Some(Failure::Released),
        Event::UserPlane => None,
        Event::Nas(message) => match **message {
            Message::AttachReject { cause, .. }
            | Message::TrackingAreaUpdateReject { cause }
            | Message::ServiceReject { cause } => Some(Failure::Rejected(cause)),
            Message::AuthenticationReject => Some(Failure::NotAuthenticated),
            _ => None,
        },
    }
}
