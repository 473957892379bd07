//! The answer to a CM Service Request (TS 24.008 §4.5.1.1, §4.5.1.5).

use mayday_codec::gsm::mm::{self, RejectCause, ServiceType};
use mayday_codec::gsm::{Message, MobileIdentity};
use mayday_codec::identity::{Imsi, PhoneNumber};

use super::connection::{Abort, Connection};
use super::identification::identify;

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
    let imsi = identify(connection, identity, Some(refusal)).await?;
    let visitor = imsi
        .as_ref()
        .and_then(|imsi| connection.msc.register.borrow().visitors.get(imsi).cloned());
    connection.is_fallback |= visitor
        .as_ref()
        .is_some_and(|visitor| visitor.sgs_association.is_some());
    let refusal = match (service_type, &visitor) {
        (ServiceType::EmergencyCall, _) | (ServiceType::OriginatingCall, Some(_)) => None,
        (ServiceType::OriginatingCall, None) => Some(RejectCause::ImsiUnknownInVlr),
        _ => Some(RejectCause::ServiceOptionNotSupported),
    };
    if let Some(cause) = refusal {
        connection.send_to_mobile(Message::Mm(mm::Message::CmServiceReject { cause }));
        return Ok(None);
    }
    connection.send_to_mobile(Message::Mm(mm::Message::CmServiceAccept {}));
    Ok(Some(Caller {
        imsi,
        is_emergency_only: visitor.is_none(),
        number: visitor.and_then(|visitor| visitor.msisdn),
    }))
}
