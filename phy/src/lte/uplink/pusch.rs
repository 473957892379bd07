//! The uplink shared channel and its reference signal (TS 36.211 §5.3 and §5.5.2.1).

use super::sequences::Sequences;
use super::uci::{COLUMNS, CQI_BITS, Multiplex};
use crate::dsp::{
    ChannelFit, Comb, Modulation, SoftSymbol, Transform, correlate, energy, sum, vectorised,
};
use crate::fec::Llr;
use crate::fec::block::BlockCode;
use crate::fec::gold::Gold;
use crate::fec::transport::{
    RateMatching, Segmentation, SoftBuffer, TransportDecoder, TransportEncoder,
};
use crate::lte::downlink::pdsch::scrambler;
use crate::lte::grid::{Grid, PRB_SUBCARRIERS, SLOT_SYMBOLS};
use crate::lte::slot::{
    Cell, PuschFormat, PuschRequest, PuschResult, Tti, Uci, is_pusch_size, uplink_bits_per_symbol,
    uplink_block_bytes,
};
use crate::{Cf32, Db};
use std::collections::BTreeMap;
use std::f32::consts::TAU;
use std::ops::Range;

const DATA_SYMBOLS: [usize; COLUMNS] = [0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12, 13];
const REFERENCE_SYMBOLS: [usize; 2] = [3, 10];
/// The symbol midway between the two.
const MIDDLE: f32 = 6.5;
/// Steps of 16 Ts in one symbol without its prefix.
const STEPS_PER_SYMBOL: f32 = 128.0;
/// How seldom noise may pass for the reference signals. Control information is believed only with
/// them, or beside a block that was decoded.
const FALSE_ALARMS: f32 = 1e-6;
/// Data where a HARQ-ACK was expected averages out below this share of the ACK's amplitude.
const LEAST_ACK_AMPLITUDE: f32 = 0.45;
const WORST_SNR: f32 = 1e-3;

/// What both ends derive from a format.
struct Plan {
    subcarriers: Range<usize>,
    modulation: Modulation,
    bytes: usize,
    matching: RateMatching,
    multiplex: Multiplex,
    scrambler: Gold,
    /// The subframe's first slot, in the frame.
    slot: usize,
    dmrs_shift: u8,
}

impl Plan {
    fn new(cell: Cell, tti: Tti, format: &PuschFormat, ack: bool, cqi: bool) -> Option<Self> {
        if !format.prbs.fits(cell.bandwidth) || !is_pusch_size(format.prbs.count) {
            return None;
        }
        let bytes = uplink_block_bytes(format.mcs, format.initial_prb)?;
        let segmentation = Segmentation::of(bytes)?;
        let modulation = Modulation::with_bits(uplink_bits_per_symbol(format.mcs));
        let multiplex = Multiplex::new(format, segmentation, ack, cqi);
        let first = PRB_SUBCARRIERS * usize::from(format.prbs.first);
        Some(Self {
            subcarriers: first..first + multiplex.rows,
            modulation,
            bytes,
            matching: RateMatching {
                segmentation,
                rv: format.rv,
                unit: modulation.bits(),
            },
            multiplex,
            scrambler: scrambler(cell.pci, tti, format.rnti),
            slot: 2 * usize::from(tti.subframe()),
            dmrs_shift: format.dmrs_shift,
        })
    }

    /// The places of the HARQ-ACK with the symbol that says "no" on each. Its placeholder bits
    /// (§5.3.1) make that a corner on the constellation's diagonal, and "yes" the opposite one.
    fn nack_symbols(&self, sequence: &mut Vec<u8>) -> impl Iterator<Item = (usize, Cf32)> {
        let width = self.modulation.bits();
        sequence.clear();
        sequence.resize(
            self.multiplex.rows * COLUMNS * width * self.multiplex.ack.min(1),
            0,
        );
        self.scrambler.clone().scramble(sequence);
        self.multiplex.ack_places().filter_map(move |place| {
            let bit = sequence[place * width];
            let symbol = self.modulation.modulate(&[bit, bit, 1, 1, 1, 1]).next()?;
            Some((place, symbol))
        })
    }
}

#[derive(Default)]
pub struct PuschTransmitter {
    encoder: TransportEncoder,
    /// In the order of the code, and in that on the air.
    coded: Vec<u8>,
    interleaved: Vec<u8>,
    symbols: Vec<Cf32>,
    /// By size.
    precoders: BTreeMap<usize, Transform>,
}

