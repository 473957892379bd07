//! The UE's PHY: finds a cell in a stream of samples, follows it, and answers on its timing.

mod tracker;
mod transmitter;

use super::downlink::receiver::Receiver;
use super::grid::Numerology;
use super::slot::{
    Cell, DownlinkReport, Monitor, SSB_PRB, Slot, Spacing, SyncEvent, UplinkTransmission,
    sync_raster,
};
use super::sync::acquisition::{BlockReceiver, Sighting};
use super::sync::search::Searcher;
use crate::dsp::{Rotator, SampleQueue};
use crate::{Cf32, SampleTime};
use tracker::Tracker;
use transmitter::Transmitter;

/// A search looks at 21 ms, which hold a whole block. After a failure it lets some go by, to stay
/// ahead of real time.
const SEARCH_MS: usize = 21;
const REST_MS: usize = 20;
const SEARCH_CANDIDATES: usize = 4;
/// Searches try these offsets from the raster in turn, in subcarriers. Each reaches a quarter more.
const SEARCH_OFFSETS: [f64; 4] = [0.0, 0.5, 0.0, -0.5];
/// A gap in the stream is taken for silence if it is no longer than this.
const LONGEST_GAP_MS: usize = 50;

/// One UE's radio, at a fixed sample rate and tuning.
pub struct UePhy {
    numerology: Numerology,
    /// Where the receiver and the transmitter are tuned.
    rx_hz: f64,
    tx_hz: f64,
    /// The samples that may still be needed, and the time of the first.
    samples: SampleQueue,
    origin: i64,
    /// The points of the synchronisation raster that the samples can hold.
    raster: Vec<f64>,
    searcher: Searcher,
    blocks: BlockReceiver,
    searches: usize,
    search_start: i64,
    camp: Option<Camp>,
    is_loss_unreported: bool,
    timing_advance: u16,
}

/// What the UE has while it is on a cell.
struct Camp {
    tracker: Tracker,
    receiver: Receiver,
    /// The offset that the receiver was last set for.
    cfo_hz: Option<f64>,
    transmitter: Option<Transmitter>,
}

impl UePhy {
    /// A UE that samples at `fft_size` times the spacing, and searches the raster within that band.
    ///
    /// # Panics
    /// If `fft_size` is not a multiple of 256.
    pub fn new(spacing: Spacing, fft_size: usize, rx_hz: f64, tx_hz: f64) -> Self {
        assert!(fft_size > 0 && fft_size.is_multiple_of(256));
        let numerology = Numerology {
            spacing,
            size: fft_size,
        };
        let reach = 0.42 * numerology.rate_hz() - f64::from(SSB_PRB) * 6.0 * spacing.hz();
        Self {
            numerology,
            rx_hz,
            tx_hz,
            samples: SampleQueue::default(),
            origin: 0,
            raster: sync_raster(rx_hz - reach..=rx_hz + reach).collect(),
            searcher: Searcher::new(numerology),
            blocks: BlockReceiver::new(numerology),
            searches: 0,
            search_start: 0,
            camp: None,
            is_loss_unreported: false,
            timing_advance: 0,
        }
    }

    /// Takes the next samples. Call [`Self::poll`] afterwards until it has nothing more.
    pub fn push(&mut self, start: SampleTime, samples: &[Cf32]) {
        match usize::try_from(start.0 as i64 - self.end()) {
            Ok(0) => {}
            Ok(gap) if gap <= self.milliseconds(LONGEST_GAP_MS) && self.camp.is_some() => {
                self.samples.pad_to(self.samples.len() + gap);
            }
            _ => {
                self.is_loss_unreported |= self.camp.take().is_some();
                self.samples.clear();
                (self.origin, self.search_start) = (start.0 as i64, start.0 as i64);
            }
        }
        self.forget_used_samples();
        self.samples.push(samples);
    }

    /// The next thing that the samples so far have brought.
    pub fn poll(&mut self) -> Option<SyncEvent> {
        if std::mem::take(&mut self.is_loss_unreported) {
            return Some(SyncEvent::Lost);
        }
        let Some(Camp {
            tracker, receiver, ..
        }) = &mut self.camp
        else {
            return self.search();
        };
        if tracker.is_lost() {
            (self.camp, self.search_start, self.timing_advance) = (None, self.end(), 0);
            return Some(SyncEvent::Lost);
        }
        let samples = self
            .samples
            .get(usize::try_from(tracker.next_start - self.origin).ok()?..)?;
        let samples = samples.get(..self.numerology.slot())?;
        Some(SyncEvent::Slot(tracker.advance(
            samples,
            &receiver.cell,
            &mut self.blocks,
        )))
    }

    /// Replaces `report` with what the latest slot held. Call it before the next push or poll.
    pub fn receive(&mut self, monitor: &Monitor, report: &mut DownlinkReport) {
        report.pdcch.clear();
        let Some(Camp {
            tracker,
            receiver,
            cfo_hz,
            ..
        }) = &mut self.camp
        else {
            return;
        };
        (report.slot, report.snr) = (tracker.slot, tracker.snr());
        let first = usize::try_from(tracker.start - self.origin).ok();
        let Some(samples) =
            first.and_then(|first| self.samples.get(first..first + self.numerology.slot()))
        else {
            return;
        };
        if cfo_hz.replace(tracker.cfo_hz) != Some(tracker.cfo_hz) {
            let carrier_hz = receiver.cell.carrier.downlink_hz;
            receiver
                .demodulator
                .tune(carrier_hz, carrier_hz - self.rx_hz + tracker.cfo_hz);
        }
        receiver.receive(samples, monitor, report);
    }

