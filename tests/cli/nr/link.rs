//! The gNB and the UE's RRC, over I/Q.

use mayday_codec::identity::FiveGSTmsi;
use mayday_codec::key::Key;
use mayday_codec::ngap::*;
use mayday_stack::runtime::block_on;
use mayday_stack::ue::access::nr::{CoreType, Indication, Release, Request};

use super::bench::{Bench, TAI, context, flow, session};

const FALLBACK: Option<EmergencyFallback> = Some(EmergencyFallback {
    target: Some(TargetCn::Epc),
});

fn send_up(bench: &Bench, session: u8, qfi: u8, packet: &[u8]) {
    let packet = packet.to_vec();
    bench.ues[0].send(Request::SendPacket {
        session,
        qfi,
        packet,
    });
}

/// Sends packets both ways at once, which must all arrive, in order.
async fn exchange_packets(bench: &mut Bench, count: u8) {
    let (_, tunnel) = bench.connect_with_session().await;
    let packets = (0..count).map(|number| vec![number; 40 + 37 * usize::from(number)]);
    for packet in packets.clone() {
        send_up(bench, 1, 1, &packet);
        bench.send_down(tunnel, 1, &packet);
    }
    for packet in packets {
        assert_eq!(bench.at_upf().await, (1, 1, packet.clone()));
        assert_eq!(bench.at_ue(0).await, Indication::Packet(packet));
    }
    assert!(
        bench
            .rrc_messages()
            .contains(&"Security Mode Complete".into())
    );
}

#[test]
fn ciphered_packets_cross_in_fdd_and_tdd() {
    for settings in [
        ["nr.band=3", "security.ciphering=aes"],
        ["nr.band=78", "security.ciphering=zuc"],
    ] {
        block_on(async { exchange_packets(&mut Bench::new(&settings).await, 40).await });
    }
}

#[test]
fn retransmissions_carry_packets_through_a_weak_link() {
    for band in ["nr.band=3", "nr.band=78"] {
        block_on(async {
            exchange_packets(&mut Bench::new(&[band, "air.snr_db=-1"]).await, 10).await
        });
    }
}

#[test]
fn a_link_that_fades_suddenly_slows_down_and_loses_nothing() {
    block_on(async {
        let mut bench = Bench::new(&["air.snr_db=25"]).await;
        let (_, tunnel) = bench.connect_with_session().await;
        bench.air.set_snr_db(4.0);
        for number in 0..10 {
            bench.send_down(tunnel, 1, &[number; 900]);
            send_up(&bench, 1, 1, &[number; 900]);
        }
        for number in 0..10 {
            assert_eq!(bench.at_ue(0).await, Indication::Packet(vec![number; 900]));
            assert_eq!(bench.at_upf().await.2, [number; 900]);
        }
    });
}

#[test]
fn ues_that_knock_together_are_all_served() {
    for settings in [
        ["ue.count=12", "nr.bandwidth_mhz=5"],
        ["ue.count=8", "nr.band=78"],
    ] {
        block_on(async {
            let mut bench = Bench::new(&settings).await;
            let count = bench.ues.len();
            (0..count).for_each(|ue| bench.request_connection(ue, None, vec![ue as u8; 30]));
            for _ in 0..count {
                let Message::InitialUeMessage {
                    ran_ue_id: ran,
                    nas,
                    ..
                } = bench.at_amf().await
                else {
                    panic!("no Initial UE Message");
                };
                let ids = UeIds {
                    amf: AmfUeId(nas[0].into()),
                    ran,
                };
                bench.tell_gnb(Message::DownlinkNasTransport { ids, nas });
            }
            for ue in 0..count {
                assert_eq!(bench.at_ue(ue).await, Indication::Connected);
                assert_eq!(bench.at_ue(ue).await, Indication::Nas(vec![ue as u8; 30]));
            }
        });
    }
}

