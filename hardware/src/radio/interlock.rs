//! The switch that every transmitter obeys.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// Lets radios transmit from when it is armed until it is stopped. A stop is final. Clones are the
/// same switch, for any thread to throw.
#[derive(Debug, Clone, Default)]
pub struct Interlock(Arc<State>);

#[derive(Debug, Default)]
struct State {
    is_armed: AtomicBool,
    stop: OnceLock<String>,
}

impl Interlock {
    /// The operator allows transmission.
    pub fn arm(&self) {
        self.0.is_armed.store(true, Ordering::SeqCst);
    }

    /// Ends all transmission. The first reason is kept.
    pub fn stop(&self, reason: &str) {
        self.0.stop.get_or_init(|| reason.to_owned());
    }

    /// Whether it has been armed and not stopped.
    pub fn allows_transmission(&self) -> bool {
        self.0.is_armed.load(Ordering::SeqCst) && self.stop_reason().is_none()
    }

    /// Why it was stopped, if it was.
    pub fn stop_reason(&self) -> Option<&str> {
        self.0.stop.get().map(String::as_str)
    }
}
