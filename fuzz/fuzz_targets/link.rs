//! The MAC PDUs of LTE and NR, and series of PDUs into their acknowledged RLC entities.
#![no_main]

use mayday_codec::lte_rrc::RlcConfig;
use mayday_stack::link::{lte, nr};
use mayday_stack::security::Direction::{Downlink, Uplink};

/// Parts one PDU from the next.
const SEPARATOR: u8 = 0xa5;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for direction in [Uplink, Downlink] {
        let _ = lte::mac::pdu::MacPdu::decode(input, direction);
        let _ = nr::mac::pdu::MacPdu::decode(input, direction);
    }
    let mut lte = lte::rlc::Rlc::new(&RlcConfig::Am(lte::signalling_rlc()), Downlink).unwrap();
    let mut nr = nr::rlc::Rlc::new(&nr::rlc::Rlc::signalling_config(), Downlink).unwrap();
    for pdu in input.split(|&octet| octet == SEPARATOR).take(64) {
        lte.send(vec![0; 30]);
        let _ = lte.receive(pdu, &mut drop);
        lte.tick(&mut drop);
        assert!(lte.pull(20).is_none_or(|it| it.len() <= 20));
        nr.send(vec![0; 30]);
        let _ = nr.receive(pdu);
        nr.tick();
        assert!(nr.pull(20).is_none_or(|it| it.len() <= 20));
    }
});
