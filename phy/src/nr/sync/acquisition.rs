//! From a likely PSS to a cell with its MIB, and the measurement of a known cell's block.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::search::Candidate;
use crate::Cf32;
use crate::dsp::{Centre, OfdmDemodulator, correlate, energy};
use crate::nr::downlink::pbch::{self, Block, Broadcast, Pbch, WIDTH};
use crate::nr::downlink::sync_signals::{self, FIRST, GROUPS, LENGTH};
use crate::nr::grid::Numerology;
use crate::nr::slot::{Pci, Slot};

/// An SSS must explain this share of its symbol. Noise does so once in 10⁸ candidates.
const LEAST_SSS_SHARE: f32 = 0.175;
/// The PSS is compared a quarter of a subcarrier above and below. This turns the imbalance into
/// subcarriers: the slope of ln sinc there is −0.858.
const DISCRIMINATOR_GAIN: f64 = 1.0 / 0.858;
/// Neighbouring subcarriers that are taken to have one channel.
const FLAT: usize = 9;

type Look = [Cf32; LENGTH];

/// What the two synchronisation signals of a block show.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measurement {
    /// Samples by which it is late.
    pub delay: f32,
    /// From the PSS to the SSS, in turns.
    turn: f64,
    /// Power per element.
    pub signal: f32,
    pub noise: f32,
}

/// A block that has been read.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub pci: Pci,
    pub broadcast: Broadcast,
    pub slot: Slot,
    /// The sample at which that slot begins.
    pub start: i64,
    /// The block's centre, from the centre of the samples, to a few hundredths of a subcarrier.
    pub offset_hz: f64,
    pub measurement: Measurement,
    /// From one symbol to the next, in turns.
    pub turn: f64,
}

pub struct BlockReceiver {
    numerology: Numerology,
    ofdm: OfdmDemodulator,
    block: Box<Block>,
    pbch: Pbch,
}

impl BlockReceiver {
    pub fn new(numerology: Numerology) -> Self {
        Self {
            numerology,
            ofdm: OfdmDemodulator::new(numerology.size, Centre::Used, numerology.prefix() / 2),
            block: Box::new([[Cf32::ZERO; WIDTH]; 4]),
            pbch: Pbch::default(),
        }
    }

    /// The time from one symbol of a block to the next.
    pub fn symbol_seconds(&self) -> f64 {
        (self.numerology.size + self.numerology.prefix()) as f64 / self.numerology.rate_hz()
    }

    /// Demodulates some symbols of the block whose PSS has its body at `body`.
    fn load(
        &mut self,
        samples: &[Cf32],
        body: usize,
        offset_hz: f64,
        symbols: &[usize],
    ) -> Option<()> {
        let (size, prefix) = (self.numerology.size, self.numerology.prefix());
        let samples = samples
            .get(body.checked_sub(prefix / 2)?..)?
            .get(..4 * size + 3 * prefix)?;
        self.ofdm
            .set_offset(offset_hz / self.numerology.spacing.hz());
        for &symbol in symbols {
            self.ofdm.demodulate(
                samples,
                prefix / 2 + symbol * (size + prefix),
                &mut self.block[symbol],
            );
        }
        Some(())
    }

    fn look(&self, symbol: usize, sequence: &[f32; LENGTH]) -> Look {
        from_fn(|n| self.block[symbol][FIRST + n] * sequence[n])
    }

    fn delay_of(&self, looks: &[Look]) -> f32 {
        let turn = |lag: usize| {
            looks
                .iter()
                .map(|look| correlate(&look[lag..], look))
                .sum::<Cf32>()
        };
        // Eight subcarriers apart, the phase is unambiguous across the whole prefix.
        -turn(8).arg() / 8.0 * self.numerology.size as f32 / TAU as f32
    }

