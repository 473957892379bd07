//! The VLR registers a subscriber with the HLR, and asks it for vectors (TS 29.002 §19.1.1, §25.5).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::diameter::Resynchronization;
use mayday_codec::gsm::mm::RejectCause;
use mayday_codec::identity::{Imsi, PhoneNumber};
use mayday_codec::map::{MapError, Message, Operation, Quintuplet, Transaction};
use tokio::time::timeout;

use super::exchange::Msc;
use crate::backhaul::port;

/// The operation timer "m" at its shortest (§17.1.2).
const OPERATION_TIMEOUT: Duration = Duration::from_secs(15);
const INVOKE_ID: u8 = 1;

/// Makes the subscriber a visitor, unless it is one.
pub async fn ensure_registered(msc: &Msc, imsi: &Imsi) -> Result<(), RejectCause> {
    if msc.register.borrow().visitors.contains_key(imsi) {
        return Ok(());
    }
    let update = timeout(OPERATION_TIMEOUT, update_location(msc, imsi)).await;
    let msisdn = update.map_err(|_| RejectCause::NetworkFailure)??;
    let mut register = msc.register.borrow_mut();
    register.visitors.entry(imsi.clone()).or_default().msisdn = msisdn;
    Ok(())
}

/// None if the HLR has no vector to give, or does not answer.
pub async fn fetch_vector(
    msc: &Msc,
    imsi: &Imsi,
    resynchronization: Option<Resynchronization>,
) -> Option<Quintuplet> {
    let (origin, mut dialogue) = msc.dialogues.open(1..=u32::MAX)?;
    let request = Message {
        transaction: Transaction::Begin { origin },
        invoke_id: INVOKE_ID,
        operation: Operation::SendAuthenticationInfo {
            imsi: imsi.clone(),
            resynchronization,
        },
    };
    msc.map.send(hlr(msc), request.encode());
    match timeout(OPERATION_TIMEOUT, dialogue.recv())
        .await
        .ok()?
        .operation
    {
        Operation::SendAuthenticationInfoResult { vector } => vector,
        _ => None,
    }
}

fn hlr(msc: &Msc) -> SocketAddrV4 {
    SocketAddrV4::new(msc.config.hlr.address(), port::MAP)
}

/// Returns the subscriber's number. Errors map to causes as in TS 29.010 §3.8.
async fn update_location(msc: &Msc, imsi: &Imsi) -> Result<Option<PhoneNumber>, RejectCause> {
    let (origin, mut dialogue) = msc
        .dialogues
        .open(1..=u32::MAX)
        .ok_or(RejectCause::NetworkFailure)?;
    let send = |transaction, invoke_id, operation| {
        msc.map.send(
            hlr(msc),
            Message {
                transaction,
                invoke_id,
                operation,
            }
            .encode(),
        );
    };
    let request = Operation::UpdateLocation {
        imsi: imsi.clone(),
        msc_number: msc.config.number.clone(),
        vlr_number: msc.config.number.clone(),
    };
    send(Transaction::Begin { origin }, INVOKE_ID, request);
    let mut number = None;
    loop {
        let message = dialogue.recv().await;
        match (message.transaction, message.operation) {
            (
                Transaction::Continue {
                    origin: destination,
                    ..
                },
                Operation::InsertSubscriberData { msisdn, .. },
            ) => {
                number = msisdn.or(number);
                let transaction = Transaction::Continue {
                    origin,
                    destination,
                };
                send(
                    transaction,
                    message.invoke_id,
                    Operation::InsertSubscriberDataResult {},
                );
            }
            (_, Operation::UpdateLocationResult { .. }) => return Ok(number),
            (
                _,
                Operation::Error {
                    error: MapError::UnknownSubscriber,
                },
            ) => return Err(RejectCause::ImsiUnknownInHlr),
            (
                _,
                Operation::Error {
                    error: MapError::RoamingNotAllowed,
                },
            ) => return Err(RejectCause::PlmnNotAllowed),
            _ => return Err(RejectCause::NetworkFailure),
        }
    }
}
