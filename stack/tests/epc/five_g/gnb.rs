//! The least that a gNB with its radio link must do, for one UE.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::{Endpoint, GPdu, QosFlow, Teid};
use mayday_codec::identity::{Ncgi, NrTai, Plmn, Snssai};
use mayday_codec::key::Key;
use mayday_codec::ngap::{self, Cause, Location, Message, RanUeId, SessionSetUp, UeIds};
use mayday_phy::carrier::Earfcn;
use mayday_stack::backhaul::{Backhaul, Socket, port};
use mayday_stack::sap::{self, Sap, SapSender};
use mayday_stack::trace::{Node, Role};
use mayday_stack::ue::access::nr::*;

use crate::stand_ins::Knobs;

pub const TAI: NrTai = NrTai {
    plmn: Plmn::TEST,
    tac: 0x01_0007,
};
const NCGI: Ncgi = Ncgi {
    plmn: Plmn::TEST,
    cell_id: 0x1001,
};
const INACTIVITY: Duration = Duration::from_secs(2);

struct Gnb {
    node: Node,
    knobs: Rc<Knobs>,
    ue: Sap<Indication, Request>,
    n2: Socket,
    n3: Socket,
    connections: u32,
    ids: Option<UeIds>,
    has_context: bool,
    upfs: BTreeMap<u8, Endpoint>,
    ue_key: Option<Key<32>>,
}

/// The UE's end, and the means to tell the UE more.
pub fn spawn(number: u8, backhaul: &Backhaul, knobs: Rc<Knobs>) -> (Nr, SapSender<Indication>) {
    let (role, (nr, ue)) = (Role::Gnb, sap::pair());
    let (node, air) = (Node { role, number }, ue.sender());
    let mut gnb = Gnb {
        node,
        knobs,
        ue,
        n2: backhaul.bind(node, port::NGAP, Layer::Ngap),
        n3: backhaul.bind(node, port::GTP_U, Layer::Gtp),
        connections: 0,
        ids: None,
        has_context: false,
        upfs: BTreeMap::new(),
        ue_key: None,
    };
    gnb.tell(Message::NgSetupRequest {
        plmn: TAI.plmn,
        node: mayday_codec::ngap::RanNodeId::Gnb(number.into()),
        name: None,
        tracking_areas: vec![TAI],
        slices: vec![Snssai::EMBB],
        paging_cycle: 32,
    });
    tokio::task::spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                request = gnb.ue.recv() => gnb.take_request(request),
                datagram = gnb.n2.recv() => gnb.take_n2(Message::decode(&datagram.bytes).unwrap()),
                datagram = gnb.n3.recv() => {
                    let packet = GPdu::decode(&datagram.bytes).unwrap().packet.to_vec();
                    gnb.ue.send(Indication::Packet(packet));
                }
                () = tokio::time::sleep(INACTIVITY), if gnb.has_context => {
                    gnb.ask_release(Cause::UserInactivity);
                }
            }
        }
    });
    (nr, air)
}

pub fn camped(tai: NrTai) -> Indication {
    Indication::Camped {
        tai,
        cell_id: NCGI.cell_id,
        is_tdd: false,
    }
}

impl Gnb {
    fn tell(&self, message: Message) {
        let amf = SocketAddrV4::new(Role::Amf.node().address(), port::NGAP);
        self.n2.send(amf, message.encode());
    }

    fn deliver(&self, nas: Option<Vec<u8>>) {
        if let Some(nas) = nas.and_then(|nas| self.knobs.carry(nas)) {
            self.ue.send(Indication::Nas(nas));
        }
    }

    fn ask_release(&self, cause: Cause) {
        let (ids, sessions) = (self.ids.unwrap(), self.upfs.keys().copied().collect());
        self.tell(Message::UeContextReleaseRequest {
            ids,
            sessions,
            cause,
        });
    }

