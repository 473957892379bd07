//! EPS AKA at the MME, with resynchronisation (TS 24.301 §5.4.2, TS 33.401 §6.1).

use mayday_codec::diameter::{Body, Outcome, Resynchronization, Vector};
use mayday_codec::identity::Imsi;
use mayday_codec::nas::{EmmCause, Ksi, Message};
use mayday_codec::s1ap::Cause;

use super::connection::{Abort, Ue};
use crate::security::Kasme;

/// Agrees a new key, under another name than the one `in_use`. `reject` refuses the UE's request.
pub async fn run(
    ue: &mut Ue,
    imsi: &Imsi,
    in_use: Ksi,
    reject: fn(EmmCause) -> Message,
) -> Result<(Ksi, Kasme), Abort> {
    let ksi = in_use.next();
    let mut resynchronization = None;
    let why = loop {
        let vector = fetch_vector(ue, imsi, resynchronization).await;
        let Vector {
            rand,
            xres,
            autn,
            kasme,
        } = vector.map_err(|cause| ue.refuse(&reject(cause)))?;
        let challenge = Message::AuthenticationRequest { ksi, rand, autn };
        let answer = ue.ask(&challenge, |message| match message {
            Message::AuthenticationResponse { res } => Some(Ok(*res == xres)),
            Message::AuthenticationFailure { cause, auts } => Some(Err((*cause, *auts))),
            _ => None,
        });
        match answer.await? {
            Ok(true) => return Ok((ksi, Kasme(kasme))),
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
    ue.send(&Message::AuthenticationReject);
    Err(Abort::Release(Cause::AuthenticationFailure))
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
