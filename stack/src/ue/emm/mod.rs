//! The UE's EPS mobility management: what it remembers between procedures (TS 24.301 §5).

pub mod attach;
pub mod detach;
pub mod from_5gs;
pub mod pdn_connectivity;
pub mod service_request;
pub mod tracking_area_update;

mod connection;
mod limited_service;
mod security;

use std::time::Duration;

use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Gummei, Guti, Plmn, Tai};
use mayday_codec::nas::{
    Accept, Capabilities, CircuitInfo, EmergencyNumber, EmmCause, EsmCause, UpdateType,
};
use mayday_phy::carrier::Earfcn;
use tokio::time::Instant;

pub use self::connection::{Link, Timer};
use self::limited_service::Bars;
use self::security::Security;
use super::Config;
use super::access::eutra::{Eutra, Request};
use super::access::geran::{CsRegistration, PacketState};
use super::esm::Sessions;
use super::handset::SwitchedOff;
use super::user::User;
use crate::trace::Trace;

/// Release 99, power class 4, SS screening of phase 2, A5/1 (TS 24.008 §10.5.1.6).
const CLASSMARK_2: [u8; 3] = [0x43, 0x10, 0x00];
/// Voice centric: IMS voice preferred, CS voice second (TS 24.008 §10.5.5.28).
const VOICE_DOMAIN: u8 = 3;

/// Of an MME that no lab has.
const FOREIGN_GUTI: Guti = Guti {
    gummei: Gummei {
        plmn: Plmn::TEST,
        mme_group: 0xf0f0,
        mme_code: 0xf0,
    },
    m_tmsi: 0xf0f0_f0f0,
};

/// The pause after a failed attempt, and after every fifth in a row (§10.2).
const T3411: Duration = Duration::from_secs(10);
const T3402: Duration = Duration::from_secs(12 * 60);
const ATTEMPTS: u32 = 5;

/// Why a procedure did not succeed.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("the UE was switched off")]
    SwitchedOff,
    #[error("rejected with cause {0}")]
    Rejected(EmmCause),
    #[error("rejected with ESM cause {0}")]
    SessionRejected(EsmCause),
    #[error("the network refused the USIM")]
    NotAuthenticated,
    #[error("the connection ended")]
    Released,
    #[error("the cell bars CS fallback")]
    CsFallbackBarred,
    #[error("{0} expired")]
    Expired(&'static str),
    #[error("the UE is not registered for it")]
    NotRegistered,
    #[error("the accept lacks a default bearer")]
    NoBearer,
}

impl From<SwitchedOff> for Failure {
    fn from(_: SwitchedOff) -> Self {
        Self::SwitchedOff
    }
}

pub struct Emm {
    pub config: Config,
    pub user: User,
    /// The tracking area of the cell on which the UE is camped.
    pub cell: Option<Tai>,
    /// Whether that cell takes IMS emergency calls in limited service.
    pub cell_offers_emergency: bool,
    pub link: Link,
    pub is_paged: bool,
    bars: Bars,
    /// It outlives a registration.
    pub guti: Option<Guti>,
    pub registration: Option<Registration>,
    pub cs_registration: Option<CsRegistration>,
    pub packet: PacketState,
    pub emergency_numbers: Vec<EmergencyNumber>,
    pub sessions: Sessions,
    /// From dialling an emergency call over the IMS until it is over.
    pub is_in_emergency: bool,
    /// Failures in a row, and the time before which nothing is tried again.
    pub failures: u32,
    pub not_before: Instant,
    security: Security,
    /// When the last connection ended, and T3412 started.
    idle_since: Instant,
    eutra: Eutra,
    trace: Trace,
}

/// What holds in EMM-REGISTERED.
#[derive(Default)]
pub struct Registration {
    /// What the last accept offered (§9.9.3.12A).
    pub ims_voice: bool,
    pub emergency_bearers: bool,
    /// The IMS connection is asked for once in a registration.
    pub has_asked_for_ims: bool,
    tracking_areas: Vec<Tai>,
    t3412: Option<Duration>,
    required_update: Option<UpdateType>,
    /// How often in a row the CS domain was out of reach, and when to try it again.
    cs_failures: u32,
    cs_retry: Option<Instant>,
}

