//! The session management function: a UE's PDU sessions, each anchored where a P-GW would anchor
//! it (TS 23.501 §5.6, §5.17.2; TS 23.502 §4.11.1.4).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use mayday_codec::diameter::Subscription;
use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{Bearer, Interface, PdnConnection};
use mayday_codec::nas::PdnType;
use mayday_codec::nas_5gs::{SessionAccept, SmCause};
use mayday_codec::ngap::{BitRates, QosFlow, SessionSetUp, SessionToSetUp};
use mayday_codec::qos::Qos;

use super::SLICE;
use crate::core::gateway::{Anchor, EMERGENCY_APN, PduSession, PduSessionRequest};

/// TS 24.007 §11.2.3.1b.
pub const SESSION_IDS: RangeInclusive<u8> = 1..=15;
/// The EPS bearer identities that are given out. The rest are left for an emergency call in EPS.
const BEARER_IDS: RangeInclusive<u8> = 5..=10;
/// The flow of the default QoS rule, and a session's only one.
const QFI: u8 = 1;
/// The well-known name of GSMA IR.92.
const IMS_DNN: &str = "ims";

pub struct Sessions {
    anchor: Anchor,
    by_id: BTreeMap<u8, Session>,
}

struct Session {
    anchored: PduSession,
    dnn: String,
    qos: Qos,
    maximum_bit_rate: BitRates,
    bearer: u8,
    /// Whether the UE and the gNB have been told of that bearer.
    is_mapped: bool,
}

/// What a UE asks for.
pub struct Wish<'a> {
    pub dnn: Option<&'a str>,
    pub session_type: Option<PdnType>,
    pub options: Option<&'a [u8]>,
    /// Whether the session is to follow the UE to EPS.
    pub may_move: bool,
}

impl Sessions {
    pub fn new(anchor: Anchor) -> Self {
        Self {
            anchor,
            by_id: BTreeMap::new(),
        }
    }

    /// Any name but that of the IMS leads to the lab's one data network.
    pub fn create(
        &mut self,
        id: u8,
        wish: &Wish,
        subscription: &Subscription,
        on_downlink_data: Box<dyn Fn()>,
    ) -> Result<SessionAccept, SmCause> {
        let cause = match wish.session_type {
            None | Some(PdnType::Ipv4) => None,
            Some(PdnType::Ipv4v6) => Some(SmCause::Ipv4OnlyAllowed),
            Some(PdnType::Ipv6) => return Err(SmCause::Ipv4OnlyAllowed),
            Some(PdnType::Other(_)) => return Err(SmCause::UnknownSessionType),
        };
        let dnn = wish
            .dnn
            .filter(|name| !name.is_empty())
            .unwrap_or(&subscription.apn);
        let five_qi = match dnn.to_ascii_lowercase().as_str() {
            EMERGENCY_APN => return Err(SmCause::UnknownDnn),
            IMS_DNN => Qos::IMS_SIGNALLING,
            _ => subscription.qci,
        };
        let is_free = |bearer: &u8| self.by_id.values().all(|it| it.bearer != *bearer);
        let bearer = { BEARER_IDS }
            .find(is_free)
            .ok_or(SmCause::InsufficientResources)?;
        let qos = Qos::ordinary(five_qi, subscription.priority);
        let request = PduSessionRequest {
            dnn,
            options: wish.options,
            qfi: QFI,
            bearer,
            qos,
            on_downlink_data,
        };
        let session = Session {
            anchored: self
                .anchor
                .create(request)
                .ok_or(SmCause::InsufficientResources)?,
            dnn: dnn.to_owned(),
            qos,
            maximum_bit_rate: subscription.maximum_bit_rate,
            bearer,
            is_mapped: wish.may_move,
        };
        let accept = session.accept(cause);
        self.by_id.insert(id, session);
        Ok(accept)
    }

    /// Bit n stands for session n.
    pub fn status(&self) -> u16 {
        self.by_id.keys().map(|id| 1 << id).sum()
    }

    /// Ends, without signalling, the sessions that are not in this status.
    pub fn keep(&mut self, status: u16) {
        let ended = self.by_id.iter().filter(|(id, _)| status & 1 << **id == 0);
        ended.for_each(|(_, session)| self.anchor.delete(session.anchored.id));
        self.by_id.retain(|id, _| status & 1 << id != 0);
    }

    /// What a gNB needs to carry them.
    pub fn resources(&self) -> Vec<SessionToSetUp> {
        let sessions = self.by_id.iter();
        sessions.map(|(id, it)| it.resource(*id)).collect()
    }

    /// Points the downlink of these sessions at the gNB.
    pub fn activate(&self, set_up: &[SessionSetUp]) {
        for SessionSetUp { id, gnb, .. } in set_up {
            if let Some(session) = self.by_id.get(id) {
                self.anchor.connect(session.anchored.id, Some(*gnb));
            }
        }
    }

    /// Has the UPF hold the next packet of any session, and report it.
    pub fn deactivate(&self) {
        for session in self.by_id.values() {
            self.anchor.connect(session.anchored.id, None);
        }
    }

    /// Those that can move, as an MME is to see them.
    pub fn pdn_connections(&self) -> Vec<PdnConnection> {
        let movable = self.by_id.values().filter(|session| session.is_mapped);
        movable.map(Session::pdn_connection).collect()
    }
}

impl Session {
    fn eps_bearer(&self) -> Option<u8> {
        self.is_mapped.then_some(self.bearer)
    }

    fn accept(&self, cause: Option<SmCause>) -> SessionAccept {
        SessionAccept {
            address: self.anchored.address,
            dnn: self.dnn.clone(),
            slice: SLICE,
            maximum_bit_rate: self.maximum_bit_rate,
            qfi: QFI,
            five_qi: self.qos.qci,
            eps_bearer: self.eps_bearer(),
            cause,
            options: self.anchored.options.clone(),
        }
    }

    fn resource(&self, id: u8) -> SessionToSetUp {
        SessionToSetUp {
            id,
            slice: SLICE,
            maximum_bit_rate: Some(self.maximum_bit_rate),
            upf: self.anchored.n3,
            flows: vec![QosFlow {
                qfi: QFI,
                five_qi: self.qos.qci,
                priority: self.qos.priority,
                guaranteed: None,
                e_rab_id: self.eps_bearer(),
            }],
            nas: None,
        }
    }

    /// There is no S-GW yet, which a reserved tunnel says (TS 29.274 table 7.3.6-3).
    fn pdn_connection(&self) -> PdnConnection {
        let pgw =
            |interface: Interface| interface.at(self.anchored.s5.address, self.anchored.s5.teid);
        let no_sgw = Interface::S1uSgw.at(Ipv4Addr::UNSPECIFIED, Teid(0));
        PdnConnection {
            apn: self.dnn.clone(),
            address: self.anchored.address,
            default_bearer: self.bearer,
            pgw: pgw(Interface::S5cPgw),
            bearers: vec![Bearer {
                qos: Some(self.qos),
                ..Bearer::new(self.bearer, [no_sgw, pgw(Interface::S5uPgw)])
            }],
            maximum_bit_rate: self.maximum_bit_rate,
        }
    }
}
