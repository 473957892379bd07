//! Finding a GSM cell (TS 45.008 §6.2, §6.3), and the way back to LTE (§6.6.6, §6.7.1).

use std::time::Duration;

use mayday_codec::gsm::rr::{CommonControl, Si3};
use mayday_phy::carrier::{Arfcn, Earfcn};
use tokio::time::timeout;

use super::{Failure, MobileStation};
use crate::link::gsm::mobile::{Indication, Request};
use crate::ue::access::geran::{Call, Destination, KnownCell, Redirection};

/// The longest that TS 45.008 §6.2 allows for synchronising to a carrier.
const SYNCHRONISATION_TIMEOUT: Duration = Duration::from_millis(500);
/// The BCCH twice round.
const BROADCAST_TIMEOUT: Duration = Duration::from_millis(3800);
const SEARCH_ROUNDS: usize = 2;
/// The access class whose barring applies to emergency calls (TS 44.018 §10.5.2.29).
const EMERGENCY_CLASS: u8 = 10;

/// The serving cell.
pub struct Cell {
    pub arfcn: Arfcn,
    pub si3: Si3,
    /// The LTE carriers of its SI 2quater, once that has been heard, or of its Channel Release.
    pub lte_carriers: Option<Vec<u16>>,
}

/// Camps on the first suitable cell. The cell of an order is sought until the UE is called back.
pub async fn select(station: &mut MobileStation, call: &Call) -> Result<Cell, Failure> {
    let target = &call.redirection;
    let own = (station.config.carriers.iter()).filter(|arfcn| !target.carriers.contains(arfcn));
    let all: Vec<Arfcn> = target.carriers.iter().chain(own).copied().collect();
    let (carriers, rounds) = match target.t304 {
        Some(_) => (&target.carriers, usize::MAX),
        None => (&all, SEARCH_ROUNDS),
    };
    for &arfcn in std::iter::repeat_n(carriers, rounds).flatten() {
        match camp(station, arfcn, target).await {
            Some(cell) if admits(&cell.si3, call) => return Ok(cell),
            Some(_) => station.remark(format!("the cell on ARFCN {} is barred", arfcn.number())),
            None => station.remark(format!("no cell on ARFCN {}", arfcn.number())),
        }
    }
    Err(Failure::NoCell)
}

/// The LTE carriers that the cell has named. If it has not yet, its broadcast is read for them.
pub async fn way_back(station: &mut MobileStation, mut cell: Cell) -> Vec<Earfcn> {
    station.link.send(Request::Idle);
    let listen = async {
        while cell.si3.has_si2quater && cell.lte_carriers.is_none() {
            note_neighbours(&next_common(station).await, &mut cell.lte_carriers);
        }
    };
    let _ = timeout(BROADCAST_TIMEOUT, listen).await;
    let numbers = cell.lte_carriers.into_iter().flatten();
    numbers
        .filter_map(|number| Earfcn::new(number.into()))
        .collect()
}

/// Keeps the LTE carriers of `message`, if it is an SI 2quater that has any.
pub fn note_neighbours(message: &CommonControl, carriers: &mut Option<Vec<u16>>) {
    if let CommonControl::Si2quater(si) = message
        && !si.lte_neighbours.is_empty()
    {
        *carriers = Some(
            si.lte_neighbours
                .iter()
                .map(|neighbour| neighbour.earfcn)
                .collect(),
        );
    }
}

async fn camp(station: &mut MobileStation, arfcn: Arfcn, target: &Redirection) -> Option<Cell> {
    while station.link.try_recv().is_some() {}
    station.link.send(Request::Tune(Some(arfcn)));
    let synchronise = async {
        loop {
            if let Indication::Synchronised(found) = station.link.recv().await {
                return found;
            }
        }
    };
    let found = timeout(SYNCHRONISATION_TIMEOUT, synchronise).await.ok()?;
    station.remark(format!(
        "FCCH and SCH on ARFCN {}: BSIC {}, {:+.0} Hz off",
        arfcn.number(),
        found.bsic.get(),
        found.cfo_hz
    ));
    let is_it = |cell: &&KnownCell| (cell.arfcn, cell.bsic) == (arfcn, found.bsic.get());
    let known = target.cells.iter().find(is_it);
    if known.is_none() && target.t304.is_some() {
        return None;
    }
    if let Some(cell) = known.and_then(described) {
        station.remark("its system information came from LTE, so the BCCH is not awaited");
        return Some(cell);
    }
    let cell = timeout(BROADCAST_TIMEOUT, read_broadcast(station, arfcn))
        .await
        .ok()?;
    let lai = cell.si3.lai;
    station.remark(format!("BCCH read: network {}, LAC {}", lai.plmn, lai.lac));
    Some(cell)
}

fn described(cell: &KnownCell) -> Option<Cell> {
    let mut messages = cell.system_information.iter();
    messages.find_map(|message| match CommonControl::decode_bare(message) {
        Ok(CommonControl::Si3(si3)) => Some(Cell {
            arfcn: cell.arfcn,
            si3,
            lte_carriers: None,
        }),
        _ => None,
    })
}

/// Type 3 has all that access to a cell without hopping takes.
async fn read_broadcast(station: &mut MobileStation, arfcn: Arfcn) -> Cell {
    let mut lte_carriers = None;
    loop {
        match next_common(station).await {
            CommonControl::Si3(si3) => {
                return Cell {
                    arfcn,
                    si3,
                    lte_carriers,
                };
            }
            other => note_neighbours(&other, &mut lte_carriers),
        }
    }
}

async fn next_common(station: &mut MobileStation) -> CommonControl {
    loop {
        if let Indication::Common(block) = station.link.recv().await
            && let Ok(message) = CommonControl::decode(&block)
        {
            return message;
        }
    }
}

/// TS 44.018 §3.3.1.1.1. A SIM's ordinary access class is taken to be its IMSI's last digit.
fn admits(si3: &Si3, call: &Call) -> bool {
    let class = match call.destination {
        Destination::Emergency { .. } => EMERGENCY_CLASS,
        Destination::Number(_) | Destination::Caller => call
            .imsi
            .digits()
            .bytes()
            .last()
            .map_or(0, |digit| digit - b'0'),
    };
    !si3.rach.cell_barred && si3.rach.barred_classes >> class & 1 == 0
}
