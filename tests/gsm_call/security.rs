//! Authentication, ciphering and new TMSIs, and the answers to unknown messages.

use std::time::Duration;

use mayday_codec::gsm::A5;
use mayday_phy::gsm::slot::FrameNumber;
use mayday_stack::policy::Policy;
use mayday_stack::runtime::block_on;
use mayday_stack::security::a5::{self, BurstCipher};
use mayday_stack::security::{Credentials, Direction, Key};
use mayday_stack::ue::Habits;

use crate::bench::{Bench, Setup, emergency_call};
use crate::calls::converse;
use crate::registration::ordinary_call;

pub fn ciphered(gsm_ciphering: A5) -> Setup {
    Setup {
        policy: Policy {
            gsm_ciphering,
            ..Policy::default()
        },
        ..Setup::default()
    }
}

/// The values are those of libosmocore's `osmo_auth_c3` and `osmo_a5`, for the CK and IK of
/// TS 35.208 §4.3.1.
#[test]
fn kc_and_the_keystreams_match_libosmocore() {
    let ck = "b40ba9a3c58b2a05bbf0d987b21bf8cb".parse().unwrap();
    let ik = "f769bcd751044604127672711c6d3441".parse().unwrap();
    let kc = a5::kc(&ck, &ik);
    assert_eq!(hex::encode(kc.0), "eae4be823af9a08b");
    for (algorithm, frame, downlink, uplink) in [
        (
            A5::One,
            774,
            0x1f114cd39a7d270122bccf11e0b7f,
            0x7c054428b3d3e1a6333de26b8e66,
        ),
        (
            A5::One,
            2715647,
            0x1857d74a1425451408060b9721f23,
            0x2f6619465049313ec31349e71efec,
        ),
        (
            A5::Three,
            774,
            0x23d48efb091de8135171453af8c57,
            0x960861cdbbf82b7086f5f926daae,
        ),
        (
            A5::Three,
            2715647,
            0x37a73c9fcd13ba12842aeb435f83,
            0x31c00420f0faa1bbe8542dfcc1c21,
        ),
    ] {
        let cipher = BurstCipher::new(algorithm, kc.clone()).unwrap();
        let block = |direction| {
            let bits = cipher.keystream(FrameNumber::new(frame), direction);
            bits.iter()
                .fold(0, |number, &bit| number << 1 | u128::from(bit))
        };
        assert_eq!(
            (block(Direction::Downlink), block(Direction::Uplink)),
            (downlink, uplink)
        );
    }
}

#[test]
fn speech_is_whole_under_a5_3_and_under_a5_1_for_a_mobile_that_lacks_it() {
    for (lacks_a5_3, algorithm) in [(false, "a5/3"), (true, "a5/1")] {
        let habits = Habits {
            lacks_a5_3,
            ..Habits::default()
        };
        let bench = block_on(converse(Setup {
            habits,
            ..ciphered(A5::Three)
        }));
        bench.assert_flow(&[
            "HLR>MSC Send Authentication Info Result",
            "UE>BSS Authentication Response",
            "MSC>BSS Cipher Mode Command",
            "UE>BSS Ciphering Mode Complete",
            "BSS>MSC Cipher Mode Complete",
            "UE>BSS Assignment Complete",
        ]);
        assert_eq!(
            bench.fields("BSS>UE Ciphering Mode Command")[0]["algorithm"],
            algorithm
        );
        assert!(bench.fields("BSS>UE CM Service Accept").is_empty());
    }
}

#[test]
fn a_usim_that_is_ahead_resynchronises_once_and_keeps_its_new_tmsis() {
    block_on(async {
        let mut setup = ciphered(A5::One);
        (setup.habits.sqn, setup.policy.tmsi_reallocation) = (1 << 40, true);
        let mut bench = Bench::new(setup);
        let (mut call, mut seen) = (ordinary_call(0), Vec::new());
        for _ in 0..2 {
            bench.dial(0, call.clone());
            bench.talk(Duration::ZERO).await;
            call.registration = bench.ues[0].finished.as_ref().unwrap().0;
            seen.push(call.registration.unwrap().tmsi.unwrap());
        }
        assert_ne!(seen[0], seen[1]);
        assert_eq!(bench.fields("UE>BSS Authentication Failure").len(), 1);
        assert_eq!(bench.fields("UE>BSS Ciphering Mode Complete").len(), 2);
        assert!(bench.fields("BSS>UE Identity Request").is_empty());
    });
}

#[test]
fn a_usim_with_other_secrets_may_call_for_help_only() {
    block_on(async {
        let secrets = Credentials::Milenage {
            k: Key([8; 16]),
            opc: Key([9; 16]),
        };
        let mut bench = Bench::new(Setup {
            secrets,
            ..ciphered(A5::Three)
        });
        bench.dial(0, ordinary_call(0));
        bench.finish().await;
        bench.dial(0, emergency_call(0));
        bench.talk(Duration::ZERO).await;
        bench.assert_flow(&[
            "UE>BSS Authentication Failure",
            "BSS>UE Location Updating Reject",
            "UE>BSS Authentication Failure",
            "BSS>UE CM Service Accept",
            "BSS>UE Connect",
        ]);
        assert!(bench.fields("MSC>BSS Cipher Mode Command").is_empty());
    });
}

#[test]
fn each_protocol_answers_an_unknown_message_with_a_status() {
    block_on(async {
        let habits = Habits {
            unsupported_message: true,
            ..Habits::default()
        };
        let mut bench = Bench::new(Setup {
            habits,
            ..Setup::default()
        });
        bench.dial(0, emergency_call(0));
        bench.talk(Duration::from_millis(500)).await;
        for line in ["BSS>UE RR Status", "BSS>UE MM Status", "BSS>UE Status"] {
            assert_eq!(
                bench.fields(line)[0]["cause"],
                "message-type-not-implemented"
            );
        }
        let status = &bench.fields("BSS>UE Status")[0];
        assert!(status["call_state"] == 10 && status["from_originator"] == false);
        bench.assert_flow(&["BSS>UE Status", "UE>BSS Release Complete"]);
    });
}
