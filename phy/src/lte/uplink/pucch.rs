//! The uplink control channel: formats 1, 1a, 2 and 2a (TS 36.211 §5.4 and §5.5.2.2).
//!
//! Every format is one value in each symbol, times a cyclic shift of a sequence. The transmitter
//! spreads those values; the receiver despreads, and finds the message whose values fit best.

use super::sequences::Sequences;
use super::uci::CQI_BITS;
use crate::dsp::{Modulation, correlate, energy};
use crate::fec::block::BlockCode;
use crate::fec::gold::Gold;
use crate::lte::grid::{Grid, PRB_SUBCARRIERS, SLOT_SYMBOLS};
use crate::lte::slot::{Cell, PucchResource, PucchResult, Rnti, Tti, Uci, UplinkConfig};
use crate::{Cf32, Db};
use std::array::from_fn;

const SHIFTS: usize = PRB_SUBCARRIERS;
/// The symbols of a slot that carry data and references, in formats 1 and 2.
const DATA_1: [usize; 4] = [0, 1, 5, 6];
const REFERENCES_1: [usize; 3] = [2, 3, 4];
const DATA_2: [usize; 5] = [0, 2, 3, 4, 6];
const ACK_SYMBOL_2: usize = 5;
/// Table 5.4.1-2, and then the Walsh sequence that it leaves out, on which there is only noise.
const COVERS: [[f32; 4]; 3] = [
    [1.0, 1.0, 1.0, 1.0],
    [1.0, -1.0, 1.0, -1.0],
    [1.0, -1.0, -1.0, 1.0],
];
const UNUSED_COVER: [f32; 4] = [1.0, 1.0, -1.0, -1.0];

/// How seldom noise may pass for any one message. A timing error leaks a few percent of another
/// UE's energy to the next shift, so a message must also have a share of the strongest shift's.
const FALSE_ALARMS: f32 = 1e-8;
const LEAST_SHARE: f32 = 0.08;
/// The most that format 1's references and data may disagree, as a share of their energy.
const MOST_DISCORD: f32 = 0.25;
const BEST_SNR: f32 = 1e4;

/// One value for each symbol of each slot.
type Values = [[Cf32; SLOT_SYMBOLS]; 2];

/// Where a resource lies in one slot.
#[derive(Debug, Clone, Copy)]
struct Place {
    /// In the frame.
    slot: usize,
    first_subcarrier: usize,
    /// Beyond the cell's own.
    shift: usize,
    /// For format 1: n_oc, whether n′ is odd, and N′.
    cover: usize,
    is_odd: bool,
    usable_shifts: usize,
}

/// One resource in one subframe.
pub struct Pucch<'a> {
    sequences: &'a Sequences,
    resource: PucchResource,
    places: [Place; 2],
    scrambler: Gold,
}

impl<'a> Pucch<'a> {
    /// None if the resource lies outside the band.
    pub fn new(
        cell: Cell,
        config: &UplinkConfig,
        sequences: &'a Sequences,
        tti: Tti,
        rnti: Rnti,
        resource: PucchResource,
    ) -> Option<Self> {
        let region = config.pucch_region(resource);
        let edges = [
            region / 2,
            usize::from(cell.bandwidth.prb()).checked_sub(region / 2 + 1)?,
        ];
        let mut places = match resource {
            PucchResource::Format1(index) | PucchResource::Format1a(index) => {
                format_1_places(config, index.into())
            }
            PucchResource::Format2(index) | PucchResource::Format2a(index) => {
                format_2_places(config, index.into())
            }
        };
        for (half, place) in places.iter_mut().enumerate() {
            place.slot = 2 * usize::from(tti.subframe()) + half;
            place.first_subcarrier = PRB_SUBCARRIERS * edges[(region + half) % 2];
        }
        let seed = (u32::from(tti.subframe()) + 1) * (2 * u32::from(cell.pci.0) + 1);
        Some(Self {
            sequences,
            resource,
            places,
            scrambler: Gold::new((seed << 16) + u32::from(rnti.0)),
        })
    }

    pub fn transmit(&self, uci: Uci, grid: &mut Grid) {
        for (half, (place, values)) in self.places.iter().zip(self.values(uci)).enumerate() {
            for (symbol, value) in values.into_iter().enumerate() {
                let sequence = self.sequences.pucch(place.slot, symbol, place.shift);
                let row =
                    &mut grid.symbol_mut(half * SLOT_SYMBOLS + symbol)[place.first_subcarrier..];
                row[..SHIFTS].copy_from_slice(&sequence.map(|chip| chip * value));
            }
        }
    }

