//! The MME against what real handsets sent, with the test in the place of their USIMs.

use std::time::Duration;

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::Guti;
use mayday_codec::nas::*;
use mayday_codec::{Layer, s1ap};
use mayday_stack::runtime::block_on;
use mayday_stack::security::{Challenge, Direction, NasSecurity};
use mayday_stack::ue::access::eutra::{EstablishmentCause, Eutra, Indication, Request};

use crate::bench::*;
use crate::stand_ins;

const PHONE: &str = "LTE handset";
const TABLET: &str = "Samsung SM-T515";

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

    async fn receive_esm(&mut self) -> EsmBody {
        match self.receive().await {
            Message::Esm(esm) => esm.body,
            other => panic!("{other:?}"),
        }
    }

    fn connect(&self, nas: Vec<u8>) {
        self.eutra.send(Request::Connect {
            cause: EstablishmentCause::MoSignalling,
            s_tmsi: None,
            registered_mme: None,
            nas,
        });
    }

    fn update(&mut self, request: UpdateRequest) {
        let security = self.security.as_mut().unwrap();
        let nas = security.protect(
            SecurityHeader::Integrity,
            &Message::TrackingAreaUpdateRequest(request).encode(),
        );
        self.eutra
            .send(Request::SecurityKey(security.key_chain(security.kenb())));
        self.connect(nas);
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
        let response = credentials(1).respond(&Challenge { rand, autn }).unwrap();
        self.send(
            &Message::AuthenticationResponse {
                res: response.res.clone(),
            }
            .encode(),
        );
        let Message::SecurityModeCommand(command) = self.receive().await else {
            panic!("no command")
        };
        let kasme = response.keys.kasme(TAI.plmn);
        let keys = mayday_stack::security::KeyChain::new(kasme.clone(), kasme.kenb(0));
        self.eutra.send(Request::SecurityKey(keys));
        self.security = Some(NasSecurity::new(
            ksi,
            response.keys.kasme(TAI.plmn),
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

/// The table of what handsets sent.
struct Recorded(String);

impl Recorded {
    fn load() -> Option<Self> {
        let path = mayday_testkit::shared("data/handset-messages.tsv")?;
        Some(Self(std::fs::read_to_string(path).unwrap()))
    }

    fn pdu(&self, device: &str, name: &str) -> Vec<u8> {
        let start = format!("{device}\tnas-eps\t{name}");
        let row = self.0.lines().find(|row| row.starts_with(&start)).unwrap();
        hex::decode(row.split('\t').nth(3).unwrap()).unwrap()
    }

    fn plain(&self, device: &str, name: &str) -> Vec<u8> {
        payload(&self.pdu(device, name)).to_vec()
    }

    async fn attach(&self, bench: &Bench, device: &str) -> (Handset, Guti) {
        let eutra = stand_ins::spawn_enb(1, &bench.backhaul, bench.knobs.clone());
        let mut handset = Handset {
            eutra,
            security: None,
        };
        handset.connect(self.pdu(device, "Attach request"));
        handset.identify_and_secure().await;
        if device == TABLET {
            assert_eq!(handset.receive_esm().await, EsmBody::InformationRequest {});
            handset.send(&self.plain(device, "ESM information response"));
        }
        let Message::AttachAccept { accept, .. } = handset.receive().await else {
            panic!("no accept")
        };
        handset.send(&self.plain(device, "Attach complete"));
        (handset, accept.guti.unwrap())
    }
}

fn update(old_guti: Guti) -> UpdateRequest {
    UpdateRequest {
        registered_in_5gs: false,
        update_type: UpdateType::Combined,
        active: true,
        ksi: Ksi(1),
        old_guti,
        capabilities: None,
        new_radio_capability: false,
        active_bearers: Some(1 << 5),
        circuit: CircuitInfo::default(),
    }
}

#[test]
fn the_recorded_handsets_attach_and_get_what_they_ask_for() {
    let Some(recorded) = Recorded::load() else {
        return;
    };
    for device in [PHONE, TABLET] {
        block_on(async {
            let mut bench = Bench::new();
            let (mut handset, _) = recorded.attach(&bench, device).await;
            handset.send(&recorded.plain(TABLET, "PDN connectivity request"));
            let EsmBody::ActivateDefaultBearerRequest {
                qci, apn, options, ..
            } = handset.receive_esm().await
            else {
                panic!("no connection for the IMS")
            };
            assert_eq!((qci, apn.as_str()), (5, "ims"));
            let p_cscf = mayday_codec::pco::p_cscf(&options.unwrap());
            assert_eq!(
                p_cscf,
                Some(mayday_stack::trace::Role::Pcscf.node().address())
            );
            handset.send(&recorded.plain(TABLET, "Activate default"));
            handset.send(&recorded.plain(PHONE, "Detach request"));
            let flow = bench.run(1).await;
            flow.has(0, "EMM Status").shows(&[
                "Attach Accept; attach_result=combined",
                "Modify Bearer Response",
                "IMSI Detach Indication",
                "Delete Session Response",
            ]);
            let Some(trees) = flow.dissect() else { return };
            let accept = trees
                .iter()
                .find(|tree| tree.contains("Attach accept"))
                .unwrap();
            for words in ["Primary DNS Address: 10.45.0.1", "IPv4: 10.45.0.1", "1358"] {
                assert!(accept.contains(words), "no {words} in {accept}");
            }
        });
    }
}

#[test]
fn every_session_request_is_answered_but_a_status_is_not() {
    let Some(recorded) = Recorded::load() else {
        return;
    };
    block_on(async {
        let mut bench = Bench::new();
        let (mut handset, _) = recorded.attach(&bench, PHONE).await;
        // ESM Status, two PDN Disconnect Requests, and a Bearer Resource Modification Request.
        for message in ["0200e86f", "0202d205", "0203d206", "0204d60502a100"] {
            handset.send(&hex::decode(message).unwrap());
        }
        bench
            .run(1)
            .await
            .has(0, "EMM Status")
            .has(2, "ESM Status")
            .shows(&[
                "PDN Disconnect Reject; cause=last-pdn-disconnection-not-allowed",
                "PDN Disconnect Reject; cause=invalid-eps-bearer-identity",
                "ESM Status; cause=message-type-not-implemented",
            ]);
    });
}

#[test]
fn radio_capabilities_are_kept_until_the_handset_says_that_they_changed() {
    let Some(recorded) = Recorded::load() else {
        return;
    };
    block_on(async {
        let mut bench = Bench::new();
        let (mut handset, guti) = recorded.attach(&bench, PHONE).await;
        bench.run(5).await;
        for has_changed in [false, true] {
            handset.update(UpdateRequest {
                new_radio_capability: has_changed,
                ..update(guti)
            });
            assert!(matches!(
                handset.receive().await,
                Message::TrackingAreaUpdateAccept { .. }
            ));
            handset.send(&Message::TrackingAreaUpdateComplete.encode());
            let flow = bench.run(5).await;
            let s1 = flow
                .messages()
                .filter(|message| message.layer == Layer::S1ap);
            let context = s1
                .filter_map(|message| s1ap::Message::decode(&message.bytes).ok())
                .find_map(|message| match message {
                    s1ap::Message::InitialContextSetupRequest { context, .. } => Some(context),
                    _ => None,
                });
            assert_eq!(context.unwrap().radio_capability.is_none(), has_changed);
        }
    });
}

#[test]
fn a_handset_that_lost_its_bearer_is_sent_to_attach_again() {
    let Some(recorded) = Recorded::load() else {
        return;
    };
    block_on(async {
        let mut bench = Bench::new();
        let (mut handset, guti) = recorded.attach(&bench, TABLET).await;
        bench.run(5).await;
        handset.update(UpdateRequest {
            active_bearers: Some(0),
            ..update(guti)
        });
        bench.run(1).await.shows(&[
            "Delete Session Response",
            "Tracking Area Update Reject; cause=no-eps-bearer-context-activated",
        ]);
    });
}
