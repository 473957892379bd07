//! The messages of a handover, as cases for the tests of their layers.

use mayday_codec::algorithm::{Ciphering, Integrity, SecurityCapabilities};
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{self, Bearer, Elements, Kind, MmContext, Relocation, SecurityContext};
use mayday_codec::identity::{Guami, Ncgi, NrTai, Snssai};
use mayday_codec::key::Key;
use mayday_codec::nas::Ksi;
use mayday_codec::ranap::{CsfbInformation, SourceToTarget};
use mayday_codec::s1ap::NextHop;
use mayday_codec::{ngap, s1ap};

use super::*;

const TUNNEL: Endpoint = Endpoint {
    address: std::net::Ipv4Addr::new(10, 0, 6, 1),
    teid: Teid(0x55),
};
const ALGORITHMS: SecurityCapabilities = SecurityCapabilities {
    ciphering: 0xe0,
    integrity: 0xb0,
};
const RATES: BitRates = BitRates {
    uplink: 5000,
    downlink: 7000,
};
const NEXT_HOP: NextHop = NextHop {
    next_hop: Key([0xcd; 32]),
    chaining_count: 2,
};
const ENB: s1ap::Target = s1ap::Target::Enb {
    enb_id: 0x1_019b,
    tai: TAI,
};
const RNC: s1ap::Target = s1ap::Target::Rnc {
    lai: LAI,
    rac: 9,
    rnc_id: 1234,
};
const NR_CELL: ngap::VisitedCell = ngap::VisitedCell {
    cell: Ncgi {
        plmn: Plmn::TEST,
        cell_id: 0x1_2345_6789,
    },
    seconds: 77,
};
/// A `HandoverPreparationInformation` that says nothing.
const PREPARATION: [u8; 2] = [0, 0];
/// A `HandoverCommand` with a reconfiguration that changes nothing.
const COMMAND: [u8; 5] = [0x00, 0x19, 0x00, 0x00, 0x00];
/// The same of NR, which Wireshark expects until an NG Setup has shown the node to be an ng-eNB.
const NR_COMMAND: [u8; 3] = [0x00, 0x10, 0x00];
/// RANAP's container, with an empty RRC container.
const TO_RNC: [u8; 8] = [0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00];

fn to_enb(last_visited: s1ap::VisitedCell) -> Vec<u8> {
    let container = s1ap::SourceToTarget {
        rrc: PREPARATION.into(),
        target: ECGI,
        last_visited,
    };
    let octets = container.clone().encode();
    assert_eq!(s1ap::SourceToTarget::decode(&octets), Ok(container));
    octets
}

fn from_nr_to_enb() -> Vec<u8> {
    to_enb(s1ap::VisitedCell::NgRan(NR_CELL.encode()))
}

fn from_enb() -> Vec<u8> {
    let container = s1ap::TargetToSource {
        rrc: COMMAND.into(),
    };
    let octets = container.clone().encode();
    assert_eq!(s1ap::TargetToSource::decode(&octets), Ok(container));
    octets
}

fn hides_the_next_hop(layer: Layer, cases: &[Case]) {
    for case in cases {
        let shown = layer.describe(&case.bytes).unwrap().fields.to_string();
        assert!(
            !shown.contains("cdcd") && !shown.contains("205,205"),
            "NH shows in {shown}"
        );
    }
}