impl PuschTransmitter {
    /// Writes one block; none if the format is impossible or the block has another size.
    pub fn transmit(
        &mut self,
        (cell, sequences): (Cell, &Sequences),
        tti: Tti,
        format: &PuschFormat,
        block: &[u8],
        uci: Uci,
        grid: &mut Grid,
    ) -> Option<()> {
        let plan = Plan::new(cell, tti, format, uci.ack.is_some(), uci.cqi.is_some())
            .filter(|plan| plan.bytes == block.len())?;
        self.modulate(&plan, block, uci);

        let rows = plan.multiplex.rows;
        let precoder = self
            .precoders
            .entry(rows)
            .or_insert_with(|| Transform::forward(rows));
        precoder.apply(&mut self.symbols);
        let scale = (rows as f32).sqrt().recip();
        for (symbol, column) in DATA_SYMBOLS.into_iter().zip(self.symbols.chunks(rows)) {
            let elements = &mut grid.symbol_mut(symbol)[plan.subcarriers.clone()];
            elements
                .iter_mut()
                .zip(column)
                .for_each(|(element, value)| *element = value * scale);
        }
        for (slot, symbol) in (plan.slot..).zip(REFERENCE_SYMBOLS) {
            let elements = &mut grid.symbol_mut(symbol)[plan.subcarriers.clone()];
            sequences.pusch(slot, plan.dmrs_shift, elements);
        }
        Some(())
    }

    fn modulate(&mut self, plan: &Plan, block: &[u8], uci: Uci) {
        let (width, multiplex) = (plan.modulation.bits(), plan.multiplex);
        let total = multiplex.rows * COLUMNS * width;
        let report = BlockCode::THIRTY_TWO.encode(uci.cqi.unwrap_or(0).into(), CQI_BITS);
        self.coded.clear();
        self.coded.extend(report.take(multiplex.cqi * width));
        self.encoder.encode(
            block,
            plan.matching,
            total - self.coded.len(),
            &mut self.coded,
        );

        self.interleaved.resize(total, 0);
        multiplex.interleave(width, &self.coded, &mut self.interleaved);
        plan.scrambler.clone().scramble(&mut self.interleaved);
        self.symbols.resize(total / width, Cf32::ZERO);
        (plan.modulation).modulate_into(&self.interleaved, &mut self.symbols);
        for (place, nack) in plan.nack_symbols(&mut self.interleaved) {
            self.symbols[place] = if uci.ack == Some(true) { -nack } else { nack };
        }
    }
}

#[derive(Default)]
pub struct PuschReceiver {
    looks: [Vec<Cf32>; 2],
    channel: ChannelFit,
    equalised: Vec<Cf32>,
    weights: Vec<f32>,
    /// By size.
    deprecoders: BTreeMap<usize, Transform>,
    symbols: Vec<SoftSymbol>,
    sequence: Vec<u8>,
    /// In the order on the air, and in that of the code.
    interleaved: Vec<Llr>,
    soft: Vec<Llr>,
    decoder: TransportDecoder,
}

impl PuschReceiver {
    /// Adds one transmission to the buffer; none if the format is impossible.
    pub fn receive(
        &mut self,
        (cell, sequences): (Cell, &Sequences),
        tti: Tti,
        request: &PuschRequest,
        grid: &Grid,
        buffer: &mut SoftBuffer,
    ) -> Option<PuschResult> {
        let plan = Plan::new(cell, tti, &request.format, request.ack, request.cqi)?;
        let turn = self.estimate(&plan, sequences, grid);
        self.equalise(&plan, turn, grid);
        let ack = self.take_ack(&plan);
        self.demodulate(&plan);
        let (report, data) = self
            .soft
            .split_at(plan.multiplex.cqi * plan.modulation.bits());
        let block = self.decoder.decode(data, plan.matching, buffer);
        let cqi = request
            .cqi
            .then(|| BlockCode::THIRTY_TWO.decode(report, CQI_BITS) as u8);

        let snr = Db::from_ratio((self.channel.signal / self.channel.noise).max(WORST_SNR));
        let is_believed = self.holds_references() || (block.is_some() && request.new_data);
        let timing_error = self.channel.lag / TAU * STEPS_PER_SYMBOL;
        Some(PuschResult {
            block,
            uci: if is_believed {
                Uci { ack, cqi }
            } else {
                Uci::default()
            },
            snr,
            timing_error: if timing_error.is_finite() {
                timing_error
            } else {
                0.0
            },
        })
    }

