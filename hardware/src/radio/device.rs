//! What a driver offers: a blocking, timestamped stream each way, tuned and at one rate.
//!
//! Times count samples on the device's own clock, which may start anywhere.

use std::time::Duration;

use num_complex::Complex32;

/// The longest that a read or a write may wait.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// What is wrong with a radio, and what to try.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{problem}\n{remedy}")]
pub struct DeviceError {
    /// One line.
    pub problem: String,
    /// One line.
    pub remedy: String,
}

impl DeviceError {
    /// Each on one line, whatever a driver wrote.
    pub fn new(problem: impl ToString, remedy: impl ToString) -> Self {
        let line = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
        Self {
            problem: line(problem.to_string()),
            remedy: line(remedy.to_string()),
        }
    }
}

/// A radio that is open and set up, and not yet streaming.
pub struct Device {
    /// Of both streams.
    pub rate_hz: f64,
    /// False where the clock waits for us: then nothing is late, and a pause is no fault.
    pub is_real_time: bool,
    /// The receiving half.
    pub receiver: Box<dyn Receiver>,
    /// The transmitting half, unless the radio only listens.
    pub transmitter: Option<Box<dyn Transmitter>>,
}

/// The receiving half of a device.
pub trait Receiver: Send {
    /// Starts the stream. The first samples must come even if nothing has been transmitted.
    fn start(&mut self) -> Result<(), DeviceError>;

    /// Replaces `samples` with the next consecutive ones, and returns the time of the first.
    /// None if there were none within [`PATIENCE`]. A loss shows as a jump in time.
    fn read(&mut self, samples: &mut Vec<Complex32>) -> Result<Option<i64>, DeviceError>;

    /// Says, after the last read, whether what was received can be trusted.
    fn finish(&mut self) -> Result<(), DeviceError> {
        Ok(())
    }
}

/// The transmitting half of a device. Dropping it switches it off.
pub trait Transmitter: Send {
    /// Starts the stream, which is silent until the first write.
    fn start(&mut self) -> Result<(), DeviceError>;

    /// Queues samples for time `start`, and returns how many it took within [`PATIENCE`]. Each
    /// write follows on from the last, unless that one was taken whole and `ends_burst`.
    fn write(
        &mut self,
        start: i64,
        samples: &[Complex32],
        ends_burst: bool,
    ) -> Result<usize, DeviceError>;

    /// The next mishap that the device has reported, without waiting.
    fn mishap(&mut self) -> Option<Mishap> {
        None
    }
}

/// What a transmitter reports after the event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mishap {
    /// It dropped samples, at this time if it says so.
    Late(Option<i64>),
    /// It ran out of samples within a burst.
    Underflow,
}