pub fn s1ap_cases() -> Vec<Case> {
    use s1ap::{Cause, Handover::*, HandoverType};
    let case =
        |message: s1ap::Handover, name, words| super::s1ap::case(message.into(), name, words);
    let ids = s1ap::UeIds {
        mme: s1ap::MmeUeId(70_000),
        enb: s1ap::EnbUeId(9),
    };
    let visited = s1ap::VisitedCell::Eutran {
        cell: ECGI,
        seconds: 61,
    };
    let request = s1ap::HandoverRequest {
        mme_ue_id: ids.mme,
        kind: HandoverType::FiveGsToEps,
        cause: Cause::HandoverDesirableForRadioReason,
        maximum_bit_rate: RATES,
        bearers: vec![s1ap::BearerToSetUp {
            correlation_id: None,
            id: 7,
            qos: VOICE,
            gateway: TUNNEL,
            nas: None,
        }],
        container: from_nr_to_enb(),
        security_capabilities: ALGORITHMS,
        next_hop: NEXT_HOP,
    };
    let cases = vec![
        case(
            Required {
                ids,
                kind: HandoverType::IntraLte,
                cause: Cause::HandoverDesirableForRadioReason,
                target: ENB,
                container: to_enb(visited),
            },
            "Handover Required",
            &[
                "intralte",
                "decimal value 65947",
                "StayedInCell: 61",
                "HandoverPreparationInformation",
            ],
        ),
        case(
            Required {
                ids,
                kind: HandoverType::LteToUtran,
                cause: Cause::CsFallbackTriggered,
                target: RNC,
                container: SourceToTarget {
                    target_cell: 1,
                    csfb_information: Some(CsfbInformation::HighPriority),
                }
                .encode(),
            },
            "Handover Required",
            &[
                "ltetoutran",
                "lAC: 23",
                "rAC: 9",
                "rNC-ID: 1234",
                "cs-fallback-triggered",
                "csfb-high-priority",
            ],
        ),
        case(
            Command {
                ids,
                kind: HandoverType::IntraLte,
                nas_security_parameters: None,
                container: from_enb(),
            },
            "Handover Command",
            &["rrcConnectionReconfiguration"],
        ),
        case(
            Command {
                ids,
                kind: HandoverType::LteToUtran,
                nas_security_parameters: Some(vec![5]),
                container: vec![0, 0],
            },
            "Handover Command",
            &["NASSecurityParametersfromE-UTRAN: 05"],
        ),
        case(
            PreparationFailure {
                ids,
                cause: Cause::UnknownTarget,
            },
            "Handover Preparation Failure",
            &["unknown-targetID"],
        ),
        case(
            Request(request),
            "Handover Request",
            &[
                "fivegs-to-eps",
                "nextHopChainingCount: 2",
                "cdcd",
                "qCI: 1",
                "10.0.6.1",
                "nG-RAN-Cell",
            ],
        ),
        case(
            RequestAcknowledge {
                ids,
                bearers: vec![s1ap::BearerSetUp { id: 7, enb: TUNNEL }],
                container: from_enb(),
            },
            "Handover Request Acknowledge",
            &["E-RABAdmittedItem", "gTP-TEID: 00000055"],
        ),
        case(
            Failure {
                mme_ue_id: ids.mme,
                cause: Cause::NoRadioResourcesInTargetCell,
            },
            "Handover Failure",
            &["no-radio-resources-available-in-target-cell"],
        ),
        case(
            Notify {
                ids,
                tai: TAI,
                ecgi: ECGI,
            },
            "Handover Notify",
            &["HandoverNotify", "tAC: 7"],
        ),
        case(
            Cancel {
                ids,
                cause: Cause::RelocationPreparationExpiry,
            },
            "Handover Cancel",
            &["tS1relocprep-expiry"],
        ),
        case(
            CancelAcknowledge { ids },
            "Handover Cancel Acknowledge",
            &["HandoverCancelAcknowledge"],
        ),
    ];
    hides_the_next_hop(Layer::S1ap, &cases);
    cases
}

