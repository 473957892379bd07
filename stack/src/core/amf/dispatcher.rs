//! The AMF's sockets: NG set-up, and the way from each message to its UE (TS 38.413 §8.7.1, §10.6).

use std::cell::RefCell;
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::gtpu::Teid;
use mayday_codec::identity::{FiveGGuti, NrTai};
use mayday_codec::nas_5gs::{self, Identity, Pdu};
use mayday_codec::ngap::{AmfUeId, Cause, Handover, Message, RanNodeId, UeIds};
use mayday_codec::{Layer, gtpv2};

use super::connection::{Input, N2, Ue};
use super::directory::{ContextId, Directory, Entry};
use super::{Amf, Config, SLICE, udm, ue};
use crate::backhaul::{Backhaul, port};
use crate::runtime::Rng;
use crate::sap;

/// Starts an AMF.
pub fn spawn(config: Config, backhaul: &Backhaul, rng: Rng) {
    let mut n2 = backhaul.bind(config.node, port::NGAP, Layer::Ngap);
    let mut n26 = backhaul.bind(config.node, port::GTP_C, Layer::Gtpv2);
    let amf = Rc::new(Amf {
        config,
        trace: backhaul.trace().clone(),
        n2: n2.sender(),
        n26: n26.sender(),
        directory: RefCell::new(Directory::new(rng)),
    });
    tokio::task::spawn_local(async move {
        loop {
            let outcome = tokio::select! {
                biased;
                datagram = n2.recv() => Message::decode(&datagram.bytes)
                    .map(|message| take_n2(&amf, datagram.from, message)),
                datagram = n26.recv(), if amf.config.n26 => gtpv2::Message::decode(&datagram.bytes)
                    .map(|message| take_n26(&amf, datagram.from, message)),
            };
            if let Err(error) = outcome {
                amf.remark(format!("dropped a message: {error}"));
            }
        }
    });
}

fn take_n26(amf: &Amf, mme: SocketAddrV4, message: gtpv2::Message) {
    let directory = amf.directory.borrow();
    let context = match message.elements.guti.map(FiveGGuti::from_eps) {
        Some(guti) => directory
            .find(guti.tmsi)
            .filter(|_| guti.guami == amf.config.guami),
        None => Some(message.teid),
    };
    let asker = message.elements.sender.map(|it| it.endpoint.teid);
    let refusal = message.response(
        asker.unwrap_or_default(),
        gtpv2::Cause::ContextNotFound.into(),
    );
    if !context.is_some_and(|id| directory.deliver(id, Input::N26(mme, Box::new(message))))
        && let Some(refusal) = refusal
    {
        amf.n26.send(mme, refusal.encode());
    }
}

fn take_n2(amf: &Rc<Amf>, gnb: SocketAddrV4, message: Message) {
    match message {
        Message::NgSetupRequest {
            node,
            tracking_areas,
            ..
        } => {
            amf.tell_gnb(gnb, &set_up(amf, gnb, node, tracking_areas));
        }
        Message::InitialUeMessage {
            ran_ue_id,
            nas,
            location,
            ..
        } => {
            let name = AmfUeId(amf.directory.borrow_mut().next_name().into());
            let ids = UeIds {
                amf: name,
                ran: ran_ue_id,
            };
            let id = connect(amf, N2 { gnb, ids, location }, nas);
            amf.directory.borrow_mut().connections.insert(name, id);
        }
        Message::UeContextReleaseComplete { ids } => {
            amf.directory.borrow_mut().connections.remove(&ids.amf);
        }
        Message::ErrorIndication { cause, .. } => amf.remark(format!("a gNB reports {cause:?}")),
        Message::Handover(Handover::Failure { amf_ue_id, .. }) => {
            let mut directory = amf.directory.borrow_mut();
            if let Some(id) = directory.connections.remove(&amf_ue_id) {
                directory.deliver(id, Input::N2(Box::new(message)));
            }
        }
        message => route(amf, gnb, message),
    }
}

fn set_up(amf: &Amf, gnb: SocketAddrV4, id: RanNodeId, tracking_areas: Vec<NrTai>) -> Message {
    let guami = amf.config.guami;
    if tracking_areas.iter().all(|tai| tai.plmn != guami.plmn) {
        let cause = Cause::UnknownPlmn;
        return Message::NgSetupFailure { cause };
    }
    amf.directory.borrow_mut().gnbs.insert(gnb, tracking_areas);
    amf.directory.borrow_mut().addresses.insert(id, gnb);
    Message::NgSetupResponse {
        name: "mayday".to_owned(),
        guami,
        slices: vec![SLICE],
    }
}

fn route(amf: &Amf, gnb: SocketAddrV4, message: Message) {
    let Some(ids) = message.ue_ids() else { return };
    let directory = amf.directory.borrow();
    let context = directory.connections.get(&ids.amf);
    if !context.is_some_and(|id| directory.deliver(*id, Input::N2(Box::new(message)))) {
        let error = Message::ErrorIndication {
            amf_ue_id: Some(ids.amf),
            ran_ue_id: Some(ids.ran),
            cause: Some(Cause::UnknownLocalUeId),
        };
        amf.tell_gnb(gnb, &error);
    }
}

/// Gives a new connection to the context that its initial message names, or else to a new one.
fn connect(amf: &Rc<Amf>, n2: N2, nas: Vec<u8>) -> ContextId {
    let (identity, guami) = (identity_in(&nas), amf.config.guami);
    let tmsi = match identity {
        Identity::Guti(guti) if guti.guami == guami => Some(guti.tmsi),
        Identity::STmsi(short)
            if (short.amf_set, short.amf_pointer) == (guami.amf_set, guami.amf_pointer) =>
        {
            Some(short.tmsi)
        }
        _ => None,
    };
    let mut directory = amf.directory.borrow_mut();
    if let Some(id) = tmsi.and_then(|tmsi| directory.find(tmsi)) {
        directory.deliver(id, Input::Connected(n2, nas));
        return id;
    }
    let (id, (ours, inbox)) = (Teid(directory.next_name()), sap::pair());
    let entry = Entry {
        inbox: ours.sender(),
        subscriber: None,
    };
    directory.contexts.insert(id, entry);
    let ue = Ue::new(amf.clone(), id, inbox, n2, udm::reveal(&identity));
    tokio::task::spawn_local(ue::run(ue, nas));
    id
}

fn identity_in(nas: &[u8]) -> Identity {
    let readable = Pdu::decode(nas).ok().and_then(|pdu| pdu.readable());
    match readable.map(nas_5gs::Message::decode) {
        Some(Ok(nas_5gs::Message::RegistrationRequest(request))) => request.identity,
        Some(Ok(nas_5gs::Message::DeregistrationRequest { identity, .. })) => identity,
        Some(Ok(nas_5gs::Message::ServiceRequest(request))) => Identity::STmsi(request.s_tmsi),
        _ => Identity::None,
    }
}
