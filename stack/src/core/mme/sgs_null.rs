//! The MME gives up the SGs association at an emergency fallback, since the call may reach another
//! MSC (TS 23.272 §4.6.2). The UE's next combined update then goes to the VLR.

use mayday_codec::gtpv2::Cause;

use super::connection::Ue;
use super::ps_handover;
use super::registration::Registration;

/// At the Extended Service Request. The published remedy waits for the eNB's word.
pub fn at_request(ue: &Ue, registration: &mut Registration) {
    let policy = ue.mme.config.policy.get().circuit;
    registration.awaits_sgs_null = policy.sgs_null && policy.is_published;
    if policy.sgs_null && !policy.is_published {
        invalidate(ue, registration, Cause::ImsiDetachOnly);
    }
}

/// At the end of the connection, which says whether the UE has left the packet service.
pub fn at_release(ue: &Ue, registration: &mut Registration, is_unavailable: bool) {
    if std::mem::take(&mut registration.awaits_sgs_null) && is_unavailable {
        invalidate(ue, registration, Cause::LocalDetach);
    }
}

/// The VLR is not told. With ISR the UE would return with no update, so that ends too.
fn invalidate(ue: &Ue, registration: &mut Registration, detach: Cause) {
    ps_handover::end_isr(ue, registration, detach);
    if registration.association.take().is_some() {
        ue.mme
            .remark("the SGs association is no longer valid: SGs-NULL");
    }
}
