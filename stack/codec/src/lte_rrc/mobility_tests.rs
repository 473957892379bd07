//! Measurements and inter-RAT mobility, as Wireshark reads them.

use super::*;

const CARRIER: CarrierFreqGeran = CarrierFreqGeran {
    arfcn: ArfcnValue(871),
    band_indicator: BandIndicatorGeran::Dcs1800,
};
/// A System Information Type 3 for cell 1 of location area 001/01 2.
const SI3: &str = "1b000100f1100002c90000230f00ed00002b2b2b2b";

fn assert_dissected(layer: &str, bytes: Vec<u8>, lines: &[&str]) {
    let Some(trees) = mayday_testkit::tshark::dissect(&[(layer, bytes)]) else {
        return;
    };
    for line in lines {
        assert!(trees[0].contains(line), "{line}: {}", trees[0]);
    }
}

fn assert_downlink(message: DlDcch, lines: &[&str]) {
    assert_eq!(DlDcch::decode(&message.encode()).as_ref(), Ok(&message));
    assert_dissected("lte-rrc.dl.dcch", message.encode(), lines);
}

fn carriers() -> CarrierFreqsGeran {
    CarrierFreqsGeran {
        starting_arfcn: CARRIER.arfcn,
        band_indicator: CARRIER.band_indicator,
        following_arfcns: FollowingArfcns::ExplicitList(vec![ArfcnValue(875)]),
    }
}

fn si3() -> Vec<SystemInfoGeran> {
    vec![hex::decode(SI3).unwrap().as_slice().into()]
}

fn objects() -> Vec<MeasObject> {
    let eutra = MeasObjectEutra {
        carrier_freq: 1650,
        allowed_meas_bandwidth: Bandwidth::of(25),
        offset_freq: Some(QOffset::of(-3)),
        excluded_cells_to_add_mod_list: Some(vec![ExcludedCells {
            cell_index: MeasIndex(2),
            start: 300,
            range: Some(PhysCellIdCount::of(84)),
        }]),
        ..Default::default()
    };
    let geran = MeasObjectGeran {
        carrier_freqs: carriers(),
        offset_freq: Some(-7),
        ncc_permitted: Some(0x81),
        cell_for_which_to_report_cgi: None,
    };
    vec![
        MeasObject::MeasObjectEutra(eutra.into()),
        MeasObject::MeasObjectGeran(geran.into()),
    ]
}

fn reports() -> Vec<ReportConfig> {
    let a3 = ReportConfigEutra {
        trigger_type: TriggerEutra::Event(EventTrigger {
            event_id: EventEutra::EventA3(EventA3 {
                a3_offset: 6,
                report_on_leave: false,
            }),
            hysteresis: 2,
            time_to_trigger: TimeToTrigger::of(100),
        }),
        trigger_quantity: TriggerQuantity::Rsrp,
        report_quantity: ReportQuantity::Both,
        max_report_cells: 4,
        report_interval: ReportInterval::of(480),
        report_amount: ReportAmount::of(INFINITY),
    };
    let inter_rat = |trigger_type| {
        let config = ReportConfigInterRat {
            trigger_type,
            max_report_cells: 8,
            report_interval: ReportInterval::of(60_000),
            report_amount: ReportAmount::of(2),
        };
        ReportConfig::ReportConfigInterRat(config.into())
    };
    vec![
        ReportConfig::ReportConfigEutra(a3.into()),
        inter_rat(TriggerInterRat::Event(EventTrigger {
            event_id: EventInterRat::EventB1(ThresholdInterRat::ThresholdGeran(11)),
            hysteresis: 0,
            time_to_trigger: TimeToTrigger::of(0),
        })),
        inter_rat(TriggerInterRat::Periodical(
            PurposeInterRat::ReportStrongestCells,
        )),
    ]
}

