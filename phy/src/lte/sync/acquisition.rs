//! Puts a candidate to the test: follows its central six resource blocks, and reads its MIB.

use super::search::Candidate;
use super::tracker::{Lock, Tracker};
use crate::dsp::Resampler;
use crate::lte::downlink::pbch::{Broadcast, Pbch};
use crate::lte::grid::Numerology;
use crate::lte::slot::{Bandwidth, Pci, Tti};
use crate::{Cf32, Db};

const NARROW: Numerology = Numerology::NARROW;
/// Half of six resource blocks, and a margin.
const PASSBAND_HZ: f64 = 550e3;
/// The reference signals repeat after a frame, so more subframes are no more evidence.
const FRAME: u32 = 10;
/// The coherence of noise has a variance of one over this in each subframe.
const PILOTS: u32 = 48;
/// Without a MIB, the coherence must be this many standard deviations.
const LEAST_DEVIATIONS: f32 = 6.0;

/// Takes a stream to the rate of the search, keeping carriers up to `reach_hz` from its centre.
pub fn narrowing(rate_hz: f64, reach_hz: f64) -> Resampler {
    Resampler::with_passband(rate_hz, NARROW.rate_hz(), PASSBAND_HZ + reach_hz)
}

/// A cell that is really there.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub pci: Pci,
    pub broadcast: Option<Broadcast>,
    /// The last subframe that was looked at. Its frame number is known only with the MIB.
    pub lock: Lock,
    pub level: f32,
    pub snr: Db,
}

/// Goes through the samples until the MIB is read and a frame has been measured.
pub fn confirm(candidate: &Candidate, samples: &[Cf32]) -> Option<Sighting> {
    let frame = Lock {
        tti: Tti::default(),
        start: candidate.frame_start as i64,
        cfo_hz: candidate.cfo_hz,
    };
    let first = frame.plus(
        -((candidate.frame_start / NARROW.subframe()) as i64),
        NARROW,
    );
    let mut tracker = Tracker::new(candidate.pci, Bandwidth::Prb6, NARROW, first);
    let mut pbch = Pbch::new(candidate.pci, Bandwidth::Prb6);
    let mut broadcast = None;
    while let Some(tti) = tracker.advance(samples, 0) {
        if tti.subframe() == 0 && broadcast.is_none() {
            broadcast = pbch.receive(&mut tracker.subframe);
            if let Some(Broadcast { tti, .. }) = broadcast {
                tracker.next.tti = tti.plus(1);
            }
        }
        if tracker.is_lost() || (broadcast.is_some() && tracker.count() >= FRAME) {
            break;
        }
    }
    let deviations = tracker.coherence() * ((PILOTS * tracker.count().min(FRAME)) as f32).sqrt();
    (broadcast.is_some() || deviations > LEAST_DEVIATIONS).then(|| Sighting {
        pci: candidate.pci,
        broadcast,
        lock: tracker.next.plus(-1, NARROW),
        level: tracker.level(),
        snr: tracker.snr(),
    })
}
