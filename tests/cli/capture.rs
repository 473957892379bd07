//! `trace.pcapng` in Wireshark, with no preference set.

use std::path::Path;
use std::process::Command;

use crate::binary::{CATALOGUE, MAIN_JOB, Run};

/// The main job in order, a frame to a line, as Wireshark's fields with the specifications' codes.
const CALL_FLOW: &str = "
    lte-rrc.dl_Bandwidth=2
    lte-rrc.trackingAreaCode=0001
    lte-rrc.sib7_element=1 lte-rrc.startingARFCN=871
    mac-lte.rar.temporary-crnti=61
    lte-rrc.establishmentCause=3
    lte-rrc.rrcConnectionSetup_element=1
    nas_eps.nas_msg_emm_type=0x41 nas_eps.emm.eps_att_type=2
    diameter.cmd.code=318
    nas_eps.nas_msg_emm_type=0x52
    nas_eps.nas_msg_emm_type=0x53
    nas_eps.nas_msg_emm_type=0x5d nas_eps.emm.toc=CIPHER
    nas_eps.nas_msg_emm_type=0x5e
    diameter.cmd.code=316
    gtpv2.message_type=32
    sgsap.msg_type=0x09
    gsm_old.localValue=2
    sgsap.msg_type=0x0a
    nas_eps.emm.EPS_attach_result=2 nas_eps.emm.emc_bs=0 gsm_a.dtap.emergency_bcd_num=5550100
    lte-rrc.cipheringAlgorithm=CIPHER
    lte-rrc.securityModeComplete_element=1
    lte-rrc.drb_Identity=1 nas_eps.nas_msg_emm_type=0x42
    nas_eps.nas_msg_emm_type=0x43
    icmp.type=8
    icmp.type=0
    lte-rrc.releaseCause=1
    lte-rrc.establishmentCause=0
    s1ap.RRC_Establishment_Cause=0 nas_eps.nas_msg_emm_type=0x4c nas_eps.emm.service_type=2
    s1ap.CSFallbackIndicator=1 s1ap.AdditionalCSFallbackIndicator=0
    lte-rrc.cipheringAlgorithm=CIPHER
    lte-rrc.securityModeComplete_element=1
    lte-rrc.releaseCause=1 lte-rrc.redirectedCarrierInfo=1 lte-rrc.startingARFCN=871
    gsm_abis_rsl.req_ref_ra=160..192
    gsm_a.dtap.msg_rr_type=0x3f
    gsm_a.dtap.msg_mm_type=0x24 gsm_a.dtap.service_type=2
    gsm_a.dtap.msg_rr_type=0x34
    gsm_a.dtap.msg_cc_type=0x0e
    gsm_a.dtap.msg_rr_type=0x2e
    gsm_a.dtap.msg_rr_type=0x29
    gsm_a.dtap.msg_cc_type=0x07
    gsm_a.dtap.msg_cc_type=0x0f
    rtp.p_type=3
    gsm_a.dtap.msg_cc_type=0x25
    gsm_a.dtap.msg_cc_type=0x2d
    gsm_a.dtap.msg_cc_type=0x2a
    gsm_a.dtap.msg_rr_type=0x0d gsm_a.rr.earfcn=1575
    nas_eps.nas_msg_emm_type=0x48
    sgsap.msg_type=0x09
    sgsap.msg_type=0x0a
    nas_eps.emm.eps_update_result_value=1 gsm_a.dtap.emergency_bcd_num=5550100
    icmp.type=8
    icmp.type=0
";

pub fn tshark(capture: &Path, options: &[&str]) -> Option<String> {
    let mut command = Command::new(mayday_testkit::program("tshark")?);
    command.env(
        "WIRESHARK_CONFIG_DIR",
        capture.with_extension("no-preferences"),
    );
    let output = command
        .arg("-r")
        .arg(capture)
        .args(options)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Some(String::from_utf8(output.stdout).unwrap())
}

