//! What a cell's station shows of its samples and its decisions.
//!
//! The station only copies, and skips its turn if the reader holds the lock. Transforms and charts
//! are the reader's work.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mayday_phy::dsp::energy;
use mayday_phy::gsm::slot::{
    Block, BtsLink, Channel, FrameNumber, Keystream, Link, Logical, Reception, TimingAdvance, Way,
};
use mayday_phy::gsm::{self, Chart};
use mayday_phy::lte::slot::{Cell, DownlinkSubframe, UplinkConfig, UplinkReport};
use mayday_phy::nr::slot as nr;
use mayday_phy::{Cf32, Db};

/// How many measurements of the load are kept.
const LOADS: usize = 200;
const CONSTELLATION_POINTS: usize = 600;
const SUBFRAMES: usize = 10;
/// 16 Ts.
const LTE_TIMING_STEP_US: f32 = 16.0 / 30.72;
const GSM_SYMBOL_US: f32 = 48.0 / 13.0;
/// Noise alone can pass for a GSM burst this weak.
const NOISE_SNR: Db = Db(2.0);

/// Blocks in one direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    /// Transmissions.
    pub blocks: u64,
    /// Those that failed their check.
    pub errors: u64,
}

impl Tally {
    fn count(&mut self, is_good: bool) {
        self.blocks += 1;
        self.errors += u64::from(!is_good);
    }
}

/// What the cell's receiver has measured.
#[derive(Debug, Clone, Copy, Default)]
pub struct Quality {
    /// Of the latest uplink block.
    pub snr: Option<Db>,
    /// How late that arrived, after its timing advance.
    pub timing_error_us: Option<f32>,
    /// As the cell decoded them.
    pub uplink: Tally,
    /// As the UEs acknowledged them.
    pub downlink: Tally,
}

/// What the downlink has lately carried.
#[derive(Debug, Clone)]
pub enum Grid {
    /// The latest ten subframes, oldest first.
    Lte(Cell, UplinkConfig, VecDeque<DownlinkSubframe>),
    /// The slots of the latest 10 ms, oldest first.
    Nr(nr::Cell, VecDeque<nr::DownlinkSlot>),
    /// The latest multiframe.
    Gsm(Box<Chart>),
}

/// One cell's radio.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// Of the samples.
    pub rate_hz: f64,
    /// The strongest stretch that was sent since the last snapshot.
    pub downlink: Vec<Cf32>,
    /// The strongest that was received.
    pub uplink: Vec<Cf32>,
    /// The equalised symbols of the latest uplink transmission.
    pub constellation: Vec<Cf32>,
    /// None until the cell has transmitted.
    pub grid: Option<Grid>,
    /// Since the run began.
    pub quality: Quality,
    /// The time that each recent piece of slot work took, as a share of its time on the air.
    pub load: VecDeque<f32>,
    /// The energy of `downlink` and `uplink`. None once they have been read.
    strongest: [Option<f32>; 2],
}

/// Where a station leaves its [`Snapshot`].
#[derive(Debug, Clone, Default)]
pub struct Scope(Arc<Mutex<Snapshot>>);

impl Scope {
    /// None if nothing has happened since the last call.
    pub fn read(&self) -> Option<Snapshot> {
        let mut snapshot = self.0.lock().ok()?;
        let is_new = std::mem::take(&mut snapshot.strongest) != [None; 2];
        is_new.then(|| snapshot.clone())
    }
}

/// A cell's switch, and its scope if anyone watches.
#[derive(Debug)]
pub struct Panel {
    is_on: Arc<AtomicBool>,
    scope: Option<Scope>,
    quality: Quality,
    /// By GSM timeslot, whether the last block period had a signal.
    was_heard: [bool; 8],
}

impl Default for Panel {
    fn default() -> Self {
        Self::new(Arc::new(AtomicBool::new(true)), None)
    }
}

impl Panel {
    pub(in crate::lab) fn new(is_on: Arc<AtomicBool>, scope: Option<Scope>) -> Self {
        Self {
            is_on,
            scope,
            quality: Quality::default(),
            was_heard: [false; 8],
        }
    }

    /// Whether the cell is to transmit.
    pub fn is_on(&self) -> bool {
        self.is_on.load(Ordering::Relaxed)
    }

    /// Whether anyone watches.
    pub fn is_watched(&self) -> bool {
        self.scope.is_some()
    }

    /// The start of a piece of slot work, if anyone watches.
    pub fn begin(&self) -> Option<Instant> {
        self.scope.as_ref().map(|_| Instant::now())
    }

    /// The end of that work, which covered `span` of lab time.
    pub fn end(&self, began: Option<Instant>, span: Duration, rate_hz: f64) {
        self.show(|snapshot| {
            if snapshot.load.len() == LOADS {
                snapshot.load.pop_front();
            }
            snapshot
                .load
                .extend(began.map(|began| began.elapsed().div_duration_f32(span)));
            (snapshot.rate_hz, snapshot.quality) = (rate_hz, self.quality);
        });
    }

    /// Samples for the transmitter.
    pub fn sent(&self, samples: &[Cf32]) {
        let samples = if self.is_on() { samples } else { &[] };
        self.show(|shown| keep_stronger(samples, &mut shown.downlink, &mut shown.strongest[0]));
    }

    /// Samples from the receiver.
    pub fn heard(&self, samples: &[Cf32]) {
        self.show(|shown| keep_stronger(samples, &mut shown.uplink, &mut shown.strongest[1]));
    }

