//! The key hierarchy against every MAC in the attaches that another stack recorded.

use std::collections::BTreeMap;

use mayday_codec::identity::Plmn;
use mayday_codec::lte_rrc::{DlDcch, RlcConfig, UlDcch};
use mayday_codec::nas::{Ksi, Message, Pdu};
use mayday_stack::link::lte::mac::pdu::MacPdu;
use mayday_stack::link::lte::rlc::Rlc;
use mayday_stack::link::lte::{Lcid, signalling_rlc};
use mayday_stack::security::{Challenge, Credentials, Direction, Kasme, NasSecurity, Signer};

/// The PDCP PDUs of the signalling bearers, in order.
fn signalling(table: &str) -> Vec<(Direction, Lcid, Vec<u8>)> {
    let (mut receivers, mut pdus) = (BTreeMap::new(), Vec::new());
    for row in table.lines().skip(2) {
        let columns: Vec<&str> = row.split('\t').collect();
        let direction = if columns[1] == "dl" {
            Direction::Downlink
        } else {
            Direction::Uplink
        };
        let block = MacPdu::decode(&hex::decode(columns[3]).unwrap(), direction).unwrap();
        for (lcid, pdu) in block.sdus {
            if [Lcid::SRB1, Lcid::SRB2].contains(&lcid) {
                let new =
                    || Rlc::new(&RlcConfig::Am(signalling_rlc()), direction.reverse()).unwrap();
                let rlc = receivers.entry((columns[1], lcid.0)).or_insert_with(new);
                rlc.receive(&pdu, &mut |sdu| pdus.push((direction, lcid, sdu)))
                    .unwrap();
            }
        }
    }
    pdus
}

#[derive(Default)]
struct Listener {
    key: Option<(Ksi, Kasme)>,
    res: Vec<u8>,
    /// The receivers of the uplink and of the downlink.
    nas: Option<[NasSecurity; 2]>,
    rrc: Option<Signer>,
    nas_macs: usize,
    rrc_macs: usize,
}

impl Listener {
    fn hear_pdcp(&mut self, direction: Direction, lcid: Lcid, pdu: &[u8]) {
        let (signed, mac) = pdu.split_last_chunk().unwrap();
        let carried = match direction {
            Direction::Downlink => self.hear_downlink(DlDcch::decode(&signed[1..]).unwrap()),
            Direction::Uplink => match UlDcch::decode(&signed[1..]).unwrap() {
                UlDcch::InformationTransfer(transfer) => transfer.contents.into_nas(),
                _ => None,
            },
        };
        if let Some(signer) = &self.rrc {
            assert_eq!(
                &signer.mac(signed[0].into(), lcid.0 - 1, direction, signed),
                mac
            );
            self.rrc_macs += 1;
        }
        carried.inspect(|nas| self.hear_nas(direction, nas));
    }

    fn hear_downlink(&mut self, message: DlDcch) -> Option<Vec<u8>> {
        match message {
            DlDcch::InformationTransfer(transfer) => transfer.contents.into_nas(),
            DlDcch::Reconfiguration(message) => Some(
                message
                    .contents
                    .dedicated_info_nas_list?
                    .first()?
                    .0
                    .to_vec(),
            ),
            DlDcch::SecurityModeCommand(command) => {
                let (_, integrity) = command.contents.algorithms().unwrap();
                self.rrc = Some(self.nas.as_ref().unwrap()[0].kenb().rrc_signer(integrity));
                None
            }
            _ => None,
        }
    }

    fn hear_nas(&mut self, direction: Direction, bytes: &[u8]) {
        let pdu = Pdu::decode(bytes).unwrap();
        match pdu.readable().map(Message::decode) {
            Some(Ok(Message::AuthenticationRequest { ksi, rand, autn })) => {
                let secrets = Credentials::Milenage {
                    k: "00112233445566778899aabbccddeeff".parse().unwrap(),
                    opc: "63bfa50ee6523365ff14c1f45f88737d".parse().unwrap(),
                };
                let response = secrets.respond(&Challenge { rand, autn }).unwrap();
                (self.key, self.res) = (Some((ksi, response.keys.kasme(Plmn::TEST))), response.res);
            }
            Some(Ok(Message::AuthenticationResponse { res })) => assert_eq!(res, self.res),
            Some(Ok(Message::SecurityModeCommand(command))) => {
                let (ksi, kasme) = self.key.take().unwrap();
                let end = |sends| {
                    NasSecurity::new(
                        ksi,
                        kasme.clone(),
                        command.ciphering,
                        command.integrity,
                        sends,
                    )
                };
                self.nas = Some([Direction::Downlink, Direction::Uplink].map(end));
            }
            _ => {}
        }
        if let Some(receivers) = &mut self.nas {
            assert!(
                receivers[direction as usize].recover(pdu).is_some(),
                "{pdu:?}"
            );
            self.nas_macs += 1;
        }
    }
}

/// The third recording, `lte-6prb-harq`, starts after its attach, so no key can be derived for it.
#[test]
fn our_keys_verify_the_recorded_macs() {
    for recording in ["lte-6prb", "lte-25prb"] {
        let Some(path) = mayday_testkit::shared(&format!("data/links/{recording}-blocks.tsv"))
        else {
            return;
        };
        let mut listener = Listener::default();
        for (direction, lcid, pdu) in signalling(&std::fs::read_to_string(path).unwrap()) {
            listener.hear_pdcp(direction, lcid, &pdu);
        }
        assert_eq!(
            (listener.nas_macs, listener.rrc_macs),
            (5, 8),
            "{recording}"
        );
    }
}
