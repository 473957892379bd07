//! Once warm, slot work takes nothing from the heap but the transport blocks that it hands over.

use crate::link::{RNTI, UPLINK, add_noise, cell, idle};
use mayday_phy::lte::slot::*;
use mayday_phy::lte::{EnbPhy, UePhy};
use mayday_phy::workload::Workload;
use mayday_phy::{Cf32, Db, SampleTime};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

const SUBFRAME: usize = 7680;
const WARM: u64 = 100;

/// Does the work, and adds its allocations to `total`.
fn counting(total: &mut u64, work: impl FnOnce()) {
    *total += allocation_counter::measure(work).count_total;
}

fn busy(cell: Cell, tti: Tti) -> DownlinkSubframe {
    let assignment = DownlinkAssignment {
        allocation: Allocation::Contiguous(PrbRange { first: 0, count: 4 }),
        mcs: 7,
        process: 0,
        ndi: tti.index().is_multiple_of(2),
        rv: 0,
        tpc: 0,
    };
    let mut subframe = idle(cell, tti);
    let cces = cell
        .dedicated_candidates(subframe.cfi, tti, RNTI, 4)
        .next()
        .unwrap();
    let message = Pdcch {
        rnti: RNTI,
        cces,
        dci: Dci::Downlink(assignment),
    };
    subframe
        .pdcch
        .push((message, vec![0x5a; downlink_block_bytes(7, 4).unwrap()]));
    subframe
}

/// Each uplink channel in turn, and what the cell listens for.
fn answer(tti: Tti) -> (UplinkTransmission, UplinkRequest) {
    let (rnti, uci) = (
        RNTI,
        Uci {
            ack: Some(true),
            cqi: Some(7),
        },
    );
    let mut request = UplinkRequest {
        tti,
        ..Default::default()
    };
    let transmission = if UPLINK.is_prach_occasion(tti) {
        UplinkTransmission::Preamble(7)
    } else if tti.index().is_multiple_of(2) {
        let resource = PucchResource::Format2a(0);
        request.pucch.push(PucchRequest { rnti, resource });
        UplinkTransmission::Pucch {
            rnti,
            resource,
            uci,
        }
    } else {
        let format = PuschFormat {
            rnti,
            prbs: PrbRange { first: 8, count: 4 },
            mcs: 10,
            initial_prb: 4,
            rv: 0,
            dmrs_shift: 0,
            uci_offsets: UciOffsets::default(),
        };
        request.pusch.push(PuschRequest {
            format,
            new_data: true,
            ack: true,
            cqi: true,
        });
        let block = vec![0xa5; uplink_block_bytes(10, 4).unwrap()];
        UplinkTransmission::Pusch { format, block, uci }
    };
    (transmission, request)
}

#[test]
fn a_busy_link_allocates_only_its_blocks() {
    let cell = cell(1, Bandwidth::Prb25);
    let (mut enb, mut ue) = (EnbPhy::new(cell, UPLINK), UePhy::new(512, 1.0));
    ue.configure_uplink(UPLINK);
    let monitor = Monitor {
        paging: true,
        dedicated: Some(RNTI),
        ..Monitor::default()
    };
    let (mut down, mut up) = (DownlinkReport::default(), UplinkReport::default());
    let mut samples = Vec::with_capacity(SUBFRAME);
    let (mut allocations, mut blocks) = (0, 0);
    for count in 0..2 * WARM {
        if count == WARM {
            (allocations, blocks) = (0, 0);
        }
        let subframe = busy(cell, Tti::new(count));
        let (transmission, request) = answer(subframe.tti.plus(4));
        counting(&mut allocations, || {
            ue.push(SampleTime(count * SUBFRAME as u64), enb.transmit(&subframe));
            while ue.poll().is_some() {
                ue.receive(&monitor, &mut down);
            }
            samples.clear();
            samples.extend(
                ue.transmit(&transmission)
                    .map_or(&[][..], |(_, burst)| burst),
            );
            samples.resize(SUBFRAME, Cf32::ZERO);
            enb.receive(&request, &samples, &mut up);
        });
        blocks += down
            .pdcch
            .iter()
            .filter(|(_, outcome)| matches!(outcome, Some(Reception::Decoded(_))))
            .count();
        blocks += up
            .pusch
            .iter()
            .filter(|pusch| pusch.block.is_some())
            .count();
    }
    assert_eq!((allocations, blocks), (140, 140));
}

/// The network's workload has a GSM cell too, with a call on every traffic channel.
#[test]
fn full_cells_allocate_only_their_blocks() {
    let workloads = Workload::rows()
        .into_iter()
        .chain([Workload::network(Bandwidth::Prb100)]);
    for (mut workload, blocks) in workloads.zip([0, 0, 0, 0, 1, 1, 1]) {
        let mut run = || assert!((0..WARM).all(|_| workload.run()));
        run();
        let allocations = allocation_counter::measure(run).count_total;
        assert_eq!(allocations, blocks * WARM, "{}", workload.name);
    }
}

#[test]
fn a_fruitless_search_allocates_nothing() {
    let mut noise = vec![Cf32::ZERO; SUBFRAME];
    add_noise(&mut noise, Db(0.0), &mut ChaCha8Rng::seed_from_u64(1));
    let (mut ue, mut allocations) = (UePhy::new(512, 1.0), 0);
    for count in 0..2 * WARM {
        if count == WARM {
            allocations = 0;
        }
        counting(&mut allocations, || {
            ue.push(SampleTime(count * SUBFRAME as u64), &noise);
            assert_eq!(ue.poll(), None);
        });
    }
    assert_eq!(allocations, 0);
}
