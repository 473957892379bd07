//! PUCCH formats 0, 1 and 2 (TS 38.211 §6.3.2, §6.4.1.3).
//!
//! One mapping serves both ends: the receiver asks how much of what it heard each content explains.

use crate::Cf32;
use crate::dsp::{Modulation, phasor};
use crate::fec::Llr;
use crate::fec::block::BlockCode;
use crate::fec::gold::Gold;
use crate::nr::grid::{Grid, PRB_SUBCARRIERS, SYMBOLS, dmrs};
use crate::nr::slot::{MOST_UCI_BITS, Pci, Pucch, PucchContent, PucchFormat, Slot};
use crate::nr::tables::PHASES_12;

/// How often noise passes for a PUCCH.
const FALSE_ALARMS: f32 = 1e-6;
const MOST_PRBS: u8 = 16;
/// The phases of the covers of length four, which alone are not those of a DFT (table 6.3.2.4.1-2).
const COVERS_OF_FOUR: [[u8; 4]; 4] = [[0, 0, 0, 0], [0, 2, 0, 2], [0, 0, 2, 2], [0, 2, 2, 0]];

/// One element of a PUCCH.
struct Element {
    hop: usize,
    symbol: usize,
    subcarrier: usize,
    value: Cf32,
}

/// The control channels of one cell.
pub struct PucchChannel {
    pci: Pci,
    /// The cell's base sequence at each cyclic shift.
    shifted: [[Cf32; PRB_SUBCARRIERS]; PRB_SUBCARRIERS],
    /// n_cs for each symbol of a frame.
    hops: Vec<u8>,
}

impl PucchChannel {
    pub fn new(pci: Pci) -> Self {
        let (phases, mut gold) = (PHASES_12[usize::from(pci.0 % 30)], Gold::new(pci.0.into()));
        let value =
            |shift: usize, n: usize| phasor(f64::from(phases[n]) / 8.0 + (shift * n) as f64 / 12.0);
        Self {
            pci,
            shifted: std::array::from_fn(|shift| std::array::from_fn(|n| value(shift, n))),
            hops: (0..20 * SYMBOLS).map(|_| gold.take(8) as u8).collect(),
        }
    }

    /// None if the resource does not fit the grid, or its format the bits.
    pub fn transmit(&self, pucch: &Pucch, content: PucchContent, grid: &mut Grid) -> Option<()> {
        let slot = grid.slot;
        fits(pucch, grid.width).then(|| {
            self.map(pucch, content, slot, |element| {
                grid.symbol_mut(element.symbol)[element.subcarrier] = element.value
            });
        })
    }

    /// What was sent, if anything was.
    pub fn receive(&self, pucch: &Pucch, grid: &Grid) -> Option<PucchContent> {
        if !fits(pucch, grid.width) {
            return None;
        }
        let requests = u16::from(
            pucch.may_request
                && pucch.bits > 0
                && matches!(pucch.resource.format, PucchFormat::Zero { .. }),
        );
        let contents = match pucch.resource.format {
            PucchFormat::Two { .. } => self.decode_block(pucch, grid),
            _ => 0..1 << pucch.bits,
        };
        let contents = contents.flat_map(|bits| {
            (0..=requests).map(move |request| PucchContent {
                bits,
                request: request == 1,
            })
        });
        let judged = contents.map(|content| (self.improbability(pucch, content, grid), content));
        let (improbability, content) = judged.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let tries = f32::from((1u16 << pucch.bits) << requests);
        (improbability > (tries / FALSE_ALARMS).ln()).then_some(content)
    }

    /// −ln of the chance that noise would fit this content as well, through a flat channel in each hop.
    fn improbability(&self, pucch: &Pucch, content: PucchContent, grid: &Grid) -> f32 {
        let (mut hops, mut total) = ([(Cf32::ZERO, 0.0); 2], 0.0);
        self.map(pucch, content, grid.slot, |element| {
            let heard = grid.symbol(element.symbol)[element.subcarrier];
            hops[element.hop].0 += heard * element.value.conj();
            hops[element.hop].1 += 1.0;
            total += heard.norm_sqr();
        });
        let explained: f32 = hops
            .iter()
            .map(|(sum, count)| sum.norm_sqr() / f32::max(*count, 1.0))
            .sum();
        let share = if total > 0.0 {
            (explained / total).min(0.9999)
        } else {
            0.0
        };
        // The tail of a beta distribution, with one parameter or two.
        let (count, is_hopping) = (hops[0].1 + hops[1].1, f32::from(hops[1].1 > 0.0));
        let freedom = count - 1.0 - is_hopping;
        -freedom * (1.0 - share).ln() - is_hopping * (1.0 + freedom * share).ln()
    }

