use mayday_codec::algorithm::{Ciphering, Integrity};
use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::{Gummei, Guti, Tmsi};
use mayday_codec::nas::*;
use mayday_codec::pco;

use super::*;

const GUTI: Guti = Guti {
    gummei: Gummei {
        plmn: Plmn::TEST,
        mme_group: 2,
        mme_code: 1,
    },
    m_tmsi: 0xc000_0001,
};

/// Name servers by IPCP and by container, a P-CSCF, and the MTU.
const ASKED: &str = "8080211001070010810600000000830600000000000d00000c00001000";
const LINK: pco::Link = pco::Link {
    dns: std::net::Ipv4Addr::new(10, 45, 0, 1),
    p_cscf: std::net::Ipv4Addr::new(10, 0, 14, 1),
    mtu: 1358,
};

fn case(message: Message, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let payload = &message.encode();
    assert_eq!(Message::decode(payload), Ok(message));
    let bytes = Pdu::Protected {
        header: SecurityHeader::Ciphered,
        mac: [1, 2, 3, 4],
        sequence: 5,
        payload,
    }
    .encode();
    Case {
        bytes,
        name,
        wireshark,
    }
}

fn esm(bearer: u8, body: EsmBody) -> Esm {
    Esm {
        bearer,
        transaction: 1,
        body,
    }
}

/// The message in a PDU that is in clear, whatever its header says.
fn open(bytes: &[u8]) -> Result<Message, mayday_codec::DecodeError> {
    match Pdu::decode(bytes)? {
        Pdu::Protected { payload, .. } => Message::decode(payload),
        _ => Message::decode(bytes),
    }
}

