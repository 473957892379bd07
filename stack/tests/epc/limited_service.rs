//! The emergency attach, and all that it must not open up.

use std::net::SocketAddrV4;

use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::ip::Echo;
use mayday_codec::nas::{Esm, EsmBody, Ksi, Message, PdnType, Pdu, RequestType, SecurityHeader};
use mayday_stack::core::gateway;
use mayday_stack::core::hss::{Obstacles, Subscribers};
use mayday_stack::policy::{EmergencyPolicy, EmergencySupport, Policy};
use mayday_stack::runtime::block_on;
use mayday_stack::ue::access::ims::{Indication, Request};
use mayday_stack::ue::{Command, Handle};

use crate::bench::{Bench, Flow, IMEI, PING, credentials, dial};
use crate::emergency_bearers::{psap, udp};

/// Why a UE is in limited service.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Caller {
    Barred,
    /// Barred too, and it then fails authentication.
    Unproven,
    NoSim,
}

/// Its cell offers emergency calls whatever the MME's level, so that the MME has to refuse.
fn network(support: EmergencySupport, imeis: &[&str]) -> (Bench, Subscribers) {
    let mut bench = Bench::with_algorithms(Ciphering::Aes, Integrity::Aes);
    bench.config.guests.imeis = imeis.iter().map(|imei| imei.parse().unwrap()).collect();
    bench.config.policy.set(Policy {
        emergency_bearers: true,
        emergency: EmergencyPolicy {
            support,
            ..EmergencyPolicy::default()
        },
        ..Policy::default()
    });
    bench.knobs.offers_emergency.set(true);
    let (subscribers, _) = bench.restart_core(1);
    (bench, subscribers)
}

async fn call(bench: &mut Bench, subscribers: &Subscribers, caller: Caller) -> (Handle, Flow) {
    let mut obstacles = Obstacles {
        zones: vec![99],
        ..Obstacles::default()
    };
    subscribers.obstruct(obstacles.clone());
    bench.habits.lacks_sim = caller == Caller::NoSim;
    let ue = bench.ue(1);
    ue.send(Command::PowerOn);
    bench.run(1).await.has(0, "Attach Accept");
    if caller == Caller::Unproven {
        obstacles.fault = Some(mayday_stack::core::hss::Fault::BadVectors);
        subscribers.obstruct(obstacles);
    }
    ue.send(dial("112"));
    let flow = bench.run(1).await;
    flow.shows(&["Attach Request; attach_type=emergency"]);
    (ue, flow)
}

/// TS 23.401 §4.3.12.1.
#[test]
fn each_level_serves_its_callers_and_rejects_the_rest() {
    use EmergencySupport::*;
    const NO_CELL: &str = "Attach Reject; cause=no-suitable-cells";
    const NO_IMEI: &str = "Attach Reject; cause=imei-not-accepted";
    const KEYED: &str = "Security Mode Command; ciphering=aes; integrity=aes";
    const NULL: &str = "Security Mode Command; ciphering=null; integrity=null";
    for (level, answers) in [
        (Valid, [NO_CELL, NO_CELL, NO_CELL]),
        (Authenticated, [KEYED, "Authentication Reject", NO_IMEI]),
        (Imsi, [KEYED, NULL, NO_IMEI]),
        (All, [KEYED, NULL, NULL]),
    ] {
        let callers = [Caller::Barred, Caller::Unproven, Caller::NoSim];
        for (caller, answer) in callers.into_iter().zip(answers) {
            block_on(async {
                let (mut bench, subscribers) = network(level, &[IMEI]);
                let (_ue, flow) = call(&mut bench, &subscribers, caller).await;
                let is_served = [KEYED, NULL].contains(&answer);
                flow.has(1, answer).has(is_served.into(), "Attach Complete");
                flow.has((answer == KEYED).into(), "Update Location Request");
            });
        }
    }
}

#[test]
fn equipment_that_is_not_listed_is_turned_away_harmlessly() {
    for imeis in [&[][..], &["356938035643809"]] {
        block_on(async {
            let (mut bench, subscribers) = network(EmergencySupport::All, imeis);
            let (_ue, flow) = call(&mut bench, &subscribers, Caller::NoSim).await;
            flow.has(1, "Attach Reject; cause=no-suitable-cells")
                .has(0, "Security Mode Command");
        });
    }
}

