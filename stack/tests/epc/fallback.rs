use mayday_stack::runtime::block_on;
use mayday_stack::security::{Ciphering, Integrity};
use mayday_stack::ue::Command::{HangUp, PowerOn};
use mayday_stack::ue::access::geran::{CsRegistration, Destination};

use crate::bench::*;
use crate::stand_ins::{TMSI, gsm_carrier};

#[test]
fn an_emergency_call_falls_back_from_idle_and_returns_with_each_cipher() {
    for ciphering in Ciphering::ALL {
        block_on(async {
            let mut bench = Bench::with_algorithms(ciphering, Integrity::Aes);
            let ue = bench.idle_ue().await;
            ue.send(dial(ANNOUNCED));
            bench.run(5).await.shows(&[
                "Initial UE Message; rrc_establishment_cause=emergency",
                "Extended Service Request; service_type=mo-cs-fallback-emergency",
                "Initial Context Setup Request; cs_fallback_indicator=cs-fallback-high-priority; additional_cs_fallback_indicator=no-restriction",
                "UE Context Release Command",
                "Suspend Acknowledge; cause=request-accepted",
            ]);
            let call = bench.knobs.calls.take().remove(0);
            assert_eq!(
                call.destination,
                Destination::Emergency { category: Some(2) }
            );
            assert_eq!(call.redirection.carriers, [gsm_carrier()]);
            assert_eq!(
                call.registration,
                Some(CsRegistration {
                    lai: LAI,
                    tmsi: Some(TMSI)
                })
            );
            assert!(call.suspend.is_some());

            ue.send(HangUp);
            bench.run(1).await.has(0, "Authentication Request").shows(&[
                "Tracking Area Update Request; update_type=combined",
                "Resume Acknowledge; cause=request-accepted",
                "Location Update Accept",
                "Tracking Area Update Accept; update_result=combined; emergency_numbers=55501",
                "Tracking Area Update Complete",
                "TMSI Reallocation Complete",
                "UE Context Release Complete",
            ]);
            ue.send(PING);
            bench
                .run(1)
                .await
                .shows(&["Service Request", "Echo Reply"])
                .remarks("is answered");
        });
    }
}

#[test]
fn a_connected_ue_falls_back_and_a_waiting_ping_resumes_its_bearer() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.ue(1);
        ue.send(PowerOn);
        bench.run(1).await;
        ue.send(dial("112"));
        bench.run(1).await.shows(&[
            "UE Context Modification Request; cs_fallback_indicator=cs-fallback-high-priority",
            "Suspend Acknowledge",
        ]);
        ue.send(PING);
        ue.send(HangUp);
        let flow = bench.run(1).await;
        flow.shows(&[
            "Tracking Area Update Request; active=true",
            "Initial Context Setup Request",
        ]);
        flow.has(0, "Resume Notification")
            .has(2, "Modify Bearer Request")
            .remarks("is answered");
    });
}

#[test]
fn any_other_number_is_an_ordinary_call() {
    block_on(async {
        let mut bench = Bench::new();
        bench.idle_ue().await.send(dial("55502"));
        bench.run(1).await.shows(&[
            "Extended Service Request; service_type=mo-cs-fallback",
            "Initial Context Setup Request; cs_fallback_indicator=cs-fallback-required",
        ]);
        assert_eq!(
            bench.knobs.calls.take()[0].destination,
            Destination::Number("55502".parse().unwrap())
        );
    });
}

#[test]
fn without_a_target_the_ue_is_told_and_finds_gsm_by_itself() {
    block_on(async {
        let mut bench = Bench::new();
        bench.knobs.has_no_target.set(true);
        let ue = bench.idle_ue().await;
        ue.send(dial(ANNOUNCED));
        bench
            .run(1)
            .await
            .has(1, "Service Reject; cause=cs-domain-not-available");
        assert_eq!(bench.knobs.calls.take()[0].redirection.carriers, []);
        ue.send(HangUp);
        bench.run(1).await.shows(&[
            "Tracking Area Update Request; update_type=combined-with-imsi-attach",
            "Tracking Area Update Accept; update_result=combined",
        ]);
    });
}

#[test]
fn a_ue_attached_for_eps_only_does_not_ask_for_a_fallback() {
    block_on(async {
        let mut bench = Bench::new();
        bench.knobs.vlr_rejects_with.set(Some(17));
        bench.idle_ue().await.send(dial(ANNOUNCED));
        bench
            .run(1)
            .await
            .has(0, "Extended Service Request")
            .remarks("the call is answered");
    });
}

#[test]
fn wireshark_reads_a_whole_run() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.ue(1);
        for command in [
            PowerOn,
            dial(ANNOUNCED),
            HangUp,
            PING,
            mayday_stack::ue::Command::PowerOff,
        ] {
            ue.send(command);
            tokio::time::sleep(std::time::Duration::from_secs(3)).await;
        }
        let Some(trees) = bench.run(1).await.dissect() else {
            return;
        };
        for words in [
            "mmec01.mmegi0002.mme.epc.mnc001.mcc001.3gppnetwork.org",
            "cs-fallback-high-priority",
            "Suspend Notification",
            "Echo (ping) reply",
            "SGsAP-IMSI-DETACH-INDICATION",
        ] {
            assert!(trees.iter().any(|tree| tree.contains(words)), "no {words}");
        }
    });
}
