use mayday_codec::diameter::Resynchronization;
use mayday_codec::gad::{Point, Ring};
use mayday_codec::identity::Party;
use mayday_codec::key::Key;
use mayday_codec::map::{MapError, Message, Operation, Quintuplet, Teleservice, Transaction};

use super::*;

fn case(
    transaction: Transaction,
    operation: Operation,
    name: &'static str,
    wireshark: &'static [&'static str],
) -> Case {
    let message = Message {
        transaction,
        invoke_id: 1,
        operation,
    };
    let bytes = message.encode();
    assert_eq!(Message::decode(&bytes), Ok(message));
    Case {
        bytes,
        name,
        wireshark,
    }
}

#[test]
fn wireshark_reads_every_message() {
    use Operation::*;
    let number = |digits: &str| digits.parse().unwrap();
    let begin = |origin| Transaction::Begin { origin };
    let next = |origin, destination| Transaction::Continue {
        origin,
        destination,
    };
    let end = |destination| Transaction::End { destination };
    let update = UpdateLocation {
        imsi: imsi(),
        msc_number: number("15550100"),
        vlr_number: number("15550101"),
    };
    let data = InsertSubscriberData {
        msisdn: Some(number("15550123")),
        teleservices: vec![Teleservice::Telephony, Teleservice::EmergencyCalls],
    };
    let cases = [
        case(
            begin(1),
            update,
            "Update Location",
            &[
                "networkLocUpContext-v3",
                "updateLocation (2)",
                "IMSI: 001010123456789",
                "15550100",
                "15550101",
            ],
        ),
        case(
            next(2, 1),
            data,
            "Insert Subscriber Data",
            &[
                "accepted",
                "insertSubscriberData (7)",
                "15550123",
                "emergencyCalls",
                "serviceGranted",
            ],
        ),
        case(
            next(1, 2),
            InsertSubscriberDataResult {},
            "Insert Subscriber Data Result",
            &["returnResultLast", "insertSubscriberData (7)"],
        ),
        case(
            end(1),
            UpdateLocationResult {
                hlr_number: number("15550102"),
            },
            "Update Location Result",
            &["hlr-Number", "15550102"],
        ),
        case(
            begin(3),
            CancelLocation { imsi: imsi() },
            "Cancel Location",
            &[
                "locationCancellationContext-v3",
                "updateProcedure",
                "001010123456789",
            ],
        ),
        case(
            end(3),
            CancelLocationResult {},
            "Cancel Location Result",
            &["returnResultLast", "cancelLocation (3)"],
        ),
        case(
            end(4),
            Error {
                error: MapError::UnknownSubscriber,
            },
            "Return Error",
            &["unknownSubscriber"],
        ),
        case(
            begin(5),
            SendAuthenticationInfo {
                imsi: imsi(),
                resynchronization: Some(Resynchronization {
                    rand: [1; 16],
                    auts: [2; 14],
                }),
            },
            "Send Authentication Info",
            &[
                "infoRetrievalContext-v3",
                "001010123456789",
                "rand: 0101",
                "auts: 0202",
            ],
        ),
        case(
            end(5),
            SendAuthenticationInfoResult {
                vector: Some(Quintuplet {
                    rand: [1; 16],
                    xres: vec![2; 8],
                    ck: Key([3; 16]),
                    ik: Key([4; 16]),
                    autn: [5; 16],
                }),
            },
            "Send Authentication Info Result",
            &[
                "rand: 0101",
                "xres: 0202",
                "ck: 0303",
                "ik: 0404",
                "autn: 0505",
            ],
        ),
        case(
            begin(6),
            SendRoutingInfoForLcs {
                gmlc_number: number("15550400"),
                target: Party::Msisdn(number("15550123")),
            },
            "Send Routing Info For LCS",
            &[
                "sendRoutingInfoForLCS",
                "locationSvcGatewayContext-v3",
                "15550400",
                "15550123",
            ],
        ),
        case(
            end(6),
            SendRoutingInfoForLcsResult {
                target: Party::Imsi(imsi()),
                msc_number: number("15550100"),
            },
            "Send Routing Info For LCS Result",
            &["targetMS: imsi", "networkNode-Number", "15550100"],
        ),
        case(
            end(6),
            RoutingError {
                error: MapError::AbsentSubscriber,
            },
            "Return Error",
            &["absentSubscriber"],
        ),
        case(
            begin(7),
            ProvideSubscriberLocation {
                gmlc_number: number("15550400"),
                imsi: imsi(),
            },
            "Provide Subscriber Location",
            &[
                "locationSvcEnquiryContext-v3",
                "currentLocation",
                "emergencyServices",
                "privacyOverride",
            ],
        ),
        case(
            end(7),
            ProvideSubscriberLocationResult {
                position: Ring {
                    centre: Point {
                        latitude: -22.5,
                        longitude: -45.0,
                    },
                    inner_radius_m: 1000,
                    outer_radius_m: 1057,
                },
            },
            "Provide Subscriber Location Result",
            &[
                "Ellipsoid Arc",
                "-22.50000",
                "-45.0000",
                "Inner radius: 200",
                "Uncertainty radius: 20",
                "Included angle: 179",
            ],
        ),
        case(
            end(7),
            LocationError {
                error: MapError::PositionMethodFailure,
            },
            "Return Error",
            &["positionMethodFailure"],
        ),
    ];
    judge(Layer::Map, "sccp", &cases, |bytes| {
        drop(Message::decode(bytes))
    });
}