/// When to try again, after so many failures in a row.
pub fn retry_time(failures: u32) -> Instant {
    Instant::now()
        + match failures % ATTEMPTS {
            0 => T3402,
            _ => T3411,
        }
}

pub fn capabilities() -> Capabilities {
    let SecurityCapabilities {
        ciphering,
        integrity,
    } = SecurityCapabilities::ALL;
    Capabilities {
        ue_network: vec![ciphering, integrity],
        ms_network: None,
    }
}

impl Emm {
    pub fn new(config: Config, eutra: Eutra, user: User, trace: Trace) -> Self {
        Self {
            security: Security::new(config.usim.clone()),
            guti: config.habits.foreign_guti.then_some(FOREIGN_GUTI),
            config,
            user,
            cell: None,
            link: Link::Idle,
            is_paged: false,
            cell_offers_emergency: false,
            bars: Bars::default(),
            registration: None,
            cs_registration: None,
            packet: PacketState::Eps,
            emergency_numbers: Vec::new(),
            sessions: Sessions::default(),
            is_in_emergency: false,
            failures: 0,
            not_before: Instant::now(),
            idle_since: Instant::now(),
            eutra,
            trace,
        }
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.trace.remark(self.config.node, text);
    }

    /// Switches LTE on, with these carriers to try first.
    pub fn select_cell(&mut self, carriers: Vec<Earfcn>) {
        self.switch_on(Request::SelectCell(carriers));
    }

    fn switch_on(&mut self, request: Request) {
        // Whatever is waiting is about the cell that was left.
        while self.eutra.try_recv().is_some() {}
        self.identify();
        self.eutra.send(request);
    }

    /// Switches LTE off.
    pub fn deactivate(&mut self) {
        self.eutra.send(Request::Deactivate);
        (self.cell, self.is_paged) = (None, false);
        self.enter_idle();
    }

    /// Back from 3G, a UE that has moved to the SGSN names itself as that did (TS 24.301 §5.5.3.2.2).
    pub fn take_packet_state(&mut self, state: PacketState) {
        self.packet = PacketState::Eps;
        match state {
            PacketState::Isr(_) => self.packet = state,
            PacketState::Moved(guti) => self.guti = Some(guti),
            PacketState::Eps | PacketState::ImsiDetached => {}
        }
    }

    pub fn require_update(&mut self, update_type: UpdateType) {
        if let Some(registration) = &mut self.registration {
            registration.required_update = Some(update_type);
        }
    }

    /// When a timer will call for an update: a retry of the CS domain, or else T3412 (§5.3.5).
    pub fn next_update(&self) -> Option<Instant> {
        let registration = self.registration.as_ref()?;
        let period = registration.t3412.filter(|_| self.link == Link::Idle);
        registration
            .cs_retry
            .or(period.map(|period| self.idle_since + period))
    }

    /// The update that is due, if any (§5.5.3.3.2).
    pub fn due_update(&self) -> Option<UpdateType> {
        let registration = self.registration.as_ref()?;
        let has_moved = !registration.tracking_areas.contains(&self.cell?);
        if self.is_attached_for_emergency() && self.security.from_5gs.is_none() {
            // It makes no periodic update, and has no CS domain to update.
            return (has_moved || registration.required_update.is_some())
                .then_some(UpdateType::Normal);
        }
        let is_time = self
            .next_update()
            .is_some_and(|time| time <= Instant::now());
        let is_retry = is_time && registration.cs_retry.is_some();
        let due = (registration.required_update)
            .or((has_moved || is_retry).then_some(UpdateType::Combined))
            .or(is_time.then_some(UpdateType::Periodic))?;
        Some(
            self.cs_registration
                .map_or(UpdateType::CombinedWithImsiAttach, |_| due),
        )
    }

