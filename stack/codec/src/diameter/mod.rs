//! S6a, between an MME and an HSS (TS 29.272), in Diameter (RFC 6733).

mod avp;
mod data;

use serde::Serialize;

use self::avp::*;
pub use self::data::{Subscription, Vector};
use crate::identity::{Imsi, Plmn};
use crate::octets::Reader;
use crate::{DecodeError, Description, Dissector, FieldKind, MessageKind, Values};

const VERSION: u32 = 1;
const HEADER_LENGTH: usize = 20;
const REQUEST: u32 = 0x8000_0000;
const PROXIABLE: u32 = 0x4000_0000;
const S6A: u32 = 16_777_251;
const UPDATE_LOCATION: u32 = 316;
const AUTHENTICATION_INFORMATION: u32 = 318;

const SUCCESS: u32 = 2001;
const NO_STATE_MAINTAINED: u32 = 1;
const RAT_EUTRAN: u32 = 1004;
/// The S6a/S6d indicator and the initial attach indicator (§7.3.7).
const S6A_INITIAL_ATTACH: u32 = 1 << 1 | 1 << 5;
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
    /// §7.2.3, for an attach.
    UpdateLocationRequest { imsi: Imsi, visited_plmn: Plmn },
    /// §7.2.4.
    UpdateLocationAnswer {
        result: Outcome,
        subscription: Option<Subscription>,
    },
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

/// The result of a command (§7.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// `DIAMETER_SUCCESS`.
    Success,
    /// `DIAMETER_ERROR_USER_UNKNOWN`.
    UserUnknown,
    /// `DIAMETER_AUTHENTICATION_DATA_UNAVAILABLE`.
    AuthenticationDataUnavailable,
    /// Any other code.
    #[serde(untagged)]
    Other(u32),
}

impl Outcome {
    const USER_UNKNOWN: u32 = 5001;
    const DATA_UNAVAILABLE: u32 = 4181;

    fn encode(self) -> Vec<u8> {
        let code = match self {
            Self::Success => return RESULT_CODE.number(SUCCESS),
            Self::Other(code) => return RESULT_CODE.number(code),
            Self::UserUnknown => Self::USER_UNKNOWN,
            Self::AuthenticationDataUnavailable => Self::DATA_UNAVAILABLE,
        };
        EXPERIMENTAL_RESULT.group(&[
            VENDOR_ID.number(VENDOR_3GPP),
            EXPERIMENTAL_RESULT_CODE.number(code),
        ])
    }

    fn decode(answer: &Group) -> Result<Self, DecodeError> {
        Ok(match answer.number(RESULT_CODE) {
            Ok(SUCCESS) => Self::Success,
            Ok(code) => Self::Other(code),
            Err(_) => match answer
                .group(EXPERIMENTAL_RESULT)?
                .number(EXPERIMENTAL_RESULT_CODE)?
            {
                Self::USER_UNKNOWN => Self::UserUnknown,
                Self::DATA_UNAVAILABLE => Self::AuthenticationDataUnavailable,
                code => Self::Other(code),
            },
        })
    }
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
            AUTH_SESSION_STATE.number(NO_STATE_MAINTAINED),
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
            Body::UpdateLocationRequest { imsi, visited_plmn } => {
                avps.extend(about(imsi, visited_plmn));
                avps.extend([
                    RAT_TYPE.number(RAT_EUTRAN),
                    ULR_FLAGS.number(S6A_INITIAL_ATTACH),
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
        };
        let avps = avps.concat();
        let length = (HEADER_LENGTH + avps.len()) as u32;
        let header = [
            VERSION << 24 | length,
            PROXIABLE | command,
            S6A,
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
                resynchronization: resynchronization(&avps.group(REQUESTED_INFO)?)?,
            },
            (AUTHENTICATION_INFORMATION, false) => Body::AuthenticationInformationAnswer {
                result: Outcome::decode(&avps)?,
                vector: avps
                    .has(AUTHENTICATION_INFO)
                    .then(|| Vector::decode(&avps))
                    .transpose()?,
            },
            (UPDATE_LOCATION, true) => Body::UpdateLocationRequest {
                imsi: avps.text(USER_NAME)?,
                visited_plmn: visited_plmn()?,
            },
            (UPDATE_LOCATION, false) => Body::UpdateLocationAnswer {
                result: Outcome::decode(&avps)?,
                subscription: avps
                    .has(SUBSCRIPTION_DATA)
                    .then(|| Subscription::decode(&avps))
                    .transpose()?,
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

fn resynchronization(info: &Group) -> Result<Option<Resynchronization>, DecodeError> {
    let Ok(mut value) = info.octets(RESYNCHRONIZATION).map(Reader::new) else {
        return Ok(None);
    };
    Ok(Some(Resynchronization {
        rand: value.array("RAND")?,
        auts: value.array("AUTS")?,
    }))
}

const RESULT: &[FieldKind] = &[FieldKind(
    "result",
    Values::OneOf(&["success", "user-unknown", "authentication-data-unavailable"]),
)];

pub(crate) const DISSECTOR: Dissector = Dissector {
    describe: |bytes| {
        let message = Message::decode(bytes)?;
        let name = match message.body {
            Body::AuthenticationInformationRequest { .. } => "Authentication Information Request",
            Body::AuthenticationInformationAnswer { .. } => "Authentication Information Answer",
            Body::UpdateLocationRequest { .. } => "Update Location Request",
            Body::UpdateLocationAnswer { .. } => "Update Location Answer",
        };
        Ok(Description::new(name, &message))
    },
    messages: &[
        MessageKind::new(
            "Authentication Information Request",
            "TS 29.272 §7.2.5",
            &[FieldKind("resynchronization", Values::Presence)],
        ),
        MessageKind::new(
            "Authentication Information Answer",
            "TS 29.272 §7.2.6",
            RESULT,
        ),
        MessageKind::new("Update Location Request", "TS 29.272 §7.2.3", &[]),
        MessageKind::new("Update Location Answer", "TS 29.272 §7.2.4", RESULT),
    ],
};
