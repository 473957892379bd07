//! The UE's 5GS mobility management: what it remembers between procedures (TS 24.501 §5).

pub mod pdu_session;
pub mod registration;
pub mod service_request;

mod cell_change;
mod connection;
mod security;

use std::time::Duration;

use mayday_codec::identity::{FiveGGuti, Guami, NrTai, Plmn};
use mayday_codec::nas_5gs::{EmergencyNumber, Features, MmCause, RegistrationType, SmCause};
use tokio::time::Instant;

pub use self::cell_change::Rat;
use self::security::Security;
use super::Config;
use super::access::nr::{Nr, Request};
use super::emm::{Link, from_5gs};
use super::fgsm::Sessions;
use super::handset::SwitchedOff;
use super::host::Purpose;
use super::user::User;
use crate::runtime::Rng;
use crate::security::{KeyChain, suci};
use crate::trace::Trace;

/// Of an AMF that no lab has.
const FOREIGN_GUTI: FiveGGuti = FiveGGuti {
    guami: Guami {
        plmn: Plmn::TEST,
        amf_region: 0xf0,
        amf_set: 0x3f0,
        amf_pointer: 0x30,
    },
    tmsi: 0xf0f0_f0f0,
};

/// What a UE needs for N1 mode.
pub struct N1Mode {
    /// Its access strata that can reach the 5GC, as it prefers them: at least one.
    pub access: Vec<(Rat, Nr)>,
    /// How its USIM has it conceal its IMSI.
    pub scheme: suci::Scheme,
    /// For the ephemeral keys of that.
    pub rng: Rng,
}

/// Why a procedure did not succeed.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("the UE was switched off")]
    SwitchedOff,
    #[error("rejected with 5GMM cause {0}")]
    Rejected(MmCause),
    #[error("rejected with 5GSM cause {0}")]
    SessionRejected(SmCause),
    #[error("the AMF refused the USIM")]
    NotAuthenticated,
    #[error("the connection ended")]
    Released,
    #[error("{0} expired")]
    Expired(&'static str),
    #[error("the UE is not registered")]
    NotRegistered,
}

impl From<SwitchedOff> for Failure {
    fn from(_: SwitchedOff) -> Self {
        Self::SwitchedOff
    }
}

pub struct Fgmm {
    pub user: User,
    /// The tracking area of the cell on which the UE is camped.
    pub cell: Option<NrTai>,
    /// When it last began to search.
    pub searching_since: Instant,
    pub link: Link,
    pub is_paged: bool,
    /// Set by a refusal that stands until the UE is switched off.
    pub is_barred: bool,
    pub registration: Option<Registration>,
    pub sessions: Sessions,
    /// From dialling an emergency call in 5GS until it is over.
    pub is_in_emergency: bool,
    /// Whether a fallback has moved it within the 5GC, so that it goes back once it is idle.
    pub is_due_back: bool,
    /// The place in `mode.access` of the one that is in use.
    rat: usize,
    /// For a handover of the present connection, or of the one that has just ended.
    key_chain: Option<KeyChain>,
    /// It outlives a registration.
    guti: Option<FiveGGuti>,
    security: Security,
    /// When the last connection ended, and T3512 started.
    idle_since: Instant,
    pub config: Config,
    mode: N1Mode,
    trace: Trace,
}

/// What holds in 5GMM-REGISTERED.
#[derive(Default)]
pub struct Registration {
    pub features: Features,
    pub emergency_numbers: Vec<EmergencyNumber>,
    /// The sessions that are still to be asked for, each once in a registration.
    pub wanted: Vec<Purpose>,
    tracking_areas: Vec<NrTai>,
    t3512: Option<Duration>,
    /// The update that was begun and has not been accepted.
    open_update: Option<RegistrationType>,
}

impl Fgmm {
    pub fn new(config: Config, mode: N1Mode, user: User, trace: Trace) -> Self {
        Self {
            user,
            cell: None,
            searching_since: Instant::now(),
            link: Link::Idle,
            is_paged: false,
            is_barred: false,
            registration: None,
            sessions: Sessions::default(),
            is_in_emergency: false,
            is_due_back: false,
            rat: 0,
            key_chain: None,
            guti: config.habits.foreign_guti.then_some(FOREIGN_GUTI),
            security: Security::default(),
            idle_since: Instant::now(),
            config,
            mode,
            trace,
        }
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }

