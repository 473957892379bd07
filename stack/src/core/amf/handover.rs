//! Handover to EPS at the AMF, over N26 (TS 23.502 §4.11.1.2.1, §4.11.1.2.3; TS 33.501 §8.3.2).

use std::net::SocketAddrV4;
use std::time::Duration;

use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{self, Elements, Interface, Kind, MmContext, Relocation};
use mayday_codec::ngap::{Cause, Handover, HandoverType, Message, Target};
use mayday_codec::s1ap;
use tokio::time::timeout;

use super::connection::{Abort, Event, Ue};
use crate::backhaul::port;
use crate::security::{Kasme, KeyChain};

/// For a gNB that lets its own timers pass in silence.
pub const GUARD_TIME: Duration = Duration::from_secs(6);

/// The MME's end of the control tunnel. Its TEID is 0 until it has answered.
struct Mme(SocketAddrV4, Teid);

/// How a handover ends, unless the connection does.
enum Outcome {
    Refused(Cause),
    Cancelled,
    Arrived,
}

/// Serves a Handover Required.
pub async fn run(ue: &mut Ue, target: Target, container: Vec<u8>) -> Result<(), Abort> {
    let ids = ue.n2.ids;
    let outcome = match request_relocation(ue, target, container) {
        Err(cause) => Outcome::Refused(cause),
        Ok((mut mme, sequence_number)) => {
            let outcome = timeout(GUARD_TIME, relay(ue, &mut mme, sequence_number)).await;
            let outcome = outcome.unwrap_or(Err(Abort::Release(Cause::RelocationOverallExpiry)));
            if let Ok(Outcome::Cancelled) | Err(_) = outcome {
                cancel(ue, &mme);
            }
            outcome?
        }
    };
    ue.tell_gnb(&Message::Handover(match outcome {
        Outcome::Refused(cause) => Handover::PreparationFailure { ids, cause },
        Outcome::Cancelled => Handover::CancelAcknowledge { ids },
        Outcome::Arrived => return Err(Abort::MovedToEps(Cause::SuccessfulHandover)),
    }));
    Ok(())
}

/// Sends the UE's context ahead. Gives the sequence number from which the UE can map its key.
fn request_relocation(ue: &mut Ue, target: Target, container: Vec<u8>) -> Result<(Mme, u8), Cause> {
    let Target::Enb { enb_id, tai } = target else {
        return Err(Cause::UnknownTarget);
    };
    let mme = ue.amf.config.mmes.get(&tai).ok_or(Cause::UnknownTarget)?;
    let mme = Mme(SocketAddrV4::new(mme.address(), port::GTP_C), Teid(0));
    let connections = ue.sessions.pdn_connections();
    let mapped = mapped_context(ue).filter(|_| !connections.is_empty());
    let (context, sequence_number) = mapped.ok_or(Cause::HandoverTargetNotAllowed)?;
    let request = Elements {
        sender: Some(Interface::N26Amf.at(ue.amf.config.node.address(), ue.id)),
        mm_context: Some(context),
        connections,
        relocation: Relocation {
            target: Some(s1ap::Target::Enb { enb_id, tai }),
            eutran_container: Some(container),
            // S1AP has no cause for a fallback from 5GS.
            s1ap_cause: Some(s1ap::Cause::Unspecified),
            ..Relocation::default()
        },
        ..subscriber(ue)
    };
    ask(ue, &mme, Kind::ForwardRelocationRequest, request);
    Ok((mme, sequence_number))
}

/// The target gets the second next hop, as if an MME had served the UE from the start.
fn mapped_context(ue: &mut Ue) -> Option<(MmContext, u8)> {
    let ue_network_capability = ue.s1_capability.clone()?;
    let (security, sequence_number) = ue.security.as_mut()?.map_for_handover()?;
    let mut keys = KeyChain::after_mapping(Kasme(security.kasme.clone()));
    keys.advance();
    let context = MmContext {
        security,
        next_hop: Some(keys.advance()),
        ue_network_capability,
        equipment: ue.imeisv.clone(),
    };
    Some((context, sequence_number))
}

/// Passes the target's command to the gNB, and waits to hear where the UE ends up.
async fn relay(ue: &mut Ue, mme: &mut Mme, sequence_number: u8) -> Result<Outcome, Abort> {
    loop {
        let message = match ue.next().await? {
            Some(Event::Mme(message)) => *message,
            Some(Event::Gnb(message)) => match *message {
                Message::Handover(Handover::Cancel { .. }) => return Ok(Outcome::Cancelled),
                _ => continue,
            },
            _ => continue,
        };
        match (message.kind, &message.elements) {
            (
                Kind::ForwardRelocationResponse,
                Elements {
                    cause: Some(gtpv2::Cause::Accepted),
                    sender: Some(sender),
                    relocation:
                        Relocation {
                            eutran_container: Some(container),
                            ..
                        },
                    ..
                },
            ) => {
                mme.1 = sender.endpoint.teid;
                ue.tell_gnb(&Message::Handover(Handover::Command {
                    ids: ue.n2.ids,
                    kind: HandoverType::FiveGsToEps,
                    nas_security_parameters: Some(vec![sequence_number]),
                    container: container.clone(),
                }));
            }
            (Kind::ForwardRelocationResponse, _) => {
                return Ok(Outcome::Refused(Cause::HandoverFailureInTarget));
            }
            (Kind::ForwardRelocationCompleteNotification, _) => {
                if let Some(answer) = message.response(mme.1, gtpv2::Cause::Accepted.into()) {
                    ue.amf.n26.send(mme.0, answer.encode());
                }
                return Ok(Outcome::Arrived);
            }
            _ => {}
        }
    }
}

fn cancel(ue: &Ue, mme: &Mme) {
    ask(ue, mme, Kind::RelocationCancelRequest, subscriber(ue));
}

fn subscriber(ue: &Ue) -> Elements {
    Elements {
        imsi: ue.imsi.clone(),
        ..Elements::default()
    }
}

fn ask(ue: &Ue, &Mme(address, teid): &Mme, kind: Kind, elements: Elements) {
    // A request's number has 23 bits (TS 29.274 §7.6).
    let sequence = ue.amf.directory.borrow_mut().next_name() % (1 << 23);
    let request = gtpv2::Message {
        kind,
        teid,
        sequence,
        elements,
    };
    ue.amf.n26.send(address, request.encode());
}
