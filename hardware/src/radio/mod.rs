//! A radio is a timestamped stream of samples each way, at a fixed rate.
//!
//! A station sees a [`Radio`], which never waits. The virtual [`air`] is one. A real [`device`]
//! waits for its samples, so a [`transceiver`] runs it on threads of its own.

pub mod air;
pub mod device;
pub mod interlock;
pub mod priority;
pub mod soapy;
pub mod transceiver;
pub mod zmq;

use num_complex::Complex32;

/// A sample rate as an exact fraction, so that sample counts never drift against lab time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SampleRate {
    samples: u64,
    seconds: u64,
}

impl SampleRate {
    /// So many samples in so many seconds, in lowest terms.
    pub const fn new(samples: u64, seconds: u64) -> Self {
        Self { samples, seconds }
    }

    /// Samples per second.
    pub fn hz(self) -> f64 {
        self.samples as f64 / self.seconds as f64
    }

    /// Whole samples in `time`.
    pub fn samples_in(self, time: std::time::Duration) -> u64 {
        let nanos = u128::from(self.seconds) * 1_000_000_000;
        (time.as_nanos() * u128::from(self.samples) / nanos) as u64
    }
}

/// The centre frequencies of a radio.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    /// Of the receiver, in hertz.
    pub rx_hz: f64,
    /// Of the transmitter, in hertz.
    pub tx_hz: f64,
}

/// Consecutive received samples.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a> {
    /// The time of the first, in samples since lab time 0.
    pub start: u64,
    /// The samples.
    pub samples: &'a [Complex32],
}

/// One transmitter and one receiver on a common clock.
pub trait Radio {
    /// The rate of both streams.
    fn sample_rate(&self) -> SampleRate;

    /// Tunes both directions, or with `None` switches them off.
    fn tune(&mut self, tuning: Option<Tuning>);

    /// The samples that arrived since the last call, or since tuning. Empty while switched off.
    fn receive(&mut self) -> Block<'_>;

    /// Drops those samples unseen, which may be cheaper, and gives the time at which they end.
    fn skip(&mut self) -> u64 {
        let block = self.receive();
        block.start + block.samples.len() as u64
    }

    /// The earliest time that a transmission may still start: now, plus the transmit lead.
    fn transmit_horizon(&self) -> u64;

    /// Sends `samples` from time `start`. A burst that starts before the horizon is dropped and
    /// counted as late. Between bursts the transmitter is silent.
    fn transmit(&mut self, start: u64, samples: &[Complex32]);
}
