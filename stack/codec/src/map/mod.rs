//! MAP between a VLR, an HLR and a GMLC (TS 29.002 §8.1, §8.5.2, §8.8, §13A, §17), in TCAP in SCCP.
//!
//! ```text
//! VLR  Begin     Update Location                 HLR  Begin  Cancel Location
//! HLR  Continue  Insert Subscriber Data          VLR  End    Cancel Location Result
//! VLR  Continue  Insert Subscriber Data Result
//! HLR  End       Update Location Result          (or at once: End, Error)
//! ```

mod authentication;
mod ber;
mod catalogue;
mod location;
mod tcap;

use serde::Serialize;

pub use self::authentication::Quintuplet;
use self::ber::{ENUMERATED, Elements, INTEGER, OCTET_STRING, SEQUENCE, element};
pub(crate) use self::catalogue::DISSECTOR;
use self::tcap::Subsystem::{self, Gmlc, Hlr, Msc, Vlr};
pub use self::tcap::Transaction;
use crate::DecodeError;
use crate::diameter::Resynchronization;
use crate::gad::Ring;
use crate::identity::{Imsi, Party, PhoneNumber, from_tbcd, to_tbcd};

const INVOKE: u8 = 0xa1;
const RETURN_RESULT: u8 = 0xa2;
const RETURN_ERROR: u8 = 0xa3;

const UPDATE_LOCATION: u8 = 2;
const CANCEL_LOCATION: u8 = 3;
const INSERT_SUBSCRIBER_DATA: u8 = 7;
const SEND_AUTHENTICATION_INFO: u8 = 56;
const PROVIDE_SUBSCRIBER_LOCATION: u8 = 83;
const SEND_ROUTING_INFO_FOR_LCS: u8 = 85;

/// `networkLocUpContext-v3` and `locationCancellationContext-v3` (§17.3.3).
const LOCATION_UPDATE_CONTEXT: [u8; 7] = [4, 0, 0, 1, 0, 1, 3];
const CANCELLATION_CONTEXT: [u8; 7] = [4, 0, 0, 1, 0, 2, 3];
/// `infoRetrievalContext-v3`.
const RETRIEVAL_CONTEXT: [u8; 7] = [4, 0, 0, 1, 0, 14, 3];
/// `locationSvcGatewayContext-v3` and `locationSvcEnquiryContext-v3`.
const GATEWAY_CONTEXT: [u8; 7] = [4, 0, 0, 1, 0, 37, 3];
const ENQUIRY_CONTEXT: [u8; 7] = [4, 0, 0, 1, 0, 38, 3];

/// The context-specific tags of the arguments (§17.7.1).
const MSC_NUMBER: u8 = 0x81;
const MSISDN: u8 = 0x81;
const CATEGORY: u8 = 0x82;
const SUBSCRIBER_STATUS: u8 = 0x83;
const TELESERVICE_LIST: u8 = 0xa6;
const CANCEL_LOCATION_ARGUMENT: u8 = 0xa3;

const INTERNATIONAL_E164: u8 = 0x91;
const ORDINARY_SUBSCRIBER: u8 = 0x0a;
const SERVICE_GRANTED: u8 = 0;
const UPDATE_PROCEDURE: u8 = 0;

/// A TCAP message with one component.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    /// Its place in the dialogue.
    pub transaction: Transaction,
    /// Chosen by the invoker, below 128, and repeated in the answer.
    pub invoke_id: u8,
    /// The component.
    #[serde(flatten)]
    pub operation: Operation,
}

