//! The loss between each cell and each handset, as it changes.

use std::time::Duration;

/// Every order so far that a later one has not replaced.
#[derive(Debug, Default)]
pub struct PathLoss(Vec<Ramp>);

/// A change at a steady rate in decibels.
#[derive(Debug, Clone, Copy)]
struct Ramp {
    cell: u8,
    handset: u8,
    from_db: f64,
    to_db: f64,
    start: Duration,
    length: Duration,
}

impl PathLoss {
    /// Goes from the loss of `now` to `to_db` in `length`.
    pub fn change(
        &mut self,
        (cell, handset): (u8, u8),
        to_db: f64,
        now: Duration,
        length: Duration,
    ) {
        let from_db = self.db(cell, handset, now);
        self.0
            .retain(|ramp| (ramp.cell, ramp.handset) != (cell, handset));
        self.0.push(Ramp {
            cell,
            handset,
            from_db,
            to_db,
            start: now,
            length,
        });
    }

    pub fn db(&self, cell: u8, handset: u8, now: Duration) -> f64 {
        let ramp = (self.0.iter()).find(|ramp| (ramp.cell, ramp.handset) == (cell, handset));
        ramp.map_or(0.0, |ramp| match now - ramp.start {
            gone if gone >= ramp.length => ramp.to_db,
            gone => ramp.from_db + (ramp.to_db - ramp.from_db) * gone.div_duration_f64(ramp.length),
        })
    }
}
