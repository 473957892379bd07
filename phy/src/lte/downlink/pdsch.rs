//! The downlink shared channel (TS 36.211 §6.3 and §6.4). Data has the power of the reference
//! signals in every symbol: P_A is 0 dB and P_B is 0.

use super::equaliser::Equaliser;
use super::stretch::{Stretch, list_stretches};
use crate::Cf32;
use crate::dsp::Modulation;
use crate::fec::Llr;
use crate::fec::gold::Gold;
use crate::fec::transport::{
    RateMatching, Segmentation, SoftBuffer, TransportDecoder, TransportEncoder,
};
use crate::lte::grid::{Element, Grid};
use crate::lte::slot::{Cell, DownlinkAssignment, Pci, Rnti, Tti, downlink_bits_per_symbol};

/// One transmission, as both ends know it.
#[derive(Debug, Clone, Copy)]
pub struct PdschFormat {
    pub rnti: Rnti,
    pub cfi: u8,
    /// The resource blocks in each slot.
    pub blocks: [u128; 2],
    pub modulation: Modulation,
    pub rv: u8,
    pub bytes: usize,
}

impl PdschFormat {
    pub fn new(
        cell: Cell,
        cfi: u8,
        rnti: Rnti,
        assignment: DownlinkAssignment,
        bytes: usize,
    ) -> Self {
        let modulation = if rnti.is_common() {
            Modulation::Qpsk
        } else {
            Modulation::with_bits(downlink_bits_per_symbol(assignment.mcs))
        };
        Self {
            rnti,
            cfi,
            blocks: [assignment.allocation.mask(cell.bandwidth); 2],
            modulation,
            rv: assignment.rv,
            bytes,
        }
    }
}

/// The PUSCH is scrambled with the same sequence (§5.3.1).
pub fn scrambler(pci: Pci, tti: Tti, rnti: Rnti) -> Gold {
    Gold::new((u32::from(rnti.0) << 14) + (u32::from(tti.subframe()) << 9) + u32::from(pci.0))
}

pub struct Pdsch {
    cell: Cell,
    stretches: Vec<Stretch>,
    elements: Vec<Element>,
    symbols: Vec<Cf32>,
    encoder: TransportEncoder,
    bits: Vec<u8>,
    decoder: TransportDecoder,
    soft: Vec<Llr>,
}

impl Pdsch {
    pub fn new(cell: Cell) -> Self {
        Self {
            cell,
            stretches: Vec::new(),
            elements: Vec::new(),
            symbols: Vec::new(),
            encoder: TransportEncoder::default(),
            bits: Vec::new(),
            decoder: TransportDecoder::default(),
            soft: Vec::new(),
        }
    }

    /// Writes one block; none if no block has its size.
    pub fn transmit(
        &mut self,
        tti: Tti,
        format: PdschFormat,
        block: &[u8],
        grid: &mut Grid,
    ) -> Option<()> {
        let matching = self.prepare(tti, format)?;
        self.bits.clear();
        let (length, width) = (self.coded_bits(format), format.modulation.bits());
        self.encoder.encode(block, matching, length, &mut self.bits);
        scrambler(self.cell.pci, tti, format.rnti).scramble(&mut self.bits);
        let mut bits = &self.bits[..];
        for stretch in &self.stretches {
            let bits = bits.split_off(..stretch.len() * width)?;
            let row = &mut grid.symbol_mut(stretch.symbol)[stretch.subcarriers.clone()];
            if stretch.len() == row.len() {
                format.modulation.modulate_into(bits, row);
            } else {
                self.symbols.resize(stretch.len(), Cf32::ZERO);
                format.modulation.modulate_into(bits, &mut self.symbols);
                stretch.spread(&self.symbols, row);
            }
        }
        Some(())
    }

    /// Adds one transmission to the buffer, and returns the block if its CRC holds.
    pub fn receive(
        &mut self,
        format: PdschFormat,
        subframe: &mut Equaliser,
        buffer: &mut SoftBuffer,
    ) -> Option<Vec<u8>> {
        let matching = self.prepare(subframe.tti(), format)?;
        let (ports, modulation) = (self.cell.ports, format.modulation);
        if ports == 1 {
            self.soft.resize(self.coded_bits(format), 0);
            let mut soft = &mut self.soft[..];
            for stretch in &self.stretches {
                let soft = soft.split_off_mut(..stretch.len() * modulation.bits())?;
                modulation.demodulate_into(subframe.equalise_stretch(stretch), soft);
            }
        } else {
            self.elements.clear();
            (self.elements).extend(self.stretches.iter().flat_map(Stretch::elements));
            subframe.demodulate(&self.elements, ports, modulation, &mut self.soft);
        }
        scrambler(self.cell.pci, subframe.tti(), format.rnti).descramble(&mut self.soft);
        self.decoder.decode(&self.soft, matching, buffer)
    }

    fn prepare(&mut self, tti: Tti, format: PdschFormat) -> Option<RateMatching> {
        list_stretches(
            self.cell,
            tti,
            format.cfi,
            format.blocks,
            &mut self.stretches,
        );
        let layers = usize::from(self.cell.ports).min(2);
        Some(RateMatching {
            segmentation: Segmentation::of(format.bytes)?,
            rv: format.rv,
            unit: layers * format.modulation.bits(),
        })
    }

    fn coded_bits(&self, format: PdschFormat) -> usize {
        self.stretches.iter().map(Stretch::len).sum::<usize>() * format.modulation.bits()
    }
}