/// An invocation or its outcome.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub enum Operation {
    /// §8.1.2.
    UpdateLocation {
        imsi: Imsi,
        msc_number: PhoneNumber,
        vlr_number: PhoneNumber,
    },
    /// §8.1.2.
    UpdateLocationResult { hlr_number: PhoneNumber },
    /// §8.8.1.
    InsertSubscriberData {
        msisdn: Option<PhoneNumber>,
        teleservices: Vec<Teleservice>,
    },
    /// §8.8.1.
    InsertSubscriberDataResult {},
    /// §8.1.3, because the subscriber has registered elsewhere.
    CancelLocation { imsi: Imsi },
    /// §8.1.3.
    CancelLocationResult {},
    /// §8.5.2.
    SendAuthenticationInfo {
        imsi: Imsi,
        resynchronization: Option<Resynchronization>,
    },
    /// §8.5.2. It is empty if the HLR has no vector to give.
    SendAuthenticationInfoResult { vector: Option<Quintuplet> },
    /// The refusal of an Update Location.
    Error { error: MapError },
    /// §13A.1.
    SendRoutingInfoForLcs {
        gmlc_number: PhoneNumber,
        target: Party,
    },
    /// §13A.1, with the identity that the GMLC did not give.
    SendRoutingInfoForLcsResult {
        target: Party,
        msc_number: PhoneNumber,
    },
    /// Its refusal.
    RoutingError { error: MapError },
    /// §13A.2: the current position, for an emergency service.
    ProvideSubscriberLocation {
        gmlc_number: PhoneNumber,
        imsi: Imsi,
    },
    /// §13A.2.
    ProvideSubscriberLocationResult { position: Ring },
    /// Its refusal.
    LocationError { error: MapError },
}

coded! {
    /// A teleservice code (§17.7.9).
    Teleservice {
        Telephony = 0x11 "telephony",
        EmergencyCalls = 0x12 "emergency-calls",
    }
}

coded! {
    /// An error code (§17.6.6).
    MapError {
        UnknownSubscriber = 1 "unknown-subscriber",
        UnidentifiedSubscriber = 5 "unidentified-subscriber",
        RoamingNotAllowed = 8 "roaming-not-allowed",
        AbsentSubscriber = 27 "absent-subscriber",
        SystemFailure = 34 "system-failure",
        PositionMethodFailure = 54 "position-method-failure",
    }
}

impl Message {
    /// From the SCCP message type on.
    pub fn encode(&self) -> Vec<u8> {
        use Operation::*;
        let id = element(INTEGER, &[&[self.invoke_id]]);
        let code = |code| element(INTEGER, &[&[code]]);
        let invoke =
            |operation, argument: Vec<u8>| element(INVOKE, &[&id, &code(operation), &argument]);
        let answer = |operation, parameter: Vec<u8>| {
            let outcome = element(SEQUENCE, &[&code(operation), &parameter]);
            element(RETURN_RESULT, &[&id, &outcome])
        };
        let result = |operation, contents: &[u8]| answer(operation, element(SEQUENCE, &[contents]));
        let imsi_element = |imsi: &Imsi| element(OCTET_STRING, &[&to_tbcd(imsi.digits())]);

        let component = match &self.operation {
            UpdateLocation {
                imsi,
                msc_number,
                vlr_number,
            } => {
                let (msc, vlr) = (
                    address(MSC_NUMBER, msc_number),
                    address(OCTET_STRING, vlr_number),
                );
                invoke(
                    UPDATE_LOCATION,
                    element(SEQUENCE, &[&imsi_element(imsi), &msc, &vlr]),
                )
            }
            UpdateLocationResult { hlr_number } => {
                result(UPDATE_LOCATION, &address(OCTET_STRING, hlr_number))
            }
            InsertSubscriberData {
                msisdn,
                teleservices,
            } => invoke(
                INSERT_SUBSCRIBER_DATA,
                subscriber_data(msisdn.as_ref(), teleservices),
            ),
            InsertSubscriberDataResult {} => result(INSERT_SUBSCRIBER_DATA, &[]),
            CancelLocation { imsi } => {
                let kind = element(ENUMERATED, &[&[UPDATE_PROCEDURE]]);
                invoke(
                    CANCEL_LOCATION,
                    element(CANCEL_LOCATION_ARGUMENT, &[&imsi_element(imsi), &kind]),
                )
            }
            CancelLocationResult {} => result(CANCEL_LOCATION, &[]),
            SendAuthenticationInfo {
                imsi,
                resynchronization,
            } => invoke(
                SEND_AUTHENTICATION_INFO,
                authentication::encode_argument(imsi, *resynchronization),
            ),
            SendAuthenticationInfoResult { vector } => answer(
                SEND_AUTHENTICATION_INFO,
                authentication::encode_result(vector.as_ref()),
            ),
            SendRoutingInfoForLcs {
                gmlc_number,
                target,
            } => invoke(
                SEND_ROUTING_INFO_FOR_LCS,
                location::routing_argument(gmlc_number, target),
            ),
            SendRoutingInfoForLcsResult { target, msc_number } => result(
                SEND_ROUTING_INFO_FOR_LCS,
                &location::routing_result(target, msc_number),
            ),
            ProvideSubscriberLocation { gmlc_number, imsi } => invoke(
                PROVIDE_SUBSCRIBER_LOCATION,
                location::location_argument(gmlc_number, imsi),
            ),
            ProvideSubscriberLocationResult { position } => result(
                PROVIDE_SUBSCRIBER_LOCATION,
                &location::location_result(position),
            ),
            Error { error } | RoutingError { error } | LocationError { error } => {
                element(RETURN_ERROR, &[&id, &code(error.code())])
            }
        };
        let (route, context) = self.operation.envelope();
        tcap::wrap(route, self.transaction, context, &component)
    }

