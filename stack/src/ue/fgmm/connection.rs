//! The UE's N1 NAS signalling connection (TS 24.501 §5.3.1).

use std::time::Duration;

use mayday_codec::identity::FiveGGuti;
use mayday_codec::nas_5gs::{FlowChange, Message, PayloadType, Sm, SmBody};
use mayday_codec::qos::Qos;
use tokio::time::{Instant, timeout};

use super::{Failure, Fgmm};
use crate::ue::Fault;
use crate::ue::access::nr::{EstablishmentCause, Indication, Release, Request};
use crate::ue::emm::{Link, Timer};
use crate::ue::handset::SwitchedOff;

/// How long the network has to release a connection that has done its job.
const T3540: Duration = Duration::from_secs(10);

/// What a procedure may be waiting for.
pub enum Event {
    Mobility(Box<Message>),
    Session(Box<Sm>),
    Released(Release),
}

impl Fgmm {
    /// Sends the request that starts a procedure, on a new connection if there is none.
    pub(super) fn request(&mut self, cause: EstablishmentCause, message: &Message) {
        let nas = self.security.protect_request(message);
        if self.link != Link::Idle {
            return self.rrc().send(Request::SendNas(nas));
        }
        self.give_kgnb();
        let is_registered_here = (self.registration.as_ref().zip(self.cell))
            .is_some_and(|(it, tai)| it.tracking_areas.contains(&tai));
        self.rrc().send(Request::Connect {
            cause: match cause {
                EstablishmentCause::Emergency
                    if self.config.habits.has(Fault::NoEmergencyCause) =>
                {
                    EstablishmentCause::MoData
                }
                cause => cause,
            },
            s_tmsi: self
                .guti
                .filter(|_| is_registered_here)
                .map(FiveGGuti::s_tmsi),
            registered_amf: self
                .guti
                .filter(|_| !is_registered_here)
                .map(|guti| guti.guami),
            nas,
        });
        (self.link, self.is_paged) = (Link::Signalling, false);
    }

    pub(super) fn send(&mut self, message: &Message) {
        self.send_encoded(&message.encode());
    }

    pub(super) fn send_encoded(&mut self, plain: &[u8]) {
        let nas = self.security.protect(plain);
        self.rrc().send(Request::SendNas(nas));
    }

    pub(super) fn give_kgnb(&mut self) {
        if let Some(context) = &self.security.current {
            self.key_chain = Some(context.key_chain());
            self.rrc().send(Request::SecurityKey(context.kgnb().0));
        }
    }

    /// Waits for the event that `pick` accepts. A reject, a release or the timer ends the wait.
    pub(super) async fn await_outcome<T>(
        &mut self,
        Timer(name, seconds): Timer,
        pick: impl Fn(&Event) -> Option<T>,
    ) -> Result<T, Failure> {
        let limit = Duration::from_secs(seconds);
        let outcome = timeout(limit, async {
            loop {
                let event = self.next().await?;
                if let Some(outcome) = event.as_ref().and_then(&pick) {
                    return Ok(outcome);
                }
                event.as_ref().and_then(failure).map_or(Ok(()), Err)?;
            }
        });
        outcome.await.unwrap_or(Err(Failure::Expired(name)))
    }

    /// Leaves the release to the network, for a while (§5.3.1.3).
    pub(super) async fn await_release(&mut self) -> Result<(), SwitchedOff> {
        timeout(T3540, self.await_idle()).await.ok().transpose()?;
        self.release_locally().await
    }

    pub(super) async fn release_locally(&mut self) -> Result<(), SwitchedOff> {
        if self.link != Link::Idle {
            self.rrc().send(Request::ReleaseLocally);
        }
        self.await_idle().await
    }

    pub(super) async fn await_idle(&mut self) -> Result<(), SwitchedOff> {
        while self.link != Link::Idle {
            self.next().await?;
        }
        Ok(())
    }

    pub(super) fn enter_idle(&mut self) {
        self.security.is_secure = false;
        (self.link, self.idle_since) = (Link::Idle, Instant::now());
    }

    /// Takes in one command or indication. Cancel safe.
    pub async fn next(&mut self) -> Result<Option<Event>, SwitchedOff> {
        tokio::select! {
            biased;
            indication = self.mode.access[self.rat].1.recv() => Ok(self.take(indication)),
            outcome = self.user.next() => outcome.map(|()| None),
        }
    }

    fn take(&mut self, indication: Indication) -> Option<Event> {
        match indication {
            Indication::Camped {
                tai,
                cell_id,
                is_tdd,
            } => {
                self.cell = Some(tai);
                self.user.host.locate(self.location(tai, cell_id, is_tdd));
            }
            Indication::CellLost => (self.cell, self.searching_since) = (None, Instant::now()),
            Indication::Paged => self.is_paged = self.link == Link::Idle,
            Indication::Connected => {}
            Indication::BearersEstablished(_) => self.link = Link::UserPlane,
            Indication::Packet(packet) => self.user.host.receive(packet),
            Indication::Nas(bytes) => return self.take_nas(&bytes).and_then(|it| self.unwrap(it)),
            Indication::Released(release) => {
                self.enter_idle();
                return Some(Event::Released(release));
            }
        }
        None
    }

    /// Takes a 5GSM message out of its transport, and obeys a command.
    fn unwrap(&mut self, message: Message) -> Option<Event> {
        let Message::DlNasTransport {
            payload_type: PayloadType::SessionManagement,
            payload,
            cause: None,
            ..
        } = &message
        else {
            return Some(Event::Mobility(Box::new(message)));
        };
        let message = Sm::decode(payload).ok()?;
        let answer = match &message.body {
            SmBody::ReleaseCommand { .. } => Some(self.sessions.release(&message)),
            SmBody::ModificationCommand(change) => {
                if matches!(change, FlowChange::Create(flow) if flow.five_qi == Qos::VOICE) {
                    self.user.host.note_voice_bearer();
                }
                Some(self.sessions.modify(&message, change))
            }
            _ => None,
        };
        if let Some(answer) = answer {
            self.keep_sessions(u16::MAX);
            self.send(&super::pdu_session::transport(&answer, None));
        }
        Some(Event::Session(Box::new(message)))
    }
}

fn failure(event: &Event) -> Option<Failure> {
    match event {
        Event::Released(_) => Some(Failure::Released),
        Event::Session(_) => None,
        Event::Mobility(message) => match **message {
            Message::RegistrationReject { cause } | Message::ServiceReject { cause } => {
                Some(Failure::Rejected(cause))
            }
            Message::AuthenticationReject => Some(Failure::NotAuthenticated),
            _ => None,
        },
    }
}
