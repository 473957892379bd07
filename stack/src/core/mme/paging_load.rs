//! Pages for subscribers who are somewhere else in the tracking area, which load a cell's paging
//! channel as a crowd would.

use std::rc::Rc;
use std::time::Duration;

use mayday_codec::identity::STmsi;
use mayday_codec::s1ap::{Message, PagingIdentity};

use super::Mme;

/// Ends at once if the policy asks for none.
pub async fn run(mme: Rc<Mme>) {
    let rate = mme.config.policy.get().pages_per_second;
    let Some(interval) = Duration::from_secs(1).checked_div(rate.into()) else {
        return;
    };
    for m_tmsi in 1..=u32::MAX {
        tokio::time::sleep(interval).await;
        let directory = mme.directory.borrow();
        if (directory.contexts.values()).any(|entry| entry.m_tmsi == Some(m_tmsi)) {
            continue;
        }
        let mme_code = mme.config.gummei.mme_code;
        for (enb, areas) in &directory.enbs {
            let paging = Message::Paging {
                ue_index: (m_tmsi % 1024) as u16,
                identity: PagingIdentity::STmsi(STmsi { mme_code, m_tmsi }),
                circuit_switched: false,
                tracking_areas: areas.clone(),
                priority: None,
            };
            mme.tell_enb(*enb, &paging);
        }
    }
}
