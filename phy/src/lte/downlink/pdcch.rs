//! The downlink control channel and its blind search (TS 36.211 §6.8, TS 36.212 §5.3.3).

use super::control_region::{CCE_ELEMENTS, ControlRegion};
use super::dci::{self, Format};
use super::equaliser::Equaliser;
use crate::dsp::{Modulation, SoftSymbol};
use crate::fec::Llr;
use crate::fec::convolutional::Message;
use crate::fec::gold::Gold;
use crate::lte::grid::Grid;
use crate::lte::slot::{Bandwidth, CceRange, Cell, Pdcch, Rnti, Tti};
use std::ops::Range;

const CCE_BITS: usize = 2 * CCE_ELEMENTS;
/// A CCE is searched if it holds this much of the power that noise and a PDCCH would each give it.
const LEAST_NOISE_SHARE: f32 = 0.6;
const LEAST_SIGNAL_SHARE: f32 = 0.15;

fn scrambler(cell: Cell, tti: Tti) -> Gold {
    Gold::new((u32::from(tti.subframe()) << 9) + u32::from(cell.pci.0))
}

/// The part of a sequence with `each` items to a CCE that belongs to a PDCCH.
fn span(cces: CceRange, each: usize) -> Range<usize> {
    let first = usize::from(cces.first);
    first * each..(first + usize::from(cces.count)) * each
}

/// Writes one PDCCH; none if it lies outside the control region.
pub fn transmit(
    region: &ControlRegion,
    tti: Tti,
    cfi: u8,
    pdcch: &Pdcch,
    grid: &mut Grid,
) -> Option<()> {
    let elements = region.pdcch(cfi).get(span(pdcch.cces, CCE_ELEMENTS))?;
    let bandwidth = region.cell.bandwidth;
    let message = Message {
        payload: dci::pack(&pdcch.dci, bandwidth),
        width: Format::of(&pdcch.dci).bits(bandwidth),
        mask: pdcch.rnti.0,
    };
    let mut bits = [0; 8 * CCE_BITS];
    let bits = bits.get_mut(..2 * elements.len())?;
    bits.iter_mut()
        .zip(message.encode())
        .for_each(|(bit, coded)| *bit = coded);
    scrambler(region.cell, tti)
        .skip(span(pdcch.cces, CCE_BITS).start)
        .scramble(bits);
    grid.map(elements, Modulation::Qpsk.modulate(bits));
    Some(())
}

/// The control channel elements of one received subframe.
#[derive(Debug, Default)]
pub struct BlindSearch {
    soft: Vec<Llr>,
    /// By CCE: whether it holds power that no message has explained yet.
    unexplained: Vec<bool>,
    expects_interference: bool,
}

impl BlindSearch {
    /// A search that finds one message under another cell's. It may give that message too many
    /// CCEs, and so hide a second one.
    pub fn despite_interference() -> Self {
        Self {
            expects_interference: true,
            ..Self::default()
        }
    }

    pub fn load(&mut self, region: &ControlRegion, cfi: u8, subframe: &mut Equaliser) {
        let tti = subframe.tti();
        let symbols = subframe.equalise(region.pdcch(cfi), region.cell.ports);
        self.unexplained.clear();
        self.unexplained
            .extend(symbols.chunks(CCE_ELEMENTS).map(holds_power));
        if self.unexplained.contains(&true) {
            Modulation::Qpsk.demodulate(symbols, &mut self.soft);
            scrambler(region.cell, tti).descramble(&mut self.soft);
        }
    }

    /// The payload of a candidate, if it holds a message of this format to a wanted RNTI. Ask for
    /// the higher aggregation levels first, as the start of a message also decodes by itself.
    pub fn attempt(
        &mut self,
        cces: CceRange,
        format: Format,
        bandwidth: Bandwidth,
        is_wanted: impl Fn(Rnti) -> bool,
    ) -> Option<(Rnti, u64)> {
        let unexplained = self.unexplained.get_mut(span(cces, 1))?;
        if unexplained.contains(&false) {
            return None;
        }
        let soft = &self.soft[span(cces, CCE_BITS)];
        let message = Message::decode(soft, format.bits(bandwidth));
        let rnti = Rnti(message.mask);
        let explains = if self.expects_interference {
            Message::explains_despite_interference
        } else {
            Message::explains
        };
        (is_wanted(rnti) && explains(message, soft)).then(|| {
            unexplained.fill(false);
            (rnti, message.payload)
        })
    }
}

/// A matched filter's output has power snr from noise, and snr² from a symbol.
fn holds_power(symbols: &[SoftSymbol]) -> bool {
    let excess = |symbol: &SoftSymbol| {
        symbol.value.norm_sqr() - symbol.snr * (LEAST_NOISE_SHARE + LEAST_SIGNAL_SHARE * symbol.snr)
    };
    symbols.iter().map(excess).sum::<f32>() > 0.0
}
