//! The end of a connection (TS 36.331 §5.3.8; TS 23.401 §5.3.5; TS 23.272 §6.3 steps 3 to 5).

use std::time::Duration;

use mayday_codec::lte_rrc::{ConnectionRelease, DlDcch, ReleaseCause};
use mayday_codec::s1ap::{Cause, Message};

use super::connection::{Connection, End, Input};
use crate::link::lte::mac::enb::Request;

/// How long the MME has to answer a release request.
const COMMAND_TIME: Duration = Duration::from_secs(5);

pub async fn run(mut ue: Connection, end: End) {
    let plain = ConnectionRelease::new(ReleaseCause::Other, None, Vec::new());
    let is_commanded = match end {
        End::Commanded => {
            release_radio(&mut ue, plain);
            true
        }
        End::Local(cause) => {
            let is_commanded = ask_mme(&mut ue, cause).await;
            release_radio(&mut ue, plain);
            is_commanded
        }
        End::HandedOver => {
            ue.enb.mac.send(Request::Remove(ue.rnti));
            true
        }
        End::Left(cause) => {
            ue.enb.mac.send(Request::Remove(ue.rnti));
            ask_mme(&mut ue, cause).await
        }
        End::Redirect(release, cause) => {
            release_radio(&mut ue, *release);
            ask_mme(&mut ue, cause).await
        }
    };
    if let Some(ids) = ue.ids.filter(|_| is_commanded) {
        (ue.enb).tell_mme(&Message::UeContextReleaseComplete { ids });
    }
}

fn release_radio(ue: &mut Connection, release: ConnectionRelease) {
    let release = ue.transaction(release);
    ue.send(DlDcch::Release(release));
    ue.enb.mac.send(Request::Remove(ue.rnti));
}

/// Asks for a release, if the MME knows the UE, and tells whether it gave the command.
async fn ask_mme(ue: &mut Connection, cause: Cause) -> bool {
    let Some(ids) = ue.ids else { return false };
    (ue.enb).tell_mme(&Message::UeContextReleaseRequest { ids, cause });
    let command = async {
        loop {
            if let Input::Core(_, message) = ue.inbox.recv().await
                && let Message::UeContextReleaseCommand { .. } = *message
            {
                break;
            }
        }
    };
    tokio::time::timeout(COMMAND_TIME, command).await.is_ok()
}
