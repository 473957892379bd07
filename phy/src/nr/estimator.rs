//! The channel under a PDSCH or PUSCH, from its DM-RS of configuration type 1 (TS 38.211 §7.4.1.1).

use super::grid::{Grid, PRB_SUBCARRIERS, SYMBOLS, dmrs};
use super::slot::{Pci, Shared};
use crate::dsp::{ChannelFit, Comb, SoftSymbol, correlate, energy};
use crate::{Cf32, Db};

const PRB_PILOTS: usize = 6;
const COMB: Comb = Comb {
    first: 0,
    spacing: 2,
};
const MOST_LOOKS: usize = 3;
/// No estimate claims a better signal-to-noise ratio than this.
const BEST_SNR: f32 = 1e4;

/// The symbols that carry DM-RS.
pub fn dmrs_symbols(shared: &Shared) -> impl Iterator<Item = usize> + Clone + use<> {
    let mask = shared.dmrs_symbols;
    (0..SYMBOLS).filter(move |symbol| mask >> symbol & 1 == 1)
}

/// The DM-RS takes the power of the elements that it leaves empty (TS 38.214 table 4.1-1).
pub fn dmrs_amplitude(shared: &Shared) -> f32 {
    if shared.has_data_beside_dmrs() {
        1.0
    } else {
        std::f32::consts::SQRT_2
    }
}

/// Replaces `sequence` with one symbol's DM-RS for every block of the grid.
pub fn dmrs_sequence(
    pci: Pci,
    grid: &Grid,
    shared: &Shared,
    symbol: usize,
    sequence: &mut Vec<Cf32>,
) {
    sequence.clear();
    sequence.resize(PRB_PILOTS * usize::from(shared.dmrs_origin), Cf32::ZERO);
    let end = PRB_PILOTS * shared.prbs().max().map_or(0, |prb| usize::from(prb) + 1);
    sequence.extend(dmrs(pci.0, grid.slot, symbol, 0).take(end - sequence.len()));
}

#[derive(Default)]
pub struct Estimator {
    /// By subcarrier of the grid: the channel midway, and its change to the last look.
    mean: Vec<Cf32>,
    drift: Vec<Cf32>,
    /// By symbol: the common turn, and the time from −1 at the first look to 1 at the last.
    times: [(Cf32, f32); SYMBOLS],
    signal: f32,
    noise: f32,
    /// The delay, as radians lost from one subcarrier to the next.
    pub lag: f32,
    prbs: Vec<usize>,
    sequence: Vec<Cf32>,
    looks: [Vec<Cf32>; MOST_LOOKS],
    fit: ChannelFit,
}

impl Estimator {
    pub fn estimate(&mut self, pci: Pci, grid: &Grid, shared: &Shared) {
        self.prbs.clear();
        self.prbs.extend(shared.prbs().map(usize::from));
        self.prbs.sort_unstable();
        let mut symbols = [0.0; MOST_LOOKS];
        let count = dmrs_symbols(shared).count();
        for (index, symbol) in dmrs_symbols(shared).enumerate() {
            symbols[index] = symbol as f32;
            dmrs_sequence(pci, grid, shared, symbol, &mut self.sequence);
            let (heard, scale) = (grid.symbol(symbol), dmrs_amplitude(shared).recip());
            let pilots = self
                .prbs
                .iter()
                .flat_map(|prb| prb * PRB_PILOTS..(prb + 1) * PRB_PILOTS);
            self.looks[index].clear();
            self.looks[index]
                .extend(pilots.map(|m| heard[2 * m] * self.sequence[m].conj() * scale));
        }
        let turn = self.remove_turn(&symbols[..count]);
        let (early, late, noise_scale) = self.reduce_to_two_looks(&symbols[..count]);
        for (symbol, time) in self.times.iter_mut().enumerate() {
            let since_middle = symbol as f32 - (early + late) / 2.0;
            *time = (
                Cf32::cis(turn * symbol as f32),
                2.0 * since_middle / (late - early).max(1.0),
            );
        }
        self.fit_runs(grid.width);
        let least = (self.signal / BEST_SNR).max(f32::MIN_POSITIVE);
        self.noise = (self.noise * noise_scale * dmrs_amplitude(shared).powi(2)).max(least);
    }

