//! One received subframe: its channel from the reference signals, and its elements as soft symbols,
//! with transmit diversity undone (TS 36.211 §6.3.4.3). A symbol is transformed when first read.

use super::crs::ReferenceSignals;
use super::stretch::Stretch;
use crate::Cf32;
use crate::dsp::{
    Centre, ChannelFit, Modulation, OfdmDemodulator, SoftSymbol, correlate, energy, vectorised,
};
use crate::fec::Llr;
use crate::lte::grid::{Element, Grid, Numerology, SLOT_SYMBOLS, SUBCARRIER_HZ, SYMBOLS};
use crate::lte::slot::{Bandwidth, Pci, Tti};
use std::f32::consts::{FRAC_1_SQRT_2, TAU};

const SLOT_SECONDS: f32 = 0.5e-3;
/// The symbol midway between the reference signals of the two slots.
const MIDDLE: f32 = 5.5;

/// What the reference signals of port 0 say of one subframe.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measurement {
    /// The frequency offset that is left.
    pub cfo_hz: f32,
    /// How late the subframe is, in samples.
    pub delay: f32,
    /// How alike the two slots' channels are: 1 for a clean cell, about 0 for no cell.
    pub coherence: f32,
    pub signal: f32,
    pub noise: f32,
}

pub struct Equaliser {
    numerology: Numerology,
    references: ReferenceSignals,
    ofdm: OfdmDemodulator,
    tti: Tti,
    samples: Vec<Cf32>,
    grid: Grid,
    transformed: [bool; SYMBOLS],
    /// By symbol: undoes the turn of the whole channel since the middle of the subframe.
    unturn: [Cf32; SYMBOLS],
    looks: [Vec<Cf32>; 2],
    channels: [ChannelFit; 4],
    fitted_ports: usize,
    symbols: Vec<SoftSymbol>,
}

impl Equaliser {
    pub fn new(pci: Pci, bandwidth: Bandwidth, numerology: Numerology) -> Self {
        Self {
            numerology,
            references: ReferenceSignals::new(pci, bandwidth),
            ofdm: numerology.demodulator(Centre::Unused),
            tti: Tti::default(),
            samples: vec![Cf32::ZERO; numerology.subframe()],
            grid: Grid::new(bandwidth),
            transformed: [false; SYMBOLS],
            unturn: [Cf32::ONE; SYMBOLS],
            looks: [(); 2].map(|()| vec![Cf32::ZERO; bandwidth.subcarriers() / 3]),
            channels: Default::default(),
            fitted_ports: 0,
            symbols: Vec::new(),
        }
    }

    /// Takes the samples of a subframe, whose frequency offset is thought to be `cfo_hz`.
    pub fn load(&mut self, tti: Tti, samples: &[Cf32], cfo_hz: f64) -> Measurement {
        self.tti = tti;
        self.samples.copy_from_slice(samples);
        self.ofdm.set_offset(cfo_hz / SUBCARRIER_HZ);
        self.transformed = [false; SYMBOLS];
        self.unturn = [Cf32::ONE; SYMBOLS];

        self.observe(0);
        let [first, second] = &self.looks;
        let likeness = correlate(second, first) * 2.0 / (energy(first) + energy(second));
        let step = Cf32::cis(-likeness.arg() / SLOT_SYMBOLS as f32);
        let mut unturn = Cf32::cis(likeness.arg() * MIDDLE / SLOT_SYMBOLS as f32);
        for slot in &mut self.unturn {
            *slot = unturn;
            unturn *= step;
        }
        self.fitted_ports = 0;
        self.fit(1);

        let channel = &self.channels[0];
        Measurement {
            cfo_hz: likeness.arg() / TAU / SLOT_SECONDS,
            delay: channel.lag / TAU * self.numerology.0 as f32,
            coherence: likeness.re,
            signal: channel.signal,
            noise: channel.noise,
        }
    }

    pub fn tti(&self) -> Tti {
        self.tti
    }

    /// The mean energy of an element in a symbol with reference signals and no control channel.
    pub fn element_energy(&self) -> f32 {
        let symbol = self.grid.symbol(SLOT_SYMBOLS);
        energy(symbol) / symbol.len() as f32
    }

    /// The soft symbols on these elements, which are in order of time or span few symbols.
    pub fn equalise(&mut self, elements: &[Element], ports: u8) -> &[SoftSymbol] {
        self.equalise_from(elements, ports, 0)
    }