#[test]
fn a_measurement_configuration() {
    let ids = || (1..).map(MeasIndex);
    let object = |(meas_object_id, meas_object)| MeasObjectToAddMod {
        meas_object_id,
        meas_object,
    };
    let report = |(report_config_id, report_config)| ReportConfigToAddMod {
        report_config_id,
        report_config,
    };
    let quantities = QuantityConfig {
        quantity_config_eutra: Some(QuantityConfigEutra {
            filter_coefficient_rsrp: Some(FilterCoefficient::of(11).into()),
            filter_coefficient_rsrq: None,
        }),
        quantity_config_geran: Some(QuantityConfigGeran {
            filter_coefficient: Some(FilterCoefficient::of(1).into()),
        }),
        ..Default::default()
    };
    let config = MeasConfig {
        meas_object_to_add_mod_list: Some(ids().zip(objects()).map(object).collect()),
        report_config_to_add_mod_list: Some(ids().zip(reports()).map(report).collect()),
        meas_id_to_remove_list: Some(vec![MeasIndex(32)]),
        meas_id_to_add_mod_list: Some(vec![MeasIdToAddMod {
            meas_id: MeasIndex(9),
            meas_object_id: MeasIndex(2),
            report_config_id: MeasIndex(3),
        }]),
        quantity_config: Some(quantities.into()),
        meas_gap_config: Some(SetupRelease::Setup(GapOffset::Gp1(77))),
        s_measure: Some(41),
        ..Default::default()
    };
    let contents = Box::new(Reconfiguration {
        meas_config: Some(config.into()),
        ..Default::default()
    });
    assert_downlink(
        DlDcch::Reconfiguration(Transaction::new(1, contents)),
        &[
            "carrierFreq: 1650",
            "allowedMeasBandwidth: mbw25",
            "offsetFreq: dB-3",
            "range: n84",
            "ARFCN-ValueGERAN: 875",
            "offsetFreq: -7",
            "ncc-Permitted: 81",
            "a3-Offset: 3dB (6)",
            "timeToTrigger: ms100",
            "reportAmount: infinity",
            "-99dBm (11)",
            "purpose: reportStrongestCells (0)",
            "reportInterval: min1",
            "MeasId: 32",
            "measId: 9",
            "filterCoefficientRSRP: fc11",
            "filterCoefficient: fc1 ",
            "gp1: 77",
            "dBm (41)",
        ],
    );
}

#[test]
fn a_report_on_a_gsm_cell() {
    let cell = MeasResultGeran {
        carrier_freq: CARRIER,
        phys_cell_id: PhysCellIdGeran::of(0o52),
        cgi_info: Some(CgiInfoGeran {
            plmn_identity: crate::identity::Plmn::TEST.into(),
            location_area_code: 2,
            cell_identity: 0x1234,
            routing_area_code: Some(9),
        }),
        meas_result: LevelGeran { rssi: 31 }.into(),
    };
    let report = UlDcch::from(MeasResults {
        meas_id: MeasIndex(3),
        meas_result_pcell: MeasResultPCell {
            rsrp_result: 60,
            rsrq_result: 20,
        },
        meas_result_neigh_cells: Some(NeighbourResults::MeasResultListGeran(vec![cell])),
    });
    assert_eq!(UlDcch::decode(&report.encode()).as_ref(), Ok(&report));
    let lines = [
        "measId: 3",
        "rsrpResult: -81dBm",
        "arfcn: 871",
        "decimal value 5]",
        "cellIdentity: 1234",
        "routingAreaCode: 09",
        "rssi: -80 <= x < -79 dBm",
    ];
    assert_dissected("lte-rrc.ul.dcch", report.encode(), &lines);
}

