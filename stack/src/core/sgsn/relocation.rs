//! A PS handover from LTE, and the routing area update that follows (TS 23.401 §5.5.2.1).

use std::time::Duration;

use mayday_codec::gsm::{MobileIdentity, gmm};
use mayday_codec::gtpu::{Endpoint, Teid};
use mayday_codec::gtpv2::{self, Bearer, Elements, Interface, Kind, Relocation};
use mayday_codec::ranap::{Cause, End, Rab, Ranap, Sccp, SourceToTarget};

use super::context::{self, ANSWER_TIME, Input, Ue};

/// T_RELOCcomplete: longer than the source waits, so that it is the source that cancels.
const COMPLETION_TIME: Duration = Duration::from_secs(10);
/// So many fit into the one SCCP message of a Relocation Request.
const MAX_RABS: usize = 4;

/// Goes on until the UE has left 3G. Tells whether ISR keeps it registered here.
pub async fn run(ue: &mut Ue, request: &gtpv2::Message) -> Option<bool> {
    let isr_activated = request.elements.isr_supported;
    prepare(ue, request).await?;
    if await_arrival(ue).await.is_none() {
        ue.command_release(Cause::RelocationCancelled);
        return ue.await_idle().await.map(|()| false);
    }
    let notification = Elements {
        isr_activated,
        ..Elements::default()
    };
    ue.tell_mme(Kind::ForwardRelocationCompleteNotification, notification);
    update_routing_area(ue, isr_activated).await;
    ue.await_idle().await.map(|()| isr_activated)
}

/// None unless the RNC has admitted the UE.
async fn prepare(ue: &mut Ue, request: &gtpv2::Message) -> Option<()> {
    let Some(data) = relocation_request(ue, &request.elements) else {
        ue.answer_mme(request, gtpv2::Cause::MandatoryElementMissing.into());
        return None;
    };
    let source = ue.reference();
    ue.sgsn
        .send_to_rnc(Sccp::ConnectionRequest { source, data });
    let answer = ue.expect(ANSWER_TIME, |input| match input {
        Input::Rnc(Ranap::RelocationRequestAcknowledge { container, rabs }) => {
            Some(Ok((container, rabs)))
        }
        Input::Rnc(Ranap::RelocationFailure { cause }) => Some(Err(cause)),
        _ => None,
    });
    let (cause, relocation) = match answer.await? {
        Ok((container, rabs)) => (
            gtpv2::Cause::Accepted,
            Relocation {
                utran_container: Some(container),
                set_up_rabs: rabs.iter().map(|rab| Bearer::new(rab.id, [])).collect(),
                ..Relocation::default()
            },
        ),
        Err(cause) => (
            gtpv2::Cause::RelocationFailure,
            Relocation {
                ranap_cause: Some(cause.code().into()),
                ..Relocation::default()
            },
        ),
    };
    let sender = Some(Interface::S3Sgsn.at(ue.sgsn.config.node.address(), Teid(ue.number)));
    ue.answer_mme(
        request,
        Elements {
            sender,
            relocation,
            ..cause.into()
        },
    );
    (cause == gtpv2::Cause::Accepted).then_some(())
}

fn relocation_request(ue: &Ue, context: &Elements) -> Option<Ranap> {
    let rab = |bearer: &Bearer| Rab {
        id: bearer.id,
        end: End::Tunnel(Endpoint {
            address: ue.sgsn.config.node.address(),
            teid: Teid(ue.number << 8 | u32::from(bearer.id)),
        }),
        priority: bearer.qos.map(|qos| qos.priority.min(14)),
    };
    let bearers = context.connections.iter().flat_map(|pdn| &pdn.bearers);
    let rabs: Vec<Rab> = bearers.take(MAX_RABS).map(rab).collect();
    Some(Ranap::RelocationRequest {
        imsi: ue.imsi.clone(),
        cause: Cause::TimeCriticalRelocation,
        container: SourceToTarget::decode(context.relocation.utran_container.as_ref()?).ok()?,
        rabs: Some(rabs).filter(|rabs| !rabs.is_empty())?,
        connection: ue.number,
    })
}

/// None if the MME cancels, or the UE does not come.
async fn await_arrival(ue: &mut Ue) -> Option<()> {
    let outcome = ue.expect(COMPLETION_TIME, |input| match input {
        Input::Rnc(Ranap::RelocationComplete {}) => Some(Ok(())),
        Input::Mme(request) if request.kind == Kind::RelocationCancelRequest => Some(Err(request)),
        _ => None,
    });
    let outcome = outcome.await?;
    let acknowledge = |request: Box<_>| ue.answer_mme(&request, gtpv2::Cause::Accepted.into());
    outcome.map_err(acknowledge).ok()
}

/// The UE is known by its connection, so nothing is fetched or verified (§5.5.2.1.3 step 10).
async fn update_routing_area(ue: &mut Ue, isr_activated: bool) {
    let request = ue.expect(ANSWER_TIME, |input| {
        context::gmm(input).filter(|it| matches!(it, gmm::Message::RoutingAreaUpdateRequest { .. }))
    });
    if request.await.is_some() {
        ue.tell_ue(gmm::Message::RoutingAreaUpdateAccept {
            area: ue.sgsn.config.area,
            p_tmsi: MobileIdentity::Tmsi(ue.p_tmsi()),
            isr_activated,
        });
    }
}
