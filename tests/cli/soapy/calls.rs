//! The main job, on each kind of bench.

use super::rig::Rig;

#[track_caller]
fn passes_cleanly(rig: &Rig, options: &str, radios: usize) {
    scenario_passes_cleanly(rig, "csfb-emergency", options, radios);
}

#[track_caller]
fn scenario_passes_cleanly(rig: &Rig, scenario: &str, options: &str, radios: usize) {
    rig.run(&format!("{scenario} {options}")).exits(0);
    let result = rig.result(scenario);
    let counts = result["radios"].as_array().unwrap();
    assert_eq!(counts.len(), radios);
    for radio in counts {
        let mut counts = radio.as_object().unwrap().values().skip(1);
        assert!(counts.all(|count| count == 0), "{radio}");
    }
    assert!(result["subframe_us"]["median"].as_u64().unwrap() > 0);
}

#[test]
fn on_one_usrp_and_recorded() {
    let rig = Rig::new("b210", "");
    passes_cleanly(&rig, "--record-iq --set record.seconds=0.3", 2);
    for rat in ["lte", "gsm"] {
        let file = format!("results/csfb-emergency/{rat}-dl.sigmf-meta");
        let cell = &rig
            .mayday(&format!("scan {file} --rat {rat} --json"))
            .json()["cells"][0];
        assert!(cell["cfo_hz"].as_f64().unwrap().abs() < 1000.0, "{cell}");
    }
}

#[test]
fn on_a_usrp_for_each_cell_in_band_2_and_pcs_1900() {
    let bands = "--set lte.earfcn=900 --set gsm.arfcn=561 --set gsm.pcs_1900=true";
    let rig = Rig::new("b210-pair", "");
    passes_cleanly(&rig, bands, 4);
    let log = rig.log("network");
    assert!(log.contains("tx on 1960000000\n") && log.contains("tx on 1939600000\n"));
}

#[test]
fn on_one_limesdr() {
    passes_cleanly(&Rig::new("limesdr", ""), "", 2);
}

#[test]
fn on_a_limesdr_for_each_cell() {
    let rig = Rig::new("limesdr-pair", "");
    rig.edit("board=", "limesuite=23.10,board=");
    passes_cleanly(&rig, "", 4);
}

/// The two ends place their carriers differently, so a wrong offset cannot cancel out.
#[test]
fn from_one_x310_to_a_radio_for_each_cell() {
    let (rig, handset) = (Rig::new("x310", ""), Rig::new("b210-pair", ""));
    handset.write_lab("lab.toml", &[("ue", "")]);
    let text = std::fs::read_to_string(handset.desk.path("lab.toml")).unwrap();
    let radios = text[text.find("[[radio]]").unwrap()..]
        .replace("[[radio]]", "[[radio]]\nsample_rate_msps = 7.68")
        .replace(
            handset.desk.path("air").to_str().unwrap(),
            rig.desk.path("air").to_str().unwrap(),
        );
    rig.write_lab("lab.toml", &[("network", "")]);
    rig.edit("[[sim]]\nimsi", &format!("{radios}[[sim]]\nimsi"));
    passes_cleanly(&rig, "", 3);
}

#[test]
fn a_limesdr_pair_is_refused_where_the_reference_cannot_be_selected() {
    let rig = Rig::new("limesdr-pair", "");
    let reply = rig.run("csfb-emergency").exits(3);
    reply.complains(&["cannot select the external reference", "before 23.10"]);
    assert!(!rig.log("network").contains("tx"));
}

#[test]
fn from_nr_to_lte_on_one_usrp() {
    scenario_passes_cleanly(&Rig::new("b210-nr", ""), "esfb-redirect", "", 2);
}
