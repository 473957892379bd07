//! Tracking area updates at the UE (TS 24.301 §5.5.3).

use mayday_codec::gsm::MobileIdentity;
use mayday_codec::nas::{CircuitInfo, Message, UpdateRequest, UpdateResult, UpdateType};

use super::connection::{Event, Timer};
use super::{Emm, Failure, Link, capabilities, service_request};
use crate::ue::Fault;
use crate::ue::access::eutra::EstablishmentCause;
use crate::ue::access::geran::PacketState;

const T3430: Timer = Timer("T3430", 15);

pub async fn run(emm: &mut Emm, update_type: UpdateType) -> Result<(), Failure> {
    let habits = emm.config.habits;
    let update_type = match update_type != UpdateType::Periodic && habits.has(Fault::EpsOnlyUpdate)
    {
        true => UpdateType::Normal,
        false => update_type,
    };
    let is_combined = !matches!(update_type, UpdateType::Periodic | UpdateType::Normal);
    let from_5gs = emm.security.from_5gs.is_some();
    let active =
        (emm.is_in_emergency || emm.user.host.has_packets()) && !habits.has(Fault::NoActiveFlag);
    let request = UpdateRequest {
        update_type,
        active,
        ksi: emm.security.ksi(),
        old_guti: emm.guti.ok_or(Failure::NotRegistered)?,
        capabilities: (update_type != UpdateType::Periodic).then(capabilities),
        new_radio_capability: from_5gs,
        registered_in_5gs: from_5gs,
        active_bearers: Some(emm.sessions.status()),
        circuit: if is_combined {
            emm.circuit_info()
        } else {
            CircuitInfo::default()
        },
    };
    // The update stays due until it is accepted, though a connection restarts T3412.
    emm.require_update(update_type);
    emm.request(
        emm.cause_or_emergency(EstablishmentCause::MoSignalling),
        &Message::TrackingAreaUpdateRequest(request),
    );
    let answer = emm.await_outcome(T3430, |event| match event {
        Event::Nas(message) => match &**message {
            Message::TrackingAreaUpdateAccept {
                accept,
                active_bearers,
                update_result,
            } => Some((accept.clone(), *active_bearers, *update_result)),
            _ => None,
        },
        _ => None,
    });
    let (accept, active_bearers, result) = answer.await?;
    if !matches!(
        result,
        UpdateResult::EpsOnlyWithIsr | UpdateResult::CombinedWithIsr
    ) {
        emm.packet = PacketState::Eps;
    }
    emm.keep_bearers(active_bearers.unwrap_or(u16::MAX));
    emm.take_accept(&accept);
    // A periodic update too reaches a VLR that has restarted (TS 29.118 §5.7.3.1).
    if is_combined || accept.lai.is_some() {
        emm.take_cs_accept(&accept);
    }
    let has_new_identity =
        accept.guti.is_some() || matches!(accept.ms_identity, Some(MobileIdentity::Tmsi(_)));
    if has_new_identity && !habits.has(Fault::NoUpdateComplete) {
        emm.send(&Message::TrackingAreaUpdateComplete);
    }
    match emm.link {
        Link::Signalling if active => service_request::await_user_plane(emm).await,
        Link::Signalling => Ok(emm.await_release().await?),
        Link::Idle | Link::UserPlane => Ok(()),
    }
}
