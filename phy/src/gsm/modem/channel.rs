//! Finds a training sequence among symbols, and estimates the channel from it by least squares.
//!
//! After derotation GMSK is very nearly linear: `symbol[n] = Σ tap[l] · sign[n − l]`, where the
//! taps hold the modulator's own pulse as well as the echoes of the path.

use crate::Cf32;
use crate::dsp::energy;

/// The pulse spans three symbols. That leaves two, or 7 µs, for timing error and echoes.
pub const TAPS: usize = 5;
/// Of two placings that hold the same energy, these prefer the one that centres it.
const CENTRING: [f32; TAPS] = [0.7, 0.9, 1.0, 0.9, 0.7];

/// A training sequence, prepared for estimation.
#[derive(Debug)]
pub struct Training {
    signs: Vec<f32>,
    /// The pseudo-inverse of its convolution matrix: for each tap, the weight of each symbol.
    estimator: [Vec<f32>; TAPS],
}

/// A channel, and how well it explains the training symbols.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub taps: [Cf32; TAPS],
    /// The share of their energy that it explains. Not a number for silence.
    pub fit: f32,
}

impl Training {
    pub fn new(bits: &[u8]) -> Self {
        let signs: Vec<f32> = bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
        let column = |tap: usize| &signs[TAPS - 1 - tap..signs.len() - tap];
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        // Gauss-Jordan elimination turns [AᵀA | Aᵀ] into [I | (AᵀA)⁻¹Aᵀ].
        let mut rows: [Vec<f32>; TAPS] = std::array::from_fn(|tap| {
            let gram = (0..TAPS).map(|other| dot(column(tap), column(other)));
            gram.chain(column(tap).iter().copied()).collect()
        });
        for pivot in 0..TAPS {
            let unit: Vec<f32> = rows[pivot].iter().map(|x| x / rows[pivot][pivot]).collect();
            for row in &mut rows {
                let factor = row[pivot];
                for (entry, unit) in row.iter_mut().zip(&unit) {
                    *entry -= factor * unit;
                }
            }
            rows[pivot] = unit;
        }
        let estimator = rows.map(|row| row[TAPS..].to_vec());
        Self { signs, estimator }
    }

    /// Which of the first `lags` symbols the sequence most likely starts at.
    pub fn locate(&self, symbols: &[Cf32], lags: usize) -> usize {
        let mut powers = [0.0; TAPS];
        let (mut best_lag, mut best_power) = (0, 0.0);
        for end in 0..lags + TAPS - 1 {
            powers.rotate_left(1);
            powers[TAPS - 1] = weigh(&symbols[end..], &self.signs).norm_sqr();
            let power = powers.iter().zip(CENTRING).map(|(p, weight)| p * weight);
            let power: f32 = power.sum();
            if end >= TAPS - 1 && power > best_power {
                (best_lag, best_power) = (end - (TAPS - 1), power);
            }
        }
        best_lag
    }

    /// The channel, if the sequence starts at the first of `symbols`.
    pub fn estimate(&self, symbols: &[Cf32]) -> Estimate {
        // Unknown bits reach into the first few symbols.
        let clean = &symbols[TAPS - 1..self.signs.len()];
        let taps = std::array::from_fn(|tap| weigh(clean, &self.estimator[tap]));
        let errors = (self.signs.windows(TAPS).zip(clean))
            .map(|(signs, symbol)| (symbol - expected(&taps, signs)).norm_sqr());
        Estimate {
            taps,
            fit: 1.0 - errors.sum::<f32>() / energy(clean),
        }
    }
}

impl Estimate {
    /// How many symbols after the middle tap the energy is centred.
    pub fn centroid(&self) -> f32 {
        let moments = (self.taps.iter().enumerate()).map(|(l, tap)| l as f32 * tap.norm_sqr());
        moments.sum::<f32>() / energy(&self.taps) - (TAPS / 2) as f32
    }
}

/// What the channel makes of the last [`TAPS`] signs, given oldest first.
pub fn expected(taps: &[Cf32; TAPS], signs: &[f32]) -> Cf32 {
    let terms = taps.iter().zip(signs.iter().rev());
    terms.map(|(tap, sign)| tap * sign).sum()
}

fn weigh(symbols: &[Cf32], weights: &[f32]) -> Cf32 {
    symbols.iter().zip(weights).map(|(x, w)| x * w).sum()
}
