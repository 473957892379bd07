//! Emergency services fallback at the gNB, by a handover or a release with redirection
//! (TS 23.502 §4.13.4.2, TS 38.413 §8.3.4).

use mayday_codec::ngap::{Cause, EmergencyFallback, Message, TargetCn, UeIds};
use mayday_codec::nr_rrc::{CarrierInfoEutra, CnType};

use super::connection::{Connection, End};
use super::handover;

/// Ends the connection if there is an `order`. Where a handover cannot be had, a redirect serves.
pub async fn run(
    ue: &mut Connection,
    ids: UeIds,
    order: Option<EmergencyFallback>,
) -> Result<(), End> {
    let Some(order) = order else { return Ok(()) };
    if let Some(target) = ue.gnb.config.handover_target
        && order.target != Some(TargetCn::FiveGc)
    {
        handover::run(ue, ids, target).await?;
    }
    Err(redirect(ue, order))
}

/// Where a redirect goes.
pub fn redirect(ue: &Connection, order: EmergencyFallback) -> End {
    End::Redirect(CarrierInfoEutra {
        eutra_frequency: ue.gnb.config.eutra.number(),
        cn_type: Some(match order.target {
            Some(TargetCn::FiveGc) => CnType::FiveGc,
            Some(TargetCn::Epc) | None => CnType::Epc,
        }),
    })
}

/// Modifies the context of a connected UE, which ends the connection if it orders a fallback.
/// A new key would take a handover within the cell, which this gNB does not have.
pub async fn modify_context(
    ue: &mut Connection,
    ids: UeIds,
    has_new_key: bool,
    order: Option<EmergencyFallback>,
) -> Result<(), End> {
    if has_new_key {
        let cause = Cause::Unspecified;
        ue.gnb
            .tell_amf(&Message::UeContextModificationFailure { ids, cause });
        return Ok(());
    }
    ue.gnb
        .tell_amf(&Message::UeContextModificationResponse { ids });
    run(ue, ids, order).await
}
