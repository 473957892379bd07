//! The least that an eNB with its radio link, a VLR and a UE's GSM side must do.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::gtpu::{Endpoint, GPdu, Teid};
use mayday_codec::identity::{Ecgi, NrTai, Tmsi};
use mayday_codec::s1ap::{self, BearerSetUp, Cause, EnbUeId, Message, UeIds};
use mayday_codec::sgsap::{self, Body};
use mayday_phy::carrier::Arfcn;
use mayday_stack::backhaul::{Backhaul, Socket, port};
use mayday_stack::sap::{self, Sap};
use mayday_stack::trace::{Node, Role};
use mayday_stack::ue::access::eutra::{EstablishmentCause, Eutra, Indication, Release, Request};
use mayday_stack::ue::access::geran::{self, Geran};
use mayday_stack::ue::access::ims;

use crate::bench::TAI;

pub const TMSI: Tmsi = Tmsi(0x1234_5678);
pub const ECGI: Ecgi = Ecgi {
    plmn: TAI.plmn,
    cell_id: 0x101,
};
/// A UERadioAccessCapabilityInformation with an empty list.
const RADIO_CAPABILITY: [u8; 4] = [0x00, 0x10, 0x00, 0x00];
const INACTIVITY: Duration = Duration::from_secs(2);

/// Changes a NAS message on its way, or loses it by returning false.
pub type Fault = Box<dyn FnMut(&mut Vec<u8>) -> bool>;

/// What a test sets in the stand-ins and reads from them.
#[derive(Default)]
pub struct Knobs {
    pub fault: RefCell<Option<Fault>>,
    pub has_no_target: Cell<bool>,
    pub offers_emergency: Cell<bool>,
    pub nr_is_off: Cell<bool>,
    /// Where the gNB says that the UE is, if not in its usual area.
    pub nr_area: Cell<Option<NrTai>>,
    pub vlr_rejects_with: Cell<Option<u8>>,
    pub vlr_is_down: Cell<bool>,
    /// The bearer of each packet.
    pub uplink_bearers: RefCell<Vec<u8>>,
    pub downlink_bearers: RefCell<Vec<u8>>,
    /// The other end of the first UE's IMS client.
    pub ims: RefCell<Option<Sap<ims::Indication, ims::Request>>>,
    pub calls: RefCell<Vec<geran::Call>>,
}

impl Knobs {
    /// A NAS message as it leaves the air.
    pub fn carry(&self, mut nas: Vec<u8>) -> Option<Vec<u8>> {
        let mut fault = self.fault.borrow_mut();
        fault
            .as_mut()
            .is_none_or(|fault| fault(&mut nas))
            .then_some(nas)
    }
}

pub fn gsm_carrier() -> Arfcn {
    Arfcn::new(871, false).unwrap()
}

/// An eNB that serves one UE.
struct Enb {
    node: Node,
    knobs: Rc<Knobs>,
    ue: Sap<Indication, Request>,
    s1: Socket,
    user: Socket,
    connections: u32,
    ids: Option<UeIds>,
    gateways: BTreeMap<u8, Endpoint>,
    ue_key: Option<[u8; 32]>,
}

pub fn spawn_enb(number: u8, backhaul: &Backhaul, knobs: Rc<Knobs>) -> Eutra {
    let (node, (eutra, ue)) = (
        Node {
            role: Role::Enb,
            number,
        },
        sap::pair(),
    );
    let (s1, user) = (
        backhaul.bind(node, port::S1AP, Layer::S1ap),
        backhaul.bind(node, port::GTP_U, Layer::Gtp),
    );
    let mut enb = Enb {
        node,
        knobs,
        ue,
        s1,
        user,
        connections: 0,
        ids: None,
        gateways: BTreeMap::new(),
        ue_key: None,
    };
    enb.tell(Message::S1SetupRequest {
        plmn: TAI.plmn,
        enb_id: number.into(),
        name: None,
        tracking_areas: vec![TAI],
        paging_cycle: 32,
    });
    tokio::task::spawn_local(async move {
        loop {
            tokio::select! {
                biased;
                request = enb.ue.recv() => enb.take_request(request),
                datagram = enb.s1.recv() => enb.take_s1(Message::decode(&datagram.bytes).unwrap()),
                datagram = enb.user.recv() => {
                    let pdu = GPdu::decode(&datagram.bytes).unwrap();
                    let (bearer, packet) = (pdu.teid.0 as u8, pdu.packet.to_vec());
                    enb.knobs.downlink_bearers.borrow_mut().push(bearer);
                    enb.ue.send(Indication::Packet { bearer, packet });
                }
                () = tokio::time::sleep(INACTIVITY), if !enb.gateways.is_empty() => {
                    enb.ask_release(Cause::UserInactivity);
                }
            }
        }
    });
    eutra
}