#[test]
fn flows_and_sessions_come_and_go() {
    block_on(async {
        let mut bench = Bench::new(&["nr.bandwidth_mhz=5"]).await;
        let (ids, tunnel) = bench.connect_with_session().await;
        let voice = |id| SessionToModify {
            id,
            flows: vec![flow(2, 1)],
            released: Vec::new(),
            nas: Some(vec![5]),
        };
        let sessions = vec![voice(1), voice(3)];
        bench.tell_gnb(Message::PduSessionResourceModifyRequest { ids, sessions });
        let sessions = vec![SessionModified {
            id: 1,
            flows: vec![2],
        }];
        let failed = vec![SessionFailure {
            id: 3,
            cause: Cause::UnknownPduSession,
        }];
        assert_eq!(
            bench.at_amf().await,
            Message::PduSessionResourceModifyResponse {
                ids,
                sessions,
                failed
            }
        );
        assert_eq!(bench.at_ue(0).await, Indication::Nas(vec![5]));
        bench.send_down(tunnel, 2, b"speech");
        assert_eq!(bench.at_ue(0).await, Indication::Packet(b"speech".to_vec()));
        send_up(&bench, 1, 2, b"speech");
        assert_eq!(bench.at_upf().await, (1, 2, b"speech".to_vec()));

        let (sessions, maximum_bit_rate) = (vec![session(2)], None);
        bench.tell_gnb(Message::PduSessionResourceSetupRequest {
            ids,
            sessions,
            maximum_bit_rate,
        });
        assert_eq!(
            bench.at_ue(0).await,
            Indication::BearersEstablished(vec![2])
        );
        assert!(matches!(
            bench.at_amf().await,
            Message::PduSessionResourceSetupResponse { .. }
        ));
        let (nas, sessions, cause) = (None, vec![1], Cause::NormalRelease);
        bench.tell_gnb(Message::PduSessionResourceReleaseCommand {
            ids,
            nas,
            sessions,
            cause,
        });
        assert!(matches!(
            bench.at_amf().await,
            Message::PduSessionResourceReleaseResponse { .. }
        ));
        send_up(&bench, 1, 1, b"lost");
        send_up(&bench, 2, 1, b"kept");
        assert_eq!(bench.at_upf().await, (2, 1, b"kept".to_vec()));
    });
}

#[test]
fn a_silent_ue_is_released_and_can_be_paged() {
    for band in ["nr.band=3", "nr.band=78"] {
        block_on(async {
            let mut bench = Bench::new(&[band, "nr.inactivity_seconds=0.2"]).await;
            let (ids, _) = bench.connect_with_session().await;
            let (sessions, cause) = (vec![1], Cause::UserInactivity);
            assert_eq!(
                bench.at_amf().await,
                Message::UeContextReleaseRequest {
                    ids,
                    sessions,
                    cause
                }
            );
            bench.tell_gnb(Message::UeContextReleaseCommand {
                amf_ue_id: ids.amf,
                ran_ue_id: None,
                cause,
            });
            assert_eq!(
                bench.at_amf().await,
                Message::UeContextReleaseComplete { ids }
            );
            assert_eq!(bench.at_ue(0).await, Indication::Released(Release::Normal));

            let identity = FiveGSTmsi {
                amf_set: 0x2a5,
                amf_pointer: 0x15,
                tmsi: 0xdead_beef,
            };
            bench.ues[0].send(Request::Identify(Some(identity)));
            bench.tell_gnb(Message::Paging {
                identity,
                tracking_areas: vec![TAI],
            });
            assert_eq!(bench.at_ue(0).await, Indication::Paged);
            bench.connect(Some(identity)).await;
        });
    }
}

#[test]
fn only_a_protected_redirect_is_followed() {
    for is_early in [false, true] {
        block_on(async {
            let setting = format!("nr.redirect_before_security={is_early}");
            let mut bench = Bench::new(&[&setting, "nr.bandwidth_mhz=5"]).await;
            let ids = bench.connect(None).await;
            let context = UeContext {
                emergency_fallback: FALLBACK,
                ..context()
            };
            bench.tell_gnb(Message::InitialContextSetupRequest { ids, context });
            match bench.at_ue(0).await {
                Indication::Released(Release::RedirectToEutra { carrier, core }) if !is_early => {
                    assert_eq!((carrier.number(), core), (1575, Some(CoreType::Epc)));
                }
                Indication::Released(Release::Normal) if is_early => {}
                other => panic!("{other:?}"),
            }
            let is_secured = bench
                .rrc_messages()
                .contains(&"Security Mode Complete".into());
            assert_eq!(is_secured, !is_early);
        });
    }
}

#[test]
fn a_wrong_key_fails_the_context_setup() {
    block_on(async {
        let mut bench = Bench::new(&["nr.bandwidth_mhz=5"]).await;
        let ids = bench.connect(None).await;
        let context = UeContext {
            security_key: Key([8; 32]),
            emergency_fallback: FALLBACK,
            ..context()
        };
        bench.tell_gnb(Message::InitialContextSetupRequest { ids, context });
        assert!(matches!(
            bench.at_amf().await,
            Message::InitialContextSetupFailure { .. }
        ));
        assert_eq!(
            bench.rrc_messages().last().unwrap(),
            "Security Mode Failure"
        );
    });
}
