use mayday_stack::runtime::block_on;
use mayday_stack::security::{Ciphering, Integrity};
use mayday_stack::trace::{Medium, Role};
use mayday_stack::ue::Command::{PowerOff, PowerOn};

use crate::bench::*;

#[test]
fn a_combined_attach_ends_in_a_ping_with_each_algorithm() {
    let integrities = [
        Integrity::Aes,
        Integrity::Snow3g,
        Integrity::Aes,
        Integrity::Zuc,
    ];
    for (ciphering, integrity) in Ciphering::ALL.into_iter().zip(integrities) {
        block_on(async {
            let mut bench = Bench::with_algorithms(ciphering, integrity);
            let ue = bench.ue(1);
            ue.send(PowerOn);
            ue.send(PING);
            let flow = bench.run(5).await;
            flow.shows(&[
                "S1 Setup Response",
                "Attach Request; attach_type=combined",
                "Authentication Information Answer; result=success",
                "Authentication Response",
                &format!(
                    "Security Mode Command; ciphering={}",
                    format!("{ciphering:?}; integrity={integrity:?}").to_lowercase()
                ),
                "Security Mode Complete",
                "Update Location Answer; result=success",
                "Create Session Response; address=10.45.0.2",
                "Location Update Request; update_type=imsi-attach; no_tmsi=true; imeisv=0012345678901201",
                "Attach Accept; attach_result=combined; emergency_numbers=55501",
                "Initial Context Setup Request",
                "Attach Complete",
                "Echo Reply; destination=10.45.0.2",
                "Release Access Bearers Response; cause=request-accepted",
                "UE Context Release Complete",
            ]);
            flow.has(1, "TMSI Reallocation Complete")
                .has(0, "Downlink Data Notification")
                .remarks("ping 1 is answered");
            let ciphered = flow
                .messages()
                .filter(|message| matches!(message.medium, Medium::Nas { ciphered: Some(_) }));
            assert_eq!(
                ciphered.count(),
                if ciphering == Ciphering::Null { 0 } else { 3 }
            );
        });
    }
}

#[test]
fn several_ues_attach_at_once_and_alike_in_every_run() {
    let run = || {
        block_on(async {
            let mut bench = Bench::new();
            for number in 1..=SUBSCRIBERS {
                let ue = bench.ue(number);
                ue.send(PowerOn);
                ue.send(PING);
            }
            bench.run(5).await
        })
    };
    let flow = run();
    for number in 1..=SUBSCRIBERS {
        flow.has(
            1,
            &format!("Echo Reply; destination=10.45.0.{}", number + 1),
        );
        let sent = flow.0.iter().filter(|event| {
            (event.from.role, event.from.number, event.to.role) == (Role::Ue, number, Role::Mme)
        });
        assert_eq!(sent.count(), 4);
    }
    assert_eq!(flow, run());
}

#[test]
fn a_ue_that_was_off_is_identified_and_attached_again() {
    block_on(async {
        let mut bench = Bench::with_algorithms(Ciphering::Aes, Integrity::Aes);
        let ue = bench.idle_ue().await;
        ue.send(PowerOff);
        ue.send(PowerOn);
        ue.send(PING);
        bench.run(5).await.has(0, "Detach Accept").shows(&[
            "Detach Request; detach_type=combined; switch_off=true",
            "IMSI Detach Indication",
            "Delete Session Response; cause=request-accepted",
            "Attach Request",
            "Identity Response",
            "Attach Complete",
            "Echo Reply; destination=10.45.0.3",
        ]);
    });
}

#[test]
fn an_attach_without_a_detach_ends_the_old_session() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        let mut is_first = true;
        bench.set_fault(move |_| !std::mem::take(&mut is_first));
        ue.send(PowerOff);
        ue.send(PowerOn);
        bench
            .run(10)
            .await
            .has(0, "Detach Request")
            .has(0, "Identity Request")
            .shows(&[
                "Security Mode Complete",
                "Delete Session Response",
                "Attach Complete",
            ]);
    });
}

#[test]
fn a_restarted_core_is_rejoined_with_one_resynchronisation() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        bench.restart_core(2);
        ue.send(PING);
        bench.run(5).await.has(1, "Authentication Failure").shows(&[
            "Service Reject; cause=ue-identity-cannot-be-derived",
            "Authentication Failure; cause=synch-failure",
            "Authentication Information Answer; result=success",
            "Attach Complete",
            "Echo Reply",
        ]);
    });
}

