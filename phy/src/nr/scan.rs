//! Finds the cells in a downlink recording, and reads their MIB and SIB1.
//!
//! Nothing is assumed of the recording's centre frequency, though each symbol's phase depends on
//! it (TS 38.211 §5.4). The turn between the symbols of an SS/PBCH block tells enough of it.

use super::downlink::receiver::Receiver;
use super::grid::Numerology;
use super::slot::{
    Addressee, Cell, DownlinkReport, Mib, Monitor, Pci, Reception, SSB_PRB, Slot, Spacing,
    sync_raster,
};
use super::sync::acquisition::{BlockReceiver, Sighting};
use super::sync::search::Searcher;
use crate::dsp::Resampler;
use crate::{Cf32, Db};

/// The rates that are scanned. The least holds an SS/PBCH block at 15 kHz.
const RATES_HZ: std::ops::RangeInclusive<f64> = 3.6e6..=250e6;
/// Both spacings have a whole symbol of a multiple of 128 samples at a multiple of this rate.
const RATE_STEP_HZ: f64 = 7.68e6;
/// A cell that a UE can select sends its block every 20 ms, and its SIB1 every 160 ms at least.
const SEARCH_SECONDS: f64 = 0.021;
const READING_SECONDS: f64 = 0.19;
/// Where the centre frequency is known, the raster is searched first, this far each way.
const RASTER_REACH_HZ: f64 = 30e3;
const CANDIDATES: usize = 64;
/// The turn between symbols leaves 137 choices for the phase step at a long prefix. Every
/// seventeenth is tried, which leaves at most 22°.
const PHASE_CHOICES: [u8; 8] = [0, 17, 34, 51, 68, 86, 103, 120];

/// A cell in a recording.
#[derive(Debug, Clone, PartialEq)]
pub struct FoundCell {
    /// Its identity.
    pub pci: Pci,
    /// That of its SS/PBCH block.
    pub spacing: Spacing,
    /// The centre of that block, from the centre of the recording.
    pub offset_hz: f64,
    /// Per resource element. Other cells count as noise.
    pub snr: Db,
    /// When the block was on the air.
    pub slot: Slot,
    /// The MIB, decoded and as sent.
    pub mib: (Mib, [u8; 3]),
    /// A `BCCH-DL-SCH-Message` with SIB1, if the recording is long and wide enough for one.
    pub sib1: Option<Vec<u8>>,
}

/// The cells whose SS/PBCH block is in the recording's first 21 ms, the best first.
///
/// With `centre_hz`, the synchronisation raster is tried before every other frequency.
pub fn scan(samples: &[Cf32], rate_hz: f64, centre_hz: Option<f64>) -> Vec<FoundCell> {
    if !RATES_HZ.contains(&rate_hz) {
        return Vec::new();
    }
    let (samples, whole_hz) = prepare(samples, rate_hz);
    let window = &samples[..samples.len().min((SEARCH_SECONDS * whole_hz) as usize)];
    let mut cells: Vec<FoundCell> = Vec::new();
    for centre_hz in centre_hz.map(Some).into_iter().chain([None]) {
        for spacing in [Spacing::Khz30, Spacing::Khz15] {
            let numerology = Numerology {
                spacing,
                size: (whole_hz / spacing.hz()).round() as usize,
            };
            let mut blocks = BlockReceiver::new(numerology);
            let candidates = Searcher::new(numerology).search(
                window,
                &offsets(spacing, rate_hz, centre_hz),
                CANDIDATES,
            );
            for candidate in &candidates {
                let Some(sighting) = blocks.acquire(&samples, candidate) else {
                    continue;
                };
                let is_same = |cell: &FoundCell| {
                    cell.pci == sighting.pci
                        && (cell.offset_hz - sighting.offset_hz).abs() < spacing.hz()
                };
                if !cells.iter().any(is_same) {
                    cells.push(describe(
                        &samples,
                        numerology,
                        &sighting,
                        blocks.symbol_seconds(),
                    ));
                }
            }
        }
        if !cells.is_empty() {
            break;
        }
    }
    cells.sort_by(|a, b| b.snr.0.total_cmp(&a.snr.0));
    cells
}