    pub fn receive(&self, grid: &Grid) -> PucchResult {
        let shifts = [0, 1].map(|half| self.despread(grid, half));
        let heard: Values = [0, 1].map(|half| shifts[half][self.places[half].shift]);
        let (uci, fit) = self.likeliest(&heard);
        let (noise, freedom, is_whole) = if self.is_format_1() {
            let (noise, freedom) = self.unused_cover_noise(&shifts);
            (
                noise,
                freedom,
                discord(&heard, &self.values(uci)) < MOST_DISCORD * fit,
            )
        } else {
            let freedom = 2.0 * (SLOT_SYMBOLS - 1) as f32;
            (
                (energy(heard.as_flattened()) - fit) / freedom,
                freedom,
                true,
            )
        };
        let strongest = |slot: &[[Cf32; SLOT_SYMBOLS]; SHIFTS]| {
            slot.iter().map(|shift| energy(shift)).fold(0.0, f32::max)
        };
        // The noise is itself measured, so the ratio to it has the heavy tail of Fisher's F.
        let threshold = freedom * (FALSE_ALARMS.powf(-freedom.recip()) - 1.0);
        let detected = is_whole
            && fit > threshold * noise
            && fit > LEAST_SHARE * shifts.iter().map(strongest).sum::<f32>();
        let snr = fit / (2 * SLOT_SYMBOLS * SHIFTS) as f32 / noise.max(f32::MIN_POSITIVE);
        PucchResult {
            detected,
            uci: if detected { uci } else { Uci::default() },
            snr: Db::from_ratio(snr.max(BEST_SNR.recip()).min(BEST_SNR)),
        }
    }

    fn is_format_1(&self) -> bool {
        matches!(
            self.resource,
            PucchResource::Format1(_) | PucchResource::Format1a(_)
        )
    }

    fn values(&self, uci: Uci) -> Values {
        let has_ack = matches!(
            self.resource,
            PucchResource::Format1a(_) | PucchResource::Format2a(_)
        );
        let ack = Cf32::from(if has_ack && uci.ack == Some(true) {
            -1.0
        } else {
            1.0
        });
        let mut values = [[Cf32::ONE; SLOT_SYMBOLS]; 2];
        if self.is_format_1() {
            for (values, place) in values.iter_mut().zip(&self.places) {
                let data = if place.is_odd { ack * Cf32::I } else { ack };
                for (symbol, sign) in DATA_1.into_iter().zip(COVERS[place.cover]) {
                    values[symbol] = data * sign;
                }
                for (m, symbol) in REFERENCES_1.into_iter().enumerate() {
                    values[symbol] = self.sequences.twelfth(4 * m * place.cover);
                }
            }
            return values;
        }
        let mut bits = [0; 4 * DATA_2.len()];
        let codeword = BlockCode::TWENTY.encode(uci.cqi.unwrap_or(0).into(), CQI_BITS);
        bits.iter_mut()
            .zip(codeword)
            .for_each(|(bit, coded)| *bit = coded);
        self.scrambler.clone().scramble(&mut bits);
        for (values, bits) in values.iter_mut().zip(bits.chunks(2 * DATA_2.len())) {
            for (symbol, data) in DATA_2.into_iter().zip(Modulation::Qpsk.modulate(bits)) {
                values[symbol] = data;
            }
            values[ACK_SYMBOL_2] = ack;
        }
        values
    }

    /// What each cyclic shift carries in each symbol of one slot.
    fn despread(&self, grid: &Grid, half: usize) -> [[Cf32; SLOT_SYMBOLS]; SHIFTS] {
        let place = self.places[half];
        let plain: [[Cf32; SHIFTS]; SLOT_SYMBOLS] = from_fn(|symbol| {
            let row = &grid.symbol(half * SLOT_SYMBOLS + symbol)[place.first_subcarrier..];
            let sequence = self.sequences.pucch(place.slot, symbol, 0);
            from_fn(|n| row[n] * sequence[n].conj())
        });
        from_fn(|shift| {
            let ramp: [Cf32; SHIFTS] = from_fn(|n| self.sequences.twelfth(shift * n));
            plain.each_ref().map(|symbol| correlate(symbol, &ramp))
        })
    }

