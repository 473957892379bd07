//! Handover to E-UTRA at the source gNB, on either core (TS 23.502 §4.9.1.3, §4.11.1.2.1;
//! TS 38.413 §8.4.1, §8.4.5; TS 38.331 §5.4.3).

use std::time::Duration;

use mayday_codec::identity::{Ecgi, NrTai, Tai};
use mayday_codec::lte_rrc::{self, CapabilityContainer, HandoverCommand, HandoverPreparation};
use mayday_codec::ngap::{
    self, Cause, Handover, HandoverType, Message, Target, TargetCn, UeIds, VisitedCell,
};
use mayday_codec::nr_rrc::{DlDcch, MobilityFromNr, RatType, Transaction};
use mayday_codec::s1ap::{self, SourceToTarget, TargetToSource};
use tokio::time::timeout;

use super::cell::NrCell;
use crate::link::nr::SRB1;
use crate::ran::ng_ran::{Connection, End, release};

/// TNG_RELOCprep: how long the target has to get ready.
const PREPARATION_TIME: Duration = Duration::from_secs(1);
/// TNG_RELOCoverall: how long the UE then has to arrive there.
const OVERALL_TIME: Duration = Duration::from_secs(3);

/// An E-UTRA cell that UEs can be handed over to.
#[derive(Debug, Clone, Copy)]
pub struct EutranCell {
    /// Its identity, and so its eNB's.
    pub ecgi: Ecgi,
    /// Its tracking area in EPS.
    pub tai: Tai,
    /// That in 5GS, if it leads to the 5GC.
    pub tai_5gc: Option<NrTai>,
}

/// Returns only if the UE is still here.
pub async fn run(
    ue: &mut Connection<NrCell>,
    ids: UeIds,
    cell: EutranCell,
    core: TargetCn,
) -> Result<(), End> {
    // Only a UE that has a data radio bearer can be handed over (TS 38.331 §5.4.3.2).
    let Some(required) = required(ue, ids, cell, core).filter(|_| !ue.sessions.is_empty()) else {
        return Ok(());
    };
    ue.node.tell_amf(&required.into());
    let Some(command) = await_command(ue, ids, core).await? else {
        return Ok(());
    };
    let command = DlDcch::MobilityFromNrCommand(Transaction::new(ue.transaction(), command));
    ue.send_message(SRB1, &command.encode());
    ue.is_elsewhere = true;
    // The radio link fails meanwhile, as it should.
    Err(
        match timeout(OVERALL_TIME, release::await_command(ue)).await {
            Ok(()) => End::Commanded,
            Err(_) => End::Local(Cause::RelocationOverallExpiry),
        },
    )
}

/// None if the cell does not lead to that core.
fn required(
    ue: &Connection<NrCell>,
    ids: UeIds,
    cell: EutranCell,
    core: TargetCn,
) -> Option<Handover> {
    let stay = VisitedCell {
        cell: ue.node.cell.config.ncgi(),
        seconds: u16::try_from(ue.since.elapsed().as_secs()).unwrap_or(u16::MAX),
    };
    let (rrc, enb_id) = (
        HandoverPreparation::new(eutra_capability(ue)).encode(),
        cell.ecgi.enb_id(),
    );
    let (kind, target, container) = match core {
        TargetCn::Epc => {
            let container = SourceToTarget {
                rrc,
                target: cell.ecgi,
                last_visited: s1ap::VisitedCell::NgRan(stay.encode()),
            };
            let target = Target::Enb {
                enb_id,
                tai: cell.tai,
            };
            (HandoverType::FiveGsToEps, target, container.encode())
        }
        TargetCn::FiveGc => {
            let container = ngap::SourceToTarget {
                rrc,
                target: cell.ecgi,
                last_visited: stay,
            };
            let target = Target::NgEnb {
                enb_id,
                tai: cell.tai_5gc?,
            };
            (HandoverType::Intra5gs, target, container.encode())
        }
    };
    Some(Handover::Required {
        ids,
        kind,
        cause: Cause::FallbackTriggered,
        target,
        sessions: ue.sessions.keys().copied().collect(),
        container,
    })
}

fn eutra_capability(ue: &Connection<NrCell>) -> Vec<CapabilityContainer> {
    let eutra = (ue.capabilities.iter()).filter(|it| it.rat_type == RatType::Eutra);
    let in_its_terms = eutra.map(|it| CapabilityContainer {
        rat_type: lte_rrc::RatType::Eutra,
        container: it.container.clone(),
    });
    in_its_terms.collect()
}

/// Gives what the UE is to be told, unless the preparation fails.
async fn await_command(
    ue: &mut Connection<NrCell>,
    ids: UeIds,
    core: TargetCn,
) -> Result<Option<MobilityFromNr>, End> {
    let answer = ue.await_answer(|message| match message {
        Message::Handover(Handover::Command {
            nas_security_parameters,
            container,
            ..
        }) => Some(Some((container.clone(), nas_security_parameters.clone()))),
        Message::Handover(Handover::PreparationFailure { .. }) => Some(None),
        _ => None,
    });
    let cause = match timeout(PREPARATION_TIME, answer).await.ok().transpose()? {
        Some(None) => return Ok(None),
        Some(Some((container, for_nas))) => {
            let rrc = match core {
                TargetCn::Epc => TargetToSource::decode(&container).map(|it| it.rrc),
                TargetCn::FiveGc => ngap::TargetToSource::decode(&container).map(|it| it.rrc),
            };
            match rrc.and_then(|rrc| HandoverCommand::decode(&rrc)) {
                Ok(message) => return Ok(Some(MobilityFromNr::to_eutra(message, for_nas))),
                Err(_) => Cause::TransferSyntaxError,
            }
        }
        None => Cause::RelocationPreparationExpiry,
    };
    ue.node.tell_amf(&Handover::Cancel { ids, cause }.into());
    Ok(None)
}
