//! A transport block to coded bits and back: CRC, segmentation and rate matching
//! (TS 38.212 §5.2.2, §5.4.2, §6.2 and §7.2).

use std::ops::Range;

use super::{Code, Decoder, Graph, PUNCTURED_COLUMNS};
use crate::fec::crc::{CRC16, CRC24A, CRC24B, Crc};
use crate::fec::{Llr, bits_of};

/// Blocks up to this many bits have the short CRC.
const SHORT_BLOCK: usize = 3824;

/// How one transmission of a transport block is coded.
#[derive(Debug, Clone, Copy)]
pub struct BlockFormat {
    /// The block's size.
    pub bytes: usize,
    /// 1024 times the target code rate.
    pub rate: u16,
    /// Q_m.
    pub bits_per_symbol: usize,
    /// The redundancy version.
    pub rv: u8,
    /// TBS_LBRM, where the circular buffer is limited.
    pub limiting_bits: Option<usize>,
}

/// How a transport block is cut into code blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Segmentation {
    /// The code of each.
    pub code: Code,
    /// C.
    pub count: usize,
    /// K' / 8. Every size that TS 38.214 gives is cut into whole octets.
    bytes: usize,
}

impl BlockFormat {
    fn crc(&self) -> (&'static Crc, usize) {
        if 8 * self.bytes > SHORT_BLOCK {
            (&CRC24A, 3)
        } else {
            (&CRC16, 2)
        }
    }

    /// None for a size that is no transport block's.
    pub fn segmentation(&self) -> Option<Segmentation> {
        let (payload, rate) = (8 * self.bytes, f32::from(self.rate) / 1024.0);
        let total = payload + 8 * self.crc().1;
        let (graph, most, columns) =
            if payload <= 292 || (payload <= SHORT_BLOCK && rate <= 0.67) || rate <= 0.25 {
                let columns = match total {
                    641.. => 10,
                    561.. => 9,
                    193.. => 8,
                    _ => 6,
                };
                (Graph::Two, 3840, columns)
            } else {
                (Graph::One, 8448, 22)
            };
        let count = if total <= most {
            1
        } else {
            total.div_ceil(most - 24)
        };
        let bits = total / count + if count > 1 { 24 } else { 0 };
        let code = Code::at_least(graph, bits.div_ceil(columns))?;
        (payload > 0 && total.is_multiple_of(8 * count)).then_some(Segmentation {
            code,
            count,
            bytes: bits / 8,
        })
    }

    /// The stretches of the circular buffer that `length` bits are read from, past any filler.
    fn selection(
        &self,
        blocks: Segmentation,
        mut length: usize,
    ) -> impl Iterator<Item = Range<usize>> + Clone {
        let (code, z) = (blocks.code, blocks.code.lifting);
        let limit = self
            .limiting_bits
            .map_or(usize::MAX, |bits| 3 * bits / (2 * blocks.count));
        let end = code.coded_bits().min(limit);
        let columns =
            [[0, 17, 33, 56], [0, 13, 25, 43]][code.graph as usize][usize::from(self.rv % 4)];
        let start = columns * end / code.coded_bits() * z;
        let [filler, parity] = [8 * blocks.bytes, code.message_bits()]
            .map(|bit| (bit - PUNCTURED_COLUMNS * z).min(end));
        let first_turn = [start.min(filler)..filler, start.max(parity)..end];
        let stretches = first_turn
            .into_iter()
            .chain([0..filler, parity..end].into_iter().cycle());
        stretches.map_while(move |stretch| {
            let taken = stretch.len().min(length);
            let is_wanted = length > 0;
            length -= taken;
            is_wanted.then_some(stretch.start..stretch.start + taken)
        })
    }

    /// Each code block's share of `total` coded bits.
    fn shares(&self, count: usize, total: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (width, symbols) = (self.bits_per_symbol, total / self.bits_per_symbol);
        let start = move |block: usize| {
            width * (block * (symbols / count) + (block + symbols % count).saturating_sub(count))
        };
        (0..count).map(move |block| start(block)..start(block + 1))
    }
}

/// The soft bits of one HARQ process.
#[derive(Debug, Default)]
pub struct SoftBuffer {
    layout: Option<Segmentation>,
    bits: Vec<Llr>,
    /// How far into each circular buffer anything has come.
    extent: usize,
}

impl SoftBuffer {
    /// Makes way for a new block.
    pub fn clear(&mut self) {
        self.layout = None;
    }
}

