//! The AMF against what real handsets sent, with the test in the place of their USIMs.

use std::time::Duration;

use mayday_codec::diameter::Subscription;
use mayday_codec::identity::{Imsi, Plmn};
use mayday_codec::nas::SecurityHeader;
use mayday_codec::nas_5gs::{Identity, Message, Pdu, Suci};
use mayday_codec::nr_rrc::UlDcch;
use mayday_stack::core::{amf, hss};
use mayday_stack::runtime::{block_on, rng};
use mayday_stack::security::{Challenge, Ciphering, Direction, NasSecurity5gs};
use mayday_stack::ue::access::nr::{EstablishmentCause, Indication, Nr, Request};

use super::{five_g, gnb};
use crate::bench::{Bench, credentials};

const PIXEL: &str = "Pixel 6a";
const MODEM: &str = "SIMCom SIM8262E";
/// The Pixel's. The modem came under a 5G-GUTI, and is given the same SIM here.
const IMSI: &str = "001010123456790";

/// The NAS messages that a device sent, in order.
fn recorded(device: &str) -> Option<Vec<Vec<u8>>> {
    let path = mayday_testkit::shared("data/handset-messages.tsv")?;
    let table = std::fs::read_to_string(path).unwrap();
    let start = format!("{device}\tnr-rrc.ul.dcch\t");
    let rows = table.lines().filter(|row| row.starts_with(&start));
    let nas = |row: &str| {
        let bytes = hex::decode(row.split('\t').nth(3).unwrap()).unwrap();
        match UlDcch::decode(&bytes).unwrap() {
            UlDcch::SetupComplete(it) => Some(it.contents.dedicated_nas_message.0.to_vec()),
            UlDcch::InformationTransfer(it) => Some(it.contents.dedicated_nas_message?.0.to_vec()),
            _ => None,
        }
    };
    Some(rows.filter_map(nas).collect())
}

/// Nothing is ciphered here.
fn plain(bytes: &[u8]) -> Message {
    Message::decode(Pdu::decode(bytes).unwrap().payload()).unwrap()
}

async fn receive(nr: &mut Nr) -> Message {
    loop {
        let next = tokio::time::timeout(Duration::from_secs(1), nr.recv());
        if let Indication::Nas(bytes) = next.await.expect("the AMF answers") {
            return plain(&bytes);
        }
    }
}

fn connect(bench: &Bench, nas: &[u8]) -> Nr {
    let (nr, _) = gnb::spawn(1, &bench.backhaul, bench.knobs.clone());
    nr.send(Request::Connect {
        cause: EstablishmentCause::MoSignalling,
        s_tmsi: None,
        registered_amf: None,
        nas: nas.to_vec(),
    });
    nr
}

fn list_the_sim(amf: &mut amf::Config) {
    let imsi: Imsi = IMSI.parse().unwrap();
    let subscriber = hss::Subscriber {
        credentials: credentials(1),
        sqn: Default::default(),
        subscription: Subscription::ordinary("15550109".parse().unwrap()),
    };
    let subscribers = [(imsi.clone(), subscriber)].into();
    amf.subscribers = hss::Subscribers::new(subscribers, None, rng(1, "hss"));
    amf.guests.imsis = [imsi].into();
    amf.ciphering = Ciphering::Null;
}

/// Answers up to the Registration Accept.
async fn register(nr: &mut Nr, request: &[u8]) -> NasSecurity5gs {
    let imsi: Imsi = IMSI.parse().unwrap();
    let mut next = receive(nr).await;
    if let Message::IdentityRequest { .. } = next {
        let msin = mayday_codec::identity::to_tbcd(&IMSI[5..]);
        let identity = Identity::Suci(Suci::new(Plmn::TEST, Suci::NULL_SCHEME, 0, &msin));
        nr.send(Request::SendNas(
            Message::IdentityResponse { identity }.encode(),
        ));
        next = receive(nr).await;
    }
    let Message::AuthenticationRequest {
        ksi,
        abba,
        rand,
        autn,
    } = next
    else {
        panic!("{next:?}")
    };
    let response = credentials(1).respond(&Challenge { rand, autn }).unwrap();
    let res_star = Some(response.keys.res_star(Plmn::TEST, &rand, &response.res));
    nr.send(Request::SendNas(
        Message::AuthenticationResponse { res_star }.encode(),
    ));
    let Message::SecurityModeCommand(command) = receive(nr).await else {
        panic!("no command")
    };
    let Message::RegistrationRequest(asked) = plain(request) else {
        panic!("no request")
    };
    assert_eq!(Some(command.replayed_capability), asked.security_capability);

    let kamf = response.keys.kseaf(Plmn::TEST).kamf(&imsi, &abba);
    let algorithms = (command.ciphering, command.integrity);
    let mut security = NasSecurity5gs::new(ksi, kamf, algorithms, Direction::Uplink);
    let complete = Message::SecurityModeComplete {
        imeisv: None,
        container: asked.container.or(Some(request.to_vec())),
    };
    let complete = security.protect(SecurityHeader::Ciphered, &complete.encode());
    nr.send(Request::SecurityKey(security.kgnb().0));
    nr.send(Request::SendNas(complete));
    assert!(matches!(receive(nr).await, Message::RegistrationAccept(_)));
    security
}

#[test]
fn the_recorded_handsets_register_and_get_what_they_ask_for() {
    for (device, identity_requests, last) in [
        (PIXEL, 0, "UE Context Release Complete"),
        (MODEM, 1, "PDU Session Release Command"),
    ] {
        let Some(sent) = recorded(device) else { return };
        block_on(async {
            let (mut bench, _) = five_g(list_the_sim);
            let mut nr = connect(&bench, &sent[0]);
            let mut security = register(&mut nr, &sent[0]).await;
            let is_complete = |nas: &&Vec<u8>| plain(nas) == Message::RegistrationComplete;
            for nas in sent.iter().skip_while(|nas| !is_complete(nas)) {
                let message = Pdu::decode(nas).unwrap().payload().to_vec();
                nr.send(Request::SendNas(
                    security.protect(SecurityHeader::Ciphered, &message),
                ));
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
            let flow = bench.run(1).await;
            flow.has(identity_requests, "Identity Request")
                .has(0, "5GMM Status")
                .has(1, "PDU Session Establishment Accept; dnn=ims")
                .has(2, "PDU Session Establishment Accept")
                .shows(&["Registration Accept; ims_voice=true", last]);
        });
    }
}

/// TS 24.501 §5.5.1.2.5.
#[test]
fn the_same_request_of_an_unlisted_sim_is_rejected() {
    let Some(sent) = recorded(PIXEL) else { return };
    block_on(async {
        let (mut bench, _) = five_g(|_| {});
        let _nr = connect(&bench, &sent[0]);
        let flow = bench.run(1).await;
        flow.shows(&["Registration Reject; cause=no-suitable-cells"]);
    });
}
