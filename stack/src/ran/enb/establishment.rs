//! A connection from its request to its end (TS 36.331 §5.3.3, TS 36.413 §8.6.2.1).

use std::convert::Infallible;

use mayday_codec::identity::{Gummei, Plmn};
use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{self, Message};

use super::connection::{Connection, End, Work};
use super::{
    arrival, bearers, context_setup, cs_fallback, handover, radio_config, reestablishment, release,
};

/// What a connection starts with.
pub enum Origin {
    Request(ConnectionRequest),
    Handover(Box<s1ap::HandoverRequest>),
}

pub async fn run(mut ue: Connection, origin: Origin) {
    let Err(end) = serve(&mut ue, origin).await;
    ue.enb.short_macs.borrow_mut().remove(&ue.rnti);
    release::run(ue, end).await;
}

async fn serve(ue: &mut Connection, origin: Origin) -> Result<Infallible, End> {
    match origin {
        Origin::Request(request) => {
            let complete = set_up(ue).await?;
            send_initial_message(ue, &request, &complete);
        }
        Origin::Handover(request) => arrival::run(ue, *request).await?,
    }
    let mut pending = None;
    loop {
        let work = match pending.take() {
            Some(work) => work,
            None => ue.await_work().await?,
        };
        match work {
            Work::Core(message) => obey(ue, *message).await?,
            Work::Reestablishment => reestablishment::run(ue).await?,
            Work::Resynchronisation => reestablishment::restore_pucch(ue).await?,
            Work::Report(report) => pending = handover::run(ue, &report).await?,
        }
    }
}

async fn obey(ue: &mut Connection, message: Message) -> Result<(), End> {
    match message {
        Message::InitialContextSetupRequest { ids, context } => {
            context_setup::run(ue, ids, context).await?;
        }
        Message::ERabSetupRequest { ids, bearers } => {
            let bearers = bearers::set_up(ue, &bearers).await?;
            (ue.enb).tell_mme(&Message::ERabSetupResponse { ids, bearers });
        }
        Message::ERabReleaseCommand { ids, bearers, nas } => {
            let bearers = bearers::release(ue, &bearers, nas).await?;
            (ue.enb).tell_mme(&Message::ERabReleaseResponse { ids, bearers });
        }
        Message::UeContextModificationRequest { ids, cs_fallback } => {
            cs_fallback::modify_context(ue, ids, cs_fallback).await?;
        }
        _ => {}
    }
    Ok(())
}

async fn set_up(ue: &mut Connection) -> Result<SetupComplete, End> {
    let config = radio_config::first(ue.place);
    ue.configure(&config);
    let setup = ue.transaction(Box::new(ConnectionSetup {
        radio_resource_config_dedicated: config.into(),
        non_critical_extension: None,
    }));
    ue.enb.send_ccch(ue.rnti, &DlCcch::Setup(setup));
    ue.await_ue(|message| match message {
        UlDcch::SetupComplete(complete) => Some(complete.contents),
        _ => None,
    })
    .await
}

fn send_initial_message(ue: &Connection, request: &ConnectionRequest, complete: &SetupComplete) {
    let config = &ue.enb.config;
    ue.enb.tell_mme(&Message::InitialUeMessage {
        enb_ue_id: ue.id,
        nas: complete.dedicated_info_nas.0.to_vec(),
        tai: config.tai,
        ecgi: config.ecgi(),
        cause: cause(request.establishment_cause),
        s_tmsi: match &request.ue_identity {
            InitialUeIdentity::STmsi(s_tmsi) => Some(s_tmsi.into()),
            InitialUeIdentity::RandomValue(_) => None,
        },
        gummei: (complete.registered_mme.as_ref()).map(|mme| gummei(mme, config.tai.plmn)),
    });
}

fn gummei(mme: &RegisteredMme, selected: Plmn) -> Gummei {
    let named = mme.plmn_identity.as_ref();
    Gummei {
        plmn: (named.and_then(|plmn| plmn.resolve(Some(selected)))).unwrap_or(selected),
        mme_group: mme.mmegi,
        mme_code: mme.mmec,
    }
}

fn cause(cause: EstablishmentCause) -> s1ap::EstablishmentCause {
    use s1ap::EstablishmentCause as S1;
    match cause {
        EstablishmentCause::Emergency => S1::Emergency,
        EstablishmentCause::HighPriorityAccess => S1::HighPriorityAccess,
        EstablishmentCause::MtAccess => S1::MtAccess,
        EstablishmentCause::MoSignalling => S1::MoSignalling,
        EstablishmentCause::MoData | EstablishmentCause::Spare1 => S1::MoData,
        EstablishmentCause::DelayTolerantAccess => S1::DelayTolerantAccess,
        EstablishmentCause::MoVoiceCall => S1::MoVoiceCall,
    }
}
