//! Closed-loop uplink power control at both ends (TS 36.213 §5.1.1, §5.1.2; TS 36.321 §5.4.6).

use mayday_phy::Db;

use super::pdu::Control;

/// What each accumulated TPC command adds (table 5.1.1.1-2).
const STEPS_DB: [f32; 4] = [-1.0, 0.0, 1.0, 3.0];
/// The command that changes nothing.
pub const HOLD: u8 = 1;
/// The headroom that index 0 reports (TS 36.133 table 9.1.8.4-1).
const LEAST_HEADROOM_DB: f32 = -23.0;

/// The cell's loop for one channel of one UE.
#[derive(Debug, Default)]
pub struct Loop {
    /// How many measurements there have been since the last command, and their sum.
    measured: (u8, f32),
}

impl Loop {
    /// Enough for 16QAM at its highest rate, and far below what would clip a receiver.
    const TARGET_DB: f32 = 20.0;
    const SLACK_DB: f32 = 3.0;
    /// More than can be on their way when a command is given, so that the loop cannot ring.
    const MEASUREMENTS: u8 = 10;

    pub fn measure(&mut self, snr: Db) {
        let (count, sum) = &mut self.measured;
        if *count == Self::MEASUREMENTS {
            (*count, *sum) = (*count - 1, *sum - *sum / f32::from(*count));
        }
        (*count, *sum) = (*count + 1, *sum + snr.0);
    }

    /// The command for the next DCI. A UE that has no headroom is not asked for more.
    pub fn command(&mut self, has_headroom: bool) -> u8 {
        let (count, sum) = self.measured;
        let command = match sum / f32::from(count) - Self::TARGET_DB {
            _ if count < Self::MEASUREMENTS => HOLD,
            excess if excess > Self::SLACK_DB => 0,
            excess if excess < -2.0 * Self::SLACK_DB && has_headroom => 3,
            excess if excess < -Self::SLACK_DB && has_headroom => 2,
            _ => HOLD,
        };
        if command != HOLD {
            self.measured = (0, 0.0);
        }
        command
    }
}

/// How many resource blocks a UE could fill at its present density, given a report on `prb`.
pub fn widest(report: u8, prb: u8) -> f32 {
    f32::from(prb) * 10f32.powf((LEAST_HEADROOM_DB + f32::from(report)) / 10.0)
}

/// A UE's transmitter. Its open loop is taken to give the air's nominal level, which is 0 dB.
#[derive(Debug, Default)]
pub struct Transmitter {
    pusch_db: f32,
    pucch_db: f32,
    /// Subframes until a report is due.
    report_in: i32,
}

impl Transmitter {
    /// Its greatest and least total power, over the nominal level of one resource block.
    const MOST_DB: f32 = 23.0;
    const LEAST_DB: f32 = -40.0;

    pub fn obey_grant(&mut self, tpc: u8) {
        Self::accumulate(&mut self.pusch_db, tpc);
    }

    pub fn obey_assignment(&mut self, tpc: u8) {
        Self::accumulate(&mut self.pucch_db, tpc);
    }

    fn accumulate(db: &mut f32, tpc: u8) {
        *db = (*db + STEPS_DB[usize::from(tpc % 4)]).clamp(Self::LEAST_DB, Self::MOST_DB);
    }

    fn headroom(&self, prb: u8) -> f32 {
        Self::MOST_DB - self.pusch_db - 10.0 * f32::from(prb).log10()
    }

    /// The level of a PUSCH of this width, which its greatest power may limit.
    pub fn pusch(&self, prb: u8) -> Db {
        Db(self.pusch_db + self.headroom(prb).min(0.0))
    }

    pub fn pucch(&self) -> Db {
        Db(self.pucch_db)
    }

    pub fn tick(&mut self) {
        self.report_in = (self.report_in - 1).max(0);
    }

    /// The report for a new block, if one is due.
    pub fn report(&mut self, prb: u8, period: i32) -> Option<Control> {
        (self.report_in == 0).then(|| {
            self.report_in = period;
            Control::PowerHeadroom((self.headroom(prb) - LEAST_HEADROOM_DB).clamp(0.0, 63.0) as u8)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives the SNR and the last report, after 1 s of blocks that are each heard 8 ms later.
    fn settle(open_loop_snr: f32, prb: u8) -> (f32, f32) {
        let (mut cell, mut ue) = (Loop::default(), Transmitter::default());
        let (mut on_their_way, mut widest) = (vec![open_loop_snr; 8], f32::INFINITY);
        for _ in 0..1000 {
            cell.measure(Db(on_their_way.remove(0)));
            ue.obey_grant(cell.command(widest >= f32::from(prb)));
            ue.tick();
            if let Some(Control::PowerHeadroom(index)) = ue.report(prb, 20) {
                widest = super::widest(index, prb);
            }
            on_their_way.push(open_loop_snr + ue.pusch(prb).0);
        }
        (on_their_way[7], widest)
    }

    #[test]
    fn the_loop_settles_near_its_target_from_either_side() {
        for open_loop_snr in [5.0, 19.0, 50.0] {
            let (snr, _) = settle(open_loop_snr, 2);
            assert!((snr - Loop::TARGET_DB).abs() <= Loop::SLACK_DB, "{snr}");
        }
    }

    #[test]
    fn a_ue_at_its_greatest_power_says_so_and_is_asked_for_no_more() {
        let (snr, widest) = settle(0.0, 20);
        assert!((snr - 10.0).abs() < 0.1, "{snr}");
        assert!((5.0..20.0).contains(&widest), "{widest}");
    }
}
