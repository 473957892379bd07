//! Diameter (RFC 6733): S6a (TS 29.272), Cx (TS 29.229) and Rx (TS 29.214).

mod avp;
mod catalogue;
mod cx;
mod data;
mod outcome;
mod rx;

use std::net::Ipv4Addr;

use serde::Serialize;

use self::avp::*;
pub(crate) use self::catalogue::DISSECTOR;
pub use self::cx::{Assignment, ImsVector, Profile, Registrant};
pub use self::data::{Subscription, Vector};
pub use self::outcome::Outcome;
pub use self::rx::Media;
use crate::DecodeError;
use crate::identity::{Imsi, Plmn};
use crate::octets::Reader;

const VERSION: u32 = 1;
const HEADER_LENGTH: usize = 20;
const REQUEST: u32 = 0x8000_0000;
const PROXIABLE: u32 = 0x4000_0000;
const S6A: u32 = 16_777_251;
const CX: u32 = 16_777_216;
const RX: u32 = 16_777_236;
const AA: u32 = 265;
const SESSION_TERMINATION: u32 = 275;
const SERVER_ASSIGNMENT: u32 = 301;
const MULTIMEDIA_AUTH: u32 = 303;
const UPDATE_LOCATION: u32 = 316;
const CANCEL_LOCATION: u32 = 317;
const AUTHENTICATION_INFORMATION: u32 = 318;

const NO_STATE_MAINTAINED: u32 = 1;
const LOGOUT: u32 = 1;
const RAT_EUTRAN: u32 = 1004;
/// Two of the ULR-Flags (§7.3.7).
const S6A_INDICATOR: u32 = 1 << 1;
const INITIAL_ATTACH: u32 = 1 << 5;
const MME_UPDATE_PROCEDURE: u32 = 0;
const SEPARATION_INDICATION: u32 = 1;

/// A request or an answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// The hop-by-hop and end-to-end identifier, which an answer repeats.
    pub id: u32,
    /// The Session-Id, which an answer repeats.
    pub session: String,
    /// The sender.
    pub origin_host: String,
    /// The realm of both ends.
    pub realm: String,
    /// The command.
    #[serde(flatten)]
    pub body: Body,
}

/// A command.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Body {
    /// §7.2.5, for one vector.
    AuthenticationInformationRequest {
        imsi: Imsi,
        visited_plmn: Plmn,
        resynchronization: Option<Resynchronization>,
    },
    /// §7.2.6.
    AuthenticationInformationAnswer {
        result: Outcome,
        vector: Option<Vector>,
    },
    /// §7.2.3.
    UpdateLocationRequest {
        imsi: Imsi,
        visited_plmn: Plmn,
        initial_attach: bool,
    },
    /// §7.2.4.
    UpdateLocationAnswer {
        result: Outcome,
        subscription: Option<Subscription>,
    },
    /// §7.2.7, because another MME now serves the subscriber.
    CancelLocationRequest {
        imsi: Imsi,
        destination_host: String,
    },
    /// §7.2.8.
    CancelLocationAnswer { result: Outcome },
    /// TS 29.229 §6.1.7, for one vector of IMS AKA.
    MultimediaAuthRequest {
        #[serde(flatten)]
        registrant: Registrant,
        resynchronization: Option<Resynchronization>,
    },
    /// TS 29.229 §6.1.8.
    MultimediaAuthAnswer {
        result: Outcome,
        vector: Option<ImsVector>,
    },
    /// TS 29.229 §6.1.3.
    ServerAssignmentRequest {
        #[serde(flatten)]
        registrant: Registrant,
        assignment: Assignment,
    },
    /// TS 29.229 §6.1.4.
    ServerAssignmentAnswer {
        result: Outcome,
        profile: Option<Profile>,
    },
    /// TS 29.214 §5.6.1. The service URN lacks its `urn:service:`, as in `sos` (§5.3.23).
    AaRequest {
        ue_address: Ipv4Addr,
        service_urn: Option<String>,
        media: Option<Media>,
    },
    /// TS 29.214 §5.6.2.
    AaAnswer { result: Outcome },
    /// TS 29.214 §5.6.5.
    SessionTerminationRequest {},
    /// TS 29.214 §5.6.6.
    SessionTerminationAnswer { result: Outcome },
}

/// A challenge that a USIM found stale, and its answer (§7.3.15).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Resynchronization {
    /// The challenge.
    #[serde(with = "hex")]
    pub rand: [u8; 16],
    /// The answer.
    #[serde(with = "hex")]
    pub auts: [u8; 14],
}

/// The realm of a network's EPC (TS 23.003 §19.2).
pub fn realm(plmn: Plmn) -> String {
    let text = |digits: &[u8]| digits.iter().map(u8::to_string).collect::<String>();
    let (mcc, mnc) = (text(plmn.mcc()), text(plmn.mnc()));
    format!("epc.mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org")
}

