//! The air as its radios see it.

use std::f32::consts::TAU;

use super::*;

const RATE: SampleRate = SampleRate::new(1_920_000, 1);
const CELL: Tuning = Tuning {
    rx_hz: 1747.5e6,
    tx_hz: 1842.5e6,
};
const HANDSET: Tuning = Tuning {
    rx_hz: CELL.tx_hz,
    tx_hz: CELL.rx_hz,
};
const MILLISECOND: usize = 1920;

fn quiet_air() -> Air {
    Air::new(AirConfig {
        snr_db: 200.0,
        transmit_lead: Duration::from_millis(2),
        front_end: FrontEnd::default(),
        seed: 1,
    })
}

fn tuned(air: &Air, rate: SampleRate, site: Site, tuning: Tuning) -> AirRadio {
    let mut radio = air.radio(rate, site);
    radio.tune(Some(tuning));
    radio
}

/// Sends a millisecond of bare carrier at 2 ms, and returns the first 4 ms that `rx` hears.
fn carrier_heard(air: &Air, tx: &mut AirRadio, rx: &mut AirRadio) -> Vec<Complex32> {
    tx.transmit(2 * MILLISECOND as u64, &[Complex32::ONE; MILLISECOND]);
    let turns = (0..8).flat_map(|_| {
        air.advance(Duration::from_micros(500));
        rx.receive().samples.to_vec()
    });
    turns.collect()
}

fn frequency_hz(samples: &[Complex32], rate: SampleRate) -> f32 {
    let turn: Complex32 = samples
        .windows(2)
        .map(|pair| pair[1] * pair[0].conj())
        .sum();
    turn.arg() / TAU * rate.hz() as f32
}

#[test]
fn a_handset_hears_the_cell_late_and_off_frequency() {
    let air = quiet_air();
    let site = Site {
        delay: Duration::from_micros(25),
        cfo_hz: 2000.0,
        ..Site::CELLS
    };
    let mut cell = tuned(&air, RATE, Site::CELLS, CELL);
    let heard = carrier_heard(&air, &mut cell, &mut tuned(&air, RATE, site, HANDSET));
    assert_eq!(
        heard.iter().position(|sample| sample.norm() > 0.5),
        Some(2 * MILLISECOND + 48)
    );
    assert_eq!(
        heard.iter().filter(|sample| sample.norm() > 0.5).count(),
        MILLISECOND
    );
    assert!((frequency_hz(&heard, RATE) - 2000.0).abs() < 1.0);
}

#[test]
fn the_same_oscillator_puts_the_uplink_off_the_other_way() {
    let air = quiet_air();
    let mut handset = tuned(
        &air,
        RATE,
        Site {
            cfo_hz: 2000.0,
            ..Site::CELLS
        },
        HANDSET,
    );
    let heard = carrier_heard(
        &air,
        &mut handset,
        &mut tuned(&air, RATE, Site::CELLS, CELL),
    );
    assert!((frequency_hz(&heard, RATE) + 2000.0 * 1747.5 / 1842.5).abs() < 1.0);
}

#[test]
fn a_radio_hears_only_what_lies_in_its_band() {
    let narrow = SampleRate::new(3_250_000, 3);
    for (offset_hz, audible) in [(200e3, true), (800e3, false), (20e6, false)] {
        let air = quiet_air();
        let mut cell = tuned(&air, RATE, Site::CELLS, CELL);
        let mut probe = air.probe(narrow, CELL.tx_hz + offset_hz);
        let heard = &carrier_heard(&air, &mut cell, &mut probe)[2300..3100];
        let energy = heard[0].norm_sqr() * (narrow.hz() / RATE.hz()) as f32;
        assert!(
            (energy - f32::from(audible)).abs() < 0.01,
            "{energy} at {offset_hz} Hz"
        );
        assert!(!audible || (frequency_hz(heard, narrow) + 200e3).abs() < 10.0);
    }
}

