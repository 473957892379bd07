//! Each channel from one of our ends to the other.

use mayday_phy::Db;
use mayday_phy::nr::slot::*;

use crate::link::{Link, RNTI, cell};

/// Every numerology and width, with a long or a short preamble.
fn cells() -> impl Iterator<Item = Cell> {
    let fdd = [(5, 16), (10, 16), (15, 213), (20, 16)]
        .map(|(mhz, prach)| cell(Spacing::Khz15, mhz, prach));
    fdd.into_iter()
        .chain([(10, 159), (20, 160)].map(|(mhz, prach)| cell(Spacing::Khz30, mhz, prach)))
}

fn usual_link(snr: f32) -> Link {
    let mut link = Link::new(cell(Spacing::Khz15, 5, 16), Db(20.0), 900.0, 3.0);
    link.access(0);
    link.snr = Db(snr);
    link
}

/// Sends one assignment in a slot without the SS/PBCH block, and gives the outcome.
fn assign(
    link: &mut Link,
    addressee: Addressee,
    level: u8,
    assignment: DownlinkAssignment,
    block: Option<Vec<u8>>,
) -> (Vec<u8>, Option<Reception>) {
    let space = SearchSpace {
        candidates: [2, 2, 2, 1, 1],
        ..link.cell.search_space_zero().unwrap()
    };
    let monitor = Monitor {
        searches: vec![(space, addressee)],
        csi_rs: Vec::new(),
    };
    if link.cell.has_ssb(link.slot()) {
        assert_eq!(link.downlink(Vec::new(), &monitor).pdcch, []);
    }
    let cces = space
        .candidates(link.slot(), addressee.rnti(), level)
        .last()
        .unwrap();
    let pdcch = Pdcch {
        space,
        cces,
        addressee,
        dci: Dci::Downlink(assignment),
    };
    let block = block.unwrap_or_else(|| link.block(link.cell.pdsch(&pdcch).unwrap().block_bytes));
    let report = link.downlink(vec![(pdcch, block.clone())], &monitor);
    let [(found, reception)] = &report.pdcch[..] else {
        panic!("{pdcch:?} gave {report:?}")
    };
    assert_eq!((found.addressee, found.dci), (addressee, pdcch.dci));
    (block, reception.clone())
}

fn grant(link: &Link, count: u8, mcs: u8, rv: u8, uci: UciFormat) -> Pusch {
    let grant = UplinkGrant {
        prbs: PrbRange { first: 1, count },
        time: 0,
        mcs,
        ndi: false,
        rv,
        process: 0,
        tpc: 0,
    };
    Pusch {
        shared: link.cell.pusch(RNTI, &grant).unwrap(),
        uci,
    }
}

fn send_pusch(
    link: &mut Link,
    pusch: Pusch,
    block: &[u8],
    uci: Uci,
    new_data: bool,
) -> PuschResult {
    let request = UplinkRequest {
        slot: link.slot().plus(4),
        pusch: vec![PuschRequest {
            pusch,
            process: 0,
            new_data,
        }],
        pucch: Vec::new(),
    };
    link.uplink(
        Some(&UplinkTransmission::Pusch(pusch, block.to_vec(), uci)),
        &request,
    )
    .pusch
    .remove(0)
}

#[test]
fn every_cell_carries_blocks_both_ways_through_noise_offset_and_delay() {
    for cell in cells() {
        let (prb, step_us) = (
            cell.carrier.prb,
            0.5208 / f64::from(1 << cell.carrier.spacing.mu()),
        );
        let mut link = Link::new(cell, Db(10.0), -2000.0, 6.0);
        let preamble = link.access(37);
        assert_eq!(preamble.index, 37);
        assert!(
            (f64::from(preamble.timing_advance) - 12.0 / step_us).abs() < 1.5,
            "{preamble:?}"
        );
        for (snr, mcs) in [(10.0, 12), (26.0, 28)] {
            link.snr = Db(snr);
            let assignment = DownlinkAssignment {
                ndi: mcs == 28,
                ..DownlinkAssignment::new(
                    PrbRange {
                        first: 0,
                        count: 24,
                    },
                    mcs,
                )
            };
            let (block, reception) = assign(&mut link, Addressee::Ue(RNTI), 2, assignment, None);
            assert!(
                reception == Some(Reception::Decoded(block)),
                "{prb} PRB, MCS {mcs}"
            );

            let pusch = grant(&link, prb - 1, mcs, 0, UciFormat::default());
            let block = link.block(pusch.shared.block_bytes);
            let result = send_pusch(&mut link, pusch, &block, Uci::default(), true);
            assert!(result.block == Some(block), "{prb} PRB, MCS {mcs}");
            assert!(
                (result.snr.0 - snr).abs() < 2.0 && result.timing_error.abs() < 1.5,
                "{:?}",
                (result.snr, result.timing_error)
            );
        }
    }
}

