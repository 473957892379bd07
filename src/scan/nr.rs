//! NR cells, from their MIB and SIB1 (TS 38.331 §5.2).

use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::nr_rrc::{BcchDlSch, Sib1};
use mayday_phy::nr::{FoundCell, scan};
use mayday_stack::trace::{Medium, Role};

use super::{Broadcast, Cell, Rat, Scanner};

pub(super) const SCANNER: Scanner = Scanner {
    base_station: Role::Gnb,
    rates_hz: 3.6e6..=250e6,
    sync_period: Duration::from_millis(21),
    reach: "at 15 or 30 kHz, with its whole SS/PBCH block in the recording",
    find: |samples, rate_hz, centre_hz| {
        scan(samples, rate_hz, centre_hz)
            .iter()
            .map(describe)
            .collect()
    },
};

fn describe(found: &FoundCell) -> Cell {
    let mut cell = Cell::new(Rat::Nr, found.offset_hz);
    cell.pci = Some(found.pci.0);
    cell.spacing_khz = Some(15 << found.spacing.mu());
    cell.snr_db = Some((f64::from(found.snr.0) * 10.0).round() / 10.0);
    let medium = |slot| Medium::Nr { rnti: None, slot };
    let slot = Some((found.slot.sfn(), found.slot.in_frame()));
    cell.messages.push(Broadcast::new(
        Layer::NrRrcBcchBch,
        &found.mib.1,
        medium(slot),
    ));
    if let Some(block) = &found.sib1 {
        cell.messages
            .push(Broadcast::new(Layer::NrRrcBcchDlSch, block, medium(None)));
        if let Ok(BcchDlSch::Sib1(sib1)) = BcchDlSch::decode(block) {
            read_sib1(&sib1, &mut cell);
        }
    }
    cell
}

fn read_sib1(sib1: &Sib1, cell: &mut Cell) {
    if let Some(&(plmn, info)) = sib1.networks().first() {
        cell.set_network(plmn);
        (cell.tac, cell.cell_id) = (info.tracking_area_code, Some(info.cell_identity));
    }
    let common = sib1.serving_cell_config_common.as_ref();
    let grids = common.map(|it| {
        &it.downlink_config_common
            .frequency_info_dl
            .scs_specific_carrier_list
    });
    cell.prb = grids
        .and_then(|grids| grids.first())
        .map(|grid| grid.carrier_bandwidth.into());
}