    /// The one likely content of format 2. The elements of content 0 show its scrambling.
    fn decode_block(&self, pucch: &Pucch, grid: &Grid) -> std::ops::Range<u16> {
        let heard = |element: &Element| grid.symbol(element.symbol)[element.subcarrier];
        let (mut channels, mut sums, mut index) = ([Cf32::ZERO; 2], [0.0; 32], 0);
        self.map(pucch, PucchContent::default(), grid.slot, |element| {
            if element.subcarrier % 3 == 1 {
                channels[element.hop] += heard(&element) * element.value.conj();
            }
        });
        self.map(pucch, PucchContent::default(), grid.slot, |element| {
            if element.subcarrier % 3 != 1 {
                let matched = heard(&element) * channels[element.hop].conj();
                sums[index % 32] += matched.re * element.value.re;
                sums[(index + 1) % 32] += matched.im * element.value.im;
                index += 2;
            }
        });
        let scale = 1000.0
            / sums
                .iter()
                .fold(f32::MIN_POSITIVE, |most, sum| sum.abs().max(most));
        let bits =
            BlockCode::THIRTY_TWO.decode(&sums.map(|sum| (sum * scale) as Llr), pucch.bits.into());
        bits..bits + 1
    }

    fn map(
        &self,
        pucch: &Pucch,
        content: PucchContent,
        slot: Slot,
        mut visit: impl FnMut(Element),
    ) {
        let resource = pucch.resource;
        let length = usize::from(resource.symbols);
        let first_hop = if resource.second_hop.is_some() {
            length / 2
        } else {
            length
        };
        let mut coded = BlockCode::THIRTY_TWO.encode(content.bits, pucch.bits.into());
        let mut scrambler = Gold::new((u32::from(pucch.rnti.0) << 15) + u32::from(self.pci.0));
        for index in 0..length {
            let (hop, symbol) = (
                usize::from(index >= first_hop),
                usize::from(resource.first_symbol) + index,
            );
            let prb = usize::from(
                resource
                    .second_hop
                    .filter(|_| hop == 1)
                    .unwrap_or(resource.prb),
            );
            let mut put = |n: usize, value| {
                visit(Element {
                    hop,
                    symbol,
                    subcarrier: prb * PRB_SUBCARRIERS + n,
                    value,
                })
            };
            let (shift, factor) = match resource.format {
                PucchFormat::Zero { shift } => {
                    (shift + content_shift(pucch.bits, content), Cf32::ONE)
                }
                PucchFormat::One { shift, cover } => {
                    let alike = [0..first_hop, first_hop..length][hop]
                        .clone()
                        .filter(|other| other % 2 == index % 2);
                    let place = alike.clone().filter(|&other| other < index).count();
                    let data = if index % 2 == 1 {
                        data_symbol(pucch.bits, content.bits)
                    } else {
                        Cf32::ONE
                    };
                    (
                        shift,
                        data * cover_value(cover.into(), alike.count(), place),
                    )
                }
                PucchFormat::Two { prbs } => {
                    let mut pilots = dmrs(self.pci.0, slot, symbol, 4 * prb);
                    for n in 0..usize::from(prbs) * PRB_SUBCARRIERS {
                        let value = if n % 3 == 1 {
                            pilots.next()
                        } else {
                            let pair = [(); 2]
                                .map(|()| coded.next().unwrap_or(0) ^ scrambler.take(1) as u8);
                            Modulation::Qpsk.modulate(&pair).next()
                        };
                        put(n, value.unwrap_or_default());
                    }
                    continue;
                }
            };
            let shift = usize::from(shift)
                + usize::from(self.hops[SYMBOLS * usize::from(slot.in_frame()) + symbol]);
            for (n, value) in self.shifted[shift % PRB_SUBCARRIERS].iter().enumerate() {
                put(n, value * factor);
            }
        }
    }
}

fn fits(pucch: &Pucch, width: usize) -> bool {
    let resource = pucch.resource;
    let (symbols, bits, prbs) = match resource.format {
        PucchFormat::Zero { shift: ..12 } => (1..=2, 0..=2, 1),
        PucchFormat::One { shift: ..12, .. } => (4..=14, 0..=2, 1),
        PucchFormat::Two {
            prbs: prbs @ 1..=MOST_PRBS,
        } => (1..=2, 3..=MOST_UCI_BITS, prbs),
        _ => return false,
    };
    let highest = resource.prb.max(resource.second_hop.unwrap_or(0));
    symbols.contains(&resource.symbols)
        && bits.contains(&pucch.bits)
        && usize::from(resource.first_symbol) + usize::from(resource.symbols) <= SYMBOLS
        && (usize::from(highest) + usize::from(prbs)) * PRB_SUBCARRIERS <= width
}

/// m_cs of format 0 (TS 38.213 tables 9.2.3-3, 9.2.3-4, 9.2.5-1 and 9.2.5-2).
fn content_shift(bits: u8, content: PucchContent) -> u8 {
    match bits {
        0 => 0,
        1 => 6 * (content.bits % 2) as u8 + 3 * u8::from(content.request),
        _ => [0, 3, 9, 6][usize::from(content.bits % 4)] + u8::from(content.request),
    }
}

/// d(0) of format 1: BPSK is QPSK with its bit twice, and a scheduling request is a zero.
fn data_symbol(bits: u8, content: u16) -> Cf32 {
    let pair = match bits {
        0 => [0, 0],
        1 => [content & 1; 2],
        _ => [content >> 1 & 1, content & 1],
    };
    Modulation::Qpsk
        .modulate(&pair.map(|bit| bit as u8))
        .next()
        .unwrap_or_default()
}

fn cover_value(cover: usize, length: usize, place: usize) -> Cf32 {
    let phase = if length == 4 {
        COVERS_OF_FOUR[cover % 4][place].into()
    } else {
        cover * place
    };
    phasor(phase as f64 / length as f64)
}