    /// Switches N1 mode off. If the UE was registered, gives what follows it to S1 mode (§4.8.2.3).
    pub fn leave(&mut self) -> Option<from_5gs::Arrival> {
        self.deactivate();
        let registration = self.registration.take()?;
        let (guti, pdns) = (self.guti.take(), self.sessions.map_to_eps());
        let security = std::mem::take(&mut self.security).current;
        let can_follow = !registration.features.interworking_without_n26 && !pdns.is_empty();
        let context = guti.zip(security).filter(|_| can_follow);
        Some(from_5gs::Arrival {
            emergency_numbers: registration.emergency_numbers,
            context: context.map(|(guti, security)| from_5gs::Context {
                guti,
                security,
                pdns,
            }),
        })
    }

    /// When T3512 will call for an update (§5.3.7).
    pub fn next_update(&self) -> Option<Instant> {
        let period = self.registration.as_ref()?.t3512?;
        (self.link == Link::Idle).then(|| self.idle_since + period)
    }

    /// The registration that is due, if any (§5.5.1.2.2, §5.5.1.3.2).
    pub fn due_registration(&self) -> Option<RegistrationType> {
        let Some(registration) = &self.registration else {
            return Some(RegistrationType::Initial);
        };
        if !registration.tracking_areas.contains(&self.cell?) {
            return Some(RegistrationType::Mobility);
        }
        let is_time = self.next_update().is_some_and(|at| at <= Instant::now());
        (registration.open_update).or(is_time.then_some(RegistrationType::Periodic))
    }

    /// Ends the connection after a failure. Tells whether the next attempt may follow at once.
    pub async fn recover(&mut self, failure: Failure) -> Result<bool, SwitchedOff> {
        self.remark(format!("a 5GS procedure failed: {failure}"));
        let was_registered = self.registration.is_some();
        self.take_refusal(failure);
        match failure {
            Failure::SwitchedOff => return Err(SwitchedOff),
            Failure::SessionRejected(_) => return Ok(true),
            Failure::Rejected(_) | Failure::NotAuthenticated => self.await_release().await?,
            _ => self.release_locally().await?,
        }
        Ok(self.is_barred || was_registered && self.registration.is_none())
    }

    /// Forgets what a refusal takes away (§5.5.1.2.5, §5.5.1.3.5, §5.6.1.5).
    pub fn take_refusal(&mut self, failure: Failure) {
        use MmCause::*;
        match failure {
            Failure::Rejected(ImplicitlyDeregistered) => return self.deregister(),
            Failure::Rejected(UeIdentityCannotBeDerived) => {}
            Failure::NotAuthenticated
            | Failure::Rejected(
                IllegalUe
                | IllegalMe
                | ServicesNotAllowed
                | PlmnNotAllowed
                | TrackingAreaNotAllowed
                | RoamingNotAllowed
                | NoSuitableCells
                | N1ModeNotAllowed,
            ) => self.is_barred = true,
            _ => return,
        }
        self.deregister();
        self.set_guti(None);
        self.security = Security::default();
    }

    pub fn send_packets(&mut self) {
        if self.link != Link::UserPlane {
            return;
        }
        for packet in self.user.host.take_packets() {
            if let Some((session, qfi)) = self.sessions.route(&packet) {
                self.rrc().send(Request::SendPacket {
                    session,
                    qfi,
                    packet,
                });
            }
        }
    }

    /// The sessions that have packets waiting, taken to be all or none.
    pub fn uplink_data(&self) -> Option<u16> {
        Some(self.sessions.status()).filter(|status| *status != 0 && self.user.host.has_packets())
    }

    fn deactivate(&mut self) {
        self.rrc().send(Request::Deactivate);
        (self.cell, self.is_paged) = (None, false);
        self.enter_idle();
    }

    /// Drops the sessions that are not in this status, and tells the applications.
    fn keep_sessions(&mut self, status: u16) {
        self.sessions.keep(status);
        self.user.host.set_connections(self.sessions.connections());
    }

    fn deregister(&mut self) {
        self.registration = None;
        self.keep_sessions(0);
    }

    fn set_guti(&mut self, guti: Option<FiveGGuti>) {
        self.guti = guti;
        self.rrc()
            .send(Request::Identify(guti.map(FiveGGuti::s_tmsi)));
    }
}