#[test]
fn a_burst_inside_the_transmit_lead_is_dropped_and_counted() {
    let air = quiet_air();
    let mut cell = tuned(&air, RATE, Site::CELLS, CELL);
    let mut handset = tuned(&air, RATE, Site::CELLS, HANDSET);
    air.advance(Duration::from_micros(1));
    let heard = carrier_heard(&air, &mut cell, &mut handset);
    assert!(heard.iter().all(|sample| sample.norm() < 1e-3));
    assert_eq!(air.late_bursts(), 1);
}

const IN_CELL: Site = Site {
    owner: Owner::Cell(0),
    ..Site::CELLS
};
const IN_HAND: Site = Site {
    owner: Owner::Handset(1),
    ..Site::CELLS
};

/// The cell sends an unbroken tone from 2 ms on. Gives what each handset hears in the last 1 ms.
fn tone_heard(
    air: &Air,
    sites: &[Site],
    cycles_per_sample: f64,
    milliseconds: u64,
) -> Vec<Block<'static>> {
    let mut cell = tuned(air, RATE, IN_CELL, CELL);
    let mut handsets: Vec<_> = sites
        .iter()
        .map(|&site| tuned(air, RATE, site, HANDSET))
        .collect();
    let mut blocks = Vec::new();
    for millisecond in 0..milliseconds {
        let start = (millisecond + 2) * MILLISECOND as u64;
        let sample = |n| Complex32::cis(TAU * (n as f64 * cycles_per_sample).fract() as f32);
        let burst: Vec<_> = (start..start + MILLISECOND as u64).map(sample).collect();
        cell.transmit(start, &burst);
        air.advance(Duration::from_millis(1));
        for handset in &mut handsets {
            let Block { start, samples } = handset.receive();
            if millisecond + 1 == milliseconds {
                let samples = samples.to_vec().leak();
                blocks.push(Block { start, samples });
            }
        }
    }
    blocks
}

#[test]
fn a_fast_reference_moves_the_carrier_and_the_sample_clock_alike() {
    let (ppm, tone) = (20.0, 0.25);
    let site = Site {
        reference_ppm: ppm,
        ..IN_HAND
    };
    let heard = tone_heard(&quiet_air(), &[site], tone, 501)[0];
    assert_eq!(heard.start, 960_000 + 19);
    // Sample n is taken at n / (1 + ε) of the cell's, by an oscillator that is ε too high.
    let clock = 1.0 + ppm / 1e6;
    let cycles = (tone - CELL.tx_hz * (clock - 1.0) / RATE.hz()) / clock;
    for (n, sample) in (heard.start..).zip(heard.samples) {
        let expected = Complex32::cis(TAU * (n as f64 * cycles).fract() as f32);
        assert!((sample - expected).norm() < 0.02, "{sample} at {n}");
    }
}

#[test]
fn a_tone_fades_without_a_break_and_each_handset_on_its_own() {
    let fading = Some(Fading {
        profile: Profile::Etu,
        doppler_hz: 70.0,
    });
    let sites = [Site { fading, ..IN_HAND }; 400];
    let heard = tone_heard(&quiet_air(), &sites, 0.25, 5);
    let powers = || heard.iter().map(|block| block.samples[0].norm_sqr());
    assert!((powers().sum::<f32>() / 400.0 - 1.0).abs() < 0.15);
    assert!((20..60).contains(&powers().filter(|power| *power < 0.1).count()));
    for pair in heard.iter().flat_map(|block| block.samples.windows(2)) {
        assert!((pair[1] - pair[0] * Complex32::I).norm() < 0.06);
    }
}

#[test]
fn path_loss_changes_steadily_for_one_handset() {
    let air = quiet_air();
    air.change_path_loss(0, 1, 40.0, Duration::from_millis(20));
    let other = Site {
        owner: Owner::Handset(2),
        ..IN_HAND
    };
    let heard = tone_heard(&air, &[IN_HAND, other], 0.0, 10);
    assert!((heard[0].samples[0].norm() - 0.1).abs() < 1e-4);
    assert!((heard[1].samples[0].norm() - 1.0).abs() < 1e-4);
}
