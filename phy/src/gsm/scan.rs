//! Finds the cells in a recording and reads their BCCH, with the mobile's own receiver.

use super::ms::MsPhy;
use super::slot::{
    Block, Bsic, ControlBlock, FrameNumber, Link, Logical, MsLink, Reception, Synchronisation,
    TimingAdvance,
};
use super::timing::{SAMPLE_RATE_HZ, SLOT_SAMPLES, SYMBOL_RATE_HZ};
use crate::dsp::{Resampler, Rotator};
use crate::{Cf32, SampleTime};

const CHANNEL_SPACING_HZ: f64 = 200e3;
/// A carrier half a channel off centre still lies inside this.
const PASSBAND_HZ: f64 = 240e3;
/// Slower recordings cut into the signal. Faster ones are taken for a mistake.
const RATES_HZ: std::ops::RangeInclusive<f64> = 0.7 * SYMBOL_RATE_HZ..=250e6;
/// The centre is searched to the end, and other channels for two frequency correction bursts.
const OFF_CENTRE_SEARCH_S: f64 = 0.11;
/// Two rounds of the BCCH's schedule (TS 45.002 §6.3.1.3).
const BCCH_PERIODS: usize = 16;
const CHUNK_S: f64 = 0.01;

/// A cell in a recording.
#[derive(Debug, Clone, PartialEq)]
pub struct FoundCell {
    /// Its colour codes.
    pub bsic: Bsic,
    /// The frame of the first synchronisation burst that was decoded.
    pub frame: FrameNumber,
    /// How far above the recording's centre its carrier lies.
    pub cfo_hz: f64,
    /// Its system information, in the order received and without repeats.
    pub bcch: Vec<BroadcastBlock>,
}

/// One block of the BCCH.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BroadcastBlock {
    /// The frame of its first burst.
    pub frame: FrameNumber,
    /// The message, from its L2 pseudo length.
    pub bytes: ControlBlock,
}

/// The cells whose beacons lie within the recorded band, from the centre outwards.
///
/// Samples that are not finite count as silence. A rate too low to hold GSM gives no cells.
pub fn scan(samples: &[Cf32], rate_hz: f64) -> Vec<FoundCell> {
    if !RATES_HZ.contains(&rate_hz) {
        return Vec::new();
    }
    let recording = Recording::new(samples, rate_hz);
    let each_side = ((rate_hz - CHANNEL_SPACING_HZ) / 2.0 / CHANNEL_SPACING_HZ) as i32;
    let channels = (1..=each_side).flat_map(|channel| [-channel, channel]);
    let mut cells: Vec<FoundCell> = Vec::new();
    for channel in std::iter::once(0).chain(channels) {
        let Some(cell) = recording.listen(f64::from(channel) * CHANNEL_SPACING_HZ) else {
            continue;
        };
        // A carrier between two channels is found from both.
        let apart = |other: &FoundCell| (other.cfo_hz - cell.cfo_hz).abs();
        if cells
            .iter()
            .all(|other| apart(other) > CHANNEL_SPACING_HZ / 2.0)
        {
            cells.push(cell);
        }
    }
    cells
}

struct Recording<'a> {
    samples: &'a [Cf32],
    rate_hz: f64,
    /// The spur at 0 Hz of a direct-conversion receiver, which would pass for a tone.
    mean: Cf32,
    resampler: Resampler,
}

impl<'a> Recording<'a> {
    fn new(samples: &'a [Cf32], rate_hz: f64) -> Self {
        let finite = samples.iter().filter(|sample| sample.is_finite());
        let (re, im) = finite.fold((0.0, 0.0), |(re, im), sample| {
            (re + f64::from(sample.re), im + f64::from(sample.im))
        });
        let count = samples.len().max(1) as f64;
        Self {
            samples,
            rate_hz,
            mean: Cf32::new((re / count) as f32, (im / count) as f32),
            resampler: Resampler::with_passband(rate_hz, SAMPLE_RATE_HZ, PASSBAND_HZ),
        }
    }

    fn listen(&self, centre_hz: f64) -> Option<FoundCell> {
        let mut rotator = Rotator::new(-centre_hz, self.rate_hz);
        let mut resampler = self.resampler.clone();
        let (mut phy, mut listener) = (MsPhy::new(1.0), Listener::default());
        let (mut shifted, mut resampled) = (Vec::new(), Vec::new());
        let mut time = SampleTime(0);
        let mut chunks = self.samples.chunks((CHUNK_S * self.rate_hz) as usize);
        while let Some(chunk) = chunks.next() {
            shifted.clear();
            shifted.extend(chunk.iter().map(|sample| match sample.is_finite() {
                true => sample - self.mean,
                false => Cf32::ZERO,
            }));
            rotator.process(&mut shifted);
            resampled.clear();
            resampler.process(&shifted, &mut resampled);
            if chunks.len() == 0 {
                // The receiver waits for a little more than a burst, which a file may not have.
                resampler.finish(&mut resampled);
                resampled.extend([Cf32::ZERO; 2 * SLOT_SAMPLES]);
            }
            phy.receive(time, &resampled, &mut listener);
            time.0 += resampled.len() as u64;

            let searched = centre_hz != 0.0 && time.0 as f64 > OFF_CENTRE_SEARCH_S * SAMPLE_RATE_HZ;
            if listener.periods >= BCCH_PERIODS || (searched && listener.cell.is_none()) {
                break;
            }
        }
        let Synchronisation { bsic, frame, .. } = listener.cell?;
        Some(FoundCell {
            bsic,
            frame,
            cfo_hz: centre_hz + phy.cfo_hz()?,
            bcch: listener.bcch,
        })
    }
}

/// A link layer that only keeps the broadcast.
#[derive(Default)]
struct Listener {
    cell: Option<Synchronisation>,
    periods: usize,
    bcch: Vec<BroadcastBlock>,
}

impl Link for Listener {
    fn is_open(&self, logical: Logical) -> bool {
        // The CCCH is not kept, but its bursts hold the tracking loops to a drifting clock.
        matches!(logical, Logical::Bcch | Logical::Ccch)
    }

    fn next_block(&mut self, _: Logical, _: FrameNumber) -> Option<Block> {
        None
    }

    fn deliver(&mut self, reception: Reception) {
        if reception.logical != Logical::Bcch {
            return;
        }
        self.periods += 1;
        if let Some(Block::Control(bytes)) = reception.block
            && self.bcch.iter().all(|known| known.bytes != bytes)
        {
            let frame = reception.frame;
            self.bcch.push(BroadcastBlock { frame, bytes });
        }
    }
}

impl MsLink for Listener {
    fn synchronised(&mut self, cell: Synchronisation) {
        self.cell = Some(cell);
    }

    fn random_access(&mut self, _: FrameNumber) -> Option<u8> {
        None
    }

    fn dedicated(&self) -> Option<(u8, TimingAdvance)> {
        None
    }
}
