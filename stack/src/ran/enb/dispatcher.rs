//! What concerns the whole eNB: S1 set-up, paging, and handing each message to its UE's task.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::GPdu;
use mayday_codec::lte_rrc::{self as rrc, DlCcch, UlCcch};
use mayday_codec::s1ap::{
    Cause, EnbUeId, Handover, HandoverRequest, Message, MmeUeId, PagingIdentity, UeIds,
};
use mayday_phy::lte::slot::Rnti;

use super::connection::{Connection, Enb, Input, bearer_of};
use super::establishment::{self, Origin};
use super::{Config, radio_config, system_information};
use crate::backhaul::{Backhaul, Socket, port};
use crate::faults::Fate;
use crate::link::lte::Lcid;
use crate::link::lte::mac::enb::{HANDOVER_RNTIS, Indication, MacSap, Page, Request};
use crate::sap::{self, SapSender};
use crate::trace::Role;

const S1_SETUP_RETRY: Duration = Duration::from_secs(5);
/// Seconds before a rejected UE may try again.
const WAIT_TIME: u8 = 2;
/// eNB UE S1AP IDs have 24 bits.
const UE_IDS: u32 = 1 << 24;

struct Entry {
    rnti: Rnti,
    mme_ue_id: Option<MmeUeId>,
    place: u16,
    task: SapSender<Input>,
}

pub struct Dispatcher {
    enb: Rc<Enb>,
    mac: MacSap,
    s1: Socket,
    user_plane: Socket,
    has_mme: bool,
    ues: BTreeMap<EnbUeId, Entry>,
    last_id: u32,
}

impl Dispatcher {
    pub fn new(config: Config, mac: MacSap, backhaul: &Backhaul) -> Self {
        let s1 = backhaul.bind(config.node, port::S1AP, Layer::S1ap);
        let user_plane = backhaul.bind(config.node, port::GTP_U, Layer::Gtp);
        let enb = Enb {
            mme: SocketAddrV4::new(config.mme.address(), port::S1AP),
            config,
            trace: backhaul.trace().clone(),
            mac: mac.sender(),
            s1: s1.sender(),
            user_plane: user_plane.sender(),
            short_macs: Default::default(),
        };
        Self {
            enb: Rc::new(enb),
            mac,
            s1,
            user_plane,
            has_mme: false,
            ues: BTreeMap::new(),
            last_id: 0,
        }
    }

    pub async fn run(mut self) {
        let mut retry = tokio::time::interval(S1_SETUP_RETRY);
        loop {
            tokio::select! {
                biased;
                _ = retry.tick(), if !self.has_mme => self.request_s1_setup(),
                datagram = self.s1.recv() => self.take_s1ap(&datagram.bytes),
                datagram = self.user_plane.recv() => self.take_packet(&datagram.bytes),
                (rnti, indication) = self.mac.recv() => self.take_indication(rnti, indication),
            }
        }
    }

    fn request_s1_setup(&self) {
        let config = &self.enb.config;
        self.enb.tell_mme(&Message::S1SetupRequest {
            plmn: config.tai.plmn,
            enb_id: config.node.number.into(),
            name: Some(config.node.to_string()),
            tracking_areas: vec![config.tai],
            paging_cycle: system_information::PAGING_CYCLE,
        });
    }

    fn take_s1ap(&mut self, bytes: &[u8]) {
        match Message::decode(bytes) {
            Ok(Message::S1SetupResponse { .. }) => self.has_mme = true,
            Ok(Message::Paging {
                ue_index,
                identity,
                circuit_switched,
                tracking_areas,
                priority,
            }) if tracking_areas.contains(&self.enb.config.tai) => {
                let record = paging_record(identity, circuit_switched);
                self.mac.send(Request::Page(Page {
                    ue_id: ue_index,
                    record,
                    priority,
                }));
            }
            Ok(Message::Handover(Handover::Request(request))) => self.expect(request),
            Ok(message) => self.route(message),
            Err(_) => self.report_error(None, Cause::TransferSyntaxError),
        }
    }

    fn route(&mut self, message: Message) {
        let ids = match message {
            Message::UeContextReleaseCommand {
                mme_ue_id: mme,
                enb_ue_id: None,
                ..
            } => (self.ues.iter())
                .find(|(_, ue)| ue.mme_ue_id == Some(mme))
                .map(|(&enb, _)| UeIds { mme, enb }),
            _ => message.ue_ids(),
        };
        let Some(ids) = ids else { return };
        match (self.ues.get_mut(&ids.enb), message) {
            (Some(ue), message) => {
                ue.mme_ue_id = Some(ids.mme);
                ue.task.send(Input::Core(ids, Box::new(message)));
            }
            (None, Message::UeContextReleaseCommand { .. }) => {
                (self.enb).tell_mme(&Message::UeContextReleaseComplete { ids });
            }
            (None, Message::ErrorIndication { .. }) => {}
            (None, _) => self.report_error(Some(ids), Cause::UnknownEnbUeId),
        }
    }

