//! Location updating over the A interface (TS 24.008 §4.4.4).

use mayday_codec::gsm::mm::{self, RejectCause};
use mayday_codec::gsm::{Message, MobileIdentity};

use super::connection::{Abort, Connection};
use super::hlr_update::ensure_registered;
use super::identification::identify;
use super::queue::Congested;
use super::security;

/// Cause #13 sends a mobile to select a network. The usual #2 or #6 would disable its SIM for its
/// own network too (§4.4.4.7).
const ROAMING_NOT_ALLOWED_HERE: RejectCause = RejectCause::Other(13);

/// Returns whether the update was accepted.
pub async fn update(
    connection: &mut Connection,
    identity: MobileIdentity,
    follow_on: bool,
    has_pending_call: bool,
) -> Result<bool, Abort> {
    let policy = connection.msc.config.policy.get().circuit;
    let is_urgent = has_pending_call && policy.knows_pending_call;
    if let Err(Congested) = connection.msc.queue.take_turn(is_urgent).await {
        let cause = RejectCause::Congestion;
        connection.send_to_mobile(Message::Mm(mm::Message::LocationUpdatingReject { cause }));
        return Ok(false);
    }
    let refusal = mm::Message::LocationUpdatingReject {
        cause: ROAMING_NOT_ALLOWED_HERE,
    };
    let registered = match identify(connection, identity, Some(refusal)).await? {
        Some(imsi) => {
            let cause = RejectCause::NetworkFailure;
            let refusal = mm::Message::LocationUpdatingReject { cause };
            security::require(connection, &imsi, Some(refusal)).await?;
            ensure_registered(&connection.msc, &imsi)
                .await
                .map(|()| imsi)
        }
        None => Err(RejectCause::ImeiNotAccepted),
    };
    let imsi = match registered {
        Ok(imsi) => imsi,
        Err(cause) => {
            connection.send_to_mobile(Message::Mm(mm::Message::LocationUpdatingReject { cause }));
            return Ok(false);
        }
    };
    // The mobile is no longer to be reached through an MME (TS 29.118 §4.2.2).
    connection
        .msc
        .register
        .borrow_mut()
        .set_sgs_association(&imsi, None);
    let tmsi = connection.msc.register.borrow_mut().offer_tmsi(&imsi);
    connection.send_to_mobile(Message::Mm(mm::Message::LocationUpdatingAccept {
        lai: connection.lai,
        new_identity: tmsi.map(MobileIdentity::Tmsi),
        follow_on,
    }));
    let completes = |message| {
        matches!(
            message,
            Message::Mm(mm::Message::TmsiReallocationComplete {})
        )
        .then_some(())
    };
    connection
        .expect("TMSI Reallocation Complete", completes)
        .await?;
    connection.msc.register.borrow_mut().confirm_tmsi(&imsi);
    Ok(true)
}
