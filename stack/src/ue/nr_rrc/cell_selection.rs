//! Cell selection and SIB1 (TS 38.304 §5.2.3, TS 38.331 §5.2.2).

use std::time::Duration;

use mayday_codec::identity::{NrTai, Plmn};
use mayday_codec::nr_rrc::{BcchDlSch, Sib1};
use mayday_phy::carrier::NrArfcn;
use mayday_phy::nr::slot::Cell;
use tokio::time::timeout;

use super::{Interruption, Rrc};
use crate::link::nr::CellConfig;
use crate::link::nr::mac::ue::{Indication, Request};
use crate::ue::access::nr;

/// How long a carrier has to show a cell and its SIB1.
const SEARCH_TIME: Duration = Duration::from_secs(1);
/// For a cell that announces none.
const LONGEST_T300: i32 = 2000;

/// The cell that the UE camps on.
pub struct ServingCell {
    pub plmn: Plmn,
    /// The place of that network in SIB1, from 1.
    pub plmn_index: u8,
    pub t300: Duration,
}

pub async fn run(rrc: &mut Rrc) -> Result<ServingCell, Interruption> {
    loop {
        for carrier in rrc.config.carriers.clone() {
            rrc.mac.send(Request::Tune(Some(carrier)));
            let Ok(found) = timeout(SEARCH_TIME, find_cell(rrc, carrier)).await else {
                continue;
            };
            let (cell, sib1) = found?;
            match camp(rrc, &cell, &sib1) {
                Ok(serving) => return Ok(serving),
                Err(why) => rrc.remark(format!("the NR cell is not suitable: {why}")),
            }
        }
    }
}

async fn find_cell(rrc: &mut Rrc, carrier: NrArfcn) -> Result<(Cell, Box<Sib1>), Interruption> {
    let mut found = None;
    loop {
        match (rrc.next_without_cell().await?, &found) {
            (Indication::Found(cell, cfo_hz), _) => {
                let (pci, band, mhz) = (cell.pci.0, carrier.band(), cell.ssb_hz / 1e6);
                rrc.remark(format!(
                    "found PCI {pci} in n{band} and read its MIB: SSB at {mhz:.2} MHz, {cfo_hz:+.0} Hz off"
                ));
                found = Some(cell);
            }
            (Indication::SystemInformation(bytes), Some(cell)) => {
                if let Ok(BcchDlSch::Sib1(sib1)) = BcchDlSch::decode(&bytes) {
                    return Ok((cell.clone(), sib1));
                }
            }
            _ => {}
        }
    }
}

fn camp(rrc: &Rrc, cell: &Cell, sib1: &Sib1) -> Result<ServingCell, &'static str> {
    if cell.mib.is_barred {
        return Err("it is barred");
    }
    let config = CellConfig::new(cell, sib1).ok_or("its configuration is not supported")?;
    let networks = sib1.networks();
    let index = networks
        .iter()
        .position(|(plmn, _)| *plmn == rrc.config.home)
        .unwrap_or(0);
    let &(plmn, info) = networks.get(index).ok_or("it names no network")?;
    let tac = info.tracking_area_code.ok_or("it has no tracking area")?;
    rrc.remark(format!("read SIB1 and camped on {plmn}, TAC {tac}"));
    rrc.nas.send(nr::Indication::Camped {
        tai: NrTai { plmn, tac },
        cell_id: info.cell_identity,
        is_tdd: config.cell.carrier.is_unpaired(),
    });
    rrc.mac.send(Request::Camp(config.into()));
    let timers = sib1.ue_timers_and_constants.as_ref();
    Ok(ServingCell {
        plmn,
        plmn_index: index as u8 + 1,
        t300: Duration::from_millis(timers.map_or(LONGEST_T300, |it| it.t300.get()) as u64),
    })
}
