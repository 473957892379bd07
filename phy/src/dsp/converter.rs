//! Puts a carrier into a radio's wider band, beside others, and takes it out again.
//!
//! Neither direction shifts time: a sample of the carrier and one of the band that have the same
//! time are the same instant. A resampler only holds its last few outputs back.

use super::quadrupler::Quadrupler;
use super::{Resampler, Rotator};
use crate::Cf32;

/// How a carrier is sampled, alone and in the band.
#[derive(Debug, Clone, Copy)]
pub struct Conversion {
    /// The rate of the carrier alone.
    pub carrier_rate_hz: f64,
    /// The rate of the band.
    pub band_rate_hz: f64,
    /// The width that must pass unchanged.
    pub width_hz: f64,
    /// The size in the band of a sample that has size 1 alone.
    pub amplitude: f32,
}

impl Conversion {
    fn resampler(self, from_hz: f64, to_hz: f64) -> Option<Resampler> {
        (from_hz != to_hz).then(|| Resampler::with_passband(from_hz, to_hz, self.width_hz / 2.0))
    }

    fn rotator(self, shift_hz: f64) -> Option<Rotator> {
        (shift_hz != 0.0).then(|| Rotator::new(shift_hz, self.band_rate_hz))
    }
}

/// Turns a carrier's bursts into its share of the band.
#[derive(Debug)]
pub struct Upconverter {
    conversion: Conversion,
    resampler: Option<Resampler>,
    /// A narrow carrier is resampled to a quarter of the band's rate, and this does the rest.
    quadrupler: Option<Quadrupler>,
    resampled: Vec<Cf32>,
    rotator: Option<Rotator>,
    /// The bursts that have not been converted.
    queued: Vec<Cf32>,
    /// What has been converted and not yet mixed.
    converted: Vec<Cf32>,
}

impl Upconverter {
    /// Silent, at the centre of the band.
    pub fn new(conversion: Conversion) -> Self {
        let quarter_hz = conversion.band_rate_hz / 4.0;
        let is_narrow = conversion.width_hz <= Quadrupler::WIDEST_SHARE * quarter_hz
            && conversion.carrier_rate_hz < quarter_hz;
        let resampled_hz = match is_narrow {
            true => quarter_hz,
            false => conversion.band_rate_hz,
        };
        Self {
            conversion,
            resampler: conversion.resampler(conversion.carrier_rate_hz, resampled_hz),
            quadrupler: is_narrow.then(Quadrupler::new),
            resampled: Vec::new(),
            rotator: None,
            queued: Vec::new(),
            converted: Vec::new(),
        }
    }

    /// Moves the carrier to this far above the centre, and forgets its bursts.
    pub fn tune(&mut self, offset_hz: f64) {
        self.rotator = self.conversion.rotator(offset_hz);
        self.queued.clear();
    }

    /// Adds a burst, `delay` samples after the last that was converted.
    pub fn queue(&mut self, delay: usize, burst: &[Cf32]) {
        let length = self.queued.len().max(delay + burst.len());
        self.queued.resize(length, Cf32::ZERO);
        for (sum, sample) in self.queued[delay..].iter_mut().zip(burst) {
            *sum += sample * self.conversion.amplitude;
        }
    }

    /// Converts the next `count` samples, and returns how many of the band's are ready.
    pub fn convert(&mut self, count: usize) -> usize {
        self.queued.resize(self.queued.len().max(count), Cf32::ZERO);
        let (next, before) = (&self.queued[..count], self.converted.len());
        match (&mut self.resampler, &mut self.quadrupler) {
            (Some(resampler), Some(quadrupler)) => {
                self.resampled.clear();
                resampler.process(next, &mut self.resampled);
                quadrupler.process(&self.resampled, &mut self.converted);
            }
            (Some(resampler), None) => resampler.process(next, &mut self.converted),
            (None, _) => self.converted.extend_from_slice(next),
        }
        if let Some(rotator) = &mut self.rotator {
            rotator.process(&mut self.converted[before..]);
        }
        self.queued.drain(..count);
        self.converted.len()
    }

