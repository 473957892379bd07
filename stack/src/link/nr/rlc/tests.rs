use rand::RngExt;

use super::am_pdu::{Missing, Status};
use super::segment::SDU_END;
use super::*;

fn unacknowledged(bits: i32) -> RlcConfig {
    let sn_field_length = Some(UmSnSize::of(bits));
    RlcConfig::UmBiDirectional(UmConfig {
        ul_um_rlc: UlUmRlc { sn_field_length },
        dl_um_rlc: DlUmRlc {
            sn_field_length,
            t_reassembly: TReassembly::of(35),
        },
    })
}

/// Sends numbered SDUs through grants of any size, on a link that loses and reorders.
fn exchange(config: &RlcConfig, count: u32, loss: f64) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut rng = crate::runtime::rng(1, "RLC");
    let mut ends = [Direction::Uplink, Direction::Downlink].map(|it| Rlc::new(config, it).unwrap());
    let sent: Vec<_> = (0..count)
        .map(|number| number.to_be_bytes().repeat(rng.random_range(1..40)))
        .collect();
    sent.iter().for_each(|sdu| ends[0].send(sdu.clone()));
    let (mut flying, mut received) = (Vec::new(), Vec::new());
    for now in 0..6 * count {
        for (from, end) in ends.iter_mut().enumerate() {
            end.tick();
            let room = rng.random_range(0..200);
            if let Some(pdu) = end.pull(room).filter(|_| !rng.random_bool(loss)) {
                assert!(pdu.len() <= room);
                flying.push((now + rng.random_range(4..12), 1 - from, pdu));
            }
        }
        for (_, to, pdu) in flying.extract_if(.., |(due, ..)| *due == now) {
            received.extend(ends[to].receive(&pdu).unwrap());
        }
    }
    assert!(ends[0].is_idle() && !ends[0].has_failed());
    received.sort();
    (sent, received)
}

#[test]
fn acknowledged_mode_delivers_each_sdu_once() {
    for bits in [12, 18] {
        let (sent, received) = exchange(&Rlc::acknowledged_config(bits, 16), 5000, 0.1);
        assert!(sent == received, "{bits} bits");
    }
}

#[test]
fn unacknowledged_mode_delivers_only_what_was_sent() {
    for bits in [6, 12] {
        let (sent, received) = exchange(&unacknowledged(bits), 500, 0.0);
        assert!(sent == received);
        let (sent, received) = exchange(&unacknowledged(bits), 500, 0.1);
        assert!(received.len() > 350 && received.iter().all(|sdu| sent.contains(sdu)));
    }
}

#[test]
fn a_silent_peer_is_a_link_failure() {
    let mut end = Rlc::new(&Rlc::signalling_config(), Direction::Uplink).unwrap();
    end.send(vec![1]);
    for _ in 0..500 {
        end.pull(10);
        end.tick();
    }
    assert!(end.has_failed());
}

/// The octets follow figures 6.2.2.5-1 and 6.2.2.5-2.
#[test]
fn status_reports_are_laid_out_as_specified() {
    let missing = |sn, count, octets| Missing { sn, count, octets };
    let status = Status {
        ack_sn: 0x123,
        missing: vec![missing(0x101, 1, 0..SDU_END), missing(0x105, 3, 2..SDU_END)],
    };
    for (bits, octets) in [
        (12, "012380101810560002ffff03"),
        (18, "00048e0040600041580002ffff03"),
    ] {
        let (numbering, pdu) = (Numbering(bits), status.encode(Numbering(bits)));
        assert_eq!(hex::encode(&pdu), octets);
        let read = Pdu::decode(&pdu, numbering, numbering);
        assert!(matches!(read, Ok(Pdu::Status(read)) if read == status));
    }
}

#[test]
fn noise_never_panics() {
    let mut rng = crate::runtime::rng(1, "noise");
    for config in [Rlc::signalling_config(), unacknowledged(12)] {
        let mut end = Rlc::new(&config, Direction::Uplink).unwrap();
        for _ in 0..3000 {
            end.send(vec![0; 20]);
            let pdu: Vec<u8> = (0..rng.random_range(0..12))
                .map(|_| rng.random::<u8>() & 0xf1)
                .collect();
            let _ = end.receive(&pdu);
            end.tick();
            assert!(end.pull(15).is_none_or(|pdu| pdu.len() <= 15));
        }
    }
}