    /// Measures the block of a known cell.
    pub fn measure(
        &mut self,
        samples: &[Cf32],
        body: usize,
        offset_hz: f64,
        pci: Pci,
    ) -> Option<Measurement> {
        self.load(samples, body, offset_hz, &[0, 2])?;
        let looks = [
            self.look(0, &sync_signals::primary(pci.0 % 3)),
            self.look(2, &sync_signals::secondary(pci)),
        ];
        let delay = self.delay_of(&looks);
        // The SSS alone is sure to be this cell's.
        let step = Cf32::cis(TAU as f32 * delay / self.numerology.size as f32);
        let neighbours = correlate(&looks[1][1..], &looks[1]) * step;
        let differences: Look = from_fn(|n| looks[1][n.max(1)] * step - looks[1][n.max(1) - 1]);
        let measurement = Measurement {
            delay,
            turn: f64::from(correlate(&smoothed(&looks[1]), &smoothed(&looks[0])).arg()) / TAU,
            signal: neighbours.re.max(0.0) / (LENGTH - 1) as f32,
            noise: energy(&differences) / (2 * LENGTH) as f32,
        };
        (measurement.delay + measurement.signal + measurement.noise)
            .is_finite()
            .then_some(measurement)
    }

    /// By how much a block that was sent at `ssb_hz` lay above where it was measured.
    pub fn residual_hz(&self, measurement: &Measurement, ssb_hz: f64) -> f64 {
        let seconds = 2.0 * self.symbol_seconds();
        ((measurement.turn + ssb_hz * seconds + 0.5).rem_euclid(1.0) - 0.5) / seconds
    }

    /// Reads the block at a candidate, if there is one.
    pub fn acquire(&mut self, samples: &[Cf32], candidate: &Candidate) -> Option<Sighting> {
        let primary = sync_signals::primary(candidate.sector);
        self.load(samples, candidate.body, candidate.offset_hz, &[0])?;
        let body = candidate
            .body
            .checked_add_signed(self.delay_of(&[self.look(0, &primary)]).round() as isize)?;
        let mut offset_hz = candidate.offset_hz;
        for _ in 0..2 {
            offset_hz += self.frequency_error(samples, body, offset_hz, &primary)?;
        }
        self.load(samples, body, offset_hz, &[0, 1, 2, 3])?;
        let pci = self.identify(candidate.sector, &primary)?;
        let broadcast = self.pbch.receive(pci, &self.block)?;
        let measurement = self.measure(samples, body, offset_hz, pci)?;

        let spacing = self.numerology.spacing;
        let half_frames = 2 * i64::from(broadcast.sfn) + i64::from(broadcast.is_second_half);
        let slot =
            half_frames * i64::from(spacing.slots_per_frame() / 2) + i64::from(broadcast.index / 2);
        Some(Sighting {
            pci,
            broadcast,
            slot: Slot::new(spacing, slot),
            start: body as i64 - self.numerology.body(pbch::first_symbol(broadcast.index)) as i64,
            offset_hz,
            measurement,
            turn: self.pbch.turn(),
        })
    }

    fn frequency_error(
        &mut self,
        samples: &[Cf32],
        body: usize,
        offset_hz: f64,
        primary: &[f32; LENGTH],
    ) -> Option<f64> {
        let spacing_hz = self.numerology.spacing.hz();
        let [above, below] = [0.25, -0.25].map(|shift| {
            self.load(samples, body, offset_hz + shift * spacing_hz, &[0])?;
            Some(f64::from(energy(&smoothed(&self.look(0, primary))).sqrt()))
        });
        let error = DISCRIMINATOR_GAIN * (above? - below?) / (above? + below?);
        error
            .is_finite()
            .then(|| error.clamp(-0.5, 0.5) * spacing_hz)
    }

    fn identify(&self, sector: u16, primary: &[f32; LENGTH]) -> Option<Pci> {
        let channel = smoothed(&self.look(0, primary));
        let matched: Look = from_fn(|n| self.block[2][FIRST + n] * channel[n].conj());
        let fit = |pci: Pci| {
            let terms = matched.iter().zip(sync_signals::secondary(pci));
            (
                terms
                    .map(|(value, sign)| value * sign)
                    .sum::<Cf32>()
                    .norm_sqr(),
                pci,
            )
        };
        let (power, pci) = (0..GROUPS)
            .map(|group| fit(Pci(3 * group + sector)))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        (power > LEAST_SSS_SHARE * LENGTH as f32 * energy(&matched)).then_some(pci)
    }
}

fn smoothed(look: &Look) -> Look {
    from_fn(|n| {
        look[n.saturating_sub(FLAT)..LENGTH.min(n + FLAT + 1)]
            .iter()
            .sum()
    })
}
