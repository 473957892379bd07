//! Signal processing that belongs to no one technology.

mod resampler;
mod rotator;
mod vector;

pub use resampler::Resampler;
pub use rotator::Rotator;
pub use vector::{correlate, energy, phasor};
pub(crate) use vector::{vectorised, weighted_sum};
