//! Random access preambles: format 0, unrestricted set (TS 36.211 §5.7).

use crate::dsp::{Aligned, NarrowBand, Transform, energy, exceeds, multiply, phasor, zadoff_chu};
use crate::lte::grid::Numerology;
use crate::lte::slot::{Bandwidth, Preamble, UplinkConfig};
use crate::lte::tables::{PRACH_ROOTS, PRACH_SHIFTS};
use crate::{Cf32, Db};

const PREAMBLES: usize = 64;
/// N_ZC.
const LENGTH: usize = 839;
const PREFIX_TS: usize = 3168;
const SEQUENCE_TS: usize = 24576;
/// K: the preamble's subcarriers to one of the cell's. And φ, its guard below.
const FINENESS: usize = 12;
const GUARD: usize = 7;
/// The correlation is taken at every 16 Ts, the step of the timing advance.
const DELAYS: usize = SEQUENCE_TS / 16;
const DELAYS_PER_CHIP: f32 = DELAYS as f32 / LENGTH as f32;
/// How early a preamble may be, in those steps.
const EARLIEST: f32 = 2.0;
/// A peak over the mean. Noise reaches it in about one occasion in ten million.
const THRESHOLD: f32 = 23.5;

/// The band is cut into strips of half a resource block. One with more than this many times the
/// power of the median strip is weighted down.
const STRIP: usize = 70;
const MOST_STRIP_POWER: f32 = 2.0;

/// One root sequence.
struct Root {
    spectrum: Vec<Cf32>,
    /// d_u: the chips by which an offset of one subcarrier moves the peak.
    doppler_shift: usize,
}

pub struct Prach {
    numerology: Numerology,
    roots: Vec<Root>,
    /// N_CS, or the whole sequence if there is one preamble to a root.
    zone: usize,
    first_bin: usize,
    band: NarrowBand,
    inverse: Transform,
    correlator: Transform,
    samples: Vec<Cf32>,
    received: Vec<Cf32>,
    profile: Aligned,
    /// Where in the profile, and how strong.
    peaks: Vec<(usize, f32)>,
}

impl Prach {
    pub fn new(numerology: Numerology, bandwidth: Bandwidth, config: &UplinkConfig) -> Self {
        let zone = match PRACH_SHIFTS[usize::from(config.prach_zero_correlation_zone % 16)] {
            0 => LENGTH,
            shift => shift.into(),
        };
        let mut transform = Transform::forward(LENGTH);
        let roots = (0..PREAMBLES.div_ceil(LENGTH / zone))
            .map(|index| {
                Root::new(
                    usize::from(config.prach_root_sequence) + index,
                    &mut transform,
                )
            })
            .collect();
        let size = numerology.samples(SEQUENCE_TS);
        let above_edge =
            FINENESS * 12 * usize::from(config.prach_frequency_offset) + FINENESS / 2 + GUARD;
        let first_bin = (size + above_edge - FINENESS * bandwidth.subcarriers() / 2) % size;
        Self {
            numerology,
            roots,
            zone,
            first_bin,
            band: NarrowBand::new(size, first_bin, LENGTH),
            inverse: Transform::inverse(size),
            correlator: Transform::inverse(DELAYS),
            samples: vec![Cf32::ZERO; numerology.samples(PREFIX_TS) + size],
            received: vec![Cf32::ZERO; LENGTH],
            profile: Aligned::zeros(DELAYS),
            peaks: Vec::new(),
        }
    }

    /// A preamble with its prefix, at the power of six resource blocks; none beyond number 63.
    pub fn transmit(&mut self, index: u8) -> Option<&mut [Cf32]> {
        let index = Some(usize::from(index)).filter(|&index| index < PREAMBLES)?;
        let per_root = LENGTH / self.zone;
        let (root, shift) = (&self.roots[index / per_root], index % per_root * self.zone);
        let scale = (72.0 / (self.numerology.0 * LENGTH) as f32).sqrt();
        let (prefix, body) = self
            .samples
            .split_at_mut(self.numerology.samples(PREFIX_TS));
        body.fill(Cf32::ZERO);
        for (k, value) in root.spectrum.iter().enumerate() {
            let turn = phasor((k * shift) as f64 / LENGTH as f64);
            body[(self.first_bin + k) % body.len()] = value * turn * scale;
        }
        self.inverse.apply(body);
        prefix.copy_from_slice(&body[body.len() - prefix.len()..]);
        Some(&mut self.samples)
    }

