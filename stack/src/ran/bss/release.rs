//! The end of a connection (TS 48.008 §3.1.9, TS 44.018 §3.4.13).

use std::time::Duration;

use mayday_codec::bssap::{Bssap, Bssmap, Cause};
use mayday_codec::gsm::rr::{self, RrCause};
use tokio::time::{sleep, timeout};

use super::connection::{Connection, Inbox};
use super::resources::Input;
use super::system_information::lte_carriers;
use crate::link::gsm::ChannelEvent;
use crate::link::gsm::cell::Request;

/// From the Channel Release to the mobile's DISC: longer than the radio link timeout.
const T3109: Duration = Duration::from_secs(9);
/// The channel stays open for a DISC that is repeated.
const T3111: Duration = Duration::from_millis(500);
/// From the Clear Request to the Clear Command.
const CLEARING_TIMEOUT: Duration = Duration::from_secs(5);

/// Release at the MSC's command.
pub async fn clear(connection: Connection, csfb_indication: bool) {
    connection.send_to_msc(Bssmap::ClearComplete {});
    release_channel(connection, csfb_indication).await;
}

pub async fn release_channel(mut connection: Connection, csfb_indication: bool) {
    let config = &connection.bss.config;
    let returns_to_lte = csfb_indication && config.policy.get().release_to_lte;
    let release = rr::Message::ChannelRelease {
        cause: RrCause::Normal,
        // Without an SGSN nothing is resumed, so the UE updates its area (TS 23.060 §16.2.1.1.1).
        gprs_resumed: connection.is_suspended.then_some(false),
        earfcn: lte_carriers(config).filter(|_| returns_to_lte).collect(),
    };
    connection.send_to_mobile(release.encode());
    connection
        .bss
        .cell
        .send(Request::DeactivateSacch(connection.lease.channel));
    let disconnects = |input: &Input| matches!(input, Input::Radio(_, ChannelEvent::Released));
    match timeout(T3109, wait_for(&mut connection.inbox, disconnects)).await {
        Ok(()) => sleep(T3111).await,
        Err(_) => connection
            .bss
            .remark("T3109 expired: the mobile did not disconnect"),
    }
}

/// Release because the mobile is gone. Its channel is held until it too must have given up.
pub async fn request_clearing(mut connection: Connection, cause: Cause) {
    connection
        .bss
        .cell
        .send(Request::DeactivateSacch(connection.lease.channel));
    connection.send_to_msc(Bssmap::ClearRequest { cause });
    let commands = |input: &Input| {
        matches!(
            input,
            Input::Network(Bssap::Management(Bssmap::ClearCommand { .. }))
        )
    };
    connection.inbox.recall_deferred();
    if timeout(CLEARING_TIMEOUT, wait_for(&mut connection.inbox, commands))
        .await
        .is_ok()
    {
        connection.send_to_msc(Bssmap::ClearComplete {});
    }
    sleep(T3109).await;
}

async fn wait_for(inbox: &mut Inbox, is_awaited: impl Fn(&Input) -> bool) {
    while !is_awaited(&inbox.recv().await) {}
}
