//! Idle mode: paging, and connections as the NAS asks for them (TS 36.331 §5.3.2).

use std::convert::Infallible;

use mayday_codec::identity::STmsi;
use mayday_codec::lte_rrc::{CnDomain, Paging, PagingIdentity};

use super::cell_selection::ServingCell;
use super::establishment::{self, Attempt};
use super::{Event, Interruption, Rrc};
use crate::link::lte::mac::ue as mac;
use crate::ue::access::eutra::{Indication, Release, Request};

pub async fn run(rrc: &mut Rrc, mut cell: ServingCell) -> Result<Infallible, Interruption> {
    loop {
        match rrc.next().await? {
            Event::Mac(mac::Indication::Paging(bytes)) => take_paging(rrc, &bytes),
            Event::Nas(Request::Connect {
                cause,
                s_tmsi,
                registered_mme,
                nas,
            }) => {
                let attempt = Attempt {
                    cause,
                    s_tmsi,
                    registered_mme,
                    nas,
                };
                let outcome = establishment::run(rrc, &mut cell, attempt).await;
                enter(rrc, &mut cell, outcome)?;
            }
            _ => {}
        }
    }
}

/// Clears up after a connection.
pub fn enter(
    rrc: &mut Rrc,
    cell: &mut ServingCell,
    outcome: Result<Release, Interruption>,
) -> Result<(), Interruption> {
    rrc.held = None;
    if outcome == Err(Interruption::CellLost) {
        rrc.nas.send(Indication::Released(Release::Failure));
    }
    rrc.mac.send(mac::Request::Reset);
    rrc.nas.send(Indication::Released(outcome?));
    if cell.is_unread() {
        return Err(Interruption::CellLost);
    }
    cell.announce(rrc);
    Ok(())
}

fn take_paging(rrc: &Rrc, bytes: &[u8]) {
    let (Some((imsi, s_tmsi)), Ok(paging)) = (&rrc.identities, Paging::decode(bytes)) else {
        return;
    };
    for record in paging.paging_record_list.iter().flatten() {
        let is_ours = match &record.ue_identity {
            PagingIdentity::STmsi(paged) => Some(STmsi::from(paged)) == *s_tmsi,
            paged => imsi.as_ref().is_some_and(|imsi| *paged == imsi.into()),
        };
        if is_ours {
            let circuit_switched = record.cn_domain == CnDomain::Cs;
            rrc.nas.send(Indication::Paged { circuit_switched });
        }
    }
}
