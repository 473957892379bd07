//! LTE cells, from their MIB and system information (TS 36.331 §5.2).

use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::lte_rrc::BcchDlSch;
use mayday_phy::lte::{FoundCell, SystemInformation, scan};
use mayday_stack::trace::{Medium, Role};

use super::{Broadcast, Cell, Rat, Scanner};

pub(super) const SCANNER: Scanner = Scanner {
    base_station: Role::Enb,
    rates_hz: 0.9e6..=1e9,
    sync_period: Duration::from_millis(6),
    reach: "FDD, and within 150 kHz of the centre",
    find: |samples, rate_hz, _| scan(samples, rate_hz).iter().map(describe).collect(),
};

fn describe(found: &FoundCell) -> Cell {
    let mut cell = Cell::new(Rat::Lte, found.cfo_hz.into());
    cell.pci = Some(found.pci.0);
    cell.snr_db = Some((f64::from(found.snr.0) * 10.0).round() / 10.0);
    let medium = |tti| Medium::Lte { rnti: None, tti };
    if let Some((layout, mib)) = &found.mib {
        cell.prb = Some(layout.bandwidth.prb().into());
        cell.ports = Some(layout.ports);
        cell.messages
            .push(Broadcast::new(Layer::LteRrcBcchBch, mib, medium(None)));
    }
    for SystemInformation { tti, block } in &found.system_information {
        cell.messages.push(Broadcast::new(
            Layer::LteRrcBcchDlSch,
            block,
            medium(Some(*tti)),
        ));
        if let Ok(BcchDlSch::Sib1(sib1)) = BcchDlSch::decode(block) {
            sib1.plmns()
                .into_iter()
                .take(1)
                .for_each(|plmn| cell.set_network(plmn));
            cell.tac = Some(sib1.cell_access_related_info.tracking_area_code.into());
            cell.cell_id = Some(sib1.cell_access_related_info.cell_identity.into());
        }
    }
    cell
}