#[test]
fn a_warm_link_allocates_only_the_blocks_that_it_hands_over() {
    const ROUNDS: u64 = 30;
    let mut link = usual_link(20.0);
    for round in 0..2 * ROUNDS {
        if round == ROUNDS {
            link.allocations = 0;
        }
        let assignment = DownlinkAssignment {
            ndi: round % 2 == 0,
            ..DownlinkAssignment::new(
                PrbRange {
                    first: 0,
                    count: 24,
                },
                12,
            )
        };
        let (block, reception) = assign(&mut link, Addressee::Ue(RNTI), 2, assignment, None);
        assert!(reception == Some(Reception::Decoded(block)));
        let pusch = grant(&link, 24, 12, 0, UciFormat::default());
        let block = link.block(pusch.shared.block_bytes);
        assert!(send_pusch(&mut link, pusch, &block, Uci::default(), true).block == Some(block));
    }
    assert_eq!(link.allocations, 2 * ROUNDS);
}

#[test]
fn a_cell_is_found_below_the_noise_and_half_a_subcarrier_off() {
    Link::new(cell(Spacing::Khz15, 5, 16), Db(-3.0), 0.0, 0.0);
    Link::new(cell(Spacing::Khz15, 5, 16), Db(5.0), 9000.0, 0.0);
}

#[test]
fn each_addressee_level_and_allocation_is_read() {
    let mut link = usual_link(12.0);
    let base = DownlinkAssignment::new(PrbRange { first: 3, count: 9 }, 6);
    for (addressee, level, assignment) in [
        (
            Addressee::SystemInformation,
            8,
            DownlinkAssignment {
                is_interleaved: true,
                ..base
            },
        ),
        (
            Addressee::SystemInformation,
            4,
            DownlinkAssignment {
                is_other_information: true,
                time: 1,
                ..base
            },
        ),
        (
            Addressee::Paging,
            2,
            DownlinkAssignment {
                scaling: 2,
                time: 2,
                ..base
            },
        ),
        (
            Addressee::RandomAccess(Rnti(15)),
            1,
            DownlinkAssignment {
                time: 3,
                is_interleaved: true,
                ..base
            },
        ),
        (
            Addressee::Ue(RNTI),
            1,
            DownlinkAssignment {
                blocks: PrbRange {
                    first: 23,
                    count: 1,
                },
                process: 15,
                dai: 2,
                pucch_resource: 5,
                feedback: 7,
                ..base
            },
        ),
    ] {
        let (block, reception) = assign(&mut link, addressee, level, assignment, None);
        assert_eq!(reception, Some(Reception::Decoded(block)), "{assignment:?}");
    }
}

#[test]
fn harq_combines_what_one_transmission_cannot_carry() {
    let mut link = usual_link(7.0);
    let first = DownlinkAssignment::new(
        PrbRange {
            first: 0,
            count: 24,
        },
        20,
    );
    let (block, reception) = assign(&mut link, Addressee::Ue(RNTI), 4, first, None);
    assert_eq!(reception, Some(Reception::Failed));
    let [second, third] = [2, 3].map(|rv| {
        assign(
            &mut link,
            Addressee::Ue(RNTI),
            4,
            DownlinkAssignment { rv, ..first },
            Some(block.clone()),
        )
        .1
    });
    assert!((second, third) == (Some(Reception::Decoded(block)), Some(Reception::Duplicate)));

    let [first, second] = [0, 2].map(|rv| grant(&link, 24, 20, rv, UciFormat::default()));
    let block = link.block(first.shared.block_bytes);
    assert!(
        send_pusch(&mut link, second, &block, Uci::default(), true)
            .block
            .is_none()
    );
    assert!(
        send_pusch(&mut link, first, &block, Uci::default(), true)
            .block
            .is_none()
    );
    assert!(send_pusch(&mut link, second, &block, Uci::default(), false).block == Some(block));
}

