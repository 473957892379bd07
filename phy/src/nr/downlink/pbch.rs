//! The SS/PBCH block, and the MIB within it (TS 38.211 §7.3.3, §7.4.3; TS 38.212 §7.1).

use super::sync_signals::{self, FIRST};
use crate::Cf32;
use crate::dsp::{Modulation, SoftSymbol};
use crate::fec::crc::CRC24C;
use crate::fec::gold::Gold;
use crate::fec::polar::{ListDecoder, Polar};
use crate::fec::{Llr, bits_of, value_of};
use crate::nr::grid::{Grid, reference};
use crate::nr::slot::{Cell, Mib, Pci};
use crate::nr::tables::PBCH_INTERLEAVER;

pub const WIDTH: usize = 240;
const PAYLOAD_BITS: usize = 32;
const CRC_BITS: usize = 24;
const CODED_BITS: usize = 864;
/// Where the payload's SFN bits 2 and 1 and its half frame bit lie, once interleaved.
const IN_CLEAR: [usize; 3] = [
    PBCH_INTERLEAVER[7] as usize,
    PBCH_INTERLEAVER[8] as usize,
    PBCH_INTERLEAVER[10] as usize,
];
/// The channel is averaged over this many subcarriers each way.
const SMOOTHING: usize = 12;

/// The four symbols of a block.
pub type Block = [[Cf32; WIDTH]; 4];

/// The symbol at which a block begins in its slot, in cases A and C (TS 38.213 §4.1).
pub fn first_symbol(index: u8) -> usize {
    2 + 6 * usize::from(index % 2)
}

/// What a PBCH says.
#[derive(Debug, Clone, Copy)]
pub struct Broadcast {
    pub bytes: [u8; 3],
    pub mib: Mib,
    pub sfn: u16,
    pub is_second_half: bool,
    pub index: u8,
}

/// The symbol and subcarrier of each element of the PBCH and its DM-RS.
fn places() -> impl Iterator<Item = (usize, usize)> {
    let middle = (0..48).chain(192..WIDTH).map(|subcarrier| (2, subcarrier));
    let whole = |symbol| (0..WIDTH).map(move |subcarrier| (symbol, subcarrier));
    whole(1).chain(middle).chain(whole(3))
}

fn is_pilot(pci: Pci, subcarrier: usize) -> bool {
    subcarrier % 4 == usize::from(pci.0 % 4)
}

/// The DM-RS for a value of ī_SSB, with the place of each element.
fn pilots(pci: Pci, variant: u8) -> impl Iterator<Item = ((usize, usize), Cf32)> {
    let (identity, next) = (u32::from(pci.0), u32::from(variant) + 1);
    let sequence = reference(
        ((next * (identity / 4 + 1)) << 11) + (next << 6) + identity % 4,
        0,
    );
    places()
        .filter(move |&(_, subcarrier)| is_pilot(pci, subcarrier))
        .zip(sequence)
}

/// Where the interleaver puts each bit of the MIB, and of the eight that the PHY adds.
fn payload_places() -> impl Iterator<Item = usize> {
    let order = [14..15, 0..6, 15..32, 6..14];
    order
        .into_iter()
        .flatten()
        .map(|j| PBCH_INTERLEAVER[j].into())
}

/// The first scrambling, which undoes itself.
fn scramble_payload(pci: Pci, payload: &mut [u8]) {
    let phase = usize::from(2 * payload[IN_CLEAR[0]] + payload[IN_CLEAR[1]]);
    let mut gold = Gold::new(pci.0.into()).skip(phase * (PAYLOAD_BITS - IN_CLEAR.len()));
    for (_, bit) in payload
        .iter_mut()
        .enumerate()
        .filter(|(place, _)| !IN_CLEAR.contains(place))
    {
        *bit ^= gold.take(1) as u8;
    }
}

fn scrambler(pci: Pci, index: u8) -> Gold {
    Gold::new(pci.0.into()).skip(usize::from(index) * CODED_BITS)
}

/// The working memory of both directions.
pub struct Pbch {
    code: Polar,
    decoder: ListDecoder,
    bits: Vec<u8>,
    symbols: Vec<SoftSymbol>,
    soft: Vec<Llr>,
    /// The phase of each symbol of the last block that was read, against that of the SSS.
    turns: [Cf32; 4],
}

impl Default for Pbch {
    fn default() -> Self {
        Self {
            code: Polar::new(PAYLOAD_BITS + CRC_BITS, CODED_BITS).expect("the code of §7.1.4"),
            decoder: ListDecoder::default(),
            bits: Vec::new(),
            symbols: Vec::new(),
            soft: Vec::new(),
            turns: [Cf32::ONE; 4],
        }
    }
}

