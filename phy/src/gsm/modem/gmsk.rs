//! The GMSK modulator (TS 45.004 clause 2): exact in phase, from a table of short trajectories.

use std::f64::consts::{FRAC_PI_2, LN_2, PI, TAU};
use std::sync::LazyLock;

use crate::Cf32;
use crate::gsm::timing::{SAMPLES_PER_SYMBOL, SLOT_SAMPLES};

/// Guard symbols in a slot before the burst. The rest of the guard period follows it.
pub const LEADING_GUARD: usize = 4;
/// The power rises and falls over this many samples, at the outer ends of the guard.
const RAMP_SAMPLES: usize = 8;
const BANDWIDTH_TIME: f64 = 0.3;
/// Symbols whose frequency pulses overlap at any time.
const PULSE_SYMBOLS: usize = 4;
/// Unit energy per symbol.
const AMPLITUDE: f32 = 0.5;
const QUARTER_TURNS: [Cf32; 4] = [
    Cf32::new(1.0, 0.0),
    Cf32::new(0.0, 1.0),
    Cf32::new(-1.0, 0.0),
    Cf32::new(0.0, -1.0),
];

/// The samples of one symbol period, for each value of the previous, the present and the next two
/// differential bits. The newest is bit 0 of the index.
static TRAJECTORIES: LazyLock<[[Cf32; SAMPLES_PER_SYMBOL]; 1 << PULSE_SYMBOLS]> =
    LazyLock::new(|| {
        std::array::from_fn(|bits| {
            std::array::from_fn(|sample| {
                let turns = (0..PULSE_SYMBOLS).map(|age| {
                    let time = sample as f64 / SAMPLES_PER_SYMBOL as f64 + age as f64 - 2.0;
                    (1.0 - 2.0 * (bits >> age & 1) as f64) * phase_pulse(time)
                });
                Cf32::from_polar(AMPLITUDE, (FRAC_PI_2 * turns.sum::<f64>()) as f32)
            })
        })
    });

/// The share of its quarter turn that a symbol has made by `time`, in symbols from its middle
/// (§2.5, §2.6): a ramp of one symbol, smoothed by the Gaussian filter.
fn phase_pulse(time: f64) -> f64 {
    const STEP: f64 = 1.0 / 256.0;
    let deviation = LN_2.sqrt() / (TAU * BANDWIDTH_TIME);
    let smoothed = (-1024..=1024).map(|step| {
        let lag = f64::from(step) * STEP;
        (time - lag + 0.5).clamp(0.0, 1.0) * (-0.5 * (lag / deviation).powi(2)).exp()
    });
    smoothed.sum::<f64>() * STEP / (deviation * TAU.sqrt())
}

/// Modulates one burst into a slot, which is silent after the burst's guard.
pub fn modulate(bits: &[u8], slot: &mut [Cf32; SLOT_SAMPLES]) {
    // Outside the burst, the modulator behaves as if it were given ones (§2.2).
    let bit = |symbol: usize| {
        let inside = symbol.checked_sub(LEADING_GUARD).and_then(|n| bits.get(n));
        usize::from(*inside.unwrap_or(&1))
    };
    let trajectories = &*TRAJECTORIES;
    let (active, silent) = slot.split_at_mut((bits.len() + 2 * LEADING_GUARD) * SAMPLES_PER_SYMBOL);
    let (mut in_flight, mut quadrant) = (0, 0);
    for (symbol, samples) in active.chunks_exact_mut(SAMPLES_PER_SYMBOL).enumerate() {
        let finished = in_flight >> (PULSE_SYMBOLS - 1);
        quadrant = (quadrant + 1 + 2 * finished) % QUARTER_TURNS.len();
        in_flight = (in_flight << 1 | (bit(symbol + 2) ^ bit(symbol + 1))) % trajectories.len();
        for (sample, point) in samples.iter_mut().zip(&trajectories[in_flight]) {
            *sample = point * QUARTER_TURNS[quadrant];
        }
    }
    for step in 0..RAMP_SAMPLES {
        let gain = 0.5 - 0.5 * (PI as f32 * (step as f32 + 0.5) / RAMP_SAMPLES as f32).cos();
        active[step] *= gain;
        active[active.len() - 1 - step] *= gain;
    }
    silent.fill(Cf32::ZERO);
}

/// Undoes the quarter turn that every symbol adds, which leaves a real ±1 for each bit.
pub fn derotate(sample: Cf32, symbol: usize) -> Cf32 {
    sample * QUARTER_TURNS[symbol % QUARTER_TURNS.len()].conj()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::energy;
    use crate::gsm::modem::burst;

    fn useful_part(bits: &[u8]) -> Vec<Cf32> {
        let mut slot = [Cf32::ZERO; SLOT_SAMPLES];
        modulate(bits, &mut slot);
        slot[LEADING_GUARD * SAMPLES_PER_SYMBOL..][..bits.len() * SAMPLES_PER_SYMBOL].to_vec()
    }

    #[test]
    fn a_symbol_has_unit_energy_and_the_phase_never_jumps() {
        let samples = useful_part(&burst::dummy());
        assert!((energy(&samples) - 148.0).abs() < 0.01);
        for pair in samples.windows(2) {
            assert!((pair[1] / pair[0]).arg().abs() < PI as f32 / 8.0 + 1e-3);
        }
    }

    #[test]
    fn zeros_make_a_tone_above_the_carrier() {
        let samples = useful_part(&burst::FREQUENCY_CORRECTION);
        for pair in samples[12..580].windows(2) {
            assert!(((pair[1] / pair[0]).arg() - PI as f32 / 8.0).abs() < 1e-3);
        }
    }
}
