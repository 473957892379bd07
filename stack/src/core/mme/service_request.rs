//! The UE-triggered service request, and the context set-up that other procedures share
//! (TS 23.401 §5.3.4.1, TS 36.413 §8.3.1).

use mayday_codec::s1ap::{BearerSetUp, Cause, CsFallback, Message, UeContext};

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::security_mode;
use crate::security::{Kenb, KeyChain};

/// The eNB's reason for not doing as it was asked.
pub struct Refusal(pub Cause);

impl From<Refusal> for Abort {
    fn from(Refusal(cause): Refusal) -> Self {
        Self::Release(cause)
    }
}

pub async fn run(ue: &mut Ue, registration: &mut Registration) -> Result<(), Abort> {
    let kenb = security_mode::kenb(ue)?;
    restore_user_plane(ue, registration, kenb).await
}

pub async fn restore_user_plane(
    ue: &mut Ue,
    registration: &mut Registration,
    kenb: Kenb,
) -> Result<(), Abort> {
    if ue.has_user_plane {
        return Ok(());
    }
    let enb = set_up_context(ue, registration, kenb, None, None).await??;
    registration.sessions.connect(ue, &enb).await
}

/// Has the eNB start AS security and set up every bearer. Gives the eNB's ends of the tunnels.
pub async fn set_up_context(
    ue: &mut Ue,
    registration: &Registration,
    kenb: Kenb,
    mut nas: Option<Vec<u8>>,
    cs_fallback: Option<CsFallback>,
) -> Result<Result<Vec<BearerSetUp>, Refusal>, Abort> {
    ue.keys = ue.security.as_ref().map(|it| it.key_chain(kenb.clone()));
    // The first next hop is made now, and never used on S1 (TS 33.401 §7.2.8.1).
    ue.keys.as_mut().map(KeyChain::advance);
    let bearers = registration.sessions.bearers();
    let context = UeContext {
        maximum_bit_rate: registration.maximum_bit_rate(),
        bearers: bearers.map(|bearer| bearer.to_set_up(nas.take())).collect(),
        security_capabilities: registration.algorithms(ue),
        security_key: kenb.0,
        radio_capability: ue.radio_capability.clone(),
        cs_fallback,
    };
    ue.tell_enb(&Message::InitialContextSetupRequest {
        ids: ue.s1.ids,
        context,
    });
    let answer = ue.await_enb(|message| match message {
        Message::InitialContextSetupResponse { bearers, .. } => Some(Ok(bearers)),
        Message::InitialContextSetupFailure { cause, .. } => Some(Err(Refusal(cause))),
        _ => None,
    });
    let outcome = answer.await?;
    if outcome.is_ok() {
        (ue.has_user_plane, ue.has_downlink_data) = (true, false);
    }
    Ok(outcome)
}