#[test]
fn an_unauthenticated_ue_reaches_nothing_but_the_emergency_ims() {
    for caller in [Caller::Unproven, Caller::NoSim] {
        block_on(async {
            let (mut bench, subscribers) = network(EmergencySupport::All, &[IMEI]);
            let (ue, flow) = call(&mut bench, &subscribers, caller).await;
            flow.has(1, "Create Session Request; interface=s11-mme")
                .has(0, "SGsAP Location Update Request");
            let told = bench.told_the_client().into_iter().find_map(|it| match it {
                Request::EmergencyCall {
                    access,
                    may_register,
                    ..
                } => Some((access.address, may_register)),
                _ => None,
            });
            let (address, may_register) = told.unwrap();
            assert!(!may_register);

            let here = SocketAddrV4::new(address, 50000);
            let ping = Echo::request(address, gateway::ADDRESS, 1).encode();
            let to_host = udp(here, SocketAddrV4::new(gateway::ADDRESS, 53));
            for packet in [ping, to_host, udp(here, psap())] {
                bench.client_says(Indication::Packet(packet));
            }
            let flow = bench.run(1).await;
            assert_eq!(bench.knobs.uplink_bearers.borrow().len(), 3);
            flow.has(0, "Echo Request")
                .has(1, "UDP Datagram; destination_port=6000")
                .has(1, "UDP Datagram");

            // Our UE never asks for another connection, so its Detach Request is made into one.
            let mut request = Some(ordinary_connection());
            bench.set_fault(move |nas| {
                request.take().inspect(|request| nas.clone_from(request));
                true
            });
            ue.send(Command::HangUp);
            bench.client_says(Indication::Finished);
            let flow = bench.run(1).await;
            flow.shows(&[
                "PDN Connectivity Request; request_type=initial-request",
                "PDN Connectivity Reject; cause=request-rejected",
            ])
            .has(0, "Create Session Request");
        });
    }
}

fn ordinary_connection() -> Vec<u8> {
    let body = EsmBody::PdnConnectivityRequest {
        request_type: RequestType::Initial,
        pdn_type: PdnType::Ipv4,
        information_transfer: false,
        apn: None,
        options: None,
    };
    let request = Message::Esm(Esm {
        bearer: 0,
        transaction: 9,
        body,
    });
    under_null_integrity(SecurityHeader::Ciphered, 2, &request)
}

fn under_null_integrity(header: SecurityHeader, sequence: u8, message: &Message) -> Vec<u8> {
    let pdu = Pdu::Protected {
        header,
        mac: [0; 4],
        sequence,
        payload: &message.encode(),
    };
    pdu.encode()
}

#[test]
fn a_ue_with_no_emergency_call_refuses_null_integrity() {
    block_on(async {
        let (mut bench, _) = network(EmergencySupport::All, &[]);
        bench.set_fault(|nas| {
            let readable = Pdu::decode(nas).unwrap().readable().map(Message::decode);
            if let Some(Ok(Message::SecurityModeCommand(mut command))) = readable {
                (command.ciphering, command.integrity, command.ksi) =
                    (Ciphering::Null, Integrity::Null, Ksi(0));
                let command = Message::SecurityModeCommand(command);
                *nas = under_null_integrity(SecurityHeader::IntegrityNewContext, 0, &command);
            }
            true
        });
        let ue = bench.ue(1);
        ue.send(Command::PowerOn);
        bench
            .run(1)
            .await
            .has(1, "Security Mode Reject")
            .has(0, "Attach Accept");
    });
}

#[test]
fn an_ordinary_attach_that_fails_authentication_gets_no_null_security() {
    block_on(async {
        let (mut bench, _) = network(EmergencySupport::All, &[IMEI]);
        let ue = bench.ue_with(1, credentials(2));
        ue.send(Command::PowerOn);
        bench
            .run(1)
            .await
            .has(1, "Authentication Reject")
            .has(0, "Security Mode Command");
        // The USIM now counts as invalid (TS 24.301 §5.4.2.5).
        ue.send(dial("112"));
        bench.run(1).await.shows(&[
            &format!("Attach Request; imei={IMEI:.14}0"),
            "Attach Complete",
        ]);
    });
}

#[test]
fn after_the_call_the_ue_detaches_and_stays_silent() {
    block_on(async {
        let (mut bench, subscribers) = network(EmergencySupport::All, &[IMEI]);
        let (ue, _) = call(&mut bench, &subscribers, Caller::NoSim).await;
        ue.send(Command::HangUp);
        bench.client_says(Indication::Finished);
        ue.send(PING);
        let flow = bench.run(60).await;
        flow.shows(&["Detach Request", "Delete Session Response", "Detach Accept"])
            .has(0, "Initial UE Message");
        ue.send(dial("911"));
        bench.run(1).await.has(1, "Attach Complete");
    });
}
