//! Handover to an ng-eNB within the AMF (TS 23.502 §4.9.1.3, TS 33.501 §6.9.2.3.3).

use std::net::SocketAddrV4;

use mayday_codec::ngap::{
    AmfUeId, Cause, Handover, HandoverRequest, HandoverType, Message, RanNodeId,
};
use tokio::time::timeout;

use super::connection::{Abort, Event, N2, Ue};
use super::context_setup;
use super::handover::GUARD_TIME;

/// The target, and our name for the UE's connection there.
#[derive(Clone, Copy)]
struct Target(SocketAddrV4, AmfUeId);

/// How a handover ends, unless the connection does.
enum Outcome {
    Refused(Cause),
    Cancelled,
    Arrived(N2),
}

/// Serves a Handover Required.
pub async fn run(ue: &mut Ue, enb_id: u32, container: Vec<u8>) -> Result<(), Abort> {
    let source = ue.n2;
    let outcome = match request_resources(ue, enb_id, container) {
        Err(cause) => Outcome::Refused(cause),
        Ok(target) => {
            let outcome = timeout(GUARD_TIME, relay(ue, target)).await;
            let outcome = outcome.unwrap_or(Err(Abort::Release(Cause::RelocationOverallExpiry)));
            if let Ok(Outcome::Cancelled) | Err(_) = outcome {
                release(ue, target, Cause::HandoverCancelled);
            }
            outcome?
        }
    };
    let ids = source.ids;
    match outcome {
        Outcome::Refused(cause) => ue.tell_gnb(&Handover::PreparationFailure { ids, cause }.into()),
        Outcome::Cancelled => ue.tell_gnb(&Handover::CancelAcknowledge { ids }.into()),
        Outcome::Arrived(n2) => {
            ue.n2 = n2;
            release(ue, Target(source.gnb, ids.amf), Cause::SuccessfulHandover);
        }
    }
    Ok(())
}

/// Gives the target the UE's sessions, and the next key of the chain.
fn request_resources(ue: &mut Ue, enb_id: u32, container: Vec<u8>) -> Result<Target, Cause> {
    let amf = ue.amf.clone();
    let mut directory = amf.directory.borrow_mut();
    let address = directory.addresses.get(&RanNodeId::NgEnb(enb_id));
    let target = Target(
        *address.ok_or(Cause::UnknownTarget)?,
        AmfUeId(directory.next_name().into()),
    );
    let context =
        (ue.registration.as_ref()).and_then(|it| context_setup::whole_context(ue, it).ok());
    let (context, keys) = context
        .zip(ue.key_chain.as_mut())
        .ok_or(Cause::Unspecified)?;
    let request = HandoverRequest {
        amf_ue_id: target.1,
        kind: HandoverType::Intra5gs,
        cause: Cause::FallbackTriggered,
        maximum_bit_rate: context.maximum_bit_rate.ok_or(Cause::UnknownPduSession)?,
        security_capabilities: context.security_capabilities,
        eutra_security_capabilities: context.eutra_security_capabilities,
        next_hop: keys.advance(),
        sessions: context.sessions,
        slices: context.slices,
        container,
        guami: context.guami,
    };
    directory.connections.insert(target.1, ue.id);
    amf.tell_gnb(target.0, &Handover::Request(request).into());
    Ok(target)
}

/// Passes the target's command to the source, and switches the sessions once the UE has arrived.
async fn relay(ue: &mut Ue, Target(gnb, name): Target) -> Result<Outcome, Abort> {
    let mut admitted = Vec::new();
    loop {
        let message = match ue.next().await? {
            Some(Event::Target(message)) => *message,
            Some(Event::Gnb(it)) if matches!(*it, Message::Handover(Handover::Cancel { .. })) => {
                return Ok(Outcome::Cancelled);
            }
            _ => continue,
        };
        match message {
            Handover::RequestAcknowledge {
                ids,
                sessions,
                container,
            } if ids.amf == name => {
                admitted = sessions;
                ue.tell_gnb(&Message::Handover(Handover::Command {
                    ids: ue.n2.ids,
                    kind: HandoverType::Intra5gs,
                    nas_security_parameters: None,
                    container,
                }));
            }
            Handover::Failure { amf_ue_id, .. } if amf_ue_id == name => {
                return Ok(Outcome::Refused(Cause::HandoverFailureInTarget));
            }
            Handover::Notify { ids, location } if ids.amf == name => {
                ue.sessions.activate(&admitted);
                return Ok(Outcome::Arrived(N2 { gnb, ids, location }));
            }
            _ => {}
        }
    }
}

fn release(ue: &Ue, Target(node, amf_ue_id): Target, cause: Cause) {
    let command = Message::UeContextReleaseCommand {
        amf_ue_id,
        ran_ue_id: None,
        cause,
    };
    ue.amf.tell_gnb(node, &command);
}
