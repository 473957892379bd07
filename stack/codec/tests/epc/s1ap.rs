use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::identity::{Gummei, STmsi};
use mayday_codec::key::Key;
use mayday_codec::s1ap::*;

use super::*;

pub fn case(message: Message, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    let deviations = oxirush_s1ap::s1ap::S1AP_PDU::decode(&bytes)
        .unwrap()
        .check()
        .unwrap();
    assert!(deviations.is_empty(), "{name}: {deviations:?}");
    Case {
        bytes,
        name,
        wireshark,
    }
}

#[test]
fn wireshark_reads_every_message() {
    use Message::*;
    let ids = UeIds {
        mme: MmeUeId(70_000),
        enb: EnbUeId(9),
    };
    let (mme_ue_id, enb_ue_id) = (Some(ids.mme), Some(ids.enb));
    let gummei = Gummei {
        plmn: Plmn::TEST,
        mme_group: 2,
        mme_code: 1,
    };
    let s_tmsi = STmsi {
        mme_code: 1,
        m_tmsi: 0xc000_0001,
    };
    let tunnel = Endpoint {
        address: [10, 0, 6, 1].into(),
        teid: Teid(0x55),
    };
    let nas = || vec![0x07, 0x55, 0x01];
    let cs_fallback = Some(CsFallback {
        indicator: CsFallbackIndicator::HighPriority,
        additional: Some(AdditionalCsFallbackIndicator::NoRestriction),
        registered_lai: Some(LAI),
    });
    let context = UeContext {
        maximum_bit_rate: BitRates {
            uplink: 50_000_000,
            downlink: 100_000_000,
        },
        bearers: vec![BearerToSetUp {
            correlation_id: Some(Teid(7)),
            id: 5,
            qos: Qos::ordinary(9, 8),
            gateway: tunnel,
            nas: Some(nas()),
        }],
        security_capabilities: SecurityCapabilities {
            ciphering: 0xe0,
            integrity: 0xb0,
        },
        security_key: Key([0xab; 32]),
        radio_capability: Some(vec![0, 0x10, 0, 0]),
        cs_fallback,
    };
    let (tai, ecgi, cause) = (TAI, ECGI, Cause::UeNotAvailableForPsService);
    let cases = [
        case(
            S1SetupRequest {
                plmn: "310/410".parse().unwrap(),
                enb_id: 0x19b,
                name: Some("Lab 1".into()),
                tracking_areas: vec![tai],
                paging_cycle: 64,
            },
            "S1 Setup Request",
            &["(310)", "(410)", "Lab 1", "v64"],
        ),
        case(
            S1SetupResponse { gummei },
            "S1 Setup Response",
            &["MME-Group-ID: 2"],
        ),
        case(
            S1SetupFailure {
                cause: Cause::UnknownPlmn,
            },
            "S1 Setup Failure",
            &["unknown-PLMN"],
        ),
        case(
            InitialUeMessage {
                enb_ue_id: ids.enb,
                nas: vec![0xc7, 1, 2, 3],
                tai,
                ecgi,
                cause: EstablishmentCause::MoSignalling,
                s_tmsi: Some(s_tmsi),
                gummei: Some(gummei),
            },
            "Initial UE Message",
            &["mo-Signalling", "0xc0000001", "19b01"],
        ),
        case(
            DownlinkNasTransport { ids, nas: nas() },
            "Downlink NAS Transport",
            &["70000", "Identity request"],
        ),
        case(
            UplinkNasTransport {
                ids,
                nas: vec![0x07, 0x4a],
                tai,
                ecgi,
            },
            "Uplink NAS Transport",
            &["tAC: 7"],
        ),
        case(
            InitialContextSetupRequest { ids, context },
            "Initial Context Setup Request",
            &[
                "cs-fallback-high-priority",
                "no-restriction",
                "lAC: 23",
                "10.0.6.1",
                "DL: 100000000",
                "EEA2: Supported",
                "EEA3: Not",
                "EIA1: Not",
                "EIA3: Supported",
            ],
        ),
        case(
            InitialContextSetupResponse {
                ids,
                bearers: vec![BearerSetUp { id: 5, enb: tunnel }],
            },
            "Initial Context Setup Response",
            &["gTP-TEID: 00000055"],
        ),
        case(
            InitialContextSetupFailure {
                ids,
                cause,
                not_understood: Some(CsFallbackIndicator::ELEMENT),
            },
            "Initial Context Setup Failure",
            &["iE-ID: id-CSFallbackIndicator", "not-understood"],
        ),
        case(
            UeContextModificationRequest { ids, cs_fallback },
            "UE Context Modification Request",
            &["cs-fallback-high-priority"],
        ),
        case(
            ERabSetupRequest {
                ids,
                bearers: vec![BearerToSetUp {
                    correlation_id: None,
                    id: 7,
                    qos: VOICE,
                    gateway: tunnel,
                    nas: Some(nas()),
                }],
            },
            "E-RAB Setup Request",
            &[
                "qCI: 1",
                "highest (1)",
                "may-trigger-pre-emption",
                "not-pre-emptable",
                "GuaranteedBitrateUL: 40000",
                "GuaranteedBitrateDL: 80000",
            ],
        ),
        case(
            ERabSetupResponse {
                ids,
                bearers: vec![BearerSetUp { id: 7, enb: tunnel }],
            },
            "E-RAB Setup Response",
            &["E-RABSetupResponse", "e-RAB-ID: 7"],
        ),
        case(
            ERabReleaseCommand {
                ids,
                bearers: vec![6, 7],
                nas: Some(nas()),
            },
            "E-RAB Release Command",
            &[
                "E-RABReleaseCommand",
                "e-RAB-ID: 6",
                "e-RAB-ID: 7",
                "NAS-PDU",
            ],
        ),
        case(
            ERabReleaseResponse {
                ids,
                bearers: vec![7],
            },
            "E-RAB Release Response",
            &["E-RABReleaseResponse", "e-RAB-ID: 7"],
        ),
        case(
            UeContextModificationResponse { ids },
            "UE Context Modification Response",
            &["UEContextModificationResponse"],
        ),
        case(
            UeContextModificationFailure {
                ids,
                cause,
                not_understood: Some(CsFallbackIndicator::ELEMENT),
            },
            "UE Context Modification Failure",
            &["UEContextModificationFailure"],
        ),
        case(
            UeCapabilityInfoIndication {
                ids,
                radio_capability: vec![0, 0x10, 0, 0],
            },
            "UE Capability Info Indication",
            &["UERadioAccessCapabilityInformation"],
        ),
        case(
            UeContextReleaseRequest { ids, cause },
            "UE Context Release Request",
            &["ue-not-available-for-ps-service"],
        ),
        case(
            UeContextReleaseCommand {
                mme_ue_id: ids.mme,
                enb_ue_id,
                cause: Cause::Detach,
            },
            "UE Context Release Command",
            &["nas: detach"],
        ),
        case(
            UeContextReleaseComplete { ids },
            "UE Context Release Complete",
            &["UEContextReleaseComplete"],
        ),
        case(
            Paging {
                ue_index: 277,
                identity: PagingIdentity::STmsi(s_tmsi),
                circuit_switched: false,
                tracking_areas: vec![tai],
                priority: None,
            },
            "Paging",
            &["decimal value 277", "ps (0)"],
        ),
        case(
            Paging {
                ue_index: 0,
                identity: PagingIdentity::Imsi(imsi()),
                circuit_switched: true,
                tracking_areas: vec![tai],
                priority: Some(3),
            },
            "Paging",
            &["001010123456789", "cs (1)", "priolevel3"],
        ),
        case(
            ErrorIndication {
                mme_ue_id,
                enb_ue_id,
                cause: Some(Cause::UnknownMmeUeId),
            },
            "Error Indication",
            &["unknown-mme-ue-s1ap-id"],
        ),
    ];
    let cases = Vec::from_iter(cases.into_iter().chain(handover::s1ap_cases()));
    judge(Layer::S1ap, "s1ap", &cases, |bytes| {
        drop(Message::decode(bytes))
    });
    let shown = Layer::S1ap
        .describe(&cases[6].bytes)
        .unwrap()
        .fields
        .to_string();
    assert!(!shown.contains("abab"), "K_eNB shows in {shown}");
}