    /// The latest transmission's symbols, without those of a HARQ-ACK.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        let heard = self.symbols.iter().filter(|symbol| symbol.snr > 0.0);
        heard.map(|symbol| symbol.value / symbol.snr)
    }

    /// Fits the channel, and returns its common turn in radians a symbol.
    fn estimate(&mut self, plan: &Plan, sequences: &Sequences, grid: &Grid) -> f32 {
        for (half, look) in self.looks.iter_mut().enumerate() {
            look.resize(plan.multiplex.rows, Cf32::ZERO);
            sequences.pusch(plan.slot + half, plan.dmrs_shift, look);
            let heard = &grid.symbol(REFERENCE_SYMBOLS[half])[plan.subcarriers.clone()];
            look.iter_mut()
                .zip(heard)
                .for_each(|(sent, heard)| *sent = heard * sent.conj());
        }
        let [first, second] = &mut self.looks;
        let turn = correlate(second, first).arg();
        let halfway = Cf32::cis(turn / 2.0);
        first.iter_mut().for_each(|value| *value *= halfway);
        second.iter_mut().for_each(|value| *value *= halfway.conj());
        self.channel.fit(
            [first, second],
            Comb {
                first: 0,
                spacing: 1,
            },
        );
        turn / SLOT_SYMBOLS as f32
    }

    /// Whether the two slots show one channel. In noise, the square of the correlation coefficient
    /// of n pairs exceeds x with probability (1 − x)ⁿ⁻¹.
    fn holds_references(&self) -> bool {
        let [first, second] = &self.looks;
        let coefficient =
            correlate(second, first).norm() / energy(first).sqrt() / energy(second).sqrt();
        coefficient.powi(2) > 1.0 - FALSE_ALARMS.powf(((first.len() - 1) as f32).recip())
    }

    /// A minimum mean square error equaliser, and the inverse of the transform precoding.
    fn equalise(&mut self, plan: &Plan, turn: f32, grid: &Grid) {
        let (rows, noise) = (plan.multiplex.rows, self.channel.noise);
        let deprecoder = self
            .deprecoders
            .entry(rows)
            .or_insert_with(|| Transform::inverse(rows));
        self.symbols.resize(COLUMNS * rows, SoftSymbol::default());
        self.equalised.resize(rows, Cf32::ZERO);
        self.weights.resize(rows, 0.0);
        for (symbol, column) in DATA_SYMBOLS.into_iter().zip(self.symbols.chunks_mut(rows)) {
            let offset = symbol as f32 - MIDDLE;
            let channel = (self.channel).over(0..rows, 2.0 * offset / SLOT_SYMBOLS as f32);
            let heard = &grid.symbol(symbol)[plan.subcarriers.clone()];
            let outputs = self.equalised.iter_mut().zip(&mut self.weights);
            let elements = outputs.zip(heard.iter().zip(channel));
            vectorised(
                #[inline(always)]
                move || {
                    for ((equalised, weight), (heard, h)) in elements {
                        *weight = (h.norm_sqr() + noise).recip();
                        *equalised = heard * h.conj() * *weight;
                    }
                },
            );
            deprecoder.apply(&mut self.equalised);
            let error = noise * sum(&self.weights) / rows as f32;
            let scale = Cf32::cis(-turn * offset) / ((rows as f32).sqrt() * error);
            let (snr, pairs) = (
                (1.0 - error) / error,
                column.iter_mut().zip(&self.equalised),
            );
            vectorised(
                #[inline(always)]
                move || {
                    for (symbol, equalised) in pairs {
                        let value = equalised * scale;
                        *symbol = SoftSymbol { value, snr };
                    }
                },
            );
        }
    }

    /// Reads the HARQ-ACK, and erases its symbols.
    fn take_ack(&mut self, plan: &Plan) -> Option<bool> {
        let (mut heard, mut expected) = (0.0, 0.0);
        for (place, nack) in plan.nack_symbols(&mut self.sequence) {
            let symbol = std::mem::take(&mut self.symbols[place]);
            heard += (symbol.value * nack.conj()).re;
            expected += symbol.snr * nack.norm_sqr();
        }
        (heard.abs() > LEAST_ACK_AMPLITUDE * expected).then_some(heard < 0.0)
    }

    fn demodulate(&mut self, plan: &Plan) {
        let width = plan.modulation.bits();
        plan.modulation
            .demodulate(&self.symbols, &mut self.interleaved);
        plan.scrambler.clone().descramble(&mut self.interleaved);
        self.soft.resize(self.interleaved.len(), 0);
        (plan.multiplex).deinterleave(width, &self.interleaved, &mut self.soft);
    }
}
