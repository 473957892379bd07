//! The ways to the target of a CS fallback, and the choice of that target.

use std::sync::LazyLock;

use crate::binary::Run;
use crate::capture::assert_flow;

const MEASURED: &str = "csfb-emergency-measured";
static REPORTED: LazyLock<Run> = LazyLock::new(|| Run::passing(MEASURED, &[]));

fn milliseconds(run: &Run, phase: &str) -> u64 {
    run.result()["timings_ms"][phase].as_u64().unwrap()
}

/// The BSS that opened each connection to the MSC.
pub fn cells_called(run: &Run) -> Vec<&str> {
    let lines = run.reply.out.lines();
    let requests = lines.filter(|line| line.contains("Complete Layer 3 Information"));
    requests
        .filter_map(|line| line.split_whitespace().nth(1))
        .collect()
}

#[test]
fn wireshark_shows_the_gaps_the_report_and_the_system_information() {
    let flow = "
        lte-rrc.gp0=0..40 lte-rrc.b1_ThresholdGERAN=0 lte-rrc.startingARFCN=871
        lte-rrc.arfcn=877 lte-rrc.rssi=30..32
        lte-rrc.startingARFCN=877 gsm_a.bssmap.cell_ci=0x0002
        gsm_a.dtap.msg_cc_type=0x0e
    ";
    assert_flow(&REPORTED, flow);
}

#[test]
fn the_report_follows_the_air() {
    let run = Run::with(MEASURED, &["gsm.loss_db=3", "gsm2.loss_db=6"]);
    assert_eq!(
        run.first_failure(),
        "The UE reports the stronger cell with its BSIC"
    );
    assert_eq!(cells_called(&run), ["BSS"]);
    assert_flow(&run, "lte-rrc.arfcn=871 lte-rrc.rssi=27..29");
}

#[test]
fn a_blind_redirect_takes_the_weaker_cell() {
    let run = Run::with(MEASURED, &["fallback.measurement=false"]);
    let check = "The eNB asks for a GERAN measurement, and gives gaps for it";
    assert_eq!(run.first_failure(), check);
    assert_eq!(cells_called(&run), ["BSS"]);
}

#[test]
fn the_system_information_saves_the_wait_for_the_bcch() {
    let without = Run::with(MEASURED, &["fallback.system_information=false"]);
    let check = "The release carries that cell's system information";
    assert_eq!(without.first_failure(), check);
    let times = [&*REPORTED, &without].map(|run| milliseconds(run, "release_to_target"));
    assert!(times[0] + 100 < times[1], "{times:?}");
}

#[test]
fn with_no_report_the_enb_goes_on_blind() {
    let settings = [
        "fallback.measurement=true",
        "lte.fallback_target=silent",
        "lte.fixed_load_prb=2",
    ];
    let run = Run::passing("csfb-emergency", &settings);
    assert!((3000..3300).contains(&milliseconds(&run, "dial_to_release")));
}

#[test]
fn the_registered_area_outweighs_the_stronger_cell() {
    let run = Run::with(MEASURED, &["gsm2.lac=2"]);
    assert_eq!(cells_called(&run), ["BSS"]);
    assert!(!run.reply.out.contains("Location Updating Request"));
}

#[test]
fn wireshark_shows_the_cell_change_order() {
    let flow = "
        lte-rrc.cs_FallbackIndicator=1 lte-rrc.t304=4 lte-rrc.arfcn=871 gsm_a.bssmap.cell_ci=0x0001
        gsm_a.dtap.msg_cc_type=0x0e
    ";
    assert_flow(&Run::passing("csfb-emergency-cco", &[]), flow);
}

#[test]
fn when_t304_expires_the_ue_comes_back_and_then_finds_gsm_by_itself() {
    let run = Run::with("csfb-emergency-cco", &["lte.fallback_target=silent"]);
    assert_eq!(
        run.first_failure(),
        "The UE does not come back from the order"
    );
    assert!(run.reply.out.contains("T304 expired"));
    assert!((2000..3500).contains(&milliseconds(&run, "release_to_target")));
    let flow = "
        lte-rrc.cs_FallbackIndicator=1 lte-rrc.arfcn=861
        lte-rrc.reestablishmentCause=1
        gsm_a.dtap.msg_cc_type=0x0e
        gsm_a.dtap.msg_cc_type=0x07
    ";
    assert_flow(&run, flow);
}
