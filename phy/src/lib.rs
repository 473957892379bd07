//! Samples to transport blocks and back. Pure: no I/O, clock, threads or runtime.
//!
//! One level convention holds throughout: an LTE resource element and a GSM symbol each have unit
//! energy (the sum of |x|² over their samples). Noise of variance σ² per sample is then a
//! signal-to-noise ratio of 1/σ² on either. Receivers assume no level.

pub mod dsp;
pub mod fec;
pub mod gsm;
pub mod lte;
pub mod nr;

pub mod carrier;
mod kernel;
pub mod units;
pub mod workload;

pub use kernel::instruction_set;
pub use units::{Cf32, Db, SampleTime};