    fn report_error(&self, ids: Option<UeIds>, cause: Cause) {
        self.enb.tell_mme(&Message::ErrorIndication {
            mme_ue_id: ids.map(|ids| ids.mme),
            enb_ue_id: ids.map(|ids| ids.enb),
            cause: Some(cause),
        });
    }

    fn take_packet(&self, bytes: &[u8]) {
        let Ok(pdu) = GPdu::decode(bytes) else { return };
        let (id, bearer) = bearer_of(pdu.teid);
        if let Some(ue) = self.ues.get(&id) {
            ue.task.send(Input::Packet(bearer, pdu.packet.to_vec()));
        }
    }

    fn take_indication(&mut self, rnti: Rnti, indication: Indication) {
        if let Indication::Received(Lcid::CCCH, bytes) = &indication {
            return self.admit(rnti, bytes);
        }
        let has_gone = indication == Indication::Removed;
        if let Some(ue) = self.ues.values().find(|ue| ue.rnti == rnti) {
            ue.task.send(Input::Radio(indication));
        }
        self.ues.retain(|_, ue| !has_gone || ue.rnti != rnti);
    }

    /// Starts a task for a new UE, or turns it away (TS 36.331 §5.3.3 and §5.3.7).
    fn admit(&mut self, rnti: Rnti, bytes: &[u8]) {
        let enb = Rc::clone(&self.enb);
        let fate = enb.tap(Role::Ue.node(), rnti, Layer::LteRrcUlCcch, bytes);
        if fate == Some(Fate::Drop) {
            return self.mac.send(Request::Remove(rnti));
        }
        let place = self.free_place().filter(|_| self.has_mme && fate.is_none());
        let refusal = match (UlCcch::decode(bytes), place) {
            (Ok(UlCcch::Request(rrc::CoreRequest::Epc(request))), Some(place)) => {
                return self.connect(rnti, place, Origin::Request(request));
            }
            (Ok(UlCcch::ReestablishmentRequest(request)), _) => {
                if self.hand_back(rnti, &request.contents) {
                    return;
                }
                DlCcch::ReestablishmentReject(rrc::Empty::default().into())
            }
            _ => DlCcch::Reject(
                rrc::ConnectionReject {
                    wait_time: WAIT_TIME,
                    non_critical_extension: None,
                }
                .into(),
            ),
        };
        enb.send_ccch(rnti, &refusal);
        self.mac.send(Request::Remove(rnti));
    }

    /// Starts a task for a UE that another cell has.
    fn expect(&mut self, request: HandoverRequest) {
        let Some(place) = self.free_place() else {
            let (mme_ue_id, cause) = (request.mme_ue_id, Cause::NoRadioResourcesInTargetCell);
            return (self.enb).tell_mme(&Handover::Failure { mme_ue_id, cause }.into());
        };
        let rnti = Rnti(HANDOVER_RNTIS.start() + place);
        self.connect(rnti, place, Origin::Handover(Box::new(request)));
    }

    fn free_place(&self) -> Option<u16> {
        let mut ours = (0..radio_config::PLACES).filter(|&it| !self.enb.config.is_for_5gc(it));
        ours.find(|place| self.ues.values().all(|ue| ue.place != *place))
    }

    /// Gives a connection to the UE that proves it to be its own.
    fn hand_back(&mut self, rnti: Rnti, request: &rrc::ReestablishmentRequest) -> bool {
        let (old, mut tokens) = (Rnti(request.c_rnti), self.enb.short_macs.borrow_mut());
        let is_genuine = request.phys_cell_id == self.enb.config.pci.0
            && tokens.get(&old) == Some(&request.short_mac_i);
        let Some(ue) = (self.ues.values_mut()).find(|ue| ue.rnti == old && is_genuine) else {
            return false;
        };
        tokens.remove(&old);
        self.mac.send(Request::Remove(old));
        ue.rnti = rnti;
        ue.task.send(Input::Returned(rnti));
        true
    }

    fn connect(&mut self, rnti: Rnti, place: u16, origin: Origin) {
        self.last_id = (self.last_id + 1) % UE_IDS;
        let id = EnbUeId(self.last_id);
        let (task, inbox) = sap::pair();
        let entry = Entry {
            rnti,
            mme_ue_id: None,
            place,
            task: task.sender(),
        };
        self.ues.insert(id, entry);
        let connection = Connection::new(Rc::clone(&self.enb), rnti, id, place, inbox);
        tokio::task::spawn_local(establishment::run(connection, origin));
    }
}

fn paging_record(identity: PagingIdentity, circuit_switched: bool) -> rrc::PagingRecord {
    rrc::PagingRecord {
        ue_identity: match identity {
            PagingIdentity::STmsi(s_tmsi) => rrc::PagingIdentity::STmsi(s_tmsi.into()),
            PagingIdentity::Imsi(imsi) => (&imsi).into(),
        },
        cn_domain: match circuit_switched {
            true => rrc::CnDomain::Cs,
            false => rrc::CnDomain::Ps,
        },
    }
}
