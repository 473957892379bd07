//! The MM connection of a call (TS 24.008 §4.5.1), after a location update where one is due (§4.4).

use std::time::Duration;

use mayday_codec::gsm::mm::{self, IdentityType, RejectCause, ServiceType, UpdateType};
use mayday_codec::gsm::rr::{self, EstablishmentCause};
use mayday_codec::gsm::{Message, MobileIdentity};
use mayday_codec::identity::Lai;
use tokio::time::timeout;

use super::Failure;
use super::cell_selection::Cell;
use super::connection::{Connection, classmark};
use crate::ue::access::geran::{Call, CsRegistration, Destination};

/// From the Location Updating Request to its answer, and from the CM Service Request to its own.
const T3210: Duration = Duration::from_secs(20);
const T3230: Duration = Duration::from_secs(15);
/// The location area code of a mobile that has none (TS 23.003 §4.1).
const DELETED_LAC: u16 = 0xfffe;
const SOFTWARE_VERSION: &str = "01";

/// What the mobile asks a channel for, and says first on it.
pub fn first_message(cell: &Cell, call: &Call) -> (EstablishmentCause, Message) {
    let (cause, request) = match call.destination {
        _ if needs_update(cell, call) => (
            EstablishmentCause::LocationUpdating,
            update_request(cell, call),
        ),
        Destination::Emergency { .. } => {
            (EstablishmentCause::Emergency, service_request(cell, call))
        }
        Destination::Number(_) => (
            EstablishmentCause::OriginatingCall,
            service_request(cell, call),
        ),
        Destination::Caller => {
            return (
                EstablishmentCause::AnswerToPaging,
                paging_response(cell, call),
            );
        }
    };
    (cause, Message::Mm(request))
}

/// Goes on from [`first_message`] until call control may begin.
pub async fn establish(connection: &mut Connection<'_>, call: &mut Call) -> Result<(), Failure> {
    if call.destination == Destination::Caller {
        return Ok(());
    }
    if needs_update(connection.cell, call) {
        let update = timeout(T3210, complete_update(connection, call)).await;
        update.map_err(|_| Failure::Expired("T3210"))??;
        connection.send(Message::Mm(service_request(connection.cell, call)));
    }
    let service = timeout(T3230, await_service(connection, call)).await;
    service.map_err(|_| Failure::Expired("T3230"))?
}

/// An emergency call does not wait for an update (TS 23.272 §4.6).
fn needs_update(cell: &Cell, call: &Call) -> bool {
    matches!(call.destination, Destination::Number(_)) && registration_in(cell, call).is_none()
}

fn registration_in(cell: &Cell, call: &Call) -> Option<CsRegistration> {
    call.registration
        .filter(|registration| registration.lai == cell.si3.lai)
}

fn identity(registration: Option<CsRegistration>, call: &Call) -> MobileIdentity {
    let tmsi = registration.and_then(|registration| registration.tmsi);
    tmsi.map_or_else(
        || MobileIdentity::Imsi(call.imsi.clone()),
        MobileIdentity::Tmsi,
    )
}

fn update_request(cell: &Cell, call: &Call) -> mm::Message {
    let deleted = Lai {
        lac: DELETED_LAC,
        ..cell.si3.lai
    };
    mm::Message::LocationUpdatingRequest {
        update_type: UpdateType::Normal,
        follow_on: true,
        key_sequence: mm::NO_KEY,
        old_lai: call
            .registration
            .map_or(deleted, |registration| registration.lai),
        classmark_1: classmark(cell.arfcn).0[0],
        identity: identity(call.registration, call),
        csmo: call.suspend.is_some(),
    }
}

/// A TMSI means nothing outside its location area, so there the IMSI is sent (§10.5.1.4).
fn service_request(cell: &Cell, call: &Call) -> mm::Message {
    mm::Message::CmServiceRequest {
        service_type: match call.destination {
            Destination::Emergency { .. } => ServiceType::EmergencyCall,
            _ => ServiceType::OriginatingCall,
        },
        key_sequence: mm::NO_KEY,
        classmark_2: classmark(cell.arfcn),
        identity: identity(registration_in(cell, call), call),
        csmo: call.suspend.is_some(),
    }
}

/// TS 44.018 §3.3.2.2.
fn paging_response(cell: &Cell, call: &Call) -> Message {
    Message::Rr(rr::Message::PagingResponse {
        key_sequence: mm::NO_KEY,
        classmark_2: classmark(cell.arfcn),
        identity: identity(registration_in(cell, call), call),
        csmt: true,
    })
}

/// §4.4.4.6, §4.4.4.7.
async fn complete_update(connection: &mut Connection<'_>, call: &mut Call) -> Result<(), Failure> {
    loop {
        match next_message(connection, call).await? {
            mm::Message::LocationUpdatingAccept {
                lai,
                new_identity,
                follow_on,
            } => {
                let tmsi = match new_identity {
                    Some(MobileIdentity::Tmsi(tmsi)) => {
                        connection.send(Message::Mm(mm::Message::TmsiReallocationComplete {}));
                        Some(tmsi)
                    }
                    Some(_) => None,
                    None => call.registration.and_then(|registration| registration.tmsi),
                };
                call.registration = Some(CsRegistration { lai, tmsi });
                return if follow_on {
                    Ok(())
                } else {
                    Err(Failure::NoChannel)
                };
            }
            mm::Message::LocationUpdatingReject { cause } => {
                call.registration = None;
                return Err(Failure::Rejected(cause));
            }
            _ => {}
        }
    }
}

/// §4.5.1.1.
async fn await_service(connection: &mut Connection<'_>, call: &mut Call) -> Result<(), Failure> {
    loop {
        match next_message(connection, call).await? {
            mm::Message::CmServiceAccept {} => return Ok(()),
            mm::Message::CmServiceReject { cause } => {
                call.registration
                    .take_if(|_| cause == RejectCause::ImsiUnknownInVlr);
                return Err(Failure::Rejected(cause));
            }
            _ => {}
        }
    }
}

/// The next MM message that is not an Identity Request, which it answers (§4.3.3).
async fn next_message(
    connection: &mut Connection<'_>,
    call: &Call,
) -> Result<mm::Message, Failure> {
    loop {
        match connection.recv().await? {
            Message::Mm(mm::Message::IdentityRequest { identity_type }) => {
                let identity = identity_of_type(identity_type, call);
                connection.send(Message::Mm(mm::Message::IdentityResponse { identity }));
            }
            Message::Mm(message) => return Ok(message),
            Message::Rr(_) | Message::Cc(_) => {}
        }
    }
}

fn identity_of_type(identity_type: IdentityType, call: &Call) -> MobileIdentity {
    let tmsi = call.registration.and_then(|registration| registration.tmsi);
    match identity_type {
        IdentityType::Imsi => MobileIdentity::Imsi(call.imsi.clone()),
        IdentityType::Imei => MobileIdentity::Imei(call.imei.clone()),
        IdentityType::Imeisv => {
            MobileIdentity::Imeisv([&call.imei.digits()[..14], SOFTWARE_VERSION].concat())
        }
        IdentityType::Tmsi => tmsi.map_or(MobileIdentity::None, MobileIdentity::Tmsi),
        IdentityType::Other(_) => MobileIdentity::None,
    }
}
