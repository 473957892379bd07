//! Handovers into an LTE cell, from NR and from LTE, with Wireshark as the judge.

use crate::binary::{Desk, Run};
use crate::capture::assert_flow;

const FROM_NR: &str = "
    ngap.HandoverType=1 lte-rrc.ue_RadioAccessCapabilityInfo=1 lte-rrc.ue_Category=1
    gtpv2.message_type=133 gtpv2.mm_context_ncc=2 gtpv2.f_teid_interface_type=40
    gtpv2.message_type=32 gtpv2.apn=internet
    s1ap.HandoverType=6 s1ap.nextHopChainingCount=2
    s1ap.HandoverRequestAcknowledge_element=1
    gtpv2.message_type=134 gtpv2.cause=16 lte-rrc.targetPhysCellId=1 lte-rrc.ra_PreambleIndex=52
    nr-rrc.targetRAT_Type=0 lte-rrc.fullConfig_r9=0 lte-rrc.nextHopChainingCount_r15=2 lte-rrc.t304=5
    mac-lte.rar.rapid=0x34
    lte-rrc.rrcConnectionReconfigurationComplete_element=1
    s1ap.HandoverNotify_element=1
    gtpv2.message_type=135
    gtpv2.message_type=34 gtpv2.f_teid_interface_type=6
    nas_eps.nas_msg_emm_type=0x48 nas_eps.security_header_type=1
    nas_eps.nas_msg_emm_type=0x49
    sip.Method=INVITE
    rtp.version=2
";

const WITHIN_LTE: &str = "
    lte-rrc.a3_Offset=6
    sip.Method=INVITE
    lte-rrc.measurementReport_element=1 lte-rrc.physCellId=2
    s1ap.HandoverType=0 lte-rrc.sourceDl_CarrierFreq=1575 lte-rrc.sourcePhysCellId=1
    gtpv2.message_type=133 gtpv2.mm_context_ncc=2 gtpv2.apn=sos gtpv2.bearer_qos_label_qci=1
    gtpv2.message_type=32 gtpv2.apn=sos
    gtpv2.message_type=134 gtpv2.sgwci=1
    lte-rrc.targetPhysCellId=2 lte-rrc.nextHopChainingCount=2 lte-rrc.fullConfig_r9=0
    s1ap.HandoverNotify_element=1
    gtpv2.message_type=34 gtpv2.f_teid_interface_type=4
    nas_eps.nas_msg_emm_type=0x48 nas_eps.security_header_type=1
    rtp.version=2
    gtpv2.message_type=36
    sip.Method=BYE
";

const ON_NR: &str = "
    nas_5gs.mm.serv_type=3
    nas_5gs.mm.req_type=3
    sip.Method=INVITE
    nas_5gs.sm.message_type=0xcb nas_5gs.sm.5qi=1
    rtp.version=2 gtp.ext_hdr.pdu_ses_con.qos_flow_id=2
    sip.Method=BYE
";

const CIPHERED: &str = "security.ciphering=aes";

/// Runs a scenario that takes its first steps from another.
#[track_caller]
fn variant(head: &str, steps: &[String], settings: &[&str]) -> Run {
    let desk = Desk::new();
    desk.write("variant.toml", head.to_owned() + &steps.concat());
    let options = Vec::from_iter(settings.iter().flat_map(|setting| ["--set", setting]));
    Run::new(desk, "variant.toml", &options).exits(0)
}

const BEFORE_DIALLING: &str = "extends = 'esfb-handover'\nuntil = 'dial'\n";

fn in_a_call(base: &str) -> String {
    format!(
        "extends = '{base}'\nuntil = 'hang-up'\ncells = ['lte', 'lte2']\nlte2.loss_db = 60\n\
         handover.between_lte_cells = true\n"
    )
}

fn step(action: &str, more: &str) -> String {
    format!("[[step]]\ndo = '{action}'\n{more}\n")
}

fn check(message: &str, more: &str) -> String {
    format!("[[step.check]]\nmessage = '{message}'\n{more}\n")
}

fn walk(from: &str, to: &str) -> String {
    step("move", &format!("cell = '{from}'\nloss_db = 8"))
        + &step("move", &format!("cell = '{to}'\nloss_db = 0"))
}

/// The call goes on both ways, through this eNB.
fn speech_through(enb: &str) -> String {
    let packets = |way| {
        check(
            "G-PDU",
            &format!("{way} = '{enb}'\ncount = 20\nwhen = 'in-step'"),
        )
    };
    let heard = check("Speech", "to = 'PSAP'\ncount = 20\nwhen = 'in-step'");
    step("wait", "") + &packets("to") + &packets("from") + &heard
}

#[test]
fn wireshark_follows_a_handover_from_nr() {
    assert_flow(&Run::passing("esfb-handover", &[CIPHERED]), FROM_NR);
}

