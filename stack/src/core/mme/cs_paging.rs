//! A call for a UE, announced by the VLR (TS 23.272 §7.2, §7.4; TS 29.118 §5.1.3, §5.12.2).
//!
//! The MME pages once for each request: it is the VLR that repeats.

use mayday_codec::emlpp::Priority;
use mayday_codec::identity::Imsi;
use mayday_codec::nas::Message;
use mayday_codec::sgsap::{Body, EmmMode, Service, SgsCause};

use super::connection::{Input, Ue};
use super::registration::Registration;
use super::{Mme, paging};

/// Hands the VLR's request to its subscriber's task. The lowest level is that of any call.
pub fn route(mme: &Mme, imsi: &Imsi, priority: Option<Priority>) {
    let priority = priority.filter(|level| *level != Priority::Level4);
    let directory = mme.directory.borrow();
    let mut entries = directory.contexts.values();
    match entries.find(|entry| entry.m_tmsi.is_some() && entry.imsi.as_ref() == Some(imsi)) {
        Some(entry) => entry.inbox.send(Input::Call(priority)),
        None => reject(mme, imsi, SgsCause::ImsiUnknown),
    }
}

/// In idle mode.
pub fn page(ue: &mut Ue, registration: &Registration, priority: Option<Priority>) {
    if let (None, Some(imsi)) = (registration.association, &registration.imsi) {
        return reject(&ue.mme, imsi, SgsCause::DetachedForNonEps);
    }
    (ue.is_paged_for_call, ue.call_priority) = (true, priority);
    paging::page(ue, registration, true);
}

/// In connected mode. A connection without a context is about to end, or to get one.
pub fn notify(ue: &mut Ue, priority: Option<Priority>) {
    ue.call_priority = priority;
    if let Some(imsi) = ue.imsi.clone().filter(|_| ue.has_user_plane) {
        ue.send(&Message::CsServiceNotification {
            paged_by_tmsi: true,
        });
        report_reached(&ue.mme, &imsi, EmmMode::Connected);
    }
}

/// Tells the VLR what an Extended Service Request for a terminating call says.
pub fn report_answer(ue: &mut Ue, imsi: &Imsi, is_accepted: bool) {
    if std::mem::take(&mut ue.is_paged_for_call) {
        report_reached(&ue.mme, imsi, EmmMode::Idle);
    }
    if !is_accepted {
        reject(&ue.mme, imsi, SgsCause::RejectedByUser);
    }
}

fn report_reached(mme: &Mme, imsi: &Imsi, mode: EmmMode) {
    let request = Body::ServiceRequest {
        service: Service::Call,
        emm_mode: Some(mode),
    };
    mme.tell_vlr(imsi, request);
}

fn reject(mme: &Mme, imsi: &Imsi, cause: SgsCause) {
    mme.tell_vlr(imsi, Body::PagingReject { cause });
}
