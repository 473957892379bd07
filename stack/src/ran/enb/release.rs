//! The end of a connection (TS 36.331 §5.3.8; TS 23.401 §5.3.5; TS 23.272 §6.3 steps 3 to 5).

use std::time::Duration;

use mayday_codec::lte_rrc::{ConnectionRelease, DlDcch, RedirectedCarrier, ReleaseCause};
use mayday_codec::s1ap::{Cause, Message};

use super::connection::{Connection, End, Input};
use crate::link::lte::mac::enb::Request;

/// How long the MME has to answer a release request.
const COMMAND_TIME: Duration = Duration::from_secs(5);

pub async fn run(mut ue: Connection, end: End) {
    let is_commanded = match end {
        End::Commanded => {
            release_radio(&mut ue, None);
            true
        }
        End::Local(cause) => {
            let is_commanded = ask_mme(&mut ue, cause).await;
            release_radio(&mut ue, None);
            is_commanded
        }
        End::Redirect(carriers) => {
            release_radio(&mut ue, Some(RedirectedCarrier::Geran(carriers)));
            // The GSM cell has no dual transfer mode, so the MME is to suspend the bearers.
            ask_mme(&mut ue, Cause::UeNotAvailableForPsService).await
        }
    };
    if let Some(ids) = ue.ids.filter(|_| is_commanded) {
        (ue.enb).tell_mme(&Message::UeContextReleaseComplete { ids });
    }
}

fn release_radio(ue: &mut Connection, redirected_carrier_info: Option<RedirectedCarrier>) {
    let release = ue.transaction(ConnectionRelease {
        // `cs-FallbackHighPriority` is for a redirect to UTRA alone (TS 36.331 §6.2.2).
        release_cause: ReleaseCause::Other,
        redirected_carrier_info,
        idle_mode_mobility_control_info: None,
        non_critical_extension: None,
    });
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
