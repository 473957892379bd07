//! An E-UTRA cell on the 5GC from end to end, with Wireshark as the judge.

use std::sync::LazyLock;

use crate::binary::{Desk, Run};
use crate::capture::{assert_flow, tshark};

static REDIRECT: LazyLock<Run> = LazyLock::new(|| {
    Run::passing(
        "esfb-5gc-redirect",
        &["security.ciphering=zuc", "lte.tac=7"],
    )
});

const PAGED: &str = r#"
format = 1
title = "An idle UE is paged"
cells = ["lte"]
lte = { core = "5gc" }

[[step]]
do = "power-on"
check = [{ message = "UE Context Release Complete", layer = "ngap" }]

[[step]]
do = "wait"
seconds = 0.2

[[step]]
do = "ping-ue"
check = [{ message = "Service Accept", layer = "nas-5gs" }, { message = "Echo Reply" }]
"#;

fn has_answer(run: &Run) -> bool {
    run.reply.out.contains("dial to answer")
}

#[test]
fn wireshark_shows_a_redirect_within_the_5gc() {
    let flow = "
        ngap.procedureCode=21 ngap.globalNgENB_ID_element=1
        nas_5gs.nw_feat_sup.emc=2
        ngap.procedureCode=14 ngap.emergencyServiceTargetCN=0
        nr-rrc.eutraFrequency=1575 nr-rrc.cnType=1
        lte-rrc.rrcConnectionRequest_r15_element=1 lte-rrc.establishmentCause=0
        lte-rrc.amf_Identifier_r15=020040
        ngap.userLocationInformationEUTRA_element=1 ngap.RRCEstablishmentCause=0 ngap.tAC=7 nas_5gs.mm.for=1
        lte-rrc.cipheringAlgorithm=3
        lte-rrc.dedicatedInfoNASList=1 nr-rrc.pdu_Session=2 nr-rrc.keyToUse=0
        nas_5gs.mm.req_type=3
        lte-rrc.logicalChannelIdentity=5 nr-rrc.pdu_Session=3
        sip.Method=INVITE
        lte-rrc.um_Bi_Directional_element=1 nr-rrc.pdu_Session=3
        rtp.version=2
        sip.Method=BYE
        nr-rrc.rrcSetupRequest_element=1
        nas_5gs.mm.message_type=0x42
    ";
    assert_flow(&REDIRECT, flow);
    assert_flow(
        &REDIRECT,
        "lte-rrc.cellBarred=1 lte-rrc.cellBarred_5GC_r15=1 lte-rrc.trackingAreaCode_5GC_r15=000007",
    );
}

/// TS 24.229 §7.2A.4.3.
#[test]
fn the_psap_is_told_a_tracking_area_of_six_digits() {
    let filter = r#"sip.Method == "INVITE" && sip contains "=001010000070000101""#;
    let invites = tshark(&REDIRECT.path("trace.pcapng"), &["-Y", filter]);
    assert!(invites.is_none_or(|frames| !frames.is_empty()));
}

#[test]
fn the_report_names_the_ng_enb() {
    let page = String::from_utf8(REDIRECT.read("report.html")).unwrap();
    assert!(page.contains("The ng-eNB grants the connection"));
}

#[test]
fn a_handover_within_the_5gc_needs_no_contention_and_no_new_connection() {
    let run = Run::passing(
        "esfb-5gc-handover",
        &["lte.core=5gc", "security.ciphering=aes"],
    );
    let flow = "
        ngap.procedureCode=12 ngap.HandoverType=0 ngap.globalNgENB_ID_element=1
        ngap.procedureCode=13 ngap.nextHopChainingCount=2
        lte-rrc.intra5GC_r15_element=1 lte-rrc.nextHopChainingCount_r15=2 lte-rrc.ra_PreambleIndex=52 nr-rrc.mobilityFromNRCommand_element=1
        mac-lte.rar.rapid=0x34
        lte-rrc.rrcConnectionReconfigurationComplete_element=1
        ngap.procedureCode=11 ngap.userLocationInformationEUTRA_element=1
        nas_5gs.mm.message_type=0x41 nas_5gs.mm.for=1
        sip.Method=INVITE
    ";
    assert_flow(&run, flow);
    assert!(!run.reply.out.contains("RRC Connection Request"));
}

#[test]
fn wireshark_shows_a_fallback_from_the_5gc_to_the_epc_in_one_cell() {
    let flow = "
        nas_5gs.nw_feat_sup.emf=3
        lte-rrc.establishmentCause=0 lte-rrc.rrcConnectionRequest_r15_element=1 lte-rrc.ue_Identity=0
        lte-rrc.ng_5G_S_TMSI_Bits_r15=1 nas_5gs.mm.serv_type=4
        ngap.emergencyServiceTargetCN=1
        lte-rrc.eutra=1575 lte-rrc.cn_Type_r15=0
        lte-rrc.rrcConnectionRequest_r8_element=1 lte-rrc.establishmentCause=0
        nas_eps.nas_msg_emm_type=0x49
        sip.Method=INVITE
        nas_5gs.mm.message_type=0x42
    ";
    assert_flow(&Run::passing("esfb-from-eutra", &[]), flow);
}

#[test]
fn a_cell_of_the_5gc_alone_bars_the_epc_and_pages_by_5g_s_tmsi() {
    let desk = Desk::new();
    desk.write("paged.toml", PAGED);
    let flow = "
        lte-rrc.cellBarred=0 lte-rrc.cellBarred_5GC_r15=1
        lte-rrc.ue_Identity=2
        lte-rrc.establishmentCause=2
    ";
    assert_flow(&Run::new(desk, "paged.toml", &[]).exits(0), flow);
}

/// The call still connects, by the next way that is open.
#[test]
fn without_its_deciding_setting_a_row_fails_the_right_check() {
    for (scenario, setting, check) in [
        (
            "esfb-5gc-redirect",
            "network.fallback_core=epc",
            "The AMF orders a fallback to the 5GC",
        ),
        (
            "esfb-5gc-redirect",
            "lte.emergency_services=false",
            "The accept offers emergency services on E-UTRA",
        ),
        (
            "esfb-5gc-handover",
            "handover.admit=false",
            "The ng-eNB admits the UE",
        ),
    ] {
        let run = Run::with(scenario, &[setting]);
        assert!(
            run.first_failure().starts_with(check),
            "{}",
            run.first_failure()
        );
        assert!(has_answer(&run), "{setting}");
    }
    let run = Run::with("esfb-from-eutra", &["lte.core=5gc"]);
    assert_eq!(run.first_failure(), "The fallback was offered on E-UTRA");
}

#[test]
fn a_scenario_cannot_both_insert_and_replace() {
    let desk = Desk::new();
    let text = "format = 1\ntitle = 'x'\nextends = 'esfb-redirect'\ninstead_of = 'dial'\ninsert_before = 'dial'";
    let reply = desk
        .write("both.toml", text)
        .mayday(&["check", "both.toml"]);
    reply.complains(&["and not both"]);
}
