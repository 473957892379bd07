//! The base station's PHY, on its beacon carrier.

use std::ops::Range;

use super::coding::{rach, sch};
use super::modem::burst::{self, Shape};
use super::modem::demodulator::{Demodulator, Search};
use super::modem::gmsk::modulate;
use super::multiframe::{self, Purpose};
use super::multiplexer::{Multiplexer, normal_search};
use super::slot::{Bsic, BtsLink, TimingAdvance};
use super::timing::{
    CellTiming, History, SLOT_SAMPLES, SLOT_WITH_OVERHANG, SLOTS_PER_FRAME, Slot, UPLINK_LAG,
};
use crate::{Cf32, SampleTime};

/// Noise reaches this in a few of a million RACH slots, and must then pass the parity check too.
const MIN_ACCESS_FIT: f32 = 0.55;

/// A multiframe of the control channels.
const CHARTED_FRAMES: usize = 51;

/// What each slot of the downlink last carried, by frame number modulo 51. A dummy burst is idle.
pub type Chart = [[Purpose; SLOTS_PER_FRAME]; CHARTED_FRAMES];

/// Transmits a cell's downlink and receives its uplink.
#[derive(Debug)]
pub struct BtsPhy {
    bsic: Bsic,
    timing: CellTiming,
    /// The next slot each way, once that stream has begun.
    next_downlink: Option<i64>,
    next_uplink: Option<i64>,
    history: History,
    demodulator: Demodulator,
    multiplexer: Multiplexer,
    dummy: Box<[Cf32; SLOT_SAMPLES]>,
    samples: Box<[Cf32; SLOT_SAMPLES]>,
    chart: Box<Chart>,
}

impl BtsPhy {
    /// A cell that uses its base station colour as the training sequence of every channel.
    pub fn new(bsic: Bsic, timing: CellTiming) -> Self {
        let samples = Box::new([Cf32::ZERO; SLOT_SAMPLES]);
        let mut dummy = samples.clone();
        modulate(&burst::dummy(), &mut dummy);
        Self {
            bsic,
            timing,
            next_downlink: None,
            next_uplink: None,
            history: History::default(),
            demodulator: Demodulator::default(),
            multiplexer: Multiplexer::default(),
            dummy,
            samples,
            chart: Box::new([[Purpose::Idle; SLOTS_PER_FRAME]; CHARTED_FRAMES]),
        }
    }

    /// Gives `send` every slot that begins before the end of `due` and has not been sent. The
    /// downlink starts with the first such range.
    pub fn transmit(
        &mut self,
        due: Range<SampleTime>,
        link: &mut dyn BtsLink,
        mut send: impl FnMut(SampleTime, &[Cf32]),
    ) {
        let first = self.timing.first_slot_from(due.start.0 as i64);
        let mut index = self.next_downlink.unwrap_or(first);
        while self.timing.slot(index).start < due.end.0 as i64 {
            let slot = self.timing.slot(index);
            send(SampleTime(slot.start as u64), self.downlink(slot, link));
            index += 1;
        }
        self.next_downlink = Some(index);
    }

    /// Takes the next samples of the uplink.
    pub fn receive(&mut self, start: SampleTime, samples: &[Cf32], link: &mut dyn BtsLink) {
        self.history.push(start.0 as i64, samples);
        let first = self.timing.first_slot_from(start.0 as i64 - UPLINK_LAG);
        let mut index = self.next_uplink.unwrap_or(first);
        while self.timing.slot(index).start + UPLINK_LAG + SLOT_WITH_OVERHANG <= self.history.end()
        {
            self.uplink(self.timing.slot(index), link);
            index += 1;
        }
        self.next_uplink = Some(index);
        self.history
            .forget_before(self.timing.slot(index).start + UPLINK_LAG);
    }

    /// The latest multiframe.
    pub fn chart(&self) -> &Chart {
        &self.chart
    }

    /// The equalised symbols of the uplink slot that was last searched, if it held a burst.
    pub fn constellation(&self) -> impl Iterator<Item = Cf32> {
        self.demodulator.constellation()
    }

    fn downlink(&mut self, slot: Slot, link: &mut dyn BtsLink) -> &[Cf32] {
        let purpose = multiframe::downlink(slot.frame, slot.timeslot);
        let bits = match purpose {
            Purpose::FrequencyCorrection => Some(burst::FREQUENCY_CORRECTION),
            Purpose::Synchronisation => {
                Some(burst::synchronisation(&sch::encode(self.bsic, slot.frame)))
            }
            Purpose::Block(logical, index) => self
                .multiplexer
                .transmit(link, slot, logical, index)
                .map(|payload| burst::normal(&payload, self.bsic.training_sequence())),
            Purpose::RandomAccess | Purpose::Idle => None,
        };
        let frame = &mut self.chart[slot.frame.get() as usize % CHARTED_FRAMES];
        frame[usize::from(slot.timeslot)] = bits.as_ref().map_or(Purpose::Idle, |_| purpose);
        // Mobiles measure the beacon, so no slot of it is ever empty (TS 45.002 §6.5.1).
        let Some(bits) = bits else {
            return &*self.dummy;
        };
        modulate(&bits, &mut self.samples);
        &*self.samples
    }

    fn uplink(&mut self, slot: Slot, link: &mut dyn BtsLink) {
        let start = slot.start + UPLINK_LAG;
        match multiframe::uplink(slot.frame, slot.timeslot) {
            Purpose::RandomAccess => {
                if let Some((octet, advance)) = self.access_burst(start) {
                    link.random_access(octet, slot.frame, advance);
                }
            }
            Purpose::Block(logical, index) => {
                self.multiplexer.receive(link, slot, logical, index, || {
                    let search = normal_search(self.bsic.training_sequence(), start, 0.0);
                    self.demodulator.demodulate(&self.history, &search)
                });
            }
            _ => {}
        }
    }

    fn access_burst(&mut self, start: i64) -> Option<(u8, TimingAdvance)> {
        let search = Search {
            shape: Shape::access(),
            start,
            delays: -2..=i64::from(TimingAdvance::MAX.get()) + 1,
            cfo_hz: 0.0,
            min_fit: MIN_ACCESS_FIT,
        };
        let received = self.demodulator.demodulate(&self.history, &search)?;
        let octet = rach::decode(&burst::access_payload(&received.bits), self.bsic)?;
        Some((octet, TimingAdvance::nearest(received.delay)))
    }
}