/// The working memory of both directions.
#[derive(Debug, Default)]
pub struct TransportCoder {
    decoder: Decoder,
    payload: Vec<u8>,
    word: Vec<u8>,
    selected: Vec<u8>,
    soft: Vec<Llr>,
}

impl TransportCoder {
    /// Fills `bits` with a block of the format's size. None if it has no such format.
    pub fn encode(&mut self, format: &BlockFormat, block: &[u8], bits: &mut [u8]) -> Option<()> {
        let blocks = format
            .segmentation()
            .filter(|_| block.len() == format.bytes)?;
        let (crc, crc_bytes) = format.crc();
        self.payload.clear();
        self.payload.extend(
            block
                .iter()
                .chain(&crc.of_bytes(block).to_be_bytes()[4 - crc_bytes..]),
        );
        let segments = self.payload.chunks(self.payload.len() / blocks.count);
        for (segment, share) in segments.zip(format.shares(blocks.count, bits.len())) {
            let parity = CRC24B.of_bytes(segment).to_be_bytes();
            let octets = segment.iter().chain(&parity[1..]).take(blocks.bytes);
            self.word.clear();
            self.word
                .extend(octets.flat_map(|&octet| bits_of(octet.into(), 8)));
            self.word.resize(blocks.code.message_bits(), 0);

            let selection = format.selection(blocks, share.len());
            let wanted = selection
                .clone()
                .map(|stretch| stretch.end)
                .max()
                .unwrap_or(0);
            let coded = blocks.code.encode(&mut self.word, wanted);
            self.selected.clear();
            selection.for_each(|stretch| self.selected.extend(&coded[stretch]));
            let (bits, width) = (&mut bits[share], format.bits_per_symbol);
            for (place, row) in self
                .selected
                .chunks((bits.len() / width).max(1))
                .enumerate()
            {
                bits[place..]
                    .iter_mut()
                    .step_by(width)
                    .zip(row)
                    .for_each(|(bit, value)| *bit = *value);
            }
        }
        Some(())
    }

    /// Adds a transmission to `buffer`, and gives the block if its CRC then holds.
    pub fn decode(
        &mut self,
        format: &BlockFormat,
        soft: &[Llr],
        buffer: &mut SoftBuffer,
    ) -> Option<Vec<u8>> {
        let blocks = format.segmentation()?;
        self.combine(format, blocks, soft, buffer);
        let (crc, crc_bytes) = format.crc();
        let (own_crc, own_bytes) = if blocks.count > 1 {
            (&CRC24B, 3)
        } else {
            (crc, 0)
        };
        self.payload.clear();
        for bits in buffer.bits.chunks(blocks.code.coded_bits()) {
            let accept = |octets: &[u8]| own_crc.of_bytes(octets) == 0;
            let heard = &bits[..buffer.extent];
            let octets = (self.decoder).decode(blocks.code, heard, 8 * blocks.bytes, accept)?;
            self.payload.extend(&octets[..blocks.bytes - own_bytes]);
        }
        (crc.of_bytes(&self.payload) == 0)
            .then(|| self.payload[..self.payload.len() - crc_bytes].to_vec())
    }

    fn combine(
        &mut self,
        format: &BlockFormat,
        blocks: Segmentation,
        soft: &[Llr],
        buffer: &mut SoftBuffer,
    ) {
        let length = blocks.code.coded_bits();
        if buffer.layout.replace(blocks) != Some(blocks) {
            buffer.bits.clear();
            buffer.bits.resize(blocks.count * length, 0);
            buffer.extent = 0;
        }
        for (sums, share) in buffer
            .bits
            .chunks_mut(length)
            .zip(format.shares(blocks.count, soft.len()))
        {
            self.soft.clear();
            for place in 0..format.bits_per_symbol {
                let symbols = soft[share.clone()].chunks_exact(format.bits_per_symbol);
                self.soft.extend(symbols.map(|symbol| symbol[place]));
            }
            let mut rest = &self.soft[..];
            for stretch in format
                .selection(blocks, share.len())
                .filter(|stretch| !stretch.is_empty())
            {
                let heard;
                (heard, rest) = rest.split_at(stretch.len());
                buffer.extent = buffer.extent.max(stretch.end);
                sums[stretch]
                    .iter_mut()
                    .zip(heard)
                    .for_each(|(sum, llr)| *sum = sum.saturating_add(*llr));
            }
        }
    }
}
