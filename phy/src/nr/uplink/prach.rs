//! Random access preambles of formats 0 and B4, unrestricted set (TS 38.211 §5.3.2, §6.3.3).

use crate::Cf32;
use crate::dsp::{Aligned, NarrowBand, Transform, energy, exceeds, multiply, phasor};
use crate::lte::tables::{PRACH_ROOTS, PRACH_SHIFTS};
use crate::nr::grid::Numerology;
use crate::nr::slot::{Carrier, PrachConfig, PrachOccasions, Preamble};
use crate::nr::tables::SHORT_PRACH_SHIFTS;

const PREAMBLES: usize = 64;
/// How early a preamble may be, in timing advance steps.
const EARLIEST: f32 = 2.0;
/// −ln of how often noise reaches the threshold at one delay.
const IMPROBABILITY: f32 = 23.5;
/// A peak this much weaker than its root's strongest may be a side lobe or a frequency offset's echo.
const ECHO: f32 = 0.1;

/// What sets the two formats apart.
struct Format {
    /// L_RA.
    length: usize,
    /// K: the preamble's subcarriers to one of the carrier's. And k̄, its guard below.
    fineness: usize,
    guard: usize,
    repetitions: usize,
    /// The prefix, in 2048ths of a symbol.
    prefix: usize,
}

const LONG: Format = Format {
    length: 839,
    fineness: 12,
    guard: 7,
    repetitions: 1,
    prefix: 3168,
};
const SHORT: Format = Format {
    length: 139,
    fineness: 1,
    guard: 2,
    repetitions: 12,
    prefix: 936,
};

pub struct Prach {
    pub occasions: PrachOccasions,
    format: Format,
    /// The spectrum of each root sequence.
    roots: Vec<Vec<Cf32>>,
    /// N_CS, or the whole sequence if there is one preamble to a root.
    zone: usize,
    first_bin: usize,
    amplitude: f32,
    /// In samples: where the prefix begins in the slot, where it ends, and one sequence.
    start: usize,
    body: usize,
    size: usize,
    band: NarrowBand,
    inverse: Transform,
    /// Gives the correlation at every step of the timing advance.
    correlator: Transform,
    samples: Vec<Cf32>,
    received: Vec<Cf32>,
    profile: Aligned,
}

impl Prach {
    pub fn new(numerology: Numerology, carrier: &Carrier, config: &PrachConfig) -> Option<Self> {
        let occasions = config.occasions(carrier)?;
        let (format, shifts) = if occasions.is_short {
            (SHORT, SHORT_PRACH_SHIFTS)
        } else {
            (LONG, PRACH_SHIFTS)
        };
        let zone = match shifts[usize::from(config.zero_correlation_zone % 16)] {
            0 => format.length,
            shift => shift.into(),
        };
        let mut transform = Transform::forward(format.length);
        let logical =
            (usize::from(config.root_sequence)..).take(PREAMBLES.div_ceil(format.length / zone));
        let roots = logical
            .map(|logical| root_spectrum(logical, format.length, &mut transform))
            .collect();

        let size = numerology.size * format.fineness;
        let start = numerology.start(occasions.first_symbol.into());
        let prefix = format.prefix * numerology.size / 2048;
        // A short preamble's prefix grows by 16 κ for each half millisecond that begins within it.
        let mu = numerology.spacing.mu();
        let halves = (0..numerology.slot()).step_by((numerology.slot() / 2) << mu);
        let longer = halves
            .filter(|half| occasions.is_short && *half >= start)
            .count();
        let body = start + prefix + longer * ((numerology.size / 128) << mu);
        let above_edge = format.fineness * 12 * usize::from(config.first_prb) + format.guard;
        let elements = 12 * usize::from(occasions.prbs.count);
        let first_bin = (size + above_edge - format.fineness * carrier.subcarriers() / 2) % size;
        Some(Self {
            occasions,
            roots,
            zone,
            first_bin,
            amplitude: (elements as f32 / (numerology.size * format.length) as f32).sqrt(),
            start,
            body,
            size,
            band: NarrowBand::new(size, first_bin, format.length),
            inverse: Transform::inverse(size),
            correlator: Transform::inverse(256 * format.fineness),
            samples: vec![Cf32::ZERO; body + format.repetitions * size],
            received: vec![Cf32::ZERO; format.length],
            profile: Aligned::zeros(256 * format.fineness),
            format,
        })
    }