impl Enb {
    fn tell(&self, message: Message) {
        let mme = SocketAddrV4::new(Role::Mme.node().address(), port::S1AP);
        self.s1.send(mme, message.encode());
    }

    fn deliver(&self, nas: Option<Vec<u8>>) {
        if let Some(nas) = nas.and_then(|nas| self.knobs.carry(nas)) {
            self.ue.send(Indication::Nas(nas));
        }
    }

    fn ask_release(&self, cause: Cause) {
        self.tell(Message::UeContextReleaseRequest {
            ids: self.ids.unwrap(),
            cause,
        });
    }

    fn take_request(&mut self, request: Request) {
        match request {
            Request::SelectCell(_) => self.ue.send(Indication::Camped {
                tai: TAI,
                cell_id: ECGI.cell_id,
                ims_emergency: self.knobs.offers_emergency.get(),
            }),
            Request::SecurityKey(keys) => self.ue_key = Some(keys.key().0.0),
            Request::NullSecurity => self.ue_key = None,
            Request::Connect {
                cause, s_tmsi, nas, ..
            } => {
                self.connections += 1;
                let cause = match cause {
                    EstablishmentCause::Emergency => s1ap::EstablishmentCause::Emergency,
                    EstablishmentCause::MtAccess => s1ap::EstablishmentCause::MtAccess,
                    EstablishmentCause::MoSignalling => s1ap::EstablishmentCause::MoSignalling,
                    EstablishmentCause::MoData | EstablishmentCause::MoCsFallback => {
                        s1ap::EstablishmentCause::MoData
                    }
                };
                if let Some(nas) = self.knobs.carry(nas) {
                    self.tell(Message::InitialUeMessage {
                        enb_ue_id: EnbUeId(self.connections),
                        nas,
                        tai: TAI,
                        ecgi: ECGI,
                        cause,
                        s_tmsi,
                        gummei: None,
                    });
                }
            }
            Request::SendNas(nas) => {
                if let Some((ids, nas)) = self.ids.zip(self.knobs.carry(nas)) {
                    self.tell(Message::UplinkNasTransport {
                        ids,
                        nas,
                        tai: TAI,
                        ecgi: ECGI,
                    });
                }
            }
            Request::SendPacket { bearer, packet } => {
                self.knobs.uplink_bearers.borrow_mut().push(bearer);
                let Endpoint { address, teid } = self.gateways[&bearer];
                let pdu = GPdu {
                    flow: None,
                    teid,
                    packet: &packet,
                };
                self.user
                    .send(SocketAddrV4::new(address, port::GTP_U), pdu.encode());
            }
            Request::ReleaseLocally | Request::Revert => {
                self.ue.send(Indication::Released(Release::Failure))
            }
            Request::Deactivate | Request::Identify { .. } | Request::HandOver { .. } => {}
        }
    }

    fn take_s1(&mut self, message: Message) {
        if let Some(ids) = message.ue_ids().filter(|ids| ids.enb.0 != self.connections) {
            // Of a connection that the UE has left.
            return self.tell(Message::UeContextReleaseComplete { ids });
        }
        self.ids = message.ue_ids().or(self.ids);
        let (has_no_target, cause) = (
            self.knobs.has_no_target.get(),
            Cause::HandoverTargetNotAllowed,
        );
        match message {
            Message::DownlinkNasTransport { nas, .. } => self.deliver(Some(nas)),
            Message::InitialContextSetupRequest { ids, context }
                if context.cs_fallback.is_some() && has_no_target =>
            {
                self.tell(Message::InitialContextSetupFailure {
                    ids,
                    cause,
                    not_understood: None,
                })
            }
            Message::InitialContextSetupRequest { ids, context } => self.set_up(ids, context),
            Message::ERabSetupRequest { ids, bearers } => {
                let bearers = self.add(bearers);
                self.tell(Message::ERabSetupResponse { ids, bearers });
            }
            Message::ERabReleaseCommand { ids, bearers, nas } => {
                self.gateways.retain(|id, _| !bearers.contains(id));
                self.deliver(nas);
                self.tell(Message::ERabReleaseResponse { ids, bearers });
            }
            Message::UeContextModificationRequest { ids, .. } if has_no_target => {
                self.tell(Message::UeContextModificationFailure {
                    ids,
                    cause,
                    not_understood: None,
                })
            }
            Message::UeContextModificationRequest { ids, .. } => {
                self.tell(Message::UeContextModificationResponse { ids });
                self.redirect();
            }
            Message::UeContextReleaseCommand { cause, .. } => {
                self.gateways.clear();
                if cause != Cause::UeNotAvailableForPsService {
                    self.ue.send(Indication::Released(Release::Normal));
                }
                let ids = self.ids.take().unwrap();
                self.tell(Message::UeContextReleaseComplete { ids });
            }
            Message::Paging {
                circuit_switched, ..
            } => self.ue.send(Indication::Paged { circuit_switched }),
            _ => {}
        }
    }