    /// Ends the connection after a failure. Tells whether the next attempt may follow at once.
    pub async fn recover(&mut self, failure: Failure) -> Result<bool, SwitchedOff> {
        self.remark(format!("an EMM procedure failed: {failure}"));
        let was_registered = self.registration.is_some();
        self.take_refusal(failure);
        match failure {
            Failure::Rejected(_) | Failure::NotAuthenticated => self.await_release().await?,
            Failure::SessionRejected(_) => return Ok(true),
            _ => self.release_locally().await?,
        }
        Ok(was_registered && self.registration.is_none())
    }

    /// Forgets what a refusal takes away (§5.5.1.3.5, §5.5.3.3.5, §5.6.1.5).
    pub fn take_refusal(&mut self, failure: Failure) {
        use EmmCause::*;
        match failure {
            Failure::Rejected(ImplicitlyDetached | NoEpsBearerContextActivated) => {
                self.deregister()
            }
            Failure::Rejected(UeIdentityCannotBeDerived) => self.forget_identity(),
            Failure::Rejected(CsDomainNotAvailable) => self.cs_registration = None,
            _ if self.bars.note(failure, self.cell) => {
                self.forget_identity();
                self.remark("only emergency calls can be made here");
            }
            _ => {}
        }
    }

    pub fn send_packets(&mut self) {
        if self.link != Link::UserPlane {
            return;
        }
        for packet in self.user.host.take_packets() {
            if let Some(bearer) = self.sessions.route(&packet) {
                self.eutra.send(Request::SendPacket { bearer, packet });
            }
        }
    }

    /// Drops the bearers that are not in this status, and tells the applications.
    fn keep_bearers(&mut self, status: u16) {
        self.sessions.keep(status);
        self.user.host.set_connections(self.sessions.connections());
    }

    fn deregister(&mut self) {
        self.packet = PacketState::Eps;
        self.registration = None;
        self.keep_bearers(0);
        // The null context ends with the emergency attach (§4.4.2.1).
        self.security.current.take_if(|context| context.is_null());
    }

    fn forget_identity(&mut self) {
        self.deregister();
        self.guti = None;
        self.security.forget();
        self.identify();
    }

    fn identify(&self) {
        self.eutra.send(Request::Identify {
            imsi: self.valid_imsi(),
            s_tmsi: self.guti.map(Guti::s_tmsi),
        });
    }

    fn circuit_info(&self) -> CircuitInfo {
        CircuitInfo {
            old_lai: self.cs_registration.map(|cs| cs.lai),
            no_tmsi: self.cs_registration.and_then(|cs| cs.tmsi).is_none(),
            classmark_2: Some(CLASSMARK_2),
            voice_domain: Some(VOICE_DOMAIN),
        }
    }

    /// Stores what an accept says of EPS.
    fn take_accept(&mut self, accept: &Accept) {
        self.guti = accept.guti.or(self.guti);
        self.security.from_5gs = None;
        self.identify();
        self.emergency_numbers.clone_from(&accept.emergency_numbers);
        if let Some(registration) = &mut self.registration {
            registration.required_update = None;
            registration.ims_voice = accept.ims_voice;
            registration.emergency_bearers = accept.emergency_bearers;
            registration.t3412 = accept
                .t3412_minutes
                .map(|minutes| Duration::from_secs(60 * u64::from(minutes)));
            if !accept.tracking_areas.is_empty() {
                registration
                    .tracking_areas
                    .clone_from(&accept.tracking_areas);
            }
        }
    }

    /// Stores what the accept of a combined request says of the CS domain (§5.5.1.3.4).
    fn take_cs_accept(&mut self, accept: &Accept) {
        let tmsi = match accept.ms_identity {
            Some(MobileIdentity::Tmsi(tmsi)) => Some(tmsi),
            Some(_) => None,
            None => self.cs_registration.and_then(|cs| cs.tmsi),
        };
        self.cs_registration = accept.lai.map(|lai| CsRegistration { lai, tmsi });
        if let Some(registration) = &mut self.registration {
            let may_pass = matches!(
                accept.cause,
                Some(EmmCause::MscTemporarilyNotReachable | EmmCause::NetworkFailure)
            );
            registration.cs_failures = if may_pass {
                registration.cs_failures + 1
            } else {
                0
            };
            registration.cs_retry = may_pass.then(|| retry_time(registration.cs_failures));
        }
    }
}
