//! Finding cells in recordings.

use mayday_phy::Cf32;
use mayday_phy::dsp::{Resampler, Rotator, phasor};
use mayday_phy::gsm::slot::{Block, Logical};
use mayday_phy::gsm::{NeighbourMeter, SAMPLE_RATE_HZ, scan};

use crate::bench::*;

const LIVE_RATE_HZ: f64 = 64e6 / 118.0;

fn live_recording() -> Option<Vec<Cf32>> {
    let bytes = std::fs::read(mayday_testkit::shared("data/air/gsm-940.8MHz.cf32")?).unwrap();
    Some(
        bytes
            .chunks_exact(8)
            .map(bytemuck::pod_read_unaligned)
            .collect(),
    )
}

fn shifted(samples: &[Cf32], shift_hz: f64, rate_hz: f64) -> Vec<Cf32> {
    let mut samples = samples.to_vec();
    Rotator::new(shift_hz, rate_hz).process(&mut samples);
    samples
}

fn own_recording(rate_hz: f64, cfo_hz: f64) -> Vec<Cf32> {
    let path = Path {
        snr_db: 10.0,
        cfo_hz: 0.0,
        rays: &[(0, Cf32::ONE)],
    };
    let heard = path.carry(&downlink(0.6, &[Logical::Bcch, Logical::Ccch]));
    let mut resampled = Vec::new();
    Resampler::new(SAMPLE_RATE_HZ, rate_hz).process(&heard, &mut resampled);
    shifted(&resampled, cfo_hz, rate_hz)
}

#[test]
fn a_live_cell_is_found_at_any_offset() {
    let Some(samples) = live_recording() else {
        return;
    };
    for shift_hz in [0.0, -50e3, 50e3] {
        let cells = scan(&shifted(&samples, shift_hz, LIVE_RATE_HZ), LIVE_RATE_HZ);
        let [cell] = &cells[..] else {
            panic!("found {cells:?}");
        };
        assert_eq!((cell.bsic.get(), cell.frame.get()), (48, 2_349_367));
        assert!((cell.cfo_hz - shift_hz - 2300.0).abs() < 300.0, "{cell:?}");
        assert_eq!(
            hex::encode(cell.bcch[0].bytes),
            "49061b2fc732f4014e22d0031e556505a900001c132b2b"
        );
    }
}

/// The recording has one synchronisation burst, and these gaps each begin a timeslot later.
#[test]
fn a_live_cell_is_identified_in_each_measurement_gap_that_holds_its_sch() {
    let Some(recording) = live_recording() else {
        return;
    };
    let mut samples = Vec::new();
    Resampler::new(LIVE_RATE_HZ, SAMPLE_RATE_HZ).process(&recording, &mut samples);
    let mut meter = NeighbourMeter::default();
    let gaps = samples.windows(5958).step_by(625);
    let looks = gaps.map(|gap| meter.measure(gap, 2300.0).unwrap().1);
    let bsics = Vec::from_iter(looks.flatten().map(|bsic| bsic.get()));
    // A gap of 5.5 ms has room for the burst in eight or nine places.
    assert!([8, 9].contains(&bsics.len()), "{bsics:?}");
    assert!(bsics.iter().all(|&bsic| bsic == 48), "{bsics:?}");
}

#[test]
fn a_carriers_level_is_that_of_its_own_channel() {
    let samples = downlink(0.02, &[]);
    let level = |shift_hz| {
        let heard = shifted(&samples, shift_hz, SAMPLE_RATE_HZ);
        NeighbourMeter::default().measure(&heard, 0.0).unwrap().0.0
    };
    assert!(level(0.0).abs() < 1.0, "{}", level(0.0));
    assert!(level(400e3) < -25.0, "{}", level(400e3));
}

#[test]
fn our_cell_is_found_at_any_rate_offset_and_start() {
    for (rate_hz, cfo_hz, start) in [
        (SAMPLE_RATE_HZ, 0.0, 0),
        (SAMPLE_RATE_HZ / 4.0, 3e3, 777),
        (400e3, -50e3, 12_345),
        (1e6, 50e3, 31_000),
        (1.2e6, 100e3, 5),
        (2.048e6, -612e3, 99_999),
    ] {
        let cells = scan(&own_recording(rate_hz, cfo_hz)[start..], rate_hz);
        let [cell] = &cells[..] else {
            panic!("found {cells:?} at {rate_hz}");
        };
        assert_eq!(cell.bsic, BSIC);
        assert!((cell.cfo_hz - cfo_hz).abs() < 50.0, "{cell:?}");
        assert!(cell.bcch.len() >= 2, "{cell:?} at {rate_hz}");
        for block in &cell.bcch {
            let sent = block_of(Logical::Bcch, block.frame);
            assert_eq!(Block::Control(block.bytes), sent);
        }
    }
}

#[test]
fn a_cell_is_found_beside_a_spur_and_among_broken_samples() {
    let mut samples = own_recording(1e6, -20e3);
    samples.iter_mut().for_each(|sample| *sample += 2.0);
    for sample in samples.iter_mut().step_by(501) {
        sample.re = f32::NAN;
    }
    assert_eq!(scan(&samples, 1e6)[0].bcch.len(), 3);
}

#[test]
fn no_cell_is_invented() {
    let tone: Vec<Cf32> = (0..500_000).map(|n| phasor(f64::from(n) / 16.0)).collect();
    let noisy_tone = tone.iter().zip(noise(tone.len(), 0.3)).map(|(a, b)| a + b);
    for samples in [
        Vec::new(),
        vec![Cf32::ONE; 7],
        vec![Cf32::ZERO; 100_000],
        vec![Cf32::new(f32::NAN, f32::INFINITY); 100_000],
        noise(100_000, 1e37),
        noise(3_000_000, 1.0),
        noisy_tone.collect(),
        tone,
    ] {
        assert_eq!(scan(&samples, SAMPLE_RATE_HZ), []);
    }
    let cell = own_recording(1e6, 0.0);
    for rate_hz in [0.0, -1e6, 8e3, 2e6, f64::NAN, f64::INFINITY] {
        assert_eq!(scan(&cell, rate_hz), []);
    }
}
