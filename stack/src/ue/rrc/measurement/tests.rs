use std::time::Duration;

use mayday_phy::Db;
use mayday_phy::lte::slot::ServingLevels;

use super::*;

const NEIGHBOUR: u16 = 7;

fn configured(trigger_type: TriggerEutra) -> Measurements {
    let object = MeasObjectEutra {
        carrier_freq: 1575,
        ..Default::default()
    };
    let report = ReportConfigEutra {
        trigger_type,
        trigger_quantity: TriggerQuantity::Rsrp,
        report_quantity: ReportQuantity::SameAsTriggerQuantity,
        max_report_cells: 4,
        report_interval: ReportInterval::of(240),
        report_amount: ReportAmount::of(2),
    };
    let unfiltered = QuantityConfig {
        quantity_config_eutra: Some(QuantityConfigEutra {
            filter_coefficient_rsrp: Some(FilterCoefficient::of(0).into()),
            filter_coefficient_rsrq: None,
        }),
        ..Default::default()
    };
    let mut measurements = Measurements::default();
    measurements.configure(&MeasConfig {
        quantity_config: Some(unfiltered.into()),
        ..MeasConfig::single(
            MeasIndex(1),
            MeasObject::MeasObjectEutra(object.into()),
            ReportConfig::ReportConfigEutra(report.into()),
        )
    });
    measurements
}

/// Which of these looks, 40 ms apart, bring a report. Each finds the neighbour so many dB above
/// the serving cell.
fn reporting_looks(mut measurements: Measurements, levels: &[f32]) -> Vec<usize> {
    let own = (Earfcn::new(1575).unwrap(), Pci(1));
    let mut looks = Vec::new();
    crate::runtime::block_on(async {
        for (look, &level) in levels.iter().enumerate() {
            tokio::time::sleep(Duration::from_millis(40)).await;
            let measured = Measurement {
                serving: ServingLevels {
                    power: Db(0.0),
                    quality: Db(-6.0),
                    cfo_hz: 0.0,
                },
                carrier: Carrier::Eutra(own.0),
                cells: vec![(own.1.0, Db(9.0)), (NEIGHBOUR, Db(level))],
            };
            for report in measurements.take(&measured, own) {
                let Some(NeighbourResults::MeasResultListEutra(cells)) =
                    report.meas_result_neigh_cells
                else {
                    panic!("the object is an LTE carrier");
                };
                let cells: Vec<_> = cells.iter().map(|it| it.phys_cell_id).collect();
                assert_eq!(cells, [NEIGHBOUR]);
                assert_eq!(report.meas_result_pcell.rsrp_result, 61);
                assert_eq!(report.meas_result_pcell.rsrq_result, 28);
                looks.push(look);
            }
        }
    });
    looks
}

#[test]
fn an_event_waits_for_its_time_and_its_hysteresis() {
    let a3 = TriggerEutra::Event(EventTrigger {
        event_id: EventEutra::EventA3(EventA3 {
            a3_offset: 4,
            report_on_leave: false,
        }),
        hysteresis: 2,
        time_to_trigger: TimeToTrigger::of(80),
    });
    let looks = |levels: &[f32]| reporting_looks(configured(a3.clone()), levels);
    assert_eq!(looks(&[2.9; 9]), [0; 0]);
    assert_eq!(looks(&[4.0, 4.0, 2.5, 4.0, 4.0]), [0; 0]);
    assert_eq!(looks(&[4.0; 20]), [2, 8]);
    // It has not left at 1.5 dB, and has at 0.5 dB.
    assert_eq!(looks(&[4.0, 4.0, 4.0, 1.5, 4.0, 4.0, 4.0]), [2]);
    assert_eq!(looks(&[4.0, 4.0, 4.0, 0.5, 4.0, 4.0, 4.0]), [2, 6]);
}

#[test]
fn a_periodical_report_needs_no_threshold() {
    let periodical = TriggerEutra::Periodical(PurposeEutra::ReportStrongestCells);
    assert_eq!(
        reporting_looks(configured(periodical), &[-20.0; 20]),
        [0, 6]
    );
}
