//! Giving the gNB a UE's context: its key, and its sessions (TS 38.413 §8.3.1).

use mayday_codec::nas_5gs;
use mayday_codec::ngap::{Cause, Message, UeContext};

use super::connection::{Abort, Registration, Ue};
use super::{SLICE, security_mode};

/// Delivers an accept, and with it restores AS security and the user plane of every session.
pub async fn deliver(
    ue: &mut Ue,
    registration: &Registration,
    accept: &nas_5gs::Message,
) -> Result<(), Abort> {
    if ue.has_gnb_context {
        ue.send(accept);
        return Ok(());
    }
    let context = UeContext {
        nas: Some(ue.protect(accept)),
        ..whole_context(ue, registration)?
    };
    run(ue, context).await?.map_err(Abort::Release)
}

/// A context that starts AS security and the user plane of every session.
pub fn whole_context(ue: &Ue, registration: &Registration) -> Result<UeContext, Abort> {
    let sessions = ue.sessions.resources();
    Ok(UeContext {
        maximum_bit_rate: (!sessions.is_empty())
            .then_some(registration.subscription.maximum_bit_rate),
        sessions,
        ..security_context(ue)?
    })
}

/// A context that starts AS security and nothing else. Its key is bound to the NAS message that
/// has just come.
pub fn security_context(ue: &Ue) -> Result<UeContext, Abort> {
    let security = ue.security.as_ref();
    let [for_nr, for_eutra] = security_mode::capabilities(ue);
    Ok(UeContext {
        guami: ue.amf.config.guami,
        maximum_bit_rate: None,
        sessions: Vec::new(),
        slices: vec![SLICE],
        security_capabilities: for_nr,
        eutra_security_capabilities: for_eutra,
        security_key: security
            .ok_or(Abort::Release(Cause::NasUnspecified))?
            .kgnb()
            .0,
        radio_capability: ue.radio_capability.clone(),
        nas: None,
        emergency_fallback: None,
    })
}

/// The inner error is the gNB's reason for not doing as it was asked.
pub async fn run(ue: &mut Ue, context: UeContext) -> Result<Result<(), Cause>, Abort> {
    let ids = ue.n2.ids;
    ue.key_chain = ue.security.as_ref().map(|it| it.key_chain());
    let request = Message::InitialContextSetupRequest { ids, context };
    let answer = ue.ask_gnb(&request, |message| match message {
        Message::InitialContextSetupResponse { sessions, .. } => Some(Ok(sessions)),
        Message::InitialContextSetupFailure { cause, .. } => Some(Err(cause)),
        _ => None,
    });
    Ok(answer.await?.map(|sessions| {
        ue.sessions.activate(&sessions);
        (ue.has_gnb_context, ue.has_downlink_data) = (true, false);
    }))
}
