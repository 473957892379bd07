//! Cell selection and system information (TS 36.304 §5.2.3, TS 36.331 §5.2.2).

use std::time::Duration;

use mayday_codec::identity::{NrTai, Plmn, Tai};
use mayday_codec::lte_rrc::{BcchDlSch, CellBarred, ExtendedSib2, Sib, Sib1};
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::{Cell, Pci};
use tokio::time::timeout;

use super::barring::{self, Barring};
use super::{Interruption, Rrc};
use crate::link::lte::CellConfig;
use crate::link::lte::mac::ue::{Indication, Request};
use crate::ue::access::{eutra, nr};

/// How long one carrier is searched.
const SEARCH_TIME: Duration = Duration::from_secs(1);
/// How long a cell has to deliver SIB1 and SIB2: a little more than the longest period.
const READING_TIME: Duration = Duration::from_secs(6);

/// The cell that the UE camps on.
pub struct ServingCell {
    /// Its network, and its tracking area in EPS.
    pub tai: Tai,
    /// That in 5GS, if the UE has selected the cell for N1 mode.
    tac_5gc: Option<u32>,
    pub cell_id: u32,
    pub pci: Pci,
    pub earfcn: Earfcn,
    /// The place of its network in SIB1, from 1.
    pub plmn_index: u8,
    pub barring: Barring,
    pub t300: Duration,
    pub t301: Duration,
    pub t311: Duration,
    ims_emergency: bool,
    is_announced: bool,
    /// After a handover, until its SIBs are in. Meanwhile its area and identity are unknown.
    unread: Option<Box<(Cell, Reading)>>,
}

/// The SIBs that have come so far.
#[derive(Default)]
struct Reading(Option<Sib1>, Option<ExtendedSib2>);

impl Reading {
    /// Gives both, once it has them.
    fn take(&mut self, bytes: &[u8]) -> Option<(Sib1, ExtendedSib2)> {
        match BcchDlSch::decode(bytes).ok()? {
            BcchDlSch::Sib1(read) => self.0 = Some(read),
            BcchDlSch::SystemInformation(message) => {
                if let Some(Sib::Sib2(read)) = message.contents.sib_type_and_info.first() {
                    self.1 = Some(ExtendedSib2::clone(read));
                }
            }
        }
        self.0.clone().zip(self.1.clone())
    }
}

impl ServingCell {
    /// The target of a handover.
    pub fn unread(rrc: &Rrc, earfcn: Earfcn, cell: Cell) -> Self {
        Self {
            tai: Tai {
                plmn: rrc.config.home,
                tac: 0,
            },
            tac_5gc: None,
            cell_id: 0,
            pci: cell.pci,
            earfcn,
            plmn_index: 1,
            barring: Barring::default(),
            t300: SEARCH_TIME,
            t301: SEARCH_TIME,
            t311: READING_TIME,
            ims_emergency: false,
            is_announced: true,
            unread: Some(Box::new((cell, Reading::default()))),
        }
    }

    pub fn is_unread(&self) -> bool {
        self.unread.is_some()
    }

    /// Takes a BCCH message that came in connected mode (TS 36.331 §5.2.2.4).
    pub fn read(&mut self, rrc: &Rrc, bytes: &[u8]) {
        if let Some((cell, reading)) = self.unread.as_deref_mut()
            && let Some((sib1, sib2)) = reading.take(bytes)
            && let Ok(known) = camp(rrc, self.earfcn, cell, &sib1, &sib2)
        {
            *self = known;
            self.announce(rrc);
        }
    }

    /// Tells the NAS of it, once.
    pub fn announce(&mut self, rrc: &Rrc) {
        if std::mem::replace(&mut self.is_announced, true) {
            return;
        }
        match self.tac_5gc {
            Some(tac) => rrc.n1.nas.send(nr::Indication::Camped {
                tai: NrTai {
                    plmn: self.tai.plmn,
                    tac,
                },
                cell_id: self.cell_id.into(),
                is_tdd: false,
            }),
            None => rrc.nas.send(eutra::Indication::Camped {
                tai: self.tai,
                cell_id: self.cell_id,
                ims_emergency: self.ims_emergency,
            }),
        }
    }
}

pub async fn run(rrc: &mut Rrc, first: Vec<Earfcn>) -> Result<ServingCell, Interruption> {
    let mut cell = select(rrc, first).await?;
    cell.announce(rrc);
    Ok(cell)
}