#[test]
fn control_information_travels_on_the_pusch() {
    let mut link = usual_link(14.0);
    for (ack_bits, csi_bits) in [(1, 0), (2, 0), (5, 0), (0, 4), (2, 11), (11, 1)] {
        for mcs in [2, 12] {
            let pusch = grant(
                &link,
                6,
                mcs,
                0,
                UciFormat {
                    ack_bits,
                    ack_offset: 9,
                    csi_bits,
                    csi_offset: 13,
                },
            );
            let message = |bits: u8| (bits > 0).then_some(0x6a6 % (1 << bits));
            let (block, uci) = (
                link.block(pusch.shared.block_bytes),
                Uci {
                    ack: message(ack_bits),
                    csi: message(csi_bits),
                },
            );
            let result = send_pusch(&mut link, pusch, &block, uci, true);
            assert_eq!((result.uci, result.block), (uci, Some(block)), "{pusch:?}");
        }
    }
}

fn pucchs() -> impl Iterator<Item = Pucch> {
    let formats = [
        (PucchFormat::Zero { shift: 4 }, 2, 0..=2),
        (PucchFormat::One { shift: 6, cover: 1 }, 14, 0..=2),
        (PucchFormat::One { shift: 0, cover: 0 }, 4, 1..=1),
        (PucchFormat::Two { prbs: 2 }, 2, 3..=11),
    ];
    formats.into_iter().flat_map(|(format, symbols, bits)| {
        bits.step_by(if matches!(format, PucchFormat::Two { .. }) {
            4
        } else {
            1
        })
        .flat_map(move |bits| {
            [None, Some(20)].map(|second_hop| Pucch {
                rnti: RNTI,
                resource: PucchResource {
                    format,
                    prb: 1,
                    second_hop,
                    first_symbol: 14 - symbols,
                    symbols,
                },
                bits,
                may_request: bits > 0 && matches!(format, PucchFormat::Zero { .. }),
            })
        })
    })
}

#[test]
fn every_pucch_format_carries_its_bits() {
    let mut link = usual_link(6.0);
    for pucch in pucchs() {
        for pattern in [0, 0x555, 0x2aa, 0x7ff] {
            let content = PucchContent {
                bits: pattern % (1 << pucch.bits),
                request: pucch.may_request && pattern % 2 == 1,
            };
            let request = UplinkRequest {
                slot: link.slot().plus(4),
                pusch: Vec::new(),
                pucch: vec![pucch],
            };
            let report = link.uplink(Some(&UplinkTransmission::Pucch(pucch, content)), &request);
            assert_eq!(report.pucch, [Some(content)], "{pucch:?}");
        }
    }
}

#[test]
fn noise_passes_for_nothing() {
    for prach in [27, 218] {
        let mut link = Link::new(cell(Spacing::Khz15, 5, prach), Db(10.0), 0.0, 0.0);
        let space = link.cell.search_space_zero().unwrap();
        let monitor = Monitor {
            searches: vec![(
                SearchSpace {
                    candidates: [6; 5],
                    ..space
                },
                Addressee::Ue(RNTI),
            )],
            csi_rs: Vec::new(),
        };
        let pusch = vec![PuschRequest {
            pusch: grant(&link, 2, 0, 0, UciFormat::default()),
            process: 0,
            new_data: true,
        }];
        for _ in 0..200 {
            assert_eq!(link.downlink(Vec::new(), &monitor).pdcch, []);
            let report = link.uplink(
                None,
                &UplinkRequest {
                    slot: link.slot(),
                    pusch: pusch.clone(),
                    pucch: pucchs().collect(),
                },
            );
            assert!(
                report.preambles.is_empty() && report.pucch.iter().all(Option::is_none),
                "{report:?}"
            );
            assert_eq!(report.pusch[0].block, None);
        }
    }
}

#[test]
fn a_cell_that_fades_is_lost() {
    let mut link = usual_link(-30.0);
    let lost = (0..200).any(|_| {
        link.send(Vec::new());
        std::iter::from_fn(|| link.ue.poll()).any(|event| event == SyncEvent::Lost)
    });
    assert!(lost);
}
