//! The emergency connection, the voice bearer and the choice of domain. The test plays the IMS.

use std::net::{Ipv4Addr, SocketAddrV4};

use mayday_codec::Layer;
use mayday_codec::diameter::{self, Body, Media};
use mayday_codec::ip::{Echo, Packet, Udp, protocol};
use mayday_stack::backhaul::{Socket, port};
use mayday_stack::core::gateway;
use mayday_stack::policy::Policy;
use mayday_stack::runtime::block_on;
use mayday_stack::trace::Role;
use mayday_stack::ue::access::ims::{Access, Indication, Request};
use mayday_stack::ue::{Command, Handle};

use crate::bench::{ANNOUNCED, Bench, dial};

const UE_PORT: u16 = 50000;

pub fn psap() -> SocketAddrV4 {
    SocketAddrV4::new(Role::Psap.node().address(), 6000)
}

pub fn udp(source: SocketAddrV4, destination: SocketAddrV4) -> Vec<u8> {
    let payload = b"speech";
    let datagram = Udp {
        source,
        destination,
        payload,
    };
    let (source, destination) = (*source.ip(), *destination.ip());
    Packet::new(source, destination, protocol::UDP, &datagram.encode()).encode()
}

fn offering(ims_voice: bool, emergency_bearers: bool) -> Bench {
    let bench = Bench::new();
    bench.config.policy.set(Policy {
        ims_voice,
        emergency_bearers,
        ..Policy::default()
    });
    bench
}

impl Bench {
    pub fn told_the_client(&self) -> Vec<Request> {
        let mut client = self.knobs.ims.borrow_mut();
        std::iter::from_fn(|| client.as_mut()?.try_recv()).collect()
    }

    pub fn client_says(&self, indication: Indication) {
        self.knobs.ims.borrow().as_ref().unwrap().send(indication);
    }

    /// A UE that has dialled, and the connection that it got.
    async fn calling_ue(&mut self) -> (Handle, Access) {
        let ue = self.idle_ue().await;
        ue.send(dial(ANNOUNCED));
        self.run(1).await.shows(&[
            "Initial UE Message; rrc_establishment_cause=emergency",
            "PDN Connectivity Request; request_type=emergency",
            "Create Session Request; apn=sos; priority=1",
            "E-RAB Setup Request; qci=5; pre_emption_capability=may-trigger-pre-emption",
            "Activate Default EPS Bearer Context Accept",
        ]);
        let access = self.told_the_client().into_iter().find_map(|it| match it {
            Request::EmergencyCall { access, .. } => Some(access),
            _ => None,
        });
        (ue, access.unwrap())
    }

    fn rx(&self) -> Socket {
        (self.backhaul).bind(Role::Pcscf.node(), port::DIAMETER, Layer::Diameter)
    }

    fn ask_pcrf(&self, body: Body) {
        let request = diameter::Message {
            id: 1,
            session: "p-cscf;1".to_owned(),
            origin_host: "p-cscf".to_owned(),
            realm: "ims".to_owned(),
            body,
        };
        let pcrf = SocketAddrV4::new(Role::Pgw.node().address(), port::DIAMETER);
        self.rx().send(pcrf, request.encode());
    }

    fn describe_media(&self, ue_address: Ipv4Addr) {
        self.ask_pcrf(Body::AaRequest {
            ue_address,
            service_urn: Some("sos".to_owned()),
            media: Some(Media {
                ue_port: UE_PORT,
                peer: psap(),
                bit_rate: 80_000,
            }),
        });
    }
}

