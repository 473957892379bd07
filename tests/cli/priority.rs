//! Priority calls, and the CS Fallback Indicator that they share with emergency calls.

use crate::binary::Run;
use crate::capture::assert_flow;
use crate::fallback_ways::cells_called;

const HIGH_PRIORITY: &str = "The MME orders a high-priority fallback, with restrictions";

fn failed(run: &Run) -> Vec<String> {
    let result = run.result();
    let checks = result["checks"].as_array().unwrap().iter();
    let failed = checks.filter(|check| check["verdict"] == "fail");
    failed
        .map(|check| check["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn wireshark_shows_a_service_users_call() {
    let flow = "
        lte-rrc.ac_BarringFactor=0
        diameter.MPS-Priority=1
        lte-rrc.establishmentCause=1
        s1ap.CSFallbackIndicator=1 s1ap.AdditionalCSFallbackIndicator=1
        gsm_a.dtap.msg_cc_type=0x05
    ";
    assert_flow(&Run::passing("csfb-mo-mps", &[]), flow);
}

#[test]
fn the_access_class_alone_gives_no_priority() {
    let run = Run::with("csfb-mo-mps", &["priority.mps=false"]);
    assert_eq!(run.first_failure(), HIGH_PRIORITY);
}

#[test]
fn an_ordinary_ue_is_barred_beside_a_service_user_and_stays_on_lte() {
    let run = Run::with("csfb-mo-mps", &["ue.count=2", "priority.users=1"]);
    assert_eq!(
        run.first_failure(),
        "The UE gets in with its special access class"
    );
    assert!(run.reply.out.contains("the cell bars CS fallback"));
    assert_eq!(cells_called(&run).len(), 1);
}

#[test]
fn where_all_data_is_barred_an_ordinary_call_goes_to_gsm_unaided() {
    let run = Run::with("csfb-mo", &["priority.barring=data"]);
    assert_eq!(
        run.first_failure(),
        "The UE asks for an ordinary CS fallback"
    );
    assert_eq!(cells_called(&run), ["BSS"]);
}

#[test]
fn an_emergency_call_passes_barring_or_goes_to_gsm_unaided() {
    Run::passing("csfb-emergency", &["priority.barring=csfb"]);
    let run = Run::with("csfb-emergency", &["priority.barring=emergency"]);
    let check = "The UE asks for a connection with cause emergency";
    assert_eq!(run.first_failure(), check);
    assert_flow(
        &run,
        "gsm_a.dtap.msg_cc_type=0x0e\n gsm_a.dtap.msg_cc_type=0x07",
    );
}

#[test]
fn wireshark_shows_the_priority_from_the_trunk_to_the_enb() {
    let flow = "
        isup.precedence_level=2
        sgsap.msg_type=0x01 gsm_a.bssmap.emlpp_priority=0x03
        s1ap.PagingPriority=4
        lte-rrc.cn_Domain=1
        s1ap.CSFallbackIndicator=1 s1ap.AdditionalCSFallbackIndicator=1
    ";
    assert_flow(&Run::passing("csfb-mt-priority", &[]), flow);
}

#[test]
fn without_paging_priority_the_call_waits_in_the_queue() {
    let unmarked = "The MME gives the eNB a paging priority";
    let late = "The cell pages at its next occasion, ahead of the queue";
    let run = Run::with("csfb-mt-priority", &["priority.paging=false"]);
    assert_eq!(failed(&run), [unmarked, late]);
    let roomy = ["priority.paging=false", "priority.paging_capacity=8"];
    assert_eq!(failed(&Run::with("csfb-mt-priority", &roomy)), [unmarked]);
}

#[test]
fn the_lowest_level_is_no_priority() {
    let run = Run::with("csfb-mt-priority", &["priority.call_back_level=4"]);
    assert!(failed(&run).iter().any(|check| check == HIGH_PRIORITY));
}

#[test]
fn an_early_enb_sends_all_three_calls_one_way() {
    let run = Run::passing("csfb-indicator-ambiguous", &[]);
    assert_flow(&run, &"s1ap.CSFallbackIndicator=1\n".repeat(3));
}

#[test]
fn the_additional_indicator_or_the_proposal_tells_them_apart() {
    for remedy in [
        "fallback.additional_indicator",
        "proposal.emergency_indicator",
    ] {
        let run = Run::with("csfb-indicator-ambiguous", &[&format!("{remedy}=true")]);
        assert_eq!(cells_called(&run), ["BSS", "BSS2", "BSS2"], "{remedy}");
        let check = "The outgoing priority call goes to the same cell";
        assert!(failed(&run).iter().any(|name| name == check), "{remedy}");
    }
}

#[test]
fn an_enb_that_lacks_the_proposal_rejects_it_and_the_call_still_connects() {
    let flow = "
        s1ap.CSFallbackIndicator=2
        s1ap.protocol=1 s1ap.iE_ID=108 s1ap.iECriticality=0 s1ap.typeOfError=0
        s1ap.CSFallbackIndicator=1
        gsm_a.dtap.msg_cc_type=0x07
    ";
    for scenario in ["csfb-emergency", "csfb-emergency-connected"] {
        let run = Run::passing(scenario, &["proposal.emergency_indicator=mme-only"]);
        assert!(
            run.reply
                .out
                .contains("cs-fallback-emergency-call-proposal")
        );
        assert_flow(&run, flow);
    }
}
