//! How much of each millisecond the lab's thread spends at work, on the wall clock.

use std::time::{Duration, Instant};

use crate::lab::station::TURN;

const SUBFRAME: Duration = Duration::from_millis(1);
const TURNS_PER_SUBFRAME: u32 = (SUBFRAME.as_micros() / TURN.as_micros()) as u32;
/// Longer times are counted as this.
const MOST_MICROSECONDS: usize = 100_000;

/// The time per subframe, in microseconds: all but the wait for the radios.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Workload {
    /// Half of the subframes took no longer.
    pub median: usize,
    /// All but one in a thousand took no longer.
    pub p99_9: usize,
    /// The longest.
    pub most: usize,
}

pub struct Stopwatch {
    resumed: Option<Instant>,
    /// Of the subframe so far.
    time: Duration,
    turns: u32,
    /// How many subframes took each number of microseconds.
    counts: Vec<u64>,
}

impl Default for Stopwatch {
    fn default() -> Self {
        Self {
            resumed: None,
            time: Duration::ZERO,
            turns: 0,
            counts: vec![0; MOST_MICROSECONDS + 1],
        }
    }
}

impl Stopwatch {
    /// A turn's samples have come.
    pub fn resume(&mut self) {
        self.resumed = Some(Instant::now());
    }

    /// Its work is done.
    pub fn pause(&mut self) {
        let Some(resumed) = self.resumed.take() else {
            return;
        };
        self.time += resumed.elapsed();
        self.turns += 1;
        if self.turns == TURNS_PER_SUBFRAME {
            self.counts[MOST_MICROSECONDS.min(self.time.as_micros() as usize)] += 1;
            (self.time, self.turns) = (Duration::ZERO, 0);
        }
    }

    pub fn workload(&self) -> Option<Workload> {
        let total: u64 = self.counts.iter().sum();
        let quantile = |per_mille: u64| {
            let (wanted, mut seen) = ((total * per_mille).div_ceil(1000).max(1), 0);
            self.counts.iter().position(|count| {
                seen += count;
                seen >= wanted
            })
        };
        Some(Workload {
            median: quantile(500)?,
            p99_9: quantile(999)?,
            most: quantile(1000)?,
        })
    }
}
