use std::collections::BTreeMap;

use mayday_codec::lte_rrc::*;
use rand::RngExt;

use super::am_pdu::{Missing, PDU_END, Status};
use super::*;
use crate::link::lte::dedicated::signalling_rlc;
use crate::runtime::{Rng, rng};

fn patient_am() -> RlcConfig {
    let mut config = signalling_rlc();
    config.max_retx_threshold = MaxRetxThreshold::of(32);
    config.poll_pdu = PollPdu::of(16);
    RlcConfig::Am(config)
}

fn um(bits: i32) -> RlcConfig {
    RlcConfig::UmBiDirectional(UmConfig {
        ul_sn_field_length: RlcSnLength::of(bits),
        dl_sn_field_length: RlcSnLength::of(bits),
        t_reordering: TReordering::of(20),
    })
}

fn sdus(rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut sdu = |index: u16| {
        let length = rng.random_range(0..if index.is_multiple_of(50) { 3000 } else { 150 });
        let body = (0..length).map(|_| rng.random());
        index.to_be_bytes().into_iter().chain(body).collect()
    };
    (0..1500).map(&mut sdu).collect()
}

/// Sends over a link that loses PDUs, reorders them as HARQ does, and varies its grants.
fn transfer(config: &RlcConfig, sdus: &[Vec<u8>], loss: f64, rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut ends = [Direction::Downlink, Direction::Uplink].map(|d| Rlc::new(config, d).unwrap());
    sdus.iter().for_each(|sdu| ends[0].send(sdu.clone()));
    let mut in_flight = BTreeMap::<_, Vec<Vec<u8>>>::new();
    let mut delivered = Vec::new();
    for now in 0..20_000 {
        for (side, end) in ends.iter_mut().enumerate() {
            let mut deliver = |sdu| delivered.push(sdu);
            for pdu in in_flight.remove(&(now, side)).unwrap_or_default() {
                end.receive(&pdu, &mut deliver).unwrap();
            }
            end.tick(&mut deliver);
            let room = rng.random_range(1..if now % 100 == 0 { 4000 } else { 200 });
            let Some(pdu) = end.pull(room) else { continue };
            assert!(pdu.len() <= room);
            if !rng.random_bool(loss) {
                let arrival = now + 1 + 8 * rng.random_range(0..2);
                in_flight.entry((arrival, 1 - side)).or_default().push(pdu);
            }
        }
    }
    assert!(ends[0].is_idle() && !ends[0].has_failed());
    delivered
}

#[test]
fn acknowledged_mode_delivers_everything_in_order_despite_loss() {
    for seed in 0..4 {
        let mut rng = rng(seed, "am");
        let sdus = sdus(&mut rng);
        assert!(transfer(&patient_am(), &sdus, 0.2, &mut rng) == sdus);
    }
}

#[test]
fn unacknowledged_mode_reorders_and_never_delivers_a_broken_sdu() {
    for bits in [5, 10] {
        let mut rng = rng(1, "um");
        let sdus = sdus(&mut rng);
        assert!(transfer(&um(bits), &sdus, 0.0, &mut rng) == sdus);

        let survivors = transfer(&um(bits), &sdus, 0.1, &mut rng);
        assert!((1000..1450).contains(&survivors.len()));
        let mut sent = sdus.iter();
        assert!(survivors.iter().all(|sdu| sent.any(|other| other == sdu)));
    }
}

#[test]
fn a_silent_peer_is_a_link_failure() {
    let mut end = Rlc::new(&RlcConfig::Am(signalling_rlc()), Direction::Uplink).unwrap();
    end.send(vec![1, 2, 3]);
    let mut transmissions = 0;
    while !end.has_failed() {
        transmissions += end.pull(100).iter().count();
        end.tick(&mut drop);
    }
    assert_eq!(transmissions, 1 + 4);
}

#[test]
fn random_pdus_never_panic() {
    let mut rng = rng(1, "noise");
    for config in [patient_am(), um(5), um(10)] {
        let mut end = Rlc::new(&config, Direction::Downlink).unwrap();
        let mut refused = 0;
        for _ in 0..5000 {
            let pdu: Vec<u8> = (0..rng.random_range(0..12)).map(|_| rng.random()).collect();
            refused += usize::from(end.receive(&pdu, &mut drop).is_err());
            end.send(pdu);
            end.tick(&mut drop);
            end.pull(rng.random_range(0..20));
        }
        assert!(refused > 0);
    }
}

#[test]
fn wireshark_reads_status_reports_and_segments() {
    let whole = Missing {
        sn: 3,
        octets: 0..PDU_END,
    };
    let part = Missing {
        sn: 5,
        octets: 10..21,
    };
    let status = Status {
        ack_sn: 7,
        missing: vec![whole, part],
    };
    let mut end = Rlc::new(&patient_am(), Direction::Downlink).unwrap();
    (5..=8).for_each(|length| end.send(vec![0; length]));
    end.pull(100);
    (0..50).for_each(|_| end.tick(&mut drop));
    let segments = [end.pull(7).unwrap(), end.pull(100).unwrap()];

    // The context that Wireshark's RLC-over-UDP heuristic expects: acknowledged mode, payload.
    let framed = |pdu: &Vec<u8>| {
        let payload = [b"rlc-lte\x04\x01", &pdu[..]].concat();
        let header = [9999, 9999, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
        ("udp", [header.as_flattened(), &payload].concat())
    };
    let frames = [&status.encode(), &segments[0], &segments[1]].map(framed);
    let options = ["--enable-heuristic", "rlc_lte_udp"];
    let Some(trees) = mayday_testkit::tshark::dissect_leniently(&options, &frames) else {
        return;
    };
    for expected in ["ACK_SN=7", "NACK_SN=3", "NACK_SN=5", "SOstart=10 SOend=20"] {
        assert!(trees[0].contains(expected), "{expected}: {}", trees[0]);
    }
    for expected in ["SO=3", "..2-bytes]", "[6-bytes]", "[7-bytes]", "[8-bytes]"] {
        assert!(trees[2].contains(expected), "{expected}: {}", trees[2]);
    }
}
