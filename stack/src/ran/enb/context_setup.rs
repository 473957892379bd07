//! Initial context set-up (TS 36.413 §8.3.1; TS 36.331 §5.3.4, §5.3.5 and §5.6.3).

use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{BearerSetUp, BearerToSetUp, Cause, Message, UeContext, UeIds};

use super::connection::{Connection, End};
use super::{cs_fallback, radio_config};
use crate::link::lte::pdcp::Protection;
use crate::security::Kenb;

pub async fn run(ue: &mut Connection, ids: UeIds, context: UeContext) -> Result<(), End> {
    let (bearers, redirect) = set_up(ue, ids, &context).await.inspect_err(|end| {
        if let End::Local(cause) = *end {
            (ue.enb).tell_mme(&Message::InitialContextSetupFailure { ids, cause });
        }
    })?;
    (ue.enb).tell_mme(&Message::InitialContextSetupResponse { ids, bearers });
    redirect.map_or(Ok(()), Err)
}

async fn set_up(
    ue: &mut Connection,
    ids: UeIds,
    context: &UeContext,
) -> Result<(Vec<BearerSetUp>, Option<End>), End> {
    let redirect = context.cs_fallback.map(|_| cs_fallback::redirect(ue));
    let redirect = redirect.transpose().map_err(End::Local)?;
    // Security comes first even before a redirect: a UE may ignore one that is not protected.
    start_security(ue, context).await?;
    if context.radio_capability.is_none() {
        enquire_capabilities(ue, ids).await?;
    }
    let bearers = set_up_bearers(ue, &context.bearers).await?;
    Ok((bearers, redirect))
}

async fn start_security(ue: &mut Connection, context: &UeContext) -> Result<(), End> {
    let capabilities = context.security_capabilities;
    let ciphering = capabilities.select_ciphering(ue.enb.config.ciphering);
    let integrity = capabilities.select_integrity(ue.enb.config.integrity);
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

async fn enquire_capabilities(ue: &mut Connection, ids: UeIds) -> Result<(), End> {
    let enquiry = ue.transaction(CapabilityEnquiry {
        ue_capability_request: vec![RatType::Eutra],
        non_critical_extension: None,
    });
    ue.send(DlDcch::CapabilityEnquiry(enquiry));
    let information = ue.await_ue(|message| match message {
        UlDcch::CapabilityInformation(information) => Some(information.contents),
        _ => None,
    });
    let radio_capability = information.await?.to_stored();
    ue.enb.tell_mme(&Message::UeCapabilityInfoIndication {
        ids,
        radio_capability,
    });
    Ok(())
}

async fn set_up_bearers(
    ue: &mut Connection,
    bearers: &[BearerToSetUp],
) -> Result<Vec<BearerSetUp>, End> {
    let bearers = &bearers[..bearers.len().min(radio_config::MAX_DATA_BEARERS)];
    let ids: Vec<u8> = bearers.iter().map(|bearer| bearer.id).collect();
    let nas = bearers.iter().filter_map(|bearer| bearer.nas.clone());
    let nas: Vec<DedicatedInfoNas> = nas.map(Into::into).collect();
    (ue.gateways).extend(bearers.iter().map(|bearer| (bearer.id, bearer.gateway)));

    let config = radio_config::bearers(&ids);
    ue.configure(&config);
    let reconfiguration = ue.transaction(Box::new(Reconfiguration {
        dedicated_info_nas_list: (!nas.is_empty()).then_some(nas),
        radio_resource_config_dedicated: Some(config.into()),
        ..Default::default()
    }));
    ue.send(DlDcch::Reconfiguration(reconfiguration));
    ue.await_ue(|message| matches!(message, UlDcch::ReconfigurationComplete(_)).then_some(()))
        .await?;

    let set_up = |id| BearerSetUp {
        id,
        enb: ue.endpoint(id),
    };
    Ok(ids.into_iter().map(set_up).collect())
}
