//! The MME's sockets: S1 set-up, and the way from each message to its UE (TS 36.413 §8.7.3, §10.6).

use std::cell::{Cell, RefCell};
use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::identity::{Imsi, STmsi, Tai};
use mayday_codec::nas::{self, EpsIdentity, Pdu};
use mayday_codec::s1ap::{Cause, Handover, Message, UeIds};
use mayday_codec::{DecodeError, Layer, diameter, gtpv2, sgsap};

use super::connection::{Input, S1, Ue};
use super::directory::{ContextId, Directory};
use super::peers::{Peer, Peers};
use super::{Config, Mme, cs_paging, departure, handover_target, sgs, subscription, ue};
use crate::backhaul::{Backhaul, Datagram, port};
use crate::runtime::Rng;

/// Starts an MME.
pub fn spawn(config: Config, backhaul: &Backhaul, rng: Rng) {
    let mut s1 = backhaul.bind(config.node, port::S1AP, Layer::S1ap);
    let mut s6a = backhaul.bind(config.node, port::DIAMETER, Layer::Diameter);
    let mut s11 = backhaul.bind(config.node, port::GTP_C, Layer::Gtpv2);
    let mut sgs = backhaul.bind(config.node, port::SGSAP, Layer::Sgsap);
    let mme = Rc::new(Mme {
        config,
        trace: backhaul.trace().clone(),
        peers: Peers {
            s1: s1.sender(),
            s6a: Peer::new(s6a.sender()),
            s11: Peer::new(s11.sender()),
            n26: Peer::new(s11.sender()),
            s3: Peer::new(s11.sender()),
            relocations: Peer::new(s11.sender()),
            sgs: Peer::new(sgs.sender()),
            last_request: Cell::new(0),
        },
        directory: RefCell::new(Directory::new(rng)),
    });
    tokio::task::spawn_local(super::paging_load::run(Rc::clone(&mme)));
    tokio::task::spawn_local(async move {
        loop {
            let outcome = tokio::select! {
                biased;
                datagram = s6a.recv() => diameter::Message::decode(&datagram.bytes)
                    .map(|message| take_s6a(&mme, message)),
                datagram = sgs.recv() => sgsap::Pdu::decode(&datagram.bytes)
                    .map(|message| take_sgs(&mme, message)),
                datagram = s11.recv() => gtpv2::Message::decode(&datagram.bytes)
                    .map(|message| take_gtp(&mme, datagram.from, message)),
                datagram = s1.recv() => take_s1(&mme, &datagram),
            };
            if let Err(error) = outcome {
                mme.remark(format!("dropped a message: {error}"));
            }
        }
    });
}

fn take_s6a(mme: &Mme, message: diameter::Message) {
    match &message.body {
        diameter::Body::CancelLocationRequest { imsi, .. } => {
            let answer = subscription::cancel(mme, imsi);
            mme.answer_hss(message, answer);
        }
        _ => mme.peers.s6a.deliver(&message.id, message.body),
    }
}

fn take_sgs(mme: &Mme, pdu: sgsap::Pdu) {
    use sgsap::Body::{LocationUpdateAccept, LocationUpdateReject, PagingRequest};
    let message = match pdu {
        sgsap::Pdu::Subscriber(message) => message,
        sgsap::Pdu::ResetIndication { .. } => return sgs::take_reset(mme),
        sgsap::Pdu::ResetAck { .. } => return,
    };
    match message.body {
        LocationUpdateAccept { .. } | LocationUpdateReject { .. } => {
            mme.peers.sgs.deliver(&message.imsi, message.body);
        }
        PagingRequest {
            service: sgsap::Service::Call,
            emlpp_priority,
            ..
        } => cs_paging::route(mme, &message.imsi, emlpp_priority),
        _ => {}
    }
}

fn take_gtp(mme: &Rc<Mme>, from: SocketAddrV4, message: gtpv2::Message) {
    if message.kind == gtpv2::Kind::ForwardRelocationRequest {
        return handover_target::spawn(mme, from, message);
    }
    let directory = mme.directory.borrow();
    match message.kind {
        _ if *from.ip() == crate::trace::Role::Sgsn.node().address() => {
            return mme.peers.s3.deliver(&{ message.teid }, message);
        }
        gtpv2::Kind::DownlinkDataNotification => {
            directory.deliver(message.teid, Input::DownlinkData)
        }
        gtpv2::Kind::CreateBearerRequest | gtpv2::Kind::DeleteBearerRequest => {
            return directory.deliver(message.teid, Input::Gateway(Box::new(message)));
        }
        gtpv2::Kind::ContextRequest | gtpv2::Kind::ContextAcknowledge => {
            return departure::route(mme, from, message);
        }
        gtpv2::Kind::ForwardRelocationResponse
        | gtpv2::Kind::ForwardRelocationCompleteNotification
        | gtpv2::Kind::RelocationCancelRequest => {
            return mme.peers.relocations.deliver(&{ message.teid }, message);
        }
        gtpv2::Kind::ContextResponse => {
            return mme.peers.n26.deliver(&{ message.sequence }, message);
        }
        _ => return mme.peers.s11.deliver(&message.sequence, message.elements),
    }
    let (session, cause) = match directory.contexts.get(&message.teid) {
        Some(entry) => (entry.session, gtpv2::Cause::Accepted),
        None => (Default::default(), gtpv2::Cause::ContextNotFound),
    };
    if let Some(acknowledgement) = message.response(session, cause.into()) {
        mme.tell_sgw(&acknowledgement);
    }
}

