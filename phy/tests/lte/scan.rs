//! The scan: other people's recordings, as they are and as a cheap receiver would spoil them.

use crate::link::{UPLINK, add_noise, cell, idle};
use mayday_phy::dsp::{Resampler, Rotator, energy, phasor};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, FoundCell, scan};
use mayday_phy::{Cf32, Db};
use mayday_testkit::recordings::samples;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// srsRAN's SIB1, which Wireshark reads as PLMN 001/01 and TAC 7.
const SIB1: &str = "4040040300070019b0181420110094000000";

/// Each cell's identity, with its resource blocks and ports.
fn summary(cells: &[FoundCell]) -> Vec<(u16, Option<(u8, u8)>)> {
    let shape = |(cell, _): (Cell, _)| (cell.bandwidth.prb(), cell.ports);
    cells
        .iter()
        .map(|found| (found.pci.0, found.mib.map(shape)))
        .collect()
}

fn blocks(found: &FoundCell) -> Vec<String> {
    found
        .system_information
        .iter()
        .map(|message| hex::encode(&message.block))
        .collect()
}

pub fn resample(samples: &[Cf32], from_hz: f64, to_hz: f64) -> Vec<Cf32> {
    let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz), Vec::new());
    resampler.process(samples, &mut output);
    resampler.finish(&mut output);
    output
}

/// Subframes of a cell of ours with nothing scheduled.
pub fn idle_cell(cell: Cell, first: u64, subframes: u64) -> Vec<Cf32> {
    let mut enb = EnbPhy::new(cell, UPLINK);
    (first..first + subframes)
        .flat_map(|count| enb.transmit(&idle(cell, Tti::new(count))).to_vec())
        .collect()
}

#[test]
fn both_live_cells_are_found_through_an_rtl_sdr() {
    let Some(samples) = samples("air/lte-1860MHz.cu8") else {
        return;
    };
    for part in [&samples[..], &samples[777_777..][..200_000]] {
        let cells = scan(part, 1.92e6);
        let mut found = summary(&cells);
        found.sort_unstable();
        assert_eq!(found, [(86, Some((100, 2))), (142, Some((100, 2)))]);
        assert!(
            cells
                .iter()
                .all(|cell| (cell.cfo_hz + 41_800.0).abs() < 200.0)
        );
    }
}

#[test]
fn five_milliseconds_give_the_mib_of_a_two_port_cell() {
    let Some(samples) = samples("air/lte-pci150.cf32") else {
        return;
    };
    let cells = scan(&samples, 1.92e6);
    assert_eq!(summary(&cells), [(150, Some((50, 2)))]);
    assert_eq!(cells[0].mib.unwrap().1, [0x68, 0x1c, 0x00]);
}

#[test]
fn one_frame_of_an_amarisoft_cell_gives_its_system_information() {
    let Some(samples) = samples("air/lte-amarisoft.cf32") else {
        return;
    };
    let cells = scan(&samples, 1.92e6);
    assert_eq!(summary(&cells), [(1, Some((6, 1)))]);
    let subframes = cells[0]
        .system_information
        .iter()
        .map(|message| message.tti.subframe());
    assert_eq!(Vec::from_iter(subframes), [2, 5]);
}

#[test]
fn each_recorded_downlink_gives_its_two_messages() {
    for (name, rate_hz, pci, prb) in [
        ("6prb", 1.92e6, 77, 6),
        ("6prb-harq", 1.92e6, 77, 6),
        ("25prb", 7.68e6, 262, 25),
    ] {
        let Some(samples) = samples(&format!("links/lte-{name}-dl.sigmf-data")) else {
            return;
        };
        let cells = scan(&samples, rate_hz);
        assert_eq!(summary(&cells), [(pci, Some((prb, 1)))]);
        assert_eq!(blocks(&cells[0]).len(), 2);
        assert_eq!(blocks(&cells[0])[0], SIB1);
    }
}

#[test]
fn a_cheap_receiver_at_any_rate_still_gives_sib1() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let recordings = [
        (
            "6prb",
            1.92e6,
            (77, Some((6, 1))),
            [1.4e6, 2e6, 2.048e6, 2.4e6, 3.2e6, 10e6],
        ),
        (
            "25prb",
            7.68e6,
            (262, Some((25, 1))),
            [5e6, 5.76e6, 6.25e6, 8e6, 12.5e6, 20e6],
        ),
    ];
    for (name, recorded_hz, expected, rates) in recordings {
        let Some(samples) = samples(&format!("links/lte-{name}-dl.sigmf-data")) else {
            return;
        };
        for (rate_hz, cfo_hz) in rates
            .into_iter()
            .zip([-3e3, 50e3, -50e3, 7.5e3, -22.4e3, 37e3])
        {
            let part =
                &samples[rng.random_range(0..samples.len() / 2)..][..(0.06 * recorded_hz) as usize];
            let clock_error = rng.random_range(-80e-6..80e-6);
            let mut part = resample(part, recorded_hz, rate_hz * (1.0 + clock_error));
            Rotator::new(cfo_hz, rate_hz).process(&mut part);
            let power = energy(&part) / part.len() as f32;
            add_noise(&mut part, Db::from_ratio(3.0 / power), &mut rng);
            for sample in &mut part {
                *sample = Cf32::new(sample.re * 1.05, sample.im) + 2.0 * power.sqrt();
            }
            let cells = scan(&part, rate_hz);
            assert_eq!(summary(&cells), [expected], "{rate_hz}");
            assert!((cells[0].cfo_hz - cfo_hz as f32).abs() < 150.0);
            assert!(blocks(&cells[0]).contains(&SIB1.into()), "{rate_hz}");
        }
    }
}

