//! The operator's hold on a run.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mayday_hardware::handset::Operator;
use mayday_hardware::radio::interlock::Interlock;
use mayday_hardware::radio::transceiver::{Health, Meter};

/// Arms a run, stops it, and shows its radios' counts. Clones are the same controls, for any
/// thread to use.
#[derive(Debug, Clone, Default)]
pub struct Controls {
    pub(super) interlock: Interlock,
    operator: Operator,
    meters: Arc<Mutex<Vec<(String, Meter)>>>,
}

impl Controls {
    /// Allows real radios to transmit. It must come before the run.
    pub fn arm(&self) {
        self.interlock.arm();
    }

    /// Switches every transmitter off, for good, and ends the run as inconclusive.
    pub fn stop(&self, reason: &str) {
        self.interlock.stop(reason);
    }

    /// Why it was stopped, if it was.
    pub fn stop_reason(&self) -> Option<&str> {
        self.interlock.stop_reason()
    }

    /// Where the run's prompts wait for their answers.
    pub fn operator(&self) -> Operator {
        self.operator.clone()
    }

    /// Whether a real radio is on the air.
    pub fn is_transmitting(&self) -> bool {
        self.interlock.allows_transmission() && !self.meters().is_empty()
    }

    /// The name and the counts of each radio that is running.
    pub fn health(&self) -> Vec<(String, Health)> {
        let read = |(name, meter): &(String, Meter)| (name.clone(), meter.health());
        self.meters().iter().map(read).collect()
    }

    pub(super) fn meters(&self) -> MutexGuard<'_, Vec<(String, Meter)>> {
        self.meters.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
