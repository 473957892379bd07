//! The PDSCH and the PUSCH, which differ only in the control information that the PUSCH may carry
//! (TS 38.211 §6.3.1, §7.3.1).

use super::estimator::{Estimator, dmrs_amplitude, dmrs_sequence, dmrs_symbols};
use super::grid::{Grid, PRB_SUBCARRIERS};
use super::slot::{CsiRs, Pci, Shared, Uci, UciFormat};
use super::uplink::uci::Multiplexer;
use crate::Cf32;
use crate::dsp::{Modulation, SoftSymbol};
use crate::fec::Llr;
use crate::fec::gold::Gold;
use crate::fec::ldpc::{SoftBuffer, TransportCoder};

/// A transmission with all that shapes it.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub pci: Pci,
    pub shared: &'a Shared,
    pub csi_rs: &'a [CsiRs],
    pub uci: UciFormat,
}

impl Layout<'_> {
    fn scrambler(&self) -> Gold {
        Gold::new((u32::from(self.shared.rnti.0) << 15) + u32::from(self.pci.0))
    }

    /// A bit for each subcarrier of a block that carries no data in this symbol.
    fn taken(&self, symbol: u8) -> u16 {
        let dmrs = match self.shared.dmrs_symbols >> symbol & 1 {
            0 => 0,
            _ if self.shared.has_data_beside_dmrs() => 0x555,
            _ => 0xfff,
        };
        let signals = self.csi_rs.iter().filter(|signal| signal.symbol == symbol);
        let subcarriers = signals.flat_map(|signal| (signal.subcarrier..12).step_by(signal.step()));
        subcarriers.fold(dmrs, |taken, subcarrier| taken | 1 << subcarrier)
    }
}

/// The working memory of both directions.
#[derive(Default)]
pub struct SharedChannel {
    pub estimator: Estimator,
    coder: TransportCoder,
    multiplexer: Multiplexer,
    /// The symbol and subcarrier of each element, in the order in which they are filled.
    places: Vec<(u8, u16)>,
    bits: Vec<u8>,
    sequence: Vec<Cf32>,
    symbols: Vec<SoftSymbol>,
    soft: Vec<Llr>,
}

impl SharedChannel {
    /// The equalised symbols of the latest reception.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        let heard = self.symbols.iter().filter(|symbol| symbol.snr > 0.0);
        heard.map(|symbol| symbol.value / symbol.snr)
    }

    /// None if the transmission does not fit the grid.
    fn lay_out(&mut self, layout: &Layout, width: usize) -> Option<Modulation> {
        let shared = layout.shared;
        if shared
            .prbs()
            .any(|prb| usize::from(prb) >= width / PRB_SUBCARRIERS)
        {
            return None;
        }
        self.places.clear();
        for symbol in (shared.time.first_symbol..).take(shared.time.symbols.into()) {
            let taken = layout.taken(symbol);
            for first in shared.prbs().map(|prb| 12 * u16::from(prb)) {
                let free = (0..12).filter(|subcarrier| taken >> subcarrier & 1 == 0);
                self.places
                    .extend(free.map(|subcarrier| (symbol, first + subcarrier)));
            }
        }
        self.multiplexer.lay_out(shared, layout.uci, &self.places)?;
        Some(Modulation::with_bits(shared.format().bits_per_symbol as u8))
    }

    /// None, with the grid untouched, if the block is not of the size that was assigned.
    pub fn transmit(
        &mut self,
        layout: &Layout,
        block: &[u8],
        uci: Uci,
        grid: &mut Grid,
    ) -> Option<()> {
        let (shared, modulation) = (layout.shared, self.lay_out(layout, grid.width)?);
        self.bits.resize(self.multiplexer.data_bits(), 0);
        self.coder.encode(&shared.format(), block, &mut self.bits)?;
        self.multiplexer
            .insert_and_scramble(uci, layout.scrambler(), &mut self.bits);
        let mut values = modulation.modulate(&self.bits);
        for places in self.places.chunk_by(|a, b| a.0 == b.0) {
            let elements = grid.symbol_mut(places[0].0.into());
            for (&(_, subcarrier), value) in places.iter().zip(&mut values) {
                elements[usize::from(subcarrier)] = value;
            }
        }
        for symbol in dmrs_symbols(shared) {
            dmrs_sequence(layout.pci, grid, shared, symbol, &mut self.sequence);
            let elements = grid.symbol_mut(symbol);
            for pilot in shared
                .prbs()
                .flat_map(|prb| (6 * usize::from(prb)..).take(6))
            {
                elements[2 * pilot] = self.sequence[pilot] * dmrs_amplitude(shared);
            }
        }
        Some(())
    }

    /// Adds what is in the grid to `buffer`, and gives the block if its CRC then holds.
    pub fn receive(
        &mut self,
        layout: &Layout,
        grid: &Grid,
        buffer: &mut SoftBuffer,
    ) -> (Option<Vec<u8>>, Uci) {
        let Some(modulation) = self.lay_out(layout, grid.width) else {
            return Default::default();
        };
        self.estimator.estimate(layout.pci, grid, layout.shared);
        let equalise = |&(symbol, subcarrier): &(u8, u16)| {
            self.estimator
                .equalise(grid, symbol.into(), subcarrier.into())
        };
        self.symbols.clear();
        self.symbols.extend(self.places.iter().map(equalise));
        modulation.demodulate(&self.symbols, &mut self.soft);
        let uci = self
            .multiplexer
            .descramble_and_extract(layout.scrambler(), &mut self.soft);
        (
            self.coder
                .decode(&layout.shared.format(), &self.soft, buffer),
            uci,
        )
    }
}
