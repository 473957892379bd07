//! A GMLC's request for a subscriber's position (TS 23.271 §9.1.2; TS 23.272 §8.3.2).

use std::net::SocketAddrV4;
use std::rc::Rc;

use mayday_codec::gad::Ring;
use mayday_codec::identity::Imsi;
use mayday_codec::map::{MapError, Message, Operation, Transaction};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::connection::ANSWER_TIMEOUT;
use super::exchange::Msc;
use super::paging::{self, Waiting};

/// Asks a mobile's connection where the mobile is. None if its radio network cannot tell.
pub type Enquiry = oneshot::Sender<Option<Ring>>;

pub async fn provide(
    msc: Rc<Msc>,
    gmlc: SocketAddrV4,
    (destination, invoke_id): (u32, u8),
    imsi: Imsi,
) {
    let operation = match locate(&msc, imsi).await {
        Ok(position) => Operation::ProvideSubscriberLocationResult { position },
        Err(error) => Operation::LocationError { error },
    };
    let answer = Message {
        transaction: Transaction::End { destination },
        invoke_id,
        operation,
    };
    msc.map.send(gmlc, answer.encode());
}

/// A subscriber who is in no call here is paged.
async fn locate(msc: &Msc, imsi: Imsi) -> Result<Ring, MapError> {
    let (enquiry, answer) = oneshot::channel();
    if msc.enquiries.is_open(&imsi) {
        msc.enquiries.deliver(imsi, enquiry);
    } else if msc.register.borrow().visitors.contains_key(&imsi) {
        let reached = paging::reach(msc, imsi, true, None).await;
        let (connection, _) = reached.or(Err(MapError::AbsentSubscriber))?;
        let _ = connection.send(Waiting::Enquiry(enquiry));
    } else {
        return Err(MapError::UnidentifiedSubscriber);
    }
    match timeout(ANSWER_TIMEOUT, answer).await {
        Ok(Ok(Some(position))) => Ok(position),
        _ => Err(MapError::PositionMethodFailure),
    }
}
