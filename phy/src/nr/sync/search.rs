//! Correlates with the PSS at many frequencies. One wide transform serves them all.

use crate::Cf32;
use crate::dsp::{Transform, energy, multiply};
use crate::nr::downlink::sync_signals::{self, LENGTH};
use crate::nr::grid::Numerology;

/// A block is this many symbols long, so it has this many bins to a subcarrier.
const BLOCK_SYMBOLS: usize = 8;
/// The correlation is taken at this many points in a symbol.
const POINTS: usize = 192;
/// The bins that hold the PSS, with its skirts.
const BAND: usize = 132 * BLOCK_SYMBOLS;
/// The share of a block's energy in that band. A PSS among other symbols has 1/8, and noise reaches
/// this at one point in ten million.
const LEAST_SHARE: f32 = 16.0 / BAND as f32;

/// Where a PSS may be.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    /// The sample at which its prefix ends.
    pub body: usize,
    /// The centre of its SS/PBCH block, from the centre of the samples.
    pub offset_hz: f64,
    /// N_ID^(2).
    pub sector: u16,
    share: f32,
}

pub struct Searcher {
    numerology: Numerology,
    forward: Transform,
    inverse: Transform,
    /// The conjugate spectrum of each PSS, of unit energy.
    replicas: [Vec<Cf32>; 3],
    spectrum: Vec<Cf32>,
    profile: Vec<Cf32>,
}

impl Searcher {
    pub fn new(numerology: Numerology) -> Self {
        let length = BLOCK_SYMBOLS * POINTS;
        let replicas = [0, 1, 2].map(|sector| {
            let mut replica = vec![Cf32::ZERO; length];
            for (n, value) in sync_signals::primary(sector).into_iter().enumerate() {
                replica[(POINTS + n - LENGTH.div_ceil(2)) % POINTS] = value.into();
            }
            Transform::inverse(POINTS).apply(&mut replica[..POINTS]);
            Transform::forward(length).apply(&mut replica);
            replica.rotate_right(BAND / 2);
            let scale = energy(&replica[..BAND]).sqrt().recip();
            replica[..BAND]
                .iter()
                .map(|bin| bin.conj() * scale)
                .collect()
        });
        Self {
            numerology,
            forward: Transform::forward(BLOCK_SYMBOLS * numerology.size),
            inverse: Transform::inverse(length),
            replicas,
            spectrum: vec![Cf32::ZERO; BLOCK_SYMBOLS * numerology.size],
            profile: vec![Cf32::ZERO; length],
        }
    }

    /// The best `count` candidates within a quarter of a subcarrier of any of these offsets.
    pub fn search(&mut self, samples: &[Cf32], offsets_hz: &[f64], count: usize) -> Vec<Candidate> {
        let Numerology { spacing, size } = self.numerology;
        let mut candidates = Vec::new();
        for start in (0..samples.len().saturating_sub(size)).step_by((BLOCK_SYMBOLS - 1) * size) {
            let block = &samples[start..samples.len().min(start + self.spectrum.len())];
            self.spectrum[..block.len()].copy_from_slice(block);
            self.spectrum[block.len()..].fill(Cf32::ZERO);
            self.forward.apply(&mut self.spectrum);
            self.spectrum.rotate_right(BLOCK_SYMBOLS * size / 2);
            // A last, short block has less noise in it for a peak to stand out from.
            let least = LEAST_SHARE * self.spectrum.len() as f32 / block.len() as f32;
            for &offset_hz in offsets_hz {
                candidates.extend(self.peak(offset_hz, least).map(|peak| Candidate {
                    body: start + peak.body,
                    ..peak
                }));
            }
        }
        candidates.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut best: Vec<Candidate> = Vec::new();
        for candidate in candidates {
            let is_near = |other: &Candidate| {
                other.sector == candidate.sector
                    && other.body.abs_diff(candidate.body) < size / 8
                    && (other.offset_hz - candidate.offset_hz).abs() < spacing.hz()
            };
            if best.len() < count && !best.iter().any(is_near) {
                best.push(candidate);
            }
        }
        best
    }

    /// Each sector's highest peak in the transformed block at one frequency, if it is high enough.
    fn peak(&mut self, offset_hz: f64, least: f32) -> impl Iterator<Item = Candidate> + use<> {
        let bin = offset_hz / self.numerology.spacing.hz() * BLOCK_SYMBOLS as f64;
        let first = bin.round() as isize + ((self.spectrum.len() - BAND) / 2) as isize;
        let band = usize::try_from(first)
            .ok()
            .and_then(|first| self.spectrum.get(first..first + BAND));
        let total = band.map_or(0.0, energy);
        let peaks = [0, 1, 2].map(|sector| {
            multiply(
                band.filter(|_| total.is_normal())?,
                &self.replicas[usize::from(sector)],
                &mut self.profile,
            );
            self.profile[BAND..].fill(Cf32::ZERO);
            self.inverse.apply(&mut self.profile);
            let powers = self.profile[..(BLOCK_SYMBOLS - 1) * POINTS]
                .iter()
                .map(|point| point.norm_sqr().to_bits());
            let highest = powers
                .clone()
                .max()
                .filter(|&bits| f32::from_bits(bits) > least * total)?;
            let point = powers.take_while(|&bits| bits != highest).count();
            Some(Candidate {
                body: point * self.numerology.size / POINTS,
                offset_hz,
                sector,
                share: f32::from_bits(highest) / total,
            })
        });
        peaks.into_iter().flatten()
    }
}
