//! What the network may ask at any time in a connection: a new TMSI, authentication and
//! identification (TS 24.008 §4.3.1 to §4.3.3).

use mayday_codec::gsm::mm::{self, IdentityType, RejectCause};
use mayday_codec::gsm::{Message, MobileIdentity};

use super::Failure;
use super::connection::Connection;
use crate::security::{Challenge, Purpose, a5};
use crate::ue::access::geran::{Call, CsRegistration};
use crate::ue::usim::Refusal;

const SOFTWARE_VERSION: &str = "01";

/// Answers `message` if it begins one of these.
pub fn answer(connection: &mut Connection, message: &mm::Message) -> Result<(), Failure> {
    let answer = match *message {
        mm::Message::IdentityRequest { identity_type } => mm::Message::IdentityResponse {
            identity: identity_of_type(identity_type, connection.call),
        },
        mm::Message::AuthenticationRequest { rand, autn, .. } => {
            authenticate(connection, autn.map(|autn| Challenge { rand, autn }))
        }
        mm::Message::AuthenticationReject {} => {
            connection.call.registration = None;
            return Err(Failure::NotAuthenticated);
        }
        mm::Message::TmsiReallocationCommand { lai, ref identity } => {
            let tmsi = match *identity {
                MobileIdentity::Tmsi(tmsi) => Some(tmsi),
                _ => None,
            };
            connection.call.registration = Some(CsRegistration { lai, tmsi });
            mm::Message::TmsiReallocationComplete {}
        }
        _ => return Ok(()),
    };
    connection.send(Message::Mm(answer));
    Ok(())
}

/// Our USIM takes only UMTS challenges.
fn authenticate(connection: &mut Connection, challenge: Option<Challenge>) -> mm::Message {
    let usim = &connection.station.config.usim;
    let (cause, auts) = match challenge.map(|it| usim.authenticate(&it, Purpose::Legacy)) {
        Some(Ok(response)) => {
            connection.kc = Some(a5::kc(&response.keys.ck, &response.keys.ik));
            return mm::Message::AuthenticationResponse { res: response.res };
        }
        Some(Err(Refusal::Stale(auts))) => (RejectCause::SynchFailure, Some(auts)),
        Some(Err(_)) => (RejectCause::MacFailure, None),
        None => (RejectCause::GsmAuthenticationUnacceptable, None),
    };
    mm::Message::AuthenticationFailure { cause, auts }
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
