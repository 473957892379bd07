use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::identity::{FiveGGuti, Guami, NrTai, Snssai, to_tbcd};
use mayday_codec::nas::PdnType;
use mayday_codec::nas_5gs::*;
use mayday_codec::ngap::BitRates;

use super::*;

const GUTI: FiveGGuti = FiveGGuti {
    guami: Guami {
        plmn: Plmn::TEST,
        amf_region: 2,
        amf_set: 513,
        amf_pointer: 33,
    },
    tmsi: 0xc000_0001,
};

fn case(message: Message, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    Case {
        bytes,
        name,
        wireshark,
    }
}

fn session_case(body: SmBody, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let message = Sm {
        session: 3,
        transaction: 9,
        body,
    };
    let bytes = message.encode();
    assert_eq!(Sm::decode(&bytes), Ok(message));
    Case {
        bytes,
        name,
        wireshark,
    }
}

fn mobility_cases() -> Vec<Case> {
    use Message as M;
    let (ksi, cause) = (Ksi(2), MmCause::NoSuitableCells);
    let suci = Identity::Suci(Suci::new(
        Plmn::TEST,
        Suci::NULL_SCHEME,
        0,
        &to_tbcd("0123456789"),
    ));
    let request = RegistrationRequest {
        registration_type: RegistrationType::Mobility,
        follow_on: true,
        ksi,
        identity: suci.clone(),
        security_capability: Some(vec![0xf0; 4]),
        private: PrivateElements {
            s1_mode: Some(true),
            s1_capability: Some(vec![0xf0; 2]),
            uplink_data: Some(1 << 9),
            session_status: Some(1 << 2),
            voice_centric: Some(true),
        },
        container: None,
    };
    let accept = RegistrationAccept {
        guti: Some(GUTI),
        tracking_areas: [0x01_0203, 9]
            .map(|tac| NrTai {
                plmn: Plmn::TEST,
                tac,
            })
            .into(),
        slices: vec![Snssai::EMBB],
        features: Features {
            ims_voice: true,
            emergency_services: Offer::Eutra,
            emergency_fallback: Offer::Nr,
            interworking_without_n26: true,
        },
        session_status: Some(2),
        not_reactivated: Some(0),
        t3512_seconds: Some(3000),
        emergency_numbers: vec![EmergencyNumber {
            number: "1234".parse().unwrap(),
            category: 1,
        }],
    };
    let service = ServiceRequest {
        service_type: ServiceType::EmergencyFallback,
        ksi,
        s_tmsi: GUTI.s_tmsi(),
        uplink_data: None,
        session_status: Some(2),
        container: None,
    };
    let command = SecurityModeCommand {
        ciphering: Ciphering::Zuc,
        integrity: Integrity::Aes,
        ksi,
        replayed_capability: vec![0xf0; 4],
        imeisv_request: true,
        eps_algorithms: Some((Ciphering::Snow3g, Integrity::Zuc)),
        retransmission_request: true,
        replayed_s1_capability: Some(vec![0xf0; 2]),
    };
    let (payload_type, session) = (PayloadType::SessionManagement, Some(3));
    let payload = vec![0x2e, 3, 9, 0xd1];
    let transport = UplinkTransport {
        payload_type,
        payload: payload.clone(),
        session,
        request_type: Some(RequestType::Initial),
        dnn: Some("ims".to_owned()),
    };
    let imeisv = Some(Identity::Imeisv("3569380356438001".to_owned()));
    vec![
        case(
            M::RegistrationRequest(request),
            "Registration Request",
            &[
                "mobility registration updating",
                "Follow-on request pending",
                "MSIN: 0123456789",
                "(S1 mode): Supported",
                "Voice centric",
            ],
        ),
        case(
            M::RegistrationAccept(accept),
            "Registration Accept",
            &[
                "AMF Pointer: 33",
                "TAC: 66051",
                "TAC: 9",
                "eMBB",
                "fallback supported in NR connected to 5GCN only",
                "services supported in E-UTRA connected to 5GCN only",
                "50 min",
                "1234",
            ],
        ),
        case(
            M::RegistrationComplete,
            "Registration Complete",
            &["Registration complete"],
        ),
        case(
            M::RegistrationReject { cause },
            "Registration Reject",
            &["No suitable cells"],
        ),
        case(
            M::DeregistrationRequest {
                switch_off: true,
                ksi,
                identity: Identity::Guti(GUTI),
            },
            "Deregistration Request",
            &["Switch off: Switch off", "3GPP access (1)"],
        ),
        case(
            M::DeregistrationAccept,
            "Deregistration Accept",
            &["Deregistration accept"],
        ),
        case(
            M::ServiceRequest(service),
            "Service Request",
            &[
                "Emergency services fallback",
                "AMF Set ID: 513",
                "NAS key set identifier: 2",
            ],
        ),
        case(
            M::ServiceAccept {
                session_status: Some(2),
                not_reactivated: Some(4),
            },
            "Service Accept",
            &["PDU session reactivation result"],
        ),
        case(
            M::ServiceReject { cause },
            "Service Reject",
            &["Service reject"],
        ),
        case(
            M::AuthenticationRequest {
                ksi,
                abba: vec![0, 0],
                rand: [1; 16],
                autn: [2; 16],
            },
            "Authentication Request",
            &[
                "RAND value: 0101",
                "AUTN value: 0202",
                "ABBA Contents: 0000",
            ],
        ),
        case(
            M::AuthenticationResponse {
                res_star: Some([3; 16]),
            },
            "Authentication Response",
            &["RES: 0303"],
        ),
        case(
            M::AuthenticationReject,
            "Authentication Reject",
            &["Authentication reject"],
        ),
        case(
            M::AuthenticationFailure {
                cause: MmCause::SynchFailure,
                auts: Some([4; 14]),
            },
            "Authentication Failure",
            &["Synch failure", "AUTS value: 0404"],
        ),
        case(
            M::IdentityRequest {
                identity_type: IdentityType::Suci,
            },
            "Identity Request",
            &["SUCI (1)"],
        ),
        case(
            M::IdentityResponse {
                identity: Identity::None,
            },
            "Identity Response",
            &["No identity"],
        ),
        case(
            M::IdentityResponse { identity: suci },
            "Identity Response",
            &["NULL scheme"],
        ),
        case(
            M::SecurityModeCommand(command),
            "Security Mode Command",
            &[
                "algorithm: 128-5G-EA3",
                "algorithm: 128-5G-IA2",
                "algorithm 128-EEA1",
                "algorithm 128-EIA3",
                "IMEISV requested",
                "(RINMR): Requested",
            ],
        ),
        case(
            M::SecurityModeComplete {
                imeisv,
                container: Some(M::RegistrationComplete.encode()),
            },
            "Security Mode Complete",
            &["IMEISV: 3569380356438001"],
        ),
        case(
            M::SecurityModeReject {
                cause: MmCause::SecurityModeRejected,
            },
            "Security Mode Reject",
            &["Security mode rejected"],
        ),
        case(
            M::Status {
                cause: MmCause::MessageTypeNotImplemented,
            },
            "5GMM Status",
            &["not implemented"],
        ),
        case(
            M::UlNasTransport(transport),
            "UL NAS Transport",
            &["Initial request", "DNN: ims", "PDU session release request"],
        ),
        case(
            M::DlNasTransport {
                payload_type,
                payload,
                session,
                cause: Some(MmCause::PayloadNotForwarded),
            },
            "DL NAS Transport",
            &["Payload was not forwarded"],
        ),
    ]
}

