//! Fallback to the 3G neighbour, with Wireshark as the judge of RANAP, S3 and GMM.

use crate::binary::{Desk, Run};
use crate::capture::assert_flow;

#[test]
fn wireshark_shows_the_refusal_and_the_handover() {
    let flow = "
        s1ap.HandoverType=1 ranap.CSFB_Information=0
        ranap.radioNetwork=53
        gtpv2.message_type=134 gtpv2.cause=81
        s1ap.HandoverType=1 ranap.CSFB_Information=1 ranap.targetCellId=65537
        gtpv2.message_type=133 gtpv2.isrsi=1 gtpv2.mm_context_sm=3
        ranap.procedureCode=3 ranap.CSFB_Information=1 e212.imsi=001010000000001 ranap.rAB_ID=05 ranap.MaxBitrate=384000
        ranap.procedureCode=3 ranap.transportLayerAddress_ipv4=10.0.18.1
        lte-rrc.cs_FallbackIndicator=1 rrc.uarfcn_DL=10700 rrc.maxAllowedUL_TX_Power=24
        ranap.procedureCode=13
        gtpv2.message_type=135 gtpv2.israi=1
        ranap.procedureCode=0 ranap.GuaranteedBitrate=13000 ranap.priorityLevel=1 ranap.maxSDU_Size=260
        ranap.procedureCode=20 gsm_a.dtap.msg_cc_type=0x07
        ranap.procedureCode=1 ranap.nAS=83 ranap.End_Of_CSFB=0
    ";
    let run = Run::passing("csfb-emergency-psho", &[]);
    assert_flow(&run, flow);
    let registration = "
        ranap.procedureCode=20 gsm_a.dtap.msg_gmm_type=0x08
        gsm_a.dtap.msg_gmm_type=0x09 gsm_a.gm.gmm.update_result=4
        gsm_a.dtap.msg_gmm_type=0x0a
    ";
    assert_flow(&run, registration);

    let notice = run.result()["notice"].as_str().unwrap().to_owned();
    let report = String::from_utf8(run.read("report.html")).unwrap();
    assert!(notice.contains("ideal link"));
    assert!(report.contains(&notice) && run.reply.out.contains(&notice));
}

#[test]
fn wireshark_shows_the_imsi_detach() {
    let flow = "
        nas_eps.emm.eps_update_result_value=5
        gtpv2.message_type=149 gtpv2.cause=7
        ranap.procedureCode=14 e212.imsi=001010000000001
        ranap.CN_DomainIndicator=1 gsm_a.dtap.msg_gmm_type=0x0c gsm_a.gm.gmm.serv_type=2
        gsm_a.dtap.msg_gmm_type=0x05 gsm_a.gm.gmm.type_of_detach=3
        gsm_a.dtap.msg_gmm_type=0x06
    ";
    assert_flow(&Run::passing("csfb-lauless-isr", &[]), flow);
}

#[test]
fn wireshark_shows_the_cancellation_and_the_local_bearer() {
    let cancellation = "gtpv2.message_type=139\nranap.procedureCode=1 ranap.radioNetwork=10";
    assert_flow(&Run::passing("csfb-psho-failure", &[]), cancellation);
    let redirect = "s1ap.id=156\nlte-rrc.releaseCause=2 lte-rrc.utra_FDD=10700";
    assert_flow(&Run::passing("csfb-henb-lipa", &[]), redirect);
}

#[test]
fn each_outcome_comes_from_its_setting() {
    let without = |scenario, setting| Run::with(scenario, &[setting]).first_failure();
    for (scenario, setting, check) in [
        (
            "csfb-lauless-isr",
            "network.isr=false",
            "The SGSN activates ISR",
        ),
        (
            "csfb-lauless-isr",
            "lauless.sgs_null=false",
            "The MME asks the SGSN for an IMSI detach",
        ),
        (
            "csfb-emergency-psho",
            "umts.load=31",
            "The full RNC refuses it",
        ),
    ] {
        assert_eq!(without(scenario, setting), check);
    }
}

#[test]
fn the_proposed_indicator_needs_both_the_enb_and_the_rnc() {
    let flow = "s1ap.CSFallbackIndicator=2\nranap.procedureCode=3 ranap.CSFB_Information=2";
    assert_flow(&Run::passing("csfb-indicator-emergency", &[]), flow);
    let without = |setting| Run::with("csfb-indicator-emergency", &[setting]).first_failure();
    assert_eq!(
        without("proposal.emergency_indicator=false"),
        "The priority call goes to GSM"
    );
    assert_eq!(
        without("proposal.rnc_emergency_indicator=false"),
        "The full RNC makes room for it"
    );
}

#[test]
fn without_the_remedy_isr_lets_the_ue_return_in_silence() {
    let desk = Desk::new();
    let shown = desk.mayday(&["show", "csfb-lauless-isr"]).out;
    let lenient = shown.replace("when = \"in-step\"", "when = \"in-step\"\noptional = true");
    desk.write("silent.toml", lenient);
    let run = Run::new(desk, "silent.toml", &["--set", "lauless.sgs_null=false"]);
    let (_, back) = run.reply.out.rsplit_once("== hang-up").unwrap();
    assert!(back.contains("camped on"), "{back}");
    assert!(
        back.contains("no Tracking Area Update Request came"),
        "{back}"
    );
}

#[test]
fn as_published_the_detach_on_s3_is_a_local_one() {
    let desk = Desk::new();
    let scenario = "extends = 'lte-attach'\ncells = ['lte', 'gsm']
        fallback.ordinary_target = 'utran'\numts.cell = true
        lauless = { sgs_null = true, form = 'published' }
        step = [
            { do = 'dial', number = '5550199', check = [{ message = 'Connect' }] },
            { do = 'hang-up', seconds = 0.5 },
            { do = 'dial', check = [
                { message = 'Detach Notification', fields.cause = 'local-detach' },
                { message = 'Paging', layer = 'ranap', when = 'never' },
                { message = 'Connect', from = 'BSS' }] }]";
    desk.write("local.toml", scenario);
    Run::new(desk, "local.toml", &[]).exits(0);
}

#[test]
fn a_handover_detaches_a_ue_with_only_local_access() {
    let run = Run::with("csfb-henb-lipa", &["umts.lipa_redirect=false"]);
    assert!(
        run.reply.out.contains("Tracking Area Update Reject"),
        "{}",
        run.reply.out
    );
    assert_eq!(run.first_failure(), "The HeNB asks for no handover");
}

#[test]
fn with_no_isr_the_ue_attaches_again() {
    let desk = Desk::new();
    let scenario = "extends = 'lte-attach'\nnetwork.isr = false\numts.cell = true
        fallback.emergency_target = 'utran'
        step = [
            { do = 'dial', check = [{ message = 'Connect', from = 'RNC' }] },
            { do = 'hang-up', check = [
                { message = 'Tracking Area Update Reject' }, { message = 'Attach Complete' }] }]";
    desk.write("moved.toml", scenario);
    Run::new(desk, "moved.toml", &[]).exits(0);
}

#[test]
fn a_lab_with_a_real_handset_refuses_these_rows_by_name() {
    let reply = Desk::new().mayday(&["run", "csfb-henb-lipa", "--lab", "b210"]);
    reply.exits(2).complains(&["csfb-henb-lipa", "no 3G PHY"]);
}
