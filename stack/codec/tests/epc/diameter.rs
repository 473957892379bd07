use mayday_codec::diameter::{
    Assignment, Body, ImsVector, Media, Message, Outcome, Profile, Registrant, Resynchronization,
    Subscription, Vector, realm,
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
    let registrant = Registrant {
        private_identity: "alice@ims.example".to_owned(),
        public_identity: "sip:alice@ims.example".to_owned(),
        server_name: "sip:scscf.ims.example".to_owned(),
    };
    let result = Outcome::Success;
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
            CancelLocationRequest {
                imsi: imsi(),
                destination_host: "mme.example".into(),
            },
            "Cancel Location Request",
            &[
                "3GPP-Cancel-Location",
                "MME_UPDATE_PROCEDURE",
                "Destination-Host: mme.example",
            ],
        ),
        case(
            CancelLocationAnswer {
                result: Outcome::UnableToComply,
            },
            "Cancel Location Answer",
            &["DIAMETER_UNABLE_TO_COMPLY"],
        ),
        case(
            UpdateLocationAnswer {
                result: Outcome::RatNotAllowed,
                subscription: None,
            },
            "Update Location Answer",
            &["DIAMETER_ERROR_RAT_NOT_ALLOWED"],
        ),
        case(
            UpdateLocationAnswer {
                result: Outcome::Success,
                subscription: Some(Subscription {
                    zones: vec![1, 0x1234],
                    ..Subscription::ordinary("5551001".parse().unwrap())
                }),
            },
            "Update Location Answer",
            &["Regional-Subscription-Zone-Code: 1234"],
        ),
        case(
            UpdateLocationRequest {
                imsi: imsi(),
                visited_plmn,
                initial_attach: true,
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
        case(
            MultimediaAuthRequest {
                registrant: registrant.clone(),
                resynchronization,
            },
            "Multimedia Auth Request",
            &[
                "Multimedia-Auth",
                "3GPP Cx",
                "Public-Identity: sip:alice@",
                "Scheme: Digest-AKAv1-MD5",
                "SIP-Authorization: 0101",
            ],
        ),
        case(
            MultimediaAuthAnswer {
                result,
                vector: Some(ImsVector {
                    rand: [1; 16],
                    autn: [3; 16],
                    xres: vec![2; 8],
                    ck: Key([4; 16]),
                    ik: Key([5; 16]),
                }),
            },
            "Multimedia Auth Answer",
            &[
                "SIP-Authenticate: 0101",
                "SIP-Authorization: 0202",
                "Confidentiality-Key: 0404",
                "Integrity-Key: 0505",
            ],
        ),
        case(
            ServerAssignmentRequest {
                registrant,
                assignment: Assignment::UserDeregistration,
            },
            "Server Assignment Request",
            &[
                "Server-Assignment-Type: USER_DEREGISTRATION",
                "Server-Name: sip:scscf",
            ],
        ),
        case(
            ServerAssignmentAnswer {
                result,
                profile: Some(Profile {
                    private_identity: "a&b@ims.example".to_owned(),
                    public_identities: vec![
                        "sip:+15550123@ims.example".to_owned(),
                        "tel:+15550123".to_owned(),
                    ],
                }),
            },
            "Server Assignment Answer",
            &[
                "Cx-User-Data",
                "eXtensible Markup Language",
                "tel:+15550123",
            ],
        ),
        case(
            AaRequest {
                ue_address: [10, 46, 0, 2].into(),
                service_urn: Some("sos".to_owned()),
                media: Some(Media {
                    ue_port: 50_000,
                    peer: "10.0.10.1:20000".parse().unwrap(),
                    bit_rate: 41_000,
                }),
            },
            "AA Request",
            &[
                "3GPP Rx",
                "Framed-IP-Address Address: 10.46.0.2",
                "Service-URN",
                "Media-Type: AUDIO",
                "Flow-Status: ENABLED",
                "Bandwidth-UL: 41000",
                "permit out 17 from 10.0.10.1 20000 to 10.46.0.2 50000",
                "permit in 17 from 10.46.0.2 50000 to 10.0.10.1 20000",
            ],
        ),
        case(AaAnswer { result }, "AA Answer", &["DIAMETER_SUCCESS"]),
        case(
            SessionTerminationRequest {},
            "Session Termination Request",
            &["Session-Termination", "DIAMETER_LOGOUT"],
        ),
        case(
            SessionTerminationAnswer { result },
            "Session Termination Answer",
            &["DIAMETER_SUCCESS"],
        ),
    ];
    judge(Layer::Diameter, "diameter", &cases, |bytes| {
        drop(Message::decode(bytes))
    });
}