fn session_cases() -> Vec<Case> {
    use SmBody::*;
    let (cause, options) = (SmCause::RegularDeactivation, Some(vec![0x80, 0, 0x0c, 0]));
    let accept = SessionAccept {
        address: [10, 45, 0, 2].into(),
        dnn: "ims".to_owned(),
        slice: Snssai::EMBB,
        maximum_bit_rate: BitRates {
            uplink: 50_000_000,
            downlink: 100_000_000,
        },
        qfi: 1,
        five_qi: 5,
        eps_bearer: Some(6),
        cause: Some(SmCause::Ipv4OnlyAllowed),
        options: None,
    };
    vec![
        session_case(
            EstablishmentRequest {
                session_type: Some(PdnType::Ipv4),
                options,
            },
            "PDU Session Establishment Request",
            &["IPv4 (1)", "P-CSCF IPv4 Address Request"],
        ),
        session_case(
            EstablishmentAccept(accept),
            "PDU Session Establishment Accept",
            &[
                "10.45.0.2",
                "Match-all",
                "is the default QoS rule",
                "5QI: 5",
                "EPS bearer identity: 6",
                "QCI 5",
                "downlink: 100000 Kbps",
                "uplink: 50000 Kbps",
                "IPv4 only allowed",
            ],
        ),
        session_case(
            EstablishmentReject {
                cause: SmCause::UnknownDnn,
            },
            "PDU Session Establishment Reject",
            &["unknown DNN"],
        ),
        session_case(
            ModificationRequest {},
            "PDU Session Modification Request",
            &["modification request"],
        ),
        session_case(
            ModificationCommand(FlowChange::Create(GuaranteedFlow {
                qfi: 2,
                five_qi: 1,
                guaranteed: VOICE.guaranteed.unwrap(),
                filters: media_filter(),
            })),
            "PDU Session Modification Command",
            &[
                "Create new QoS rule",
                "10.0.10.1",
                "50001",
                "6001",
                "5QI: 1",
                "GFBR uplink: 40 Kbps",
                "MFBR downlink: 80 Kbps",
                "QoS rule precedence: 1",
            ],
        ),
        session_case(
            ModificationCommand(FlowChange::Delete { deleted_qfi: 2 }),
            "PDU Session Modification Command",
            &[
                "Delete existing QoS rule",
                "Delete existing QoS flow description",
            ],
        ),
        session_case(
            ModificationComplete {},
            "PDU Session Modification Complete",
            &["modification complete"],
        ),
        session_case(
            ModificationReject { cause },
            "PDU Session Modification Reject",
            &["modification reject"],
        ),
        session_case(
            ReleaseRequest {},
            "PDU Session Release Request",
            &["release request"],
        ),
        session_case(
            ReleaseReject { cause },
            "PDU Session Release Reject",
            &["release reject"],
        ),
        session_case(
            ReleaseCommand { cause },
            "PDU Session Release Command",
            &["Regular deactivation"],
        ),
        session_case(
            ReleaseComplete {},
            "PDU Session Release Complete",
            &["release complete"],
        ),
        session_case(Status { cause }, "5GSM Status", &["5GSM status"]),
    ]
}