impl Message {
    /// The header, then the AVPs.
    pub fn encode(&self) -> Vec<u8> {
        let mut avps = vec![
            SESSION_ID.octets(&self.session),
            ORIGIN_HOST.octets(&self.origin_host),
            ORIGIN_REALM.octets(&self.realm),
        ];
        let about = |imsi: &Imsi, plmn: &Plmn| {
            [
                DESTINATION_REALM.octets(&self.realm),
                USER_NAME.octets(imsi.digits()),
                VISITED_PLMN.octets(plmn.to_octets()),
            ]
        };
        let command = match &self.body {
            Body::AuthenticationInformationRequest {
                imsi,
                visited_plmn,
                resynchronization,
            } => {
                let mut info = vec![REQUESTED_VECTORS.number(1u32)];
                if let Some(Resynchronization { rand, auts }) = resynchronization {
                    info.push(RESYNCHRONIZATION.octets([&rand[..], auts].concat()));
                }
                avps.extend(about(imsi, visited_plmn));
                avps.push(REQUESTED_INFO.group(&info));
                REQUEST | AUTHENTICATION_INFORMATION
            }
            Body::AuthenticationInformationAnswer { result, vector } => {
                avps.push(result.encode());
                avps.extend(vector.as_ref().map(Vector::encode));
                AUTHENTICATION_INFORMATION
            }
            Body::UpdateLocationRequest {
                imsi,
                visited_plmn,
                initial_attach,
            } => {
                avps.extend(about(imsi, visited_plmn));
                avps.extend([
                    RAT_TYPE.number(RAT_EUTRAN),
                    ULR_FLAGS
                        .number(S6A_INDICATOR | if *initial_attach { INITIAL_ATTACH } else { 0 }),
                ]);
                REQUEST | UPDATE_LOCATION
            }
            Body::UpdateLocationAnswer {
                result,
                subscription,
            } => {
                avps.push(result.encode());
                if let Some(subscription) = subscription {
                    avps.extend([
                        ULA_FLAGS.number(SEPARATION_INDICATION),
                        subscription.encode(),
                    ]);
                }
                UPDATE_LOCATION
            }
            Body::CancelLocationRequest {
                imsi,
                destination_host,
            } => {
                avps.extend([
                    DESTINATION_HOST.octets(destination_host),
                    DESTINATION_REALM.octets(&self.realm),
                    USER_NAME.octets(imsi.digits()),
                    CANCELLATION_TYPE.number(MME_UPDATE_PROCEDURE),
                ]);
                REQUEST | CANCEL_LOCATION
            }
            Body::CancelLocationAnswer { result } => {
                avps.push(result.encode());
                CANCEL_LOCATION
            }
            Body::MultimediaAuthRequest {
                registrant,
                resynchronization,
            } => {
                avps.push(DESTINATION_REALM.octets(&self.realm));
                avps.extend([registrant.encode(), cx::ask_for_vector(*resynchronization)]);
                REQUEST | MULTIMEDIA_AUTH
            }
            Body::MultimediaAuthAnswer { result, vector } => {
                avps.push(result.encode());
                avps.extend(vector.as_ref().map(ImsVector::encode));
                MULTIMEDIA_AUTH
            }
            Body::ServerAssignmentRequest {
                registrant,
                assignment,
            } => {
                avps.push(DESTINATION_REALM.octets(&self.realm));
                avps.extend([registrant.encode(), assignment.encode()]);
                REQUEST | SERVER_ASSIGNMENT
            }
            Body::ServerAssignmentAnswer { result, profile } => {
                avps.push(result.encode());
                avps.extend(profile.as_ref().map(Profile::encode));
                SERVER_ASSIGNMENT
            }
            Body::AaRequest {
                ue_address,
                service_urn,
                media,
            } => {
                avps.push(DESTINATION_REALM.octets(&self.realm));
                avps.extend(media.map(|media| media.encode(*ue_address)));
                avps.push(FRAMED_IP_ADDRESS.octets(ue_address.octets()));
                avps.extend(service_urn.as_ref().map(|urn| SERVICE_URN.octets(urn)));
                REQUEST | AA
            }
            Body::AaAnswer { result } => {
                avps.push(result.encode());
                AA
            }
            Body::SessionTerminationRequest {} => {
                avps.push(DESTINATION_REALM.octets(&self.realm));
                avps.push(TERMINATION_CAUSE.number(LOGOUT));
                REQUEST | SESSION_TERMINATION
            }
            Body::SessionTerminationAnswer { result } => {
                avps.push(result.encode());
                SESSION_TERMINATION
            }
        };
        let (application, preamble) = application(command);
        avps.insert(1, preamble);
        let avps = avps.concat();
        let length = (HEADER_LENGTH + avps.len()) as u32;
        let header = [
            VERSION << 24 | length,
            PROXIABLE | command,
            application,
            self.id,
            self.id,
        ];
        [header.map(u32::to_be_bytes).as_flattened(), &avps].concat()
    }

