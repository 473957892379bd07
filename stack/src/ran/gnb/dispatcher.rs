//! What concerns the whole gNB: NG set-up, paging, and handing each message to its UE's task.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::GPdu;
use mayday_codec::identity::Snssai;
use mayday_codec::ngap::{AmfUeId, Cause, Message, RanUeId, UeIds};
use mayday_codec::nr_rrc::{DlCcch, Reject, SetupRequest, UlCcch};
use mayday_phy::nr::slot::Rnti;

use super::connection::{Connection, Gnb, Input, session_of};
use super::radio_config::{self, Place};
use super::{Config, establishment, system_information};
use crate::backhaul::{Backhaul, Socket, port};
use crate::link::nr::mac::gnb::{Indication, MacSap, Request};
use crate::link::nr::sdap::Flow;
use crate::link::nr::{CellConfig, SRB0};
use crate::sap::{self, SapSender};
use crate::trace::Role;

const NG_SETUP_RETRY: Duration = Duration::from_secs(5);
/// Seconds before a rejected UE may try again.
const WAIT_TIME: u8 = 2;
/// As many as leave room for a session's identity in a TEID.
const UE_IDS: u32 = 1 << 24;

struct Entry {
    rnti: Rnti,
    amf_ue_id: Option<AmfUeId>,
    place: Place,
    task: SapSender<Input>,
}

pub struct Dispatcher {
    gnb: Rc<Gnb>,
    cell: CellConfig,
    mac: MacSap,
    ng: Socket,
    user_plane: Socket,
    has_amf: bool,
    ues: BTreeMap<RanUeId, Entry>,
    last_id: u32,
}

impl Dispatcher {
    pub fn new(config: Config, cell: CellConfig, mac: MacSap, backhaul: &Backhaul) -> Self {
        let ng = backhaul.bind(config.node, port::NGAP, Layer::Ngap);
        let user_plane = backhaul.bind(config.node, port::GTP_U, Layer::Gtp);
        let gnb = Gnb {
            config,
            trace: backhaul.trace().clone(),
            mac: mac.sender(),
            ng: ng.sender(),
            user_plane: user_plane.sender(),
        };
        Self {
            gnb: Rc::new(gnb),
            cell,
            mac,
            ng,
            user_plane,
            has_amf: false,
            ues: BTreeMap::new(),
            last_id: 0,
        }
    }

    pub async fn run(mut self) {
        let mut retry = tokio::time::interval(NG_SETUP_RETRY);
        loop {
            tokio::select! {
                biased;
                _ = retry.tick(), if !self.has_amf => self.request_ng_setup(),
                datagram = self.ng.recv() => self.take_ngap(&datagram.bytes),
                datagram = self.user_plane.recv() => self.take_packet(&datagram.bytes),
                (rnti, indication) = self.mac.recv() => self.take_indication(rnti, indication),
            }
        }
    }

    fn request_ng_setup(&self) {
        let config = &self.gnb.config;
        self.gnb.tell_amf(&Message::NgSetupRequest {
            plmn: config.tai.plmn,
            gnb_id: config.node.number.into(),
            name: Some(config.node.to_string()),
            tracking_areas: vec![config.tai],
            slices: vec![Snssai::EMBB],
            paging_cycle: system_information::PAGING_CYCLE,
        });
    }

    fn take_ngap(&mut self, bytes: &[u8]) {
        match Message::decode(bytes) {
            Ok(Message::NgSetupResponse { .. }) => self.has_amf = true,
            Ok(Message::Paging {
                identity,
                tracking_areas,
            }) if tracking_areas.contains(&self.gnb.config.tai) => {
                self.mac.send(Request::Page(identity.to_bits()));
            }
            Ok(message) => self.route(message),
            Err(_) => self.report_error(None, Cause::TransferSyntaxError),
        }
    }