#[test]
fn speech_takes_the_voice_bearer_and_the_rest_the_default_one() {
    block_on(async {
        let mut bench = offering(true, true);
        let (ue, access) = bench.calling_ue().await;
        bench.describe_media(access.address);
        let flow = bench.run(1).await;
        flow.shows(&[
            "Create Bearer Request; qci=1; priority=1",
            "Activate Dedicated EPS Bearer Context Accept",
            "Create Bearer Response; cause=request-accepted",
        ]);
        flow.dissect();
        assert_eq!(bench.told_the_client(), [Request::VoiceBearer]);

        let host = (bench.backhaul).bind(Role::Psap.node(), port::SGI, Layer::Ip);
        let pgw = SocketAddrV4::new(Role::Pgw.node().address(), port::SGI);
        for port in [UE_PORT, 5060] {
            let here = SocketAddrV4::new(access.address, port);
            bench.client_says(Indication::Packet(udp(here, psap())));
            host.send(pgw, udp(psap(), here));
        }
        bench.run(1).await;
        // 5 is for the internet, and 6 for the ordinary registration.
        assert_eq!(*bench.knobs.uplink_bearers.borrow(), [8, 7]);
        assert_eq!(*bench.knobs.downlink_bearers.borrow(), [8, 7]);

        ue.send(Command::HangUp);
        bench.ask_pcrf(Body::SessionTerminationRequest {});
        bench.client_says(Indication::Finished);
        let flow = bench.run(1).await;
        flow.shows(&["Delete Bearer Request", "Delete Bearer Response"])
            .shows(&["PDN Disconnect Request", "Delete Session Response"])
            .has(2, "Deactivate EPS Bearer Context Accept")
            .dissect();
        assert!(bench.knobs.calls.borrow().is_empty());
    });
}

#[test]
fn an_idle_ue_is_paged_for_a_bearer_and_not_for_its_end() {
    block_on(async {
        let mut bench = offering(true, true);
        let (ue, access) = bench.calling_ue().await;
        bench.run(5).await.shows(&["UE Context Release Complete"]);
        bench.describe_media(access.address);
        (bench.run(5).await).shows(&["Paging", "Create Bearer Response; cause=request-accepted"]);
        bench.ask_pcrf(Body::SessionTerminationRequest {});
        let flow = bench.run(1).await;
        flow.has(0, "Paging").shows(&["Delete Bearer Response"]);

        ue.send(Command::Ping(gateway::ADDRESS));
        let here = SocketAddrV4::new(access.address, UE_PORT);
        bench.client_says(Indication::Packet(udp(here, psap())));
        bench.run(1).await.shows(&["Echo Reply"]);
        assert_eq!(*bench.knobs.uplink_bearers.borrow(), [7, 5]);
    });
}

#[test]
fn the_emergency_connection_reaches_nothing_but_the_ims() {
    block_on(async {
        let mut bench = offering(true, true);
        let (_ue, access) = bench.calling_ue().await;
        let ping = Echo::request(access.address, gateway::ADDRESS, 1);
        bench.client_says(Indication::Packet(ping.encode()));
        bench.run(1).await.has(2, "G-PDU").has(0, "Echo Reply");
    });
}

#[test]
fn a_call_that_the_ims_does_not_take_is_tried_in_the_cs_domain() {
    block_on(async {
        let mut bench = offering(true, true);
        let _ue = bench.calling_ue().await;
        bench.client_says(Indication::Finished);
        bench.run(1).await.shows(&[
            "PDN Disconnect Request",
            "Extended Service Request; service_type=mo-cs-fallback-emergency",
        ]);
        assert_eq!(bench.knobs.calls.borrow().len(), 1);
    });
}

/// TS 23.167 table H.1.
#[test]
fn the_first_attempt_follows_what_the_network_announces() {
    for (row, is_combined, ims_voice, emergency_bearers, is_over_ims) in [
        ('A', false, true, true, true),
        ('B', false, false, true, true),
        ('C', false, true, false, false),
        ('E', true, true, true, true),
        ('F', true, true, false, false),
        ('G', true, false, true, false),
    ] {
        block_on(async {
            let mut bench = offering(ims_voice, emergency_bearers);
            (bench.knobs.vlr_rejects_with).set((!is_combined).then_some(18));
            let ue = bench.idle_ue().await;
            ue.send(dial(ANNOUNCED));
            let flow = bench.run(1).await;
            let emergency = "PDN Connectivity Request; request_type=emergency";
            flow.has(is_over_ims.into(), emergency);
            assert_eq!(
                bench.knobs.calls.borrow().is_empty(),
                is_over_ims,
                "row {row}"
            );
        });
    }
}

#[test]
fn emergency_bearers_that_were_withdrawn_are_refused() {
    block_on(async {
        let mut bench = offering(true, true);
        let ue = bench.idle_ue().await;
        bench.config.policy.set(Policy::default());
        ue.send(dial(ANNOUNCED));
        bench.run(1).await.shows(&[
            "PDN Connectivity Reject; cause=service-option-not-supported",
            "Extended Service Request",
        ]);
    });
}
