//! Connection establishment (TS 38.331 §5.3.3).

use mayday_codec::identity::{FiveGSTmsi, Guami};
use mayday_codec::nr_rrc::*;
use rand::RngExt;
use tokio::time::timeout;

use super::cell_selection::ServingCell;
use super::connected::Connection;
use super::{Event, Interruption, Rrc};
use crate::link::nr::SRB0;
use crate::link::nr::mac::ue as mac;
use crate::ue::access::nr::{self, Indication, Release, Request};

const IDENTITIES: u64 = 1 << S_TMSI_PART_1_BITS;

/// What the NAS asked for.
pub struct Attempt {
    pub cause: nr::EstablishmentCause,
    pub s_tmsi: Option<FiveGSTmsi>,
    pub registered_amf: Option<Guami>,
    pub nas: Vec<u8>,
}

/// Connects, and stays connected until the release.
pub async fn run(
    rrc: &mut Rrc,
    cell: &ServingCell,
    attempt: Attempt,
) -> Result<Release, Interruption> {
    send_request(rrc, &attempt);
    let answer = timeout(cell.t300, await_setup(rrc)).await;
    let Some(setup) = answer.unwrap_or(Ok(None))? else {
        rrc.remark("the RRC connection could not be set up");
        return Ok(Release::Failure);
    };
    let mut connection = Connection::new(rrc);
    let Setup {
        radio_bearer_config,
        master_cell_group,
        ..
    } = &setup.contents;
    if let Err(failure) = connection.configure(Some(radio_bearer_config), Some(master_cell_group)) {
        return Ok(failure);
    }
    let complete = Transaction::new(setup.transaction, setup_complete(cell, attempt));
    connection.send(UlDcch::SetupComplete(complete));
    connection.tell_nas(Indication::Connected);
    connection.run().await
}

fn send_request(rrc: &mut Rrc, attempt: &Attempt) {
    let request = SetupRequest {
        ue_identity: match attempt.s_tmsi {
            Some(s_tmsi) => InitialUeIdentity::STmsiPart1(s_tmsi.to_bits() % IDENTITIES),
            None => InitialUeIdentity::RandomValue(rrc.rng.random_range(0..IDENTITIES)),
        },
        establishment_cause: match attempt.cause {
            nr::EstablishmentCause::Emergency => EstablishmentCause::Emergency,
            nr::EstablishmentCause::MtAccess => EstablishmentCause::MtAccess,
            nr::EstablishmentCause::MoSignalling => EstablishmentCause::MoSignalling,
            nr::EstablishmentCause::MoData | nr::EstablishmentCause::MoCsFallback => {
                EstablishmentCause::MoData
            }
        },
        spare: false,
    };
    rrc.mac.send(mac::Request::Connect(
        UlCcch::SetupRequest(request).encode(),
    ));
}

async fn await_setup(rrc: &mut Rrc) -> Result<Option<Transaction<Setup>>, Interruption> {
    loop {
        match rrc.next().await? {
            Event::Mac(mac::Indication::Received(SRB0, bytes)) => match DlCcch::decode(&bytes) {
                Ok(DlCcch::Setup(setup)) => return Ok(Some(setup)),
                Ok(DlCcch::Reject(_)) => return Ok(None),
                _ => {}
            },
            Event::Nas(Request::ReleaseLocally) => return Ok(None),
            _ => {}
        }
    }
}

fn setup_complete(cell: &ServingCell, attempt: Attempt) -> SetupComplete {
    let part_2 = |s_tmsi: FiveGSTmsi| Below((s_tmsi.to_bits() / IDENTITIES) as u16);
    SetupComplete {
        selected_plmn_identity: cell.plmn_index,
        registered_amf: attempt
            .registered_amf
            .map(|amf| RegisteredAmf::new(amf, cell.plmn)),
        guami_type: None,
        s_nssai_list: None,
        dedicated_nas_message: attempt.nas.into(),
        s_tmsi_value: attempt.s_tmsi.map(part_2).map(STmsiValue::STmsiPart2),
        late_non_critical_extension: None,
        non_critical_extension: None,
    }
}
