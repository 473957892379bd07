//! A UE that is registered both here and at its MME, until the MME ends that (TS 23.401 §4.3.5.6;
//! TS 23.272 §4.6.2).

use std::time::Duration;

use mayday_codec::gsm::gmm::{self, DetachType};
use mayday_codec::gtpv2::{Cause, Kind};
use mayday_codec::ranap::{Ranap, Sccp};

use super::context::{Input, Ue};

/// T3313. It is short, since the UE is on its way from LTE.
const PAGING_TIME: Duration = Duration::from_millis(500);
const PAGING_ATTEMPTS: usize = 10;

/// A local detach is not told to the UE, and an IMSI detach is.
pub async fn keep(ue: &mut Ue) -> Option<()> {
    let notification = loop {
        if let Input::Mme(message) = ue.next().await?
            && message.kind == Kind::DetachNotification
        {
            break message;
        }
    };
    ue.answer_mme(&notification, Cause::Accepted.into());
    if notification.elements.cause != Some(Cause::ImsiDetachOnly) {
        ue.sgsn.remark("ISR is deactivated");
        return None;
    }
    page(ue).await?;
    let detach_type = DetachType::Imsi;
    ue.tell_ue(gmm::Message::DetachRequest { detach_type });
    ue.await_idle().await
}

async fn page(ue: &mut Ue) -> Option<()> {
    for _ in 0..PAGING_ATTEMPTS {
        let data = Ranap::Paging {
            imsi: ue.imsi.clone(),
        };
        ue.sgsn.send_to_rnc(Sccp::Unitdata { data });
        let answer = ue.expect(PAGING_TIME, |input| {
            matches!(input, Input::Connected(_)).then_some(())
        });
        if answer.await.is_some() {
            return Some(());
        }
    }
    ue.sgsn.remark("the UE does not answer paging");
    None
}
