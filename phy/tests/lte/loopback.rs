//! Our cell and our UE, over a channel with noise, a frequency offset and a delay.

use crate::link::{Link, Path, RNTI, UPLINK, cell, idle};
use mayday_phy::Db;
use mayday_phy::lte::slot::*;

const DEDICATED: Monitor = Monitor {
    system_information: false,
    paging: false,
    random_access: None,
    dedicated: Some(RNTI),
    phich: None,
};

fn at_every_bandwidth(path: Path) -> impl Iterator<Item = Link> {
    (0..).zip(Bandwidth::ALL).map(move |(index, bandwidth)| {
        Link::connected(cell(100 * index + 3, bandwidth), UPLINK, path, index.into())
    })
}

fn whole_band(link: &Link, mcs: u8) -> DownlinkAssignment {
    DownlinkAssignment {
        allocation: Allocation::Groups((1 << link.cell.bandwidth.group_count()) - 1),
        mcs,
        process: 5,
        ndi: true,
        rv: 0,
        tpc: 1,
    }
}

fn block_for(link: &mut Link, assignment: DownlinkAssignment) -> Vec<u8> {
    let prb = assignment.allocation.prb_count(link.cell.bandwidth);
    link.random_bytes(downlink_block_bytes(assignment.mcs, prb).unwrap())
}

fn send_down(link: &mut Link, assignment: DownlinkAssignment, block: &[u8]) -> Reception {
    let mut subframe = idle(link.cell, link.tti);
    let cces = link
        .cell
        .dedicated_candidates(subframe.cfi, link.tti, RNTI, 4)
        .next()
        .unwrap();
    let message = Pdcch {
        rnti: RNTI,
        cces,
        dci: Dci::Downlink(assignment),
    };
    subframe.pdcch.push((message, block.to_vec()));
    let report = link.down(&subframe, DEDICATED);
    let [(heard, Some(reception))] = &report.pdcch[..] else {
        panic!("{:?} heard {report:?}", link.cell);
    };
    assert_eq!(*heard, message);
    reception.clone()
}

fn pusch_format(first: u8, count: u8, mcs: u8) -> PuschFormat {
    PuschFormat {
        rnti: RNTI,
        prbs: PrbRange { first, count },
        mcs,
        initial_prb: count,
        rv: 0,
        dmrs_shift: mcs % 8,
        uci_offsets: UciOffsets { ack: 10, cqi: 15 },
    }
}

fn send_up(link: &mut Link, format: PuschFormat, block: &[u8], uci: Uci) -> PuschResult {
    let pusch = vec![PuschRequest {
        format,
        new_data: format.rv == 0,
        ack: uci.ack.is_some(),
        cqi: uci.cqi.is_some(),
    }];
    let transmission = UplinkTransmission::Pusch {
        format,
        block: block.to_vec(),
        uci,
    };
    let mut report = link.up(
        Some(&transmission),
        UplinkRequest {
            pusch,
            ..Default::default()
        },
    );
    report.pusch.remove(0)
}

#[test]
fn the_downlink_carries_blocks_in_every_subframe_at_every_bandwidth() {
    for (path, mcs) in [(Path::POOR, 7), (Path::GOOD, 17)] {
        for mut link in at_every_bandwidth(path) {
            for round in 0..10 {
                let mut assignment = whole_band(&link, mcs);
                assignment.ndi = round % 2 == 0;
                let block = block_for(&mut link, assignment);
                // In the narrowest cell, the PBCH leaves too little of subframe 0 for this much.
                if link.cell.bandwidth > Bandwidth::Prb6 || link.tti.subframe() != 0 {
                    let reception = send_down(&mut link, assignment, &block);
                    assert!(
                        reception == Reception::Decoded(block),
                        "{:?} {:?}",
                        link.cell,
                        link.tti
                    );
                    link.ue.reset_harq();
                }
                link.idle_for(1);
            }
        }
    }
}

#[test]
fn the_uplink_carries_blocks_with_control_information_at_every_bandwidth() {
    let reports = [
        (None, None),
        (Some(true), None),
        (Some(false), Some(9)),
        (None, Some(6)),
    ];
    for (path, mcs) in [(Path::POOR, 10), (Path::GOOD, 20)] {
        for mut link in at_every_bandwidth(path) {
            let prb = link.cell.bandwidth.prb();
            for (count, (ack, cqi)) in [1, 2, 3, prb].into_iter().zip(reports) {
                let format = pusch_format(prb - count, count, mcs);
                let block = link.random_bytes(uplink_block_bytes(mcs, count).unwrap());
                let result = send_up(&mut link, format, &block, Uci { ack, cqi });
                assert!(result.block == Some(block), "{format:?}");
                assert_eq!(result.uci, Uci { ack, cqi });
                assert!(result.timing_error.abs() < 2.5, "{}", result.timing_error);
            }
        }
    }
}

