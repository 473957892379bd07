//! After a radio link failure, the UE finds a cell and claims its connection (TS 36.331 §5.3.7).

use mayday_codec::lte_rrc::*;
use tokio::time::timeout;

use super::cell_selection::{self, ServingCell};
use super::connected::Connection;
use super::{Event, Interruption, Rrc};
use crate::link::lte::Lcid;
use crate::link::lte::mac::ue as mac;
use crate::link::lte::pdcp::Protection;
use crate::ue::access::eutra::Indication;

/// Only a connection with AS security can be claimed.
pub fn is_possible(connection: &Connection) -> bool {
    connection.pdcp.receiving == Protection::Full
        && !connection.rrc.config.habits.skips_reestablishment
}

/// Tells whether the connection goes on. Either way, `cell` is where the UE now is.
pub async fn run(
    connection: &mut Connection<'_>,
    cell: &mut ServingCell,
    reestablishment_cause: ReestablishmentCause,
) -> Result<bool, Interruption> {
    let (area, phys_cell_id, c_rnti) = (cell.tai, cell.pci.0, connection.rrc.rnti.0);
    connection.rrc.held.get_or_insert_default();
    let selection = cell_selection::select(connection.rrc, vec![cell.earfcn]);
    *cell = (timeout(cell.t311, selection).await).unwrap_or(Err(Interruption::CellLost))?;
    // A new area calls for an update, which must wait until it is known on which connection.
    match cell.tai == area {
        true => cell.announce(connection.rrc),
        false => connection.tell_nas(Indication::CellLost),
    }
    let input = ShortMacInput {
        cell_identity: cell.cell_id,
        phys_cell_id,
        c_rnti,
    };
    let request = ReestablishmentRequest {
        c_rnti,
        phys_cell_id,
        short_mac_i: connection.pdcp.short_mac(&input).unwrap_or(0),
        reestablishment_cause,
        spare: 0,
    };
    let request = UlCcch::ReestablishmentRequest(request.into()).encode();
    connection.rrc.mac.send(mac::Request::Connect(request));
    let answer = timeout(cell.t301, await_answer(connection.rrc)).await;
    let Some(answer) = answer.unwrap_or(Ok(None))? else {
        (connection.rrc).remark("the RRC connection could not be re-established");
        return Ok(false);
    };
    (connection.pdcp).reestablish(cell.pci.0, cell.earfcn.number() as u16);
    connection.configure(&answer.contents.radio_resource_config_dedicated);
    let complete = Transaction::new(answer.transaction, Empty::default());
    connection.send(UlDcch::ReestablishmentComplete(complete));
    cell.announce(connection.rrc);
    Ok(true)
}

async fn await_answer(
    rrc: &mut Rrc,
) -> Result<Option<Transaction<4, Box<Reestablishment>>>, Interruption> {
    loop {
        if let Event::Mac(mac::Indication::Received(Lcid::CCCH, bytes)) = rrc.next().await? {
            return Ok(match DlCcch::decode(&bytes) {
                Ok(DlCcch::Reestablishment(answer)) => Some(answer),
                _ => None,
            });
        }
    }
}
