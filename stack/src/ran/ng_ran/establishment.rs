//! A connection from its request to its end (TS 38.413 §8.6.1; §5.3.3 of TS 38.331 and TS 36.331).

use std::convert::Infallible;

use mayday_codec::ngap::{HandoverRequest, Message};

use super::bearers::Change;
use super::connection::{Connection, End};
use super::{Answer, Cell, context_setup, emergency_fallback, release, sessions};

/// How a UE comes to the cell.
pub enum Origin<C: Cell> {
    Request(C::SetupRequest),
    Handover(Box<HandoverRequest>),
}

pub async fn run<C: Cell>(mut ue: Connection<C>, origin: Origin<C>) {
    let Err(end) = serve(&mut ue, origin).await;
    release::run(ue, end).await;
}

async fn serve<C: Cell>(ue: &mut Connection<C>, origin: Origin<C>) -> Result<Infallible, End> {
    match origin {
        Origin::Request(request) => set_up(ue, request).await?,
        Origin::Handover(request) => C::receive(ue, *request).await?,
    }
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
                ue.node.tell_amf(&Message::PduSessionResourceSetupResponse {
                    ids,
                    sessions,
                    failed,
                });
            }
            Message::PduSessionResourceModifyRequest { ids, sessions } => {
                let (sessions, failed) = sessions::modify(ue, sessions).await?;
                ue.node
                    .tell_amf(&Message::PduSessionResourceModifyResponse {
                        ids,
                        sessions,
                        failed,
                    });
            }
            Message::PduSessionResourceReleaseCommand {
                ids, nas, sessions, ..
            } => {
                sessions::release(ue, nas, &sessions).await?;
                ue.node
                    .tell_amf(&Message::PduSessionResourceReleaseResponse { ids, sessions });
            }
            _ => {}
        }
    }
}

async fn set_up<C: Cell>(ue: &mut Connection<C>, request: C::SetupRequest) -> Result<(), End> {
    let mut change = Change::default();
    change.add_signalling(1);
    ue.configure(&change);
    let setup = C::set_up(ue, &change);
    ue.node.send_ccch(ue.rnti, setup);
    let complete = ue.await_ue(|answer| match answer {
        Answer::SetupComplete(complete) => Some(complete),
        _ => None,
    });
    let introduction = C::introduce(request, complete.await?);
    ue.node.tell_amf(&Message::InitialUeMessage {
        ran_ue_id: ue.id,
        nas: introduction.nas,
        location: ue.node.config.location,
        cause: introduction.cause,
        s_tmsi: introduction.s_tmsi,
        context_requested: true,
    });
    Ok(())
}
