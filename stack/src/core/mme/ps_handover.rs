//! The source's side of a PS handover to 3G (TS 23.401 §5.5.2.1; TS 23.272 §6.2).

use std::time::Duration;

use mayday_codec::gtpu::Teid;
use mayday_codec::gtpv2::{self, Elements, Interface, Kind, Relocation};
use mayday_codec::nas::DetachType;
use mayday_codec::s1ap::{Cause, Handover, HandoverType, Message, Target};

use super::connection::{Abort, Ue};
use super::registration::Registration;
use super::{sgs, transfer};

const PREPARATION_TIME: Duration = Duration::from_secs(3);
/// Longer than the eNB waits, so that it is the eNB that gives up.
const EXECUTION_TIME: Duration = Duration::from_secs(5);

pub async fn run(
    ue: &mut Ue,
    slot: &mut Option<Registration>,
    target: Target,
    container: Vec<u8>,
) -> Result<(), Abort> {
    let Some(registration) = slot else {
        return Ok(());
    };
    if registration.sessions.has_only_local_access() {
        ue.mme
            .remark("no connection can follow the UE to 3G, so it is detached");
        refuse(ue, Cause::HandoverTargetNotAllowed);
        sgs::detach(ue, registration, DetachType::Eps);
        end(ue, slot).await;
        return Ok(());
    }
    let Some(sgsn) = prepare(ue, registration, target, container).await else {
        return Ok(());
    };
    match execute(ue, sgsn).await? {
        true => registration.isr = Some(sgsn),
        // The SGSN has no S4 to take the connections over.
        false => end(ue, slot).await,
    }
    Err(Abort::Release(Cause::SuccessfulHandover))
}

/// Gives the SGSN's name for the UE, once the eNB has its command.
async fn prepare(
    ue: &mut Ue,
    registration: &Registration,
    target: Target,
    container: Vec<u8>,
) -> Option<Teid> {
    let (umts_keys, count) = ue.security.as_mut().map(|it| it.map_to_umts()).unzip();
    let request = Elements {
        sender: Some(Interface::S3Mme.at(ue.mme.config.node.address(), ue.id)),
        mm_context: None,
        isr_supported: ue.mme.config.policy.get().circuit.isr,
        relocation: Relocation {
            target: Some(target),
            utran_container: Some(container),
            s1ap_cause: Some(Cause::CsFallbackTriggered),
            umts_keys,
            ..Relocation::default()
        },
        ..transfer::pack(ue, registration)
    };
    ue.mme
        .tell_sgsn(Kind::ForwardRelocationRequest, Teid(0), request);
    let response = ue.mme.hear_sgsn(ue.id, PREPARATION_TIME).await;
    let accepted = response.and_then(|it| {
        it.elements
            .sender
            .zip(it.elements.relocation.utran_container)
    });
    let Some((sgsn, container)) = accepted else {
        refuse(ue, Cause::HandoverFailureInTarget);
        return None;
    };
    ue.tell_enb(&Message::Handover(Handover::Command {
        ids: ue.s1.ids,
        kind: HandoverType::LteToUtran,
        nas_security_parameters: count.map(|count| vec![count]),
        container,
    }));
    Some(sgsn.endpoint.teid)
}

/// Tells whether the SGSN has activated ISR. If the UE does not arrive, the handover is cancelled.
async fn execute(ue: &mut Ue, sgsn: Teid) -> Result<bool, Abort> {
    let (mme, id) = (ue.mme.clone(), ue.id);
    let outcome = tokio::select! {
        biased;
        notification = mme.hear_sgsn(id, EXECUTION_TIME) => {
            notification.ok_or(Abort::Release(Cause::RelocationOverallExpiry))
        }
        abort = ue.await_enb(|_| None) => abort,
    };
    let notification = outcome
        .inspect_err(|_| mme.tell_sgsn(Kind::RelocationCancelRequest, sgsn, Elements::default()))?;
    if let Some(answer) = notification.response(sgsn, gtpv2::Cause::Accepted.into()) {
        mme.send_to_sgsn(&answer);
    }
    Ok(notification.elements.isr_activated)
}

fn refuse(ue: &Ue, cause: Cause) {
    let ids = ue.s1.ids;
    ue.tell_enb(&Message::Handover(Handover::PreparationFailure {
        ids,
        cause,
    }));
}

async fn end(ue: &Ue, slot: &mut Option<Registration>) {
    if let Some(registration) = slot.take() {
        registration.sessions.delete(&ue.mme).await;
    }
}

/// Ends ISR, if it is active (TS 29.274 §7.3.12).
pub fn end_isr(ue: &Ue, registration: &mut Registration, cause: gtpv2::Cause) {
    if let Some(sgsn) = registration.isr.take() {
        ue.mme
            .tell_sgsn(Kind::DetachNotification, sgsn, cause.into());
    }
}