    /// Adds its next samples to `band`.
    ///
    /// # Panics
    /// If fewer are ready.
    pub fn mix_into(&mut self, band: &mut [Cf32]) {
        for (sum, sample) in band.iter_mut().zip(&self.converted) {
            *sum += sample;
        }
        self.converted.drain(..band.len());
    }
}

/// Takes one carrier out of the band.
#[derive(Debug)]
pub struct Downconverter {
    conversion: Conversion,
    resampler: Option<Resampler>,
    rotator: Option<Rotator>,
    shifted: Vec<Cf32>,
}

impl Downconverter {
    /// For the carrier at the centre of the band.
    pub fn new(conversion: Conversion) -> Self {
        Self {
            conversion,
            resampler: conversion.resampler(conversion.band_rate_hz, conversion.carrier_rate_hz),
            rotator: None,
            shifted: Vec::new(),
        }
    }

    /// Moves to the carrier that is this far above the centre.
    pub fn tune(&mut self, offset_hz: f64) {
        self.rotator = self.conversion.rotator(-offset_hz);
    }

    /// Takes the band's next samples, and appends the carrier's to `carrier`.
    pub fn convert(&mut self, band: &[Cf32], carrier: &mut Vec<Cf32>) {
        let mut band = band;
        if let Some(rotator) = &mut self.rotator {
            self.shifted.clear();
            self.shifted.extend_from_slice(band);
            rotator.process(&mut self.shifted);
            band = &self.shifted;
        }
        let (before, gain) = (carrier.len(), self.conversion.amplitude.recip());
        match &mut self.resampler {
            Some(resampler) => resampler.process(band, carrier),
            None => carrier.extend_from_slice(band),
        }
        carrier[before..].iter_mut().for_each(|x| *x *= gain);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{energy, phasor};

    const GSM: Conversion = Conversion {
        carrier_rate_hz: 13e6 / 12.0,
        band_rate_hz: 7.68e6,
        width_hz: 300e3,
        amplitude: 0.25,
    };

    fn tone(hz: f64, rate_hz: f64, count: usize) -> Vec<Cf32> {
        let sample = |n| phasor(hz / rate_hz * n as f64);
        (0..count).map(sample).collect()
    }

    fn distance(a: &[Cf32], b: &[Cf32]) -> f32 {
        let pairs = a.iter().zip(b).skip(200);
        pairs.map(|(a, b)| (a - b).norm()).fold(0.0, f32::max)
    }

    #[test]
    fn a_carrier_lands_at_its_offset_with_no_delay() {
        let mut up = Upconverter::new(GSM);
        up.tune(2.9e6);
        let carrier = tone(67e3, GSM.carrier_rate_hz, 5000);
        up.queue(3000, &carrier[3000..]);
        up.queue(0, &carrier[..3000]);
        let mut band = Vec::new();
        for _ in 0..9 {
            let mut part = vec![Cf32::ZERO; up.convert(541)];
            up.mix_into(&mut part);
            band.extend(part.iter().map(|x| x / GSM.amplitude));
        }
        assert!(band.len() > 34_000);
        assert!(distance(&band, &tone(2.967e6, 7.68e6, band.len())) < 0.01);
    }

    #[test]
    fn a_carrier_is_parted_from_its_neighbour_with_no_delay() {
        let (wanted, neighbour) = (tone(2.967e6, 7.68e6, 40_000), tone(1.8e6, 7.68e6, 40_000));
        let sum = wanted.iter().zip(neighbour);
        let band: Vec<_> = sum.map(|(a, b)| (a + b) * GSM.amplitude).collect();
        let (mut down, mut carrier) = (Downconverter::new(GSM), Vec::new());
        down.tune(2.9e6);
        band.chunks(3840)
            .for_each(|part| down.convert(part, &mut carrier));
        assert!(energy(&carrier) > 5500.0);
        assert!(distance(&carrier, &tone(67e3, GSM.carrier_rate_hz, 6000)) < 0.01);
    }
}
