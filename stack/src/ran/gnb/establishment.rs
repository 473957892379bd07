//! A connection from its request to its end (TS 38.331 §5.3.3, TS 38.413 §8.6.1).

use std::convert::Infallible;

use mayday_codec::identity::FiveGSTmsi;
use mayday_codec::ngap::{self, Message};
use mayday_codec::nr_rrc::*;

use super::bearers::Change;
use super::connection::{Connection, End};
use super::radio_config::{self, Place};
use super::{context_setup, emergency_fallback, release, sessions};

/// A UE that asked to re-establish or to resume a connection has sent no `request`.
pub async fn run(mut ue: Connection, place: Place, request: Option<SetupRequest>) {
    let Err(end) = serve(&mut ue, place, request).await;
    release::run(ue, end).await;
}

async fn serve(
    ue: &mut Connection,
    place: Place,
    request: Option<SetupRequest>,
) -> Result<Infallible, End> {
    let complete = set_up(ue, place).await?;
    send_initial_message(ue, request.as_ref(), &complete);
    loop {
        match ue.await_amf().await? {
            Message::InitialContextSetupRequest { ids, context } => {
                context_setup::run(ue, ids, context).await?;
            }
            Message::UeContextModificationRequest {
                ids,
                security_key,
                emergency_fallback,
            } => {
                emergency_fallback::modify_context(
                    ue,
                    ids,
                    security_key.is_some(),
                    emergency_fallback,
                )
                .await?;
            }
            Message::PduSessionResourceSetupRequest { ids, sessions, .. } => {
                let (sessions, failed) = sessions::set_up(ue, None, sessions).await?;
                ue.gnb.tell_amf(&Message::PduSessionResourceSetupResponse {
                    ids,
                    sessions,
                    failed,
                });
            }
            Message::PduSessionResourceModifyRequest { ids, sessions } => {
                let (sessions, failed) = sessions::modify(ue, sessions).await?;
                ue.gnb.tell_amf(&Message::PduSessionResourceModifyResponse {
                    ids,
                    sessions,
                    failed,
                });
            }
            Message::PduSessionResourceReleaseCommand {
                ids, nas, sessions, ..
            } => {
                sessions::release(ue, nas, &sessions).await?;
                ue.gnb
                    .tell_amf(&Message::PduSessionResourceReleaseResponse { ids, sessions });
            }
            _ => {}
        }
    }
}

async fn set_up(ue: &mut Connection, place: Place) -> Result<SetupComplete, End> {
    let mut change = Change {
        cell_group: radio_config::cell_group(&ue.gnb.config.cell, place),
        ..Change::default()
    };
    change.add_signalling(1);
    ue.configure(&change);
    let setup = ue.transaction(Setup {
        master_cell_group: (&change.cell_group).into(),
        radio_bearer_config: change.bearers.into(),
        late_non_critical_extension: None,
        non_critical_extension: None,
    });
    ue.gnb.send_ccch(ue.rnti, &DlCcch::Setup(setup));
    ue.await_ue(|message| match message {
        UlDcch::SetupComplete(complete) => Some(complete.contents),
        _ => None,
    })
    .await
}

fn send_initial_message(ue: &Connection, request: Option<&SetupRequest>, complete: &SetupComplete) {
    ue.gnb.tell_amf(&Message::InitialUeMessage {
        ran_ue_id: ue.id,
        nas: complete.dedicated_nas_message.0.to_vec(),
        location: ue.gnb.config.location(),
        cause: cause(request.map(|request| request.establishment_cause)),
        s_tmsi: complete.s_tmsi(request).map(FiveGSTmsi::from_bits),
        context_requested: true,
    });
}

fn cause(cause: Option<EstablishmentCause>) -> ngap::EstablishmentCause {
    use ngap::EstablishmentCause as Ng;
    match cause {
        Some(EstablishmentCause::Emergency) => Ng::Emergency,
        Some(EstablishmentCause::HighPriorityAccess) => Ng::HighPriorityAccess,
        Some(EstablishmentCause::MtAccess) => Ng::MtAccess,
        Some(EstablishmentCause::MoSignalling) => Ng::MoSignalling,
        Some(EstablishmentCause::MoData) => Ng::MoData,
        Some(EstablishmentCause::MoVoiceCall) => Ng::MoVoiceCall,
        Some(EstablishmentCause::MoVideoCall) => Ng::MoVideoCall,
        Some(EstablishmentCause::MoSms) => Ng::MoSms,
        Some(EstablishmentCause::MpsPriorityAccess) => Ng::MpsPriorityAccess,
        Some(EstablishmentCause::McsPriorityAccess) => Ng::McsPriorityAccess,
        _ => Ng::NotAvailable,
    }
}
