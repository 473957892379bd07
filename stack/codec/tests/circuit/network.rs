//! The A interface, the trunk and RTP.

use mayday_codec::bssap::{Bssap, Bssmap, Cause, Reference, Sccp};
use mayday_codec::gad::{Point, Ring};
use mayday_codec::gsm::{A5, Classmark2, Classmark3, cc};
use mayday_codec::key::Key;
use mayday_codec::{Layer, isup, rtp};

use crate::{Case, LAI, judge};

#[test]
fn the_a_interface() {
    use Bssmap::*;
    let case = |message: Sccp, words| -> Case {
        assert_eq!(Sccp::decode(&message.encode()).as_ref(), Ok(&message));
        (message.encode(), words)
    };
    let (source, destination) = (Reference::new(1), Reference::new(2));
    let data = |message, words| {
        case(
            Sccp::Data {
                destination,
                data: Bssap::Management(message),
            },
            words,
        )
    };
    let unitdata = |message, words| {
        case(
            Sccp::Unitdata {
                data: Bssap::Management(message),
            },
            words,
        )
    };
    let layer_3 = hex::decode("0524720358008005f412345678").unwrap();
    let first = Bssap::Management(CompleteLayer3Information {
        lai: LAI,
        cell_id: 7,
        layer_3,
    });
    let rtp = "10.0.8.1:4000".parse().unwrap();
    judge(
        Layer::Bssap,
        &[
            unitdata(
                Reset {
                    cause: Cause::Maintenance,
                },
                &["O and M intervention"],
            ),
            unitdata(ResetAcknowledge {}, &["Reset Acknowledge"]),
            case(
                Sccp::ConnectionRequest {
                    source,
                    data: first,
                },
                &["CM Service Request", "0x0017"],
            ),
            case(
                Sccp::ConnectionConfirm {
                    destination: source,
                    source: destination,
                },
                &["Connection Confirm"],
            ),
            case(
                Sccp::Data {
                    destination,
                    data: Bssap::DirectTransfer {
                        layer_3: vec![0x05, 0x21],
                    },
                },
                &["CM Service Accept"],
            ),
            data(
                ClassmarkUpdate {
                    classmark_2: Classmark2::basic(1),
                    classmark_3: Some(Classmark3::quad_band_with_lte()),
                },
                &["Classmark Update"],
            ),
            data(
                AssignmentRequest {
                    priority: Some(1),
                    may_queue: true,
                    rtp,
                    call_id: 9,
                },
                &[
                    "10.0.8.1",
                    "Port: 4000",
                    "Queuing Allowed Indicator(QA): Allowed",
                ],
            ),
            data(AssignmentComplete { rtp }, &["Port: 4000", "GSM FR"]),
            data(
                AssignmentFailure {
                    cause: Cause::NoRadioResource,
                },
                &["No radio resource"],
            ),
            data(
                PerformLocationRequest {},
                &["current geographic location", "Emergency Services"],
            ),
            data(
                PerformLocationResponse {
                    position: Some(Ring {
                        centre: Point {
                            latitude: 45.0,
                            longitude: 90.0,
                        },
                        inner_radius_m: 0,
                        outer_radius_m: 57,
                    }),
                },
                &[
                    "Perform Location Response",
                    "45.0000",
                    "90.0000",
                    "Uncertainty radius: 20",
                ],
            ),
            data(
                ClearRequest {
                    cause: Cause::RadioFailure,
                },
                &["Radio interface failure"],
            ),
            data(
                ClearCommand {
                    cause: Cause::CallControl,
                    csfb_indication: true,
                },
                &["CSFB"],
            ),
            data(QueuingIndication {}, &["Queuing Indication"]),
            data(
                CipherModeCommand {
                    permitted: vec![A5::One, A5::Three],
                    kc: Key([7; 8]),
                },
                &[
                    "A5/3: Permitted",
                    "A5/2: Not permitted",
                    "A5/1: Permitted",
                    "0707070707070707",
                ],
            ),
            data(
                CipherModeComplete {
                    algorithm: Some(A5::Three),
                },
                &["Cipher Mode Complete", "A5/3"],
            ),
            data(
                CipherModeReject {
                    cause: Cause::CipherNotSupported,
                },
                &["Cipher Mode Reject", "Ciphering algorithm not supported"],
            ),
            data(ClearComplete {}, &["Clear Complete"]),
            case(
                Sccp::Released {
                    destination: source,
                    source: destination,
                },
                &["Released"],
            ),
            case(
                Sccp::ReleaseComplete {
                    destination,
                    source,
                },
                &["Release Complete"],
            ),
        ],
    );
}

#[test]
fn the_trunk() {
    use isup::Body::*;
    let case = |body, words| -> Case {
        let message = isup::Message { circuit: 257, body };
        assert_eq!(
            isup::Message::decode(&message.encode()).as_ref(),
            Ok(&message)
        );
        (message.encode(), words)
    };
    let calling_number = "15550100".parse().ok();
    judge(
        Layer::Isup,
        &[
            case(
                InitialAddress {
                    called_number: "112".parse().unwrap(),
                    calling_number,
                    calling_imsi: "001010123456789".parse().ok(),
                    priority: true,
                    precedence: mayday_codec::emlpp::Priority::of_precedence(2),
                },
                &[
                    "Generic Number: 001010123456789",
                    "CIC: 257",
                    "Number: 112",
                    "15550100",
                    "with priority",
                    "Precedence Level: Immediate",
                ],
            ),
            case(AddressComplete {}, &["Subscriber free"]),
            case(Answer {}, &["Answer"]),
            case(
                Release {
                    cause: cc::Cause::NormalClearing,
                },
                &["Normal call clearing"],
            ),
            case(ReleaseComplete {}, &["Release complete"]),
        ],
    );
}

#[test]
fn speech() {
    let packet = rtp::Packet {
        marker: true,
        payload_type: rtp::GSM_FULL_RATE,
        sequence: 5,
        timestamp: 800,
        ssrc: 1,
        payload: vec![0xd0; 33],
    };
    assert_eq!(rtp::Packet::decode(&packet.encode()).as_ref(), Ok(&packet));
    judge(
        Layer::Rtp,
        &[(packet.encode(), &["GSM 06.10", "Timestamp: 800"])],
    );
}
