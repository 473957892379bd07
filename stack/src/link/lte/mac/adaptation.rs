//! Link adaptation: from a signal-to-noise ratio to a block format.

use mayday_phy::Db;

use super::tables::CQI_EFFICIENCIES;

/// How far a real code and channel estimate stay from Shannon's bound, with a margin.
const GAP_DB: f32 = 5.5;
/// A receiver may skip a first transmission above 0.93 (TS 36.213 §7.1.7).
const HIGHEST_CODE_RATE: f32 = 0.9;
const CRC_BITS: usize = 24;

/// Information bits per resource element that a channel can carry.
#[derive(Debug, Clone, Copy)]
pub struct Efficiency(f32);

impl Efficiency {
    pub fn at(snr: Db) -> Self {
        Self((1.0 + 10f32.powf((snr.0 - GAP_DB) / 10.0)).log2())
    }

    pub fn of_cqi(cqi: u8) -> Self {
        Self(CQI_EFFICIENCIES[usize::from(cqi.clamp(1, 15)) - 1])
    }

    /// What is left of it after an outer loop's margin.
    pub fn less(self, Margin(db): Margin) -> Self {
        Self((1.0 + (self.0.exp2() - 1.0) / 10f32.powf(db / 10.0)).log2())
    }

    pub fn cqi(self) -> u8 {
        CQI_EFFICIENCIES.partition_point(|&needed| needed <= self.0) as u8
    }

    /// Whether it can carry this block. The most robust format is tried on any channel.
    fn carries(self, format: &Format) -> bool {
        let needed = (8 * format.bytes + CRC_BITS) as f32 / format.elements as f32;
        (needed <= self.0 || format.mcs == 0)
            && needed <= HIGHEST_CODE_RATE * f32::from(format.bits_per_symbol)
    }

    /// Of `formats`, ordered by width and then by MCS, the first that carries `wanted` octets, or
    /// else the one that carries most.
    pub fn choose(self, wanted: usize, formats: impl Iterator<Item = Format>) -> Option<Format> {
        let mut best: Option<Format> = None;
        for format in formats.filter(|format| self.carries(format)) {
            if format.bytes >= wanted {
                return Some(format);
            }
            if best.is_none_or(|best| format.bytes > best.bytes) {
                best = Some(format);
            }
        }
        best
    }
}

/// The outer loop: decibels that are kept in hand while more than one first transmission in ten
/// fails, as when the channel fades faster than it is measured.
#[derive(Debug, Clone, Copy, Default)]
pub struct Margin(f32);

impl Margin {
    const STEP_DB: f32 = 0.9;
    const MOST_DB: f32 = 12.0;

    /// Notes the fate of a first transmission.
    pub fn note(&mut self, has_arrived: bool) {
        let step = if has_arrived {
            -Self::STEP_DB / 9.0
        } else {
            Self::STEP_DB
        };
        self.0 = (self.0 + step).clamp(0.0, Self::MOST_DB);
    }
}

/// One way to send a transport block.
#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub prb: u8,
    pub mcs: u8,
    pub bytes: usize,
    pub elements: usize,
    pub bits_per_symbol: u8,
}
