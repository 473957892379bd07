//! Idle mode, and paging for downlink data (TS 23.502 §4.2.3.3, TS 24.501 §5.6.2.2.1).

use std::convert::Infallible;
use std::time::Duration;

use mayday_codec::ngap::Message;
use tokio::time::timeout;

use super::connection::{Abort, Registration, Ue};

/// Longer than the longest paging cycle, 2.56 s.
const T3513: Duration = Duration::from_secs(4);
const ATTEMPTS: u32 = 3;

/// Lasts until the UE connects, or its context ends.
pub async fn idle(ue: &mut Ue, registration: &Registration) -> Result<Infallible, Abort> {
    loop {
        wait_until(ue, |ue| ue.has_downlink_data).await?;
        for _ in 0..ATTEMPTS {
            page(ue, registration);
            if let Ok(Err(end)) = timeout(T3513, wait_until(ue, |_| false)).await {
                return Err(end);
            }
        }
        ue.has_downlink_data = false;
        ue.sessions.deactivate();
    }
}

async fn wait_until(ue: &mut Ue, holds: fn(&Ue) -> bool) -> Result<(), Abort> {
    while !holds(ue) {
        let input = ue.inbox.recv().await;
        ue.take(input)?;
    }
    Ok(())
}

fn page(
    ue: &Ue,
    Registration {
        guti,
        tracking_area,
        ..
    }: &Registration,
) {
    let paging = Message::Paging {
        identity: guti.s_tmsi(),
        tracking_areas: vec![*tracking_area],
    };
    let gnbs = &ue.amf.directory.borrow().gnbs;
    for (gnb, _) in gnbs
        .iter()
        .filter(|(_, areas)| areas.contains(tracking_area))
    {
        ue.amf.tell_gnb(*gnb, &paging);
    }
}