    /// Symbols from the equaliser, if it has any.
    pub fn equalised(&self, symbols: impl Iterator<Item = Cf32>) {
        self.show(|snapshot| {
            let mut symbols = symbols.take(CONSTELLATION_POINTS).peekable();
            if symbols.peek().is_some() {
                snapshot.constellation.clear();
                snapshot.constellation.extend(symbols);
            }
        });
    }

    /// What an LTE cell made of one uplink subframe, and the downlink one that it sent in answer.
    pub fn subframe(
        &mut self,
        (cell, uplink): (Cell, UplinkConfig),
        report: &UplinkReport,
        sent: &DownlinkSubframe,
    ) {
        if self.scope.is_none() {
            return;
        }
        for result in &report.pusch {
            self.quality.uplink.count(result.block.is_some());
            self.quality.snr = Some(result.snr);
            self.quality.timing_error_us = Some(result.timing_error * LTE_TIMING_STEP_US);
        }
        let shared = report.pusch.iter().map(|result| result.uci);
        let control = report.pucch.iter().map(|result| result.uci);
        for ack in shared.chain(control).filter_map(|uci| uci.ack) {
            self.quality.downlink.count(ack);
        }
        self.show(|snapshot| {
            let empty = || Grid::Lte(cell, uplink, VecDeque::new());
            if let Grid::Lte(.., subframes) = snapshot.grid.get_or_insert_with(empty) {
                if subframes.len() == SUBFRAMES {
                    subframes.pop_front();
                }
                subframes.push_back(sent.clone());
            }
        });
    }

    /// The same for a slot of an NR cell.
    pub fn slot(
        &mut self,
        cell: &nr::Cell,
        request: &nr::UplinkRequest,
        report: &nr::UplinkReport,
        sent: &nr::DownlinkSlot,
    ) {
        let spacing = cell.carrier.spacing;
        for result in &report.pusch {
            let step_us = LTE_TIMING_STEP_US / f32::from(1u8 << spacing.mu());
            self.quality.uplink.count(result.block.is_some());
            self.quality.snr = Some(result.snr);
            self.quality.timing_error_us = Some(result.timing_error * step_us);
        }
        let control = request
            .pucch
            .iter()
            .zip(&report.pucch)
            .filter(|(pucch, _)| pucch.bits > 0);
        let control = control.filter_map(|(_, content)| content.map(|it| it.bits));
        for ack in report
            .pusch
            .iter()
            .filter_map(|it| it.uci.ack)
            .chain(control)
        {
            self.quality.downlink.count(ack == 1);
        }
        self.show(|snapshot| {
            let empty = || Grid::Nr(cell.clone(), VecDeque::new());
            if let Grid::Nr(_, slots) = snapshot.grid.get_or_insert_with(empty) {
                if slots.len() == usize::from(spacing.slots_per_frame()) {
                    slots.pop_front();
                }
                slots.push_back(sent.clone());
            }
        });
    }

    /// What a GSM cell has sent.
    pub fn multiframe(&self, chart: &gsm::Chart) {
        self.show(|snapshot| match &mut snapshot.grid {
            Some(Grid::Gsm(shown)) => **shown = *chart,
            grid => *grid = Some(Grid::Gsm(Box::new(*chart))),
        });
    }

    fn show(&self, write: impl FnOnce(&mut Snapshot)) {
        if let Some(Ok(mut snapshot)) = self.scope.as_ref().map(|scope| scope.0.try_lock()) {
            write(&mut snapshot);
        }
    }
}

fn keep_stronger(samples: &[Cf32], kept: &mut Vec<Cf32>, strongest: &mut Option<f32>) {
    let strength = Some(energy(samples));
    if strength > *strongest {
        *strongest = strength;
        kept.clear();
        kept.extend_from_slice(samples);
    }
}

/// Stands between a GSM cell's PHY and its link layer, and measures what passes.
pub struct GsmTap<'a>(pub &'a mut dyn BtsLink, pub &'a mut Panel);

impl Link for GsmTap<'_> {
    fn keystream(&self, logical: Logical, way: Way, frame: FrameNumber) -> Option<Keystream> {
        self.0.keystream(logical, way, frame)
    }

    fn is_open(&self, logical: Logical) -> bool {
        self.0.is_open(logical)
    }

    fn next_block(&mut self, logical: Logical, frame: FrameNumber) -> Option<Block> {
        self.0.next_block(logical, frame)
    }

    fn deliver(&mut self, reception: Reception) {
        let signal = reception.signal.filter(|signal| signal.snr.0 > NOISE_SNR.0);
        // A block of a traffic channel has half of its bits in the period before.
        let is_whole = match reception.logical {
            Logical::Main(Channel::Traffic(timeslot)) => std::mem::replace(
                &mut self.1.was_heard[usize::from(timeslot % 8)],
                signal.is_some(),
            ),
            _ => true,
        };
        if let Some(signal) = signal.filter(|_| is_whole) {
            let quality = &mut self.1.quality;
            quality.uplink.count(reception.block.is_some());
            quality.snr = Some(signal.snr);
            quality.timing_error_us = Some(signal.delay * GSM_SYMBOL_US);
        }
        self.0.deliver(reception);
    }
}

impl BtsLink for GsmTap<'_> {
    fn random_access(&mut self, octet: u8, frame: FrameNumber, advance: TimingAdvance) {
        self.0.random_access(octet, frame, advance);
    }
}