fn take_s1(mme: &Rc<Mme>, datagram: &Datagram) -> Result<(), DecodeError> {
    let enb = datagram.from;
    let report = |error: &DecodeError| {
        let cause = match error {
            DecodeError::Unsupported(_) => Cause::MessageNotCompatibleWithState,
            _ => Cause::TransferSyntaxError,
        };
        let (mme_ue_id, enb_ue_id, cause) = (None, None, Some(cause));
        mme.tell_enb(
            enb,
            &Message::ErrorIndication {
                mme_ue_id,
                enb_ue_id,
                cause,
            },
        );
    };
    match Message::decode(&datagram.bytes).inspect_err(report)? {
        Message::S1SetupRequest { tracking_areas, .. } => set_up(mme, enb, tracking_areas),
        Message::InitialUeMessage {
            enb_ue_id,
            nas,
            tai,
            ecgi,
            s_tmsi,
            ..
        } => {
            let id = context_for(mme, &nas, s_tmsi);
            let mut directory = mme.directory.borrow_mut();
            let ids = UeIds {
                mme: directory.connect(id),
                enb: enb_ue_id,
            };
            directory.deliver(
                id,
                Input::Connected(
                    S1 {
                        enb,
                        ids,
                        tai,
                        ecgi,
                    },
                    nas,
                ),
            );
        }
        Message::UeContextReleaseComplete { ids } => {
            mme.directory.borrow_mut().connections.remove(&ids.mme);
        }
        Message::ErrorIndication { cause, .. } => mme.remark(format!("an eNB reports {cause:?}")),
        message @ Message::Handover(Handover::Failure { mme_ue_id, .. }) => {
            let directory = mme.directory.borrow();
            if let Some(id) = directory.connections.get(&mme_ue_id) {
                directory.deliver(*id, Input::S1(Box::new(message)));
            }
        }
        message => route(mme, enb, message),
    }
    Ok(())
}

fn set_up(mme: &Mme, enb: SocketAddrV4, tracking_areas: Vec<Tai>) {
    let gummei = mme.config.gummei;
    if !tracking_areas.iter().any(|tai| tai.plmn == gummei.plmn) {
        return mme.tell_enb(
            enb,
            &Message::S1SetupFailure {
                cause: Cause::UnknownPlmn,
            },
        );
    }
    mme.directory.borrow_mut().enbs.insert(enb, tracking_areas);
    mme.tell_enb(enb, &Message::S1SetupResponse { gummei });
}

fn route(mme: &Mme, enb: SocketAddrV4, message: Message) {
    let Some(ids) = message.ue_ids() else { return };
    let directory = mme.directory.borrow();
    match directory.connections.get(&ids.mme) {
        Some(id) => directory.deliver(*id, Input::S1(Box::new(message))),
        None => mme.tell_enb(
            enb,
            &Message::ErrorIndication {
                mme_ue_id: Some(ids.mme),
                enb_ue_id: Some(ids.enb),
                cause: Some(Cause::UnknownMmeUeId),
            },
        ),
    }
}

/// An attach always gets a new context, so that the old one stands until the newcomer has been
/// authenticated (TS 24.301 §5.5.1.2.7 f).
fn context_for(mme: &Rc<Mme>, nas: &[u8], s_tmsi: Option<STmsi>) -> ContextId {
    let readable = Pdu::decode(nas).ok().and_then(|pdu| pdu.readable());
    let (identity, is_attach) = match readable.map(nas::Message::decode) {
        Some(Ok(nas::Message::AttachRequest(request))) => (Some(request.identity), true),
        Some(Ok(nas::Message::DetachRequest { identity, .. })) => (Some(identity), false),
        Some(Ok(nas::Message::TrackingAreaUpdateRequest(request))) => {
            (Some(EpsIdentity::Guti(request.old_guti)), false)
        }
        _ => (None, false),
    };
    let ours = mme.config.gummei;
    let m_tmsi = match identity {
        Some(EpsIdentity::Imsi(imsi)) => return open_context(mme, Some(imsi)),
        Some(EpsIdentity::Imei(_)) => None,
        Some(EpsIdentity::Guti(guti)) => (guti.gummei == ours).then_some(guti.m_tmsi),
        _ => s_tmsi
            .filter(|s_tmsi| s_tmsi.mme_code == ours.mme_code)
            .map(|s_tmsi| s_tmsi.m_tmsi),
    };
    let known = m_tmsi.and_then(|m_tmsi| {
        let directory = mme.directory.borrow();
        directory
            .find(m_tmsi)
            .map(|(id, entry)| (id, entry.imsi.clone()))
    });
    match known {
        Some((id, _)) if !is_attach => id,
        known => open_context(mme, known.and_then(|(_, imsi)| imsi)),
    }
}

fn open_context(mme: &Rc<Mme>, imsi: Option<Imsi>) -> ContextId {
    let (id, mut inbox) = mme.directory.borrow_mut().open();
    let mme = mme.clone();
    tokio::task::spawn_local(async move {
        if let Input::Connected(s1, nas) = inbox.recv().await {
            ue::run(Ue::new(mme.clone(), id, inbox, s1, imsi), None, Some(nas)).await;
        }
        mme.directory.borrow_mut().close(id);
    });
    id
}
