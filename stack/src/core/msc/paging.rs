//! A call from the trunk or a location request, until its mobile has come to GSM (TS 23.272 §7.2; TS 29.118 §5.1.2).
//!
//! The MSC is its own gateway, so it looks the number up in its VLR and not at the HLR.

use std::iter::once;
use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::emlpp::Priority;
use mayday_codec::gsm::cc::Cause;
use mayday_codec::identity::{Imsi, PhoneNumber};
use mayday_codec::isup;
use mayday_codec::sgsap::{Body, Message, Service, SgsCause};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::exchange::{Inbox, Msc};
use super::location::Enquiry;
use super::trunk::Circuit;

/// From a Paging Request to the MME's answer (§10.1).
const TS5: Duration = Duration::from_secs(2);
const ATTEMPTS: usize = 4;
/// From that answer to the mobile's first message on GSM.
const TS14: Duration = Duration::from_secs(15);

/// What comes of paging.
pub enum Reply {
    /// The MME has reached the UE.
    Reached,
    Rejected(SgsCause),
    /// The mobile has a connection on the A interface, whose task asks for the call.
    Arrived(oneshot::Sender<Waiting>),
}

/// Why a mobile was paged.
pub enum Waiting {
    Call(WaitingCall),
    Enquiry(Enquiry),
}

/// A call that a connection takes over.
pub struct WaitingCall {
    pub circuit: Circuit,
    pub calling_number: Option<PhoneNumber>,
    /// Keeps the subscriber busy.
    pub party: Inbox<Reply>,
}

pub async fn run(
    msc: Rc<Msc>,
    mut circuit: Circuit,
    called_number: PhoneNumber,
    calling_number: Option<PhoneNumber>,
    priority: Option<Priority>,
) {
    let found = tokio::select! {
        biased;
        () = until_released(&mut circuit) => return,
        found = find(&msc, &called_number, priority) => found,
    };
    match found {
        Ok((connection, party)) => {
            _ = connection.send(Waiting::Call(WaitingCall {
                circuit,
                calling_number,
                party,
            }))
        }
        Err(cause) => circuit.release(cause),
    }
}

/// What this subscriber was paged for, if that still waits.
pub async fn claim(msc: &Msc, imsi: Imsi) -> Option<Waiting> {
    let (sender, call) = oneshot::channel();
    msc.parties.deliver(imsi, Reply::Arrived(sender));
    // A party that is in a call reads no reply.
    timeout(TS5, call).await.ok()?.ok()
}

async fn until_released(circuit: &mut Circuit) {
    while !matches!(circuit.recv().await, isup::Body::Release { .. }) {}
}

async fn find(
    msc: &Msc,
    number: &PhoneNumber,
    priority: Option<Priority>,
) -> Result<(oneshot::Sender<Waiting>, Inbox<Reply>), Cause> {
    let imsi = msc.register.borrow().owner_of(number);
    reach(msc, imsi.ok_or(Cause::SubscriberAbsent)?, false, priority).await
}

/// Pages a subscriber through the MME, and gives the way to its connection.
pub async fn reach(
    msc: &Msc,
    imsi: Imsi,
    for_location: bool,
    priority: Option<Priority>,
) -> Result<(oneshot::Sender<Waiting>, Inbox<Reply>), Cause> {
    let (mme, request) =
        paging_request(msc, imsi, for_location, priority).ok_or(Cause::SubscriberAbsent)?;
    let (imsi, mut party) = msc
        .parties
        .open(once(request.imsi.clone()))
        .ok_or(Cause::UserBusy)?;
    let mut reply = Err(Cause::NoUserResponding);
    for _ in 0..ATTEMPTS {
        msc.sgs.send(mme, request.encode());
        if let Ok(answer) = timeout(TS5, party.recv()).await {
            reply = Ok(answer);
            break;
        }
    }
    loop {
        reply = match reply? {
            Reply::Reached => timeout(TS14, party.recv())
                .await
                .or(Err(Cause::NoUserResponding)),
            Reply::Arrived(connection) => return Ok((connection, party)),
            Reply::Rejected(SgsCause::RejectedByUser) => Err(Cause::UserBusy),
            Reply::Rejected(_) => {
                msc.register.borrow_mut().set_sgs_association(&imsi, None);
                Err(Cause::SubscriberAbsent)
            }
        };
    }
}

/// None unless the subscriber is registered through an MME.
fn paging_request(
    msc: &Msc,
    imsi: Imsi,
    for_location: bool,
    emlpp_priority: Option<Priority>,
) -> Option<(SocketAddrV4, Message)> {
    let register = msc.register.borrow();
    let visitor = register.visitors.get(&imsi)?;
    let (mme, lai) = visitor.sgs_association?;
    let body = Body::PagingRequest {
        vlr_name: msc.vlr_name(),
        service: Service::Call,
        tmsi: visitor.tmsi,
        lai: Some(lai),
        for_location,
        emlpp_priority,
    };
    Some((mme, Message { imsi, body }))
}
