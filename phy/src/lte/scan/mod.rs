//! Finds the cells in a downlink recording, and reads what they broadcast.

mod system_information;

use super::grid::Numerology;
use super::slot::{Cell, Pci, Tti};
use super::sync::acquisition::{self, Sighting};
use super::sync::search::{HALF_FRAME, Searcher};
use crate::{Cf32, Db};
use num_complex::Complex64;

const NARROW: Numerology = Numerology::NARROW;
/// The rates that are scanned. The least holds the synchronisation signals.
const RATES_HZ: std::ops::RangeInclusive<f64> = 0.9e6..=1e9;
/// A receiver that is 80 ppm off misses a carrier at 1.8 GHz by about this much.
const REACH_HZ: f64 = 150e3;
/// The recording is searched at up to this many places, at least this far apart.
const PLACES: usize = 12;
const LEAST_SPACING_SECONDS: f64 = 0.025;
/// At each, this much is searched: longer, and a cheap receiver's clock would smear the peaks.
const SEARCH_SAMPLES: usize = 4 * HALF_FRAME + 2 * MARGIN;
const SEARCH_PEAKS: usize = 120;
/// A candidate has this long to yield its MIB.
const CONFIRM_SECONDS: f64 = 0.165;
/// Silence around the samples, so that a subframe at the very edge still counts as whole.
const MARGIN: usize = 16;

/// A cell in a recording.
#[derive(Debug, Clone, PartialEq)]
pub struct FoundCell {
    /// Its identity.
    pub pci: Pci,
    /// Its carrier's offset from the centre of the recording.
    pub cfo_hz: f32,
    /// The power of one of its reference signals, against a sample of magnitude 1.
    pub level: Db,
    /// Per resource element, from the reference signals. Other cells count as noise.
    pub snr: Db,
    /// What its PBCH says, with the encoded MIB, if that could be read.
    pub mib: Option<(Cell, [u8; 3])>,
    /// Its distinct system information messages, if the recording is wide enough for them.
    pub system_information: Vec<SystemInformation>,
}

/// A transport block to the SI-RNTI: a `BCCH-DL-SCH-Message`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SystemInformation {
    /// When it was first on the air.
    pub tti: Tti,
    /// Its bytes.
    pub block: Vec<u8>,
}

/// The FDD cells whose carriers are within 150 kHz of a recording's centre, the strongest first.
pub fn scan(samples: &[Cf32], rate_hz: f64) -> Vec<FoundCell> {
    let Some(recording) = Recording::new(samples, rate_hz) else {
        return Vec::new();
    };
    let mut cells: Vec<FoundCell> = (sightings(&recording).iter())
        .map(|sighting| describe(&recording, sighting))
        .collect();
    cells.sort_by(|a, b| b.level.0.total_cmp(&a.level.0));
    cells
}

/// A sighting, and the time in the recording from which its samples are counted.
struct Placed {
    sighting: Sighting,
    seconds: f64,
}

fn sightings(recording: &Recording) -> Vec<Placed> {
    let mut searcher = Searcher::new(REACH_HZ);
    let mut found: Vec<Placed> = Vec::new();
    let duration = recording.samples.len() as f64 / recording.rate_hz;
    let places = ((duration / LEAST_SPACING_SECONDS) as usize).clamp(1, PLACES);
    for first in (0..places).map(|place| place * recording.samples.len() / places) {
        let narrow = recording.narrow(first);
        let seconds = first as f64 / recording.rate_hz - MARGIN as f64 / NARROW.rate_hz();
        for candidate in searcher.search(&narrow[..narrow.len().min(SEARCH_SAMPLES)], SEARCH_PEAKS)
        {
            let known = found
                .iter()
                .position(|placed| placed.sighting.pci == candidate.pci);
            if known.is_some_and(|index| found[index].sighting.broadcast.is_some()) {
                continue;
            }
            match (acquisition::confirm(&candidate, &narrow), known) {
                (Some(sighting), None) => found.push(Placed { sighting, seconds }),
                (Some(sighting), Some(index)) if sighting.broadcast.is_some() => {
                    found[index] = Placed { sighting, seconds };
                }
                _ => {}
            }
        }
    }
    found
}

fn describe(recording: &Recording, placed: &Placed) -> FoundCell {
    let Sighting {
        pci,
        broadcast,
        lock,
        level,
        snr,
    } = placed.sighting;
    let read = |cell| system_information::read(recording, cell, placed);
    FoundCell {
        pci,
        cfo_hz: lock.cfo_hz as f32,
        level: Db(
            Db::from_ratio(level.max(f32::MIN_POSITIVE) / NARROW.0 as f32).0
                - 20.0 * recording.gain.log10() as f32,
        ),
        snr,
        mib: broadcast.map(|broadcast| (broadcast.cell, broadcast.mib)),
        system_information: broadcast.map_or(Vec::new(), |broadcast| read(broadcast.cell)),
    }
}

/// Samples from anywhere, with what it takes to give them no mean and unit power.
struct Recording<'a> {
    samples: &'a [Cf32],
    rate_hz: f64,
    mean: Complex64,
    gain: f64,
}

impl<'a> Recording<'a> {
    const CHUNK: usize = 1 << 14;

    /// None if there is nothing to search.
    fn new(samples: &'a [Cf32], rate_hz: f64) -> Option<Self> {
        let finite = || {
            samples
                .iter()
                .filter(|sample| sample.is_finite())
                .map(widen)
        };
        let mean = finite().sum::<Complex64>() / finite().count() as f64;
        let power = finite()
            .map(|sample| (sample - mean).norm_sqr())
            .sum::<f64>()
            / samples.len() as f64;
        (RATES_HZ.contains(&rate_hz) && power.is_normal()).then(|| Self {
            samples,
            rate_hz,
            mean,
            gain: power.sqrt().recip(),
        })
    }

    /// The conditioned samples from `first` on, in chunks. What is not a number becomes zero.
    fn chunks(&self, first: usize, seconds: f64) -> impl Iterator<Item = Vec<Cf32>> {
        let condition = |sample: &Cf32| {
            let value = (widen(sample) - self.mean) * self.gain;
            if value.is_finite() {
                Cf32::new(value.re as f32, value.im as f32)
            } else {
                Cf32::ZERO
            }
        };
        let rest = self.samples.get(first..).unwrap_or_default();
        rest[..rest.len().min((seconds * self.rate_hz) as usize)]
            .chunks(Self::CHUNK)
            .map(move |chunk| chunk.iter().map(condition).collect())
    }

    /// What one place needs, at the rate of the search.
    fn narrow(&self, first: usize) -> Vec<Cf32> {
        let mut resampler = acquisition::narrowing(self.rate_hz, REACH_HZ);
        let mut narrow = vec![Cf32::ZERO; MARGIN];
        for chunk in self.chunks(first, CONFIRM_SECONDS) {
            resampler.process(&chunk, &mut narrow);
        }
        resampler.finish(&mut narrow);
        narrow.extend([Cf32::ZERO; MARGIN]);
        narrow
    }
}

fn widen(sample: &Cf32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}
