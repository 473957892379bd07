use mayday_codec::Layer;
use mayday_codec::ip::{Flow, protocol};
use mayday_codec::sip::Message;
use mayday_codec::sip::security::{Encryption, Integrity};
use mayday_stack::ims::host::Transport;
use mayday_stack::runtime::block_on;
use mayday_stack::security::{Credentials, Key, Purpose, Sqn};
use mayday_stack::trace::Role;
use mayday_stack::ue::access::ims::Indication::{Finished, Registered};
use mayday_stack::ue::usim::Usim;
use mayday_testkit::tshark;
use tokio::time::sleep;

use super::rig::{Rig, credentials, seconds};

/// Wireshark is given CK and IK. It must find each signature good, and SIP inside.
#[test]
fn wireshark_opens_esp_under_each_algorithm() {
    let cases = [
        (Transport::Udp, Integrity::HmacSha1, Encryption::AesCbc),
        (Transport::Tcp, Integrity::HmacMd5, Encryption::AesCbc),
        (Transport::Tcp, Integrity::HmacSha1, Encryption::Null),
        (Transport::Udp, Integrity::HmacMd5, Encryption::Null),
    ];
    for (transport, integrity, encryption) in cases {
        block_on(async {
            let mut rig = Rig::new(
                |ims| (ims.options.integrity, ims.options.encryption) = (integrity, encryption),
                |ue| ue.options.transport = transport,
            );
            rig.register();
            rig.expect(Registered).await;
            sleep(seconds(1.0)).await;

            let sip = rig.network.messages(Layer::Sip);
            let [with_keys, for_ue] = [2, 3].map(|index| Message::decode(sip[index].1).unwrap());
            let [ck, ik] =
                ["ck", "ik"].map(|name| with_keys.digest("WWW-Authenticate", name).unwrap());
            let shown = Layer::Sip.describe(sip[2].1).unwrap().fields.to_string();
            for text in [shown, String::from_utf8(for_ue.encode()).unwrap()] {
                assert!(text.contains("nonce") && !text.contains(ck) && !text.contains(ik));
            }
            let cipher = match encryption {
                Encryption::AesCbc => format!(r#""AES-CBC [RFC3602]","0x{ck}""#),
                Encryption::Null => r#""NULL","""#.to_owned(),
            };
            let signer = match integrity {
                Integrity::HmacSha1 => format!(r#""HMAC-SHA-1-96 [RFC2404]","0x{ik}00000000""#),
                Integrity::HmacMd5 => format!(r#""HMAC-MD5-96 [RFC2403]","0x{ik}""#),
            };
            let options = [
                &format!(r#"-ouat:esp_sa:"IPv4","*","*","*",{cipher},{signer}"#),
                "-oesp.enable_encryption_decode:TRUE",
                "-oesp.enable_authentication_check:TRUE",
                "-oudp.check_checksum:TRUE",
                "-otcp.check_checksum:TRUE",
            ];
            let packets = rig.network.messages(Layer::Ip);
            let frames: Vec<_> = packets
                .iter()
                .map(|(_, bytes)| ("ip", bytes.to_vec()))
                .collect();
            let Some(trees) = tshark::dissect_leniently(&options, &frames) else {
                return;
            };
            let protected: Vec<_> = trees
                .iter()
                .filter(|tree| tree.contains("ESP SPI"))
                .collect();
            for tree in &protected {
                assert!(
                    tree.contains("[Good: True]") && tree.contains("[Checksum Status: Good]"),
                    "{tree}"
                );
            }
            for words in [
                "Request-Line: REGISTER",
                "Request-Line: NOTIFY",
                "Status-Line: SIP/2.0 200",
            ] {
                assert!(
                    protected.iter().any(|tree| tree.contains(words)),
                    "no {words}"
                );
            }
        });
    }
}

#[test]
fn a_usim_that_is_ahead_resynchronises() {
    block_on(async {
        let mut rig = Rig::new(|_| {}, |_| {});
        let ahead = credentials().vector([7; 16], Sqn(1 << 20), Purpose::Legacy);
        rig.usim
            .authenticate(&ahead.challenge, Purpose::Legacy)
            .unwrap();
        rig.register();
        rig.expect(Registered).await;
        assert!(
            rig.network
                .dialogue()
                .starts_with("REGISTER 401 REGISTER 401 REGISTER 200")
        );
        let cx = rig.network.seen_by(Role::Hss, Layer::Diameter);
        assert!(cx[2].fields["resynchronization"].is_object());
    });
}

#[test]
fn a_usim_with_another_key_is_refused_and_still_reaches_the_psap() {
    block_on(async {
        let other = Credentials::Milenage {
            k: Key([1; 16]),
            opc: Key([2; 16]),
        };
        let mut rig = Rig::new(|_| {}, |ue| ue.usim = Usim::new(other));
        rig.dial(true);
        rig.converse().await;
        assert!(
            rig.network
                .dialogue()
                .starts_with("REGISTER 401 REGISTER 403 INVITE")
        );
        assert_eq!(rig.network.first(Role::Psap, "INVITE")["anonymous"], true);
    });
}

#[test]
fn an_unlisted_device_gets_no_further_than_the_pcscf() {
    block_on(async {
        let mut rig = Rig::new(
            |ims| ims.guests.imeis = vec!["001000000000025".parse().unwrap()],
            |_| {},
        );
        rig.dial(true);
        rig.expect(Finished).await;
        assert!(
            rig.network
                .dialogue()
                .starts_with("REGISTER 403 INVITE 403")
        );
        assert!(rig.network.seen_by(Role::Scscf, Layer::Sip).is_empty());
        assert!(rig.network.seen_by(Role::Ecscf, Layer::Sip).is_empty());
    });
}

#[test]
fn a_registration_is_refreshed_under_its_association() {
    for transport in Transport::ALL {
        block_on(async {
            let mut rig = Rig::new(|_| {}, |ue| ue.options.transport = transport);
            rig.register();
            rig.expect(Registered).await;
            sleep(seconds(3700.0)).await;
            assert!(
                rig.network.dialogue().ends_with("NOTIFY 200 REGISTER 200"),
                "{}",
                rig.network.dialogue()
            );
            let cx = rig.network.seen_by(Role::Hss, Layer::Diameter);
            assert_eq!(cx[4].fields["assignment"], "re-registration");
            let packets = rig.network.messages(Layer::Ip);
            assert_eq!(
                Flow::of(packets.last().unwrap().1).unwrap().protocol,
                protocol::ESP
            );
        });
    }
}
