//! Emergency services fallback at the AMF (TS 23.502 §4.13.4.2 step 4).

use mayday_codec::nas_5gs::{self, MmCause};
use mayday_codec::ngap::{Cause, EmergencyFallback, Message, TargetCn, UeContext};

use super::connection::{Abort, Ue};
use super::context_setup;

/// No Service Accept follows: the UE's request has succeeded when it has changed system
/// (TS 24.501 §5.6.1.4.1).
pub async fn run(ue: &mut Ue) -> Result<(), Abort> {
    if !ue.has(ue.amf.config.emergency_fallback()) {
        return Err(refuse(ue, "it was not offered"));
    }
    let outcome = match ue.has_gnb_context {
        false => order_with_security_context(ue).await?,
        true => order_without_security_context(ue).await?,
    };
    outcome.map_err(|cause| refuse(ue, &format!("the gNB answers {cause:?}")))
}

/// Only a UE on NR can stay in the 5GC (steps 5a and 5b).
fn indicator(ue: &Ue) -> EmergencyFallback {
    let target = match ue.is_on_nr() && ue.amf.config.eutra.is_fallback_target {
        true => Some(TargetCn::FiveGc),
        false => Some(TargetCn::Epc),
    };
    EmergencyFallback { target }
}

/// From CM-IDLE. The key lets the gNB protect its redirect, which the UE would otherwise ignore.
async fn order_with_security_context(ue: &mut Ue) -> Result<Result<(), Cause>, Abort> {
    let may_hand_over = match indicator(ue).target {
        Some(TargetCn::FiveGc) => ue.amf.config.eutra.takes_handovers,
        _ => ue.is_on_nr() && !ue.amf.config.mmes.is_empty(),
    };
    let context = match &ue.registration {
        Some(registration) if may_hand_over => context_setup::whole_context(ue, registration)?,
        _ => context_setup::security_context(ue)?,
    };
    let context = UeContext {
        emergency_fallback: Some(indicator(ue)),
        ..context
    };
    context_setup::run(ue, context).await
}

/// From CM-CONNECTED. A key here would order a change of keys first (NOTE 1).
async fn order_without_security_context(ue: &mut Ue) -> Result<Result<(), Cause>, Abort> {
    let request = Message::UeContextModificationRequest {
        ids: ue.n2.ids,
        security_key: None,
        emergency_fallback: Some(indicator(ue)),
    };
    let answer = ue.ask_gnb(&request, |message| match message {
        Message::UeContextModificationResponse { .. } => Some(Ok(())),
        Message::UeContextModificationFailure { cause, .. } => Some(Err(cause)),
        _ => None,
    });
    answer.await
}

/// This cause bars nothing, and leaves the UE to its own domain selection (TS 24.501 §5.6.1.6A).
fn refuse(ue: &mut Ue, why: &str) -> Abort {
    ue.amf
        .remark(format!("no emergency services fallback: {why}"));
    let cause = MmCause::ProtocolError;
    ue.refuse(&nas_5gs::Message::ServiceReject { cause })
}
