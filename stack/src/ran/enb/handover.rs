//! S1 handover at the source (TS 36.413 §8.4.1, §8.4.5; TS 36.331 §5.3.5.4, §5.5.4.4).

use std::time::Duration;

use mayday_codec::identity::{Ecgi, Tai};
use mayday_codec::lte_rrc::*;
use mayday_codec::s1ap::{
    Cause, Handover, HandoverType, Message, SourceToTarget, Target, TargetToSource, UeIds,
    VisitedCell,
};
use mayday_phy::carrier::Earfcn;
use mayday_phy::lte::slot::Pci;
use tokio::time::timeout;

use super::connection::{Connection, End, Work};
use super::{Config, measurement, radio_config, system_information};

const NEIGHBOUR: MeasIndex = MeasIndex(1);
/// TS1RELOCprep: how long the target has to get ready.
const PREPARATION_TIME: Duration = Duration::from_secs(1);

/// How the eNB goes about handovers within LTE, and those into it.
#[derive(Debug, Clone, Copy, Default)]
pub struct HandoverPolicy {
    /// The cell that its UEs measure, and are handed over to.
    pub neighbour: Option<Neighbour>,
    /// By how many dB that cell must be the stronger: -15 to 15.
    pub offset_db: i8,
    /// Whether it turns away every UE that another cell offers.
    pub refuses: bool,
    /// Whether such a UE gets no preamble of its own.
    pub shares_preambles: bool,
}

/// Another eNB's cell.
#[derive(Debug, Clone, Copy)]
pub struct Neighbour {
    /// Its identity, and so its eNB's.
    pub ecgi: Ecgi,
    /// Its tracking area.
    pub tai: Tai,
    /// Its carrier.
    pub earfcn: Earfcn,
    /// Its physical identity.
    pub pci: Pci,
}

/// Has the UE report when the neighbour is the better cell, if there is one.
pub async fn watch(ue: &mut Connection) -> Result<(), End> {
    match event_a3(&ue.enb.config) {
        Some(config) => measurement::configure_with_gaps(ue, config).await,
        None => Ok(()),
    }
}

/// Acts on a report. Returns only if the UE is still here, with any work that came between.
pub async fn run(ue: &mut Connection, report: &MeasResults) -> Result<Option<Work>, End> {
    let Some((ids, target)) = ue.ids.zip(reported(&ue.enb.config, report)) else {
        return Ok(None);
    };
    ue.enb.tell_mme(&required(ue, ids, target).into());
    let cancel = |ue: &Connection, cause| ue.enb.tell_mme(&Handover::Cancel { ids, cause }.into());
    let answer = timeout(PREPARATION_TIME, await_answer(ue)).await;
    let command = match answer.ok().transpose()? {
        Some(Answer::Command(command)) => command,
        Some(Answer::Refusal) => return Ok(None),
        Some(Answer::Interruption(work)) => {
            cancel(ue, Cause::HandoverCancelled);
            return Ok(Some(work));
        }
        None => {
            cancel(ue, Cause::RelocationPreparationExpiry);
            return Ok(None);
        }
    };
    ue.pass_on(&command);
    // The time for a return is also TS1RELOCoverall.
    match ue.await_return().await {
        Ok(work) => {
            cancel(ue, Cause::HandoverCancelled);
            Ok(Some(work))
        }
        Err(End::Commanded) => Err(End::HandedOver),
        Err(_) => Err(End::Left(Cause::RelocationOverallExpiry)),
    }
}

enum Answer {
    /// The target's RRC message.
    Command(Vec<u8>),
    Refusal,
    /// What the target has prepared no longer fits the connection.
    Interruption(Work),
}

async fn await_answer(ue: &mut Connection) -> Result<Answer, End> {
    loop {
        match ue.await_work().await? {
            Work::Core(message) => match *message {
                Message::Handover(Handover::Command { container, .. }) => {
                    let container = TargetToSource::decode(&container);
                    if let Ok(command) = container.and_then(|it| HandoverCommand::decode(&it.rrc)) {
                        return Ok(Answer::Command(command));
                    }
                }
                Message::Handover(Handover::PreparationFailure { .. }) => {
                    return Ok(Answer::Refusal);
                }
                Message::Handover(_) => {}
                _ => return Ok(Answer::Interruption(Work::Core(message))),
            },
            Work::Report(_) => {}
            work => return Ok(Answer::Interruption(work)),
        }
    }
}

