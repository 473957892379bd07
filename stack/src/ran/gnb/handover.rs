//! Handover to E-UTRAN at the source gNB (TS 23.502 §4.11.1.2.1, TS 38.413 §8.4.1, §8.4.5,
//! TS 38.331 §5.4.3).

use std::time::Duration;

use mayday_codec::identity::{Ecgi, Tai};
use mayday_codec::lte_rrc::{self, CapabilityContainer, HandoverCommand, HandoverPreparation};
use mayday_codec::ngap::{Cause, Handover, HandoverType, Message, Target, UeIds, VisitedCell};
use mayday_codec::nr_rrc::{DlDcch, MobilityFromNr, RatContainerList, RatType};
use mayday_codec::s1ap::{self, SourceToTarget, TargetToSource};
use tokio::time::timeout;

use super::connection::{Connection, End};
use super::release;

/// TNG_RELOCprep: how long the target has to get ready.
const PREPARATION_TIME: Duration = Duration::from_secs(1);
/// TNG_RELOCoverall: how long the UE then has to arrive there.
const OVERALL_TIME: Duration = Duration::from_secs(3);

/// A cell of E-UTRAN that UEs can be handed over to.
#[derive(Debug, Clone, Copy)]
pub struct EutranCell {
    /// Its identity, and so its eNB's.
    pub ecgi: Ecgi,
    /// Its tracking area.
    pub tai: Tai,
}

/// Returns only if the UE is still here.
pub async fn run(ue: &mut Connection, ids: UeIds, target: EutranCell) -> Result<(), End> {
    // Only a UE that has a data radio bearer can be handed over (TS 38.331 §5.4.3.2).
    if ue.sessions.is_empty() {
        return Ok(());
    }
    ue.gnb.tell_amf(&required(ue, ids, target).into());
    let Some(command) = await_command(ue, ids).await? else {
        return Ok(());
    };
    let command = ue.transaction(command);
    ue.send(DlDcch::MobilityFromNrCommand(command));
    ue.has_left = true;
    // The radio link fails meanwhile, as it should.
    Err(
        match timeout(OVERALL_TIME, release::await_command(ue)).await {
            Ok(()) => End::Commanded,
            Err(_) => End::Local(Cause::RelocationOverallExpiry),
        },
    )
}

fn required(ue: &Connection, ids: UeIds, target: EutranCell) -> Handover {
    let stay = VisitedCell {
        cell: ue.gnb.config.location().ncgi,
        seconds: u16::try_from(ue.since.elapsed().as_secs()).unwrap_or(u16::MAX),
    };
    let container = SourceToTarget {
        rrc: HandoverPreparation::new(eutra_capability(ue)).encode(),
        target: target.ecgi,
        last_visited: s1ap::VisitedCell::NgRan(stay.encode()),
    };
    Handover::Required {
        ids,
        kind: HandoverType::FiveGsToEps,
        cause: Cause::FallbackTriggered,
        target: Target::Enb {
            enb_id: target.ecgi.enb_id(),
            tai: target.tai,
        },
        sessions: ue.sessions.keys().copied().collect(),
        container: container.encode(),
    }
}

fn eutra_capability(ue: &Connection) -> Vec<CapabilityContainer> {
    let all = RatContainerList::from_stored(&ue.radio_capability).unwrap_or_default();
    let eutra = (all.containers.into_iter()).filter(|it| it.rat_type == RatType::Eutra);
    let in_its_terms = eutra.map(|it| CapabilityContainer {
        rat_type: lte_rrc::RatType::Eutra,
        container: it.container,
    });
    in_its_terms.collect()
}

/// Gives what the UE is to be told, unless the preparation fails.
async fn await_command(ue: &mut Connection, ids: UeIds) -> Result<Option<MobilityFromNr>, End> {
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
            match TargetToSource::decode(&container).and_then(|it| HandoverCommand::decode(&it.rrc))
            {
                Ok(message) => return Ok(Some(MobilityFromNr::to_eutra(message, for_nas))),
                Err(_) => Cause::TransferSyntaxError,
            }
        }
        None => Cause::RelocationPreparationExpiry,
    };
    ue.gnb.tell_amf(&Handover::Cancel { ids, cause }.into());
    Ok(None)
}
