//! Emergency services fallback in NG-RAN, by a handover or a release with redirection
//! (TS 23.502 §4.13.4.2, TS 38.413 §8.3.4).

use mayday_codec::ngap::{Cause, EmergencyFallback, Message, TargetCn, UeIds};
use mayday_codec::nr_rrc::{CarrierInfoEutra, CnType};

use super::Cell;
use super::connection::{Connection, End};

/// Ends the connection if there is an `order`. Where a handover cannot be had, a redirect serves.
pub async fn run<C: Cell>(
    ue: &mut Connection<C>,
    ids: UeIds,
    order: Option<EmergencyFallback>,
) -> Result<(), End> {
    let Some(order) = order else { return Ok(()) };
    C::hand_over(ue, ids, order.target.unwrap_or(TargetCn::Epc)).await?;
    Err(redirect(ue, order))
}

/// Where a redirect goes.
pub fn redirect(ue: &Connection<impl Cell>, order: EmergencyFallback) -> End {
    End::Redirect(CarrierInfoEutra {
        eutra_frequency: ue.node.config.eutra.number(),
        cn_type: Some(match order.target {
            Some(TargetCn::FiveGc) => CnType::FiveGc,
            Some(TargetCn::Epc) | None => CnType::Epc,
        }),
    })
}

/// Modifies the context of a connected UE, which ends the connection if it orders a fallback.
/// A new key would take a handover within the cell, which this node does not have.
pub async fn modify_context(
    ue: &mut Connection<impl Cell>,
    ids: UeIds,
    has_new_key: bool,
    order: Option<EmergencyFallback>,
) -> Result<(), End> {
    if has_new_key {
        let cause = Cause::Unspecified;
        ue.node
            .tell_amf(&Message::UeContextModificationFailure { ids, cause });
        return Ok(());
    }
    ue.node
        .tell_amf(&Message::UeContextModificationResponse { ids });
    run(ue, ids, order).await
}
