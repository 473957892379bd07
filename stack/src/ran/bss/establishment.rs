//! Immediate assignment (TS 44.018 §3.3.1.1.3), and the first message to the MSC (TS 48.008 §3.1.16).

use std::rc::Rc;
use std::time::Duration;

use mayday_codec::bssap::{Bssap, Bssmap, Reference, Sccp};
use mayday_codec::gsm::Message;
use mayday_codec::gsm::rr::{ChannelRequest, CommonControl, EstablishmentCause, RequestReference};
use mayday_phy::gsm::slot::{Channel, TimingAdvance};
use tokio::time::timeout;

use super::connection::{Connection, Inbox};
use super::resources::{Bss, Input, Lease};
use crate::link::gsm::ChannelEvent;
use crate::link::gsm::cell::Request;

/// From the Immediate Assignment to the mobile's first frame.
const T3101: Duration = Duration::from_secs(3);
/// From the SCCP Connection Request to its confirmation.
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(5);
/// About as long as a call holds its SDCCH.
const CONGESTION_WAIT_SECONDS: u8 = 2;

/// None if the connection does not come about.
pub async fn establish(
    bss: Rc<Bss>,
    request: RequestReference,
    advance: TimingAdvance,
) -> Option<Connection> {
    let mut inbox = Inbox::new();
    let lease = assign_sdcch(&bss, request, advance, &inbox)?;
    let Ok(layer_3) = timeout(T3101, first_message(&mut inbox)).await else {
        bss.remark(format!("T3101 expired: nobody took {}", lease.channel));
        return None;
    };
    let classmark = Message::decode(&layer_3)
        .ok()
        .and_then(|first| first.classmark());
    let Ok(msc_reference) = timeout(
        CONNECTION_TIMEOUT,
        connect_to_msc(&bss, layer_3, &mut inbox),
    )
    .await
    else {
        bss.remark("the MSC does not answer");
        return None;
    };
    Some(Connection::new(
        bss,
        inbox,
        lease,
        advance,
        classmark,
        msc_reference,
    ))
}

fn assign_sdcch(
    bss: &Rc<Bss>,
    request: RequestReference,
    advance: TimingAdvance,
    inbox: &Inbox,
) -> Option<Lease> {
    // The cell has no GPRS.
    if ChannelRequest::from_octet(request.random_access).cause == EstablishmentCause::PacketAccess {
        return None;
    }
    let lease = bss.lease((0..4).map(Channel::Sdcch), advance, None, &inbox.sender);
    let answer = match &lease {
        Some(lease) => CommonControl::ImmediateAssignment {
            channel: lease.description(),
            request,
            timing_advance: advance.get(),
        },
        None => CommonControl::ImmediateAssignmentReject {
            request,
            wait_seconds: CONGESTION_WAIT_SECONDS,
        },
    };
    bss.cell.send(match lease {
        Some(_) => Request::Grant(answer.encode()),
        None => Request::Refuse(answer.encode()),
    });
    lease
}

async fn first_message(inbox: &mut Inbox) -> Vec<u8> {
    loop {
        if let Input::Radio(_, ChannelEvent::Established(Some(message))) = inbox.recv().await {
            return message;
        }
    }
}

async fn connect_to_msc(bss: &Bss, layer_3: Vec<u8>, inbox: &mut Inbox) -> Reference {
    let information = Bssmap::CompleteLayer3Information {
        lai: bss.config.lai,
        cell_id: bss.config.cell_id,
        layer_3,
    };
    bss.send_to_msc(Sccp::ConnectionRequest {
        source: bss.open_connection(&inbox.sender),
        data: Bssap::Management(information),
    });
    loop {
        match inbox.recv().await {
            Input::Confirmed(reference) => return reference,
            early => inbox.defer(early),
        }
    }
}