    /// The message that explains most energy, whatever each slot's channel, and that energy.
    fn likeliest(&self, heard: &Values) -> (Uci, f32) {
        let (reports, has_ack) = match self.resource {
            PucchResource::Format1(_) => (1, false),
            PucchResource::Format1a(_) => (1, true),
            PucchResource::Format2(_) => (1 << CQI_BITS, false),
            PucchResource::Format2a(_) => (1 << CQI_BITS, true),
        };
        let acks: &[_] = if has_ack {
            &[Some(false), Some(true)]
        } else {
            &[None]
        };
        let explained = |uci: Uci| {
            let slots = heard.iter().zip(self.values(uci));
            let sum: f32 = slots
                .map(|(heard, sent)| correlate(heard, &sent).norm_sqr())
                .sum();
            (uci, sum / SLOT_SYMBOLS as f32)
        };
        (0..reports)
            .map(|report| (reports > 1).then_some(report))
            .flat_map(|cqi| acks.iter().map(move |&ack| Uci { ack, cqi }))
            .map(explained)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    /// The noise in one despread value, and how many values measured it.
    fn unused_cover_noise(&self, shifts: &[[[Cf32; SLOT_SYMBOLS]; SHIFTS]; 2]) -> (f32, f32) {
        let usable = self.places[0].usable_shifts;
        let power = |values: &[Cf32; SLOT_SYMBOLS]| {
            let terms = DATA_1
                .into_iter()
                .zip(UNUSED_COVER)
                .map(|(l, sign)| values[l] * sign);
            terms.sum::<Cf32>().norm_sqr() / DATA_1.len() as f32
        };
        let sum: f32 = shifts
            .iter()
            .flat_map(|slot| &slot[..usable])
            .map(power)
            .sum();
        let freedom = 2.0 * usable as f32;
        (sum / freedom, freedom)
    }
}

/// The energy by which format 1's references and data show different channels. Interference that
/// comes and goes within a slot, as a preamble's does, gives itself away here.
fn discord(heard: &Values, sent: &Values) -> f32 {
    let of_slot = |half: usize| {
        let channel = |symbols: &[usize]| {
            let terms = symbols
                .iter()
                .map(|&l| heard[half][l] * sent[half][l].conj());
            terms.sum::<Cf32>() / symbols.len() as f32
        };
        (channel(&REFERENCES_1) - channel(&DATA_1)).norm_sqr() * (3.0 * 4.0 / 7.0)
    };
    of_slot(0) + of_slot(1)
}

/// §5.4.1.
fn format_1_places(config: &UplinkConfig, index: usize) -> [Place; 2] {
    let delta = usize::from(config.pucch_delta_shift.clamp(1, 3));
    let mixed = usize::from(config.pucch_mixed_shifts.min(7)) / delta * delta;
    let (usable_shifts, numbers) = match index.checked_sub(3 * mixed / delta) {
        None => {
            let h = (index + 2) % (3 * mixed / delta);
            (mixed, [index, h / 3 + h % 3 * mixed / delta])
        }
        Some(beyond) => {
            let count = 3 * SHIFTS / delta;
            let first = beyond % count;
            (SHIFTS, [first, 3 * (first + 1) % (count + 1) - 1])
        }
    };
    numbers.map(|number| {
        let cover = number * delta / usable_shifts;
        Place {
            cover,
            is_odd: number % 2 == 1,
            usable_shifts,
            ..Place::at((number * delta + cover % delta) % usable_shifts)
        }
    })
}

/// §5.4.2.
fn format_2_places(config: &UplinkConfig, index: usize) -> [Place; 2] {
    let within = index % SHIFTS;
    let shifts = if index < SHIFTS * usize::from(config.pucch_cqi_prb) {
        [within, SHIFTS * (within + 1) % (SHIFTS + 1) - 1]
    } else {
        [
            within + usize::from(config.pucch_mixed_shifts) + 1,
            2 * SHIFTS - 2 - within,
        ]
    };
    shifts.map(|shift| Place::at(shift % SHIFTS))
}

impl Place {
    fn at(shift: usize) -> Self {
        Self {
            slot: 0,
            first_subcarrier: 0,
            shift,
            cover: 0,
            is_odd: false,
            usable_shifts: SHIFTS,
        }
    }
}
