//! The UE's PHY: finds a cell in a stream of samples, follows it, and answers on its timing.

mod receiver;
mod transmitter;

use super::grid::Numerology;
use super::slot::{
    DownlinkReport, Monitor, ServingLevels, SyncEvent, Tti, UplinkConfig, UplinkTransmission,
};
use super::sync::acquisition::{self, Sighting};
use super::sync::search::Searcher;
use super::sync::tracker::Tracker;
use crate::dsp::{Resampler, Rotator, SampleQueue};
use crate::{Cf32, Db, SampleTime};
use receiver::Receiver;
use transmitter::Transmitter;

/// A search looks at this many subframes, which hold a whole subframe 0 wherever they start. After
/// a failure it lets some go by, to stay well ahead of real time.
const SEARCH_SUBFRAMES: usize = 12;
const REST_SUBFRAMES: usize = 20;
const SEARCH_REACH_HZ: f64 = 60e3;
const SEARCH_PEAKS: usize = 12;
const SEARCH_CANDIDATES: usize = 4;
/// A gap in the stream is taken for silence if it is no longer than this.
const LONGEST_GAP_SUBFRAMES: usize = 50;
/// Subframes from a downlink subframe to its answer.
const ANSWER_DELAY: i64 = 4;

/// One UE's radio, at a fixed sample rate.
pub struct UePhy {
    numerology: Numerology,
    uplink_over_downlink_hz: f64,
    /// The samples that may still be needed, and the time of the first.
    samples: SampleQueue,
    origin: i64,
    searcher: Searcher,
    narrowing: Resampler,
    narrow: Vec<Cf32>,
    search_start: i64,
    camp: Option<Camp>,
    is_loss_unreported: bool,
    /// The receiver was on another carrier until this sample.
    away_until: i64,
    /// The latest subframe, if it fell in that time.
    missed: Option<Tti>,
    config: Option<UplinkConfig>,
    timing_advance: u16,
    amplitude: f32,
}

/// What the UE has while it is on a cell.
struct Camp {
    tracker: Tracker,
    receiver: Receiver,
    transmitter: Option<Transmitter>,
}

impl UePhy {
    /// A UE that samples at 15 kHz times `fft_size`, and so can use cells no wider than that. Its
    /// oscillator is off by the same fraction both ways, hence the ratio of the two carriers.
    ///
    /// # Panics
    /// If `fft_size` is not a positive multiple of 128.
    pub fn new(fft_size: usize, uplink_over_downlink_hz: f64) -> Self {
        assert!(fft_size > 0 && fft_size.is_multiple_of(Numerology::NARROW.0));
        let numerology = Numerology(fft_size);
        Self {
            numerology,
            uplink_over_downlink_hz,
            samples: SampleQueue::default(),
            origin: 0,
            searcher: Searcher::new(SEARCH_REACH_HZ),
            narrowing: acquisition::narrowing(numerology.rate_hz(), SEARCH_REACH_HZ),
            narrow: Vec::new(),
            search_start: 0,
            camp: None,
            is_loss_unreported: false,
            away_until: 0,
            missed: None,
            config: None,
            timing_advance: 0,
            amplitude: 1.0,
        }
    }

    /// Takes the next samples. Call [`Self::poll`] afterwards until it has nothing more.
    pub fn push(&mut self, start: SampleTime, samples: &[Cf32]) {
        let longest_gap = LONGEST_GAP_SUBFRAMES * self.numerology.subframe();
        match usize::try_from(start.0 as i64 - self.end()) {
            Ok(0) => {}
            Ok(gap) if gap <= longest_gap && self.camp.is_some() => {
                self.samples.pad_to(self.samples.len() + gap);
            }
            _ => {
                self.is_loss_unreported |= self.camp.take().is_some();
                self.samples.clear();
                self.origin = start.0 as i64;
                self.search_start = self.origin;
            }
        }
        self.forget_used_samples();
        self.samples.push(samples);
    }

    /// In place of [`Self::push`], for samples of another carrier. The subframes that they touch
    /// still come, but hold nothing and steer nothing.
    pub fn pass(&mut self, start: SampleTime, count: usize) {
        self.push(start, &[]);
        self.samples.pad_to(self.samples.len() + count);
        self.away_until = self.end();
    }

    /// How well it hears its cell, if it has one.
    pub fn serving_levels(&self) -> Option<ServingLevels> {
        let tracker = &self.camp.as_ref()?.tracker;
        let block_energy = 12.0 * tracker.subframe.element_energy();
        Some(ServingLevels {
            power: Db::from_ratio(tracker.level()),
            quality: Db::from_ratio(tracker.level() / block_energy),
            cfo_hz: tracker.next.cfo_hz,
        })
    }

    /// The next thing that the samples so far have brought.
    pub fn poll(&mut self) -> Option<SyncEvent> {
        if std::mem::take(&mut self.is_loss_unreported) {
            return Some(SyncEvent::Lost);
        }
        let Some(Camp { tracker, .. }) = &mut self.camp else {
            return self.search();
        };
        if tracker.is_lost() {
            self.restart_search();
            return Some(SyncEvent::Lost);
        }
        self.missed = None;
        if tracker.next.start < self.away_until {
            let after = tracker.next.plus(1, self.numerology);
            if after.start > self.origin + self.samples.len() as i64 {
                return None;
            }
            self.missed = Some(std::mem::replace(&mut tracker.next, after).tti);
            return self.missed.map(SyncEvent::Subframe);
        }
        tracker
            .advance(&self.samples, self.origin)
            .map(SyncEvent::Subframe)
    }

