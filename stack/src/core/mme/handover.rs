//! S1 handover at the source MME (TS 23.401 §5.5.1.2.2 to §5.5.1.2.4; TS 33.401 §7.2.8.4.3).

use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{self, Elements, Kind, Relocation};
use mayday_codec::s1ap::{Cause, Handover, HandoverType, Message, Target};

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::transfer;
use crate::security::KeyChain;
use crate::trace::Node;

/// The next word on a handover.
pub enum Progress {
    /// From the other MME, or the AMF.
    Peer(Box<gtpv2::Message>),
    Enb(Box<Handover>),
}

/// The target's end of the control tunnel. Its TEID is 0 until it has answered.
struct Peer(Node, Teid);

/// How a handover ends, unless the connection does.
enum Outcome {
    Refused(Cause),
    Cancelled,
    Arrived { sgw_changed: bool },
}

/// Serves a Handover Required, whose `relocation` names a cell of another MME.
pub async fn run(
    ue: &mut Ue,
    registration: Option<&Registration>,
    relocation: Relocation,
) -> Result<(), Abort> {
    let outcome = match request_relocation(ue, registration, relocation) {
        Err(cause) => Outcome::Refused(cause),
        Ok(mut peer) => {
            let outcome = relay(ue, &mut peer).await;
            if let Ok(Outcome::Cancelled) | Err(_) = outcome {
                let subscriber = Elements {
                    imsi: ue.imsi.clone(),
                    ..Elements::default()
                };
                ask(ue, &peer, Kind::RelocationCancelRequest, subscriber);
            }
            outcome?
        }
    };
    let ids = ue.s1.ids;
    ue.tell_enb(&Message::Handover(match outcome {
        Outcome::Refused(cause) => Handover::PreparationFailure { ids, cause },
        Outcome::Cancelled => Handover::CancelAcknowledge { ids },
        Outcome::Arrived { sgw_changed } => {
            // Its bearers are no longer ours to release.
            ue.has_user_plane = false;
            let cause = Cause::SuccessfulHandover;
            return Err(Abort::Moved { sgw_changed, cause });
        }
    }));
    Ok(())
}

pub async fn await_progress(ue: &mut Ue) -> Result<Progress, Abort> {
    let (mme, id) = (ue.mme.clone(), ue.id);
    let from_enb = ue.await_enb(|message| match message {
        Message::Handover(handover) => Some(Progress::Enb(Box::new(handover))),
        _ => None,
    });
    tokio::select! {
        biased;
        Some(message) = mme.hear_of_relocation(id) => Ok(Progress::Peer(Box::new(message))),
        progress = from_enb => progress,
    }
}

/// Sends the UE's context ahead, with a key that the source eNB cannot work out.
fn request_relocation(
    ue: &mut Ue,
    registration: Option<&Registration>,
    relocation: Relocation,
) -> Result<Peer, Cause> {
    let Some(Target::Enb { tai, .. }) = relocation.target else {
        return Err(Cause::UnknownTarget);
    };
    let peer = ue.mme.config.areas.get(&tai).ok_or(Cause::UnknownTarget)?;
    let peer = Peer(*peer, Teid(0));
    let registration = registration.ok_or(Cause::HandoverTargetNotAllowed)?;
    let mut request = Elements {
        relocation,
        ..transfer::pack(ue, registration)
    };
    if let Some(context) = &mut request.mm_context {
        context.next_hop = ue.keys.as_mut().map(KeyChain::advance);
    }
    ask(ue, &peer, Kind::ForwardRelocationRequest, request);
    Ok(peer)
}

/// Passes the target's command to the eNB, and waits to hear where the UE ends up.
async fn relay(ue: &mut Ue, peer: &mut Peer) -> Result<Outcome, Abort> {
    let mut sgw_changed = false;
    loop {
        let message = match await_progress(ue).await? {
            Progress::Peer(message) => *message,
            Progress::Enb(message) => match *message {
                Handover::Cancel { .. } => return Ok(Outcome::Cancelled),
                _ => continue,
            },
        };
        match message.kind {
            Kind::ForwardRelocationResponse => {
                let response = message.elements;
                let prepared = response.sender.zip(response.relocation.eutran_container);
                let Some((sender, container)) = prepared else {
                    return Ok(Outcome::Refused(Cause::HandoverFailureInTarget));
                };
                (peer.1, sgw_changed) = (sender.endpoint.teid, response.sgw_changed);
                ue.tell_enb(&Message::Handover(Handover::Command {
                    ids: ue.s1.ids,
                    kind: HandoverType::IntraLte,
                    nas_security_parameters: None,
                    container,
                }));
            }
            Kind::ForwardRelocationCompleteNotification => {
                if let Some(answer) = message.response(peer.1, gtpv2::Cause::Accepted.into()) {
                    ue.mme.tell_peer(peer.0, &answer);
                }
                return Ok(Outcome::Arrived { sgw_changed });
            }
            _ => {}
        }
    }
}

fn ask(ue: &Ue, &Peer(node, teid): &Peer, kind: Kind, elements: Elements) {
    let request = gtpv2::Message {
        kind,
        teid,
        sequence: ue.mme.next_request(),
        elements,
    };
    ue.mme.tell_peer(node, &request);
}