#[test]
fn a_preamble_gives_the_round_trip_at_every_bandwidth() {
    for mut link in at_every_bandwidth(Path::POOR) {
        for index in [0, 29, 63] {
            while !UPLINK.is_prach_occasion(link.answer_tti()) {
                link.idle_for(1);
            }
            let report = link.up(
                Some(&UplinkTransmission::Preamble(index)),
                UplinkRequest::default(),
            );
            let [preamble] = report.preambles[..] else {
                panic!("{report:?}");
            };
            assert_eq!(preamble.index, index);
            assert!(preamble.timing_advance.abs_diff(77) <= 1, "{preamble:?}");
        }
    }
}

#[test]
fn every_pucch_format_arrives_at_every_bandwidth() {
    let messages = [
        (PucchResource::Format1(3), None, None),
        (PucchResource::Format1a(12), Some(true), None),
        (PucchResource::Format1a(31), Some(false), None),
        (PucchResource::Format2(0), None, Some(11)),
        (PucchResource::Format2a(7), Some(true), Some(4)),
    ];
    for mut link in at_every_bandwidth(Path::POOR) {
        for (resource, ack, cqi) in messages {
            let (rnti, uci) = (RNTI, Uci { ack, cqi });
            let pucch = [resource, PucchResource::Format1(4)]
                .map(|resource| PucchRequest { rnti, resource });
            let request = UplinkRequest {
                pucch: pucch.to_vec(),
                ..Default::default()
            };
            let report = link.up(
                Some(&UplinkTransmission::Pucch {
                    rnti,
                    resource,
                    uci,
                }),
                request,
            );
            assert!(
                report.pucch[0].detected && !report.pucch[1].detected,
                "{report:?}"
            );
            assert_eq!(report.pucch[0].uci, uci);
        }
    }
}

#[test]
fn retransmissions_combine_both_ways_at_every_bandwidth() {
    for mut link in at_every_bandwidth(Path {
        snr: Db(5.0),
        ..Path::POOR
    }) {
        let first = whole_band(&link, 20);
        let block = block_for(&mut link, first);
        let outcomes = [0, 2, 3, 1, 0]
            .map(|rv| send_down(&mut link, DownlinkAssignment { rv, ..first }, &block));
        assert_eq!(outcomes[0], Reception::Failed);
        assert!(
            outcomes.contains(&Reception::Decoded(block)),
            "{:?}",
            link.cell
        );
        assert_eq!(outcomes[4], Reception::Duplicate);

        let first = pusch_format(1, 4, 20);
        let block = link.random_bytes(uplink_block_bytes(20, 4).unwrap());
        let outcomes = [0, 2, 3, 1].map(|rv| {
            let tti = link.answer_tti();
            let result = send_up(
                &mut link,
                PuschFormat { rv, ..first },
                &block,
                Uci::default(),
            );
            link.idle_for(tti.plus(8).since(link.answer_tti()).into());
            result.block
        });
        assert_eq!(outcomes[0], None);
        assert_eq!(outcomes[3], Some(block));
    }
}

#[test]
fn the_densest_blocks_arrive_at_every_bandwidth() {
    for mut link in at_every_bandwidth(Path::GOOD) {
        while link.tti.subframe() != 1 {
            link.idle_for(1);
        }
        // The code rate stays below one beside three control symbols.
        let assignment = whole_band(&link, 25);
        assert_eq!(downlink_bits_per_symbol(assignment.mcs), 6);
        let block = block_for(&mut link, assignment);
        let reception = send_down(&mut link, assignment, &block);
        assert!(reception == Reception::Decoded(block), "{:?}", link.cell);
    }
}

#[test]
fn both_directions_bear_a_strong_echo() {
    for delay_us in [0.4, 1.5, 4.0] {
        let path = Path {
            snr: Db(20.0),
            echo: (delay_us, 0.7),
            ..Path::POOR
        };
        for mut link in at_every_bandwidth(path) {
            while link.tti.subframe() != 1 {
                link.idle_for(1);
            }
            let assignment = whole_band(&link, 12);
            let block = block_for(&mut link, assignment);
            let reception = send_down(&mut link, assignment, &block);
            assert!(
                reception == Reception::Decoded(block),
                "{delay_us} µs: {:?}",
                link.cell
            );

            let format = pusch_format(0, link.cell.bandwidth.prb(), 11);
            let block = link.random_bytes(uplink_block_bytes(11, format.prbs.count).unwrap());
            let result = send_up(&mut link, format, &block, Uci::default());
            assert!(
                result.block == Some(block),
                "{delay_us} µs: {:?}",
                link.cell
            );
        }
    }
}
