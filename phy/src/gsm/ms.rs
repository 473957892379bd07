//! The mobile's PHY: it finds a cell, then follows its frequency and timing (TS 45.010 clause 6).

use std::ops::Range;

use super::acquisition::Acquisition;
use super::coding::rach;
use super::modem::burst;
use super::modem::demodulator::{Burst, Demodulator};
use super::modem::gmsk::modulate;
use super::multiframe::{self, Purpose};
use super::multiplexer::{Multiplexer, normal_search};
use super::slot::{Bsic, MsLink, TimingAdvance};
use super::timing::{
    CellTiming, History, SAMPLE_RATE_HZ, SAMPLES_PER_SYMBOL, SLOT_SAMPLES, SLOT_WITH_OVERHANG,
    Slot, UPLINK_LAG,
};
use crate::dsp::Rotator;
use crate::{Cf32, SampleTime};

/// The share of each burst's measured error that the loops correct.
const FREQUENCY_GAIN: f64 = 0.1;
const TIMING_GAIN: f32 = 0.1;
/// Weaker bursts, as a power ratio, do not steer the loops.
const MIN_TRACKING_SNR: f32 = 2.0;
/// A burst is prepared this long after its downlink slot: early enough for any timing advance,
/// and for the timing loop to move it a little.
const EARLIEST_UPLINK: i64 =
    UPLINK_LAG - (TimingAdvance::MAX.get() as i64 + 4) * SAMPLES_PER_SYMBOL as i64;

/// Receives one carrier's downlink and transmits on its uplink. Retuning takes a new one.
pub struct MsPhy {
    uplink_ratio: f64,
    history: History,
    demodulator: Demodulator,
    acquisition: Option<Acquisition>,
    cell: Option<Cell>,
    multiplexer: Multiplexer,
    samples: Box<[Cf32; SLOT_SAMPLES]>,
}

/// The cell that the mobile follows.
#[derive(Debug)]
struct Cell {
    bsic: Bsic,
    timing: CellTiming,
    /// What the timing loop has yet to apply, in samples.
    timing_fraction: f32,
    cfo_hz: f64,
    next_downlink: i64,
    next_uplink: Option<i64>,
}

impl MsPhy {
    /// Starts to search. `uplink_ratio` is the uplink's frequency over the downlink's: one
    /// oscillator makes both, so their errors are in that ratio.
    pub fn new(uplink_ratio: f64) -> Self {
        Self {
            uplink_ratio,
            history: History::default(),
            demodulator: Demodulator::default(),
            acquisition: None,
            cell: None,
            multiplexer: Multiplexer::default(),
            samples: Box::new([Cf32::ZERO; SLOT_SAMPLES]),
        }
    }

    /// Takes the next samples of the downlink.
    pub fn receive(&mut self, start: SampleTime, samples: &[Cf32], link: &mut dyn MsLink) {
        self.history.push(start.0 as i64, samples);
        if self.cell.is_none() {
            self.acquire(start, link);
        }
        let Some(cell) = &mut self.cell else { return };
        loop {
            let slot = cell.timing.slot(cell.next_downlink);
            if slot.start + SLOT_WITH_OVERHANG > self.history.end() {
                return self.history.forget_before(slot.start);
            }
            cell.next_downlink += 1;
            if let Purpose::Block(logical, index) = multiframe::downlink(slot.frame, slot.timeslot)
            {
                let (training_sequence, _) = cell.parameters(link);
                self.multiplexer.receive(link, slot, logical, index, || {
                    let search = normal_search(training_sequence, slot.start, cell.cfo_hz);
                    let received = self.demodulator.demodulate(&self.history, &search);
                    received.inspect(|burst| cell.track(burst))
                });
            }
        }
    }

    /// Gives `send` every burst that might begin before the end of `due` and has not been sent.
    pub fn transmit(
        &mut self,
        due: Range<SampleTime>,
        link: &mut dyn MsLink,
        mut send: impl FnMut(SampleTime, &[Cf32]),
    ) {
        let Some(cell) = &mut self.cell else { return };
        let slot_from =
            |time: SampleTime| cell.timing.first_slot_from(time.0 as i64 - EARLIEST_UPLINK);
        let first = cell.next_uplink.unwrap_or(slot_from(due.start));
        let end = slot_from(due.end).max(first);
        cell.next_uplink = Some(end);
        for index in first..end {
            let slot = cell.timing.slot(index);
            if let Some(start) = cell.uplink(slot, link, &mut self.multiplexer, &mut self.samples) {
                let correction_hz = cell.cfo_hz * self.uplink_ratio;
                Rotator::new(correction_hz, SAMPLE_RATE_HZ).process(&mut *self.samples);
                send(start, &*self.samples);
            }
        }
    }

    /// How far above the receiver's centre the cell's carrier lies, once there is a cell.
    pub fn cfo_hz(&self) -> Option<f64> {
        self.cell.as_ref().map(|cell| cell.cfo_hz)
    }

    fn acquire(&mut self, start: SampleTime, link: &mut dyn MsLink) {
        let acquisition =
            (self.acquisition).get_or_insert_with(|| Acquisition::new(start.0 as i64));
        let Some((found, timing)) = acquisition.search(&self.history, &mut self.demodulator) else {
            return self.history.forget_before(acquisition.position());
        };
        self.cell = Some(Cell {
            bsic: found.bsic,
            timing,
            timing_fraction: 0.0,
            cfo_hz: found.cfo_hz,
            next_downlink: 1,
            next_uplink: None,
        });
        link.synchronised(found);
    }
}

impl Cell {
    fn parameters(&self, link: &dyn MsLink) -> (u8, TimingAdvance) {
        let common = (self.bsic.training_sequence(), TimingAdvance::default());
        link.dedicated().unwrap_or(common)
    }

    fn track(&mut self, burst: &Burst) {
        if burst.snr < MIN_TRACKING_SNR {
            return;
        }
        self.cfo_hz += FREQUENCY_GAIN * f64::from(burst.frequency_error_hz);
        self.timing_fraction += TIMING_GAIN * burst.delay * SAMPLES_PER_SYMBOL as f32;
        let whole = self.timing_fraction.trunc();
        self.timing.start += whole as i64;
        self.timing_fraction -= whole;
    }

    /// Modulates the burst of this slot, if there is one, and returns its time.
    fn uplink(
        &self,
        slot: Slot,
        link: &mut dyn MsLink,
        multiplexer: &mut Multiplexer,
        samples: &mut [Cf32; SLOT_SAMPLES],
    ) -> Option<SampleTime> {
        let (training_sequence, advance) = self.parameters(link);
        match multiframe::uplink(slot.frame, slot.timeslot) {
            Purpose::RandomAccess => {
                let coded = rach::encode(link.random_access(slot.frame)?, self.bsic);
                modulate(&burst::access(&coded), samples);
            }
            Purpose::Block(logical, index) => {
                let payload = multiplexer.transmit(link, slot, logical, index)?;
                modulate(&burst::normal(&payload, training_sequence), samples);
            }
            _ => return None,
        }
        let advance = i64::from(advance.get()) * SAMPLES_PER_SYMBOL as i64;
        Some(SampleTime((slot.start + UPLINK_LAG - advance) as u64))
    }
}
