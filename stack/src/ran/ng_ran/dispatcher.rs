//! What concerns the whole node: NG set-up, paging, and handing each message to its UE's task.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gtpu::GPdu;
use mayday_codec::identity::Snssai;
use mayday_codec::ngap::{AmfUeId, Cause, Handover, HandoverRequest, Message, RanUeId, UeIds};

use super::connection::{Connection, Input, RanNode, session_of};
use super::establishment::{self, Origin};
use super::{Cell, Config, Signal};
use crate::backhaul::{Backhaul, Socket, port};
use crate::faults::Fate;
use crate::link::nr::sdap::Flow;
use crate::sap::{self, Sap, SapSender};
use crate::trace::Role;

const NG_SETUP_RETRY: Duration = Duration::from_secs(5);
/// Seconds before a rejected UE may try again.
const WAIT_TIME: u8 = 2;
/// As many as leave room for a session's identity in a TEID.
const UE_IDS: u32 = 1 << 24;

struct Entry<C: Cell> {
    rnti: C::Rnti,
    amf_ue_id: Option<AmfUeId>,
    place: C::Place,
    task: SapSender<Input<C>>,
}

struct Dispatcher<C: Cell> {
    node: Rc<RanNode<C>>,
    has_amf: bool,
    ues: BTreeMap<RanUeId, Entry<C>>,
    last_id: u32,
}

/// Starts a node's procedures, above this cell and its MAC.
pub fn spawn<C: Cell, Request: 'static>(
    config: Config,
    cell: C,
    mac: Sap<Request, (C::Rnti, C::Indication)>,
    backhaul: &Backhaul,
) {
    let ng = backhaul.bind(config.node, port::NGAP, Layer::Ngap);
    let user_plane = backhaul.bind(config.node, port::GTP_U, Layer::Gtp);
    let dispatcher = Dispatcher {
        node: Rc::new(RanNode {
            config,
            cell,
            trace: backhaul.trace().clone(),
            ng: ng.sender(),
            user_plane: user_plane.sender(),
        }),
        has_amf: false,
        ues: BTreeMap::new(),
        last_id: 0,
    };
    tokio::task::spawn_local(dispatcher.run(mac, ng, user_plane));
}

impl<C: Cell> Dispatcher<C> {
    async fn run<Request>(
        mut self,
        mut mac: Sap<Request, (C::Rnti, C::Indication)>,
        mut ng: Socket,
        mut user_plane: Socket,
    ) {
        let mut retry = tokio::time::interval(NG_SETUP_RETRY);
        loop {
            tokio::select! {
                biased;
                _ = retry.tick(), if !self.has_amf => self.request_ng_setup(),
                datagram = ng.recv() => self.take_ngap(&datagram.bytes),
                datagram = user_plane.recv() => self.take_packet(&datagram.bytes),
                (rnti, indication) = mac.recv() => self.take_signal(rnti, indication.into()),
            }
        }
    }

    fn request_ng_setup(&self) {
        let config = &self.node.config;
        self.node.tell_amf(&Message::NgSetupRequest {
            plmn: config.location.tai.plmn,
            node: config.id,
            name: Some(config.node.to_string()),
            tracking_areas: vec![config.location.tai],
            slices: vec![Snssai::EMBB],
            paging_cycle: config.paging_cycle,
        });
    }

    fn take_ngap(&mut self, bytes: &[u8]) {
        match Message::decode(bytes) {
            Ok(Message::NgSetupResponse { .. }) => self.has_amf = true,
            Ok(Message::Paging {
                identity,
                tracking_areas,
            }) if tracking_areas.contains(&self.node.config.location.tai) => {
                self.node.cell.page(identity)
            }
            Ok(Message::Handover(Handover::Request(request))) => self.expect(request),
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
                self.node
                    .tell_amf(&Message::UeContextReleaseComplete { ids });
            }
            (None, Message::ErrorIndication { .. }) => {}
            (None, _) => self.report_error(Some(ids), Cause::UnknownLocalUeId),
        }
    }

    fn report_error(&self, ids: Option<UeIds>, cause: Cause) {
        self.node.tell_amf(&Message::ErrorIndication {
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

    fn take_signal(&mut self, rnti: C::Rnti, signal: Signal<C::Channel>) {
        if let Signal::Opening(bytes) = &signal {
            return self.admit(rnti, bytes);
        }
        let has_gone = matches!(signal, Signal::Removed);
        if let Some(ue) = self.ues.values().find(|ue| ue.rnti == rnti) {
            ue.task.send(Input::Radio(signal));
        }
        self.ues.retain(|_, ue| !has_gone || ue.rnti != rnti);
    }

    /// Starts a task for a new UE, or turns it away.
    fn admit(&mut self, rnti: C::Rnti, bytes: &[u8]) {
        let fate = (self.node).tap(Role::Ue.node(), rnti, C::LAYERS.ul_ccch, bytes);
        if fate == Some(Fate::Drop) {
            return self.node.cell.remove(rnti);
        }
        let place = self.free_place().filter(|_| fate.is_none());
        match C::read_request(bytes).zip(place) {
            Some((request, place)) => self.connect(rnti, place, Origin::Request(request)),
            None => {
                self.node.send_ccch(rnti, C::reject(WAIT_TIME));
                self.node.cell.remove(rnti);
            }
        }
    }

    /// Starts a task for a UE that another cell has.
    fn expect(&mut self, request: HandoverRequest) {
        let place = self.free_place();
        match place.and_then(C::awaited).zip(place) {
            Some((rnti, place)) => self.connect(rnti, place, Origin::Handover(Box::new(request))),
            None => {
                let (amf_ue_id, cause) = (request.amf_ue_id, Cause::NoRadioResourcesInTargetCell);
                (self.node).tell_amf(&Handover::Failure { amf_ue_id, cause }.into());
            }
        }
    }

    fn free_place(&self) -> Option<C::Place> {
        let is_free = |place: &C::Place| self.ues.values().all(|ue| ue.place != *place);
        (self.node.cell.places().find(is_free)).filter(|_| self.has_amf)
    }

    fn connect(&mut self, rnti: C::Rnti, place: C::Place, origin: Origin<C>) {
        self.last_id = (self.last_id + 1) % UE_IDS;
        let id = RanUeId(self.last_id);
        let (task, inbox) = sap::pair();
        let entry = Entry {
            rnti,
            amf_ue_id: match &origin {
                Origin::Request(_) => None,
                Origin::Handover(request) => Some(request.amf_ue_id),
            },
            place,
            task: task.sender(),
        };
        self.ues.insert(id, entry);
        let connection = Connection::new(Rc::clone(&self.node), (rnti, place), id, inbox);
        tokio::task::spawn_local(establishment::run(connection, origin));
    }
}