    fn set_up(&mut self, ids: UeIds, context: s1ap::UeContext) {
        let has_key = !context.security_capabilities.has_only_null_integrity();
        assert_eq!(
            has_key.then_some(context.security_key.0),
            self.ue_key,
            "both ends derive one K_eNB"
        );
        if context.radio_capability.is_none() {
            self.tell(Message::UeCapabilityInfoIndication {
                ids,
                radio_capability: RADIO_CAPABILITY.to_vec(),
            });
        }
        let bearers = self.add(context.bearers);
        self.tell(Message::InitialContextSetupResponse { ids, bearers });
        if context.cs_fallback.is_some() {
            self.redirect();
        }
    }

    fn add(&mut self, bearers: Vec<s1ap::BearerToSetUp>) -> Vec<BearerSetUp> {
        let ids = bearers.iter().map(|bearer| bearer.id).collect();
        self.ue.send(Indication::BearersEstablished(ids));
        let add = |bearer: s1ap::BearerToSetUp| {
            self.gateways.insert(bearer.id, bearer.gateway);
            self.deliver(bearer.nas);
            let enb = Endpoint {
                address: self.node.address(),
                teid: Teid(bearer.id.into()),
            };
            BearerSetUp { id: bearer.id, enb }
        };
        bearers.into_iter().map(add).collect()
    }

    fn redirect(&self) {
        self.ue.send(Indication::Released(Release::RedirectToGeran(
            geran::Redirection {
                carriers: vec![gsm_carrier()],
                ..Default::default()
            },
        )));
        self.ask_release(Cause::UeNotAvailableForPsService);
    }
}

pub fn spawn_vlr(backhaul: &Backhaul, knobs: Rc<Knobs>) {
    let mut socket = backhaul.bind(Role::Msc.node(), port::SGSAP, Layer::Sgsap);
    tokio::task::spawn_local(async move {
        loop {
            let datagram = socket.recv().await;
            let sgsap::Message { imsi, body } = sgsap::Message::decode(&datagram.bytes).unwrap();
            let body = match (body, knobs.vlr_rejects_with.get()) {
                _ if knobs.vlr_is_down.get() => continue,
                (Body::LocationUpdateRequest { .. }, Some(cause)) => {
                    Body::LocationUpdateReject { cause }
                }
                (Body::LocationUpdateRequest { lai, .. }, None) => Body::LocationUpdateAccept {
                    lai,
                    new_identity: Some(MobileIdentity::Tmsi(TMSI)),
                },
                _ => continue,
            };
            socket.send(datagram.from, sgsap::Message { imsi, body }.encode());
        }
    });
}

/// Every call is answered, and lasts until the user hangs up.
pub fn spawn_gsm_side(knobs: Rc<Knobs>) -> Geran {
    let (geran, mut top): (Geran, _) = sap::pair();
    tokio::task::spawn_local(async move {
        let mut registration = None;
        loop {
            match top.recv().await {
                geran::Request::Call(call) => {
                    registration = call.registration;
                    knobs.calls.borrow_mut().push(*call);
                    top.send(geran::Indication::Answered);
                }
                geran::Request::HangUp => top.send(geran::Indication::Finished(geran::Visit {
                    was_on_3g: false,
                    packet: Default::default(),
                    registration,
                    area: registration.map(|it| it.lai),
                    return_to: Vec::new(),
                })),
                geran::Request::Answer | geran::Request::Deactivate => {}
            }
        }
    });
    geran
}