/// The values of these fields in each frame.
fn table(run: &Run, fields: &[&str]) -> Option<Vec<Vec<String>>> {
    let selection = fields.iter().flat_map(|field| ["-e", field]);
    let options: Vec<_> = ["-T", "fields"].into_iter().chain(selection).collect();
    let text = tshark(&run.path("trace.pcapng"), &options)?;
    Some(
        text.lines()
            .map(|row| row.split('\t').map(String::from).collect())
            .collect(),
    )
}

/// Whether `seen` is the value, or lies in the range.
fn fits(seen: &str, expected: &str) -> bool {
    let number = |text: &str| text.parse::<u32>().ok();
    match expected.split_once("..") {
        Some((first, end)) => (number(first)..number(end)).contains(&number(seen)),
        None => seen == expected,
    }
}

fn assert_call_flow(run: &Run, cipher: &str) {
    assert_flow(run, &CALL_FLOW.replace("CIPHER", cipher));
}

/// Wireshark shows these frames in order, a frame to a line, and complains of none.
pub fn assert_flow(run: &Run, flow: &str) {
    let flow = flow.trim();
    let terms = |line| str::split_whitespace(line).map(|term| term.split_once('=').unwrap());
    let mut fields: Vec<_> = terms(flow).map(|(field, _)| field).collect();
    fields.sort();
    fields.dedup();
    let Some(frames) = table(run, &fields) else {
        return;
    };
    let mut frames = frames.iter();
    for line in flow.lines() {
        let holds = |frame: &Vec<String>, (field, value)| {
            let values = &frame[fields.binary_search(&field).unwrap()];
            values.split(',').any(|seen| fits(seen, value))
        };
        let is_found = frames.any(|frame| terms(line).all(|term| holds(frame, term)));
        assert!(is_found, "missing or out of order: {line}");
    }
    assert_clean(&run.path("trace.pcapng"));
}

fn assert_clean(capture: &Path) {
    // Wireshark warns of any timing advance but zero, and of a user's packet that it has seen on
    // an earlier hop.
    let complaints = [
        "-Y",
        "_ws.malformed || (_ws.expert.severity >= warning && !mac-lte.rar.ta \
         && !esp.sequence-analysis.wrong-sequence-number && !tcp.analysis.out_of_order)",
    ];
    if let Some(frames) = tshark(capture, &complaints) {
        assert_eq!(frames, "", "{}", capture.display());
    }
}

#[test]
fn wireshark_complains_of_nothing_in_any_built_in_scenario() {
    for (name, _) in mayday::profile::builtin::SCENARIOS {
        assert_clean(&CATALOGUE.desk.path(&format!("results/{name}/trace.pcapng")));
    }
}

#[test]
fn wireshark_shows_the_call_flow_and_nothing_malformed() {
    assert_call_flow(&MAIN_JOB, "0");
}

#[test]
fn wireshark_shows_it_in_clear_with_each_cipher() {
    for (name, identity) in [("snow3g", "1"), ("aes", "2"), ("zuc", "3")] {
        let settings = ["ciphering", "integrity"].map(|key| format!("security.{key}={name}"));
        let run = Run::passing("csfb-emergency", &[&settings[0], &settings[1]]);
        assert_call_flow(&run, identity);
        let Some(comments) = table(&run, &["frame.comment"]) else {
            return;
        };
        let is_copy = |comment: &String| comment.contains("Attach Accept [clear copy of");
        assert!(comments.iter().flatten().any(is_copy));
    }
}

#[test]
fn each_checks_frame_is_the_message_that_it_names() {
    let Some(comments) = table(&MAIN_JOB, &["frame.comment"]) else {
        return;
    };
    for check in MAIN_JOB.result()["checks"].as_array().unwrap() {
        let (message, _) = check["detail"]
            .as_str()
            .unwrap()
            .split_once(" from ")
            .unwrap();
        let comment = &comments[check["frame"].as_u64().unwrap() as usize - 1][0];
        assert!(
            comment.contains(&format!(": {message}")),
            "{check} is {comment}"
        );
    }
}
