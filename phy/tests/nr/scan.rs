//! Cells in recordings.

use mayday_phy::Cf32;
use mayday_phy::dsp::{Resampler, Rotator};
use mayday_phy::nr::scan;
use mayday_phy::nr::slot::{Pci, Spacing};
use mayday_testkit::recordings::samples;

use crate::link::Noise;

#[test]
fn the_block_of_a_tdd_cell_is_found_far_from_the_centre() {
    let Some(samples) = samples("air/nr-n78.cf32") else {
        return;
    };
    for centre_hz in [Some(3502.8e6), None] {
        let cells = scan(&samples, 46.08e6, centre_hz);
        let [cell] = &cells[..] else {
            panic!("{cells:?}")
        };
        assert_eq!((cell.pci, cell.spacing), (Pci(500), Spacing::Khz30));
        assert!((cell.offset_hz - 9.84e6).abs() < 3e3, "{cell:?}");
    }
}

#[test]
fn sib1_is_read_whatever_the_start_the_tuning_and_the_rate() {
    let Some(recorded) = samples("links/nr-52prb-dl.sigmf-data") else {
        return;
    };
    let plain = scan(&recorded, 15.36e6, Some(1842.5e6));
    let [plain] = &plain[..] else {
        panic!("{plain:?}")
    };
    assert_eq!(
        (
            plain.pci,
            plain.slot.index() / 20,
            plain.sib1.as_ref().map(Vec::len)
        ),
        (Pci(321), 1580 / 20, Some(80))
    );

    let mut moved = recorded[123_457..][..700_000].to_vec();
    Rotator::new(-51_234.0, 15.36e6).process(&mut moved);
    Noise::new(1).add(&mut moved, 1e-5);
    let mut resampled = Vec::new();
    Resampler::with_passband(15.36e6, 12.5e6, 5e6).process(&moved, &mut resampled);
    let cells = scan(&resampled, 12.5e6, None);
    let [cell] = &cells[..] else {
        panic!("{cells:?}")
    };
    assert_eq!((cell.pci, &cell.sib1), (plain.pci, &plain.sib1));
    assert!((cell.offset_hz + 501_234.0).abs() < 500.0, "{cell:?}");
}

#[test]
fn noise_and_silence_hold_no_cell() {
    let mut samples = vec![Cf32::ZERO; 160_000];
    for length in [0, 100, samples.len()] {
        assert_eq!(scan(&samples[..length], 7.68e6, None), []);
    }
    Noise::new(1).add(&mut samples, 1.0);
    assert_eq!(scan(&samples, 7.68e6, Some(1842.5e6)), []);
}