#[test]
fn wireshark_reads_every_message() {
    use Message::*;
    let ksi = Ksi(2);
    let apn = || Some("internet".to_owned());
    let asked = || hex::decode(ASKED).unwrap();
    let connectivity = || {
        esm(
            0,
            EsmBody::PdnConnectivityRequest {
                request_type: RequestType::Emergency,
                pdn_type: PdnType::Ipv4,
                information_transfer: true,
                apn: apn(),
                options: Some(asked()),
            },
        )
    };
    let refusal = || {
        esm(
            0,
            EsmBody::PdnConnectivityReject {
                cause: EsmCause::UnknownApn,
            },
        )
    };
    let bearer = esm(
        5,
        EsmBody::ActivateDefaultBearerRequest {
            qci: 9,
            apn: "internet".to_owned(),
            address: [10, 45, 0, 2].into(),
            cause: Some(EsmCause::Ipv4OnlyAllowed),
            options: LINK.answer(&asked()),
        },
    );
    let activation = bearer.clone();
    let capabilities = Capabilities {
        ue_network: vec![0xf0, 0x70],
        ms_network: Some(vec![0xe5, 0xe0, 0x34]),
    };
    let circuit = CircuitInfo {
        old_lai: Some(LAI),
        no_tmsi: true,
        classmark_2: Some([0x53, 0x18, 0x00]),
        voice_domain: Some(0),
    };
    let attach = |identity| {
        AttachRequest(mayday_codec::nas::AttachRequest {
            attach_type: AttachType::Combined,
            ksi,
            identity,
            capabilities: capabilities.clone(),
            esm: connectivity(),
            circuit: circuit.clone(),
        })
    };
    let update = UpdateRequest {
        registered_in_5gs: true,
        update_type: UpdateType::CombinedWithImsiAttach,
        active: true,
        ksi,
        old_guti: GUTI,
        new_radio_capability: true,
        active_bearers: Some(1 << 5),
        capabilities: Some(capabilities.clone()),
        circuit: circuit.clone(),
    };
    let accept = Accept {
        t3412_minutes: Some(54),
        tracking_areas: vec![TAI, Tai { tac: 9, ..TAI }],
        guti: Some(GUTI),
        lai: Some(LAI),
        ms_identity: Some(MobileIdentity::Tmsi(Tmsi(0x1234_5678))),
        cause: Some(EmmCause::CsDomainNotAvailable),
        emergency_numbers: vec![EmergencyNumber {
            number: "12345".parse().unwrap(),
            category: 2,
        }],
        ims_voice: false,
        emergency_bearers: true,
        unsecured_redirect_forbidden: true,
    };
    let command = mayday_codec::nas::SecurityModeCommand {
        ciphering: Ciphering::Zuc,
        integrity: Integrity::Snow3g,
        ksi,
        replayed_capabilities: capabilities.replay(),
        imeisv_request: true,
        hash_mme: Some([9; 8]),
    };
    let imeisv = Some(MobileIdentity::Imeisv("0012345678901201".to_owned()));
    let cases = [
        case(
            attach(EpsIdentity::Imsi(imsi())),
            "Attach Request",
            &[
                "Combined EPS/IMSI attach",
                "IMSI: 001010123456789",
                "APN: internet",
                "no valid TMSI",
                "CS Voice only",
                "transfer required",
            ],
        ),
        case(
            attach(EpsIdentity::Imei("001234567890123".parse().unwrap())),
            "Attach Request",
            &["IMEI: 001234567890123"],
        ),
        case(
            AttachAccept {
                attach_result: AttachResult::Combined,
                accept: accept.clone(),
                esm: bearer,
            },
            "Attach Accept",
            &[
                "54 min",
                "(TAC): 9",
                "10.45.0.2",
                "IPv4 only allowed",
                "0xc0000001",
                "0x12345678",
                "Number: 12345",
                "Ambulance: True",
                "bearer services in S1 mode: Supported",
                "GERAN not allowed",
            ],
        ),
        case(
            AttachComplete {
                esm: esm(5, EsmBody::ActivateDefaultBearerAccept {}),
            },
            "Attach Complete",
            &["Activate default EPS bearer context accept"],
        ),
        case(
            AttachReject {
                cause: EmmCause::EsmFailure,
                esm: Some(refusal()),
            },
            "Attach Reject",
            &["ESM failure", "unknown APN"],
        ),
        case(
            DetachRequest {
                detach_type: DetachType::Combined,
                switch_off: true,
                ksi,
                identity: EpsIdentity::Guti(GUTI),
            },
            "Detach Request",
            &["Detach request"],
        ),
        case(DetachAccept, "Detach Accept", &["Detach accept"]),
        case(
            TrackingAreaUpdateRequest(update),
            "Tracking Area Update Request",
            &[
                "with IMSI attach",
                "Bearer establishment requested",
                "Native GUTI",
                "0x0017",
            ],
        ),
        case(
            TrackingAreaUpdateAccept {
                update_result: UpdateResult::Combined,
                accept,
                active_bearers: Some(1 << 5),
            },
            "Tracking Area Update Accept",
            &[
                "Combined TA/LA updated",
                "EBI(5): BEARER CONTEXT-ACTIVE",
                "Number: 12345",
                "CS domain not available",
            ],
        ),
        case(
            TrackingAreaUpdateComplete,
            "Tracking Area Update Complete",
            &["update complete"],
        ),
        case(
            TrackingAreaUpdateReject {
                cause: EmmCause::NoSuitableCells,
            },
            "Tracking Area Update Reject",
            &["update reject", "(15)"],
        ),
        case(
            ExtendedServiceRequest {
                service_type: ServiceType::MoCsFallbackEmergency,
                ksi,
                m_tmsi: GUTI.m_tmsi,
                csfb_accepted: None,
            },
            "Extended Service Request",
            &["CS fallback emergency call", "0xc0000001"],
        ),
        case(
            ExtendedServiceRequest {
                service_type: ServiceType::MtCsFallback,
                ksi,
                m_tmsi: GUTI.m_tmsi,
                csfb_accepted: Some(true),
            },
            "Extended Service Request",
            &[
                "Mobile terminating CS fallback",
                "CS fallback accepted by the UE",
            ],
        ),
        case(
            CsServiceNotification {
                paged_by_tmsi: true,
            },
            "CS Service Notification",
            &["CS service notification", "TMSI"],
        ),
        case(
            ServiceReject {
                cause: EmmCause::UeIdentityCannotBeDerived,
            },
            "Service Reject",
            &["Service reject", "cannot be derived"],
        ),
        case(
            AuthenticationRequest {
                ksi,
                rand: [1; 16],
                autn: [2; 16],
            },
            "Authentication Request",
            &["RAND value: 0101", "AUTN value: 0202"],
        ),
        case(
            AuthenticationResponse { res: vec![3; 8] },
            "Authentication Response",
            &["RES: 0303"],
        ),
        case(
            AuthenticationReject,
            "Authentication Reject",
            &["Authentication reject"],
        ),
        case(
            AuthenticationFailure {
                cause: EmmCause::SynchFailure,
                auts: Some([4; 14]),
            },
            "Authentication Failure",
            &["Synch failure", "AUTS value: 0404"],
        ),
        case(
            IdentityRequest {
                identity_type: IdentityType::Imsi,
            },
            "Identity Request",
            &["IMSI (1)"],
        ),
        case(
            IdentityResponse {
                identity: MobileIdentity::Imsi(imsi()),
            },
            "Identity Response",
            &["001010123456789"],
        ),
        case(
            SecurityModeCommand(command),
            "Security Mode Command",
            &[
                "algorithm 128-EEA3",
                "algorithm 128-EIA1",
                "IMEISV requested",
                "HashMME: 0909",
                "GEA3: Supported",
                "GEA4: Not",
            ],
        ),
        case(
            SecurityModeComplete {
                imeisv,
                replayed: None,
            },
            "Security Mode Complete",
            &["0012345678901201"],
        ),
        case(
            SecurityModeReject {
                cause: EmmCause::SecurityCapabilitiesMismatch,
            },
            "Security Mode Reject",
            &["capabilities mismatch"],
        ),
        case(
            EmmStatus {
                cause: EmmCause::MessageTypeNotImplemented,
            },
            "EMM Status",
            &["EMM status"],
        ),
        case(
            Esm(connectivity()),
            "PDN Connectivity Request",
            &["PDN connectivity request"],
        ),
        case(
            Esm(refusal()),
            "PDN Connectivity Reject",
            &["PDN connectivity reject"],
        ),
        case(
            Esm(esm(
                7,
                EsmBody::ActivateDedicatedBearerRequest {
                    linked_bearer: 6,
                    qci: 1,
                    guaranteed: VOICE.guaranteed,
                    tft: media_filter(),
                },
            )),
            "Activate Dedicated EPS Bearer Context Request",
            &[
                "EPS bearer identity value 6",
                "Guaranteed bit rate for uplink: 40 kbps",
                "Guaranteed bit rate for downlink: 80 kbps",
                "Bidirectional",
                "IPv4 address: 10.0.10.1",
                "UDP",
                "Low limit port: 50000",
                "High limit port: 6001",
            ],
        ),
        case(
            Esm(esm(7, EsmBody::ActivateDedicatedBearerAccept {})),
            "Activate Dedicated EPS Bearer Context Accept",
            &["dedicated EPS bearer context accept"],
        ),
        case(
            Esm(esm(
                7,
                EsmBody::ActivateDedicatedBearerReject {
                    cause: EsmCause::InvalidBearer,
                },
            )),
            "Activate Dedicated EPS Bearer Context Reject",
            &[
                "dedicated EPS bearer context reject",
                "Invalid EPS bearer identity",
            ],
        ),
        case(
            Esm(esm(6, EsmBody::ActivateDefaultBearerAccept {})),
            "Activate Default EPS Bearer Context Accept",
            &["default EPS bearer context accept"],
        ),
        case(
            Esm(esm(
                6,
                EsmBody::ActivateDefaultBearerReject {
                    cause: EsmCause::TooManyBearers,
                },
            )),
            "Activate Default EPS Bearer Context Reject",
            &[
                "default EPS bearer context reject",
                "Maximum number of EPS bearers",
            ],
        ),
        case(
            Esm(esm(
                7,
                EsmBody::DeactivateBearerRequest {
                    cause: EsmCause::RegularDeactivation,
                },
            )),
            "Deactivate EPS Bearer Context Request",
            &[
                "Deactivate EPS bearer context request",
                "Regular deactivation",
            ],
        ),
        case(
            Esm(esm(7, EsmBody::DeactivateBearerAccept {})),
            "Deactivate EPS Bearer Context Accept",
            &["Deactivate EPS bearer context accept"],
        ),
        case(
            Esm(esm(0, EsmBody::InformationRequest {})),
            "ESM Information Request",
            &["ESM information request"],
        ),
        case(
            Esm(esm(
                0,
                EsmBody::InformationResponse {
                    apn: apn(),
                    options: Some(asked()),
                },
            )),
            "ESM Information Response",
            &["APN: internet", "IPv4 Link MTU Request"],
        ),
        case(
            Esm(esm(0, EsmBody::PdnDisconnectRequest { linked_bearer: 5 })),
            "PDN Disconnect Request",
            &["EPS bearer identity value 5"],
        ),
        case(
            Esm(esm(
                0,
                EsmBody::PdnDisconnectReject {
                    cause: EsmCause::LastPdnDisconnectionNotAllowed,
                },
            )),
            "PDN Disconnect Reject",
            &["Last PDN disconnection not allowed"],
        ),
        case(
            Esm(esm(
                0,
                EsmBody::Status {
                    cause: EsmCause::MessageTypeNotImplemented,
                },
            )),
            "ESM Status",
            &["non-existent or not implemented"],
        ),
        case(
            Esm(activation),
            "Activate Default EPS Bearer Context Request",
            &[
                "Configuration Nak",
                "Identifier: 7",
                "Primary DNS Address: 10.45.0.1",
                "Secondary DNS Address: 10.45.0.1",
                "IPv4: 10.45.0.1",
                "1358",
            ],
        ),
        Case {
            bytes: Pdu::ServiceRequest {
                ksi,
                sequence: 19,
                short_mac: [0xab, 0xcd],
            }
            .encode(),
            name: "Service Request",
            wireshark: &["(short): 19", "0xabcd"],
        },
        Case {
            bytes: Pdu::Protected {
                header: SecurityHeader::Ciphered,
                mac: [1; 4],
                sequence: 3,
                payload: &[0x07, 0x49, 0],
            }
            .encode(),
            name: "Tracking Area Update Accept",
            wireshark: &["Integrity protected and ciphered"],
        },
    ];
    judge(Layer::NasEps, "nas-eps", &cases, |bytes| drop(open(bytes)));
}

