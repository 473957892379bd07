use mayday_codec::lte_rrc::{BcchDlSch, Sib};
use mayday_phy::lte::slot::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::pdu::{Control, MacPdu};
use super::*;
use crate::link::lte::{CellConfig, Direction, Lcid};

#[test]
fn every_allocation_survives_its_indication_value() {
    for bandwidth in Bandwidth::ALL {
        for first in 0..bandwidth.prb() {
            for count in 1..=bandwidth.prb() - first {
                let prbs = PrbRange { first, count };
                assert_eq!(from_riv(to_riv(prbs, bandwidth), bandwidth), Some(prbs));
            }
        }
    }
    // As `links/lte-6prb-events.tsv` pairs them.
    let (first, count) = (1, 4);
    assert_eq!(to_riv(PrbRange { first, count }, Bandwidth::Prb6), 19);
}

#[test]
fn recorded_blocks_are_read_and_built_alike() {
    let Some(path) = mayday_testkit::shared("data/links/lte-25prb-blocks.tsv") else {
        return;
    };
    let mut rebuilt = 0;
    for row in std::fs::read_to_string(path).unwrap().lines().skip(2) {
        let [_, direction, _, bytes] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("four columns: {row}");
        };
        let direction = match direction {
            "dl" => Direction::Downlink,
            _ => Direction::Uplink,
        };
        let block = hex::decode(bytes).unwrap();
        let pdu = MacPdu::decode(&block, direction).unwrap();
        assert_eq!(hex::encode(pdu.encode(block.len())), bytes);
        rebuilt += pdu.sdus.len();
    }
    assert!(rebuilt > 20);
}

#[test]
fn a_ue_is_paged_once_a_cycle() {
    let config = crate::ran::enb::tests::config();
    let message = &crate::ran::enb::system_information::encode(&config).messages[0];
    let Ok(BcchDlSch::SystemInformation(information)) = BcchDlSch::decode(message) else {
        panic!("a system information message");
    };
    let Sib::Sib2(sib2) = &information.contents.sib_type_and_info[0] else {
        panic!("SIB2 comes first");
    };
    let cell = CellConfig::from(&***sib2);
    let occasions = (0..700).filter(|&count| cell.is_paging_occasion(37, Tti::new(count)));
    assert_eq!(occasions.collect::<Vec<_>>(), [59, 379, 699]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_block_of_any_size_is_filled_exactly(
        size in 5..400usize,
        lengths in prop::collection::vec(1..200usize, 0..4),
    ) {
        let mut pdu = MacPdu { controls: vec![Control::LongBsr([1, 0, 63, 7])], sdus: Vec::new() };
        for length in lengths {
            let sdu = vec![0xa5; length.min(pdu.room(size))];
            pdu.sdus.extend((!sdu.is_empty()).then_some((Lcid::SRB1, sdu)));
        }
        let block = pdu.encode(size);
        prop_assert_eq!(block.len(), size);
        prop_assert_eq!(MacPdu::decode(&block, Direction::Uplink), Ok(pdu));
    }

    #[test]
    fn what_is_read_from_random_octets_fits_in_them(block: Vec<u8>) {
        for direction in [Direction::Uplink, Direction::Downlink] {
            if let Ok(pdu) = MacPdu::decode(&block, direction) {
                prop_assert!(pdu.sdus.iter().map(|(_, sdu)| sdu.len()).sum::<usize>() < block.len());
            }
        }
    }
}
