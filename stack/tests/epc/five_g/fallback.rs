//! Emergency services fallback, and the security context that goes along (TS 23.502 §4.13.4.2).

use mayday_codec::nas::{self, Pdu};
use mayday_stack::policy::Policy;
use mayday_stack::runtime::block_on;
use mayday_stack::ue::Command;
use mayday_stack::ue::access::geran::Destination;
use mayday_stack::ue::access::ims::Indication;

use super::five_g;
use crate::bench::{ANNOUNCED, Bench, PING, dial};

fn offer_emergency_bearers(bench: &Bench) {
    bench.config.policy.set(Policy {
        ims_voice: true,
        emergency_bearers: true,
        ..Policy::default()
    });
}

fn is_update_request(bytes: &[u8]) -> bool {
    let plain = Pdu::decode(bytes).ok().and_then(|pdu| pdu.readable());
    matches!(
        plain.map(nas::Message::decode),
        Some(Ok(nas::Message::TrackingAreaUpdateRequest(_)))
    )
}

#[test]
fn from_idle_the_context_and_the_address_follow_the_ue_and_it_returns() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        offer_emergency_bearers(&bench);
        let ue = bench.idle_nr_ue().await;
        ue.send(dial(ANNOUNCED));
        ue.send(PING);
        let flow = bench.run(1).await;
        flow.shows(&[
            "Initial UE Message; rrc_establishment_cause=emergency",
            "Service Request; service_type=emergency-services-fallback",
            "Initial Context Setup Request; security_key=(masked); emergency_service_target_cn=epc",
            "Initial UE Message; rrc_establishment_cause=emergency",
            "Tracking Area Update Request; active=true; registered_in_5gs=true",
            "Context Request",
            "Context Response; cause=request-accepted; kasme=(masked); apn=ims",
            "Context Acknowledge",
            "Create Session Request; apn=internet; address=10.45.0.2",
            "Tracking Area Update Accept; update_result=combined; header=ciphered",
            "Tracking Area Update Complete",
            "PDN Connectivity Request; request_type=emergency",
            "Echo Reply; destination=10.45.0.2",
        ])
        .has(0, "Authentication Request")
        .has(0, "Security Mode Command")
        .has(1, "PDN Connectivity Request");
        flow.dissect();

        // The mapped context serves from idle too, and the AMF's end leaves the sessions alone.
        bench.run(20).await.shows(&["UE Context Release Complete"]);
        ue.send(PING);
        bench.run(1).await.remarks("ping 2 is answered");

        ue.send(Command::HangUp);
        let client = bench.knobs.ims.take().unwrap();
        client.send(Indication::Finished);
        (bench.run(5).await).shows(&[
            "PDN Disconnect Request",
            "UE Context Release Complete",
            "Registration Complete",
        ]);
        ue.send(PING);
        bench.run(1).await.remarks("ping 3 is answered");
    });
}

#[test]
fn from_connected_mode_no_key_is_sent() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let ue = bench.nr_ue(1);
        bench.run(1).await;
        ue.send(dial("112"));
        (bench.run(1).await)
            .shows(&[
                "UE Context Modification Request; emergency_service_target_cn=epc",
                "Context Response; cause=request-accepted",
                "Extended Service Request; service_type=mo-cs-fallback-emergency",
            ])
            .has(0, "UE Context Modification Request; security_key=(masked)")
            .has(0, "Authentication Request");
    });
}

#[test]
fn the_mme_authenticates_when_the_amfs_check_fails() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let ue = bench.idle_nr_ue().await;
        bench.set_fault(|nas| {
            nas[1] ^= u8::from(is_update_request(nas));
            true
        });
        ue.send(dial(ANNOUNCED));
        (bench.run(1).await)
            .shows(&[
                "Context Response; cause=user-authentication-failed",
                "Authentication Response",
                "Security Mode Complete",
                "Context Request; ue_validated=true",
                "Context Response; cause=request-accepted",
                "Tracking Area Update Complete",
                "Extended Service Request",
            ])
            .has(1, "Context Response; kasme=(masked)");
    });
}

