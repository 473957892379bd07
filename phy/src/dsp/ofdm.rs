//! One OFDM symbol to samples and back, through a unitary transform.

use super::vector::{multiply, scale};
use super::{Aligned, Rotator};
use crate::Cf32;
use rustfft::{Fft, FftDirection, FftPlanner};
use std::sync::Arc;

/// A discrete Fourier transform of one size and direction, without scaling.
pub(crate) struct Transform {
    fft: Arc<dyn Fft<f32>>,
    scratch: Aligned,
}

impl Transform {
    pub fn forward(size: usize) -> Self {
        Self::new(size, FftDirection::Forward)
    }

    pub fn inverse(size: usize) -> Self {
        Self::new(size, FftDirection::Inverse)
    }

    fn new(size: usize, direction: FftDirection) -> Self {
        let fft = FftPlanner::new().plan_fft(size, direction);
        let scratch = Aligned::zeros(fft.get_inplace_scratch_len());
        Self { fft, scratch }
    }

    /// Transforms each run of the transform's size in place.
    pub fn apply(&mut self, values: &mut [Cf32]) {
        self.fft.process_with_scratch(values, &mut self.scratch);
    }
}

/// How the subcarriers lie about the carrier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Centre {
    /// The subcarrier at the carrier is left out, as on the LTE downlink.
    Unused,
    /// The carrier is midway between two subcarriers, as on the LTE uplink.
    Between,
    /// The first subcarrier of the upper half is at the carrier, as in NR.
    Used,
}

impl Centre {
    /// The bin of the first subcarrier above the carrier, and the subcarriers' offset from bins.
    fn first_bin_and_shift(self) -> (usize, f64) {
        match self {
            Self::Unused => (1, 0.0),
            Self::Between => (0, 0.5),
            Self::Used => (0, 0.0),
        }
    }
}

/// Turns subcarriers into a symbol with its cyclic prefix.
pub struct OfdmModulator {
    centre: Centre,
    transform: Transform,
    bins: Aligned,
    /// The scale and the half-subcarrier shift of each sample.
    mixer: Aligned,
}

impl OfdmModulator {
    /// For symbols of `size` samples.
    pub fn new(size: usize, centre: Centre) -> Self {
        let mut mixer = Aligned::zeros(size);
        mixer.fill(Cf32::from((size as f32).sqrt().recip()));
        Rotator::new(centre.first_bin_and_shift().1, size as f64).process(&mut mixer);
        Self {
            centre,
            transform: Transform::inverse(size),
            bins: Aligned::zeros(size),
            mixer,
        }
    }

    /// Fills `symbol`, whose length beyond the transform's size is the cyclic prefix.
    pub fn modulate(&mut self, subcarriers: &[Cf32], symbol: &mut [Cf32]) {
        let size = self.bins.len();
        let (below, above) = subcarriers.split_at(subcarriers.len() / 2);
        let (prefix, body) = symbol.split_at_mut(symbol.len() - size);
        let (first, gain) = (self.centre.first_bin_and_shift().0, self.mixer[0]);
        let is_shifted = self.centre == Centre::Between;
        let bins = if is_shifted {
            &mut self.bins[..]
        } else {
            &mut *body
        };
        let gain = if is_shifted { Cf32::ONE } else { gain };
        bins[..first].fill(Cf32::ZERO);
        scale(above, gain, &mut bins[first..][..above.len()]);
        bins[first + above.len()..size - below.len()].fill(Cf32::ZERO);
        scale(below, gain, &mut bins[size - below.len()..]);
        self.transform.apply(bins);
        if is_shifted {
            multiply(&self.bins, &self.mixer, body);
        }
        // Half a subcarrier is half a turn in one symbol.
        let sign = if is_shifted { -Cf32::ONE } else { Cf32::ONE };
        scale(&body[size - prefix.len()..], sign, prefix);
    }
}

/// Turns a symbol into subcarriers, and removes a frequency offset on the way.
pub struct OfdmDemodulator {
    centre: Centre,
    lead: usize,
    transform: Transform,
    bins: Aligned,
    mixer: Aligned,
    /// The frequency offset in turns per sample.
    offset: f64,
}

impl OfdmDemodulator {
    /// For symbols of `size` samples, read from `lead` samples inside their cyclic prefix.
    pub fn new(size: usize, centre: Centre, lead: usize) -> Self {
        let mut demodulator = Self {
            centre,
            lead,
            transform: Transform::forward(size),
            bins: Aligned::zeros(size),
            mixer: Aligned::zeros(size),
            offset: 0.0,
        };
        demodulator.set_offset(0.0);
        demodulator
    }

    /// Sets the signal's frequency offset, in subcarriers.
    pub fn set_offset(&mut self, subcarriers: f64) {
        let size = self.bins.len() as f64;
        let shift = subcarriers + self.centre.first_bin_and_shift().1;
        let mut rotator = Rotator::new(-shift, size);
        rotator.set_phase(shift * self.lead as f64 / size);
        self.mixer.fill(Cf32::from(size.sqrt().recip() as f32));
        rotator.process(&mut self.mixer);
        self.offset = subcarriers / size;
    }

    /// Reads the symbol whose prefix ends at `samples[body]`. Phases refer to `samples[0]`.
    pub fn demodulate(&mut self, samples: &[Cf32], body: usize, subcarriers: &mut [Cf32]) {
        let size = self.bins.len();
        let (early, rest) = samples[body - self.lead..][..size].split_at(self.lead);
        let (head, wrapped) = self.bins.split_at_mut(size - self.lead);
        multiply(early, &self.mixer[..self.lead], wrapped);
        multiply(rest, &self.mixer[self.lead..], head);
        self.transform.apply(&mut self.bins);

        let turn = super::phasor(-self.offset * body as f64);
        let (below, above) = subcarriers.split_at_mut(subcarriers.len() / 2);
        scale(&self.bins[size - below.len()..], turn, below);
        scale(
            &self.bins[self.centre.first_bin_and_shift().0..],
            turn,
            above,
        );
    }
}
