//! EPS AKA at the MME, with resynchronisation (TS 24.301 §5.4.2, TS 33.401 §6.1).

use mayday_codec::diameter::{Body, Outcome, Resynchronization, Vector};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::{EmmCause, Ksi, Message};
use mayday_codec::s1ap::Cause;

use super::connection::{Abort, Ue};
use crate::security::Kasme;

/// Why a UE is not authenticated.
pub enum Doubt {
    /// There was nothing to challenge it with.
    NoVector(EmmCause),
    Failed,
}

impl Doubt {
    /// Turns the UE away. `reject` refuses its request.
    pub fn refuse(self, ue: &mut Ue, reject: fn(EmmCause) -> Message) -> Abort {
        match self {
            Self::NoVector(cause) => ue.refuse(&reject(cause)),
            Self::Failed => {
                ue.send(&Message::AuthenticationReject);
                Abort::Release(Cause::AuthenticationFailure)
            }
        }
    }
}

/// Agrees a new key, under another name than the one `in_use`.
pub async fn attempt(
    ue: &mut Ue,
    imsi: &Imsi,
    in_use: Ksi,
) -> Result<Result<(Ksi, Kasme), Doubt>, Abort> {
    let ksi = in_use.next();
    let mut resynchronization = None;
    let why = loop {
        let vector = fetch_vector(ue, imsi, resynchronization).await;
        let Vector {
            rand,
            xres,
            autn,
            kasme,
        } = match vector {
            Ok(vector) => vector,
            Err(cause) => return Ok(Err(Doubt::NoVector(cause))),
        };
        let challenge = Message::AuthenticationRequest { ksi, rand, autn };
        let answer = ue.ask(&challenge, |message| match message {
            Message::AuthenticationResponse { res } => Some(Ok(*res == xres)),
            Message::AuthenticationFailure { cause, auts } => Some(Err((*cause, *auts))),
            _ => None,
        });
        match answer.await? {
            Ok(true) => return Ok(Ok((ksi, Kasme(kasme)))),
            Ok(false) => break "the USIM's response is wrong, or of another length",
            Err((EmmCause::SynchFailure, Some(auts))) if resynchronization.is_none() => {
                resynchronization = Some(Resynchronization { rand, auts });
            }
            Err((EmmCause::SynchFailure, _)) => {
                break "the USIM's sequence number cannot be matched";
            }
            Err((EmmCause::MacFailure, _)) => {
                break "the USIM has another K or OPc; was OP given as OPc?";
            }
            Err(_) => break "the UE refused the challenge",
        }
    };
    ue.mme.remark(format!("authentication failed: {why}"));
    Ok(Err(Doubt::Failed))
}

async fn fetch_vector(
    ue: &Ue,
    imsi: &Imsi,
    resynchronization: Option<Resynchronization>,
) -> Result<Vector, EmmCause> {
    let request = Body::AuthenticationInformationRequest {
        imsi: imsi.clone(),
        visited_plmn: ue.s1.tai.plmn,
        resynchronization,
    };
    match ue.mme.ask_hss(request).await {
        Some(Body::AuthenticationInformationAnswer {
            vector: Some(vector),
            ..
        }) => Ok(vector),
        // The usual cause #8 would disable a stranger's USIM for its own network too.
        Some(Body::AuthenticationInformationAnswer {
            result: Outcome::UserUnknown,
            ..
        }) => Err(EmmCause::NoSuitableCells),
        _ => Err(EmmCause::NetworkFailure),
    }
}
