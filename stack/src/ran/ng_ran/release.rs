//! The end of a connection (TS 38.331 §5.3.8; TS 23.502 §4.2.6).

use std::time::Duration;

use mayday_codec::ngap::{Cause, Message};
use mayday_codec::nr_rrc::CarrierInfoEutra;

use super::connection::{Connection, End, Input};
use super::{Cell, Order};

/// How long the AMF has to answer a release request.
const COMMAND_TIME: Duration = Duration::from_secs(5);

pub async fn run(mut ue: Connection<impl Cell>, end: End) {
    let is_commanded = match end {
        End::Commanded => {
            release_radio(&mut ue, None);
            true
        }
        End::Local(cause) => {
            let is_commanded = ask_amf(&mut ue, cause).await;
            release_radio(&mut ue, None);
            is_commanded
        }
        End::Redirect(carrier) => {
            release_radio(&mut ue, Some(carrier));
            ask_amf(&mut ue, Cause::Redirection).await
        }
    };
    if let Some(ids) = ue.ids.filter(|_| is_commanded) {
        ue.node.tell_amf(&Message::UeContextReleaseComplete { ids });
    }
}

fn release_radio(ue: &mut Connection<impl Cell>, redirect: Option<CarrierInfoEutra>) {
    if !ue.is_elsewhere {
        ue.send(Order::Release(redirect));
    }
    ue.node.cell.remove(ue.rnti);
}

/// Asks for a release, if the AMF knows the UE, and tells whether it gave the command.
async fn ask_amf(ue: &mut Connection<impl Cell>, cause: Cause) -> bool {
    let Some(ids) = ue.ids else { return false };
    let sessions = ue.sessions.keys().copied().collect();
    ue.node.tell_amf(&Message::UeContextReleaseRequest {
        ids,
        sessions,
        cause,
    });
    (tokio::time::timeout(COMMAND_TIME, await_command(ue)).await).is_ok()
}

/// Drops all else.
pub async fn await_command(ue: &mut Connection<impl Cell>) {
    while !matches!(ue.inbox.recv().await,
        Input::Core(_, message) if matches!(*message, Message::UeContextReleaseCommand { .. }))
    {
    }
}
