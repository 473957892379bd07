//! Handing an idle UE's context to an MME over N26 (TS 23.502 §4.11.1.3.2, TS 33.501 §8.5.2).

use std::net::SocketAddrV4;

use mayday_codec::gtpv2::{Cause, Elements, Interface, Kind, Message, MmContext};
use mayday_codec::ngap;

use super::connection::{Abort, Ue};

/// The context stays as it is until the MME acknowledges it.
pub fn take(ue: &mut Ue, mme: SocketAddrV4, message: &Message) -> Result<(), Abort> {
    match (message.kind, message.elements.sender) {
        (Kind::ContextRequest, Some(asker)) => {
            let answer = context(ue, &message.elements);
            if let Some(response) = message.response(asker.endpoint.teid, answer) {
                ue.amf.n26.send(mme, response.encode());
            }
        }
        (Kind::ContextAcknowledge, _) if message.elements.cause == Some(Cause::Accepted) => {
            return Err(Abort::MovedToEps(ngap::Cause::CnDetectedMobility));
        }
        _ => {}
    }
    Ok(())
}

fn context(ue: &mut Ue, request: &Elements) -> Elements {
    let (Some(registration), Some(security), Some(capability)) =
        (&ue.registration, &mut ue.security, &ue.s1_capability)
    else {
        return Cause::ContextNotFound.into();
    };
    let imsi = Some(registration.imsi.clone());
    // Only the AMF has the key that protects the TAU Request. If that fails, the MME may
    // authenticate the UE itself, and ask again (TS 23.401 §5.3.3.1 step 4).
    let is_validated = request.ue_validated && request.imsi == imsi;
    let is_verified =
        || (request.update_request.as_deref()).is_some_and(|it| security.verify_from_eps(it));
    if !is_validated && !{ is_verified }() {
        ue.amf.remark("a TAU Request failed its integrity check");
        return Elements {
            imsi,
            ..Cause::UserAuthenticationFailed.into()
        };
    }
    Elements {
        imsi,
        mm_context: security.map_to_eps().map(|security| MmContext {
            next_hop: None,
            security,
            ue_network_capability: capability.clone(),
            equipment: ue.imeisv.clone(),
        }),
        connections: ue.sessions.pdn_connections(),
        sender: Some(Interface::N26Amf.at(ue.amf.config.node.address(), ue.id)),
        ..Cause::Accepted.into()
    }
}
