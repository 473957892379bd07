//! The SGs association: a UE's registration in the CS domain (TS 29.118 §5.2, §5.4, §5.5, §5.7).

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::nas::{Accept, CircuitInfo, DetachType, EmmCause};
use mayday_codec::sgsap::{Body, Pdu, UpdateType};

use super::Mme;
use super::connection::Ue;
use super::registration::Registration;

/// §9.4.7.
const UE_INITIATED_EPS_DETACH: u8 = 2;
/// §9.4.8.
const UE_INITIATED_IMSI_DETACH: u8 = 1;
const UE_INITIATED_COMBINED_DETACH: u8 = 2;

/// Registers the UE with the VLR, and enters the outcome in `accept`. A failure leaves the EPS
/// registration standing (TS 24.301 §5.5.1.3.4.3).
pub async fn update_location(
    ue: &Ue,
    registration: &mut Registration,
    update_type: UpdateType,
    circuit: &CircuitInfo,
    accept: &mut Accept,
) {
    match request_update(ue, registration, update_type, circuit).await {
        Some(Body::LocationUpdateAccept { lai, new_identity }) => {
            (accept.lai, accept.ms_identity) = (Some(lai), new_identity)
        }
        Some(Body::LocationUpdateReject { cause }) => accept.cause = Some(emm_cause(cause)),
        _ => accept.cause = Some(EmmCause::MscTemporarilyNotReachable),
    }
    registration.association = accept.lai;
    if let Some(imsi) = &registration.imsi {
        ue.mme.directory.borrow_mut().lost_by_vlr.remove(imsi);
    }
}

/// The VLR has restarted. Each UE is registered there again at its next update (§5.7.3.1).
pub fn take_reset(mme: &Mme) {
    let directory = &mut *mme.directory.borrow_mut();
    let subscribers = directory
        .contexts
        .values()
        .filter_map(|entry| entry.imsi.clone());
    directory.lost_by_vlr = subscribers.collect();
    mme.send_to_vlr(&Pdu::ResetAck {
        mme_name: mme.name(),
    });
}

/// Whether the UE has an association that the VLR has forgotten.
pub fn is_lost(ue: &Ue, registration: &Registration) -> bool {
    let directory = ue.mme.directory.borrow();
    let is_forgotten = |imsi| directory.lost_by_vlr.contains(imsi);
    registration.association.is_some() && registration.imsi.as_ref().is_some_and(is_forgotten)
}

/// Whether a combined update can do without the VLR (§5.2.2.2.1). A cautious MME asks it every time:
/// a VLR that hears the UE on the A interface ends the association, and does not tell.
pub fn is_up_to_date(ue: &Ue, registration: &Registration) -> bool {
    let config = &ue.mme.config;
    !config.policy.get().circuit.always_updates_vlr
        && !is_lost(ue, registration)
        && config
            .vlr
            .is_some_and(|vlr| registration.association == Some(vlr.lai))
}

async fn request_update(
    ue: &Ue,
    registration: &Registration,
    update_type: UpdateType,
    circuit: &CircuitInfo,
) -> Option<Body> {
    let is_subscribed = registration
        .subscription
        .as_ref()
        .is_some_and(|it| it.circuit_switched);
    let (Some(vlr), Some(imsi), true) = (ue.mme.config.vlr, &registration.imsi, is_subscribed)
    else {
        return Some(Body::LocationUpdateReject {
            cause: EmmCause::CsDomainNotAvailable.code(),
        });
    };
    let request = Body::LocationUpdateRequest {
        mme_name: ue.mme.name(),
        update_type,
        lai: vlr.lai,
        old_lai: circuit.old_lai,
        no_tmsi: circuit.no_tmsi,
        imeisv: ue.imeisv.clone(),
        tai: Some(ue.s1.tai),
        ecgi: Some(ue.s1.ecgi),
    };
    ue.mme.ask_vlr(imsi, request).await
}

/// MM and EMM number their causes alike, but an accept may carry only a few.
fn emm_cause(reject_cause: u8) -> EmmCause {
    match EmmCause::from_code(reject_cause) {
        cause @ (EmmCause::ImsiUnknownInHss | EmmCause::NetworkFailure | EmmCause::Congestion) => {
            cause
        }
        _ => EmmCause::CsDomainNotAvailable,
    }
}

/// Whether the VLR waits to hear that the UE has taken a new TMSI.
pub fn gives_tmsi(accept: &Accept) -> bool {
    matches!(accept.ms_identity, Some(MobileIdentity::Tmsi(_)))
}

pub fn confirm_tmsi(ue: &Ue, registration: &Registration) {
    if let Some(imsi) = &registration.imsi {
        ue.mme.tell_vlr(imsi, Body::TmsiReallocationComplete {});
    }
}

/// Ends the association, if there is one.
pub fn detach(ue: &Ue, registration: &mut Registration, from: DetachType) {
    let (Some(_), Some(imsi)) = (registration.association.take(), &registration.imsi) else {
        return;
    };
    let mme_name = ue.mme.name();
    let indication = match from {
        DetachType::Eps => Body::EpsDetachIndication {
            mme_name,
            detach_type: UE_INITIATED_EPS_DETACH,
        },
        DetachType::Imsi => Body::ImsiDetachIndication {
            mme_name,
            detach_type: UE_INITIATED_IMSI_DETACH,
        },
        _ => Body::ImsiDetachIndication {
            mme_name,
            detach_type: UE_INITIATED_COMBINED_DETACH,
        },
    };
    ue.mme.tell_vlr(imsi, indication);
}
