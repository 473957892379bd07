//! UE-initiated detach (TS 23.401 §5.3.8.2, TS 23.272 §5.3.1, TS 24.301 §5.5.2.2).

use mayday_codec::gtpv2;
use mayday_codec::nas::{DetachType, Message};
use mayday_codec::s1ap::Cause;

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::sgs;

pub async fn run(
    ue: &mut Ue,
    registration: &mut Option<Registration>,
    from: DetachType,
    switch_off: bool,
) -> Result<(), Abort> {
    // A request that cannot be verified may be anyone's, and changes nothing (§4.4.4.3).
    if ue.is_secure {
        if let Some(registered) = registration {
            sgs::detach(ue, registered, from);
        }
        if let Some(mut registered) = registration.take_if(|_| from != DetachType::Imsi) {
            super::ps_handover::end_isr(ue, &mut registered, gtpv2::Cause::CompleteDetach);
            registered.sessions.delete(&ue.mme).await;
        }
    }
    if !switch_off {
        ue.send(&Message::DetachAccept);
    }
    match registration {
        Some(_) => Ok(()),
        None => Err(Abort::Release(Cause::Detach)),
    }
}
