//! The VLR's end of SGs: location update (TS 29.118 §5.2.3) and detach (§5.4 to §5.6).

use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Imsi, Lai};
use mayday_codec::sgsap::{Body, Message, UpdateType};

use super::exchange::Msc;
use super::hlr_update::ensure_registered;
use super::paging::Reply;

pub async fn answer(msc: Rc<Msc>, mme: SocketAddrV4, Message { imsi, body }: Message) {
    let body = match body {
        Body::LocationUpdateRequest {
            update_type, lai, ..
        } => update_location(&msc, mme, &imsi, update_type, lai).await,
        Body::EpsDetachIndication { .. } => {
            msc.register.borrow_mut().set_sgs_association(&imsi, None);
            Body::EpsDetachAck {}
        }
        Body::ImsiDetachIndication { .. } => {
            msc.register.borrow_mut().set_sgs_association(&imsi, None);
            Body::ImsiDetachAck {}
        }
        Body::TmsiReallocationComplete {} => return msc.register.borrow_mut().confirm_tmsi(&imsi),
        Body::ServiceRequest { .. } => return msc.parties.deliver(imsi, Reply::Reached),
        Body::PagingReject { cause } => return msc.parties.deliver(imsi, Reply::Rejected(cause)),
        _ => return,
    };
    msc.sgs.send(mme, Message { imsi, body }.encode());
}

async fn update_location(
    msc: &Msc,
    mme: SocketAddrV4,
    imsi: &Imsi,
    update_type: UpdateType,
    lai: Lai,
) -> Body {
    if let Err(cause) = ensure_registered(msc, imsi).await {
        return Body::LocationUpdateReject {
            cause: cause.code(),
        };
    }
    let mut register = msc.register.borrow_mut();
    register.set_sgs_association(imsi, Some((mme, lai)));
    let has_tmsi = register
        .visitors
        .get(imsi)
        .is_some_and(|visitor| visitor.tmsi.is_some());
    let needs_tmsi = update_type == UpdateType::ImsiAttach || !has_tmsi;
    let new_tmsi = needs_tmsi.then(|| register.offer_tmsi(imsi)).flatten();
    Body::LocationUpdateAccept {
        lai,
        new_identity: new_tmsi.map(MobileIdentity::Tmsi),
    }
}
