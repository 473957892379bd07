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