    /// Takes the cell as SIB1 completes it. False if the radio's band does not hold its carriers.
    pub fn configure(&mut self, cell: Cell) -> bool {
        let (carrier, numerology) = (cell.carrier, self.numerology);
        let spare_hz =
            (numerology.rate_hz() - carrier.subcarriers() as f64 * carrier.spacing.hz()) / 2.0;
        let offset_hz = (carrier.downlink_hz - self.rx_hz)
            .abs()
            .max((carrier.uplink_hz - self.tx_hz).abs());
        let Some(camp) = self.camp.as_mut().filter(|_| offset_hz < spare_hz) else {
            return false;
        };
        camp.transmitter = Some(Transmitter::new(&cell, numerology));
        (camp.receiver, camp.cfo_hz) = (Receiver::new(cell, numerology), None);
        true
    }

    /// The burst for a slot after the latest, and when it starts. There is none without a configured
    /// cell, or for a transmission that the cell cannot hold.
    pub fn transmit(
        &mut self,
        slot: Slot,
        transmission: &UplinkTransmission,
    ) -> Option<(SampleTime, &[Cf32])> {
        let (
            Camp {
                tracker,
                receiver,
                transmitter,
                ..
            },
            numerology,
        ) = (self.camp.as_mut()?, self.numerology);
        let steps = if let UplinkTransmission::Preamble(_) = transmission {
            0
        } else {
            self.timing_advance
        };
        let advance = numerology.samples(receiver.cell.timing_offset.into())
            + usize::from(steps) * numerology.advance_step();
        let later = (i64::from(slot.since(tracker.slot)) - 1) * numerology.slot() as i64;
        let start = u64::try_from(tracker.next_start + later - advance as i64).ok()?;
        let samples = transmitter.as_mut()?.transmit(slot, transmission)?;
        // The oscillator is off by the same fraction both ways.
        let shift_hz =
            receiver.cell.carrier.uplink_hz - self.tx_hz + tracker.cfo_hz * self.tx_hz / self.rx_hz;
        Rotator::new(shift_hz, numerology.rate_hz()).process(samples);
        Some((SampleTime(start), samples))
    }

    /// Sets N_TA, in the steps of a timing advance command.
    pub fn set_timing_advance(&mut self, timing_advance: u16) {
        self.timing_advance = timing_advance;
    }

    /// Empties the downlink HARQ processes.
    pub fn reset_harq(&mut self) {
        self.camp
            .iter_mut()
            .for_each(|camp| camp.receiver.reset_harq());
    }

    fn end(&self) -> i64 {
        self.origin + self.samples.len() as i64
    }

    fn milliseconds(&self, count: usize) -> usize {
        (count * self.numerology.slot()) << self.numerology.spacing.mu()
    }

    /// Drains only when more is dropped than moved, so that a long push is not moved over and over.
    fn forget_used_samples(&mut self) {
        let needed = self
            .camp
            .as_ref()
            .map_or(self.search_start, |camp| camp.tracker.next_start);
        let used = (needed.clamp(self.origin, self.end()) - self.origin) as usize;
        if 2 * used >= self.samples.len() {
            self.samples.pop(used);
            self.origin += used as i64;
        }
    }

    fn search(&mut self) -> Option<SyncEvent> {
        loop {
            let (start, length) = (self.search_start, self.milliseconds(SEARCH_MS));
            let window = self
                .samples
                .get((start - self.origin) as usize..)?
                .get(..length)?;
            let shift =
                SEARCH_OFFSETS[self.searches % SEARCH_OFFSETS.len()] * self.numerology.spacing.hz();
            let offsets: Vec<f64> = self
                .raster
                .iter()
                .map(|hz| hz - self.rx_hz + shift)
                .collect();
            let candidates = self.searcher.search(window, &offsets, SEARCH_CANDIDATES);
            let sighting = candidates
                .iter()
                .find_map(|candidate| self.blocks.acquire(window, candidate));
            self.searches += 1;
            self.search_start += (length + self.milliseconds(REST_MS)) as i64;
            if let Some(event) =
                sighting.and_then(|sighting| self.camp_on(&sighting, start, length))
            {
                return Some(event);
            }
        }
    }

    /// Starts with the slot in which the search window ended.
    fn camp_on(&mut self, sighting: &Sighting, start: i64, length: usize) -> Option<SyncEvent> {
        let numerology = self.numerology;
        let heard_hz = self.rx_hz + sighting.offset_hz;
        let ssb_hz = self
            .raster
            .iter()
            .copied()
            .min_by(|a, b| (a - heard_hz).abs().total_cmp(&(b - heard_hz).abs()))?;
        let cfo_hz = heard_hz - ssb_hz + self.blocks.residual_hz(&sighting.measurement, ssb_hz);
        let broadcast = sighting.broadcast;
        let cell = Cell::announced(
            sighting.pci,
            numerology.spacing,
            ssb_hz,
            broadcast.index,
            broadcast.mib,
        )?;
        if cell.carrier.subcarriers() >= numerology.size {
            return None;
        }
        let mut tracker = Tracker::new(numerology, sighting, start, ssb_hz - self.rx_hz, cfo_hz);
        tracker.skip((length as i64 - sighting.start) / numerology.slot() as i64 - 1);
        let receiver = Receiver::new(cell.clone(), numerology);
        self.camp = Some(Camp {
            tracker,
            receiver,
            cfo_hz: None,
            transmitter: None,
        });
        Some(SyncEvent::Acquired {
            cell,
            cfo_hz: cfo_hz as f32,
        })
    }
}
