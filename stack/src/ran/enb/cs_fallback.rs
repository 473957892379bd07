//! CS fallback at the eNB (TS 23.272 §6.3, TS 36.413 §8.3.1 and §8.3.4).

use mayday_codec::lte_rrc::{ConnectionRelease, RedirectedCarrier, ReleaseCause};
use mayday_codec::s1ap::{Cause, CsFallback, CsFallbackIndicator, Message, UeIds};

use super::connection::{Connection, End};
use super::system_information::geran_carriers;
use super::target::{GeranCell, Target, UtranCell};

/// A fallback that the eNB has agreed to.
pub struct Fallback {
    pub order: CsFallback,
    pub target: Target,
}

/// Why it does not agree.
pub struct Refusal {
    pub cause: Cause,
    pub not_understood: Option<u16>,
}

pub fn accept(ue: &Connection, order: CsFallback) -> Result<Fallback, Refusal> {
    let config = &ue.enb.config;
    let policy = &config.fallback.targets;
    // To an eNB that lacks the proposal the value means nothing, and the element's criticality is
    // to reject (TS 36.413 §10.3.4.2).
    if order.indicator == CsFallbackIndicator::EmergencyCall && !policy.expects_emergency_indicator
    {
        return Err(Refusal {
            cause: Cause::AbstractSyntaxErrorReject,
            not_understood: Some(CsFallbackIndicator::ELEMENT),
        });
    }
    match policy.choose(&order, &config.geran, config.utran) {
        Some(target) => Ok(Fallback { order, target }),
        None => Err(Refusal {
            cause: Cause::HandoverTargetNotAllowed,
            not_understood: None,
        }),
    }
}

/// Sends the UE away. It comes back only if that fails, and the UE then returns to the cell.
pub async fn run(ue: &mut Connection, fallback: Fallback) -> Result<(), End> {
    match fallback.target {
        Target::Geran(cells) => to_geran(ue, cells).await,
        Target::Utran(cell) => Err(redirect_to_utran(fallback.order, cell)),
    }
}

/// Modifies the context of a connected UE, which may order a fallback.
pub async fn modify_context(
    ue: &mut Connection,
    ids: UeIds,
    order: Option<CsFallback>,
) -> Result<(), End> {
    let fallback = order.map(|order| accept(ue, order)).transpose();
    ue.enb.tell_mme(&match fallback {
        Ok(_) => Message::UeContextModificationResponse { ids },
        Err(Refusal {
            cause,
            not_understood,
        }) => Message::UeContextModificationFailure {
            ids,
            cause,
            not_understood,
        },
    });
    match fallback {
        Ok(Some(fallback)) => run(ue, fallback).await,
        _ => Ok(()),
    }
}

async fn to_geran(_ue: &mut Connection, cells: Vec<GeranCell>) -> Result<(), End> {
    // `cs-FallbackHighPriority` is for a redirect to UTRA alone (TS 36.331 §6.2.2).
    let carriers = geran_carriers(&cells).map(RedirectedCarrier::Geran);
    let release = ConnectionRelease::new(ReleaseCause::Other, carriers, Vec::new());
    // The GSM cell has no dual transfer mode, so the MME is to suspend the bearers.
    Err(End::Redirect(release, Cause::UeNotAvailableForPsService))
}

fn redirect_to_utran(order: CsFallback, cell: UtranCell) -> End {
    let cause = match order.indicator {
        CsFallbackIndicator::Required => ReleaseCause::Other,
        _ => ReleaseCause::CsFallbackHighPriority,
    };
    let carrier = RedirectedCarrier::UtraFdd(cell.uarfcn);
    let release = ConnectionRelease::new(cause, Some(carrier), Vec::new());
    End::Redirect(release, Cause::CsFallbackTriggered)
}