    /// Skips the AVPs that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new(bytes);
        let mut word = || reader.u32("header");
        let [start, command, _application, id, _] = [word()?, word()?, word()?, word()?, word()?];
        if start >> 24 != VERSION {
            return Err(DecodeError::Invalid("Diameter version"));
        }
        let length = ((start & 0x00ff_ffff) as usize).saturating_sub(HEADER_LENGTH);
        let avps = Group::parse(reader.take(length, "AVPs")?)?;
        let visited_plmn = || Plmn::from_octets(avps.array(VISITED_PLMN)?);

        let body = match (command & 0x00ff_ffff, command & REQUEST != 0) {
            (AUTHENTICATION_INFORMATION, true) => Body::AuthenticationInformationRequest {
                imsi: avps.text(USER_NAME)?,
                visited_plmn: visited_plmn()?,
                resynchronization: resynchronization(
                    &avps.group(REQUESTED_INFO)?,
                    RESYNCHRONIZATION,
                )?,
            },
            (AUTHENTICATION_INFORMATION, false) => Body::AuthenticationInformationAnswer {
                result: Outcome::decode(&avps)?,
                vector: avps.optional(AUTHENTICATION_INFO, Vector::decode)?,
            },
            (UPDATE_LOCATION, true) => Body::UpdateLocationRequest {
                imsi: avps.text(USER_NAME)?,
                visited_plmn: visited_plmn()?,
                initial_attach: avps.number::<u32>(ULR_FLAGS)? & INITIAL_ATTACH != 0,
            },
            (CANCEL_LOCATION, true) => Body::CancelLocationRequest {
                imsi: avps.text(USER_NAME)?,
                destination_host: avps.text(DESTINATION_HOST)?,
            },
            (CANCEL_LOCATION, false) => Body::CancelLocationAnswer {
                result: Outcome::decode(&avps)?,
            },
            (UPDATE_LOCATION, false) => Body::UpdateLocationAnswer {
                result: Outcome::decode(&avps)?,
                subscription: avps.optional(SUBSCRIPTION_DATA, Subscription::decode)?,
            },
            (MULTIMEDIA_AUTH, true) => Body::MultimediaAuthRequest {
                registrant: Registrant::decode(&avps)?,
                resynchronization: resynchronization(
                    &avps.group(AUTH_DATA_ITEM)?,
                    SIP_AUTHORIZATION,
                )?,
            },
            (MULTIMEDIA_AUTH, false) => Body::MultimediaAuthAnswer {
                result: Outcome::decode(&avps)?,
                vector: avps.optional(AUTH_DATA_ITEM, ImsVector::decode)?,
            },
            (SERVER_ASSIGNMENT, true) => Body::ServerAssignmentRequest {
                registrant: Registrant::decode(&avps)?,
                assignment: Assignment::from_code(avps.number(ASSIGNMENT_TYPE)?),
            },
            (SERVER_ASSIGNMENT, false) => Body::ServerAssignmentAnswer {
                result: Outcome::decode(&avps)?,
                profile: avps.optional(USER_DATA, Profile::decode)?,
            },
            (AA, true) => Body::AaRequest {
                ue_address: avps.array::<4>(FRAMED_IP_ADDRESS)?.into(),
                service_urn: avps.optional(SERVICE_URN, |avps| avps.text(SERVICE_URN))?,
                media: avps.optional(MEDIA_COMPONENT, Media::decode)?,
            },
            (AA, false) => Body::AaAnswer {
                result: Outcome::decode(&avps)?,
            },
            (SESSION_TERMINATION, true) => Body::SessionTerminationRequest {},
            (SESSION_TERMINATION, false) => Body::SessionTerminationAnswer {
                result: Outcome::decode(&avps)?,
            },
            (code, _) => return Err(DecodeError::Unsupported(format!("Diameter command {code}"))),
        };
        Ok(Self {
            id,
            session: avps.text(SESSION_ID)?,
            origin_host: avps.text(ORIGIN_HOST)?,
            realm: avps.text(ORIGIN_REALM)?,
            body,
        })
    }
}

/// A command's application, and the pairs that all its messages have.
fn application(command: u32) -> (u32, Vec<u8>) {
    let stateless = AUTH_SESSION_STATE.number(NO_STATE_MAINTAINED);
    match command & !REQUEST {
        AA | SESSION_TERMINATION => (RX, AUTH_APPLICATION_ID.number(RX)),
        MULTIMEDIA_AUTH | SERVER_ASSIGNMENT => {
            let members = [
                VENDOR_ID.number(VENDOR_3GPP),
                AUTH_APPLICATION_ID.number(CX),
            ];
            (CX, [VENDOR_APPLICATION.group(&members), stateless].concat())
        }
        _ => (S6A, stateless),
    }
}

fn resynchronization(info: &Group, avp: Avp) -> Result<Option<Resynchronization>, DecodeError> {
    let Ok(mut value) = info.octets(avp).map(Reader::new) else {
        return Ok(None);
    };
    Ok(Some(Resynchronization {
        rand: value.array("RAND")?,
        auts: value.array("AUTS")?,
    }))
}
