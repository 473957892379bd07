//! A handover at the target MME, from another MME (TS 23.401 §5.5.1.2.2 to §5.5.1.2.4) or from an
//! AMF (TS 23.502 §4.11.1.2.1).

use std::net::SocketAddrV4;
use std::rc::Rc;
use std::time::Duration;

use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{self, Elements, Interface, Kind, Relocation};
use mayday_codec::identity::Ecgi;
use mayday_codec::s1ap::{
    BearerSetUp, Cause, EnbUeId, Handover, HandoverRequest, HandoverType, Message, Target, UeIds,
};
use tokio::time::timeout;

use super::connection::{Input, S1, Ue};
use super::directory::ContextId;
use super::handover::{Progress, await_progress};
use super::registration::Registration;
use super::transfer::Transfer;
use super::{Mme, attach, release, ue};
use crate::security::{Kasme, KeyChain};

/// How long the eNB has to get ready.
const PREPARATION_TIME: Duration = Duration::from_secs(3);

/// The source, and what it asked.
struct Source {
    address: SocketAddrV4,
    teid: Teid,
    request: gtpv2::Message,
}

/// Gives a Forward Relocation Request a context and a task of its own.
pub fn spawn(mme: &Rc<Mme>, address: SocketAddrV4, request: gtpv2::Message) {
    let teid = (request.elements.sender).map_or(Teid(0), |sender| sender.endpoint.teid);
    let source = Source {
        address,
        teid,
        request,
    };
    let ((id, inbox), mme) = (mme.directory.borrow_mut().open(), mme.clone());
    tokio::task::spawn_local(async move {
        let context = Transfer::unpack(source.request.elements.clone());
        match context.zip(connect(&mme, id, source.request.elements.relocation.target)) {
            Some((context, s1)) => {
                let mut ue = Ue::new(mme.clone(), id, inbox, s1, None);
                if let Some(registration) = take_over(&mut ue, &source, context).await {
                    ue::run(ue, Some(registration), None).await;
                }
            }
            None => source.refuse(&mme, Cause::UnknownTarget),
        }
        mme.directory.borrow_mut().close(id);
    });
}

/// A connection to the target eNB, which has yet to name the UE and its cell.
fn connect(mme: &Mme, id: ContextId, target: Option<Target>) -> Option<S1> {
    let Target::Enb { enb_id, tai } = target? else {
        return None;
    };
    let mut directory = mme.directory.borrow_mut();
    let (&enb, _) = (directory.enbs.iter()).find(|(_, areas)| areas.contains(&tai))?;
    Some(S1 {
        enb,
        ids: UeIds {
            mme: directory.connect(id),
            enb: EnbUeId(0),
        },
        tai,
        ecgi: Ecgi {
            plmn: tai.plmn,
            cell_id: enb_id << 8,
        },
    })
}

/// Gives the registration once the UE is here. Its subscription comes with its update.
async fn take_over(ue: &mut Ue, source: &Source, context: Transfer) -> Option<Registration> {
    context.resume_security(ue);
    let (sgw_changed, mm_context) = (context.changes_sgw(ue), context.mm_context.clone());
    let capabilities = context.capabilities();
    let sessions = context.prepare_sessions(ue).await;
    let mut registration = attach::register(ue, None, capabilities, sessions);
    let kasme = Kasme(mm_context.security.kasme.clone());
    ue.keys = (mm_context.next_hop).map(|link| KeyChain::resume(kasme, link));

    match allocate(ue, &registration, &source.request.elements).await {
        Err(cause) => source.refuse(&ue.mme, cause),
        Ok((tunnels, container)) => {
            source.accept(ue, &tunnels, container, sgw_changed);
            if await_arrival(ue, source).await {
                source.notify(&ue.mme);
                attach::claim(ue);
                (registration.tracking_area, ue.has_user_plane) = (ue.s1.tai, true);
                // If the S-GW is silent, the UE learns of it from its next request.
                let _ = registration.sessions.claim(ue, &tunnels).await;
                return Some(registration);
            }
            release::run(ue, None, Cause::HandoverCancelled).await;
        }
    }
    if sgw_changed {
        registration.sessions.leave_behind(&ue.mme).await;
    }
    None
}

