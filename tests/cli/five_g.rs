//! Emergency services fallback from end to end, with Wireshark as the judge.

use std::sync::LazyLock;

use crate::binary::Run;
use crate::capture::{assert_flow, tshark};

/// With nothing that Wireshark could read by luck: every message is ciphered, and the IMSI too.
static REDIRECT: LazyLock<Run> = LazyLock::new(|| {
    Run::passing(
        "esfb-redirect",
        &["security.ciphering=zuc", "ue.suci=profile-a"],
    )
});

const FLOW: &str = "
    nas_5gs.mm.message_type=0x41 nas_5gs.mm.suci.scheme_id=1
    nas_5gs.mm.message_type=0x57
    nas_5gs.mm.message_type=0x5d nas_5gs.mm.nas_sec_algo_enc=3
    nas_5gs.mm.message_type=0x5e nas_5gs.mm.s1_mode_b0=1
    nas_5gs.mm.message_type=0x5d nas_eps.emm.toc=3
    nas_5gs.nw_feat_sup.emf=1 nas_5gs.nw_feat_sup.emc=0 gsm_a.dtap.emergency_bcd_num=5550100
    nr-rrc.rrcSetupRequest_element=1 nr-rrc.establishmentCause=0
    ngap.RRCEstablishmentCause=0 nas_5gs.mm.serv_type=4
    ngap.procedureCode=14 ngap.id=94 ngap.emergencyServiceTargetCN=1
    nr-rrc.securityModeComplete_element=1
    nr-rrc.eutraFrequency=1575 nr-rrc.cnType=0
    lte-rrc.establishmentCause=0
    s1ap.RRC_Establishment_Cause=0 nas_eps.nas_msg_emm_type=0x48 nas_eps.emm.active_flg=1
    gtpv2.message_type=130 nas_eps.nas_msg_emm_type=0x48 nas_eps.security_header_type=1
    gtpv2.message_type=131 gtpv2.cause=16 gtpv2.ip_address_ipv4=10.45.0.2
    gtpv2.message_type=132
    gtpv2.message_type=32 gtpv2.pdn_addr_and_prefix.ipv4=10.45.0.2
    nas_eps.nas_msg_emm_type=0x49 nas_eps.security_header_type=2 nas_eps.emm.emc_bs=1
    nas_eps.nas_msg_emm_type=0x4a
    nas_eps.nas_msg_esm_type=0xd0 nas_eps.esm_request_type=4
    sip.Method=INVITE
    rtp.version=2
    sip.Method=BYE
    nas_5gs.mm.message_type=0x42
";

fn count(run: &Run, filter: &str) -> Option<usize> {
    tshark(&run.path("trace.pcapng"), &["-Y", filter]).map(|frames| frames.lines().count())
}

fn verdicts(run: &Run) -> Vec<String> {
    let checks = run.result()["checks"].as_array().unwrap().clone();
    let verdict = |check: &serde_json::Value| check["verdict"].as_str().unwrap().to_owned();
    checks.iter().map(verdict).collect()
}

#[test]
fn wireshark_shows_the_fallback_in_order() {
    assert_flow(&REDIRECT, FLOW);
}

#[test]
fn wireshark_reads_every_nas_message_in_every_carrier() {
    let Some(carriers) = count(&REDIRECT, "(ngap || nr-rrc) && nas-5gs") else {
        return;
    };
    assert!(carriers > 30, "only {carriers} carriers");
    let unread = "nas-5gs && !nas_5gs.mm.message_type && !nas_5gs.sm.message_type";
    assert_eq!(count(&REDIRECT, unread), Some(0));
    // What a container holds is shown in the NAS message's own frame.
    let whole = "!ngap && !nr-rrc && nas_5gs.mm.message_type == 0x5e && nas_5gs.mm.s1_mode_b0 == 1";
    assert_eq!(count(&REDIRECT, whole), Some(2));
}

#[test]
fn the_ue_returns_and_each_phase_is_timed() {
    assert!(verdicts(&REDIRECT).iter().all(|verdict| verdict == "pass"));
    let result = REDIRECT.result();
    let phases = result["timings_ms"].as_object().unwrap();
    let keys = [
        "dial_to_release",
        "release_to_target",
        "target_to_answer",
        "dial_to_answer",
        "clearing_to_registration_accept",
    ];
    assert!(phases.keys().eq(keys), "{phases:?}");
    assert!(
        phases
            .values()
            .all(|ms| (10..5000).contains(&ms.as_u64().unwrap()))
    );
}

