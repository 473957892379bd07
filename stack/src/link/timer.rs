//! A timer that counts subframes.

/// Runs for a number of ticks.
#[derive(Debug, Clone, Copy)]
pub struct Timer {
    duration: u32,
    left: Option<u32>,
}

impl Timer {
    /// A stopped timer. The durations of RRC are never negative.
    pub fn new(subframes: i32) -> Self {
        Self {
            duration: subframes.unsigned_abs(),
            left: None,
        }
    }

    /// Starts or restarts it.
    pub fn start(&mut self) {
        self.left = Some(self.duration);
    }

    pub fn stop(&mut self) {
        self.left = None;
    }

    pub fn is_running(&self) -> bool {
        self.left.is_some()
    }

    /// Counts one subframe, and tells whether the timer expired in it.
    pub fn tick(&mut self) -> bool {
        let expired = self.left.is_some_and(|left| left <= 1);
        self.left = self.left.filter(|_| !expired).map(|left| left - 1);
        expired
    }
}