    /// A slot up to the end of a preamble, at the power of its blocks. None beyond number 63.
    pub fn transmit(&mut self, index: u8) -> Option<&mut [Cf32]> {
        let index = Some(usize::from(index)).filter(|&index| index < PREAMBLES)?;
        let (length, size) = (self.format.length, self.size);
        let (root, shift) = (
            &self.roots[index / (length / self.zone)],
            index % (length / self.zone) * self.zone,
        );
        self.samples.fill(Cf32::ZERO);
        let sequence = &mut self.samples[self.body..][..size];
        for (k, value) in root.iter().enumerate() {
            sequence[(self.first_bin + k) % size] =
                value * phasor((k * shift) as f64 / length as f64) * self.amplitude;
        }
        self.inverse.apply(sequence);
        for copy in 1..self.format.repetitions {
            self.samples
                .copy_within(self.body..self.body + size, self.body + copy * size);
        }
        self.samples
            .copy_within(self.start + size..self.body + size, self.start);
        Some(&mut self.samples)
    }

    /// Appends the preambles in a slot to `found`.
    pub fn receive(&mut self, slot: &[Cf32], found: &mut Vec<Preamble>) {
        let (mut sequence, later) = slot[self.body..].split_at(self.size);
        if self.format.repetitions > 1 {
            let sums = &mut self.samples[..self.size];
            sums.copy_from_slice(sequence);
            for repetition in (later.chunks_exact(self.size)).take(self.format.repetitions - 1) {
                (sums.iter_mut().zip(repetition)).for_each(|(sum, sample)| *sum += sample);
            }
            sequence = sums;
        }
        let band = self.band.of(sequence);
        // Conjugating what was heard, and not each root, mirrors the profile: delay runs backwards.
        self.received
            .iter_mut()
            .zip(band)
            .for_each(|(value, bin)| *value = bin.conj());
        let length = self.format.length as f32;
        let threshold = energy(&self.received) * length * (1.0 - (-IMPROBABILITY / length).exp());
        if threshold.is_normal() {
            (0..self.roots.len()).for_each(|root| self.search_root(root, threshold, found));
        }
    }

    fn search_root(&mut self, root: usize, threshold: f32, found: &mut Vec<Preamble>) {
        let (length, delays) = (self.format.length, self.profile.len());
        multiply(&self.received, &self.roots[root], &mut self.profile);
        self.profile[length..].fill(Cf32::ZERO);
        self.correlator.apply(&mut self.profile);
        if !exceeds(&self.profile, threshold) {
            return;
        }
        let power = |place: usize| self.profile[place % delays].norm_sqr();
        let least = threshold.max(ECHO * (0..delays).map(power).fold(0.0, f32::max));

        // The profile has two points to a step of the timing advance.
        let (per_root, zone) = (
            length / self.zone,
            (self.zone * delays) as f32 / length as f32,
        );
        for shift in (0..per_root).filter(|shift| root * per_root + shift < PREAMBLES) {
            let origin = delays as f32 + shift as f32 * zone;
            let places =
                (origin + 2.0 * EARLIEST - zone) as usize + 1..=(origin + 2.0 * EARLIEST) as usize;
            let peaks = places.filter(|&place| {
                power(place) > least.max(power(place + 1)) && power(place) >= power(place - 1)
            });
            if let Some(place) = peaks.max_by(|&a, &b| power(a).total_cmp(&power(b))) {
                let timing_advance = ((origin - place as f32) / 2.0).round() as u16;
                found.push(Preamble {
                    index: (root * per_root + shift) as u8,
                    timing_advance,
                });
            }
        }
    }
}

/// Roots come in pairs that sum to the length (tables 6.3.3.1-3 and -4). The long ones are LTE's.
fn root_spectrum(logical: usize, length: usize, transform: &mut Transform) -> Vec<Cf32> {
    let logical = logical % (length - 1);
    let even = if length == LONG.length {
        PRACH_ROOTS[logical / 2].into()
    } else {
        logical / 2 + 1
    };
    let root = if logical.is_multiple_of(2) {
        even
    } else {
        length - even
    };
    let scale = (length as f32).sqrt().recip();
    let mut spectrum: Vec<Cf32> = (0..length)
        .map(|n| crate::dsp::zadoff_chu(root, length, n) * scale)
        .collect();
    transform.apply(&mut spectrum);
    spectrum
}
