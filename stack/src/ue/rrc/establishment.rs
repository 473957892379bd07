//! Connection establishment (TS 36.331 §5.3.3).

use mayday_codec::identity::{Gummei, STmsi};
use mayday_codec::lte_rrc::*;
use rand::RngExt;
use tokio::time::timeout;

use super::cell_selection::ServingCell;
use super::connected::{Connection, Pause};
use super::{Event, Interruption, Rrc, handover, inter_rat, reestablishment};
use crate::link::lte::Lcid;
use crate::link::lte::mac::ue as mac;
use crate::ue::access::eutra::{self, Indication, Release, Request};

type Setup = Transaction<4, Box<ConnectionSetup>>;

/// What the NAS asked for.
pub struct Attempt {
    pub cause: eutra::EstablishmentCause,
    pub s_tmsi: Option<STmsi>,
    pub registered_mme: Option<Gummei>,
    pub nas: Vec<u8>,
}

/// Connects, and stays connected until the release.
pub async fn run(
    rrc: &mut Rrc,
    cell: &mut ServingCell,
    attempt: Attempt,
) -> Result<Release, Interruption> {
    if let Err(refusal) = cell.barring.check(attempt.cause, &mut rrc.rng) {
        rrc.remark("the cell bars this access");
        return Ok(refusal);
    }
    send_request(rrc, cell, &attempt);
    let Some(setup) = await_setup(rrc, cell).await? else {
        return Ok(Release::Failure);
    };
    let mut connection = Connection::new(rrc);
    connection.configure(&setup.contents.radio_resource_config_dedicated);
    let complete = Transaction::new(setup.transaction, setup_complete(cell, attempt));
    connection.send(UlDcch::SetupComplete(complete));
    connection.tell_nas(Indication::Connected);
    stay_connected(connection, cell).await
}

/// Until the release, through handovers and failures. `cell` follows the UE.
pub async fn stay_connected(
    mut connection: Connection<'_>,
    cell: &mut ServingCell,
) -> Result<Release, Interruption> {
    loop {
        let cause = match connection.run(cell).await {
            Ok(Pause::Released(order)) if order.is_cell_change() => {
                inter_rat::stand_by(connection.rrc, order).await?;
                ReestablishmentCause::HandoverFailure
            }
            Ok(Pause::Released(release)) => return Ok(release),
            Ok(Pause::Handover(command)) => {
                if let Some(target) =
                    handover::run(&mut connection, &command, Some(cell.earfcn)).await?
                {
                    *cell = target;
                    continue;
                }
                // What it knew of the target has proved wrong.
                connection.measurements = Default::default();
                ReestablishmentCause::HandoverFailure
            }
            Ok(Pause::LinkFailure) if !reestablishment::is_possible(&connection) => {
                return Ok(Release::Failure);
            }
            Ok(Pause::LinkFailure) | Err(Interruption::CellLost) => {
                ReestablishmentCause::OtherFailure
            }
            Err(interruption) => return Err(interruption),
        };
        if !reestablishment::is_possible(&connection) {
            return Err(Interruption::CellLost);
        }
        if !reestablishment::run(&mut connection, cell, cause).await? {
            return Ok(Release::Failure);
        }
    }
}

fn send_request(rrc: &mut Rrc, cell: &ServingCell, attempt: &Attempt) {
    let request = ConnectionRequest {
        ue_identity: match attempt.s_tmsi {
            Some(s_tmsi) => InitialUeIdentity::STmsi(s_tmsi.into()),
            None => InitialUeIdentity::RandomValue(rrc.rng.random_range(0..1 << 40)),
        },
        establishment_cause: match attempt.cause {
            // Whatever the connection is for (TS 24.301 table D.1.1, note 1).
            _ if cell.barring.special_class.is_some() => EstablishmentCause::HighPriorityAccess,
            eutra::EstablishmentCause::Emergency => EstablishmentCause::Emergency,
            eutra::EstablishmentCause::MtAccess => EstablishmentCause::MtAccess,
            eutra::EstablishmentCause::MoSignalling => EstablishmentCause::MoSignalling,
            eutra::EstablishmentCause::MoData | eutra::EstablishmentCause::MoCsFallback => {
                EstablishmentCause::MoData
            }
        },
        spare: false,
    };
    (rrc.mac).send(mac::Request::Connect(
        UlCcch::Request(CoreRequest::Epc(request)).encode(),
    ));
}

/// None after a reject, or when T300 expires.
pub async fn await_setup(rrc: &mut Rrc, cell: &ServingCell) -> Result<Option<Setup>, Interruption> {
    let setup = timeout(cell.t300, await_answer(rrc))
        .await
        .unwrap_or(Ok(None))?;
    if setup.is_none() {
        rrc.remark("the RRC connection could not be set up");
    }
    Ok(setup)
}

async fn await_answer(rrc: &mut Rrc) -> Result<Option<Setup>, Interruption> {
    loop {
        match rrc.next().await? {
            Event::Mac(mac::Indication::Received(Lcid::CCCH, bytes)) => {
                match DlCcch::decode(&bytes) {
                    Ok(DlCcch::Setup(setup)) => return Ok(Some(setup)),
                    Ok(DlCcch::Reject(_)) => return Ok(None),
                    _ => {}
                }
            }
            Event::Nas(Request::ReleaseLocally)
            | Event::N1(crate::ue::access::nr::Request::ReleaseLocally) => return Ok(None),
            _ => {}
        }
    }
}

fn setup_complete(cell: &ServingCell, attempt: Attempt) -> SetupComplete {
    SetupComplete {
        selected_plmn_identity: cell.plmn_index,
        registered_mme: attempt.registered_mme.map(|mme| RegisteredMme {
            plmn_identity: (mme.plmn != cell.tai.plmn).then(|| mme.plmn.into()),
            mmegi: mme.mme_group,
            mmec: mme.mme_code,
        }),
        dedicated_info_nas: attempt.nas.into(),
        non_critical_extension: None,
    }
}
