//! Idle mode: paging, and connections as the NAS asks for them (TS 38.331 §5.3.2).

use std::convert::Infallible;

use mayday_codec::nr_rrc::{PagingIdentity, Pcch};

use super::cell_selection::ServingCell;
use super::establishment::{self, Attempt};
use super::{Event, Interruption, Rrc};
use crate::link::nr::mac::ue as mac;
use crate::ue::access::nr::{Indication, Release, Request};

pub async fn run(rrc: &mut Rrc, cell: &ServingCell) -> Result<Infallible, Interruption> {
    loop {
        match rrc.next().await? {
            Event::Mac(mac::Indication::Paging(bytes)) => take_paging(rrc, &bytes),
            Event::Nas(Request::Connect {
                cause,
                s_tmsi,
                registered_amf,
                nas,
            }) => {
                let attempt = Attempt {
                    cause,
                    s_tmsi,
                    registered_amf,
                    nas,
                };
                let outcome = establishment::run(rrc, cell, attempt).await;
                if outcome == Err(Interruption::CellLost) {
                    rrc.nas.send(Indication::Released(Release::Failure));
                }
                rrc.mac.send(mac::Request::Reset);
                rrc.nas.send(Indication::Released(outcome?));
            }
            _ => {}
        }
    }
}

fn take_paging(rrc: &Rrc, bytes: &[u8]) {
    if let (Some(s_tmsi), Ok(Pcch::Paging(paging))) = (rrc.s_tmsi, Pcch::decode(bytes)) {
        let mut records = paging.paging_record_list.iter().flatten();
        if records.any(|record| record.ue_identity == PagingIdentity::STmsi(s_tmsi)) {
            rrc.nas.send(Indication::Paged);
        }
    }
}