#[test]
fn short_recordings_bear_an_offset_at_another_rate() {
    for (name, expected, messages) in [
        ("air/lte-pci150.cf32", (150, Some((50, 2))), 0),
        ("air/lte-amarisoft.cf32", (1, Some((6, 1))), 2),
    ] {
        let Some(samples) = samples(name) else {
            return;
        };
        for (rate_hz, cfo_hz) in [
            (1.92e6, 50e3),
            (2.048e6, -50e3),
            (2.5e6, 11.2e3),
            (6e6, -33.7e3),
        ] {
            let mut shifted = resample(&samples, 1.92e6, rate_hz);
            Rotator::new(cfo_hz, rate_hz).process(&mut shifted);
            let cells = scan(&shifted, rate_hz);
            assert_eq!(summary(&cells), [expected], "{name} {rate_hz}");
            assert_eq!(cells[0].system_information.len(), messages);
        }
    }
}

#[test]
fn a_weaker_cell_is_listed_second() {
    let strong = idle_cell(cell(10, Bandwidth::Prb6), 0, 90);
    let weak = idle_cell(cell(311, Bandwidth::Prb6), 5003, 91);
    let mut sum: Vec<Cf32> = strong
        .iter()
        .zip(&weak[700..])
        .map(|(a, b)| a + b * 0.4)
        .collect();
    add_noise(&mut sum, Db(15.0), &mut ChaCha8Rng::seed_from_u64(2));
    assert_eq!(
        summary(&scan(&sum, 1.92e6)),
        [(10, Some((6, 1))), (311, Some((6, 1)))]
    );
}

#[test]
fn the_sectors_of_one_site_each_give_their_mib() {
    let [strong, weak] = [271, 272].map(|pci| idle_cell(cell(pci, Bandwidth::Prb6), 0, 90));
    let mut sum: Vec<Cf32> = strong.iter().zip(weak).map(|(a, b)| a + b * 0.6).collect();
    add_noise(&mut sum, Db(20.0), &mut ChaCha8Rng::seed_from_u64(2));
    assert_eq!(
        summary(&scan(&sum, 1.92e6)),
        [(271, Some((6, 1))), (272, Some((6, 1)))]
    );
}

#[test]
fn a_truncated_recording_gives_its_own_cell_or_none() {
    let whole = idle_cell(cell(503, Bandwidth::Prb6), 7, 12);
    for length in (0..whole.len()).step_by(1013).chain([1, 127, 128]) {
        let cells = scan(&whole[..length], 1.92e6);
        assert!(cells.iter().all(|found| found.pci == Pci(503)), "{length}");
        assert!(
            length < 4 * 1920 || summary(&cells) == [(503, Some((6, 1)))],
            "{length}"
        );
    }
}

#[test]
fn no_cell_is_invented() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for length in [2000, 9600, 19_200, 600_000] {
        let mut noise = vec![Cf32::ZERO; length];
        add_noise(&mut noise, Db(0.0), &mut rng);
        assert_eq!(scan(&noise, 1.92e6), []);
    }
    let tone: Vec<Cf32> = (0..100_000).map(|n| phasor(0.01 * f64::from(n))).collect();
    for rate_hz in [1.92e6, 0.0, -1.0, 1e3, 1e15, f64::NAN] {
        assert_eq!(scan(&tone, rate_hz), []);
    }
    for value in [0.0, 1.0, f32::MAX, f32::INFINITY, f32::NAN] {
        assert_eq!(scan(&vec![Cf32::from(value); 50_000], 1.92e6), []);
    }
    let bit_patterns: Vec<u32> = (0..100_000).map(|_| rng.random()).collect();
    assert_eq!(scan(bytemuck::cast_slice(&bit_patterns), 1.92e6), []);
    for (name, rate_hz) in [
        ("links/lte-6prb-ul.sigmf-data", 1.92e6),
        ("links/nr-52prb-dl.sigmf-data", 15.36e6),
    ] {
        assert_eq!(scan(&samples(name).unwrap_or_default(), rate_hz), []);
    }
}
