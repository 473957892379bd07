use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::gtpu::{GPdu, Teid};
use mayday_codec::gtpv2::{
    Bearer, Cause, Elements, Interface, Kind, Message, MmContext, PdnConnection, SecurityContext,
};
use mayday_codec::identity::{Gummei, Guti};
use mayday_codec::ip::{Echo, Flow, Packet, Udp, protocol};
use mayday_codec::key::Key;
use mayday_codec::nas::Ksi;
use mayday_codec::qos::Qos;
use mayday_codec::s1ap::BitRates;

use super::*;

pub fn case(kind: Kind, elements: Elements, wireshark: &'static [&'static str]) -> Case {
    let message = Message {
        kind,
        teid: Teid(3),
        sequence: 0x01_0203,
        elements,
    };
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    Case {
        bytes,
        name: kind.name(),
        wireshark,
    }
}

fn context_transfer() -> [Case; 4] {
    let end = |interface: Interface| interface.at([10, 0, 7, 1].into(), Teid(9));
    let gummei = Gummei {
        plmn: Plmn::TEST,
        mme_group: 0x0200,
        mme_code: 0x40,
    };
    let request = Elements {
        guti: Some(Guti { gummei, m_tmsi: 77 }),
        update_request: hex::decode("17010203040507488b0bf600f1100200400000004d").ok(),
        sender: Some(end(Interface::S10Mme)),
        ue_validated: true,
        ..Elements::default()
    };
    let security = SecurityContext {
        ksi: Ksi(8 | 3),
        kasme: Key([0xab; 32]),
        ciphering: Ciphering::Zuc,
        integrity: Integrity::Snow3g,
        uplink_count: 70_000,
        downlink_count: 6,
    };
    let response = Elements {
        mm_context: Some(MmContext {
            security,
            next_hop: None,
            ue_network_capability: vec![0xf0, 0xf0],
            equipment: Some("3569380356438001".to_owned()),
        }),
        connections: vec![PdnConnection {
            apn: "ims".to_owned(),
            address: [10, 45, 0, 3].into(),
            default_bearer: 6,
            pgw: end(Interface::S5cPgw),
            bearers: vec![Bearer {
                qos: Some(Qos::ordinary(5, 8)),
                ..Bearer::new(6, [end(Interface::S5uPgw)])
            }],
            maximum_bit_rate: BitRates {
                uplink: 5000,
                downlink: 7000,
            },
        }],
        sender: Some(end(Interface::N26Amf)),
        ..Cause::Accepted.into()
    };
    let from_mme = Elements {
        imsi: Some(imsi()),
        unauthenticated_imsi: true,
        sender: Some(end(Interface::S10Mme)),
        sgw: Some(end(Interface::S11Sgw)),
        ..response.clone()
    };
    let acknowledgement = Elements {
        sgw_changed: true,
        ..Cause::Accepted.into()
    };
    [
        case(
            Kind::ContextRequest,
            request,
            &[
                "MME Group ID: 512",
                "Tracking area update request",
                "MSV (MS Validated): True",
            ],
        ),
        case(
            Kind::ContextResponse,
            response,
            &[
                "KSI_asme: 3",
                "128-EEA3",
                "128-EIA1",
                "NAS Uplink Count: 70000",
                "NAS Downlink Count: 6",
                "Kasme: abab",
                "3569380356438001",
                "ENSCT",
                "10.45.0.3",
                "N26 AMF GTP-C",
            ],
        ),
        case(
            Kind::ContextResponse,
            from_mme,
            &["UIMSI (Unauthenticated IMSI): True", "S11/S4 SGW GTP-C"],
        ),
        case(
            Kind::ContextAcknowledge,
            acknowledgement,
            &["SGWCI (SGW Change Indication): True"],
        ),
    ]
}