pub fn ngap_cases() -> Vec<Case> {
    use ngap::{Cause, Handover::*, HandoverType, Target};
    let case =
        |message: ngap::Handover, name, words| super::ngap::case(message.into(), name, words);
    let ids = ngap::UeIds {
        amf: ngap::AmfUeId(1 << 35),
        ran: ngap::RanUeId(9),
    };
    let (plmn, enb_id, cause) = (Plmn::TEST, 0x1_019b, Cause::FallbackTriggered);
    let tai = NrTai { plmn, tac: 3 };
    let there = ngap::SourceToTarget {
        rrc: PREPARATION.into(),
        target: ECGI,
        last_visited: NR_CELL,
    };
    let back = ngap::TargetToSource {
        rrc: NR_COMMAND.into(),
    };
    let (to_ng_enb, from_ng_enb) = (there.clone().encode(), back.clone().encode());
    assert_eq!(ngap::SourceToTarget::decode(&to_ng_enb), Ok(there));
    assert_eq!(ngap::TargetToSource::decode(&from_ng_enb), Ok(back));
    let request = ngap::HandoverRequest {
        amf_ue_id: ids.amf,
        kind: HandoverType::Intra5gs,
        cause,
        maximum_bit_rate: RATES,
        security_capabilities: ALGORITHMS,
        eutra_security_capabilities: ALGORITHMS,
        next_hop: NEXT_HOP,
        sessions: vec![ngap::SessionToSetUp {
            id: 4,
            slice: Snssai::EMBB,
            maximum_bit_rate: Some(RATES),
            upf: TUNNEL,
            flows: vec![ngap::QosFlow {
                qfi: 1,
                five_qi: 9,
                priority: 8,
                pre_emptive: false,
                guaranteed: None,
                e_rab_id: Some(5),
            }],
            nas: None,
        }],
        slices: vec![Snssai::EMBB],
        container: to_ng_enb.clone(),
        guami: Guami {
            plmn,
            amf_region: 2,
            amf_set: 1,
            amf_pointer: 0,
        },
    };
    let admitted = ngap::SessionSetUp {
        id: 4,
        gnb: TUNNEL,
        flows: vec![1],
    };
    let location = ngap::Location {
        tai,
        cell: mayday_codec::ngap::Cgi::Nr(NR_CELL.cell),
    };
    let cases = vec![
        case(
            Required {
                ids,
                kind: HandoverType::FiveGsToEps,
                cause,
                target: Target::Enb { enb_id, tai: TAI },
                sessions: vec![1, 2],
                container: from_nr_to_enb(),
            },
            "Handover Required",
            &[
                "fivegs-to-eps",
                "targeteNB-ID",
                "decimal value 65947",
                "pDUSessionID: 2",
                "nG-RAN-Cell",
            ],
        ),
        case(
            Required {
                ids,
                kind: HandoverType::Intra5gs,
                cause,
                target: Target::NgEnb { enb_id, tai },
                sessions: vec![1],
                container: to_ng_enb,
            },
            "Handover Required",
            &[
                "intra5gs",
                "globalNgENB-ID",
                "eUTRA-CGI",
                "StayedInCell: 77",
            ],
        ),
        case(
            Command {
                ids,
                kind: HandoverType::FiveGsToEps,
                nas_security_parameters: Some(vec![5]),
                container: from_enb(),
            },
            "Handover Command",
            &[
                "NASSecurityParametersFromNGRAN: 05",
                "rrcConnectionReconfiguration",
            ],
        ),
        case(
            PreparationFailure {
                ids,
                cause: Cause::HandoverFailureInTarget,
            },
            "Handover Preparation Failure",
            &["ho-failure-in-target-5GC"],
        ),
        case(
            Request(request),
            "Handover Request",
            &["nextHopChainingCount: 2", "cdcd", "fiveQI: 9", "10.0.6.1"],
        ),
        case(
            RequestAcknowledge {
                ids,
                sessions: vec![admitted],
                container: from_ng_enb,
            },
            "Handover Request Acknowledge",
            &["HandoverRequestAcknowledgeTransfer", "gTP-TEID: 00000055"],
        ),
        case(
            Failure {
                amf_ue_id: ids.amf,
                cause: Cause::NoRadioResourcesInTargetCell,
            },
            "Handover Failure",
            &["no-radio-resources-available-in-target-cell"],
        ),
        case(
            Notify { ids, location },
            "Handover Notify",
            &["HandoverNotify"],
        ),
        case(
            Cancel {
                ids,
                cause: Cause::RelocationPreparationExpiry,
            },
            "Handover Cancel",
            &["tngrelocprep-expiry"],
        ),
        case(
            CancelAcknowledge { ids },
            "Handover Cancel Acknowledge",
            &["HandoverCancelAcknowledge"],
        ),
    ];
    hides_the_next_hop(Layer::Ngap, &cases);
    cases
}

pub fn gtp_cases() -> Vec<Case> {
    use super::gtp::case;
    let with = |relocation| Elements {
        relocation,
        ..Elements::default()
    };
    let context = MmContext {
        security: SecurityContext {
            ksi: Ksi(1),
            kasme: Key([0xab; 32]),
            ciphering: Ciphering::Zuc,
            integrity: Integrity::Snow3g,
            uplink_count: 4,
            downlink_count: 6,
        },
        next_hop: Some(NEXT_HOP),
        ue_network_capability: vec![0xf0, 0xf0],
        equipment: Some("3569380356438001".to_owned()),
    };
    let to_enb = Elements {
        mm_context: Some(context),
        apn: Some("sos".to_owned()),
        ..with(Relocation {
            target: Some(ENB),
            eutran_container: Some(from_nr_to_enb()),
            s1ap_cause: Some(s1ap::Cause::HandoverDesirableForRadioReason),
            ..Relocation::default()
        })
    };
    let to_rnc = with(Relocation {
        target: Some(RNC),
        utran_container: Some(TO_RNC.into()),
        ..Relocation::default()
    });
    let from_rnc = Elements {
        cause: Some(gtpv2::Cause::RelocationFailure),
        ..with(Relocation {
            ranap_cause: Some(53),
            set_up_rabs: vec![Bearer::new(5, [])],
            ..Relocation::default()
        })
    };
    let cases = vec![
        case(
            Kind::ForwardRelocationRequest,
            to_enb,
            &[
                "Macro eNodeB ID: 0x1019b",
                "Area Code: 0x0007",
                "E-UTRAN transparent container (3)",
                "handover-desirable-for-radio-reason",
                "NH (Next Hop): cdcd",
                "Chaining Count): 2",
                "3569380356438001",
            ],
        ),
        case(
            Kind::ForwardRelocationRequest,
            to_rnc,
            &["RNC ID: 1234", "UTRAN transparent container (1)"],
        ),
        case(
            Kind::ForwardRelocationResponse,
            from_rnc,
            &["Relocation failure", "(EBI): 5", "[RANAP Cause]"],
        ),
    ];
    hides_the_next_hop(Layer::Gtpv2, &cases);
    cases
}
