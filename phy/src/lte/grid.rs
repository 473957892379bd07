//! The resource grid of one subframe, and where its symbols lie in time (TS 36.211 §5.6, §6.12).

use super::slot::Bandwidth;
use crate::Cf32;
use crate::dsp::{Aligned, Centre, OfdmDemodulator, OfdmModulator};
use std::ops::{Index, IndexMut};

pub const SUBCARRIER_HZ: f64 = 15e3;
pub const SYMBOLS: usize = 14;
pub const SLOT_SYMBOLS: usize = 7;
pub const PRB_SUBCARRIERS: usize = 12;

/// A sample rate, named by its FFT size, which is a multiple of 128.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Numerology(pub usize);

impl Numerology {
    /// 1.92 Msps, which holds the central six resource blocks of any cell.
    pub const NARROW: Self = Self(128);

    pub fn of(bandwidth: Bandwidth) -> Self {
        Self(bandwidth.fft_size())
    }

    pub fn rate_hz(self) -> f64 {
        self.0 as f64 * SUBCARRIER_HZ
    }

    /// A time in units of Ts, as samples.
    pub const fn samples(self, ts: usize) -> usize {
        (ts * self.0 + 1024) / 2048
    }

    pub const fn subframe(self) -> usize {
        15 * self.0
    }

    /// Where a symbol's cyclic prefix ends.
    pub const fn body(self, symbol: usize) -> usize {
        let prefixes = 144 * (symbol + 1) + 16 * (symbol / SLOT_SYMBOLS + 1);
        self.samples(prefixes) + symbol * self.0
    }

    /// Reads from the middle of the prefix, so that early and late paths are treated alike.
    pub fn demodulator(self, centre: Centre) -> OfdmDemodulator {
        OfdmDemodulator::new(self.0, centre, self.samples(144) / 2)
    }
}

/// A resource element of a subframe.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Element {
    symbol: u16,
    subcarrier: u16,
}

impl Element {
    pub fn new(symbol: usize, subcarrier: usize) -> Self {
        Self {
            symbol: symbol as u16,
            subcarrier: subcarrier as u16,
        }
    }

    pub fn symbol(self) -> usize {
        self.symbol.into()
    }

    pub fn subcarrier(self) -> usize {
        self.subcarrier.into()
    }
}

/// The resource elements of one subframe.
#[derive(Debug, Clone)]
pub struct Grid {
    subcarriers: usize,
    values: Vec<Cf32>,
}

impl Grid {
    pub fn new(bandwidth: Bandwidth) -> Self {
        let subcarriers = bandwidth.subcarriers();
        Self {
            subcarriers,
            values: vec![Cf32::ZERO; SYMBOLS * subcarriers],
        }
    }

    pub fn clear(&mut self) {
        self.values.fill(Cf32::ZERO);
    }

    pub fn symbol(&self, symbol: usize) -> &[Cf32] {
        &self.values[symbol * self.subcarriers..][..self.subcarriers]
    }

    pub fn symbol_mut(&mut self, symbol: usize) -> &mut [Cf32] {
        &mut self.values[symbol * self.subcarriers..][..self.subcarriers]
    }

    /// Puts values on elements, in order.
    pub fn map(&mut self, elements: &[Element], values: impl IntoIterator<Item = Cf32>) {
        for (&element, value) in elements.iter().zip(values) {
            self[element] = value;
        }
    }
}

impl Index<Element> for Grid {
    type Output = Cf32;

    fn index(&self, element: Element) -> &Cf32 {
        &self.values[element.symbol() * self.subcarriers + element.subcarrier()]
    }
}

impl IndexMut<Element> for Grid {
    fn index_mut(&mut self, element: Element) -> &mut Cf32 {
        &mut self.values[element.symbol() * self.subcarriers + element.subcarrier()]
    }
}

/// Turns grids into samples.
pub struct SubframeModulator {
    numerology: Numerology,
    ofdm: OfdmModulator,
    samples: Aligned,
}

impl SubframeModulator {
    pub fn new(numerology: Numerology, centre: Centre) -> Self {
        Self {
            numerology,
            ofdm: OfdmModulator::new(numerology.0, centre),
            samples: Aligned::zeros(numerology.subframe()),
        }
    }

    pub fn modulate(&mut self, grid: &Grid) -> &mut [Cf32] {
        let mut start = 0;
        for symbol in 0..SYMBOLS {
            let end = self.numerology.body(symbol) + self.numerology.0;
            let (subcarriers, samples) = (grid.symbol(symbol), &mut self.samples[start..end]);
            if is_empty(subcarriers) {
                samples.fill(Cf32::ZERO);
            } else {
                self.ofdm.modulate(subcarriers, samples);
            }
            start = end;
        }
        &mut self.samples
    }
}

fn is_empty(subcarriers: &[Cf32]) -> bool {
    let words: &[u32] = bytemuck::cast_slice(subcarriers);
    let is_zero = |words: &[u32]| words.iter().fold(0, |any, word| any | word) == 0;
    words.chunks(256).all(is_zero)
}
