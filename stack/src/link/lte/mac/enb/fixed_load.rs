//! Loads the cell as a test set does: each connected UE gets a block of a fixed width each way in
//! every subframe, and what it has no data for is padding (TS 36.321 §6.1.2).

use mayday_phy::lte::slot::UplinkReport;

use super::Mac;
use super::ue::{Stage, Ue};

/// What got through is told once in so many subframes.
const PERIOD: u32 = 10_000;

#[derive(Default)]
pub struct FixedLoad {
    /// Zero for none.
    prb: u8,
    subframes: u32,
    acknowledged: usize,
    received: usize,
}

impl FixedLoad {
    /// The width of a UE's blocks, if it is fixed.
    pub fn width_for(&self, ue: &Ue) -> Option<u8> {
        let is_loaded = self.prb > 0 && ue.stage == Stage::Connected && !ue.is_closing();
        is_loaded.then_some(self.prb)
    }
}

impl Mac {
    /// Fixes the width of every connected UE's blocks, in PRB. Zero leaves it to their traffic.
    pub fn fix_load(&mut self, prb: u8) {
        self.fixed_load.prb = prb;
    }

    pub(super) fn count_load(&mut self, report: &UplinkReport) {
        let load = &mut self.fixed_load;
        if load.prb == 0 {
            return;
        }
        let feedback = report.pusch.iter().map(|result| result.uci);
        let detected = report.pucch.iter().filter(|result| result.detected);
        let feedback = feedback.chain(detected.map(|result| result.uci));
        load.acknowledged += feedback.filter(|uci| uci.ack == Some(true)).count();
        load.received += report.pusch.iter().flat_map(|result| &result.block).count();
        load.subframes += 1;
        if load.subframes == PERIOD {
            let text = format!(
                "in {PERIOD} subframes, {} blocks got through downlink and {} uplink",
                load.acknowledged, load.received
            );
            self.trace.remark(self.node, text);
            (load.subframes, load.acknowledged, load.received) = (0, 0, 0);
        }
    }
}
