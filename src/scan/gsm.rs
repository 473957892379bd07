//! GSM cells, from their BCCH (TS 44.018 §3.2.2.1).

use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gsm::rr::CommonControl;
use mayday_phy::gsm::{FoundCell, scan};
use mayday_stack::trace::{Medium, Role};

use super::{Broadcast, Cell, Rat, Scanner};

pub(super) const SCANNER: Scanner = Scanner {
    base_station: Role::Bss,
    rates_hz: 190e3..=250e6,
    // The longest wait for a frequency correction burst is 11 frames. The SCH follows it.
    sync_period: Duration::from_millis(57),
    reach: "inside the recorded band",
    find: |samples, rate_hz, _| scan(samples, rate_hz).iter().map(describe).collect(),
};

fn describe(found: &FoundCell) -> Cell {
    let mut cell = Cell::new(Rat::Gsm, found.cfo_hz);
    cell.bsic = Some(found.bsic.get());
    cell.frame = Some(found.frame.get());
    for block in &found.bcch {
        let medium = Medium::Gsm {
            arfcn: 0,
            timeslot: 0,
            frame_number: block.frame.get(),
        };
        cell.messages
            .push(Broadcast::new(Layer::GsmCcch, &block.bytes, medium));
        let lai = match CommonControl::decode(&block.bytes) {
            Ok(CommonControl::Si3(si3)) => {
                cell.cell_id = Some(si3.cell_id.into());
                si3.lai
            }
            Ok(CommonControl::Si4 { lai, .. }) => lai,
            _ => continue,
        };
        cell.set_network(lai.plmn);
        cell.lac = Some(lai.lac);
    }
    cell
}