#[test]
fn configuration_options_are_answered_as_far_as_they_go() {
    let asked = hex::decode(ASKED).unwrap();
    let mut lengths: Vec<_> = (0..=asked.len())
        .map(|end| LINK.answer(&asked[..end]).map(|answer| answer.len()))
        .collect();
    lengths.dedup();
    assert_eq!(lengths, [None, Some(20), Some(27), Some(34), Some(39)]);
}

#[test]
fn messages_that_no_node_acts_on_are_still_named() {
    for (digits, name) in [
        ("076146004701029101000000", "EMM Information"),
        ("076401", "CS Service Notification"),
        ("074501", "Detach Request"),
        ("6200cd24", "Deactivate EPS Bearer Context Request"),
        ("270102030405e1b2c3d4", "Security Protected NAS Message"),
    ] {
        let description = Layer::NasEps.describe(&hex::decode(digits).unwrap());
        assert_eq!(description.unwrap().name, name);
    }
}

#[test]
fn every_message_of_the_handsets_is_read() {
    let Some(path) = mayday_testkit::shared("data/handset-messages.tsv") else {
        return;
    };
    let table = std::fs::read_to_string(path).unwrap();
    let rows = table
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| row[1] == "nas-eps").collect();
    assert!(!rows.is_empty());
    for row in rows {
        let bytes = hex::decode(row[3]).unwrap();
        let name = Layer::NasEps.describe(&bytes).unwrap().name;
        assert!(
            row[2].to_lowercase().starts_with(&name.to_lowercase()),
            "{name} for {row:?}"
        );
        open(&bytes).unwrap();
    }
}

#[test]
fn capabilities_are_replayed_as_another_mme_replayed_them() {
    use mayday_codec::s1ap::Message::{DownlinkNasTransport, InitialUeMessage};
    let Some(capture) = super::s1ap::captured() else {
        return;
    };
    let (mut sent, mut replayed) = (Vec::new(), Vec::new());
    for bytes in capture {
        if let Ok(InitialUeMessage { nas, .. } | DownlinkNasTransport { nas, .. }) =
            mayday_codec::s1ap::Message::decode(&bytes)
        {
            match open(&nas).unwrap() {
                Message::AttachRequest(request) => sent.push(request.capabilities.replay()),
                Message::SecurityModeCommand(command) => {
                    replayed.push(command.replayed_capabilities)
                }
                _ => {}
            }
        }
    }
    assert_eq!((sent.len(), sent), (1, replayed));
}
