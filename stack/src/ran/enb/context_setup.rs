//! Initial context set-up (TS 36.413 §8.3.1; TS 36.331 §5.3.4, §5.3.5 and §5.6.3).

use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{BearerSetUp, Cause, Message, UeContext, UeIds};

use super::connection::{Connection, End};
use super::{algorithms, bearers, cs_fallback, handover, reestablishment};
use crate::link::lte::pdcp::Protection;
use crate::security::{Integrity, Kenb};

pub async fn run(ue: &mut Connection, ids: UeIds, context: UeContext) -> Result<(), End> {
    let fail = |ue: &Connection, cause, not_understood| {
        ue.enb.tell_mme(&Message::InitialContextSetupFailure {
            ids,
            cause,
            not_understood,
        })
    };
    let order = context.cs_fallback;
    let fallback = match order.map(|it| cs_fallback::accept(ue, it)).transpose() {
        Ok(fallback) => fallback,
        // Nothing has been done yet, so the MME may ask again or tell the UE why not.
        Err(refusal) => {
            fail(ue, refusal.cause, refusal.not_understood);
            return Ok(());
        }
    };
    let bearers = set_up(ue, ids, &context).await.inspect_err(|end| {
        if let End::Local(cause) = *end {
            fail(ue, cause, None);
        }
    })?;
    (ue.enb).tell_mme(&Message::InitialContextSetupResponse { ids, bearers });
    reestablishment::allow(ue);
    match fallback {
        Some(fallback) => cs_fallback::run(ue, fallback).await,
        None => handover::watch(ue).await,
    }
}

async fn set_up(
    ue: &mut Connection,
    ids: UeIds,
    context: &UeContext,
) -> Result<Vec<BearerSetUp>, End> {
    // Security comes first even before a redirect: a UE may ignore one that is not protected.
    start_security(ue, context).await?;
    ue.capabilities = match &context.radio_capability {
        Some(stored) => {
            CapabilityInformation::from_stored(stored).map_or(Vec::new(), |it| it.containers)
        }
        None => enquire_capabilities(ue, ids).await?,
    };
    let bearers = bearers::set_up(ue, &context.bearers).await?;
    if bearers.is_empty() {
        return Err(End::Local(Cause::RadioResourcesNotAvailable));
    }
    Ok(bearers)
}

async fn start_security(ue: &mut Connection, context: &UeContext) -> Result<(), End> {
    let choice = algorithms::select(
        &ue.enb.config,
        context.security_capabilities,
        &context.bearers,
    );
    let (ciphering, integrity) = choice.map_err(End::Local)?;
    ue.is_unauthenticated = integrity == Integrity::Null;
    let kenb = Kenb(context.security_key.clone());
    ue.pdcp.set_keys(&kenb, ciphering, integrity);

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

async fn enquire_capabilities(
    ue: &mut Connection,
    ids: UeIds,
) -> Result<Vec<CapabilityContainer>, End> {
    let enquiry = ue.transaction(CapabilityEnquiry {
        ue_capability_request: vec![RatType::Eutra],
        non_critical_extension: None,
    });
    ue.send(DlDcch::CapabilityEnquiry(enquiry));
    let information = ue.await_ue(|message| match message {
        UlDcch::CapabilityInformation(information) => Some(information.contents),
        _ => None,
    });
    let information = information.await?;
    ue.enb.tell_mme(&Message::UeCapabilityInfoIndication {
        ids,
        radio_capability: information.to_stored(),
    });
    Ok(information.containers)
}
