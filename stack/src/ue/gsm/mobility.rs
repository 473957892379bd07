//! The MM connection of a call (TS 24.008 §4.5.1), after a location update where one is due (§4.4).

use std::time::Duration;

use mayday_codec::gsm::mm::{self, RejectCause, ServiceType, UpdateType};
use mayday_codec::gsm::rr::{self, EstablishmentCause};
use mayday_codec::gsm::{Classmark2, Message, MobileIdentity};
use mayday_codec::identity::Lai;
use tokio::time::timeout;

use super::Failure;
use super::connection::Connection;
use crate::ue::Fault;
use crate::ue::Habits;
use crate::ue::access::geran::{Call, CsRegistration, Destination};

/// From the Location Updating Request to its answer, and from the CM Service Request to its own.
const T3210: Duration = Duration::from_secs(20);
const T3230: Duration = Duration::from_secs(15);
/// The location area code of a mobile that has none (TS 23.003 §4.1).
const DELETED_LAC: u16 = 0xfffe;

/// What a connection begins with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    /// A location update, which the call may follow.
    Update,
    /// The call.
    Call,
}

impl Opening {
    /// An emergency call need not wait for an update (TS 23.272 §4.6.1), but an eCall does
    /// (§4.4.7).
    pub fn first(habits: &Habits, area: Lai, call: &Call) -> Self {
        let can_wait = match call.destination {
            Destination::Number(_) => true,
            Destination::Emergency { .. } => {
                habits.updates_before_emergency || habits.ecall_category.is_some()
            }
            Destination::Caller => false,
        };
        match can_wait && registration_in(area, call).is_none() {
            true => Self::Update,
            false => Self::Call,
        }
    }

    /// How to try again on a new connection, if at all (§4.4.4.7, §4.5.1.1).
    pub fn after(self, failure: &Failure, call: &Call) -> Option<Self> {
        match (failure, &call.destination) {
            (Failure::NoFollowOn, _) => Some(Self::Call),
            (Failure::NotUpdated(_), Destination::Emergency { .. }) => Some(Self::Call),
            (Failure::Rejected(RejectCause::ImsiUnknownInVlr), _) if self == Self::Call => {
                Some(Self::Update)
            }
            _ => None,
        }
    }

    /// What the mobile asks a channel for, and says first on it.
    pub fn message(
        self,
        habits: &Habits,
        area: Lai,
        call: &Call,
        classmark: Classmark2,
    ) -> (EstablishmentCause, Message) {
        let request = || Message::Mm(service_request(habits, area, call, classmark));
        match (self, &call.destination) {
            (Self::Update, _) => (
                EstablishmentCause::LocationUpdating,
                Message::Mm(update_request(habits, area, call, classmark)),
            ),
            (_, Destination::Emergency { .. }) if !habits.has(Fault::OrdinaryChannelRequest) => {
                (EstablishmentCause::Emergency, request())
            }
            (_, Destination::Emergency { .. } | Destination::Number(_)) => {
                (EstablishmentCause::OriginatingCall, request())
            }
            (_, Destination::Caller) => (
                EstablishmentCause::AnswerToPaging,
                paging_response(area, call, classmark),
            ),
        }
    }
}

/// Goes on from the first message until call control may begin.
pub async fn establish(connection: &mut Connection<'_>, opening: Opening) -> Result<(), Failure> {
    if connection.call.destination == Destination::Caller {
        return Ok(());
    }
    if opening == Opening::Update {
        let update = timeout(T3210, complete_update(connection)).await;
        update.map_err(|_| Failure::Expired("T3210"))??;
        let habits = &connection.station.config.habits;
        let request = service_request(
            habits,
            connection.area,
            connection.call,
            connection.classmark,
        );
        connection.send(Message::Mm(request));
    }
    let service = timeout(T3230, await_service(connection)).await;
    service.map_err(|_| Failure::Expired("T3230"))?
}

fn registration_in(area: Lai, call: &Call) -> Option<CsRegistration> {
    call.registration
        .filter(|registration| registration.lai == area)
}

fn identity(registration: Option<CsRegistration>, call: &Call) -> MobileIdentity {
    let tmsi = registration.and_then(|registration| registration.tmsi);
    tmsi.map_or_else(
        || MobileIdentity::Imsi(call.imsi.clone()),
        MobileIdentity::Tmsi,
    )
}

fn update_request(habits: &Habits, area: Lai, call: &Call, classmark: Classmark2) -> mm::Message {
    let deleted = Lai {
        lac: DELETED_LAC,
        ..area
    };
    mm::Message::LocationUpdatingRequest {
        update_type: UpdateType::Normal,
        follow_on: !habits.skips_follow_on,
        proposed_pending_emergency_call: habits.announces_pending_call
            && habits.ecall_category.is_some(),
        key_sequence: mm::NO_KEY,
        old_lai: call
            .registration
            .map_or(deleted, |registration| registration.lai),
        classmark_1: classmark.0[0],
        identity: identity(call.registration, call),
        csmo: call.suspend.is_some(),
    }
}

/// A TMSI means nothing outside its location area, so there the IMSI is sent (§10.5.1.4).
fn service_request(habits: &Habits, area: Lai, call: &Call, classmark: Classmark2) -> mm::Message {
    mm::Message::CmServiceRequest {
        service_type: match call.destination {
            Destination::Emergency { .. } if !habits.has(Fault::OrdinaryCmService) => {
                ServiceType::EmergencyCall
            }
            _ => ServiceType::OriginatingCall,
        },
        key_sequence: mm::NO_KEY,
        classmark_2: classmark,
        identity: identity(registration_in(area, call), call),
        csmo: call.suspend.is_some(),
    }
}

/// TS 44.018 §3.3.2.2.
fn paging_response(area: Lai, call: &Call, classmark: Classmark2) -> Message {
    Message::Rr(rr::Message::PagingResponse {
        key_sequence: mm::NO_KEY,
        classmark_2: classmark,
        identity: identity(registration_in(area, call), call),
        csmt: true,
    })
}

/// §4.4.4.6, §4.4.4.7.
async fn complete_update(connection: &mut Connection<'_>) -> Result<(), Failure> {
    loop {
        let Message::Mm(message) = connection.recv().await? else {
            continue;
        };
        match message {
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
                    None => connection
                        .call
                        .registration
                        .and_then(|registration| registration.tmsi),
                };
                connection.call.registration = Some(CsRegistration { lai, tmsi });
                return if follow_on {
                    Ok(())
                } else {
                    Err(Failure::NoFollowOn)
                };
            }
            mm::Message::LocationUpdatingReject { cause } => {
                connection.call.registration = None;
                return Err(Failure::NotUpdated(cause));
            }
            _ => {}
        }
    }
}

/// §4.5.1.1: the start of ciphering is an acceptance too.
async fn await_service(connection: &mut Connection<'_>) -> Result<(), Failure> {
    loop {
        match connection.recv().await? {
            Message::Mm(mm::Message::CmServiceAccept {})
            | Message::Rr(rr::Message::CipheringModeCommand { .. }) => return Ok(()),
            Message::Mm(mm::Message::CmServiceReject { cause }) => {
                connection
                    .call
                    .registration
                    .take_if(|_| cause == RejectCause::ImsiUnknownInVlr);
                return Err(Failure::Rejected(cause));
            }
            _ => {}
        }
    }
}