#[test]
fn wireshark_follows_a_call_to_another_mme_and_sgw() {
    let run = Run::passing("emergency-tau-handover", &[CIPHERED, "lte2.own_sgw=true"]);
    assert_flow(&run, WITHIN_LTE);
    let gap = run.result()["timings_ms"]["speech_gap"].as_f64().unwrap();
    assert!(gap < 150.0, "{gap} ms");
}

#[test]
fn wireshark_shows_speech_on_the_voice_flow_of_nr() {
    assert_flow(&Run::passing("nr-emergency", &[CIPHERED]), ON_NR);
}

#[test]
fn a_ue_with_no_preamble_of_its_own_contends() {
    Run::passing(
        "emergency-tau-handover",
        &["handover.dedicated_preamble=false"],
    );
}

#[test]
fn a_gnb_redirects_when_the_target_refuses() {
    let steps = [
        step("dial", ""),
        check("Handover Failure", ""),
        check("Handover Preparation Failure", "to = 'gNB'"),
        check("RRC Release", "fields = { eutra = 'present' }"),
        check(
            "Context Response",
            "fields = { cause = 'request-accepted' }",
        ),
        check("ACK", "to = 'PSAP'"),
    ];
    let run = variant(BEFORE_DIALLING, &steps, &["handover.admit=false"]);
    assert_flow(&run, "gtpv2.message_type=134 gtpv2.cause=81");
}

#[test]
fn a_gnb_redirects_when_there_is_no_n26() {
    let steps = [
        step("dial", ""),
        check("RRC Release", "fields = { eutra = 'present' }"),
        check("ACK", "to = 'PSAP'"),
    ];
    variant(BEFORE_DIALLING, &steps, &["network.n26=false"]);
}

#[test]
fn after_t304_a_ue_from_nr_goes_on_as_if_redirected() {
    let steps = [
        step("cell-off", "cell = 'lte'"),
        step("dial", ""),
        check("Mobility From NR Command", ""),
        step("wait", "seconds = 1.2"),
        step("cell-on", "cell = 'lte'"),
        check("RRC Connection Request", ""),
        check(
            "Context Response",
            "fields = { cause = 'request-accepted' }",
        ),
        check("Relocation Cancel Response", ""),
        check("ACK", "to = 'PSAP'"),
    ];
    variant(BEFORE_DIALLING, &steps, &[CIPHERED]);
}

#[test]
fn a_call_stays_in_its_cell_when_the_target_refuses() {
    let steps = [
        walk("lte", "lte2"),
        check("Handover Preparation Failure", ""),
        speech_through("eNB 1"),
    ];
    variant(
        &in_a_call("ims-emergency"),
        &steps,
        &["handover.admit=false"],
    );
}

/// The cancelled handover uses up a next hop, so the UE has to skip one.
#[test]
fn after_t304_a_call_goes_back_and_is_later_handed_over_there_and_back() {
    let next_hop = |count: u8| {
        let fields = format!("fields = {{ next_hop_chaining_count = {count} }}");
        check("RRC Connection Reconfiguration", &fields)
    };
    let steps = [
        walk("lte", "lte2"),
        next_hop(2),
        step("cell-off", "cell = 'lte2'"),
        check(
            "RRC Connection Reestablishment Request",
            "fields = { reestablishment_cause = 'handover-failure' }",
        ),
        check("Handover Cancel Acknowledge", ""),
        check("UE Context Release Complete", "from = 'eNB 2'"),
        check("Delete Session Request", "to = 'P-GW'\nwhen = 'never'"),
        speech_through("eNB 1"),
        step("cell-on", "cell = 'lte2'"),
        next_hop(3),
        check("Tracking Area Update Complete", "to = 'MME 2'"),
        speech_through("eNB 2"),
        walk("lte2", "lte"),
        next_hop(4),
        check("Tracking Area Update Complete", "to = 'MME 1'"),
        speech_through("eNB 1"),
    ];
    let settings = [CIPHERED, "lte2.own_sgw=true"];
    let run = variant(&in_a_call("ims-emergency"), &steps, &settings);
    assert_flow(
        &run,
        "gtpv2.message_type=139\ngtpv2.message_type=140 gtpv2.cause=16",
    );
}

#[test]
fn a_call_with_no_sim_is_handed_over_under_the_null_algorithms() {
    let steps = [
        walk("lte", "lte2"),
        check("Handover Notify", ""),
        check("Tracking Area Update Accept", ""),
        speech_through("eNB 2"),
    ];
    variant(&in_a_call("emergency-attach-no-sim"), &steps, &[]);
}

#[test]
fn a_call_that_came_from_nr_is_handed_on_with_its_mapped_keys() {
    let head = in_a_call("esfb-handover").replace("['lte',", "['nr', 'lte',");
    let steps = [
        walk("lte", "lte2"),
        check(
            "Forward Relocation Request",
            "fields = { chaining_count = 3 }",
        ),
        check("Tracking Area Update Complete", "to = 'MME 2'"),
        speech_through("eNB 2"),
    ];
    variant(&head, &steps, &[CIPHERED]);
}
