//! Has a UE measure its neighbours (TS 36.331 §5.5.2, §5.5.5).

use std::time::Duration;

use mayday_codec::lte_rrc::*;

use super::connection::{Connection, End};
use super::radio_config;
use super::system_information::geran_carriers;
use super::target::GeranCell;
use crate::link::lte::mac::enb::Request;
use crate::link::lte::{Gaps, geran_carrier};

const GERAN: MeasIndex = MeasIndex(2);
/// A UE may take 2160 ms to identify a GSM cell, after 480 ms for the levels (TS 36.133 §8.1.2.4.5).
const GERAN_TIME: Duration = Duration::from_secs(3);
/// -110 dBm: any cell whose BSIC can be read will do.
const LEAST_RSSI: u8 = 0;

/// Sends a configuration with the gaps that other carriers take, and keeps them free.
pub async fn configure_with_gaps(ue: &mut Connection, mut config: MeasConfig) -> Result<(), End> {
    let offset = radio_config::gap_offset(ue.place);
    config.meas_gap_config = Some(SetupRelease::Setup(offset));
    ue.enb.mac.send(Request::Gaps(ue.rnti, Gaps(Some(offset))));
    let reconfiguration = ue.transaction(Box::new(Reconfiguration {
        meas_config: Some(config.into()),
        ..Default::default()
    }));
    ue.send(DlDcch::Reconfiguration(reconfiguration));
    ue.await_ue(|message| matches!(message, UlDcch::ReconfigurationComplete(_)).then_some(()))
        .await
}

/// The one of these cells that the UE hears best, unless it reports none in time
/// (TS 23.272 §6.3 step 2).
pub async fn strongest_geran_cell(
    ue: &mut Connection,
    cells: &[GeranCell],
) -> Result<Option<GeranCell>, End> {
    let Some(carriers) = geran_carriers(cells) else {
        return Ok(None);
    };
    configure_with_gaps(ue, event_b1(carriers)).await?;
    let report = ue.await_ue_for(GERAN_TIME, |message| match message {
        UlDcch::MeasurementReport(report) => best_known(&report.contents.meas_results, cells),
        _ => None,
    });
    report.await
}

/// A carrier with another BSIC is a stranger's cell.
fn best_known(results: &MeasResults, cells: &[GeranCell]) -> Option<GeranCell> {
    let Some(NeighbourResults::MeasResultListGeran(heard)) = &results.meas_result_neigh_cells
    else {
        return None;
    };
    heard.iter().find_map(|heard| {
        let identity = (heard.carrier_freq.arfcn, heard.phys_cell_id.bsic());
        let is_it = |it: &&GeranCell| (geran_carrier(it.arfcn).arfcn, it.bsic.get()) == identity;
        cells.iter().find(is_it).cloned()
    })
}

fn event_b1(carrier_freqs: CarrierFreqsGeran) -> MeasConfig {
    let object = MeasObjectGeran {
        carrier_freqs,
        offset_freq: None,
        ncc_permitted: None,
        cell_for_which_to_report_cgi: None,
    };
    let report = ReportConfigInterRat {
        trigger_type: TriggerInterRat::Event(EventTrigger {
            event_id: EventInterRat::EventB1(ThresholdInterRat::ThresholdGeran(LEAST_RSSI)),
            hysteresis: 0,
            time_to_trigger: TimeToTrigger::of(0),
        }),
        max_report_cells: 6,
        report_interval: ReportInterval::of(480),
        report_amount: ReportAmount::of(1),
    };
    let quantities = QuantityConfig {
        quantity_config_geran: Some(QuantityConfigGeran::default()),
        ..Default::default()
    };
    MeasConfig {
        quantity_config: Some(quantities.into()),
        ..MeasConfig::single(
            GERAN,
            MeasObject::MeasObjectGeran(object.into()),
            ReportConfig::ReportConfigInterRat(report.into()),
        )
    }
}