impl Pbch {
    /// Puts a cell's block into a slot of the first half frame.
    pub fn transmit(&mut self, cell: &Cell, grid: &mut Grid) {
        let (pci, sfn) = (cell.pci, grid.slot.sfn());
        let [a, b, c] = cell.mib.encode(sfn);
        let extra = (sfn as u8) << 4 | (cell.mib.subcarrier_offset >> 4) << 2;
        let mut message = [0; PAYLOAD_BITS + CRC_BITS];
        let (payload, parity) = message.split_at_mut(PAYLOAD_BITS);
        let bits = bits_of(u32::from_be_bytes([a, b, c, extra]).into(), PAYLOAD_BITS);
        payload_places()
            .zip(bits)
            .for_each(|(place, bit)| payload[place] = bit);
        scramble_payload(pci, payload);
        let check = bits_of(CRC24C.of_bits(payload.iter().copied()).into(), CRC_BITS);
        parity
            .iter_mut()
            .zip(check)
            .for_each(|(bit, value)| *bit = value);
        self.code.encode(&message, &mut self.bits);
        scrambler(pci, cell.ssb_index).scramble(&mut self.bits);

        let data = places().filter(|&(_, subcarrier)| !is_pilot(pci, subcarrier));
        let signals = [
            (0, sync_signals::primary(pci.0 % 3)),
            (2, sync_signals::secondary(pci)),
        ];
        let signals = signals.into_iter().flat_map(|(symbol, values)| {
            (FIRST..)
                .zip(values)
                .map(move |(k, value)| ((symbol, k), value.into()))
        });
        let (first_symbol, first) = (first_symbol(cell.ssb_index), cell.ssb_subcarrier());
        for ((symbol, subcarrier), value) in data
            .zip(Modulation::Qpsk.modulate(&self.bits))
            .chain(pilots(pci, cell.ssb_index))
            .chain(signals)
        {
            if let Some(element) = grid
                .symbol_mut(first_symbol + symbol)
                .get_mut(first + subcarrier)
            {
                *element = value;
            }
        }
    }

    /// Reads a block from which the delay has been removed. Each symbol may have a phase of its own.
    pub fn receive(&mut self, pci: Pci, block: &Block) -> Option<Broadcast> {
        let variant = (0..8).max_by_key(|&variant| coherence(pci, variant, block).to_bits())?;
        self.demodulate(pci, variant, block);
        // With four candidates in a half frame, the top bit of the variant tells the half instead.
        let indices = [Some(variant), variant.checked_sub(4)];
        indices
            .into_iter()
            .flatten()
            .find_map(|index| self.decode(pci, index))
    }

    /// By how many turns each symbol of that block was ahead of the one before.
    pub fn turn(&self) -> f64 {
        f64::from((self.turns[3] + self.turns[1].conj()).arg()) / std::f64::consts::TAU
    }

    fn demodulate(&mut self, pci: Pci, variant: u8, block: &Block) {
        let mut looks = [[Cf32::ZERO; WIDTH]; 4];
        let secondary = (FIRST..)
            .zip(sync_signals::secondary(pci))
            .map(|(k, value)| ((2, k), value.into()));
        for ((symbol, subcarrier), pilot) in pilots(pci, variant).chain(secondary) {
            looks[symbol][subcarrier] = block[symbol][subcarrier] * pilot.conj();
        }
        let around = |values: &[Cf32; WIDTH], k: usize| -> Cf32 {
            values[k.saturating_sub(SMOOTHING)..WIDTH.min(k + SMOOTHING + 1)]
                .iter()
                .sum()
        };
        let turns = looks.each_ref().map(|look| {
            let sum: Cf32 = (0..WIDTH)
                .map(|k| look[k] * around(&looks[2], k).conj())
                .sum();
            Cf32::cis(sum.arg())
        });
        self.turns = turns;
        let aligned: [Cf32; WIDTH] = std::array::from_fn(|k| {
            (1..4)
                .map(|symbol| looks[symbol][k] * turns[symbol].conj())
                .sum()
        });
        self.symbols.clear();
        self.symbols.extend(
            places()
                .filter(|&(_, k)| !is_pilot(pci, k))
                .map(|(symbol, k)| SoftSymbol {
                    value: block[symbol][k] * (around(&aligned, k) * turns[symbol]).conj(),
                    snr: 0.0,
                }),
        );
        // Min-sum decoding needs no true scale, only one that suits the soft bits' range.
        let scale = 2.0 * self.symbols.len() as f32
            / self
                .symbols
                .iter()
                .map(|symbol| symbol.value.norm())
                .sum::<f32>();
        self.symbols
            .iter_mut()
            .for_each(|symbol| symbol.value *= scale);
    }

    fn decode(&mut self, pci: Pci, index: u8) -> Option<Broadcast> {
        Modulation::Qpsk.demodulate(&self.symbols, &mut self.soft);
        scrambler(pci, index).descramble(&mut self.soft);
        let mut payload: [u8; PAYLOAD_BITS] =
            self.code.decode(&self.soft, &mut self.decoder, |message| {
                // Silence decodes to zeros, whose CRC holds.
                let holds = message.contains(&1) && CRC24C.of_bits(message.iter().copied()) == 0;
                message.first_chunk().copied().filter(|_| holds)
            })?;
        scramble_payload(pci, &mut payload);
        let mut ordered = [0; PAYLOAD_BITS];
        ordered
            .iter_mut()
            .zip(payload_places())
            .for_each(|(bit, place)| *bit = payload[place]);
        let [bytes @ .., extra] = (value_of(&ordered) as u32).to_be_bytes();
        Some(Broadcast {
            bytes,
            mib: Mib::decode(bytes, extra >> 2 & 1),
            sfn: u16::from(bytes[0] >> 1 & 63) << 4 | u16::from(extra >> 4),
            is_second_half: extra & 8 != 0,
            index,
        })
    }
}

/// How well the pilots of one variant add up, six at a time.
fn coherence(pci: Pci, variant: u8, block: &Block) -> f32 {
    let mut sums = [Cf32::ZERO; 24];
    for (index, ((symbol, subcarrier), pilot)) in pilots(pci, variant).enumerate() {
        sums[index / 6] += block[symbol][subcarrier] * pilot.conj();
    }
    crate::dsp::energy(&sums)
}
