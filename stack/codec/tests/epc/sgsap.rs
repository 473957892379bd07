use mayday_codec::gsm::MobileIdentity;
use mayday_codec::identity::Tmsi;
use mayday_codec::sgsap::{Body, EmmMode, Message, Pdu, Service, SgsCause, UpdateType};

use super::*;

fn case(body: Body, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let message = Message { imsi: imsi(), body };
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    Case {
        bytes,
        name,
        wireshark,
    }
}

fn reset(pdu: Pdu, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let bytes = pdu.encode();
    assert_eq!(Pdu::decode(&bytes), Ok(pdu));
    Case {
        bytes,
        name,
        wireshark,
    }
}

#[test]
fn wireshark_reads_every_message() {
    let name = || "mmec01.mmegi0002.mme.epc.mnc001.mcc001.3gppnetwork.org".to_owned();
    let request = Body::LocationUpdateRequest {
        mme_name: name(),
        update_type: UpdateType::ImsiAttach,
        lai: LAI,
        old_lai: Some(Lai { lac: 0x99, ..LAI }),
        no_tmsi: true,
        imeisv: Some("0012345678901201".to_owned()),
        tai: Some(TAI),
        ecgi: Some(ECGI),
    };
    let new_identity = Some(MobileIdentity::Tmsi(Tmsi(0x1234_5678)));
    let cases = [
        case(
            request,
            "Location Update Request",
            &[
                "UPDATE-REQUEST",
                "IMSI: 001010123456789",
                "mmec01.mmegi0002",
                "IMSI attach",
                "(TAC): 7",
                "0x0099",
                "no valid TMSI",
                "0012345678901201",
                "105217",
            ],
        ),
        case(
            Body::LocationUpdateAccept {
                lai: LAI,
                new_identity,
            },
            "Location Update Accept",
            &["UPDATE-ACCEPT", "0x0017", "0x12345678"],
        ),
        case(
            Body::LocationUpdateReject { cause: 2 },
            "Location Update Reject",
            &["UPDATE-REJECT", "IMSI unknown in HLR"],
        ),
        case(
            Body::TmsiReallocationComplete {},
            "TMSI Reallocation Complete",
            &["REALLOCATION-COMPLETE"],
        ),
        case(
            Body::EpsDetachIndication {
                mme_name: name(),
                detach_type: 2,
            },
            "EPS Detach Indication",
            &["EPS-DETACH-INDICATION", "UE initiated"],
        ),
        case(Body::EpsDetachAck {}, "EPS Detach Ack", &["EPS-DETACH-ACK"]),
        case(
            Body::ImsiDetachIndication {
                mme_name: name(),
                detach_type: 2,
            },
            "IMSI Detach Indication",
            &["IMSI-DETACH-INDICATION", "Combined UE initiated"],
        ),
        case(
            Body::ImsiDetachAck {},
            "IMSI Detach Ack",
            &["IMSI-DETACH-ACK"],
        ),
        case(
            Body::PagingRequest {
                vlr_name: "vlr.example".to_owned(),
                service: Service::Call,
                tmsi: Some(Tmsi(0x1234_5678)),
                lai: Some(LAI),
                for_location: true,
                emlpp_priority: Some(mayday_codec::emlpp::Priority::Level1),
            },
            "Paging Request",
            &[
                "MT-LR",
                "Call priority level 1",
                "PAGING-REQUEST",
                "vlr.example",
                "CS call indicator",
                "0x12345678",
                "0x0017",
            ],
        ),
        case(
            Body::PagingReject {
                cause: SgsCause::RejectedByUser,
            },
            "Paging Reject",
            &["PAGING-REJECT", "rejected by the user"],
        ),
        case(
            Body::ServiceRequest {
                service: Service::Call,
                emm_mode: Some(EmmMode::Connected),
            },
            "Service Request",
            &["SERVICE-REQUEST", "CS call indicator", "EMM-CONNECTED"],
        ),
        reset(
            Pdu::ResetIndication {
                vlr_name: "vlr1.example".to_owned(),
            },
            "Reset Indication",
            &["RESET-INDICATION", "vlr1.example"],
        ),
        reset(
            Pdu::ResetAck { mme_name: name() },
            "Reset Ack",
            &["RESET-ACK", "mmec01.mmegi0002"],
        ),
    ];
    judge(Layer::Sgsap, "sgsap", &cases, |bytes| {
        drop(Pdu::decode(bytes))
    });
}
