//! The UE stays on a cell through what a real radio does to the stream.

use crate::link::{add_noise, cell};
use crate::scan::{idle_cell, resample};
use mayday_phy::dsp::phasor;
use mayday_phy::lte::UePhy;
use mayday_phy::lte::slot::*;
use mayday_phy::{Cf32, Db, SampleTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RATE_HZ: f64 = 1.92e6;
const SUBFRAME: usize = 1920;

fn downlink(subframes: u64) -> Vec<Cf32> {
    let mut samples = idle_cell(cell(42, Bandwidth::Prb6), 10_000, subframes);
    add_noise(&mut samples, Db(10.0), &mut ChaCha8Rng::seed_from_u64(1));
    samples
}

/// Checks that the UE finds the cell once and then reaches each subframe in turn, and that it hears
/// the last one as well as the noise allows. Returns that subframe.
fn follow<'a>(blocks: impl Iterator<Item = (u64, &'a [Cf32])>) -> Tti {
    let (mut ue, mut report) = (UePhy::new(128, 1.0), DownlinkReport::default());
    let monitor = Monitor {
        system_information: true,
        ..Monitor::default()
    };
    let mut latest: Option<Tti> = None;
    for (start, block) in blocks {
        ue.push(SampleTime(start), block);
        while let Some(event) = ue.poll() {
            let SyncEvent::Subframe(tti) = event else {
                assert_eq!(latest, None, "{event:?}");
                continue;
            };
            assert!(
                latest
                    .replace(tti)
                    .is_none_or(|before| before.plus(1) == tti)
            );
            ue.receive(&monitor, &mut report);
            assert_eq!(report.pdcch, []);
        }
    }
    assert!((report.snr.0 - 10.0).abs() < 1.5, "{:?}", report.snr);
    report.tti
}

fn in_blocks(samples: &[Cf32], length: usize) -> impl Iterator<Item = (u64, &[Cf32])> {
    (0..).step_by(length).zip(samples.chunks(length))
}

#[test]
fn a_wrong_clock_and_a_drifting_carrier_are_followed() {
    for clock_error in [-30e-6, 30e-6] {
        let mut samples = resample(&downlink(1000), RATE_HZ, RATE_HZ * (1.0 + clock_error));
        for (index, sample) in samples.iter_mut().enumerate() {
            let seconds = index as f64 / RATE_HZ;
            *sample *= phasor((1.8e9 * clock_error + 1500.0 * seconds) * seconds);
        }
        samples.extend([Cf32::ZERO; 4]);
        assert_eq!(follow(in_blocks(&samples, 777)), Tti::new(10_999));
    }
}

#[test]
fn a_short_gap_is_bridged() {
    let samples = downlink(200);
    let blocks = in_blocks(&samples, 1000).filter(|(start, _)| !(80_000..100_000).contains(start));
    assert_eq!(follow(blocks), Tti::new(10_199));
}

#[test]
fn a_burst_of_nonsense_is_forgotten() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let random: Vec<f32> = (0..SUBFRAME)
        .map(|_| f32::from_bits(rng.random()))
        .collect();
    let loud: Vec<f32> = (0..SUBFRAME)
        .map(|_| rng.random_range(-100.0..100.0))
        .collect();
    for nonsense in [
        random,
        loud,
        vec![f32::NAN; SUBFRAME],
        vec![f32::MAX; SUBFRAME],
    ] {
        let mut samples = downlink(200);
        for (sample, value) in samples[50 * SUBFRAME + 900..].iter_mut().zip(nonsense) {
            *sample = Cf32::from(value);
        }
        assert_eq!(follow(in_blocks(&samples, SUBFRAME)), Tti::new(10_199));
    }
}

#[test]
fn a_neighbour_is_found_in_any_gap_and_its_level_is_that_of_a_serving_cell() {
    let mut samples = idle_cell(cell(301, Bandwidth::Prb25), 10_000, 80);
    for (index, sample) in samples.iter_mut().enumerate() {
        *sample *= 0.5 * phasor(900.0 * index as f64 / (4.0 * RATE_HZ));
    }
    add_noise(&mut samples, Db(20.0), &mut ChaCha8Rng::seed_from_u64(1));
    let mut ue = UePhy::new(512, 1.0);
    ue.push(SampleTime(0), &samples);
    while ue.poll().is_some() {}
    let serving = ue.serving_levels().unwrap();
    assert!((serving.power.0 + 6.0).abs() < 0.5, "{serving:?}");
    // An idle cell fills two elements of twelve.
    assert!((-5.0..-3.0).contains(&serving.quality.0), "{serving:?}");

    let mut meter = mayday_phy::lte::NeighbourMeter::new(512);
    for gap in samples.windows(22 * SUBFRAME).step_by(3001).take(26) {
        let cells = meter.measure(gap, serving.cfo_hz);
        let [(Pci(301), level)] = cells[..] else {
            panic!("{cells:?}");
        };
        assert!((level.0 + 6.0).abs() < 1.0, "{level:?}");
    }
}
