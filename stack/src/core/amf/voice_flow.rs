//! A QoS flow for the speech of each call: PDU session modification at the network's wish
//! (TS 23.502 §4.3.3.2, TS 24.501 §6.3.2).

use mayday_codec::nas_5gs::{FlowChange, Sm, SmBody};
use mayday_codec::ngap::{BitRates, Message, QosFlow, SessionToModify};
use mayday_codec::qos::Tft;

use super::connection::{Abort, Ue};
use super::pdu_session;

/// If the gNB has no room for the flow, the default one carries the call.
pub async fn start(ue: &mut Ue, id: u8, filters: Tft, rates: BitRates) -> Result<(), Abort> {
    if let Some((for_gnb, for_ue)) = ue.sessions.add_voice(id, filters, rates)
        && !modify(ue, id, Some(for_gnb), FlowChange::Create(for_ue)).await?
    {
        ue.sessions.remove_voice(id);
    }
    Ok(())
}

pub async fn end(ue: &mut Ue, id: u8) -> Result<(), Abort> {
    if let Some(deleted_qfi) = ue.sessions.remove_voice(id) {
        modify(ue, id, None, FlowChange::Delete { deleted_qfi }).await?;
    }
    Ok(())
}

/// Tells whether the gNB has made the change, and so has passed the command on.
async fn modify(
    ue: &mut Ue,
    id: u8,
    added: Option<QosFlow>,
    change: FlowChange,
) -> Result<bool, Abort> {
    let released = match change {
        FlowChange::Create(_) => Vec::new(),
        FlowChange::Delete { deleted_qfi } => vec![deleted_qfi],
    };
    let command = Sm {
        session: id,
        transaction: 0,
        body: SmBody::ModificationCommand(change),
    };
    let session = SessionToModify {
        id,
        flows: Vec::from_iter(added),
        released,
        nas: Some(pdu_session::wrap(ue, &command)),
    };
    let request = Message::PduSessionResourceModifyRequest {
        ids: ue.n2.ids,
        sessions: vec![session],
    };
    let answer = ue.ask_gnb(&request, |message| match message {
        Message::PduSessionResourceModifyResponse { failed, .. } => Some(failed.is_empty()),
        _ => None,
    });
    answer.await
}