    /// Appends the preambles in a subframe to `found`.
    pub fn receive(&mut self, subframe: &[Cf32], found: &mut Vec<Preamble>) {
        let prefix = self.numerology.samples(PREFIX_TS);
        let band = self.band.of(&subframe[prefix..self.samples.len()]);
        // Conjugating what was heard, and not each root, mirrors the profile: delay runs backwards.
        self.received
            .iter_mut()
            .zip(band)
            .for_each(|(value, bin)| *value = bin.conj());
        suppress_narrow_signals(&mut self.received);
        let mean = energy(&self.received);
        if !mean.is_normal() {
            return;
        }
        for root in 0..self.roots.len() {
            self.find_peaks(root, THRESHOLD * mean);
            for &(place, power) in &self.peaks {
                let Some((index, timing_advance)) = self.identify(root, place) else {
                    continue;
                };
                if found.iter().all(|preamble| preamble.index != index) {
                    let noise = (mean - power / LENGTH as f32).max(mean / LENGTH as f32);
                    let snr = Db::from_ratio(power / noise);
                    found.push(Preamble {
                        index,
                        timing_advance,
                        snr,
                    });
                }
            }
        }
    }

    /// Lists the peaks of one root's correlation, strongest first, without their own echoes.
    fn find_peaks(&mut self, root: usize, least: f32) {
        let root = &self.roots[root];
        multiply(&self.received, &root.spectrum, &mut self.profile);
        self.profile[LENGTH..].fill(Cf32::ZERO);
        self.correlator.apply(&mut self.profile);
        self.peaks.clear();
        if !exceeds(&self.profile, least) {
            return;
        }
        let powers = self.profile.iter().map(Cf32::norm_sqr).enumerate();
        self.peaks
            .extend(powers.filter(|&(_, power)| power > least));
        self.peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut kept = 0;
        while let Some(&(place, power)) = self.peaks.get(kept) {
            self.peaks.retain(|&(other, other_power)| {
                other_power >= power || other_power > power * root.echo(place.abs_diff(other))
            });
            kept += 1;
        }
    }

    /// The preamble and the delay that put a peak at this place.
    fn identify(&self, root: usize, place: usize) -> Option<(u8, u16)> {
        let (per_root, zone) = (LENGTH / self.zone, self.zone as f32 * DELAYS_PER_CHIP);
        (0..per_root).find_map(|shift| {
            let delay = (shift as f32 * zone - place as f32 + EARLIEST).rem_euclid(DELAYS as f32);
            let index = root * per_root + shift;
            (delay < zone && index < PREAMBLES)
                .then(|| (index as u8, (delay - EARLIEST).round() as u16))
        })
    }
}

/// A PUCCH may share the band in a narrow cell, and would hide preambles or pass for one.
fn suppress_narrow_signals(bins: &mut [Cf32]) {
    let mut powers = [0.0; LENGTH.div_ceil(STRIP)];
    for (power, strip) in powers.iter_mut().zip(bins.chunks(STRIP)) {
        *power = energy(strip);
    }
    let mut sorted = powers;
    sorted.sort_by(f32::total_cmp);
    let most = MOST_STRIP_POWER * sorted[sorted.len() / 2];
    for (strip, power) in bins.chunks_mut(STRIP).zip(powers) {
        if power > most {
            strip.iter_mut().for_each(|bin| *bin *= most / power);
        }
    }
}

impl Root {
    fn new(logical: usize, transform: &mut Transform) -> Self {
        let logical = logical % (LENGTH - 1);
        let even = usize::from(PRACH_ROOTS[logical / 2]);
        let root = if logical.is_multiple_of(2) {
            even
        } else {
            LENGTH - even
        };
        let scale = (LENGTH as f32).sqrt().recip();
        let mut spectrum: Vec<Cf32> = (0..LENGTH)
            .map(|n| zadoff_chu(root, LENGTH, n) * scale)
            .collect();
        transform.apply(&mut spectrum);
        Self {
            spectrum,
            doppler_shift: (1..LENGTH).find(|p| p * root % LENGTH == 1).unwrap_or(0),
        }
    }

    /// The most power that a peak of unit power puts this far away: by its side lobes, and by a
    /// frequency offset of some hundreds of hertz.
    fn echo(&self, distance: usize) -> f32 {
        let lobes = |subcarriers: i32| {
            let centre = (subcarriers * self.doppler_shift as i32) as f32;
            let chips = (distance as f32 / DELAYS_PER_CHIP - centre).rem_euclid(LENGTH as f32);
            let chips = chips.min(LENGTH as f32 - chips);
            let height = [1.0, 0.3, 0.1][subcarriers.unsigned_abs() as usize];
            height * (chips * chips).recip().min(1.0)
        };
        (-2..=2).map(lobes).sum()
    }
}