    /// The same, where four ports take their turns from pair number `first_pair`.
    pub fn equalise_from(
        &mut self,
        elements: &[Element],
        ports: u8,
        first_pair: usize,
    ) -> &[SoftSymbol] {
        self.fit(ports.into());
        let needed = elements
            .iter()
            .fold(0u16, |mask, element| mask | 1 << element.symbol());
        for symbol in (0..SYMBOLS).filter(|symbol| needed >> symbol & 1 == 1) {
            self.transform(symbol);
        }
        let weight = self.channels[0].noise.recip();
        let heard = |element: Element| self.grid[element] * self.unturn[element.symbol()];
        let channel = |port: usize, element: Element| {
            self.channels[port].at(element.subcarrier(), time_of(element.symbol()))
        };
        self.symbols.clear();
        if ports == 1 {
            self.symbols.extend(elements.iter().map(|&element| {
                let h = channel(0, element);
                SoftSymbol {
                    value: heard(element) * h.conj() * weight,
                    snr: h.norm_sqr() * weight,
                }
            }));
            return &self.symbols;
        }
        for (pair, &[a, b]) in (first_pair..).zip(elements.as_chunks().0) {
            let (p, q) = if ports == 2 {
                (0, 1)
            } else {
                (pair % 2, 2 + pair % 2)
            };
            // Each symbol is sent plain by port p on one element, and conjugated by q on the other.
            for (own, other, sign) in [(a, b, 1.0), (b, a, -1.0)] {
                let (plain, conjugated) = (channel(p, own), channel(q, other));
                let sum = heard(own) * plain.conj() + heard(other).conj() * conjugated * sign;
                self.symbols.push(SoftSymbol {
                    value: sum * (FRAC_1_SQRT_2 * weight),
                    snr: (plain.norm_sqr() + conjugated.norm_sqr()) * (0.5 * weight),
                });
            }
        }
        &self.symbols
    }

    /// The soft symbols on a stretch from one antenna port.
    pub(super) fn equalise_stretch(&mut self, stretch: &Stretch) -> &[SoftSymbol] {
        let (symbol, subcarriers) = (stretch.symbol, stretch.subcarriers.clone());
        self.transform(symbol);
        self.symbols
            .resize(subcarriers.len(), SoftSymbol::default());
        let (weight, time) = (self.channels[0].noise.recip(), time_of(symbol));
        let gain = self.unturn[symbol] * weight;
        let heard = &self.grid.symbol(symbol)[subcarriers.clone()];
        let inputs = heard.iter().zip(self.channels[0].over(subcarriers, time));
        let pairs = self.symbols.iter_mut().zip(inputs);
        vectorised(
            #[inline(always)]
            move || {
                for (symbol, (heard, h)) in pairs {
                    *symbol = SoftSymbol {
                        value: heard * gain * h.conj(),
                        snr: h.norm_sqr() * weight,
                    };
                }
            },
        );
        stretch.gather(&mut self.symbols)
    }

    /// Replaces `soft` with the soft bits on these elements.
    pub fn demodulate(
        &mut self,
        elements: &[Element],
        ports: u8,
        modulation: Modulation,
        soft: &mut Vec<Llr>,
    ) {
        modulation.demodulate(self.equalise(elements, ports), soft);
    }

    #[inline]
    fn transform(&mut self, symbol: usize) {
        if !std::mem::replace(&mut self.transformed[symbol], true) {
            let (body, row) = (self.numerology.body(symbol), self.grid.symbol_mut(symbol));
            self.ofdm.demodulate(&self.samples, body, row);
        }
    }

    fn observe(&mut self, port: usize) {
        for (look, pair) in ReferenceSignals::symbol_pairs(port).into_iter().enumerate() {
            for symbol in pair {
                self.transform(symbol);
                let (turn, comb) = (self.unturn[symbol], &mut self.looks[look]);
                self.references
                    .observe(self.tti, &self.grid, port, symbol, turn, comb);
            }
        }
    }

    fn fit(&mut self, ports: usize) {
        while self.fitted_ports < ports {
            let port = self.fitted_ports;
            self.observe(port);
            let [first, second] = &self.looks;
            self.channels[port].fit([first, second], self.references.comb());
            self.fitted_ports += 1;
        }
    }
}

/// From −1 at the first slot's reference signals to 1 at the second's.
fn time_of(symbol: usize) -> f32 {
    (symbol as f32 - MIDDLE) * (2.0 / SLOT_SYMBOLS as f32)
}
