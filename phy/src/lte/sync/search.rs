//! Cell search at 1.92 Msps: the PSS at every time and frequency, then the SSS at the best of them.
//!
//! A PSS that is off by whole subcarriers still correlates, at another time. So many peaks are
//! kept, and the SSS, which has no such ambiguity, ranks them.

use crate::Cf32;
use crate::dsp::{Centre, OfdmDemodulator, OfdmModulator, Transform, energy, multiply, vectorised};
use crate::lte::downlink::sync_signals::{
    self, LENGTH, PSS_SYMBOL, SECTORS, SSS_SYMBOL, SssDetector,
};
use crate::lte::grid::{Numerology, SUBCARRIER_HZ};
use crate::lte::slot::Pci;
use std::f64::consts::TAU;

const NARROW: Numerology = Numerology::NARROW;
const SYMBOL: usize = NARROW.0;
pub const HALF_FRAME: usize = 5 * NARROW.subframe();
/// The correlation is done by overlapping transforms of this size.
const BLOCK: usize = 1024;
const STRIDE: usize = BLOCK - SYMBOL;
/// Frequencies are tried half a subcarrier apart.
const STEP_BINS: usize = BLOCK / SYMBOL / 2;
/// The peaks that are kept for each sector and frequency, at least this far apart.
const PEAKS_EACH: usize = 2;
const PEAK_SPACING: usize = 16;
/// The PSS's channel is averaged over this many subcarriers to each side.
const CHANNEL_REACH: usize = 5;
/// The SSS's correlation power over that of noise, which seldom reaches 14.
const LEAST_SCORE: f32 = 16.0;

/// A cell that the synchronisation signals suggest.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub pci: Pci,
    /// Where a frame starts, within one frame of the first sample.
    pub frame_start: usize,
    pub cfo_hz: f64,
    score: f32,
}

#[derive(Debug, Clone, Copy)]
struct Peak {
    sector: u16,
    step: i32,
    /// Where the PSS's prefix ends, within the first half frame.
    position: usize,
    strength: f32,
}

pub struct Searcher {
    /// The frequencies that are tried to each side.
    steps: i32,
    /// By sector: the conjugate spectrum of the PSS, twice over so that any shift is a slice.
    templates: Vec<Vec<Cf32>>,
    detectors: Vec<SssDetector>,
    forward: Transform,
    inverse: Transform,
    ofdm: OfdmDemodulator,
    spectra: Vec<Cf32>,
    block: Vec<Cf32>,
    /// By position in the half frame: one over the energy under the PSS, and the correlation's power.
    weights: Vec<f32>,
    powers: Vec<f32>,
    peaks: Vec<Peak>,
}

impl Searcher {
    /// For carriers up to this far from the centre.
    pub fn new(reach_hz: f64) -> Self {
        let mut forward = Transform::forward(BLOCK);
        let mut modulator = OfdmModulator::new(SYMBOL, Centre::Unused);
        let template = |sector| {
            let mut block = vec![Cf32::ZERO; BLOCK];
            modulator.modulate(&sync_signals::pss(sector), &mut block[..SYMBOL]);
            forward.apply(&mut block);
            block.iter().chain(&block).map(Cf32::conj).collect()
        };
        Self {
            steps: (2.0 * reach_hz / SUBCARRIER_HZ).round() as i32,
            templates: (0..SECTORS).map(template).collect(),
            detectors: (0..SECTORS).map(SssDetector::new).collect(),
            forward,
            inverse: Transform::inverse(BLOCK),
            ofdm: NARROW.demodulator(Centre::Unused),
            spectra: Vec::new(),
            block: vec![Cf32::ZERO; BLOCK],
            weights: vec![0.0; HALF_FRAME],
            powers: vec![0.0; HALF_FRAME],
            peaks: Vec::new(),
        }
    }

    /// What the strongest `peaks` peaks suggest, the best first. A cell may appear several times.
    pub fn search(&mut self, samples: &[Cf32], peaks: usize) -> Vec<Candidate> {
        self.prepare(samples);
        self.peaks.clear();
        for sector in 0..SECTORS {
            for step in -self.steps..=self.steps {
                self.correlate(sector, step, samples.len());
                self.pick_peaks(sector, step);
            }
        }
        self.peaks.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let mut candidates: Vec<Candidate> = (0..peaks.min(self.peaks.len()))
            .filter_map(|index| self.read_sss(samples, self.peaks[index]))
            .collect();
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        candidates
    }

