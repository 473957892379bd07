//! The MME against what real handsets sent, with the test in the place of their USIMs.

use std::time::Duration;

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::nas::{EsmBody, EsmCause, Message, Pdu, SecurityHeader};
use mayday_stack::runtime::block_on;
use mayday_stack::security::{Challenge, Direction, NasSecurity};
use mayday_stack::ue::access::eutra::{EstablishmentCause, Eutra, Indication, Request};

use crate::bench::*;
use crate::stand_ins;

struct Handset {
    eutra: Eutra,
    security: Option<NasSecurity>,
}

impl Handset {
    async fn receive(&mut self) -> Message {
        loop {
            let next = tokio::time::timeout(Duration::from_secs(1), self.eutra.recv());
            if let Indication::Nas(bytes) = next.await.expect("the MME answers") {
                return Message::decode(payload(&bytes)).unwrap();
            }
        }
    }

    /// Before security, under a MAC that the MME cannot verify, as the recorded handsets do.
    fn send(&mut self, plain: &[u8]) {
        self.eutra.send(Request::SendNas(match &mut self.security {
            Some(security) => security.protect(SecurityHeader::Ciphered, plain),
            None => Pdu::Protected {
                header: SecurityHeader::Integrity,
                mac: [0; 4],
                sequence: 9,
                payload: plain,
            }
            .encode(),
        }));
    }

    async fn identify_and_secure(&mut self) {
        assert!(matches!(
            self.receive().await,
            Message::IdentityRequest { .. }
        ));
        self.send(
            &Message::IdentityResponse {
                identity: MobileIdentity::Imsi(imsi(1)),
            }
            .encode(),
        );
        let Message::AuthenticationRequest { ksi, rand, autn } = self.receive().await else {
            panic!("no challenge")
        };
        let response = credentials(1)
            .respond(&Challenge { rand, autn }, TAI.plmn)
            .unwrap();
        self.send(
            &Message::AuthenticationResponse {
                res: response.res.to_vec(),
            }
            .encode(),
        );
        let Message::SecurityModeCommand(command) = self.receive().await else {
            panic!("no command")
        };
        self.eutra
            .send(Request::SecurityKey(response.kasme.kenb(0).0.0));
        self.security = Some(NasSecurity::new(
            ksi,
            response.kasme,
            command.ciphering,
            command.integrity,
            Direction::Uplink,
        ));
        self.send(
            &Message::SecurityModeComplete {
                imeisv: None,
                replayed: None,
            }
            .encode(),
        );
    }
}

/// Nothing is ciphered here.
fn payload(bytes: &[u8]) -> &[u8] {
    match Pdu::decode(bytes).unwrap() {
        Pdu::Protected { payload, .. } => payload,
        _ => bytes,
    }
}

#[test]
fn the_recorded_handsets_attach() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(path).unwrap();
    let recorded = |device: &str, name: &str| {
        let row = table
            .lines()
            .find(|row| row.starts_with(&format!("{device}\tnas-eps\t{name}")));
        hex::decode(row.unwrap().split('\t').nth(3).unwrap()).unwrap()
    };
    let tablet = "Samsung SM-T515";
    for device in ["LTE handset", tablet] {
        block_on(async {
            let mut bench = Bench::new();
            let eutra = stand_ins::spawn_enb(1, &bench.backhaul, bench.knobs.clone());
            let nas = recorded(device, "Attach request");
            eutra.send(Request::Connect {
                cause: EstablishmentCause::MoSignalling,
                s_tmsi: None,
                registered_mme: None,
                nas,
            });
            let mut handset = Handset {
                eutra,
                security: None,
            };
            handset.identify_and_secure().await;
            if device == tablet {
                assert!(
                    matches!(handset.receive().await, Message::Esm(esm) if esm.body == EsmBody::InformationRequest {})
                );
                handset.send(payload(&recorded(device, "ESM information response")));
            }
            assert!(matches!(
                handset.receive().await,
                Message::AttachAccept { .. }
            ));
            handset.send(payload(&recorded(device, "Attach complete")));

            handset.send(payload(&recorded(tablet, "PDN connectivity request")));
            let refusal = EsmBody::PdnConnectivityReject {
                cause: EsmCause::UnknownApn,
            };
            assert!(matches!(handset.receive().await, Message::Esm(esm) if esm.body == refusal));
            handset.send(payload(&recorded("LTE handset", "Detach request")));
            bench.run(1).await.shows(&[
                "Attach Accept; attach_result=combined",
                "Modify Bearer Response",
                "IMSI Detach Indication",
                "Delete Session Response",
            ]);
        });
    }
}
