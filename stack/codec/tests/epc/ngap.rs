use mayday_codec::algorithm::SecurityCapabilities;
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::identity::{FiveGSTmsi, Guami, Ncgi, NrTai, Snssai};
use mayday_codec::key::Key;
use mayday_codec::ngap::*;

use super::*;

pub fn case(message: Message, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    let pdu = oxirush_ngap::ngap::NGAP_PDU::decode(&bytes).unwrap();
    let deviations = pdu.check().unwrap();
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
    let plmn = Plmn::TEST;
    let ids = UeIds {
        amf: AmfUeId(1 << 35),
        ran: RanUeId(9),
    };
    let (amf_ue_id, ran_ue_id) = (Some(ids.amf), Some(ids.ran));
    let guami = Guami {
        plmn,
        amf_region: 2,
        amf_set: 513,
        amf_pointer: 33,
    };
    let identity = FiveGSTmsi {
        amf_set: 513,
        amf_pointer: 33,
        tmsi: 0xc000_0001,
    };
    let tai = NrTai {
        plmn,
        tac: 0x01_0203,
    };
    let location = Location {
        tai,
        cell: mayday_codec::ngap::Cgi::Nr(Ncgi {
            plmn,
            cell_id: 0x8_0019_b001,
        }),
    };
    let slices = vec![
        Snssai::EMBB,
        Snssai {
            sst: 2,
            sd: Some([1, 2, 3]),
        },
    ];
    let tunnel = Endpoint {
        address: [10, 0, 9, 1].into(),
        teid: Teid(0x0a0b_0c0d),
    };
    let rates = Some(BitRates {
        uplink: 5_000,
        downlink: 7_000,
    });
    let flow = QosFlow {
        pre_emptive: false,
        qfi: 1,
        five_qi: 9,
        priority: 8,
        guaranteed: None,
        e_rab_id: Some(5),
    };
    let voice = QosFlow {
        pre_emptive: true,
        qfi: 2,
        five_qi: 1,
        guaranteed: rates,
        ..flow
    };
    let nas = vec![0x7e, 0x00, 0x43];
    let requested = vec![SessionToSetUp {
        id: 3,
        slice: Snssai::EMBB,
        maximum_bit_rate: rates,
        upf: tunnel,
        flows: vec![flow],
        nas: Some(nas.clone()),
    }];
    let set_up = vec![SessionSetUp {
        id: 3,
        gnb: tunnel,
        flows: vec![1],
    }];
    let cause = Cause::RadioResourcesNotAvailable;
    let failed = vec![SessionFailure { id: 4, cause }];
    let emergency_fallback = Some(EmergencyFallback {
        target: Some(TargetCn::Epc),
    });
    let context = UeContext {
        guami,
        maximum_bit_rate: rates,
        sessions: requested.clone(),
        slices: slices.clone(),
        security_capabilities: SecurityCapabilities {
            ciphering: 0xa0,
            integrity: 0xc0,
        },
        eutra_security_capabilities: SecurityCapabilities::ALL,
        security_key: Key([0xab; 32]),
        radio_capability: None,
        nas: Some(nas.clone()),
        emergency_fallback,
    };
    let cases = [
        case(
            InitialContextSetupRequest { ids, context },
            "Initial Context Setup Request",
            &[
                "emergencyServiceTargetCN: epc",
                "128-NEA1: Not supported",
                "128-NEA2: Supported",
                "128-NIA1: Supported",
                "10.0.9.1",
                "0a0b0c0d",
                "fiveQI: 9",
                "e-RAB-ID: 5",
                "uEAggregateMaximumBitRateDL: 7000",
                "pDUSessionAggregateMaximumBitRateUL: 5000",
                "SecurityKey: abab",
            ],
        ),
        case(
            NgSetupRequest {
                plmn,
                node: mayday_codec::ngap::RanNodeId::Gnb(411),
                name: Some("gnb".to_owned()),
                tracking_areas: vec![tai],
                slices: slices.clone(),
                paging_cycle: 64,
            },
            "NG Setup Request",
            &["decimal value 411", "tAC: 66051", "sD: 010203", "v64"],
        ),
        case(
            NgSetupResponse {
                name: "amf".to_owned(),
                guami,
                slices,
            },
            "NG Setup Response",
            &["decimal value 513", "decimal value 33"],
        ),
        case(
            NgSetupFailure {
                cause: Cause::UnknownPlmn,
            },
            "NG Setup Failure",
            &["unknown-PLMN"],
        ),
        case(
            InitialUeMessage {
                ran_ue_id: ids.ran,
                nas: nas.clone(),
                location,
                cause: EstablishmentCause::MoSms,
                s_tmsi: Some(identity),
                context_requested: true,
            },
            "Initial UE Message",
            &[
                "mo-SMS",
                "80019b001",
                "0xc0000001",
                "UEContextRequest: requested",
            ],
        ),
        case(
            DownlinkNasTransport {
                ids,
                nas: nas.clone(),
            },
            "Downlink NAS Transport",
            &["AMF-UE-NGAP-ID: 34359738368"],
        ),
        case(
            UplinkNasTransport {
                ids,
                nas: nas.clone(),
                location,
            },
            "Uplink NAS Transport",
            &["Registration complete"],
        ),
        case(
            InitialContextSetupResponse {
                ids,
                sessions: set_up.clone(),
                failed: failed.clone(),
            },
            "Initial Context Setup Response",
            &["0a0b0c0d", "radio-resources-not-available"],
        ),
        case(
            InitialContextSetupFailure { ids, cause },
            "Initial Context Setup Failure",
            &["InitialContextSetupFailure"],
        ),
        case(
            UeContextModificationRequest {
                ids,
                security_key: Some(Key([0xab; 32])),
                emergency_fallback: Some(EmergencyFallback {
                    target: Some(TargetCn::FiveGc),
                }),
            },
            "UE Context Modification Request",
            &["emergency-fallback-requested", "fiveGC"],
        ),
        case(
            UeContextModificationResponse { ids },
            "UE Context Modification Response",
            &["UEContextModificationResponse"],
        ),
        case(
            UeContextModificationFailure { ids, cause },
            "UE Context Modification Failure",
            &["UEContextModificationFailure"],
        ),
        case(
            PduSessionResourceSetupRequest {
                ids,
                sessions: requested,
                maximum_bit_rate: rates,
            },
            "PDU Session Resource Setup Request",
            &["pDUSessionID: 3", "priorityLevelARP: 8"],
        ),
        case(
            PduSessionResourceSetupResponse {
                ids,
                sessions: set_up,
                failed: failed.clone(),
            },
            "PDU Session Resource Setup Response",
            &["qosFlowIdentifier: 1", "pDUSessionID: 4"],
        ),
        case(
            PduSessionResourceModifyRequest {
                ids,
                sessions: vec![SessionToModify {
                    id: 3,
                    flows: vec![voice],
                    released: vec![7],
                    nas: Some(nas.clone()),
                }],
            },
            "PDU Session Resource Modify Request",
            &["guaranteedFlowBitRateDL: 7000", "qosFlowIdentifier: 7"],
        ),
        case(
            PduSessionResourceModifyResponse {
                ids,
                sessions: vec![SessionModified {
                    id: 3,
                    flows: vec![2],
                }],
                failed,
            },
            "PDU Session Resource Modify Response",
            &["qosFlowIdentifier: 2", "radio-resources-not-available"],
        ),
        case(
            PduSessionResourceReleaseCommand {
                ids,
                nas: Some(nas),
                sessions: vec![3],
                cause: Cause::NormalRelease,
            },
            "PDU Session Resource Release Command",
            &["normal-release"],
        ),
        case(
            PduSessionResourceReleaseResponse {
                ids,
                sessions: vec![3],
            },
            "PDU Session Resource Release Response",
            &["PDUSessionResourceReleaseResponseTransfer"],
        ),
        case(
            UeRadioCapabilityInfoIndication {
                ids,
                radio_capability: vec![0, 0x08, 0],
            },
            "UE Radio Capability Info Indication",
            &["id-UERadioCapability"],
        ),
        case(
            UeContextReleaseRequest {
                ids,
                sessions: vec![3],
                cause: Cause::FallbackTriggered,
            },
            "UE Context Release Request",
            &["ims-voice-eps-fallback-or-rat-fallback-triggered"],
        ),
        case(
            UeContextReleaseCommand {
                amf_ue_id: ids.amf,
                ran_ue_id,
                cause: Cause::Deregister,
            },
            "UE Context Release Command",
            &["nas: deregister"],
        ),
        case(
            UeContextReleaseComplete { ids },
            "UE Context Release Complete",
            &["UEContextReleaseComplete"],
        ),
        case(
            Paging {
                identity,
                tracking_areas: vec![tai],
            },
            "Paging",
            &["0xc0000001", "tAC: 66051"],
        ),
        case(
            ErrorIndication {
                amf_ue_id,
                ran_ue_id,
                cause: Some(Cause::UnknownLocalUeId),
            },
            "Error Indication",
            &["unknown-local-UE-NGAP-ID"],
        ),
    ];
    let shown = Layer::Ngap
        .describe(&cases[0].bytes)
        .unwrap()
        .fields
        .to_string();
    assert!(!shown.contains("abab"), "K_gNB shows in {shown}");
    let cases = Vec::from_iter(cases.into_iter().chain(handover::ngap_cases()));
    judge(Layer::Ngap, "ngap", &cases, |bytes| {
        drop(Message::decode(bytes))
    });
}
