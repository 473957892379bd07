//! The UE-triggered service request, and the context set-up that other procedures share
//! (TS 23.401 §5.3.4.1, TS 36.413 §8.3.1).

use mayday_codec::gtpu::Endpoint;
use mayday_codec::s1ap::{BearerToSetUp, Cause, CsFallback, Message, UeContext};

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::security_mode;
use super::session::DEFAULT_BEARER;
use crate::security::Kenb;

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
    registration.session.connect(ue, enb).await
}

/// Has the eNB start AS security and set up the bearer. Gives the eNB's end of the tunnel.
pub async fn set_up_context(
    ue: &mut Ue,
    registration: &Registration,
    kenb: Kenb,
    nas: Option<Vec<u8>>,
    cs_fallback: Option<CsFallback>,
) -> Result<Result<Endpoint, Refusal>, Abort> {
    let subscription = &registration.subscription;
    let context = UeContext {
        maximum_bit_rate: subscription.maximum_bit_rate,
        bearers: vec![BearerToSetUp {
            id: DEFAULT_BEARER,
            qci: subscription.qci,
            priority: subscription.priority,
            gateway: registration.session.gateway,
            nas,
        }],
        security_capabilities: registration.capabilities.algorithms(),
        security_key: kenb.0,
        radio_capability: ue.radio_capability.clone(),
        cs_fallback,
    };
    ue.tell_enb(&Message::InitialContextSetupRequest {
        ids: ue.s1.ids,
        context,
    });
    let answer = ue.await_enb(|message| match message {
        Message::InitialContextSetupResponse { bearers, .. } => {
            let default = bearers.iter().find(|bearer| bearer.id == DEFAULT_BEARER);
            Some(
                default
                    .map(|bearer| bearer.enb)
                    .ok_or(Refusal(Cause::RadioResourcesNotAvailable)),
            )
        }
        Message::InitialContextSetupFailure { cause, .. } => Some(Err(Refusal(cause))),
        _ => None,
    });
    let outcome = answer.await?;
    if outcome.is_ok() {
        (ue.has_user_plane, ue.has_downlink_data) = (true, false);
    }
    Ok(outcome)
}
