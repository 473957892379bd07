use std::time::Duration;

use mayday_codec::key::Key;
use mayday_codec::nr_rrc::{DlCcch, UlCcch, UlDcch};

use super::mac::pdu::{CCCH, Control, MacPdu};
use super::pdcp::{Dropped, Pdcp, Protection};
use super::rlc::Rlc;
use super::*;
use crate::ran::gnb::tests::bearers;
use crate::runtime::block_on;
use crate::security::{Ciphering, Integrity, Kgnb};

const DEFAULT: RadioBearer = RadioBearer::Drb(1);
const VOICE: RadioBearer = RadioBearer::Drb(2);

/// The UE's end and the cell's.
fn secured() -> [Pdcp; 2] {
    [Direction::Uplink, Direction::Downlink].map(|sends| {
        let mut pdcp = Pdcp::new(sends);
        pdcp.configure(&bearers().bearers);
        pdcp.set_keys(&Kgnb(Key([9; 32])), Ciphering::Aes, Integrity::Snow3g);
        (pdcp.sending, pdcp.receiving) = (Protection::Full, Protection::Full);
        pdcp
    })
}

#[test]
fn pdcp_restores_the_order_past_the_end_of_its_numbers() {
    let [mut ue, mut cell] = secured();
    for number in 0..2100u32 {
        let sdus = [0, 1].map(|half| (2 * number + half).to_be_bytes().repeat(2));
        let [first, second] = sdus.each_ref().map(|sdu| ue.protect(SRB1, sdu).unwrap());
        cell.accept(SRB1, second);
        assert_eq!(cell.deliver(), None);
        cell.accept(SRB1, first);
        sdus.into_iter()
            .for_each(|sdu| assert_eq!(cell.deliver(), Some(Ok((SRB1, sdu)))));
    }
}

#[test]
fn pdcp_drops_what_was_changed_or_replayed() {
    let [mut ue, mut cell] = secured();
    let pdu = cell.protect(SRB1, b"release").unwrap();
    let mut changed = pdu.clone();
    changed[3] ^= 1;
    let released = Some(Ok((SRB1, b"release".to_vec())));
    for (pdu, outcome) in [
        (changed, Some(Err(Dropped::Integrity))),
        (pdu.clone(), released),
        (pdu, None),
        (vec![0], None),
    ] {
        ue.accept(SRB1, pdu);
        assert_eq!(ue.deliver(), outcome);
    }
}

#[test]
fn pdcp_leaves_the_sdap_header_in_clear() {
    let pdu = secured()[0].protect(DEFAULT, b"\x81secret").unwrap();
    assert_eq!(pdu[..4], [0x80, 0, 0, 0x81]);
    assert_ne!(&pdu[4..], b"secret");
}

#[test]
fn pdcp_gives_up_on_lost_speech_after_t_reordering() {
    block_on(async {
        let ([mut ue, mut cell], start) = (secured(), tokio::time::Instant::now());
        ue.protect(VOICE, b"lost");
        cell.accept(VOICE, ue.protect(VOICE, b"next").unwrap());
        assert_eq!(cell.deliver(), None);
        cell.reordering_expiry().await;
        assert_eq!(start.elapsed(), Duration::from_millis(40));
        assert_eq!(cell.deliver(), Some(Ok((VOICE, b"next".to_vec()))));
    });
}

/// Between srsRAN's gNB and UE: the request, the set-up, its completion and RLC's acknowledgement.
#[test]
fn the_recorded_blocks_are_read_and_written_again() {
    let Some(rows) = mayday_testkit::recordings::rows("links/nr-52prb-blocks.tsv") else {
        return;
    };
    let read = |row: &Vec<String>| {
        let direction = if row[1] == "ul" {
            Direction::Uplink
        } else {
            Direction::Downlink
        };
        let block = hex::decode(&row[3]).unwrap();
        let pdu = MacPdu::decode(&block, direction).unwrap();
        assert_eq!(
            pdu.encode(direction, block.len()),
            block,
            "subframe {}",
            row[0]
        );
        pdu
    };
    let pdus: Vec<MacPdu> = rows.iter().map(read).collect();
    let (request, setup) = (&pdus[0].sdus[0], &pdus[1].sdus[0]);
    assert!(request.0 == CCCH && matches!(UlCcch::decode(&request.1), Ok(UlCcch::SetupRequest(_))));
    assert_eq!(
        pdus[1].controls,
        [Control::ContentionResolution(
            request.1[..].try_into().unwrap()
        )]
    );
    let Ok(DlCcch::Setup(setup)) = DlCcch::decode(&setup.1) else {
        panic!("no RRC Setup");
    };
    let cell_group = setup.contents.master_cell_group.config().unwrap();
    assert!(cell_group.serving_cell().unwrap().csi_meas_config.is_some());

    let mut rlc = Rlc::new(&Rlc::signalling_config(), Direction::Downlink).unwrap();
    let mut pdcp = Pdcp::new(Direction::Downlink);
    pdcp.configure(&setup.contents.radio_bearer_config);
    pdcp.accept(SRB1, rlc.receive(&pdus[3].sdus[0].1).unwrap().unwrap());
    let (_, complete) = pdcp.deliver().unwrap().unwrap();
    assert!(matches!(
        UlDcch::decode(&complete),
        Ok(UlDcch::SetupComplete(_))
    ));
    assert_eq!(rlc.pull(100).unwrap(), pdus[4].sdus[0].1);
}

#[test]
fn a_long_buffer_status_report_rounds_each_group_up() {
    let report = |octets| MacPdu {
        controls: vec![Control::BufferStatus(octets)],
        sdus: Vec::new(),
    };
    let block = report([9, 0, 500, 0, 0, 0, 0, 0]).encode(Direction::Uplink, 5);
    assert_eq!(block, [62, 3, 0b101, 1, 63]);
    assert_eq!(
        MacPdu::decode(&block, Direction::Uplink),
        Ok(report([10, 0, 526, 0, 0, 0, 0, 0]))
    );
}