/// Camps on a cell, without a word to the NAS.
pub async fn select(rrc: &mut Rrc, first: Vec<Earfcn>) -> Result<ServingCell, Interruption> {
    let others = rrc.config.carriers.iter().filter(|it| !first.contains(it));
    let carriers: Vec<Earfcn> = first.iter().chain(others).copied().collect();
    loop {
        for &carrier in &carriers {
            rrc.mac.send(Request::Tune(Some(carrier)));
            let Ok(cell) = timeout(SEARCH_TIME, find_cell(rrc, carrier)).await else {
                continue;
            };
            let cell = cell?;
            let Ok(information) = timeout(READING_TIME, read_information(rrc)).await else {
                continue;
            };
            let (sib1, sib2) = information?;
            match camp(rrc, carrier, &cell, &sib1, &sib2) {
                Ok(serving) => return Ok(serving),
                Err(why) => rrc.remark(format!("the LTE cell is not suitable: {why}")),
            }
        }
    }
}

async fn find_cell(rrc: &mut Rrc, carrier: Earfcn) -> Result<Cell, Interruption> {
    loop {
        if let Indication::Found(cell, cfo_hz) = rrc.next_without_cell().await? {
            let (pci, mhz, earfcn) = (cell.pci.0, cell.bandwidth.mhz(), carrier.number());
            rrc.remark(format!(
                "found PCI {pci} on EARFCN {earfcn} and read its MIB: {mhz} MHz, {cfo_hz:+.0} Hz off"
            ));
            return Ok(cell);
        }
    }
}

async fn read_information(rrc: &mut Rrc) -> Result<(Sib1, ExtendedSib2), Interruption> {
    let mut reading = Reading::default();
    loop {
        if let Indication::SystemInformation(bytes) = rrc.next_without_cell().await?
            && let Some(both) = reading.take(&bytes)
        {
            return Ok(both);
        }
    }
}

/// A network, with its 5GS TAC and its name for the cell.
type Network = (Plmn, Option<u32>, u32);

/// The networks of one core that the cell is open for (TS 36.304 §5.3.1).
fn networks(sib1: &Sib1, of_5gc: bool) -> Result<Vec<Network>, &'static str> {
    let access = &sib1.cell_access_related_info;
    if of_5gc {
        // RRC can name only so many.
        let areas = sib1.areas_5gc().into_iter().take(6);
        let networks = Vec::from_iter(areas.map(|(tai, cell)| (tai.plmn, Some(tai.tac), cell)));
        return Some(networks)
            .filter(|it| !it.is_empty())
            .ok_or("it does not lead to the 5GC");
    }
    if access.cell_barred == CellBarred::Barred {
        return Err("it is barred");
    }
    let plmns = sib1.plmns().into_iter();
    Ok(plmns
        .map(|plmn| (plmn, None, access.cell_identity))
        .collect())
}

fn camp(
    rrc: &Rrc,
    earfcn: Earfcn,
    cell: &Cell,
    sib1: &Sib1,
    sib2: &ExtendedSib2,
) -> Result<ServingCell, String> {
    let networks = networks(sib1, rrc.n1.is_active)?;
    let config = CellConfig::from(&**sib2);
    (config.uplink.validate(cell.bandwidth)).map_err(|why| why.to_string())?;
    let index = networks.iter().position(|it| it.0 == rrc.config.home);
    let index = index.unwrap_or(0);
    let &(plmn, tac_5gc, cell_id) = networks.get(index).ok_or("it names no network")?;
    let tac = sib1.cell_access_related_info.tracking_area_code;
    let tai = Tai { plmn, tac };
    let area = tac_5gc.map_or(format!("TAC {tac}"), |tac| format!("5GS TAC {tac}"));
    rrc.remark(format!("read the SIBs and camped on {plmn}, {area}"));
    rrc.mac.send(Request::Camp(config));
    let (timers, milliseconds) = (&sib2.ue_timers_and_constants, |ms| {
        Duration::from_millis(ms as u64)
    });
    let class = barring::valid_class(rrc.config.special_class, rrc.config.home, tai.plmn);
    Ok(ServingCell {
        tai,
        tac_5gc,
        cell_id,
        pci: cell.pci,
        earfcn,
        plmn_index: index as u8 + 1,
        barring: Barring::new(sib2, class),
        t300: milliseconds(timers.t300.get()),
        t301: milliseconds(timers.t301.get()),
        t311: milliseconds(timers.t311.get()),
        ims_emergency: sib1.offers_ims_emergency(),
        is_announced: false,
        unread: None,
    })
}
