use mayday_codec::Layer;
use mayday_stack::ims::host::{MTU, Transport};
use mayday_stack::runtime::{block_on, rng};
use mayday_stack::speech::{self, Codec};
use mayday_stack::trace::Role;
use mayday_stack::ue::access::ims::Indication::{Answered, Finished, Registered};
use mayday_stack::ue::access::ims::Request;
use mayday_testkit::audio::correlation;
use mayday_testkit::tshark;
use rand::RngExt;
use tokio::time::sleep;

use super::rig::{EMERGENCY, Rig, seconds};

const CALL: &str = "INVITE 100 183 PRACK 200 UPDATE 200 180 200 ACK BYE 200";

#[test]
fn a_registered_ue_reaches_the_psap_and_wireshark_reads_it_all() {
    block_on(async {
        let mut rig = Rig::new(|_| {}, |_| {});
        rig.register();
        rig.expect(Registered).await;
        sleep(seconds(0.1)).await;
        rig.dial(true);
        rig.converse().await;
        let network = &mut rig.network;
        let registration = "REGISTER 401 REGISTER 200";
        assert_eq!(
            network.dialogue(),
            format!("{registration} SUBSCRIBE 200 NOTIFY 200 {registration} {CALL}")
        );

        let invite = network.first(Role::Psap, "INVITE");
        assert_eq!(invite["request_uri"], "urn:service:sos");
        assert_eq!(
            invite["access_network_info"]["cell_identity"],
            "0010100070019B01"
        );
        assert_eq!(invite["header"]["P-Asserted-Identity"][1], "<tel:+5551001>");
        let rx = network.seen_by(Role::Pgw, Layer::Diameter);
        assert_eq!(rx[0].fields["ue_address"], EMERGENCY.to_string());
        assert_eq!(rx[0].fields["media"]["bit_rate"], 80_000);
        assert_eq!((rx.len(), &*rx[2].name), (4, "Session Termination Request"));

        let mut frames = Vec::new();
        for layer in [Layer::Sip, Layer::Diameter, Layer::Ip, Layer::Rtp] {
            for (event, bytes) in network.messages(layer).into_iter().take(100) {
                let ue = [event.from, event.to]
                    .into_iter()
                    .find(|node| node.role == Role::Ue);
                assert!(ue.is_none_or(|ue| ue.number == 2), "{event:?}");
                assert!(layer != Layer::Ip || bytes.len() <= MTU);
                frames.push((layer.name(), bytes.to_vec()));
            }
        }
        let Some(trees) = tshark::dissect(&frames) else {
            return;
        };
        for words in [
            "INVITE urn:service:sos",
            "3GPP-E-UTRAN-FDD",
            "curr:qos local sendrecv",
            "Type: REGISTRATION",
            "hmac-sha-1-96",
            "ITU-T G.711 PCMU",
        ] {
            assert!(trees.iter().any(|tree| tree.contains(words)), "no {words}");
        }
    });
}

#[test]
fn each_party_hears_the_other_in_each_codec() {
    for codec in Codec::ALL {
        block_on(async {
            let mut rig = Rig::new(|_| {}, |ue| ue.options.codec = codec);
            rig.dial(true);
            rig.converse().await;
            let least = if codec == Codec::Gsm { 0.9 } else { 0.999 };
            let at_psap = correlation(&speech::caller(), &rig.network.heard.calls()[0]);
            let at_ue = correlation(&speech::prompt(), &rig.heard.calls()[0]);
            assert!(
                at_psap > least && at_ue > least,
                "{codec:?}: {at_psap}, {at_ue}"
            );
        });
    }
}

#[test]
fn a_ue_that_cannot_register_calls_anonymously() {
    for (may_register, before) in [(false, ""), (true, "REGISTER 403 ")] {
        block_on(async {
            let mut rig = Rig::new(|ims| ims.options.emergency_registration = false, |_| {});
            rig.dial(may_register);
            rig.converse().await;
            assert_eq!(rig.network.dialogue(), format!("{before}{CALL}"));
            let invite = rig.network.first(Role::Psap, "INVITE");
            assert_eq!(
                (&invite["anonymous"], &invite["imei"]),
                (&true.into(), &"001000000000010".into())
            );
            assert!(invite["asserted_identity"].is_null());
        });
    }
}