fn reported(config: &Config, report: &MeasResults) -> Option<Neighbour> {
    let Some(NeighbourResults::MeasResultListEutra(cells)) = &report.meas_result_neigh_cells else {
        return None;
    };
    let is_heard = |it: &Neighbour| cells.iter().any(|cell| cell.phys_cell_id == it.pci.0);
    (config.handover.neighbour).filter(|it| report.meas_id == NEIGHBOUR && is_heard(it))
}

fn required(ue: &Connection, ids: UeIds, target: Neighbour) -> Handover {
    let container = SourceToTarget {
        rrc: preparation(ue, target).encode(),
        target: target.ecgi,
        last_visited: VisitedCell::Eutran {
            cell: ue.enb.config.ecgi(),
            seconds: u16::try_from(ue.since.elapsed().as_secs()).unwrap_or(u16::MAX),
        },
    };
    Handover::Required {
        ids,
        kind: HandoverType::IntraLte,
        cause: Cause::HandoverDesirableForRadioReason,
        target: Target::Enb {
            enb_id: target.ecgi.enb_id(),
            tai: target.tai,
        },
        container: container.encode(),
    }
}

/// What a target would need to send only the differences, or to take a re-establishment.
fn preparation(ue: &Connection, target: Neighbour) -> HandoverPreparation {
    let cell = &ue.enb.config;
    let as_config = |(_, (ciphering, integrity))| AsConfig {
        source_meas_config: event_a3(cell).unwrap_or_default().into(),
        source_radio_resource_config: radio_config::full(ue.place, &ue.data_bearers()).into(),
        source_security_algorithm_config: SecurityAlgorithmConfig::new(ciphering, integrity),
        source_ue_identity: ue.rnti.0,
        source_master_information_block: system_information::mib(cell),
        source_system_information_block_type1: Sib1 {
            non_critical_extension: None,
            ..system_information::sib1(cell, Vec::new())
        },
        source_system_information_block_type2: system_information::sib2(cell).into(),
        antenna_ports_count: AntennaPorts::of(1),
        source_dl_carrier_freq: cell.earfcn.number() as u16,
    };
    let token = ue.pdcp.short_mac(&ShortMacInput {
        cell_identity: target.ecgi.cell_id,
        phys_cell_id: cell.pci.0,
        c_rnti: ue.rnti.0,
    });
    let for_reestablishment = |target_cell_short_mac_i| ReestablishmentInfo {
        source_phys_cell_id: cell.pci.0,
        target_cell_short_mac_i,
        additional_reestab_info_list: None,
    };
    HandoverPreparation {
        as_config: ue.pdcp.security().map(as_config).map(Into::into),
        as_context: Some(AsContext {
            reestablishment_info: token.map(for_reestablishment).map(Into::into),
        }),
        ..HandoverPreparation::new(ue.capabilities.clone())
    }
}

fn event_a3(config: &Config) -> Option<MeasConfig> {
    let object = MeasObjectEutra {
        carrier_freq: config.handover.neighbour?.earfcn.number() as u16,
        allowed_meas_bandwidth: Bandwidth::of(6),
        presence_antenna_port1: false,
        // No neighbour has MBSFN subframes.
        neigh_cell_config: 1,
        offset_freq: None,
        cells_to_remove_list: None,
        cells_to_add_mod_list: None,
        excluded_cells_to_remove_list: None,
        excluded_cells_to_add_mod_list: None,
        cell_for_which_to_report_cgi: None,
    };
    let report = ReportConfigEutra {
        trigger_type: TriggerEutra::Event(EventTrigger {
            event_id: EventEutra::EventA3(EventA3 {
                a3_offset: 2 * config.handover.offset_db,
                report_on_leave: false,
            }),
            hysteresis: 0,
            time_to_trigger: TimeToTrigger::of(40),
        }),
        trigger_quantity: TriggerQuantity::Rsrp,
        report_quantity: ReportQuantity::SameAsTriggerQuantity,
        max_report_cells: 1,
        // A handover that fails is tried again.
        report_interval: ReportInterval::of(1024),
        report_amount: ReportAmount::of(INFINITY),
    };
    let quantities = QuantityConfig {
        quantity_config_eutra: Some(QuantityConfigEutra::default()),
        ..Default::default()
    };
    Some(MeasConfig {
        quantity_config: Some(quantities.into()),
        ..MeasConfig::single(
            NEIGHBOUR,
            MeasObject::MeasObjectEutra(object.into()),
            ReportConfig::ReportConfigEutra(report.into()),
        )
    })
}