#[test]
fn wireshark_reads_every_control_message() {
    let end = |interface: Interface| Some(interface.at([10, 0, 6, 1].into(), Teid(9)));
    let create = Elements {
        imsi: Some(imsi()),
        unauthenticated_imsi: true,
        equipment: Some("3569380356438001".to_owned()),
        location: Some((TAI, ECGI)),
        sender: end(Interface::S11Mme),
        pgw: end(Interface::S5cPgw),
        apn: Some("lab.example".to_owned()),
        address: Some([10, 45, 0, 2].into()),
        options: Some(vec![0x80, 0x00, 0x0d, 0x00]),
        maximum_bit_rate: Some(BitRates {
            uplink: 5000,
            downlink: 7000,
        }),
        bearers: vec![Bearer {
            qos: Some(Qos::ordinary(9, 8)),
            ..Bearer::new(
                5,
                [
                    end(Interface::S1uEnb).unwrap(),
                    end(Interface::S5uSgw).unwrap(),
                ],
            )
        }],
        ..Elements::default()
    };
    let delete = Elements {
        bearer_id: Some(5),
        operation_indication: true,
        ..Elements::default()
    };
    let dedicated = Elements {
        bearer_id: Some(6),
        bearers: vec![Bearer {
            qos: Some(VOICE),
            tft: Some(media_filter()),
            ..Bearer::new(
                0,
                [
                    end(Interface::S1uSgw).unwrap(),
                    end(Interface::S5uPgw).unwrap(),
                ],
            )
        }],
        ..Elements::default()
    };
    let release = Elements {
        dedicated_bearer_ids: vec![7, 8],
        ..Elements::default()
    };
    let mut cases = vec![
        case(
            Kind::CreateSessionRequest,
            create,
            &[
                "001010123456789",
                "MEI(Mobile Equipment Identity): 3569380356438001",
                "S11 MME GTP-C",
                "S5/S8 PGW GTP-C",
                "S1-U eNodeB",
                "S5/S8 SGW GTP-U",
                "lab.example",
                "10.45.0.2",
                "for Downlink): 7",
                "(QCI): 9",
                "(Priority Level): 8",
                "EUTRAN",
                "DNS Server IPv4 Address Request",
                "105217",
            ],
        ),
        case(
            Kind::CreateBearerRequest,
            dedicated,
            &[
                "(QCI): 1",
                "(Pre-emption Capability): Enabled",
                "(Pre-emption Vulnerability): Disabled",
                "Guaranteed Bit Rate For Uplink: 40",
                "Guaranteed Bit Rate For Downlink: 80",
                "Create new TFT",
            ],
        ),
        case(
            Kind::DeleteBearerRequest,
            release,
            &["(EBI): 7", "(EBI): 8"],
        ),
        case(
            Kind::DeleteSessionRequest,
            delete,
            &["(EBI): 5", "OI (Operation Indication): True"],
        ),
    ];
    let claim = Elements {
        sender: end(Interface::S11Mme),
        ..Elements::default()
    };
    cases.push(case(Kind::ModifyBearerRequest, claim, &["S11 MME GTP-C"]));
    let isr = Elements {
        isr_activated: true,
        ..Elements::default()
    };
    let words = &["ISRAI (Idle mode Signalling Reduction Activation Indication): True"];
    cases.push(case(
        Kind::ForwardRelocationCompleteNotification,
        isr,
        words,
    ));
    cases.extend(context_transfer());
    cases.extend(handover::gtp_cases());
    let accepted = |kind: &Kind| case(*kind, Cause::Accepted.into(), &["Request accepted"]);
    cases.extend(Kind::ALL.iter().map(accepted));
    judge(Layer::Gtpv2, "gtpv2", &cases, |bytes| {
        drop(Message::decode(bytes))
    });

    let frames: Vec<_> = cases
        .iter()
        .map(|case| ("gtpv2", case.bytes.clone()))
        .collect();
    for (case, tree) in cases
        .iter()
        .zip(mayday_testkit::tshark::dissect(&frames).unwrap_or_default())
    {
        assert!(
            tree.to_lowercase().contains(&case.name.to_lowercase()),
            "{tree}"
        );
    }
}

#[test]
fn wireshark_reads_a_ping_bare_and_in_a_tunnel() {
    let request = Echo::request([10, 45, 0, 2].into(), [10, 45, 0, 1].into(), 7);
    let reply = request.clone().answer(request.destination).unwrap();
    assert_eq!(Echo::decode(&reply.encode()).as_ref(), Ok(&reply));
    let (source, destination) = (
        "10.45.0.2:4000".parse().unwrap(),
        "10.45.0.1:9".parse().unwrap(),
    );
    let datagram = Udp {
        source,
        destination,
        payload: b"odd",
    }
    .encode();
    let packet =
        |protocol, payload| Packet::new(request.source, request.destination, protocol, payload);
    let udp = packet(protocol::UDP, &datagram);
    let flow = Flow {
        protocol: protocol::UDP,
        source,
        destination,
    };
    assert_eq!(Flow::of(&udp.encode()), Some(flow));
    let fragment = Packet { offset: 8, ..udp }.encode();
    assert_eq!(Flow::of(&fragment).unwrap().source.port(), 0);
    let syn = hex::decode("0fa0000900000001000000005002100000000000").unwrap();
    let cases = [
        Case {
            bytes: udp.encode(),
            name: "UDP Datagram",
            wireshark: &["Src Port: 4000, Dst Port: 9", "Length: 11"],
        },
        Case {
            bytes: fragment,
            name: "IP Fragment",
            wireshark: &["Fragment Offset: 8"],
        },
        Case {
            bytes: packet(protocol::TCP, &syn).encode(),
            name: "TCP Segment",
            wireshark: &["(SYN)"],
        },
        Case {
            bytes: packet(protocol::ESP, &[7; 24]).encode(),
            name: "ESP Packet",
            wireshark: &["ESP SPI: 0x07070707"],
        },
        Case {
            bytes: packet(253, &[0; 4]).encode(),
            name: "IP Packet",
            wireshark: &["(253)"],
        },
        Case {
            bytes: request.encode(),
            name: "Echo Request",
            wireshark: &["Echo (ping) request", "[correct]", "Dst: 10.45.0.1"],
        },
        Case {
            bytes: reply.encode(),
            name: "Echo Reply",
            wireshark: &["Echo (ping) reply", "[correct]", "Request frame: 6"],
        },
    ];
    judge(Layer::Ip, "ip", &cases, |bytes| drop(Echo::decode(bytes)));

    let bytes = GPdu {
        flow: None,
        teid: Teid(9),
        packet: &reply.encode(),
    }
    .encode();
    let cases = [Case {
        bytes,
        name: "G-PDU",
        wireshark: &["TEID: 0x00000009", "Echo (ping) reply"],
    }];
    judge(Layer::Gtp, "gtp", &cases, |bytes| drop(GPdu::decode(bytes)));
}
