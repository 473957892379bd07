//! CS fallback at the eNB (TS 23.272 §6.3, TS 36.413 §8.3.1 and §8.3.4).

use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{Cause, CsFallback, CsFallbackIndicator, Message, UeIds};

use super::connection::{Connection, End};
use super::system_information::geran_carriers;
use super::target::{GeranCell, Target, UtranCell};
use super::{measurement, ps_handover};
use crate::link::lte::geran_carrier;

/// T304 in milliseconds, and what is added for a UE that must first read the BCCH once round.
const T304: i32 = 2000;
const BROADCAST_TIME: i32 = 1900;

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
        Target::Utran(cell) => to_utran(ue, fallback.order, cell).await,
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

/// TS 23.272 §6.3 steps 2 and 3. With no report, the fallback is a blind one.
async fn to_geran(ue: &mut Connection, mut cells: Vec<GeranCell>) -> Result<(), End> {
    let policy = ue.enb.config.fallback;
    if policy.measures
        && let Some(strongest) = measurement::strongest_geran_cell(ue, &cells).await?
    {
        cells = vec![strongest];
    }
    if !policy.sends_system_information {
        cells
            .iter_mut()
            .for_each(|it| it.system_information.clear());
    }
    Err(match policy.orders_cell_change {
        true => order_cell_change(ue, &cells[0]),
        false => redirect_to_geran(&cells),
    })
}

fn system_information(cell: &GeranCell) -> Option<Vec<SystemInfoGeran>> {
    let messages = cell.system_information.iter().map(|it| it[..].into());
    (!cell.system_information.is_empty()).then(|| messages.collect())
}

fn order_cell_change(ue: &mut Connection, cell: &GeranCell) -> End {
    let information = system_information(cell);
    let order = CellChangeOrder {
        t304: CellChangeT304::of(information.as_ref().map_or(T304 + BROADCAST_TIME, |_| T304)),
        target_rat_type: CellChangeTarget::Geran(CellChangeToGeran {
            phys_cell_id: PhysCellIdGeran::of(cell.bsic.get()),
            carrier_freq: geran_carrier(cell.arfcn),
            network_control_order: None,
            system_information: information.map(SiOrPsiGeran::Si),
        }),
    };
    let command = ue.transaction(MobilityFromEutraCommand {
        cs_fallback_indicator: true,
        purpose: MobilityPurpose::CellChangeOrder(order),
        non_critical_extension: None,
    });
    ue.send(DlDcch::MobilityFromEutraCommand(command));
    End::Left(Cause::UeNotAvailableForPsService)
}

fn redirect_to_geran(cells: &[GeranCell]) -> End {
    let described = |cell: &GeranCell| {
        Some(CellInfoGeran {
            phys_cell_id: PhysCellIdGeran::of(cell.bsic.get()),
            carrier_freq: geran_carrier(cell.arfcn),
            system_information: system_information(cell)?,
        })
    };
    let carriers = geran_carriers(cells).map(RedirectedCarrier::Geran);
    let cells = cells.iter().filter_map(described).collect();
    // `cs-FallbackHighPriority` is for a redirect to UTRA alone (TS 36.331 §6.2.2).
    let release = ConnectionRelease::new(ReleaseCause::Other, carriers, cells);
    // The GSM cell has no dual transfer mode, so the MME is to suspend the bearers.
    End::Redirect(Box::new(release), Cause::UeNotAvailableForPsService)
}

/// A target that refuses the handover would refuse the UE too, so GSM is then the better choice.
async fn to_utran(ue: &mut Connection, order: CsFallback, cell: UtranCell) -> Result<(), End> {
    if ps_handover::is_chosen(ue, order.indicator) {
        ps_handover::run(ue, order.indicator, cell).await?;
        let cells = ue.enb.config.geran.clone();
        if !cells.is_empty() {
            return to_geran(ue, cells).await;
        }
    }
    Err(redirect_to_utran(order, cell))
}

fn redirect_to_utran(order: CsFallback, cell: UtranCell) -> End {
    let cause = match order.indicator {
        CsFallbackIndicator::Required => ReleaseCause::Other,
        _ => ReleaseCause::CsFallbackHighPriority,
    };
    let carrier = RedirectedCarrier::UtraFdd(cell.uarfcn);
    let release = ConnectionRelease::new(cause, Some(carrier), Vec::new());
    End::Redirect(Box::new(release), Cause::CsFallbackTriggered)
}
