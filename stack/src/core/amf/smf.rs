//! The session management function: a UE's PDU sessions, each anchored where a P-GW would anchor
//! it (TS 23.501 §5.6, §5.17.2; TS 23.502 §4.11.1.4).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use mayday_codec::diameter::Subscription;
use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{Bearer, Interface, PdnConnection};
use mayday_codec::nas::PdnType;
use mayday_codec::nas_5gs::{GuaranteedFlow, SessionAccept, SmCause};
use mayday_codec::ngap::{BitRates, QosFlow, SessionSetUp, SessionToSetUp};
use mayday_codec::qos::{Qos, Tft};

use super::SLICE;
use crate::core::gateway::{Anchor, EMERGENCY_APN, Notice, PduSession, PduSessionRequest};

/// TS 24.007 §11.2.3.1b.
pub const SESSION_IDS: RangeInclusive<u8> = 1..=15;
/// The EPS bearer identities that are given out. The rest are left for an emergency call in EPS.
const BEARER_IDS: RangeInclusive<u8> = 5..=10;
/// The flow of the default QoS rule, and that of a call's speech.
const QFI: u8 = 1;
const VOICE_QFI: u8 = 2;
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
    /// The rates of its voice flow, during a call.
    voice: Option<BitRates>,
}

/// What a UE asks for.
pub struct Wish<'a> {
    pub is_emergency: bool,
    pub dnn: Option<&'a str>,
    pub session_type: Option<PdnType>,
    pub options: Option<&'a [u8]>,
    /// Whether the session is to follow the UE to EPS.
    pub may_move: bool,
}

impl<'a> Wish<'a> {
    /// Any name but that of the IMS leads to the lab's one data network. Only an emergency request
    /// gets the emergency one, whatever it names (TS 23.501 §5.16.4.9).
    fn grant(&self, subscription: &'a Subscription) -> Result<(&'a str, Qos), SmCause> {
        if self.is_emergency {
            return Ok((EMERGENCY_APN, Qos::EMERGENCY));
        }
        let named = self.dnn.filter(|name| !name.is_empty());
        let dnn = named.unwrap_or(&subscription.apn);
        let five_qi = match dnn.to_ascii_lowercase().as_str() {
            EMERGENCY_APN => return Err(SmCause::UnknownDnn),
            IMS_DNN => Qos::IMS_SIGNALLING,
            _ => subscription.qci,
        };
        Ok((dnn, Qos::ordinary(five_qi, subscription.priority)))
    }
}

impl Sessions {
    pub fn new(anchor: Anchor) -> Self {
        Self {
            anchor,
            by_id: BTreeMap::new(),
        }
    }

    pub fn create(
        &mut self,
        id: u8,
        wish: &Wish,
        subscription: &Subscription,
        notify: Box<dyn Fn(Notice)>,
    ) -> Result<SessionAccept, SmCause> {
        let cause = match wish.session_type {
            None | Some(PdnType::Ipv4) => None,
            Some(PdnType::Ipv4v6) => Some(SmCause::Ipv4OnlyAllowed),
            Some(PdnType::Ipv6) => return Err(SmCause::Ipv4OnlyAllowed),
            Some(PdnType::Other(_)) => return Err(SmCause::UnknownSessionType),
        };
        let (dnn, qos) = wish.grant(subscription)?;
        let is_free = |bearer: &u8| self.by_id.values().all(|it| it.bearer != *bearer);
        let bearer = { BEARER_IDS }
            .find(is_free)
            .ok_or(SmCause::InsufficientResources)?;
        let request = PduSessionRequest {
            dnn,
            options: wish.options,
            qfi: QFI,
            bearer,
            qos,
            notify,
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
            voice: None,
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

    /// The identity of the emergency session, if there is one.
    pub fn emergency(&self) -> Option<u8> {
        let mut sessions = self.by_id.iter();
        sessions.find_map(|(id, it)| (it.dnn == EMERGENCY_APN).then_some(*id))
    }

    /// Gives a session a flow for speech, as the gNB and the UE are to see it.
    pub fn add_voice(
        &mut self,
        id: u8,
        filters: Tft,
        guaranteed: BitRates,
    ) -> Option<(QosFlow, GuaranteedFlow)> {
        let session = self.by_id.get_mut(&id)?;
        session.voice = Some(guaranteed);
        self.anchor
            .set_voice_flow(session.anchored.id, Some(VOICE_QFI));
        let flow = GuaranteedFlow {
            qfi: VOICE_QFI,
            five_qi: Qos::VOICE,
            guaranteed,
            filters,
        };
        Some((session.voice_flow()?, flow))
    }

    /// Takes that flow away, and gives its QFI if the session had it.
    pub fn remove_voice(&mut self, id: u8) -> Option<u8> {
        let session = self.by_id.get_mut(&id)?;
        self.anchor.set_voice_flow(session.anchored.id, None);
        session.voice.take().map(|_| VOICE_QFI)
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

    fn default_flow(&self) -> QosFlow {
        QosFlow {
            qfi: QFI,
            five_qi: self.qos.qci,
            priority: self.qos.priority,
            pre_emptive: self.qos.pre_emptive,
            guaranteed: None,
            e_rab_id: self.eps_bearer(),
        }
    }

    /// It has its session's ARP, and no bearer in EPS.
    fn voice_flow(&self) -> Option<QosFlow> {
        Some(QosFlow {
            qfi: VOICE_QFI,
            five_qi: Qos::VOICE,
            guaranteed: Some(self.voice?),
            e_rab_id: None,
            ..self.default_flow()
        })
    }

    fn resource(&self, id: u8) -> SessionToSetUp {
        SessionToSetUp {
            id,
            slice: SLICE,
            maximum_bit_rate: Some(self.maximum_bit_rate),
            upf: self.anchored.n3,
            flows: Vec::from_iter([self.default_flow()].into_iter().chain(self.voice_flow())),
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
