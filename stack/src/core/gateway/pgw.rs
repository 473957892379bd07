//! The PDN gateway's sessions and addresses, and its end of S5 (TS 23.401 §4.4.3.3, §5.3.1).

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{Bearer, Cause, Elements, Interface, Kind, Message};
use mayday_codec::pco;
use mayday_codec::qos::Qos;

use super::pcrf::Voice;
use super::{ADDRESS, EMERGENCY_APN, MTU, Notice, Tunnels};
use crate::backhaul::Sender;
use crate::sap::SapSender;
use crate::trace::{Role, Trace};

/// The addresses between the host's and the broadcast address.
const POOL_SIZE: u32 = 0xfffd;

pub struct Pgw {
    pub tunnels: Tunnels,
    pub n3: Sender,
    pub sgi: Sender,
    pub trace: Trace,
    pub sessions: BTreeMap<Teid, Session>,
    pub last_session: u32,
    pub last_ping: u16,
    /// Takes the host's packets, if something outside plays it.
    pub outside_host: Option<SapSender<Vec<u8>>>,
}

/// A PDN connection or PDU session. It keeps its identifier and address when it changes system.
pub struct Session {
    pub is_emergency: bool,
    pub default_bearer: u8,
    pub qos: Qos,
    pub path: Path,
    pub voice: Option<Voice>,
}

/// The way to the UE.
pub enum Path {
    Eps {
        sgw_control: Endpoint,
        sgw_user: Endpoint,
        is_suspended: bool,
    },
    FiveGs {
        qfi: u8,
        voice_qfi: Option<u8>,
        gnb: Option<Endpoint>,
        buffer: Vec<Vec<u8>>,
        /// Whether a tunnel to a gNB is to be expected without a further notification.
        awaits_gnb: bool,
        notify: Box<dyn Fn(Notice)>,
    },
}

/// A session's identifier is also its place in the pool.
pub fn address_of(session: Teid) -> Ipv4Addr {
    Ipv4Addr::from_bits(ADDRESS.to_bits() + session.0)
}

/// The inverse of [`address_of`].
pub fn session_at(address: Ipv4Addr) -> Teid {
    Teid(address.to_bits().wrapping_sub(ADDRESS.to_bits()))
}

/// A handset may give up a connection that names no name server, so one is named, though it
/// may resolve nothing.
pub fn answer_options(asked: Option<&[u8]>) -> Option<Vec<u8>> {
    let link = pco::Link {
        dns: ADDRESS,
        p_cscf: Role::Pcscf.node().address(),
        mtu: MTU,
    };
    link.answer(asked?)
}

impl Pgw {
    /// Goes round the pool, so that an address is not used again soon.
    pub fn admit(&mut self, session: Session) -> Option<Teid> {
        let candidates =
            (0..POOL_SIZE).map(|step| Teid((self.last_session + step) % POOL_SIZE + 1));
        let teid = { candidates }.find(|teid| !self.sessions.contains_key(teid))?;
        self.last_session = teid.0;
        self.sessions.insert(teid, session);
        Some(teid)
    }

    pub fn control(&mut self, from: SocketAddrV4, request: &Message) {
        let (teid, elements) = (request.teid, &request.elements);
        let known = match self.sessions.get(&teid).map(|session| &session.path) {
            Some(Path::Eps { sgw_control, .. }) => Some(*sgw_control),
            _ => None,
        };
        let answer = match request.kind {
            Kind::CreateSessionRequest => self.create(elements),
            Kind::ModifyBearerRequest if elements.sender.is_some() => self.relocate(teid, elements),
            _ if known.is_none() => Err(Cause::ContextNotFound),
            Kind::CreateBearerResponse => return self.confirm_voice(teid, elements),
            Kind::DeleteBearerCommand => return self.give_up_voice_bearer(request),
            Kind::DeleteSessionRequest => {
                self.sessions.remove(&teid);
                Ok(Cause::Accepted.into())
            }
            kind => Ok(self.suspend_or_resume(teid, kind)),
        };
        let sgw = elements.sender.map(|sender| sender.endpoint).or(known);
        let (sgw, answer) = (
            sgw.map(|sgw| sgw.teid),
            answer.unwrap_or_else(Elements::from),
        );
        (self.tunnels).respond(from, sgw.unwrap_or_default(), request, answer);
    }

    fn create(&mut self, request: &Elements) -> Result<Elements, Cause> {
        let bearer = request.bearers.first();
        let session = bearer.and_then(|bearer| {
            Some(Session {
                is_emergency: request.apn.as_deref() == Some(EMERGENCY_APN),
                default_bearer: bearer.id,
                qos: bearer.qos?,
                path: path_through_sgw(request, bearer.id)?,
                voice: None,
            })
        });
        let session = session.ok_or(Cause::MandatoryElementMissing)?;
        let id = session.default_bearer;
        let teid = self.admit(session).ok_or(Cause::AddressesOccupied)?;
        let here = self.tunnels.node.address();
        let bearer = Bearer::new(id, [Interface::S5uPgw.at(here, teid)]);
        Ok(Elements {
            pgw: Some(Interface::S5cPgw.at(here, teid)),
            address: Some(address_of(teid)),
            options: answer_options(request.options.as_deref()),
            bearers: vec![bearer.with_cause(Cause::Accepted)],
            ..Cause::Accepted.into()
        })
    }

    /// The session has moved to this S-GW, from another or from the 5GS (TS 23.401 §5.3.3.1 step 9).
    fn relocate(&mut self, teid: Teid, request: &Elements) -> Result<Elements, Cause> {
        let session = self.sessions.get_mut(&teid).ok_or(Cause::ContextNotFound)?;
        let path = path_through_sgw(request, session.default_bearer);
        session.path = path.ok_or(Cause::MandatoryElementMissing)?;
        if let Some(voice) = &mut session.voice {
            voice.relocate(&request.bearers);
        }
        let moved = |bearer: &Bearer| Bearer::new(bearer.id, []).with_cause(Cause::Accepted);
        Ok(Elements {
            bearers: request.bearers.iter().map(moved).collect(),
            ..Cause::Accepted.into()
        })
    }

    /// TS 23.272 §6.3 and §6.5.
    fn suspend_or_resume(&mut self, teid: Teid, kind: Kind) -> Elements {
        let path = self
            .sessions
            .get_mut(&teid)
            .map(|session| &mut session.path);
        if let Some(Path::Eps { is_suspended, .. }) = path {
            match kind {
                Kind::SuspendNotification => *is_suspended = true,
                Kind::ResumeNotification | Kind::ModifyBearerRequest => *is_suspended = false,
                _ => {}
            }
        }
        Cause::Accepted.into()
    }
}

fn path_through_sgw(request: &Elements, default_bearer: u8) -> Option<Path> {
    let bearer = (request.bearers.iter()).find(|bearer| bearer.id == default_bearer)?;
    Some(Path::Eps {
        sgw_control: request.sender?.endpoint,
        sgw_user: bearer.endpoint(Interface::S5uSgw)?,
        is_suspended: false,
    })
}