#[test]
fn a_saved_capture_gets_the_same_verdicts() {
    let frames = mayday::report::capture_reader::read(&REDIRECT.read("trace.pcapng")[..]).unwrap();
    let scenario = mayday::profile::Scenario::find("esfb-redirect").unwrap();
    let judgement = mayday::verdict::judge(&scenario, &frames, 1);
    assert_eq!(judgement.verdict, mayday::verdict::Verdict::Pass);
}

#[test]
fn a_connected_ue_is_sent_away_with_no_key() {
    let run = Run::passing("esfb-redirect-connected", &[]);
    assert_flow(
        &run,
        "ngap.procedureCode=40 ngap.emergencyServiceTargetCN=1\n sip.Method=ACK",
    );
    let with_key = count(&run, "ngap.procedureCode == 40 && ngap.SecurityKey");
    assert_eq!(with_key.unwrap_or(0), 0);
}

/// The scenario would let a handset stop there.
#[test]
fn our_ue_ignores_an_unsecured_redirect_and_still_calls() {
    let run = Run::passing("esfb-unsecured-redirect", &[]);
    assert!(verdicts(&run).iter().all(|verdict| verdict == "pass"));
    assert!(run.reply.out.contains("looking for LTE unaided"));
    let flow = "
        nas_5gs.mm.serv_type=4
        nr-rrc.eutraFrequency=1498
        nas_eps.nas_msg_emm_type=0x48
        sip.Method=INVITE
    ";
    assert_flow(&run, flow);
}

#[test]
fn without_n26_the_ue_attaches_and_is_authenticated() {
    let flow = "
        nas_5gs.nw_feat_sup.iwk_n26=1
        nas_5gs.mm.serv_type=4
        nr-rrc.eutraFrequency=1575
        nas_eps.nas_msg_emm_type=0x41
        nas_eps.nas_msg_emm_type=0x52
        nas_eps.nas_msg_emm_type=0x42
        sip.Method=INVITE
    ";
    assert_flow(&Run::passing("esfb-no-n26", &[]), flow);
}

#[test]
fn with_no_domain_on_lte_the_ue_finds_gsm() {
    let flow = "
        nas_5gs.mm.serv_type=4
        nas_eps.emm.eps_update_result_value=0 nas_eps.emm.emc_bs=0
        gsm_a.dtap.msg_cc_type=0x0e
        gsm_a.dtap.msg_cc_type=0x07
    ";
    assert_flow(&Run::passing("esfb-no-combined", &[]), flow);
}

#[test]
fn with_no_offer_the_ue_finds_lte() {
    let flow = "
        nas_5gs.nw_feat_sup.emf=0
        nas_eps.nas_msg_emm_type=0x48
        gtpv2.message_type=131 gtpv2.cause=16
        sip.Method=INVITE
    ";
    assert_flow(&Run::passing("esfb-not-offered", &[]), flow);
}

#[test]
fn one_call_crosses_three_technologies() {
    let flow = "
        nas_5gs.mm.serv_type=4
        nr-rrc.eutraFrequency=1575
        nas_eps.emm.eps_update_result_value=1 nas_eps.emm.emc_bs=0
        nas_eps.emm.service_type=2
        lte-rrc.startingARFCN=871 lte-rrc.redirectedCarrierInfo=1
        gsm_a.dtap.msg_cc_type=0x0e
        gsm_a.dtap.msg_cc_type=0x07
        nas_eps.nas_msg_emm_type=0x49
        nas_5gs.mm.message_type=0x42
    ";
    assert_flow(&Run::passing("esfb-then-csfb", &[]), flow);
}

#[test]
fn the_checks_fail_a_network_that_breaks_the_security_rule() {
    for (setting, cause) in [
        (
            "nr.redirect_before_security=true",
            "no Security Mode Complete came",
        ),
        (
            "network.n26=false",
            "no Tracking Area Update Request came, only Attach Request",
        ),
    ] {
        let run = Run::with("esfb-redirect", &[setting]).exits(1);
        let result = run.result();
        assert!(
            result["cause"].as_str().unwrap().contains(cause),
            "{}",
            result["cause"]
        );
    }
}