/// The test stands between the two nodes, and changes the key on its way.
#[test]
fn the_ue_discards_an_accept_under_a_wrong_mapped_key() {
    use mayday_codec::{Layer, gtpv2};
    use mayday_stack::backhaul::port;
    use mayday_stack::trace::{Node, Role};
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let (amf, mme) = (Role::Amf.node(), Role::Mme.node());
        let relay = Node { number: 2, ..amf };
        bench.config.amf.as_mut().unwrap().node = relay;
        super::restart(&bench, 3, |_| {});
        let mut socket = bench.backhaul.bind(relay, port::GTP_C, Layer::Gtpv2);
        tokio::task::spawn_local(async move {
            loop {
                let datagram = socket.recv().await;
                let mut message = gtpv2::Message::decode(&datagram.bytes).unwrap();
                if let Some(context) = &mut message.elements.mm_context {
                    context.security.kasme.0[0] ^= 1;
                }
                let to = if *datagram.from.ip() == amf.address() {
                    mme
                } else {
                    amf
                };
                socket.send(
                    std::net::SocketAddrV4::new(to.address(), port::GTP_C),
                    message.encode(),
                );
            }
        });
        bench.idle_nr_ue().await.send(dial(ANNOUNCED));
        (bench.run(10).await)
            .has(2, "Tracking Area Update Accept")
            .remarks("a NAS message was discarded")
            .has(0, "Tracking Area Update Complete");
        // The caller is not left there.
        bench
            .run(10)
            .await
            .shows(&["Attach Complete", "Extended Service Request"]);
    });
}

#[test]
fn without_n26_the_ue_attaches_at_once_or_after_a_reject() {
    for is_announced in [true, false] {
        block_on(async {
            let (mut bench, _) = five_g(|_| {});
            bench.config.amf = None;
            super::restart(&bench, 3, |amf| amf.n26 = !is_announced);
            bench.idle_nr_ue().await.send(dial(ANNOUNCED));
            (bench.run(1).await)
                .has(
                    usize::from(!is_announced),
                    "Tracking Area Update Reject; cause=ue-identity-cannot-be-derived",
                )
                .has(0, "Context Request")
                .shows(&[
                    "Authentication Request",
                    "Attach Complete",
                    "Extended Service Request",
                ]);
        });
    }
}

#[test]
fn a_ue_finds_lte_itself_if_no_fallback_is_offered_or_possible() {
    for is_offered in [false, true] {
        block_on(async {
            let (mut bench, _) = five_g(|amf| amf.emergency_fallback = is_offered);
            offer_emergency_bearers(&bench);
            bench.knobs.has_no_target.set(true);
            bench.idle_nr_ue().await.send(dial(ANNOUNCED));
            (bench.run(1).await)
                .has(
                    usize::from(is_offered),
                    "Service Request; service_type=emergency-services-fallback",
                )
                .has(usize::from(is_offered), "Service Reject")
                .shows(&[
                    "Context Acknowledge",
                    "PDN Connectivity Request; request_type=emergency",
                ]);
        });
    }
}

#[test]
fn an_ordinary_call_asks_for_no_fallback_and_a_ue_stays_on_lte_when_nr_has_gone() {
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let ue = bench.idle_nr_ue().await;
        ue.send(dial("5551234"));
        (bench.run(1).await).has(0, "Service Request").shows(&[
            "Tracking Area Update Accept",
            "Extended Service Request; service_type=mo-cs-fallback",
        ]);
        assert!(matches!(
            bench.knobs.calls.borrow()[0].destination,
            Destination::Number(_)
        ));
        bench.knobs.nr_is_off.set(true);
        ue.send(Command::HangUp);
        bench.run(10).await.remarks("no NR cell");
        ue.send(PING);
        bench
            .run(1)
            .await
            .has(0, "Attach Request")
            .remarks("ping 1 is answered");
    });
}
