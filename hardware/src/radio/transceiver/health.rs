//! Counts of what a radio lost or spoilt.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use num_complex::Complex32;

/// A part of a sample that is this large has hit the converter's limit.
pub(super) const FULL_SCALE: f32 = 0.999;

/// The counts so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
pub struct Health {
    /// Milliseconds in which samples reached the transmitter too late, and were dropped.
    pub late_ms: u64,
    /// Times that the transmitter ran out of samples.
    pub underflows: u64,
    /// Gaps in what was received.
    pub overflows: u64,
    /// Their length, each rounded up to a millisecond.
    pub lost_ms: u64,
    /// Samples that were limited to full scale before transmission.
    pub clipped_tx: u64,
    /// Samples that were received at full scale.
    pub clipped_rx: u64,
}

/// A view of one radio's counts, for any thread.
#[derive(Debug, Clone, Default)]
pub struct Meter(pub(super) Arc<Counters>);

#[derive(Debug, Default)]
pub(super) struct Counters {
    pub late_ms: Counter,
    pub underflows: Counter,
    pub overflows: Counter,
    pub lost_ms: Counter,
    pub clipped_tx: Counter,
    pub clipped_rx: Counter,
}

#[derive(Debug, Default)]
pub(super) struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Ordering::Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

impl Meter {
    /// The counts now.
    pub fn health(&self) -> Health {
        Health {
            late_ms: self.0.late_ms.get(),
            underflows: self.0.underflows.get(),
            overflows: self.0.overflows.get(),
            lost_ms: self.0.lost_ms.get(),
            clipped_tx: self.0.clipped_tx.get(),
            clipped_rx: self.0.clipped_rx.get(),
        }
    }
}

pub(super) fn count_clipped(samples: &[Complex32]) -> u64 {
    let is_clipped = |x: &Complex32| (x.re.abs() >= FULL_SCALE) | (x.im.abs() >= FULL_SCALE);
    let count: u32 = samples.iter().map(|x| u32::from(is_clipped(x))).sum();
    count.into()
}
