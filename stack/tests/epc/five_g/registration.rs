//! Registration, sessions, idle mode and refusals in 5GS.

use mayday_codec::identity::NrTai;
use mayday_codec::nas_5gs::{Message, Pdu};
use mayday_stack::runtime::block_on;
use mayday_stack::ue::Command;

use super::{five_g, gnb, restart};
use crate::bench::{PING, SUBSCRIBERS, credentials};

fn is_message(nas: &[u8], wanted: fn(&Message) -> bool) -> bool {
    Message::decode(Pdu::decode(nas).unwrap().payload()).is_ok_and(|message| wanted(&message))
}

#[test]
fn a_ue_registers_with_a_concealed_identity_and_gets_two_sessions() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        bench.nr_ue(1).send(PING);
        let flow = bench.run(5).await;
        flow.shows(&[
            "NG Setup Response",
            "Registration Request; registration_type=initial; suci_scheme=profile-a",
            "Authentication Response",
            "Security Mode Command; ciphering=aes; integrity=zuc",
            "Security Mode Complete; message_type=registration-request",
            "Security Mode Command; eps_algorithms=aes,zuc",
            "Registration Accept; ims_voice=true; emergency_fallback=nr; emergency_numbers=55501",
            "Initial Context Setup Request",
            "Registration Complete",
            "PDU Session Establishment Accept; dnn=internet; eps_bearer=5",
            "PDU Session Resource Setup Request; e_rab_id=5",
            "PDU Session Establishment Accept; dnn=ims; eps_bearer=6",
            "PDU Session Resource Setup Request; five_qi=5",
            "UE Context Release Complete",
        ])
        .remarks("ping 1 is answered");
        for tree in flow.dissect().unwrap_or_default() {
            assert!(!tree.contains("0000000001\n"), "the MSIN shows in {tree}");
        }
    });
}

#[test]
fn an_idle_ue_asks_for_service_and_is_paged() {
    block_on(async {
        let (mut bench, anchor) = five_g(|_| {});
        bench.idle_nr_ue().await.send(PING);
        (bench.run(5).await)
            .shows(&[
                "Service Request; service_type=data",
                "Service Accept",
                "UE Context Release Complete",
            ])
            .has(0, "Authentication Request")
            .remarks("ping 1 is answered");
        anchor.ping_ues();
        (bench.run(5).await).shows(&[
            "Paging",
            "Service Request; service_type=mobile-terminated-services",
            "Echo Reply",
        ]);

        bench.set_fault(|_| false);
        anchor.ping_ues();
        bench.run(14).await.has(3, "Paging");
    });
}

#[test]
fn updates_are_periodic_and_on_moving_and_keep_the_sessions() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let (ue, air) = bench.nr_ue_with(1, credentials(1));
        bench.run(5).await;
        (bench.run(3000).await)
            .shows(&[
                "Registration Request; registration_type=periodic",
                "Registration Accept; emergency_fallback=nr; emergency_numbers=55501",
                "UE Context Release Complete",
            ])
            .has(0, "Authentication Request")
            .has(0, "Initial Context Setup Request");
        let elsewhere = NrTai { tac: 8, ..gnb::TAI };
        bench.knobs.nr_area.set(Some(elsewhere));
        air.send(gnb::camped(elsewhere));
        ue.send(PING);
        (bench.run(5).await)
            .has(1, "Registration Request; registration_type=mobility")
            .has(0, "PDU Session Establishment Request")
            .remarks("ping 1 is answered");
    });
}

#[test]
fn a_ue_deregisters_and_comes_back_under_its_guti() {
    block_on(async {
        let (mut bench, anchor) = five_g(|_| {});
        let ue = bench.idle_nr_ue().await;
        ue.send(Command::PowerOff);
        (bench.run(6).await).shows(&[
            "Deregistration Request; switch_off=true",
            "UE Context Release Command; cause=deregister",
        ]);
        anchor.ping_ues();
        bench.run(1).await.has(0, "Echo Request");
        ue.send(Command::PowerOn);
        (bench.run(5).await).shows(&[
            "Identity Request; identity_type=suci",
            "Registration Complete",
        ]);
    });
}

#[test]
fn a_core_that_has_lost_everything_resynchronises_once() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let ue = bench.idle_nr_ue().await;
        restart(&bench, 3, |_| {});
        ue.send(PING);
        (bench.run(5).await)
            .shows(&[
                "Service Reject; cause=ue-identity-cannot-be-derived",
                "Registration Request; suci_scheme=profile-a",
                "Authentication Failure; cause=synch-failure",
                "Registration Complete",
            ])
            .has(2, "Authentication Request")
            .remarks("ping 1 is answered");
    });
}

#[test]
fn a_lost_answer_is_asked_for_again() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let mut is_first = true;
        bench.set_fault(move |nas| {
            let is_answer = is_message(nas, |it| {
                matches!(it, Message::AuthenticationResponse { .. })
            });
            !(is_answer && std::mem::take(&mut is_first))
        });
        bench.nr_ue(1);
        (bench.run(8).await)
            .has(2, "Authentication Request")
            .has(1, "Registration Complete");
    });
}

#[test]
fn a_wrong_key_and_a_changed_capability_are_noticed() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        bench.nr_ue_with(1, credentials(2));
        (bench.run(1).await)
            .shows(&[
                "Authentication Failure; cause=mac-failure",
                "Authentication Reject",
            ])
            .remarks("was OP given as OPc?");

        // The last element of a request in clear is the UE's algorithms.
        bench.set_fault(|nas| {
            if is_message(nas, |it| matches!(it, Message::RegistrationRequest(_))) {
                *nas.last_mut().unwrap() = 0x20;
            }
            true
        });
        bench.nr_ue(2);
        (bench.run(1).await)
            .shows(&["Security Mode Reject; cause=security-capabilities-mismatch"])
            .has(0, "Registration Accept");
    });
}

#[test]
fn unlisted_sims_and_equipment_are_turned_away_harmlessly() {
    block_on(async {
        let (mut bench, _) =
            five_g(|amf| amf.guests.imeis = vec!["009999999999990".parse().unwrap()]);
        bench.nr_ue(SUBSCRIBERS + 1);
        (bench.run(1).await)
            .has(1, "Registration Reject; cause=no-suitable-cells")
            .has(0, "Authentication Request");
        bench.nr_ue(1);
        (bench.run(1).await)
            .shows(&[
                "Security Mode Complete",
                "Registration Reject; cause=no-suitable-cells",
            ])
            .has(0, "Registration Accept");
    });
}

#[test]
fn damaged_messages_never_stop_either_end() {
    use rand::RngExt;
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let mut rng = mayday_stack::runtime::rng(1, "damage");
        bench.set_fault(move |nas| {
            if rng.random_ratio(1, 4) {
                let place = rng.random_range(0..nas.len());
                nas[place] = rng.random();
            }
            true
        });
        let ue = bench.nr_ue(1);
        for _ in 0..20 {
            bench.run(40).await;
            ue.send(Command::PowerOff);
            bench.run(6).await;
            ue.send(Command::PowerOn);
        }
        bench.set_fault(|_| true);
        ue.send(PING);
        bench.run(60).await.remarks("is answered");
    });
}
