use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::ranap::*;
use mayday_codec::sccp::Reference;

use super::*;

#[test]
fn the_iu_interface() {
    use Ranap::*;
    let (source, destination) = (Reference::new(1), Reference::new(2));
    let case = |message: Sccp, words: &'static [&'static str]| {
        assert_eq!(Sccp::decode(&message.encode()).as_ref(), Ok(&message));
        (message.encode(), words)
    };
    // Each as the first of a connection, so that Wireshark needs no other to know the subsystem.
    let first = |data, words| case(Sccp::ConnectionRequest { source, data }, words);
    let imsi = || "001010123456789".parse().unwrap();
    let speech = Rab {
        id: 1,
        end: End::Rtp("10.0.8.1:16386".parse().unwrap()),
        priority: None,
    };
    let tunnel = Endpoint {
        address: [10, 0, 19, 1].into(),
        teid: Teid(0x0105),
    };
    let packets = Rab {
        id: 5,
        end: End::Tunnel(tunnel),
        priority: None,
    };
    let command = HandoverToUtran {
        rnc_id: 0xabc,
        s_rnti: 0x155,
        uarfcn: 10_700,
    };
    assert_eq!(HandoverToUtran::decode(&command.encode()), Ok(command));
    let container = SourceToTarget {
        target_cell: 0x0abc_0001,
        csfb_information: Some(CsfbInformation::HighPriority),
    };
    let cases = [
        first(
            RabAssignmentRequest {
                rab: Rab {
                    priority: Some(1),
                    ..speech
                },
            },
            &[
                "conversational",
                "10.0.8.1",
                "bindingID: 40020000",
                "may-trigger-pre-emption",
                "transferDelay: 80",
            ],
        ),
        first(
            RabAssignmentResponse { rab: speech },
            &["RAB-SetupOrModifiedItem", "10.0.8.1"],
        ),
        first(
            IuReleaseRequest {
                cause: Cause::RadioConnectionLost,
            },
            &["radio-connection-with-UE-Lost"],
        ),
        first(
            IuReleaseCommand {
                cause: Cause::NormalRelease,
                end_of_csfb: true,
            },
            &["normal-release", "end-of-CSFB"],
        ),
        first(IuReleaseComplete {}, &["Iu-ReleaseComplete"]),
        first(
            RelocationRequest {
                imsi: imsi(),
                cause: Cause::TimeCriticalRelocation,
                container,
                rabs: vec![
                    Rab {
                        priority: Some(9),
                        ..packets
                    };
                    2
                ],
                connection: 7,
            },
            &[
                "time-critical-relocation",
                "ue-involved",
                "csfb-high-priority",
                "background",
                "ipv4",
                "0x00000105",
                "2 items",
            ],
        ),
        first(
            RelocationRequestAcknowledge {
                container: wrap_command(command.encode()),
                rabs: vec![packets],
            },
            &["RAB-SetupItem-RelocReqAck", "10.0.19.1"],
        ),
        first(RelocationComplete {}, &["RelocationComplete"]),
        first(
            RelocationFailure {
                cause: Cause::NoRadioResources,
            },
            &["no-radio-resources-available-in-target-cell"],
        ),
        case(
            Sccp::Unitdata {
                data: Paging { imsi: imsi() },
            },
            &["ps-domain", "001010123456789"],
        ),
        first(
            InitialUeMessage {
                lai: LAI,
                rac: Some(9),
                rnc_id: 0xabc,
                connection: 7,
                nas: vec![8, 10],
            },
            &[
                "ps-domain",
                "RAC: 9",
                "rNC-ID: 2748",
                "Routing Area Update Complete",
            ],
        ),
        first(
            DirectTransfer { nas: vec![5, 0x21] },
            &["CM Service Accept"],
        ),
        case(
            Sccp::ConnectionConfirm {
                destination,
                source,
            },
            &[],
        ),
        case(
            Sccp::Released {
                destination,
                source,
            },
            &[],
        ),
        case(
            Sccp::ReleaseComplete {
                destination,
                source,
            },
            &[],
        ),
    ];
    judge(Layer::Ranap, &cases);
}
