//! A CS fallback by PS handover to 3G (TS 23.272 §6.2; TS 36.413 §8.4.1; TS 36.331 §5.4.3).

use std::time::Duration;

use mayday_codec::lte_rrc::*;
use mayday_codec::ranap::{self, CsfbInformation, SourceToTarget};
use mayday_codec::s1ap::{self, Cause, CsFallbackIndicator, Handover, HandoverType, Message};
use tokio::time::timeout;

use super::connection::{Connection, End, Input};
use super::target::UtranCell;

/// TS1RELOCprep and TS1RELOCoverall.
const PREPARATION_TIME: Duration = Duration::from_secs(4);
const OVERALL_TIME: Duration = Duration::from_secs(2);
/// The RNC's one cell.
const CELL: u32 = 1;

/// Which fallbacks to 3G go by handover. The others are redirected (§6.2 step 2, note).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PsHandover {
    /// None.
    Never,
    /// Those with no priority.
    Ordinary,
    /// All.
    #[default]
    Always,
}

/// A HeNB spares a UE with only local IP access, which a handover would detach (§6.2 step 3a).
pub fn is_chosen(ue: &Connection, indicator: CsFallbackIndicator) -> bool {
    let policy = ue.enb.config.fallback;
    let is_local = ue.bearers.values().all(|bearer| bearer.is_local);
    match policy.ps_handover {
        _ if is_local && !policy.overlooks_local_access => false,
        PsHandover::Never => false,
        PsHandover::Ordinary => indicator == CsFallbackIndicator::Required,
        PsHandover::Always => true,
    }
}

/// Comes back if the target refuses.
pub async fn run(
    ue: &mut Connection,
    indicator: CsFallbackIndicator,
    cell: UtranCell,
) -> Result<(), End> {
    let Some(ids) = ue.ids else { return Ok(()) };
    let container = SourceToTarget {
        target_cell: u32::from(cell.rnc_id) << 16 | CELL,
        csfb_information: Some(match indicator {
            CsFallbackIndicator::Required => CsfbInformation::Ordinary,
            CsFallbackIndicator::HighPriority => CsfbInformation::HighPriority,
            CsFallbackIndicator::EmergencyCall => CsfbInformation::EmergencyCall,
        }),
    };
    ue.enb.tell_mme(&Message::Handover(Handover::Required {
        ids,
        kind: HandoverType::LteToUtran,
        cause: Cause::CsFallbackTriggered,
        target: s1ap::Target::Rnc {
            lai: cell.lai,
            rac: cell.rac,
            rnc_id: cell.rnc_id,
        },
        container: container.encode(),
    }));
    let Ok(Message::Handover(Handover::Command {
        nas_security_parameters,
        container,
        ..
    })) = timeout(PREPARATION_TIME, next_from_mme(ue)).await
    else {
        return Ok(());
    };
    let Ok(command) = ranap::unwrap_command(&container) else {
        return Ok(());
    };
    order(
        ue,
        command,
        nas_security_parameters.unwrap_or_default().pop(),
    );
    Err(match timeout(OVERALL_TIME, next_from_mme(ue)).await {
        Ok(_) => End::HandedOver,
        Err(_) => End::Left(Cause::RelocationOverallExpiry),
    })
}

fn order(ue: &mut Connection, command: Vec<u8>, nas_security_param_from_eutra: Option<u8>) {
    let command = ue.transaction(MobilityFromEutraCommand {
        cs_fallback_indicator: true,
        purpose: MobilityPurpose::Handover(InterRatHandover {
            target_rat_type: TargetRat::Utra,
            target_rat_message_container: command.into(),
            nas_security_param_from_eutra,
            system_information: None,
        }),
        non_critical_extension: None,
    });
    ue.send(DlDcch::MobilityFromEutraCommand(command));
}

/// The next word on the handover. The UE is leaving, so all else is dropped.
async fn next_from_mme(ue: &mut Connection) -> Message {
    loop {
        if let Input::Core(_, message) = ue.inbox.recv().await
            && let Message::Handover(_) | Message::UeContextReleaseCommand { .. } = *message
        {
            return *message;
        }
    }
}
