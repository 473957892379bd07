use std::net::SocketAddrV4;

use mayday_codec::gtpu::GPdu;
use mayday_codec::ip::Echo;
use mayday_codec::{Layer, gtpv2};
use mayday_stack::backhaul::port;
use mayday_stack::core::gateway;
use mayday_stack::runtime::block_on;
use mayday_stack::trace::Role;
use mayday_stack::ue::Command::{HangUp, PowerOn};

use crate::bench::*;

/// Pings the first UE through the tunnel that its attach opened on S5.
fn ping_from_the_network(bench: &Bench, attach: &Flow) {
    let control = attach
        .messages()
        .filter(|message| message.layer == Layer::Gtpv2);
    let mut tunnels = control.filter_map(|message| {
        gtpv2::Message::decode(&message.bytes)
            .ok()?
            .elements
            .bearers
            .first()?
            .endpoint(mayday_codec::gtpv2::Interface::S5uSgw)
    });
    let sgw = tunnels.next().unwrap();
    let packet = &Echo::request(gateway::ADDRESS, [10, 45, 0, 2].into(), 1).encode();
    let socket = bench
        .backhaul
        .bind(Role::Lab.node(), port::GTP_U, Layer::Gtp);
    socket.send(
        SocketAddrV4::new(sgw.address, port::GTP_U),
        GPdu {
            flow: None,
            teid: sgw.teid,
            packet,
        }
        .encode(),
    );
}

#[test]
fn downlink_data_pages_an_idle_ue_but_not_a_suspended_one() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.ue(1);
        ue.send(PowerOn);
        let attach = bench.run(5).await;
        ping_from_the_network(&bench, &attach);
        bench.run(9).await.has(1, "Paging").shows(&[
            "Downlink Data Notification Acknowledge",
            "Initial UE Message; rrc_establishment_cause=mt-access",
            "Echo Reply; source=10.45.0.2",
        ]);

        ue.send(dial(ANNOUNCED));
        bench.run(1).await;
        ping_from_the_network(&bench, &attach);
        bench.run(9).await.has(0, "Paging");
    });
}

#[test]
fn paging_is_given_up() {
    block_on(async {
        let mut bench = Bench::new();
        bench.ue(1).send(PowerOn);
        let attach = bench.run(5).await;
        bench.set_fault(|_| false);
        ping_from_the_network(&bench, &attach);
        bench
            .run(60)
            .await
            .has(3, "Paging")
            .has(1, "Downlink Data Notification Failure Indication");
    });
}

#[test]
fn an_idle_ue_updates_periodically_and_keeps_its_cs_registration() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        bench
            .run(2 * 55 * 60)
            .await
            .has(2, "Tracking Area Update Request; update_type=periodic")
            .has(2, "Tracking Area Update Accept");
        ue.send(dial(ANNOUNCED));
        bench.run(1).await.has(1, "Extended Service Request");
    });
}

#[test]
fn an_update_that_fails_its_integrity_check_is_authenticated() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        ue.send(dial(ANNOUNCED));
        bench.run(1).await;
        let mut damage = 1;
        bench.set_fault(move |nas| {
            nas[1] ^= std::mem::take(&mut damage);
            true
        });
        ue.send(PING);
        ue.send(HangUp);
        bench.run(1).await.shows(&[
            "Authentication Response",
            "Security Mode Complete",
            "Tracking Area Update Accept",
            "Echo Reply",
        ]);
    });
}

#[test]
fn a_service_request_that_fails_its_integrity_check_gets_no_bearer() {
    block_on(async {
        let mut bench = Bench::new();
        let ue = bench.idle_ue().await;
        bench.set_fault(|nas| {
            if let [0xc7, _, short_mac, _] = &mut nas[..] {
                *short_mac ^= 1;
            }
            true
        });
        ue.send(PING);
        bench
            .run(1)
            .await
            .has(1, "Initial Context Setup Request")
            .shows(&[
                "Service Reject",
                "Attach Request",
                "Initial Context Setup Request",
            ]);
    });
}
