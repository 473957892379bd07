//! The arguments and results of the location service's operations (TS 29.002 §13A, §17.7.13).

use super::ber::{Elements, OCTET_STRING, SEQUENCE, element};
use super::{Operation, address, imsi_of, number};
use crate::DecodeError;
use crate::gad::Ring;
use crate::identity::{Imsi, Party, PhoneNumber, to_tbcd};

const MLC_NUMBER: u8 = 0x80;
const ASKED_TARGET: u8 = 0xa1;
const FOUND_TARGET: u8 = 0xa0;
const LOCATION_INFO: u8 = 0xa1;
/// The alternatives of a `SubscriberIdentity`.
const BY_IMSI: u8 = 0x80;
const BY_MSISDN: u8 = 0x81;
const TARGET_IMSI: u8 = 0x82;
/// `locationType`: the current location.
const CURRENT_LOCATION: [u8; 5] = [SEQUENCE, 3, 0x80, 1, 0];
/// `lcs-ClientID` of the type `emergencyServices`, then `privacyOverride`.
const EMERGENCY_CLIENT: [u8; 7] = [0xa0, 3, 0x80, 1, 0, 0x81, 0];

pub fn routing_argument(gmlc_number: &PhoneNumber, target: &Party) -> Vec<u8> {
    let target = element(ASKED_TARGET, &[&identity(target)]);
    element(SEQUENCE, &[&address(MLC_NUMBER, gmlc_number), &target])
}

pub fn read_routing_argument(argument: &Elements) -> Result<Operation, DecodeError> {
    Ok(Operation::SendRoutingInfoForLcs {
        gmlc_number: number(argument.need(MLC_NUMBER, "MLC number")?)?,
        target: read_identity(argument.need(ASKED_TARGET, "target")?)?,
    })
}

pub fn routing_result(target: &Party, msc_number: &PhoneNumber) -> Vec<u8> {
    let node = element(LOCATION_INFO, &[&address(OCTET_STRING, msc_number)]);
    [element(FOUND_TARGET, &[&identity(target)]), node].concat()
}

pub fn read_routing_result(result: &Elements) -> Result<Operation, DecodeError> {
    let info = Elements::parse(result.need(LOCATION_INFO, "location information")?)?;
    Ok(Operation::SendRoutingInfoForLcsResult {
        target: read_identity(result.need(FOUND_TARGET, "target")?)?,
        msc_number: number(info.need(OCTET_STRING, "network node number")?)?,
    })
}

pub fn location_argument(gmlc_number: &PhoneNumber, imsi: &Imsi) -> Vec<u8> {
    let gmlc = address(OCTET_STRING, gmlc_number);
    let imsi = element(TARGET_IMSI, &[&to_tbcd(imsi.digits())]);
    element(
        SEQUENCE,
        &[&CURRENT_LOCATION, &gmlc, &EMERGENCY_CLIENT, &imsi],
    )
}

pub fn read_location_argument(argument: &Elements) -> Result<Operation, DecodeError> {
    Ok(Operation::ProvideSubscriberLocation {
        gmlc_number: number(argument.need(OCTET_STRING, "MLC number")?)?,
        imsi: imsi_of(argument.need(TARGET_IMSI, "IMSI")?)?,
    })
}

pub fn location_result(position: &Ring) -> Vec<u8> {
    element(OCTET_STRING, &[&position.encode()])
}

pub fn read_location_result(result: &Elements) -> Result<Operation, DecodeError> {
    let position = Ring::decode(result.need(OCTET_STRING, "location estimate")?)?;
    Ok(Operation::ProvideSubscriberLocationResult { position })
}

fn identity(party: &Party) -> Vec<u8> {
    match party {
        Party::Imsi(imsi) => element(BY_IMSI, &[&to_tbcd(imsi.digits())]),
        Party::Msisdn(number) => address(BY_MSISDN, number),
    }
}

fn read_identity(choice: &[u8]) -> Result<Party, DecodeError> {
    let choice = Elements::parse(choice)?;
    match choice.find(BY_IMSI) {
        Some(imsi) => imsi_of(imsi).map(Party::Imsi),
        None => number(choice.need(BY_MSISDN, "subscriber identity")?).map(Party::Msisdn),
    }
}
