//! The answer to a CM Service Request (TS 24.008 §4.5.1.1, §4.5.1.5).

use mayday_codec::gsm::mm::{self, RejectCause, ServiceType};
use mayday_codec::gsm::{Message, MobileIdentity};
use mayday_codec::identity::Imsi;

use super::connection::{Abort, Connection};
use super::identification::identify;
use super::queue::Congested;
use super::{lauless_call, security};

/// A mobile that may set up a call.
pub struct Caller {
    pub imsi: Option<Imsi>,
    /// Whether it was admitted for an emergency call only.
    pub is_emergency_only: bool,
}

/// Any listed mobile may call for help, and only a visitor may call a number. None after a reject.
pub async fn admit(
    connection: &mut Connection,
    service_type: ServiceType,
    identity: MobileIdentity,
) -> Result<Option<Caller>, Abort> {
    let is_emergency = service_type == ServiceType::EmergencyCall;
    if let Err(Congested) = connection.msc.queue.take_turn(is_emergency).await {
        return Ok(reject(connection, RejectCause::Congestion));
    }
    // This cause changes nothing in the mobile, which may call again elsewhere.
    let refusal = mm::Message::CmServiceReject {
        cause: RejectCause::NetworkFailure,
    };
    let imsi = identify(connection, identity, Some(refusal.clone())).await?;
    let visitor = imsi
        .as_ref()
        .and_then(|imsi| connection.msc.register.borrow().visitors.get(imsi).cloned());
    connection.is_fallback |= visitor
        .as_ref()
        .is_some_and(|visitor| visitor.sgs_association.is_some());
    let is_lauless = imsi.is_some() && visitor.is_none();
    let serves_lauless = connection.msc.config.policy.get().circuit.serves_lauless;
    match (service_type, &visitor) {
        (ServiceType::EmergencyCall, _) if serves_lauless || !is_lauless => {}
        (ServiceType::OriginatingCall, Some(_)) => {}
        (ServiceType::EmergencyCall | ServiceType::OriginatingCall, _) => {
            return Ok(reject(connection, RejectCause::ImsiUnknownInVlr));
        }
        _ => return Ok(reject(connection, RejectCause::ServiceOptionNotSupported)),
    }
    let was_ciphered = connection.is_ciphered;
    let imsi = match imsi {
        Some(imsi) if is_emergency => {
            let needs_proof = is_lauless && lauless_call::needs_proof(connection);
            try_security(connection, imsi, needs_proof).await?
        }
        Some(imsi) => {
            security::require(connection, &imsi, Some(refusal)).await?;
            Some(imsi)
        }
        None => None,
    };
    // To the mobile, the start of ciphering is an acceptance already.
    if connection.is_ciphered == was_ciphered {
        connection.send_to_mobile(Message::Mm(mm::Message::CmServiceAccept {}));
    }
    if let Some(imsi) = &imsi {
        security::reallocate_tmsi(connection, imsi);
    }
    if let Some(imsi) = imsi.clone().filter(|_| is_lauless) {
        lauless_call::update_hlr(connection, imsi);
    }
    Ok(Some(Caller {
        is_emergency_only: visitor.is_none() || imsi.is_none(),
        imsi,
    }))
}

fn reject(connection: &Connection, cause: RejectCause) -> Option<Caller> {
    connection.send_to_mobile(Message::Mm(mm::Message::CmServiceReject { cause }));
    None
}

/// An emergency call goes on in clear if need be (TS 33.102 §6.4.9), but not under a name that
/// its mobile has failed to prove.
async fn try_security(
    connection: &mut Connection,
    imsi: Imsi,
    needs_proof: bool,
) -> Result<Option<Imsi>, Abort> {
    let Err(doubt) = security::start(connection, &imsi, needs_proof).await? else {
        return Ok(Some(imsi));
    };
    connection
        .msc
        .remark(format!("the emergency call goes on in clear: {doubt}"));
    Ok(connection
        .authenticated
        .clone()
        .filter(|proven| *proven == imsi))
}
