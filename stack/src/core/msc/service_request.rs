//! The answer to a CM Service Request (TS 24.008 §4.5.1.1, §4.5.1.5).

use mayday_codec::gsm::mm::{self, RejectCause, ServiceType};
use mayday_codec::gsm::{Message, MobileIdentity};
use mayday_codec::identity::{Imsi, PhoneNumber};

use super::connection::{Abort, Connection};
use super::identification::identify;
use super::security;

/// A mobile that may set up a call.
pub struct Caller {
    pub imsi: Option<Imsi>,
    pub number: Option<PhoneNumber>,
    /// Whether it was admitted for an emergency call only.
    pub is_emergency_only: bool,
}

/// Any listed mobile may call for help, and only a visitor may call a number. None after a reject.
pub async fn admit(
    connection: &mut Connection,
    service_type: ServiceType,
    identity: MobileIdentity,
) -> Result<Option<Caller>, Abort> {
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
    let cause = match (service_type, &visitor) {
        (ServiceType::EmergencyCall, _) | (ServiceType::OriginatingCall, Some(_)) => None,
        (ServiceType::OriginatingCall, None) => Some(RejectCause::ImsiUnknownInVlr),
        _ => Some(RejectCause::ServiceOptionNotSupported),
    };
    if let Some(cause) = cause {
        connection.send_to_mobile(Message::Mm(mm::Message::CmServiceReject { cause }));
        return Ok(None);
    }
    let was_ciphered = connection.is_ciphered;
    let imsi = match imsi {
        Some(imsi) if service_type == ServiceType::EmergencyCall => {
            try_security(connection, imsi).await?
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
    let visitor = visitor.filter(|_| imsi.is_some());
    Ok(Some(Caller {
        imsi,
        is_emergency_only: visitor.is_none(),
        number: visitor.and_then(|visitor| visitor.msisdn),
    }))
}

/// An emergency call goes on in clear if need be (TS 33.102 §6.4.9), but not under a name that
/// its mobile has failed to prove.
async fn try_security(connection: &mut Connection, imsi: Imsi) -> Result<Option<Imsi>, Abort> {
    let Err(doubt) = security::start(connection, &imsi).await? else {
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
