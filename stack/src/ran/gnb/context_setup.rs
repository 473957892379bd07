//! Initial context set-up (TS 38.413 §8.3.1; TS 38.331 §5.3.4 and §5.6.1).

use mayday_codec::ngap::{Cause, Message, UeContext, UeIds};
use mayday_codec::nr_rrc::*;

use super::connection::{Connection, End};
use super::{emergency_fallback, sessions};
use crate::link::nr::pdcp::Protection;
use crate::security::Kgnb;

pub async fn run(ue: &mut Connection, ids: UeIds, context: UeContext) -> Result<(), End> {
    let fallback = context.emergency_fallback;
    let fail = |ue: &Connection, cause| {
        (ue.gnb).tell_amf(&Message::InitialContextSetupFailure { ids, cause })
    };
    if let Some(order) = fallback.filter(|_| ue.gnb.config.redirect_before_security) {
        fail(ue, Cause::Redirection);
        return Err(emergency_fallback::redirect(ue, order));
    }
    set_up(ue, ids, context).await.inspect_err(|end| {
        if let End::Local(cause) = *end {
            fail(ue, cause);
        }
    })?;
    emergency_fallback::run(ue, ids, fallback).await
}

async fn set_up(ue: &mut Connection, ids: UeIds, context: UeContext) -> Result<(), End> {
    // Security comes first even before a redirect: a UE ignores one that is not protected.
    start_security(ue, &context).await?;
    ue.radio_capability = match context.radio_capability {
        Some(stored) => stored,
        None => enquire_capabilities(ue, ids).await?,
    };
    let (sessions, failed) = sessions::set_up(ue, context.nas, context.sessions).await?;
    ue.gnb.tell_amf(&Message::InitialContextSetupResponse {
        ids,
        sessions,
        failed,
    });
    Ok(())
}

async fn start_security(ue: &mut Connection, context: &UeContext) -> Result<(), End> {
    let capabilities = context.security_capabilities;
    let ciphering = capabilities.select_ciphering(ue.gnb.config.ciphering);
    let integrity = capabilities.select_integrity(ue.gnb.config.integrity);
    ue.pdcp
        .set_keys(&Kgnb(context.security_key.clone()), ciphering, integrity);
    ue.pdcp.sending = Protection::Integrity;
    let command = ue.transaction(SecurityModeCommand::new(ciphering, integrity));
    ue.send(DlDcch::SecurityModeCommand(command));
    ue.pdcp.sending = Protection::Full;
    let accepted = ue.await_ue(|message| match message {
        UlDcch::SecurityModeComplete(_) => Some(true),
        UlDcch::SecurityModeFailure(_) => Some(false),
        _ => None,
    });
    if !(accepted.await? && ue.pdcp.verify_last()) {
        ue.pdcp.sending = Protection::None;
        return Err(End::Local(Cause::FailureInRadioInterfaceProcedure));
    }
    ue.pdcp.receiving = Protection::Full;
    Ok(())
}

async fn enquire_capabilities(ue: &mut Connection, ids: UeIds) -> Result<Vec<u8>, End> {
    let enquiry = CapabilityEnquiry::for_band(ue.gnb.config.band);
    let enquiry = ue.transaction(match ue.gnb.config.handover_target {
        Some(_) => enquiry.and_eutra(),
        None => enquiry,
    });
    ue.send(DlDcch::CapabilityEnquiry(enquiry));
    let information = ue.await_ue(|message| match message {
        UlDcch::CapabilityInformation(information) => Some(information.contents),
        _ => None,
    });
    let radio_capability = information.await?.to_stored();
    ue.gnb.tell_amf(&Message::UeRadioCapabilityInfoIndication {
        ids,
        radio_capability: radio_capability.clone(),
    });
    Ok(radio_capability)
}
