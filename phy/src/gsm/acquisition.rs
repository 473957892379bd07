//! Finds a cell: the tone of a frequency correction burst, then the SCH one frame later.
//!
//! A tone alone is never a cell. The synchronisation burst must fit its training sequence and pass
//! its parity check.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::coding::sch;
use super::modem::burst::{self, Shape};
use super::modem::demodulator::{Demodulator, Search};
use super::slot::Synchronisation;
use super::timing::{
    CellTiming, FRAME_SAMPLES, History, SAMPLE_RATE_HZ, SAMPLES_PER_SYMBOL, SLOT_SAMPLES,
    SYMBOL_RATE_HZ,
};
use crate::Cf32;
use crate::dsp::Rotator;

/// A little over half the channel spacing, so that searches a channel apart leave no gap.
const MAX_CFO_HZ: f64 = 105e3;
const TONE_HZ: f64 = SYMBOL_RATE_HZ / 4.0;
/// The tone lasts 592 samples, so one of these windows lies wholly inside it.
const WINDOW: usize = 512;
const HOP: i64 = 80;
const BIN_HZ: f64 = SAMPLE_RATE_HZ / WINDOW as f64;
/// The share of the channel's power that two bins must hold. Modulated data gives about 0.1.
const MIN_PURITY: f32 = 0.25;
/// How far, in symbols, the purest window may leave the burst's position in doubt.
const TIMING_DOUBT: i64 = 48;
const MIN_FIT: f32 = 0.5;
/// A window is examined only once the SCH that it may announce has arrived too.
const LOOKAHEAD: i64 = (FRAME_SAMPLES + 2 * SLOT_SAMPLES) as i64;

/// A search in progress.
pub struct Acquisition {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<Cf32>,
    scratch: Vec<Cf32>,
    /// The start of the next window.
    position: i64,
    /// The tone of the last window, if it was no less pure than that of the window before.
    rising: Option<Tone>,
    last_purity: f32,
}

#[derive(Debug, Clone, Copy)]
struct Tone {
    start: i64,
    bin: i32,
    purity: f32,
}

impl Acquisition {
    /// Searches from sample `start` on.
    pub fn new(start: i64) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(WINDOW);
        Self {
            window: vec![Cf32::ZERO; WINDOW],
            scratch: vec![Cf32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            position: start - HOP,
            rising: None,
            last_purity: 0.0,
        }
    }

    /// The earliest sample that the search still needs.
    pub fn position(&self) -> i64 {
        self.position - HOP
    }

    /// Goes on through what has arrived, as far as the first cell.
    pub fn search(
        &mut self,
        history: &History,
        demodulator: &mut Demodulator,
    ) -> Option<(Synchronisation, CellTiming)> {
        while self.position + LOOKAHEAD <= history.end() {
            let tone = self.strongest_tone(history);
            self.position += HOP;
            let rises = tone.purity >= self.last_purity;
            self.last_purity = tone.purity;
            let before = std::mem::replace(&mut self.rising, rises.then_some(tone));
            if let Some(peak) = before.filter(|peak| !rises && peak.purity > MIN_PURITY)
                && let Some(cell) = self.synchronise(peak, history, demodulator)
            {
                return Some(cell);
            }
        }
        None
    }

    fn strongest_tone(&mut self, history: &History) -> Tone {
        history.read(self.position, &mut self.window);
        self.fft
            .process_with_scratch(&mut self.window, &mut self.scratch);
        let power = |bin: i32| self.window[bin.rem_euclid(WINDOW as i32) as usize].norm_sqr();
        let bins = |hz: f64| (hz / BIN_HZ).round() as i32;

        let (bin, peak) = (bins(TONE_HZ - MAX_CFO_HZ)..=bins(TONE_HZ + MAX_CFO_HZ))
            .map(|bin| (bin, power(bin)))
            .fold(
                (0, 0.0),
                |best, next| if next.1 > best.1 { next } else { best },
            );
        let (carrier, half_width) = (bin - bins(TONE_HZ), bins(SYMBOL_RATE_HZ / 2.0));
        let channel: f32 = (carrier - half_width..=carrier + half_width)
            .map(power)
            .sum();
        let purity = (peak + power(bin - 1).max(power(bin + 1))) / channel;
        Tone {
            start: self.position,
            bin,
            purity: if purity.is_finite() { purity } else { 0.0 },
        }
    }

    /// Refines a bin by how far the tone turns between the halves of its window.
    fn frequency_hz(&mut self, tone: Tone, history: &History) -> f64 {
        let coarse_hz = f64::from(tone.bin) * BIN_HZ;
        history.read(tone.start, &mut self.window);
        Rotator::new(-coarse_hz, SAMPLE_RATE_HZ).process(&mut self.window);
        let (first, second) = self.window.split_at(WINDOW / 2);
        let turn = second.iter().sum::<Cf32>() * first.iter().sum::<Cf32>().conj();
        coarse_hz + f64::from(turn.arg()) / TAU * 2.0 * BIN_HZ
    }

    fn synchronise(
        &mut self,
        tone: Tone,
        history: &History,
        demodulator: &mut Demodulator,
    ) -> Option<(Synchronisation, CellTiming)> {
        let search = Search {
            shape: Shape::synchronisation(),
            start: tone.start + (FRAME_SAMPLES - (SLOT_SAMPLES - WINDOW) / 2) as i64,
            delays: -TIMING_DOUBT..=TIMING_DOUBT,
            cfo_hz: self.frequency_hz(tone, history) - TONE_HZ,
            min_fit: MIN_FIT,
        };
        let received = demodulator.demodulate(history, &search)?;
        let (bsic, frame) = sch::decode(&burst::payload(&received.bits))?;
        let cell = Synchronisation {
            bsic,
            frame,
            cfo_hz: search.cfo_hz + f64::from(received.frequency_error_hz) / 2.0,
        };
        let start = search.start + (received.delay * SAMPLES_PER_SYMBOL as f32).round() as i64;
        Some((cell, CellTiming { frame, start }))
    }
}
