use mayday_codec::diameter::{
    Body, Message, Outcome, Resynchronization, Subscription, Vector, realm,
};
use mayday_codec::key::Key;

use super::*;

fn case(body: Body, name: &'static str, wireshark: &'static [&'static str]) -> Case {
    let message = Message {
        id: 7,
        session: "mme;1;7".to_owned(),
        origin_host: "mme".to_owned(),
        realm: realm(Plmn::TEST),
        body,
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
    use Body::*;
    let visited_plmn = Plmn::TEST;
    let resynchronization = Some(Resynchronization {
        rand: [1; 16],
        auts: [2; 14],
    });
    let vector = Some(Vector {
        rand: [1; 16],
        xres: vec![2; 8],
        autn: [3; 16],
        kasme: Key([4; 32]),
    });
    let subscription = Some(Subscription::ordinary("15550123".parse().unwrap()));
    let cases = [
        case(
            AuthenticationInformationRequest {
                imsi: imsi(),
                visited_plmn,
                resynchronization,
            },
            "Authentication Information Request",
            &[
                "3GPP-Authentication-Information",
                "3GPP S6a",
                "User-Name: 001010123456789",
                "epc.mnc001.mcc001.",
                "Re-Synchronization-Info: 0101",
                "Number-Of-Requested-Vectors: 1",
            ],
        ),
        case(
            AuthenticationInformationAnswer {
                result: Outcome::Success,
                vector,
            },
            "Authentication Information Answer",
            &[
                "DIAMETER_SUCCESS",
                "RAND: 0101",
                "XRES: 0202",
                "AUTN: 0303",
                "KASME: 0404",
            ],
        ),
        case(
            AuthenticationInformationAnswer {
                result: Outcome::AuthenticationDataUnavailable,
                vector: None,
            },
            "Authentication Information Answer",
            &["AUTHENTICATION_DATA_UNAVAILABLE"],
        ),
        case(
            UpdateLocationRequest {
                imsi: imsi(),
                visited_plmn,
            },
            "Update Location Request",
            &[
                "3GPP-Update-Location",
                "EUTRAN",
                "Initial-Attach-Indicator: Set",
            ],
        ),
        case(
            UpdateLocationAnswer {
                result: Outcome::Success,
                subscription,
            },
            "Update Location Answer",
            &[
                "15550123",
                "PACKET_AND_CIRCUIT",
                "Service-Selection: internet",
                "QCI_9",
                "Priority-Level: 8",
                "Bandwidth-DL: 100000000",
                "PDN-Type: IPv4",
            ],
        ),
        case(
            UpdateLocationAnswer {
                result: Outcome::UserUnknown,
                subscription: None,
            },
            "Update Location Answer",
            &["USER_UNKNOWN"],
        ),
    ];
    judge(Layer::Diameter, "diameter", &cases, |bytes| {
        drop(Message::decode(bytes))
    });
}
