//! The eCall-only UE, and the proposed Pending Emergency Call bit at a congested MSC.

use crate::binary::Run;
use crate::capture::assert_flow;

#[test]
fn wireshark_shows_the_update_and_the_category() {
    let flow = "
        gsm_a.dtap.msg_mm_type=0x08 gsm_a.dtap.follow_on_request=1
        gsm_a.dtap.msg_mm_type=0x02
        gsm_a.dtap.msg_mm_type=0x24 gsm_a.dtap.service_type=2
        gsm_a.dtap.msg_cc_type=0x0e gsm_a.dtap.serv_cat_b6=1 gsm_a.dtap.serv_cat_b7=0
    ";
    assert_flow(
        &Run::passing("ecall-legacy", &["ue.ecall_only=manual"]),
        flow,
    );
}

#[test]
fn a_ue_that_is_not_for_ecall_only_is_caught_speaking() {
    let run = Run::with("ecall-legacy", &["ue.ecall_only=off"]);
    assert_eq!(run.first_failure(), "The UE does not attach on LTE");
}

#[test]
fn the_call_may_come_on_a_new_connection() {
    let run = Run::passing("ecall-legacy", &["ue.follow_on=false"]);
    assert_eq!(run.reply.out.matches("Channel Request").count(), 2);
}

#[test]
fn the_bit_saves_the_time_of_the_backlog() {
    let result = Run::passing("ecall-pec", &[]).result();
    let saved = result["timings_ms"]["saved_by_pending_call"].as_u64();
    // 30 requests of 100 ms, give or take two blocks of the signalling channel.
    assert!((2500..=3500).contains(&saved.unwrap()), "{saved:?}");
}

#[test]
fn both_ends_must_know_the_bit() {
    let without = |setting| Run::with("ecall-pec", &[setting]).first_failure();
    assert_eq!(
        without("proposal.ue_pending_emergency_call=false"),
        "The update says that an emergency call is pending (proposal)"
    );
    assert_eq!(
        without("proposal.msc_pending_emergency_call=false"),
        "The congested MSC serves it first (proposal)"
    );
}

#[test]
fn a_full_queue_refuses_the_update_and_the_call_goes_on_without_a_number() {
    let full = ["msc.request_ms=100", "msc.backlog=8", "msc.queue_places=8"];
    let run = Run::with("ecall-legacy", &full);
    let (_, after) = (run
        .reply
        .out
        .split_once("Location Updating Reject: congestion"))
    .unwrap();
    assert!(after.contains("Connect Acknowledge"), "{after}");
    assert!(after.contains("calling_number is absent"), "{after}");
}
