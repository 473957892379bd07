//! A slot's resource elements, and their samples (TS 38.211 §4.4, §5.3.1, §5.4).

use super::slot::{Slot, Spacing};
use crate::Cf32;
use crate::dsp::{Aligned, Centre, OfdmDemodulator, OfdmModulator, phasor};
use crate::fec::gold::Gold;

pub const SYMBOLS: usize = 14;
pub const PRB_SUBCARRIERS: usize = 12;

/// A spacing at a sample rate.
#[derive(Debug, Clone, Copy)]
pub struct Numerology {
    pub spacing: Spacing,
    /// Samples in a symbol without its prefix: a multiple of 128.
    pub size: usize,
}

impl Numerology {
    pub fn rate_hz(self) -> f64 {
        self.spacing.hz() * self.size as f64
    }

    pub fn slot(self) -> usize {
        15 * self.size
    }

    /// The usual cyclic prefix.
    pub fn prefix(self) -> usize {
        9 * self.size / 128
    }

    /// Samples in so many T_c.
    pub fn samples(self, chips: usize) -> usize {
        (chips * (self.size << self.spacing.mu())).div_ceil(2048 * 32) / 2
    }

    /// A step of a timing advance command, in samples.
    pub fn advance_step(self) -> usize {
        self.size / 128
    }

    /// Where a symbol's prefix begins. The first of each half millisecond is longer.
    pub fn start(self, symbol: usize) -> usize {
        let mu = self.spacing.mu();
        symbol * (self.size + self.prefix()) + symbol.div_ceil(7 << mu) * ((self.size / 128) << mu)
    }

    /// Where its prefix ends.
    pub fn body(self, symbol: usize) -> usize {
        self.start(symbol + 1) - self.size
    }

    /// How far a carrier has turned from the start of the subframe to a symbol's body. The
    /// transmitter takes this out, so that the receiver need not know where it was tuned.
    fn carrier_turn(self, carrier_hz: f64, slot: Slot, symbol: usize) -> f64 {
        let before = usize::from(slot.in_frame() % (1 << self.spacing.mu())) * self.slot();
        carrier_hz * (before + self.body(symbol)) as f64 / self.rate_hz()
    }
}

/// The elements of a slot, symbol by symbol.
pub struct Grid {
    pub slot: Slot,
    pub width: usize,
    elements: Vec<Cf32>,
    /// A bit for each symbol that has been written or demodulated.
    used: u16,
}

impl Grid {
    pub fn new(width: usize) -> Self {
        Self {
            slot: Slot::default(),
            width,
            elements: vec![Cf32::ZERO; SYMBOLS * width],
            used: 0,
        }
    }

    /// Starts on a slot, with nothing in it.
    pub fn clear(&mut self, slot: Slot) {
        (self.slot, self.used) = (slot, 0);
    }

    pub fn symbol(&self, symbol: usize) -> &[Cf32] {
        &self.elements[symbol * self.width..][..self.width]
    }

    pub fn symbol_mut(&mut self, symbol: usize) -> &mut [Cf32] {
        let elements = &mut self.elements[symbol * self.width..][..self.width];
        if self.used >> symbol & 1 == 0 {
            self.used |= 1 << symbol;
            elements.fill(Cf32::ZERO);
        }
        elements
    }
}

/// Turns grids into samples about their centre.
pub struct Modulator {
    numerology: Numerology,
    carrier_hz: f64,
    ofdm: OfdmModulator,
    samples: Aligned,
}

impl Modulator {
    pub fn new(numerology: Numerology, carrier_hz: f64) -> Self {
        let ofdm = OfdmModulator::new(numerology.size, Centre::Used);
        Self {
            numerology,
            carrier_hz,
            ofdm,
            samples: Aligned::zeros(numerology.slot()),
        }
    }

    /// The slot up to the end of its last used symbol.
    pub fn modulate(&mut self, grid: &mut Grid) -> &mut [Cf32] {
        let numerology = self.numerology;
        let symbols = (u16::BITS - grid.used.leading_zeros()) as usize;
        for symbol in 0..symbols {
            let samples = &mut self.samples[numerology.start(symbol)..numerology.start(symbol + 1)];
            if grid.used >> symbol & 1 == 0 {
                samples.fill(Cf32::ZERO);
                continue;
            }
            let turn = phasor(-numerology.carrier_turn(self.carrier_hz, grid.slot, symbol));
            let elements = grid.symbol_mut(symbol);
            elements.iter_mut().for_each(|element| *element *= turn);
            self.ofdm.modulate(elements, samples);
        }
        &mut self.samples[..numerology.start(symbols)]
    }
}

/// Fills a grid from samples, a symbol at a time as it is wanted.
pub struct Demodulator {
    pub grid: Grid,
    numerology: Numerology,
    carrier_hz: f64,
    ofdm: OfdmDemodulator,
}

impl Demodulator {
    pub fn new(numerology: Numerology, width: usize) -> Self {
        // Midway through the prefix, a signal may be as much early as late.
        let ofdm = OfdmDemodulator::new(numerology.size, Centre::Used, numerology.prefix() / 2);
        Self {
            grid: Grid::new(width),
            numerology,
            carrier_hz: 0.0,
            ofdm,
        }
    }

    /// The grid's centre was sent at `carrier_hz`, and lies `offset_hz` above the samples' centre.
    pub fn tune(&mut self, carrier_hz: f64, offset_hz: f64) {
        self.carrier_hz = carrier_hz;
        self.ofdm
            .set_offset(offset_hz / self.numerology.spacing.hz());
    }

    /// Makes sure of `count` symbols from `first`, out of the samples of the grid's slot.
    pub fn load(&mut self, samples: &[Cf32], first: u8, count: u8) -> &Grid {
        for symbol in (usize::from(first)..SYMBOLS).take(count.into()) {
            if self.grid.used >> symbol & 1 == 0 {
                let turn = phasor(self.numerology.carrier_turn(
                    self.carrier_hz,
                    self.grid.slot,
                    symbol,
                ));
                let elements = self.grid.symbol_mut(symbol);
                self.ofdm
                    .demodulate(samples, self.numerology.body(symbol), elements);
                elements.iter_mut().for_each(|element| *element *= turn);
            }
        }
        &self.grid
    }
}

/// The QPSK sequence of a reference signal, from its element `first` (§7.4.1.1.1).
pub fn reference(c_init: u32, first: usize) -> impl Iterator<Item = Cf32> {
    let mut gold = Gold::new(c_init).skip(2 * first);
    std::iter::repeat_with(move || {
        let bits = gold.take(2);
        let level = |bit: u16| (1.0 - 2.0 * f32::from(bit & 1)) * std::f32::consts::FRAC_1_SQRT_2;
        Cf32::new(level(bits), level(bits >> 1))
    })
}

/// The DM-RS of the PDCCH, the PDSCH, the PUSCH and PUCCH format 2 in one symbol.
pub fn dmrs(identity: u16, slot: Slot, symbol: usize, first: usize) -> impl Iterator<Item = Cf32> {
    let (time, identity) = (
        SYMBOLS as u32 * u32::from(slot.in_frame()) + symbol as u32,
        u32::from(identity),
    );
    reference(
        (((time + 1) * (2 * identity + 1)) << 17) + 2 * identity,
        first,
    )
}