    /// Takes a frequency offset out of the looks, and gives it in radians a symbol.
    fn remove_turn(&mut self, symbols: &[f32]) -> f32 {
        let steps = self.looks[..symbols.len()].windows(2);
        let angle: f32 = steps.map(|pair| correlate(&pair[1], &pair[0]).arg()).sum();
        let turn = angle / (symbols[symbols.len() - 1] - symbols[0]).max(1.0);
        for (look, symbol) in self.looks.iter_mut().zip(symbols) {
            let back = Cf32::cis(-turn * symbol);
            look.iter_mut().for_each(|pilot| *pilot *= back);
        }
        turn
    }

    /// Gives the times of the two, and the factor by which a fit to them understates the noise.
    fn reduce_to_two_looks(&mut self, symbols: &[f32]) -> (f32, f32, f32) {
        let [first, second, third] = &mut self.looks;
        match *symbols {
            [a, b, c] => {
                for (first, (second, third)) in first.iter_mut().zip(second.iter_mut().zip(third)) {
                    (*first, *second) = (
                        (*first * 2.0 + *second) / 3.0,
                        (*second + *third * 2.0) / 3.0,
                    );
                }
                ((2.0 * a + b) / 3.0, (b + 2.0 * c) / 3.0, 9.0 / 5.0)
            }
            [a, b] => (a, b, 1.0),
            _ => {
                second.clone_from(first);
                (symbols[0], symbols[0], 1.0)
            }
        }
    }

    /// Fits each run of neighbouring blocks by itself. A lone block is taken to be flat.
    fn fit_runs(&mut self, width: usize) {
        self.mean.resize(width, Cf32::ZERO);
        self.drift.resize(width, Cf32::ZERO);
        (self.signal, self.noise, self.lag) = (0.0, 0.0, 0.0);
        let mut done = 0;
        for run in self.prbs.chunk_by(|a, b| a + 1 == *b) {
            let looks =
                [0, 1].map(|look| &self.looks[look][done * PRB_PILOTS..][..run.len() * PRB_PILOTS]);
            let subcarriers = run[0] * PRB_SUBCARRIERS..(run[0] + run.len()) * PRB_SUBCARRIERS;
            let (mean, drift) = (
                &mut self.mean[subcarriers.clone()],
                &mut self.drift[subcarriers],
            );
            let (signal, noise, lag) = if run.len() > 1 {
                self.fit.fit(looks, COMB);
                mean.copy_from_slice(&self.fit.mean);
                drift.copy_from_slice(&self.fit.drift);
                (self.fit.signal, self.fit.noise, self.fit.lag)
            } else {
                let count = 2.0 * PRB_PILOTS as f32;
                let flat = looks.into_iter().flatten().sum::<Cf32>() / count;
                mean.fill(flat);
                drift.fill(Cf32::ZERO);
                let excess = looks.map(energy).iter().sum::<f32>() - count * flat.norm_sqr();
                (flat.norm_sqr(), excess / (count - 2.0), 0.0)
            };
            let weight = run.len() as f32 / self.prbs.len() as f32;
            self.signal += weight * signal;
            self.noise += weight * noise;
            self.lag += weight * lag;
            done += run.len();
        }
    }

    pub fn snr(&self) -> Db {
        Db::from_ratio((self.signal / self.noise).max(1e-3))
    }

    #[inline(always)]
    pub fn equalise(&self, grid: &Grid, symbol: usize, subcarrier: usize) -> SoftSymbol {
        let (turn, time) = self.times[symbol];
        let channel = (self.mean[subcarrier] + self.drift[subcarrier] * time) * turn;
        let weight = self.noise.recip();
        SoftSymbol {
            value: grid.symbol(symbol)[subcarrier] * channel.conj() * weight,
            snr: channel.norm_sqr() * weight,
        }
    }
}
