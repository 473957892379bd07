//! A cell and a mobile, through noise, offsets and echoes.

use mayday_phy::gsm::slot::*;
use mayday_phy::gsm::{BtsPhy, MsPhy, SAMPLE_RATE_HZ};
use mayday_phy::{Cf32, SampleTime, dsp};

use crate::bench::*;

const DEDICATED: [Logical; 4] = [
    Logical::Main(Channel::Sdcch(3)),
    Logical::Sacch(Channel::Sdcch(3)),
    Logical::Main(Channel::Traffic(5)),
    Logical::Sacch(Channel::Traffic(5)),
];
/// 20 µs away: a round trip of 11 symbols.
const FAR: Path = Path {
    snr_db: 10.0,
    cfo_hz: 2000.0,
    rays: &[(22, Cf32::ONE)],
};
const TURN: usize = 541;

/// Runs the mobile over a downlink, and returns what it transmits.
fn run_mobile(heard: &[Cf32], mobile: &mut End) -> Vec<Cf32> {
    let mut phy = MsPhy::new(1.0);
    let mut sent = vec![Cf32::ZERO; heard.len()];
    for (turn, samples) in heard.chunks(TURN).enumerate() {
        let time = |turns| SampleTime(((turn + turns) * TURN) as u64);
        phy.receive(time(0), samples, mobile);
        phy.transmit(time(5)..time(6), mobile, |start, burst| {
            assert!(start >= time(5), "a burst is late");
            add(&mut sent, start, burst);
        });
    }
    sent
}

fn run_cell(heard: &[Cf32], cell: &mut End) {
    let mut phy = BtsPhy::new(BSIC, TIMING);
    for (turn, samples) in heard.chunks(TURN).enumerate() {
        phy.receive(SampleTime((turn * TURN) as u64), samples, cell);
    }
}

/// Both ends after some seconds: the mobile, then the cell.
fn exchange(path: Path, seconds: f64, open: &[Logical], advance: Option<f32>) -> [End; 2] {
    let (mut mobile, mut cell) = (End::with(open), End::with(open));
    mobile.advance = advance.map(TimingAdvance::nearest);
    let sent = run_mobile(&path.carry(&downlink(seconds, open)), &mut mobile);
    let cfo_hz = -path.cfo_hz;
    run_cell(&Path { cfo_hz, ..path }.carry(&sent), &mut cell);
    [mobile, cell]
}

/// Holds that from the first good block on, at most the share `losses` are lost and none is wrong,
/// but for a few unprotected bits of speech.
fn assert_received(end: &End, losses: f32) {
    let first = end.receptions.iter().position(|r| r.block.is_some());
    let receptions = &end.receptions[first.expect("a block arrives")..];
    for logical in &end.open {
        let good = |r: &Reception| r.logical == *logical && r.block.is_some();
        assert!(receptions.iter().any(good), "nothing on {logical:?}");
    }
    let lost = receptions.iter().filter(|r| r.block.is_none()).count();
    assert!(
        lost as f32 <= losses * receptions.len() as f32,
        "{lost} lost"
    );
    for reception in receptions {
        match (
            reception.block,
            block_of(reception.logical, reception.frame),
        ) {
            (Some(Block::Speech(heard)), Block::Speech(sent)) => {
                let errors = heard.iter().zip(sent).map(|(a, b)| (a ^ b).count_ones());
                assert!(errors.sum::<u32>() <= 10);
            }
            (heard, sent) => assert!(heard.is_none_or(|heard| heard == sent)),
        }
    }
}

#[test]
fn every_dedicated_channel_works_both_ways_far_off_and_off_frequency() {
    for end in exchange(FAR, 2.0, &DEDICATED, Some(11.0)) {
        assert_received(&end, 0.0);
        let signal = end.receptions.last().unwrap().signal.unwrap();
        assert!(signal.delay.abs() < 0.5, "{signal:?}");
        assert!((signal.snr.0 - FAR.snr_db).abs() < 2.0, "{signal:?}");
    }
}

#[test]
fn the_link_holds_at_5_db() {
    for end in exchange(Path { snr_db: 5.0, ..FAR }, 3.0, &DEDICATED, Some(11.0)) {
        assert_received(&end, 0.02);
    }
}

#[test]
fn the_equaliser_undoes_an_equal_echo_two_symbols_late() {
    const RAYS: &[(u64, Cf32)] = &[(0, Cf32::new(0.7, 0.0)), (8, Cf32::new(0.0, -0.7))];
    let path = Path {
        snr_db: 14.0,
        cfo_hz: 0.0,
        rays: RAYS,
    };
    for end in exchange(path, 2.0, &DEDICATED, Some(2.0)) {
        assert_received(&end, 0.0);
    }
}

#[test]
fn access_bursts_give_the_timing_advance_from_the_mast_to_the_edge() {
    const RAYS: [&[(u64, Cf32)]; 3] = [&[(0, Cf32::ONE)], FAR.rays, &[(126, Cf32::ONE)]];
    for (rays, advance) in RAYS.into_iter().zip([0, 11, 63]) {
        let [mobile, cell] = exchange(Path { rays, ..FAR }, 0.5, &[Logical::Ccch], None);
        assert!(cell.accesses.len() >= 40 && cell.accesses.len() + 2 >= mobile.accesses.len());
        for (heard, sent) in cell.accesses.iter().zip(&mobile.accesses) {
            assert_eq!((heard.0, heard.1), (sent.0, sent.1));
            assert!(heard.2.get().abs_diff(advance) <= 1);
        }
    }
}

#[test]
fn the_mobile_follows_a_drifting_clock_and_carrier() {
    let mut drifting = Vec::new();
    dsp::Resampler::new(1.0, 1.0 + 40e-6).process(&downlink(3.0, &DEDICATED), &mut drifting);
    for (index, sample) in drifting.iter_mut().enumerate() {
        // 500 Hz more each second.
        *sample *= dsp::phasor(250.0 * (index as f64 / SAMPLE_RATE_HZ).powi(2));
    }
    let mut mobile = End::with(&DEDICATED);
    run_mobile(&FAR.carry(&drifting), &mut mobile);
    assert_received(&mobile, 0.0);
}

#[test]
fn a_cell_hears_nothing_in_noise() {
    let mut cell = End::with(&DEDICATED);
    run_cell(&noise(10_000_000, 1.0), &mut cell);
    assert!(cell.accesses.is_empty());
    assert!(cell.receptions.len() > 400);
    assert!(cell.receptions.iter().all(|r| r.block.is_none()));
}