    fn prepare(&mut self, samples: &[Cf32]) {
        self.spectra.clear();
        for start in (0..samples.len()).step_by(STRIDE) {
            self.spectra.extend(samples[start..].iter().take(BLOCK));
            self.spectra
                .resize(self.spectra.len().next_multiple_of(BLOCK), Cf32::ZERO);
        }
        self.forward.apply(&mut self.spectra);

        // The floor keeps the quiet symbols of a recording without noise from looking like peaks.
        self.weights
            .fill(energy(samples) / HALF_FRAME as f32 * SYMBOL as f32 / 10.0);
        let mut sum = 0.0;
        for (end, sample) in samples.iter().enumerate() {
            sum += f64::from(sample.norm_sqr());
            if let Some(start) = (end + 1).checked_sub(SYMBOL) {
                self.weights[start % HALF_FRAME] += sum as f32;
                sum -= f64::from(samples[start].norm_sqr());
            }
        }
        self.weights
            .iter_mut()
            .for_each(|weight| *weight = weight.recip());
    }

    /// Sums the correlation's power over the half frames.
    fn correlate(&mut self, sector: u16, step: i32, length: usize) {
        let shift = (-step * STEP_BINS as i32).rem_euclid(BLOCK as i32) as usize;
        let template = &self.templates[usize::from(sector)][shift..];
        self.powers.fill(0.0);
        for (start, spectrum) in (0..).step_by(STRIDE).zip(self.spectra.chunks(BLOCK)) {
            multiply(spectrum, template, &mut self.block);
            self.inverse.apply(&mut self.block);
            let whole = (length + 1).saturating_sub(start + SYMBOL).min(STRIDE);
            let first = start % HALF_FRAME;
            let (head, wrapped) = self.block[..whole].split_at(whole.min(HALF_FRAME - first));
            add_powers(head, &mut self.powers[first..]);
            add_powers(wrapped, &mut self.powers);
        }
    }

    fn pick_peaks(&mut self, sector: u16, step: i32) {
        for (power, weight) in self.powers.iter_mut().zip(&self.weights) {
            *power *= weight;
        }
        for _ in 0..PEAKS_EACH {
            let (position, strength) = highest(&self.powers);
            let near =
                position.saturating_sub(PEAK_SPACING)..HALF_FRAME.min(position + PEAK_SPACING);
            self.powers[near].fill(0.0);
            self.peaks.push(Peak {
                sector,
                step,
                position,
                strength,
            });
        }
    }

    /// Equalises each SSS with the PSS after it. The phase between them refines the frequency.
    fn read_sss(&mut self, samples: &[Cf32], peak: Peak) -> Option<Candidate> {
        let spacing = NARROW.body(PSS_SYMBOL) - NARROW.body(SSS_SYMBOL);
        let offset = f64::from(peak.step) / 2.0;
        self.ofdm.set_offset(offset);
        let pss = sync_signals::pss(peak.sector);
        let mut sums = [[Cf32::ZERO; LENGTH]; 2];
        let bodies =
            (peak.position..(samples.len() + 1).saturating_sub(SYMBOL)).step_by(HALF_FRAME);
        for (half, body) in bodies
            .enumerate()
            .filter(|&(_, body)| body >= spacing + SYMBOL)
        {
            let (mut primary, mut secondary) = ([Cf32::ZERO; LENGTH], [Cf32::ZERO; LENGTH]);
            self.ofdm.demodulate(samples, body, &mut primary);
            self.ofdm
                .demodulate(samples, body - spacing, &mut secondary);
            for (k, sum) in sums[half % 2].iter_mut().enumerate() {
                let near = k.saturating_sub(CHANNEL_REACH)..LENGTH.min(k + CHANNEL_REACH + 1);
                let channel = crate::dsp::correlate(&primary[near.clone()], &pss[near]);
                *sum += secondary[k] * channel.conj();
            }
        }
        let best = self.detectors[usize::from(peak.sector)].detect(&sums)?;
        let score = best.correlation.norm_sqr() / energy(sums.as_flattened());
        let turns = -f64::from(best.correlation.arg()) / TAU;
        let halves_on = 2 + usize::from(best.second_half);
        (score > LEAST_SCORE).then(|| Candidate {
            pci: best.pci,
            frame_start: (peak.position + halves_on * HALF_FRAME - NARROW.body(PSS_SYMBOL))
                % (2 * HALF_FRAME),
            cfo_hz: offset * SUBCARRIER_HZ + turns * NARROW.rate_hz() / spacing as f64,
            score,
        })
    }
}

fn add_powers(values: &[Cf32], powers: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            for (power, value) in powers.iter_mut().zip(values) {
                *power += value.norm_sqr();
            }
        },
    );
}

/// The place and value of the highest power. Powers sort as their bits do, and integers vectorise.
fn highest(powers: &[f32]) -> (usize, f32) {
    const RUN: usize = 128;
    let bits: &[u32] = bytemuck::cast_slice(powers);
    let (mut start, mut most) = (0, 0);
    vectorised(
        #[inline(always)]
        || {
            for (index, run) in bits.chunks(RUN).enumerate() {
                let top = run.iter().fold(0, |top, &value| value.max(top));
                if top > most {
                    (start, most) = (index * RUN, top);
                }
            }
        },
    );
    let offset = bits[start..].iter().position(|&value| value == most);
    (start + offset.unwrap_or(0), f32::from_bits(most))
}