#[test]
fn a_stranger_is_turned_away_once() {
    block_on(async {
        let mut bench = Bench::new();
        bench.ue(SUBSCRIBERS + 1).send(PowerOn);
        bench
            .run(60)
            .await
            .has(1, "Attach Request")
            .has(1, "Attach Reject; cause=no-suitable-cells");
    });
}

#[test]
fn a_wrong_key_is_named() {
    block_on(async {
        let mut bench = Bench::new();
        bench.ue_with(1, credentials(2)).send(PowerOn);
        let flow = bench.run(60).await;
        flow.shows(&[
            "Authentication Failure; cause=mac-failure",
            "Authentication Reject",
        ]);
        flow.has(1, "Attach Request").remarks("another K or OPc");
    });
}

#[test]
fn a_false_resynchronisation_token_is_told_from_a_wrong_key() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        bench.restart_core(2);
        // An Authentication Failure with cause #21 ends in the MAC of its AUTS.
        bench.set_fault(|nas| {
            if nas.windows(5).any(|it| it == [0x07, 0x5c, 21, 0x30, 14]) {
                *nas.last_mut().unwrap() ^= 1;
            }
            true
        });
        ue.send(PING);
        let flow = bench.run(5).await;
        flow.has(0, "Attach Accept")
            .remarks("(AUTS) is not genuine");
    });
}

#[test]
fn a_ue_refuses_to_go_without_integrity() {
    block_on(async {
        let mut bench = Bench::with_algorithms(Ciphering::Null, Integrity::Null);
        bench.ue(1).send(PowerOn);
        bench
            .run(5)
            .await
            .has(1, "Security Mode Reject")
            .has(0, "Attach Accept");
    });
}

#[test]
fn a_failure_in_the_cs_domain_leaves_an_eps_attach() {
    for (rejects_with, cause) in [
        (None, "msc-temporarily-not-reachable"),
        (Some(2), "imsi-unknown-in-hss"),
        (Some(11), "cs-domain-not-available"),
    ] {
        block_on(async {
            let mut bench = Bench::new();
            bench.knobs.vlr_rejects_with.set(rejects_with);
            bench.knobs.vlr_is_down.set(rejects_with.is_none());
            let ue = bench.ue(1);
            ue.send(PowerOn);
            ue.send(PING);
            bench.run(14).await.shows(&[
                &format!("Attach Accept; attach_result=eps-only; cause={cause}"),
                "Echo Reply",
            ]);
        });
    }
}

#[test]
fn an_attach_survives_the_loss_or_damage_of_any_one_message() {
    for (victim, is_lost) in (1..=7).flat_map(|victim| [(victim, true), (victim, false)]) {
        block_on(async {
            let mut bench = Bench::new();
            let mut count = 0;
            bench.set_fault(move |nas| {
                count += 1;
                if count == victim {
                    nas.truncate(3);
                }
                count != victim || !is_lost
            });
            let ue = bench.ue(1);
            ue.send(PowerOn);
            bench.run(60).await;
            ue.send(PING);
            bench.run(5).await.remarks("is answered");
        });
    }
}

#[test]
fn a_request_that_was_changed_on_its_way_is_replayed() {
    block_on(async {
        let mut bench = Bench::new();
        bench.set_fault(|nas| {
            if let [0x07, 0x41, types, ..] = &mut nas[..] {
                *types = *types & 0xf0 | 1;
            }
            true
        });
        bench.ue(1).send(PowerOn);
        bench.run(5).await.shows(&[
            "Attach Request; attach_type=eps",
            "Attach Accept; attach_result=combined",
        ]);
    });
}

#[test]
fn the_cs_domain_is_tried_again_until_it_is_back() {
    block_on(async {
        let mut bench = Bench::new();
        bench.knobs.vlr_rejects_with.set(Some(17));
        bench.ue(1).send(PowerOn);
        bench.run(600).await.has(5, "Location Update Reject");
        bench.knobs.vlr_rejects_with.set(None);
        bench
            .run(600)
            .await
            .has(
                1,
                "Tracking Area Update Request; update_type=combined-with-imsi-attach",
            )
            .has(1, "Tracking Area Update Accept; update_result=combined");
    });
}

#[test]
fn a_request_that_cannot_be_read_is_rejected() {
    block_on(async {
        let mut bench = Bench::new();
        bench.set_fault(|nas| {
            nas.truncate(5);
            true
        });
        bench.ue(1).send(PowerOn);
        bench.run(5).await.shows(&[
            "Attach Reject; cause=invalid-mandatory-information",
            "UE Context Release Complete",
        ]);
    });
}
