//! The old MME's part in a tracking area update (TS 23.401 §5.3.3.1 steps 4, 5, 7, 14 and 18).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::gtpv2::{Cause, Elements, Kind, Message};
use mayday_codec::nas::Pdu;
use mayday_codec::s1ap;

use super::connection::{Abort, Input, Ue};
use super::registration::Registration;
use super::{Mme, transfer};
use crate::security::NasSecurity;

/// The timer of step 4. What the old S-GW still has on its way arrives meanwhile.
const RETENTION: Duration = Duration::from_secs(1);

/// A Context Request or a Context Acknowledge, and the MME that sent it.
pub struct FromPeer(pub SocketAddrV4, pub Message);

/// Hands a message to the task of the UE that it is about.
pub fn route(mme: &Mme, from: SocketAddrV4, message: Message) {
    let directory = mme.directory.borrow();
    let id = match (message.kind, message.elements.guti) {
        (Kind::ContextAcknowledge, _) => Some(message.teid),
        (_, Some(guti)) if guti.gummei == mme.config.gummei => {
            directory.find(guti.m_tmsi).map(|(id, _)| id)
        }
        _ => None,
    };
    let message = FromPeer(from, message);
    match id {
        Some(id) => directory.deliver(id, Input::Peer(Box::new(message))),
        None => respond(mme, &message, Cause::ContextNotFound.into()),
    }
}

/// Whether it proves that the UE has left, so that no procedure need wait for it here.
pub fn is_proof(ue: &Ue, FromPeer(_, message): &FromPeer) -> bool {
    message.kind == Kind::ContextAcknowledge || verify(&mut ue.security.clone(), &message.elements)
}

/// The context stays as it is until the new MME acknowledges it.
pub fn serve(
    ue: &mut Ue,
    registration: Option<&Registration>,
    from_peer: &FromPeer,
) -> Result<(), Abort> {
    let FromPeer(_, Message { kind, elements, .. }) = from_peer;
    match (kind, registration) {
        (Kind::ContextRequest, Some(registration)) => {
            let answer = context(ue, registration, elements);
            respond(&ue.mme, from_peer, answer);
        }
        (Kind::ContextRequest, None) => respond(&ue.mme, from_peer, Cause::ContextNotFound.into()),
        _ if elements.cause == Some(Cause::Accepted) => {
            // Its bearers are no longer ours to release.
            ue.has_user_plane = false;
            return Err(Abort::Moved {
                sgw_changed: elements.sgw_changed,
                cause: s1ap::Cause::NormalRelease,
            });
        }
        _ => {}
    }
    Ok(())
}

/// A UE that was never authenticated has no key to prove anything with, and its context goes anyway.
fn context(ue: &mut Ue, registration: &Registration, request: &Elements) -> Elements {
    let is_verified = verify(&mut ue.security, request);
    let is_validated = request.ue_validated && request.imsi == registration.imsi;
    if !ue.is_authenticated() {
        ue.mme
            .remark("the request cannot be validated, but the UE has emergency bearers");
    } else if !is_verified && !is_validated {
        ue.mme.remark("a TAU Request failed its integrity check");
        return Elements {
            imsi: registration.imsi.clone(),
            ..Cause::UserAuthenticationFailed.into()
        };
    }
    Elements {
        cause: Some(Cause::Accepted),
        ..transfer::pack(ue, registration)
    }
}

fn verify(security: &mut Option<NasSecurity>, request: &Elements) -> bool {
    let pdu = (request.update_request.as_deref()).and_then(|bytes| Pdu::decode(bytes).ok());
    let both = security.as_mut().zip(pdu);
    both.is_some_and(|(security, pdu)| security.recover(pdu).is_some())
}

fn respond(mme: &Mme, FromPeer(peer, request): &FromPeer, elements: Elements) {
    let asker = request.elements.sender.map(|sender| sender.endpoint.teid);
    if let Some(response) = request.response(asker.unwrap_or_default(), elements) {
        mme.answer_gtp(*peer, &response);
    }
}

/// Lets go of a UE that another MME has taken over.
pub async fn finish(ue: &Ue, registration: Registration, sgw_changed: bool) {
    ue.mme.directory.borrow_mut().unregister(ue.id);
    tokio::time::sleep(RETENTION).await;
    if sgw_changed {
        registration.sessions.leave_behind(&ue.mme).await;
    }
}
