//! Signal processing that belongs to no one technology.

mod aligned;
mod channel_fit;
mod converter;
mod narrow_band;
mod ofdm;
mod qam;
mod quadrupler;
mod queue;
mod resampler;
mod rotator;
mod smoother;
mod spectrum;
mod vector;

pub(crate) use aligned::Aligned;
pub(crate) use channel_fit::{ChannelFit, Comb};
pub use converter::{Conversion, Downconverter, Upconverter};
pub(crate) use narrow_band::NarrowBand;
pub(crate) use ofdm::Transform;
pub use ofdm::{Centre, OfdmDemodulator, OfdmModulator};
pub use qam::{Modulation, SoftSymbol};
pub use queue::SampleQueue;
pub use resampler::Resampler;
pub use rotator::Rotator;
pub use spectrum::Spectrum;
pub use vector::{correlate, energy, phasor, zadoff_chu};
pub(crate) use vector::{exceeds, multiply, sum, vectorised, weighted_sum};

/// Complex Gaussian noise of unit variance.
#[cfg(test)]
pub(crate) fn gaussian(rng: &mut impl rand::Rng) -> crate::Cf32 {
    use rand::RngExt;
    phasor(rng.random()) * (-(1.0 - rng.random::<f32>()).ln()).sqrt()
}
