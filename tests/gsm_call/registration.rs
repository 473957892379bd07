//! What the VLR knows of a caller, and how it comes to.

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::Layer;
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Imsi, Tmsi};
use mayday_codec::sgsap::{Body, Message, UpdateType};
use mayday_stack::backhaul::port;
use mayday_stack::runtime::block_on;
use mayday_stack::trace::Role;
use mayday_stack::ue::access::geran::{Call, CsRegistration, Destination};

use crate::bench::{Bench, LAI, Setup, emergency_call, imsi};

const WORD: Duration = Duration::from_millis(100);

/// Asks as an MME would, and returns the VLR's answer.
async fn update_over_sgs(bench: &Bench, imsi: Imsi) -> Body {
    let mut socket = bench
        .backhaul
        .bind(Role::Mme.node(), port::SGSAP, Layer::Sgsap);
    let body = Body::LocationUpdateRequest {
        mme_name: "mmec01.mmegi8001.mme.epc.mnc001.mcc001.3gppnetwork.org".to_owned(),
        update_type: UpdateType::ImsiAttach,
        lai: LAI,
        old_lai: None,
        no_tmsi: true,
        imeisv: None,
        tai: None,
        ecgi: None,
    };
    let vlr = SocketAddrV4::new(Role::Msc.node().address(), port::SGSAP);
    socket.send(vlr, Message { imsi, body }.encode());
    Message::decode(&socket.recv().await.bytes).unwrap().body
}

fn registered(tmsi: Tmsi, call: Call) -> Call {
    let registration = Some(CsRegistration {
        lai: LAI,
        tmsi: Some(tmsi),
    });
    Call {
        registration,
        ..call
    }
}

pub fn ordinary_call(ue: usize) -> Call {
    Call {
        destination: Destination::Number("5550123".parse().unwrap()),
        ..emergency_call(ue)
    }
}

#[test]
fn the_tmsi_from_sgs_gives_the_psap_the_callers_number() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        let Body::LocationUpdateAccept {
            lai: LAI,
            new_identity: Some(MobileIdentity::Tmsi(tmsi)),
        } = update_over_sgs(&bench, imsi(3)).await
        else {
            panic!("no TMSI");
        };
        bench.dial(0, registered(tmsi, emergency_call(3)));
        bench.talk(WORD).await;
        bench.assert_flow(&["MSC>HLR Update Location", "MSC>MME Location Update Accept"]);
        assert!(bench.fields("BSS>UE Identity Request").is_empty());
        assert!(
            bench.fields("MSC>PSAP Initial Address")[0]
                .to_string()
                .contains("5551003")
        );
    });
}

#[test]
fn sgs_refuses_a_stranger() {
    block_on(async {
        let answer = update_over_sgs(&Bench::new(Setup::default()), imsi(99)).await;
        assert_eq!(answer, Body::LocationUpdateReject { cause: 2 });
    });
}

#[test]
fn an_unknown_tmsi_is_identified_and_needs_an_update_for_any_call_but_an_emergency() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        bench.dial(0, registered(Tmsi(5), emergency_call(0)));
        bench.talk(WORD).await;
        bench.dial(0, registered(Tmsi(5), ordinary_call(0)));
        bench.talk(WORD).await;
        bench.assert_flow(&[
            "UE>BSS Identity Response",
            "BSS>UE Connect",
            "UE>BSS Identity Response",
            "BSS>UE CM Service Reject",
            "BSS>UE Channel Release",
            "UE>BSS Location Updating Request",
            "BSS>UE Connect",
        ]);
    });
}

#[test]
fn an_ordinary_call_in_a_new_area_follows_a_location_update() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        bench.dial(0, ordinary_call(0));
        bench.talk(WORD).await;
        bench.assert_flow(&[
            "UE>BSS Location Updating Request",
            "HLR>MSC Update Location Result",
            "BSS>UE Location Updating Accept",
            "UE>BSS TMSI Reallocation Complete",
            "UE>BSS CM Service Request",
            "UE>BSS Setup",
            "BSS>UE Connect",
        ]);
        let registration = bench.ues[0].finished.as_ref().unwrap().0.unwrap();
        assert!(registration.lai == LAI && registration.tmsi.is_some());
    });
}

#[test]
fn an_unlisted_sim_is_turned_away_with_causes_that_spare_it() {
    block_on(async {
        let mut bench = Bench::new(Setup::default());
        for call in [emergency_call(99), ordinary_call(99)] {
            bench.dial(0, call);
            bench.finish().await;
        }
        let cause = |reject| bench.fields(reject)[0]["cause"].to_string();
        assert!(cause("BSS>UE CM Service Reject").contains("network-failure"));
        assert!(cause("BSS>UE Location Updating Reject").contains("13"));
        assert!(bench.fields("MSC>PSAP Initial Address").is_empty());
    });
}

#[test]
fn a_listed_sim_is_served_in_listed_equipment_only() {
    block_on(async {
        let mut bench = Bench::new(Setup {
            imeis: &["001000000000010"],
            ..Setup::default()
        });
        let elsewhere = Call {
            imei: "001000000000990".parse().unwrap(),
            ..emergency_call(0)
        };
        bench.dial(0, elsewhere);
        bench.finish().await;
        assert!(bench.fields("MSC>PSAP Initial Address").is_empty());
        bench.dial(0, emergency_call(0));
        bench.talk(WORD).await;
        bench.assert_flow(&["BSS>UE CM Service Reject", "BSS>UE Connect"]);
    });
}