    fn take_request(&mut self, request: Request) {
        let location = Location {
            tai: self.knobs.nr_area.get().unwrap_or(TAI),
            cell: mayday_codec::ngap::Cgi::Nr(NCGI),
        };
        match request {
            Request::FollowRedirect(_) | Request::FollowHandover(..) => {
                panic!("that is for E-UTRA")
            }
            Request::SelectCell if self.knobs.nr_is_off.get() => {}
            Request::SelectCell => self.ue.send(camped(location.tai)),
            Request::SecurityKey(key) => self.ue_key = Some(key),
            Request::Connect {
                cause, s_tmsi, nas, ..
            } => {
                self.connections += 1;
                let Some(nas) = self.knobs.carry(nas) else {
                    return;
                };
                self.tell(Message::InitialUeMessage {
                    ran_ue_id: RanUeId(self.connections),
                    nas,
                    location,
                    cause: match cause {
                        EstablishmentCause::Emergency => ngap::EstablishmentCause::Emergency,
                        _ => ngap::EstablishmentCause::NotAvailable,
                    },
                    s_tmsi,
                    context_requested: false,
                });
            }
            Request::SendNas(nas) => {
                if let Some((ids, nas)) = self.ids.zip(self.knobs.carry(nas)) {
                    self.tell(Message::UplinkNasTransport { ids, nas, location });
                }
            }
            Request::SendPacket {
                session,
                qfi,
                packet,
            } => {
                let Endpoint { address, teid } = self.upfs[&session];
                let pdu = GPdu {
                    flow: Some(QosFlow {
                        qfi,
                        is_uplink: true,
                    }),
                    teid,
                    packet: &packet,
                };
                self.n3
                    .send(SocketAddrV4::new(address, port::GTP_U), pdu.encode());
            }
            Request::ReleaseLocally => self.ue.send(Indication::Released(Release::Failure)),
            Request::Deactivate | Request::Identify(_) => {}
        }
    }

    fn take_n2(&mut self, message: Message) {
        self.ids = message.ue_ids().or(self.ids);
        let failed = Vec::new();
        match message {
            Message::DownlinkNasTransport { nas, .. } => self.deliver(Some(nas)),
            Message::InitialContextSetupRequest { ids, context }
                if context.emergency_fallback.is_some() && self.knobs.has_no_target.get() =>
            {
                let cause = Cause::HandoverTargetNotAllowed;
                self.tell(Message::InitialContextSetupFailure { ids, cause });
            }
            Message::InitialContextSetupRequest { ids, context } => {
                assert_eq!(Some(context.security_key), self.ue_key, "one K_gNB");
                self.has_context = true;
                let sessions = self.add(context.sessions);
                self.deliver(context.nas);
                self.tell(Message::InitialContextSetupResponse {
                    ids,
                    sessions,
                    failed,
                });
                context.emergency_fallback.inspect(|_| self.redirect());
            }
            Message::UeContextModificationRequest { ids, .. } => {
                self.tell(Message::UeContextModificationResponse { ids });
                self.redirect();
            }
            Message::PduSessionResourceSetupRequest { ids, sessions, .. } => {
                let sessions = self.add(sessions);
                self.tell(Message::PduSessionResourceSetupResponse {
                    ids,
                    sessions,
                    failed,
                });
            }
            Message::PduSessionResourceReleaseCommand {
                ids, nas, sessions, ..
            } => {
                self.deliver(nas);
                self.tell(Message::PduSessionResourceReleaseResponse { ids, sessions });
            }
            Message::UeContextReleaseCommand { cause, .. } => {
                (self.has_context, self.upfs) = (false, BTreeMap::new());
                if cause != Cause::FallbackTriggered {
                    self.ue.send(Indication::Released(Release::Normal));
                }
                let ids = self.ids.take().unwrap();
                self.tell(Message::UeContextReleaseComplete { ids });
            }
            Message::Paging { .. } => self.ue.send(Indication::Paged),
            _ => {}
        }
    }

    fn add(&mut self, sessions: Vec<ngap::SessionToSetUp>) -> Vec<SessionSetUp> {
        let add = |session: ngap::SessionToSetUp| {
            let id = session.id;
            self.upfs.insert(id, session.upf);
            self.ue.send(Indication::BearersEstablished(vec![id]));
            self.deliver(session.nas);
            let gnb = Endpoint {
                address: self.node.address(),
                teid: Teid(id.into()),
            };
            let flows = session.flows.iter().map(|flow| flow.qfi).collect();
            SessionSetUp { id, gnb, flows }
        };
        sessions.into_iter().map(add).collect()
    }

    fn redirect(&self) {
        let (carrier, core) = (Earfcn::new(1575).unwrap(), Some(CoreType::Epc));
        self.ue.send(Indication::Released(Release::RedirectToEutra {
            carrier,
            core,
        }));
        self.ask_release(Cause::FallbackTriggered);
    }
}
