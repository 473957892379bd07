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

    /// The same into a slice, which is quicker for many.
    pub fn modulate_into(self, bits: &[u8], symbols: &mut [Cf32]) {
        let points = &POINTS[self as usize];
        match self {
            Self::Qpsk => look_up::<2>(bits, points, symbols),
            Self::Qam16 => look_up::<4>(bits, points, symbols),
            Self::Qam64 => look_up::<6>(bits, points, symbols),
        }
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
        self.demodulate_into(symbols, soft);
    }

    /// The same into the start of a slice.
    pub fn demodulate_into(self, symbols: &[SoftSymbol], soft: &mut [Llr]) {
        vectorised(
            #[inline(always)]
            || match self {
                Self::Qpsk => fold::<1>(symbols, self.step(), soft),
                Self::Qam16 => fold::<2>(symbols, self.step(), soft),
                Self::Qam64 => fold::<3>(symbols, self.step(), soft),
            },
        );
    }
}

/// One multiplication gathers the low bits of eight bytes, with the first in the highest place.
fn look_up<const BITS: usize>(bits: &[u8], points: &[Cf32; MOST_POINTS], symbols: &mut [Cf32]) {
    for (symbol, bits) in symbols.iter_mut().zip(bits.as_chunks::<BITS>().0) {
        let mut bytes = [0; 8];
        bytes[..BITS].copy_from_slice(bits);
        let index = u64::from_le_bytes(bytes).wrapping_mul(0x8040_2010_0804_0201) >> (64 - BITS);
        *symbol = points[index as usize];
    }
}

/// Gray coding folds each axis in half for every further pair of bits. A pair is stored as one
/// word, so that a vector holds eight symbols throughout.
#[inline(always)]
fn fold<const PAIRS: usize>(symbols: &[SoftSymbol], step: f32, soft: &mut [Llr]) {
    let scale = 4.0 * step * LLR_STEPS_PER_NAT;
    let pairs = bytemuck::cast_slice_mut::<_, u8>(soft)
        .as_chunks_mut::<4>()
        .0;
    for (symbol, pairs) in symbols.iter().zip(pairs.as_chunks_mut::<PAIRS>().0) {
        let (mut re, mut im) = (symbol.value.re * scale, symbol.value.im * scale);
        let mut boundary = symbol.snr * scale * step * (1 << (PAIRS - 1)) as f32;
        for pair in pairs {
            let [first, second] = [re, im].map(|axis| u32::from(quantise(axis).to_le() as u16));
            *pair = (first | second << 16).to_le_bytes();
            (re, im) = (boundary - re.abs(), boundary - im.abs());
            boundary /= 2.0;
        }
    }
}

/// Adding 1.5 × 2²³ leaves the nearest integer in the low bits. Unlike a cast, that vectorises.
#[inline(always)]
fn quantise(value: f32) -> Llr {
    let number = if value.is_nan() { 0.0 } else { value };
    (number.clamp(-LLR_LIMIT, LLR_LIMIT) + 12_582_912.0).to_bits() as Llr
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fec::bits_of;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::kernel::seeded(100))]

        #[test]
        fn the_vectorised_build_equals_the_plain_one(
            parts in prop::collection::vec(prop_oneof![-40f32..40.0, prop::num::f32::ANY], 0..300),
        ) {
            let symbol = |&[re, im, snr]: &[f32; 3]| SoftSymbol { value: Cf32::new(re, im), snr };
            let symbols: Vec<_> = parts.as_chunks().0.iter().map(symbol).collect();
            let (mut best, mut plain) = (Vec::new(), vec![0; 6 * symbols.len()]);
            Modulation::Qam64.demodulate(&symbols, &mut best);
            fold::<3>(&symbols, Modulation::Qam64.step(), &mut plain);
            prop_assert_eq!(best, plain);
        }
    }

    #[test]
    fn every_point_gives_back_its_bits_and_the_mean_energy_is_one() {
        for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
            let width = modulation.bits();
            let bits: Vec<u8> = (0..1 << width).flat_map(|v| bits_of(v, width)).collect();
            let points: Vec<Cf32> = modulation.modulate(&bits).collect();
            let mut in_bulk = vec![Cf32::ZERO; points.len()];
            modulation.modulate_into(&bits, &mut in_bulk);
            assert_eq!(in_bulk, points);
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