/// Gives the eNB's ends of the tunnels, and its container for the source.
async fn allocate(
    ue: &mut Ue,
    registration: &Registration,
    asked: &Elements,
) -> Result<(Vec<BearerSetUp>, Vec<u8>), Cause> {
    let request = handover_request(ue, registration, asked);
    ue.tell_enb(&Handover::Request(request.ok_or(Cause::HandoverFailureInTarget)?).into());
    let answer = async {
        loop {
            let Input::S1(message) = ue.inbox.recv().await else {
                continue;
            };
            match *message {
                Message::Handover(Handover::RequestAcknowledge {
                    ids,
                    bearers,
                    container,
                }) => {
                    ue.s1.ids = ids;
                    return Ok((bearers, container));
                }
                Message::Handover(Handover::Failure { cause, .. }) => return Err(cause),
                _ => {}
            }
        }
    };
    let answer = timeout(PREPARATION_TIME, answer).await;
    answer.unwrap_or(Err(Cause::HandoverFailureInTarget))
}

fn handover_request(
    ue: &Ue,
    registration: &Registration,
    asked: &Elements,
) -> Option<HandoverRequest> {
    let sessions = &registration.sessions;
    let rates = sessions.pdns.iter().map(|pdn| pdn.maximum_bit_rate);
    Some(HandoverRequest {
        mme_ue_id: ue.s1.ids.mme,
        kind: match asked.sgw {
            Some(_) => HandoverType::IntraLte,
            None => HandoverType::FiveGsToEps,
        },
        cause: asked.relocation.s1ap_cause.unwrap_or(Cause::Unspecified),
        // It stands in for the subscribed rate (TS 23.401 annex E).
        maximum_bit_rate: rates.max_by_key(|rates| rates.downlink)?,
        bearers: sessions.bearers().map(|it| it.to_set_up(None)).collect(),
        container: asked.relocation.eutran_container.clone()?,
        security_capabilities: registration.algorithms(ue),
        next_hop: asked.mm_context.as_ref()?.next_hop.clone()?,
    })
}

async fn await_arrival(ue: &mut Ue, source: &Source) -> bool {
    while let Ok(progress) = await_progress(ue).await {
        match progress {
            Progress::Enb(message) => {
                if let Handover::Notify { tai, ecgi, .. } = *message {
                    (ue.s1.tai, ue.s1.ecgi) = (tai, ecgi);
                    return true;
                }
            }
            Progress::Peer(request) if request.kind == Kind::RelocationCancelRequest => {
                source.answer(&ue.mme, &request, gtpv2::Cause::Accepted.into());
                break;
            }
            Progress::Peer(_) => {}
        }
    }
    false
}

impl Source {
    fn accept(&self, ue: &Ue, tunnels: &[BearerSetUp], container: Vec<u8>, sgw_changed: bool) {
        let admitted = |bearer: &BearerSetUp| gtpv2::Bearer::new(bearer.id, []);
        let response = Elements {
            sender: Some(Interface::S10Mme.at(ue.mme.config.node.address(), ue.id)),
            sgw_changed,
            bearers: tunnels.iter().map(admitted).collect(),
            relocation: Relocation {
                eutran_container: Some(container),
                ..Relocation::default()
            },
            ..gtpv2::Cause::Accepted.into()
        };
        self.answer(&ue.mme, &self.request, response);
    }

    fn refuse(&self, mme: &Mme, cause: Cause) {
        let response = Elements {
            relocation: Relocation {
                s1ap_cause: Some(cause),
                ..Relocation::default()
            },
            ..gtpv2::Cause::RelocationFailure.into()
        };
        self.answer(mme, &self.request, response);
    }

    fn notify(&self, mme: &Mme) {
        let notification = gtpv2::Message {
            kind: Kind::ForwardRelocationCompleteNotification,
            teid: self.teid,
            sequence: mme.next_request(),
            elements: Elements::default(),
        };
        mme.answer_gtp(self.address, &notification);
    }

    fn answer(&self, mme: &Mme, request: &gtpv2::Message, elements: Elements) {
        if let Some(response) = request.response(self.teid, elements) {
            mme.answer_gtp(self.address, &response);
        }
    }
}