/// The S1AP messages of another network's attach.
pub fn captured() -> Option<Vec<Vec<u8>>> {
    let output = std::process::Command::new(mayday_testkit::program("tshark")?)
        .args([
            "--disable-protocol",
            "s1ap",
            "-T",
            "fields",
            "-e",
            "data.data",
            "-r",
        ])
        .arg(mayday_testkit::shared("data/s1ap-attach.pcapng")?)
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let chunks = text.split([',', '\n']).filter(|digits| !digits.is_empty());
    Some(chunks.map(|digits| hex::decode(digits).unwrap()).collect())
}

#[test]
fn another_networks_attach_is_read() {
    let Some(messages) = captured() else { return };
    let mut names = Vec::new();
    for bytes in messages {
        let message = Message::decode(&bytes).unwrap();
        assert_eq!(Message::decode(&message.encode()), Ok(message));
        let description = Layer::S1ap.describe(&bytes).unwrap();
        names.push(description.name);
    }
    assert_eq!(
        names[..3],
        [
            "S1 Setup Request",
            "S1 Setup Response",
            "Initial UE Message"
        ]
    );
    assert!(
        names
            .iter()
            .any(|name| name == "Initial Context Setup Response")
    );
}

#[test]
fn the_proposed_indicator_is_the_next_value_of_the_enumeration() {
    let request = Message::UeContextModificationRequest {
        ids: UeIds {
            mme: MmeUeId(1),
            enb: EnbUeId(2),
        },
        cs_fallback: Some(CsFallback {
            indicator: CsFallbackIndicator::EmergencyCall,
            additional: None,
            registered_lai: None,
        }),
    };
    let bytes = request.encode();
    assert_eq!(Message::decode(&bytes), Ok(request));
    let fields = Layer::S1ap.describe(&bytes).unwrap().fields;
    let name = "cs-fallback-emergency-call-proposal";
    assert_eq!(fields["cs_fallback_indicator"], name, "{fields}");
    assert_eq!(fields["enb_ue_s1ap_id"], 2, "{fields}");
    if let Some(trees) = mayday_testkit::tshark::dissect(&[("s1ap", bytes)]) {
        let line = "CSFallbackIndicator: Unknown (2)";
        assert!(trees[0].contains(line), "{}", trees[0]);
    }
}