    /// Reads the first component, and skips the elements that it does not know.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (transaction, tag, contents) = tcap::unwrap(bytes)?;
        let refusal = |error| match tcap::route(bytes) {
            Some([Hlr, Gmlc]) => Operation::RoutingError { error },
            Some([_, Gmlc]) => Operation::LocationError { error },
            _ => Operation::Error { error },
        };
        let component = Elements::parse(contents)?;
        let (invoke_id, operation) = match (tag, &component.0[..]) {
            (INVOKE, [(INTEGER, [id]), (INTEGER, [code]), (_, argument)]) => {
                (id, invocation(*code, &Elements::parse(argument)?)?)
            }
            (RETURN_RESULT, [(INTEGER, [id]), (SEQUENCE, result)]) => {
                (id, outcome(&Elements::parse(result)?)?)
            }
            (RETURN_ERROR, [(INTEGER, [id]), (INTEGER, [code]), ..]) => {
                (id, refusal(MapError::from_code(*code)))
            }
            _ => return Err(DecodeError::Unsupported("this TCAP component".to_owned())),
        };
        Ok(Self {
            transaction,
            invoke_id: *invoke_id,
            operation,
        })
    }
}

fn address(tag: u8, number: &PhoneNumber) -> Vec<u8> {
    element(tag, &[&[INTERNATIONAL_E164], &to_tbcd(number.digits())])
}

fn number(address: &[u8]) -> Result<PhoneNumber, DecodeError> {
    let digits = from_tbcd(address.get(1..).unwrap_or_default())?;
    digits.parse().or(Err(DecodeError::Invalid("address")))
}

fn imsi_of(octets: &[u8]) -> Result<Imsi, DecodeError> {
    from_tbcd(octets)?
        .parse()
        .or(Err(DecodeError::Invalid("IMSI")))
}

fn subscriber_data(msisdn: Option<&PhoneNumber>, teleservices: &[Teleservice]) -> Vec<u8> {
    let mut data = msisdn.map_or_else(Vec::new, |number| address(MSISDN, number));
    data.extend(element(CATEGORY, &[&[ORDINARY_SUBSCRIBER]]));
    data.extend(element(SUBSCRIBER_STATUS, &[&[SERVICE_GRANTED]]));
    if !teleservices.is_empty() {
        let code = |service: &Teleservice| element(OCTET_STRING, &[&[service.code()]]);
        let list: Vec<u8> = teleservices.iter().flat_map(code).collect();
        data.extend(element(TELESERVICE_LIST, &[&list]));
    }
    element(SEQUENCE, &[&data])
}

