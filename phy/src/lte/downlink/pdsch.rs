//! The downlink shared channel (TS 36.211 §6.3 and §6.4). Data has the power of the reference
//! signals in every symbol: P_A is 0 dB and P_B is 0.

use super::crs;
use super::equaliser::Equaliser;
use crate::dsp::Modulation;
use crate::fec::Llr;
use crate::fec::gold::Gold;
use crate::fec::transport::{
    RateMatching, Segmentation, SoftBuffer, TransportDecoder, TransportEncoder,
};
use crate::lte::grid::{Element, Grid, SLOT_SYMBOLS, SYMBOLS};
use crate::lte::slot::{
    Cell, DownlinkAssignment, Pci, Rnti, Tti, downlink_bits_per_symbol, is_centre_reserved,
};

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
    elements: Vec<Element>,
    encoder: TransportEncoder,
    bits: Vec<u8>,
    decoder: TransportDecoder,
    soft: Vec<Llr>,
}

impl Pdsch {
    pub fn new(cell: Cell) -> Self {
        Self {
            cell,
            elements: Vec::new(),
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
        let length = self.elements.len() * format.modulation.bits();
        self.encoder.encode(block, matching, length, &mut self.bits);
        scrambler(self.cell.pci, tti, format.rnti).scramble(&mut self.bits);
        grid.map(&self.elements, format.modulation.modulate(&self.bits));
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
        subframe.demodulate(
            &self.elements,
            self.cell.ports,
            format.modulation,
            &mut self.soft,
        );
        scrambler(self.cell.pci, subframe.tti(), format.rnti).descramble(&mut self.soft);
        self.decoder.decode(&self.soft, matching, buffer)
    }

    fn prepare(&mut self, tti: Tti, format: PdschFormat) -> Option<RateMatching> {
        self.list_elements(tti, format);
        let layers = usize::from(self.cell.ports).min(2);
        Some(RateMatching {
            segmentation: Segmentation::of(format.bytes)?,
            rv: format.rv,
            unit: layers * format.modulation.bits(),
        })
    }

    /// Goes by half blocks, as the reference signals and the reserved centre both do (§6.3.5).
    fn list_elements(&mut self, tti: Tti, format: PdschFormat) {
        let (cell, prb) = (self.cell, usize::from(self.cell.bandwidth.prb()));
        self.elements.clear();
        for symbol in cell.control_symbols(format.cfi)..SYMBOLS {
            let reference = crs::first_subcarrier(cell.pci, 0, symbol);
            let taken = match cell.references_per_half_block(symbol) {
                0 => 0,
                1 => 1 << reference,
                _ => 0b1001 << (reference % 3),
            };
            let reserved = if is_centre_reserved(tti, symbol) {
                prb - 6..prb + 6
            } else {
                0..0
            };
            let blocks = format.blocks[symbol / SLOT_SYMBOLS];
            for half in 0..2 * prb {
                if blocks >> (half / 2) & 1 == 1 && !reserved.contains(&half) {
                    let free = (0..6).filter(|offset| taken >> offset & 1 == 0);
                    self.elements
                        .extend(free.map(|offset| Element::new(symbol, 6 * half + offset)));
                }
            }
        }
    }
}