    fn route(&mut self, message: Message) {
        let ids = match message {
            Message::UeContextReleaseCommand {
                amf_ue_id: amf,
                ran_ue_id: None,
                ..
            } => (self.ues.iter())
                .find(|(_, ue)| ue.amf_ue_id == Some(amf))
                .map(|(&ran, _)| UeIds { amf, ran }),
            _ => message.ue_ids(),
        };
        let Some(ids) = ids else { return };
        match (self.ues.get_mut(&ids.ran), message) {
            (Some(ue), message) => {
                ue.amf_ue_id = Some(ids.amf);
                ue.task.send(Input::Core(ids, Box::new(message)));
            }
            (None, Message::UeContextReleaseCommand { .. }) => {
                self.gnb
                    .tell_amf(&Message::UeContextReleaseComplete { ids });
            }
            (None, Message::ErrorIndication { .. }) => {}
            (None, _) => self.report_error(Some(ids), Cause::UnknownLocalUeId),
        }
    }

    fn report_error(&self, ids: Option<UeIds>, cause: Cause) {
        self.gnb.tell_amf(&Message::ErrorIndication {
            amf_ue_id: ids.map(|ids| ids.amf),
            ran_ue_id: ids.map(|ids| ids.ran),
            cause: Some(cause),
        });
    }

    /// A packet that names no flow takes its session's default bearer: no flow has identifier 0.
    fn take_packet(&self, bytes: &[u8]) {
        let Ok(pdu) = GPdu::decode(bytes) else { return };
        let ((id, session), qfi) = (session_of(pdu.teid), pdu.flow.map_or(0, |flow| flow.qfi));
        if let Some(ue) = self.ues.get(&id) {
            ue.task
                .send(Input::Packet(Flow { session, qfi }, pdu.packet.to_vec()));
        }
    }

    fn take_indication(&mut self, rnti: Rnti, indication: Indication) {
        if let Indication::Received(SRB0, bytes) = &indication {
            return self.admit(rnti, bytes);
        }
        let has_gone = indication == Indication::Removed;
        if let Some(ue) = self.ues.values().find(|ue| ue.rnti == rnti) {
            ue.task.send(Input::Radio(indication));
        }
        self.ues.retain(|_, ue| !has_gone || ue.rnti != rnti);
    }

    /// Starts a task for a new UE, or turns it away. One that wants its old connection back gets a
    /// new one (TS 38.331 §5.3.3.4).
    fn admit(&mut self, rnti: Rnti, bytes: &[u8]) {
        self.gnb
            .tap(Role::Ue.node(), rnti, Layer::NrRrcUlCcch, bytes);
        let is_free = |place: &Place| self.ues.values().all(|ue| ue.place != *place);
        let place = radio_config::places(&self.cell)
            .find(is_free)
            .filter(|_| self.has_amf);
        match (UlCcch::decode(bytes), place) {
            (Ok(UlCcch::SetupRequest(request)), Some(place)) => {
                self.connect(rnti, place, Some(request))
            }
            (Ok(UlCcch::ReestablishmentRequest(_) | UlCcch::ResumeRequest(_)), Some(place)) => {
                self.connect(rnti, place, None);
            }
            _ => {
                let reject = Reject {
                    wait_time: Some(WAIT_TIME),
                    ..Reject::default()
                };
                self.gnb.send_ccch(rnti, &DlCcch::Reject(reject.into()));
                self.mac.send(Request::Remove(rnti));
            }
        }
    }

    fn connect(&mut self, rnti: Rnti, place: Place, request: Option<SetupRequest>) {
        self.last_id = (self.last_id + 1) % UE_IDS;
        let id = RanUeId(self.last_id);
        let (task, inbox) = sap::pair();
        let entry = Entry {
            rnti,
            amf_ue_id: None,
            place,
            task: task.sender(),
        };
        self.ues.insert(id, entry);
        let connection = Connection::new(Rc::clone(&self.gnb), rnti, id, inbox);
        tokio::task::spawn_local(establishment::run(connection, place, request));
    }
}