#[test]
fn an_ims_that_takes_no_such_call_leaves_the_ue_to_another_domain() {
    block_on(async {
        let mut rig = Rig::new(|ims| ims.options.unregistered_calls = false, |_| {});
        rig.dial(false);
        rig.expect(Finished).await;
        sleep(seconds(10.0)).await;
        assert_eq!(rig.network.dialogue(), "INVITE 403 ACK");
    });
}

#[test]
fn the_psap_can_hang_up() {
    for (transport, ipsec) in Transport::ALL
        .into_iter()
        .flat_map(|it| [(it, true), (it, false)])
    {
        block_on(async {
            let mut rig = Rig::new(
                |ims| ims.psap.hang_up_after = Some(seconds(1.0)),
                |ue| (ue.options.transport, ue.options.ipsec) = (transport, ipsec),
            );
            rig.dial(true);
            rig.expect(Answered).await;
            rig.expect(Finished).await;
            sleep(seconds(10.0)).await;
            assert!(
                rig.network.dialogue().ends_with(CALL),
                "{}",
                rig.network.dialogue()
            );
            assert_eq!(rig.network.first(Role::Psap, "200 OK")["method"], "PRACK");
            assert_eq!(
                rig.network
                    .seen_by(Role::Psap, Layer::Sip)
                    .last()
                    .unwrap()
                    .fields["method"],
                "BYE"
            );
        });
    }
}

#[test]
fn hanging_up_before_the_answer_cancels() {
    block_on(async {
        let mut rig = Rig::new(|_| {}, |_| {});
        rig.grants_bearer.set(false);
        rig.dial(false);
        sleep(seconds(1.0)).await;
        rig.client.send(Request::HangUp);
        rig.expect(Finished).await;
        sleep(seconds(10.0)).await;
        assert_eq!(
            rig.network.dialogue(),
            "INVITE 100 183 PRACK 200 CANCEL 200 487 ACK"
        );
        assert_eq!(rig.network.seen_by(Role::Pgw, Layer::Diameter).len(), 4);
        assert!(rig.network.heard.calls().is_empty());
    });
}

#[test]
fn a_call_needs_neither_preconditions_nor_a_voice_bearer() {
    for (preconditions, dialogue) in [(false, "INVITE 100 180 200 ACK BYE 200"), (true, CALL)] {
        block_on(async {
            let mut rig = Rig::new(|_| {}, |ue| ue.options.preconditions = preconditions);
            rig.grants_bearer.set(false);
            rig.dial(false);
            rig.converse().await;
            assert_eq!(rig.network.dialogue(), dialogue);
        });
    }
}

#[test]
fn a_gap_in_the_user_plane_leaves_a_silence_of_its_length() {
    block_on(async {
        let mut rig = Rig::new(|_| {}, |_| {});
        rig.dial(true);
        rig.expect(Answered).await;
        sleep(seconds(1.0)).await;
        rig.network.interrupt(seconds(5.0)).await;
        sleep(seconds(3.2)).await;
        let heard = &rig.network.heard.calls()[0];
        assert!(heard[8200..47_800].iter().all(|&sample| sample == 0));
        assert!(correlation(&speech::caller(), &heard[48_000..]) > 0.999);

        // Each end gives up on a party that has gone for good.
        rig.network.interrupt(seconds(50.0)).await;
        rig.expect(Finished).await;
        assert_eq!(rig.network.seen_by(Role::Pgw, Layer::Diameter).len(), 4);
    });
}

#[test]
fn a_call_comes_through_a_lossy_user_plane() {
    for (transport, seed) in Transport::ALL
        .into_iter()
        .flat_map(|it| (1..=5).map(move |seed| (it, seed)))
    {
        block_on(async {
            let mut rig = Rig::new(|_| {}, |ue| ue.options.transport = transport);
            let mut rng = rng(seed, "loss");
            *rig.network.loss.borrow_mut() = Box::new(move || rng.random_bool(0.15));
            rig.dial(true);
            rig.converse().await;
            let at_psap = rig.network.seen_by(Role::Psap, Layer::Sip);
            assert_eq!(at_psap.iter().filter(|it| it.name == "INVITE").count(), 1);
            assert!(at_psap.iter().any(|it| it.name == "BYE"));
        });
    }
}

#[test]
fn losing_the_address_ends_the_call_at_once() {
    block_on(async {
        let mut rig = Rig::new(|_| {}, |_| {});
        rig.dial(true);
        rig.expect(Answered).await;
        rig.client.send(Request::Disconnected(EMERGENCY));
        rig.expect(Finished).await;
        assert!(!rig.network.dialogue().contains("BYE"));

        rig.dial(true);
        rig.converse().await;
    });
}