    /// Replaces `report` with what the latest subframe held.
    pub fn receive(&mut self, monitor: &Monitor, report: &mut DownlinkReport) {
        report.pdcch.clear();
        report.phich = None;
        if let Some(tti) = self.missed {
            report.tti = tti;
        } else if let Some(camp) = self.camp.as_mut().filter(|camp| camp.tracker.count() > 0) {
            report.tti = camp.tracker.subframe.tti();
            report.snr = camp.tracker.snr();
            camp.receiver
                .receive(&mut camp.tracker.subframe, monitor, report);
        }
    }

    /// The burst for the fourth subframe after the latest, and when it starts. There is none
    /// without a cell and its uplink configuration, or for a transmission that the cell cannot hold.
    pub fn transmit(&mut self, transmission: &UplinkTransmission) -> Option<(SampleTime, &[Cf32])> {
        let (camp, numerology) = (self.camp.as_mut()?, self.numerology);
        let lock = camp.tracker.next.plus(ANSWER_DELAY - 1, numerology);
        let advance = match transmission {
            UplinkTransmission::Preamble(_) => 0,
            _ => numerology.samples(16 * usize::from(self.timing_advance)),
        };
        let start = u64::try_from(lock.start - advance as i64).ok()?;
        let samples = camp
            .transmitter
            .as_mut()?
            .transmit(lock.tti, transmission)?;
        Rotator::new(
            lock.cfo_hz * self.uplink_over_downlink_hz,
            numerology.rate_hz(),
        )
        .process(samples);
        if self.amplitude != 1.0 {
            samples
                .iter_mut()
                .for_each(|sample| *sample *= self.amplitude);
        }
        Some((SampleTime(start), samples))
    }

    /// Sets how strongly it transmits. At 0 dB, as at first, a resource element has unit energy.
    pub fn set_level(&mut self, level: Db) {
        self.amplitude = 10f32.powf(level.0 / 20.0);
    }

    /// Sets the uplink configuration, for this cell and any later one.
    pub fn configure_uplink(&mut self, config: UplinkConfig) {
        if self.config.replace(config) != Some(config)
            && let Some(camp) = &mut self.camp
        {
            camp.transmitter = Some(Transmitter::new(
                camp.receiver.cell(),
                self.numerology,
                config,
            ));
        }
    }

    /// Sets N_TA, in units of 16 Ts.
    pub fn set_timing_advance(&mut self, timing_advance: u16) {
        self.timing_advance = timing_advance;
    }

    /// Empties the downlink HARQ processes.
    pub fn reset_harq(&mut self) {
        if let Some(camp) = &mut self.camp {
            camp.receiver.reset_harq();
        }
    }

    /// Leaves the cell, and searches the samples that come from now on.
    pub fn restart_search(&mut self) {
        self.camp = None;
        self.is_loss_unreported = false;
        self.search_start = self.end();
        self.timing_advance = 0;
    }

    fn end(&self) -> i64 {
        self.origin + self.samples.len() as i64
    }

    /// Drains only when more is dropped than moved, so that a long push is not moved over and over.
    fn forget_used_samples(&mut self) {
        let needed = self
            .camp
            .as_ref()
            .map_or(self.search_start, |camp| camp.tracker.next.start);
        let used = (needed.clamp(self.origin, self.end()) - self.origin) as usize;
        if 2 * used >= self.samples.len() {
            self.samples.pop(used);
            self.origin += used as i64;
        }
    }

    fn search(&mut self) -> Option<SyncEvent> {
        let subframe = self.numerology.subframe();
        loop {
            let start = self.search_start;
            let first = (start - self.origin) as usize;
            let window = self
                .samples
                .get(first..first + SEARCH_SUBFRAMES * subframe)?;
            self.narrow.clear();
            self.narrowing.process(window, &mut self.narrow);
            self.narrowing.finish(&mut self.narrow);
            self.search_start += ((SEARCH_SUBFRAMES + REST_SUBFRAMES) * subframe) as i64;

            let candidates = self.searcher.search(&self.narrow, SEARCH_PEAKS);
            for candidate in candidates.iter().take(SEARCH_CANDIDATES) {
                let sighting = acquisition::confirm(candidate, &self.narrow);
                if let Some(event) = sighting.and_then(|sighting| self.camp_on(&sighting, start)) {
                    return Some(event);
                }
            }
        }
    }

    /// Starts with the subframe that the search window, which began at `start`, ended in.
    fn camp_on(&mut self, sighting: &Sighting, start: i64) -> Option<SyncEvent> {
        let numerology = self.numerology;
        let broadcast = sighting.broadcast?;
        let cell = broadcast.cell;
        if cell.bandwidth.fft_size() > numerology.0 {
            return None;
        }
        let last = sighting.lock.resampled(Numerology::NARROW, numerology);
        let behind = SEARCH_SUBFRAMES as i64 - 1 - last.start / numerology.subframe() as i64;
        let mut first = last.plus(behind, numerology);
        first.start += start;
        self.camp = Some(Camp {
            tracker: Tracker::new(cell.pci, cell.bandwidth, numerology, first),
            receiver: Receiver::new(cell),
            transmitter: self
                .config
                .map(|config| Transmitter::new(cell, numerology, config)),
        });
        Some(SyncEvent::Acquired {
            cell,
            mib: broadcast.mib,
            cfo_hz: first.cfo_hz as f32,
        })
    }
}
