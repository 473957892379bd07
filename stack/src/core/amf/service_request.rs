//! The UE-triggered service request (TS 23.502 §4.2.3.2, TS 24.501 §5.6.1).

use mayday_codec::nas_5gs::{Message, MmCause, ServiceRequest, ServiceType};

use super::connection::{Abort, Ue};
use super::{context_setup, emergency_fallback};

pub async fn run(ue: &mut Ue, request: &ServiceRequest) -> Result<(), Abort> {
    let Some(registration) = ue.registration.clone().filter(|_| ue.is_secure) else {
        let cause = MmCause::UeIdentityCannotBeDerived;
        return Err(ue.refuse(&Message::ServiceReject { cause }));
    };
    ue.sessions.keep(request.session_status.unwrap_or(u16::MAX));
    if request.service_type == ServiceType::EmergencyFallback {
        return emergency_fallback::run(ue).await;
    }
    let status = ue.sessions.status();
    let accept = Message::ServiceAccept {
        session_status: request.session_status.map(|_| status),
        not_reactivated: request.uplink_data.map(|asked| asked & !status),
    };
    context_setup::deliver(ue, &registration, &accept).await
}