fn invocation(code: u8, argument: &Elements) -> Result<Operation, DecodeError> {
    let imsi = || imsi_of(argument.need(OCTET_STRING, "IMSI")?);
    Ok(match code {
        UPDATE_LOCATION => Operation::UpdateLocation {
            imsi: imsi()?,
            msc_number: number(argument.need(MSC_NUMBER, "MSC number")?)?,
            vlr_number: number(
                argument
                    .all(OCTET_STRING)
                    .nth(1)
                    .ok_or(DecodeError::Missing("VLR number"))?,
            )?,
        },
        CANCEL_LOCATION => Operation::CancelLocation { imsi: imsi()? },
        SEND_AUTHENTICATION_INFO => {
            let (imsi, resynchronization) = authentication::decode_argument(argument)?;
            Operation::SendAuthenticationInfo {
                imsi,
                resynchronization,
            }
        }
        INSERT_SUBSCRIBER_DATA => {
            let list = Elements::parse(argument.find(TELESERVICE_LIST).unwrap_or_default())?;
            let codes = list
                .all(OCTET_STRING)
                .filter_map(|code| code.first().copied());
            Operation::InsertSubscriberData {
                msisdn: argument.find(MSISDN).map(number).transpose()?,
                teleservices: codes.map(Teleservice::from_code).collect(),
            }
        }
        SEND_ROUTING_INFO_FOR_LCS => location::read_routing_argument(argument)?,
        PROVIDE_SUBSCRIBER_LOCATION => location::read_location_argument(argument)?,
        _ => return Err(DecodeError::Unsupported(format!("MAP operation {code}"))),
    })
}

fn outcome(result: &Elements) -> Result<Operation, DecodeError> {
    let parameter = || Elements::parse(result.need(SEQUENCE, "result")?);
    Ok(match *result.need(INTEGER, "operation code")? {
        [SEND_ROUTING_INFO_FOR_LCS] => location::read_routing_result(&parameter()?)?,
        [PROVIDE_SUBSCRIBER_LOCATION] => location::read_location_result(&parameter()?)?,
        [UPDATE_LOCATION] => {
            let hlr_number = number(parameter()?.need(OCTET_STRING, "HLR number")?)?;
            Operation::UpdateLocationResult { hlr_number }
        }
        [SEND_AUTHENTICATION_INFO] => Operation::SendAuthenticationInfoResult {
            vector: authentication::decode_result(result.need(authentication::RESULT, "result")?)?,
        },
        [CANCEL_LOCATION] => Operation::CancelLocationResult {},
        [INSERT_SUBSCRIBER_DATA] => Operation::InsertSubscriberDataResult {},
        _ => {
            return Err(DecodeError::Unsupported(
                "the result of this MAP operation".to_owned(),
            ));
        }
    })
}

impl Operation {
    /// Its sender and receiver, and the application context if it is the first message that way.
    fn envelope(&self) -> ([Subsystem; 2], Option<[u8; 7]>) {
        use Operation::*;
        match self {
            UpdateLocation { .. } => ([Vlr, Hlr], Some(LOCATION_UPDATE_CONTEXT)),
            InsertSubscriberData { .. } | Error { .. } => {
                ([Hlr, Vlr], Some(LOCATION_UPDATE_CONTEXT))
            }
            InsertSubscriberDataResult {} => ([Vlr, Hlr], None),
            UpdateLocationResult { .. } => ([Hlr, Vlr], None),
            CancelLocation { .. } => ([Hlr, Vlr], Some(CANCELLATION_CONTEXT)),
            CancelLocationResult {} => ([Vlr, Hlr], Some(CANCELLATION_CONTEXT)),
            SendAuthenticationInfo { .. } => ([Vlr, Hlr], Some(RETRIEVAL_CONTEXT)),
            SendAuthenticationInfoResult { .. } => ([Hlr, Vlr], Some(RETRIEVAL_CONTEXT)),
            SendRoutingInfoForLcs { .. } => ([Gmlc, Hlr], Some(GATEWAY_CONTEXT)),
            SendRoutingInfoForLcsResult { .. } | RoutingError { .. } => {
                ([Hlr, Gmlc], Some(GATEWAY_CONTEXT))
            }
            ProvideSubscriberLocation { .. } => ([Gmlc, Msc], Some(ENQUIRY_CONTEXT)),
            ProvideSubscriberLocationResult { .. } | LocationError { .. } => {
                ([Msc, Gmlc], Some(ENQUIRY_CONTEXT))
            }
        }
    }
}
