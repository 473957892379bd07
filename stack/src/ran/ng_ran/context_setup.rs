//! Initial context set-up (TS 38.413 §8.3.1; TS 38.331 §5.3.4, §5.6.1; TS 36.331 §5.3.4, §5.6.3).

use mayday_codec::ngap::{Cause, Message, UeContext, UeIds};
use mayday_codec::nr_rrc::{CapabilityInformation, RatContainerList, RatType};

use super::connection::{Connection, End};
use super::{Answer, Cell, Order};
use super::{emergency_fallback, sessions};
use crate::link::nr::pdcp::Protection;

pub async fn run(
    ue: &mut Connection<impl Cell>,
    ids: UeIds,
    context: UeContext,
) -> Result<(), End> {
    let fallback = context.emergency_fallback;
    let fail = |ue: &Connection<_>, cause| {
        (ue.node).tell_amf(&Message::InitialContextSetupFailure { ids, cause })
    };
    if let Some(order) = fallback.filter(|_| ue.node.config.redirect_before_security) {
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

async fn set_up<C: Cell>(
    ue: &mut Connection<C>,
    ids: UeIds,
    context: UeContext,
) -> Result<(), End> {
    // Security comes first even before a redirect: a UE ignores one that is not protected.
    start_security(ue, &context).await?;
    let stored = context.radio_capability.as_deref();
    let stored = stored.and_then(|it| RatContainerList::from_stored(it).ok());
    ue.capabilities = stored.unwrap_or_default().containers;
    if ue.capabilities.iter().all(|it| it.rat_type != C::RAT) {
        enquire_capabilities(ue, ids).await?;
    }
    let (sessions, failed) = sessions::set_up(ue, context.nas, context.sessions).await?;
    ue.node.tell_amf(&Message::InitialContextSetupResponse {
        ids,
        sessions,
        failed,
    });
    Ok(())
}

async fn start_security<C: Cell>(ue: &mut Connection<C>, context: &UeContext) -> Result<(), End> {
    let capabilities = match C::RAT {
        RatType::Eutra => context.eutra_security_capabilities,
        _ => context.security_capabilities,
    };
    let ciphering = capabilities.select_ciphering(ue.node.config.ciphering);
    let integrity = capabilities.select_integrity(ue.node.config.integrity);
    C::set_keys(
        &mut ue.pdcp,
        context.security_key.clone(),
        ciphering,
        integrity,
    );
    ue.pdcp.sending = Protection::Integrity;
    ue.send(Order::SecurityMode(ciphering, integrity));
    ue.pdcp.sending = Protection::Full;
    let accepted = ue.await_ue(|answer| match answer {
        Answer::SecurityMode(is_on) => Some(is_on),
        _ => None,
    });
    if !(accepted.await? && ue.pdcp.verify_last()) {
        ue.pdcp.sending = Protection::None;
        return Err(End::Local(Cause::FailureInRadioInterfaceProcedure));
    }
    ue.pdcp.receiving = Protection::Full;
    Ok(())
}

/// The AMF stores one list, in NR's form, whichever kind of node has added to it.
async fn enquire_capabilities(ue: &mut Connection<impl Cell>, ids: UeIds) -> Result<(), End> {
    ue.send(Order::CapabilityEnquiry);
    let told = ue.await_ue(|answer| match answer {
        Answer::Capabilities(containers) => Some(containers),
        _ => None,
    });
    let told = told.await?;
    (ue.capabilities).retain(|old| told.iter().all(|new| new.rat_type != old.rat_type));
    ue.capabilities.extend(told);
    // RRC's list has room for no more.
    ue.capabilities.truncate(8);
    let containers = ue.capabilities.clone();
    let information = CapabilityInformation {
        rat_container_list: Some(RatContainerList { containers }),
        ..Default::default()
    };
    ue.node.tell_amf(&Message::UeRadioCapabilityInfoIndication {
        ids,
        radio_capability: information.to_stored(),
    });
    Ok(())
}
