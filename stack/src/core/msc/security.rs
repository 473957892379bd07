//! Authentication, ciphering and a new TMSI, as the policy asks (TS 24.008 §4.3.1, §4.3.2;
//! TS 33.102 §6.3, §6.8.1).

use std::time::Duration;

use mayday_codec::bssap::Bssmap;
use mayday_codec::diameter::Resynchronization;
use mayday_codec::gsm::mm::{self, RejectCause};
use mayday_codec::gsm::{A5, Message, MobileIdentity};
use mayday_codec::identity::Imsi;
use tokio::time::timeout;

use super::connection::{ANSWER_TIMEOUT, Abort, Connection, Input};
use super::hlr_update::fetch_vector;
use crate::security::{Key, a5};

/// Time for two challenges on an SDCCH, and then for a call within the mobile's T3230.
const AUTHENTICATION_TIMEOUT: Duration = Duration::from_secs(8);

/// Why a connection is not secure. Only an emergency call goes on.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum Doubt {
    #[error("the HLR gives no authentication vector")]
    NoVector,
    #[error("the authentication takes too long")]
    NoAnswer,
    #[error("the USIM refuses the challenge: {0}")]
    Refused(RejectCause),
    #[error("the USIM's response is wrong")]
    WrongResponse,
    #[error("the mobile has no algorithm that is permitted")]
    NoCipher,
}

/// Authenticates and ciphers, once in a connection. `needs_proof` overrules a policy of neither.
pub async fn start(
    connection: &mut Connection,
    imsi: &Imsi,
    needs_proof: bool,
) -> Result<Result<(), Doubt>, Abort> {
    let policy = connection.msc.config.policy.get();
    let is_wanted = needs_proof || policy.gsm_authentication || policy.gsm_ciphering != A5::Off;
    if !is_wanted || connection.authenticated.as_ref() == Some(imsi) {
        return Ok(Ok(()));
    }
    let outcome = timeout(AUTHENTICATION_TIMEOUT, authenticate(connection, imsi)).await;
    let kc = match outcome.unwrap_or(Ok(Err(Doubt::NoAnswer)))? {
        Ok(kc) => kc,
        Err(doubt) => return Ok(Err(doubt)),
    };
    connection.authenticated = Some(imsi.clone());
    match policy.gsm_ciphering {
        _ if connection.is_ciphered || connection.is_on_3g() => Ok(Ok(())),
        A5::Off => Ok(Ok(())),
        strongest => cipher(connection, strongest, kc).await,
    }
}

/// As [`start`], for anything but an emergency call. `refusal` answers a mobile that is not to blame.
pub async fn require(
    connection: &mut Connection,
    imsi: &Imsi,
    refusal: Option<mm::Message>,
) -> Result<(), Abort> {
    let Err(doubt) = start(connection, imsi, false).await? else {
        return Ok(());
    };
    let answer = match doubt {
        Doubt::WrongResponse => Some(mm::Message::AuthenticationReject {}),
        _ => refusal,
    };
    if let Some(answer) = answer {
        connection.send_to_mobile(Message::Mm(answer));
    }
    Err(Abort::Insecure(doubt))
}

/// The call goes on meanwhile: the connection takes the mobile's answer when it comes.
pub fn reallocate_tmsi(connection: &mut Connection, imsi: &Imsi) {
    if !connection.msc.config.policy.get().tmsi_reallocation {
        return;
    }
    let Some(tmsi) = connection.msc.register.borrow_mut().offer_tmsi(imsi) else {
        return;
    };
    connection.reallocating = Some(imsi.clone());
    connection.send_to_mobile(Message::Mm(mm::Message::TmsiReallocationCommand {
        lai: connection.lai,
        identity: MobileIdentity::Tmsi(tmsi),
    }));
}

/// Gives Kc. A USIM that is ahead of the HLR gets a second challenge.
async fn authenticate(
    connection: &mut Connection,
    imsi: &Imsi,
) -> Result<Result<Key<8>, Doubt>, Abort> {
    let mut token = None;
    loop {
        let Some(vector) = fetch_vector(&connection.msc, imsi, token).await else {
            return Ok(Err(Doubt::NoVector));
        };
        let rand = vector.rand;
        connection.send_to_mobile(Message::Mm(mm::Message::AuthenticationRequest {
            key_sequence: 0,
            rand,
            autn: Some(vector.autn),
        }));
        let answer = connection.expect("Authentication Response", |message| match message {
            Message::Mm(mm::Message::AuthenticationResponse { res }) => Some(Ok(res)),
            Message::Mm(mm::Message::AuthenticationFailure { cause, auts }) => {
                Some(Err((cause, auts)))
            }
            _ => None,
        });
        return Ok(match answer.await? {
            Ok(res) if res == vector.xres => Ok(a5::kc(&vector.ck, &vector.ik)),
            Ok(_) => Err(Doubt::WrongResponse),
            Err((RejectCause::SynchFailure, Some(auts))) if token.is_none() => {
                token = Some(Resynchronization { rand, auts });
                continue;
            }
            Err((cause, _)) => Err(Doubt::Refused(cause)),
        });
    }
}

/// A5/1 is always permitted, since every mobile must have it (TS 43.020 §4.9).
async fn cipher(
    connection: &mut Connection,
    strongest: A5,
    kc: Key<8>,
) -> Result<Result<(), Doubt>, Abort> {
    let permitted = vec![A5::One, strongest];
    connection.send_to_bss(Bssmap::CipherModeCommand { permitted, kc });
    let outcome = async {
        loop {
            match connection.recv().await? {
                Input::Bss(Bssmap::CipherModeComplete { .. }) => break,
                Input::Bss(Bssmap::CipherModeReject { .. }) => return Ok(Err(Doubt::NoCipher)),
                _ => {}
            }
        }
        connection.is_ciphered = true;
        Ok(Ok(()))
    };
    let outcome = timeout(ANSWER_TIMEOUT, outcome).await;
    outcome.map_err(|_| Abort::Missing("Cipher Mode Complete"))?
}
