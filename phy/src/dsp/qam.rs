//! Square constellations of unit mean energy, to and from bits (TS 36.211 §7.1).

use super::vector::vectorised;
use crate::Cf32;
use crate::fec::{LLR_STEPS_PER_NAT, Llr};
use std::sync::LazyLock;

/// The most that one received bit may count for.
const LLR_LIMIT: f32 = 255.0;
const MOST_POINTS: usize = 64;

static POINTS: LazyLock<[[Cf32; MOST_POINTS]; 3]> = LazyLock::new(|| {
    [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64]
        .map(|modulation| std::array::from_fn(|index| modulation.point(index)))
});

/// A received symbol after its matched filter. Nothing is divided, so a faded one is harmless.
#[derive(Debug, Clone, Copy, Default)]
pub struct SoftSymbol {
    /// y h* / σ²: the symbol times its `snr`, plus noise.
    pub value: Cf32,
    /// |h|² / σ².
    pub snr: f32,
}

/// A constellation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Modulation {
    /// Two bits a symbol.
    Qpsk,
    /// Four.
    Qam16,
    /// Six.
    Qam64,
}

impl Modulation {
    /// The constellation for Q_m = 2, 4 or 6.
    pub fn with_bits(bits: u8) -> Self {
        match bits {
            ..=2 => Self::Qpsk,
            3..=4 => Self::Qam16,
            _ => Self::Qam64,
        }
    }

    /// Q_m.
    pub fn bits(self) -> usize {
        2 * (self as usize + 1)
    }

    /// Half the distance between neighbouring points.
    fn step(self) -> f32 {
        [2f32, 10.0, 42.0][self as usize].sqrt().recip()
    }

    /// The symbols that carry these bits.
    pub fn modulate(self, bits: &[u8]) -> impl Iterator<Item = Cf32> {
        let (width, points) = (self.bits(), &POINTS[self as usize]);
        bits.chunks_exact(width).map(move |bits| {
            let pairs = bits.as_chunks().0.iter();
            let index = pairs.fold(0, |index, [i, q]| index << 2 | i << 1 | q);
            points[usize::from(index) % MOST_POINTS]
        })
    }

    /// The symbol for the bits of `index`, the first in the highest place.
    fn point(self, index: usize) -> Cf32 {
        let sign = |place: usize| 1.0 - 2.0 * (index >> (self.bits() - 1 - place) & 1) as f32;
        let level = |axis: usize| match self {
            Self::Qpsk => sign(axis),
            Self::Qam16 => sign(axis) * (2.0 - sign(axis + 2)),
            Self::Qam64 => sign(axis) * (4.0 - sign(axis + 2) * (2.0 - sign(axis + 4))),
        };
        Cf32::new(level(0), level(1)) * self.step()
    }

    /// Replaces `soft` with each bit's distance from its nearest decision boundary.
    pub fn demodulate(self, symbols: &[SoftSymbol], soft: &mut Vec<Llr>) {
        soft.resize(symbols.len() * self.bits(), 0);
        vectorised(
            #[inline(always)]
            || match self {
                Self::Qpsk => fold::<2>(symbols, self.step(), soft),
                Self::Qam16 => fold::<4>(symbols, self.step(), soft),
                Self::Qam64 => fold::<6>(symbols, self.step(), soft),
            },
        );
    }
}

/// Gray coding folds each axis in half for every further bit.
#[inline(always)]
fn fold<const BITS: usize>(symbols: &[SoftSymbol], step: f32, soft: &mut [Llr]) {
    let scale = 4.0 * step * LLR_STEPS_PER_NAT;
    for (symbol, soft) in symbols.iter().zip(soft.as_chunks_mut::<BITS>().0) {
        let mut axes = [symbol.value.re * scale, symbol.value.im * scale];
        let mut boundary = symbol.snr * scale * step * (1 << (BITS / 2 - 1)) as f32;
        for pair in soft.as_chunks_mut::<2>().0 {
            *pair = axes.map(quantise);
            axes = axes.map(|distance| boundary - distance.abs());
            boundary /= 2.0;
        }
    }
}

/// Adding 1.5 × 2²³ leaves the nearest integer in the low bits. Unlike a cast, that vectorises.
#[inline(always)]
fn quantise(value: f32) -> Llr {
    let limited = if value.is_nan() {
        0.0
    } else {
        value.clamp(-LLR_LIMIT, LLR_LIMIT)
    };
    (limited + 12_582_912.0).to_bits() as Llr
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fec::bits_of;

    #[test]
    fn every_point_gives_back_its_bits_and_the_mean_energy_is_one() {
        for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
            let width = modulation.bits();
            let bits: Vec<u8> = (0..1 << width).flat_map(|v| bits_of(v, width)).collect();
            let points: Vec<Cf32> = modulation.modulate(&bits).collect();
            assert!((crate::dsp::energy(&points) / points.len() as f32 - 1.0).abs() < 1e-5);

            let heard = |point: &Cf32| SoftSymbol {
                value: point * 30.0,
                snr: 30.0,
            };
            let mut soft = Vec::new();
            modulation.demodulate(&points.iter().map(heard).collect::<Vec<_>>(), &mut soft);
            assert!(soft.iter().map(|&llr| u8::from(llr < 0)).eq(bits));
        }
    }
}
