//! What nobody sent, nobody hears.

use crate::link::{Link, Path, RNTI, UPLINK, add_noise, cell, idle};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, UePhy};
use mayday_phy::{Cf32, Db, SampleTime};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const EVERYTHING: Monitor = Monitor {
    system_information: true,
    paging: true,
    random_access: Some(Rnti(2)),
    dedicated: Some(RNTI),
    phich: None,
};

fn noise(length: usize, rng: &mut ChaCha8Rng) -> Vec<Cf32> {
    let mut samples = vec![Cf32::ZERO; length];
    add_noise(&mut samples, Db(0.0), rng);
    samples
}

#[test]
fn a_cell_hears_nothing_in_noise_silence_or_nonsense() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let config = UplinkConfig {
        prach_config_index: 14,
        ..UPLINK
    };
    let mut enb = EnbPhy::new(cell(9, Bandwidth::Prb6), config);
    let resources = [
        PucchResource::Format1(0),
        PucchResource::Format1(7),
        PucchResource::Format1a(20),
        PucchResource::Format2(3),
        PucchResource::Format2a(5),
    ];
    let format = PuschFormat {
        rnti: RNTI,
        prbs: PrbRange { first: 2, count: 2 },
        mcs: 2,
        initial_prb: 2,
        rv: 0,
        dmrs_shift: 0,
        uci_offsets: UciOffsets::default(),
    };
    let mut request = UplinkRequest {
        tti: Tti::default(),
        pucch: resources
            .map(|resource| PucchRequest {
                rnti: RNTI,
                resource,
            })
            .to_vec(),
        pusch: vec![PuschRequest {
            format,
            new_data: true,
            ack: true,
            cqi: true,
        }],
    };
    let mut report = UplinkReport::default();
    for count in 0..5000 {
        request.tti = Tti::new(count);
        assert!(config.is_prach_occasion(request.tti));
        let samples = match count % 500 {
            0 => vec![Cf32::ZERO; 1920],
            1 => vec![Cf32::from(f32::NAN); 1920],
            2 => (0..1920)
                .map(|_| f32::from_bits(rng.random()).into())
                .collect(),
            _ => noise(1920, &mut rng),
        };
        enb.receive(&request, &samples, &mut report);
        let pusch = &report.pusch[0];
        assert!(
            report.preambles.is_empty()
                && report.pucch.iter().all(|pucch| !pucch.detected)
                && pusch.block.is_none()
                && pusch.uci == Uci::default(),
            "{report:?}"
        );
    }
}

#[test]
fn one_preamble_is_never_heard_as_two() {
    for (snr, delay_us) in [(-8.0, 20.0), (10.0, 20.0), (40.0, 0.0), (40.0, 45.0)] {
        let path = Path {
            delay_us,
            ..Path::GOOD
        };
        let mut link = Link::connected(cell(9, Bandwidth::Prb6), UPLINK, path, 2);
        link.path.snr = Db(snr);
        for index in 0..64 {
            while !UPLINK.is_prach_occasion(link.answer_tti()) {
                link.idle_for(1);
            }
            let report = link.up(
                Some(&UplinkTransmission::Preamble(index)),
                UplinkRequest::default(),
            );
            let heard = report.preambles.iter().map(|preamble| preamble.index);
            assert_eq!(Vec::from_iter(heard), [index], "{snr} dB");
        }
    }
}

#[test]
fn a_ue_finds_no_message_in_noise_or_among_those_of_others() {
    for snr in [-3.0, 3.0, 10.0, 30.0] {
        let mut link = Link::connected(cell(9, Bandwidth::Prb15), UPLINK, Path::GOOD, 3);
        link.path.snr = Db(snr);
        let mut report = DownlinkReport::default();
        for _ in 0..1000 {
            let mut subframe = idle(link.cell, link.tti);
            let count = 1 << link.rng.random_range(0..4);
            for place in 0..link.rng.random_range(0..=link.cell.cce_count(3) / count) {
                let grant = UplinkGrant {
                    prbs: PrbRange {
                        first: link.rng.random_range(0..10),
                        count: 2,
                    },
                    mcs: link.rng.random_range(0..21),
                    ndi: link.rng.random(),
                    tpc: 1,
                    dmrs_shift: 0,
                    cqi_request: false,
                };
                let message = Pdcch {
                    rnti: Rnti(link.rng.random_range(0x100..RNTI.0)),
                    cces: CceRange {
                        first: place * count,
                        count,
                    },
                    dci: Dci::Uplink(grant),
                };
                subframe.pdcch.push((message, Vec::new()));
            }
            link.step(&subframe, UplinkRequest::default());
            link.ue.receive(&EVERYTHING, &mut report);
            assert!(report.pdcch.is_empty(), "{snr} dB: {report:?}");
        }
        assert_eq!(link.events.len(), 1, "the UE stayed on the cell");
    }
}

#[test]
fn a_ue_finds_no_cell_in_noise() {
    let (mut ue, mut rng) = (UePhy::new(128, 1.0), ChaCha8Rng::seed_from_u64(4));
    for count in 0..5000 {
        ue.push(SampleTime(1920 * count), &noise(1920, &mut rng));
        assert_eq!(ue.poll(), None);
    }
}

#[test]
fn a_cell_that_drowns_is_lost_and_then_found_again() {
    let mut link = Link::connected(cell(9, Bandwidth::Prb25), UPLINK, Path::POOR, 5);
    link.path.snr = Db(-25.0);
    link.idle_for(200);
    assert_eq!(link.events[1..], [SyncEvent::Lost]);
    link.path.snr = Db(10.0);
    link.idle_for(50);
    assert!(matches!(link.events[2..], [SyncEvent::Acquired { cell, .. }] if cell == link.cell));
}
