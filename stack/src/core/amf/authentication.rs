//! 5G AKA at the AMF, with resynchronisation (TS 24.501 §5.4.1.3, TS 33.501 §6.1.3.2).

use mayday_codec::diameter::Resynchronization;
use mayday_codec::identity::Imsi;
use mayday_codec::nas_5gs::{Ksi, Message, MmCause};
use mayday_codec::ngap::Cause;

use super::ausf::Authentication;
use super::connection::{Abort, Ue};
use crate::security::{Challenge, Kamf};

/// The initial set of security features (TS 33.501 §A.7.1).
const ABBA: [u8; 2] = [0, 0];

/// Agrees a new key, under another name than the one `in_use`.
pub async fn run(ue: &mut Ue, supi: &Imsi, in_use: Ksi) -> Result<(Ksi, Kamf), Abort> {
    let (mut ksi, mut resynchronization) = (in_use.next(), None);
    let why = loop {
        let (store, serving) = (&ue.amf.config.subscribers, ue.n2.location.tai.plmn);
        let home = match Authentication::start(store, supi, serving, resynchronization) {
            Ok(home) => home,
            Err(why) => break why.to_string(),
        };
        let Challenge { rand, autn } = *home.challenge();
        let abba = ABBA.to_vec();
        let request = Message::AuthenticationRequest {
            ksi,
            abba,
            rand,
            autn,
        };
        let answer = ue.ask(&request, |message| match *message {
            Message::AuthenticationResponse { res_star } => Some(Ok(res_star)),
            Message::AuthenticationFailure { cause, auts } => Some(Err((cause, auts))),
            _ => None,
        });
        match answer.await?.map(|res_star| home.confirm(res_star)) {
            Ok(Some(kseaf)) => return Ok((ksi, kseaf.kamf(supi, &ABBA))),
            Ok(None) => break "the UE's RES* is wrong".to_owned(),
            Err((MmCause::SynchFailure, Some(auts))) if resynchronization.is_none() => {
                resynchronization = Some(Resynchronization { rand, auts });
            }
            Err((MmCause::KsiAlreadyInUse, _)) if ksi == in_use.next() => ksi = ksi.next(),
            Err((cause, _)) => break explain(cause).to_owned(),
        }
    };
    ue.amf.remark(format!("authentication failed: {why}"));
    ue.send(&Message::AuthenticationReject);
    Err(Abort::Release(Cause::AuthenticationFailure))
}

fn explain(cause: MmCause) -> &'static str {
    match cause {
        MmCause::SynchFailure => "the USIM's sequence number cannot be matched",
        MmCause::MacFailure => "the USIM has another K or OPc; was OP given as OPc?",
        _ => "the UE refused the challenge",
    }
}