/// Encoded by pycrate from the Release 18 module, with additions at each level that a handset
/// extends: SINR for each cell, the serving frequencies, and a non-critical extension.
#[test]
fn a_report_of_a_later_release_is_read() {
    let bytes =
        hex::decode("0870325014b7b7582100aa002114004020000202000f94042014f00094000900020100")
            .unwrap();
    let Ok(UlDcch::MeasurementReport(report)) = UlDcch::decode(&bytes) else {
        panic!("it is a report");
    };
    let results = &report.contents.meas_results;
    let Some(NeighbourResults::MeasResultListEutra(cells)) = &results.meas_result_neigh_cells
    else {
        panic!("it has LTE cells");
    };
    let level = |cell: &MeasResultEutra| (cell.phys_cell_id, cell.meas_result.rsrp_result);
    let levels: Vec<_> = cells.iter().map(level).collect();
    assert_eq!(levels, [(301, Some(55)), (17, Some(40))]);
    assert_eq!(cells[1].cgi_info.as_ref().unwrap().tracking_area_code, 7);
    assert_dissected("lte-rrc.ul.dcch", bytes, &["rs-sinr-Result-r13"]);
}

fn command(purpose: MobilityPurpose) -> DlDcch {
    let command = MobilityFromEutraCommand {
        cs_fallback_indicator: true,
        purpose,
        non_critical_extension: None,
    };
    DlDcch::MobilityFromEutraCommand(Transaction::new(2, command))
}

#[test]
fn a_cell_change_order() {
    let order = CellChangeOrder {
        t304: CellChangeT304::of(4000),
        target_rat_type: CellChangeTarget::Geran(CellChangeToGeran {
            phys_cell_id: PhysCellIdGeran::of(0o52),
            carrier_freq: CARRIER,
            network_control_order: None,
            system_information: Some(SiOrPsiGeran::Si(si3())),
        }),
    };
    assert_downlink(
        command(MobilityPurpose::CellChangeOrder(order)),
        &[
            "cs-FallbackIndicator: True",
            "t304: ms4000",
            "arfcn: 871",
            "System Information Type 3",
        ],
    );
}

#[test]
fn a_handover_to_another_technology() {
    // Wireshark does not look into a container for CDMA2000.
    let handover = InterRatHandover {
        target_rat_type: TargetRat::Cdma2000Hrpd,
        target_rat_message_container: vec![0xab, 0xcd].into(),
        nas_security_param_from_eutra: Some(5),
        system_information: None,
    };
    assert_downlink(
        command(MobilityPurpose::Handover(handover)),
        &[
            "targetRAT-Type: cdma2000-HRPD",
            "targetRAT-MessageContainer: abcd",
            "nas-SecurityParamFromEUTRA: 05",
        ],
    );
}

#[test]
fn releases_to_gsm_and_to_utra() {
    let release = |cause, carrier, cells| {
        let contents = ConnectionRelease::new(cause, Some(carrier), cells);
        DlDcch::Release(Transaction::new(0, contents))
    };
    let cell = CellInfoGeran {
        phys_cell_id: PhysCellIdGeran::of(0o52),
        carrier_freq: CARRIER,
        system_information: si3(),
    };
    let geran = RedirectedCarrier::Geran(carriers());
    assert_downlink(
        release(ReleaseCause::Other, geran, vec![cell]),
        &[
            "geran-r9: 1 item",
            "System Information Type 3",
            "0x0002 (2)",
        ],
    );
    let utra = RedirectedCarrier::UtraFdd(10_700);
    assert_downlink(
        release(ReleaseCause::CsFallbackHighPriority, utra, Vec::new()),
        &["cs-FallbackHighPriority", "utra-FDD: 10700"],
    );
}

/// Encoded by pycrate, with dedicated priorities of four technologies before the cell.
#[test]
fn a_release_is_read_past_its_priorities() {
    let bytes = hex::decode("281bea0189f002800429cc600530501211170a01802a050011b000").unwrap();
    let Ok(DlDcch::Release(release)) = DlDcch::decode(&bytes) else {
        panic!("it is a release");
    };
    let [cell] = release.contents.geran_cells() else {
        panic!("{release:?}");
    };
    assert_eq!(cell.phys_cell_id.bsic(), 0o52);
    assert_eq!(*cell.system_information[0], [0x1b, 0]);
}