#[test]
fn wireshark_reads_every_message() {
    let cases: Vec<Case> = mobility_cases()
        .into_iter()
        .chain(session_cases())
        .collect();
    judge(Layer::Nas5gs, "nas-5gs", &cases, |bytes| {
        drop((Message::decode(bytes), Sm::decode(bytes)))
    });
}

/// The NAS PDU in an uplink RRC message: at any bit offset, after its length in one octet.
fn embedded(rrc: &[u8]) -> Option<Vec<u8>> {
    (0..8).find_map(|shift| {
        let pairs = rrc.iter().zip(rrc[1..].iter().chain(&[0]));
        let octets: Vec<u8> = pairs
            .map(|(&high, &low)| (u16::from_be_bytes([high, low]) << shift >> 8) as u8)
            .collect();
        let start = octets
            .windows(3)
            .position(|it| it[1] == 0x7e && it[2] <= 4)?;
        Some(octets[start + 1..].get(..octets[start].into())?.to_vec())
    })
}

#[test]
fn what_real_handsets_send_is_read() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(path).unwrap();
    let rows = table.lines().map(|row| row.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows
        .filter(|row| row[1].starts_with("nr-") && row[2].contains(','))
        .collect();
    assert!(rows.len() >= 11);
    for row in rows {
        let bytes = embedded(&hex::decode(row[3]).unwrap()).expect(row[2]);
        let mut message = Message::decode(Pdu::decode(&bytes).unwrap().payload()).unwrap();
        let mut layers = vec![bytes];
        if let Some(whole) = message.container_mut().and_then(Option::take) {
            assert_eq!(Message::decode(&whole).unwrap().cleartext(), message);
            layers.push(whole);
        }
        if let Message::UlNasTransport(transport) = message {
            let request = Sm::decode(&transport.payload).unwrap();
            assert_eq!(transport.session, Some(request.session));
            if let SmBody::EstablishmentRequest {
                session_type,
                options,
            } = request.body
            {
                assert!(transport.dnn.and(session_type).and(options).is_some());
            }
            layers.push(transport.payload);
        }
        let expected: Vec<_> = row[2].split(", ").skip(1).collect();
        assert_eq!(layers.len(), expected.len(), "{}", row[2]);
        for (bytes, expected) in layers.iter().zip(expected) {
            let name = Layer::Nas5gs.describe(bytes).unwrap().name.to_lowercase();
            assert!(
                expected.to_lowercase().starts_with(&name),
                "{name} is not {expected}"
            );
        }
    }
}

#[test]
fn an_identity_response_may_hold_no_identity() {
    let description = Layer::Nas5gs.describe(&[0x7e, 0, 0x5c, 0, 1, 0]).unwrap();
    assert_eq!(description.name, "Identity Response");
}