/// The start of a recording without its mean, at unit power and a convenient rate.
fn prepare(samples: &[Cf32], rate_hz: f64) -> (Vec<Cf32>, f64) {
    let samples = samples.iter().take((READING_SECONDS * rate_hz) as usize);
    let mut clean: Vec<Cf32> = samples
        .map(|&sample| {
            if sample.is_finite() {
                sample
            } else {
                Cf32::ZERO
            }
        })
        .collect();
    let mean = |part: &dyn Fn(&Cf32) -> f64, samples: &[Cf32]| {
        samples.iter().map(part).sum::<f64>() / samples.len().max(1) as f64
    };
    let offset = Cf32::new(
        mean(&|sample| sample.re.into(), &clean) as f32,
        mean(&|sample| sample.im.into(), &clean) as f32,
    );
    let power = mean(
        &|sample| f64::from((sample - offset).norm()).powi(2),
        &clean,
    );
    let gain = power.sqrt().recip().min(f32::MAX.into()) as f32;
    clean
        .iter_mut()
        .for_each(|sample| *sample = (*sample - offset) * gain);

    let whole_hz = (rate_hz / RATE_STEP_HZ).ceil() * RATE_STEP_HZ;
    if whole_hz == rate_hz {
        return (clean, rate_hz);
    }
    let (mut resampler, mut resampled) = (
        Resampler::with_passband(rate_hz, whole_hz, 0.46 * rate_hz),
        Vec::new(),
    );
    resampler.process(&clean, &mut resampled);
    resampler.finish(&mut resampled);
    (resampled, whole_hz)
}

/// Where to look for the centre of a block, in steps of half a subcarrier.
fn offsets(spacing: Spacing, rate_hz: f64, centre_hz: Option<f64>) -> Vec<f64> {
    let (step, reach) = (
        spacing.hz() / 2.0,
        rate_hz / 2.0 - f64::from(SSB_PRB) * 6.0 * spacing.hz(),
    );
    let around = |middle: f64, reach: f64| {
        let steps = (reach / step).floor() as i32;
        (-steps..=steps).map(move |index| middle + f64::from(index) * step)
    };
    match centre_hz {
        Some(centre) => sync_raster(centre - reach..=centre + reach)
            .flat_map(|hz| around(hz - centre, RASTER_REACH_HZ))
            .collect(),
        None => around(0.0, reach).collect(),
    }
}

fn describe(
    samples: &[Cf32],
    numerology: Numerology,
    sighting: &Sighting,
    symbol_seconds: f64,
) -> FoundCell {
    let Sighting {
        pci,
        broadcast,
        measurement,
        ..
    } = *sighting;
    let choices = if numerology.spacing == Spacing::Khz15 {
        &PHASE_CHOICES[..]
    } else {
        &[0]
    };
    let sib1 = choices.iter().find_map(|&whole_turns| {
        let ssb_hz = (f64::from(whole_turns) - sighting.turn) / symbol_seconds;
        let cell = Cell::announced(
            pci,
            numerology.spacing,
            ssb_hz,
            broadcast.index,
            broadcast.mib,
        )?;
        read_sib1(samples, numerology, sighting, cell)
    });
    FoundCell {
        pci,
        spacing: numerology.spacing,
        offset_hz: sighting.offset_hz,
        snr: Db::from_ratio((measurement.signal / measurement.noise).clamp(1e-3, 1e4)),
        slot: sighting.slot,
        mib: (broadcast.mib, broadcast.bytes),
        sib1,
    }
}

/// Looks in every slot, as a cell may use any of several search spaces' occasions.
fn read_sib1(
    samples: &[Cf32],
    numerology: Numerology,
    sighting: &Sighting,
    cell: Cell,
) -> Option<Vec<u8>> {
    let space = cell
        .search_space_zero()
        .filter(|_| cell.carrier.subcarriers() < numerology.size)?;
    let monitor = Monitor {
        searches: vec![(space, Addressee::SystemInformation)],
        csi_rs: Vec::new(),
    };
    let (carrier_hz, above_ssb) = (
        cell.carrier.downlink_hz,
        cell.carrier.downlink_hz - cell.ssb_hz,
    );
    let (mut receiver, mut report) = (Receiver::new(cell, numerology), DownlinkReport::default());
    receiver
        .demodulator
        .tune(carrier_hz, sighting.offset_hz + above_ssb);

    // A slot may have begun a few samples before the recording.
    let length = numerology.slot() as i64;
    let slots = -(sighting.start + numerology.advance_step() as i64).div_euclid(length)..;
    let slots = slots.map_while(|later| {
        let start = (sighting.start + later * length).max(0) as usize;
        Some((later, samples.get(start..start + numerology.slot())?))
    });
    slots.into_iter().find_map(|(later, samples)| {
        report.slot = sighting.slot.plus(later as i32);
        receiver.receive(samples, &monitor, &mut report);
        report
            .pdcch
            .drain(..)
            .find_map(|(pdcch, reception)| match (pdcch.dci, reception?) {
                (super::slot::Dci::Downlink(assignment), Reception::Decoded(block))
                    if !assignment.is_other_information =>
                {
                    Some(block)
                }
                _ => None,
            })
    })
}
